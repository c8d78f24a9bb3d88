//! The way to a first optimal basis: sifting, or else presolve, then the simplex or the barrier, and the way back.

use super::barrier::{self, Plan};
use super::presolve::{presolve, Solution};
use super::sifting::Sifting;
use super::simplex::{Pair, Simplex, Status};
use super::{Line, Lp, Multipliers};
use crate::base::effort::barrier as effort;
use crate::base::stop::Stop;

/// A claimed value is at a bound if it is this near, as a share of its terms. The second is for a point with too few
/// such values to be a vertex, since some solvers print six digits.
const AT_BOUND: [f64; 2] = [1e-9, 1e-5];
/// The bounds that basic variables are at move out by this much to twice that, which takes out the ties.
const LOOSENING: f64 = 1e-5;

/// The techniques that may be used.
#[derive(Clone, Copy)]
pub struct Methods {
    pub presolve: bool,
    pub barrier: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Statistics {
    pub ticks: u64,
    pub pivots: u64,
    pub barrier_iterations: u64,
}

/// Where a method had come to when it was stopped. Neither part need be feasible.
pub struct Iterate {
    pub point: Vec<f64>,
    pub duals: Multipliers,
}

impl Lp {
    /// Leaves a basis from which `optimise` has little to do, unless it is stopped.
    pub fn find_first_basis(&mut self, methods: Methods, stop: &Stop) -> Result<(), Iterate> {
        let race =
            Race { methods, most_pivots: self.most_pivots(), simplex_parts: effort::SIMPLEX_PARTS, stop };
        if let Some(mut sifting) = Sifting::of(&mut self.simplex).filter(|_| methods.presolve) {
            let is_solved = sifting.run(race.most_pivots, stop);
            self.start.ticks += sifting.ticks;
            self.start.pivots += sifting.pivots;
            if is_solved {
                return Ok(());
            }
        }
        let Some((mut smaller, postsolve)) =
            methods.presolve.then(|| presolve(&self.simplex, &mut self.start.ticks, stop)).flatten()
        else {
            let (_, pair) = race.run(&mut self.simplex, &mut self.start);
            return self.unless_stopped(&pair, stop);
        };
        let (status, pair) = race.run(&mut smaller, &mut self.start);
        self.start.ticks += smaller.ticks();
        self.start.pivots += smaller.pivots;
        let Solution { pair, is_basic, .. } = postsolve.undo(&smaller, &pair);
        let blocked = (status == Status::Infeasible).then(|| postsolve.variable(smaller.blocked_variable()));
        drop((smaller, postsolve));
        self.unless_stopped(&pair, stop)?;
        self.simplex.take_basis(&is_basic, &pair.values);
        blocked.into_iter().for_each(|variable| self.simplex.repair_first(variable));
        Ok(())
    }

    /// The same from a point that is said to be optimal, and its basis if that is known.
    ///
    /// A degenerate vertex has many bases, and the primal method has to find one whose duals are feasible.
    pub fn start_from(
        &mut self,
        point: &[f64],
        is_basic: Option<impl Fn(Line) -> bool>,
        methods: Methods,
        stop: &Stop,
    ) -> Result<(), Iterate> {
        let values = self.claimed_values(point);
        if let Some(is_basic) = is_basic {
            self.simplex.take_basis(&self.lines().map(is_basic).collect::<Vec<bool>>(), &values);
            return Ok(());
        }
        self.simplex.cross_over(&Pair { values: values.clone(), reduced: vec![0.0; values.len()] }, stop);
        self.unless_stopped(&self.simplex.pair(), stop)?;
        let (mut ranges, mut random) = (self.simplex.ranges(), fastrand::Rng::with_seed(0));
        for (variable, range) in ranges.iter_mut().enumerate() {
            if self.simplex.is_basic(variable) && range[0] < range[1] && range.contains(&values[variable]) {
                *range = [
                    range[0] - LOOSENING * (1.0 + random.f64()),
                    range[1] + LOOSENING * (1.0 + random.f64()),
                ];
            }
        }
        let (own, costs) = self.simplex.replace_program(ranges, self.simplex.true_costs.clone());
        let race = Race { methods, most_pivots: self.most_pivots(), simplex_parts: 1, stop };
        let (_, pair) = race.run(&mut self.simplex, &mut self.start);
        self.simplex.replace_program(own, costs);
        self.unless_stopped(&pair, stop)
    }

