//! Programs with any bounds: the dual method on shifted costs, and then the primal method on the true ones.

use super::elimination::NONE;
use super::{Simplex, Status, DUAL_TOLERANCE, EITHER_WAY};
use crate::base::stop::Stop;

/// After each batch of dual pivots the stop is polled, and the costs are perturbed if the bound stood still.
const BATCH_PIVOTS: u64 = 25;
/// A cost is perturbed by about this share of itself, and of the typical cost, which is 1.
const PERTURBATION: f64 = 5e-7;
/// Each method can leave the other a little to do. After so many turns the point is taken as it is.
const TURNS: usize = 4;
/// Beyond any bound.
const FAR: f64 = 1e40;

impl Simplex {
    /// Puts a nonbasic variable at a bound. If its reduced cost asks for one that is missing, that is
    /// shifted.
    pub(super) fn place(&mut self, variable: usize) {
        let state = &mut self.state;
        let (lower, upper, old) = (state.lower[variable], state.upper[variable], state.values[variable]);
        if (upper - lower).is_finite() && !self.keeps_sides {
            state.move_to_bound(variable);
            return;
        }
        (state.values[variable], state.directions[variable]) = match (lower.is_finite(), upper.is_finite()) {
            (false, false) => (0.0, EITHER_WAY),
            (false, true) => (upper, -1),
            (true, false) => (lower, 1),
            _ if lower == upper => (lower, 0),
            _ if upper - old < old - lower => (upper, -1),
            _ => (lower, 1),
        };
        if !self.keeps_sides && self.dual_infeasibility(variable) > DUAL_TOLERANCE {
            self.costs[variable] -= std::mem::take(&mut self.state.reduced[variable]);
            self.is_shifted = true;
        }
    }

    /// How fast the objective would fall if the variable entered.
    pub(super) fn dual_infeasibility(&self, variable: usize) -> f64 {
        match self.state.directions[variable] {
            EITHER_WAY => self.state.reduced[variable].abs(),
            direction => -self.state.reduced[variable] * f64::from(direction),
        }
    }

    pub fn set_costs(&mut self, costs: Vec<f64>) {
        self.true_costs = costs;
        // The next solve finds its way there by the primal method.
        self.is_shifted = true;
    }

    fn restore_costs(&mut self) {
        self.costs.fill(0.0);
        self.costs[..self.true_costs.len()].copy_from_slice(&self.true_costs);
        self.is_shifted = false;
    }

    /// Moves each nonbasic cost the way that keeps the basis dual feasible, which breaks ties.
    fn perturb(&mut self, random: &mut fastrand::Rng) {
        let state = &mut self.state;
        for (variable, cost) in self.costs.iter_mut().enumerate() {
            if state.directions[variable].abs() == 1 {
                let change = f64::from(state.directions[variable])
                    * PERTURBATION
                    * (1.0 + cost.abs())
                    * (1.0 + random.f64());
                *cost += change;
                state.reduced[variable] += change;
                state.objective += change * state.values[variable];
            }
        }
        self.own_work += 4 * self.costs.len() as u64;
        self.is_shifted = true;
    }

    /// Solves for the true costs, unless the shifted objective passes `cutoff` first.
    pub fn optimise(&mut self, cutoff: f64, pivots: u64, stop: &Stop) -> Status {
        let last_pivot = self.pivots.saturating_add(pivots);
        let mut random = fastrand::Rng::with_seed(self.pivots);
        for _ in 0..TURNS {
            let (mut last, mut may_perturb) = (f64::NEG_INFINITY, true);
            loop {
                let margin = if self.is_shifted { 20.0 * PERTURBATION * (1.0 + cutoff.abs()) } else { 0.0 };
                match self.solve(cutoff + margin, BATCH_PIVOTS, u64::MAX) {
                    Status::Optimal => break,
                    Status::Unfinished if self.pivots < last_pivot && !stop.is_set() => (),
                    status => return status,
                }
                if may_perturb && self.state.objective <= last + 1e-9 * (1.0 + last.abs()) {
                    self.perturb(&mut random);
                    may_perturb = false;
                }
                last = self.state.objective;
            }
            if !self.is_shifted {
                break;
            }
            self.restore_costs();
            self.keeps_sides = true;
            self.recompute();
            let status = self.primal(last_pivot, stop);
            self.keeps_sides = false;
            if status != Status::Optimal {
                // The next factorisation makes the basis dual feasible again.
                self.stale = true;
                return status;
            }
        }
        Status::Optimal
    }

    /// Makes the next solve start from fresh factors.
    pub fn distrust(&mut self) {
        self.stale = true;
    }

    /// The multipliers of this basis for the true costs, solved for afresh.
    pub fn true_duals(&mut self) -> Vec<(usize, f64)> {
        if self.stale {
            self.refactor();
        }
        self.edge.clear();
        for (position, &variable) in self.state.basis.iter().enumerate() {
            if let Some(&cost) = self.true_costs.get(variable as usize).filter(|&&cost| cost != 0.0) {
                self.edge.add(position as u32, cost);
            }
        }
        self.factor.solve_transposed(&mut self.edge);
        let first = self.columns.len();
        self.edge.entries().filter(|entry| self.state.positions[first + entry.0] == NONE).collect()
    }

    /// Whether a nonbasic column, or a row's activity, is at its upper bound.
    pub fn is_at_upper(&self, variable: usize) -> bool {
        let logical_sign = if variable < self.columns.len() { 1 } else { -1 };
        self.state.directions[variable] * logical_sign == -1
    }

    /// Where the next factorisation puts a nonbasic variable whose reduced cost leaves the choice, and the
    /// steepest-edge weight of a basic one.
    pub fn suggest(&mut self, variable: usize, is_at_upper: bool, weight: f64) {
        self.state.weights[variable] = weight.clamp(1e-4, 1e30);
        self.state.values[variable] = if is_at_upper == (variable < self.columns.len()) { FAR } else { -FAR };
    }

    /// After `Status::Infeasible`: the variable that could not be brought within its bounds.
    pub fn blocked_variable(&self) -> usize {
        self.state.basis[self.blocked_position] as usize
    }
}
