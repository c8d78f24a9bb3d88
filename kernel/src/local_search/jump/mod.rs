//! Feasibility jump, with each exactly-one constraint as one variable that jumps to its best value.
//!
//! A walk by flips has to break such a constraint on its way between two assignments, and so is lost on
//! assignment and packing problems. Moves are rated when they are wanted; no scores are kept.

mod repacking;

use std::ops::Range;

use certihs_checker::base::inequality::{Inequality, Objective, Term};
use certihs_checker::base::literal::Literal;

use super::choices::Choices;
use super::occurrences::Occurrences;
use super::state::Set;
use super::HALF_UNIT;
use crate::base::stop::Stop;

/// A step tries so many ways to mend its row, and a choice so many of its values.
const CANDIDATES: usize = 12;
const VALUES: usize = 150;
/// With more violated rows than this, a step that cannot mend its row raises only that one's weight.
const RAISED_ROWS: usize = 50;
/// The row that keeps the cost below the best solution's.
const COST_ROW: usize = 0;

struct Row {
    terms: Range<usize>,
    /// The true terms less the degree.
    excess: f64,
    /// The penalty for one unit of violation.
    weight: f64,
    /// Where the weight starts: one over the mean coefficient.
    step: f64,
}

/// Makes a literal true, and the chosen member of its choice false.
#[derive(Clone, Copy)]
struct Move {
    gain: f64,
    literal: Literal,
}

pub struct Jump {
    rows: Vec<Row>,
    terms: Vec<(f32, Literal)>,
    occurrences: Occurrences,
    values: Vec<u8>,
    violated: Set,
    members: Vec<Vec<Literal>>,
    /// By choice.
    chosen: Vec<Literal>,
    /// By variable: its choice, and the literal that is the member.
    choice_of: Vec<Option<(u32, Literal)>>,
    /// The cost row's excess at a cost of zero.
    allowance: f64,
    random: fastrand::Rng,
    pub ticks: u64,
}

impl Jump {
    pub fn new(inequalities: &[&Inequality], objective: &Objective, seed: u64) -> Jump {
        let lasts = inequalities.iter().map(|row| row.last_variable());
        let end = 1 + lasts.chain(objective.terms.last().map(|term| term.1.variable())).max().unwrap_or(0);
        let Choices { members, is_absorbed } = Choices::new(inequalities, end);
        let mut jump = Jump {
            rows: Vec::new(),
            terms: Vec::new(),
            occurrences: Occurrences::default(),
            values: vec![0; end],
            violated: Set::default(),
            chosen: Vec::new(),
            members,
            choice_of: vec![None; end],
            allowance: 0.0,
            random: fastrand::Rng::with_seed(seed),
            ticks: inequalities.iter().map(|row| 10 + 4 * row.terms.len() as u64).sum(),
        };
        jump.start_cheaply(objective);
        let savings: Vec<Term> = objective.terms.iter().map(|term| (term.0.clone(), !term.1)).collect();
        jump.add(&savings, savings.iter().map(|term| f64::from(term.0.to_f64() as f32)).sum());
        for (row, _) in inequalities.iter().zip(is_absorbed).filter(|entry| !entry.1) {
            jump.add(&row.terms, row.degree.to_f64());
        }
        jump.list_occurrences();
        jump
    }

    /// The part of the variables that are in choices, of those that are in any row.
    pub fn coverage(&self) -> f64 {
        let in_choices: usize = self.members.iter().map(Vec::len).sum();
        let is_used = |literal: Literal| !self.occurrences.of(literal).is_empty();
        let others = (1..self.values.len()).filter(|&variable| self.choice_of[variable].is_none());
        let others = others
            .map(|variable| Literal::new(variable, true))
            .filter(|&each| is_used(each) || is_used(!each));
        in_choices as f64 / (in_choices + others.count()).max(1) as f64
    }

    fn start_cheaply(&mut self, objective: &Objective) {
        objective
            .terms
            .iter()
            .for_each(|term| self.values[term.1.variable()] = u8::from(!term.1.is_positive()));
        for (choice, members) in self.members.iter().enumerate() {
            let chosen = members[self.random.usize(..members.len())];
            for &member in members {
                self.values[member.variable()] = u8::from(member.is_positive() == (member == chosen));
                self.choice_of[member.variable()] = Some((choice as u32, member));
            }
            self.chosen.push(chosen);
        }
    }

    fn add(&mut self, terms: &[Term], degree: f64) {
        let start = self.terms.len();
        self.terms.extend(terms.iter().map(|term| (term.0.to_f64() as f32, term.1)));
        let sizes = || self.terms[start..].iter().map(|term| (f64::from(term.0), term.1));
        let reached: f64 = sizes().filter(|term| term.1.holds(&self.values)).map(|term| term.0).sum();
        let step = terms.len() as f64 / sizes().map(|term| term.0).sum::<f64>().max(1.0);
        self.violated.set(self.rows.len(), reached < degree);
        self.rows.push(Row { terms: start..self.terms.len(), excess: reached - degree, weight: step, step });
    }

    fn list_occurrences(&mut self) {
        self.occurrences.grow(self.values.len());
        self.occurrences.plan(self.terms.iter().map(|term| term.1));
        for (index, row) in self.rows.iter().enumerate() {
            for &(coefficient, literal) in &self.terms[row.terms.clone()] {
                self.occurrences.push(literal, (index as u32, coefficient));
            }
        }
    }

    /// Each choice goes to its first member that is true in `assignment`, if there is one.
    pub fn move_to(&mut self, assignment: &[u8]) {
        for (variable, &value) in assignment.iter().enumerate().take(self.values.len()).skip(1) {
            let literal = Literal::new(variable, value != 0);
            let is_move = self.choice_of[variable].is_none_or(|entry| entry.1 == literal);
            if is_move && !literal.holds(&self.values) {
                self.make(literal);
            }
        }
    }