    /// By variable of the simplex, with those that are nearly at a bound put there.
    fn claimed_values(&self, point: &[f64]) -> Vec<f64> {
        let columns = self.columns.names.iter().zip(&self.columns.scales);
        let mut values: Vec<f64> = columns.map(|(&column, scale)| point[column] / scale).collect();
        let mut sizes: Vec<f64> = values.iter().map(|value| value.abs()).collect();
        for entries in &self.simplex.rows {
            let terms = || entries.iter().map(|&(column, entry)| entry * values[column as usize]);
            sizes.push(terms().map(f64::abs).sum());
            values.push(-terms().sum::<f64>());
        }
        for share in AT_BOUND {
            let mut inside = 0;
            for ((value, size), [lower, upper]) in values.iter_mut().zip(&sizes).zip(self.simplex.ranges()) {
                match share * size.max(1.0) {
                    near if *value <= lower + near => *value = lower,
                    near if *value >= upper - near => *value = upper,
                    _ => inside += 1,
                }
            }
            if inside <= self.simplex.rows.len() {
                break;
            }
        }
        values
    }

    fn unless_stopped(&self, pair: &Pair, stop: &Stop) -> Result<(), Iterate> {
        if stop.is_set() {
            Err(self.iterate_of(pair))
        } else {
            Ok(())
        }
    }

    fn iterate_of(&self, pair: &Pair) -> Iterate {
        let (mut point, first) = (self.point.clone(), self.columns.names.len());
        for ((&column, value), scale) in self.columns.names.iter().zip(&pair.values).zip(&self.columns.scales)
        {
            point[column] = value * scale;
        }
        let duals =
            pair.reduced[first..].iter().map(|reduced| -reduced).enumerate().filter(|dual| dual.1 != 0.0);
        Iterate { point, duals: self.unscaled(duals.collect(), 1.0 / self.cost_scale) }
    }

    /// The simplex's.
    pub fn iterate(&self) -> Iterate {
        self.iterate_of(&self.simplex.pair())
    }

    /// For the dual method after a first basis, whose weights are guesses. It gives up after so many ticks.
    pub fn measure_edges(&mut self, ticks: u64, stop: &Stop) {
        self.simplex.measure_edges(ticks, stop);
    }

    pub fn barrier_iterations(&self) -> u64 {
        self.start.barrier_iterations
    }
}

/// The simplex goes first, for one of so many parts of what the barrier would cost.
struct Race<'a> {
    methods: Methods,
    most_pivots: u64,
    simplex_parts: u64,
    stop: &'a Stop,
}

impl Race<'_> {
    /// The pair is the simplex's, or after a stop the barrier's if it has one.
    fn run(&self, simplex: &mut Simplex, statistics: &mut Statistics) -> (Status, Pair) {
        let is_open = |status| status == Status::Paused && !self.stop.is_set();
        let go_on = |simplex: &mut Simplex, status, ticks: u64| match is_open(status) {
            true => simplex.optimise(f64::INFINITY, self.most_pivots, ticks, self.stop),
            false => status,
        };
        let size = (simplex.term_count() + simplex.state.lower.len()) as u64;
        let mut status = go_on(simplex, Status::Paused, effort::TRIAL_TICKS + effort::TRIAL_PER_TERM * size);
        let may_plan = is_open(status) && self.methods.barrier;
        let mut interior = None;
        if let Some(plan) = may_plan.then(|| Plan::best(simplex, &mut statistics.ticks, self.stop)).flatten()
        {
            let share = effort::USUAL_ITERATIONS * plan.iteration_ticks() / self.simplex_parts;
            status = go_on(simplex, status, share.saturating_sub(simplex.ticks()));
            interior = is_open(status).then(|| self.cross_the_interior(simplex, plan, statistics)).flatten();
        }
        status = go_on(simplex, status, u64::MAX);
        (status, interior.filter(|_| self.stop.is_set()).unwrap_or_else(|| simplex.pair()))
    }

    /// Returns the barrier's best iterate. If that is far from optimal, the simplex is left where it was.
    fn cross_the_interior(
        &self,
        simplex: &mut Simplex,
        plan: Plan,
        statistics: &mut Statistics,
    ) -> Option<Pair> {
        let outcome = barrier::solve(simplex, plan, self.stop);
        statistics.ticks += outcome.ticks;
        statistics.barrier_iterations += outcome.iterations;
        if outcome.is_nearly_optimal && !self.stop.is_set() {
            simplex.cross_over(&outcome.pair, self.stop);
        }
        (!outcome.pair.values.is_empty()).then_some(outcome.pair)
    }
}
