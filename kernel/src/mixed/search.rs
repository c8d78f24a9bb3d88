//! The worker that proves bounds: branch-and-cut from the root to the conclusion.

use certihs_checker::base::rational::Rational;
use dashu_ratio::RBig;

use super::cuts::Cuts;
use super::facts::text::Line;
use super::root::Root;
use super::tree::{Node, Tree};
use super::Relaxation;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::proof::Conclusion;

/// What the search has proved of the objective from below.
pub enum Lower {
    Nothing,
    AtLeast(RBig),
    /// There is no solution.
    Infinite,
}

/// Where the search has come to. At all but the first two, the LP is solved, and heuristics can start from it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pause {
    Elsewhere,
    /// The root, before its LP.
    Presolved,
    /// The root, before its cuts.
    FirstLp,
    /// The root, after them.
    Root,
    /// A node that is high in its plunge.
    Node,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Start,
    Presolve,
    FirstSolve,
    Cutting,
    /// The rounds of cuts are over.
    Opening,
    /// A guest starts here.
    Joining,
    Tree,
}

pub struct TreeSearch {
    pub(super) stage: Stage,
    pub(super) root: Root,
    pub(super) cuts: Cuts,
    pub(super) tree: Tree,
    /// The tree from before a restart, while its bound is the better one.
    pub(super) earlier_tree: Option<Tree>,
    /// The count of LP solves when the node in hand was entered.
    pub(super) solves_at_entry: u64,
    /// The last integer that was branched on while it lacked a bound, and how many nodes that has taken.
    unbounded_integer: Option<usize>,
    unbounded_nodes: u64,
}

impl Default for TreeSearch {
    fn default() -> TreeSearch {
        TreeSearch {
            stage: Stage::Start,
            root: Root::default(),
            cuts: Cuts::default(),
            tree: Tree::with_root(Node::root()),
            earlier_tree: None,
            solves_at_entry: 0,
            unbounded_integer: None,
            unbounded_nodes: 0,
        }
    }
}

/// The solution that a proof ends with.
pub enum Listed {
    Best {
        duals: Option<Vec<Rational>>,
    },
    /// These two are for when the user has refused the best one.
    Other(Vec<RBig>),
    Nothing,
}

impl TreeSearch {
    pub(super) fn note_unbounded(&mut self, column: usize, nodes: u64) {
        self.unbounded_integer = Some(column);
        self.unbounded_nodes += nodes;
    }

    /// An integer that has been branched on, and still lacks a bound.
    pub fn unbounded_integer(&self, relaxation: &Relaxation) -> Option<usize> {
        let facts = &relaxation.prover.facts;
        let column =
            self.unbounded_integer.filter(|&column| facts.bounds[column].iter().any(Option::is_none))?;
        Some(facts.given_column_of(column))
    }

    /// Whether it has its answer, or has given up.
    pub fn is_finished(&self, relaxation: &Relaxation) -> bool {
        let has_given_up =
            self.unbounded_nodes > effort::UNBOUNDED_NODES || relaxation.oracle.runaway_column.is_some();
        self.tree.is_over() || relaxation.needs_no_better_solution() || has_given_up
    }

    /// Whether the root has been solved and cut.
    pub fn is_root_done(&self) -> bool {
        self.stage == Stage::Tree
    }

    /// Works for so many ticks, and then for as many more in search of a node where heuristics can start.
    /// It returns early with a better solution, and as each stage of the root ends.
    pub fn run(&mut self, relaxation: &mut Relaxation, ticks: u64, stop: &Stop) -> Pause {
        let end = relaxation.ticks().saturating_add(ticks);
        let (last_tick, cutoff, was_at_root) =
            (end.saturating_add(ticks), relaxation.cutoff(), !self.is_root_done());
        while !self.is_finished(relaxation) && !stop.is_set() {
            let pause = self.step(relaxation, last_tick, stop);
            let is_due = match pause {
                Pause::Presolved | Pause::FirstLp | Pause::Root => true,
                Pause::Node => relaxation.ticks() >= end,
                Pause::Elsewhere => relaxation.ticks() >= last_tick || was_at_root && self.is_root_done(),
            };
            if is_due || relaxation.cutoff() < cutoff {
                return pause;
            }
        }
        Pause::Elsewhere
    }

