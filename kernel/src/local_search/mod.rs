//! Stochastic local search with dynamic constraint weights. It only proposes assignments.

mod choices;
pub mod cover;
pub mod jump;
mod occurrences;
pub mod state;

use certihs_checker::base::inequality::{Inequality, Objective};

use crate::base::stop::Stop;
use state::{Set, State};

/// The best of this many random candidates is taken where there are more.
const SAMPLE: usize = 50;
/// Costs are whole, but summed in floating point. So one is below another only if by more than this.
pub const HALF_UNIT: f64 = 0.5;
/// A change of the penalty below this is rounding.
const TOLERANCE: f64 = 1e-9;
/// A flip is rated by its gain for its cost. One that is free counts as costing this part of the mean.
const LEAST_COST_PART: f64 = 1e-3;
/// Stands for the cost's step where there is no objective, so that dividing by it stays finite.
const LEAST_COST_STEP: f64 = 1e-300;
/// One repair in so many takes the variable that was flipped longest ago, whatever its merit.
const BLIND_REPAIRS: u32 = 500;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Walk {
    /// NuPBO: the objective is one more weighted constraint.
    Weighted,
    /// The cost is kept below the target at all times, by swapping. Strong on covering problems.
    Swapping,
}

pub struct LocalSearch {
    pub state: State,
    random: fastrand::Rng,
    /// By variable: the step of its last flip.
    flipped: Vec<u64>,
    steps: u64,
    flip_ticks: u64,
    /// Holds at least the variables whose flip would improve on the weighted total.
    promising: Set,
    cost_weight: f64,
    /// What its weight rises by: one over the mean cost.
    cost_step: f64,
}

impl LocalSearch {
    pub fn new(objective: &Objective, seed: u64) -> LocalSearch {
        let state = State::new(objective);
        let cost_step = objective.terms.len() as f64 / -state.savings.iter().sum::<f64>().min(-1.0);
        let (random, flipped, promising) = (fastrand::Rng::with_seed(seed), Vec::new(), Set::default());
        LocalSearch {
            state,
            random,
            flipped,
            steps: 10,
            flip_ticks: 0,
            promising,
            cost_weight: 0.0,
            cost_step,
        }
    }

