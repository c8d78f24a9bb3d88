//! What happens at one node: propagate and solve, then prune or fix.

use certihs_checker::base::literal::Literal;

use super::exact::simplex::ExactSimplex;
use super::exact::system::{Kind, Multipliers};
use super::prover::Weighed;
use super::{Finishing, Search};
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::engine::Slot;
use crate::lp::simplex::Status;

/// Values nearer than this to an integer count as integral.
pub const FRACTIONAL: f64 = 1e-6;
/// Multipliers are rounded to few digits first, which keeps the proof short.
const DIGITS: [i32; 2] = [11, 16];
pub enum Verdict {
    Conflict(Slot),
    /// The LP is solved, and these integer columns are not integral.
    Fractional(Vec<usize>),
    /// The LP has nothing more to say, but the node is not closed until this literal is decided.
    Undecided(Literal),
    Stopped,
}

impl Search {
    /// Propagates in the engine and through the rows, and gives the LP the bounds that result.
    pub(super) fn propagate(&mut self) -> Option<Slot> {
        loop {
            if let Some(conflict) = self.prover.engine.propagate() {
                return Some(conflict);
            }
            let moved = self.sync_lp();
            if !self.settings.propagation {
                return None;
            }
            let (before, ticks) = (self.prover.engine.trail.literals.len(), self.ticks());
            if let Some(conflict) = self.propagator.propagate(&mut self.prover, &moved, ticks) {
                return Some(conflict);
            }
            let count = self.prover.engine.trail.literals.len() - before;
            if count == 0 {
                return None;
            }
            self.statistics.propagated += count as u64;
        }
    }

    /// Returns the columns whose bounds may have moved.
    pub(super) fn sync_lp(&mut self) -> Vec<usize> {
        self.prover.sync();
        let moved = std::mem::take(&mut self.prover.atoms.moved);
        moved.iter().for_each(|&column| self.lp.set_range(column, self.prover.atoms.ranges[column]));
        moved
    }

    pub(super) fn solve_lp(&mut self, cutoff: f64, stop: &Stop) -> Status {
        let before = self.lp.simplex.pivots;
        let status = self.lp.solve(cutoff, stop);
        self.statistics.lp_solves += 1;
        self.statistics.lp_pivots += self.lp.simplex.pivots - before;
        self.other_ticks += 3 * self.lp.columns.len() as u64;
        status
    }

    pub(super) fn fractional(&self) -> Vec<usize> {
        let is_fractional = |&column: &usize| {
            let (value, [lower, upper]) = (self.lp.point[column], self.prover.atoms.ranges[column]);
            self.prover.system.kinds[column] == Kind::Integer
                && (value - value.round()).abs() > FRACTIONAL
                && lower < value
                && value < upper
        };
        self.lp.columns.iter().copied().filter(is_fractional).collect()
    }

    pub(super) fn rounded(&mut self, floats: &[(usize, f64)], digits: i32) -> Multipliers {
        if self.settings.dual_noise == 0.0 {
            return self.prover.system.round(floats, &[], digits).0;
        }
        let random = &mut self.prover.engine.random;
        let noisy = floats.iter().map(|&(row, value)| {
            (row, value * (1.0 + self.settings.dual_noise * (2.0 * random.f64() - 1.0)))
        });
        self.prover.system.round(&noisy.collect::<Vec<_>>(), &[], digits).0
    }

    pub(super) fn weighed_duals(&mut self) -> Option<Weighed> {
        let duals = self.lp.duals();
        let multipliers = self.rounded(&duals, DIGITS[0]);
        self.prover.weigh(multipliers)
    }

    pub(super) fn conflict_by(&mut self, multipliers: Multipliers) -> Option<Slot> {
        let weighed = self.prover.weigh(multipliers)?;
        self.prover.conflict(&weighed)
    }

