//! The LP relaxation as an advisor of the engine. With `Mode::Branching` the two make a branch-and-cut:
//! the trail is the path in the tree, and a pruned node is a conflict like any other.

mod branching;
mod cuts;
mod frontier;
mod heuristics;
mod node;
mod relaxation;

use std::panic::{catch_unwind, resume_unwind, AssertUnwindSafe};

use certihs_checker::base::inequality::Objective;
use certihs_checker::base::literal::Literal;

use crate::advice::{DOWN, UP};
use crate::base::digits::Digits;
use crate::base::effort;
use crate::engine::{Advice, Advisor, Engine};
use crate::proof::constraint::Constraint;
use branching::Branching;
use cuts::Cuts;
pub use cuts::Separators;
use frontier::Frontier;
use heuristics::Heuristics;
use relaxation::{Phase, Relaxation};

/// Values nearer than this to 0 or 1 count as integral.
const FRACTIONAL: f64 = 1e-5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Solve at every node, and branch on the point.
    Branching,
    /// Leave the decisions to the engine, and solve only as its conflicts pay for it.
    Budgeted,
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub mode: Mode,
    pub separators: Separators,
    pub diving: bool,
    pub node_selection: bool,
    pub integer_branching: bool,
    pub pivots_per_conflict: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Statistics {
    pub lp: relaxation::Statistics,
    pub nodes: u64,
    pub cuts: u64,
    pub jumps: u64,
    pub atoms: u64,
}

pub struct BranchAndCut {
    relaxation: Relaxation,
    cuts: Cuts,
    branching: Branching,
    heuristics: Heuristics,
    frontier: Frontier,
    selects_nodes: bool,
    mode: Mode,
    pivots_per_conflict: f64,
    /// The LP's count of conflicts at which the tree restarts.
    next_restart: u64,
}

impl BranchAndCut {
    pub fn new(engine: &mut Engine, objective: Objective, settings: Settings) -> BranchAndCut {
        let last = objective.terms.last().map_or(0, |term| term.1.variable());
        engine.activate(objective.terms.iter().map(|term| term.1), last);
        let mut tree = BranchAndCut {
            relaxation: Relaxation::new(objective),
            cuts: Cuts::new(settings.separators),
            branching: Branching::new(),
            heuristics: Heuristics::new(settings.diving),
            frontier: Frontier::default(),
            selects_nodes: settings.node_selection,
            mode: settings.mode,
            pivots_per_conflict: settings.pivots_per_conflict,
            next_restart: effort::branching::FIRST_RESTART_CONFLICTS,
        };
        tree.set_mode(engine, settings.mode);
        tree
    }

    /// Keeps its rows, cuts, basis and pseudo-costs.
    pub fn aim_at(&mut self, engine: &mut Engine, objective: Objective) {
        self.set_cutoff(engine, None);
        self.set_mode(engine, self.mode);
        self.frontier.bound = None;
        let last = objective.terms.last().map_or(0, |term| term.1.variable());
        engine.activate(objective.terms.iter().map(|term| term.1), last);
        self.relaxation.aim_at(objective);
    }

    /// The tree will branch on their values. Precondition: nothing has been solved.
    pub fn set_integers(&mut self, integers: Vec<Digits>) {
        self.relaxation.set_integers(integers);
    }

    pub fn statistics(&self) -> Statistics {
        Statistics {
            lp: self.relaxation.statistics,
            nodes: self.branching.nodes,
            cuts: self.cuts.count,
            jumps: self.frontier.jumps,
            atoms: self.relaxation.program.atoms.count() as u64,
        }
    }

    /// A tree search learns clauses, which cost far less to derive and check than the dense constraints
    /// that cutting planes make of dual solutions.
    pub fn set_mode(&mut self, engine: &mut Engine, mode: Mode) {
        self.heuristics.end_dive(engine, &self.relaxation);
        engine.backtrack(0);
        self.frontier.restart();
        self.mode = mode;
        engine.settings.clausal_learning = mode == Mode::Branching;
    }

    pub fn set_first_order(&mut self, is_first_order: bool) {
        self.relaxation.set_first_order(is_first_order);
    }

    /// Precondition: the engine has the constraint too.
    pub fn add(&mut self, constraint: Constraint) {
        self.relaxation.pending.push(constraint);
    }

