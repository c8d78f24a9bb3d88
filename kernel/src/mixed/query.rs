//! What is asked of a model's facts: the objective, the best solution so far, and the cutoff that this gives.
//! The searches of all threads share one.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::{Model, Steps, Tolerated};
use dashu_int::UBig;
use dashu_ratio::RBig;

use super::facts::{value_of, Facts, Row, LOWER};
use super::numbers::approximate;
use super::presolve::round_cutoff;
use crate::proof::lock;

/// A cutoff is one part in so many of a step above the best value that is still wanted.
const STEP_PARTS: u8 = 100;

pub struct Solution {
    pub value: RBig,
    /// The value, or less: by nearly a step of the objective, or under a tolerance by a little.
    pub cutoff: RBig,
    /// By column. The objective's own means nothing.
    pub point: Vec<RBig>,
    pub floats: Vec<f64>,
    /// The first is 1.
    pub number: u64,
}

impl Solution {
    fn after(last: Option<&Solution>, point: Vec<RBig>, value: RBig, cutoff: RBig) -> Arc<Solution> {
        let (floats, number) =
            (point.iter().map(approximate).collect(), last.map_or(0, |last| last.number) + 1);
        Arc::new(Solution { value, cutoff, point, floats, number })
    }
}

pub struct Query {
    /// The row that defines the objective's column.
    objective: Arc<Row>,
    steps: Option<Steps>,
    best: Mutex<Option<Arc<Solution>>>,
    /// A direction in which the objective falls without end.
    pub ray: OnceLock<Vec<RBig>>,
    /// What judges the solutions once an exact one has been too long.
    pub tolerated: OnceLock<Arc<Tolerated>>,
}

impl Query {
    pub fn new(objective: Arc<Row>, steps: Option<Steps>) -> Query {
        Query { objective, steps, best: Mutex::default(), ray: OnceLock::new(), tolerated: OnceLock::new() }
    }

    /// Precondition: the model is tidy.
    pub fn of(model: &Model) -> Query {
        // An LP has no tree to cut short, and a solution under a tolerance may lie below its step.
        let has_integers = model.columns.iter().any(|column| column.is_integer);
        let steps = (has_integers && model.tolerated.is_none()).then(|| model.objective_steps()).flatten();
        Query::new(Row::objective_of(model).into(), steps)
    }

    /// The least that the optimum can be, if it is at least `bound`.
    pub fn round_up(&self, bound: RBig) -> RBig {
        let Some(steps) = &self.steps else { return bound };
        let rounded = steps.round_up(&Rational::from(&bound)).to_big();
        self.best().map_or(rounded.clone(), |best| rounded.min(best.value.clone())).max(bound)
    }

    /// A cutoff that rules out as little of the optimum: just above the step below this one.
    pub fn lowered(&self, cutoff: RBig) -> RBig {
        let Some(steps) = &self.steps else { return cutoff };
        let step = steps.step.to_big();
        let below = steps.round_up(&Rational::from(&cutoff)).to_big() - &step;
        cutoff.min(below + step / UBig::from(STEP_PARTS))
    }

    pub fn value_at(&self, point: &[RBig]) -> RBig {
        let ((_, factor), costs) =
            self.objective.terms.split_first().expect("the objective's column is first");
        let constant = self.objective.sides[LOWER].as_ref().expect("the definition is an equality");
        (constant - value_of(costs, point)) / factor
    }

    fn locked_best(&self) -> MutexGuard<'_, Option<Arc<Solution>>> {
        lock(&self.best)
    }

    pub fn best(&self) -> Option<Arc<Solution>> {
        self.locked_best().clone()
    }

    /// Returns whether it is the best so far. Precondition: the point is a solution of this value.
    pub fn offer(&self, point: Vec<RBig>, value: RBig, cutoff: RBig) -> bool {
        let mut best = self.locked_best();
        let is_better = best.as_ref().is_none_or(|best| cutoff < best.cutoff && self.ray.get().is_none());
        if is_better {
            *best = Some(Solution::after(best.as_deref(), point, value, cutoff));
        }
        is_better
    }

    /// Takes a ray that holds only under a solution's switches, and so that solution too, whatever its value.
    pub fn take_unbounded(&self, point: Vec<RBig>, ray: Vec<RBig>) {
        let (mut best, value) = (self.locked_best(), self.value_at(&point));
        if best.is_none() || self.ray.get().is_none() {
            *best = Some(Solution::after(best.as_deref(), point, value.clone(), value));
            self.ray.get_or_init(|| ray);
        }
    }

    /// Has the facts assume the cutoff, unless they do.
    pub fn impose_cutoff(&self, facts: &mut Facts) {
        if let Some(best) = self.best().filter(|best| !facts.is_cut_off(&best.cutoff)) {
            facts.cut_off(best.cutoff.clone());
            round_cutoff(facts);
        }
    }
}
