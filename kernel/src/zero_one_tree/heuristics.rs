//! Looking for solutions: rounding the point, and dives that follow one cheap rule down the tree.

use certihs_checker::base::literal::Literal;

use super::branching::Branching;
use super::lp::Lp;
use crate::base::effort::diving as effort;
use crate::engine::{Advice, Engine};

const TIE_BREAK: f64 = 1e-9;

#[derive(Clone, Copy, PartialEq)]
enum Rule {
    /// Fix everything by the point, with propagation but no further solves.
    Rounding,
    LargestUp,
    /// Up, where that costs least for each unit.
    Cheapest,
    Nearest,
    /// Towards the best solution so far.
    Guided,
    /// Up, for a part of the fractional columns at a time.
    Batches,
}

const RULES: [Rule; 6] =
    [Rule::Rounding, Rule::Batches, Rule::LargestUp, Rule::Cheapest, Rule::Guided, Rule::Nearest];
/// A first-order solve is too dear for one decision.
const FIRST_ORDER_RULES: [Rule; 2] = [Rule::Rounding, Rule::Batches];

struct Dive {
    rule: Rule,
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
    pub fn round(&mut self, engine: &mut Engine, lp: &Lp) -> Advice {
        let values = lp.program.spelled_point(engine).into_iter().enumerate();
        // Of equal values the high digits go first, so that what propagation has to add is small.
        let rounded = values.map(|(column, value)| {
            let lead = TIE_BREAK * f64::from(lp.program.weight(column) - 1);
            (value - lead, lp.program.literal(column, value > 0.5))
        });
        let mut open: Vec<(f64, Literal)> = rounded.filter(|entry| engine.trail.is_free(entry.1)).collect();
        // The ones go first. Then the zeros, from the smallest, so that propagation picks the largest.
        let urgency = |value: f64| if value > 0.5 { value } else { -value };
        open.sort_by(|left, right| urgency(left.0).total_cmp(&urgency(right.0)));
        engine.statistics.ticks += 10 * open.len() as u64;
        self.rounding = open.into_iter().map(|entry| entry.1).collect();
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
            let allowed = if dive.rule == Rule::Rounding { 1 } else { effort::CONFLICTS };
            engine.statistics.conflicts >= dive.conflicts + allowed || engine.trail.level() < dive.level
        })
    }

    /// Returns whether that took the engine back up.
    pub fn end_dive(&mut self, engine: &mut Engine, lp: &Lp) -> bool {
        let Some(dive) = self.dive.take() else { return false };
        self.diving_ticks += lp.statistics.ticks - dive.ticks;
        let is_deeper = engine.trail.level() > dive.level;
        engine.backtrack(dive.level);
        is_deeper
    }

    /// Ends a dive or a rounding that the engine has left.
    pub fn abandon(&mut self, lp: &Lp) {
        self.diving_ticks += self.dive.take().map_or(0, |dive| lp.statistics.ticks - dive.ticks);
        self.stop_rounding();
    }

    /// Has the engine make true a part of the fractional literals, the largest first.
    fn round_batch(&mut self, engine: &mut Engine, candidates: &[(Literal, f64)]) -> Advice {
        let noisy =
            |&(literal, value): &(Literal, f64)| (value * (1.0 + 0.05 * engine.random.f64()), literal);
        let mut rated: Vec<(f64, Literal)> = candidates.iter().map(noisy).collect();
        rated.sort_by(|left, right| right.0.total_cmp(&left.0));
        engine.statistics.ticks += 20 * rated.len() as u64;
        // The batch has that part of the columns' total, so that many small values count as few.
        let mut room = rated.iter().map(|entry| entry.0).sum::<f64>() / effort::BATCH_PARTS;
        let count = rated.iter().position(|entry| {
            room -= (1.0 - entry.0).max(0.05) * 2.0;
            room < 0.0
        });
        rated.truncate(count.map_or(usize::MAX, |count| count.max(1)));
        self.rounding = rated.into_iter().rev().map(|entry| entry.1).collect();
        self.rounding_conflicts = engine.statistics.conflicts;
        self.continue_rounding(engine).unwrap_or(Advice::Nothing)
    }

    fn is_dive_due(&self, engine: &Engine, lp: &Lp, nodes: u64) -> bool {
        let parts = if lp.has_cutoff() { effort::PARTS } else { effort::PARTS_WITHOUT_SOLUTION };
        let is_paid = self.diving_ticks * parts < effort::CREDIT_TICKS + lp.statistics.ticks;
        let is_high = engine.trail.level() as usize <= engine.assumption_count() + effort::DEEPEST_START;
        let has_waited = self.dives <= effort::FIRST_DIVES + nodes / effort::NODES_BETWEEN;
        self.may_dive && (is_paid || self.dives < effort::FREE_DIVES) && is_high && has_waited
    }

    /// The next step of a dive, if one is on or due.
    pub fn dive(
        &mut self,
        engine: &mut Engine,
        lp: &Lp,
        branching: &Branching,
        candidates: &[(Literal, f64)],
    ) -> Option<Advice> {
        if !self.is_diving() && self.is_dive_due(engine, lp, branching.nodes) {
            let rules: &[Rule] = if lp.is_first_order() { &FIRST_ORDER_RULES } else { &RULES };
            self.dive = Some(Dive {
                rule: rules[self.dives as usize % rules.len()],
                level: engine.trail.level(),
                conflicts: engine.statistics.conflicts,
                ticks: lp.statistics.ticks,
            });
            self.dives += 1;
        }
        let rule = self.dive.as_ref()?.rule;
        if rule == Rule::Rounding {
            return Some(self.round(engine, lp));
        }
        if rule == Rule::Batches {
            return Some(self.round_batch(engine, candidates));
        }
        let atoms = &lp.program.atoms;
        let rate = |&(literal, value): &(Literal, f64)| {
            let towards = |up: bool| if up { (value, literal) } else { (1.0 - value, !literal) };
            let (merit, choice) = match (rule, &self.guide) {
                (Rule::Guided, Some(guide)) => towards(atoms.holds(literal, guide)),
                (Rule::Cheapest, _) => (
                    value / (branching.history.estimate(atoms.representative(literal), value) + 1e-3),
                    literal,
                ),
                (Rule::Nearest, _) => towards(value > 0.5),
                _ => towards(true),
            };
            (merit * (1.0 + 0.05 * engine.random.f64()), choice)
        };
        candidates
            .iter()
            .map(rate)
            .max_by(|left, right| left.0.total_cmp(&right.0))
            .map(|best| Advice::Branch(best.1))
    }
}
