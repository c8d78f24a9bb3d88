//! The LP of the engine's current node: solving it, and what follows from that in exact arithmetic.

mod atoms;
pub mod certificate;
pub mod duals;
mod integers;
mod method;
pub mod program;
mod rebuild;
mod root;
mod rows;

use certihs_checker::base::inequality::Objective;

use crate::base::digits::Digits;
use crate::engine::{Advice, Engine};
use crate::lp::simplex::{Simplex, Status};
use crate::proof::constraint::Constraint;
use atoms::Atoms;
use duals::{round_duals, Cutoff, Multipliers};
use program::Program;
pub use rebuild::Build;
pub use rows::SMALL_PROGRAM;

/// The weight of the last solve in `Lp::pruning_rate`, and that rate before the first.
const RATE_WEIGHT: f64 = 0.01;
const FIRST_PRUNING_RATE: f64 = 0.1;

/// Takes the cutoff, and limits on pivots and ticks.
pub type Solver = fn(&mut Simplex, f64, u64, u64) -> Status;

#[derive(Clone, Copy, Default)]
pub struct Statistics {
    /// All work on the relaxation, cuts and branching included.
    pub ticks: u64,
    pub solves: u64,
    /// The work of those alone, and how many of them the first-order method left before they were accurate.
    pub solve_ticks: u64,
    pub rough_solves: u64,
    pub pivots: u64,
    pub first_order_steps: u64,
    pub conflicts: u64,
    pub builds: u64,
    /// Batches of rows that joined a program in place.
    pub extensions: u64,
    /// Nodes that the simplex called empty, and exact arithmetic did not.
    pub overruled: u64,
    pub has_crashed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Unbuilt,
    FirstSolve,
    Cutting,
    Tree,
}

pub struct Lp {
    pub program: Program,
    /// Constraints that join at the next rebuild.
    pub pending: Vec<Constraint>,
    /// Cuts from other engines. They join then too, but do not call for it.
    pub offered: Vec<Constraint>,
    pub phase: Phase,
    pub build: Build,
    pub root: root::Root,
    pub statistics: Statistics,
    /// A running average of the share of solves that end in a conflict.
    pub pruning_rate: f64,
    objective: Objective,
    given_cutoff: Option<Constraint>,
    cutoff: Option<Cutoff>,
    fixed_part: Option<Constraint>,
    is_first_order: bool,
    next_pool_scan: u64,
    solver: Solver,
    dual_noise: f64,
    is_in_simplex: bool,
}

impl Lp {
    pub fn new(objective: Objective, solver: Solver, dual_noise: f64) -> Lp {
        Lp {
            program: Program::default(),
            pending: Vec::new(),
            offered: Vec::new(),
            phase: Phase::Unbuilt,
            build: Build::default(),
            root: root::Root::default(),
            statistics: Statistics::default(),
            pruning_rate: FIRST_PRUNING_RATE,
            objective,
            given_cutoff: None,
            cutoff: None,
            fixed_part: None,
            is_first_order: false,
            next_pool_scan: 0,
            solver,
            dual_noise,
            is_in_simplex: false,
        }
    }

    /// Precondition: the program has not been built.
    pub fn set_integers(&mut self, integers: Vec<Digits>) {
        self.program.atoms = Atoms::over(integers);
    }

    pub fn set_cutoff(&mut self, engine: &mut Engine, cutoff: Option<Constraint>) {
        engine.derive_root_units();
        let built = cutoff.as_ref().filter(|_| self.phase != Phase::Unbuilt);
        self.cutoff = built.and_then(|given| Cutoff::new(engine, &self.program, given));
        self.given_cutoff = cutoff;
    }

    pub fn has_cutoff(&self) -> bool {
        self.given_cutoff.is_some()
    }

    /// The highest `Program::cost` that the cutoff allows.
    pub fn cost_limit(&self) -> Option<f64> {
        self.cutoff.as_ref().map(|cutoff| cutoff.limit)
    }

    /// The work of this program's simplex and of all before it.
    pub fn simplex_ticks(&self) -> u64 {
        self.build.earlier_simplex_ticks + self.program.solving_ticks()
    }

    pub fn is_in_simplex(&self) -> bool {
        self.is_in_simplex
    }

