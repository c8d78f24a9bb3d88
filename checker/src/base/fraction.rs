//! Sums of products that are not brought to lowest terms on the way.
//!
//! The values of a vertex share most of one long denominator. The divisor that two of those have in common is
//! found in a few steps, while that of a numerator and its denominator takes quadratic time.

use dashu_base::{DivRem, Gcd};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::base::rational::Rational;

/// Invariant: the denominator is not 0.
#[derive(Clone)]
pub struct Fraction {
    pub numerator: IBig,
    pub denominator: UBig,
}

impl From<IBig> for Fraction {
    fn from(numerator: IBig) -> Fraction {
        Fraction { numerator, denominator: UBig::ONE }
    }
}

impl Default for Fraction {
    fn default() -> Fraction {
        IBig::ZERO.into()
    }
}

impl Fraction {
    /// Precondition: `denominator` is not 0.
    pub fn add(&mut self, numerator: IBig, denominator: &UBig) {
        if numerator.is_zero() {
            return;
        }
        if *denominator == self.denominator {
            self.numerator += numerator;
            return;
        }
        // Decimals soon have all their places in the sum.
        let (times, remainder) = (&self.denominator).div_rem(denominator);
        if remainder.is_zero() {
            self.numerator += numerator * times;
            return;
        }
        let shared = (&self.denominator).gcd(denominator);
        let missing = denominator / &shared;
        self.numerator = &self.numerator * &missing + numerator * (&self.denominator / shared);
        self.denominator *= missing;
    }

    pub fn add_product(&mut self, left: &Rational, right: &Rational) {
        if !right.numerator.is_zero() {
            let (_, denominator) = (&left.denominator * &right.denominator).to_big().into_parts();
            self.add((&left.numerator * &right.numerator).to_big(), &denominator);
        }
    }

    pub fn reduced(self) -> RBig {
        RBig::from_parts(self.numerator, self.denominator)
    }
}
