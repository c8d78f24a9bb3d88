//! Branch-and-cut on models with continuous or unbounded columns.
//!
//! Floating point advises. Each pruned node is a core, summed exactly, over atoms that bound the integers.
//! The engine resolves the cores into a refutation for VeriPB, and the lemma checker confirms the cores.

mod atoms;
mod bounding;
mod branching;
mod completion;
mod cuts;
mod descent;
pub mod exact;
mod finishing;
mod heuristics;
mod hitting_sets;
mod lp;
mod node;
mod propagation;
mod prover;
pub mod relaxation;
mod root;
pub mod tracing;
mod tree;

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::literal::Literal;
use dashu_ratio::RBig;

use self::branching::Branching;
pub use self::cuts::Separators;
use self::exact::numbers::approximate;
use self::exact::system::{Multipliers, System, OBJECTIVE, UPPER};
use self::exact::text::Line;
pub use self::finishing::Finishing;
use self::lp::Lp;
use self::prover::Prover;
use self::tree::{Node, Tree};
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::proof::constraint::Constraint;

#[derive(Clone, Copy)]
pub struct Settings {
    pub separators: Separators,
    pub diving: bool,
    /// The pump and neighbourhoods.
    pub local_search: bool,
    pub propagation: bool,
    pub seed: u64,
    /// The relative noise put on every multiplier, to show that no answer rests on them.
    pub dual_noise: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Statistics {
    pub nodes: u64,
    pub cuts: u64,
    pub restarts: u64,
    pub lp_solves: u64,
    pub lp_pivots: u64,
    pub lp_conflicts: u64,
    /// Nodes at which rounded multipliers did not show what the simplex said.
    pub lp_overruled: u64,
    pub exact_solves: u64,
    pub propagated: u64,
    pub dives: u64,
    pub pumps: u64,
    pub neighbourhoods: u64,
}

pub struct Solution {
    pub value: RBig,
    /// The value, or under a tolerance a little less.
    cutoff: RBig,
    /// By column. The objective's own is 0.
    pub point: Vec<RBig>,
    floats: Vec<f64>,
}

/// What the search has proved of the objective from below.
pub enum Lower {
    Nothing,
    AtLeast(RBig),
    /// There is no solution.
    Infinite,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Presolve,
    FirstSolve,
    Cutting,
    Tree,
}

pub struct Search {
    pub statistics: Statistics,
    pub best: Option<Solution>,
    /// A direction in which the objective falls without end.
    pub ray: Option<Vec<RBig>>,
    /// The last integer that was branched on while it lacked a bound.
    unbounded_integer: Option<usize>,
    /// Under a tolerance: a column on which an exact solve gained on noise. The search then gives up.
    pub runaway_column: Option<usize>,
    settings: Settings,
    finishing: Finishing,
    prover: Prover,
    lp: Lp,
    tree: Tree,
    /// The tree from before a restart, while its bound is the better one.
    earlier_tree: Option<Tree>,
    stage: Stage,
    cuts: cuts::Cuts,
    branching: Branching,
    heuristics: heuristics::Heuristics,
    propagator: propagation::Propagator,
    root: root::Root,
    /// The decisions on the engine's levels.
    path: Vec<Literal>,
    /// The last assignment that was completed exactly, with the multipliers that rule it out.
    completed: Option<(completion::Assignment, Multipliers)>,
    /// The work of earlier LPs and of neighbourhoods; and the part of all work that went on exact duals.
    other_ticks: u64,
    exact_dual_ticks: u64,
    unbounded_nodes: u64,
    /// Whether this is a neighbourhood's search, which only looks for solutions.
    is_nested: bool,
}

impl Search {
    pub fn new(system: System, finishing: Finishing, settings: Settings) -> Search {
        Search {
            statistics: Statistics::default(),
            best: None,
            ray: None,
            unbounded_integer: None,
            runaway_column: None,
            settings,
            finishing,
            lp: Lp::default(),
            tree: Tree::with_root(Node::root()),
            earlier_tree: None,
            stage: Stage::Presolve,
            cuts: cuts::Cuts::new(settings.separators),
            branching: Branching::new(system.column_count()),
            heuristics: Default::default(),
            propagator: Default::default(),
            root: Default::default(),
            path: Vec::new(),
            completed: None,
            other_ticks: 0,
            exact_dual_ticks: 0,
            unbounded_nodes: 0,
            is_nested: false,
            prover: Prover::new(system, settings.seed),
        }
    }

    pub fn ticks(&self) -> u64 {
        self.prover.ticks() + self.lp.ticks() + self.other_ticks
    }

