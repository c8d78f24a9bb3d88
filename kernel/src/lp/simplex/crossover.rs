//! From a nearly optimal point and its reduced costs to a basis, by Megiddo's pushes (1991).
//!
//! Each variable is taken to be at a bound, or else to have a reduced cost of 0. Every step keeps that. The dual
//! pushes take the basic variables' reduced costs to 0, and the primal ones the nonbasic variables to a bound.

use super::elimination::NONE;
use super::{Simplex, DRIFT, DUAL_TOLERANCE, EITHER_WAY};
use crate::base::stop::Stop;

/// A push passes over smaller entries, and leaves what comes of that to the simplex.
const SMALLEST_PIVOT: f64 = 1e-6;

/// Both by variable.
#[derive(Clone, Default)]
pub struct Pair {
    pub values: Vec<f64>,
    pub reduced: Vec<f64>,
}

impl Simplex {
    /// Leaves a basis for the next solve, which has little to do if the pair was nearly optimal.
    pub fn cross_over(&mut self, pair: &Pair, stop: &Stop) {
        self.note_change();
        self.take_sides(pair);
        self.factorise_for_pushes();
        let variables = 0..self.costs.len();
        let mut basic: Vec<usize> = variables.clone().filter(|&variable| self.is_basic(variable)).collect();
        // The more surely a variable is at its bound, the sooner it should leave.
        basic.sort_by(|&left, &right| pair.reduced[right].abs().total_cmp(&pair.reduced[left].abs()));
        for variable in basic.into_iter().take_while(|_| !stop.is_set()) {
            while !self.push_reduced_cost(variable) {}
        }
        for variable in variables.take_while(|_| !stop.is_set()) {
            while !self.push_value(variable) {}
        }
        self.stale = true;
        if !stop.is_set() {
            self.settle();
        }
    }

    /// Here a direction says where a variable is, basic or not: `EITHER_WAY` is between its bounds. Those are the
    /// candidates for the basis.
    fn take_sides(&mut self, pair: &Pair) {
        let state = &mut self.state;
        for (variable, (&value, &reduced)) in pair.values.iter().zip(&pair.reduced).enumerate() {
            let (lower, upper) = (state.lower[variable], state.upper[variable]);
            let (value, reduced, direction) = match () {
                _ if lower == upper => (lower, reduced, 0),
                _ if value - lower <= reduced.max(0.0) && value - lower <= upper - value => {
                    (lower, reduced.max(0.0), 1)
                }
                _ if upper - value <= -reduced.min(0.0) => (upper, reduced.min(0.0), -1),
                _ => (value, 0.0, EITHER_WAY),
            };
            (state.values[variable], state.reduced[variable]) = (value, reduced);
            state.directions[variable] = direction;
            state.positions[variable] = if direction == EITHER_WAY { 0 } else { NONE };
        }
    }

    fn factorise_for_pushes(&mut self) {
        let before = self.work();
        self.factorise();
        (self.factor_cost, self.work_at_factor) = (self.work() - before, self.work());
    }

    /// This and the next return false if the factors had drifted, and the push has to be made again.
    fn push_reduced_cost(&mut self, variable: usize) -> bool {
        if self.is_refactor_due() {
            self.factorise_for_pushes();
        }
        let (position, reduced) = (self.state.positions[variable], self.state.reduced[variable]);
        if position == NONE || reduced == 0.0 {
            return true;
        }
        self.solve_for_row(position);
        self.price();
        let blocker = self.first_cost_to_block(reduced);
        if let Some((entering, _)) = blocker {
            self.solve_for_column(entering);
            if self.has_drifted(position as usize, entering) {
                return self.factor.update_count() == 0;
            }
        }
        let (step, state) = (blocker.map_or(reduced, |(_, step)| step), &mut self.state);
        for (other, entry) in self.pivot_row.entries().filter(|entry| state.positions[entry.0] == NONE) {
            let moved = state.reduced[other] - step * entry;
            state.reduced[other] = match state.directions[other] {
                0 => moved,
                1 => moved.max(0.0),
                -1 => moved.min(0.0),
                _ => 0.0,
            };
        }
        state.reduced[variable] -= step;
        if let Some((entering, _)) = blocker {
            state.reduced[entering] = 0.0;
            self.replace_basic(position as usize, entering);
        }
        true
    }

