//! Reductions that take out a row: those with at most two variables, forcing ones, and substitutions.

use super::postsolve::{Lent, Step};
use super::{ordered, Presolve, TOLERANCE};

/// A pivot is at least this share of its row's largest entry, or else of its column's.
const PIVOT_SHARE: f64 = 0.01;
/// A substitution may add so many entries.
const FILL: usize = 4;
/// Working out a longer row's activity again after each change would take quadratic time.
const LONGEST_RECOUNTED: usize = 64;
/// Bounds that a row implies are of no use if they come from cancelling terms of this size.
const LARGEST_ACTIVITY: f64 = 1e9;

/// The least and the largest value of a row's terms: the finite part, and how many terms are infinite.
#[derive(Clone, Copy, Default)]
pub(super) struct Activity {
    finite: [f64; 2],
    infinite: [usize; 2],
}

impl Activity {
    fn with(mut self, term: [f64; 2]) -> Activity {
        for (end, value) in term.into_iter().enumerate() {
            match value.abs() < LARGEST_ACTIVITY {
                true => self.finite[end] += value,
                false => self.infinite[end] += 1,
            }
        }
        self
    }

    fn without(self, term: [f64; 2]) -> [f64; 2] {
        let own = Activity::default().with(term);
        [0, 1].map(|end| match self.infinite[end] == own.infinite[end] {
            true => self.finite[end] - own.finite[end],
            false => [f64::NEG_INFINITY, f64::INFINITY][end],
        })
    }
}

impl Presolve {
    fn term(&self, (variable, value): (usize, f64)) -> [f64; 2] {
        ordered(self.range(variable).map(|end| value * end))
    }

    fn activity(&mut self, row: usize) -> Activity {
        if self.activities[row].is_none() {
            let terms = self.matrix.row(row).map(|entry| self.term(entry));
            self.activities[row] = Some(terms.fold(Activity::default(), Activity::with));
            self.matrix.work += 3 * self.matrix.row_length(row) as u64;
        }
        self.activities[row].expect("it was just set")
    }

    /// Long rows are looked at once, and short ones for as long as they change.
    pub(super) fn reduce_rows(&mut self) {
        let (mut is_seen, mut later) = (vec![false; self.sides.len()], Vec::new());
        while let Some(row) = self.queue.pop() {
            if std::mem::replace(&mut is_seen[row], true) && self.matrix.row_length(row) > LONGEST_RECOUNTED {
                later.push(row);
            } else if let Some(side) = self.sides[row] {
                self.reduce_row(row, side);
            }
        }
        self.queue = later;
    }

    fn reduce_row(&mut self, row: usize, side: f64) {
        let [least, largest] = self.activity(row).without([0.0; 2]);
        if side < least - TOLERANCE || side > largest + TOLERANCE {
            return;
        }
        match self.matrix.row_length(row) {
            1 => {
                let (variable, _) = self.matrix.row(row).next().expect("it has one entry");
                self.substitute(variable, row, Lent::default());
            }
            _ if side <= least + TOLERANCE => self.force(row, -1.0),
            _ if side >= largest - TOLERANCE => self.force(row, 1.0),
            2 => self.eliminate_doubleton(row, side),
            _ => (),
        }
    }

    /// Fixes each term at its largest, or with a negative `sign` at its least.
    fn force(&mut self, row: usize, sign: f64) {
        let entries = self.matrix.take_row(row);
        self.sides[row] = None;
        self.steps.push(Step::Forcing { row, entries: entries.clone(), sign });
        for (variable, value) in entries {
            self.fix(variable as usize, self.range(variable as usize)[usize::from(sign * value > 0.0)]);
        }
    }