    /// Some parts of that work, by name.
    pub fn ticks_by_part(&self) -> [(&'static str, u64); 4] {
        let (diving, neighbourhoods) = self.heuristics.ticks();
        [
            ("diving_ticks", diving),
            ("neighbourhood_ticks", neighbourhoods),
            ("trial_ticks", self.branching.trial_ticks),
            ("exact_dual_ticks", self.exact_dual_ticks),
        ]
    }

    pub fn conflicts(&self) -> u64 {
        self.prover.engine.statistics.conflicts
    }

    /// An integer that has been branched on, and still lacks a bound.
    pub fn unbounded_integer(&self) -> Option<usize> {
        self.unbounded_integer.filter(|&column| self.prover.system.bounds[column].iter().any(Option::is_none))
    }

    pub fn is_unbounded(&self) -> bool {
        self.ray.is_some() && self.best.is_some()
    }

    /// Whether it has a solution, and any will do. A neighbourhood's search knows that without the ray.
    fn needs_no_better_solution(&self) -> bool {
        self.is_unbounded() || self.prover.system.ignores_objective && self.best.is_some()
    }

    /// Whether it has its answer, or has given up.
    pub fn is_finished(&self) -> bool {
        let has_given_up = self.unbounded_nodes > effort::UNBOUNDED_NODES
            || self.runaway_column.is_some()
            || self.tree.plunge.is_empty() && self.tree.queued() == 0;
        self.tree.refutation.is_some() || self.needs_no_better_solution() || has_given_up
    }

    /// Works for about so many ticks, and returns early with a better solution.
    pub fn run(&mut self, ticks: u64, stop: &Stop) {
        let (limit, upper) =
            (self.ticks().saturating_add(ticks), self.best.as_ref().map(|best| best.value.clone()));
        while self.ticks() < limit
            && !self.is_finished()
            && !stop.is_set()
            && self.best.as_ref().map(|best| &best.value) == upper.as_ref()
        {
            self.step(stop);
        }
    }

    /// Whether the root has been solved and cut.
    pub fn is_root_done(&self) -> bool {
        self.stage == Stage::Tree
    }

    /// One stage of the root, or one node.
    pub fn step(&mut self, stop: &Stop) {
        self.take_new_bounds(stop);
        match self.stage {
            Stage::Presolve => self.presolve(stop),
            Stage::FirstSolve | Stage::Cutting => self.work_at_root(stop),
            Stage::Tree => self.work_in_tree(stop),
        }
    }

    /// The objective that a wanted solution stays within.
    fn cutoff(&self) -> f64 {
        self.prover.system.range(OBJECTIVE)[UPPER]
    }

    /// Takes a point if it is a solution, and the best so far. Returns whether it did.
    pub fn offer(&mut self, point: Vec<RBig>) -> bool {
        let system = &mut self.prover.system;
        system.ticks += 20 * system.size() as u64;
        let value = system.objective_at(&point);
        let cutoff = self.finishing.cutoff_for(system, &value);
        if system.is_cut_off(&cutoff) || !self.finishing.accepts(system, &point) {
            return false;
        }
        system.cut_off(cutoff.clone());
        system.round_cutoff();
        self.best = Some(Solution { value, cutoff, floats: point.iter().map(approximate).collect(), point });
        true
    }

    pub fn lower(&self) -> Lower {
        let upper = self.best.as_ref().map(|best| &best.cutoff);
        if self.ray.is_some() && (upper.is_some() || self.tree.refutation.is_none()) {
            return Lower::Nothing;
        }
        if self.tree.refutation.is_some() {
            return upper.map_or(Lower::Infinite, |upper| Lower::AtLeast(upper.clone()));
        }
        let proved = self.earlier_tree.iter().chain([&self.tree]).filter_map(Tree::proved_bound).max();
        match (proved, upper) {
            (Some(proved), Some(upper)) if self.prover.system.is_cut_off(proved) => {
                Lower::AtLeast(upper.clone())
            }
            (Some(proved), _) => Lower::AtLeast(proved.clone()),
            (None, _) => Lower::Nothing,
        }
    }

    /// Ends the proof with `lower` and the best solution. Open nodes are closed by a cutoff at that bound.
    pub fn conclude(&mut self) -> std::io::Result<()> {
        let (log, lower) = (self.prover.system.log.clone(), self.lower());
        if !log.is_logging() {
            return Ok(());
        }
        if let (Lower::AtLeast(bound), None) = (&lower, &self.tree.refutation) {
            self.prover.system.cut_off(bound.clone());
            let mut tree = match self.earlier_tree.take() {
                Some(earlier) if earlier.proved_bound() > self.tree.proved_bound() => earlier,
                _ => std::mem::take(&mut self.tree),
            };
            for node in tree.open_nodes().cloned().collect::<Vec<Node>>() {
                let nogood =
                    self.prover.nogood_of_bound(node.proved.as_ref().expect("each open node has a bound"));
                tree.close(&log, &node.position, nogood);
            }
            self.tree = tree;
        }
        let points = [
            ("solution", self.best.as_ref().map(|best| &best.point)),
            ("ray", self.ray.as_ref().filter(|_| self.best.is_some())),
        ];
        for (rule, point) in points.into_iter().filter_map(|(rule, point)| Some((rule, point?))) {
            let mut line = Line::new(rule);
            for value in &point[1..] {
                line.rational(value);
            }
            log.lemma(&line.0);
        }
        match &lower {
            Lower::Nothing => return log.conclude(None),
            Lower::AtLeast(bound) => log.lemma(&Line::new("claim").rational(bound).0),
            Lower::Infinite => log.lemma(&Line::new("claim").word("inf").0),
        }
        let refutation = self.tree.refutation.clone().expect("every node is closed");
        log.conclude(Some(&Constraint::new(Inequality::cardinality([], 1), refutation)))
    }
}
