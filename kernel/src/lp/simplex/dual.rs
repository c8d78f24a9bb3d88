//! The dual simplex iteration, with steepest-edge pricing.

use super::elimination::NONE;
use super::{add_column, Simplex, DRIFT, LARGEST_WEIGHT, LEAST_WEIGHT, PRIMAL_TOLERANCE};
use crate::base::stop::Stop;

const SMALLEST_WINDOW: usize = 1000;
const FEWEST_UPDATES: usize = 30;
/// The factors are made afresh once the solves since have cost this many times as much as that does.
const REFACTOR_RATIO: u64 = 12;
/// After so many updates it is enough that they alone have cost this part of it. The limit is for accuracy.
const MANY_UPDATES: usize = 250;
const UPDATE_WORK_PARTS: u64 = 2;
const UPDATE_LIMIT: usize = 5000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Optimal,
    Infeasible,
    /// The objective has passed the limit.
    Cutoff,
    /// Out of pivots or work. The duals are still feasible, and the next solve goes on.
    Unfinished,
    /// `optimise` has spent its ticks, or was stopped. Its values and duals may both be infeasible.
    Paused,
    /// Only the primal method finds this.
    Unbounded,
}

impl Simplex {
    /// Factors the basis, mending it if it is singular, and recomputes all values.
    pub(super) fn refactor(&mut self) {
        let before = self.work();
        self.factorise();
        self.recompute();
        (self.factor_cost, self.work_at_factor) = (self.work() - before, self.work());
    }

    pub(super) fn factorise(&mut self) {
        let (first, size, state) = (self.columns.len(), self.rows.len(), &mut self.state);
        let basic: Vec<usize> =
            (0..first + size).rev().filter(|&variable| state.positions[variable] != NONE).collect();
        let logical = basic.partition_point(|&variable| variable >= first);
        self.elimination.start(size, basic.len());
        for (column, variable) in basic[..logical].iter().enumerate() {
            self.elimination.set_unit_column(column as u32, (variable - first) as u32);
        }
        self.elimination
            .run((logical..basic.len()).map(|column| (column as u32, &self.columns[basic[column]][..])));
        state.basis.clear();
        state.basis.extend(first as u32..(first + size) as u32);
        for &(row, column, _) in &self.elimination.pivots {
            state.basis[row as usize] = basic[column as usize] as u32;
        }
        state.positions.fill(NONE);
        for (position, &variable) in state.basis.iter().enumerate() {
            state.positions[variable as usize] = position as u32;
        }
        self.factor.load(&mut self.elimination, size, basic.len());
        for vector in [&mut self.shift, &mut self.leaving_row, &mut self.entering_column, &mut self.edge] {
            vector.resize(size);
        }
        self.pivot_row.resize(first + size);
        self.stale = false;
    }

    pub(super) fn recompute(&mut self) {
        self.journal.note_all();
        let (first, state, duals) = (self.columns.len(), &mut self.state, &mut self.edge);
        duals.clear();
        for (position, &variable) in state.basis.iter().enumerate() {
            duals.add(position as u32, self.costs[variable as usize]);
        }
        self.factor.solve_transposed(duals);
        state.reduced.copy_from_slice(&self.costs);
        for (row, dual) in duals.entries() {
            self.rows[row].iter().for_each(|&(column, value)| state.reduced[column as usize] -= dual * value);
            state.reduced[first + row] -= dual;
            self.own_work += self.rows[row].len() as u64;
        }
        state.objective = 0.0;
        for variable in 0..self.costs.len() {
            if self.state.positions[variable] == NONE {
                self.place(variable);
                self.note_move(variable, self.state.values[variable]);
            } else {
                let state = &mut self.state;
                (state.values[variable], state.reduced[variable], state.directions[variable]) = (0.0, 0.0, 0);
            }
        }
        self.own_work += 6 * self.costs.len() as u64;
        self.infeasible_positions = (0..self.rows.len() as u32).collect();
        self.is_listed = vec![true; self.rows.len()];
        self.follow_shift();
    }

    pub(super) fn follow_shift(&mut self) {
        if !self.shift.indices.is_empty() {
            self.factor.solve(&mut self.shift, false);
            for place in 0..self.shift.indices.len() {
                let position = self.shift.indices[place] as usize;
                self.state.values[self.state.basis[position] as usize] -= self.shift.values[position];
                self.journal.note([self.state.basis[position]]);
                self.list_position(position);
            }
            self.own_work += 3 * self.shift.indices.len() as u64;
            self.shift.clear();
        }
    }

