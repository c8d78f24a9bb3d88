//! From a token to its number. A fraction may be written as one, or rounded: modelling tools print a third as
//! 0.333333333333.

use rustc_hash::FxHashSet;

use crate::base::decimal::{power_of_ten, Decimal, ROUNDED_DIGITS};
use crate::base::integer::Int;
use crate::base::rational::Rational;
use crate::base::spelling::exact_text;

/// The largest denominator of a simple fraction.
const DENOMINATOR_LIMIT: f64 = 1e4;
/// Denominators are also kept so small that at most this share of all decimals pass for a fraction.
const COINCIDENCE: f64 = 1e-4;
/// A double is within 2^-52 of what it stands for, relatively, however many digits of it are printed.
const DOUBLE_BITS: u32 = 52;
/// How many are kept for a hint, while they are taken as written.
const EXAMPLES: usize = 3;

#[derive(Clone)]
struct RoundedFraction {
    /// Where it first comes.
    line: usize,
    written: Rational,
    fraction: Rational,
}

impl RoundedFraction {
    fn note(&self, verb: &str) -> String {
        let Rational { numerator, denominator, .. } = &self.fraction;
        let place = if self.line == 0 { String::new() } else { format!("line {}: ", self.line) };
        let divisor = if denominator.is_one() { String::new() } else { format!("/{denominator}") };
        format!("{place}{} {verb} {numerator}{divisor}", exact_text(&self.written))
    }
}

/// Gives each decimal its value, and lists the different rounded fractions among them.
#[derive(Clone, Default)]
pub struct Fractions {
    /// Whether a rounded fraction stands for the fraction, and not for its digits.
    rationalizes: bool,
    /// Whether the writer keeps so few digits that a last 0 often leaves a rounded number one short.
    pub keeps_few_digits: bool,
    found: Vec<RoundedFraction>,
    seen: FxHashSet<Rational>,
}

impl Fractions {
    pub fn new(rationalizes: bool) -> Fractions {
        Fractions { rationalizes, ..Fractions::default() }
    }

    /// One for each decimal that was replaced.
    pub fn notes(&self) -> Vec<String> {
        self.found.iter().filter(|_| self.rationalizes).map(|each| each.note("is taken as")).collect()
    }

    /// That decimals can be replaced, if they can and were not.
    pub fn hint(&self) -> Option<String> {
        let examples = (!self.rationalizes && !self.found.is_empty()).then_some(&self.found)?;
        let examples: Vec<String> = examples.iter().map(|each| each.note("is not quite")).collect();
        Some(format!("{}; --rationalize takes a rounded fraction as the fraction", examples.join("; ")))
    }

    /// The value of a token in an LP or MPS file; None if it is no number, or past the limits.
    #[inline]
    pub fn number(&mut self, word: &[u8], line: usize) -> Option<Rational> {
        match Decimal::parse(word) {
            Some(decimal) => Some(self.value(decimal, line)),
            None => written_fraction(word),
        }
    }

    #[inline]
    pub fn value(&mut self, decimal: Decimal, line: usize) -> Rational {
        self.replacement(&decimal, line).unwrap_or_else(|| {
            let is_rounded = decimal.has_digits(ROUNDED_DIGITS - u32::from(self.keeps_few_digits));
            Rational::from(decimal).marked(is_rounded)
        })
    }

    /// The fraction that takes the decimal's place, if one does.
    pub fn replacement(&mut self, decimal: &Decimal, line: usize) -> Option<Rational> {
        if decimal.places == 0 || (!self.rationalizes && self.found.len() >= EXAMPLES) {
            return None;
        }
        let fraction = simple_fraction(decimal)?;
        let written = Rational::from(decimal.clone());
        if fraction == written {
            return None;
        }
        if self.seen.insert(written.clone()) {
            self.found.push(RoundedFraction { line, written, fraction: fraction.clone() });
        }
        self.rationalizes.then_some(fraction)
    }
}

/// `2/3`, as exact solvers write it.
fn written_fraction(word: &[u8]) -> Option<Rational> {
    let slash = memchr::memchr(b'/', word)?;
    let numerator = Rational::from(Decimal::parse(&word[..slash])?);
    let denominator = Rational::from(Decimal::parse(&word[slash + 1..])?);
    denominator.numerator.is_positive().then(|| numerator.over(&denominator))
}

/// The fraction with a small denominator that rounds to `decimal`. Floats propose it; the test is exact.
fn simple_fraction(decimal: &Decimal) -> Option<Rational> {
    let size = decimal.digits.clone().max(-&decimal.digits);
    // Writers drop the last digit if it is 0.
    if size < power_of_ten(ROUNDED_DIGITS - 2) {
        return None;
    }
    let places = decimal.places + u32::from(size < power_of_ten(ROUNDED_DIGITS - 1));
    let value = size.to_f64() / 10_f64.powi(decimal.places as i32);
    let error = 0.5 / 10_f64.powi(places as i32) + value * f64::EPSILON;
    let largest = (COINCIDENCE / error).sqrt().min(DENOMINATOR_LIMIT);
    let (numerator, denominator) = convergents(value)
        .take_while(|&(_, denominator)| denominator <= largest)
        .find(|&(numerator, denominator)| (numerator / denominator - value).abs() <= 4.0 * error)?;

    let fraction = Rational::new(Int::from(numerator as i64), Int::from(denominator as i64));
    let exact = Rational::new(size, power_of_ten(decimal.places));
    let printing_error = Rational::new(Int::from(5_i64), power_of_ten(places + 1));
    let double_error = exact.over(&Int::from(1_i64 << DOUBLE_BITS).into());
    let is_rounded = (&fraction - &exact).magnitude() <= &printing_error + &double_error;
    is_rounded.then(|| if decimal.digits.is_negative() { -&fraction } else { fraction })
}

/// The convergents of the continued fraction, as numerators and denominators. Any close fraction is one.
fn convergents(value: f64) -> impl Iterator<Item = (f64, f64)> {
    let (mut rest, mut last, mut before) = (value, (1.0, 0.0), (0.0, 1.0));
    std::iter::from_fn(move || {
        let whole = rest.floor();
        (last, before) = ((whole * last.0 + before.0, whole * last.1 + before.1), last);
        rest = 1.0 / (rest - whole);
        whole.is_finite().then_some(last)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::integer::gcd;

    fn fraction_of(text: &str) -> Option<(i64, i64)> {
        let fraction = simple_fraction(&Decimal::parse(text.as_bytes()).unwrap())?;
        Some((fraction.numerator.to_i64()?, fraction.denominator.to_i64()?))
    }

    #[test]
    fn every_small_fraction_is_found_at_each_common_precision() {
        for denominator in [3_i64, 7, 27, 99, 101, 365, 997, 1440] {
            for numerator in (-1500..1500).filter(|numerator| gcd(*numerator, denominator) == 1) {
                for digits in [12, 13, 15, 16, 17] {
                    let text = format!("{:.*e}", digits - 1, numerator as f64 / denominator as f64);
                    let places = Decimal::parse(text.as_bytes()).unwrap().digits.to_f64().abs().log10();
                    if places >= 10.0 {
                        assert_eq!(fraction_of(&text), Some((numerator, denominator)), "{text}");
                    }
                }
            }
        }
    }

    #[test]
    fn other_decimals_are_left_alone() {
        let others = ["0.3333", "0.33333333333", "0.333333333334", "3.14159265359", "0.6931471805599453"];
        for text in others.into_iter().chain(["1.000000000001", "1e-30", "123456789012.3"]) {
            assert_eq!(fraction_of(text), None, "{text}");
        }
    }
}