    /// A cut for the pool, which waits for the next rebuild.
    pub fn offer_cut(&mut self, constraint: Constraint) {
        self.relaxation.offered.push(constraint);
    }

    /// Each gain is in the objective's own units.
    pub fn suggest_pseudo_costs(&mut self, gains: &[(Literal, f64)]) {
        let unit = self.relaxation.program.cost_unit.to_f64().max(1.0);
        for &(literal, gain) in gains.iter().filter(|entry| entry.1.is_finite()) {
            let way = if literal.is_positive() { UP } else { DOWN };
            self.branching.adviser.costs.trust(literal.variable(), way, gain / unit);
        }
    }

    /// `cutoff` bounds the objective from above, perhaps under an assumed literal.
    pub fn set_cutoff(&mut self, engine: &mut Engine, cutoff: Option<Constraint>) {
        self.relaxation.set_cutoff(engine, cutoff);
        self.heuristics.stop_rounding();
        self.heuristics.end_dive(engine, &self.relaxation);
        self.relaxation.share_root_duals(engine);
    }

    /// Takes the best solution so far, for dives to go towards.
    pub fn follow(&mut self, solution: Vec<u8>) {
        self.heuristics.guide = Some(solution);
    }

    pub fn is_root_done(&self) -> bool {
        self.relaxation.statistics.has_crashed
            || self.relaxation.phase == Phase::Tree && self.relaxation.pending.is_empty()
    }

    /// The newest bound of the root or of the whole tree.
    pub fn take_bound(&mut self) -> Option<Constraint> {
        let bounds = [self.relaxation.root.bound.take(), self.frontier.bound.take()];
        bounds.into_iter().flatten().max_by(|left, right| left.degree.cmp(&right.degree))
    }

    /// By variable, those at the last root.
    pub fn root_reduced_costs(&self) -> &[f32] {
        &self.relaxation.root.reduced_costs
    }

    /// By variable, the values at the last root.
    pub fn root_point(&self) -> &[f32] {
        &self.relaxation.root.point
    }

    /// The ticks that `Mode::Budgeted` may spend now. The root gets half of all work, and later solves
    /// a share that grows with how often they prune.
    fn credit(&self, engine: &Engine) -> u64 {
        use effort::budgeted::*;
        let spent = self.relaxation.statistics;
        let engine_ticks = engine.statistics.ticks - spent.ticks;
        if self.relaxation.phase != Phase::Tree {
            let earned = (CREDIT_TICKS + engine_ticks).saturating_sub(spent.ticks);
            return if is_at_top(engine) { earned } else { 0 };
        }
        let conflicts = engine.statistics.conflicts + OWN_CONFLICT_RATIO * spent.conflicts;
        let paid_pivots = (self.pivots_per_conflict * conflicts as f64) as u64;
        let free_pivots = CREDIT_PIVOTS + self.relaxation.program.lp.rows().len() as u64;
        if spent.pivots > paid_pivots.saturating_add(free_pivots) {
            return 0;
        }
        let share = SHARE + SHARE_IF_ALL_PRUNE * self.relaxation.pruning_rate;
        (CREDIT_TICKS + (engine_ticks as f64 * share) as u64).saturating_sub(spent.ticks)
    }

    /// The ticks for the next solve, if it is to be made.
    fn slice(&self, engine: &Engine, tick_limit: u64) -> Option<u64> {
        let left = tick_limit.saturating_sub(engine.statistics.ticks);
        let ticks = left.clamp(effort::lp::SHORTEST_SLICE_TICKS, effort::lp::LONGEST_SLICE_TICKS);
        if self.mode == Mode::Branching {
            return Some(ticks);
        }
        let lines = self.relaxation.program.lp.line_count();
        let least = effort::budgeted::LEAST_SOLVE_TICKS + effort::budgeted::LEAST_SOLVE_PER_LINE * lines;
        Some(ticks.min(self.credit(engine))).filter(|&ticks| ticks >= least)
    }

