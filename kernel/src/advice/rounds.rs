//! When a series of rounds of cuts ends, and when the next round in the tree is due.

use crate::base::effort::cuts as effort;

/// A round has stalled unless it closes this part of the gap, and of the objective's step.
const NOTICEABLE_PART: f64 = 0.002;
/// A poor cutoff, or none, says nothing of the gap. So that is taken to lie between these multiples of what the
/// series has gained.
const LEAST_GAP_RATIO: f64 = 2.0;
const MOST_GAP_RATIO: f64 = 10.0;
/// Perturbed costs alone can raise the bound by about this part of the step.
const LEAST_RISE: f64 = 0.05;

#[derive(Clone, Default)]
pub struct Series {
    pub rounds: u32,
    /// How many of the last ones have hardly moved the bound.
    pub stalls: u32,
    pub first_bound: f64,
    /// After the last round that moved it.
    pub last_bound: f64,
    /// Whether it takes no notice of stalls until the bound has moved.
    pub is_patient: bool,
    /// It takes none before this tick either.
    pub patient_until: u64,
    step: f64,
    pub tick_limit: u64,
}

impl Series {
    /// `step` is the least difference between two objective values that matters.
    pub fn new(bound: f64, step: f64, tick_limit: u64) -> Series {
        Series { first_bound: bound, last_bound: bound, step, tick_limit, ..Series::default() }
    }

    /// Whether another round is worth its cost, by what the last one did for the bound.
    pub fn goes_on(&mut self, bound: f64, cutoff: f64, ticks: u64) -> bool {
        let (gained, in_all) = (bound - self.last_bound, bound - self.first_bound);
        let gap = (MOST_GAP_RATIO * in_all + self.step).min(cutoff - bound);
        let noticeable = NOTICEABLE_PART * gap.max(LEAST_GAP_RATIO * in_all).max(self.step);
        if gained > noticeable || self.rounds == 0 {
            (self.stalls, self.last_bound) = (0, bound);
        } else {
            self.stalls += 1;
        }
        self.rounds += 1;
        let is_paying = gained > noticeable && gained > effort::PAYING_PART * gap;
        let has_budget =
            self.rounds <= effort::ROUNDS && ticks < self.tick_limit || ticks < self.patient_until;
        let is_waiting = self.is_patient && !self.has_moved();
        (has_budget || is_paying)
            && (self.stalls < effort::STALLED_ROUNDS || is_waiting || ticks < self.patient_until)
    }

    pub fn has_moved(&self) -> bool {
        self.last_bound > self.first_bound + LEAST_RISE * self.step
    }
}

/// A round in the tree waits for a multiple of the last one's work.
#[derive(Clone, Default)]
pub struct TreeRounds {
    /// The work and the bound before the last round, until its effect is known.
    last: Option<(u64, f64)>,
    doublings: u32,
    due: u64,
}

impl TreeRounds {
    pub fn put_off_until(&mut self, ticks: u64) {
        self.due = self.due.max(ticks);
    }

    /// Returns whether a round is due. If so, the caller makes it.
    pub fn start(&mut self, ticks: u64, bound: f64) -> bool {
        let is_due = ticks >= self.due && self.last.is_none();
        if is_due {
            self.last = Some((ticks, bound));
        }
        is_due
    }

    /// Takes the `bound` of a solve. If that follows a round which gained less than `least_gain`, the wait doubles.
    pub fn judge(&mut self, ticks: u64, bound: f64, least_gain: f64) {
        let Some((start, before)) = self.last.take() else { return };
        let has_paid = bound - before >= least_gain;
        self.doublings = if has_paid { self.doublings.saturating_sub(1) } else { self.doublings + 1 };
        let wait = effort::TREE_WAIT_RATIO * (ticks - start + effort::TREE_ROUND_TICKS);
        self.due = ticks.saturating_add(wait.saturating_mul(2_u64.saturating_pow(self.doublings)));
    }
}