    /// The position to leave the basis, and by how much its variable is above (or below) its bound.
    ///
    /// Of a long list, it looks at a moving window that costs about as much as the rest of a pivot.
    fn choose_leaving(&mut self) -> Option<(u32, f64)> {
        let (state, mut best, mut best_merit) = (&self.state, None, 0.0);
        let window = SMALLEST_WINDOW + (self.work() - self.work_at_choice).min(1 << 30) as usize / 3;
        let (mut kept, mut place) =
            (0, if window < self.infeasible_positions.len() { self.next_infeasible } else { 0 });
        while kept < window.min(self.infeasible_positions.len()) {
            place = if place < self.infeasible_positions.len() { place } else { 0 };
            let position = self.infeasible_positions[place];
            let variable = state.basis[position as usize] as usize;
            let excess = state.excess(variable);
            self.own_work += 3;
            if excess.abs() > PRIMAL_TOLERANCE {
                if excess * excess > best_merit * state.weights[variable] {
                    (best, best_merit) =
                        (Some((position, excess)), excess * excess / state.weights[variable]);
                }
                (kept, place) = (kept + 1, place + 1);
            } else {
                self.is_listed[position as usize] = false;
                self.infeasible_positions.swap_remove(place);
            }
        }
        self.next_infeasible = place;
        self.work_at_choice = self.work();
        best
    }

    pub(super) fn solve_for_row(&mut self, position: u32) {
        self.leaving_row.clear();
        self.leaving_row.add(position, 1.0);
        self.factor.solve_transposed(&mut self.leaving_row);
    }

    pub(super) fn solve_for_column(&mut self, variable: usize) {
        self.entering_column.clear();
        add_column(&self.columns, variable, 1.0, &mut self.entering_column);
        self.factor.solve(&mut self.entering_column, true);
    }

    /// Multiplies the leaving row of the inverse by the matrix.
    pub(super) fn price(&mut self) {
        let (first, row) = (self.columns.len(), &mut self.pivot_row);
        row.clear();
        let length: usize =
            self.leaving_row.indices.iter().map(|&index| self.rows[index as usize].len()).sum();
        if 3 * length < first {
            for (index, factor) in self.leaving_row.entries() {
                self.rows[index].iter().for_each(|&(column, value)| row.add(column, factor * value));
            }
        } else {
            let values = &mut row.values[..first];
            for (index, factor) in self.leaving_row.entries() {
                self.rows[index]
                    .iter()
                    .for_each(|&(column, value)| values[column as usize] += factor * value);
            }
            row.indices.resize(first, 0);
            let mut count = 0;
            for (column, value) in values.iter().enumerate() {
                row.indices[count] = column as u32;
                count += usize::from(*value != 0.0);
            }
            row.indices.truncate(count);
        }
        self.leaving_row.entries().for_each(|(index, factor)| row.add((first + index) as u32, factor));
        self.own_work += (length + 5 * row.indices.len()) as u64;
    }

    pub(super) fn is_refactor_due(&self) -> bool {
        let updates = self.factor.update_count();
        let is_slow =
            updates > FEWEST_UPDATES && self.work() - self.work_at_factor > REFACTOR_RATIO * self.factor_cost;
        let is_worn =
            updates >= MANY_UPDATES && UPDATE_WORK_PARTS * self.factor.update_work > self.factor_cost;
        self.stale || is_slow || is_worn || updates >= UPDATE_LIMIT
    }

    pub(super) fn refactor_if_due(&mut self) {
        if self.checkpoint.is_none() && self.is_refactor_due() {
            self.refactor();
        }
    }

    /// The dual method. It solves until the objective passes `cutoff`, or for at most so many pivots and
    /// ticks.
    pub fn solve(&mut self, cutoff: f64, pivots: u64, ticks: u64) -> Status {
        self.end_solve();
        let (last_pivot, last_tick) =
            (self.pivots.saturating_add(pivots), self.ticks().saturating_add(ticks));
        loop {
            if let Some(status) = self.dual_iteration(cutoff, last_pivot, last_tick) {
                return status;
            }
        }
    }

    /// Has the dual method repair this variable, and what comes of that, before the others that are out of bounds.
    /// With no costs to steer it, it stays near.
    pub fn repair_first(&mut self, first: usize) {
        self.costs.fill(0.0);
        self.is_shifted = true;
        self.recompute();
        for &variable in self.state.basis.iter().filter(|&&variable| variable as usize != first) {
            if self.state.excess(variable as usize).abs() > PRIMAL_TOLERANCE {
                self.state.weights[variable as usize] = LARGEST_WEIGHT;
            }
        }
    }

    /// Works out the steepest-edge weights, for as long as the ticks last.
    pub fn measure_edges(&mut self, ticks: u64, stop: &Stop) {
        self.freshen();
        let last_tick = self.ticks() + ticks;
        for position in 0..self.rows.len() {
            if self.ticks() > last_tick || stop.is_set() {
                return;
            }
            self.solve_for_row(position as u32);
            let weight: f64 = self.leaving_row.entries().map(|entry| entry.1 * entry.1).sum();
            self.state.weights[self.state.basis[position] as usize] = weight.max(LEAST_WEIGHT);
        }
    }

