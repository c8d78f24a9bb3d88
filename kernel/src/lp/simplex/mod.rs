//! The simplex method, in floating point. It only ever advises.
//!
//! Row `i` is `a x + s = 0`, with its logical variable `s` numbered `columns + i`. Where everything is boxed,
//! any basis becomes dual feasible by moving nonbasic variables to their other bound, so the dual method is
//! all there is, and every change of bounds or rows is a warm start. Where a bound is missing, the cost is
//! shifted in its place, and the primal method takes the shifts back (`phases.rs`).

mod checkpoint;
mod corrections;
mod crossover;
mod dual;
mod elimination;
mod factor;
mod marks;
mod phases;
mod primal;
mod ratio;
#[cfg(test)]
mod tests;
mod vector;

pub use crossover::Pair;
pub use dual::Status;
pub use elimination::{Elimination, Entry, NONE};
use factor::Factor;
pub use marks::Marks;
use vector::Vector;

const PRIMAL_TOLERANCE: f64 = 1e-7;
const DUAL_TOLERANCE: f64 = 1e-8;
/// The factors have drifted once the two ways to a pivot differ by this share.
const DRIFT: f64 = 1e-7;
/// Updates can take a steepest-edge weight to 0 or past any float, so it is held between these.
const LEAST_WEIGHT: f64 = 1e-4;
const LARGEST_WEIGHT: f64 = 1e30;
/// The direction of a nonbasic variable that has no bound.
pub const EITHER_WAY: i8 = 2;

/// What strong branching may change, by variable unless said otherwise.
#[derive(Default)]
pub(super) struct State {
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    pub(super) values: Vec<f64>,
    pub(super) reduced: Vec<f64>,
    /// 1 for a nonbasic variable that may rise, -1 for one that may fall, 0 if basic or fixed, or
    /// `EITHER_WAY`.
    pub(super) directions: Vec<i8>,
    /// Steepest-edge weights of the basic variables.
    weights: Vec<f64>,
    pub(super) positions: Vec<u32>,
    /// By position.
    basis: Vec<u32>,
    objective: f64,
}

impl State {
    /// By how much a variable is above its bounds, or if negative below.
    #[inline]
    fn excess(&self, variable: usize) -> f64 {
        let value = self.values[variable];
        value - value.max(self.lower[variable]).min(self.upper[variable])
    }

    /// Puts a nonbasic variable at the bound that its reduced cost asks for. Returns how far it moved.
    fn move_to_bound(&mut self, variable: usize) -> f64 {
        let (lower, upper, old) = (self.lower[variable], self.upper[variable], self.values[variable]);
        let reduced = self.reduced[variable];
        let at_upper =
            if reduced.abs() > 2.0 * DUAL_TOLERANCE { reduced < 0.0 } else { upper - old < old - lower };
        self.values[variable] = if at_upper { upper } else { lower };
        self.directions[variable] = i8::from(lower < upper) * if at_upper { -1 } else { 1 };
        self.values[variable] - old
    }
}

#[derive(Default)]
pub struct Simplex {
    pub(super) columns: Vec<Vec<Entry>>,
    pub(super) rows: Vec<Vec<Entry>>,
    /// With their shifts and perturbations.
    costs: Vec<f64>,
    /// By column, and while a solution is refined by variable.
    pub(super) true_costs: Vec<f64>,
    is_shifted: bool,
    /// While the primal method runs, nonbasic variables stay where they are whatever their reduced costs.
    keeps_sides: bool,
    pub(super) state: State,
    saved: State,
    journal: checkpoint::Journal,
    /// The number of updates when the state was saved, while strong branching is on.
    checkpoint: Option<usize>,
    factor: Factor,
    elimination: Elimination,
    /// Whether the factors are missing, or due to be made afresh.
    stale: bool,
    factor_cost: u64,
    work_at_factor: u64,
    /// Holds at least the positions whose variable is out of bounds.
    infeasible_positions: Vec<u32>,
    is_listed: Vec<bool>,
    next_infeasible: usize,
    work_at_choice: u64,
    /// The moves of nonbasic variables, as a sum of columns, that the basic ones have yet to follow.
    shift: Vector,
    leaving_row: Vector,
    entering_column: Vector,
    edge: Vector,
    pivot_row: Vector,
    candidates: Vec<ratio::Candidate>,
    ray_sign: f64,
    blocked_position: usize,
    /// After `Status::Unbounded`: the variable that nothing stops.
    pub(super) unblocked_variable: usize,
    /// Changes with the program and with a basis that is given.
    pub(super) version: u64,
    /// Where `optimise` goes on, if it has paused and nothing has changed since.
    paused: Option<phases::Progress>,
    pub pivots: u64,
    own_work: u64,
}

impl Simplex {
    /// All variables start between 0 and 1, and there are no rows.
    pub fn new(costs: Vec<f64>) -> Simplex {
        let mut simplex = Simplex {
            columns: vec![Vec::new(); costs.len()],
            true_costs: costs.clone(),
            stale: true,
            ..Simplex::default()
        };
        costs.into_iter().for_each(|cost| simplex.push_variable(cost, 0.0, 1.0, NONE));
        simplex
    }

    fn push_variable(&mut self, cost: f64, lower: f64, upper: f64, position: u32) {
        let state = &mut self.state;
        self.costs.push(cost);
        state.lower.push(lower);
        state.upper.push(upper);
        state.values.push(lower);
        state.reduced.push(cost);
        state.directions.push(0);
        state.weights.push(1.0);
        state.positions.push(position);
    }

