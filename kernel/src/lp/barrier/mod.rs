//! The primal-dual interior-point method, with Mehrotra's corrector (1992) and Gondzio's (1996).
//!
//! It takes the simplex's form `A x + s = 0`, and calls both `x` and `s` variables. Each finite bound has a slack
//! and a dual of its own. Those stay positive, and the point need not be feasible on the way.

mod cholesky;
mod newton;

pub use newton::Plan;

use super::simplex::{Pair, Simplex};
use crate::base::stop::Stop;
use newton::Newton;

const MOST_ITERATIONS: usize = 200;
/// Relative errors: the one that is aimed at, and the largest from which a crossover pays.
const TARGET_ERROR: f64 = 1e-9;
const USEFUL_ERROR: f64 = 1e-4;
/// The method ends after so many iterations in which none of its errors has fallen by this share.
const PATIENCE: usize = 15;
const PATIENCE_WHEN_USEFUL: usize = 4;
const LEAST_GAIN: f64 = 0.1;
/// A step goes at least this share of the way to the boundary, and at most the second.
const BOUNDARY_SHARES: [f64; 2] = [0.9, 0.9999];
/// The proximal terms of the variables and of the rows, for values of the usual size. That of a free variable is
/// so many times larger, since it has no barrier.
const REGULARISATIONS: [f64; 4] = [1e-12, 1e-10, 1e-8, 1e-6];
const FREE_RATIO: f64 = 1e3;
/// A centrality corrector aims at a step that is so much longer, with products within these factors of the target.
const STEP_GAIN: f64 = 0.2;
const CENTRAL_FACTORS: [f64; 2] = [0.1, 10.0];
const MOST_CORRECTORS: u64 = 4;

/// A finite bound, as `sign * x >= side`.
struct Bound {
    variable: usize,
    sign: f64,
    side: f64,
}

/// An iterate, or a direction.
#[derive(Default)]
struct Point {
    /// By variable, and by row.
    values: Vec<f64>,
    multipliers: Vec<f64>,
    /// By bound.
    slacks: Vec<f64>,
    duals: Vec<f64>,
}

/// What an iterate leaves of the equations for the rows, the bounds and the costs.
struct Residuals {
    rows: Vec<f64>,
    bounds: Vec<f64>,
    costs: Vec<f64>,
}

pub struct Outcome {
    /// The best iterate.
    pub pair: Pair,
    pub is_nearly_optimal: bool,
    pub iterations: u64,
    pub ticks: u64,
}

struct Barrier<'a> {
    program: &'a Simplex,
    newton: Newton<'a>,
    bounds: Vec<Bound>,
    point: Point,
    correctors: u64,
    /// Which of the `REGULARISATIONS` it takes to keep the factors stable.
    level: usize,
}

/// An infeasible or unbounded program never comes near to optimal.
pub fn solve(program: &Simplex, plan: Plan, stop: &Stop) -> Outcome {
    let (factor_ticks, solve_ticks) = (plan.factor_ticks, plan.solve_ticks);
    let correctors: u64 = (1 + factor_ticks / solve_ticks).ilog2().into();
    let mut barrier = Barrier {
        program,
        newton: Newton::new(program, plan),
        bounds: bounds_of(program),
        point: Point::default(),
        correctors: correctors.clamp(1, MOST_CORRECTORS),
        level: 0,
    };
    let (mut pair, mut least_error) = (Pair::default(), f64::INFINITY);
    let (mut iterations, mut last_gain, mut to_beat) = (0, 0, [f64::INFINITY; 3]);
    let mut goes_on = barrier.start(stop).is_some();
    while goes_on {
        let residuals = barrier.residuals();
        let measures = barrier.measures(&residuals);
        let error = largest(&measures.map(|(amount, size)| amount / size));
        if error < least_error {
            (pair, least_error) = (barrier.pair(), error);
        }
        for (record, (amount, size)) in to_beat.iter_mut().zip(measures) {
            if amount < *record && *record > TARGET_ERROR * size {
                (*record, last_gain) = ((1.0 - LEAST_GAIN) * amount, iterations);
            }
        }
        let patience = if least_error > USEFUL_ERROR { PATIENCE } else { PATIENCE_WHEN_USEFUL };
        iterations += 1;
        goes_on = error > TARGET_ERROR
            && iterations <= MOST_ITERATIONS.min(last_gain + patience)
            && barrier.iterate(&residuals, stop).is_some();
    }
    let ticks = iterations as u64 * (factor_ticks + solve_ticks) + barrier.newton.solves * solve_ticks;
    Outcome { pair, is_nearly_optimal: least_error <= USEFUL_ERROR, iterations: iterations as u64, ticks }
}

