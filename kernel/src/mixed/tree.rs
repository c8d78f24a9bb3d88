//! The search tree: which nodes are open, and how closed ones resolve into a refutation.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use certihs_checker::base::literal::Literal;
use dashu_ratio::RBig;

use super::lp::SavedBasis;
use super::prover::{Implication, Nogood, ProvedBound};
use crate::proof::{Fact, Log};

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

/// The greatest has the lowest bound, and of those the best estimate.
struct Queued(Node);

impl Ord for Queued {
    fn cmp(&self, other: &Queued) -> Ordering {
        other.0.bound.total_cmp(&self.0.bound).then(other.0.estimate.total_cmp(&self.0.estimate))
    }
}

impl PartialOrd for Queued {
    fn partial_cmp(&self, other: &Queued) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Queued {
    fn eq(&self, other: &Queued) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Queued {}

/// Invariant: unless it is refuted, its open nodes cover all that the closed ones do not.
#[derive(Default)]
pub struct Tree {
    /// The plunge: the node in hand is last, after siblings on the way to it.
    pub plunge: Vec<Node>,
    pub plunges: u64,
    pub closed_in_plunge: usize,
    queue: BinaryHeap<Queued>,
    /// Nodes that are given up, and stay open.
    pub abandoned: Vec<Node>,
    pub refutation: Option<Fact>,
}

impl Tree {
    pub fn with_root(root: Node) -> Tree {
        Tree { plunge: vec![root], ..Tree::default() }
    }

    pub fn open_nodes(&self) -> impl Iterator<Item = &Node> {
        self.plunge.iter().chain(self.queue.iter().map(|queued| &queued.0)).chain(&self.abandoned)
    }

    pub fn lowest_bound(&self) -> f64 {
        let nodes = self.plunge.iter().chain(self.queue.peek().map(|queued| &queued.0));
        nodes.map(|node| node.bound).fold(f64::INFINITY, f64::min)
    }

    /// None if some open node has none, or if no node is open.
    pub fn proved_bound(&self) -> Option<&RBig> {
        self.open_nodes().map(|node| node.proved.as_ref().map(|proved| &proved.value)).min()?
    }

    /// Starts a plunge at the lowest bound, or else at the best estimate.
    pub fn start_plunge(&mut self, by_estimate: bool) {
        self.queue.extend(self.plunge.drain(..).map(Queued));
        self.plunges += 1;
        self.closed_in_plunge = 0;
        if by_estimate && !self.queue.is_empty() {
            let mut nodes = std::mem::take(&mut self.queue).into_vec();
            let best = (0..nodes.len())
                .min_by(|&left, &right| nodes[left].0.estimate.total_cmp(&nodes[right].0.estimate));
            self.plunge.extend(best.map(|best| nodes.swap_remove(best).0));
            self.queue = nodes.into();
        } else {
            self.plunge.extend(self.queue.pop().map(|queued| queued.0));
        }
    }

    pub fn queued(&self) -> usize {
        self.queue.len()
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
