//! Short decimals for values that hold only under a tolerance.

use crate::base::decimal::{Decimal, ROUNDED_DIGITS};
use crate::base::integer::Int;
use crate::base::rational::Rational;
use crate::base::spelling::{shifted, whole_digits};

/// So many digits survive any way through a double.
pub const DOUBLE_DIGITS: u32 = f64::DIGITS;
/// A value is taken for a short one if rounding it to the first number of digits leaves fewer than the second.
/// The zeros between come by chance once in 10,000 times.
const SHORT_VALUES: [(u32, u32); 2] = [(11, 8), (14, 11)];
/// Values of these sizes are well within the range of a double.
const SHORTENED_SIZES: std::ops::Range<f64> = 1e-300..1e300;

/// Precondition: the value is finite.
pub fn with_digits(value: f64, digits: u32) -> Decimal {
    let text = format!("{value:.*e}", digits as usize - 1);
    Decimal::parse(text.as_bytes()).expect("a double is within the limits")
}

/// The short number that a value is but for noise, or else the fewest digits that read back as a rounded
/// number. So a value that goes into another model stands there for what it was rounded from.
/// Precondition: the value is finite.
pub fn readable(value: f64) -> Rational {
    let short = SHORT_VALUES.into_iter().find_map(|(digits, too_many)| {
        let kept = format!("{:.*e}", digits as usize - 1, value.abs());
        let mantissa = kept.split('e').next().unwrap_or_default().trim_end_matches('0');
        // The point is no digit.
        (mantissa.len() as u32 - 1 < too_many).then(|| with_digits(value, digits))
    });
    let is_rounded = |decimal: &Decimal| decimal.places > 0 && decimal.has_digits(ROUNDED_DIGITS);
    let long = || (ROUNDED_DIGITS..DOUBLE_DIGITS).map(|digits| with_digits(value, digits)).find(is_rounded);
    short.or_else(long).unwrap_or_else(|| with_digits(value, DOUBLE_DIGITS)).into()
}

/// A whole value is never shortened.
fn as_double(value: &Rational) -> Option<f64> {
    let double = (!value.is_whole()).then(|| value.to_big().to_f64().value())?;
    SHORTENED_SIZES.contains(&double.abs()).then_some(double)
}

/// To about 12 digits, or to fewer if the rest is noise.
pub fn shortened(value: &Rational) -> Rational {
    as_double(value).map_or_else(|| value.clone(), readable)
}

/// A proved lower bound, which stays one, and a solution's value. None is infinite.
pub fn short_bounds(
    lower: Option<&Rational>,
    upper: Option<&Rational>,
) -> (Option<Rational>, Option<Rational>) {
    let upper = upper.map(shortened);
    let below = |value: &Rational| {
        let places = as_double(value).map(|_| (i64::from(ROUNDED_DIGITS) - whole_digits(value)).max(0));
        let short = places
            .map_or_else(|| value.clone(), |places| shifted(&shifted(value, places).floor().into(), -places));
        upper.iter().cloned().fold(short, Rational::min)
    };
    (lower.map(below), upper)
}

/// Whether a lower bound shows that a value is the least.
pub fn bounds_meet(lower: &Rational, upper: &Rational, is_tolerant: bool) -> bool {
    /// Under a tolerance, it may be one part in so many of the value below it.
    const OPTIMALITY_PARTS: i64 = 10_000_000;
    lower >= upper
        || is_tolerant && &(upper - lower) * &Int::from(OPTIMALITY_PARTS).into() <= upper.magnitude()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_short_or_reads_back_as_rounded() {
        let cases = [
            (99.999_999_999_93, "100"),
            (-12_345_678.250_000_002, "-12345678.25"),
            (1.0 / 3.0, "0.333333333333"),
            (0.123_456_789_010_4, "0.1234567890104"),
            (123_456_789_012.34, "123456789012.3"),
            (0.0, "0"),
        ];
        for (value, text) in cases {
            assert_eq!(readable(value), Decimal::parse(text.as_bytes()).unwrap().into(), "{value}");
        }
    }
}
