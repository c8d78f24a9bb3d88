//! Bound propagation through rows with continuous or general integer columns.
//!
//! It runs in floating point, and its bounds on continuous columns are only steps on the way. Where it can
//! tighten an integer, or meets a conflict, the rows on that way are added up so that those columns cancel.
//! The prover then takes the sum for what it is worth.

use rustc_hash::FxHashMap;

use super::facts::{sign_of, Facts, Kind, LOWER, UPPER};
use super::prover::{Prover, FEW_VALUES};
use crate::base::effort::mixed as effort;
use crate::engine::Slot;

const DIGITS: i32 = 12;
/// Longer rows seldom propagate, and each visit reads them whole.
const LONGEST_ROW: usize = 200;
/// One call reads at most so many terms.
const TERM_LIMIT: usize = 20_000;
/// A continuous column's bound counts if it takes this share off its range.
const NOTICEABLE_SHARE: f64 = 0.1;
/// A very wide range counts as about so many times the new bound.
const WIDTH_RATIO: f64 = 10.0;
/// Past this a bound would cost a sum most of its digits.
const LARGEST_BOUND: f64 = 1e9;
const TOLERANCE: f64 = 1e-6;
/// An integer's bound has to pass this, for the exact sum to be likely to show it too.
const LEAST_INTEGER_GAIN: f64 = 1e-4;
/// A smaller coefficient is what cancelling has left.
const RESIDUE: f64 = 1e-12;

pub type FloatSum = Vec<(usize, f64)>;

/// A side of a row: `sign * terms >= right`.
#[derive(Clone, Copy)]
struct Side {
    row: usize,
    sign: f64,
    right: f64,
}

#[derive(Clone, Copy)]
pub struct Change {
    pub column: usize,
    pub side: usize,
    pub value: f64,
    replaced: f64,
    reason: usize,
    coefficient: f64,
}

#[derive(Default)]
pub struct Propagator {
    sides: Vec<Side>,
    /// By column, and by its side that a row's largest activity uses: indices into `sides`.
    watchers: Vec<[Vec<usize>; 2]>,
    queue: std::collections::VecDeque<usize>,
    is_queued: Vec<bool>,
    /// Since the ranges were the caller's.
    pub trail: Vec<Change>,
    pub work: u64,
    /// Its work at nodes, less what its findings have earned.
    unearned_ticks: u64,
    /// Whether it runs whatever it costs, for a search that has no LP in its place.
    pub is_eager: bool,
}

fn best_side(coefficient: f64) -> usize {
    if coefficient > 0.0 {
        UPPER
    } else {
        LOWER
    }
}

impl Propagator {
    /// Rows over 0-1 columns alone are left to the engine.
    pub fn new(facts: &Facts) -> Propagator {
        let mut propagator =
            Propagator { watchers: vec![Default::default(); facts.column_count()], ..Propagator::default() };
        for &index in &facts.defining {
            let row = &facts.rows[index];
            if row.terms.len() > LONGEST_ROW
                || row.terms.iter().all(|term| facts.is_binary(term.0) || facts.is_fixed(term.0))
            {
                continue;
            }
            for side in [LOWER, UPPER].into_iter().filter(|&side| row.sides[side].is_some()) {
                let sign = sign_of(side);
                for &(column, coefficient) in &row.floats {
                    propagator.watchers[column][best_side(sign * coefficient)].push(propagator.sides.len());
                }
                propagator.sides.push(Side { row: index, sign, right: sign * row.float_sides[side] });
            }
        }
        propagator.is_queued = vec![false; propagator.sides.len()];
        propagator
    }

    pub fn wake(&mut self, column: usize, side: usize) {
        for &watcher in &self.watchers[column][side] {
            if !std::mem::replace(&mut self.is_queued[watcher], true) {
                self.queue.push_back(watcher);
            }
        }
    }

    /// Tightens continuous columns in `ranges` until `undo`. Returns the sides that are violated, or that can
    /// tighten an integer, each with the length of the trail at that time. A violated one is the last.
    pub fn run(&mut self, facts: &Facts, ranges: &mut [[f64; 2]]) -> Vec<(usize, usize)> {
        let (mut findings, mut read) = (Vec::new(), 0);
        while let Some(index) = self.queue.pop_front() {
            self.is_queued[index] = false;
            if read > TERM_LIMIT {
                continue;
            }
            let Side { row, sign, right } = self.sides[index];
            let terms = &facts.rows[row].floats;
            read += terms.len();
            let (mut room, mut unbounded) = (-right, 0);
            for &(column, coefficient) in terms {
                let largest = sign * coefficient * ranges[column][best_side(sign * coefficient)];
                if largest.is_finite() {
                    room += largest
                } else {
                    unbounded += 1
                }
            }
            if unbounded == 0 && room < -TOLERANCE * (1.0 + right.abs()) {
                findings.push((index, self.trail.len()));
                read = usize::MAX;
            } else if unbounded <= 1
                && self.tighten(
                    facts,
                    ranges,
                    index,
                    room.max(if unbounded == 0 { 0.0 } else { room }),
                    unbounded == 1,
                )
            {
                findings.retain(|finding| finding.0 != index);
                findings.push((index, self.trail.len()));
            }
            self.work += 10 + 4 * terms.len() as u64;
        }
        findings
    }

