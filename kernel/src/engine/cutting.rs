//! Conflict analysis by cutting planes, with RoundingSat's division of reasons.

use std::cmp::Reverse;

use certihs_checker::base::integer::{gcd, Int};
use certihs_checker::base::literal::Literal;

use super::accumulator::{Accumulator, Sparse, COEFFICIENT_LIMIT};
use super::store::{Origin, Slot, NO_REASON};
use super::trail::Trail;
use super::Engine;
use crate::proof::Derivation;

/// Invariant during an analysis: the derivation's stack holds exactly the accumulated constraint, and
/// that is violated by the part of the trail that has not been resolved yet.
#[derive(Default)]
pub struct Cutting {
    pub accumulator: Accumulator,
    pub operand: Sparse,
    pub derivation: Derivation,
    /// By variable: the conflict that last bumped it.
    bumped: Vec<u64>,
}

impl Cutting {
    pub fn grow(&mut self, variables: usize) {
        self.accumulator.grow(variables);
        self.bumped.resize(variables, 0);
    }
}

impl Engine {
    /// Starts an analysis from a constraint that the trail violates before position `end`.
    pub(super) fn load_conflict(&mut self, conflict: Slot, end: usize) {
        let (trail, Cutting { accumulator, operand, derivation, .. }) = (&self.trail, &mut self.cutting);
        let falsified = |literal| trail.is_false_before(literal, end);
        derivation.clear();
        operand.load(&self.store, conflict, falsified, derivation);
        accumulator.restart(operand, falsified, derivation);
        self.bump_operand(conflict, end);
    }

    fn bump_operand(&mut self, slot: Slot, end: usize) {
        self.statistics.ticks += 8 + 4 * self.store.size(slot) as u64;
        for index in 0..self.cutting.operand.terms.len() {
            self.bump_once(self.cutting.operand.terms[index].1, end);
        }
        self.bump_constraint(slot);
    }

    /// Bumps a literal that is false before position `end`, unless this conflict has.
    #[inline]
    pub(super) fn bump_once(&mut self, literal: Literal, end: usize) {
        let stamp = &mut self.cutting.bumped[literal.variable()];
        if self.trail.is_false_before(literal, end) && *stamp != self.statistics.conflicts {
            *stamp = self.statistics.conflicts;
            self.order.bump(literal.variable());
        }
    }

    /// Cancels the negation of the propagated `pivot` with its reason. `slack` is kept equal to the slack
    /// that the accumulated constraint has when exactly the `tracked` literals are false.
    pub(super) fn resolve(
        &mut self,
        pivot: Literal,
        tracked: impl Fn(&Trail, Literal) -> bool,
        slack: &mut i128,
    ) {
        let (trail, Cutting { accumulator, operand, derivation, .. }) = (&self.trail, &mut self.cutting);
        let (reason, end) = (trail.reason_of(pivot), trail.position_of(pivot));
        let falsified = |literal| trail.is_false_before(literal, end);
        // A reason is violated once its pivot is taken as false, and rounding keeps that so.
        let kept = |literal| falsified(literal) | (literal == pivot);
        let mut factor = accumulator.coefficient(!pivot);
        operand.load(&self.store, reason, kept, derivation);
        if operand.largest() > 1 {
            let coefficient = operand.terms.iter().find(|term| term.1 == pivot).map_or(1, |term| term.0);
            let open = operand.terms.iter().filter(|term| !falsified(term.1));
            let reason_slack = open.map(|term| i128::from(term.0)).sum::<i128>() - operand.degree;
            // Any divisor above the slack makes the reason tight. The smaller, the less is lost.
            let (shared, fit) = (gcd(coefficient, factor), operand.divisor_to_fit());
            if i128::from(coefficient / shared) > reason_slack && coefficient / shared >= fit && shared > 1 {
                operand.round(coefficient / shared, kept, derivation);
                factor /= shared;
            } else {
                operand.round(coefficient.max(fit), kept, derivation);
                operand.saturate(derivation);
            }
        }
        derivation.multiply(factor).add();
        *slack += accumulator.add(operand, factor, |literal| tracked(trail, literal), derivation);
        self.bump_operand(reason, end);
        if self.cutting.accumulator.largest > COEFFICIENT_LIMIT {
            let (trail, Cutting { accumulator, operand, derivation, .. }) = (&self.trail, &mut self.cutting);
            accumulator.copy_to(operand);
            // The analysis of a core passes over decisions, which go on counting as false.
            let is_passed = |literal| {
                tracked(trail, literal) && trail.is_false(literal) && trail.reason_of(literal) == NO_REASON
            };
            accumulator.restart(
                operand,
                |literal| trail.is_false_before(literal, end) || is_passed(literal),
                derivation,
            );
            *slack = accumulator.slack(|literal| tracked(trail, literal));
            self.statistics.ticks += 4 * operand.terms.len() as u64;
        }
    }

