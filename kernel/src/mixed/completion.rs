//! The oracle: given the integers, an LP over the continuous columns gives the best solution, or a core.

use dashu_base::UnsignedAbs;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::exact::numbers::{approximate, whole};
use super::exact::simplex::{ExactSimplex, Solved};
use super::exact::system::{best_side, Bound, Multipliers, System, LOWER, UPPER};
use super::lp::Lp;
use super::node::Verdict;
use super::{Finishing, Search};
use crate::base::stop::Stop;
use crate::lp::simplex::Status;

/// The integer columns in order, each with a value.
pub type Assignment = Vec<(usize, IBig)>;

/// The LP over the other columns. `unit` is as for `Lp::in_unit`.
pub(super) fn fixed_lp(system: &System, integers: &Assignment, unit: f64) -> Lp {
    let mut ranges: Vec<[f64; 2]> = (0..system.column_count()).map(|column| system.range(column)).collect();
    for (column, value) in integers {
        ranges[*column] = [approximate(&value.clone().into()); 2];
    }
    Lp::in_unit(system, &ranges, &system.defining, unit)
}

/// From the basis of the `fixed_lp`. None only on a stop.
fn solve_exactly(system: &mut System, integers: &Assignment, lp: &Lp, stop: &Stop) -> Option<Solved> {
    let exact = |bounds: &[Option<Bound>; 2]| {
        bounds.each_ref().map(|bound| bound.as_ref().map(|bound| bound.exact.clone()))
    };
    let mut bounds: Vec<[Option<RBig>; 2]> = system.bounds.iter().map(exact).collect();
    for (column, value) in integers {
        bounds[*column] = [Some(value.clone().into()), Some(value.clone().into())];
    }
    let mut simplex = ExactSimplex::new(system, lp.exact_basis(), bounds, stop);
    let (solved, work) = (simplex.solve(), simplex.work);
    system.ticks += work;
    solved
}

impl Search {
    /// The nearest integers to a point, within the node's bounds.
    pub(super) fn nearest_assignment(&self, point: &[f64]) -> Assignment {
        let (system, atoms) = (&self.prover.system, &self.prover.atoms);
        let nearest = |column: usize| {
            let end = |side| atoms.bound(system, column, side).map(|bound| bound.exact.floor());
            let value = whole(point[column]);
            let value = end(LOWER).map_or(value.clone(), |lower| value.max(lower));
            (column, end(UPPER).map_or(value.clone(), |upper| value.min(upper)))
        };
        system.integers().map(nearest).collect()
    }

    /// Rounds the point's integers, and takes their best completion. Returns whether that is a better
    /// solution.
    pub(super) fn try_point(&mut self, point: &[f64], stop: &Stop) -> bool {
        let integers = self.nearest_assignment(point);
        let before = self.best.as_ref().map(|best| best.value.clone());
        self.complete(integers, Some(self.cutoff()), stop);
        before.as_ref() != self.best.as_ref().map(|best| &best.value)
    }

    /// Multipliers that rule the assignment out, once its best completion has been taken as a solution.
    /// With a `cutoff` only a solution below that is wanted, and floating point may settle it.
    pub(super) fn complete(
        &mut self,
        integers: Assignment,
        cutoff: Option<f64>,
        stop: &Stop,
    ) -> Option<Multipliers> {
        if let Some((_, multipliers)) = self.completed.as_ref().filter(|last| last.0 == integers) {
            return Some(multipliers.clone());
        }
        let mut lp = fixed_lp(&self.prover.system, &integers, 1.0);
        lp.load_basis(&self.lp.save_basis());
        let status = lp.solve(cutoff.unwrap_or(f64::INFINITY), stop);
        self.prover.system.ticks += lp.ticks() + 40 * self.prover.system.size() as u64;
        let is_finished = status == Status::Optimal
            && !matches!(self.finishing, Finishing::Exact)
            && self.finish_in_floats(&integers, &lp, stop);
        if cutoff.is_some() && (is_finished || !matches!(status, Status::Optimal | Status::Unbounded)) {
            return None;
        }
        let solved = solve_exactly(&mut self.prover.system, &integers, &lp, stop)?;
        self.statistics.exact_solves += 1;
        if matches!(status, Status::Optimal | Status::Infeasible) {
            if let Some(column) = self.runaway_in(&solved, &lp) {
                self.runaway_column = Some(column);
                return None;
            }
        }
        let multipliers = match solved {
            Solved::Infeasible(multipliers) => multipliers,
            Solved::Optimal(point, multipliers) => {
                self.finish_exact_point(&integers, point, &lp, stop);
                multipliers
            }
            Solved::Unbounded(point, ray) => {
                self.finish_exact_point(&integers, point, &lp, stop);
                self.ray = Some(ray);
                return None;
            }
        };
        self.completed = Some((integers, multipliers.clone()));
        Some(multipliers)
    }

    /// Where floating point cannot close the node, the exact completion of one of its assignments gives a
    /// core. That closes it, or names a column that is to be held to the assignment.
    pub(super) fn consult_oracle(&mut self, stop: &Stop) -> Verdict {
        let integers = self.nearest_assignment(&self.lp.point);
        let multipliers = self.complete(integers.clone(), None, stop);
        let Some(multipliers) = multipliers.filter(|_| !self.needs_no_better_solution()) else {
            return Verdict::Stopped;
        };
        if let Some(conflict) = self.conflict_by(multipliers.clone()) {
            return Verdict::Conflict(conflict);
        }
        let loosest = self.loose_columns(&integers, &multipliers).into_iter().max();
        let (_, column, side, value) = loosest.expect("the multipliers rule the assignment out");
        Verdict::Undecided(self.prover.bounding(column, side, value))
    }

    /// The integers whose bounds leave a sum more room than the assignment does: weight, column, side and
    /// value.
    pub(super) fn loose_columns(
        &mut self,
        integers: &Assignment,
        multipliers: &Multipliers,
    ) -> Vec<(UBig, usize, usize, IBig)> {
        let sum = self.prover.system.sum(multipliers, &[]);
        let loose = sum.terms.into_iter().filter_map(|(column, coefficient)| {
            let value = &integers[integers.binary_search_by_key(&column, |entry| entry.0).ok()?].1;
            let side = best_side(&coefficient);
            let bound = self.prover.atoms.bound(&self.prover.system, column, side);
            let is_held = bound.is_some_and(|bound| bound.exact.floor() == *value);
            (!is_held).then(|| (coefficient.unsigned_abs(), column, side, value.clone()))
        });
        loose.collect()
    }
}
