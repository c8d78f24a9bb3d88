//! Conflict analysis by resolution, with recursive minimisation, logged as one hinted propagation.

use certihs_checker::base::literal::Literal;

use super::local_core::{Cause, Trace};
use super::store::{Slot, NO_REASON};
use super::Engine;
use crate::proof::Fact;

const UNSEEN: u8 = 0;
/// In the clause, or resolved away.
const SEEN: u8 = 1;
const REDUNDANT: u8 = 2;
const NEEDED: u8 = 3;

const DEPTH_LIMIT: u32 = 200;
/// Minimisation does not look into other reasons than clauses when they are longer than this.
const REASON_SIZE_LIMIT: usize = 64;

/// Buffers that live as long as the engine. Invariant: between analyses all is empty or `UNSEEN`.
#[derive(Default)]
pub struct Resolution {
    marks: Vec<u8>,
    marked: Vec<u32>,
    clause: Vec<Literal>,
    pending: Vec<Literal>,
    fixed: Vec<u32>,
    /// Variables whose reasons minimisation used.
    minimising: Vec<u32>,
    /// Reasons that were resolved, latest first.
    resolved: Vec<Slot>,
    hints: Vec<Fact>,
}

impl Resolution {
    pub fn grow(&mut self, variables: usize) {
        self.marks.resize(variables, UNSEEN);
    }

    #[inline]
    fn mark(&mut self, literal: Literal, mark: u8) {
        self.marks[literal.variable()] = mark;
        self.marked.push(literal.variable() as u32);
    }

    fn reset(&mut self) {
        self.marked.drain(..).for_each(|variable| self.marks[variable as usize] = UNSEEN);
        self.clause.clear();
        self.pending.clear();
        self.fixed.clear();
        self.minimising.clear();
        self.resolved.clear();
    }
}

impl Engine {
    /// Appends the explanation to `pending`.
    #[inline]
    fn explain(&mut self, slot: Slot, implied: Option<Literal>) {
        let (trail, Resolution { marks, pending, .. }) = (&self.trail, &mut self.resolution);
        let cheap = |literal: Literal| marks[literal.variable()] == SEEN || trail.level_of(literal) == 0;
        self.store.explain(slot, implied, trail, cheap, pending);
        self.statistics.ticks += 4 + self.store.size(slot) as u64;
    }

    /// Marks the pending literals. Those below `level` join the clause; returns how many others are new.
    #[inline]
    fn absorb(&mut self, level: u32) -> usize {
        let (resolution, mut open) = (&mut self.resolution, 0);
        while let Some(literal) = resolution.pending.pop() {
            if resolution.marks[literal.variable()] == UNSEEN {
                resolution.mark(literal, SEEN);
                match self.trail.level_of(literal) {
                    0 => resolution.fixed.push(literal.variable() as u32),
                    other if other < level => resolution.clause.push(literal),
                    _ => open += 1,
                }
            }
        }
        open
    }

    /// The latest marked literal on the trail before position `end`, which moves there.
    #[inline]
    fn previous_marked(&self, end: &mut usize) -> Literal {
        loop {
            *end -= 1;
            let literal = self.trail.literals[*end];
            if self.resolution.marks[literal.variable()] == SEEN {
                return literal;
            }
        }
    }

