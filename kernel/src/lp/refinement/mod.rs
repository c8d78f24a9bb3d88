//! Iterative refinement, after Gleixner, Steffy and Wolter (2016): a basis's solution to about 30 digits, and the
//! pivots that it still needs at that precision.
//!
//! Residuals are summed in pairs of doubles from the exact numbers. The simplex then solves for their correction,
//! magnified so that its tolerances no longer hide them. A variable is a column of the simplex or a row's activity.

mod inside;

use dashu_int::IBig;
use twofloat::TwoFloat;

use super::simplex::{Status, EITHER_WAY};
use super::Lp;
use crate::base::stop::Stop;

/// Of the largest value, or dual. Less than this is noise, whatever the basis.
const PRECISION: f64 = 1e-27;
/// And so is less than so many times the last correction.
const NOISE_RATIO: f64 = 100.0;
const MOST_CORRECTIONS: usize = 5;
const MOST_ROUNDS: usize = 8;
/// A round magnifies at least so many times, and at most so many times as much as the last.
const LEAST_MAGNIFICATION: f64 = 1e2;
const LARGEST_GROWTH: f64 = 1e9;
/// A magnified cost is cut to this, which still keeps its variable at its bound.
const LARGEST_COST: f64 = 1e12;

const ZERO: TwoFloat = TwoFloat::from_f64(0.0);

pub type Terms = [(usize, IBig)];
pub type Ends = [Option<TwoFloat>; 2];

/// The numbers behind an `Lp`, under the same names.
pub trait PreciseProgram {
    fn terms(&self, row: usize) -> &Terms;
    fn sides(&self, row: usize) -> Ends;
    /// What the LP's row is that one over.
    fn divisor(&self, row: usize) -> f64;
    /// The row that a multiplier of this sign is summed with, and about how many times that the row itself is.
    fn summed(&self, row: usize, is_negative: bool) -> (&Terms, f64);
    fn bounds(&self, column: usize) -> Ends;
    /// With what the LP's costs are those over.
    fn costs(&self) -> (impl Iterator<Item = (usize, TwoFloat)>, f64);
}

pub fn precise(number: &IBig) -> TwoFloat {
    if let Ok(small) = i64::try_from(number) {
        return small.into();
    }
    let high = number.to_f64().value();
    IBig::try_from(high)
        .map_or(TwoFloat::NAN, |whole| TwoFloat::new_add(high, (number - whole).to_f64().value()))
}

pub struct Refinement {
    /// By the caller's column.
    pub point: Vec<TwoFloat>,
    /// By variable, as are the next three. A row's reduced cost is its dual.
    values: Vec<TwoFloat>,
    reduced: Vec<TwoFloat>,
    ends: Vec<Ends>,
    /// The simplex has a value over this.
    units: Vec<f64>,
    /// And a reduced cost times that and this.
    cost_unit: f64,
    /// In the simplex's units, for the values and for the reduced costs.
    noise: [f64; 2],
    magnifications: [f64; 2],
    rounds: usize,
    pub work: u64,
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |largest, value| if value.abs() <= largest { largest } else { value.abs() })
}

impl Refinement {
    /// At the LP's basis. None if its numbers are beyond floating point.
    pub fn new(program: &impl PreciseProgram, lp: &mut Lp) -> Option<Refinement> {
        let (columns, rows) = (&lp.columns, &lp.rows);
        let row_units = rows.names.iter().map(|&row| -program.divisor(row) * rows.scale(row));
        let units: Vec<f64> = columns.scales.iter().copied().chain(row_units).collect();
        let bounds = columns.names.iter().map(|&column| program.bounds(column));
        let fixed = |column| lp.columns.place(column).map_or_else(|| program.bounds(column)[0], |_| None);
        let mut refinement = Refinement {
            point: (0..lp.point.len()).map(|column| fixed(column).unwrap_or(ZERO)).collect(),
            values: vec![ZERO; units.len()],
            reduced: vec![ZERO; units.len()],
            ends: bounds.chain(rows.names.iter().map(|&row| program.sides(row))).collect(),
            units,
            cost_unit: lp.cost_scale / program.costs().1,
            noise: [0.0; 2],
            magnifications: [1.0; 2],
            rounds: 0,
            work: 0,
        };
        refinement.solve_basis(program, lp).then_some(refinement)
    }

