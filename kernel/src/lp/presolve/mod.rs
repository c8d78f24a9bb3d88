//! A smaller program with the same optimal bases, after Andersen and Andersen (1995). It only advises.
//!
//! Logical variables are columns like any other here, so every row is an equation. Then a few reductions do the
//! work of many: a redundant row, for one, is that of a free column with one entry. A reduction that would show the
//! program infeasible or unbounded is left out, for the simplex to find.

mod columns;
mod matrix;
mod postsolve;
mod rows;

pub use postsolve::{Postsolve, Solution};

use super::scaling::Scaling;
use super::simplex::{Entry, Simplex};
use crate::base::stop::Stop;
use matrix::Matrix;
use postsolve::{KeptRow, Removed, Step};
use rows::Activity;

/// Bounds and activities that are this near count as equal.
const TOLERANCE: f64 = 1e-9;
/// The passes end once one has removed less than this part of the variables.
const PROGRESS_PARTS: usize = 500;
const MOST_PASSES: usize = 30;

struct Presolve {
    matrix: Matrix,
    /// By variable. Its range is None once it has left.
    ranges: Vec<Option<[f64; 2]>>,
    costs: Vec<f64>,
    /// By row. Its side is None once it has left, and its activity while that is outdated.
    sides: Vec<Option<f64>>,
    activities: Vec<Option<Activity>>,
    /// Rows that have changed.
    queue: Vec<usize>,
    steps: Vec<Step>,
}

/// None on a stop. It adds its work to `ticks`.
pub fn presolve(program: &Simplex, ticks: &mut u64, stop: &Stop) -> Option<(Simplex, Postsolve)> {
    (!stop.is_set()).then_some(())?;
    let (first, rows) = (program.columns.len(), program.rows.len());
    let mut matrix = Matrix::new(rows, first + rows, program.term_count() + rows);
    for (row, entries) in program.rows.iter().enumerate() {
        entries.iter().for_each(|&(column, value)| matrix.insert(row, column as usize, value));
        matrix.insert(row, first + row, 1.0);
    }
    let mut presolve = Presolve {
        matrix,
        ranges: program.ranges().into_iter().map(Some).collect(),
        costs: program.true_costs.iter().copied().chain(std::iter::repeat_n(0.0, rows)).collect(),
        sides: vec![Some(0.0); rows],
        activities: vec![None; rows],
        queue: (0..rows).collect(),
        steps: Vec::new(),
    };
    let passes: [fn(&mut Presolve); 4] = [
        Presolve::fix_columns,
        Presolve::reduce_rows,
        Presolve::substitute_free_columns,
        Presolve::merge_parallel_columns,
    ];
    for round in 0..MOST_PASSES {
        let before = presolve.steps.len();
        // Few columns become parallel later on.
        let count = passes.len() - usize::from(!matches!(round, 0 | 2));
        passes[..count].iter().take_while(|_| !stop.is_set()).for_each(|pass| pass(&mut presolve));
        presolve.matrix.work += 4 * (program.term_count() + first + rows) as u64;
        if PROGRESS_PARTS * (presolve.steps.len() - before) <= first + rows {
            break;
        }
    }
    *ticks += presolve.matrix.work;
    (!stop.is_set()).then(|| presolve.finish(first))
}

impl Presolve {
    /// Precondition: it has not left.
    fn range(&self, variable: usize) -> [f64; 2] {
        self.ranges[variable].expect("the variable has not left")
    }

    fn set_range(&mut self, variable: usize, range: [f64; 2]) {
        self.ranges[variable] = Some(range);
        for (row, _) in self.matrix.column(variable) {
            self.queue.extend(self.activities[row].take().map(|_| row));
        }
    }

    fn remove(&mut self, variable: usize) -> Removed {
        let entries = self.matrix.take_column(variable);
        for &(row, _) in &entries {
            let has_changed = self.activities[row as usize].take().is_some();
            let is_short = self.matrix.row_length(row as usize) <= 2;
            self.queue.extend((has_changed || is_short).then_some(row as usize));
        }
        self.ranges[variable] = None;
        Removed { variable, cost: self.costs[variable], entries }
    }

    fn move_side(&mut self, row: usize, amount: f64) {
        self.sides[row] = self.sides[row].map(|side| side + amount);
    }

    fn fix(&mut self, variable: usize, value: f64) {
        let removed = self.remove(variable);
        removed.entries.iter().for_each(|&(row, entry)| self.move_side(row as usize, -entry * value));
        self.steps.push(Step::Fixed { removed, value });
    }

    /// Each row's logical variable is a column without a cost that it alone has, if there is one.
    fn finish(self, first_logical: usize) -> (Simplex, Postsolve) {
        let (mut rows, mut is_column) =
            (Vec::new(), self.ranges.iter().map(Option::is_some).collect::<Vec<_>>());
        for (row, side) in self.sides.iter().enumerate().filter_map(|(row, side)| Some((row, (*side)?))) {
            let is_slack =
                |each: &(usize, f64)| self.matrix.column_length(each.0) == 1 && self.costs[each.0] == 0.0;
            let slack = self.matrix.row(row).filter(is_slack).max_by_key(|each| each.0);
            slack.into_iter().for_each(|(variable, _)| is_column[variable] = false);
            let others = self.matrix.row(row).filter(|each| is_column[each.0]);
            rows.push(KeptRow {
                row,
                side,
                scale: Scaling::Geometric.of_row(others.map(|each| each.1)),
                slack,
            });
        }
        let columns: Vec<usize> = (0..is_column.len()).filter(|&variable| is_column[variable]).collect();
        let mut smaller = Simplex::new(columns.iter().map(|&variable| self.costs[variable]).collect());
        let mut places = vec![0; is_column.len()];
        for (place, &variable) in columns.iter().enumerate() {
            let [lower, upper] = self.range(variable);
            smaller.set_bounds(place, lower, upper);
            places[variable] = place as u32;
        }
        for &KeptRow { row, side, scale, slack } in &rows {
            let others = self.matrix.row(row).filter(|each| is_column[each.0]);
            let entries: Vec<Entry> =
                others.map(|(variable, value)| (places[variable], value / scale)).collect();
            let ends =
                slack.map_or([0.0; 2], |(variable, value)| self.range(variable).map(|end| value * end));
            let [lower, upper] = ordered(ends.map(|end| (side - end) / scale));
            smaller.add_row(entries, lower, upper);
        }
        (smaller, Postsolve { steps: self.steps, columns, rows, first_logical, row_count: self.sides.len() })
    }
}

fn ordered([first, second]: [f64; 2]) -> [f64; 2] {
    [first.min(second), first.max(second)]
}
