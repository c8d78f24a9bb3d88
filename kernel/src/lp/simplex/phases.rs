//! Programs with any bounds: the dual method on shifted costs, and then the primal method on the true ones.

use super::elimination::NONE;
use super::primal::Pricing;
use super::{Pair, Simplex, Status, DUAL_TOLERANCE, EITHER_WAY, LARGEST_WEIGHT, LEAST_WEIGHT};
use crate::base::stop::Stop;

/// After each batch of dual pivots the costs are perturbed, if the bound rose by less than this share.
const BATCH_PIVOTS: u64 = 25;
const STANDSTILL: f64 = 1e-9;
/// A cost is perturbed by about this share of itself, and of the typical cost, which is 1.
const PERTURBATION: f64 = 5e-7;
/// A shifted objective has to pass the cutoff by this share, for the true one to be surely past it.
const CUTOFF_MARGIN: f64 = 20.0 * PERTURBATION;
/// Each method can leave the other a little to do. After so many turns the point is taken as it is.
const TURNS: usize = 4;
/// Beyond any bound.
const FAR: f64 = 1e40;

/// How far a solve has come.
pub(super) struct Progress {
    phase: Phase,
    turns: usize,
    last_pivot: u64,
    random: fastrand::Rng,
}

enum Phase {
    /// `last_bound` is the one after the last batch, until the costs have been perturbed.
    Dual {
        batch_end: u64,
        last_bound: Option<f64>,
    },
    Primal(Pricing),
}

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
        if !self.keeps_sides {
            self.shift_if_infeasible(variable);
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
        self.note_change();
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
    ///
    /// After about so many `ticks` it pauses, and the next call goes on as if it had not, within the `pivots`
    /// of the first. Any change of bounds, costs, rows or basis makes the next call a new solve.
    pub fn optimise(&mut self, cutoff: f64, pivots: u64, ticks: u64, stop: &Stop) -> Status {
        let last_tick = self.ticks().saturating_add(ticks);
        let mut progress = self.paused.take().unwrap_or_else(|| Progress {
            phase: self.dual_phase(),
            turns: 0,
            last_pivot: self.pivots.saturating_add(pivots),
            random: fastrand::Rng::with_seed(self.pivots),
        });
        loop {
            if let Some(status) = self.advance(&mut progress, cutoff) {
                self.end_solve();
                return status;
            }
            if self.ticks() >= last_tick || stop.is_set() {
                self.paused = Some(progress);
                return Status::Paused;
            }
        }
    }

    fn dual_phase(&self) -> Phase {
        Phase::Dual { batch_end: self.pivots + BATCH_PIVOTS, last_bound: Some(f64::NEG_INFINITY) }
    }

    /// One iteration, or a change of phase. None if the solve goes on.
    fn advance(&mut self, progress: &mut Progress, cutoff: f64) -> Option<Status> {
        match &mut progress.phase {
            Phase::Dual { batch_end, last_bound } => {
                let margin = if self.is_shifted { CUTOFF_MARGIN * (1.0 + cutoff.abs()) } else { 0.0 };
                match self.dual_iteration(cutoff + margin, *batch_end, u64::MAX)? {
                    Status::Optimal if self.is_shifted => progress.phase = self.start_primal_phase(),
                    Status::Unfinished if self.pivots < progress.last_pivot => {
                        *batch_end = self.pivots + BATCH_PIVOTS;
                        let last = last_bound.take()?;
                        match self.state.objective <= last + STANDSTILL * (1.0 + last.abs()) {
                            true => self.perturb(&mut progress.random),
                            false => *last_bound = Some(self.state.objective),
                        }
                    }
                    status => return Some(status),
                }
                None
            }
            Phase::Primal(pricing) => {
                let status = self.primal_iteration(pricing, progress.last_pivot)?;
                if status != Status::Optimal {
                    return Some(status);
                }
                self.keeps_sides = false;
                progress.turns += 1;
                progress.phase = self.dual_phase();
                (progress.turns == TURNS).then_some(status)
            }
        }
    }

    fn start_primal_phase(&mut self) -> Phase {
        self.take_back_shifts();
        self.keeps_sides = true;
        Phase::Primal(Pricing::new(self))
    }

    /// The point stays, and the duals move only by the shifts of the basic variables, which are few.
    fn take_back_shifts(&mut self) {
        let state = &mut self.state;
        self.leaving_row.clear();
        for (variable, cost) in self.costs.iter().enumerate() {
            let shift = cost - self.true_costs.get(variable).unwrap_or(&0.0);
            state.objective -= shift * state.values[variable];
            match state.positions[variable] {
                NONE => state.reduced[variable] -= shift,
                position if shift != 0.0 => self.leaving_row.add(position, shift),
                _ => (),
            }
        }
        self.factor.solve_transposed(&mut self.leaving_row);
        self.price();
        for (variable, change) in
            self.pivot_row.entries().filter(|entry| self.state.positions[entry.0] == NONE)
        {
            self.state.reduced[variable] += change;
        }
        self.own_work += 3 * self.costs.len() as u64;
        self.journal.note_all();
        self.restore_costs();
    }

    /// If that is amid the primal method, the next factorisation makes the basis dual feasible again.
    #[inline]
    pub(super) fn end_solve(&mut self) {
        self.paused = None;
        self.stale |= std::mem::take(&mut self.keeps_sides);
    }

    /// Makes the next solve start from fresh factors.
    pub fn distrust(&mut self) {
        self.end_solve();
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

    /// A hint for the next factorisation, which mends a basis of the wrong size. A nonbasic variable goes to the
    /// given side only if its reduced cost leaves the choice.
    pub fn suggest(&mut self, variable: usize, is_basic: bool, is_at_upper: bool, weight: f64) {
        self.note_change();
        self.stale = true;
        self.state.positions[variable] = if is_basic { 0 } else { NONE };
        self.state.weights[variable] = weight.clamp(LEAST_WEIGHT, LARGEST_WEIGHT);
        self.state.values[variable] = if is_at_upper == (variable < self.columns.len()) { FAR } else { -FAR };
    }

    /// Both by variable. Each nonbasic one goes to the bound that is nearest to its value.
    pub fn take_basis(&mut self, is_basic: &[bool], values: &[f64]) {
        self.note_change();
        self.state.positions = is_basic.iter().map(|&is_basic| if is_basic { 0 } else { NONE }).collect();
        self.state.values.copy_from_slice(values);
        self.settle();
    }

    /// For a basis that is nearly optimal. Moving a variable to its other bound would take the point far away.
    pub(super) fn settle(&mut self) {
        self.state.weights.fill(1.0);
        self.stale = true;
        self.keep_sides();
    }

    /// Recomputes all for the true costs, and shifts those that would move a variable to its other bound.
    pub(super) fn keep_sides(&mut self) {
        self.restore_costs();
        self.keeps_sides = true;
        if self.stale {
            self.refactor();
        } else {
            self.recompute();
        }
        self.keeps_sides = false;
        (0..self.costs.len()).for_each(|variable| self.shift_if_infeasible(variable));
        if self.is_shifted {
            self.recompute();
        }
    }

    fn shift_if_infeasible(&mut self, variable: usize) {
        if self.dual_infeasibility(variable) > DUAL_TOLERANCE {
            self.costs[variable] -= std::mem::take(&mut self.state.reduced[variable]);
            self.is_shifted = true;
        }
    }

    /// The reduced costs are for costs that may be shifted.
    pub fn pair(&self) -> Pair {
        Pair { values: self.state.values.clone(), reduced: self.state.reduced.clone() }
    }

    /// After `Status::Infeasible`: the variable that could not be brought within its bounds.
    pub fn blocked_variable(&self) -> usize {
        self.state.basis[self.blocked_position] as usize
    }
}
