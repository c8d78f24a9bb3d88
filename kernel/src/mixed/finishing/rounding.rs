//! Under a tolerance, from an LP's point to a solution in short decimals, with no exact solve.
//!
//! The widened model's vertices use up the tolerance: they have 99.99999999 where 100 is meant. So the LP of
//! the model as written is asked first.

use certihs_checker::base::rational::Rational;
use certihs_checker::base::readable::{readable, with_digits, DOUBLE_DIGITS};
use dashu_ratio::RBig;

use super::{Finisher, Finishing};
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::exact::Solved;
use crate::lp::{Line, Lp, Status};
use crate::mixed::facts::{Facts, Multipliers, LOWER, OBJECTIVE};
use crate::mixed::numbers::{approximate, power_of_ten, round_outwards};
use crate::mixed::oracle::{fixed_lp, Assignment, Oracle};

/// The simplex's tolerance is absolute. With the largest value at so many units, it is 10^-12 of that.
const LARGEST_UNITS: f64 = 1e5;
/// A value is tried as 0 if it is below one of these shares of the largest, in the LP's scale.
const NOISE_SHARES: [f64; 2] = [1e-10, 1e-14];
/// Rounding may flatter the objective by this share of the tolerance. So the value can be asked for again.
const FLATTERY: f64 = 0.25;
/// An exact point that needs more digits than a double has is tried with so many.
const MANY_DIGITS: i32 = 30;
/// An exact optimum with so many times the values of the LP's rests on noise.
const RUNAWAY_RATIO: f64 = 1e6;

impl Finisher {
    /// The LP with these integers, solved from the widened one's basis. None if it has no optimum.
    fn solved(
        &mut self,
        is_narrow: bool,
        integers: &Assignment,
        widened: &Lp,
        ticks: &mut u64,
        stop: &Stop,
    ) -> Option<Lp> {
        let facts = &*self.facts(is_narrow);
        let mut lp = fixed_lp(facts, integers, largest_value(&widened.point, widened) / LARGEST_UNITS);
        let renamed = |line| match line {
            Line::Row(row) => {
                self.origins.get(row).map(|&origin| Line::Row(if is_narrow { row } else { origin }))
            }
            column => Some(column),
        };
        lp.resume(widened, renamed, 1.0);
        let status = lp.solve(f64::INFINITY, stop);
        *ticks += lp.ticks() + 40 * facts.size() as u64;
        (status == Status::Optimal).then_some(lp)
    }
}

impl Oracle {
    /// Takes a solution whose cutoff is at most the widened LP's optimum. Returns whether there now is one.
    /// Precondition: there is a tolerance, and `widened` is solved with these integers fixed.
    pub(in crate::mixed) fn finish_in_floats(
        &mut self,
        facts: &mut Facts,
        integers: &Assignment,
        widened: &Lp,
        stop: &Stop,
    ) -> bool {
        let Ok(least) = RBig::try_from(widened.bound() + widened.bound_error()) else {
            return false;
        };
        facts.is_cut_off(&least) || self.take_from_narrower_lp(facts, integers, widened, &least, stop) || {
            let floats = facts.rough_way_back(widened.point.clone());
            self.take_rounding(facts, integers, &floats, &shares(&floats, widened), &least, stop)
        }
    }

    fn take_from_narrower_lp(
        &mut self,
        facts: &mut Facts,
        integers: &Assignment,
        widened: &Lp,
        least: &RBig,
        stop: &Stop,
    ) -> bool {
        [false, true].into_iter().any(|is_narrow| {
            let Finishing::Tolerant(finisher) = &mut self.finishing else { return false };
            if is_narrow && finisher.halves.is_none() {
                return false;
            }
            let lp = finisher.solved(is_narrow, integers, widened, &mut facts.ticks, stop);
            lp.is_some_and(|lp| {
                self.take_rounding(facts, integers, &lp.point, &shares(&lp.point, &lp), least, stop)
            })
        })
    }

