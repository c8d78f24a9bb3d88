//! The facts, the engine and the LP, at one node at a time: propagate and solve there, then prune or fix.

use std::sync::Arc;

use certihs_checker::base::literal::Literal;

use super::branching::Branching;
use super::facts::{Facts, Kind, Multipliers, OBJECTIVE, UPPER};
use super::finishing::completion::{bound_by, safe_duals};
use super::finishing::precise::Precise;
use super::finishing::SHORT_BITS;
use super::kept::Inherited;
use super::oracle::Oracle;
use super::propagation::Propagator;
use super::prover::{Nogood, Prover};
use super::switches::Switches;
use super::tree::Fork;
use super::weighing::Weighed;
use super::{Claimed, Finishing, Query, Settings, Statistics};
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::engine::stars::Exclusions;
use crate::engine::Slot;
use crate::lp::exact::{ExactSimplex, Solved, Unsolved};
use crate::lp::refinement::Refinement;
use crate::lp::Lp;
use crate::lp::Status;

/// Values nearer than this to an integer count as integral.
pub const FRACTIONAL: f64 = 1e-6;
/// Multipliers are rounded to few digits first, which keeps the proof short.
pub const DIGITS: [i32; 2] = [11, 16];
/// The simplex goes this share past the cutoff, since just past it rounded duals would not show that.
const CUTOFF_MARGIN: f64 = 1e-6;

pub enum Verdict {
    Conflict(Slot),
    /// The LP is solved, and these integer columns are not integral.
    Fractional(Vec<usize>),
    /// The LP has nothing more to say, but the node is not closed until this literal is decided.
    Undecided(Literal),
    /// By a stop, or by the limit on ticks.
    Paused,
}

pub struct Relaxation {
    pub settings: Settings,
    pub statistics: Statistics,
    pub prover: Prover,
    pub oracle: Oracle,
    pub(super) lp: Lp,
    pub(super) switches: Switches,
    pub(super) propagator: Propagator,
    pub(super) exclusions: Exclusions,
    pub branching: Branching,
    /// Where a model without integers starts.
    pub claimed: Option<Claimed>,
    pub(super) inherited: Inherited,
    /// The decisions on the engine's levels.
    pub(super) path: Vec<Literal>,
    /// Whether `evaluate` has left the LP half solved, and whether that is its second attempt.
    pub is_paused: bool,
    is_careful: bool,
    /// Whether the last solve found the optimum.
    pub(super) is_solved: bool,
    /// The work of earlier LPs, of neighbourhoods, and of steps that have no count of their own.
    pub(super) other_ticks: u64,
}

impl Relaxation {
    pub fn new(facts: Facts, query: Arc<Query>, finishing: Finishing, settings: Settings) -> Relaxation {
        Relaxation {
            settings,
            statistics: Statistics::default(),
            oracle: Oracle::new(query, finishing),
            lp: Lp::default(),
            switches: Switches::default(),
            propagator: Propagator::default(),
            exclusions: Exclusions::default(),
            branching: Branching::new(facts.column_count()),
            claimed: None,
            inherited: Inherited::default(),
            prover: Prover::new(facts, settings.seed),
            path: Vec::new(),
            is_paused: false,
            is_careful: false,
            is_solved: false,
            other_ticks: 0,
        }
    }

    pub fn ticks(&self) -> u64 {
        self.prover.ticks() + self.lp.ticks() + self.other_ticks
    }

    /// The objective that a wanted solution stays within.
    pub(super) fn cutoff(&self) -> f64 {
        self.prover.facts.range(OBJECTIVE)[UPPER]
    }

    /// The best solution, by column.
    pub(super) fn best_point(&self) -> Option<Vec<f64>> {
        self.oracle.query.best().map(|best| self.prover.facts.with_defined(&best.floats))
    }

    /// Whether there is a solution, and any will do. A neighbourhood's search knows that without the ray.
    pub(super) fn needs_no_better_solution(&self) -> bool {
        let query = &self.oracle.query;
        (self.prover.facts.ignores_objective || query.ray.get().is_some()) && query.best().is_some()
    }

