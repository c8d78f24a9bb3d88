//! Exact solutions of square integer systems, by Dixon's p-adic lifting.
//!
//! One elimination modulo a prime serves for every digit of the solution, so large numbers come only at the
//! end.

use dashu_base::{Abs, DivRem, Signed};
use dashu_int::IBig;

use crate::base::stop::Stop;

const PRIME: u64 = (1 << 61) - 1;

pub type Equation = Vec<(usize, IBig)>;

/// Values over one positive denominator.
pub struct Fractions {
    pub numerators: Vec<IBig>,
    pub denominator: IBig,
}

fn times(left: u64, right: u64) -> u64 {
    let product = u128::from(left) * u128::from(right);
    let folded = (product as u64 & PRIME) + (product >> 61) as u64;
    if folded >= PRIME {
        folded - PRIME
    } else {
        folded
    }
}

fn minus(left: u64, right: u64) -> u64 {
    if left >= right {
        left - right
    } else {
        left + PRIME - right
    }
}

/// By Fermat's little theorem.
fn inverse(value: u64) -> u64 {
    if value == 1 || value == PRIME - 1 {
        return value;
    }
    (0..61).rev().fold(1, |power, bit| {
        let square = times(power, power);
        if ((PRIME - 2) >> bit) & 1 == 1 {
            times(square, value)
        } else {
            square
        }
    })
}

fn residue(number: &IBig) -> u64 {
    (number % PRIME as i64).rem_euclid(PRIME as i64) as u64
}

struct Pivot {
    row: usize,
    column: usize,
    inverse: u64,
    /// The row's other entries, and the multiples of it that were taken from later rows.
    rest: Vec<(usize, u64)>,
    multiples: Vec<(usize, u64)>,
}

/// Sparse elimination: the shortest column first, and in it the shortest row. None if singular, or stopped.
fn eliminate(equations: &[Equation], work: &mut u64, stop: &Stop) -> Option<Vec<Pivot>> {
    let size = equations.len();
    let modular = |equation: &Equation| equation.iter().map(|term| (term.0, residue(&term.1))).collect();
    let mut rows: Vec<Vec<(usize, u64)>> = equations.iter().map(modular).collect();
    let mut holders = vec![Vec::new(); size];
    for (index, row) in rows.iter().enumerate() {
        row.iter().for_each(|entry| holders[entry.0].push(index));
    }
    let mut counts: Vec<usize> = holders.iter().map(Vec::len).collect();
    let mut queue: std::collections::BTreeSet<(usize, usize)> = counts.iter().copied().zip(0..).collect();
    let (mut pivots, mut places) = (Vec::new(), vec![None; size]);
    while let Some((_, column)) = queue.pop_first() {
        let entry_of =
            |row: usize| rows[row].iter().find(|entry| entry.0 == column).map(|entry| (row, entry.1));
        let entries: Vec<(usize, u64)> = holders[column].iter().filter_map(|&row| entry_of(row)).collect();
        let usable = entries.iter().filter(|entry| entry.1 != 0);
        let &(row, value) = usable.min_by_key(|entry| rows[entry.0].len()).filter(|_| !stop.is_set())?;
        let mut rest = std::mem::take(&mut rows[row]);
        rest.retain(|entry| entry.0 != column);
        for entry in &rest {
            queue.remove(&(counts[entry.0], entry.0));
        }
        let mut pivot = Pivot { row, column, inverse: inverse(value), rest, multiples: Vec::new() };
        for &(other, entry) in entries.iter().filter(|entry| entry.0 != row) {
            let (factor, target) = (times(entry, pivot.inverse), &mut rows[other]);
            target.retain(|entry| entry.0 != column);
            target.iter().enumerate().for_each(|(place, entry)| places[entry.0] = Some(place));
            for &(filled, value) in &pivot.rest {
                let place = places[filled].unwrap_or_else(|| {
                    holders[filled].push(other);
                    counts[filled] += 1;
                    target.push((filled, 0));
                    target.len() - 1
                });
                target[place].1 = minus(target[place].1, times(factor, value));
            }
            target.iter().for_each(|entry| places[entry.0] = None);
            pivot.multiples.push((other, factor));
            *work += 3 * target.len() as u64;
        }
        for &(other, _) in &pivot.rest {
            counts[other] -= 1;
            queue.insert((counts[other], other));
        }
        *work += 100 + 30 * pivot.rest.len() as u64;
        pivots.push(pivot);
    }
    Some(pivots)
}