    /// Takes the engine to the frontier's current cube, once the root is done.
    fn steer(&mut self, engine: &mut Engine) -> Option<Advice> {
        if self.frontier.is_split() && (engine.assumption_count() > 0 || engine.has_hypothesis()) {
            self.frontier.restart();
        }
        if !self.frontier.is_split() || self.relaxation.phase != Phase::Tree || self.wants_root(engine) {
            return None;
        }
        let before = engine.statistics.ticks;
        let advice = self.frontier.steer(engine, &self.relaxation)?;
        self.relaxation.statistics.ticks += engine.statistics.ticks - before;
        self.heuristics.abandon(&self.relaxation);
        self.branching.leave_path();
        Some(advice)
    }

    fn is_restart_due(&self) -> bool {
        let has_pruned_enough = self.relaxation.statistics.conflicts >= self.next_restart;
        self.mode == Mode::Branching
            && self.relaxation.phase == Phase::Tree
            && (has_pruned_enough || self.cuts.wants_root(&self.relaxation))
    }

    fn wants_root(&self, engine: &Engine) -> bool {
        self.relaxation.is_outdated(engine) || self.is_restart_due()
    }

    fn step(&mut self, engine: &mut Engine, ticks: u64) -> Advice {
        let top = engine.assumption_count() as u32;
        let restarts = self.is_restart_due();
        let has_left_root = self.relaxation.phase != Phase::Tree && engine.trail.level() > top;
        if self.wants_root(engine) || has_left_root {
            self.heuristics.end_dive(engine, &self.relaxation);
            if engine.trail.level() > top {
                engine.backtrack(top);
                return Advice::Changed;
            }
            if restarts && self.relaxation.statistics.conflicts >= self.next_restart {
                self.next_restart *= effort::branching::RESTART_RATIO;
            }
            if restarts || !self.relaxation.pending.is_empty() {
                self.frontier.restart();
            }
            if restarts || !self.relaxation.extend(engine) {
                self.relaxation.rebuild(engine);
                self.frontier.forget_duals();
            }
            self.cuts.end_rounds();
            self.heuristics.stop_rounding();
        }
        if self.heuristics.is_dive_over(engine) && self.heuristics.end_dive(engine, &self.relaxation) {
            return Advice::Changed;
        }
        self.solve_node(engine, ticks)
    }

    /// The simplex touches neither the engine nor the proof, so both are whole after a panic in it, and the
    /// search goes on without it. A panic anywhere else may have left them half changed, and goes on up.
    fn guarded_step(&mut self, engine: &mut Engine, ticks: u64) -> Advice {
        catch_unwind(AssertUnwindSafe(|| self.step(engine, ticks))).unwrap_or_else(|panic| {
            if !self.relaxation.is_in_simplex() {
                resume_unwind(panic);
            }
            self.relaxation.abandon();
            self.set_mode(engine, Mode::Budgeted);
            Advice::Changed
        })
    }
}

/// Whether nothing but the assumptions has been decided.
fn is_at_top(engine: &Engine) -> bool {
    engine.trail.level() as usize == engine.assumption_count()
}

/// Advises until the root is solved and cut, and never branches.
pub struct RootOnly<'a>(pub &'a mut BranchAndCut);

impl Advisor for RootOnly<'_> {
    fn advise(&mut self, engine: &mut Engine, tick_limit: u64) -> Advice {
        if self.0.is_root_done() {
            return Advice::Pause;
        }
        match self.0.advise(engine, tick_limit) {
            Advice::Nothing | Advice::Branch(_) => Advice::Pause,
            advice => advice,
        }
    }
}

impl Advisor for BranchAndCut {
    fn advise(&mut self, engine: &mut Engine, tick_limit: u64) -> Advice {
        if self.relaxation.statistics.has_crashed {
            return Advice::Nothing;
        }
        if let Some(advice) = self.steer(engine) {
            return advice;
        }
        if let Some(advice) = self.heuristics.continue_rounding(engine) {
            return advice;
        }
        let Some(ticks) = self.slice(engine, tick_limit) else { return Advice::Nothing };
        let (engine_before, simplex_before) = (engine.statistics.ticks, self.relaxation.simplex_ticks());
        let advice = self.guarded_step(engine, ticks);
        engine.statistics.ticks += 100 + self.relaxation.simplex_ticks() - simplex_before;
        self.relaxation.statistics.ticks += engine.statistics.ticks - engine_before;
        advice
    }

    fn allows_restarts(&self) -> bool {
        self.mode == Mode::Budgeted
    }
}
