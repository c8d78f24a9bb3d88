//! The root level: a fact for each fixed literal, and constraints cleaned of such literals.

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::store::{Origin, Slot, NO_REASON};
use super::Engine;
use crate::proof::constraint::Constraint;
use crate::proof::Fact;

/// A conjunction of units is split into this many parts at a time.
const FAN_OUT: usize = 8;

impl Engine {
    /// The fact that `literal` is true, if it is fixed so. Precondition: the root's units are derived.
    #[inline]
    pub fn unit_fact(&self, literal: Literal) -> Option<&Fact> {
        let known = literal.index() < self.trail.values.len();
        (known && self.trail.is_unit(literal)).then(|| &self.units[literal.variable()])
    }

    pub fn unit_count(&self) -> usize {
        self.trail.end_of(0)
    }

    /// The fixed literals from number `first` on, in the order they were fixed.
    pub fn units_from(&mut self, first: usize) -> Vec<Constraint> {
        self.derive_root_units();
        let unit = |&literal: &Literal| {
            Constraint::new(Inequality::cardinality([literal], 1), self.units[literal.variable()].clone())
        };
        self.trail.literals[..self.unit_count()].iter().skip(first).map(unit).collect()
    }

    /// The constraint without fixed literals, saturated and divided by its common divisor.
    pub fn simplify(&mut self, constraint: &Constraint) -> Constraint {
        self.derive_root_units();
        let is_fixed = |literal| self.unit_fact(literal).or(self.unit_fact(!literal)).is_some();
        let is_clean = |term: &(Int, Literal)| term.0 <= constraint.degree && !is_fixed(term.1);
        if constraint.terms.iter().all(is_clean) && constraint.common_divisor() <= Int::ONE {
            return constraint.clone();
        }
        let draft = constraint.draft(&self.log).substitute(|literal| self.unit_fact(literal));
        if draft.inequality.is_trivial() {
            return Constraint::new(Inequality::default(), Fact::Unlogged);
        }
        draft.tighten().finish_on_demand(&self.log)
    }

    pub(super) fn refute(&mut self, mut hints: Vec<Fact>) {
        let fact = self.derive_cardinality(&[], 1, &mut hints);
        self.refutation = Some(Constraint::new(Inequality::cardinality([], 1), fact));
    }

    /// Precondition: the constraint is violated by fixed literals alone.
    pub(super) fn refute_by(&mut self, conflict: Slot) {
        self.derive_root_units();
        let hints = self.root_hints(conflict, self.unit_count());
        self.refute(hints);
    }

    /// The units before trail position `end` that falsify literals of a constraint, then the constraint.
    fn root_hints(&self, slot: Slot, end: usize) -> Vec<Fact> {
        let mut hints = Vec::new();
        self.store.any_literal(slot, |literal| {
            if self.trail.is_false_before(literal, end) {
                hints.push(self.units[literal.variable()].clone());
            }
            false
        });
        hints.push(self.store.fact(slot).clone());
        hints
    }

    /// The hints by which the decision of the first level propagates all its other literals.
    pub fn first_level_hints(&self) -> Vec<Fact> {
        if !self.log.is_logging() {
            return Vec::new();
        }
        let implied = &self.trail.literals[self.unit_count() + 1..self.trail.end_of(1)];
        let mut reasons: Vec<Slot> = implied.iter().map(|&literal| self.trail.reason_of(literal)).collect();
        reasons.dedup();
        reasons.into_iter().flat_map(|slot| self.root_hints(slot, self.unit_count())).collect()
    }

    /// Precondition: the engine is at the root, and `literal` is free.
    pub(super) fn assign_unit(&mut self, literal: Literal, fact: Fact) {
        self.trail.assign(literal, NO_REASON);
        self.units[literal.variable()] = fact;
    }

    pub(super) fn assign_units(&mut self, literals: &[Literal], mut hints: Vec<Fact>) {
        if let ([literal], 1) = (literals, hints.len()) {
            return self.assign_unit(*literal, hints.remove(0));
        }
        literals.iter().for_each(|&literal| self.trail.assign(literal, NO_REASON));
        self.derive_units(literals, hints);
    }

