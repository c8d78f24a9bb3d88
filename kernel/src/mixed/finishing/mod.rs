//! From an LP's basis to a solution: exactly, or under a tolerance in short decimals.

pub mod completion;
pub mod precise;
mod rounding;

use std::sync::Arc;

use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::{Model, Tolerated};
use dashu_base::Abs;
use dashu_ratio::RBig;

use self::completion::bounds_with;
use self::precise::{Halves, Precise};
use super::facts::Facts;
use super::numbers::{power_of_ten, round_outwards};
use super::oracle::{Assignment, Oracle};
use crate::proof::Log;

/// A common denominator of a thousand digits. With their numerators, longer fractions run to thousands.
pub const SHORT_BITS: usize = 3322;
/// Optimal means that the bounds meet within 10^-7 of the value. The cutoff is so many hundred-millionths of
/// it below a solution, in so many digits.
const GAP: i64 = 9;
const CUTOFF_DIGITS: i32 = 10;
/// Where the LP as written will not do, one is tried that is widened by this part of the tolerance. By
/// default that is just enough for numbers of 12 digits.
const NARROW_PARTS: i64 = 16;

/// What makes a point a solution.
#[derive(Clone)]
pub enum Finishing {
    Exact(Overlong),
    Tolerant(Box<Finisher>),
    /// A neighbourhood's under a tolerance. It takes an LP's point as it is, and only its integers are used.
    Advisory,
}

/// What is done once an exact solution would not be short.
#[derive(Clone)]
pub enum Overlong {
    Solve,
    /// Precondition: the model has no rounded numbers, so that the facts stay as they are.
    Tolerate(Arc<Model>, Rational),
    Advise,
}

#[derive(Clone)]
pub struct Finisher {
    tolerated: Arc<Tolerated>,
    /// By row of the widened model, the written model's.
    origins: Vec<usize>,
    /// None if widening has changed nothing.
    halves: Option<Arc<Halves>>,
    /// The model as written, and narrowly widened. Each is made when it is first needed.
    models: [Option<Arc<Facts>>; 2],
}

impl Finishing {
    pub fn under(tolerated: Arc<Tolerated>) -> Finishing {
        let origins: Vec<usize> =
            [0].into_iter().chain(tolerated.origins().into_iter().map(|row| row + 1)).collect();
        let mut halves: Halves = (0..=tolerated.written.rows.len()).map(|row| [row; 2]).collect();
        origins.iter().enumerate().for_each(|(row, &origin)| halves[origin][1] = row);
        let halves = tolerated.written.has_rounded_numbers().then(|| Arc::new(halves));
        Finishing::Tolerant(Box::new(Finisher { tolerated, origins, halves, models: [None, None] }))
    }

    pub fn is_exact(&self) -> bool {
        matches!(self, Finishing::Exact(_))
    }

    pub(super) fn may_tolerate(&self) -> bool {
        matches!(self, Finishing::Exact(Overlong::Tolerate(..) | Overlong::Advise))
    }

    pub(super) fn for_neighbourhood(&self) -> Finishing {
        match self {
            Finishing::Exact(Overlong::Solve) => Finishing::Exact(Overlong::Solve),
            Finishing::Exact(_) => Finishing::Exact(Overlong::Advise),
            _ => Finishing::Advisory,
        }
    }

    /// Big Ms are worked out after widening, so their rows have no halves.
    pub(super) fn has_halves_if_widened(&self) -> bool {
        let Finishing::Tolerant(finisher) = self else { return true };
        finisher.halves.is_none() || finisher.tolerated.written.indicators.is_empty()
    }

    /// The model as written, if the search's facts are of another.
    pub(super) fn written(&mut self) -> Option<Arc<Facts>> {
        match self {
            Finishing::Tolerant(finisher) if finisher.halves.is_some() => Some(finisher.facts(false)),
            _ => None,
        }
    }

    /// Multipliers of the rows of that model's LP, as those of the search's facts.
    pub(super) fn on_halves(&mut self, facts: &Facts, multipliers: &[(usize, f64)]) -> Vec<(usize, f64)> {
        match self {
            Finishing::Tolerant(finisher) => {
                finisher.precise(facts, &Assignment::new()).on_halves(multipliers)
            }
            _ => multipliers.to_vec(),
        }
    }

    pub(super) fn accepts(&self, facts: &Facts, point: &[RBig]) -> bool {
        match self {
            Finishing::Exact(_) => facts.admits(point),
            Finishing::Tolerant(finisher) => finisher
                .tolerated
                .evaluate(&point[1..].iter().map(Rational::from).collect::<Vec<_>>())
                .is_ok(),
            Finishing::Advisory => true,
        }
    }

    /// What a solution has to be below, to be worth finding after one of this value.
    pub(super) fn cutoff_for(&self, facts: &Facts, value: &RBig) -> RBig {
        if self.is_exact() || facts.costs().all(|(column, _)| facts.is_integral(column)) {
            return value.clone();
        }
        let gap = value.clone().abs() * RBig::from_parts(GAP.into(), power_of_ten(8));
        let (mantissa, places) = round_outwards(&(value - gap), CUTOFF_DIGITS, true);
        // Rounding keeps too few places for a value that is nearly 0.
        RBig::from_parts(mantissa, power_of_ten(places)).min(value.clone())
    }
}

impl Finisher {
    fn facts(&mut self, is_narrow: bool) -> Arc<Facts> {
        let tolerated = &self.tolerated;
        let facts = self.models[usize::from(is_narrow)].get_or_insert_with(|| {
            if !is_narrow && tolerated.written.indicators.is_empty() {
                return Arc::new(Facts::of(&tolerated.written, Log::unlogged()));
            }
            let narrow = tolerated.tolerance.over(&Rational::new(NARROW_PARTS.into(), 1_i64.into()));
            let mut model =
                if is_narrow { tolerated.widened_by(&narrow) } else { Model::clone(&tolerated.written) };
            // Should that fail, the rows hold always, which is only worse advice.
            drop(model.linearise_indicators());
            model.tidy();
            Arc::new(Facts::of(&model, Log::unlogged()))
        });
        facts.clone()
    }

    /// The numbers of the model as written, with duals that are for the search's facts.
    /// Precondition: if those are widened, it has no indicators.
    fn precise(&mut self, facts: &Facts, integers: &Assignment) -> Precise {
        if self.is_about(facts) {
            return Precise::of(facts, &bounds_with(facts, integers));
        }
        let written = self.facts(false);
        let precise = Precise::of(&written, &bounds_with(&written, integers));
        match self.halves.clone() {
            Some(halves) => precise.widened(facts, halves),
            None => precise,
        }
    }

    /// Whether the search's own LP serves as that of the model as written.
    fn is_about(&self, facts: &Facts) -> bool {
        self.halves.is_none() && !facts.is_reduced()
    }
}

impl Oracle {
    /// An exact solution would be too long.
    pub(super) fn tolerate(&mut self) {
        self.finishing = match &self.finishing {
            Finishing::Exact(Overlong::Tolerate(model, tolerance)) => {
                let tolerated = self
                    .query
                    .tolerated
                    .get_or_init(|| Arc::new(Tolerated::sharing(model, tolerance.clone())));
                Finishing::under(tolerated.clone())
            }
            _ => Finishing::Advisory,
        };
    }
}
