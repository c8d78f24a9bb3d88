//! The open nodes, and when a plunge ends for the best of them.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

/// A plunge ends at a node whose bound is this part of the way from the lowest one to the cutoff.
const PLUNGE_PART: f64 = 0.3;
/// Parts of the objective's step that bounds can be off by, when they are counted in steps and when compared.
const COUNTING_ERROR: f64 = 0.01;
const COMPARING_ERROR: f64 = 0.05;

/// The bound above which a plunge ends. Wanted solutions cost at most `highest`, and whole multiples of `step`
/// less; 0 stands for any amount. It is infinite if the order of the nodes cannot matter.
pub fn plunge_limit(lowest: f64, highest: f64, step: f64) -> f64 {
    let steps = ((highest - lowest) / step + COUNTING_ERROR).floor();
    if steps < 1.0 || !(highest - lowest).is_finite() {
        return f64::INFINITY;
    }
    let least_possible = if step > 0.0 { highest - steps * step } else { lowest };
    (lowest + PLUNGE_PART * (highest - lowest)).max(least_possible + COMPARING_ERROR * step)
}

/// The greatest has the lowest bound, and of those the lowest rank.
struct Queued<T> {
    bound: f64,
    rank: f64,
    node: T,
}

impl<T> Ord for Queued<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound).then(other.rank.total_cmp(&self.rank))
    }
}

impl<T> PartialOrd for Queued<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Queued<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T> Eq for Queued<T> {}

pub struct Queue<T>(BinaryHeap<Queued<T>>);

impl<T> Default for Queue<T> {
    fn default() -> Self {
        Queue(BinaryHeap::new())
    }
}

impl<T> Queue<T> {
    /// Of nodes with equal bounds, the one with the lowest `rank` comes first.
    pub fn push(&mut self, bound: f64, rank: f64, node: T) {
        self.0.push(Queued { bound, rank, node });
    }

    pub fn pop(&mut self) -> Option<T> {
        self.0.pop().map(|queued| queued.node)
    }

    pub fn lowest_bound(&self) -> f64 {
        self.0.peek().map_or(f64::INFINITY, |queued| queued.bound)
    }

    pub fn nodes(&self) -> impl ExactSizeIterator<Item = &T> {
        self.0.iter().map(|queued| &queued.node)
    }
}