    /// As `finish_by_refinement`, from the facts' own LP.
    pub(in crate::mixed) fn finish_as_written(
        &mut self,
        facts: &mut Facts,
        integers: &Assignment,
        lp: &mut Lp,
        stop: &Stop,
    ) -> Option<Multipliers> {
        // Without integers, widened facts have had this already.
        let is_plain = self.finishing.has_halves_if_widened() && !integers.is_empty();
        let Finishing::Tolerant(finisher) = &mut self.finishing else { return None };
        if finisher.is_about(facts) {
            let basis = lp.save_basis();
            let multipliers = self.finish_by_refinement(facts, integers, lp, stop);
            lp.load_basis(&basis);
            return multipliers;
        }
        let mut written =
            is_plain.then(|| finisher.solved(false, integers, lp, &mut facts.ticks, stop))??;
        let multipliers = self.finish_by_refinement(facts, integers, &mut written, stop)?;
        Some(facts.without_eliminated_integers(multipliers))
    }

    /// Takes a refined optimum in short decimals. Returns whether there now is a solution that is as good.
    pub(super) fn take_refined(
        &mut self,
        facts: &mut Facts,
        integers: &Assignment,
        floats: &[f64],
        lp: &Lp,
        stop: &Stop,
    ) -> bool {
        let Ok(least) = RBig::try_from(float_value(facts, floats)) else { return false };
        facts.is_cut_off(&least)
            || self.take_rounding(facts, integers, floats, &shares(floats, lp), &least, stop)
    }

    /// Takes a point that is not optimal, if its decimals are a solution.
    pub(in crate::mixed) fn offer_floats(&mut self, facts: &mut Facts, floats: &[f64]) {
        if floats.iter().all(|value| value.is_finite()) {
            self.offer(facts, self.rounded(&Assignment::new(), floats.iter().copied(), readable));
        }
    }

    fn rounded(
        &self,
        integers: &Assignment,
        floats: impl Iterator<Item = f64>,
        digits: fn(f64) -> Rational,
    ) -> Vec<RBig> {
        let short = |float: f64| if float == 0.0 { Rational::default() } else { digits(float) };
        let values =
            floats.enumerate().map(|(column, float)| self.within_bounds(column, short(float)).to_big());
        let mut point: Vec<RBig> = values.collect();
        // After a stop, the last values are missing.
        for (column, value) in integers {
            point.get_mut(*column).into_iter().for_each(|place| *place = value.clone().into());
        }
        point
    }

    /// The column on which an exact solve has gained on noise, if it has. Columns that are dependent but for
    /// rounding allow that, at huge values. Nobody meant such a solution, but no bound can pass over it.
    /// Precondition: `lp` has not found the program unbounded.
    pub(in crate::mixed) fn runaway_in(&self, facts: &Facts, solved: &Solved, lp: &Lp) -> Option<usize> {
        let (far, least_size) = match (&self.finishing, solved) {
            (Finishing::Exact(_), _) | (_, Solved::Infeasible(_)) => return None,
            (_, Solved::Unbounded(_, ray)) => (facts.way_back(ray.clone(), true), 0.0),
            (_, Solved::Optimal(point, _)) => {
                let point = facts.way_back(point.clone(), false);
                let seen = facts.rough_way_back(lp.point.clone()).into_iter().map(f64::abs);
                let least_size = RUNAWAY_RATIO * seen.fold(0.0, f64::max);
                if least_size == 0.0 || facts.is_cut_off(&self.query.value_at(&point)) {
                    return None;
                }
                (point, least_size)
            }
        };
        let size = |column: &usize| approximate(&far[*column]).abs();
        (1..far.len())
            .max_by(|left, right| size(left).total_cmp(&size(right)))
            .filter(|column| size(column) > least_size)
    }

    /// Takes an exact point that was found from `lp`; under a tolerance, one that is as good and shorter.
    pub(in crate::mixed) fn finish_exact_point(
        &mut self,
        facts: &mut Facts,
        integers: &Assignment,
        point: Vec<RBig>,
        lp: &Lp,
        stop: &Stop,
    ) {
        if matches!(self.finishing, Finishing::Tolerant(_)) {
            let least = self.query.value_at(&point);
            let floats: Vec<f64> = point.iter().map(approximate).collect();
            let shortened = |value: &RBig| {
                let (mantissa, places) = round_outwards(value, MANY_DIGITS, true);
                RBig::from_parts(mantissa, power_of_ten(places))
            };
            if facts.is_cut_off(&least)
                || self.take_from_narrower_lp(facts, integers, lp, &least, stop)
                || self.take_rounding(facts, integers, &floats, &vec![1.0; floats.len()], &least, stop)
                || self.take_within_gap(facts, point.iter().map(shortened).collect(), &least)
            {
                return;
            }
        }
        self.offer(facts, point);
    }

