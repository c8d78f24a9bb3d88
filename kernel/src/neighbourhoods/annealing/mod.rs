//! Simulated annealing from solution to solution. A move stops paying one cost, and a short search by
//! propagation and conflicts mends what that breaks. The engine never has a cutoff, so all that it learns stays true.

mod mending;

use std::sync::Arc;

use certihs_checker::base::inequality::{Inequality, Objective};

use super::Found;
use crate::base::effort::annealing as effort;
use crate::base::stop::Stop;
use crate::engine::{Engine, Outcome, Settings};
use crate::local_search::state::State;
use crate::local_search::HALF_UNIT;
use crate::proof::constraint::Constraint;
use crate::proof::{Fact, Log};
use mending::{Mender, Rule};

/// In each round the temperature falls from the first of these to the second, in mean costs that are paid.
const TEMPERATURES: [f64; 2] = [0.4, 0.03];
/// So many paid costs are drawn for their mean. Each second move drops one of them by weight, and else the first.
const COSTS_DRAWN: usize = 8;
/// A manner that has lately gained nothing has this share of the work, beside 1 for the best.
const LEAST_SHARE: f64 = 0.08;

#[derive(Clone, Copy)]
struct Manner {
    rule: Rule,
    further_drops: u32,
    is_short: bool,
}

const MANNERS: [Manner; 3] = [
    Manner { rule: Rule::Mending, further_drops: 0, is_short: true },
    Manner { rule: Rule::Mending, further_drops: 2, is_short: false },
    Manner { rule: Rule::Keeping, further_drops: 0, is_short: false },
];

/// How a manner has done. Both sums fade with its work.
#[derive(Clone, Copy, Default)]
struct Record {
    gain: f64,
    ticks: f64,
    /// Its work so far, each over the share that it had then.
    clock: f64,
}

pub struct Annealing {
    engine: Engine,
    mender: Mender,
    terms: u64,
    records: [Record; MANNERS.len()],
    best: Vec<u8>,
    best_cost: f64,
    round_start: u64,
    round_ticks: u64,
}

impl Annealing {
    pub fn new(rows: &[Arc<Inequality>], objective: &Objective, seed: u64) -> Annealing {
        let settings = Settings { clausal_learning: true, ..Settings::default() };
        let mut engine = Engine::new(Log::unlogged(), settings, seed);
        for row in rows {
            engine.add(&Constraint { inequality: row.clone(), fact: Fact::Unlogged });
        }
        let last = objective.terms.last().map_or(0, |term| term.1.variable());
        engine.activate(objective.terms.iter().map(|term| term.1), last);
        let mut state = State::new(objective);
        state.add_all(rows.iter().map(|row| &**row).filter(|row| !row.is_trivial() && !row.terms.is_empty()));
        state.grow(engine.variable_end() - 1);
        let terms = rows.iter().map(|row| row.terms.len() as u64).sum();
        engine.statistics.ticks += 40 * terms;
        Annealing {
            round_start: engine.statistics.ticks,
            round_ticks: effort::ROUND_TICKS + effort::ROUND_PER_TERM * terms,
            engine,
            mender: Mender::new(state),
            terms,
            records: Default::default(),
            best: Vec::new(),
            best_cost: f64::INFINITY,
        }
    }

    pub fn ticks(&self) -> u64 {
        self.engine.statistics.ticks
    }

    /// Takes it as the best solution. It need not satisfy the rows, which may have the cutoff's consequences.
    pub fn move_to(&mut self, solution: &[u8]) {
        self.mender.state.move_to(solution);
        (self.best, self.best_cost) = (self.mender.state.values.clone(), self.mender.state.cost);
        self.mender.move_to(solution, &mut self.engine);
    }

    /// The best assignment met that seems feasible, if that is better than any before.
    pub fn search(&mut self, ticks: u64, stop: &Stop) -> Found {
        let (limit, before) = (self.ticks() + ticks, self.best_cost);
        let mut can_move = true;
        while can_move && self.ticks() < limit && !stop.is_set() {
            if self.ticks() >= self.round_start + self.round_ticks {
                self.round_start = self.ticks();
                self.round_ticks += self.round_ticks / effort::ROUND_GROWTH_PARTS;
                self.mender.move_to(&self.best, &mut self.engine);
            }
            can_move = self.engine.refutation.is_none() && self.try_next_manner(stop);
        }
        match self.best_cost < before {
            true => Found::Solution(self.best.clone()),
            false if can_move => Found::Unknown,
            false => Found::Exhausted,
        }
    }

