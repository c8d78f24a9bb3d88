//! General integers in the program. The digits are columns, and one more row is their sum, which atoms bound.
//!
//! Only that sum has to be integral. Digits that are fractional while it is whole are spelled again.

use certihs_checker::base::literal::Literal;

use super::atoms::Integer;
use super::program::{Program, Row};
use crate::engine::Engine;
use crate::lp::{FloatRow, Line};
use crate::proof::constraint::{Constraint, Draft};
use crate::zero_one_tree::FRACTIONAL;

const NO_SUM: u32 = u32::MAX;

/// An integer with several digits that are columns.
pub struct Sum {
    integer: usize,
    /// What its fixed digits add to the row.
    fixed: i64,
}

/// Invariant: their rows come first, in the pool and in the LP alike.
#[derive(Default)]
pub struct Sums {
    pub by_place: Vec<Sum>,
    places_by_column: Vec<u32>,
    places_by_integer: Vec<u32>,
}

impl Sums {
    pub fn count(&self) -> usize {
        self.by_place.len()
    }

    #[inline]
    pub fn place_of(&self, column: usize) -> Option<usize> {
        self.places_by_column.get(column).filter(|&&place| place != NO_SUM).map(|&place| place as usize)
    }
}

/// What keeps a point from being a solution.
#[derive(Default)]
pub struct Fractional {
    /// Positive literals, with their values.
    pub literals: Vec<(Literal, f64)>,
    /// The places of sums, with their integers' values.
    pub integers: Vec<(usize, f64)>,
}

impl Fractional {
    pub fn is_empty(&self) -> bool {
        self.literals.is_empty() && self.integers.is_empty()
    }
}

fn is_fractional(value: f64) -> bool {
    (FRACTIONAL..1.0 - FRACTIONAL).contains(&(value - value.floor()))
}

impl Program {
    /// Precondition: there are no rows yet.
    pub(super) fn add_sums(&mut self, engine: &mut Engine) {
        let mut integers = std::mem::take(&mut self.atoms.integers);
        self.sums.places_by_integer = vec![NO_SUM; integers.len()];
        self.sums.places_by_column = vec![NO_SUM; if integers.is_empty() { 0 } else { self.variables.len() }];
        for (index, integer) in integers.iter_mut().enumerate() {
            self.add_sum(engine, index, integer);
        }
        self.atoms.integers = integers;
    }

    fn add_sum(&mut self, engine: &mut Engine, index: usize, integer: &mut Integer) {
        let (open, others): (Vec<_>, Vec<_>) =
            integer.digits.iter().copied().partition(|digit| self.column(digit.1).is_some());
        if open.len() < 2 {
            return;
        }
        // Presolve may have done away with some digits. Once there are atoms, their sum cannot change.
        let is_fixed =
            |digit: Literal| digit.variable() < engine.variable_end() && engine.trail.level_of(digit) == 0;
        if integer.atoms.is_empty() {
            integer.digits.retain(|digit| self.column(digit.1).is_some() || is_fixed(digit.1));
        } else if !others.iter().all(|digit| is_fixed(digit.1)) {
            return;
        }
        let ones = others.iter().filter(|digit| is_fixed(digit.1) && engine.trail.is_true(digit.1));
        let fixed = ones.map(|digit| digit.0).sum();
        let terms = open.iter().map(|&(weight, digit)| (weight.into(), digit));
        let is_not_negative = Draft::sum(&engine.log, []).add_axioms(terms).finish_on_demand(&engine.log);
        let row = self.make_row(engine, is_not_negative, false).expect("the digits are columns");
        let place = self.pool.len();
        row.terms.iter().for_each(|term| self.sums.places_by_column[term.0 as usize] = place as u32);
        self.sums.places_by_integer[index] = place as u32;
        self.sums.by_place.push(Sum { integer: index, fixed });
        self.pool.push(row);
        self.activate(place);
        engine.statistics.ticks += 100 + 20 * open.len() as u64;
    }

    fn integer_at(&self, place: usize) -> &Integer {
        &self.atoms.integers[self.sums.by_place[place].integer]
    }

    fn integer_value(&self, place: usize) -> f64 {
        self.sums.by_place[place].fixed as f64 + self.pool[place].activity(self.point())
    }

    /// Gives the sums their atoms' bounds, where an atom is among the `changed` literals.
    pub(super) fn sync_sums(&mut self, engine: &Engine, changed: impl Iterator<Item = Literal>) -> u64 {
        if self.atoms.count() == 0 {
            return 0;
        }
        let integers = changed.filter_map(|literal| self.atoms.integer_of(literal));
        let mut places: Vec<u32> = integers.map(|index| self.sums.places_by_integer[index]).collect();
        places.sort_unstable();
        places.dedup();
        let mut work = 0;
        for place in places.into_iter().filter(|&place| place != NO_SUM).map(|place| place as usize) {
            let (row, fixed) = (&self.pool[place], self.sums.by_place[place].fixed);
            let (lower, upper) = self.integer_at(place).bounds(engine);
            work += 10 + 2 * self.integer_at(place).atoms.len() as u64;
            self.lp.set_sides(place, [lower, upper].map(|bound| (bound - fixed).clamp(0, row.high) as f64));
        }
        work
    }

    /// The half of an atom's definition that gives a sum its present bound. None if the digits alone do.
    pub fn reason_of_bound(&self, place: usize, is_upper: bool) -> Option<&Constraint> {
        let [lower, upper] =
            self.lp.sides(place).map(|side| self.sums.by_place[place].fixed + side.round() as i64);
        match is_upper {
            true => self.integer_at(place).atom(upper + 1).map(|atom| &atom.backward),
            false => self.integer_at(place).atom(lower).map(|atom| &atom.forward),
        }
    }

