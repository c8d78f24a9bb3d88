//! The coefficient widths of general constraints, behind one trait.

use std::ops::{AddAssign, SubAssign};

use certihs_checker::base::integer::Int;

use super::general::{Pool, Pools};
use super::store::Place;

/// Invariant: a stored constraint's coefficients fit `Self`, and their total fits `Self::Sum`.
pub trait Coefficient: Clone + Ord + Sized {
    type Sum: Clone + Ord + Default + for<'a> AddAssign<&'a Self::Sum> + for<'a> SubAssign<&'a Self::Sum>;

    fn widen(&self) -> Self::Sum;
    fn sum_to_int(sum: &Self::Sum) -> Int;
    /// Precondition, here and below: the value fits.
    fn from_int(value: &Int) -> Self;
    fn sum_from_int(value: &Int) -> Self::Sum;
    fn pool(pools: &mut Pools) -> &mut Pool<Self>;
    fn place(index: u32) -> Place;

    fn to_int(&self) -> Int {
        Self::sum_to_int(&self.widen())
    }
}

macro_rules! coefficient {
    ($type:ty, $sum:ty, $pool:ident, $place:ident, $convert:expr) => {
        impl Coefficient for $type {
            type Sum = $sum;

            #[inline]
            fn widen(&self) -> $sum {
                <$sum>::from(self.clone())
            }

            #[inline]
            fn sum_to_int(sum: &$sum) -> Int {
                Int::from(sum.clone())
            }

            #[inline]
            fn from_int(value: &Int) -> $type {
                <$type>::try_from(Self::sum_from_int(value)).ok().expect("the width was checked")
            }

            #[inline]
            fn sum_from_int(value: &Int) -> $sum {
                $convert(value).expect("the width was checked")
            }

            #[inline]
            fn pool(pools: &mut Pools) -> &mut Pool<$type> {
                &mut pools.$pool
            }

            fn place(index: u32) -> Place {
                Place::$place(index)
            }
        }
    };
}

coefficient!(i32, i64, narrow, Narrow, Int::to_i64);
coefficient!(i64, i128, medium, Medium, Int::to_i128);
coefficient!(i128, i128, wide, Wide, Int::to_i128);
coefficient!(Int, Int, unbounded, Unbounded, |value: &Int| Some(value.clone()));