    /// None if the method goes on.
    #[inline]
    pub(super) fn dual_iteration(&mut self, cutoff: f64, last_pivot: u64, last_tick: u64) -> Option<Status> {
        self.refactor_if_due();
        self.follow_shift();
        if self.state.objective > cutoff {
            return Some(Status::Cutoff);
        }
        let Some((position, excess)) = self.choose_leaving() else { return Some(Status::Optimal) };
        if self.stale || self.pivots >= last_pivot || self.ticks() >= last_tick {
            return Some(Status::Unfinished);
        }
        self.solve_for_row(position);
        self.price();
        let Some((entering, flips)) = self.choose_entering(excess) else {
            self.ray_sign = excess.signum();
            self.blocked_position = position as usize;
            return Some(Status::Infeasible);
        };
        self.pivot(position as usize, excess > 0.0, entering, flips);
        None
    }

    /// The first `flips` candidates go to their other bound.
    fn pivot(&mut self, position: usize, to_upper: bool, entering: usize, flips: usize) {
        self.pivots += 1;
        self.own_work += 200;
        self.solve_for_column(entering);
        let (pivot, by_row) = (self.entering_column.values[position], self.pivot_row.values[entering]);
        self.stale = (pivot - by_row).abs() > DRIFT * by_row.abs();
        if self.stale && (self.factor.update_count() > 0 || pivot * by_row <= 0.0) {
            self.state.weights[self.state.basis[position] as usize] *= 2.0;
            self.journal.note([self.state.basis[position]]);
            return;
        }
        for index in 0..flips {
            let (variable, state) = (self.candidates[index].variable as usize, &mut self.state);
            let target =
                if state.directions[variable] > 0 { state.upper[variable] } else { state.lower[variable] };
            state.directions[variable] *= -1;
            let distance = target - std::mem::replace(&mut state.values[variable], target);
            self.note_move(variable, distance);
        }
        self.follow_shift();
        // A reduced cost on the wrong side, within the tolerance, is shifted away.
        if self.state.reduced[entering] * f64::from(self.state.directions[entering]) < 0.0 {
            self.costs[entering] -= std::mem::take(&mut self.state.reduced[entering]);
            self.is_shifted = true;
        }
        self.exchange(position, to_upper, entering);
    }

    /// Precondition: the entering column, the leaving row and the pivot row have been solved for.
    pub(super) fn exchange(&mut self, position: usize, to_upper: bool, entering: usize) {
        let (pivot, by_row) = (self.entering_column.values[position], self.pivot_row.values[entering]);
        self.edge.clear();
        self.leaving_row.entries().for_each(|(index, value)| self.edge.add(index as u32, value));
        let weight: f64 = self.edge.entries().map(|entry| entry.1 * entry.1).sum::<f64>() / (pivot * pivot);
        self.factor.solve(&mut self.edge, false);

        let state = &mut self.state;
        let leaving = state.basis[position] as usize;
        self.journal.note(self.pivot_row.indices.iter().copied());
        self.journal.note(self.entering_column.indices.iter().map(|&other| state.basis[other as usize]));
        let bound = if to_upper { state.upper[leaving] } else { state.lower[leaving] };
        let (primal_step, dual_step) =
            ((state.values[leaving] - bound) / pivot, state.reduced[entering] / by_row);
        state.objective += state.reduced[entering] * primal_step;
        for (variable, entry) in self.pivot_row.entries() {
            state.reduced[variable] -=
                if state.positions[variable] == NONE { dual_step * entry } else { 0.0 };
        }
        for (other, entry) in self.entering_column.entries() {
            let variable = state.basis[other] as usize;
            state.values[variable] -= primal_step * entry;
            let change = entry * (entry * weight - 2.0 * self.edge.values[other] / pivot);
            state.weights[variable] = (state.weights[variable] + change).max(LEAST_WEIGHT);
            if !std::mem::replace(&mut self.is_listed[other], true) {
                self.infeasible_positions.push(other as u32);
            }
        }
        self.own_work += 5 * self.entering_column.indices.len() as u64;
        state.values[entering] += primal_step;
        (state.reduced[entering], state.directions[entering], state.weights[entering]) =
            (0.0, 0, weight.max(LEAST_WEIGHT));
        (state.values[leaving], state.reduced[leaving]) = (bound, -dual_step);
        state.directions[leaving] =
            i8::from(state.lower[leaving] < state.upper[leaving]) * if to_upper { -1 } else { 1 };
        (state.positions[leaving], state.positions[entering]) = (NONE, position as u32);
        state.basis[position] = entering as u32;
        self.factor.update(position as u32, pivot);
    }
}