    /// The places of the sums that have a fractional digit, and the other fractional columns.
    fn fractional_columns(&self) -> (Vec<usize>, Vec<usize>) {
        let (mut places, mut others) = (Vec::new(), Vec::new());
        let values = self.point().iter().enumerate();
        for (column, _) in values.filter(|entry| (FRACTIONAL..1.0 - FRACTIONAL).contains(entry.1)) {
            match self.sums.place_of(column) {
                Some(place) => places.push(place),
                None => others.push(column),
            }
        }
        places.dedup();
        (places, others)
    }

    /// The point, with each integer as a mean of the two values around it, where the digits can spell both.
    pub fn spelled_point(&self, engine: &Engine) -> Vec<f64> {
        let mut point = self.point().to_vec();
        for place in self.fractional_columns().0 {
            let value = self.integer_value(place);
            let value = if is_fractional(value) { value } else { value.round() };
            let (below, above, integer) = (value.floor() as i64, value.ceil() as i64, self.integer_at(place));
            if integer.can_be(engine, below) && integer.can_be(engine, above) {
                for &(column, weight) in &self.pool[place].terms {
                    let digit = |value: i64| f64::from(value & i64::from(weight) != 0);
                    point[column as usize] = digit(below) + value.fract() * (digit(above) - digit(below));
                }
            }
        }
        point
    }

    /// How much more the terms of a cut can be at another point with the same integers' values.
    pub fn gain_by_spelling(&self, cut: &Row) -> f64 {
        let (point, mut gain) = (self.point(), 0.0);
        let place_of = |term: &(u32, i32)| self.sums.place_of(term.0 as usize);
        for own in cut.terms.chunk_by(|left, right| place_of(left) == place_of(right)) {
            let Some(sum) = place_of(&own[0]).map(|place| &self.pool[place]) else { continue };
            let mut left = sum.activity(point);
            if left < FRACTIONAL {
                continue;
            }
            let with_rate = |&(column, weight): &(u32, i32)| {
                let coefficient = own.iter().find(|term| term.0 == column).map_or(0, |term| term.1);
                gain -= f64::from(coefficient) * point[column as usize];
                (f64::from(coefficient) / f64::from(weight), f64::from(weight))
            };
            let mut digits: Vec<(f64, f64)> = sum.terms.iter().map(with_rate).collect();
            digits.sort_by(|left, right| right.0.total_cmp(&left.0));
            for (rate, weight) in digits {
                gain += rate * weight.min(left);
                left -= weight.min(left);
            }
        }
        gain
    }

    /// The weight of a column in its integer, which for a plain variable is 1.
    pub fn weight(&self, column: usize) -> i32 {
        let terms = self.sums.place_of(column).map_or(&[][..], |place| &self.pool[place].terms);
        terms.iter().find(|term| term.0 as usize == column).map_or(1, |term| term.1)
    }

    /// An integer that cannot be split at its value, or spelled, is there with its fractional digits.
    pub fn fractional(&self, engine: &mut Engine) -> Fractional {
        let (places, mut columns) = self.fractional_columns();
        let (mut integers, mut whole) = (Vec::new(), Vec::new());
        let digits = |place: usize| self.pool[place].terms.iter().map(|term| term.0 as usize);
        for place in places {
            let (value, integer) = (self.integer_value(place), self.integer_at(place));
            engine.statistics.ticks += 10 + 4 * integer.digits.len() as u64;
            let atom = integer.atom(value.ceil() as i64);
            let can_split = atom.map_or(integer.has_room(), |atom| engine.trail.is_free(atom.literal));
            if is_fractional(value) && can_split {
                integers.push((place, value));
            } else if !is_fractional(value) && integer.can_be(engine, value.round() as i64) {
                whole.push(place);
            } else {
                columns.extend(digits(place));
            }
        }
        if columns.is_empty() && integers.is_empty() && !whole.is_empty() && !self.allows_spelling(engine) {
            columns.extend(whole.into_iter().flat_map(digits));
        }
        let valued = columns.into_iter().map(|column| (self.literal(column, true), self.point()[column]));
        let is_open = |entry: &(Literal, f64)| is_fractional(entry.1) && engine.trail.is_free(entry.0);
        Fractional { literals: valued.filter(is_open).collect(), integers }
    }

    /// A row that was derived, such as a core, can tell two spellings of a value apart.
    fn allows_spelling(&self, engine: &mut Engine) -> bool {
        let point = self.spelled_point(engine);
        self.lp.rows().iter().map(|&index| &self.pool[index]).all(|row| {
            engine.statistics.ticks += 2 + row.terms.len() as u64 / 2;
            row.violation(&point) < FRACTIONAL * row.largest
        })
    }

    /// Literals to branch on, with their values. That of an atom is its integer's fractional part. None if a
    /// new atom has moved the engine.
    pub fn candidates(&mut self, engine: &mut Engine, fractional: Fractional) -> Option<Vec<(Literal, f64)>> {
        let (mut candidates, before) =
            (fractional.literals, (engine.trail.epoch, engine.trail.literals.len()));
        for (place, value) in fractional.integers {
            let atom = self.atoms.at_least(engine, self.sums.by_place[place].integer, value.ceil() as i64);
            candidates.push((atom, value.fract()));
        }
        (before == (engine.trail.epoch, engine.trail.literals.len())).then_some(candidates)
    }

    /// The columns and sums that should be integral and may not be, with their values.
    pub fn fractional_lines(&self) -> impl Iterator<Item = (Line, f64)> + '_ {
        let (places, columns) = self.fractional_columns();
        let sums = places.into_iter().map(|place| (Line::Row(place), self.integer_value(place)));
        columns.into_iter().map(|column| (Line::Column(column), self.point()[column])).chain(sums)
    }
}