    /// One stage of the root, or one node. An LP that is not solved by `last_tick` goes on at the next step.
    pub(super) fn step(&mut self, relaxation: &mut Relaxation, last_tick: u64, stop: &Stop) -> Pause {
        if !matches!(self.stage, Stage::Start | Stage::Presolve | Stage::Joining) && !relaxation.is_paused {
            self.root.take_new_bounds(relaxation, stop);
        }
        match self.stage {
            Stage::Joining => self.join(relaxation, stop),
            Stage::Start => self.start(relaxation, stop),
            Stage::Tree => self.work_in_tree(relaxation, last_tick, stop),
            _ => self.work_at_root(relaxation, last_tick, stop),
        }
    }

    /// Draws the consequences of a new cutoff. Precondition: no solve is paused.
    pub fn take_new_bounds(&mut self, relaxation: &mut Relaxation, stop: &Stop) {
        self.root.take_new_bounds(relaxation, stop);
    }

    fn start(&mut self, relaxation: &mut Relaxation, stop: &Stop) -> Pause {
        self.stage = Stage::Presolve;
        if relaxation.is_continuous() && !relaxation.prover.facts.is_empty() && !relaxation.settings.is_nested
        {
            self.root.has_been_continuous = true;
            self.solve_continuous(relaxation, stop);
        }
        Pause::Elsewhere
    }

    pub fn lower(&self, relaxation: &Relaxation) -> Lower {
        match self.least_open_value(relaxation) {
            Lower::AtLeast(bound) => Lower::AtLeast(relaxation.oracle.query.round_up(bound)),
            other => other,
        }
    }

    /// The same, before it is rounded to a step of the objective.
    fn least_open_value(&self, relaxation: &Relaxation) -> Lower {
        let (query, facts) = (&relaxation.oracle.query, &relaxation.prover.facts);
        let cutoff = query.best().map(|best| best.cutoff.clone());
        if query.ray.get().is_some() && (cutoff.is_some() || self.tree.refutation().is_none()) {
            return Lower::Nothing;
        }
        // The bound comes first, since another worker may close the last node in between.
        let proved = self.earlier_tree.iter().chain([&self.tree]).filter_map(Tree::proved_bound).max();
        if self.tree.refutation().is_some() {
            let cutoff = query.best().map(|best| best.cutoff.clone());
            return cutoff.map_or(Lower::Infinite, Lower::AtLeast);
        }
        match (proved, cutoff) {
            (Some(proved), Some(cutoff)) if facts.is_cut_off(&proved) || proved > cutoff => {
                Lower::AtLeast(cutoff)
            }
            (Some(proved), _) => Lower::AtLeast(proved),
            (None, _) => Lower::Nothing,
        }
    }

    /// Closes each open node by a cutoff at a bound that they all have.
    fn close_all(&mut self, relaxation: &mut Relaxation, bound: &RBig) {
        let prover = &mut relaxation.prover;
        if !prover.facts.is_cut_off(bound) {
            prover.facts.cut_off(bound.clone());
        }
        if let Some(earlier) =
            self.earlier_tree.take().filter(|tree| tree.proved_bound() > self.tree.proved_bound())
        {
            self.tree = earlier;
        }
        for node in self.tree.open_nodes() {
            let nogood = prover.nogood_of_bound(node.proved.as_ref().expect("each open node has a bound"));
            self.tree.close(&prover.facts.log, &node.position, nogood);
        }
    }

    /// Ends the proof with `lower`. Precondition: no search of the query is running.
    pub fn conclude(&mut self, relaxation: &mut Relaxation, listed: Listed) -> std::io::Result<()> {
        let (log, lower) = (relaxation.prover.facts.log.clone(), self.lower(relaxation));
        if !log.is_logging() {
            return Ok(());
        }
        if let (Lower::AtLeast(bound), None) = (self.least_open_value(relaxation), self.tree.refutation()) {
            self.close_all(relaxation, &bound);
        }
        let query = &relaxation.oracle.query;
        match (listed, query.best()) {
            (Listed::Best { duals }, Some(best)) => {
                log.comment(&Line::point("solution", &best.point).0);
                duals.into_iter().for_each(|duals| log.comment(&Line::duals(&duals).0));
                query.ray.get().into_iter().for_each(|ray| log.comment(&Line::point("ray", ray).0));
            }
            (Listed::Other(point), _) => log.comment(&Line::point("solution", &point).0),
            _ => (),
        }
        let claim = match &lower {
            Lower::Nothing => return log.conclude(Conclusion::Nothing),
            Lower::AtLeast(bound) => Line::claim(Some(bound)),
            Lower::Infinite => Line::claim(None),
        };
        let refutation = self.tree.refutation().expect("every node is closed");
        log.identify(&refutation);
        log.comment(&claim.0);
        log.conclude(Conclusion::Unsatisfiable(refutation))
    }
}
