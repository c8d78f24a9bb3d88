//! Assumptions, and the cores that explain why they cannot all hold.

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::literal::Literal;

use super::store::NO_REASON;
use super::trail::Trail;
use super::Engine;
use crate::proof::constraint::Constraint;

impl Engine {
    /// Replaces the assumptions, keeping the trail for the prefix that stays. Repeats are dropped.
    /// Precondition: no literal comes with its negation.
    pub fn assume(&mut self, literals: &[Literal]) {
        let shared = literals.iter().zip(&self.assumptions).take_while(|(new, old)| new == old).count();
        if shared == literals.len() && shared == self.assumptions.len() {
            return;
        }
        self.backtrack(shared as u32);
        self.assumptions.drain(shared..).for_each(|literal| self.trail.assumed[literal.index()] = false);
        let fresh = &literals[shared..];
        self.activate(
            fresh.iter().copied(),
            fresh.iter().map(|literal| literal.variable()).max().unwrap_or(0),
        );
        for &literal in fresh {
            if !std::mem::replace(&mut self.trail.assumed[literal.index()], true) {
                self.assumptions.push(literal);
            }
        }
        self.statistics.ticks += literals.len() as u64;
    }

    /// Stops assuming `literals`, and keeps the order of the rest.
    pub fn retract(&mut self, literals: &[Literal]) {
        for literal in literals {
            if let Some(assumed) = self.trail.assumed.get_mut(literal.index()) {
                *assumed = false;
            }
        }
        let assumed = &self.trail.assumed;
        if let Some(first) = self.assumptions.iter().position(|literal| !assumed[literal.index()]) {
            self.assumptions.retain(|literal| assumed[literal.index()]);
            self.statistics.ticks += self.assumptions.len() as u64 / 4;
            self.backtrack(first as u32);
        }
    }

    pub fn shuffle_assumptions(&mut self) {
        self.backtrack(0);
        self.random.shuffle(&mut self.assumptions);
        self.statistics.ticks += self.assumptions.len() as u64;
    }

    /// Constraints over negated assumptions that the assumptions violate, given that `failed` is one
    /// that has become false. The first is found soonest; a second one has decided assumptions only.
    pub(super) fn extract_cores(&mut self, failed: Literal) -> Vec<Constraint> {
        self.derive_root_units();
        let reason = self.trail.reason_of(failed);
        if self.settings.clausal_cores || self.settings.clausal_learning || reason == NO_REASON {
            let (clause, fact) = self.derive_implication(!failed);
            return vec![Constraint::new(Inequality::cardinality(clause, 1), fact)];
        }
        // With the assumption taken as a first decision, the reason of its negation is a conflict.
        let original = self.trail.assignments[failed.variable()];
        self.trail.values.swap(failed.index(), (!failed).index());
        self.trail.assignments[failed.variable()].position = 0;
        self.trail.assignments[failed.variable()].reason = NO_REASON;
        // Later literals may rest on that negation, so they count as unassigned.
        let mut position = original.position as usize;
        self.load_conflict(reason, position.max(1));
        let assumed =
            |trail: &Trail, literal: Literal| trail.assumed[(!literal).index()] && !trail.is_unit(literal);
        let mut cores = vec![self.resolve_until_violated_by(assumed, &mut position)];
        if self.settings.decision_cores {
            let decided =
                |trail: &Trail, literal| trail.is_false(literal) && trail.reason_of(literal) == NO_REASON;
            let core = self.resolve_until_violated_by(decided, &mut position);
            if core.inequality != cores[0].inequality {
                cores.push(core);
            }
        }
        self.trail.values.swap(failed.index(), (!failed).index());
        self.trail.assignments[failed.variable()] = original;
        cores
    }

    /// Resolves down the trail from `position` until the `falsified` literals alone violate the
    /// accumulated constraint, and returns it weakened to those.
    fn resolve_until_violated_by(
        &mut self,
        falsified: impl Fn(&Trail, Literal) -> bool + Copy,
        position: &mut usize,
    ) -> Constraint {
        let tracked = |trail: &Trail, literal: Literal| falsified(trail, literal) || trail.is_unit(!literal);
        let mut slack = self.cutting.accumulator.slack(|literal| tracked(&self.trail, literal));
        while slack >= 0 {
            *position -= 1;
            let literal = self.trail.literals[*position];
            if self.cutting.accumulator.coefficient(!literal) > 0
                && self.trail.reason_of(literal) != NO_REASON
            {
                self.resolve(literal, tracked, &mut slack);
            }
        }
        let mut derivation = self.cutting.derivation.clone();
        self.extract_accumulated(&mut derivation);
        let core = &mut self.cutting.operand;
        core.weaken(|_, literal| !falsified(&self.trail, literal), &mut derivation);
        core.tighten(&mut derivation);
        let terms = core.terms.iter().map(|term| (term.0.into(), term.1)).collect();
        Constraint::new(
            Inequality::new(terms, core.degree.into()),
            self.log.polish_on_demand(&mut derivation),
        )
    }
}
