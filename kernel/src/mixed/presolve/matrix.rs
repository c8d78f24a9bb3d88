//! The defining rows by column, and how far each can reach, in floating point.

use crate::mixed::facts::{side_by, Facts, Row, INFINITE, LOWER, UPPER};

/// Floats that differ by less than this share of their size are taken to be equal.
const TIE: f64 = 1e-9;

/// Whether `value` is at `limit`, or on the inner side of it for a bound on this side.
pub fn is_within(value: f64, side: usize, limit: f64) -> bool {
    let margin = TIE * (1.0 + value.abs().min(limit.abs()));
    if side == LOWER {
        value >= limit - margin
    } else {
        value <= limit + margin
    }
}

/// By side: the end of a row's activity, without the terms that have none, and their count.
#[derive(Clone, Copy, Default)]
pub struct Activity {
    finite: [f64; 2],
    unbounded: [u32; 2],
}

impl Activity {
    pub fn of(row: &Row, range_of: impl Fn(usize) -> [f64; 2]) -> Activity {
        let mut activity = Activity::default();
        for &(column, coefficient) in &row.floats {
            let range = range_of(column);
            for side in [LOWER, UPPER] {
                match range[side_by(coefficient, side)] {
                    end if end.is_finite() => activity.finite[side] += coefficient * end,
                    _ => activity.unbounded[side] += 1,
                }
            }
        }
        activity
    }

    pub fn end(&self, side: usize) -> f64 {
        self.end_without(side, 0.0, [0.0; 2])
    }

    /// The same without one of its terms.
    pub fn end_without(&self, side: usize, coefficient: f64, range: [f64; 2]) -> f64 {
        match (range[side_by(coefficient, side)], self.unbounded[side]) {
            (own, 0) => self.finite[side] - coefficient * own,
            (own, 1) if own.is_infinite() => self.finite[side],
            _ => INFINITE[side],
        }
    }
}

#[derive(Clone, Copy)]
pub struct Entry {
    /// Its place among the defining rows.
    pub place: usize,
    pub coefficient: f64,
}

pub struct Line {
    pub name: usize,
    pub sides: [f64; 2],
    pub activity: Activity,
    /// Its open columns.
    pub length: usize,
}

/// As the facts were when it was made.
pub struct Matrix {
    pub lines: Vec<Line>,
    /// By column, for the open ones.
    pub entries: Vec<Vec<Entry>>,
    pub ranges: Vec<[f64; 2]>,
    /// Up to a positive factor.
    pub costs: Vec<f64>,
    /// Whether a conditional row has it or depends on it. Such a column stays as it is.
    pub is_conditioned: Vec<bool>,
}

impl Matrix {
    pub fn of(facts: &mut Facts) -> Matrix {
        let columns = facts.column_count();
        let ranges: Vec<[f64; 2]> = (0..columns).map(|column| facts.range(column)).collect();
        let (mut entries, mut lines) = (vec![Vec::new(); columns], Vec::new());
        for (place, &name) in facts.defining.iter().enumerate() {
            let (row, mut length) = (&facts.rows[name], 0);
            for &(column, coefficient) in row.floats.iter().filter(|term| !facts.is_fixed(term.0)) {
                entries[column].push(Entry { place, coefficient });
                length += 1;
            }
            let activity = Activity::of(row, |column| ranges[column]);
            lines.push(Line { name, sides: row.float_sides, activity, length });
        }
        let (mut costs, mut is_conditioned) = (vec![0.0; columns], vec![false; columns]);
        facts.rows[facts.objective].floats[1..].iter().for_each(|&(column, value)| costs[column] = -value);
        for row in facts.conditional.iter().map(|&row| &facts.rows[row]) {
            let columns =
                row.terms.iter().map(|term| term.0).chain(row.condition.map(|condition| condition.switch));
            columns.for_each(|column| is_conditioned[column] = true);
        }
        facts.ticks += 10 * facts.size() as u64;
        Matrix { lines, entries, ranges, costs, is_conditioned }
    }

    /// The entries whose rows the column can violate by going towards this side.
    pub fn locks(&self, column: usize, side: usize) -> impl Iterator<Item = &Entry> {
        let is_lock =
            move |entry: &&Entry| self.lines[entry.place].sides[side_by(entry.coefficient, side)].is_finite();
        self.entries[column].iter().filter(is_lock)
    }

    /// For a lock towards `side`: the column's value at which the row is tight, with the others at their best, and at
    /// their worst. The row implies the first as a bound, and holds for sure within the second.
    pub fn limits(&self, column: usize, side: usize, entry: &Entry) -> [f64; 2] {
        let (line, own) = (&self.lines[entry.place], side_by(entry.coefficient, side));
        let others = |end| line.activity.end_without(end, entry.coefficient, self.ranges[column]);
        [1 - own, own].map(|end| (line.sides[own] - others(end)) / entry.coefficient)
    }

    /// The shortest row that implies this bound.
    pub fn implying(&self, column: usize, side: usize, bound: f64) -> Option<&Line> {
        let locks = self
            .locks(column, side)
            .filter(|entry| is_within(self.limits(column, side, entry)[0], side, bound));
        locks.map(|entry| &self.lines[entry.place]).min_by_key(|line| line.length)
    }
}
