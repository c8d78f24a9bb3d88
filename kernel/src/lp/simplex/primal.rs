//! The primal method, with Devex pricing and Harris's ratio test.

use super::{Simplex, Status, DRIFT, DUAL_TOLERANCE, PRIMAL_TOLERANCE};

const SMALLEST_PIVOT: f64 = 1e-8;
/// Pricing looks at so many improving variables, and at as many more as cost about the rest of a pivot.
const SMALLEST_WINDOW: usize = 1000;

pub(super) struct Pricing {
    /// Devex's, by variable.
    weights: Vec<f64>,
    /// Holds at least the variables that would improve the objective.
    improving: Vec<u32>,
    is_listed: Vec<bool>,
    next: usize,
}

impl Pricing {
    pub fn new(simplex: &Simplex) -> Pricing {
        let variables = simplex.costs.len();
        let mut pricing = Pricing {
            weights: vec![1.0; variables],
            improving: Vec::new(),
            is_listed: vec![false; variables],
            next: 0,
        };
        pricing.list_improving(simplex, 0..variables);
        pricing
    }

    fn list_improving(&mut self, simplex: &Simplex, variables: impl Iterator<Item = usize>) {
        for variable in variables.filter(|&variable| simplex.dual_infeasibility(variable) > DUAL_TOLERANCE) {
            if !std::mem::replace(&mut self.is_listed[variable], true) {
                self.improving.push(variable as u32);
            }
        }
    }
}

impl Simplex {
    /// None if the method goes on. Precondition: the point is feasible.
    pub(super) fn primal_iteration(&mut self, pricing: &mut Pricing, last_pivot: u64) -> Option<Status> {
        if self.checkpoint.is_none() && self.is_refactor_due() {
            self.refactor();
            pricing.list_improving(self, 0..self.costs.len());
        }
        let Some(entering) = self.most_improving(pricing) else { return Some(Status::Optimal) };
        if self.pivots >= last_pivot {
            return Some(Status::Unfinished);
        }
        self.pivots += 1;
        self.solve_for_column(entering);
        let sign = -self.state.reduced[entering].signum();
        let range = self.state.upper[entering] - self.state.lower[entering];
        let Some((position, to_upper)) = self.first_to_block(sign, range, SMALLEST_PIVOT) else {
            if range.is_infinite() {
                self.unblocked_variable = entering;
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
        let (weights, leaving) = (&mut pricing.weights, self.state.basis[position] as usize);
        self.stale = (pivot - by_row).abs() > DRIFT * by_row.abs();
        if self.stale && (self.factor.update_count() > 0 || pivot * by_row <= 0.0) {
            weights[entering] *= 4.0;
            return None;
        }
        let reference = weights[entering] / (pivot * pivot);
        for (variable, entry) in self.pivot_row.entries() {
            weights[variable] = f64::max(weights[variable], entry * entry * reference);
        }
        weights[leaving] = reference.max(1.0);
        self.exchange(position, to_upper, entering);
        pricing.list_improving(self, self.pivot_row.entries().map(|entry| entry.0).chain([leaving]));
        self.own_work += 3 * self.pivot_row.indices.len() as u64;
        None
    }

    fn most_improving(&mut self, pricing: &mut Pricing) -> Option<usize> {
        let window = SMALLEST_WINDOW + (self.work() - self.work_at_choice).min(1 << 30) as usize / 3;
        let (mut best, mut best_merit, mut kept) = (None, -1.0, 0);
        while kept < window.min(pricing.improving.len()) {
            pricing.next = if pricing.next < pricing.improving.len() { pricing.next } else { 0 };
            let variable = pricing.improving[pricing.next] as usize;
            let rate = self.dual_infeasibility(variable);
            self.own_work += 3;
            if rate > DUAL_TOLERANCE {
                if rate * rate / pricing.weights[variable] > best_merit {
                    (best, best_merit) = (Some(variable), rate * rate / pricing.weights[variable]);
                }
                (kept, pricing.next) = (kept + 1, pricing.next + 1);
            } else {
                pricing.is_listed[variable] = false;
                pricing.improving.swap_remove(pricing.next);
            }
        }
        self.work_at_choice = self.work();
        best
    }

    /// The position that leaves as the entering variable moves by `sign`, and whether at its upper bound.
    /// None if that can cross its whole `range`.
    pub(super) fn first_to_block(&self, sign: f64, range: f64, smallest_pivot: f64) -> Option<(usize, bool)> {
        let state = &self.state;
        let moving = self.entering_column.entries().filter(|entry| entry.1.abs() > smallest_pivot);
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