    fn note_change(&mut self) {
        self.version += 1;
        self.end_solve();
    }

    /// Adds `lower <= entries <= upper`, with a basic logical variable.
    pub fn add_row(&mut self, entries: Vec<Entry>, lower: f64, upper: f64) {
        let row = self.rows.len() as u32;
        self.note_change();
        entries.iter().for_each(|&(column, value)| self.columns[column as usize].push((row, value)));
        self.rows.push(entries);
        self.push_variable(0.0, -upper, -lower, row);
        self.stale = true;
    }

    pub fn retain_rows(&mut self, keep: &[bool]) {
        fn retain<T>(items: &mut Vec<T>, first: usize, keep: &[bool]) {
            let mut flags = std::iter::repeat_n(&true, first).chain(keep);
            items.retain(|_| flags.next().is_some_and(|&kept| kept));
        }
        self.note_change();
        let (first, state) = (self.columns.len(), &mut self.state);
        retain(&mut self.rows, 0, keep);
        for values in
            [&mut state.lower, &mut state.upper, &mut state.values, &mut state.reduced, &mut state.weights]
        {
            retain(values, first, keep);
        }
        retain(&mut self.costs, first, keep);
        retain(&mut state.directions, first, keep);
        retain(&mut state.positions, first, keep);
        self.columns.iter_mut().for_each(Vec::clear);
        for (row, entries) in self.rows.iter().enumerate() {
            entries
                .iter()
                .for_each(|&(column, value)| self.columns[column as usize].push((row as u32, value)));
            self.own_work += 2 * entries.len() as u64;
        }
        self.stale = true;
    }

    pub fn is_basic(&self, variable: usize) -> bool {
        self.state.positions[variable] != NONE
    }

    pub fn bounds(&self, column: usize) -> (f64, f64) {
        (self.state.lower[column], self.state.upper[column])
    }

    pub fn ranges(&self) -> Vec<[f64; 2]> {
        self.state.lower.iter().zip(&self.state.upper).map(|(&lower, &upper)| [lower, upper]).collect()
    }

    pub fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        (self.state.lower[column], self.state.upper[column]) = (lower, upper);
        self.note_change();
        self.journal.note([column as u32]);
        self.stale |= (upper - lower).is_infinite() && !self.is_basic(column);
        match self.state.positions[column] {
            _ if self.stale => (),
            NONE => {
                let distance = self.state.move_to_bound(column);
                self.note_move(column, distance);
            }
            position => self.list_position(position as usize),
        }
    }

    pub fn set_row_bounds(&mut self, row: usize, lower: f64, upper: f64) {
        self.set_bounds(self.columns.len() + row, -upper, -lower);
    }

    pub fn row_bounds(&self, row: usize) -> (f64, f64) {
        let logical = self.columns.len() + row;
        (-self.state.upper[logical], -self.state.lower[logical])
    }

    fn note_move(&mut self, variable: usize, distance: f64) {
        if distance != 0.0 {
            self.state.objective += distance * self.state.reduced[variable];
            self.own_work += add_column(&self.columns, variable, distance, &mut self.shift);
        }
    }

    #[inline]
    fn list_position(&mut self, position: usize) {
        if !std::mem::replace(&mut self.is_listed[position], true) {
            self.infeasible_positions.push(position as u32);
        }
    }

    pub fn term_count(&self) -> usize {
        self.rows.iter().map(Vec::len).sum()
    }

    /// The columns' values.
    pub fn point(&self) -> &[f64] {
        &self.state.values[..self.columns.len()]
    }

    pub fn reduced_costs(&self) -> &[f64] {
        &self.state.reduced[..self.columns.len()]
    }

    /// A lower bound on the optimum, up to rounding, at every pivot.
    pub fn objective(&self) -> f64 {
        self.state.objective
    }

    pub fn activity(&self, row: usize) -> f64 {
        -self.state.values[self.columns.len() + row]
    }

    /// The rows' multipliers: positive for a lower side, negative for an upper side.
    pub fn duals(&self) -> Vec<(usize, f64)> {
        let logical = self.state.reduced[self.columns.len()..].iter().enumerate();
        logical.filter(|entry| *entry.1 != 0.0).map(|(row, reduced)| (row, -reduced)).collect()
    }

    /// After `Status::Infeasible`: multipliers, as for `duals`, whose sum violates the bounds.
    pub fn ray(&self) -> Vec<(usize, f64)> {
        self.leaving_row.entries().map(|(row, value)| (row, self.ray_sign * value)).collect()
    }

    /// The multipliers of the rows that give a basic column's row of the tableau.
    pub fn tableau_multipliers(&mut self, column: usize) -> Vec<(usize, f64)> {
        self.solve_for_row(self.state.positions[column]);
        self.leaving_row.entries().collect()
    }

    /// The squared length of those multipliers, roughly.
    pub fn edge_weight(&self, column: usize) -> f64 {
        self.state.weights[column]
    }

    /// Deterministic work, in the engine's ticks.
    pub fn ticks(&self) -> u64 {
        self.work() / 2
    }

    fn work(&self) -> u64 {
        self.own_work + self.factor.work
    }
}

/// Adds a multiple of a variable's column to `target`, and returns the work.
#[inline]
fn add_column(columns: &[Vec<Entry>], variable: usize, factor: f64, target: &mut Vector) -> u64 {
    let Some(entries) = columns.get(variable) else {
        target.add((variable - columns.len()) as u32, factor);
        return 2;
    };
    entries.iter().for_each(|&(row, value)| target.add(row, factor * value));
    2 + 2 * entries.len() as u64
}
