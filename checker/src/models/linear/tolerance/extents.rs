//! What widening has to know of each column: its sign, and roughly how large its values are.
//!
//! The sign is exact. Sizes are estimates, which only decide how much wider than the written model the
//! widened one is. They take nothing but IEEE 754's basic operations, so they are the same on every machine.

use std::collections::VecDeque;

use super::residues::is_residue;
use crate::base::integer::Int;
use crate::base::rational::Rational;
use crate::models::linear::{Model, Range};

/// A bound that is so many times a column's level is far.
const FAR_LEVELS: f64 = 1e3;
/// A level errs on the low side, so the reach is so many of them.
const REACH_LEVELS: f64 = 8.0;
/// A derived bound counts if it halves the column's size, and at most so often.
const IMPROVEMENTS: u8 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sign {
    NotNegative,
    NotPositive,
    Unknown,
}

/// What the bounds and rows leave of a column's size.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Limit {
    Near,
    /// So far beyond its level that it may stand for infinity.
    Far,
    None,
}

pub struct Extent {
    /// By the column's bounds, or by a row that has no other column.
    pub sign: Sign,
    pub limit: Limit,
    /// The size that its values are taken to have where a side moves for them.
    pub reach: Rational,
}

/// A row that holds under no condition.
struct FloatRow {
    terms: Vec<(f64, usize)>,
    ends: [f64; 2],
}

/// Precondition: the model is tidy, and its indicators are not linearised.
pub fn of(model: &Model, residue_limit: f64) -> Vec<Extent> {
    let mut is_plain = vec![true; model.rows.len()];
    model.indicators.iter().for_each(|each| is_plain[each.row] = false);
    let plain = || model.rows.iter().zip(&is_plain).filter(|entry| *entry.1).map(|entry| entry.0);
    let mut signs: Vec<Sign> = model.columns.iter().map(|column| sign_within(&column.range, false)).collect();
    for row in plain() {
        if let [(coefficient, column)] = &row.terms[..] {
            if signs[*column as usize] == Sign::Unknown {
                signs[*column as usize] = sign_within(&row.range, coefficient.is_negative());
            }
        }
    }
    let float_term = |term: &(Rational, u32)| (float(&term.0), term.1 as usize);
    let rows: Vec<FloatRow> = plain()
        .map(|row| FloatRow {
            terms: row.terms.iter().map(float_term).collect(),
            ends: float_ends(&row.range, residue_limit),
        })
        .collect();
    let mut rows_of = vec![Vec::new(); signs.len()];
    for (index, row) in rows.iter().enumerate() {
        row.terms.iter().for_each(|term| rows_of[term.1].push(index));
    }
    let mut ranges: Vec<[f64; 2]> =
        model.columns.iter().map(|column| float_ends(&column.range, residue_limit)).collect();
    let levels = levels(&rows, &rows_of, &ranges);
    let unforced_level = least_limit(model, &rows, &ranges);
    propagate(&rows, &rows_of, &mut ranges);
    let extent = |(index, sign): (usize, Sign)| {
        let bound = size_of(ranges[index]);
        let least_level = if model.columns[index].is_integer { 1.0 } else { 0.0 };
        let level = levels[index].unwrap_or(unforced_level).max(least_level);
        let is_far = levels[index].is_some() && bound > FAR_LEVELS * level;
        let limit = match (bound.is_finite(), is_far) {
            (true, false) => Limit::Near,
            (true, true) => Limit::Far,
            (false, _) => Limit::None,
        };
        Extent { sign, limit, reach: power_of_two_above(bound.min(REACH_LEVELS * level)) }
    };
    signs.into_iter().enumerate().map(extent).collect()
}

