//! Adding constraints in mid-search: go back only as far as the constraint needs, watch it, and propagate.

use std::cmp::Reverse;

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::coefficient::Coefficient;
use super::store::{Origin, Place, Slot};
use super::Engine;
use crate::proof::constraint::Constraint;
use crate::proof::Fact;

/// The most bits of a coefficient in each pool, or of their total where sums are no wider than coefficients.
const NARROW_BITS: u64 = 31;
const MEDIUM_BITS: u64 = 62;
const WIDE_TOTAL_BITS: u64 = 125;

impl Engine {
    pub fn add(&mut self, constraint: &Constraint) {
        self.add_as(constraint, Origin::Given);
    }

    /// Adds a constraint that the engine may forget again.
    pub fn add_learned(&mut self, constraint: &Constraint) {
        self.add_as(constraint, Origin::Learned);
    }

    /// The same for one that another engine has learned. Its glue is unknown, so its size stands for that.
    pub fn add_foreign(&mut self, constraint: &Constraint) {
        if let Some(slot) = self.add_as(constraint, Origin::Learned) {
            self.store.records[slot as usize].glue = constraint.terms.len() as u32;
        }
    }

    /// Those that conflicts have given since the last call. Under a hypothesis they are no facts.
    pub fn take_binary_clauses(&mut self) -> Vec<Constraint> {
        let clauses = self.binary_clauses.replace(Vec::new()).unwrap_or_default();
        if self.has_hypothesis() {
            Vec::new()
        } else {
            clauses
        }
    }

    /// Adds `constraint` in place of the last one added with this key.
    pub fn replace(&mut self, key: u32, constraint: &Constraint) {
        self.remove(key);
        self.add_as(constraint, Origin::Keyed(key));
    }

    /// What was learned or fixed by the constraint stays.
    pub fn remove(&mut self, key: u32) {
        self.derive_root_units();
        if let Some(slot) = self.keyed.remove(&key) {
            let first_use =
                self.trail.literals.iter().find(|&&literal| self.trail.reason_of(literal) == slot);
            if let Some(&literal) = first_use {
                self.backtrack(self.trail.level_of(literal) - 1);
            }
            self.store.delete(slot);
        }
    }

    /// Returns its slot, unless the constraint is trivial, a contradiction or only fixes literals.
    pub(super) fn add_as(&mut self, constraint: &Constraint, origin: Origin) -> Option<Slot> {
        if self.refutation.is_some() {
            return None;
        }
        self.activate(constraint.literals(), constraint.last_variable());
        self.statistics.ticks += 4 * constraint.terms.len() as u64;
        let constraint = self.simplify(constraint);
        if constraint.is_trivial() {
            return None;
        }
        let (largest, total) = (constraint.largest().bits(), constraint.total());
        if origin == Origin::Given && self.settings.widening {
            self.widest_bits = self.widest_bits.max(largest);
        }
        if total < constraint.degree {
            self.refute(vec![constraint.fact]);
            None
        } else if largest <= NARROW_BITS {
            self.install_converted::<i32>(constraint, origin)
        } else if largest <= MEDIUM_BITS {
            self.install_converted::<i64>(constraint, origin)
        } else if total.bits() <= WIDE_TOTAL_BITS {
            self.install_converted::<i128>(constraint, origin)
        } else {
            self.install_converted::<Int>(constraint, origin)
        }
    }

    fn install_converted<C: Coefficient>(&mut self, constraint: Constraint, origin: Origin) -> Option<Slot> {
        let Inequality { terms, degree } = &*constraint.inequality;
        let mut terms: Vec<_> = terms.iter().map(|term| (C::from_int(&term.0), term.1)).collect();
        terms.sort_by(|left, right| right.0.cmp(&left.0));
        let degree = C::sum_from_int(degree);
        let (level, slack) = self.assertion_level(&terms, &degree);
        self.backtrack(level);
        self.install(terms, degree, slack, constraint.fact, origin)
    }

    /// The first level at which the constraint propagates, or else the last at which it is not violated,
    /// with its slack there. Precondition: terms by falling coefficient, none fixed, and no contradiction.
    pub(super) fn assertion_level<C: Coefficient>(
        &self,
        terms: &[(C, Literal)],
        degree: &C::Sum,
    ) -> (u32, C::Sum) {
        let trail = &self.trail;
        let mut slack = C::Sum::default();
        terms.iter().for_each(|term| slack += &term.0.widen());
        slack -= degree;
        let is_false = |term: &&(C, Literal)| trail.is_false(term.1);
        let mut falsified: Vec<_> =
            terms.iter().filter(is_false).map(|term| (trail.level_of(term.1), &term.0)).collect();
        falsified.sort_unstable_by_key(|entry| entry.0);
        let mut groups = falsified.chunk_by(|left, right| left.0 == right.0);
        let (mut level, mut open) = (0, terms.iter().peekable());
        loop {
            while open.next_if(|term| trail.level_of(term.1) <= level).is_some() {}
            if open.peek().is_some_and(|term| term.0.widen() > slack) {
                return (level, slack);
            }
            let Some(group) = groups.next() else { return (trail.level(), slack) };
            let mut lowered = slack.clone();
            group.iter().for_each(|entry| lowered -= &entry.1.widen());
            level = group[0].0;
            if lowered < C::Sum::default() {
                return (level - 1, slack);
            }
            slack = lowered;
        }
    }