    /// Makes the engine's trail that of these decisions, or gives a nogood among them.
    pub(super) fn go_to(&mut self, decisions: &[(Arc<Fork>, Literal)]) -> Result<(), Nogood> {
        let level = self.prover.engine.trail.level() as usize;
        let shared = self
            .path
            .iter()
            .zip(decisions)
            .take(level)
            .take_while(|(taken, (_, wanted))| *taken == wanted)
            .count();
        self.prover.engine.backtrack(shared as u32);
        self.path.truncate(shared);
        loop {
            if let Some(refutation) = &self.prover.engine.refutation {
                return Err((Vec::new(), refutation.fact.clone()));
            }
            if let Some(conflict) = self.prover.engine.propagate() {
                return Err(self.prover.nogood_of_conflict(conflict));
            }
            let Some(&(ref fork, decision)) = decisions.get(self.path.len()) else { return Ok(()) };
            for implication in &fork.implications {
                if let Some(conflict) =
                    self.prover.apply(implication).or_else(|| self.prover.engine.propagate())
                {
                    return Err(self.prover.nogood_of_conflict(conflict));
                }
            }
            if self.prover.engine.trail.is_false(decision) {
                self.prover.engine.derive_root_units();
                return Err(self.prover.engine.derive_implication(!decision));
            }
            self.prover.engine.decide(decision);
            self.path.push(decision);
        }
    }

    /// Takes the engine to its root, from which the next node finds its own way.
    pub(super) fn leave_path(&mut self) {
        self.prover.engine.backtrack(0);
        self.path.clear();
        self.sync_lp();
    }

    /// Opens a level for the literal. If propagation then fails, it takes that back and returns false.
    pub(super) fn try_literal(&mut self, literal: Literal) -> bool {
        let level = self.prover.engine.trail.level();
        if !self.prover.engine.trail.is_free(literal) {
            return self.prover.engine.trail.is_true(literal);
        }
        self.prover.engine.decide(literal);
        let holds = self.propagate().is_none();
        if !holds {
            self.prover.engine.undo(level);
            self.sync_lp();
        }
        holds
    }

    /// Propagates in the engine and through the rows, and gives the LP the bounds that result.
    pub(super) fn propagate(&mut self) -> Option<Slot> {
        loop {
            if let Some(conflict) = self.prover.engine.propagate() {
                return Some(conflict);
            }
            self.sync_lp();
            if !self.settings.propagation {
                return None;
            }
            let (before, ticks) = (self.prover.engine.trail.literals.len(), self.ticks());
            if let Some(conflict) = self.propagator.propagate(&mut self.prover, ticks) {
                return Some(conflict);
            }
            let count = self.prover.engine.trail.literals.len() - before;
            if count == 0 {
                return None;
            }
            self.statistics.propagated += count as u64;
        }
    }

    /// Tells the engine and the atoms of the facts' new bounds. Precondition: at the root.
    pub(super) fn take_new_bounds(&mut self) {
        self.prover.take_new_bounds();
        self.prover.sync();
    }

    pub(super) fn sync_lp(&mut self) {
        self.prover.sync();
        let atoms = &mut self.prover.atoms;
        for column in atoms.moved.drain(..) {
            self.lp.set_range(column, atoms.ranges[column]);
            self.switches.follow(&mut self.lp, column, atoms.ranges[column]);
        }
    }

    pub(super) fn solve_lp(&mut self, cutoff: f64, last_tick: u64, stop: &Stop) -> Status {
        let (before, ticks) = (self.lp.pivots(), last_tick.saturating_sub(self.ticks()));
        let status = self.lp.optimise(cutoff, self.lp.most_pivots(), ticks, stop);
        self.statistics.lp_pivots += self.lp.pivots() - before;
        self.is_solved = status == Status::Optimal;
        if status != Status::Paused {
            self.statistics.lp_solves += 1;
            self.other_ticks += 3 * self.lp.columns().len() as u64;
        }
        status
    }

    pub(super) fn fractional(&self) -> Vec<usize> {
        let is_fractional = |&column: &usize| {
            let (value, [lower, upper]) = (self.lp.point[column], self.prover.atoms.ranges[column]);
            self.prover.facts.kinds[column] == Kind::Integer
                && (value - value.round()).abs() > FRACTIONAL
                && lower < value
                && value < upper
        };
        self.lp.columns().iter().copied().filter(is_fractional).collect()
    }

    pub(super) fn rounded_duals(&mut self, digits: i32) -> Multipliers {
        self.prover.facts.round(&self.prover.facts.duals_of(&mut self.lp), &[], digits).0
    }

    pub(super) fn weighed_duals(&mut self) -> Option<Weighed> {
        let multipliers = self.rounded_duals(DIGITS[0]);
        self.prover.weigh(multipliers)
    }

    pub(super) fn conflict_by(&mut self, multipliers: Multipliers) -> Option<Slot> {
        let weighed = self.prover.weigh(multipliers)?;
        self.prover.conflict(&weighed).inspect(|_| self.prover.note_dual_proof(&weighed))
    }