/// Of a number whose multiple, by a factor of this sign, is in the range.
fn sign_within(range: &Range, is_factor_negative: bool) -> Sign {
    let is_not_negative = range.lower.as_ref().is_some_and(|lower| !lower.is_negative());
    let is_not_positive = range.upper.as_ref().is_some_and(|upper| !upper.numerator.is_positive());
    match (is_not_negative || is_not_positive, is_not_negative != is_factor_negative) {
        (false, _) => Sign::Unknown,
        (true, true) => Sign::NotNegative,
        (true, false) => Sign::NotPositive,
    }
}

/// How far from 0 a range starts. A capacity or a big M has no say in this; a demand has.
fn forced_size([lower, upper]: [f64; 2]) -> Option<f64> {
    Some(lower.max(-upper)).filter(|&size| size > 0.0)
}

impl FloatRow {
    /// The one size of value at which its terms would together have this size, with each column held to its
    /// range. So a fixed charge on a 0-1 column does not hide how large the others have to be.
    fn level_for(&self, mut size: f64, ranges: &[[f64; 2]]) -> f64 {
        let mut terms: Vec<(f64, f64)> =
            self.terms.iter().map(|term| (size_of(ranges[term.1]), term.0.abs())).collect();
        terms.sort_by(|left, right| right.0.total_cmp(&left.0));
        let summed = |weight: &mut f64, term: &(f64, f64)| {
            *weight += term.1;
            Some(*weight)
        };
        let weights: Vec<f64> = terms.iter().scan(0.0, summed).collect();
        for (&(bound, coefficient), weight) in terms.iter().zip(weights).rev() {
            if size <= weight * bound {
                return size / weight;
            }
            size -= coefficient * bound;
        }
        terms.first().map_or(0.0, |widest| widest.0)
    }
}

/// The least size of value at which a side or a bound is met, or else 1. It is the level of a column that
/// nothing forces, since any larger limit may stand for infinity.
fn least_limit(model: &Model, rows: &[FloatRow], ranges: &[[f64; 2]]) -> f64 {
    let sizes = |ends: [f64; 2]| ends.into_iter().map(f64::abs).filter(|size| size.is_normal());
    let by_sides = rows.iter().flat_map(|row| sizes(row.ends).map(|size| row.level_for(size, ranges)));
    let continuous = ranges.iter().zip(&model.columns).filter(|entry| !entry.1.is_integer);
    let limits = by_sides.chain(continuous.flat_map(|entry| sizes(*entry.0)));
    limits.filter(|size| size.is_normal()).min_by(f64::total_cmp).unwrap_or(1.0)
}

/// By column: the size of value that the model forces, where anything does. A row that 0 violates gives its
/// columns the level at which they would together reach its side, and equalities pass levels on.
fn levels(rows: &[FloatRow], rows_of: &[Vec<usize>], ranges: &[[f64; 2]]) -> Vec<Option<f64>> {
    let forced: Vec<Option<f64>> =
        rows.iter().map(|row| Some(row.level_for(forced_size(row.ends)?, ranges))).collect();
    let median = |(own, &range): (&Vec<usize>, &[f64; 2])| {
        let mut sizes: Vec<f64> =
            own.iter().filter_map(|&row| forced[row]).chain(forced_size(range)).collect();
        sizes.sort_by(f64::total_cmp);
        sizes.get(sizes.len() / 2).copied()
    };
    let mut levels: Vec<Option<f64>> = rows_of.iter().zip(ranges).map(median).collect();
    let mut is_waiting: Vec<bool> = rows.iter().map(|row| row.ends[0] == row.ends[1]).collect();
    let mut queue: VecDeque<usize> = (0..levels.len()).filter(|&column| levels[column].is_some()).collect();
    while let Some(known) = queue.pop_front() {
        for &index in rows_of[known].iter().filter(|&&index| std::mem::take(&mut is_waiting[index])) {
            let (mut size, mut known_weight, mut other_weight) = (0.0, 0.0, 0.0_f64);
            for &(coefficient, column) in &rows[index].terms {
                size += coefficient.abs() * levels[column].unwrap_or(0.0);
                *(if levels[column].is_some() { &mut known_weight } else { &mut other_weight }) +=
                    coefficient.abs();
            }
            for &(_, column) in &rows[index].terms {
                if levels[column].is_none() {
                    levels[column] = Some(size / other_weight.max(known_weight));
                    queue.push_back(column);
                }
            }
        }
    }
    levels
}