    /// Returns whether all is finite.
    fn solve_basis(&mut self, program: &impl PreciseProgram, lp: &mut Lp) -> bool {
        lp.simplex.freshen();
        let first = lp.columns.names.len();
        for (place, &column) in
            lp.columns.names.iter().enumerate().filter(|each| !lp.simplex.is_basic(each.0))
        {
            self.point[column] = self.resting_value(lp, place);
        }
        (first..self.units.len())
            .filter(|&row| lp.simplex.is_basic(row))
            .for_each(|row| self.reduced[row] = ZERO);
        self.sum_rows(program, lp);
        self.sum_columns(program, lp);
        self.noise = [
            self.converge(|each| each.correct_values(program, lp)),
            self.converge(|each| each.correct_duals(program, lp)),
        ];
        self.noise.iter().all(|noise| noise.is_finite())
    }

    /// `correct` gives the size of its correction and of the result. This gives the noise that is left.
    fn converge(&mut self, mut correct: impl FnMut(&mut Refinement) -> (f64, f64)) -> f64 {
        let (mut last, mut noise) = (f64::INFINITY, f64::NAN);
        for _ in 0..MOST_CORRECTIONS {
            let (correction, size) = correct(self);
            // It converges linearly, so what is left is smaller again by as much.
            let left = correction * if last.is_finite() { (correction / last).min(1.0) } else { 1.0 };
            noise = largest([PRECISION * size, NOISE_RATIO * left].into_iter());
            if noise <= PRECISION * size {
                break;
            }
            last = correction;
        }
        noise
    }

    fn resting_value(&self, lp: &Lp, variable: usize) -> TwoFloat {
        match lp.simplex.state.directions[variable] {
            EITHER_WAY => ZERO,
            _ => self.ends[variable][usize::from(lp.simplex.is_at_upper(variable))].unwrap_or(ZERO),
        }
    }

    fn sum_rows(&mut self, program: &impl PreciseProgram, lp: &Lp) {
        let (columns, rows) = self.values.split_at_mut(lp.columns.names.len());
        columns.iter_mut().zip(&lp.columns.names).for_each(|(value, &column)| *value = self.point[column]);
        for (activity, &row) in rows.iter_mut().zip(&lp.rows.names) {
            let terms = program.terms(row).iter().filter(|term| self.point[term.0].hi() != 0.0);
            *activity = terms.fold(ZERO, |sum, term| sum + precise(&term.1) * self.point[term.0]);
            self.work += 10 + 3 * program.terms(row).len() as u64;
        }
    }

    fn sum_columns(&mut self, program: &impl PreciseProgram, lp: &Lp) {
        let (columns, duals) = self.reduced.split_at_mut(lp.columns.names.len());
        let mut costs = vec![ZERO; self.point.len()];
        program.costs().0.for_each(|(column, cost)| costs[column] = cost);
        for (&dual, &row) in duals.iter().zip(&lp.rows.names).filter(|each| each.0.hi() != 0.0) {
            let (terms, ratio) = program.summed(row, dual.hi() < 0.0);
            let multiplier = dual * ratio;
            terms.iter().for_each(|term| costs[term.0] -= precise(&term.1) * multiplier);
            self.work += 10 + 5 * terms.len() as u64;
        }
        columns.iter_mut().zip(&lp.columns.names).for_each(|(cost, &column)| *cost = costs[column]);
    }

    fn scaled_reduced_cost(&self, variable: usize) -> f64 {
        self.reduced[variable].hi() * self.units[variable] * self.cost_unit
    }

    fn correct_values(&mut self, program: &impl PreciseProgram, lp: &mut Lp) -> (f64, f64) {
        let first = lp.columns.names.len();
        let tight = (first..self.units.len()).filter(|&row| !lp.simplex.is_basic(row));
        let residual = |row: usize| {
            (row - first, (self.values[row] - self.resting_value(lp, row)).hi() / self.units[row])
        };
        let changes = lp.simplex.solve_for_values(&tight.map(residual).collect::<Vec<_>>());
        for &(variable, change) in changes.iter().filter(|change| change.0 < first) {
            self.point[lp.columns.names[variable]] += change * self.units[variable];
        }
        self.sum_rows(program, lp);
        let scaled = self.values.iter().zip(&self.units).map(|(value, unit)| value.hi() / unit);
        (largest(changes.iter().map(|change| change.1)), largest(scaled))
    }

    fn correct_duals(&mut self, program: &impl PreciseProgram, lp: &mut Lp) -> (f64, f64) {
        let first = lp.columns.names.len();
        let basic = (0..first).filter(|&column| lp.simplex.is_basic(column));
        let changes = lp
            .simplex
            .solve_for_duals(&basic.map(|each| (each, self.scaled_reduced_cost(each))).collect::<Vec<_>>());
        for &(row, change) in changes.iter().filter(|change| !lp.simplex.is_basic(first + change.0)) {
            self.reduced[first + row] -= change / (self.units[first + row] * self.cost_unit);
        }
        self.sum_columns(program, lp);
        (largest(changes.iter().map(|change| change.1)), self.largest_dual(lp))
    }

