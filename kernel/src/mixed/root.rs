//! The root: presolve, the first solve, rounds of cuts, and coming back to it once much is fixed.

use std::sync::Arc;

use dashu_int::IBig;

use super::bounding::bound_by_lp;
use super::facts::{Facts, Multipliers};
use super::presolve::{
    cliques, components, implications, lattice, make_whole, presolve, probing, propagate, symmetry,
    tighten_by, Start,
};
use super::propagation::Propagator;
use super::prover::Prover;
use super::relaxation::Verdict;
use super::search::{Pause, Stage, TreeSearch};
use super::switches::Switches;
use super::tree::{Node, Tree};
use super::Relaxation;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::SavedBasis;
use crate::lp::Status;

/// The root's duals are kept with so many digits.
const DIGITS: i32 = 14;
/// A value that has moved so far from the root's goes on that way.
const CLEAR_MOVE: f64 = 0.4;
/// Otherwise it goes up from this fractional part on, since up fixes more.
const UP_FROM: f64 = 0.2;

/// How far LPs have bounded the columns that propagation leaves without a bound.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Bounding {
    #[default]
    NotYet,
    WithoutCutoff,
    WithCutoff,
}

/// Whether a tree has shown that the root is worth more work.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Hardness {
    #[default]
    Unknown,
    Found,
    Settled,
}

#[derive(Clone, Default)]
pub struct Root {
    hardness: Hardness,
    /// The ticks and the bound when the tree was opened.
    opening: (u64, f64),
    /// By column.
    point: Vec<f64>,
    /// With each new cutoff they fix more.
    duals: Multipliers,
    /// How many integers were open when the LP was built, and how many are now.
    built_integers: usize,
    open_integers: usize,
    /// The basis that the LP has, if it is one that a node has too.
    pub last_basis: Option<Arc<SavedBasis>>,
    bounding: Bounding,
    has_cores: bool,
    /// Whether it has been solved as an LP, and may have derived bounds for that.
    pub has_been_continuous: bool,
    /// Whether integers can go on without end, at no cost.
    is_endless: bool,
    /// By column, if there are several: the place of its component in the order of branching.
    components: Vec<usize>,
    has_sought_basis: bool,
    /// The ticks when presolve ended, from which the rounds of cuts tell what the first solve took.
    presolved_at: u64,
    /// The ticks from which the engine's units may alone set off a propagation.
    next_units: u64,
}

impl Root {
    pub fn for_guest(&self) -> Root {
        Root { next_units: 0, ..self.clone() }
    }

    pub fn prefers_up(&self, column: usize, value: f64) -> bool {
        let moved = self.point.get(column).map_or(0.0, |root| value - root);
        if moved.abs() > CLEAR_MOVE {
            moved > 0.0
        } else {
            value - value.floor() > UP_FROM
        }
    }

    /// Of the fractional columns, those to choose a branch among.
    pub fn first_to_branch(&self, facts: &Facts, fractional: &[usize]) -> Vec<usize> {
        // Where some integers have no end, the others come first.
        let is_endless = |column| self.is_endless && facts.range(column).iter().any(|end| end.is_infinite());
        let place = |column: usize| (is_endless(column), self.components.get(column));
        let first = fractional.iter().map(|&column| place(column)).min();
        fractional.iter().copied().filter(|&column| Some(place(column)) == first).collect()
    }

    /// Draws the consequences of a new cutoff, or of other new bounds, for the whole search. Until then the
    /// atoms' ranges are outdated, and an atom that is made by them could take the engine back.
    pub fn take_new_bounds(&mut self, relaxation: &mut Relaxation, stop: &Stop) {
        let (before, prover) = (relaxation.ticks(), &mut relaxation.prover);
        relaxation.oracle.query.impose_cutoff(&mut prover.facts);
        if prover.facts.changed.is_empty() && !(prover.has_new_units() && before >= self.next_units) {
            return;
        }
        prover.units_to_bounds();
        if prover.facts.changed.is_empty() {
            return;
        }
        tighten_by(&mut prover.facts, &self.duals);
        propagate(&mut prover.facts, Start::ChangedColumns, stop);
        if self.bounding == Bounding::WithoutCutoff && relaxation.cutoff().is_finite() {
            self.bound_columns(relaxation, stop);
        }
        relaxation.prover.take_new_bounds();
        self.open_integers = count_open_integers(relaxation);
        let cost =
            relaxation.ticks() - before + effort::UNITS_PER_TERM * relaxation.prover.facts.size() as u64;
        self.next_units = relaxation.ticks() + effort::UNITS_WAIT_RATIO * cost;
    }

