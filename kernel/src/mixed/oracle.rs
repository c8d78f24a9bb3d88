//! The oracle: given the integers, an LP over the continuous columns gives the best solution, or a core.

use std::sync::Arc;

use dashu_base::UnsignedAbs;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::facts::{best_side, Bound, Facts, Multipliers, LOWER, UPPER};
use super::numbers::{approximate, whole};
use super::prover::Prover;
use super::{Finishing, Query};
use crate::base::stop::Stop;
use crate::lp::exact::{ExactSimplex, Solved};
use crate::lp::Lp;
use crate::lp::Status;

/// The integer columns in order, each with a value.
pub type Assignment = Vec<(usize, IBig)>;

/// The LP over the other columns. `unit` is as for `Facts::lp`.
pub(super) fn fixed_lp(facts: &Facts, integers: &Assignment, unit: f64) -> Lp {
    let mut ranges: Vec<[f64; 2]> = (0..facts.column_count()).map(|column| facts.range(column)).collect();
    for (column, value) in integers {
        ranges[*column] = [approximate(&value.clone().into()); 2];
    }
    facts.lp(&ranges, &facts.defining, unit)
}

/// From the basis of the `fixed_lp`. None only on a stop.
fn solve_exactly(facts: &mut Facts, integers: &Assignment, lp: &Lp, stop: &Stop) -> Option<Solved> {
    let exact = |bounds: &[Option<Bound>; 2]| {
        bounds.each_ref().map(|bound| bound.as_ref().map(|bound| bound.exact.clone()))
    };
    let mut bounds: Vec<[Option<RBig>; 2]> = facts.bounds.iter().map(exact).collect();
    for (column, value) in integers {
        bounds[*column] = [Some(value.clone().into()), Some(value.clone().into())];
    }
    let mut simplex = ExactSimplex::new(facts, lp, stop);
    let (solved, work) = (simplex.solve(bounds), simplex.work);
    facts.ticks += work;
    solved
}

pub struct Oracle {
    pub query: Arc<Query>,
    pub finishing: Finishing,
    /// The last assignment that was completed exactly, with the multipliers that rule it out.
    last: Option<(Assignment, Multipliers)>,
    /// Under a tolerance: a column on which an exact solve gained on noise. The search then gives up.
    pub runaway_column: Option<usize>,
    /// How many of its solutions were the best so far.
    pub solutions: u64,
    pub exact_solves: u64,
}

impl Oracle {
    pub fn new(query: Arc<Query>, finishing: Finishing) -> Oracle {
        Oracle { query, finishing, last: None, runaway_column: None, solutions: 0, exact_solves: 0 }
    }

    pub fn forget_last(&mut self) {
        self.last = None;
    }

    /// Takes a point if it is a solution, and the best so far. Returns whether it did.
    pub fn offer(&mut self, facts: &mut Facts, point: Vec<RBig>) -> bool {
        facts.ticks += 20 * facts.size() as u64;
        let value = self.query.value_at(&point);
        let cutoff = self.finishing.cutoff_for(facts, &value);
        if facts.is_cut_off(&cutoff) || !self.finishing.accepts(facts, &point) {
            return false;
        }
        let is_best = self.query.offer(point, value, cutoff);
        self.solutions += u64::from(is_best);
        self.query.impose_cutoff(facts);
        is_best
    }

    /// Multipliers that rule the assignment out, once its best completion has been taken as a solution.
    /// With a `cutoff` only a solution below that is wanted, and floating point may settle it.
    /// The LP starts from the basis of `near`.
    pub(super) fn complete(
        &mut self,
        facts: &mut Facts,
        near: &Lp,
        integers: Assignment,
        cutoff: Option<f64>,
        stop: &Stop,
    ) -> Option<Multipliers> {
        if let Some((_, multipliers)) = self.last.as_ref().filter(|last| last.0 == integers) {
            return Some(multipliers.clone());
        }
        let mut lp = fixed_lp(facts, &integers, 1.0);
        lp.load_basis(&near.save_basis());
        let status = lp.solve(cutoff.unwrap_or(f64::INFINITY), stop);
        facts.ticks += lp.ticks() + 40 * facts.size() as u64;
        let is_finished = status == Status::Optimal
            && !matches!(self.finishing, Finishing::Exact)
            && self.finish_in_floats(facts, &integers, &lp, stop);
        if cutoff.is_some() && (is_finished || !matches!(status, Status::Optimal | Status::Unbounded)) {
            return None;
        }
        let solved = solve_exactly(facts, &integers, &lp, stop)?;
        self.exact_solves += 1;
        if matches!(status, Status::Optimal | Status::Infeasible) {
            if let Some(column) = self.runaway_in(facts, &solved, &lp) {
                self.runaway_column = Some(column);
                return None;
            }
        }
        let multipliers = match solved {
            Solved::Infeasible(multipliers) => multipliers,
            Solved::Optimal(point, multipliers) => {
                self.finish_exact_point(facts, &integers, point, &lp, stop);
                multipliers
            }
            Solved::Unbounded(point, ray) => {
                self.finish_exact_point(facts, &integers, point, &lp, stop);
                self.query.ray.get_or_init(|| ray);
                return None;
            }
        };
        self.last = Some((integers, multipliers.clone()));
        Some(multipliers)
    }
}

impl Prover {
    /// The nearest integers to a point, within the node's bounds.
    pub(super) fn nearest_assignment(&self, point: &[f64]) -> Assignment {
        let (facts, atoms) = (&self.facts, &self.atoms);
        let nearest = |column: usize| {
            let end = |side| atoms.bound(facts, column, side).map(|bound| bound.exact.floor());
            let value = whole(point[column]);
            let value = end(LOWER).map_or(value.clone(), |lower| value.max(lower));
            (column, end(UPPER).map_or(value.clone(), |upper| value.min(upper)))
        };
        facts.integers().map(nearest).collect()
    }

    /// The integers whose bounds leave a sum more room than the assignment does: weight, column, side and
    /// value.
    pub(super) fn loose_columns(
        &mut self,
        integers: &Assignment,
        multipliers: &Multipliers,
    ) -> Vec<(UBig, usize, usize, IBig)> {
        let sum = self.facts.sum(multipliers, &[]);
        let loose = sum.terms.into_iter().filter_map(|(column, coefficient)| {
            let value = &integers[integers.binary_search_by_key(&column, |entry| entry.0).ok()?].1;
            let side = best_side(&coefficient);
            let bound = self.atoms.bound(&self.facts, column, side);
            let is_held = bound.is_some_and(|bound| bound.exact.floor() == *value);
            (!is_held).then(|| (coefficient.unsigned_abs(), column, side, value.clone()))
        });
        loose.collect()
    }
}