    /// The manners share the work by what they have lately gained for it. Returns whether there was a cost to drop.
    fn try_next_manner(&mut self, stop: &Stop) -> bool {
        let places = 0..MANNERS.len();
        let next = places
            .min_by(|&one, &other| self.records[one].clock.total_cmp(&self.records[other].clock))
            .unwrap_or(0);
        let (ticks, cost) = (self.ticks(), self.mender.state.cost);
        let Some((variable, mean_cost)) = self.draw_cost() else { return false };
        self.try_move(MANNERS[next], variable, mean_cost, stop);
        let (ticks, record) = ((self.ticks() - ticks) as f64, &mut self.records[next]);
        let kept = (-ticks / (self.round_ticks / effort::MEMORY_PARTS) as f64).exp();
        record.gain = kept * record.gain + (cost - self.mender.state.cost).max(0.0);
        record.ticks = kept * record.ticks + ticks;
        let rates = self.records.map(|record| record.gain / record.ticks.max(1.0));
        let highest = rates.into_iter().fold(f64::MIN_POSITIVE, f64::max);
        self.records[next].clock += ticks / (LEAST_SHARE + rates[next] / highest);
        true
    }

    /// A paying variable, and about the mean of what is paid.
    fn draw_cost(&mut self) -> Option<(usize, f64)> {
        let (state, random) = (&self.mender.state, &mut self.engine.random);
        let (is_by_weight, mut chosen, mut total) = (random.bool(), None, 0.0);
        for _ in 0..COSTS_DRAWN {
            let variable = *random.choice(&state.paying.members)? as usize;
            total += state.savings[variable];
            if chosen.is_none() || (is_by_weight && random.f64() * total < state.savings[variable]) {
                chosen = Some(variable);
            }
        }
        Some((chosen?, total / COSTS_DRAWN as f64))
    }

    fn temperature(&self) -> f64 {
        let progress = (self.ticks() - self.round_start) as f64 / self.round_ticks as f64;
        TEMPERATURES[0] * (TEMPERATURES[1] / TEMPERATURES[0]).powf(progress)
    }

    fn try_move(&mut self, manner: Manner, variable: usize, mean_cost: f64, stop: &Stop) {
        let rise = -self.temperature() * mean_cost * self.engine.random.f64().ln();
        let Annealing { engine, mender, .. } = self;
        let acceptable =
            if mender.state.violated.members.is_empty() { mender.state.cost + rise } else { f64::INFINITY };
        mender.begin(manner.rule, mender.state.savings[variable], manner.further_drops, acceptable);
        let ticks = effort::MOVE_TICKS + effort::MOVE_PER_TERM * self.terms;
        let tick_limit =
            engine.statistics.ticks + if manner.is_short { ticks / effort::SHORT_MOVE_PARTS } else { ticks };
        let conflict_limit = engine.statistics.conflicts + effort::MOVE_CONFLICTS;
        engine.statistics.ticks += effort::LEAST_MOVE_TICKS;
        engine.assume(&[mender.change_of(variable)]);
        while matches!(engine.solve(mender, effort::MOVE_SLICE_TICKS, stop), Outcome::Unknown) {
            let is_spent =
                engine.statistics.ticks >= tick_limit || engine.statistics.conflicts >= conflict_limit;
            if mender.is_done || is_spent || stop.is_set() {
                break;
            }
        }
        if mender.is_done && mender.state.cost <= mender.acceptable {
            mender.accept();
            if mender.state.cost < self.best_cost - HALF_UNIT {
                self.best.clone_from(&mender.state.values);
                self.best_cost = mender.state.cost;
                engine.statistics.ticks += self.best.len() as u64 / 16;
            }
        }
        engine.assume(&[]);
        engine.propagate_and_learn();
        mender.follow(engine);
    }
}