    /// Precondition: the engine is at the constraint's assertion level, where it has `slack`.
    pub(super) fn install<C: Coefficient>(
        &mut self,
        terms: Vec<(C, Literal)>,
        degree: C::Sum,
        slack: C::Sum,
        fact: Fact,
        origin: Origin,
    ) -> Option<Slot> {
        let implied = terms.iter().take_while(|term| term.0.widen() > slack).map(|term| term.1);
        let implied: Vec<Literal> = implied.filter(|&literal| self.trail.is_free(literal)).collect();
        if self.trail.level() == 0 && implied.len() == terms.len() {
            self.assign_units(&implied, vec![fact]);
            return None;
        }
        let glue = self.glue(terms.iter().map(|term| term.1));
        let slot = self.reserve(origin, glue, terms.len(), fact);
        self.store.records[slot as usize].place = if terms[0].0.to_int().is_one() {
            let mut literals: Vec<Literal> = terms.iter().map(|term| term.1).collect();
            let degree = C::sum_to_int(&degree).to_i64().expect("at most the size") as usize;
            let lateness =
                |literal| self.trail.is_false(literal).then(|| Reverse(self.trail.position_of(literal)));
            literals.select_nth_unstable_by_key(degree, |&literal| lateness(literal));
            Place::Arena(self.store.arena.insert(&literals, degree, slot))
        } else {
            let pool = C::pool(&mut self.store.pools);
            let index = pool.insert(terms, degree, slot);
            pool.attach(index, &self.trail, self.general_head);
            C::place(index)
        };
        implied.into_iter().for_each(|literal| self.trail.assign(literal, slot));
        Some(slot)
    }

    /// Learns a clause whose literals, but for the first, are false.
    pub(super) fn install_asserting_clause(&mut self, literals: &mut [Literal], fact: Fact) {
        let Some(latest) = (1..literals.len()).max_by_key(|&index| self.trail.level_of(literals[index]))
        else {
            self.backtrack(0);
            return self.assign_unit(literals[0], fact);
        };
        if let (Some(clauses), 2) = (&mut self.binary_clauses, literals.len()) {
            clauses.push(Constraint::new(Inequality::cardinality(literals.iter().copied(), 1), fact.clone()));
        }
        literals.swap(1, latest);
        self.backtrack(self.trail.level_of(literals[1]));
        let glue = self.glue(literals.iter().copied());
        let slot = self.reserve(Origin::Learned, glue, literals.len(), fact);
        self.store.records[slot as usize].place = Place::Arena(self.store.arena.insert(literals, 1, slot));
        self.trail.assign(literals[0], slot);
    }

    fn reserve(&mut self, origin: Origin, glue: u32, size: usize, fact: Fact) -> Slot {
        let slot = self.store.reserve(origin, glue, self.constraint_increment, fact);
        match origin {
            Origin::Keyed(key) => drop(self.keyed.insert(key, slot)),
            Origin::Learned => self.policy.note_learned(size, glue),
            Origin::Given => self.policy.note_given(),
            Origin::Temporary => (),
        }
        slot
    }

    /// Stores a reason or conflict that lasts as long as the current level.
    ///
    /// With clausal learning `fact` may be any constraint that propagates as much; otherwise it has to be
    /// exactly this one.
    pub fn temporary(&mut self, mut terms: Vec<(i64, Literal)>, degree: i128, fact: Fact) -> Slot {
        terms.sort_unstable_by_key(|term| Reverse(*term));
        let slot = self.store.reserve(Origin::Temporary, 0, 0.0, fact);
        self.store.records[slot as usize].place =
            Place::Medium(self.store.pools.medium.insert(terms, degree, slot));
        self.temporaries.push((self.trail.level(), slot));
        slot
    }

    /// One more than the number of levels, above the assumptions, on which the literals are false.
    pub(super) fn glue(&mut self, literals: impl Iterator<Item = Literal>) -> u32 {
        self.level_stamp += 1;
        let levels = self.trail.level() as usize + 1;
        if self.level_stamps.len() < levels {
            self.level_stamps.resize(levels, 0);
        }
        let mut glue = 1;
        for literal in literals.filter(|&literal| self.trail.is_false(literal)) {
            let level = (self.trail.level_of(literal) as usize).saturating_sub(self.assumptions.len());
            glue += u32::from(
                std::mem::replace(&mut self.level_stamps[level], self.level_stamp) != self.level_stamp,
            );
        }
        glue
    }
}
