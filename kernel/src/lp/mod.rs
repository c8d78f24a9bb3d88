//! Linear programs in floating point, which only ever advise, and `refinement` and `exact` finishing from their bases.
//!
//! An `Lp` speaks of columns and rows by its caller's numbers, here called names, and in its caller's units. Only
//! the methods under it see the scaled program.

mod barrier;
mod basis;
pub mod exact;
#[cfg(test)]
pub mod faults;
mod first_basis;
pub mod first_order;
mod presolve;
pub mod refinement;
mod rows;
mod scaling;
mod sifting;
mod simplex;
#[cfg(test)]
mod tests;

pub use basis::{Line, SavedBasis};
pub use first_basis::{Iterate, Methods};
pub use rows::FloatRow;
pub use scaling::{Columns, Scaling};
pub use simplex::Status;

use crate::base::effort::lp as effort;
use crate::base::stop::Stop;
use first_order::{FirstOrder, Goal};
use rows::Rows;
use simplex::Simplex;

/// A bound this large is left out: at such a bound the simplex would lose most of its digits.
const LARGE_BOUND: f64 = 1e9;
/// The relative error of the simplex's objective.
const OBJECTIVE_ERROR: f64 = 1e-9;
/// So many times that is beyond any noise.
const CLEAR_RATIO: f64 = 1e3;

/// By row: positive for a lower side, negative for an upper side.
pub type Multipliers = Vec<(usize, f64)>;

#[derive(Default)]
pub struct Lp {
    /// By column: the last solve's values, and those of the columns that are left out.
    pub point: Vec<f64>,
    /// Whether the answers are the first-order method's. Each method goes on from where it was.
    pub is_first_order: bool,
    simplex: Simplex,
    first_order: FirstOrder,
    scaling: Scaling,
    columns: Columns,
    rows: Rows,
    /// The objective is the simplex's over `cost_scale`, plus `offset`.
    cost_scale: f64,
    offset: f64,
    /// The work on the way to the first basis.
    start: first_basis::Statistics,
}

impl Lp {
    /// With no rows, and each column from 0 to its scale.
    pub fn new(columns: Columns, scaling: Scaling, costs: &[(usize, f64)], constant: f64) -> Lp {
        let mut lp = Lp { point: columns.fixed_values(), columns, scaling, ..Lp::default() };
        lp.simplex = Simplex::new(lp.scale_objective(costs, constant));
        lp
    }

    /// Only `optimise` finds its way to new costs.
    pub fn set_objective(&mut self, costs: &[(usize, f64)], constant: f64) {
        let costs = self.scale_objective(costs, constant);
        self.simplex.set_costs(costs);
    }

    fn scale_objective(&mut self, costs: &[(usize, f64)], constant: f64) -> Vec<f64> {
        let mut scaled = vec![0.0; self.columns.names.len()];
        self.columns.entries(costs.iter().copied()).for_each(|(place, cost)| scaled[place] += cost);
        self.offset = constant + self.columns.fixed_activity(costs.iter().copied());
        self.cost_scale = self.scaling.of_costs(&scaled);
        scaled.iter().map(|cost| cost * self.cost_scale).collect()
    }

    /// Those that are not left out.
    pub fn columns(&self) -> &[usize] {
        &self.columns.names
    }

    /// The simplex's unit for a column; 0 for one that is left out.
    #[inline]
    pub fn scale_of(&self, column: usize) -> f64 {
        self.columns.place(column).map_or(0.0, |place| self.columns.scales[place])
    }

    pub fn set_range(&mut self, column: usize, [lower, upper]: [f64; 2]) {
        let Some(place) = self.columns.place(column) else { return };
        let is_wide = lower < upper - LARGE_BOUND;
        let scaled = |end: f64, missing: f64| match is_wide && end * missing.signum() > LARGE_BOUND {
            true => missing,
            false => end / self.columns.scales[place],
        };
        let (lower, upper) = (scaled(lower, f64::NEG_INFINITY), scaled(upper, f64::INFINITY));
        if self.simplex.bounds(place) != (lower, upper) {
            self.simplex.set_bounds(place, lower, upper);
        }
    }

    fn scaled_objective(&self, value: f64) -> f64 {
        (value - self.offset) * self.cost_scale
    }

    /// The dual simplex alone, as `Simplex::solve` has it. That is all it takes where no bound is missing.
    pub fn solve_dual(&mut self, cutoff: f64, pivots: u64, ticks: u64) -> Status {
        let status = self.simplex.solve(self.scaled_objective(cutoff), pivots, ticks);
        self.finish_simplex(status)
    }

    /// Both simplex methods, as `Simplex::optimise` has them.
    pub fn optimise(&mut self, cutoff: f64, pivots: u64, ticks: u64, stop: &Stop) -> Status {
        let status = self.simplex.optimise(self.scaled_objective(cutoff), pivots, ticks, stop);
        self.finish_simplex(status)
    }

    /// The same with no limit but `most_pivots`.
    pub fn solve(&mut self, cutoff: f64, stop: &Stop) -> Status {
        self.optimise(cutoff, self.most_pivots(), u64::MAX, stop)
    }

