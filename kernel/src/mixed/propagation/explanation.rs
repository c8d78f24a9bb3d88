//! The sum of rows behind what the propagator has found.

use std::collections::BinaryHeap;

use super::{best_side, FloatSum, Propagator};
use crate::mixed::facts::{Combination, Facts};

/// A smaller coefficient is what cancelling has left.
const RESIDUE: f64 = 1e-12;

/// The terms of the last sum.
#[derive(Default)]
pub struct Scratch {
    coefficients: Vec<f64>,
    columns: Vec<usize>,
    /// The places of the changes that they use, whose reasons are still to be added.
    due: BinaryHeap<u32>,
    /// The rows after the first, each with the column that it cancels.
    steps: Vec<(usize, usize)>,
}

impl Scratch {
    pub fn new(columns: usize) -> Scratch {
        Scratch { coefficients: vec![0.0; columns], ..Scratch::default() }
    }
}

impl Propagator {
    /// The sum behind a bound on the trail, in which its column has about the coefficient 1 or -1. None for an atom's.
    pub fn explain_change(&mut self, place: usize) -> Option<FloatSum> {
        let (change, (side, coefficient)) = (self.trail[place], self.trail[place].reason?);
        Some(self.explain(side, 1.0 / coefficient.abs(), place, 0.0, Some(change.column)))
    }

    /// The same sum in exact arithmetic, if it has at most so many rows.
    pub fn explain_exactly(
        &mut self,
        facts: &mut Facts,
        place: usize,
        most_rows: usize,
    ) -> Option<Combination> {
        self.explain_change(place)?;
        let side = &self.sides[self.trail[place].reason.filter(|_| self.scratch.steps.len() < most_rows)?.0];
        let first = Combination::of_row(facts, side.name, side.sign < 0.0);
        self.scratch.steps.iter().try_fold(first, |sum, &(row, column)| sum.cancelling(facts, row, column))
    }

    /// A column's coefficient in the last sum.
    pub fn explained_coefficient(&self, column: usize) -> f64 {
        self.scratch.coefficients[column]
    }

    pub(super) fn explain_side(&mut self, side: usize, length: usize, spare: f64) -> FloatSum {
        self.explain(side, 1.0, length, spare, None)
    }

    /// A multiple of a side, with the reasons of those of the first `length` changes that it uses. It does without
    /// changes that gain `spare` in all, since a shorter way names fewer atoms.
    fn explain(
        &mut self,
        side: usize,
        factor: f64,
        length: usize,
        mut spare: f64,
        kept: Option<usize>,
    ) -> FloatSum {
        self.scratch.columns.drain(..).for_each(|column| self.scratch.coefficients[column] = 0.0);
        self.scratch.steps.clear();
        let (mut sum, mut last) = (vec![self.add_side(side, factor, length)], None);
        while let Some(place) = self.scratch.due.pop() {
            let change = self.trail[place as usize];
            let coefficient = self.scratch.coefficients[change.column];
            let is_used = coefficient.abs() > RESIDUE
                && best_side(coefficient) == change.side
                && Some(change.column) != kept;
            let Some((reason, own)) = change.reason.filter(|_| last.replace(place) != Some(place) && is_used)
            else {
                continue;
            };
            let gain = (coefficient * (change.value - change.replaced)).abs();
            if gain < spare {
                spare -= gain;
                self.scratch.due.extend(change.previous);
            } else {
                self.scratch.steps.push((self.sides[reason].name, change.column));
                sum.push(self.add_side(reason, -coefficient / own, place as usize));
            }
        }
        sum.sort_unstable_by_key(|entry| entry.0);
        sum.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0 && next.1 * kept.1 > 0.0;
            kept.1 += if is_same { next.1 } else { 0.0 };
            is_same
        });
        sum
    }

    /// Returns its row and multiplier.
    fn add_side(&mut self, index: usize, factor: f64, length: usize) -> (usize, f64) {
        let (side, scratch) = (&self.sides[index], &mut self.scratch);
        for &(column, coefficient) in &side.row.floats {
            scratch.coefficients[column] += side.sign * factor * coefficient;
            scratch.columns.push(column);
            let latest = self.latest[column][best_side(scratch.coefficients[column])];
            let mut changes = std::iter::successors(latest, |&place| self.trail[place as usize].previous);
            let used = changes.find(|&place| (place as usize) < length);
            scratch.due.extend(used.filter(|&place| self.trail[place as usize].reason.is_some()));
        }
        self.work += 20 + 6 * side.row.floats.len() as u64;
        (side.name, side.sign * factor)
    }
}