    fn largest_dual(&self, lp: &Lp) -> f64 {
        largest((lp.columns.names.len()..self.units.len()).map(|row| self.scaled_reduced_cost(row)))
    }

    /// The simplex's bounds for a variable's change.
    fn room(&self, variable: usize) -> [f64; 2] {
        let (unit, missing) = (self.units[variable], [f64::NEG_INFINITY, f64::INFINITY]);
        let distance = |side: usize| {
            self.ends[variable][side].map_or(missing[side], |end| (end - self.values[variable]).hi())
        };
        let [first, second] = [0, 1].map(|side| distance(side) / unit);
        if unit > 0.0 {
            [first, second]
        } else {
            [second, first]
        }
    }

    /// How far the basis is from primal and from dual feasible. Noise counts as 0.
    fn violations(&self, lp: &Lp) -> [f64; 2] {
        let variables = 0..self.units.len();
        let primal = variables
            .clone()
            .map(|variable| self.room(variable))
            .map(|[lower, upper]| lower.max(-upper).max(0.0));
        let dual = variables.map(|variable| match lp.simplex.state.directions[variable] {
            EITHER_WAY => self.scaled_reduced_cost(variable),
            direction => (self.scaled_reduced_cost(variable) * f64::from(direction)).min(0.0),
        });
        let found = [largest(primal), largest(dual)];
        [0, 1].map(|kind| if found[kind] > self.noise[kind] { found[kind] } else { 0.0 })
    }

    /// Pivots until the basis is dual feasible at this precision, and if it `repairs_point` primal feasible too.
    /// The LP keeps its last basis, whatever the status.
    pub fn optimise(
        &mut self,
        program: &impl PreciseProgram,
        lp: &mut Lp,
        repairs_point: bool,
        stop: &Stop,
    ) -> Status {
        loop {
            let [primal, dual] = self.violations(lp);
            let violations = [if repairs_point { primal } else { 0.0 }, dual];
            if violations == [0.0; 2] {
                return Status::Optimal;
            }
            if self.rounds == MOST_ROUNDS {
                return Status::Unfinished;
            }
            self.rounds += 1;
            for (factor, violation) in self.magnifications.iter_mut().zip(violations) {
                let wanted = if violation > 0.0 { 1.0 / violation } else { 0.0 };
                *factor = wanted.max(LEAST_MAGNIFICATION).clamp(*factor, LARGEST_GROWTH * *factor);
            }
            let [by_values, by_costs] =
                [if repairs_point { self.magnifications[0] } else { 1.0 }, self.magnifications[1]];
            let variables = 0..self.units.len();
            let ranges = variables.clone().map(|variable| self.room(variable).map(|end| end * by_values));
            let cost =
                |variable| (self.scaled_reduced_cost(variable) * by_costs).clamp(-LARGEST_COST, LARGEST_COST);
            let own = lp.simplex.replace_program(ranges.collect(), variables.map(cost).collect());
            let status = lp.solve_in_place(stop);
            lp.simplex.replace_program(own.0, own.1);
            if status != Status::Optimal || !self.solve_basis(program, lp) {
                return if status == Status::Optimal { Status::Unfinished } else { status };
            }
        }
    }

    /// By the caller's column. Noise is 0.
    pub fn floats(&self, lp: &Lp) -> Vec<f64> {
        let is_noise = |column: usize, value: f64| value.abs() <= self.noise[0] * lp.scale_of(column);
        let values = self.point.iter().map(TwoFloat::hi).enumerate();
        values.map(|(column, value)| if is_noise(column, value) { 0.0 } else { value }).collect()
    }

    /// By the caller's row, without those that are noise.
    pub fn duals(&self, lp: &Lp) -> Vec<(usize, TwoFloat)> {
        let rows = lp.rows.names.iter().zip(lp.columns.names.len()..);
        let clear = rows.filter(|&(_, variable)| self.scaled_reduced_cost(variable).abs() > self.noise[1]);
        clear.map(|(&row, variable)| (row, self.reduced[variable])).collect()
    }
}

impl Lp {
    /// For a program that has taken the place of its own, so the point is left as it is.
    fn solve_in_place(&mut self, stop: &Stop) -> Status {
        self.simplex.optimise(f64::INFINITY, self.most_pivots(), u64::MAX, stop)
    }
}
