//! A bound on one column.

use std::ops::{Index, IndexMut};

use dashu_base::Signed;
use dashu_int::IBig;
use dashu_ratio::RBig;

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Lower, Side::Upper];

    pub fn opposite(self) -> Side {
        match self {
            Side::Lower => Side::Upper,
            Side::Upper => Side::Lower,
        }
    }

    /// The side of a row that this multiplier turns into `>=`. It is also where a term with this coefficient
    /// is least.
    pub fn of(factor: &IBig) -> Side {
        if factor.is_negative() {
            Side::Upper
        } else {
            Side::Lower
        }
    }

    /// The multiplier that turns this side of a row into `>=`.
    pub fn sign(self) -> IBig {
        match self {
            Side::Lower => IBig::ONE,
            Side::Upper => IBig::NEG_ONE,
        }
    }
}

impl<T> Index<Side> for [T; 2] {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        &self[side as usize]
    }
}

impl<T> IndexMut<Side> for [T; 2] {
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self[side as usize]
    }
}

#[derive(Clone)]
pub struct Bound {
    pub column: usize,
    pub side: Side,
    pub value: RBig,
    pub is_strict: bool,
}

impl Bound {
    /// Precondition: the other is on the same side of the same column.
    pub fn implies(&self, other: &Bound) -> bool {
        if self.value == other.value {
            return self.is_strict || !other.is_strict;
        }
        (self.value > other.value) == (self.side == Side::Lower)
    }

    /// Whether they leave no value. Precondition: the other is on the opposite side of the same column.
    pub fn crosses(&self, other: &Bound) -> bool {
        if self.value == other.value {
            return self.is_strict || other.is_strict;
        }
        (self.value > other.value) == (self.side == Side::Lower)
    }

    /// The same bound for an integer.
    pub fn rounded(&self) -> Bound {
        let value = match (self.side, self.is_strict) {
            (Side::Lower, false) => self.value.ceil(),
            (Side::Lower, true) => self.value.floor() + IBig::ONE,
            (Side::Upper, false) => self.value.floor(),
            (Side::Upper, true) => self.value.ceil() - IBig::ONE,
        };
        Bound { value: value.into(), is_strict: false, ..*self }
    }
}
