//! Conflict analysis by cutting planes in unbounded integers, for rows that 30 bits cannot tell apart from others.
//!
//! It is `cutting.rs` on sparse constraints, and so several times slower.

use certihs_checker::base::inequality::{Inequality, Term};
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::store::Slot;
use super::Engine;
use crate::base::terms::coefficient;
use crate::proof::constraint::Draft;

/// Coefficients may outgrow those of the widest given row by this many bits, and are then divided down to it.
const SPARE_BITS: u64 = 40;

/// Weakens the literals that are not `kept` down to multiples of `divisor`, then divides.
fn round(draft: Draft, divisor: &Int, kept: impl Fn(Literal) -> bool) -> Draft {
    let others = draft.inequality.terms.iter().filter(|term| !kept(term.1));
    let remainders: Vec<Term> = others.map(|term| (term.0.remainder(divisor), !term.1)).collect();
    draft.add_axioms(remainders).divide(divisor)
}

impl Engine {
    /// The slack if exactly the literals before position `end` were assigned.
    fn slack_before(&self, inequality: &Inequality, end: usize) -> Int {
        let open = inequality.terms.iter().filter(|term| !self.trail.is_false_before(term.1, end));
        &open.map(|term| &term.0).sum::<Int>() - &inequality.degree
    }

    pub(super) fn learn_widely(&mut self, conflict: Slot) {
        let mut end = self.trail.literals.len();
        let mut draft = self.store.constraint(conflict).draft(&self.log);
        self.bump_wide(conflict, &draft.inequality, end);
        loop {
            let falsified =
                draft.inequality.literals().filter(|&literal| self.trail.is_false_before(literal, end));
            let latest = falsified.max_by_key(|&literal| self.trail.position_of(literal));
            let Some(latest) = latest.filter(|&literal| self.trail.level_of(literal) > 0) else { break };
            let start = self.trail.end_of(self.trail.level_of(latest) - 1);
            let slack = self.slack_before(&draft.inequality, start);
            let propagates = |term: &Term| self.trail.position_of(term.1) >= start && term.0 > slack;
            if slack.is_negative() {
                end = start;
            } else if draft.inequality.terms.iter().any(propagates) {
                break;
            } else {
                end = self.trail.position_of(latest);
                draft = self.resolve_widely(draft, !latest);
            }
        }
        let learned = draft.finish(&self.log);
        self.add_learned(&learned);
    }

    fn resolve_widely(&mut self, conflict: Draft, pivot: Literal) -> Draft {
        let Draft { inequality: conflict, mut derivation } = conflict;
        let (slot, end) = (self.trail.reason_of(pivot), self.trail.position_of(pivot));
        let reason = self.store.constraint(slot);
        self.bump_wide(slot, &reason, end);
        // As in the narrow analysis: any divisor above the reason's slack makes it tight.
        let own = coefficient(&reason.terms, pivot).expect("the reason implies it").clone();
        let mut factor = coefficient(&conflict.terms, !pivot).expect("it is to be cancelled").clone();
        let shared = own.gcd(&factor);
        let mut divisor = own.divide_down(&shared);
        if divisor > self.slack_before(&reason, end) {
            factor = factor.divide_down(&shared);
        } else {
            divisor = own;
        }
        derivation.push(&reason.fact);
        let reason = Draft { inequality: (*reason.inequality).clone(), derivation };
        let falsified = |literal| self.trail.is_false_before(literal, end);
        let Draft { inequality: reason, mut derivation } = round(reason, &divisor, falsified);
        derivation.multiply(factor.clone()).add();
        let mut terms = conflict.terms;
        terms.extend(reason.terms.iter().map(|term| (&term.0 * &factor, term.1)));
        let inequality = Inequality::new(terms, &conflict.degree + &(&reason.degree * &factor));
        let mut sum = Draft { inequality, derivation }.saturate();
        let excess = sum.inequality.largest().bits().saturating_sub(self.widest_bits);
        if excess > SPARE_BITS {
            sum = round(sum, &Int::power_of_two(excess as usize), falsified);
        }
        self.statistics.ticks += 60 * sum.inequality.terms.len() as u64;
        sum
    }

    fn bump_wide(&mut self, slot: Slot, inequality: &Inequality, end: usize) {
        inequality.literals().for_each(|literal| self.bump_once(literal, end));
        self.bump_constraint(slot);
    }
}
