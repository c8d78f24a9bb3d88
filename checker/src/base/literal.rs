//! Literals, and assignments to their variables.

use std::ops::Not;

/// The most variables that one proof can have: a literal and a tag must share 32 bits.
pub const VARIABLE_LIMIT: usize = (1 << 27) - 1;

/// Twice the variable, plus one when negated. Variables count from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Literal(pub u32);

impl Literal {
    /// The literal that is true when `variable` has `value`.
    #[inline]
    pub fn new(variable: usize, value: bool) -> Literal {
        Literal((variable as u32) << 1 | u32::from(!value))
    }

    #[inline]
    pub fn variable(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// From the DIMACS convention, which Python uses.
    pub fn from_signed(number: i64) -> Option<Literal> {
        let variable = usize::try_from(number.unsigned_abs()).ok()?;
        (1..=VARIABLE_LIMIT).contains(&variable).then(|| Literal::new(variable, number > 0))
    }

    pub fn signed(self) -> i64 {
        if self.is_positive() {
            self.variable() as i64
        } else {
            -(self.variable() as i64)
        }
    }

    /// An assignment is a byte a variable. Variables past its end are false.
    #[inline]
    pub fn holds(self, assignment: &[u8]) -> bool {
        assignment.get(self.variable()).is_some_and(|&value| value != 0) == self.is_positive()
    }
}

impl Not for Literal {
    type Output = Literal;

    #[inline]
    fn not(self) -> Literal {
        Literal(self.0 ^ 1)
    }
}
