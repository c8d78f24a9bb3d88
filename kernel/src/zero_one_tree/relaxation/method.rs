//! Solving by the first-order method in the simplex's place.

use super::program::Program;
use super::{Phase, Relaxation};
use crate::base::effort::first_order as effort;
use crate::engine::Engine;
use crate::lp::first_order::Goal;
use crate::lp::Status;

/// In the objective's smallest steps.
const ERROR: f64 = 0.02;
/// The part of the distance to the cutoff that the bound may be off, at the top of the tree and below it.
const ROOT_ERROR_PART: f64 = 0.002;
const NODE_ERROR_PART: f64 = 0.02;
const ROOT_VIOLATION: f64 = 0.005;
const NODE_VIOLATION: f64 = 0.03;
/// With more rows for each column, they join only once violated.
const EAGER_ROWS_A_COLUMN: usize = 8;

impl Relaxation {
    pub fn is_first_order(&self) -> bool {
        self.is_first_order
    }

    /// Each method goes on from where it was.
    pub fn set_first_order(&mut self, is_first_order: bool) {
        self.is_first_order = is_first_order;
        self.program.lp.is_first_order &= is_first_order;
    }

    pub(super) fn approximate(&mut self, engine: &Engine, cutoff: f64, ticks: u64) -> Status {
        if !self.program.lp.is_first_order {
            self.program.prepare_for_first_order();
        }
        let is_at_top = engine.trail.level() as usize <= engine.assumption_count();
        let (error_part, violation) =
            if is_at_top { (ROOT_ERROR_PART, ROOT_VIOLATION) } else { (NODE_ERROR_PART, NODE_VIOLATION) };
        let steps = if is_at_top && self.phase == Phase::FirstSolve {
            effort::ROOT_STEPS
        } else {
            effort::NODE_STEPS
        };
        let lp = &mut self.program.lp;
        let before = lp.first_order().steps;
        let status = lp.approximate(Goal { cutoff, error: ERROR, error_part, violation, steps }, ticks);
        self.statistics.first_order_steps += lp.first_order().steps - before;
        self.statistics.rough_solves += u64::from(lp.first_order().is_rough);
        status
    }
}

impl Program {
    /// A slack row costs that method little, and each batch of new rows much.
    pub(super) fn prepare_for_first_order(&mut self) {
        if self.pool.len() <= EAGER_ROWS_A_COLUMN * self.variables.len() {
            let given = self.pool.iter().enumerate().filter(|(_, row)| !row.is_cut);
            given.for_each(|(index, row)| self.lp.add_row(index, row));
        }
    }
}