    /// The cheapest assignment met that seems feasible and costs less than `below`, leaving out the constant.
    pub fn search(&mut self, below: f64, ticks: u64, stop: &Stop, repacks: bool) -> Option<Vec<u8>> {
        let (limit, mut best) = (self.ticks.saturating_add(ticks), None);
        self.allow(below - 1.0);
        while self.ticks < limit && !stop.is_set() {
            match self.random.choice(&self.violated.members) {
                Some(&row) if repacks => self.mend_by_repacking(row as usize),
                Some(&row) => self.mend(row as usize),
                None => {
                    best = Some(self.values.clone());
                    self.ticks += 20 + self.values.len() as u64 / 16;
                    let cost = self.allowance - self.rows[COST_ROW].excess;
                    if cost < HALF_UNIT {
                        break;
                    }
                    self.allow(cost - 1.0);
                }
            }
        }
        best
    }

    fn allow(&mut self, cost: f64) {
        let row = &mut self.rows[COST_ROW];
        let cost = cost.min(row.terms.len() as f64 / row.step.max(f64::MIN_POSITIVE));
        row.excess += cost - self.allowance;
        self.allowance = cost;
        self.violated.set(COST_ROW, row.excess < 0.0);
    }

    /// A move that neither gains nor loses is made too, since packing problems have wide plateaus.
    fn mend(&mut self, row: usize) {
        let best = self.best_move(row);
        if best.is_none_or(|best| best.gain <= 0.0) {
            self.raise_weights(row);
        }
        if let Some(best) = best.filter(|best| best.gain >= 0.0) {
            self.make(best.literal);
        }
    }

    fn raise_weights(&mut self, row: usize) {
        let (all, only) = (&self.violated.members[..], [row as u32]);
        let rows = if all.len() <= RAISED_ROWS { all } else { &only };
        for &row in rows {
            self.rows[row as usize].weight += self.rows[row as usize].step;
        }
        self.ticks += 10 + 2 * rows.len() as u64;
    }

    /// Among a few that make a false literal of the row true.
    fn best_move(&mut self, row: usize) -> Option<Move> {
        let terms = self.rows[row].terms.clone();
        let start = self.random.usize(terms.start..terms.end.max(terms.start + 1));
        let (mut best, mut tried) = (None, 0);
        for place in (start..terms.end).chain(terms.start..start) {
            let literal = self.terms[place].1;
            self.ticks += 1;
            if literal.holds(&self.values) {
                continue;
            }
            let next = self.best_move_for(literal);
            best = better(best, next);
            tried += 1;
            if tried >= CANDIDATES {
                break;
            }
        }
        best
    }

    fn best_move_for(&mut self, literal: Literal) -> Option<Move> {
        let Some((choice, member)) = self.choice_of[literal.variable()] else {
            return Some(Move { gain: self.gain(literal), literal });
        };
        let chosen = self.chosen[choice as usize];
        let leaving = self.gain(!chosen);
        self.shift(!chosen);
        let mut best = None;
        if member == literal {
            best = Some(Move { gain: leaving + self.gain(literal), literal });
        } else {
            for place in self.some_values(choice as usize) {
                let literal = self.members[choice as usize][place];
                if literal != chosen {
                    best = better(best, Some(Move { gain: leaving + self.gain(literal), literal }));
                }
            }
        }
        self.shift(chosen);
        best
    }

    /// Places among the choice's members, from a random one on.
    fn some_values(&mut self, choice: usize) -> impl Iterator<Item = usize> {
        let size = self.members[choice].len();
        let start = self.random.usize(..size);
        (start..size).chain(0..start).take(VALUES)
    }

    /// By how much the penalty falls if the false `literal` alone is made true.
    #[inline]
    fn gain(&mut self, literal: Literal) -> f64 {
        let mut gain = 0.0;
        for (occurrences, sign) in
            [(self.occurrences.of(literal), 1.0), (self.occurrences.of(!literal), -1.0)]
        {
            self.ticks += 1 + occurrences.len() as u64 / 2;
            for &(index, coefficient) in occurrences {
                let row = &self.rows[index as usize];
                gain += row.weight
                    * ((row.excess + sign * f64::from(coefficient)).min(0.0) - row.excess.min(0.0));
            }
        }
        gain
    }

    /// Changes the rows' excesses as if the false `literal` were made true.
    fn shift(&mut self, literal: Literal) {
        for (occurrences, sign) in
            [(self.occurrences.of(literal), 1.0), (self.occurrences.of(!literal), -1.0)]
        {
            self.ticks += 1 + occurrences.len() as u64 / 2;
            for &(index, coefficient) in occurrences {
                self.rows[index as usize].excess += sign * f64::from(coefficient);
            }
        }
    }

    fn make(&mut self, literal: Literal) {
        let choice = self.choice_of[literal.variable()].map(|entry| entry.0 as usize);
        let displaced = choice.map(|choice| std::mem::replace(&mut self.chosen[choice], literal));
        let changes = || displaced.map(|member| !member).into_iter().chain([literal]);
        for change in changes() {
            self.shift(change);
            self.values[change.variable()] ^= 1;
        }
        for change in changes() {
            for &(index, _) in self.occurrences.of(change).iter().chain(self.occurrences.of(!change)) {
                self.violated.set(index as usize, self.rows[index as usize].excess < 0.0);
                self.ticks += 2;
            }
        }
    }
}

fn better(first: Option<Move>, second: Option<Move>) -> Option<Move> {
    first
        .into_iter()
        .chain(second)
        .reduce(|first, second| if second.gain > first.gain { second } else { first })
}