    pub(super) fn learn_by_cutting_planes(&mut self, conflict: Slot) {
        let mut end = self.trail.literals.len();
        self.load_conflict(conflict, end);
        loop {
            let falsified =
                self.cutting.accumulator.terms().filter(|term| self.trail.is_false_before(term.1, end));
            let level = falsified.map(|term| self.trail.level_of(term.1)).max().unwrap_or(0);
            if level == 0 || self.resolve_level(level, end) {
                return self.learn_accumulated();
            }
            end = self.trail.end_of(level - 1);
        }
    }

    /// Resolves literals of `level` before position `end`, until the constraint would propagate on the
    /// levels below (true) or is violated there (false).
    fn resolve_level(&mut self, level: u32, end: usize) -> bool {
        let start = self.trail.end_of(level - 1);
        let earlier = |trail: &Trail, literal| trail.is_false_before(literal, start);
        let mut slack = self.cutting.accumulator.slack(|literal| earlier(&self.trail, literal));
        let mut position = end.min(self.trail.end_of(level));
        // At least the largest coefficient of the variables that the levels below leave open.
        let mut open_largest = i64::MAX;
        while slack >= 0 {
            let (accumulator, trail) = (&self.cutting.accumulator, &self.trail);
            if i128::from(open_largest.min(accumulator.largest)) > slack {
                let open = accumulator.terms().filter(|term| trail.position_of(term.1) >= start);
                open_largest = open.map(|term| term.0).max().unwrap_or(0);
                self.statistics.ticks += accumulator.size() as u64;
                if i128::from(open_largest) > slack {
                    return true;
                }
            }
            let pivot = loop {
                position -= 1;
                if accumulator.coefficient(!trail.literals[position]) > 0 {
                    break trail.literals[position];
                }
            };
            self.resolve(pivot, earlier, &mut slack);
            let Cutting { accumulator, operand, .. } = &self.cutting;
            for term in operand.terms.iter().filter(|term| self.trail.position_of(term.1) >= start) {
                open_largest = open_largest.max(accumulator.coefficient(term.1));
            }
        }
        false
    }

    /// Moves the accumulated constraint to the operand, without its fixed literals and sorted.
    pub(super) fn extract_accumulated(&mut self, derivation: &mut Derivation) {
        let (trail, Cutting { accumulator, operand, .. }) = (&self.trail, &mut self.cutting);
        accumulator.copy_to(operand);
        operand.weaken(|_, literal| trail.is_unit(literal), derivation);
        let fixed = operand.terms.iter().filter(|term| trail.is_unit(!term.1));
        derivation.add_sum(fixed.map(|term| (Int::from(term.0), &self.units[term.1.variable()])));
        operand.terms.retain(|term| !trail.is_unit(!term.1));
        operand.terms.sort_unstable_by_key(|term| Reverse(term.0));
        self.statistics.ticks += 12 * operand.terms.len() as u64;
    }

    fn learn_accumulated(&mut self) {
        let mut derivation = std::mem::take(&mut self.cutting.derivation);
        self.extract_accumulated(&mut derivation);
        let mut learned = std::mem::take(&mut self.cutting.operand);
        learned.saturate(&mut derivation);
        if learned.terms.iter().map(|term| i128::from(term.0)).sum::<i128>() < learned.degree {
            self.refute(vec![self.log.polish(&mut derivation)]);
        } else {
            self.learn_asserting(&mut learned, &mut derivation);
        }
        (self.cutting.derivation, self.cutting.operand) = (derivation, learned);
    }

    fn learn_asserting(&mut self, learned: &mut Sparse, derivation: &mut Derivation) {
        let (mut level, mut slack) = self.assertion_level(&learned.terms, &learned.degree);
        let before = (learned.terms.len(), learned.degree);
        let end = self.trail.end_of(level);
        // Literals that neither cause the propagation nor are propagated only slow the constraint down.
        let idle = |coefficient, literal| {
            i128::from(coefficient) <= slack && !self.trail.is_false_before(literal, end)
        };
        learned.weaken(idle, derivation);
        learned.tighten(derivation);
        let fact = self.log.polish(derivation);
        if learned.degree == 1 {
            let open = |term: &(i64, Literal)| !self.trail.is_false_before(term.1, end);
            if let (Some(index), 1) =
                (learned.terms.iter().position(open), learned.terms.iter().filter(|term| open(term)).count())
            {
                learned.terms.swap(0, index);
                return self.learn_derived_clause(learned.terms.iter().map(|term| term.1), fact);
            }
        }
        if before != (learned.terms.len(), learned.degree) {
            (level, slack) = self.assertion_level(&learned.terms, &learned.degree);
        }
        self.backtrack(level);
        let terms = learned.terms.iter().map(|term| (term.0 as i32, term.1)).collect();
        self.install(terms, learned.degree as i64, slack as i64, fact, Origin::Learned);
    }
}
