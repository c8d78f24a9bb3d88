//! Reliability branching: pseudo-costs, started by strong branching.

use super::{distances, sort_by_merit, DOWN, UP};
use crate::base::effort::branching as effort;

/// A pseudo-cost is trusted after this many observations each way.
const RELIABLE_AFTER: u32 = 3;
/// A shorter move would make a gain for each unit that is mostly noise.
const LEAST_DISTANCE: f64 = 0.01;
/// The activity at which conflicts add half of the most that they can.
const HALF_BONUS_ACTIVITY: f64 = 2.0;

/// Each search has its own.
pub struct Scoring {
    /// This share of the mean gain is added to each, so that a gain of 0 one way does not hide the other.
    pub gain_floor: f64,
    /// The most that conflicts add to a score, as a share of it.
    pub conflict_bonus: f64,
}

#[derive(Clone, Copy, Default)]
struct Average {
    total: f64,
    count: u32,
}

#[derive(Clone, Copy)]
pub struct Observation {
    key: usize,
    way: usize,
    gain: f64,
}

/// The rise of the bound for each unit that a branch moves a value.
#[derive(Clone, Default)]
pub struct PseudoCosts {
    /// The least rise that means anything.
    pub resolution: f64,
    /// Whether it began with another search's observations.
    pub is_inherited: bool,
    /// By the caller's key, and by way.
    gains: Vec<[Average; 2]>,
    overall: Average,
    /// None until they have been asked for.
    new: Option<Vec<Observation>>,
}

impl PseudoCosts {
    /// For a search whose keys are the places in `keys`.
    pub fn restricted(&self, keys: &[usize]) -> PseudoCosts {
        let gains = keys.iter().map(|&key| self.known(key)).collect();
        PseudoCosts { gains, is_inherited: self.overall.count > 0, new: None, ..*self }
    }

    fn known(&self, key: usize) -> [Average; 2] {
        self.gains.get(key).copied().unwrap_or_default()
    }

    pub fn record(&mut self, key: usize, way: usize, distance: f64, gain: f64) {
        if gain.is_finite() {
            let observation = Observation { key, way, gain: gain.max(0.0) / distance.max(LEAST_DISTANCE) };
            self.count(observation);
            self.new.iter_mut().for_each(|new| new.push(observation));
        }
    }

    pub fn count(&mut self, Observation { key, way, gain }: Observation) {
        self.gains.resize(self.gains.len().max(key + 1), Default::default());
        for average in [&mut self.gains[key][way], &mut self.overall] {
            average.total += gain;
            average.count += 1;
        }
    }

    /// What it has recorded since the last call.
    pub fn take_new(&mut self) -> Vec<Observation> {
        self.new.replace(Vec::new()).unwrap_or_default()
    }

    /// Takes another solver's pseudo-cost, for as many observations as are still missing.
    pub fn trust(&mut self, key: usize, way: usize, gain: f64) {
        (self.known(key)[way].count..RELIABLE_AFTER).for_each(|_| self.record(key, way, 1.0, gain));
    }

    fn mean(&self) -> f64 {
        (self.overall.total / f64::from(self.overall.count.max(1))).max(self.resolution)
    }

    /// The rise of the bound under an average branch, which moves a value by a half.
    pub fn typical_gain(&self) -> f64 {
        self.mean() / 2.0
    }

    /// By way: the rise that is expected from rounding `value`.
    pub fn estimates(&self, key: usize, value: f64) -> [f64; 2] {
        let per_unit = |known: Average| {
            if known.count == 0 {
                self.mean()
            } else {
                known.total / f64::from(known.count)
            }
        };
        [UP, DOWN].map(|way| distances(value)[way] * per_unit(self.known(key)[way]))
    }
}

/// Something with a fractional value. `subject` is the search's own name for it.
#[derive(Clone, Copy)]
pub struct Candidate<T> {
    pub subject: T,
    /// Of its pseudo-costs.
    pub key: usize,
    pub value: f64,
    /// About how many of the recent conflicts it had to do with.
    pub activity: f64,
}

