//! The conflict-driven loop: propagate, learn, decide.

use certihs_checker::base::literal::Literal;

use super::accumulator::COEFFICIENT_LIMIT;
use super::general::each_pool;
use super::store::{Slot, NO_REASON};
use super::Engine;
use crate::base::effort::engine::POLL_TICKS;
use crate::base::stop::Stop;
use crate::proof::constraint::Constraint;

pub enum Outcome {
    /// `Engine::model` satisfies the constraints and assumptions.
    Satisfiable,
    /// `Engine::refutation` holds, whatever is assumed.
    Unsatisfiable,
    Cores(Vec<Constraint>),
    /// The budget ran out or the search was stopped. The next call goes on from here.
    Unknown,
}

pub enum Advice {
    Nothing,
    /// The advisor assigned literals or went back; the engine has to propagate again.
    Changed,
    Conflict(Slot),
    Branch(Literal),
    /// End the call, as if its budget had run out.
    Pause,
}

/// Is asked before each decision above the assumptions, with everything propagated.
pub trait Advisor {
    fn advise(&mut self, engine: &mut Engine, tick_limit: u64) -> Advice;

    fn allows_restarts(&self) -> bool {
        true
    }
}

pub struct NoAdvisor;

impl Advisor for NoAdvisor {
    #[inline]
    fn advise(&mut self, _: &mut Engine, _: u64) -> Advice {
        Advice::Nothing
    }
}

impl Engine {
    /// Propagates to a fixed point, or returns a violated constraint. After a conflict the caller has to
    /// `learn` from it or undo the current level.
    pub fn propagate(&mut self) -> Option<Slot> {
        let (trail, store, ticks) = (&mut self.trail, &mut self.store, &mut self.statistics.ticks);
        let mut counting = false;
        each_pool!(store.pools, |pool| counting |= !pool.is_unused());
        let (first, mut conflict) = (self.clause_head, None);
        // Clauses go first: they are cheaper, and give shorter reasons.
        while conflict.is_none() {
            if let Some(&literal) = trail.literals.get(self.clause_head) {
                self.clause_head += 1;
                conflict = store.arena.propagate(!literal, trail, ticks);
            } else if let Some(&literal) = trail.literals.get(self.general_head).filter(|_| counting) {
                self.general_head += 1;
                each_pool!(store.pools, |pool| pool.propagate(!literal, trail, &mut conflict, ticks));
            } else {
                self.general_head = trail.literals.len();
                break;
            }
        }
        self.statistics.propagations += (self.clause_head - first) as u64;
        self.statistics.ticks += 8 * (self.clause_head - first) as u64;
        conflict
    }

    /// Opens a level, on which `literal` is assigned unless it is true already.
    pub fn decide(&mut self, literal: Literal) {
        if self.trail.level() == 0 {
            self.derive_root_units();
        }
        self.trail.level_starts.push(self.trail.literals.len());
        if self.trail.is_free(literal) {
            self.trail.assign(literal, NO_REASON);
        }
    }

    /// Decides a free literal and propagates. Returns the conflict, if any. Either way the new level stays open.
    pub fn probe(&mut self, literal: Literal) -> Option<Slot> {
        self.decide(literal);
        self.propagate()
    }

    /// Undoes the levels above `level`, and saves their phases.
    pub fn backtrack(&mut self, level: u32) {
        for &literal in &self.trail.literals[self.trail.end_of(level)..] {
            self.order.phases[literal.variable()].saved = literal.is_positive();
            self.order.insert(literal.variable());
        }
        self.undo(level);
    }

    /// Undoes levels that were only tried: no variable on them was taken from the order.
    pub fn undo(&mut self, level: u32) {
        if level >= self.trail.level() {
            return;
        }
        let end = self.trail.end_of(level);
        let seen = &self.trail.literals[end.min(self.general_head)..self.general_head];
        each_pool!(self.store.pools, |pool| if !pool.is_unused() {
            seen.iter().for_each(|&literal| pool.restore(!literal));
        });
        for position in end..self.trail.literals.len() {
            self.trail.unassign(self.trail.literals[position]);
        }
        self.trail.literals.truncate(end);
        self.trail.level_starts.truncate(level as usize);
        self.trail.epoch += 1;
        self.lowest_position = self.lowest_position.min(end);
        self.clause_head = self.clause_head.min(end);
        self.general_head = self.general_head.min(end);
        self.release_temporaries(level + 1);
    }

    pub(super) fn release_temporaries(&mut self, from_level: u32) {
        while let Some(&(_, slot)) = self.temporaries.last().filter(|entry| entry.0 >= from_level) {
            self.temporaries.pop();
            self.store.release(slot);
        }
    }

    /// Learns from a violated constraint and jumps back to where the result propagates, or refutes.
    pub fn learn(&mut self, conflict: Slot) {
        self.statistics.conflicts += 1;
        if self.trail.level() == 0 {
            return self.refute_by(conflict);
        }
        let depth = self.trail.level().saturating_sub(self.assumptions.len() as u32);
        self.statistics.explored += 0.5_f64.powi(depth as i32);
        if self.policy.wants_targets() && !self.settings.clausal_learning {
            self.note_target();
        }
        if !self.learn_by_resolution(conflict, !self.settings.clausal_learning) {
            match self.widest_bits > u64::from(COEFFICIENT_LIMIT.ilog2()) {
                true => self.learn_widely(conflict),
                false => self.learn_by_cutting_planes(conflict),
            }
        }
        self.decay_activities();
        self.reduce();
    }

    /// Propagates and learns until nothing is violated. Returns false once the constraints are refuted.
    pub fn propagate_and_learn(&mut self) -> bool {
        while self.refutation.is_none() {
            match self.propagate() {
                Some(conflict) => self.learn(conflict),
                None => return true,
            }
        }
        false
    }

    pub fn next_decision(&mut self) -> Option<Literal> {
        loop {
            let variable = self.order.pop()?;
            if self.trail.is_free(Literal::new(variable, true)) {
                return Some(self.phase(variable));
            }
        }
    }

    pub fn solve(&mut self, advisor: &mut impl Advisor, ticks: u64, stop: &Stop) -> Outcome {
        let limit = self.statistics.ticks.saturating_add(ticks);
        let mut next_poll = self.statistics.ticks;
        loop {
            if self.refutation.is_some() {
                return Outcome::Unsatisfiable;
            }
            if self.statistics.ticks >= next_poll {
                if self.statistics.ticks >= limit || stop.is_set() {
                    return Outcome::Unknown;
                }
                next_poll = limit.min(self.statistics.ticks + POLL_TICKS);
            }
            if let Some(conflict) = self.propagate() {
                self.learn(conflict);
                continue;
            }
            if self.maintain(advisor.allows_restarts()) {
                continue;
            }
            // Assumption `i` is on level `i + 1`, which is empty if the assumption was true already.
            if let Some(&assumption) = self.assumptions.get(self.trail.level() as usize) {
                if self.trail.is_false(assumption) {
                    return Outcome::Cores(self.extract_cores(assumption));
                }
                self.decide(assumption);
                continue;
            }
            let decision = match advisor.advise(self, limit) {
                Advice::Nothing => self.next_decision(),
                Advice::Branch(literal) => Some(literal),
                Advice::Changed => continue,
                Advice::Pause => return Outcome::Unknown,
                Advice::Conflict(conflict) => {
                    self.learn(conflict);
                    continue;
                }
            };
            let Some(literal) = decision else { return Outcome::Satisfiable };
            self.statistics.decisions += 1;
            self.statistics.ticks += 16;
            self.decide(literal);
        }
    }
}
