//! Rows that come and go under the caller's names.

use super::Lp;

/// A row in floating point, over the caller's columns.
pub trait FloatRow {
    fn terms(&self) -> impl ExactSizeIterator<Item = (usize, f64)>;

    /// The lower and the upper one.
    fn sides(&self) -> [f64; 2];

    fn activity(&self, point: &[f64]) -> f64 {
        self.terms().map(|(column, value)| value * point[column]).sum()
    }

    /// Negative if the point is inside.
    fn violation(&self, point: &[f64]) -> f64 {
        let (activity, [lower, upper]) = (self.activity(point), self.sides());
        (lower - activity).max(activity - upper)
    }

    /// Its length over the simplex's columns, in their units.
    fn norm(&self, lp: &Lp) -> f64 {
        let squares = self.terms().map(|(column, value)| (value * lp.scale_of(column)).powi(2));
        squares.sum::<f64>().max(f64::MIN_POSITIVE).sqrt()
    }

    /// The distance from the LP's point to the row, or 0 if that is inside.
    fn efficacy(&self, lp: &Lp) -> f64 {
        Some(self.violation(&lp.point))
            .filter(|&violation| violation > 0.0)
            .map_or(0.0, |by| by / self.norm(lp))
    }
}

#[derive(Clone, Copy, Default)]
struct Record {
    /// In the simplex, while it is there.
    place: Option<u32>,
    /// The simplex has the row over this.
    scale: f64,
    /// The last counted solve at which it came, or had a multiplier.
    last_used: u64,
}

#[derive(Default)]
pub(super) struct Rows {
    /// By place in the simplex.
    pub names: Vec<usize>,
    by_name: Vec<Record>,
    solves: u64,
}

impl Rows {
    pub fn place(&self, row: usize) -> Option<usize> {
        self.by_name.get(row)?.place.map(|place| place as usize)
    }

    pub fn scale(&self, row: usize) -> f64 {
        self.by_name[row].scale
    }
}

impl Lp {
    /// In the order in which they came.
    pub fn rows(&self) -> &[usize] {
        &self.rows.names
    }

    pub fn has_row(&self, name: usize) -> bool {
        self.rows.place(name).is_some()
    }

    pub(super) fn place_of_row(&self, name: usize) -> usize {
        self.rows.place(name).expect("the row is in the LP")
    }

    /// Does nothing if it has a row of that name.
    pub fn add_row(&mut self, name: usize, row: &impl FloatRow) {
        if self.has_row(name) {
            return;
        }
        let (columns, rows) = (&self.columns, &mut self.rows);
        let scale = self.scaling.of_row(columns.entries(row.terms()).map(|entry| entry.1));
        let entries = columns.entries(row.terms()).map(|(place, value)| (place as u32, value / scale));
        let fixed = columns.fixed_activity(row.terms());
        let [lower, upper] = row.sides().map(|side| (side - fixed) / scale);
        self.simplex.add_row(entries.collect(), lower, upper);
        rows.by_name.resize(rows.by_name.len().max(name + 1), Record::default());
        rows.by_name[name] = Record { place: Some(rows.names.len() as u32), scale, last_used: rows.solves };
        rows.names.push(name);
    }

    /// Takes out the slack rows that `unwanted` picks by their names and ages.
    pub fn remove_rows(&mut self, unwanted: impl Fn(usize, u64) -> bool) {
        let keeps = |&row: &usize| !(self.is_slack(row) && unwanted(row, self.age(row)));
        let keep: Vec<bool> = self.rows.names.iter().map(keeps).collect();
        if !keep.contains(&false) {
            return;
        }
        self.simplex.retain_rows(&keep);
        let mut flags = keep.iter();
        self.first_order.duals.retain(|_| flags.next() == Some(&true));
        let rows = &mut self.rows;
        for (name, is_kept) in std::mem::take(&mut rows.names).into_iter().zip(keep) {
            rows.by_name[name].place = is_kept.then_some(rows.names.len() as u32);
            rows.names.extend(is_kept.then_some(name));
        }
    }

    /// Makes the last solve count in the rows' ages.
    pub fn count_solve(&mut self) {
        self.rows.solves += 1;
        for (place, _) in self.scaled_duals() {
            self.rows.by_name[self.rows.names[place]].last_used = self.rows.solves;
        }
    }

    pub fn counted_solves(&self) -> u64 {
        self.rows.solves
    }

    /// The counted solves since the row came or had a multiplier, also once it has left.
    pub fn age(&self, row: usize) -> u64 {
        self.rows.solves - self.rows.by_name.get(row).map_or(0, |record| record.last_used)
    }

    pub fn is_slack(&self, row: usize) -> bool {
        let place = self.place_of_row(row);
        match self.is_first_order {
            true => self.first_order.duals.get(place).is_none_or(|&dual| dual == 0.0),
            false => self.simplex.is_basic(self.columns.names.len() + place),
        }
    }

    /// As the simplex has it. This and the next two leave out the terms of the columns that are left out.
    pub fn activity(&self, row: usize) -> f64 {
        self.simplex.activity(self.place_of_row(row)) * self.rows.scale(row)
    }

    pub fn sides(&self, row: usize) -> [f64; 2] {
        let (lower, upper) = self.simplex.row_bounds(self.place_of_row(row));
        [lower, upper].map(|side| side * self.rows.scale(row))
    }

    pub fn set_sides(&mut self, row: usize, sides: [f64; 2]) {
        let [lower, upper] = sides.map(|side| side / self.rows.scale(row));
        self.simplex.set_row_bounds(self.place_of_row(row), lower, upper);
    }
}
