//! Looking for solutions: rounding the point, and dives that follow one cheap rule down the tree.

use certihs_checker::base::literal::Literal;

use super::branching::{decision, Branching};
use super::relaxation::Relaxation;
use crate::advice::diving::{Fractional, Rule};
use crate::advice::{DOWN, UP};
use crate::base::effort::diving as effort;
use crate::engine::{Advice, Engine};

const TIE_BREAK: f64 = 1e-9;

#[derive(Clone, Copy, PartialEq)]
enum Method {
    /// Fix everything by the point, with propagation but no further solves.
    Rounding,
    Singly(Rule),
    /// Up, for a part of the fractional columns at a time.
    Batches,
}

/// A first-order solve is too dear for one decision, so it takes only the first two.
const METHODS: [Method; 6] = [
    Method::Rounding,
    Method::Batches,
    Method::Singly(Rule::LargestUp),
    Method::Singly(Rule::Cheapest),
    Method::Singly(Rule::Guided),
    Method::Singly(Rule::Nearest),
];
const FIRST_ORDER_METHODS: usize = 2;

struct Dive {
    method: Method,
    level: u32,
    conflicts: u64,
    ticks: u64,
}

#[derive(Default)]
pub struct Heuristics {
    /// The best solution so far.
    pub guide: Option<Vec<u8>>,
    may_dive: bool,
    dive: Option<Dive>,
    dives: u64,
    diving_ticks: u64,
    /// Decisions that round the last point, last first, and the conflict count at which they were made.
    rounding: Vec<Literal>,
    rounding_conflicts: u64,
}

impl Heuristics {
    pub fn new(may_dive: bool) -> Heuristics {
        Heuristics { may_dive, ..Heuristics::default() }
    }

    pub fn is_diving(&self) -> bool {
        self.dive.is_some()
    }

    pub fn stop_rounding(&mut self) {
        self.rounding.clear();
    }

    /// Has the engine decide every free column as the point suggests, the surest first, until a conflict.
    pub fn round(&mut self, engine: &mut Engine, relaxation: &Relaxation) -> Advice {
        let values = relaxation.program.spelled_point(engine).into_iter().enumerate();
        // Of equal values the high digits go first, so that what propagation has to add is small.
        let rounded = values.map(|(column, value)| {
            let lead = TIE_BREAK * f64::from(relaxation.program.weight(column) - 1);
            (value - lead, relaxation.program.literal(column, value > 0.5))
        });
        let mut open: Vec<(f64, Literal)> = rounded.filter(|entry| engine.trail.is_free(entry.1)).collect();
        // The ones go first. Then the zeros, from the smallest, so that propagation picks the largest.
        let urgency = |value: f64| if value > 0.5 { value } else { -value };
        open.sort_by(|left, right| urgency(left.0).total_cmp(&urgency(right.0)));
        engine.statistics.ticks += 10 * open.len() as u64;
        self.start_rounding(engine, open.into_iter().map(|entry| entry.1).collect())
    }

    fn start_rounding(&mut self, engine: &Engine, last_first: Vec<Literal>) -> Advice {
        self.rounding = last_first;
        self.rounding_conflicts = engine.statistics.conflicts;
        self.continue_rounding(engine).unwrap_or(Advice::Nothing)
    }

    pub fn continue_rounding(&mut self, engine: &Engine) -> Option<Advice> {
        if self.rounding_conflicts != engine.statistics.conflicts {
            self.rounding.clear();
        }
        std::iter::from_fn(|| self.rounding.pop())
            .find(|&literal| engine.trail.is_free(literal))
            .map(Advice::Branch)
    }

    /// Whether a dive has failed too often, or the engine has left it.
    pub fn is_dive_over(&self, engine: &Engine) -> bool {
        self.dive.as_ref().is_some_and(|dive| {
            let allowed = if dive.method == Method::Rounding { 1 } else { effort::CONFLICTS };
            engine.statistics.conflicts >= dive.conflicts + allowed || engine.trail.level() < dive.level
        })
    }

    /// Returns whether that took the engine back up.
    pub fn end_dive(&mut self, engine: &mut Engine, relaxation: &Relaxation) -> bool {
        let Some(dive) = self.dive.take() else { return false };
        self.diving_ticks += relaxation.statistics.ticks - dive.ticks;
        let is_deeper = engine.trail.level() > dive.level;
        engine.backtrack(dive.level);
        is_deeper
    }

    /// Ends a dive or a rounding that the engine has left.
    pub fn abandon(&mut self, relaxation: &Relaxation) {
        self.diving_ticks += self.dive.take().map_or(0, |dive| relaxation.statistics.ticks - dive.ticks);
        self.stop_rounding();
    }

    fn is_dive_due(&self, engine: &Engine, relaxation: &Relaxation, nodes: u64) -> bool {
        let parts = if relaxation.has_cutoff() { effort::PARTS } else { effort::PARTS_WITHOUT_SOLUTION };
        let is_paid = self.diving_ticks * parts < effort::CREDIT_TICKS + relaxation.statistics.ticks;
        let is_high = engine.trail.level() as usize <= engine.assumption_count() + effort::DEEPEST_START;
        let has_waited = self.dives <= effort::FIRST_DIVES + nodes / effort::NODES_BETWEEN;
        self.may_dive && (is_paid || self.dives < effort::FREE_DIVES) && is_high && has_waited
    }

    /// The next step of a dive, if one is on or due.
    pub fn dive(
        &mut self,
        engine: &mut Engine,
        relaxation: &Relaxation,
        branching: &Branching,
        candidates: &[(Literal, f64)],
    ) -> Option<Advice> {
        if !self.is_diving() && self.is_dive_due(engine, relaxation, branching.nodes) {
            let count = if relaxation.is_first_order() { FIRST_ORDER_METHODS } else { METHODS.len() };
            self.dive = Some(Dive {
                method: METHODS[self.dives as usize % count],
                level: engine.trail.level(),
                conflicts: engine.statistics.conflicts,
                ticks: relaxation.statistics.ticks,
            });
            self.dives += 1;
        }
        let (rule, is_batch) = match self.dive.as_ref()?.method {
            Method::Rounding => return Some(self.round(engine, relaxation)),
            Method::Singly(rule) => (rule, false),
            Method::Batches => (Rule::LargestUp, true),
        };
        let atoms = &relaxation.program.atoms;
        let values = candidates.iter().map(|&(subject, value)| {
            let guide = self.guide.as_ref().map(|guide| if atoms.holds(subject, guide) { UP } else { DOWN });
            Fractional { subject, key: atoms.key(subject), value, guide, locks: [0; 2] }
        });
        let batch = rule.choose(values, is_batch, &branching.adviser.costs, &mut engine.random);
        engine.statistics.ticks += if is_batch { 20 * candidates.len() as u64 } else { 0 };
        Some(self.start_rounding(
            engine,
            batch.iter().rev().map(|each| decision(each.subject, each.way)).collect(),
        ))
    }
}