    /// The nonbasic variable whose reduced cost would first take the wrong sign as the pivot row is taken off so
    /// many `times`, and how many it allows. Of those within the tolerance, the one with the largest entry.
    fn first_cost_to_block(&self, times: f64) -> Option<(usize, f64)> {
        let state = &self.state;
        let blockers = || {
            self.pivot_row.entries().filter_map(|(variable, entry)| {
                let size = match state.directions[variable] {
                    EITHER_WAY => entry.abs(),
                    direction => entry * times.signum() * f64::from(direction),
                };
                let blocks = size > SMALLEST_PIVOT && state.positions[variable] == NONE;
                blocks.then(|| (variable, size, state.reduced[variable].abs() / size))
            })
        };
        let limit =
            blockers().map(|(_, size, step)| step + DUAL_TOLERANCE / size).fold(times.abs(), f64::min);
        let within = blockers().filter(|&(_, _, step)| limit < times.abs() && step <= limit);
        let (variable, _, step) = within.max_by(|left, right| left.1.total_cmp(&right.1))?;
        Some((variable, step * times.signum()))
    }

    fn push_value(&mut self, variable: usize) -> bool {
        if self.is_refactor_due() {
            self.factorise_for_pushes();
        }
        let (lower, upper) = self.bounds(variable);
        let value = self.state.values[variable];
        let nearest = if upper - value < value - lower { upper } else { lower };
        let distance = if nearest.is_finite() { nearest } else { 0.0 } - value;
        if self.is_basic(variable) || distance == 0.0 {
            return true;
        }
        self.solve_for_column(variable);
        let blocker = self.first_to_block(distance.signum(), distance.abs(), SMALLEST_PIVOT);
        let mut step = distance;
        if let Some((position, to_upper)) = blocker {
            self.solve_for_row(position as u32);
            let (state, leaving) = (&self.state, self.state.basis[position] as usize);
            let bound = if to_upper { state.upper[leaving] } else { state.lower[leaving] };
            let reach = (state.values[leaving] - bound) / self.entering_column.values[position];
            step = if reach * distance > 0.0 { reach } else { 0.0 };
            if self.has_drifted(position, variable) {
                return self.factor.update_count() == 0;
            }
        }
        let state = &mut self.state;
        for (position, entry) in self.entering_column.entries() {
            state.values[state.basis[position] as usize] -= step * entry;
        }
        state.values[variable] += step;
        self.own_work += 6 * self.entering_column.indices.len() as u64;
        if let Some((position, _)) = blocker {
            self.replace_basic(position, variable);
        }
        true
    }

    /// Whether the entering column and the leaving row disagree about the pivot.
    fn has_drifted(&mut self, position: usize, entering: usize) -> bool {
        let row = &self.leaving_row.values;
        let by_row = match self.columns.get(entering) {
            Some(entries) => entries.iter().map(|&(index, value)| value * row[index as usize]).sum(),
            None => row[entering - self.columns.len()],
        };
        self.stale = (self.entering_column.values[position] - by_row).abs() >= DRIFT * by_row.abs();
        self.stale
    }

    fn replace_basic(&mut self, position: usize, entering: usize) {
        let state = &mut self.state;
        state.positions[state.basis[position] as usize] = NONE;
        (state.positions[entering], state.basis[position]) = (position as u32, entering as u32);
        self.factor.update(position as u32, self.entering_column.values[position]);
        self.pivots += 1;
        self.own_work += 200;
    }
}