    /// The variable that stays takes over the bounds of the one that leaves.
    fn eliminate_doubleton(&mut self, row: usize, side: f64) {
        let mut entries: Vec<(usize, f64)> = self.matrix.row(row).collect();
        entries.sort_by_key(|entry| self.matrix.column_length(entry.0));
        if self.matrix.column_length(entries[0].0) > 1
            && entries[0].1.abs() < PIVOT_SHARE * entries[1].1.abs()
        {
            entries.swap(0, 1);
        }
        let (leaving, (staying, value)) = (entries[0], entries[1]);
        let (own, lent) = (self.range(staying), ordered(self.term(leaving).map(|end| (side - end) / value)));
        let is_lent = [lent[0] > own[0] + TOLERANCE, lent[1] < own[1] - TOLERANCE];
        let [lower, upper] = [0, 1].map(|end| if is_lent[end] { lent[end] } else { own[end] });
        if lower <= upper {
            self.set_range(staying, [lower, upper]);
            self.substitute(leaving.0, row, Lent { range: [lower, upper], ends: is_lent });
        }
    }

    /// Solves the row for the variable, and puts that into the objective and the other rows.
    fn substitute(&mut self, variable: usize, row: usize, lent: Lent) {
        let mut rest = self.matrix.take_row(row);
        let place = rest.iter().position(|entry| entry.0 as usize == variable).expect("the row has it");
        let (pivot, side) =
            (rest.swap_remove(place).1, self.sides[row].take().expect("the row has not left"));
        let removed = self.remove(variable);
        for &(other_row, entry) in &removed.entries {
            self.move_side(other_row as usize, -entry / pivot * side);
            for &(other, value) in &rest {
                self.matrix.add(other_row as usize, other as usize, -entry / pivot * value);
            }
        }
        rest.iter().for_each(|&(other, value)| self.costs[other as usize] -= removed.cost / pivot * value);
        self.steps.push(Step::Substituted { removed, row, pivot, rest, side, lent });
    }

    /// A column whose bounds its rows imply is basic, so one of those rows can give its value.
    pub(super) fn substitute_free_columns(&mut self) {
        for row in 0..self.sides.len() {
            self.activity(row);
        }
        let mut variables: Vec<usize> =
            (0..self.ranges.len()).filter(|&each| self.ranges[each].is_some()).collect();
        variables.sort_by_key(|&variable| self.matrix.column_length(variable));
        for variable in variables {
            if let Some(row) = self.cheapest_row(variable).filter(|_| self.is_implied_free(variable)) {
                self.substitute(variable, row, Lent::default());
            }
        }
    }

    /// The shortest that makes little fill and has a safe pivot.
    fn cheapest_row(&self, variable: usize) -> Option<usize> {
        let (matrix, length) = (&self.matrix, self.matrix.column_length(variable));
        let is_cheap = |&(row, _): &(usize, f64)| {
            let width = matrix.row_length(row);
            (length - 1) * (width - 1) < length + width + FILL
        };
        let (row, pivot) =
            matrix.column(variable).filter(is_cheap).min_by_key(|each| matrix.row_length(each.0))?;
        let is_smaller = |entry: (usize, f64)| PIVOT_SHARE * entry.1.abs() <= pivot.abs();
        (matrix.column(variable).all(is_smaller) || matrix.row(row).all(is_smaller)).then_some(row)
    }

    fn is_implied_free(&mut self, variable: usize) -> bool {
        let [lower, upper] = self.range(variable);
        let mut is_implied = [lower.is_infinite(), upper.is_infinite()];
        for (row, value) in self.matrix.column(variable).collect::<Vec<_>>() {
            if self.activities[row].is_some() || self.matrix.row_length(row) <= LONGEST_RECOUNTED {
                let (others, side) =
                    (self.activity(row).without(self.term((variable, value))), self.sides[row]);
                let implied = ordered(others.map(|end| (side.expect("the row has not left") - end) / value));
                is_implied[0] |= implied[0] >= lower - TOLERANCE;
                is_implied[1] |= implied[1] <= upper + TOLERANCE;
            }
        }
        is_implied == [true; 2]
    }
}
