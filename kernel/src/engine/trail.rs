//! The partial assignment, in the order it was made.

use certihs_checker::base::literal::Literal;

use super::store::{Slot, NO_REASON};

#[derive(Clone, Copy)]
pub struct Assignment {
    pub level: u32,
    pub position: u32,
    pub reason: Slot,
}

/// Unassigned variables are later than everything, so that "assigned before" is one comparison.
const UNASSIGNED: Assignment = Assignment { level: u32::MAX, position: u32::MAX, reason: NO_REASON };

#[derive(Default)]
pub struct Trail {
    /// By literal: 1 true, -1 false, 0 unassigned.
    pub values: Vec<i8>,
    /// By literal: whether it is among the assumptions, decided yet or not.
    pub assumed: Vec<bool>,
    /// By variable.
    pub assignments: Vec<Assignment>,
    pub literals: Vec<Literal>,
    /// Where each level above the root starts in `literals`.
    pub level_starts: Vec<usize>,
    /// Changes with every backtrack, which outdates the places where scans stopped.
    pub epoch: u64,
}

impl Trail {
    pub fn grow(&mut self, variables: usize) {
        self.values.resize(2 * variables, 0);
        self.assumed.resize(2 * variables, false);
        self.assignments.resize(variables, UNASSIGNED);
    }

    #[inline]
    pub fn level(&self) -> u32 {
        self.level_starts.len() as u32
    }

    /// The number of literals assigned at `level` and below.
    #[inline]
    pub fn end_of(&self, level: u32) -> usize {
        self.level_starts.get(level as usize).copied().unwrap_or(self.literals.len())
    }

    /// The literals of the last level, but for its decision. Precondition: it has one.
    #[inline]
    pub fn implied(&self) -> &[Literal] {
        &self.literals[self.end_of(self.level() - 1) + 1..]
    }

    #[inline]
    pub fn value(&self, literal: Literal) -> i8 {
        self.values[literal.index()]
    }

    #[inline]
    pub fn is_true(&self, literal: Literal) -> bool {
        self.value(literal) > 0
    }

    #[inline]
    pub fn is_false(&self, literal: Literal) -> bool {
        self.value(literal) < 0
    }

    #[inline]
    pub fn is_free(&self, literal: Literal) -> bool {
        self.value(literal) == 0
    }

    #[inline]
    pub fn level_of(&self, literal: Literal) -> u32 {
        self.assignments[literal.variable()].level
    }

    #[inline]
    pub fn position_of(&self, literal: Literal) -> usize {
        self.assignments[literal.variable()].position as usize
    }

    #[inline]
    pub fn reason_of(&self, literal: Literal) -> Slot {
        self.assignments[literal.variable()].reason
    }

    #[inline]
    pub fn is_false_before(&self, literal: Literal, position: usize) -> bool {
        self.is_false(literal) & (self.position_of(literal) < position)
    }

    #[inline]
    pub fn is_unit(&self, literal: Literal) -> bool {
        self.is_true(literal) && self.level_of(literal) == 0
    }

    pub fn is_decision(&self, literal: Literal) -> bool {
        self.is_true(literal) && self.level_of(literal) > 0 && self.reason_of(literal) == NO_REASON
    }

    /// Precondition: `literal` is free.
    #[inline]
    pub fn assign(&mut self, literal: Literal, reason: Slot) {
        self.values[literal.index()] = 1;
        self.values[(!literal).index()] = -1;
        let (level, position) = (self.level(), self.literals.len() as u32);
        self.assignments[literal.variable()] = Assignment { level, position, reason };
        self.literals.push(literal);
    }

    #[inline]
    pub fn unassign(&mut self, literal: Literal) {
        self.values[literal.index()] = 0;
        self.values[(!literal).index()] = 0;
        self.assignments[literal.variable()] = UNASSIGNED;
    }
}