#[derive(Clone, Copy)]
pub struct Choice<T> {
    pub candidate: Candidate<T>,
    /// By way: the rise of the bound. It is infinite where strong branching has found the child empty.
    pub gains: [f64; 2],
    score: f64,
}

/// What strong branching found of one child.
pub struct Child {
    /// None if it came to no solve.
    pub gain: Option<f64>,
    pub is_empty: bool,
    pub ticks: u64,
}

pub struct Branching {
    scoring: Scoring,
    pub costs: PseudoCosts,
    /// The work of strong branching.
    pub ticks: u64,
    /// The part of that which has moved neither child's bound.
    pub idle_ticks: u64,
}

impl Branching {
    pub fn new(scoring: Scoring, resolution: f64) -> Branching {
        Branching {
            costs: PseudoCosts { resolution, ..PseudoCosts::default() },
            scoring,
            ticks: 0,
            idle_ticks: 0,
        }
    }

    /// The product rule, with conflicts to break ties where the bound does not move.
    fn score(&self, gains: [f64; 2], activity: f64) -> f64 {
        let floor = self.scoring.gain_floor * self.costs.mean() + self.costs.resolution;
        let product = (gains[UP] + floor) * (gains[DOWN] + floor) / (self.costs.mean() + floor).powi(2);
        product * (1.0 + self.scoring.conflict_bonus * activity / (activity + HALF_BONUS_ACTIVITY))
    }

    /// The best candidate, or the first with an empty child.
    ///
    /// While `self.ticks` is below `tick_limit`, it has the children of those that are not reliable solved:
    /// `solve` takes a candidate, a way and a limit on pivots. Precondition: there is a candidate.
    pub fn choose<T: Copy>(
        &mut self,
        candidates: Vec<Candidate<T>>,
        tick_limit: u64,
        pivots_a_solve: u64,
        mut solve: impl FnMut(Candidate<T>, usize, u64) -> Child,
    ) -> Choice<T> {
        let estimated = |candidate: Candidate<T>| {
            let gains = self.costs.estimates(candidate.key, candidate.value);
            Choice { candidate, gains, score: self.score(gains, candidate.activity) }
        };
        let mut choices: Vec<Choice<T>> = candidates.into_iter().map(estimated).collect();
        sort_by_merit(&mut choices, |choice| choice.score);
        let pivots =
            (effort::PIVOTS_RATIO * pivots_a_solve).clamp(effort::FEWEST_PIVOTS, effort::MOST_PIVOTS);
        let mut solves_left = if choices.len() > 1 { effort::CANDIDATES } else { 0 };
        let (mut best, mut failures) = (None::<Choice<T>>, 0);
        for mut choice in choices {
            let Candidate { key, value, activity, .. } = choice.candidate;
            let is_reliable = self.costs.known(key).iter().all(|known| known.count >= RELIABLE_AFTER);
            if !is_reliable && solves_left > 0 && self.ticks < tick_limit {
                solves_left -= 1;
                let before = self.ticks;
                for way in [UP, DOWN] {
                    let child = solve(choice.candidate, way, pivots);
                    self.ticks += child.ticks;
                    if let Some(gain) = child.gain {
                        self.costs.record(key, way, distances(value)[way], gain);
                        choice.gains[way] = gain.max(0.0);
                    }
                    if child.is_empty {
                        choice.gains[way] = f64::INFINITY;
                        return choice;
                    }
                }
                if choice.gains.iter().all(|&gain| gain <= self.costs.resolution) {
                    self.idle_ticks += self.ticks - before;
                }
                choice.score = self.score(choice.gains, activity);
            }
            if best.is_none_or(|best| choice.score > best.score) {
                (best, failures) = (Some(choice), 0);
            } else if failures == effort::LOOKAHEAD {
                break;
            } else {
                failures += 1;
            }
        }
        best.expect("there is a candidate")
    }
}
