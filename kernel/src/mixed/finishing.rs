//! Under a tolerance, from an LP's point to a solution in short decimals, with no exact solve.
//!
//! The widened model's vertices use up the tolerance: they have 99.99999999 where 100 is meant. So the LP of
//! the model as written is asked first.

use std::sync::Arc;

use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::{Model, Tolerated};
use dashu_base::Abs;
use dashu_ratio::RBig;

use super::facts::Facts;
use super::numbers::{approximate, power_of_ten, round_outwards};
use super::oracle::{fixed_lp, Assignment, Oracle};
use crate::base::readable::{readable, with_digits, DOUBLE_DIGITS};
use crate::base::stop::Stop;
use crate::lp::exact::Solved;
use crate::lp::Status;
use crate::lp::{Line, Lp};
use crate::proof::Log;

/// Optimal means that the bounds meet within 10^-7 of the value. The cutoff is so many hundred-millionths of
/// it below a solution, in so many digits.
const GAP: i64 = 9;
const CUTOFF_DIGITS: i32 = 10;
/// Where the LP as written will not do, one is tried that is widened by this part of the tolerance. By
/// default that is just enough for numbers of 12 digits.
const NARROW_PARTS: i64 = 16;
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

/// What makes a point a solution.
pub enum Finishing {
    Exact,
    Tolerant(Box<Finisher>),
    /// A neighbourhood's under a tolerance. It takes an LP's point as it is, and only its integers are used.
    Advisory,
}

pub struct Finisher {
    tolerated: Arc<Tolerated>,
    /// By row of the widened model, the written model's.
    origins: Vec<usize>,
    /// The model as written, and narrowly widened. Each is made when it is first needed.
    models: [Option<Facts>; 2],
}

impl Finishing {
    pub fn of(model: &Model) -> Finishing {
        let Some(tolerated) = model.tolerated.clone() else { return Finishing::Exact };
        let origins = [0].into_iter().chain(tolerated.origins().into_iter().map(|row| row + 1)).collect();
        Finishing::Tolerant(Box::new(Finisher { tolerated, origins, models: [None, None] }))
    }

    pub(super) fn for_neighbourhood(&self) -> Finishing {
        match self {
            Finishing::Exact => Finishing::Exact,
            _ => Finishing::Advisory,
        }
    }

    pub(super) fn accepts(&self, facts: &Facts, point: &[RBig]) -> bool {
        match self {
            Finishing::Exact => facts.admits(point),
            Finishing::Tolerant(finisher) => finisher
                .tolerated
                .evaluate(&point[1..].iter().map(Rational::from).collect::<Vec<_>>())
                .is_ok(),
            Finishing::Advisory => true,
        }
    }

