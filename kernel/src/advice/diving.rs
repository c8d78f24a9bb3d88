//! The rules by which a dive rounds fractional values.

use fastrand::Rng;

use super::branching::PseudoCosts;
use super::{distances, sort_by_merit, DOWN, UP};
use crate::base::effort::diving as effort;

/// Each merit is raised by a random share of itself, up to this, so that dives differ.
const NOISE: f64 = 0.05;
/// In a batch, a value counts as at least this far from being whole.
const LEAST_BATCH_DISTANCE: f64 = 0.05;

#[derive(Clone, Copy, PartialEq)]
pub enum Rule {
    LargestUp,
    /// Up, where that costs least for each unit.
    Cheapest,
    Nearest,
    /// Towards the best solution so far.
    Guided,
    /// The way that fewer rows mind, as for a fixed charge.
    Locks,
}

/// Something with a fractional value. `subject` is the search's own name for it.
pub struct Fractional<T> {
    pub subject: T,
    /// Of its pseudo-costs.
    pub key: usize,
    pub value: f64,
    /// The way to the best solution, if there is one.
    pub guide: Option<usize>,
    /// By way: how many rows rounding can violate.
    pub locks: [u32; 2],
}

pub struct Rounding<T> {
    pub subject: T,
    pub way: usize,
    merit: f64,
}

impl Rule {
    /// The way to round, and the merit of doing so first.
    fn rate<T>(self, each: &Fractional<T>, costs: &PseudoCosts) -> (usize, f64) {
        let (distance, locks) = (distances(each.value), each.locks);
        let nearest = if distance[UP] < distance[DOWN] { UP } else { DOWN };
        let by_distance = |way: usize| (way, 1.0 - distance[way]);
        match self {
            Rule::LargestUp => by_distance(UP),
            Rule::Cheapest => {
                (UP, distance[DOWN] / (costs.estimates(each.key, each.value)[UP] + costs.resolution))
            }
            Rule::Nearest => by_distance(nearest),
            Rule::Guided => by_distance(each.guide.unwrap_or(UP)),
            Rule::Locks => {
                let way = if locks[1 - nearest] < locks[nearest] { 1 - nearest } else { nearest };
                (way, 1.0 / (1.0 + f64::from(locks[way]) + distance[way]))
            }
        }
    }

    /// What to round before the next solve, the best first: one value, or a batch.
    pub fn choose<T>(
        self,
        values: impl Iterator<Item = Fractional<T>>,
        is_batch: bool,
        costs: &PseudoCosts,
        random: &mut Rng,
    ) -> Vec<Rounding<T>> {
        let rate = |each: Fractional<T>| {
            let (way, merit) = self.rate(&each, costs);
            let merit = merit * (1.0 + NOISE * random.f64());
            (Rounding { subject: each.subject, way, merit }, distances(each.value)[way])
        };
        let mut rated: Vec<(Rounding<T>, f64)> = values.map(rate).collect();
        sort_by_merit(&mut rated, |(rounding, _)| rounding.merit);
        // A batch moves by a part of what the values have in all, so that many small ones count as few.
        let total: f64 = rated.iter().map(|(_, distance)| 1.0 - distance).sum();
        let mut room = if is_batch { total / effort::BATCH_PARTS } else { 0.0 };
        let count = rated.iter().position(|(_, distance)| {
            room -= distance.max(LEAST_BATCH_DISTANCE);
            room < 0.0
        });
        let batch = rated.into_iter().take(count.map_or(usize::MAX, |count| count.max(1)));
        batch.map(|(rounding, _)| rounding).collect()
    }
}
