//! Sifting, for a program with far more columns than rows. It solves over a few columns, and
//! brings in those that the duals price best, until none would help.

use super::simplex::{Entry, Simplex, Status};
use crate::base::stop::Stop;

/// A program is wide from so many columns for each row on.
const WIDE_RATIO: usize = 20;
/// So many of each row's cheapest columns are there from the start. While they leave no solution, that doubles.
const FIRST_COLUMNS: usize = 4;
/// A round brings in at most so many for each row.
const ENTERING_COLUMNS: usize = 2;
/// Past this part of the columns, it would save little.
const WORKING_PARTS: usize = 3;
const ROUNDS: usize = 30;
const LEAST_GAIN: f64 = 1e-7;

pub struct Sifting<'a> {
    whole: &'a mut Simplex,
    /// By column. The others rest at their lower bound, which is 0.
    is_working: Vec<bool>,
    /// By variable of the whole, after the last solve.
    is_basic: Vec<bool>,
    values: Vec<f64>,
    pub ticks: u64,
    pub pivots: u64,
}

impl<'a> Sifting<'a> {
    /// None unless the program is wide.
    pub fn of(whole: &'a mut Simplex) -> Option<Sifting<'a>> {
        let (columns, rows) = (whole.columns.len(), whole.rows.len());
        (columns >= WIDE_RATIO * rows.max(1)).then_some(())?;
        // A boxed column that pays is as likely to end at its upper bound.
        let may_rest = |column: usize| {
            let (lower, upper) = whole.bounds(column);
            lower == 0.0 && (upper.is_infinite() || whole.true_costs[column] >= 0.0)
        };
        Some(Sifting {
            is_working: (0..columns).map(|column| !may_rest(column)).collect(),
            is_basic: (0..columns + rows).map(|variable| variable >= columns).collect(),
            values: vec![0.0; columns + rows],
            ticks: 0,
            pivots: 0,
            whole,
        })
    }

    /// Returns whether it has left an optimal basis. Otherwise the program is as it was.
    pub fn run(&mut self, most_pivots: u64, stop: &Stop) -> bool {
        let mut cheapest = FIRST_COLUMNS;
        self.add_cheapest(cheapest);
        for _ in 0..ROUNDS {
            let working: Vec<usize> =
                (0..self.is_working.len()).filter(|&column| self.is_working[column]).collect();
            if WORKING_PARTS * working.len() > self.is_working.len() {
                return false;
            }
            match self.solve(&working, most_pivots, stop) {
                (Status::Optimal, duals) if self.add_best_priced(&duals) == 0 => {
                    self.whole.take_basis(&self.is_basic, &self.values);
                    return true;
                }
                (Status::Optimal, _) => (),
                (Status::Infeasible, _) => {
                    cheapest *= 2;
                    self.add_cheapest(cheapest);
                }
                _ => return false,
            }
        }
        false
    }

    fn add_cheapest(&mut self, count: usize) {
        for entries in &self.whole.rows {
            let unit_cost =
                |&(column, value): &Entry| (self.whole.true_costs[column as usize] / value.abs(), column);
            let rated = entries.iter().map(unit_cost).collect();
            least(rated, count).for_each(|column| self.is_working[column] = true);
            self.ticks += 4 * entries.len() as u64;
        }
    }

    /// Returns how many.
    fn add_best_priced(&mut self, duals: &[(usize, f64)]) -> usize {
        let mut reduced = self.whole.true_costs.clone();
        for &(row, dual) in duals {
            self.whole.rows[row].iter().for_each(|&(column, value)| reduced[column as usize] -= dual * value);
        }
        self.ticks += (self.whole.term_count() + reduced.len()) as u64;
        let gaining = (0..reduced.len()).filter(|&column| reduced[column] < -LEAST_GAIN);
        let left_out = gaining.filter(|&column| !self.is_working[column]);
        let rated = left_out.map(|column| (reduced[column], column as u32)).collect();
        let entering: Vec<usize> = least(rated, ENTERING_COLUMNS * self.whole.rows.len().max(1)).collect();
        entering.iter().for_each(|&column| self.is_working[column] = true);
        entering.len()
    }

    /// From the last basis. It also gives the duals.
    fn solve(&mut self, working: &[usize], most_pivots: u64, stop: &Stop) -> (Status, Vec<(usize, f64)>) {
        let whole = &*self.whole;
        let mut part = Simplex::new(working.iter().map(|&column| whole.true_costs[column]).collect());
        let mut rows = vec![Vec::new(); whole.rows.len()];
        for (place, &column) in working.iter().enumerate() {
            let (lower, upper) = whole.bounds(column);
            part.set_bounds(place, lower, upper);
            whole.columns[column]
                .iter()
                .for_each(|&(row, value)| rows[row as usize].push((place as u32, value)));
        }
        for (row, entries) in rows.into_iter().enumerate() {
            let (lower, upper) = whole.row_bounds(row);
            part.add_row(entries, lower, upper);
        }
        let variables = || working.iter().copied().chain(whole.columns.len()..self.values.len());
        let is_basic: Vec<bool> = variables().map(|variable| self.is_basic[variable]).collect();
        part.take_basis(&is_basic, &variables().map(|variable| self.values[variable]).collect::<Vec<f64>>());
        let status = part.optimise(f64::INFINITY, most_pivots, u64::MAX, stop);
        for (place, variable) in variables().enumerate().collect::<Vec<_>>() {
            (self.is_basic[variable], self.values[variable]) =
                (part.is_basic(place), part.state.values[place]);
        }
        self.ticks += part.ticks() + 10 * part.term_count() as u64;
        self.pivots += part.pivots;
        (status, part.duals())
    }
}

/// The columns of the `count` lowest ratings.
fn least(mut rated: Vec<(f64, u32)>, count: usize) -> impl Iterator<Item = usize> {
    if count < rated.len() {
        rated.select_nth_unstable_by(count, |left, right| left.0.total_cmp(&right.0));
    }
    rated.into_iter().take(count).map(|entry| entry.1 as usize)
}