    /// Precondition: the simplex has paused in the first solve.
    fn find_first_basis_if_dear(&mut self, relaxation: &mut Relaxation, stop: &Stop) {
        let Relaxation { lp, settings, statistics, prover, .. } = relaxation;
        let is_dear = lp.ticks()
            > effort::FIRST_SOLVE_TICKS + effort::FIRST_SOLVE_PER_TERM * prover.facts.size() as u64;
        if !is_dear || settings.is_nested || std::mem::replace(&mut self.has_sought_basis, true) {
            return;
        }
        let pivots = lp.pivots();
        if lp.find_first_basis(settings.first_basis, stop).is_ok() {
            lp.measure_edges(lp.ticks(), stop);
        }
        statistics.lp_pivots += lp.pivots() - pivots;
        statistics.barrier_iterations += lp.barrier_iterations();
    }

    fn bound_columns(&mut self, relaxation: &mut Relaxation, stop: &Stop) {
        self.bounding =
            if relaxation.cutoff().is_finite() { Bounding::WithCutoff } else { Bounding::WithoutCutoff };
        if !relaxation.settings.is_nested {
            bound_by_lp(&mut relaxation.prover.facts, &relaxation.lp, stop);
        }
    }

    /// Reduces the facts, and again after each of the dearer steps that has found something.
    fn presolve(&mut self, relaxation: &mut Relaxation, stop: &Stop) {
        let (steps, is_first) = (relaxation.settings.presolve, !std::mem::replace(&mut self.has_cores, true));
        let is_whole = !relaxation.settings.is_nested;
        let goes_on = |relaxation: &Relaxation| is_whole && !relaxation.prover.facts.is_empty();
        let takes_witnesses = relaxation.prover.facts.tests_witnesses() && !self.has_been_continuous;
        if is_first && steps.dominance && takes_witnesses {
            make_whole(&mut relaxation.prover.facts);
        }
        if is_first && steps.symmetry && takes_witnesses && goes_on(relaxation) {
            symmetry::break_symmetries(&mut relaxation.prover.facts, stop);
        }
        self.reduce(relaxation, stop);
        if is_first && steps.elimination && goes_on(relaxation) && self.change_basis(relaxation, stop) {
            self.reduce(relaxation, stop);
        }
        if steps.probing
            && goes_on(relaxation)
            && implications::find_equalities(&mut relaxation.prover.facts, stop)
        {
            self.reduce(relaxation, stop);
        }
        if is_first && !relaxation.prover.facts.is_empty() {
            relaxation.prover.add_rows(stop);
        }
        if steps.probing && goes_on(relaxation) && probing::probe(relaxation, stop) {
            self.reduce(relaxation, stop);
        }
        if steps.clique_merging && goes_on(relaxation) && cliques::merge(relaxation, stop) {
            self.reduce(relaxation, stop);
        }
        if steps.components && takes_witnesses && goes_on(relaxation) {
            self.components = components::cut_off(relaxation, stop);
            if !self.components.is_empty() {
                self.reduce(relaxation, stop);
            }
        }
    }

    /// Returns whether integers without bounds have made way for new ones.
    fn change_basis(&mut self, relaxation: &mut Relaxation, stop: &Stop) -> bool {
        let Prover { facts, atoms, .. } = &mut relaxation.prover;
        let columns = facts.column_count();
        self.is_endless = lattice::reformulate(facts, stop);
        let has_new_columns = facts.column_count() > columns;
        if has_new_columns {
            atoms.reset(facts);
        }
        has_new_columns
    }

    fn reduce(&mut self, relaxation: &mut Relaxation, stop: &Stop) {
        let prover = &mut relaxation.prover;
        prover.engine.backtrack(0);
        prover.units_to_bounds();
        relaxation.oracle.query.impose_cutoff(&mut prover.facts);
        presolve(&mut prover.facts, relaxation.settings.presolve, stop);
        // These sums may have rows that presolve has replaced.
        self.duals.retain(|(row, _)| !prover.facts.sides_of(*row).is_empty());
        relaxation.oracle.forget_last();
        relaxation.branching.make_room_for(prover.facts.column_count());
        prover.take_new_bounds();
    }
}

