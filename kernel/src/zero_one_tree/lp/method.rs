//! Solving by the first-order method in the simplex's place.

use super::program::Program;
use super::{Lp, Phase};
use crate::base::effort::first_order as effort;
use crate::engine::Engine;
use crate::lp::first_order::{FirstOrder, Goal};
use crate::lp::simplex::Status;

/// In the objective's smallest steps.
const ERROR: f64 = 0.02;
/// The part of the distance to the cutoff that the bound may be off, at the top of the tree and below it.
const ROOT_ERROR_PART: f64 = 0.002;
const NODE_ERROR_PART: f64 = 0.02;
const ROOT_VIOLATION: f64 = 0.005;
const NODE_VIOLATION: f64 = 0.03;
/// With more rows for each column, they join only once violated.
const EAGER_ROWS_A_COLUMN: usize = 8;

impl Lp {
    pub fn is_first_order(&self) -> bool {
        self.is_first_order
    }

    /// Each method goes on from where it was.
    pub fn set_first_order(&mut self, is_first_order: bool) {
        self.is_first_order = is_first_order;
        let program = &mut self.program;
        if let Some(mut method) = program.first_order.take_if(|_| !is_first_order) {
            self.build.earlier_simplex_ticks += std::mem::take(&mut method.ticks);
            program.resting = Some(method);
        }
    }

    pub(super) fn approximate(&mut self, engine: &Engine, cutoff: f64, ticks: u64) -> Status {
        let program = &mut self.program;
        let mut method = program.first_order.take().unwrap_or_else(|| program.start_first_order());
        let error = ERROR * program.cost_scale;
        let goal = if engine.trail.level() as usize <= engine.assumption_count() {
            let steps = if self.phase == Phase::FirstSolve { effort::ROOT_STEPS } else { effort::NODE_STEPS };
            Goal { cutoff, error, error_part: ROOT_ERROR_PART, violation: ROOT_VIOLATION, steps }
        } else {
            Goal {
                cutoff,
                error,
                error_part: NODE_ERROR_PART,
                violation: NODE_VIOLATION,
                steps: effort::NODE_STEPS,
            }
        };
        let steps = method.steps;
        let status = method.solve(&program.simplex, goal, ticks);
        self.statistics.first_order_steps += method.steps - steps;
        self.statistics.rough_solves += u64::from(method.is_rough);
        program.first_order = Some(method);
        status
    }
}

impl Program {
    /// A slack row costs it little, and each round of new rows much.
    fn start_first_order(&mut self) -> FirstOrder {
        if self.pool.len() <= EAGER_ROWS_A_COLUMN * self.variables.len() {
            let given: Vec<usize> = (0..self.pool.len()).filter(|&index| !self.pool[index].is_cut).collect();
            given.into_iter().for_each(|index| self.activate(index));
        }
        self.resting.take().unwrap_or_default()
    }

    /// Starts where the `old` program's first-order method ended. `duals` are by index in this pool, and for the
    /// rows' own coefficients in the objective's own units.
    pub(super) fn resume_first_order(&mut self, old: &Program, duals: &[f64]) {
        let mut method = self.start_first_order();
        let value = |column| old.value(self.literal(column, true)).unwrap_or(0.0);
        method.point = (0..self.variables.len()).map(value).collect();
        let factor = self.cost_scale / self.cost_unit.to_f64();
        method.duals =
            self.active.iter().map(|&index| duals[index] * self.pool[index].largest * factor).collect();
        method.duals.iter_mut().filter(|dual| !dual.is_finite()).for_each(|dual| *dual = 0.0);
        self.first_order = Some(method);
    }

    /// By index in the pool, in the units that `resume_first_order` takes.
    pub(super) fn pooled_duals(&self) -> Vec<f64> {
        let (mut duals, factor) = (vec![0.0; self.pool.len()], self.cost_unit.to_f64() / self.cost_scale);
        for (place, dual) in self.duals() {
            duals[self.active[place]] = dual * factor / self.pool[self.active[place]].largest;
        }
        duals
    }
}
