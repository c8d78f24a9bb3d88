//! Solves with the basis, and keeps its factors current by Forrest-Tomlin updates that can be undone.
//!
//! A basic variable's position is the row it was pivoted in, so one index serves for both.

use super::elimination::{Elimination, Entry, Etas, NONE};
use super::marks::Marks;
use super::vector::{Vector, NOISE};

/// Vectors that tend to be sparser than this are solved for through a bit set, not a full scan.
const SPARSE_BELOW: f64 = 0.1;
/// The lower factor's etas are scanned unless there are so many, and so many more for each nonzero of a vector.
const SCANNED_ETAS: f64 = 200.0;
const SCANNED_ETAS_PER_NONZERO: f64 = 12.0;

struct Update {
    position: u32,
    rank: u32,
    diagonal: f64,
    column: Vec<Entry>,
    row: Vec<Entry>,
}

#[derive(Default)]
pub struct Factor {
    lower: Lower,
    lower_transposed: Lower,
    row_etas: Etas,
    upper_columns: Vec<Vec<Entry>>,
    upper_rows: Vec<Vec<Entry>>,
    diagonal: Vec<f64>,
    /// Positions in triangular order; `NONE` where an update moved one to the end.
    order: Vec<u32>,
    ranks: Vec<u32>,
    /// By rank. Invariant: all clear between solves.
    bits: Marks,
    /// The last entering column before the upper solve, and the last leaving row after it.
    spike: Vec<Entry>,
    partial_row: Vec<Entry>,
    updates: Vec<Update>,
    pub work: u64,
    /// The part of the work that went into the row etas of these updates.
    pub update_work: u64,
}

/// The lower factor or its transpose.
#[derive(Default)]
struct Lower {
    etas: Etas,
    /// By position: its eta, or the number of etas.
    indices: Vec<u32>,
    /// Invariant: all clear between solves.
    pending: Marks,
}

impl Lower {
    fn index(&mut self, size: usize) {
        let heads = &self.etas.heads;
        self.indices.clear();
        self.indices.resize(size, heads.len() as u32);
        heads.iter().zip(0..).for_each(|(head, index)| self.indices[head.0 as usize] = index);
        self.pending.reserve(heads.len());
    }

    fn is_worth_searching(&self, density: f64) -> bool {
        let nonzeros = density * self.indices.len() as f64;
        self.etas.heads.len() as f64 > SCANNED_ETAS + SCANNED_ETAS_PER_NONZERO * nonzeros
    }

    /// This and the next apply the etas, and return the work.
    fn scan<const SPARSE: bool>(&self, values: &mut [f64], bits: &mut Marks, ranks: &[u32]) -> usize {
        let (mut start, mut work) = (0, self.etas.heads.len());
        for &(pivot, end) in &self.etas.heads {
            let value = values[pivot as usize];
            if value.abs() > NOISE {
                subtract::<SPARSE>(values, &self.etas.entries[start..end as usize], value, bits, ranks);
                work += 4 + end as usize - start;
            }
            start = end as usize;
        }
        work
    }

    /// Visits only those that the nonzeros reach.
    fn search(&mut self, values: &mut [f64], bits: &mut Marks, ranks: &[u32], order: &[u32]) -> usize {
        let (Lower { etas, indices, pending }, mut work) = (self, 0);
        bits.each(|rank| pending.mark(indices[order[rank] as usize]));
        pending.drain_up(|index, pending| {
            let value = etas.heads.get(index).map_or(0.0, |head| values[head.0 as usize]);
            if value.abs() > NOISE {
                let entries = etas.entries_of(index);
                subtract::<true>(values, entries, value, bits, ranks);
                entries.iter().for_each(|entry| pending.mark(indices[entry.0 as usize]));
                work += 8 + 2 * entries.len();
            }
        });
        work
    }
}

#[inline(always)]
fn subtract<const SPARSE: bool>(
    values: &mut [f64],
    entries: &[Entry],
    factor: f64,
    bits: &mut Marks,
    ranks: &[u32],
) {
    for &(index, entry) in entries {
        values[index as usize] -= factor * entry;
        if SPARSE {
            bits.mark(ranks[index as usize]);
        }
    }
}

fn remove(entries: &mut Vec<Entry>, index: u32) {
    if let Some(place) = entries.iter().rposition(|entry| entry.0 == index) {
        entries.swap_remove(place);
    }
}

