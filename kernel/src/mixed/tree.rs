//! The search tree: which nodes are open, and how closed ones resolve into a refutation.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use certihs_checker::base::literal::Literal;
use dashu_ratio::RBig;

use super::prover::{Implication, Nogood, ProvedBound};
use crate::advice::nodes::{plunge_limit, Queue};
use crate::lp::SavedBasis;
use crate::proof::{Fact, Log};

/// One plunge in so many goes on whatever its bound, to reach a solution.
const DEEP_PLUNGES: u64 = 2;
/// A plunge ends once it has closed more nodes than it has left, or than this.
const CLOSED_IN_PLUNGE: usize = 20;

/// A node, as the decision that leads to it from its parent. The root is None.
pub type Position = Option<(Arc<Fork>, Literal)>;

enum State {
    Open,
    /// One child is closed, by a nogood that needs its decision.
    HalfClosed(Nogood),
    Closed,
}

/// A node that has been branched on.
pub struct Fork {
    position: Position,
    /// What was fixed here, for when the search comes back.
    pub implications: Vec<Implication>,
    state: Mutex<State>,
}

impl Fork {
    pub fn at(position: Position, implications: Vec<Implication>) -> Arc<Fork> {
        Arc::new(Fork { position, implications, state: Mutex::new(State::Open) })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Fork {
    /// Iterative, since a path can be deeper than the stack.
    fn drop(&mut self) {
        let mut position = self.position.take();
        while let Some(mut fork) = position.and_then(|(parent, _)| Arc::into_inner(parent)) {
            position = fork.position.take();
        }
    }
}

/// What branching did to a column, for its pseudo-cost.
#[derive(Clone, Copy)]
pub struct Step {
    pub column: usize,
    pub side: usize,
    pub distance: f64,
}

#[derive(Clone, Default)]
pub struct Node {
    pub position: Position,
    /// Its parent's LP value, and a guess at its best solution's.
    pub bound: f64,
    pub estimate: f64,
    pub proved: Option<Arc<ProvedBound>>,
    pub basis: Option<Arc<SavedBasis>>,
    pub step: Option<Step>,
    /// How often its path has branched on an integer that lacks a bound.
    pub unbounded_branches: u32,
}

impl Node {
    pub fn root() -> Node {
        Node { bound: f64::NEG_INFINITY, ..Node::default() }
    }

    /// From the root down, each with the node that it leads from. None if a node on the way is closed.
    pub fn decisions(&self) -> Option<Vec<(Arc<Fork>, Literal)>> {
        let (mut decisions, mut position) = (Vec::new(), &self.position);
        while let Some((fork, decision)) = position {
            if matches!(*fork.state(), State::Closed) {
                return None;
            }
            decisions.push((fork.clone(), *decision));
            position = &fork.position;
        }
        decisions.reverse();
        Some(decisions)
    }
}

/// Invariant: unless it is refuted, its open nodes cover all that the closed ones do not.
#[derive(Default)]
pub struct Tree {
    /// The plunge: the node in hand is last, after siblings on the way to it.
    pub plunge: Vec<Node>,
    plunges: u64,
    pub closed_in_plunge: usize,
    queue: Queue<Node>,
    /// Nodes that are given up, and stay open.
    pub abandoned: Vec<Node>,
    pub refutation: Option<Fact>,
}

impl Tree {
    pub fn with_root(root: Node) -> Tree {
        Tree { plunge: vec![root], ..Tree::default() }
    }

    pub fn open_nodes(&self) -> impl Iterator<Item = &Node> {
        self.plunge.iter().chain(self.queue.nodes()).chain(&self.abandoned)
    }

    pub fn lowest_bound(&self) -> f64 {
        self.plunge.iter().map(|node| node.bound).fold(self.queue.lowest_bound(), f64::min)
    }

    /// None if some open node has none, or if no node is open.
    pub fn proved_bound(&self) -> Option<&RBig> {
        self.open_nodes().map(|node| node.proved.as_ref().map(|proved| &proved.value)).min()?
    }

    /// Ends the plunge if it no longer promises much. If it `is_deep`, only the cutoff limits its bound.
    pub fn select(&mut self, cutoff: f64, is_deep: bool) {
        let is_deep = is_deep || self.plunges.is_multiple_of(DEEP_PLUNGES);
        let limit = if is_deep { cutoff } else { plunge_limit(self.lowest_bound(), cutoff, 0.0) };
        let has_closed_many = self.closed_in_plunge > self.plunge.len().min(CLOSED_IN_PLUNGE);
        if has_closed_many || self.plunge.last().is_none_or(|node| node.bound > limit) {
            for node in self.plunge.drain(..) {
                self.queue.push(node.bound, node.estimate, node);
            }
            self.plunges += 1;
            self.closed_in_plunge = 0;
            self.plunge.extend(self.queue.pop());
        }
    }

    pub fn queued(&self) -> usize {
        self.queue.nodes().len()
    }

    /// Closes a node by a nogood over its decisions, and each ancestor that this leaves nothing of.
    pub fn close(&mut self, log: &Log, mut position: &Position, mut nogood: Nogood) {
        while let Some((fork, decision)) = position {
            let state = std::mem::replace(&mut *fork.state(), State::Closed);
            match state {
                State::Closed => return,
                _ if !nogood.0.contains(&!*decision) => (),
                State::Open => {
                    *fork.state() = State::HalfClosed(nogood);
                    return;
                }
                State::HalfClosed((mut literals, fact)) => {
                    literals.extend(nogood.0);
                    literals.retain(|literal| literal.variable() != decision.variable());
                    literals.sort_unstable();
                    literals.dedup();
                    let resolvent = log.cardinality(&literals, 1, &mut vec![fact, nogood.1]);
                    nogood = (literals, resolvent);
                }
            }
            position = &fork.position;
        }
        assert!(nogood.0.is_empty(), "a nogood has only decisions of its path");
        self.refutation.get_or_insert(nogood.1);
    }
}
