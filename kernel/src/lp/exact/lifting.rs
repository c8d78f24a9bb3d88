//! Exact solutions of square integer systems, by Dixon's p-adic lifting.
//!
//! One elimination modulo a prime serves for every digit of the solution. A random sum of the unknowns has about
//! their common denominator, so until that is found, nothing else is put together from its digits.

use dashu_base::{Abs, BitTest, DivRem, UnsignedAbs};
use dashu_int::IBig;

use super::modular::{residue, Factors, PRIME};
use super::system::{Effort, Equation, Fractions, Unsolved};

const DIGIT_BITS: usize = 61;
/// A fraction is believed if its residue has so many bits to spare.
const SPARE_BITS: usize = 24;
/// The numerators are sought with so many more digits than the random sum's has.
const SPARE_DIGITS: usize = 2;
/// A fraction is sought again once the digits have grown by this part.
const GROWTH_PARTS: usize = 4;

/// An equation's coefficients as words, if their products with digits fit a double word.
fn narrow(equation: &Equation) -> Option<Vec<(usize, i64)>> {
    let terms: Vec<(usize, i64)> =
        equation.iter().map(|term| Some((term.0, i64::try_from(&term.1).ok()?))).collect::<Option<_>>()?;
    terms.iter().try_fold(0_u64, |sum, term| sum.checked_add(term.1.unsigned_abs())).map(|_| terms)
}

/// The number with these digits, the lowest first.
fn number_of<T: Into<IBig>>(digits: impl DoubleEndedIterator<Item = T>) -> IBig {
    digits.rev().fold(IBig::ZERO, |number, digit| number * PRIME + digit.into())
}

/// The least denominator that brings `value` within `bits` of a multiple of the modulus, by Euclid's algorithm,
/// after the numerator that this gives.
fn fraction_of(value: IBig, modulus: &IBig, bits: usize) -> (IBig, IBig) {
    let (mut previous, mut current) = ((modulus.clone(), IBig::ZERO), (value.abs() % modulus, IBig::ONE));
    while current.0.bit_len() > bits {
        let (quotient, remainder) = previous.0.div_rem(&current.0);
        let next = (remainder, previous.1 - quotient * &current.1);
        previous = std::mem::replace(&mut current, next);
    }
    (current.0, current.1.abs())
}

/// The solution that these digits have, if its denominator is a small multiple of this one, and its numerators are
/// well below the modulus.
fn assemble(digits: &[Vec<u64>], mut denominator: IBig, effort: &Effort) -> Result<Fractions, Unsolved> {
    let modulus = IBig::from(PRIME).pow(digits.len());
    let (half, most_bits) = (&modulus >> 1, modulus.bit_len() - DIGIT_BITS);
    let centred = |value: IBig| if value > half { value - &modulus } else { value };
    let mut numerators: Vec<IBig> = Vec::new();
    for unknown in 0..digits[0].len() {
        effort.go_on()?;
        let residue = number_of(digits.iter().map(|digit| digit[unknown]));
        let mut numerator = centred(&residue * &denominator % &modulus);
        if (&numerator).unsigned_abs().bit_len() > most_bits {
            let (_, missing) = fraction_of(numerator, &modulus, most_bits);
            if missing.bit_len() + SPARE_BITS > DIGIT_BITS {
                return Err(Unsolved::TooLong);
            }
            numerators.iter_mut().chain([&mut denominator]).for_each(|number| *number *= &missing);
            numerator = centred(residue * &denominator % &modulus);
        }
        numerators.push(numerator);
    }
    Ok(Fractions { numerators, denominator })
}

fn product(equation: &Equation, values: &[IBig]) -> IBig {
    equation.iter().map(|term| &term.1 * &values[term.0]).sum()
}

/// A solution has been multiplied out.
pub fn solve(equations: &[Equation], right: &[IBig], effort: &mut Effort) -> Result<Fractions, Unsolved> {
    let factors = Factors::of(equations, effort)?;
    let (narrow, terms): (Vec<_>, usize) =
        (equations.iter().map(narrow).collect(), equations.iter().map(Vec::len).sum());
    let right_bits = right.iter().map(|side| side.unsigned_abs().bit_len()).max().unwrap_or(0);
    let digit_work = factors.entry_count() / 2 + terms + (30 + right_bits / DIGIT_BITS) * right.len();
    let mut random = fastrand::Rng::with_seed(terms as u64);
    let weights: Vec<u32> = right.iter().map(|_| random.u32(1..1 << 24)).collect();
    let (mut left_over, mut digits, mut sums) = (right.to_vec(), Vec::new(), Vec::<u128>::new());
    let mut next_attempt = 1;
    loop {
        effort.go_on()?;
        let digit = factors.solve(|row| residue(&left_over[row]));
        for ((equation, narrow), left) in equations.iter().zip(&narrow).zip(&mut left_over) {
            let taken: IBig = match narrow {
                Some(terms) => terms
                    .iter()
                    .map(|term| i128::from(term.1) * i128::from(digit[term.0]))
                    .sum::<i128>()
                    .into(),
                None => equation.iter().map(|term| &term.1 * digit[term.0]).sum(),
            };
            *left = (std::mem::take(left) - taken) / PRIME;
        }
        sums.push(
            weights.iter().zip(&digit).map(|(&weight, &digit)| u128::from(weight) * u128::from(digit)).sum(),
        );
        digits.push(digit);
        effort.work += digit_work as u64;
        let bits = DIGIT_BITS * digits.len();
        // The numerators are about as much longer than the denominator as the right sides are long.
        let numerator_bits = (bits + right_bits.min(bits)) / 2 - SPARE_BITS / 2;
        let is_last = bits.saturating_sub(numerator_bits + 2 * DIGIT_BITS) > effort.most_bits;
        if digits.len() < next_attempt && !is_last {
            continue;
        }
        next_attempt = digits.len() + 1 + digits.len() / GROWTH_PARTS;
        let modulus = IBig::from(PRIME).pow(digits.len());
        let (numerator, denominator) = fraction_of(number_of(sums.iter().copied()), &modulus, numerator_bits);
        effort.work += (digits.len() * digits.len() * 20) as u64;
        let needed = numerator.bit_len().div_ceil(DIGIT_BITS) + SPARE_DIGITS;
        if numerator.bit_len() + denominator.bit_len() + SPARE_BITS <= bits && needed <= digits.len() {
            let holds = |found: &Fractions| {
                let mut rows = equations.iter().zip(right);
                rows.all(|(equation, right)| {
                    product(equation, &found.numerators) == right * &found.denominator
                })
            };
            effort.work += (needed * (needed * right.len() + terms)) as u64;
            // Values that cancel in the sum can be longer than it.
            let attempts = [needed, digits.len()].into_iter();
            let mut found =
                attempts.filter_map(|count| assemble(&digits[..count], denominator.clone(), effort).ok());
            if let Some(found) = found.find(holds) {
                return Ok(found);
            }
        }
        if is_last {
            return Err(Unsolved::TooLong);
        }
    }
}