fn bounds_of(program: &Simplex) -> Vec<Bound> {
    let ends = (0..program.state.lower.len()).flat_map(|variable| {
        let (lower, upper) = program.bounds(variable);
        let both = [Bound { variable, sign: 1.0, side: lower }, Bound { variable, sign: -1.0, side: -upper }];
        both.into_iter().filter(move |bound| lower < upper && bound.side.is_finite())
    });
    ends.collect()
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| if value.abs() <= largest { largest } else { value.abs() })
}

fn inner_product(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

/// The longest step that leaves the values positive.
fn reach(values: &[f64], changes: &[f64]) -> f64 {
    1.0 / values.iter().zip(changes).fold(0.0, |speed: f64, (value, change)| speed.max(-change / value))
}

fn advance(values: &mut [f64], step: f64, changes: &[f64]) {
    values.iter_mut().zip(changes).for_each(|(value, change)| *value += step * change);
}

impl Barrier<'_> {
    fn is_fixed(&self, variable: usize) -> bool {
        self.program.state.lower[variable] >= self.program.state.upper[variable]
    }

    /// Mehrotra's: least-squares solutions of the equations, with the slacks and duals then moved well inside.
    fn start(&mut self, stop: &Stop) -> Option<()> {
        let (state, rows) = (&self.program.state, self.program.rows.len());
        let variables = 0..state.lower.len();
        self.point.values =
            variables.clone().map(|each| state.lower[each].max(0.0).min(state.upper[each])).collect();
        self.point.multipliers = vec![0.0; rows];
        self.newton.factor(
            variables.clone().map(|each| f64::from(!self.is_fixed(each))).collect(),
            REGULARISATIONS[1],
            stop,
        )?;
        let (changes, _) = self.newton.solve(&self.row_residuals(), &vec![0.0; variables.len()], 0.0);
        advance(&mut self.point.values, 1.0, &changes);
        self.point.multipliers = self.newton.solve(&vec![0.0; rows], &self.reduced_costs(), f64::INFINITY).1;
        let reduced = self.reduced_costs();
        let Point { values, slacks, duals, .. } = &mut self.point;
        *slacks = self.bounds.iter().map(|bound| bound.sign * values[bound.variable] - bound.side).collect();
        *duals = self.bounds.iter().map(|bound| bound.sign * reduced[bound.variable]).collect();
        for side in [&mut *slacks, &mut *duals] {
            let shift = 1.0 + 1.5 * side.iter().fold(0.0, |worst: f64, value| worst.max(-value));
            side.iter_mut().for_each(|value| *value += shift);
        }
        let product = inner_product(slacks, duals);
        let shifts = [&*duals, &*slacks].map(|other| 0.5 * product / other.iter().sum::<f64>());
        slacks.iter_mut().for_each(|slack| *slack += shifts[0]);
        duals.iter_mut().for_each(|dual| *dual += shifts[1]);
        Some(())
    }

    fn row_residuals(&self) -> Vec<f64> {
        let (values, first) = (&self.point.values, self.program.columns.len());
        let activity = |entries: &Vec<(u32, f64)>| -> f64 {
            entries.iter().map(|&(column, value)| value * values[column as usize]).sum()
        };
        self.program
            .rows
            .iter()
            .zip(&values[first..])
            .map(|(row, logical)| -activity(row) - logical)
            .collect()
    }

    fn reduced_costs(&self) -> Vec<f64> {
        let mut reduced = self.program.true_costs.clone();
        for (entries, multiplier) in self.program.rows.iter().zip(&self.point.multipliers) {
            entries.iter().for_each(|&(column, value)| reduced[column as usize] -= multiplier * value);
        }
        reduced.extend(self.point.multipliers.iter().map(|multiplier| -multiplier));
        reduced
    }

    fn residuals(&self) -> Residuals {
        let (Point { values, slacks, duals, .. }, mut costs) = (&self.point, self.reduced_costs());
        self.bounds.iter().zip(duals).for_each(|(bound, dual)| costs[bound.variable] -= bound.sign * dual);
        (0..costs.len()).filter(|&each| self.is_fixed(each)).for_each(|each| costs[each] = 0.0);
        let left = |(bound, slack): (&Bound, &f64)| bound.side + slack - bound.sign * values[bound.variable];
        Residuals {
            rows: self.row_residuals(),
            bounds: self.bounds.iter().zip(slacks).map(left).collect(),
            costs,
        }
    }

    fn mean_product(&self) -> f64 {
        inner_product(&self.point.slacks, &self.point.duals) / self.bounds.len().max(1) as f64
    }

    /// The primal and the dual infeasibility and the gap, each with the size that it is relative to.
    fn measures(&self, residuals: &Residuals) -> [(f64, f64); 3] {
        let (Point { values, slacks, duals, .. }, costs) = (&self.point, &self.program.true_costs);
        [
            (largest(&residuals.rows).max(largest(&residuals.bounds)), self.primal_size()),
            (largest(&residuals.costs), 1.0 + largest(costs)),
            (inner_product(slacks, duals), 1.0 + inner_product(costs, values).abs()),
        ]
    }

    fn primal_size(&self) -> f64 {
        let values = &self.point.values;
        1.0 + values.iter().map(|value| value.abs()).sum::<f64>() / values.len() as f64
    }

    fn pair(&self) -> Pair {
        Pair { values: self.point.values.clone(), reduced: self.reduced_costs() }
    }

    /// None on a stop.
    fn iterate(&mut self, residuals: &Residuals, stop: &Stop) -> Option<()> {
        let regularisation = REGULARISATIONS[self.level];
        self.newton.factor(self.weights(regularisation / self.primal_size()), regularisation, stop)?;
        let mean = self.mean_product();
        let mut changes: Vec<f64> =
            self.point.slacks.iter().zip(&self.point.duals).map(|(s, z)| -s * z).collect();
        let affine = self.direction(residuals, &changes);
        let reached =
            self.products_after(&affine, self.steps(&affine)).sum::<f64>() / changes.len().max(1) as f64;
        let target = mean * (reached / mean).powi(3).min(1.0);
        for (change, (slack, dual)) in changes.iter_mut().zip(affine.slacks.iter().zip(&affine.duals)) {
            *change += target - slack * dual;
        }
        let mut direction = self.direction(residuals, &changes);
        if self.newton.has_failed && self.level + 1 < REGULARISATIONS.len() {
            self.level += 1;
            return Some(());
        }
        for _ in (0..self.correctors).take_while(|_| !stop.is_set()) {
            let Some(better) = self.centred(residuals, &direction, &mut changes, target) else { break };
            direction = better;
        }
        let [least, most] = BOUNDARY_SHARES;
        let steps = self.steps(&direction);
        let share = (least + (most - least) * steps[0].min(steps[1]).sqrt()).min(most);
        let point = &mut self.point;
        let [primal, dual] = [reach(&point.slacks, &direction.slacks), reach(&point.duals, &direction.duals)]
            .map(|reach| (share * reach).min(1.0));
        advance(&mut point.values, primal, &direction.values);
        advance(&mut point.slacks, primal, &direction.slacks);
        advance(&mut point.multipliers, dual, &direction.multipliers);
        advance(&mut point.duals, dual, &direction.duals);
        Some(())
    }

    /// By variable: the inverse of the barrier's curvature.
    fn weights(&self, proximal: f64) -> Vec<f64> {
        let mut curvatures = vec![0.0; self.point.values.len()];
        for (bound, (slack, dual)) in self.bounds.iter().zip(self.point.slacks.iter().zip(&self.point.duals))
        {
            curvatures[bound.variable] += dual / slack;
        }
        let weight = |(variable, curvature): (usize, f64)| match self.is_fixed(variable) {
            true => 0.0,
            false if curvature == 0.0 => 1.0 / (FREE_RATIO * proximal),
            false => 1.0 / (curvature + proximal),
        };
        curvatures.into_iter().enumerate().map(weight).collect()
    }

    /// Newton's step that removes the residuals, and changes each bound's product of slack and dual as given.
    fn direction(&mut self, residuals: &Residuals, changes: &[f64]) -> Point {
        let (Point { slacks, duals, .. }, mut right) = (&self.point, residuals.costs.clone());
        for (index, bound) in self.bounds.iter().enumerate() {
            let pull = (changes[index] + duals[index] * residuals.bounds[index]) / slacks[index];
            right[bound.variable] -= bound.sign * pull;
        }
        let allowed = TARGET_ERROR * self.primal_size();
        let (values, multipliers) = self.newton.solve(&residuals.rows, &right, allowed);
        let mut direction = Point { values, multipliers, ..Point::default() };
        let moved = |(bound, left): (&Bound, &f64)| bound.sign * direction.values[bound.variable] - left;
        direction.slacks = self.bounds.iter().zip(&residuals.bounds).map(moved).collect();
        let dual_change =
            |index: usize| (changes[index] - duals[index] * direction.slacks[index]) / slacks[index];
        direction.duals = (0..changes.len()).map(dual_change).collect();
        direction
    }

    /// The primal and the dual one, up to the boundary.
    fn steps(&self, direction: &Point) -> [f64; 2] {
        [
            reach(&self.point.slacks, &direction.slacks).min(1.0),
            reach(&self.point.duals, &direction.duals).min(1.0),
        ]
    }

    fn products_after<'a>(&'a self, direction: &'a Point, steps: [f64; 2]) -> impl Iterator<Item = f64> + 'a {
        let slacks = self.point.slacks.iter().zip(&direction.slacks).map(move |(at, by)| at + steps[0] * by);
        let duals = self.point.duals.iter().zip(&direction.duals).map(move |(at, by)| at + steps[1] * by);
        slacks.zip(duals).map(|(slack, dual)| slack * dual)
    }

    /// Gondzio's corrector, if it gives longer steps.
    fn centred(
        &mut self,
        residuals: &Residuals,
        direction: &Point,
        changes: &mut [f64],
        target: f64,
    ) -> Option<Point> {
        let steps = self.steps(direction);
        if steps.iter().all(|&step| step > 1.0 - STEP_GAIN / 2.0) {
            return None;
        }
        let [least, most] = CENTRAL_FACTORS.map(|factor| factor * target);
        let products = self.products_after(direction, steps.map(|step| (step + STEP_GAIN).min(1.0)));
        for (change, product) in changes.iter_mut().zip(products) {
            *change += (product.max(least).min(most) - product).max(-most);
        }
        let corrected = self.direction(residuals, changes);
        let gain = self.steps(&corrected).iter().sum::<f64>() - steps.iter().sum::<f64>();
        (gain > LEAST_GAIN * STEP_GAIN).then_some(corrected)
    }
}
