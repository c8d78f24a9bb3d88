//! Bound propagation, in exact arithmetic.

use std::collections::VecDeque;

use dashu_ratio::RBig;

use super::integrality;
use super::matrix::Activity;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::mixed::facts::{
    best_side, side_by, sign_of, Facts, Multipliers, Premises, LOWER, OBJECTIVE, UPPER,
};
use crate::mixed::numbers::{approximate, power_of_ten, round_outwards};

/// A continuous column's bound is rounded outwards to so many digits, which keeps sums short.
const BOUND_DIGITS: i32 = 7;
/// It is kept only if it takes this share off the range, since cycles of rows can go on for good.
const NOTICEABLE_SHARE: f64 = 0.05;
const LARGEST_BOUND: f64 = 1e18;
/// Smaller gains than these are noise: on a bounded column, and on one that lacks a bound.
const LEAST_GAIN: f64 = 1e-6;
const LEAST_UNBOUNDED_GAIN: f64 = 1e-3;
/// An integer with fewer values than this takes any gain.
const NARROW_RANGE: f64 = 1e3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start {
    /// This also looks for implied integers.
    AllRows,
    ChangedColumns,
}

fn is_noticeable(facts: &Facts, column: usize, side: usize, value: f64) -> bool {
    let range = facts.range(column);
    let (gain, width) = (sign_of(side) * (value - range[side]), range[UPPER] - range[LOWER]);
    let least = match (facts.is_integral(column), width.is_finite()) {
        (true, true) if width < NARROW_RANGE => 0.0,
        (_, true) => NOTICEABLE_SHARE * width + LEAST_GAIN,
        (_, false) => NOTICEABLE_SHARE * value.abs() + LEAST_UNBOUNDED_GAIN,
    };
    gain > least && value.abs() < LARGEST_BOUND
}

/// Bounds each column by the sum, with the others at their best.
pub fn tighten_by(facts: &mut Facts, multipliers: &Multipliers) {
    if !multipliers.iter().all(|entry| facts.is_in_force(entry.0)) {
        return;
    }
    let sum = facts.sum(multipliers, &[]);
    let (largest, unbounded) = facts.largest_value(&sum.terms);
    if unbounded.len() > 1 || facts.is_empty() {
        return;
    }
    let room = largest - &sum.right;
    let (rough_room, mut found) = (room.to_f64_fast(), Vec::new());
    for (column, coefficient) in &sum.terms {
        let (column, side) = (*column, 1 - best_side(coefficient));
        if column == OBJECTIVE || unbounded.first().is_some_and(|&other| other != column) {
            continue;
        }
        let best = facts.bounds[column][1 - side].as_ref();
        let rough = best.map_or(0.0, |bound| bound.float) - rough_room / coefficient.to_f64().value();
        if rough.is_finite() && sign_of(side) * (rough - facts.range(column)[side]) < 0.0 {
            continue;
        }
        let mut value = best.map_or(RBig::ZERO, |bound| bound.exact.clone()) - &room / coefficient;
        if facts.is_integral(column) {
            value = if side == LOWER { value.ceil() } else { value.floor() }.into();
        } else if best.is_none_or(|best| best.exact != value) {
            let (mantissa, places) = round_outwards(&value, BOUND_DIGITS, side == UPPER);
            value = RBig::from_parts(mantissa, power_of_ten(places));
        }
        facts.ticks += 200;
        if is_noticeable(facts, column, side, approximate(&value)) && facts.improves(column, side, &value) {
            found.push((column, side, value));
        }
    }
    if found.is_empty() {
        return;
    }
    // A lone column needs its own opposite bound only if the two cross.
    let is_needed = |term: &&(usize, _)| found.len() > 1 || term.0 != found[0].0 || room < RBig::ZERO;
    let mut premises = Premises::default();
    premises.add_rows(facts, multipliers).add_best_bounds(facts, sum.terms.iter().filter(is_needed));
    facts.keep_bounds(found, multipliers, premises);
}

/// Tightens by rows for as long as bounds move.
pub fn propagate(facts: &mut Facts, start: Start, stop: &Stop) {
    let all = start == Start::AllRows;
    let limit = facts.ticks + effort::PROPAGATION_PER_TERM * facts.size() as u64 + effort::PROPAGATION_TICKS;
    let rows: Vec<usize> = facts.defining.iter().copied().chain([facts.objective]).collect();
    let mut rows_of = vec![Vec::new(); facts.column_count()];
    for (place, &row) in rows.iter().enumerate() {
        facts.rows[row].terms.iter().for_each(|term| rows_of[term.0].push(place));
    }
    let mut is_queued = vec![all; rows.len()];
    let mut queue: VecDeque<usize> = (0..rows.len()).filter(|_| all).collect();
    let mut seen = 0;
    while facts.ticks < limit && !facts.is_empty() && !stop.is_set() {
        for &place in facts.changed[seen..].iter().flat_map(|&column| &rows_of[column]) {
            if !std::mem::replace(&mut is_queued[place], true) {
                queue.push_back(place);
            }
        }
        seen = facts.changed.len();
        let Some(place) = queue.pop_front() else { break };
        is_queued[place] = false;
        if all {
            integrality::derive(facts, rows[place]);
        }
        if may_tighten(facts, rows[place]) {
            facts.sides_of(rows[place]).iter().for_each(|side| tighten_by(facts, side));
        }
    }
}

/// Whether floating point sees a bound that the row might give.
fn may_tighten(facts: &mut Facts, row: usize) -> bool {
    facts.ticks += 20 + 6 * facts.rows[row].floats.len() as u64;
    let row = &facts.rows[row];
    let activity = Activity::of(row, |column| facts.range(column));
    let mut sides = [LOWER, UPPER].into_iter().filter(|&side| row.sides[side].is_some());
    sides.any(|own| {
        row.floats.iter().any(|&(column, coefficient)| {
            let (side, range) = (side_by(coefficient, own), facts.range(column));
            let value =
                (row.float_sides[own] - activity.end_without(1 - own, coefficient, range)) / coefficient;
            let value = if facts.is_integral(column) {
                sign_of(side) * (sign_of(side) * value).ceil()
            } else {
                value
            };
            column != OBJECTIVE && is_noticeable(facts, column, side, value)
        })
    })
}