    /// A conflict, if exact arithmetic confirms that the LP is infeasible, or past the cutoff.
    fn prune(&mut self, status: Status, stop: &Stop) -> Option<Slot> {
        let floats = if status == Status::Infeasible {
            self.lp.ray()
        } else {
            self.prover.facts.duals_of(&mut self.lp)
        };
        for digits in DIGITS {
            let multipliers = self.prover.facts.round(&floats, &[], digits).0;
            if let Some(conflict) = self.conflict_by(multipliers) {
                return Some(conflict);
            }
        }
        // A tie with the cutoff, or a residue on a column without a bound, needs the very multipliers.
        let is_clear =
            status == Status::Infeasible || self.lp.bound() > self.cutoff() + self.lp.clear_difference();
        // With nothing to branch on, a point that was finished in floats would next get a whole exact solve.
        let spares_a_solve = !self.oracle.finishing.is_exact() && self.fractional().is_empty();
        if status == Status::Cutoff || !is_clear && !spares_a_solve && !self.may_solve_exactly() {
            return None;
        }
        let multipliers = self.exact_multipliers(status, stop)?;
        let opposite = multipliers.iter().map(|entry| (entry.0, -&entry.1)).collect();
        self.conflict_by(multipliers)
            .or_else(|| self.conflict_by(opposite).filter(|_| status == Status::Infeasible))
    }

    pub(super) fn may_solve_exactly(&self) -> bool {
        self.statistics.exact_dual_ticks
            < effort::EXACT_DUALS_TICKS + self.ticks() / effort::EXACT_DUALS_PARTS
    }

    /// The basis's duals, or safe ones near to them if they are long and need not be exact; or for an infeasible LP
    /// its ray, with either sign.
    pub(super) fn exact_multipliers(&mut self, status: Status, stop: &Stop) -> Option<Multipliers> {
        let (before, finishing) = (self.ticks(), &self.oracle.finishing);
        let most_bits =
            if finishing.is_exact() && !finishing.may_tolerate() { usize::MAX } else { SHORT_BITS };
        let multipliers = match self.solve_for_multipliers(status, most_bits, stop) {
            Err(Unsolved::TooLong) => self
                .safe_multipliers(stop)
                .or_else(|| self.solve_for_multipliers(status, usize::MAX, stop).ok()),
            solved => solved.ok(),
        };
        self.statistics.exact_solves += 1;
        self.statistics.exact_dual_ticks += self.ticks() - before;
        multipliers
    }

    fn solve_for_multipliers(
        &mut self,
        status: Status,
        most_bits: usize,
        stop: &Stop,
    ) -> Result<Multipliers, Unsolved> {
        let most_bits = if status == Status::Infeasible { usize::MAX } else { most_bits };
        let mut simplex = ExactSimplex::new(&self.prover.facts, &self.lp, most_bits, stop);
        let multipliers = if status == Status::Infeasible {
            simplex.ray().ok_or(Unsolved::Singular)
        } else {
            simplex.duals()
        };
        self.other_ticks += simplex.effort.work;
        multipliers
    }

    /// Precondition: the LP is optimal. It is so again afterwards.
    fn safe_multipliers(&mut self, stop: &Stop) -> Option<Multipliers> {
        let (facts, lp) = (&mut self.prover.facts, &mut self.lp);
        let bounds = self.prover.atoms.exact_bounds(facts);
        let program = Precise::of(facts, &bounds);
        let safe = Refinement::new(&program, lp)
            .and_then(|mut refined| safe_duals(facts, (&program, &mut refined), lp, stop));
        lp.solve(f64::INFINITY, stop);
        safe?.within(facts, &bounds, stop).filter(|found| bound_by(facts, found, &bounds).is_some())
    }