    /// Learns the first-UIP clause. Gives up, having changed nothing, if `clauses_only` and it meets
    /// another kind of constraint.
    pub(super) fn learn_by_resolution(&mut self, conflict: Slot, clauses_only: bool) -> bool {
        if clauses_only && self.store.clause(conflict).is_none() {
            return false;
        }
        self.explain(conflict, None);
        let level = self.resolution.pending.iter().map(|&literal| self.trail.level_of(literal)).max();
        let Some(level) = level.filter(|&level| level > 0) else {
            self.resolution.reset();
            self.refute_by(conflict);
            return true;
        };
        self.resolution.clause.push(Literal::default());
        self.resolution.resolved.push(conflict);
        let (mut open, mut end) = (self.absorb(level), self.trail.end_of(level));
        self.resolution.clause[0] = loop {
            let literal = self.previous_marked(&mut end);
            open -= 1;
            if open == 0 {
                break !literal;
            }
            let reason = self.trail.reason_of(literal);
            if clauses_only && self.store.clause(reason).is_none() {
                self.resolution.reset();
                return false;
            }
            self.resolution.resolved.push(reason);
            self.explain(reason, Some(literal));
            open += self.absorb(level);
        };
        self.resolution.marked.iter().for_each(|&variable| self.order.bump(variable as usize));
        for index in 0..self.resolution.resolved.len() {
            self.bump_constraint(self.resolution.resolved[index]);
        }
        self.minimise_and_install(None);
        true
    }

    /// Learns a clause that cutting planes derived. All its literals but the first are false.
    pub(super) fn learn_derived_clause(&mut self, literals: impl Iterator<Item = Literal>, fact: Fact) {
        self.resolution.clause.extend(literals);
        for index in 1..self.resolution.clause.len() {
            self.resolution.mark(self.resolution.clause[index], SEEN);
        }
        self.minimise_and_install(Some(fact));
    }

    fn minimise_and_install(&mut self, derived: Option<Fact>) {
        let mut clause = std::mem::take(&mut self.resolution.clause);
        let levels =
            clause[1..].iter().fold(0_u64, |set, &literal| set | 1 << (self.trail.level_of(literal) % 64));
        let (size, first) = (clause.len(), clause[0]);
        clause.retain(|&literal| literal == first || !self.follows_from_clause(literal, levels, 0));
        let fact = match derived {
            Some(fact) if clause.len() == size => fact,
            _ => self.log_resolution(&clause, 1, derived),
        };
        self.resolution.reset();
        self.install_asserting_clause(&mut clause, fact);
        clause.clear();
        self.resolution.clause = clause;
    }

    /// Whether the false `literal` is made false by the other literals of the clause. `levels` has a bit
    /// for each of their levels, modulo 64.
    fn follows_from_clause(&mut self, literal: Literal, levels: u64, depth: u32) -> bool {
        let (reason, level) = (self.trail.reason_of(literal), self.trail.level_of(literal));
        if reason == NO_REASON || levels >> (level % 64) & 1 == 0 || depth > DEPTH_LIMIT {
            return false;
        }
        if self.store.clause(reason).is_none() && self.store.size(reason) > REASON_SIZE_LIMIT {
            return false;
        }
        let first = self.resolution.pending.len();
        self.explain(reason, Some(!literal));
        let follows = (first..self.resolution.pending.len()).all(|index| {
            let other = self.resolution.pending[index];
            match self.resolution.marks[other.variable()] {
                UNSEEN if self.trail.level_of(other) == 0 => {
                    self.resolution.mark(other, SEEN);
                    self.resolution.fixed.push(other.variable() as u32);
                    true
                }
                UNSEEN => {
                    let follows = self.follows_from_clause(other, levels, depth + 1);
                    self.resolution.mark(other, if follows { REDUNDANT } else { NEEDED });
                    follows
                }
                mark => mark != NEEDED,
            }
        });
        self.resolution.pending.truncate(first);
        if follows && self.log.is_logging() {
            self.resolution.minimising.push(literal.variable() as u32);
        }
        follows
    }

    /// Hints go in propagation order, so that the checker needs one pass.
    fn log_resolution(&mut self, literals: &[Literal], degree: usize, last: Option<Fact>) -> Fact {
        if !self.log.is_logging() {
            return Fact::Unlogged;
        }
        let mut hints = std::mem::take(&mut self.resolution.hints);
        let (assignments, Resolution { fixed, minimising, resolved, .. }) =
            (&self.trail.assignments, &mut self.resolution);
        hints.extend(fixed.iter().map(|&variable| self.units[variable as usize].clone()));
        minimising.sort_unstable_by_key(|&variable| assignments[variable as usize].position);
        resolved.extend(minimising.iter().rev().map(|&variable| assignments[variable as usize].reason));
        resolved.dedup();
        hints.extend(resolved.iter().rev().map(|&slot| self.store.fact(slot).clone()).chain(last));
        let fact = self.derive_cardinality(literals, degree, &mut hints);
        self.resolution.hints = hints;
        fact
    }