    /// Tries roundings of a point, the shortest first. `shares` compare each value with the largest.
    fn take_rounding(
        &mut self,
        facts: &mut Facts,
        integers: &Assignment,
        floats: &[f64],
        shares: &[f64],
        least: &RBig,
        stop: &Stop,
    ) -> bool {
        // A stop need not cost a small model its point.
        let goes_on = || floats.len() <= effort::STOPPED_VALUES || !stop.is_set();
        if !floats.iter().all(|value| value.is_finite()) {
            return false;
        }
        let rounded = |oracle: &Oracle, noise_share: f64, digits: fn(f64) -> Rational| {
            let kept = floats
                .iter()
                .zip(shares)
                .map(|(&float, &share)| if share < noise_share { 0.0 } else { float });
            let point = oracle.rounded(integers, kept.take_while(|_| goes_on()), digits);
            goes_on().then_some(point)
        };
        let precise: fn(f64) -> Rational = |value| with_digits(value, DOUBLE_DIGITS).into();
        let Finishing::Tolerant(finisher) = &self.finishing else {
            return rounded(self, 0.0, precise)
                .is_some_and(|point| self.take_within_gap(facts, point, least));
        };
        let flattery = FLATTERY * approximate(&finisher.tolerated.tolerance.to_big());
        let value = |oracle: &Oracle, point: &[RBig]| approximate(&oracle.query.value_at(point));
        let unflattered = float_value(facts, floats);
        for noise_share in NOISE_SHARES {
            let Some(point) = rounded(self, noise_share, readable) else { return false };
            let is_fair = value(self, &point) >= unflattered - flattery * unflattered.abs();
            if is_fair && goes_on() && self.take_within_gap(facts, point, least) {
                return true;
            }
        }
        NOISE_SHARES.into_iter().chain([0.0]).any(|share| {
            rounded(self, share, precise).is_some_and(|point| self.take_within_gap(facts, point, least))
        })
    }

    /// An exact bound holds exactly, so a value that rounding has taken past one goes back to it.
    fn within_bounds(&self, column: usize, value: Rational) -> Rational {
        let (Finishing::Tolerant(finisher), Some(index)) = (&self.finishing, column.checked_sub(1)) else {
            return value;
        };
        let range = &finisher.tolerated.written.columns[index].range;
        let is_passed = |is_upper: bool, end: &Rational| !end.is_rounded() && (value > *end) == is_upper;
        let passed = [false, true]
            .into_iter()
            .find_map(|is_upper| range.end(is_upper).filter(|end| is_passed(is_upper, end)));
        passed.cloned().unwrap_or(value)
    }

    /// Returns whether, with this point or without it, there is a solution whose cutoff is at most `least`.
    fn take_within_gap(&mut self, facts: &mut Facts, point: Vec<RBig>, least: &RBig) -> bool {
        let is_near = facts.ignores_objective
            || self.finishing.cutoff_for(facts, &self.query.value_at(&point)) <= *least;
        is_near && (self.offer(facts, point) || self.query.best().is_some_and(|best| best.cutoff <= *least))
    }
}

fn float_value(facts: &Facts, point: &[f64]) -> f64 {
    let (definition, own) = (&facts.rows[OBJECTIVE], facts.rows[OBJECTIVE].floats[0].1);
    let costs: f64 = definition.floats[1..].iter().map(|&(column, cost)| cost * point[column]).sum();
    (definition.float_sides[LOWER] - costs) / own
}

/// By column: the size of its value in the simplex's unit. None for a column that is fixed.
fn scaled_sizes<'a>(point: &'a [f64], lp: &'a Lp) -> impl Iterator<Item = Option<f64>> + 'a {
    let scales = (0..point.len()).map(|column| lp.scale_of(column));
    point.iter().zip(scales).map(|(value, scale)| (scale > 0.0).then(|| value.abs() / scale))
}

fn largest_value(point: &[f64], lp: &Lp) -> f64 {
    scaled_sizes(point, lp).flatten().fold(f64::MIN_POSITIVE, f64::max)
}

/// By column: its size as a share of the largest. A fixed column has no noise, and gets 1.
fn shares(point: &[f64], lp: &Lp) -> Vec<f64> {
    let largest = largest_value(point, lp);
    scaled_sizes(point, lp).map(|size| size.map_or(1.0, |size| size / largest)).collect()
}