/// Bounds each column by its rows, with the other columns at their most helpful.
fn propagate(rows: &[FloatRow], rows_of: &[Vec<usize>], ranges: &mut [[f64; 2]]) {
    let mut improvements_left = vec![[IMPROVEMENTS; 2]; ranges.len()];
    let (mut queue, mut is_queued): (VecDeque<usize>, _) =
        ((0..rows.len()).collect(), vec![true; rows.len()]);
    while let Some(index) = queue.pop_front() {
        is_queued[index] = false;
        for (column, side, bound) in
            [0, 1].into_iter().flat_map(|side| derived_bounds(&rows[index], side, ranges)).collect::<Vec<_>>()
        {
            let outwards = if side == 0 { -1.0 } else { 1.0 };
            let (old, new) = (outwards * ranges[column][side], (outwards * bound).max(0.0));
            if 2.0 * new < old && improvements_left[column][side] > 0 {
                improvements_left[column][side] -= 1;
                ranges[column][side] = outwards * new;
                queue.extend(
                    rows_of[column].iter().filter(|&&row| !std::mem::replace(&mut is_queued[row], true)),
                );
            }
        }
    }
}

/// What one side of a row gives: each a column, its side and the bound.
fn derived_bounds(row: &FloatRow, side: usize, ranges: &[[f64; 2]]) -> Vec<(usize, usize, f64)> {
    let bounded_side = |coefficient: f64| if coefficient > 0.0 { side } else { 1 - side };
    let helpful =
        |&(coefficient, column): &(f64, usize)| coefficient * ranges[column][1 - bounded_side(coefficient)];
    let unbounded = row.terms.iter().filter(|term| !helpful(term).is_finite()).count();
    let room = row.ends[side] - row.terms.iter().map(helpful).filter(|size| size.is_finite()).sum::<f64>();
    let bound = |term: &(f64, usize)| {
        let own = Some(helpful(term)).filter(|size| size.is_finite());
        let value = (room + own.unwrap_or(0.0)) / term.0;
        (unbounded == usize::from(own.is_none()) && value.is_finite()).then_some((
            term.1,
            bounded_side(term.0),
            value,
        ))
    };
    row.terms.iter().filter_map(bound).collect()
}

fn size_of([lower, upper]: [f64; 2]) -> f64 {
    lower.abs().max(upper.abs())
}

/// Within a range in which no product or quotient of two is infinite, or 0.
pub fn float(number: &Rational) -> f64 {
    const LARGEST: f64 = 1e100;
    if number.numerator.is_zero() {
        return 0.0;
    }
    let quotient = number.numerator.to_f64() / number.denominator.to_f64();
    let size = if quotient.is_nan() { 1.0 } else { quotient.abs().clamp(1.0 / LARGEST, LARGEST) };
    size * if number.is_negative() { -1.0 } else { 1.0 }
}

fn float_ends(range: &Range, residue_limit: f64) -> [f64; 2] {
    let meant = |end: &Rational| if is_residue(end, residue_limit) { 0.0 } else { float(end) };
    [range.lower.as_ref().map_or(f64::NEG_INFINITY, meant), range.upper.as_ref().map_or(f64::INFINITY, meant)]
}

fn power_of_two_above(size: f64) -> Rational {
    if !size.is_normal() {
        return Rational::default();
    }
    let exponent = (size.to_bits() >> (f64::MANTISSA_DIGITS - 1)) as i32 + f64::MIN_EXP - 1;
    let power = Int::power_of_two(exponent.unsigned_abs() as usize);
    if exponent < 0 {
        Rational::new(Int::ONE, power)
    } else {
        power.into()
    }
}
