//! Under a tolerance, from an LP's point to a solution in short decimals, with no exact solve.
//!
//! The widened model's vertices use up the tolerance: they have 99.99999999 where 100 is meant. So the LP of
//! the model as written is asked first.

use std::sync::Arc;

use dashu_base::Abs;
use dashu_ratio::RBig;

use super::completion::{fixed_lp, Assignment};
use super::exact::numbers::{approximate, narrow, power_of_ten, round_outwards, widen};
use super::exact::system::System;
use super::lp::Lp;
use super::Search;
use crate::base::rational::Rational;
use crate::base::readable::{readable, with_digits, DOUBLE_DIGITS};
use crate::base::stop::Stop;
use crate::models::linear::{Model, Tolerated};
use crate::proof::Log;
use crate::simplex::Status;

/// Optimal means that the bounds meet within 10^-7 of the value. The cutoff is so many hundred-millionths of
/// it below a solution, in so many digits.
const GAP: i64 = 9;
const CUTOFF_DIGITS: i32 = 10;
/// Where the LP as written will not do, one is tried that is widened by this part of the tolerance. By
/// default that is just enough for numbers of 12 digits.
const NARROW_PARTS: i64 = 16;
/// A value is tried as 0 if it is below one of these shares of the largest, in the LP's scale.
const NOISE_SHARES: [f64; 2] = [1e-10, 1e-14];
/// Rounding may flatter the objective by this share of the tolerance. So the value can be asked for again.
const FLATTERY: f64 = 0.25;
/// An exact point that needs more digits than a double has is tried with so many.
const MANY_DIGITS: i32 = 30;

/// What makes a point a solution.
pub enum Finishing {
    Exact,
    Tolerant(Box<Finisher>),
    /// A neighbourhood's under a tolerance. It takes an LP's point as it is, and only its integers are used.
    Advisory,
}

pub struct Finisher {
    tolerated: Arc<Tolerated>,
    /// By row of the widened system, the written system's.
    origins: Vec<usize>,
    /// The model as written, and narrowly widened. Each is made when it is first needed.
    systems: [Option<System>; 2],
}

impl Finishing {
    pub fn of(model: &Model) -> Finishing {
        let Some(tolerated) = model.tolerated.clone() else { return Finishing::Exact };
        let origins = [0].into_iter().chain(tolerated.origins().into_iter().map(|row| row + 1)).collect();
        Finishing::Tolerant(Box::new(Finisher { tolerated, origins, systems: [None, None] }))
    }

    pub(super) fn for_neighbourhood(&self) -> Finishing {
        match self {
            Finishing::Exact => Finishing::Exact,
            _ => Finishing::Advisory,
        }
    }

    pub(super) fn accepts(&self, system: &System, point: &[RBig]) -> bool {
        match self {
            Finishing::Exact => system.admits(point),
            Finishing::Tolerant(finisher) => {
                finisher.tolerated.evaluate(&point[1..].iter().map(narrow).collect::<Vec<_>>()).is_ok()
            }
            Finishing::Advisory => true,
        }
    }

    /// What a solution has to be below, to be worth finding after one of this value.
    pub(super) fn cutoff_for(&self, system: &System, value: &RBig) -> RBig {
        if matches!(self, Finishing::Exact) || system.costs().all(|(column, _)| system.is_integral(column)) {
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
        let system = self.systems[usize::from(is_narrow)].get_or_insert_with(|| {
            let narrow = tolerated.tolerance.over(&Rational::new(NARROW_PARTS.into(), 1_i64.into()));
            let mut model = if is_narrow { tolerated.widened_by(&narrow) } else { tolerated.written.clone() };
            // Should that fail, the rows hold always, which is only worse advice.
            drop(model.linearise_indicators());
            model.tidy();
            System::of(&model, Log::unlogged())
        });
        let mut lp = fixed_lp(system, integers);
        lp.load_basis(&widened.save_basis_as(|row| match self.origins.get(row) {
            Some(_) if is_narrow => Some(row),
            origin => origin.copied(),
        }));
        let status = lp.solve(f64::INFINITY, stop);
        *ticks += lp.ticks() + 40 * system.size() as u64;
        (status == Status::Optimal).then_some(lp)
    }
}

impl Search {
    /// Takes a solution whose cutoff is at most the widened LP's optimum. Returns whether there now is one.
    /// Precondition: there is a tolerance, and `widened` is solved with these integers fixed.
    pub(super) fn finish_in_floats(&mut self, integers: &Assignment, widened: &Lp, stop: &Stop) -> bool {
        let Ok(least) = RBig::try_from(widened.objective() + widened.objective_tolerance()) else {
            return false;
        };
        if self.prover.system.is_cut_off(&least) {
            return true;
        }
        for is_narrow in [false, true] {
            let Finishing::Tolerant(finisher) = &mut self.finishing else { break };
            let lp = finisher.solved(is_narrow, integers, widened, &mut self.other_ticks, stop);
            if lp.is_some_and(|lp| self.take_rounding(integers, &lp.point, &lp.shares(), &least)) {
                return true;
            }
        }
        self.take_rounding(integers, &widened.point, &widened.shares(), &least)
    }