    /// Follows reasons back from true `literals` to decisions, whose negations end up in the clause. So do
    /// the literals below `level` that are met on the way.
    fn trace(&mut self, literals: &[Literal], level: u32) {
        self.resolution.pending.extend(literals.iter().map(|&literal| !literal));
        let positions = self.resolution.pending.iter().map(|&literal| self.trail.position_of(literal) + 1);
        let mut end = positions.max().unwrap_or(0);
        let mut open = self.absorb(level);
        while open > 0 {
            let literal = self.previous_marked(&mut end);
            open -= 1;
            match self.trail.reason_of(literal) {
                NO_REASON => self.resolution.clause.push(!literal),
                reason => {
                    self.resolution.resolved.push(reason);
                    self.explain(reason, Some(literal));
                    open += self.absorb(level);
                }
            }
        }
    }

    /// The clause that the decisions behind the true `literal` imply it, with that literal first.
    pub fn derive_implication(&mut self, literal: Literal) -> (Vec<Literal>, Fact) {
        self.resolution.clause.push(literal);
        self.trace(&[literal], 0);
        self.finish_trace()
    }

    /// The clause of the negated decisions behind a conflict.
    pub fn derive_refutation(&mut self, conflict: Slot) -> (Vec<Literal>, Fact) {
        self.explain(conflict, None);
        self.resolution.resolved.push(conflict);
        self.trace(&[], 0);
        self.finish_trace()
    }

    /// Explains `cause` by the decisions above level `node`, and the literals that are assigned there.
    pub(super) fn trace_above(&mut self, node: u32, cause: Cause, trace: &mut Trace) {
        match cause {
            Cause::False(literal) => {
                self.resolution.clause.push(!literal);
                self.trace(&[!literal], node + 1);
            }
            Cause::Conflict(conflict) => {
                self.explain(conflict, None);
                self.resolution.resolved.push(conflict);
                self.trace(&[], node + 1);
            }
        }
        std::mem::swap(&mut trace.clause, &mut self.resolution.clause);
        std::mem::swap(&mut trace.fixed, &mut self.resolution.fixed);
        std::mem::swap(&mut trace.reasons, &mut self.resolution.resolved);
        self.resolution.reset();
    }

    fn finish_trace(&mut self) -> (Vec<Literal>, Fact) {
        let clause = self.resolution.clause.clone();
        let fact = self.log_resolution(&clause, 1, None);
        self.resolution.reset();
        (clause, fact)
    }

    /// The hints by which the decisions propagate all of the true `literals`.
    pub fn hints_for(&mut self, literals: &[Literal]) -> Vec<Fact> {
        if !self.log.is_logging() {
            return Vec::new();
        }
        // Logging must not change the count of work, on which the search depends.
        let ticks = self.statistics.ticks;
        let (_, hints) = self.decisions_behind(literals);
        self.statistics.ticks = ticks;
        hints
    }

    /// The clause of the negated decisions behind the true `literals`, and the hints by which they propagate.
    pub fn decisions_behind(&mut self, literals: &[Literal]) -> (Vec<Literal>, Vec<Fact>) {
        self.trace(literals, 0);
        let clause = self.resolution.clause.clone();
        let Resolution { fixed, resolved, .. } = &mut self.resolution;
        resolved.dedup();
        let units = fixed.iter().map(|&variable| self.units[variable as usize].clone());
        let hints = units.chain(resolved.iter().rev().map(|&slot| self.store.fact(slot).clone())).collect();
        self.resolution.reset();
        (clause, hints)
    }
}
