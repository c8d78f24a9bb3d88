//! Restarting, rephasing, cleaning and forgetting, when the policy asks for them.

use super::policy::{Learned, Mode, Rephase, Restart};
use super::store::{Origin, Slot, NO_REASON};
use super::Engine;

const ACTIVITY_DECAY: f32 = 0.999;
const RESCALE_ABOVE: f32 = 1e20;
const RESCALE_BY: f32 = 1e-20;

impl Engine {
    pub(super) fn bump_constraint(&mut self, slot: Slot) {
        let record = &mut self.store.records[slot as usize];
        record.activity += self.constraint_increment;
        record.idle = 0;
    }

    /// At a conflict: remembers the levels below it, if no trail without a conflict was as long.
    pub(super) fn note_target(&mut self) {
        let length = self.trail.end_of(self.trail.level() - 1);
        if length <= self.target_length {
            return;
        }
        for literal in &self.trail.literals[..length] {
            let phases = &mut self.order.phases[literal.variable()];
            phases.target = Some(literal.is_positive());
            if length > self.best_length {
                phases.best = phases.target;
            }
        }
        (self.target_length, self.best_length) = (length, length.max(self.best_length));
        self.statistics.ticks += length as u64;
    }

    fn rephase(&mut self, rephase: Rephase) {
        for phases in &mut self.order.phases {
            phases.saved = match rephase {
                Rephase::Best => phases.best.take().unwrap_or(phases.saved),
                Rephase::Original => phases.original,
                Rephase::Inverted => !phases.original,
            };
            phases.target = None;
        }
        self.target_length = 0;
        if rephase == Rephase::Best {
            self.best_length = 0;
        }
        self.statistics.ticks += self.variable_end() as u64;
    }

    fn restart(&mut self, Restart { mode, rephase, vivifying_ticks }: Restart, level: u32) {
        self.statistics.restarts += 1;
        self.backtrack(level);
        if mode != self.mode {
            self.mode = mode;
            self.order.set_focused(mode == Mode::Focused);
            self.statistics.ticks += 20 * self.variable_end() as u64;
        }
        if vivifying_ticks > 0 {
            self.vivify(vivifying_ticks);
        }
        if let Some(rephase) = rephase {
            self.rephase(rephase);
        }
    }

    pub(super) fn decay_activities(&mut self) {
        self.order.decay();
        self.constraint_increment /= ACTIVITY_DECAY;
        if self.constraint_increment > RESCALE_ABOVE {
            self.store.records.iter_mut().for_each(|record| record.activity *= RESCALE_BY);
            self.constraint_increment *= RESCALE_BY;
        }
    }

    /// Restarts and cleans, if due. Returns whether that may have left something to propagate.
    pub fn maintain(&mut self, may_restart: bool) -> bool {
        let wants_cleaning = self.policy.wants_cleaning(&self.statistics, self.unit_count());
        if let Some(restart) = may_restart.then(|| self.policy.take_restart(&self.statistics)).flatten() {
            self.restart(restart, if wants_cleaning { 0 } else { self.assumptions.len() as u32 });
            return true;
        }
        let cleans = wants_cleaning && self.trail.level() == 0;
        if cleans {
            self.clean_root();
        }
        cleans
    }

    /// Forgets the less useful half of the learned constraints that are no reasons, if that is due.
    pub(super) fn reduce(&mut self) {
        if !self.policy.take_reduction(&self.statistics) {
            return;
        }
        self.statistics.reductions += 1;
        self.derive_root_units();
        let mut locked = vec![false; self.store.records.len()];
        let reasons = self.trail.literals.iter().map(|&literal| self.trail.reason_of(literal));
        reasons.filter(|&reason| reason != NO_REASON).for_each(|reason| locked[reason as usize] = true);
        let mut candidates: Vec<(f32, Slot)> = Vec::new();
        for slot in self.store.slots() {
            let record = &self.store.records[slot as usize];
            if locked[slot as usize] || record.origin != Origin::Learned {
                continue;
            }
            let learned = Learned {
                glue: record.glue,
                size: self.store.size(slot),
                activity: record.activity,
                idle: record.idle,
            };
            if let Some(worth) = self.policy.worth(learned) {
                candidates.push((worth, slot));
            }
        }
        candidates.sort_unstable_by(|left, right| left.0.total_cmp(&right.0));
        candidates[..candidates.len() / 2].iter().for_each(|&(_, slot)| self.store.release(slot));
        self.store.sweep();
        self.store.records.iter_mut().for_each(|record| record.idle = record.idle.saturating_add(1));
        self.statistics.ticks += 20 * locked.len() as u64;
    }
}
