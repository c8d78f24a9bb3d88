//! A first-order method for programs on which the simplex is slow. It takes the rows, bounds and costs of a
//! `Simplex`, and leaves its basis alone.
//!
//! A step is two passes over the matrix, with no factors. The point is only nearly feasible, and lies inside the
//! optimal face. But the multipliers bound the objective at any time, and are checked exactly like any others.

mod iteration;
mod problem;

use iteration::{Iteration, Pair, Quality};
use problem::Problem;

use super::simplex::{Simplex, Status};

/// The quality is measured once in so many steps.
const BATCH_STEPS: u64 = 24;
/// Packing a problem costs as much as so many steps, and so does measuring its quality.
const PACKING_STEPS: u64 = 12;
const MEASURING_STEPS: u64 = 2;

/// When a solve ends.
#[derive(Clone, Copy)]
pub struct Goal {
    pub cutoff: f64,
    /// The bound may be this far from the optimum, and further by a part of its distance to the cutoff.
    pub error: f64,
    pub error_part: f64,
    pub violation: f64,
    /// After so many, the pair counts as optimal whatever its quality.
    pub steps: u64,
}

#[derive(Default)]
pub struct FirstOrder {
    /// By column. The next solve starts from here.
    pub point: Vec<f64>,
    /// By row: positive for a lower side, negative for an upper side.
    pub duals: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    pub bound: f64,
    /// Whether the last solve ran out of steps.
    pub is_rough: bool,
    pub steps: u64,
    pub ticks: u64,
    weight: Option<f64>,
    /// The solve that is under way, with the version of the program that it is about.
    running: Option<(u64, Iteration)>,
}

impl FirstOrder {
    /// Goes on with the last solve if the program is the same. After `Status::Infeasible`, the duals are a ray.
    pub(super) fn solve(&mut self, program: &Simplex, goal: Goal, ticks: u64) -> Status {
        let tick_limit = self.ticks.saturating_add(ticks);
        let running = self.running.take().filter(|running| running.0 == program.version);
        let mut iteration = running.map_or_else(|| self.start(program), |running| running.1);
        let problem = &iteration.problem;
        let highest_cost = problem.constant + problem.costs.iter().map(|cost| cost.max(0.0)).sum::<f64>();
        let (status, quality) = loop {
            iteration.advance(BATCH_STEPS);
            self.steps += BATCH_STEPS;
            self.ticks += (BATCH_STEPS + MEASURING_STEPS) * iteration.problem.pass_ticks();
            let quality = iteration.quality();
            if quality.bound > goal.cutoff {
                break (Status::Cutoff, quality);
            }
            if quality.bound > highest_cost + goal.error {
                break (Status::Infeasible, quality);
            }
            if goal.is_met(quality) || iteration.steps >= goal.steps {
                break (Status::Optimal, quality);
            }
            if self.ticks >= tick_limit {
                break (Status::Unfinished, quality);
            }
        };
        self.bound = quality.bound;
        self.is_rough = status == Status::Optimal && !goal.is_met(quality);
        self.unpack(program, &iteration);
        if matches!(status, Status::Optimal | Status::Unfinished) {
            self.weight = Some(iteration.weight);
        }
        self.running = (status == Status::Unfinished).then_some((program.version, iteration));
        status
    }

    fn start(&mut self, program: &Simplex) -> Iteration {
        self.point.resize(program.columns.len(), 0.0);
        self.duals.resize(program.rows.len(), 0.0);
        let problem = Problem::of(program);
        self.ticks += PACKING_STEPS * problem.pass_ticks() + program.term_count() as u64;
        let point = problem.column_numbers.iter().map(|&column| self.point[column as usize]).collect();
        let duals = problem.row_numbers.iter().map(|&row| self.duals[row as usize]).collect();
        Iteration::new(problem, Pair { point, duals }, self.weight)
    }

    fn unpack(&mut self, program: &Simplex, Iteration { problem, stepped, .. }: &Iteration) {
        self.point.copy_from_slice(&program.state.lower[..program.columns.len()]);
        for (&column, &value) in problem.column_numbers.iter().zip(&stepped.point) {
            self.point[column as usize] = value;
        }
        self.duals.fill(0.0);
        self.reduced_costs.clone_from(&program.true_costs);
        for (&row, &dual) in problem.row_numbers.iter().zip(&stepped.duals).filter(|line| *line.1 != 0.0) {
            self.duals[row as usize] = dual;
            for &(column, value) in &program.rows[row as usize] {
                self.reduced_costs[column as usize] -= dual * value;
            }
        }
        self.ticks += 2 * problem.pass_ticks();
    }
}

impl Goal {
    fn is_met(&self, quality: Quality) -> bool {
        let distance =
            if self.cutoff.is_finite() { self.cutoff - quality.bound } else { quality.bound.abs() };
        let error = (quality.cost - quality.bound).abs() + quality.priced_violation;
        error <= self.error + self.error_part * distance && quality.largest_violation <= self.violation
    }
}
