//! The widened model: each rounded number moves to the end of its interval that helps its row or bound.

use std::cell::LazyCell;

use rustc_hash::FxHashMap;

use super::extents::{Limit, Sign};
use super::{Tolerated, OUTWARD_PARTS};
use crate::base::decimal::power_of_ten;
use crate::base::integer::Int;
use crate::base::rational::Rational;
use crate::models::linear::{Indicator, Model, Range, Row};

/// A held term of an integer counts as at most so many times its row's median term.
const INTEGER_TERM_MEDIANS: i64 = 100;

type Term = (Rational, u32);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Down,
    Up,
}

impl Tolerated {
    /// Whether a term's rounded coefficient stays as written, and the side moves in its place.
    ///
    /// That is so on a column of unknown sign, where neither end of the interval always helps. And it is so
    /// where open columns can cancel, as the two halves of a free variable do. Moved apart, their coefficients
    /// would give the row any slack, at values that nobody meant.
    pub(super) fn held_in<'a>(&'a self, row: &Row) -> impl Fn(&Term) -> bool + 'a {
        let limit_of = |term: &Term| self.extent(term.1).limit;
        let mut loose_counts = FxHashMap::<Rational, usize>::default();
        let has_rounded = row.terms.iter().any(|term| term.0.is_rounded());
        for term in row.terms.iter().filter(|term| has_rounded && limit_of(term) != Limit::Near) {
            *loose_counts.entry(term.0.magnitude()).or_default() += 1;
        }
        // A far bound may well be a real one, so it takes a twin to show a column that can drift.
        let is_open = move |term: &Term| match limit_of(term) {
            Limit::Near => false,
            Limit::Far => loose_counts[&term.0.magnitude()] > 1,
            Limit::None => true,
        };
        let may_be =
            |excluded: Sign| row.terms.iter().any(|term| is_open(term) && self.sign_of(term) != excluded);
        let can_cancel = has_rounded && may_be(Sign::NotNegative) && may_be(Sign::NotPositive);
        move |term| {
            term.0.is_rounded() && (self.sign_of(term) == Sign::Unknown || can_cancel && is_open(term))
        }
    }

    /// The size of value at which a held term counts. An integer's term is exact at 0, so its reach is cut to
    /// what the row's other terms can bear. Otherwise a rounded big M would leak.
    pub(super) fn reaches_in<'a>(&'a self, row: &'a Row) -> impl Fn(&Term) -> Rational + 'a {
        let reach = |term: &Term| &self.extent(term.1).reach;
        let limit = LazyCell::new(move || {
            let mut sizes: Vec<Rational> =
                row.terms.iter().map(|term| &term.0.magnitude() * reach(term)).collect();
            sizes.retain(|size| !size.numerator.is_zero());
            sizes.sort();
            let median = sizes.get(sizes.len().saturating_sub(1) / 2);
            median.map_or_else(Rational::default, |median| median * &Int::from(INTEGER_TERM_MEDIANS).into())
        });
        move |term| match self.written.columns[term.1 as usize].is_integer {
            true => limit.over(&term.0.magnitude()).min(reach(term).clone()),
            false => reach(term).clone(),
        }
    }

    fn sign_of(&self, (coefficient, column): &Term) -> Sign {
        match (self.extent(*column).sign, coefficient.is_negative()) {
            (Sign::NotNegative, true) => Sign::NotPositive,
            (Sign::NotPositive, true) => Sign::NotNegative,
            (sign, _) => sign,
        }
    }

    /// Whether the row's two sides need coefficients of their own.
    fn splits(&self, row: &Row) -> bool {
        let is_held = self.held_in(row);
        row.range.ends().count() == 2 && row.terms.iter().any(|term| term.0.is_rounded() && !is_held(term))
    }

    /// By row of the widened model, the written one. A row that splits keeps its place for its lower side,
    /// and its upper side goes to the end.
    pub fn origins(&self) -> Vec<usize> {
        let rows = 0..self.written.rows.len();
        rows.clone().chain(rows.filter(|&row| self.splits(&self.written.rows[row]))).collect()
    }

    /// Every solution of the model as written is one of this, whatever the tolerance and the extents.
    pub fn widened_by(&self, tolerance: &Rational) -> Model {
        let (written, origins) = (&self.written, self.origins());
        let mut model = Model {
            columns: written.columns.clone(),
            indicators: written.indicators.clone(),
            generals: written.generals.clone(),
            objective: written.objective.clone(),
            constant: written.constant.clone(),
            maximises: written.maximises,
            ..Model::default()
        };
        for column in &mut model.columns {
            column.range = self.widened_range(&column.range, &Rational::default(), tolerance);
        }
        let mut upper_places = vec![None; written.rows.len()];
        for (place, &origin) in origins.iter().enumerate() {
            let row = &written.rows[origin];
            let mut range = row.range.clone();
            if place != origin {
                upper_places[origin] = Some(place);
                range.lower = None;
            } else if self.splits(row) {
                range.upper = None;
            }
            model.rows.push(self.widened_row(row, &range, tolerance));
        }
        let on_upper_side = |each: &Indicator| Some(Indicator { row: upper_places[each.row]?, ..*each });
        model.indicators.extend(written.indicators.iter().filter_map(on_upper_side));
        model
    }

    /// Precondition: if any coefficient moves, `range` has at most one end.
    fn widened_row(&self, row: &Row, range: &Range, tolerance: &Rational) -> Row {
        let (is_held, size_of, mut held_size) = (self.held_in(row), self.sizes_in(row), Rational::default());
        let (reach_of, mut terms) = (self.reaches_in(row), Vec::with_capacity(row.terms.len()));
        for term @ (coefficient, column) in &row.terms {
            let extent = self.extent(*column);
            let mut moving_size = size_of(coefficient);
            if is_held(term) {
                held_size = &held_size + &(&std::mem::take(&mut moving_size) * &reach_of(term));
            }
            let rises = range.lower.is_some() == (extent.sign == Sign::NotNegative);
            terms.push((
                moved(coefficient, &moving_size, tolerance, if rises { Way::Up } else { Way::Down }),
                *column,
            ));
        }
        Row {
            name: row.name.clone(),
            line: row.line,
            terms,
            range: self.widened_range(range, &held_size, tolerance),
        }
    }

    fn widened_range(&self, range: &Range, held_size: &Rational, tolerance: &Rational) -> Range {
        let widened = |end: &Rational, way| moved(end, &(&self.end_size(end) + held_size), tolerance, way);
        Range {
            lower: range.lower.as_ref().map(|lower| widened(lower, Way::Down)),
            upper: range.upper.as_ref().map(|upper| widened(upper, Way::Up)),
        }
    }
}