    /// Derives the literals all at once and splits that in a tree. One step each would cost the checker
    /// the length of the reason every time.
    fn derive_units(&mut self, literals: &[Literal], mut hints: Vec<Fact>) {
        if !self.log.is_logging() {
            return;
        }
        let fact = self.derive_cardinality(literals, literals.len(), &mut hints);
        if let [literal] = literals {
            self.units[literal.variable()] = fact;
        } else {
            for part in literals.chunks(literals.len().div_ceil(FAN_OUT)) {
                self.derive_units(part, vec![fact.clone()]);
            }
        }
    }

    /// Gives each newly fixed literal its fact, after which no constraint is a reason at the root.
    pub fn derive_root_units(&mut self) {
        while self.derived_units < self.unit_count() {
            let fresh = &self.trail.literals[self.derived_units..self.unit_count()];
            let reason = self.trail.reason_of(fresh[0]);
            let run: Vec<Literal> = fresh
                .iter()
                .copied()
                .take_while(|&literal| self.trail.reason_of(literal) == reason)
                .collect();
            if reason != NO_REASON && self.log.is_logging() {
                self.derive_units(&run, self.root_hints(reason, self.derived_units));
            }
            run.iter().for_each(|literal| self.trail.assignments[literal.variable()].reason = NO_REASON);
            self.derived_units += run.len();
        }
    }

    /// Rewrites every constraint that has a fixed literal. Precondition: at the root, all propagated.
    pub fn clean_root(&mut self) {
        self.derive_root_units();
        self.release_temporaries(0);
        let is_fixed = |literal| !self.trail.is_free(literal);
        let stale: Vec<Slot> =
            self.store.slots().filter(|&slot| self.store.any_literal(slot, is_fixed)).collect();
        let mut rewritten = Vec::new();
        for slot in stale {
            let record = &self.store.records[slot as usize];
            let (origin, glue, activity) = (record.origin, record.glue, record.activity);
            let clause = self.store.clause(slot);
            if !clause.is_some_and(|clause| clause.iter().any(|&literal| self.trail.is_true(literal))) {
                rewritten.push((self.store.constraint(slot), origin, glue, activity));
            }
            if let Origin::Keyed(key) = origin {
                self.keyed.remove(&key);
            }
            self.store.release(slot);
        }
        self.store.sweep();
        self.statistics.cleanings += 1;
        self.policy.note_cleaning(&self.statistics, self.unit_count(), self.store.records.len());
        for (constraint, origin, glue, activity) in rewritten {
            if let Some(slot) = self.add_as(&constraint, origin) {
                let record = &mut self.store.records[slot as usize];
                (record.glue, record.activity) = (glue, activity);
            }
        }
    }

    /// The constraints that the fixed literals leave open, simplified.
    pub fn simplified(&mut self, constraints: Vec<Constraint>) -> Vec<Constraint> {
        constraints
            .iter()
            .map(|constraint| self.simplify(constraint))
            .filter(|left| !left.is_trivial())
            .collect()
    }

    /// The literals of a level above the root that learned constraints imply, each with its reason.
    pub fn learned_reasons(&mut self, level: u32) -> Vec<(Literal, Constraint)> {
        let start = level.checked_sub(1).map_or(self.unit_count(), |below| self.trail.end_of(below));
        let literals = &self.trail.literals[start..self.trail.end_of(level)];
        let reasons = literals.iter().map(|&literal| (literal, self.trail.reason_of(literal)));
        let is_learned =
            |slot: Slot| slot != NO_REASON && self.store.records[slot as usize].origin == Origin::Learned;
        let learned: Vec<_> = reasons
            .filter(|entry| is_learned(entry.1))
            .map(|(literal, slot)| (literal, self.store.constraint(slot)))
            .collect();
        self.statistics.ticks +=
            (literals.len() + 20 * learned.iter().map(|entry| entry.1.terms.len()).sum::<usize>()) as u64;
        learned
    }

    /// The learned constraints that `wanted` picks by glue, size, and slack at the fractional `point`.
    pub fn learned(
        &self,
        point: impl Fn(Literal) -> f64,
        wanted: impl Fn(u32, usize, f64) -> bool,
    ) -> Vec<Constraint> {
        let chosen = |&slot: &Slot| {
            let record = &self.store.records[slot as usize];
            record.origin == Origin::Learned
                && wanted(record.glue, self.store.size(slot), self.store.relative_slack(slot, &point))
        };
        self.store.slots().filter(chosen).map(|slot| self.store.constraint(slot)).collect()
    }
}
