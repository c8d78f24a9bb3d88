//! A complete assignment, with weighted violations and the score of every flip kept up to date.

use std::hint::black_box;

use certihs_checker::base::inequality::{Inequality, Objective};
use certihs_checker::base::literal::Literal;

use super::occurrences::Occurrences;

const ABSENT: u32 = u32::MAX;
/// With more rows than this, the state no longer fits the processor's caches.
const CACHED_ROWS: usize = 30_000;
/// So many are then read ahead at a time.
const FETCHED_ROWS: usize = 32;
/// Past so many terms a row is read in a stream, at a third of the work for each.
const SHORT_ROW: u32 = 64;
/// Costs are cut to this, so that their sums stay finite.
const LARGEST_COST: f64 = 1e200;
/// A row is scaled down to this, which `f32` can hold.
const LARGEST_COEFFICIENT: f64 = 1e30;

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

/// Coefficients are `f32`, exact up to 2^24, and their sums `f64`. Whoever takes a result evaluates it
/// exactly.
struct Row {
    /// Its place among all rows' terms.
    start: usize,
    length: u32,
    /// The true terms less the degree.
    excess: f64,
    largest: f64,
    /// The penalty for one unit of violation, and its step: one over the mean coefficient, as in NuPBO.
    weight: f64,
    step: f64,
    /// For a clause, the exclusive or of its true variables, which names the only one.
    witness: Option<u32>,
}

impl Row {
    #[inline]
    fn span(&self) -> std::ops::Range<usize> {
        self.start..self.start + self.length as usize
    }
}

#[derive(Default)]
pub struct State {
    rows: Vec<Row>,
    terms: Vec<(f32, Literal)>,
    occurrences: Occurrences,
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
            state.savings[literal.variable()] = -cost.to_f64().min(LARGEST_COST);
        }
        state
    }

    pub fn grow(&mut self, last_variable: usize) {
        if last_variable >= self.values.len() {
            self.values.resize(last_variable + 1, 0);
            self.scores.resize(last_variable + 1, 0.0);
            self.savings.resize(last_variable + 1, 0.0);
            self.occurrences.grow(last_variable);
        }
    }

    #[inline]
    pub fn holds(&self, literal: Literal) -> bool {
        (self.values[literal.variable()] != 0) == literal.is_positive()
    }

    pub fn is_used(&self, variable: usize) -> bool {
        self.savings[variable] != 0.0
            || [true, false].iter().any(|&sign| !self.occurrences.of(Literal::new(variable, sign)).is_empty())
    }

    pub fn terms_of(&self, row: usize) -> &[(f32, Literal)] {
        &self.terms[self.rows[row].span()]
    }

    /// Precondition: each inequality has terms. Each pass has few branches, so its cache misses overlap.
    pub fn add_all<'a>(&mut self, inequalities: impl Iterator<Item = &'a Inequality> + Clone) {
        let (first_row, first_term) = (self.rows.len(), self.terms.len());
        self.rows.reserve(inequalities.clone().count());
        self.terms.reserve(inequalities.clone().map(|inequality| inequality.terms.len()).sum());
        inequalities.for_each(|inequality| self.add(inequality));
        self.occurrences.plan(self.terms[first_term..].iter().map(|term| term.1));
        for index in first_row..self.rows.len() {
            for &(coefficient, literal) in &self.terms[self.rows[index].span()] {
                self.occurrences.push(literal, (index as u32, coefficient));
            }
        }
        for index in first_row..self.rows.len() {
            self.raise_weight(index);
            self.risen.clear();
        }
    }

    fn add(&mut self, inequality: &Inequality) {
        self.grow(inequality.last_variable());
        let (start, largest) = (self.terms.len(), inequality.largest().to_f64());
        let shrink = (largest / LARGEST_COEFFICIENT).max(1.0);
        self.terms.extend(inequality.terms.iter().map(|term| ((term.0.to_f64() / shrink) as f32, term.1)));
        let terms = &self.terms[start..];
        let (index, step) = (self.rows.len(), terms.len() as f64 * shrink / inequality.total().to_f64());
        let (mut excess, mut witness) = (-inequality.degree.to_f64() / shrink, 0);
        for &(coefficient, literal) in terms {
            if self.holds(literal) {
                (excess, witness) = (excess + f64::from(coefficient), witness ^ literal.variable() as u32);
            }
        }
        let largest = largest / shrink;
        let witness = (inequality.is_clause() && largest == 1.0).then_some(witness);
        self.rows.push(Row {
            start,
            length: terms.len() as u32,
            excess,
            largest,
            weight: 0.0,
            step,
            witness,
        });
        self.violated.set(index, excess < 0.0);
    }

    /// Reads these rows and their terms, so that the cache misses overlap. The branches of
    /// the work that follows would make them wait for one another.
    #[inline]
    fn fetch(&self, indices: impl Iterator<Item = u32> + Clone) {
        if self.rows.len() > CACHED_ROWS {
            let rows = indices.map(|index| &self.rows[index as usize]);
            black_box(rows.clone().fold(0.0, |sum, row| sum + row.excess + row.start as f64));
            black_box(
                rows.fold(0.0, |sum, row| sum + self.terms[row.start].0 + self.terms[row.span().end - 1].0),
            );
        }
    }

    /// Of all violated rows.
    pub fn raise_weights(&mut self) {
        for place in 0..self.violated.members.len() {
            if place % FETCHED_ROWS == 0 {
                self.fetch(self.violated.members[place..].iter().take(FETCHED_ROWS).copied());
            }
            self.raise_weight(self.violated.members[place] as usize);
        }
    }

    pub fn raise_weight(&mut self, index: usize) {
        let row = &mut self.rows[index];
        row.weight += row.step;
        self.ticks += 4 + u64::from(row.length);
        for &(coefficient, literal) in &self.terms[row.span()] {
            let is_true = (self.values[literal.variable()] != 0) == literal.is_positive();
            self.scores[literal.variable()] += row.step * relief(coefficient.into(), is_true, row.excess);
            self.risen.push(literal.variable() as u32);
        }
    }

    pub fn move_to(&mut self, assignment: &[u8]) {
        for (variable, &value) in assignment.iter().enumerate().take(self.values.len()) {
            if self.values[variable] != value {
                self.flip(variable);
                self.risen.clear();
            }
        }
    }

    pub fn flip(&mut self, variable: usize) {
        let score = self.scores[variable];
        self.values[variable] ^= 1;
        self.cost -= self.savings[variable];
        self.savings[variable] *= -1.0;
        self.paying.set(variable, self.savings[variable] > 0.0);
        let literal = Literal::new(variable, self.values[variable] != 0);
        let sides = [(self.occurrences.of(literal), 1.0), (self.occurrences.of(!literal), -1.0)];
        self.fetch(sides[0].0.iter().chain(sides[1].0).map(|occurrence| occurrence.0));
        for (occurrences, sign) in sides {
            self.ticks += 10 + 3 * occurrences.len() as u64;
            for &(index, coefficient) in occurrences {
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
                self.ticks += 4 + u64::from(row.length + 2 * row.length.min(SHORT_ROW));
                for &(coefficient, other) in &self.terms[row.span()] {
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