    /// Returns whether an integer could be tightened.
    fn tighten(
        &mut self,
        facts: &Facts,
        ranges: &mut [[f64; 2]],
        index: usize,
        room: f64,
        has_unbounded: bool,
    ) -> bool {
        let (Side { row, sign, .. }, mut has_integer) = (self.sides[index], false);
        for &(column, coefficient) in &facts.rows[row].floats {
            let (coefficient, range) = (sign * coefficient, ranges[column]);
            let (best, side) = (range[best_side(coefficient)], 1 - best_side(coefficient));
            if has_unbounded == best.is_finite() || range[LOWER] == range[UPPER] {
                continue;
            }
            let value = if has_unbounded { 0.0 } else { best } - room / coefficient;
            let (gain, width) = (sign_of(side) * (value - range[side]), range[UPPER] - range[LOWER]);
            if facts.kinds[column] == Kind::Integer {
                has_integer |= gain > LEAST_INTEGER_GAIN
                    && !has_unbounded
                    && (width <= FEW_VALUES || gain > width / 2.0 || width.is_infinite());
            } else if gain
                > TOLERANCE + NOTICEABLE_SHARE * width.min(1.0 + WIDTH_RATIO * value.abs() + best.abs())
                && value.abs() < LARGEST_BOUND
            {
                self.trail.push(Change {
                    column,
                    side,
                    value,
                    replaced: range[side],
                    reason: index,
                    coefficient,
                });
                ranges[column][side] = value;
                self.wake(column, side);
            }
        }
        has_integer
    }

    pub fn undo(&mut self, ranges: &mut [[f64; 2]]) {
        for change in self.trail.drain(..).rev() {
            ranges[change.column][change.side] = change.replaced;
        }
    }

    /// The sum behind a bound on the trail, in which its column has the coefficient 1 or -1, and that sum's
    /// terms.
    pub fn explain_change(&mut self, facts: &Facts, position: usize) -> (FloatSum, FxHashMap<usize, f64>) {
        let change = self.trail[position];
        self.explain(facts, change.reason, 1.0 / change.coefficient.abs(), position, Some(change.column))
    }

    /// A multiple of a side, with the reasons of the first `length` changes that it uses.
    fn explain(
        &mut self,
        facts: &Facts,
        side: usize,
        factor: f64,
        length: usize,
        kept: Option<usize>,
    ) -> (FloatSum, FxHashMap<usize, f64>) {
        let (mut sum, mut terms) = (FloatSum::new(), FxHashMap::<usize, f64>::default());
        let mut add = |terms: &mut FxHashMap<usize, f64>, Side { row, sign, .. }: Side, factor: f64| {
            sum.push((row, sign * factor));
            for &(column, coefficient) in &facts.rows[row].floats {
                *terms.entry(column).or_default() += sign * factor * coefficient;
            }
            self.work += 10 * facts.rows[row].floats.len() as u64;
        };
        add(&mut terms, self.sides[side], factor);
        for change in self.trail[..length].iter().rev().filter(|change| Some(change.column) != kept) {
            let coefficient = terms.get(&change.column).copied().unwrap_or(0.0);
            if coefficient.abs() > RESIDUE && best_side(coefficient) == change.side {
                add(&mut terms, self.sides[change.reason], -coefficient / change.coefficient);
            }
        }
        self.work += 2 * length as u64;
        (sum, terms)
    }

    /// Starts from the node's bounds on the `moved` columns, and assigns what follows exactly.
    pub fn propagate(&mut self, prover: &mut Prover, moved: &[usize], total_ticks: u64) -> Option<Slot> {
        if self.is_eager {
            return self.draw_consequences(prover, moved);
        }
        if self.sides.is_empty()
            || self.unearned_ticks
                > effort::ROW_PROPAGATION_TICKS + total_ticks / effort::ROW_PROPAGATION_PARTS
        {
            return None;
        }
        let (ticks, length) = (prover.ticks(), prover.engine.trail.literals.len());
        let conflict = self.draw_consequences(prover, moved);
        let has_found = conflict.is_some() || prover.engine.trail.literals.len() > length;
        let earned = if has_found {
            effort::ROW_PROPAGATION_FIND_PER_COLUMN * prover.facts.column_count() as u64
        } else {
            0
        };
        self.unearned_ticks = (self.unearned_ticks + prover.ticks() - ticks).saturating_sub(earned);
        conflict
    }

    fn draw_consequences(&mut self, prover: &mut Prover, moved: &[usize]) -> Option<Slot> {
        for &column in moved {
            [LOWER, UPPER]
                .into_iter()
                .filter(|&side| prover.atoms.reason(column, side).is_some())
                .for_each(|side| self.wake(column, side));
        }
        let findings = self.run(&prover.facts, &mut prover.atoms.ranges);
        let sums: Vec<FloatSum> = findings
            .iter()
            .rev()
            .map(|&(side, length)| self.explain(&prover.facts, side, 1.0, length, None).0)
            .collect();
        self.undo(&mut prover.atoms.ranges);
        prover.facts.ticks += std::mem::take(&mut self.work);
        for sum in sums {
            let (multipliers, _) = prover.facts.round(&sum, &[], DIGITS);
            let Some(weighed) = prover.weigh(multipliers) else { continue };
            if let Some(conflict) = prover.conflict(&weighed) {
                return Some(conflict);
            }
            if prover.imply(&weighed) {
                if let Some(conflict) = prover.engine.propagate() {
                    return Some(conflict);
                }
                prover.sync();
            }
        }
        None
    }
}