/// An exact number that is `tolerance * size` from `value`, and a little more, which makes it a short decimal.
fn moved(value: &Rational, size: &Rational, tolerance: &Rational, way: Way) -> Rational {
    if size.numerator.is_zero() {
        return value.clone().marked(false);
    }
    // Nothing is reduced until the end, since that would take most of the time.
    let (step, step_below) =
        (&size.numerator * &tolerance.numerator, &size.denominator * &tolerance.denominator);
    let scale = power_of_ten(places_finer_than(&step, &(&step_below * &OUTWARD_PARTS.into())));
    let (start, step) = (&value.numerator * &step_below, &step * &value.denominator);
    let below = &value.denominator * &step_below;
    let digits = match way {
        Way::Down => (&(&start - &step) * &scale).divide_down(&below),
        Way::Up => (&(&start + &step) * &scale).divide_up(&below),
    };
    Rational::new(digits, scale)
}

/// A number of decimal places whose last is worth at most `numerator / denominator`, and no less than a
/// fortieth of it unless the number is 0.
fn places_finer_than(numerator: &Int, denominator: &Int) -> u32 {
    // The logarithm of 2, rounded up, in hundred-thousandths.
    const DIGITS_A_BIT: u64 = 30_103;
    let bits = (denominator.bits() + 1).saturating_sub(numerator.bits());
    (bits * DIGITS_A_BIT).div_ceil(100_000) as u32
}
