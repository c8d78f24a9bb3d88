//! Sparse LU factorisation: singletons first, then Markowitz pivoting on what is left.

use super::vector::NOISE;

pub type Entry = (u32, f64);
/// Row, column and value.
type Pivot = (u32, u32, f64);

/// A pivot is at least this share of its column's largest entry.
const THRESHOLD: f64 = 0.1;
const SMALLEST_PIVOT: f64 = 1e-8;
const COLUMNS_SEARCHED: usize = 4;
pub const NONE: u32 = u32::MAX;

/// A list of sparse vectors, each tied to a pivot row.
#[derive(Clone, Default)]
pub struct Etas {
    pub entries: Vec<Entry>,
    /// The pivot row, and where its entries end.
    pub heads: Vec<(u32, u32)>,
}

impl Etas {
    pub fn truncate(&mut self, count: usize) {
        self.heads.truncate(count);
        self.entries.truncate(self.heads.last().map_or(0, |head| head.1 as usize));
    }

    /// Ends the vector that has been pushed to `entries`.
    pub fn close(&mut self, pivot: u32) {
        self.heads.push((pivot, self.entries.len() as u32));
    }

    #[inline]
    pub fn entries_of(&self, index: usize) -> &[Entry] {
        let start = if index == 0 { 0 } else { self.heads[index - 1].1 };
        &self.entries[start as usize..self.heads[index].1 as usize]
    }
}

/// The work space, and the result. The matrix need not be square or regular: rows and columns that
/// cannot be pivoted are left out of `pivots`.
#[derive(Default)]
pub struct Elimination {
    /// Row, column and value, in order.
    pub pivots: Vec<(u32, u32, f64)>,
    /// Row, column and value of the upper factor's other entries.
    pub upper: Vec<(u32, u32, f64)>,
    pub lower: Etas,
    pub work: u64,
    columns: Vec<Vec<Entry>>,
    /// The columns of each row, with the values they started with.
    rows: Vec<Vec<Entry>>,
    column_counts: Vec<u32>,
    row_counts: Vec<u32>,
    /// Columns by length. Outdated entries are skipped when met.
    buckets: Vec<Vec<u32>>,
    multipliers: Vec<f64>,
    stamps: Vec<u32>,
}

impl Elimination {
    pub fn start(&mut self, rows: usize, columns: usize) {
        self.pivots.clear();
        self.upper.clear();
        self.lower.truncate(0);
        self.rows.resize_with(rows, Vec::new);
        self.columns.resize_with(columns, Vec::new);
        self.rows.iter_mut().chain(&mut self.columns).for_each(Vec::clear);
        self.work = 8 * rows as u64;
    }

    /// Precondition: the unit columns come first.
    pub fn set_unit_column(&mut self, column: u32, row: u32) {
        self.pivots.push((row, column, 1.0));
    }

