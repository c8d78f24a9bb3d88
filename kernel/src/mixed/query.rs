//! What is asked of a model's facts: the objective, the best solution so far, and the cutoff that this gives.
//! The searches of all threads share one.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use certihs_checker::models::linear::Tolerated;
use dashu_ratio::RBig;

use super::facts::{value_of, Facts, Row, LOWER};
use super::numbers::approximate;
use super::presolve::round_cutoff;

pub struct Solution {
    pub value: RBig,
    /// The value, or under a tolerance a little less.
    pub cutoff: RBig,
    /// By column. The objective's own means nothing.
    pub point: Vec<RBig>,
    pub floats: Vec<f64>,
    /// The first is 1.
    pub number: u64,
}

pub struct Query {
    /// The row that defines the objective's column.
    objective: Arc<Row>,
    best: Mutex<Option<Arc<Solution>>>,
    /// A direction in which the objective falls without end.
    pub ray: OnceLock<Vec<RBig>>,
    /// What judges the solutions once an exact one has been too long.
    pub tolerated: OnceLock<Arc<Tolerated>>,
}

impl Query {
    pub fn new(objective: Arc<Row>) -> Query {
        Query { objective, best: Mutex::default(), ray: OnceLock::new(), tolerated: OnceLock::new() }
    }

    pub fn value_at(&self, point: &[RBig]) -> RBig {
        let ((_, factor), costs) =
            self.objective.terms.split_first().expect("the objective's column is first");
        let constant = self.objective.sides[LOWER].as_ref().expect("the definition is an equality");
        (constant - value_of(costs, point)) / factor
    }

    fn locked_best(&self) -> MutexGuard<'_, Option<Arc<Solution>>> {
        self.best.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn best(&self) -> Option<Arc<Solution>> {
        self.locked_best().clone()
    }

    /// Returns whether it is the best so far. Precondition: the point is a solution of this value.
    pub fn offer(&self, point: Vec<RBig>, value: RBig, cutoff: RBig) -> bool {
        let mut best = self.locked_best();
        let is_better = best.as_ref().is_none_or(|best| cutoff < best.cutoff);
        if is_better {
            let floats = point.iter().map(approximate).collect();
            let number = best.as_ref().map_or(0, |best| best.number) + 1;
            *best = Some(Arc::new(Solution { value, cutoff, point, floats, number }));
        }
        is_better
    }

    /// Has the facts assume the cutoff, unless they do.
    pub fn impose_cutoff(&self, facts: &mut Facts) {
        if let Some(best) = self.best().filter(|best| !facts.is_cut_off(&best.cutoff)) {
            facts.cut_off(best.cutoff.clone());
            round_cutoff(facts);
        }
    }
}