fn count_open_integers(relaxation: &Relaxation) -> usize {
    let (facts, atoms, trail) =
        (&relaxation.prover.facts, &relaxation.prover.atoms, &relaxation.prover.engine.trail);
    let is_decided =
        |column| facts.is_binary(column) && atoms.on(column).values().any(|&atom| trail.level_of(atom) == 0);
    facts.integers().filter(|&column| !facts.is_fixed(column) && !is_decided(column)).count()
}

impl TreeSearch {
    pub(super) fn work_at_root(&mut self, relaxation: &mut Relaxation, last_tick: u64, stop: &Stop) -> Pause {
        if self.stage == Stage::Presolve {
            self.root.presolve(relaxation, stop);
        }
        if !self.go_to_root(relaxation) {
            return Pause::Elsewhere;
        }
        match self.stage {
            Stage::Presolve => self.set_up(relaxation),
            Stage::Opening => self.open_tree(relaxation),
            _ => self.solve_and_cut(relaxation, last_tick, stop),
        }
    }

    /// Returns false if that has closed it.
    fn go_to_root(&mut self, relaxation: &mut Relaxation) -> bool {
        relaxation.go_to(&[]).map_err(|nogood| self.close(relaxation, nogood)).is_ok()
    }

    /// After presolve: the bound that the columns' own give, and the LP.
    fn set_up(&mut self, relaxation: &mut Relaxation) -> Pause {
        let (prover, root) = (&mut relaxation.prover, &mut self.tree.plunge[0]);
        prover.sync();
        if let Some(weighed) =
            prover.weigh(vec![(prover.facts.objective, IBig::ONE)]).filter(|_| root.proved.is_none())
        {
            root.proved = prover.bound(&weighed).map(Arc::new);
        }
        self.cuts.drop_outdated(&relaxation.prover.facts);
        self.build_lp(relaxation);
        relaxation.propagator = Propagator::new(&relaxation.prover.facts);
        self.root.open_integers = count_open_integers(relaxation);
        self.root.built_integers = self.root.open_integers;
        self.root.presolved_at = relaxation.ticks();
        self.stage = Stage::FirstSolve;
        Pause::Presolved
    }

    /// Makes the LP afresh, with the cuts that were tight and the basis. Precondition: at the root, in sync.
    fn build_lp(&mut self, relaxation: &mut Relaxation) {
        let old = std::mem::take(&mut relaxation.lp);
        relaxation.other_ticks += old.ticks();
        self.build_lp_from(relaxation, (!old.columns().is_empty()).then(|| old.save_basis()).as_ref());
    }

    pub(super) fn build_lp_from(&self, relaxation: &mut Relaxation, basis: Option<&SavedBasis>) {
        let facts = &relaxation.prover.facts;
        let tight = basis.into_iter().flat_map(SavedBasis::tight_rows).filter(|&row| self.cuts.has(row));
        let mut cuts: Vec<usize> = tight.collect();
        cuts.sort_unstable();
        let rows = [&facts.defining[..], &cuts].concat();
        relaxation.lp = facts.lp(&relaxation.prover.atoms.ranges, &rows, 1.0);
        relaxation.switches = Switches::new(facts, &mut relaxation.lp, &relaxation.prover.atoms.ranges);
        basis.into_iter().for_each(|basis| relaxation.lp.load_basis(basis));
        relaxation.other_ticks += 40 * facts.size() as u64;
    }

    /// The first solve, or one round of cuts.
    fn solve_and_cut(&mut self, relaxation: &mut Relaxation, last_tick: u64, stop: &Stop) -> Pause {
        if self.stage == Stage::FirstSolve && relaxation.is_paused {
            self.root.find_first_basis_if_dear(relaxation, stop);
        }
        let candidates = match relaxation.evaluate(last_tick, stop) {
            Verdict::Fractional(candidates) => candidates,
            Verdict::Paused => return Pause::Elsewhere,
            Verdict::Conflict(conflict) => {
                let nogood = relaxation.prover.nogood_of_conflict(conflict);
                self.close(relaxation, nogood);
                return Pause::Elsewhere;
            }
            Verdict::Undecided(_) => {
                self.stage = Stage::Tree;
                return Pause::Elsewhere;
            }
        };
        if self.root.bounding == Bounding::NotYet {
            self.root.bound_columns(relaxation, stop);
            if !relaxation.prover.facts.changed.is_empty() {
                return Pause::Elsewhere;
            }
        }
        self.note_root(relaxation, stop);
        if std::mem::replace(&mut self.stage, Stage::Cutting) == Stage::FirstSolve {
            let share = match relaxation.settings.is_nested {
                true => effort::NESTED_CUTS_SHARE,
                false if self.root.hardness == Hardness::Found => 1.0,
                false => 1.0 / (1 + relaxation.statistics.restarts) as f64,
            };
            let is_patient = self.root.hardness == Hardness::Found;
            self.cuts.start_rounds(
                relaxation,
                relaxation.ticks() - self.root.presolved_at,
                share,
                is_patient,
            );
            return Pause::FirstLp;
        }
        if self.cuts.take_inherited(relaxation)
            || self.cuts.round(relaxation, &candidates, stop) > 0
            || stop.is_set()
        {
            return Pause::Elsewhere;
        }
        self.end_rounds(relaxation, stop)
    }

