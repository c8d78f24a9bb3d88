//! The root: presolve, the first solve, rounds of cuts, and coming back to it once much is fixed.

use std::sync::Arc;

use dashu_int::IBig;

use super::exact::simplex::{ExactSimplex, Solved};
use super::exact::system::{Multipliers, OBJECTIVE};
use super::lp::{Lp, SavedBasis};
use super::node::Verdict;
use super::propagation::Propagator;
use super::tree::{Node, Tree};
use super::{Search, Stage};
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;

/// The root's duals are kept with so many digits.
const DIGITS: i32 = 14;

#[derive(Default)]
pub struct Root {
    /// By column.
    pub point: Vec<f64>,
    /// With each new cutoff they fix more.
    duals: Multipliers,
    /// How many integers were open when the LP was built, and how many are now.
    open_integers: [usize; 2],
    /// The basis that the LP has, if it is one that a node has too.
    pub last_basis: Option<Arc<SavedBasis>>,
    /// Whether the LPs that bound columns have run, and whether they had a cutoff.
    bounded_with_cutoff: Option<bool>,
    has_cores: bool,
    /// The work on the LP before the rounds of cuts, by which those get their budget.
    first_solve_ticks: u64,
}

impl Root {
    /// A value that has moved far from the root's goes on that way. Otherwise up fixes more.
    pub fn prefers_up(&self, column: usize, value: f64) -> bool {
        let moved = self.point.get(column).map_or(0.0, |root| value - root);
        if moved.abs() > 0.4 {
            moved > 0.0
        } else {
            value - value.floor() > 0.2
        }
    }
}

impl Search {
    fn count_open_integers(&self) -> usize {
        let (system, atoms, trail) = (&self.prover.system, &self.prover.atoms, &self.prover.engine.trail);
        let is_decided = |column| {
            system.is_binary(column) && atoms.on(column).values().any(|&atom| trail.level_of(atom) == 0)
        };
        system.integers().filter(|&column| !system.is_fixed(column) && !is_decided(column)).count()
    }

    /// Draws the consequences of a new cutoff, or of other new bounds, for the whole search. Until then the
    /// atoms' ranges are outdated, and an atom that is made by them could take the engine back.
    pub(super) fn take_new_bounds(&mut self, stop: &Stop) {
        if self.stage == Stage::Presolve || self.prover.system.changed.is_empty() {
            return;
        }
        self.prover.system.tighten_by(&self.root.duals);
        self.prover.system.propagate(false, stop);
        let has_cutoff = self.cutoff().is_finite();
        if self.root.bounded_with_cutoff.is_some_and(|had_cutoff| has_cutoff && !had_cutoff) {
            self.root.bounded_with_cutoff = Some(true);
            self.bound_by_lp(stop);
        }
        self.prover.take_new_bounds();
        self.root.open_integers[1] = self.count_open_integers();
    }

    pub(super) fn presolve(&mut self, stop: &Stop) {
        self.prover.engine.backtrack(0);
        let system = &mut self.prover.system;
        system.propagate(true, stop);
        system.strengthen_rows(stop);
        system.propagate(true, stop);
        system.round_cutoff();
        for row in std::mem::take(&mut system.defining) {
            if stop.is_set() || !system.sides_of(row).iter().all(|side| system.is_redundant(side)) {
                system.defining.push(row);
            }
        }
        self.prover.take_new_bounds();
        if !std::mem::replace(&mut self.root.has_cores, true) && !self.prover.system.is_empty {
            for row in self.prover.system.defining.clone().into_iter().take_while(|_| !stop.is_set()) {
                self.prover
                    .system
                    .sides_of(row)
                    .iter()
                    .for_each(|side| self.prover.add_linear_core(side, false));
            }
        }
        if let Err(nogood) = self.go_to(&[]) {
            return self.close(nogood);
        }
        self.prover.sync();
        if let Some(weighed) =
            self.prover.weigh(vec![(OBJECTIVE, IBig::ONE)]).filter(|_| self.tree.plunge[0].proved.is_none())
        {
            self.tree.plunge[0].proved = self.prover.bound(&weighed).map(Arc::new);
        }
        self.build_lp();
        self.propagator = Propagator::new(&self.prover.system);
        self.root.open_integers = [self.count_open_integers(); 2];
        self.stage = Stage::FirstSolve;
    }

