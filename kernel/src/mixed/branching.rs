//! Reliability branching on the columns of a mixed model.

use super::facts::{LOWER, UPPER};
use super::lp::Lp;
use super::tree::Step;
use crate::base::effort::branching as trials;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::simplex::Status;

/// A column's pseudo-costs are trusted after this many observations each way.
const RELIABLE_AFTER: u32 = 4;

#[derive(Clone, Copy, Default)]
struct Average {
    total: f64,
    count: u32,
}

#[derive(Clone, Copy)]
pub struct Choice {
    pub column: usize,
    pub value: f64,
    /// By the side that is tightened: the rise of the bound. It is infinite where a trial found nothing
    /// below.
    pub gains: [f64; 2],
    score: f64,
}

pub struct Branching {
    /// By column and by the side that is tightened: the rise of the bound for each unit moved.
    gains: Vec<[Average; 2]>,
    overall: Average,
    /// By column: how much it has had to do with recent conflicts.
    conflicts: Vec<f64>,
    conflict_weight: f64,
    conflict_total: f64,
    makes_trials: bool,
    pub trial_ticks: u64,
}

/// How far tightening each side moves a fractional value.
pub fn distances(value: f64) -> [f64; 2] {
    [value.ceil() - value, value - value.floor()]
}

impl Branching {
    pub fn new(columns: usize) -> Branching {
        Branching {
            gains: vec![Default::default(); columns],
            overall: Average::default(),
            conflicts: vec![0.0; columns],
            conflict_weight: 1.0,
            conflict_total: 0.0,
            makes_trials: true,
            trial_ticks: 0,
        }
    }

    /// For a search on some of the columns, which makes no trials of its own.
    pub fn restricted(&self, columns: &[usize]) -> Branching {
        let gains = columns.iter().map(|&column| self.gains[column]).collect();
        Branching {
            gains,
            overall: self.overall,
            makes_trials: self.overall.count == 0,
            ..Branching::new(columns.len())
        }
    }

    pub fn record(&mut self, step: Step, gain: f64) {
        for average in [&mut self.gains[step.column][step.side], &mut self.overall]
            .into_iter()
            .filter(|_| gain.is_finite())
        {
            average.total += gain.max(0.0) / step.distance.max(1e-3);
            average.count += 1;
        }
    }

    pub fn note_conflict(&mut self, columns: &[usize]) {
        self.conflict_weight *= 1.02;
        if self.conflict_weight > 1e100 {
            self.conflicts
                .iter_mut()
                .chain([&mut self.conflict_total, &mut self.conflict_weight])
                .for_each(|weight| *weight *= 1e-100);
        }
        columns.iter().for_each(|&column| self.conflicts[column] += self.conflict_weight);
        self.conflict_total += self.conflict_weight * columns.len() as f64;
    }

    fn mean(&self) -> f64 {
        self.overall.total / f64::from(self.overall.count.max(1))
    }

    pub fn estimates(&self, column: usize, value: f64) -> [f64; 2] {
        [LOWER, UPPER].map(|side| {
            let known = self.gains[column][side];
            distances(value)[side]
                * if known.count == 0 { self.mean() } else { known.total / f64::from(known.count) }
        })
    }

    /// The product rule, with conflicts to break ties where the bound does not move.
    fn rate(&self, column: usize, value: f64, gains: [f64; 2], noise: f64) -> Choice {
        let mean = self.mean().max(noise);
        let product: f64 = gains.iter().map(|gain| gain.max(noise).max(1e-6 * mean) / mean).product();
        let conflicts = self.conflicts[column] * 50.0 / self.conflict_total.max(1e-9);
        let balance = distances(value)[LOWER] * distances(value)[UPPER];
        Choice {
            column,
            value,
            gains,
            score: product * (1.0 + 0.1 * conflicts / (1.0 + conflicts) + 0.01 * balance),
        }
    }

    /// Precondition: the LP is solved, and there is a candidate.
    pub fn choose(
        &mut self,
        lp: &mut Lp,
        candidates: &[usize],
        ranges: &[[f64; 2]],
        cutoff: f64,
        spent: Spent,
        stop: &Stop,
    ) -> Choice {
        let (bound, noise) = (lp.objective(), 100.0 * lp.objective_tolerance());
        let estimated = |&column: &usize| {
            self.rate(column, lp.point[column], self.estimates(column, lp.point[column]), noise)
        };
        let mut choices: Vec<Choice> = candidates.iter().map(estimated).collect();
        choices.sort_by(|left, right| right.score.total_cmp(&left.score));
        let pivots = (trials::TRIAL_PIVOTS_RATIO * spent.pivots_a_node).clamp(20, 200);
        let (mut best, mut failures, mut tried) = (None::<Choice>, 0, 0);
        for mut choice in choices {
            let Choice { column, value, .. } = choice;
            let is_reliable = self.gains[column].iter().all(|gain| gain.count >= RELIABLE_AFTER);
            let is_paid =
                self.makes_trials && self.trial_ticks < spent.credit + spent.ticks / effort::TRIALS_PARTS;
            if !is_reliable && is_paid && candidates.len() > 1 && tried < trials::CANDIDATES && !stop.is_set()
            {
                let before = lp.ticks();
                if tried == 0 {
                    lp.simplex.begin_trials();
                }
                tried += 1;
                let gains = [LOWER, UPPER].map(|side| {
                    let mut range = ranges[column];
                    range[side] = if side == LOWER { value.ceil() } else { value.floor() };
                    lp.try_range(column, range);
                    let status = lp.simplex.solve(lp.scaled_objective(cutoff), pivots, u64::MAX);
                    let gain = lp.objective() - bound;
                    lp.simplex.revert();
                    self.record(
                        Step { column, side, distance: distances(value)[side] },
                        gain.min(cutoff - bound),
                    );
                    if matches!(status, Status::Infeasible | Status::Cutoff) {
                        f64::INFINITY
                    } else {
                        gain.max(0.0)
                    }
                });
                self.trial_ticks += lp.ticks() - before;
                choice = self.rate(column, value, gains, noise);
            }
            if best.is_none_or(|best| choice.score > best.score) {
                (best, failures) = (Some(choice), 0);
            } else {
                failures += 1;
            }
            if failures > trials::LOOKAHEAD || choice.score.is_infinite() {
                break;
            }
        }
        lp.simplex.end_trials();
        best.expect("there is a candidate")
    }
}

/// The search's work so far, by which strong branching measures its own.
#[derive(Clone, Copy)]
pub struct Spent {
    pub ticks: u64,
    pub credit: u64,
    pub pivots_a_node: u64,
}