    /// Lets go of a simplex that has crashed.
    pub fn abandon(&mut self) {
        self.statistics.has_crashed = true;
        self.build.earlier_simplex_ticks = self.simplex_ticks();
        self.program = Program::default();
        self.phase = Phase::Unbuilt;
        self.root.forget_duals();
    }

    /// Solves with the bounds of the engine's trail.
    pub fn solve(&mut self, engine: &mut Engine, pivots: u64, ticks: u64) -> Status {
        self.program.sync(engine);
        // Above this perturbed objective the true one is surely past the cutoff.
        let cutoff = self.cost_limit().map_or(f64::INFINITY, |limit| {
            let limit = limit + self.program.perturbation + 0.02 + 1e-9 * limit.abs();
            (limit - self.program.offset) * self.program.cost_scale
        });
        self.is_in_simplex = true;
        let status = match self.is_first_order {
            true => self.approximate(engine, cutoff, ticks),
            false => (self.solver)(&mut self.program.simplex, cutoff, pivots, ticks),
        };
        self.is_in_simplex = false;
        status
    }

    /// Solves and prunes, and counts that. Trials of strong branching do not come here.
    pub fn solve_node(&mut self, engine: &mut Engine, pivots: u64, ticks: u64) -> (Status, Option<Advice>) {
        let (before, ticks_before) = (self.program.simplex.pivots, self.simplex_ticks());
        let status = self.solve(engine, pivots, ticks);
        self.statistics.pivots += self.program.simplex.pivots - before;
        self.statistics.solve_ticks += self.simplex_ticks() - ticks_before;
        if status == Status::Unfinished {
            return (status, None);
        }
        self.statistics.solves += 1;
        self.note_used_rows(engine);
        let conflict = self.prune(engine, status);
        self.pruning_rate += RATE_WEIGHT * (f64::from(conflict.is_some()) - self.pruning_rate);
        (status, conflict)
    }

    pub fn bound_after(&self, status: Status) -> f64 {
        match (status, self.cost_limit()) {
            (Status::Infeasible, Some(limit)) => self.program.bound().max(limit),
            _ => self.program.bound(),
        }
    }

    fn disturb(&self, engine: &mut Engine, mut multipliers: Vec<(usize, f64)>) -> Vec<(usize, f64)> {
        if self.dual_noise != 0.0 {
            for (_, multiplier) in &mut multipliers {
                *multiplier *= 1.0 + self.dual_noise * (2.0 * engine.random.f64() - 1.0);
            }
        }
        multipliers
    }

    pub fn duals(&self, engine: &mut Engine, precise: bool) -> Multipliers {
        let duals = self.disturb(engine, self.program.duals());
        round_duals(&self.program, &duals, self.cutoff.as_ref(), precise)
    }

    fn ray(&self, engine: &mut Engine, precise: bool) -> Multipliers {
        let ray = self.disturb(engine, self.program.ray());
        Multipliers::round(&self.program, &ray, 1.0, 1.0, precise)
    }

    /// A conflict, if the solve suggests that the node is empty and exact arithmetic confirms it.
    pub fn prune(&mut self, engine: &mut Engine, status: Status) -> Option<Advice> {
        let is_past = |limit: f64| status == Status::Cutoff || self.program.cost() > limit + 1e-4;
        let cutoff = match status {
            Status::Infeasible => None,
            _ => Some(self.cutoff.as_ref().filter(|cutoff| is_past(cutoff.limit))?),
        };
        for precise in [false, true] {
            let multipliers =
                if cutoff.is_some() { self.duals(engine, precise) } else { self.ray(engine, precise) };
            if let conflict @ Advice::Conflict(_) = multipliers.apply(engine, &self.program, cutoff, false) {
                self.statistics.conflicts += 1;
                return Some(conflict);
            }
        }
        None
    }

    /// Returns whether it fixed any literal.
    pub fn fix_by_reduced_costs(&mut self, engine: &mut Engine) -> bool {
        let Some(cutoff) = &self.cutoff else { return false };
        let program = &self.program;
        let gap = (cutoff.limit - program.bound() + program.perturbation + 1e-3) * program.cost_scale;
        let is_too_dear = |(column, cost): (usize, &f64)| {
            cost.abs() > gap && engine.trail.is_free(program.literal(column, true))
        };
        if !program.reduced_costs().iter().enumerate().any(is_too_dear) {
            return false;
        }
        matches!(self.duals(engine, false).apply(engine, program, Some(cutoff), true), Advice::Changed)
    }
}