    /// Makes the LP afresh, with the cuts that were tight and the basis. Precondition: at the root, in sync.
    fn build_lp(&mut self) {
        let (old, system) = (std::mem::take(&mut self.lp), &self.prover.system);
        let tight = (0..old.rows.len()).filter(|&place| !old.is_slack(place)).map(|place| old.rows[place]);
        let rows: Vec<usize> =
            system.defining.iter().copied().chain(tight.filter(|&row| self.cuts.has(row))).collect();
        self.lp = Lp::new(system, &self.prover.atoms.ranges, &rows);
        if !old.columns.is_empty() {
            self.lp.load_basis(&old.save_basis());
        }
        self.other_ticks += old.ticks() + 40 * system.size() as u64;
    }

    /// One round of cuts, or the step that opens the tree.
    pub(super) fn work_at_root(&mut self, stop: &Stop) {
        if let Err(nogood) = self.go_to(&[]) {
            return self.close(nogood);
        }
        let before = self.ticks();
        let candidates = match self.evaluate(stop) {
            Verdict::Stopped => return,
            Verdict::Conflict(conflict) => {
                let nogood = self.prover.nogood_of_conflict(conflict);
                return self.close(nogood);
            }
            Verdict::Undecided(_) => {
                self.stage = Stage::Tree;
                return;
            }
            Verdict::Fractional(candidates) => candidates,
        };
        if self.root.bounded_with_cutoff.is_none() {
            self.root.bounded_with_cutoff = Some(self.cutoff().is_finite());
            self.bound_by_lp(stop);
            if !self.prover.system.changed.is_empty() {
                self.root.first_solve_ticks = self.ticks() - before;
                return;
            }
        }
        let mut root = self.tree.plunge[0].clone();
        root.bound = self.lp.objective();
        self.prove_bound(&mut root, stop);
        self.tree.plunge[0] = root;
        self.root.point.clone_from(&self.lp.point);
        if !self.prover.system.ignores_objective {
            let duals = self.lp.duals();
            self.root.duals = self.rounded(&duals, DIGITS);
        }
        let is_first = std::mem::replace(&mut self.stage, Stage::Cutting) == Stage::FirstSolve;
        if is_first {
            let share = if self.is_nested { 0.02 } else { 1.0 / (1 + self.statistics.restarts) as f64 };
            let first_solve = std::mem::take(&mut self.root.first_solve_ticks) + self.ticks() - before;
            self.cuts.start_rounds(self.ticks(), first_solve, share);
            if self.best.is_none() && !self.is_nested {
                return self.dive_at_root(1, stop);
            }
        }
        let (ticks, cutoff) = (self.ticks(), self.cutoff());
        let added = self.cuts.round(
            &mut self.prover,
            &mut self.lp,
            &mut self.propagator,
            &candidates,
            ticks,
            cutoff,
            stop,
        );
        self.statistics.cuts += added as u64;
        if added == 0 && !stop.is_set() {
            self.stage = Stage::Tree;
            self.prover.system.tighten_by(&self.root.duals);
            self.take_new_bounds(stop);
            if let Err(nogood) = self.go_to(&[]) {
                return self.close(nogood);
            }
            self.sync_lp();
            self.look_for_solutions_at_root(stop);
            if self.cuts.are_too_dear(&self.prover.system, &self.lp, self.cutoff()) {
                self.cuts.forget();
                self.sync_lp();
                self.build_lp();
            }
            self.root.open_integers[1] = self.count_open_integers();
        }
    }

    /// If the LP is unbounded, so is the model, unless it has no solution. Returns whether there is a ray.
    pub(super) fn seek_ray(&mut self, stop: &Stop) -> bool {
        let system = &self.prover.system;
        if self.ray.is_some() || self.stage != Stage::FirstSolve || self.is_nested {
            return false;
        }
        let solved =
            ExactSimplex::new(system, self.lp.exact_basis(), self.prover.atoms.exact_bounds(system), stop)
                .solve();
        self.statistics.exact_solves += 1;
        let Some(Solved::Unbounded(_, ray)) = solved else { return false };
        self.ray = Some(ray);
        self.prover.system.ignores_objective = true;
        self.lp.restore_costs(&self.prover.system);
        true
    }

    pub(super) fn is_restart_due(&self) -> bool {
        let [built, open] = self.root.open_integers;
        let is_young = self.statistics.nodes < 2000 || 2 * open < built;
        open < built && effort::RESTART_PARTS * (built - open) >= built && is_young && !self.is_nested
    }

    pub(super) fn restart(&mut self) {
        let old = std::mem::replace(&mut self.tree, Tree::with_root(Node::root()));
        if self.earlier_tree.as_ref().is_none_or(|earlier| earlier.proved_bound() <= old.proved_bound()) {
            self.earlier_tree = Some(old);
        }
        self.statistics.restarts += 1;
        self.stage = Stage::Presolve;
    }
}
