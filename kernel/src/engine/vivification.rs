//! Vivification: shortening a learned clause by making its literals false one after another.

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::literal::Literal;

use super::store::{Origin, Slot};
use super::Engine;
use crate::proof::constraint::Constraint;
use crate::proof::Fact;

impl Engine {
    /// Tries each clause that the policy values once, those of the least glue first, for about so many ticks.
    pub(super) fn vivify(&mut self, ticks: u64) {
        let limit = self.statistics.ticks + ticks;
        self.backtrack(0);
        let mut slots: Vec<Slot> = self.store.slots().filter(|&slot| self.is_to_vivify(slot)).collect();
        slots.sort_by_key(|&slot| self.store.records[slot as usize].glue);
        self.statistics.ticks += 2 * self.store.records.len() as u64;
        for slot in slots {
            if self.statistics.ticks >= limit || !self.propagate_and_learn() {
                break;
            }
            // A reduction may have given the slot to another constraint.
            if self.is_to_vivify(slot) {
                self.vivify_clause(slot);
            }
        }
    }

    fn is_to_vivify(&self, slot: Slot) -> bool {
        let record = &self.store.records[slot as usize];
        let is_long_clause = self.store.clause(slot).is_some_and(|clause| clause.len() > 2);
        is_long_clause
            && record.origin == Origin::Learned
            && !record.is_vivified
            && self.policy.vivifies(record.glue)
    }

    fn vivify_clause(&mut self, slot: Slot) {
        self.derive_root_units();
        let record = &mut self.store.records[slot as usize];
        record.is_vivified = true;
        let glue = record.glue;
        let mut literals = self.store.clause(slot).unwrap_or_default().to_vec();
        if literals.iter().any(|&literal| self.trail.is_true(literal)) {
            return;
        }
        let activity = |literal: &Literal| self.order.activity(literal.variable());
        literals.sort_by(|left, right| activity(right).total_cmp(&activity(left)));
        let implied = self.refute_negations(&literals);
        self.undo(0);
        if let Some((shorter, fact)) = implied.filter(|implied| implied.0.len() < literals.len()) {
            // It need not subsume the old one, which is only learned and so can go all the same.
            self.store.delete(slot);
            self.statistics.vivified += 1;
            let glue = glue.min(shorter.len() as u32);
            let clause = Constraint::new(Inequality::cardinality(shorter, 1), fact);
            if let Some(slot) = self.add_as(&clause, Origin::Learned) {
                let record = &mut self.store.records[slot as usize];
                (record.glue, record.is_vivified) = (glue, true);
            }
        }
    }

    /// The clause that explains why the literals cannot all be false. Leaves its levels open.
    fn refute_negations(&mut self, literals: &[Literal]) -> Option<(Vec<Literal>, Fact)> {
        for &literal in literals {
            if self.trail.is_true(literal) {
                return Some(self.derive_implication(literal));
            }
            if self.trail.is_free(literal) {
                if let Some(conflict) = self.probe(!literal) {
                    return Some(self.derive_refutation(conflict));
                }
            }
        }
        None
    }
}