    /// What a solution has to be below, to be worth finding after one of this value.
    pub(super) fn cutoff_for(&self, facts: &Facts, value: &RBig) -> RBig {
        if matches!(self, Finishing::Exact) || facts.costs().all(|(column, _)| facts.is_integral(column)) {
            return value.clone();
        }
        let gap = value.clone().abs() * RBig::from_parts(GAP.into(), power_of_ten(8));
        let (mantissa, places) = round_outwards(&(value - gap), CUTOFF_DIGITS, true);
        RBig::from_parts(mantissa, power_of_ten(places))
    }
}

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
        let tolerated = &self.tolerated;
        let facts = self.models[usize::from(is_narrow)].get_or_insert_with(|| {
            let narrow = tolerated.tolerance.over(&Rational::new(NARROW_PARTS.into(), 1_i64.into()));
            let mut model = if is_narrow { tolerated.widened_by(&narrow) } else { tolerated.written.clone() };
            // Should that fail, the rows hold always, which is only worse advice.
            drop(model.linearise_indicators());
            model.tidy();
            Facts::of(&model, Log::unlogged())
        });
        let mut lp = fixed_lp(facts, integers, largest_value(widened) / LARGEST_UNITS);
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
    pub(super) fn finish_in_floats(
        &mut self,
        facts: &mut Facts,
        integers: &Assignment,
        widened: &Lp,
        stop: &Stop,
    ) -> bool {
        let Ok(least) = RBig::try_from(widened.bound() + widened.bound_error()) else {
            return false;
        };
        facts.is_cut_off(&least)
            || self.take_from_narrower_lp(facts, integers, widened, &least, stop)
            || self.take_rounding(facts, integers, &widened.point, &shares(widened), &least)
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
            let lp = finisher.solved(is_narrow, integers, widened, &mut facts.ticks, stop);
            lp.is_some_and(|lp| self.take_rounding(facts, integers, &lp.point, &shares(&lp), least))
        })
    }

    /// The column on which an exact solve has gained on noise, if it has. Columns that are dependent but for
    /// rounding allow that, at huge values. Nobody meant such a solution, but no bound can pass over it.
    /// Precondition: `lp` has not found the program unbounded.
    pub(super) fn runaway_in(&self, facts: &Facts, solved: &Solved, lp: &Lp) -> Option<usize> {
        let (far, least_size) = match (&self.finishing, solved) {
            (Finishing::Exact, _) | (_, Solved::Infeasible(_)) => return None,
            (_, Solved::Unbounded(_, ray)) => (ray, 0.0),
            (_, Solved::Optimal(point, _)) => {
                let seen = lp.point.iter().map(|value| value.abs());
                let least_size = RUNAWAY_RATIO * seen.fold(0.0, f64::max);
                if least_size == 0.0 || facts.is_cut_off(&self.query.value_at(point)) {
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
    pub(super) fn finish_exact_point(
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
                || self.take_rounding(facts, integers, &floats, &vec![1.0; floats.len()], &least)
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
    ) -> bool {
        if !floats.iter().all(|value| value.is_finite()) {
            return false;
        }
        let rounded = |oracle: &Oracle, noise_share: f64, digits: fn(f64) -> Rational| {
            let value = |column: usize| {
                let float = if shares[column] < noise_share { 0.0 } else { floats[column] };
                oracle.within_bounds(column, digits(float).to_big())
            };
            let mut point: Vec<RBig> = (0..floats.len()).map(value).collect();
            integers.iter().for_each(|(column, value)| point[*column] = value.clone().into());
            point
        };
        let precise: fn(f64) -> Rational = |value| with_digits(value, DOUBLE_DIGITS).into();
        let Finishing::Tolerant(finisher) = &self.finishing else {
            return self.take_within_gap(facts, rounded(self, 0.0, precise), least);
        };
        let flattery = FLATTERY * approximate(&finisher.tolerated.tolerance.to_big());
        let value = |oracle: &Oracle, point: &[RBig]| approximate(&oracle.query.value_at(point));
        let unflattered = value(self, &rounded(self, 0.0, precise));
        for noise_share in NOISE_SHARES {
            let point = rounded(self, noise_share, readable);
            let is_fair = value(self, &point) >= unflattered - flattery * unflattered.abs();
            if is_fair && self.take_within_gap(facts, point, least) {
                return true;
            }
        }
        NOISE_SHARES
            .into_iter()
            .chain([0.0])
            .any(|share| self.take_within_gap(facts, rounded(self, share, precise), least))
    }

    /// An exact bound holds exactly, so a value that rounding has taken past one goes back to it.
    fn within_bounds(&self, column: usize, value: RBig) -> RBig {
        let (Finishing::Tolerant(finisher), Some(index)) = (&self.finishing, column.checked_sub(1)) else {
            return value;
        };
        let range = &finisher.tolerated.written.columns[index].range;
        let exact =
            |end: &Option<Rational>| end.as_ref().filter(|end| !end.is_rounded()).map(Rational::to_big);
        let raised = exact(&range.lower).into_iter().fold(value, RBig::max);
        exact(&range.upper).into_iter().fold(raised, RBig::min)
    }

    /// Returns whether, with this point or without it, there is a solution whose cutoff is at most `least`.
    fn take_within_gap(&mut self, facts: &mut Facts, point: Vec<RBig>, least: &RBig) -> bool {
        let is_near = facts.ignores_objective
            || self.finishing.cutoff_for(facts, &self.query.value_at(&point)) <= *least;
        is_near && (self.offer(facts, point) || self.query.best().is_some_and(|best| best.cutoff <= *least))
    }
}

/// By column: the size of its value in the simplex's unit. None for a column that is fixed.
fn scaled_sizes(lp: &Lp) -> impl Iterator<Item = Option<f64>> + '_ {
    let scales = (0..lp.point.len()).map(|column| lp.scale_of(column));
    lp.point.iter().zip(scales).map(|(value, scale)| (scale > 0.0).then(|| value.abs() / scale))
}

fn largest_value(lp: &Lp) -> f64 {
    scaled_sizes(lp).flatten().fold(f64::MIN_POSITIVE, f64::max)
}

/// By column: its size as a share of the largest. A fixed column has no noise, and gets 1.
fn shares(lp: &Lp) -> Vec<f64> {
    let largest = largest_value(lp);
    scaled_sizes(lp).map(|size| size.map_or(1.0, |size| size / largest)).collect()
}