    pub fn add<'a>(&mut self, inequalities: impl Iterator<Item = &'a Inequality> + Clone) {
        let rows = inequalities.filter(|inequality| !inequality.is_trivial() && !inequality.terms.is_empty());
        self.state.add_all(rows);
    }

    /// Flips each variable with this probability.
    pub fn shake(&mut self, probability: f64) {
        for variable in 0..self.state.values.len() {
            if self.state.is_used(variable) && self.random.f64() < probability {
                self.state.flip(variable);
                self.state.risen.clear();
            }
        }
    }

    /// The cheapest assignment met that seems feasible and costs less than `below`, leaving out the
    /// objective's constant. With `first`, the search ends at the first such.
    pub fn search(
        &mut self,
        walk: Walk,
        mut below: f64,
        ticks: u64,
        first: bool,
        stop: &Stop,
    ) -> Option<Vec<u8>> {
        let limit = self.state.ticks.saturating_add(ticks);
        self.flipped.resize(self.state.values.len(), 0);
        self.state.risen.extend(0..self.state.values.len() as u32);
        let (mut best, mut is_at_best) = (None, false);
        while self.state.ticks < limit && (!self.steps.is_multiple_of(256) || !stop.is_set()) {
            self.steps += 1;
            self.state.ticks += 20;
            let is_feasible = self.state.violated.members.is_empty();
            if is_feasible && self.state.cost < below - HALF_UNIT {
                (below, is_at_best) = (self.state.cost, true);
            }
            if is_feasible && (self.state.paying.members.is_empty() || (is_at_best && first)) {
                break;
            }
            // A descent is copied once, at its end.
            let free_saving = is_at_best.then(|| self.cheapest_to_drop(0)).flatten();
            if let Some(variable) = free_saving.filter(|&variable| self.state.scores[variable] > -TOLERANCE) {
                self.flip(variable);
                continue;
            }
            if std::mem::take(&mut is_at_best) && is_feasible {
                best = Some(self.state.values.clone());
                self.state.ticks += self.state.values.len() as u64 / 16;
            }
            match walk {
                Walk::Weighted => self.weighted_step(below),
                Walk::Swapping => self.swapping_step(below),
            }
        }
        if is_at_best && self.state.violated.members.is_empty() {
            best = Some(self.state.values.clone());
        }
        best
    }

    fn flip(&mut self, variable: usize) {
        let before = self.state.ticks;
        self.state.flip(variable);
        self.flip_ticks += self.state.ticks - before;
        self.flipped[variable] = self.steps;
    }

    /// The candidate with the highest merit, and of those the one flipped longest ago.
    fn best_of(
        &self,
        candidates: impl Iterator<Item = usize>,
        merit: impl Fn(usize) -> f64,
    ) -> Option<usize> {
        let rated =
            candidates.map(|variable| (merit(variable), std::cmp::Reverse(self.flipped[variable]), variable));
        rated
            .reduce(|best, next| if (next.0, next.1) > (best.0, best.1) { next } else { best })
            .map(|best| best.2)
    }

    fn sample<'a>(
        members: &'a [u32],
        size: usize,
        random: &mut fastrand::Rng,
    ) -> impl Iterator<Item = usize> + 'a {
        let mut random = random.fork();
        let pick = move |index| {
            members[if members.len() > size { random.usize(..members.len()) } else { index }] as usize
        };
        (0..members.len().min(size)).map(pick)
    }

    /// A random violated row and its best false literal's variable, avoiding those just flipped.
    fn repair(&mut self, merit: impl Fn(&State, usize) -> f64) -> Option<(usize, usize)> {
        let row = *self.random.choice(&self.state.violated.members)? as usize;
        let terms = self.state.terms_of(row);
        let open = || terms.iter().filter(|term| !self.state.holds(term.1)).map(|term| term.1.variable());
        let tenure = self.random.u64(1..4);
        let rested = open().filter(|&variable| self.flipped[variable] + tenure < self.steps);
        let chosen = match self.random.u32(..BLIND_REPAIRS) {
            0 => None,
            _ => self.best_of(rested, |variable| merit(&self.state, variable)),
        };
        let (chosen, size) = (chosen.or_else(|| self.best_of(open(), |_| 0.0)), terms.len());
        self.state.ticks += 3 * size as u64;
        Some((row, chosen?))
    }

    fn weighted_step(&mut self, below: f64) {
        let weight = self.cost_weight;
        let total =
            move |state: &State, variable: usize| state.scores[variable] + weight * state.savings[variable];
        self.state.ticks += self.state.risen.len() as u64;
        for variable in std::mem::take(&mut self.state.risen) {
            if total(&self.state, variable as usize) > TOLERANCE {
                self.promising.set(variable as usize, true);
            }
        }
        while !self.promising.members.is_empty() {
            let sample: Vec<usize> =
                LocalSearch::sample(&self.promising.members, SAMPLE, &mut self.random).collect();
            self.state.ticks += 4 * sample.len() as u64;
            sample
                .iter()
                .for_each(|&variable| self.promising.set(variable, total(&self.state, variable) > TOLERANCE));
            let best = self.best_of(sample.into_iter(), |variable| total(&self.state, variable));
            if let Some(variable) = best.filter(|&variable| total(&self.state, variable) > TOLERANCE) {
                return self.flip(variable);
            }
        }
        self.state.raise_weights();
        if self.state.cost >= below - HALF_UNIT && self.state.violated.members.is_empty() {
            self.cost_weight += self.cost_step;
            self.state.risen.extend_from_slice(&self.state.paying.members);
        }
        if let Some(variable) = self.repair(total).map(|repair| repair.1).or_else(|| self.cheapest_to_drop(0))
        {
            self.flip(variable);
            self.state.risen.push(variable as u32);
        }
    }

    /// The paying variable that loses least for what it saves, of those unflipped for `rest` steps.
    fn cheapest_to_drop(&mut self, rest: u64) -> Option<usize> {
        // On a dense graph few are cheap to drop, so choosing may take as long as a step's flips do.
        let size = SAMPLE.max((self.flip_ticks / self.steps) as usize);
        let sample = LocalSearch::sample(&self.state.paying.members, size, &mut self.random);
        let rested = sample.filter(|&variable| self.flipped[variable] + rest <= self.steps);
        let best =
            self.best_of(rested, |variable| self.state.scores[variable] / self.state.savings[variable]);
        self.state.ticks += 4 * self.state.paying.members.len().min(size) as u64;
        best
    }

    fn swapping_step(&mut self, below: f64) {
        let floor = LEAST_COST_PART / self.cost_step.max(LEAST_COST_STEP);
        // The first descent has too many violated rows to raise them all at each step. It raises only the one
        // at hand, if that cannot be mended at a gain, and so leaves each trap as fast at any size.
        let is_descending = below.is_infinite() && self.steps <= 2 * self.flipped.len() as u64;
        if let Some((row, variable)) =
            self.repair(|state, variable| state.scores[variable] / (-state.savings[variable]).max(floor))
        {
            if is_descending && self.state.scores[variable] <= 0.0 {
                self.state.raise_weight(row);
            }
            self.flip(variable);
        }
        while self.state.cost >= below - HALF_UNIT {
            let Some(variable) = self.cheapest_to_drop(1) else { break };
            self.flip(variable);
        }
        if !is_descending {
            self.state.raise_weights();
        }
        self.state.risen.clear();
    }
}
