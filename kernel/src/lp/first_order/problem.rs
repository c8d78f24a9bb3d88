//! The part of a program that is still open, packed for passes over the whole matrix.

use crate::lp::simplex::Simplex;

/// Passes that bring the largest entry of each row and column near 1.
const EQUILIBRATION_PASSES: usize = 3;
const NO_LINE: u32 = u32::MAX;

/// Rows or columns, in one allocation.
#[derive(Default)]
pub struct Lines {
    ends: Vec<u32>,
    entries: Vec<(u32, f32)>,
}

impl Lines {
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &[(u32, f32)]> {
        let mut start = 0;
        self.ends
            .iter()
            .map(move |&end| &self.entries[std::mem::replace(&mut start, end as usize)..end as usize])
    }

    fn transposed(&self, count: usize) -> Lines {
        let mut places = vec![0_u32; count];
        self.entries.iter().for_each(|entry| places[entry.0 as usize] += 1);
        let mut end = 0;
        for place in &mut places {
            end += std::mem::replace(place, end);
        }
        let mut entries = vec![(0, 0.0); self.entries.len()];
        for (line, number) in self.iter().zip(0..) {
            for &(other, value) in line {
                entries[places[other as usize] as usize] = (number, value);
                places[other as usize] += 1;
            }
        }
        Lines { ends: places, entries }
    }

    /// For each line, `combine` over the sizes of its entries, with the other side's `scales`.
    fn measure(&self, scales: &[f64], combine: fn(f64, f64) -> f64) -> Vec<f64> {
        let size = |&(other, value): &(u32, f32)| f64::from(value.abs()) * scales[other as usize];
        self.iter().map(|line| line.iter().map(size).fold(0.0, combine)).collect()
    }
}

#[inline]
pub fn product(line: &[(u32, f32)], vector: &[f64]) -> f64 {
    let term = |&(other, value): &(u32, f32)| f64::from(value) * vector[other as usize];
    // Four sums, so that an addition need not wait for the one before.
    let (blocks, rest) = line.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for block in blocks {
        sums.iter_mut().zip(block).for_each(|(sum, entry)| *sum += term(entry));
    }
    rest.iter().fold((sums[0] + sums[1]) + (sums[2] + sums[3]), |sum, entry| sum + term(entry))
}

/// Minimise `constant + costs * x` with each `x` from 0 to 1, and each row within its `ranges`.
#[derive(Default)]
pub struct Problem {
    /// The numbers that its columns and rows have in the program.
    pub column_numbers: Vec<u32>,
    pub row_numbers: Vec<u32>,
    pub columns: Lines,
    pub rows: Lines,
    pub costs: Vec<f64>,
    pub constant: f64,
    /// A side that cannot be violated is infinite.
    pub ranges: Vec<(f64, f64)>,
    /// Step sizes under which the method converges, before the primal weight.
    pub column_steps: Vec<f64>,
    pub row_steps: Vec<f64>,
}

impl Problem {
    /// Leaves out fixed columns, and rows that cannot be violated. Precondition: every column is fixed, or
    /// goes from 0 to 1.
    pub fn of(program: &Simplex) -> Problem {
        let (mut problem, state, first) = (Problem::default(), &program.state, program.columns.len());
        let mut places = vec![NO_LINE; first];
        for (column, &cost) in program.true_costs.iter().enumerate() {
            if state.lower[column] < state.upper[column] {
                places[column] = problem.costs.len() as u32;
                problem.column_numbers.push(column as u32);
                problem.costs.push(cost);
            } else {
                problem.constant += cost * state.lower[column];
            }
        }
        for (row, entries) in program.rows.iter().enumerate() {
            let (start, mut fixed, mut least, mut most) = (problem.rows.entries.len(), 0.0, 0.0, 0.0);
            for &(column, value) in entries {
                match places[column as usize] {
                    NO_LINE => fixed += value * state.lower[column as usize],
                    place => {
                        (least, most) = (least + value.min(0.0), most + value.max(0.0));
                        problem.rows.entries.push((place, value as f32));
                    }
                }
            }
            let (low, high) = (-state.upper[first + row] - fixed, -state.lower[first + row] - fixed);
            let low = if low > least + 1e-9 { low } else { f64::NEG_INFINITY };
            let high = if high < most - 1e-9 { high } else { f64::INFINITY };
            if least == most || low.is_infinite() && high.is_infinite() {
                problem.rows.entries.truncate(start);
                continue;
            }
            problem.rows.ends.push(problem.rows.entries.len() as u32);
            problem.row_numbers.push(row as u32);
            problem.ranges.push((low, high));
        }
        problem.columns = problem.rows.transposed(problem.costs.len());
        problem.choose_steps();
        problem
    }

    /// What one pass over the rows and one over the columns cost.
    pub fn pass_ticks(&self) -> u64 {
        (self.rows.entries.len() / 2 + self.costs.len() + self.ranges.len()) as u64 + 50
    }

    /// Ruiz's equilibration, and then Pock and Chambolle's scaling, after which the matrix has a norm of at most 1.
    fn choose_steps(&mut self) {
        let (mut by_column, mut by_row) = (vec![1.0; self.costs.len()], vec![1.0; self.ranges.len()]);
        let is_uniform = self.rows.entries.iter().all(|entry| entry.1.abs() == 1.0);
        let passes = std::iter::repeat_n(
            f64::max as fn(f64, f64) -> f64,
            if is_uniform { 0 } else { EQUILIBRATION_PASSES },
        );
        for combine in passes.chain([std::ops::Add::add as fn(f64, f64) -> f64]) {
            let sizes = [self.columns.measure(&by_row, combine), self.rows.measure(&by_column, combine)];
            for (scales, sizes) in [&mut by_column, &mut by_row].into_iter().zip(sizes) {
                for (scale, size) in scales.iter_mut().zip(sizes).filter(|line| line.1 > 0.0) {
                    *scale = (*scale / size).sqrt();
                }
            }
        }
        let steps = |scales: Vec<f64>| scales.into_iter().map(|scale| 0.998 * scale * scale).collect();
        (self.column_steps, self.row_steps) = (steps(by_column), steps(by_row));
    }
}
