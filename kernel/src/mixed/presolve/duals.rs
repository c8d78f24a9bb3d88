//! Dual reductions of one column: it goes the way that costs nothing, for as long as no row minds.

use certihs_checker::base::rational::Rational;
use certihs_checker::base::readable::with_digits;
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::domination;
use super::matrix::{is_within, Entry, Matrix};
use super::rows::absorb;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::mixed::facts::witness::{Shift, Shifter};
use crate::mixed::facts::{side_by, sign_of, Facts, INFINITE, LOWER, UPPER};
use crate::mixed::numbers::{approximate, whole};

/// A bound that leaves a column more than this share of its range is not worth a witness.
const MOST_LEFT: f64 = 0.9;
/// Beyond this a bound is of no use to floating point.
const LARGEST_BOUND: f64 = 1e9;
const BOUND_DIGITS: u32 = 9;
const WHOLE: f64 = 1e-9;
const LONGEST_TIGHT_ROW: usize = 200;

pub struct Reducer<'a> {
    pub facts: &'a mut Facts,
    pub matrix: &'a Matrix,
    /// It is made when it is first needed.
    shifter: Option<Shifter>,
    last_tick: u64,
    stop: &'a Stop,
}

pub fn reduce(facts: &mut Facts, stop: &Stop) {
    let matrix = Matrix::of(facts);
    let last_tick = facts.ticks + effort::DUAL_TICKS + effort::DUAL_PER_TERM * facts.size() as u64;
    let columns: Vec<usize> = facts
        .open_columns()
        .filter(|&column| facts.is_given(column) && !matrix.is_conditioned[column])
        .collect();
    let mut reducer = Reducer { facts, matrix: &matrix, shifter: None, last_tick, stop };
    let ways = || columns.iter().flat_map(|&column| [(column, LOWER), (column, UPPER)]);
    let free_ways = || ways().filter(|&(column, side)| sign_of(side) * matrix.costs[column] >= 0.0);
    // A bound that fixes nothing stands in the way of the other steps, so it comes last.
    free_ways().for_each(|(column, side)| _ = reducer.bound(column, side, true));
    domination::fix_dominated(&mut reducer, &columns);
    let mut is_tight = vec![false; matrix.lines.len()];
    for (column, side) in free_ways() {
        if matrix.entries[column].iter().all(|entry| !is_tight[entry.place]) {
            match reducer.make_lock_tight(column, side) {
                Some(place) => is_tight[place] = true,
                None => _ = reducer.bound(column, side, false),
            }
        }
    }
}

impl Reducer<'_> {
    pub fn may_move(&self, column: usize) -> bool {
        self.facts.ticks < self.last_tick
            && !self.facts.is_fixed(column)
            && !self.facts.is_empty()
            && !self.stop.is_set()
    }

    pub fn given_end(&self, column: usize, side: usize) -> f64 {
        self.facts.given_bound(column, side).map_or(INFINITE[side], approximate)
    }

    fn try_shift(&mut self, shift: &Shift) -> Option<usize> {
        self.shifter.get_or_insert_with(|| Shifter::new(self.facts)).try_shift(self.facts, shift)
    }

    /// Has the column be no further from `side` than `value`. Another column may make up for its move: that comes
    /// with its step for each unit, and with a row that bounds it.
    pub fn hold_within(
        &mut self,
        column: usize,
        side: usize,
        value: &RBig,
        other: Option<(usize, RBig, Option<usize>)>,
    ) -> Option<()> {
        let sign = if side == LOWER { IBig::ONE } else { IBig::NEG_ONE };
        let factor = &sign * value.denominator();
        let unit = RBig::from_parts(IBig::ONE, value.denominator().clone());
        let mut direction = vec![(column, -&unit * &sign)];
        direction.extend(other.iter().map(|(other, step, _)| (*other, step * &unit)));
        let hint = other.and_then(|(other, _, row)| Some((row?, other)));
        let shift = Shift { terms: vec![(column, factor)], right: sign * value.numerator(), direction, hint };
        self.try_shift(&shift).map(|row| absorb(self.facts, row))
    }

    /// Dual fixing, or a bound at the value from which on no row needs the column.
    fn bound(&mut self, column: usize, side: usize, only_fixes: bool) -> Option<()> {
        self.may_move(column).then_some(())?;
        let (range, sign) = (self.facts.range(column), sign_of(side));
        let needed =
            self.matrix.locks(column, side).map(|entry| sign * self.matrix.limits(column, side, entry)[1]);
        let needed = sign * needed.fold(f64::NEG_INFINITY, f64::max);
        let own = self.facts.bounds[column][side].as_ref();
        let value = match own {
            Some(own) if is_within(own.float, side, needed) => own.exact.clone(),
            // Nothing holds it, so any value will do, unless it pays to go on without end.
            None if needed == INFINITE[side] => {
                (self.matrix.costs[column] == 0.0 && range[1 - side].is_infinite()).then_some(RBig::ZERO)?
            }
            _ if only_fixes || needed.abs() > LARGEST_BOUND => return None,
            _ if self.facts.is_integral(column) => whole(sign * (sign * needed - WHOLE).ceil()).into(),
            _ => Rational::from(with_digits(needed, BOUND_DIGITS)).to_big(),
        };
        let (left, width) = (sign * (approximate(&value) - range[side]), range[UPPER] - range[LOWER]);
        (self.facts.improves(column, 1 - side, &value) && (left <= MOST_LEFT * width || own.is_none()))
            .then_some(())?;
        self.hold_within(column, side, &value, None)
    }

    /// If only one row holds the column back, and does so before its bound does, that row may be taken to be tight.
    /// Returns its place.
    fn make_lock_tight(&mut self, column: usize, side: usize) -> Option<usize> {
        let mut locks = self.matrix.locks(column, side);
        let (Some(entry @ &Entry { place, coefficient }), None) = (locks.next(), locks.next()) else {
            return None;
        };
        let row = self.facts.rows[self.matrix.lines[place].name].clone();
        let comes_first =
            is_within(self.matrix.limits(column, side, entry)[0], side, self.given_end(column, side));
        (self.may_move(column) && comes_first && !row.is_equality() && row.terms.len() <= LONGEST_TIGHT_ROW)
            .then_some(())?;
        let own = side_by(coefficient, side);
        let sign = if own == LOWER { IBig::ONE } else { IBig::NEG_ONE };
        let step = RBig::from_parts_signed(-&sign, row.coefficient(column).clone());
        let is_whole = |number: &IBig| (number % row.coefficient(column)).is_zero();
        let is_integral = row.terms.iter().all(|term| self.facts.is_integral(term.0) && is_whole(&term.1))
            && row.sides[own].as_ref().is_some_and(is_whole);
        (is_integral || !self.facts.is_integral(column)).then_some(())?;
        let terms = row.terms.iter().map(|term| (term.0, &term.1 * &sign)).collect();
        let shift = Shift {
            terms,
            right: row.sides[own].as_ref()? * sign,
            direction: vec![(column, step)],
            hint: None,
        };
        let tight = self.try_shift(&shift)?;
        self.facts.defining.push(tight);
        Some(place)
    }
}