    /// After so many, a solve is taken to be lost.
    pub fn most_pivots(&self) -> u64 {
        effort::SOLVE_PIVOTS + effort::SOLVE_PIVOTS_PER_LINE * self.line_count()
    }

    pub fn line_count(&self) -> u64 {
        (self.columns.names.len() + self.rows.names.len()) as u64
    }

    fn finish_simplex(&mut self, status: Status) -> Status {
        self.is_first_order = false;
        self.read_point();
        #[cfg(test)]
        let status = faults::disturb_status(status, self.pivots());
        status
    }

    /// The first-order method. Precondition: each column is fixed, or goes from 0 to its scale.
    pub fn approximate(&mut self, goal: Goal, ticks: u64) -> Status {
        let goal =
            Goal { cutoff: self.scaled_objective(goal.cutoff), error: goal.error * self.cost_scale, ..goal };
        let status = self.first_order.solve(&self.simplex, goal, ticks);
        self.is_first_order = true;
        self.read_point();
        status
    }

    fn read_point(&mut self) {
        let values = if self.is_first_order { &self.first_order.point } else { self.simplex.point() };
        for ((&column, value), scale) in self.columns.names.iter().zip(values).zip(&self.columns.scales) {
            self.point[column] = value * scale;
        }
    }

    /// Makes the next solve start from fresh factors.
    pub fn distrust(&mut self) {
        self.simplex.distrust();
    }

    /// The dual bound. After an optimal solve, that is the objective.
    pub fn bound(&self) -> f64 {
        let bound = if self.is_first_order { self.first_order.bound } else { self.simplex.objective() };
        self.offset + bound / self.cost_scale
    }

    /// About how far the simplex's `bound` can be off.
    pub fn bound_error(&self) -> f64 {
        OBJECTIVE_ERROR * (self.bound().abs() + (self.simplex.objective().abs() + 1.0) / self.cost_scale)
    }

    /// A difference in the objective that is no noise.
    pub fn clear_difference(&self) -> f64 {
        CLEAR_RATIO * self.bound_error()
    }

    #[inline]
    pub fn reduced_cost(&self, column: usize) -> f64 {
        let costs =
            if self.is_first_order { &self.first_order.reduced_costs } else { self.simplex.reduced_costs() };
        self.columns
            .place(column)
            .map_or(0.0, |place| costs[place] / (self.columns.scales[place] * self.cost_scale))
    }

    /// Those that the method has in hand. The simplex's are for costs that it may have shifted.
    pub fn duals(&self) -> Multipliers {
        self.unscaled(self.scaled_duals(), 1.0 / self.cost_scale)
    }

    /// Those of the simplex's basis for the true costs, solved for afresh.
    pub fn true_duals(&mut self) -> Multipliers {
        let duals = self.simplex.true_duals();
        self.unscaled(duals, 1.0 / self.cost_scale)
    }

    /// After `Status::Infeasible`: multipliers whose sum violates the bounds.
    pub fn ray(&self) -> Multipliers {
        if !self.is_first_order {
            return self.unscaled(self.simplex.ray(), 1.0);
        }
        let largest = self.first_order.duals.iter().fold(0.0, |largest: f64, dual| largest.max(dual.abs()));
        self.unscaled(self.scaled_duals(), 1.0 / largest)
    }

    fn scaled_duals(&self) -> Vec<(usize, f64)> {
        if !self.is_first_order {
            return self.simplex.duals();
        }
        self.first_order.duals.iter().copied().enumerate().filter(|dual| dual.1 != 0.0).collect()
    }

    /// Multipliers by place, as those of the caller's rows, times `factor`.
    fn unscaled(&self, mut multipliers: Vec<(usize, f64)>, factor: f64) -> Multipliers {
        for (row, multiplier) in &mut multipliers {
            *row = self.rows.names[*row];
            *multiplier = *multiplier * factor / self.rows.scale(*row);
        }
        #[cfg(test)]
        faults::disturb_multipliers(&mut multipliers);
        multipliers
    }

    /// Starts strong branching, unless it is on. That may set ranges and `solve_dual`, but not touch the rows.
    /// Precondition: the simplex has found the optimum.
    pub fn set_checkpoint(&mut self) {
        self.simplex.set_checkpoint();
    }

    /// The status and the bound with one range changed, from a checkpoint to which it then goes back.
    pub fn solve_child(&mut self, column: usize, range: [f64; 2], cutoff: f64, pivots: u64) -> (Status, f64) {
        self.set_checkpoint();
        self.set_range(column, range);
        let solved = (self.simplex.solve(self.scaled_objective(cutoff), pivots, u64::MAX), self.bound());
        self.simplex.revert();
        solved
    }

    /// Goes back to the ranges, the basis and the point of the checkpoint.
    pub fn revert(&mut self) {
        self.simplex.revert();
        self.read_point();
    }

    pub fn drop_checkpoint(&mut self) {
        self.simplex.drop_checkpoint();
    }

    /// The work of both methods.
    pub fn ticks(&self) -> u64 {
        self.simplex.ticks() + self.first_order.ticks + self.start.ticks
    }

    pub fn pivots(&self) -> u64 {
        self.simplex.pivots + self.start.pivots
    }

    pub fn first_order(&self) -> &FirstOrder {
        &self.first_order
    }
}
