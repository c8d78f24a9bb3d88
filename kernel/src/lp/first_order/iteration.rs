//! The primal-dual hybrid gradient step, reflected and anchored as in Halpern's iteration, with restarts.

use super::problem::{product, Problem};

/// It restarts once the step's length has fallen to this part since the last restart; or to the second, and
/// rises again; or once the third part of all steps has gone by.
const SUFFICIENT_DECAY: f64 = 0.2;
const NECESSARY_DECAY: f64 = 0.6;
const LONGEST_EPOCH_PART: f64 = 0.36;
/// A restart moves the logarithm of the primal weight by at most this.
const LARGEST_WEIGHT_CHANGE: f64 = 1.5;

/// A point of the problem, and multipliers for its rows.
#[derive(Clone, Default)]
pub struct Pair {
    pub point: Vec<f64>,
    pub duals: Vec<f64>,
}

/// How near a pair is to an optimal one.
#[derive(Clone, Copy)]
pub struct Quality {
    pub cost: f64,
    /// Any multipliers give a lower bound, since every column has both its bounds.
    pub bound: f64,
    pub largest_violation: f64,
    /// The violations, at the prices of the multipliers.
    pub priced_violation: f64,
}

pub struct Iteration {
    pub problem: Problem,
    /// The result of the last measured step. It is within its bounds, which `current` need not be.
    pub stepped: Pair,
    /// The dual steps are multiplied by this, and the primal ones divided.
    pub weight: f64,
    pub steps: u64,
    current: Pair,
    anchor: Pair,
    reflected: Vec<f64>,
    epoch_steps: u64,
    first_length: f64,
    last_length: f64,
}

impl Iteration {
    /// With no `weight`, it starts at the size of the costs over that of the right sides.
    pub fn new(problem: Problem, start: Pair, weight: Option<f64>) -> Iteration {
        let weight = weight.unwrap_or_else(|| {
            let side = |&(low, high): &(f64, f64)| if low.is_finite() { low } else { high };
            let norm = |sizes: &mut dyn Iterator<Item = f64>, steps: &[f64]| {
                sizes.zip(steps).map(|(size, step)| size * size * step).sum::<f64>().sqrt()
            };
            let costs = norm(&mut problem.costs.iter().copied(), &problem.column_steps);
            costs.max(1e-9) / norm(&mut problem.ranges.iter().map(side), &problem.row_steps).max(1.0)
        });
        Iteration {
            reflected: start.point.clone(),
            stepped: start.clone(),
            current: start.clone(),
            anchor: start,
            problem,
            weight,
            steps: 0,
            epoch_steps: 0,
            first_length: f64::INFINITY,
            last_length: f64::INFINITY,
        }
    }

    /// Takes `count` steps, and restarts if that is due.
    pub fn advance(&mut self, count: u64) {
        if self.epoch_steps == 0 {
            self.first_length = self.step::<true>();
        }
        for _ in 2..count {
            self.step::<false>();
        }
        let length = self.step::<true>();
        let has_turned = length <= NECESSARY_DECAY * self.first_length && length > self.last_length;
        let is_old = self.epoch_steps as f64 >= LONGEST_EPOCH_PART * self.steps as f64;
        self.last_length = length;
        if length <= SUFFICIENT_DECAY * self.first_length || has_turned || is_old {
            self.restart();
        }
    }

    /// If `MEASURED`, it sets `stepped` and returns the step's length.
    fn step<const MEASURED: bool>(&mut self) -> f64 {
        let Iteration { problem, current, anchor, stepped, reflected, weight, .. } = self;
        let pull = 1.0 / (self.epoch_steps + 2) as f64;
        let (primal_factor, mut squares) = (1.0 / *weight, 0.0);
        for (column, entries) in problem.columns.iter().enumerate() {
            let (value, size) = (current.point[column], primal_factor * problem.column_steps[column]);
            let reduced = problem.costs[column] - product(entries, &current.duals);
            let next = (value - size * reduced).clamp(0.0, 1.0);
            let mirrored = 2.0 * next - value;
            reflected[column] = mirrored;
            current.point[column] = mirrored + pull * (anchor.point[column] - mirrored);
            if MEASURED {
                stepped.point[column] = next;
                squares += (next - value).powi(2) / size;
            }
        }
        for (row, entries) in problem.rows.iter().enumerate() {
            let (dual, size) = (current.duals[row], *weight * problem.row_steps[row]);
            let ((low, high), activity) = (problem.ranges[row], product(entries, reflected));
            let next = positive_part(dual + size * (low - activity))
                - positive_part(size * (activity - high) - dual);
            let mirrored = 2.0 * next - dual;
            current.duals[row] = mirrored + pull * (anchor.duals[row] - mirrored);
            if MEASURED {
                stepped.duals[row] = next;
                squares += (next - dual).powi(2) / size;
            }
        }
        self.steps += 1;
        self.epoch_steps += 1;
        squares.sqrt()
    }

    /// Moves the weight halfway to the one under which both sides would have gone equally far.
    fn restart(&mut self) {
        let distance = |from: &[f64], to: &[f64], steps: &[f64]| {
            from.iter()
                .zip(to)
                .zip(steps)
                .map(|((from, to), step)| (to - from).powi(2) / step)
                .sum::<f64>()
                .sqrt()
        };
        let primal = distance(&self.anchor.point, &self.stepped.point, &self.problem.column_steps);
        let dual = distance(&self.anchor.duals, &self.stepped.duals, &self.problem.row_steps);
        let change = 0.5 * (dual / primal / self.weight).ln();
        if !change.is_nan() {
            self.weight *= change.clamp(-LARGEST_WEIGHT_CHANGE, LARGEST_WEIGHT_CHANGE).exp();
            self.weight = self.weight.clamp(1e-12, 1e12);
        }
        self.anchor.clone_from(&self.stepped);
        self.current.clone_from(&self.stepped);
        (self.epoch_steps, self.last_length) = (0, f64::INFINITY);
    }

    /// That of `stepped`.
    pub fn quality(&self) -> Quality {
        let (problem, Pair { point, duals }) = (&self.problem, &self.stepped);
        let constant = problem.constant;
        let mut quality =
            Quality { cost: constant, bound: constant, largest_violation: 0.0, priced_violation: 0.0 };
        for ((entries, cost), value) in problem.columns.iter().zip(&problem.costs).zip(point) {
            quality.cost += cost * value;
            quality.bound += (cost - product(entries, duals)).min(0.0);
        }
        for ((entries, &(low, high)), &dual) in problem.rows.iter().zip(&problem.ranges).zip(duals) {
            let activity = product(entries, point);
            let violation = positive_part((low - activity).max(activity - high));
            quality.largest_violation = quality.largest_violation.max(violation);
            quality.priced_violation += dual.abs() * violation;
            if dual != 0.0 {
                quality.bound += dual * if dual > 0.0 { low } else { high };
            }
        }
        quality
    }
}

/// Unlike `max`, this has no branch for NaN.
#[inline]
fn positive_part(value: f64) -> f64 {
    if value > 0.0 {
        value
    } else {
        0.0
    }
}