impl Factor {
    /// Takes over a finished elimination. Rows that it left out get unit columns.
    pub fn load(&mut self, elimination: &mut Elimination, size: usize, columns: usize) {
        for lists in [&mut self.upper_columns, &mut self.upper_rows] {
            lists.resize_with(size, Vec::new);
            lists.iter_mut().for_each(Vec::clear);
        }
        self.diagonal.clear();
        self.diagonal.resize(size, 1.0);
        self.ranks.clear();
        self.ranks.resize(size, NONE);
        self.order.clear();
        let mut positions = vec![NONE; columns];
        for &(row, column, value) in &elimination.pivots {
            (positions[column as usize], self.diagonal[row as usize]) = (row, value);
            self.ranks[row as usize] = self.order.len() as u32;
            self.order.push(row);
        }
        for (row, rank) in self.ranks.iter_mut().enumerate().filter(|entry| *entry.1 == NONE) {
            *rank = self.order.len() as u32;
            self.order.push(row as u32);
        }
        for &(row, column, value) in &elimination.upper {
            let position = positions[column as usize];
            if position != NONE {
                self.upper_columns[position as usize].push((row, value));
                self.upper_rows[row as usize].push((position, value));
            }
        }
        std::mem::swap(&mut self.lower.etas, &mut elimination.lower);
        self.transpose_lower();
        self.lower.index(size);
        self.lower_transposed.index(size);
        self.row_etas.truncate(0);
        self.updates.clear();
        self.bits.reserve(size);
        self.update_work = 0;
        self.work += elimination.work + 2 * (elimination.upper.len() + self.lower.etas.entries.len()) as u64;
    }

    fn transpose_lower(&mut self) {
        let mut places = vec![0_u32; self.order.len()];
        let lower = &self.lower.etas;
        lower.entries.iter().for_each(|entry| places[entry.0 as usize] += 1);
        let (transposed, mut end) = (&mut self.lower_transposed.etas, 0);
        transposed.truncate(0);
        for &row in self.order.iter().rev() {
            let count = std::mem::replace(&mut places[row as usize], end);
            end += count;
            transposed.heads.extend((count > 0).then_some((row, end)));
        }
        transposed.entries.resize(end as usize, (0, 0.0));
        for (index, &(pivot, _)) in lower.heads.iter().enumerate() {
            for &(row, value) in lower.entries_of(index) {
                transposed.entries[places[row as usize] as usize] = (pivot, value);
                places[row as usize] += 1;
            }
        }
    }

    pub fn update_count(&self) -> usize {
        self.updates.len()
    }

    /// Solves `B x = vector` in place. `keep` remembers it as the next entering column.
    pub fn solve(&mut self, vector: &mut Vector, keep: bool) {
        match vector.density < SPARSE_BELOW {
            true => self.solve_as::<true>(vector, keep),
            false => self.solve_as::<false>(vector, keep),
        }
        vector.note_density();
    }

    /// Solves `x B = vector` in place, and remembers it as the next leaving row.
    pub fn solve_transposed(&mut self, vector: &mut Vector) {
        match vector.density < SPARSE_BELOW {
            true => self.solve_transposed_as::<true>(vector),
            false => self.solve_transposed_as::<false>(vector),
        }
        vector.note_density();
    }

    /// Calls `visit` on every position that may be nonzero.
    #[inline(always)]
    fn each_marked<const SPARSE: bool>(bits: &Marks, order: &[u32], size: usize, mut visit: impl FnMut(u32)) {
        match SPARSE {
            true => bits.each(|rank| visit(order[rank])),
            false => (0..size as u32).for_each(visit),
        }
    }

    fn solve_as<const SPARSE: bool>(&mut self, vector: &mut Vector, keep: bool) {
        let (Vector { values, indices, density }, bits, ranks) = (vector, &mut self.bits, &self.ranks[..]);
        indices.drain(..).filter(|_| SPARSE).for_each(|index| bits.mark(ranks[index as usize]));
        let mut work = match SPARSE && self.lower.is_worth_searching(*density) {
            true => self.lower.search(values, bits, ranks, &self.order),
            false => self.lower.scan::<SPARSE>(values, bits, ranks),
        };
        work += self.row_etas.entries.len();
        self.update_work += (self.row_etas.entries.len() + self.row_etas.heads.len()) as u64;
        for (index, &(pivot, _)) in self.row_etas.heads.iter().enumerate() {
            let entries = self.row_etas.entries_of(index).iter();
            let product: f64 = entries.map(|&(other, entry)| entry * values[other as usize]).sum();
            if product != 0.0 {
                subtract::<SPARSE>(values, &[(pivot, 1.0)], product, bits, ranks);
            }
        }
        if keep {
            self.spike.clear();
            Factor::each_marked::<SPARSE>(bits, &self.order, values.len(), |position| {
                self.spike.extend(
                    Some((position, values[position as usize])).filter(|entry| entry.1.abs() > NOISE),
                );
            });
        }
        let mut step = |position: u32, bits: &mut Marks| {
            let value = std::mem::take(&mut values[position as usize]);
            if value.abs() > NOISE {
                let (value, entries) =
                    (value / self.diagonal[position as usize], &self.upper_columns[position as usize]);
                values[position as usize] = value;
                indices.push(position);
                subtract::<SPARSE>(values, entries, value, bits, ranks);
                work += 6 + entries.len();
            }
        };
        if SPARSE {
            bits.drain_down(|rank, bits| step(self.order[rank], bits));
        } else {
            self.order
                .iter()
                .rev()
                .filter(|&&position| position != NONE)
                .for_each(|&position| step(position, bits));
        }
        self.work += (work + if SPARSE { indices.len() } else { self.order.len() }) as u64;
    }

