//! Integers of any size that cost one machine word of arithmetic while they fit in one.
//!
//! All longer ones are the library's. With its type for the short ones too, reading takes up to half as long again.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

use dashu_base::{BitTest, DivEuclid, Gcd, Sign, UnsignedAbs};
use dashu_int::IBig;

/// Precondition: one of them is positive.
#[inline]
pub fn gcd(left: i64, right: i64) -> i64 {
    left.unsigned_abs().gcd(right.unsigned_abs()) as i64
}

/// Invariant: `Large` never holds a value that fits `Small`, so equality is structural.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Int {
    Small(i64),
    Large(Box<IBig>),
}

impl Int {
    pub const ZERO: Int = Int::Small(0);
    pub const ONE: Int = Int::Small(1);

    pub fn power_of_two(exponent: usize) -> Int {
        (IBig::ONE << exponent).into()
    }

    #[inline]
    pub fn to_big(&self) -> IBig {
        match self {
            Int::Small(value) => IBig::from(*value),
            Int::Large(value) => (**value).clone(),
        }
    }

    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self {
            Int::Small(value) => Some(*value),
            Int::Large(_) => None,
        }
    }

    #[inline]
    pub fn to_i128(&self) -> Option<i128> {
        match self {
            Int::Small(value) => Some(i128::from(*value)),
            Int::Large(value) => i128::try_from(&**value).ok(),
        }
    }

    /// The nearest float, which may be infinite.
    #[inline]
    pub fn to_f64(&self) -> f64 {
        match self {
            Int::Small(value) => *value as f64,
            Int::Large(value) => nearest_float(value),
        }
    }

    /// The number of bits in the magnitude.
    #[inline]
    pub fn bits(&self) -> u64 {
        match self {
            Int::Small(value) => u64::from(64 - value.unsigned_abs().leading_zeros()),
            Int::Large(value) => value.bit_len() as u64,
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self, Int::Small(0))
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self, Int::Small(1))
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        match self {
            Int::Small(value) => *value < 0,
            Int::Large(value) => value.sign() == Sign::Negative,
        }
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        !self.is_negative() && !self.is_zero()
    }

    /// Precondition: `divisor` is positive.
    #[inline]
    pub fn divide_down(&self, divisor: &Int) -> Int {
        match (self, divisor) {
            (Int::Small(value), Int::Small(divisor)) => Int::Small(value.div_euclid(*divisor)),
            _ => by_library(self, divisor, IBig::div_euclid),
        }
    }

    /// Precondition: `divisor` is positive.
    pub fn divide_up(&self, divisor: &Int) -> Int {
        -&(-self).divide_down(divisor)
    }

    /// Precondition: `divisor` is positive. The result is never negative.
    pub fn remainder(&self, divisor: &Int) -> Int {
        self - &(&self.divide_down(divisor) * divisor)
    }

    pub fn gcd(&self, other: &Int) -> Int {
        match (self, other) {
            // The library panics on these.
            (Int::Small(0), Int::Small(0)) => Int::ZERO,
            (Int::Small(left), Int::Small(right)) => {
                Int::from(i128::from(left.unsigned_abs().gcd(right.unsigned_abs())))
            }
            _ => by_library(self, other, |left, right| left.gcd(right).into()),
        }
    }

    /// Precondition: both are positive.
    pub fn lcm(&self, other: &Int) -> Int {
        if other.is_one() {
            return self.clone();
        }
        self * &other.divide_down(&self.gcd(other))
    }

    /// Reads a run of ASCII digits.
    pub fn from_digits(digits: &[u8]) -> Option<Int> {
        if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
            None
        } else if digits.len() <= 18 {
            Some(Int::Small(digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0'))))
        } else {
            str::from_utf8(digits).ok()?.parse::<IBig>().ok().map(Int::from)
        }
    }

    pub fn write(&self, output: &mut Vec<u8>) {
        match self {
            Int::Small(value) => output.extend_from_slice(itoa::Buffer::new().format(*value).as_bytes()),
            Int::Large(value) => output.extend_from_slice(value.to_string().as_bytes()),
        }
    }
}

/// Kept out of line, so that the callers' arithmetic on words stays small enough to be inlined.
#[cold]
#[inline(never)]
fn by_library(left: &Int, right: &Int, operation: fn(IBig, IBig) -> IBig) -> Int {
    operation(left.to_big(), right.to_big()).into()
}

/// The library's own conversion can be off in the last bit, and the widening under a tolerance reads that.
fn nearest_float(value: &IBig) -> f64 {
    let excess = value.bit_len().saturating_sub(u64::BITS as usize);
    let leading = u64::try_from(value.unsigned_abs() >> excess).expect("the excess is shifted out");
    // The bits that are dropped decide what would be a tie without them.
    let drops_a_one = value.trailing_zeros().is_some_and(|zeros| zeros < excess);
    value.sign() * ((leading | u64::from(drops_a_one)) as f64 * 2_f64.powi(excess as i32))
}

impl Default for Int {
    fn default() -> Int {
        Int::ZERO
    }
}

impl From<i64> for Int {
    #[inline]
    fn from(value: i64) -> Int {
        Int::Small(value)
    }
}

impl From<usize> for Int {
    fn from(value: usize) -> Int {
        Int::from(value as i128)
    }
}

impl From<i128> for Int {
    #[inline]
    fn from(value: i128) -> Int {
        i64::try_from(value).map_or_else(|_| Int::Large(Box::new(value.into())), Int::Small)
    }
}

impl From<IBig> for Int {
    #[inline]
    fn from(value: IBig) -> Int {
        i64::try_from(&value).map_or_else(|_| Int::Large(Box::new(value)), Int::Small)
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $checked:ident) => {
        impl $name<&Int> for &Int {
            type Output = Int;

            #[inline]
            fn $method(self, other: &Int) -> Int {
                if let (Int::Small(left), Int::Small(right)) = (self, other) {
                    if let Some(result) = left.$checked(*right) {
                        return Int::Small(result);
                    }
                }
                by_library(self, other, IBig::$method)
            }
        }
    };
}

operator!(Add, add, checked_add);
operator!(Sub, sub, checked_sub);
operator!(Mul, mul, checked_mul);

impl Neg for &Int {
    type Output = Int;

    #[inline]
    fn neg(self) -> Int {
        &Int::ZERO - self
    }
}

impl AddAssign<&Int> for Int {
    #[inline]
    fn add_assign(&mut self, other: &Int) {
        *self = &*self + other;
    }
}

impl SubAssign<&Int> for Int {
    #[inline]
    fn sub_assign(&mut self, other: &Int) {
        *self = &*self - other;
    }
}

impl<'a> std::iter::Sum<&'a Int> for Int {
    fn sum<I: Iterator<Item = &'a Int>>(values: I) -> Int {
        values.fold(Int::ZERO, |total, value| &total + value)
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        match (self, other) {
            (Int::Small(left), Int::Small(right)) => left.cmp(right),
            (Int::Large(left), Int::Large(right)) => left.cmp(right),
            (Int::Large(left), Int::Small(_)) => left.sign() * Ordering::Greater,
            (Int::Small(_), Int::Large(right)) => right.sign() * Ordering::Less,
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_big().fmt(formatter)
    }
}
