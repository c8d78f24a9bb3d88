//! The oracle: given the integers, an LP over the continuous columns gives the best solution, or a core.

use std::sync::Arc;

use dashu_base::UnsignedAbs;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::facts::{best_side, Facts, Multipliers, LOWER, UPPER};
use super::finishing::completion::{bounds_with, solve_exactly};
use super::finishing::SHORT_BITS;
use super::numbers::{approximate, whole};
use super::prover::Prover;
use super::{Finishing, Query};
use crate::base::stop::Stop;
use crate::lp::exact::{Solved, Unsolved};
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
    let applies = |&&row: &&usize| {
        facts.rows[row].condition.is_some_and(|each| each.within(ranges[each.switch]) == Some(true))
    };
    let rows: Vec<usize> =
        facts.defining.iter().chain(facts.conditional.iter().filter(applies)).copied().collect();
    facts.lp(&ranges, &rows, unit)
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
        let cutoff = self.query.lowered(self.finishing.cutoff_for(facts, &value));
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
        let multipliers = self.finish(facts, &integers, (&mut lp, status), cutoff.is_none(), stop);
        facts.ticks += lp.ticks() + 40 * facts.size() as u64;
        self.last = multipliers.clone().map(|multipliers| (integers, multipliers)).or(self.last.take());
        multipliers
    }

    /// Unless it `needs_multipliers`, there may be none.
    fn finish(
        &mut self,
        facts: &mut Facts,
        integers: &Assignment,
        (lp, status): (&mut Lp, Status),
        needs_multipliers: bool,
        stop: &Stop,
    ) -> Option<Multipliers> {
        let is_rounded = status == Status::Optimal && !self.finishing.is_exact();
        let is_finished =
            is_rounded && self.finish_in_floats(facts, &facts.given_integers(integers), lp, stop);
        if !needs_multipliers && (is_finished || !matches!(status, Status::Optimal | Status::Unbounded)) {
            return None;
        }
        if let found @ Some(_) = is_rounded
            .then(|| self.finish_as_written(facts, &facts.given_integers(integers), lp, stop))
            .flatten()
        {
            return found;
        }
        let most_bits =
            if status == Status::Optimal && self.finishing.may_tolerate() { SHORT_BITS } else { usize::MAX };
        self.exact_solves += 1;
        let solved = match solve_exactly(facts, bounds_with(facts, integers), (lp, status), most_bits, stop) {
            Err(Unsolved::TooLong) => {
                self.tolerate();
                let status = lp.solve(f64::INFINITY, stop);
                return self.finish(facts, integers, (lp, status), needs_multipliers, stop);
            }
            solved => solved.ok()?,
        };
        if matches!(status, Status::Optimal | Status::Infeasible) {
            if let Some(column) = self.runaway_in(facts, &solved, lp) {
                self.runaway_column = Some(column);
                return None;
            }
        }
        self.take_solved(facts, integers, solved, lp, stop)
    }

    /// Takes the point, and gives the multipliers or takes the ray.
    pub(super) fn take_solved(
        &mut self,
        facts: &mut Facts,
        integers: &Assignment,
        solved: Solved,
        lp: &Lp,
        stop: &Stop,
    ) -> Option<Multipliers> {
        let integers = &facts.given_integers(integers);
        match solved {
            Solved::Infeasible(multipliers) => Some(multipliers),
            Solved::Optimal(point, multipliers) => {
                self.finish_exact_point(facts, integers, facts.way_back(point, false), lp, stop);
                Some(multipliers)
            }
            Solved::Unbounded(point, ray) => {
                let (point, ray) = (facts.way_back(point, false), facts.way_back(ray, true));
                if facts.given_rows().iter().any(|row| row.condition.is_some()) {
                    self.query.take_unbounded(point, ray);
                } else {
                    self.finish_exact_point(facts, integers, point, lp, stop);
                    self.query.ray.get_or_init(|| ray);
                }
                None
            }
        }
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
        let conditions = multipliers.iter().filter_map(|entry| self.facts.rows[entry.0].condition);
        let open = conditions.filter(|each| each.within(self.atoms.ranges[each.switch]).is_none());
        loose
            .chain(open.map(|each| (UBig::ZERO, each.switch, each.side(), u8::from(each.value).into())))
            .collect()
    }
}
