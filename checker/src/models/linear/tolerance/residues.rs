//! Residues: what cancellation leaves of 0 in doubles, as `0.1 + 0.2 - 0.3` leaves 5.551115123125783e-17.
//!
//! No share of such a number reaches what was meant. It is told by being lost in the numbers around it, and
//! by having only a few bits.

use super::extents::float;
use crate::base::rational::Rational;

/// Of the largest number beside it. That is some fifty units in the last place of a double.
const LARGEST_SHARE: f64 = 1e-14;
const MOST_BITS: u32 = 16;
/// How far writing with 12 digits can have moved it, as a share.
const WRITING_ERROR: f64 = 1e-11;

/// The size up to which a number among these may be a residue.
pub fn limit_among<'a>(numbers: impl Iterator<Item = &'a Rational>) -> f64 {
    LARGEST_SHARE * numbers.map(|number| float(number).abs()).fold(0.0, f64::max)
}

pub fn is_residue(number: &Rational, limit: f64) -> bool {
    let size = float(number).abs();
    if !number.is_rounded() || size > limit {
        return false;
    }
    let fraction_bits = f64::MANTISSA_DIGITS - 1;
    let leading_bit = f64::from_bits(size.to_bits() >> fraction_bits << fraction_bits);
    let units = size / leading_bit * f64::from(1 << (MOST_BITS - 1));
    (units - units.round()).abs() <= WRITING_ERROR * units
}