    /// Propagates and solves until nothing more is fixed. If it pauses at `last_tick`, the next call goes on there.
    pub(super) fn evaluate(&mut self, last_tick: u64, stop: &Stop) -> Verdict {
        self.is_careful &= self.is_paused;
        loop {
            let is_resumed = std::mem::take(&mut self.is_paused);
            if let Some(conflict) = if is_resumed { None } else { self.propagate() } {
                return Verdict::Conflict(conflict);
            }
            let margin = CUTOFF_MARGIN * (self.cutoff().abs() + self.lp.clear_difference());
            let cutoff = if self.is_careful { f64::INFINITY } else { self.cutoff() + margin };
            let status = self.solve_lp(cutoff, last_tick, stop);
            self.is_paused = status == Status::Paused;
            if self.is_paused || stop.is_set() {
                return Verdict::Paused;
            }
            let is_past =
                status == Status::Optimal && self.lp.bound() >= self.cutoff() - self.lp.bound_error();
            if is_past || matches!(status, Status::Infeasible | Status::Cutoff) {
                if let Some(conflict) = self.prune(status, stop) {
                    self.statistics.lp_conflicts += 1;
                    return Verdict::Conflict(conflict);
                }
                self.statistics.lp_overruled += 1;
            }
            if status != Status::Optimal && !self.is_careful {
                self.is_careful = true;
                self.lp.distrust();
                continue;
            }
            if status == Status::Unbounded && self.seek_ray(stop) {
                continue;
            }
            if status != Status::Optimal {
                return self
                    .switch_to_decide(true)
                    .map_or_else(|| self.consult_oracle(stop), Verdict::Undecided);
            }
            let fractional = self.fractional();
            if fractional.is_empty() {
                if let Some(literal) = self.switch_to_decide(false) {
                    return Verdict::Undecided(literal);
                }
                let before = self.cutoff();
                if !is_past && self.try_point(&self.lp.point.clone(), stop) && self.cutoff() < before {
                    continue;
                }
            }
            if !self.fix_by_reduced_costs() {
                return if fractional.is_empty() {
                    self.consult_oracle(stop)
                } else {
                    Verdict::Fractional(fractional)
                };
            }
        }
    }

    /// If the root's LP is unbounded, so is the model, unless it has no solution. Returns whether there is a ray.
    fn seek_ray(&mut self, stop: &Stop) -> bool {
        let facts = &self.prover.facts;
        if facts.ignores_objective || self.prover.engine.trail.level() > 0 || self.settings.is_nested {
            return false;
        }
        let solved =
            ExactSimplex::new(facts, &self.lp, usize::MAX, stop).solve(self.prover.atoms.exact_bounds(facts));
        self.statistics.exact_solves += 1;
        let Ok(Solved::Unbounded(_, ray)) = solved else { return false };
        let ray = facts.way_back(ray, true);
        if !facts.keeps_conditional_rows(&ray) {
            return false;
        }
        self.oracle.query.ray.get_or_init(|| ray);
        self.prover.facts.ignores_objective = true;
        self.prover.facts.restore_objective(&mut self.lp);
        true
    }

    /// Rounds the point's integers, and takes their best completion. Returns whether that is a better solution.
    pub(super) fn try_point(&mut self, point: &[f64], stop: &Stop) -> bool {
        let (integers, cutoff, before) =
            (self.prover.nearest_assignment(point), self.cutoff(), self.oracle.solutions);
        self.oracle.complete(&mut self.prover.facts, &self.lp, integers, Some(cutoff), stop);
        self.oracle.solutions > before
    }

    /// The same for another solver's point, on a relaxation that is never searched.
    pub fn complete(&mut self, point: &[f64], stop: &Stop) -> bool {
        self.oracle.query.impose_cutoff(&mut self.prover.facts);
        self.try_point(point, stop)
    }

    /// Where floating point cannot close the node, the exact completion of one of its assignments gives a
    /// core. That closes it, or names a column that is to be held to the assignment.
    fn consult_oracle(&mut self, stop: &Stop) -> Verdict {
        let integers = self.prover.nearest_assignment(&self.lp.point);
        let multipliers =
            self.oracle.complete(&mut self.prover.facts, &self.lp, integers.clone(), None, stop);
        let Some(multipliers) = multipliers.filter(|_| !self.needs_no_better_solution()) else {
            return Verdict::Paused;
        };
        if let Some(conflict) = self.conflict_by(multipliers.clone()) {
            return Verdict::Conflict(conflict);
        }
        let loosest = self.prover.loose_columns(&integers, &multipliers).into_iter().max();
        let (_, column, side, value) = loosest.expect("the multipliers rule the assignment out");
        Verdict::Undecided(self.prover.bounding(column, side, value))
    }

    fn fix_by_reduced_costs(&mut self) -> bool {
        let gap = (self.cutoff() - self.lp.bound()).max(0.0) + self.lp.clear_difference();
        let is_too_dear = |&&column: &&usize| {
            let [lower, upper] = self.prover.atoms.ranges[column];
            self.prover.facts.kinds[column] == Kind::Integer
                && self.lp.reduced_cost(column).abs() * ((upper - lower) / 2.0).max(1.0) > gap
                && lower < upper
        };
        if gap.is_infinite() || !self.lp.columns().iter().any(|column| is_too_dear(&column)) {
            return false;
        }
        let Some(weighed) = self.weighed_duals() else { return false };
        !self.prover.is_violated(&weighed) && self.prover.imply(&weighed)
    }
}
