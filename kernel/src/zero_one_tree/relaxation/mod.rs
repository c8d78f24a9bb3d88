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
use crate::lp::Status;
use crate::proof::constraint::Constraint;
use atoms::Atoms;
use duals::{Cutoff, Multipliers};
use program::Program;
pub use rebuild::Build;
pub use rows::SMALL_PROGRAM;

/// The weight of the last solve in `Relaxation::pruning_rate`, and that rate before the first.
const RATE_WEIGHT: f64 = 0.01;
const FIRST_PRUNING_RATE: f64 = 0.1;
/// A solve stops this many cost units past the cutoff, and this share of it, so that rounded duals show it too.
const CUTOFF_MARGIN: f64 = 0.02;
const CUTOFF_MARGIN_SHARE: f64 = 1e-9;
/// In cost units: by how much a point's cost, or a reduced cost, has to pass the cutoff for a sum to be worth making.
const PRUNING_MARGIN: f64 = 1e-4;
const FIXING_MARGIN: f64 = 1e-3;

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

pub struct Relaxation {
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
    is_in_simplex: bool,
}

impl Relaxation {
    pub fn new(objective: Objective) -> Relaxation {
        Relaxation {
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
            is_in_simplex: false,
        }
    }

    /// Precondition: the program has not been built.
    pub fn set_integers(&mut self, integers: Vec<Digits>) {
        self.program.atoms = Atoms::over(integers);
    }

    /// The next rebuild takes it, with the cuts and the basis that there are. Precondition: there is no cutoff.
    pub fn aim_at(&mut self, objective: Objective) {
        (self.objective, self.root, self.phase) = (objective, root::Root::default(), Phase::Unbuilt);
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
        self.build.earlier_simplex_ticks + self.program.lp.ticks()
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
            limit + self.program.perturbation + CUTOFF_MARGIN + CUTOFF_MARGIN_SHARE * limit.abs()
        });
        self.is_in_simplex = true;
        let status = match self.is_first_order {
            true => self.approximate(engine, cutoff, ticks),
            false => self.program.lp.solve_dual(cutoff, pivots, ticks),
        };
        self.is_in_simplex = false;
        status
    }

    /// Solves and prunes, and counts that. Strong branching does not come here.
    pub fn solve_node(&mut self, engine: &mut Engine, pivots: u64, ticks: u64) -> (Status, Option<Advice>) {
        let (before, ticks_before) = (self.program.lp.pivots(), self.simplex_ticks());
        let status = self.solve(engine, pivots, ticks);
        self.statistics.pivots += self.program.lp.pivots() - before;
        self.statistics.solve_ticks += self.simplex_ticks() - ticks_before;
        if status == Status::Unfinished {
            return (status, None);
        }
        self.statistics.solves += 1;
        self.program.lp.count_solve();
        engine.statistics.ticks += (2 * self.program.variables.len() + self.program.lp.rows().len()) as u64;
        let conflict = self.prune(engine, status);
        self.pruning_rate += RATE_WEIGHT * (f64::from(conflict.is_some()) - self.pruning_rate);
        (status, conflict)
    }

    pub fn bound_after(&self, status: Status) -> f64 {
        match (status, self.cost_limit()) {
            (Status::Infeasible, Some(limit)) => self.program.lp.bound().max(limit),
            _ => self.program.lp.bound(),
        }
    }

    /// The last solve's, with room for the cutoff's coefficients.
    pub fn duals(&self, precise: bool) -> Multipliers {
        let total_cost = || self.program.costs.iter().map(|cost| cost.abs()).sum();
        let largest = self.cutoff.as_ref().map_or_else(total_cost, |cutoff| cutoff.largest);
        Multipliers::round(&self.program, &self.program.lp.duals(), largest, precise)
    }

    fn ray(&self, precise: bool) -> Multipliers {
        Multipliers::round(&self.program, &self.program.lp.ray(), 1.0, precise)
    }

    /// A conflict, if the solve suggests that the node is empty and exact arithmetic confirms it.
    pub fn prune(&mut self, engine: &mut Engine, status: Status) -> Option<Advice> {
        let is_past = |limit: f64| status == Status::Cutoff || self.program.cost() > limit + PRUNING_MARGIN;
        let cutoff = match status {
            Status::Infeasible => None,
            _ => Some(self.cutoff.as_ref().filter(|cutoff| is_past(cutoff.limit))?),
        };
        for precise in [false, true] {
            let multipliers = if cutoff.is_some() { self.duals(precise) } else { self.ray(precise) };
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
        let gap = cutoff.limit - program.lp.bound() + program.perturbation + FIXING_MARGIN;
        let exceeds_gap = |column: usize| {
            program.lp.reduced_cost(column).abs() > gap && engine.trail.is_free(program.literal(column, true))
        };
        if !(0..program.variables.len()).any(exceeds_gap) {
            return false;
        }
        matches!(self.duals(false).apply(engine, program, Some(cutoff), true), Advice::Changed)
    }
}
