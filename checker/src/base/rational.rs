//! Exact fractions, which cost little more than integers while they are whole.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::{Add, Mul, Neg, Sub};

use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::base::decimal::{power_of_ten, Decimal};
use crate::base::integer::Int;

/// Invariant: in lowest terms, with a positive denominator.
#[derive(Clone, Debug)]
pub struct Rational {
    pub numerator: Int,
    pub denominator: Int,
    /// Whether it was a rounded number in the input, or was worked out from one. Comparisons ignore this.
    has_rounded_origin: bool,
}

impl Rational {
    /// Precondition: the denominator is not 0.
    pub fn new(numerator: Int, denominator: Int) -> Rational {
        if denominator.is_one() {
            return numerator.into();
        }
        if denominator.is_negative() {
            return Rational::new(-&numerator, -&denominator);
        }
        let shared = numerator.gcd(&denominator);
        Rational::in_lowest_terms(numerator.divide_down(&shared), denominator.divide_down(&shared))
    }

    /// Precondition: they are, and the denominator is positive.
    pub fn in_lowest_terms(numerator: Int, denominator: Int) -> Rational {
        Rational { numerator, denominator, has_rounded_origin: false }
    }

    /// The library's rational, for long sums. It has no mark.
    pub fn to_big(&self) -> RBig {
        if self.is_whole() {
            return self.numerator.to_big().into();
        }
        RBig::from_parts_signed(self.numerator.to_big(), self.denominator.to_big())
    }

    pub fn marked(self, is_rounded: bool) -> Rational {
        Rational { has_rounded_origin: is_rounded, ..self }
    }

    /// Whether, under a tolerance, it stands for the numbers near it. A whole number never does.
    pub fn is_rounded(&self) -> bool {
        self.has_rounded_origin && !self.is_whole()
    }

    pub fn is_whole(&self) -> bool {
        self.denominator.is_one()
    }

    pub fn is_negative(&self) -> bool {
        self.numerator.is_negative()
    }

    pub fn floor(&self) -> Int {
        self.numerator.divide_down(&self.denominator)
    }

    pub fn ceiling(&self) -> Int {
        self.numerator.divide_up(&self.denominator)
    }

    pub fn magnitude(&self) -> Rational {
        self.clone().max(-self)
    }

    /// The value times `factor`. Precondition: that is a multiple of the denominator.
    #[inline]
    pub fn scaled(&self, factor: &Int) -> Int {
        &self.numerator * &factor.divide_down(&self.denominator)
    }

    /// Precondition: `divisor` is not 0.
    pub fn over(&self, divisor: &Rational) -> Rational {
        let Rational { numerator, denominator, .. } = divisor;
        let inverse = if numerator.is_negative() {
            Rational::in_lowest_terms(-denominator, -numerator)
        } else {
            Rational::in_lowest_terms(denominator.clone(), numerator.clone())
        };
        (self * &inverse).marked(self.is_rounded() || divisor.is_rounded())
    }
}

impl Default for Rational {
    fn default() -> Rational {
        Int::ZERO.into()
    }
}

impl From<Int> for Rational {
    fn from(numerator: Int) -> Rational {
        Rational::in_lowest_terms(numerator, Int::ONE)
    }
}

impl From<&RBig> for Rational {
    fn from(number: &RBig) -> Rational {
        let denominator = IBig::from(number.denominator().clone());
        Rational::in_lowest_terms(number.numerator().clone().into(), denominator.into())
    }
}

impl From<Decimal> for Rational {
    fn from(decimal: Decimal) -> Rational {
        Rational::new(decimal.digits, power_of_ten(decimal.places))
    }
}

/// Sums and products cancel between their operands first, which is quick where only one of them is long.
impl Add for &Rational {
    type Output = Rational;

    fn add(self, other: &Rational) -> Rational {
        if self.is_whole() && other.is_whole() {
            return (&self.numerator + &other.numerator).into();
        }
        let shared = self.denominator.gcd(&other.denominator);
        let (own_part, other_part) =
            (self.denominator.divide_down(&shared), other.denominator.divide_down(&shared));
        let numerator = &(&self.numerator * &other_part) + &(&other.numerator * &own_part);
        // The sum has no factor in common with either part.
        let reduced = Rational::new(numerator, shared);
        let denominator = &(&own_part * &other_part) * &reduced.denominator;
        Rational::in_lowest_terms(reduced.numerator, denominator)
            .marked(self.is_rounded() || other.is_rounded())
    }
}

impl Neg for &Rational {
    type Output = Rational;

    fn neg(self) -> Rational {
        Rational { numerator: -&self.numerator, denominator: self.denominator.clone(), ..*self }
    }
}

impl Sub for &Rational {
    type Output = Rational;

    fn sub(self, other: &Rational) -> Rational {
        self + &-other
    }
}

impl Mul for &Rational {
    type Output = Rational;

    fn mul(self, other: &Rational) -> Rational {
        let first = Rational::new(self.numerator.clone(), other.denominator.clone());
        let second = Rational::new(other.numerator.clone(), self.denominator.clone());
        Rational {
            numerator: &first.numerator * &second.numerator,
            denominator: &first.denominator * &second.denominator,
            has_rounded_origin: self.is_rounded() || other.is_rounded(),
        }
    }
}

impl PartialEq for Rational {
    fn eq(&self, other: &Rational) -> bool {
        self.numerator == other.numerator && self.denominator == other.denominator
    }
}

impl Eq for Rational {}

impl Hash for Rational {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.numerator, &self.denominator).hash(state);
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Rational) -> Ordering {
        if self.denominator == other.denominator {
            return self.numerator.cmp(&other.numerator);
        }
        (&self.numerator * &other.denominator).cmp(&(&other.numerator * &self.denominator))
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Rational) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