    fn solve_transposed_as<const SPARSE: bool>(&mut self, vector: &mut Vector) {
        let (Vector { values, indices, density }, bits, ranks) = (vector, &mut self.bits, &self.ranks[..]);
        indices.drain(..).filter(|_| SPARSE).for_each(|index| bits.mark(ranks[index as usize]));
        self.partial_row.clear();
        let mut work = 0;
        let mut step = |position: u32, bits: &mut Marks| {
            let value = std::mem::take(&mut values[position as usize]);
            if value.abs() > NOISE {
                let (value, entries) =
                    (value / self.diagonal[position as usize], &self.upper_rows[position as usize]);
                values[position as usize] = value;
                self.partial_row.push((position, value));
                subtract::<SPARSE>(values, entries, value, bits, ranks);
                work += 6 + entries.len();
            }
        };
        if SPARSE {
            bits.drain_up(|rank, bits| step(self.order[rank], bits));
            self.partial_row.iter().for_each(|entry| bits.mark(ranks[entry.0 as usize]));
        } else {
            self.order
                .iter()
                .filter(|&&position| position != NONE)
                .for_each(|&position| step(position, bits));
        }
        for (index, &(pivot, _)) in self.row_etas.heads.iter().enumerate().rev() {
            let (value, entries) = (values[pivot as usize], self.row_etas.entries_of(index));
            if value != 0.0 {
                subtract::<SPARSE>(values, entries, value, bits, ranks);
                work += entries.len();
            }
        }
        self.update_work += self.row_etas.heads.len() as u64;
        work += match SPARSE && self.lower_transposed.is_worth_searching(*density) {
            true => self.lower_transposed.search(values, bits, ranks, &self.order),
            false => self.lower_transposed.scan::<SPARSE>(values, bits, ranks),
        };
        Factor::each_marked::<SPARSE>(bits, &self.order, values.len(), |position| {
            match values[position as usize].abs() > NOISE {
                true => indices.push(position),
                false => values[position as usize] = 0.0,
            }
        });
        bits.clear();
        self.work += (work + 2 * if SPARSE { indices.len() } else { self.order.len() }) as u64;
    }

    /// Puts the kept entering column at `position`, whose row was the last transposed solve. `pivot` is
    /// the solved column's entry there.
    pub fn update(&mut self, position: u32, pivot: f64) {
        let index = position as usize;
        let (column, row) = self.unlink(position);
        let (rank, diagonal) = (self.ranks[index], self.diagonal[index]);
        self.work += 4 * (column.len() + row.len() + self.spike.len() + self.partial_row.len()) as u64;
        self.updates.push(Update { position, rank, diagonal, column, row });
        let others = |entry: &&Entry| entry.0 != position;
        self.link(position, self.spike.iter().filter(others).copied().collect(), Vec::new());
        self.row_etas
            .entries
            .extend(self.partial_row.iter().filter(others).map(|entry| (entry.0, -entry.1 * diagonal)));
        self.row_etas.close(position);
        self.diagonal[index] = diagonal * pivot;
        self.order[rank as usize] = NONE;
        self.ranks[index] = self.order.len() as u32;
        self.order.push(position);
        self.bits.reserve(self.order.len());
    }

    /// Goes back to when there had been `count` updates.
    pub fn undo(&mut self, count: usize) {
        for update in self.updates.split_off(count).into_iter().rev() {
            self.unlink(update.position);
            self.link(update.position, update.column, update.row);
            self.order.pop();
            self.order[update.rank as usize] = update.position;
            self.ranks[update.position as usize] = update.rank;
            self.diagonal[update.position as usize] = update.diagonal;
        }
        self.row_etas.truncate(count);
    }

    fn unlink(&mut self, position: u32) -> (Vec<Entry>, Vec<Entry>) {
        let column = std::mem::take(&mut self.upper_columns[position as usize]);
        let row = std::mem::take(&mut self.upper_rows[position as usize]);
        column.iter().for_each(|entry| remove(&mut self.upper_rows[entry.0 as usize], position));
        row.iter().for_each(|entry| remove(&mut self.upper_columns[entry.0 as usize], position));
        (column, row)
    }

    fn link(&mut self, position: u32, column: Vec<Entry>, row: Vec<Entry>) {
        column.iter().for_each(|entry| self.upper_rows[entry.0 as usize].push((position, entry.1)));
        row.iter().for_each(|entry| self.upper_columns[entry.0 as usize].push((position, entry.1)));
        (self.upper_columns[position as usize], self.upper_rows[position as usize]) = (column, row);
    }
}
