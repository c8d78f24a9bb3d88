//! A short search of its own on a part of the model, which only looks for solutions.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::{Diving, Heuristic};
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::mixed::facts::{Facts, OBJECTIVE};
use crate::mixed::numbers::approximate;
use crate::mixed::query::Solution;
use crate::mixed::{Pause, Query, Relaxation, Settings, TreeSearch};

pub struct Nested {
    pub best: Option<Arc<Solution>>,
    /// Whether that is exact. Otherwise only its integers are of use.
    pub is_exact: bool,
    pub is_finished: bool,
}

impl Nested {
    /// Branch-and-cut with dives, for so many ticks. `kept` has the whole's column for each of the part's.
    pub fn search(
        whole: &mut Relaxation,
        part: Facts,
        kept: &[usize],
        seed: u64,
        ticks: u64,
        stop: &Stop,
    ) -> Nested {
        let settings = Settings { seed: whole.settings.seed + seed, is_nested: true, ..whole.settings };
        let query = Arc::new(Query::new(part.rows[OBJECTIVE].clone(), None));
        let mut own =
            Relaxation::new(part, query.clone(), whole.oracle.finishing.for_neighbourhood(), settings);
        own.branching.adviser.costs = whole.branching.adviser.costs.restricted(kept);
        let (mut search, mut diving, mut diving_ticks) = (TreeSearch::default(), Diving::default(), 0);
        while own.ticks() < ticks && !search.is_finished(&own) && !stop.is_set() {
            let (pause, before) = (search.step(&mut own, ticks, stop), own.ticks());
            let is_paid = effort::NESTED_DIVING_PARTS * diving_ticks < before;
            if settings.diving && (pause == Pause::Root || pause == Pause::Node && is_paid) {
                diving.run(&mut own, stop);
                diving_ticks += own.ticks() - before;
            }
        }
        whole.other_ticks += own.ticks();
        Nested {
            best: query.best(),
            is_exact: own.oracle.finishing.is_exact(),
            is_finished: search.is_finished(&own),
        }
    }
}

impl Relaxation {
    /// Takes a point by column, whose values for the eliminated ones mean nothing. Returns whether it is a better solution.
    pub(in crate::mixed) fn take_nested_point(
        &mut self,
        point: Vec<RBig>,
        is_exact: bool,
        stop: &Stop,
    ) -> bool {
        if !is_exact {
            return self.try_point(&point.iter().map(approximate).collect::<Vec<f64>>(), stop);
        }
        let point = self.prover.facts.way_back(point, false);
        self.oracle.offer(&mut self.prover.facts, point)
    }
}