fn solve_modular(pivots: &[Pivot], mut right: Vec<u64>) -> Vec<u64> {
    for pivot in pivots {
        for &(row, factor) in &pivot.multiples {
            right[row] = minus(right[row], times(factor, right[pivot.row]));
        }
    }
    let mut values = vec![0; right.len()];
    for pivot in pivots.iter().rev() {
        let left = pivot
            .rest
            .iter()
            .fold(right[pivot.row], |left, entry| minus(left, times(entry.1, values[entry.0])));
        values[pivot.column] = times(left, pivot.inverse);
    }
    values
}

/// The least denominator that brings `value` within `limit` of a multiple of the modulus, by Euclid's
/// algorithm.
fn denominator_of(value: IBig, modulus: &IBig, limit: &IBig) -> IBig {
    let (mut previous, mut current) = ((modulus.clone(), IBig::ZERO), (value, IBig::ONE));
    while current.0 > *limit {
        let (quotient, remainder) = (&previous.0).div_rem(&current.0);
        let next = (remainder, previous.1 - quotient * &current.1);
        previous = std::mem::replace(&mut current, next);
    }
    current.1.abs()
}

/// The fractions with small parts that have these residues, if there seem to be any.
fn reconstruct(residues: &[IBig], modulus: &IBig, digits: usize) -> Option<Fractions> {
    let limit = IBig::ONE << (30 * digits - 1);
    let centred = |value: IBig| if &value * 2 > *modulus { value - modulus } else { value };
    let mut denominator = IBig::ONE;
    for residue in residues {
        let value = residue * &denominator % modulus;
        if centred(value.clone()).abs() > limit {
            denominator *= denominator_of(value, modulus, &limit);
            if denominator > limit {
                return None;
            }
        }
    }
    let numerators = residues.iter().map(|residue| centred(residue * &denominator % modulus)).collect();
    denominator.is_positive().then_some(Fractions { numerators, denominator })
}

fn product(equation: &Equation, values: &[IBig]) -> IBig {
    equation.iter().map(|term| &term.1 * &values[term.0]).sum()
}

/// None if the matrix is singular modulo the prime, or on a stop. A solution has been multiplied out.
pub fn solve(equations: &[Equation], right: &[IBig], work: &mut u64, stop: &Stop) -> Option<Fractions> {
    let pivots = eliminate(equations, work, stop)?;
    let entries: usize = pivots.iter().map(|pivot| 4 + pivot.rest.len() + pivot.multiples.len()).sum();
    let terms: usize = equations.iter().map(Vec::len).sum();
    let (mut left_over, mut residues, mut modulus) =
        (right.to_vec(), vec![IBig::ZERO; right.len()], IBig::ONE);
    let mut next_attempt = 1;
    for digits in (1..).take_while(|_| !stop.is_set()) {
        let digit: Vec<IBig> = solve_modular(&pivots, left_over.iter().map(residue).collect())
            .into_iter()
            .map(IBig::from)
            .collect();
        for (equation, left) in equations.iter().zip(&mut left_over) {
            *left = (&*left - product(equation, &digit)) / PRIME;
        }
        residues.iter_mut().zip(&digit).for_each(|(residue, digit)| *residue += digit * &modulus);
        modulus *= PRIME;
        *work += (2 * entries + 6 * terms + (20 + digits) * right.len()) as u64;
        if digits < next_attempt {
            continue;
        }
        next_attempt += 1 + digits / 2;
        let holds = |found: &Fractions| {
            equations
                .iter()
                .zip(right)
                .all(|(equation, right)| product(equation, &found.numerators) == right * &found.denominator)
        };
        if let Some(found) = reconstruct(&residues, &modulus, digits).filter(holds) {
            *work += (digits * (digits * right.len() + terms)) as u64;
            return Some(found);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn planted_solutions_are_found_and_singular_systems_are_not() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let size = random.usize(2..25);
            let planted: Vec<IBig> = (0..size).map(|_| random.i128(..).into()).collect();
            let equation = |row| {
                let others: Vec<usize> =
                    (0..size).filter(|&column| column != row && random.u8(..4) == 0).collect();
                let others = others.into_iter().map(|column| (column, random.i32(..).into()));
                others.chain([(row, IBig::from(1_i64 << 40))]).collect()
            };
            let mut equations: Vec<Equation> = (0..size).map(equation).collect();
            let right: Vec<IBig> = equations.iter().map(|equation| product(equation, &planted)).collect();
            equations.iter_mut().flatten().for_each(|term| term.1 *= 21);
            let found = solve(&equations, &right, &mut 0, &Stop::default()).expect("it is regular");
            assert!(found
                .numerators
                .iter()
                .zip(&planted)
                .all(|(found_part, value)| found_part * 21 == value * &found.denominator));
            equations[0] = equations[1].clone();
            assert!(solve(&equations, &right, &mut 0, &Stop::default()).is_none());
        }
    }
}
