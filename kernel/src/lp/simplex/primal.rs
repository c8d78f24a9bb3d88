//! The primal method, with Devex pricing and Harris's ratio test.

use super::{add_column, Simplex, Status, DRIFT, DUAL_TOLERANCE, PRIMAL_TOLERANCE};

const SMALLEST_PIVOT: f64 = 1e-8;

impl Simplex {
    /// None if the method goes on. `weights` are Devex's, by variable. Precondition: the point is feasible.
    pub(super) fn primal_iteration(&mut self, weights: &mut [f64], last_pivot: u64) -> Option<Status> {
        self.refactor_if_due();
        let Some(entering) = self.most_improving(weights) else { return Some(Status::Optimal) };
        if self.pivots >= last_pivot {
            return Some(Status::Unfinished);
        }
        self.pivots += 1;
        self.entering_column.clear();
        add_column(&self.columns, entering, 1.0, &mut self.entering_column);
        self.factor.solve(&mut self.entering_column, true);
        let sign = -self.state.reduced[entering].signum();
        let range = self.state.upper[entering] - self.state.lower[entering];
        let Some((position, to_upper)) = self.first_to_block(sign, range) else {
            if range.is_infinite() {
                return Some(Status::Unbounded);
            }
            self.state.values[entering] =
                if sign > 0.0 { self.state.upper[entering] } else { self.state.lower[entering] };
            self.state.directions[entering] *= -1;
            self.note_move(entering, sign * range);
            self.follow_shift();
            return None;
        };
        self.solve_for_row(position as u32);
        self.price();
        let (pivot, by_row) = (self.entering_column.values[position], self.pivot_row.values[entering]);
        self.stale = (pivot - by_row).abs() > DRIFT * by_row.abs();
        if self.stale && (self.factor.update_count() > 0 || pivot * by_row <= 0.0) {
            weights[entering] *= 4.0;
            return None;
        }
        let reference = weights[entering] / (pivot * pivot);
        for (variable, entry) in self.pivot_row.entries() {
            weights[variable] = f64::max(weights[variable], entry * entry * reference);
        }
        weights[self.state.basis[position] as usize] = reference.max(1.0);
        self.exchange(position, to_upper, entering);
        None
    }

    fn most_improving(&mut self, weights: &[f64]) -> Option<usize> {
        self.own_work += 2 * weights.len() as u64;
        let (mut best, mut best_merit) = (None, -1.0);
        for (variable, weight) in weights.iter().enumerate() {
            let rate = self.dual_infeasibility(variable);
            if rate > DUAL_TOLERANCE && rate * rate / weight > best_merit {
                (best, best_merit) = (Some(variable), rate * rate / weight);
            }
        }
        best
    }

    /// The position that leaves as the entering variable moves by `sign`, and whether at its upper bound.
    /// None if that can cross its whole `range`.
    fn first_to_block(&self, sign: f64, range: f64) -> Option<(usize, bool)> {
        let state = &self.state;
        let moving = self.entering_column.entries().filter(|entry| entry.1.abs() > SMALLEST_PIVOT);
        let blockers: Vec<(usize, f64, f64)> = moving
            .map(|(position, entry)| {
                let (variable, speed) = (state.basis[position] as usize, -sign * entry);
                let bound = if speed > 0.0 { state.upper[variable] } else { state.lower[variable] };
                (position, speed, ((bound - state.values[variable]) / speed).max(0.0))
            })
            .collect();
        let tolerant = blockers.iter().map(|&(_, speed, step)| step + 0.5 * PRIMAL_TOLERANCE / speed.abs());
        let limit = tolerant.fold(f64::INFINITY, f64::min);
        let within = blockers.iter().filter(|blocker| limit < range && blocker.2 <= limit);
        within.max_by(|left, right| left.1.abs().total_cmp(&right.1.abs())).map(|best| (best.0, best.1 > 0.0))
    }
}