    /// A conflict, if exact arithmetic confirms that the LP is infeasible, or past the cutoff.
    fn prune(&mut self, status: Status, stop: &Stop) -> Option<Slot> {
        let floats = if status == Status::Infeasible { self.lp.ray() } else { self.lp.duals() };
        for digits in DIGITS {
            let multipliers = self.rounded(&floats, digits);
            if let Some(conflict) = self.conflict_by(multipliers) {
                return Some(conflict);
            }
        }
        // A tie with the cutoff, or a residue on a column without a bound, needs the very multipliers.
        let is_clear = status == Status::Infeasible
            || self.lp.objective() > self.cutoff() + 1e3 * self.lp.objective_tolerance();
        // With nothing to branch on, a point that was finished in floats would next get a whole exact solve.
        let spares_a_solve = !matches!(self.finishing, Finishing::Exact) && self.fractional().is_empty();
        if status == Status::Cutoff || !is_clear && !spares_a_solve && !self.may_solve_exactly() {
            return None;
        }
        let multipliers = self.exact_multipliers(status, stop)?;
        let opposite = multipliers.iter().map(|entry| (entry.0, -&entry.1)).collect();
        self.conflict_by(multipliers)
            .or_else(|| self.conflict_by(opposite).filter(|_| status == Status::Infeasible))
    }

    pub(super) fn may_solve_exactly(&self) -> bool {
        self.exact_dual_ticks < effort::EXACT_DUALS_TICKS + self.ticks() / effort::EXACT_DUALS_PARTS
    }

    /// The basis's duals; or for an infeasible LP its ray, with either sign.
    pub(super) fn exact_multipliers(&mut self, status: Status, stop: &Stop) -> Option<Multipliers> {
        let system = &self.prover.system;
        let mut simplex =
            ExactSimplex::new(system, self.lp.exact_basis(), vec![[None, None]; system.column_count()], stop);
        let multipliers = if status == Status::Infeasible {
            simplex.duals_for(&[(self.lp.blocked_variable(), 1)])
        } else {
            simplex.duals()
        };
        let work = simplex.work;
        self.statistics.exact_solves += 1;
        self.other_ticks += work;
        self.exact_dual_ticks += work;
        multipliers
    }

    /// Propagates and solves until nothing more is fixed.
    pub(super) fn evaluate(&mut self, stop: &Stop) -> Verdict {
        let mut is_careful = false;
        loop {
            if let Some(conflict) = self.propagate() {
                return Verdict::Conflict(conflict);
            }
            // Just past the cutoff the simplex's bound is too near for rounded duals to show it.
            let margin = 1e-6 * (self.cutoff().abs() + 1e3 * self.lp.objective_tolerance());
            let status = self.solve_lp(if is_careful { f64::INFINITY } else { self.cutoff() + margin }, stop);
            if stop.is_set() {
                return Verdict::Stopped;
            }
            let is_past = status == Status::Optimal
                && self.lp.objective() >= self.cutoff() - self.lp.objective_tolerance();
            if is_past || matches!(status, Status::Infeasible | Status::Cutoff) {
                if let Some(conflict) = self.prune(status, stop) {
                    self.statistics.lp_conflicts += 1;
                    return Verdict::Conflict(conflict);
                }
                self.statistics.lp_overruled += 1;
            }
            if status != Status::Optimal && !is_careful {
                is_careful = true;
                self.lp.simplex.distrust();
                continue;
            }
            if status == Status::Unbounded && self.seek_ray(stop) {
                continue;
            }
            if status != Status::Optimal {
                return self.consult_oracle(stop);
            }
            let fractional = self.fractional();
            if fractional.is_empty() {
                let before = self.cutoff();
                if !is_past && self.try_point(&self.lp.point.clone(), stop) && self.cutoff() < before {
                    continue;
                }
            }
            if !self.fix_by_reduced_costs() {
                return if fractional.is_empty() {
                    self.consult_oracle(stop)
                } else {
                    Verdict::Fractional(fractional)
                };
            }
        }
    }

    fn fix_by_reduced_costs(&mut self) -> bool {
        let gap = (self.cutoff() - self.lp.objective()).max(0.0) + 1e3 * self.lp.objective_tolerance();
        let is_too_dear = |&&column: &&usize| {
            let [lower, upper] = self.prover.atoms.ranges[column];
            self.prover.system.kinds[column] == Kind::Integer
                && self.lp.reduced_cost(column).abs() * ((upper - lower) / 2.0).max(1.0) > gap
                && lower < upper
        };
        if gap.is_infinite() || !self.lp.columns.iter().any(|column| is_too_dear(&column)) {
            return false;
        }
        let Some(weighed) = self.weighed_duals() else { return false };
        !self.prover.is_violated(&weighed) && self.prover.imply(&weighed)
    }
}