    /// Keeps the bound, the point and the duals of the solved root.
    fn note_root(&mut self, relaxation: &mut Relaxation, stop: &Stop) {
        let mut root = self.tree.plunge[0].clone();
        root.bound = relaxation.lp.bound();
        self.prove_bound(relaxation, &mut root, stop);
        self.tree.plunge[0] = root;
        self.root.point.clone_from(&relaxation.lp.point);
        self.cuts.keep_all_so_far(&relaxation.prover.facts);
        if !relaxation.prover.facts.ignores_objective {
            self.root.duals = relaxation.rounded_duals(DIGITS);
        }
    }

    /// Fixes by reduced costs, and solves the LP for the heuristics.
    fn end_rounds(&mut self, relaxation: &mut Relaxation, stop: &Stop) -> Pause {
        self.stage = Stage::Opening;
        tighten_by(&mut relaxation.prover.facts, &self.root.duals);
        self.root.take_new_bounds(relaxation, stop);
        if !self.go_to_root(relaxation) {
            return Pause::Elsewhere;
        }
        relaxation.sync_lp();
        match relaxation.solve_lp(f64::INFINITY, u64::MAX, stop) {
            Status::Optimal => Pause::Root,
            _ => Pause::Elsewhere,
        }
    }

    /// By now there may be a cutoff, against which the cuts have to show their worth.
    fn open_tree(&mut self, relaxation: &mut Relaxation) -> Pause {
        if self.cuts.are_too_dear(&relaxation.prover.facts, &relaxation.lp, relaxation.cutoff()) {
            let duals = &self.root.duals;
            self.cuts.forget(&mut relaxation.prover.facts, |row| duals.iter().any(|entry| entry.0 == row));
            relaxation.sync_lp();
            self.build_lp(relaxation);
        }
        self.root.open_integers = count_open_integers(relaxation);
        self.root.opening = (relaxation.ticks(), self.tree.lowest_bound());
        if self.root.hardness == Hardness::Found {
            self.root.hardness = Hardness::Settled;
        }
        self.stage = Stage::Tree;
        Pause::Elsewhere
    }

    pub(super) fn is_restart_due(&mut self, relaxation: &Relaxation) -> bool {
        if relaxation.settings.is_nested || self.tree.is_guest() {
            return false;
        }
        let (built, open, nodes) =
            (self.root.built_integers, self.root.open_integers, relaxation.statistics.nodes);
        let is_young = nodes < effort::YOUNG_TREE_NODES || 2 * open < built;
        open < built && effort::RESTART_PARTS * (built - open) >= built && is_young
            || self.proves_hard(relaxation)
    }

    /// True at most once. A bound that has not moved at all is often the optimum, which more cuts would not show.
    fn proves_hard(&mut self, relaxation: &Relaxation) -> bool {
        let (ticks, bound) = self.root.opening;
        if self.root.hardness != Hardness::Unknown || relaxation.ticks() < 2 * ticks + effort::HARD_TREE_TICKS
        {
            return false;
        }
        let (cutoff, lowest) = (relaxation.cutoff(), self.tree.lowest_bound());
        let has_moved = lowest > bound + relaxation.lp.clear_difference();
        let is_hard = has_moved && cutoff - lowest > effort::HARD_TREE_GAP * (cutoff - bound);
        self.root.hardness = if is_hard { Hardness::Found } else { Hardness::Settled };
        is_hard
    }

    pub(super) fn restart(&mut self, relaxation: &mut Relaxation) {
        let old = std::mem::replace(&mut self.tree, Tree::with_root(Node::root()));
        old.dismiss_guests();
        if self.earlier_tree.as_ref().is_none_or(|earlier| earlier.proved_bound() <= old.proved_bound()) {
            self.earlier_tree = Some(old);
        }
        relaxation.statistics.restarts += 1;
        self.stage = Stage::Presolve;
    }
}
