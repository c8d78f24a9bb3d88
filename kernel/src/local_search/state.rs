//! A complete assignment, with weighted violations and the score of every flip kept up to date.

use crate::inequality::{Inequality, Objective};
use crate::literal::Literal;

const ABSENT: u32 = u32::MAX;

/// A set of small numbers, with constant-time changes and random choice.
#[derive(Default)]
pub struct Set {
    pub members: Vec<u32>,
    places: Vec<u32>,
}

impl Set {
    #[inline]
    pub fn set(&mut self, member: usize, present: bool) {
        if member >= self.places.len() {
            self.places.resize(member + 1, ABSENT);
        }
        let place = self.places[member];
        if present && place == ABSENT {
            self.places[member] = self.members.len() as u32;
            self.members.push(member as u32);
        } else if !present && place != ABSENT {
            self.members.swap_remove(place as usize);
            if let Some(&moved) = self.members.get(place as usize) {
                self.places[moved as usize] = place;
            }
            self.places[member] = ABSENT;
        }
    }
}

/// Numbers are floats, exact up to 2^53. Whoever takes a result evaluates it exactly.
pub struct Row {
    pub terms: Box<[(f32, Literal)]>,
    /// The true terms less the degree.
    excess: f64,
    largest: f64,
    /// The penalty for one unit of violation, and its step: one over the mean coefficient, as in NuPBO.
    weight: f64,
    step: f64,
    /// For a clause, the exclusive or of its true variables, which names the only one.
    witness: Option<u32>,
}

#[derive(Default)]
pub struct State {
    pub rows: Vec<Row>,
    /// By literal: row and coefficient.
    occurrences: Vec<Vec<(u32, f32)>>,
    pub values: Vec<u8>,
    /// By variable: how much a flip would lower the penalty.
    pub scores: Vec<f64>,
    /// By variable: how much a flip would lower the cost.
    pub savings: Vec<f64>,
    pub cost: f64,
    pub violated: Set,
    /// The variables whose flip would save cost.
    pub paying: Set,
    /// Variables whose score has risen since this was last emptied.
    pub risen: Vec<u32>,
    pub ticks: u64,
}

/// What flipping a term's variable does for a row's violation.
#[inline]
fn relief(coefficient: f64, is_true: bool, excess: f64) -> f64 {
    match is_true {
        true => -(coefficient - excess.max(0.0)).max(0.0),
        false => coefficient.min(-excess).max(0.0),
    }
}

impl State {
    /// Starts from the cheapest assignment.
    pub fn new(objective: &Objective) -> State {
        let mut state = State::default();
        state.grow(objective.terms.last().map_or(0, |term| term.1.variable()));
        for (cost, literal) in &objective.terms {
            state.values[literal.variable()] = u8::from(!literal.is_positive());
            state.savings[literal.variable()] = -cost.to_f64().min(1e200);
        }
        state
    }

    pub fn grow(&mut self, last_variable: usize) {
        if last_variable >= self.values.len() {
            self.values.resize(last_variable + 1, 0);
            self.scores.resize(last_variable + 1, 0.0);
            self.savings.resize(last_variable + 1, 0.0);
            self.occurrences.resize_with(2 * last_variable + 2, Vec::new);
        }
    }

    #[inline]
    pub fn holds(&self, literal: Literal) -> bool {
        (self.values[literal.variable()] != 0) == literal.is_positive()
    }

    pub fn is_used(&self, variable: usize) -> bool {
        self.savings[variable] != 0.0
            || self.occurrences[2 * variable..][..2].iter().any(|rows| !rows.is_empty())
    }

    /// Precondition: the inequality has terms.
    pub fn add(&mut self, inequality: &Inequality) {
        self.grow(inequality.last_variable());
        let shrink = (inequality.largest().to_f64() / 1e30).max(1.0);
        let terms: Box<[_]> =
            inequality.terms.iter().map(|term| ((term.0.to_f64() / shrink) as f32, term.1)).collect();
        let (index, step) = (self.rows.len(), terms.len() as f64 * shrink / inequality.total().to_f64());
        let (mut excess, mut witness) = (-inequality.degree.to_f64() / shrink, 0);
        for &(coefficient, literal) in &terms {
            self.occurrences[literal.index()].push((index as u32, coefficient));
            if self.holds(literal) {
                (excess, witness) = (excess + f64::from(coefficient), witness ^ literal.variable() as u32);
            }
        }
        let largest = inequality.largest().to_f64() / shrink;
        let witness = (inequality.is_clause() && largest == 1.0).then_some(witness);
        self.rows.push(Row { terms, excess, largest, weight: 0.0, step, witness });
        self.violated.set(index, excess < 0.0);
        self.raise_weight(index);
    }

    pub fn raise_weight(&mut self, index: usize) {
        let row = &mut self.rows[index];
        row.weight += row.step;
        self.ticks += 4 + row.terms.len() as u64;
        for &(coefficient, literal) in &row.terms {
            let is_true = (self.values[literal.variable()] != 0) == literal.is_positive();
            self.scores[literal.variable()] += row.step * relief(coefficient.into(), is_true, row.excess);
            self.risen.push(literal.variable() as u32);
        }
    }

    pub fn flip(&mut self, variable: usize) {
        let score = self.scores[variable];
        self.values[variable] ^= 1;
        self.cost -= self.savings[variable];
        self.savings[variable] *= -1.0;
        self.paying.set(variable, self.savings[variable] > 0.0);
        let literal = Literal::new(variable, self.values[variable] != 0);
        for (literal, sign) in [(literal, 1.0), (!literal, -1.0)] {
            self.ticks += 10 + 3 * self.occurrences[literal.index()].len() as u64;
            for &(index, coefficient) in &self.occurrences[literal.index()] {
                let row = &mut self.rows[index as usize];
                let (old, new) = (row.excess, row.excess + sign * f64::from(coefficient));
                row.excess = new;
                let others =
                    row.witness.map(|witness| witness ^ if sign > 0.0 { 0 } else { variable as u32 });
                row.witness = row.witness.map(|witness| witness ^ variable as u32);
                if old.min(new) >= row.largest {
                    continue;
                }
                if let Some(only) = others.filter(|_| old.min(new) >= 0.0) {
                    self.scores[only as usize] += sign * row.weight;
                    self.risen.push(only);
                    continue;
                }
                if (old < 0.0) != (new < 0.0) {
                    self.violated.set(index as usize, new < 0.0);
                }
                self.ticks += 4 + 3 * row.terms.len() as u64;
                for &(coefficient, other) in &row.terms {
                    let is_true = (self.values[other.variable()] != 0) == other.is_positive();
                    let change =
                        relief(coefficient.into(), is_true, new) - relief(coefficient.into(), is_true, old);
                    self.scores[other.variable()] += row.weight * change;
                    if change > 0.0 {
                        self.risen.push(other.variable() as u32);
                    }
                }
            }
        }
        self.scores[variable] = -score;
    }
}
