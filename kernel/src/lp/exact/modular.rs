//! The LU factors of a square integer matrix, modulo a prime.

use dashu_base::BitTest;
use dashu_int::IBig;

use super::system::{Effort, Equation, Unsolved};
use crate::lp::simplex::{Elimination, Entry, Marks, NONE};

pub const PRIME: u64 = (1 << 61) - 1;
/// So many products fit in a double word.
const PRODUCTS_A_SUM: usize = 32;

fn reduced(number: u128) -> u64 {
    let folded = (number & u128::from(PRIME)) + (number >> 61);
    let folded = (folded as u64 & PRIME) + (folded >> 61) as u64;
    folded.min(folded.wrapping_sub(PRIME))
}

fn times(left: u64, right: u64) -> u64 {
    reduced(u128::from(left) * u128::from(right))
}

/// By Fermat's little theorem.
fn inverse(value: u64) -> u64 {
    (0..61).rev().fold(1, |power, bit| {
        let square = times(power, power);
        if ((PRIME - 2) >> bit) & 1 == 1 {
            times(square, value)
        } else {
            square
        }
    })
}

pub fn residue(number: &IBig) -> u64 {
    (number % PRIME as i64).rem_euclid(PRIME as i64) as u64
}

/// `start` plus the entries times the values.
fn sum(start: u64, entries: &[(u32, u64)], values: &[u64]) -> u64 {
    entries.chunks(PRODUCTS_A_SUM).fold(start, |sum, entries| {
        let products =
            entries.iter().map(|&(index, entry)| u128::from(entry) * u128::from(values[index as usize]));
        reduced(products.fold(sum.into(), u128::wrapping_add))
    })
}

/// A row plus these multiples of the earlier pivots' rows, times `inverse`, says that its column is `rest`.
struct Pivot {
    row: usize,
    column: usize,
    inverse: u64,
    multiples: Vec<(u32, u64)>,
    rest: Vec<(u32, u64)>,
}

pub struct Factors(Vec<Pivot>);

/// The rows in an order that makes little fill, each with a column for its pivot. Floating point finds it.
fn pivot_order(equations: &[Equation], work: &mut u64) -> Vec<(usize, Option<usize>)> {
    let chosen = independent_part(equations, equations.len(), work);
    let mut is_left = vec![true; equations.len()];
    chosen.iter().for_each(|&(row, _)| is_left[row] = false);
    let others = (0..equations.len()).filter(|&row| is_left[row]).map(|row| (row, None));
    chosen.iter().map(|&(row, column)| (row, Some(column))).chain(others).collect()
}

/// Pairs of an equation and an unknown that make a regular system in floating point, in the order of elimination.
pub fn independent_part(equations: &[Equation], unknowns: usize, work: &mut u64) -> Vec<(usize, usize)> {
    let mut columns: Vec<Vec<Entry>> = vec![Vec::new(); unknowns];
    for (row, equation) in (0..).zip(equations) {
        let bits = equation.iter().map(|term| term.1.bit_len()).max().unwrap_or(0);
        let dropped = bits.saturating_sub(f64::MAX_EXP as usize / 2);
        for (column, coefficient) in equation {
            let value = (coefficient >> dropped).to_f64().value() / 2_f64.powi((bits - dropped) as i32);
            columns[*column].push((row, value));
        }
    }
    for column in &mut columns {
        let largest = column.iter().fold(f64::MIN_POSITIVE, |largest, entry| largest.max(entry.1.abs()));
        column.iter_mut().for_each(|entry| entry.1 /= largest);
    }
    let mut elimination = Elimination::default();
    elimination.start(equations.len(), unknowns);
    elimination.run((0..).zip(columns.iter().map(Vec::as_slice)));
    *work += elimination.work / 2;
    elimination.pivots.iter().map(|pivot| (pivot.0 as usize, pivot.1 as usize)).collect()
}

impl Factors {
    pub fn of(equations: &[Equation], effort: &mut Effort) -> Result<Factors, Unsolved> {
        let size = equations.len();
        // By column: the row in hand, whether that has touched it, and the pivot that has it.
        let (mut values, mut is_touched, mut ranks) = (vec![0; size], vec![false; size], vec![NONE; size]);
        let (mut pivots, mut pending, mut open) = (Vec::<Pivot>::new(), Marks::default(), Vec::new());
        pending.reserve(size);
        for (row, preferred) in pivot_order(equations, &mut effort.work) {
            effort.go_on()?;
            let mut touch = |column: u32, is_touched: &mut bool, pending: &mut Marks| match (
                std::mem::replace(is_touched, true),
                ranks[column as usize],
            ) {
                (true, _) => (),
                (false, NONE) => open.push(column),
                (false, rank) => pending.mark(rank),
            };
            for (column, coefficient) in &equations[row] {
                values[*column] = residue(coefficient);
                touch(*column as u32, &mut is_touched[*column], &mut pending);
            }
            let mut multiples = Vec::new();
            pending.drain_up(|rank, pending| {
                let Pivot { column, rest, .. } = &pivots[rank];
                let factor = std::mem::take(&mut values[*column]);
                is_touched[*column] = false;
                if factor == 0 {
                    return;
                }
                for &(other, entry) in rest {
                    let value = &mut values[other as usize];
                    *value = reduced(u128::from(*value) + u128::from(factor) * u128::from(entry));
                    touch(other, &mut is_touched[other as usize], pending);
                }
                multiples.push((rank as u32, PRIME - factor));
                effort.work += 4 + rest.len() as u64;
            });
            open.iter().for_each(|&column| is_touched[column as usize] = false);
            let taken = open.drain(..).map(|column| (column, std::mem::take(&mut values[column as usize])));
            let mut rest: Vec<(u32, u64)> = taken.filter(|entry| entry.1 != 0).collect();
            let place = rest.iter().position(|entry| Some(entry.0 as usize) == preferred);
            let (column, value) =
                rest.swap_remove(place.or(rest.len().checked_sub(1)).ok_or(Unsolved::Singular)?);
            let inverse = if value == 1 || value == PRIME - 1 { value } else { inverse(value) };
            rest.iter_mut().for_each(|entry| entry.1 = times(entry.1, PRIME - inverse));
            ranks[column as usize] = pivots.len() as u32;
            pivots.push(Pivot { row, column: column as usize, inverse, multiples, rest });
            effort.work += 100;
        }
        Ok(Factors(pivots))
    }

    pub fn entry_count(&self) -> usize {
        self.0.iter().map(|pivot| 4 + pivot.rest.len() + pivot.multiples.len()).sum()
    }

    /// `right` is by row, and the solution by column.
    pub fn solve(&self, right: impl Fn(usize) -> u64) -> Vec<u64> {
        let mut by_rank = Vec::with_capacity(self.0.len());
        for pivot in &self.0 {
            by_rank.push(times(sum(right(pivot.row), &pivot.multiples, &by_rank), pivot.inverse));
        }
        let mut values = vec![0; by_rank.len()];
        for (pivot, start) in self.0.iter().zip(by_rank).rev() {
            values[pivot.column] = sum(start, &pivot.rest, &values);
        }
        values
    }
}