    /// Takes an exact point of the system, as it is or with fewer digits.
    pub(super) fn finish_exact_point(&mut self, integers: &Assignment, point: Vec<RBig>) {
        if matches!(self.finishing, Finishing::Tolerant(_)) {
            let least = self.prover.system.objective_at(&point);
            let floats: Vec<f64> = point.iter().map(approximate).collect();
            let shortened = |value: &RBig| {
                let (mantissa, places) = round_outwards(value, MANY_DIGITS, true);
                RBig::from_parts(mantissa, power_of_ten(places))
            };
            if self.prover.system.is_cut_off(&least)
                || self.take_rounding(integers, &floats, &vec![1.0; floats.len()], &least)
                || self.take_within_gap(point.iter().map(shortened).collect(), &least)
            {
                return;
            }
        }
        self.offer(point);
    }

    /// Tries roundings of a point, the shortest first. `shares` compare each value with the largest.
    fn take_rounding(&mut self, integers: &Assignment, floats: &[f64], shares: &[f64], least: &RBig) -> bool {
        if !floats.iter().all(|value| value.is_finite()) {
            return false;
        }
        let rounded = |search: &Search, noise_share: f64, digits: fn(f64) -> Rational| {
            let value = |column: usize| {
                let float = if shares[column] < noise_share { 0.0 } else { floats[column] };
                search.within_bounds(column, widen(&digits(float)))
            };
            let mut point: Vec<RBig> = (0..floats.len()).map(value).collect();
            integers.iter().for_each(|(column, value)| point[*column] = value.clone().into());
            point
        };
        let precise: fn(f64) -> Rational = |value| with_digits(value, DOUBLE_DIGITS).into();
        let Finishing::Tolerant(finisher) = &self.finishing else {
            return self.take_within_gap(rounded(self, 0.0, precise), least);
        };
        let flattery = FLATTERY * approximate(&widen(&finisher.tolerated.tolerance));
        let value = |search: &Search, point: &[RBig]| approximate(&search.prover.system.objective_at(point));
        let unflattered = value(self, &rounded(self, 0.0, precise));
        for noise_share in NOISE_SHARES {
            let point = rounded(self, noise_share, readable);
            let is_fair = value(self, &point) >= unflattered - flattery * unflattered.abs();
            if is_fair && self.take_within_gap(point, least) {
                return true;
            }
        }
        NOISE_SHARES
            .into_iter()
            .chain([0.0])
            .any(|share| self.take_within_gap(rounded(self, share, precise), least))
    }

    /// An exact bound holds exactly, so a value that rounding has taken past one goes back to it.
    fn within_bounds(&self, column: usize, value: RBig) -> RBig {
        let (Finishing::Tolerant(finisher), Some(index)) = (&self.finishing, column.checked_sub(1)) else {
            return value;
        };
        let range = &finisher.tolerated.written.columns[index].range;
        let exact = |end: &Option<Rational>| end.as_ref().filter(|end| !end.is_rounded()).map(widen);
        let raised = exact(&range.lower).into_iter().fold(value, RBig::max);
        exact(&range.upper).into_iter().fold(raised, RBig::min)
    }

    /// Returns whether, with this point or without it, there is a solution whose cutoff is at most `least`.
    fn take_within_gap(&mut self, point: Vec<RBig>, least: &RBig) -> bool {
        let system = &self.prover.system;
        let is_near = system.ignores_objective
            || self.finishing.cutoff_for(system, &system.objective_at(&point)) <= *least;
        is_near && (self.offer(point) || self.best.as_ref().is_some_and(|best| best.cutoff <= *least))
    }
}
