//! Between floats and the wide integers and rationals of exact sums.

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

pub use crate::lp::exact::{common_denominator, scaled};

/// Floats are kept within this, so that sums of products stay finite.
pub const HUGE: f64 = 1e30;
/// The digits of a double.
const PRECISION: i32 = 17;
/// A double holds the powers of ten below this.
const LARGEST_EXPONENT: i32 = 300;
/// Rounding outwards keeps at most so many decimal places.
const MOST_PLACES: i32 = 1000;
/// A multiplier outside this range is taken to be 0.
const USABLE_SIZES: std::ops::Range<f64> = 1e-100..1e100;
/// A short fraction's limits, and the share of its numerator that a float may be off by.
const LARGEST_NUMERATOR: f64 = 1e9;
const LARGEST_DENOMINATOR: f64 = 1e5;
const FRACTION_NOISE: f64 = 1e-10;
/// A total looks for a like denominator among so many.
const SEARCHED_DENOMINATORS: usize = 64;

pub fn approximate(number: &RBig) -> f64 {
    let value = if number.denominator().is_one() {
        number.numerator().to_f64().value()
    } else {
        number.to_f64().value()
    };
    value.clamp(-HUGE, HUGE)
}

/// `number / 10^shift`.
pub fn shifted(number: &IBig, shift: i32) -> f64 {
    match i64::try_from(number) {
        Ok(small) if shift < LARGEST_EXPONENT => small as f64 / 10_f64.powi(shift),
        _ => approximate(&RBig::from_parts(number.clone(), power_of_ten(shift))),
    }
}

/// The nearest integer.
pub fn whole(value: f64) -> IBig {
    IBig::try_from(value.round()).unwrap_or_default()
}

/// The numerator and the denominator of the short fraction that a float is but for noise, by continued fractions.
pub fn short_fraction(value: f64) -> Option<(i64, u64)> {
    let (mut rest, mut denominators) = (value - value.floor(), [0.0, 1.0]);
    while (1.0..=LARGEST_DENOMINATOR).contains(&denominators[1])
        && (value * denominators[1]).abs() < LARGEST_NUMERATOR
    {
        let multiple = value * denominators[1];
        if (multiple - multiple.round()).abs() <= FRACTION_NOISE * multiple.abs().max(1.0) {
            return Some((multiple.round() as i64, denominators[1] as u64));
        }
        let quotient = (1.0 / rest + FRACTION_NOISE).floor();
        rest = 1.0 / rest - quotient;
        denominators = [denominators[1], quotient * denominators[1] + denominators[0]];
    }
    None
}

/// Precondition: the exponent is not negative.
pub fn power_of_ten(exponent: i32) -> UBig {
    10_u128.checked_pow(exponent as u32).map_or_else(|| UBig::from(10_u8).pow(exponent as usize), UBig::from)
}

/// The number of decimal digits less one, or near it.
pub fn magnitude(number: &IBig) -> i32 {
    (number.unsigned_abs().bit_len().saturating_sub(1) as f64 * std::f64::consts::LOG10_2) as i32
}

/// The number rounded up or down to about `digits` significant digits, as a mantissa and its decimal places.
pub fn round_outwards(number: &RBig, digits: i32, up: bool) -> (IBig, i32) {
    let size = magnitude(number.numerator()) - magnitude(&number.denominator().clone().into());
    let places = (digits - size).clamp(0, MOST_PLACES);
    let shifted = number * power_of_ten(places);
    (if up { shifted.ceil() } else { shifted.floor() }, places)
}

/// Integers in the proportions of `value / 10^shift`, each value rounded to `digits` significant digits.
///
/// Decimal rounding gives the very multipliers where those are short decimals, as they often are.
pub fn in_proportion(entries: &[(f64, i32)], digits: i32) -> Vec<IBig> {
    let is_usable = |value: f64| USABLE_SIZES.contains(&value.abs());
    let size = |value: f64| value.abs().log10().floor() as i32;
    let largest =
        entries.iter().map(|entry| entry.0).filter(|&value| is_usable(value)).map(size).max().unwrap_or(0);
    let decimal = |&(value, shift): &(f64, i32)| {
        if !is_usable(value) {
            return (0, 0);
        }
        let mut exponent = (size(value) + 1 - digits).max(largest - digits - PRECISION / 4);
        let power = 10_f64.powi(exponent.abs());
        let mut mantissa = if exponent < 0 { value * power } else { value / power }.round() as i64;
        while mantissa != 0 && mantissa % 10 == 0 {
            (mantissa, exponent) = (mantissa / 10, exponent + 1);
        }
        (mantissa, exponent - shift)
    };
    let decimals: Vec<(i64, i32)> = entries.iter().map(decimal).collect();
    let least = decimals.iter().filter(|decimal| decimal.0 != 0).map(|decimal| decimal.1).min().unwrap_or(0);
    let integer =
        |(mantissa, exponent): (i64, i32)| IBig::from(mantissa) * power_of_ten((exponent - least).max(0));
    decimals.into_iter().map(integer).collect()
}

/// A sum of integers times rationals, most of which are whole, or have one of a few denominators.
#[derive(Default)]
pub struct Total {
    whole: IBig,
    fractions: Vec<(UBig, IBig)>,
}

impl Total {
    #[inline]
    pub fn add(&mut self, factor: &IBig, number: &RBig) {
        if number.is_zero() {
            return;
        }
        let (product, denominator) = (factor * number.numerator(), number.denominator());
        if denominator.is_one() {
            self.whole += product;
        } else if let Some(like) =
            self.fractions.iter_mut().take(SEARCHED_DENOMINATORS).find(|part| part.0 == *denominator)
        {
            like.1 += product;
        } else {
            self.fractions.push((denominator.clone(), product));
        }
    }

    pub fn value(self) -> RBig {
        let parts = self
            .fractions
            .into_iter()
            .map(|(denominator, numerator)| RBig::from_parts(numerator, denominator));
        parts.fold(self.whole.into(), |sum, part| sum + part)
    }
}
