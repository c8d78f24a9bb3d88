//! The propagator's bounds, and the room that they leave each side.

use super::{best_side, Propagator, Side};
use crate::mixed::facts::{Facts, LOWER, OBJECTIVE, UPPER};

#[derive(Clone, Copy)]
pub struct Change {
    pub column: usize,
    pub side: usize,
    pub value: f64,
    pub(super) replaced: f64,
    /// The place of the last change to the same bound.
    pub(super) previous: Option<u32>,
    /// The side that gave it, and the column's coefficient there. None for an atom's.
    pub(super) reason: Option<(usize, f64)>,
}

impl Side {
    /// One of its terms gets another bound.
    #[inline]
    fn shift(&mut self, coefficient: f64, old: f64, new: f64) {
        match (old.is_finite(), new.is_finite()) {
            (true, true) => self.room += coefficient * (new - old),
            (false, _) => (self.room, self.unbounded) = (self.room + coefficient * new, self.unbounded - 1),
            (_, false) => (self.room, self.unbounded) = (self.room - coefficient * old, self.unbounded + 1),
        }
    }
}

impl Propagator {
    pub(super) fn start_from(&mut self, facts: &Facts) {
        self.ranges = (0..facts.column_count()).map(|column| facts.range(column)).collect();
        self.latest = vec![[None; 2]; facts.column_count()];
        self.trail.clear();
        for index in 0..self.sides.len() {
            self.measure(index);
            let terms = self.sides[index].row.floats.iter().filter(|term| term.0 != OBJECTIVE);
            let widths =
                terms.map(|term| term.1.abs() * (self.ranges[term.0][UPPER] - self.ranges[term.0][LOWER]));
            self.sides[index].widest = widths.fold(0.0, f64::max);
        }
    }

    /// Adds a side's terms up afresh, since its updates drift.
    pub(super) fn measure(&mut self, index: usize) {
        let side = &mut self.sides[index];
        let (mut room, mut unbounded) = (-side.right, 0);
        for &(column, coefficient) in &side.row.floats {
            let coefficient = side.sign * coefficient;
            match self.ranges[column][best_side(coefficient)] {
                end if end.is_finite() => room += coefficient * end,
                _ => unbounded += 1,
            }
        }
        (side.room, side.unbounded) = (room, unbounded);
        self.work += 10 + 3 * side.row.floats.len() as u64;
    }

    #[inline]
    pub(super) fn wake(&mut self, index: usize) {
        let side = &mut self.sides[index];
        let may_propagate = side.unbounded == 1 || side.unbounded == 0 && side.room < side.widest;
        if may_propagate && !std::mem::replace(&mut side.is_queued, true) {
            self.queue.push_back(index);
        }
    }

    /// Precondition: the value is finite.
    pub(super) fn set(&mut self, column: usize, side: usize, value: f64, reason: Option<(usize, f64)>) {
        let replaced = std::mem::replace(&mut self.ranges[column][side], value);
        let previous = self.latest[column][side].replace(self.trail.len() as u32);
        self.trail.push(Change { column, side, value, replaced, previous, reason });
        for place in 0..self.watchers[column][side].len() {
            let (index, coefficient) = self.watchers[column][side][place];
            self.sides[index as usize].shift(coefficient, replaced, value);
            self.wake(index as usize);
        }
        self.work += 10 + 4 * self.watchers[column][side].len() as u64;
    }

    /// The place on the trail of the change that gave this bound.
    pub fn place_of(&self, column: usize, side: usize) -> Option<usize> {
        self.latest[column][side].map(|place| place as usize)
    }

    /// Takes the trail back to this length.
    pub fn undo(&mut self, length: usize) {
        for Change { column, side, value, replaced, previous, .. } in self.trail.drain(length..).rev() {
            (self.ranges[column][side], self.latest[column][side]) = (replaced, previous);
            for &(index, coefficient) in &self.watchers[column][side] {
                self.sides[index as usize].shift(coefficient, value, replaced);
            }
        }
    }
}