    pub fn run<'a>(&mut self, others: impl Iterator<Item = (u32, &'a [Entry])>) {
        self.row_counts.clear();
        self.row_counts.resize(self.rows.len(), 0);
        self.pivots.iter().for_each(|pivot| self.row_counts[pivot.0 as usize] = NONE);
        for (column, entries) in others {
            self.work += 3 * entries.len() as u64;
            for &(row, value) in entries {
                if self.row_counts[row as usize] == NONE {
                    self.upper.push((row, column, value));
                } else {
                    self.columns[column as usize].push((row, value));
                    self.rows[row as usize].push((column, value));
                    self.row_counts[row as usize] += 1;
                }
            }
        }
        self.column_counts.clear();
        self.column_counts.extend(self.columns.iter().map(|column| column.len() as u32));
        self.eliminate_singletons();
        self.eliminate_nucleus();
    }

    /// These pivots cause no fill, so only the counts change. A count of `NONE` marks a pivoted line.
    fn eliminate_singletons(&mut self) {
        let singles =
            |counts: &[u32]| (0..counts.len() as u32).filter(|&line| counts[line as usize] == 1).collect();
        let (mut columns, mut rows): (Vec<u32>, Vec<u32>) =
            (singles(&self.column_counts), singles(&self.row_counts));
        loop {
            let live = |entries: &[Entry], counts: &[u32]| {
                entries.iter().copied().find(|entry| counts[entry.0 as usize] != NONE)
            };
            let pivot = if let Some(column) = columns.pop() {
                let entry = live(&self.columns[column as usize], &self.row_counts);
                entry
                    .filter(|_| self.column_counts[column as usize] == 1)
                    .map(|(row, value)| (row, column, value))
            } else if let Some(row) = rows.pop() {
                let entry = live(&self.rows[row as usize], &self.column_counts);
                entry
                    .filter(|_| self.row_counts[row as usize] == 1)
                    .map(|(column, value)| (row, column, value))
            } else {
                return;
            };
            let Some((row, column, value)) = pivot.filter(|pivot| pivot.2.abs() > SMALLEST_PIVOT) else {
                continue;
            };
            self.pivots.push((row, column, value));
            (self.row_counts[row as usize], self.column_counts[column as usize]) = (NONE, NONE);
            for &(other, entry) in &self.rows[row as usize] {
                let count = &mut self.column_counts[other as usize];
                if *count != NONE {
                    self.upper.push((row, other, entry));
                    *count -= 1;
                    columns.extend((*count == 1).then_some(other));
                }
            }
            let before = self.lower.entries.len();
            for &(other, entry) in &self.columns[column as usize] {
                let count = &mut self.row_counts[other as usize];
                if *count != NONE {
                    self.lower.entries.push((other, entry / value));
                    *count -= 1;
                    rows.extend((*count == 1).then_some(other));
                }
            }
            if self.lower.entries.len() > before {
                self.lower.close(row);
            }
        }
    }

    fn eliminate_nucleus(&mut self) {
        self.buckets.resize_with(self.rows.len() + 1, Vec::new);
        self.buckets.iter_mut().for_each(Vec::clear);
        self.multipliers.resize(self.rows.len(), 0.0);
        self.stamps.clear();
        self.stamps.resize(self.rows.len(), NONE);
        let mut remaining = 0;
        for (index, column) in self.columns.iter_mut().enumerate() {
            if self.column_counts[index] != NONE && !column.is_empty() {
                column.retain(|entry| self.row_counts[entry.0 as usize] != NONE);
                self.buckets[column.len()].push(index as u32);
                remaining += usize::from(!column.is_empty());
            }
        }
        for (row, _) in self.rows.iter_mut().zip(&self.row_counts).filter(|line| *line.1 != NONE) {
            row.retain(|entry| self.column_counts[entry.0 as usize] != NONE);
        }
        let mut singleton_rows = Vec::new();
        while let Some((row, column, value)) = self.choose_pivot(remaining, &mut singleton_rows) {
            self.eliminate(row, column, value, &mut singleton_rows);
            remaining -= 1;
        }
    }

    /// The column's acceptable entry with the shortest row, and its Markowitz count.
    fn best_in(&self, column: u32) -> Option<(usize, Pivot)> {
        let entries = &self.columns[column as usize];
        let floor = entries.iter().fold(SMALLEST_PIVOT, |floor, entry| floor.max(THRESHOLD * entry.1.abs()));
        let acceptable = entries.iter().filter(|entry| entry.1.abs() >= floor);
        let &(row, value) = acceptable.min_by_key(|entry| self.rows[entry.0 as usize].len())?;
        Some(((self.rows[row as usize].len() - 1) * (entries.len() - 1), (row, column, value)))
    }

    fn choose_pivot(&mut self, remaining: usize, singleton_rows: &mut Vec<u32>) -> Option<Pivot> {
        while let Some(row) = singleton_rows.pop() {
            if let [(column, _)] = self.rows[row as usize][..] {
                if let Some((0, pivot)) = self.best_in(column) {
                    return Some(pivot);
                }
            }
        }
        let (mut best, mut searched): (Option<(usize, Pivot)>, usize) = (None, 0);
        for length in 1..self.buckets.len() {
            let mut place = self.buckets[length].len();
            while place > 0 {
                place -= 1;
                let column = self.buckets[length][place];
                let current = self.column_counts[column as usize] != NONE
                    && self.columns[column as usize].len() == length;
                let Some(candidate) = current.then(|| self.best_in(column)).flatten() else {
                    self.buckets[length].swap_remove(place);
                    continue;
                };
                self.work += length as u64;
                best = best.filter(|best| best.0 <= candidate.0).or(Some(candidate));
                searched += 1;
                if searched >= COLUMNS_SEARCHED.min(remaining) || candidate.0 == 0 {
                    return best.map(|best| best.1);
                }
            }
        }
        best.map(|best| best.1)
    }

    fn eliminate(&mut self, row: u32, column: u32, value: f64, singleton_rows: &mut Vec<u32>) {
        self.pivots.push((row, column, value));
        (self.row_counts[row as usize], self.column_counts[column as usize]) = (NONE, NONE);
        let first = self.lower.entries.len();
        for &(other, entry) in self.columns[column as usize].iter().filter(|entry| entry.0 != row) {
            let pattern = &mut self.rows[other as usize];
            if let Some(place) = pattern.iter().position(|entry| entry.0 == column) {
                pattern.swap_remove(place);
            }
            singleton_rows.extend((pattern.len() == 1).then_some(other));
            if entry.abs() > NOISE {
                self.lower.entries.push((other, entry / value));
                self.multipliers[other as usize] = entry / value;
            }
        }
        let mut pattern = std::mem::take(&mut self.rows[row as usize]);
        for (other, _) in pattern.drain(..).filter(|entry| entry.0 != column) {
            let entries = &mut self.columns[other as usize];
            let place = entries.iter().position(|entry| entry.0 == row).expect("the patterns agree");
            let factor = entries.swap_remove(place).1;
            if factor.abs() > NOISE {
                self.upper.push((row, other, factor));
                for entry in entries.iter_mut() {
                    entry.1 -= factor * self.multipliers[entry.0 as usize];
                    self.stamps[entry.0 as usize] = other;
                }
                // A stamp left from an earlier step is right too, since entries of live rows never go.
                for &(target, multiplier) in &self.lower.entries[first..] {
                    if self.stamps[target as usize] != other {
                        entries.push((target, -factor * multiplier));
                        self.rows[target as usize].push((other, 0.0));
                    }
                }
            }
            self.work += 4 + 2 * entries.len() as u64;
            self.buckets[entries.len()].push(other);
        }
        self.rows[row as usize] = pattern;
        self.lower.entries[first..].iter().for_each(|entry| self.multipliers[entry.0 as usize] = 0.0);
        if self.lower.entries.len() > first {
            self.lower.close(row);
        }
    }
}
