//! The search tree: which nodes are open, and how closed ones resolve into a refutation.

use std::sync::{Arc, Mutex};

use certihs_checker::base::literal::Literal;
use dashu_ratio::RBig;

use super::guests::News;
use super::prover::{Implication, Nogood};
use super::weighing::ProvedBound;
use crate::advice::nodes::{plunge_limit, Queue};
use crate::base::effort::mixed as effort;
use crate::lp::SavedBasis;
use crate::proof::{lock, Fact, Log};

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
            if matches!(*lock(&fork.state), State::Closed) {
                return None;
            }
            decisions.push((fork.clone(), *decision));
            position = &fork.position;
        }
        decisions.reverse();
        Some(decisions)
    }
}

/// What the workers on one tree have in common.
#[derive(Default)]
struct Common {
    queue: Queue<Node>,
    /// Nodes that are given up, and stay open.
    abandoned: Vec<Node>,
    /// By seat: the node from which a worker's plunge started, while it has one.
    starts: Vec<Option<Node>>,
    refutation: Option<Fact>,
    is_dismissed: bool,
    /// By seat: what it has not yet heard.
    news: Vec<Vec<Arc<News>>>,
}

/// One worker's view of a tree. That of seat 0 is its owner's, and the others are *guests*.
/// Invariant: unless it is refuted, its open nodes cover all that the closed ones do not.
pub struct Tree {
    /// The plunge: the node in hand is last, after siblings on the way to it.
    pub plunge: Vec<Node>,
    plunges: u64,
    pub closed_in_plunge: usize,
    common: Arc<Mutex<Common>>,
    seat: usize,
}

impl Tree {
    pub fn with_root(root: Node) -> Tree {
        let common = Common { starts: vec![Some(root.clone())], ..Common::default() };
        Tree {
            plunge: vec![root],
            plunges: 0,
            closed_in_plunge: 0,
            common: Arc::new(Mutex::new(common)),
            seat: 0,
        }
    }

    pub fn for_guest(&self) -> Tree {
        let starts = &mut lock(&self.common).starts;
        starts.push(None);
        Tree {
            plunge: Vec::new(),
            plunges: 0,
            closed_in_plunge: 0,
            common: self.common.clone(),
            seat: starts.len() - 1,
        }
    }

    pub fn is_guest(&self) -> bool {
        self.seat > 0
    }

    pub fn has_guests(&self) -> bool {
        lock(&self.common).starts.len() > 1
    }

    /// Returns what the others have told since the last time.
    pub fn swap_news(&mut self, own: News) -> Vec<Arc<News>> {
        let (Common { news, starts, .. }, own) = (&mut *lock(&self.common), Arc::new(own));
        news.resize(starts.len(), Vec::new());
        let unheard = std::mem::take(&mut news[self.seat]);
        let others = news.iter_mut().enumerate().filter(|entry| entry.0 != self.seat);
        others.for_each(|(_, waiting)| waiting.push(own.clone()));
        unheard
    }

    pub fn dismiss_guests(&self) {
        lock(&self.common).is_dismissed = true;
    }

    pub fn refutation(&self) -> Option<Fact> {
        lock(&self.common).refutation.clone()
    }

    /// Whether it is refuted, or has no more work for this worker and never will.
    pub fn is_over(&self) -> bool {
        let common = lock(&self.common);
        let is_spent = self.plunge.is_empty()
            && common.queue.nodes().len() == 0
            && self.others(&common).next().is_none();
        is_spent || common.refutation.is_some() || common.is_dismissed && self.is_guest()
    }

    /// The nodes that cover the other workers' plunges.
    fn others<'a>(&self, common: &'a Common) -> impl Iterator<Item = &'a Node> {
        let seat = self.seat;
        common
            .starts
            .iter()
            .enumerate()
            .filter(move |entry| entry.0 != seat)
            .filter_map(|entry| entry.1.as_ref())
    }

    fn open_in<'a>(&'a self, common: &'a Common) -> impl Iterator<Item = &'a Node> {
        self.plunge.iter().chain(common.queue.nodes()).chain(&common.abandoned).chain(self.others(common))
    }

    pub fn open_nodes(&self) -> Vec<Node> {
        self.open_in(&lock(&self.common)).cloned().collect()
    }

    pub fn lowest_bound(&self) -> f64 {
        self.plunge.iter().map(|node| node.bound).fold(lock(&self.common).queue.lowest_bound(), f64::min)
    }

    /// None if some open node has none, or if no node is open.
    pub fn proved_bound(&self) -> Option<RBig> {
        let common = lock(&self.common);
        self.open_in(&common).map(|node| node.proved.as_ref().map(|proved| &proved.value)).min()?.cloned()
    }

    /// Ends the plunge if it no longer promises much. If it `is_deep`, only the cutoff limits its bound. Once there are
    /// too many open nodes, a plunge goes on to its end, and so adds none.
    pub fn select(&mut self, cutoff: f64, is_deep: bool) {
        let is_deep = is_deep || self.plunges.is_multiple_of(DEEP_PLUNGES);
        let limit = if is_deep { cutoff } else { plunge_limit(self.lowest_bound(), cutoff, 0.0) };
        let has_closed_many = self.closed_in_plunge > self.plunge.len().min(CLOSED_IN_PLUNGE);
        let has_room = self.queued() < effort::OPEN_NODES;
        if self.plunge.last().is_none_or(|node| has_room && (has_closed_many || node.bound > limit)) {
            self.end_plunge(true);
        }
        let mut common = lock(&self.common);
        // A worker is waiting, and the oldest sibling has most below it.
        if self.plunge.len() > 1
            && common.queue.nodes().len() == 0
            && common.starts.iter().any(Option::is_none)
        {
            let node = self.plunge.remove(0);
            common.queue.push(node.bound, node.estimate, node);
        }
    }

    /// Queues its nodes, and takes the best one if it `starts_another`.
    pub fn end_plunge(&mut self, starts_another: bool) {
        let mut common = lock(&self.common);
        self.plunge.drain(..).for_each(|node| common.queue.push(node.bound, node.estimate, node));
        self.plunges += 1;
        self.closed_in_plunge = 0;
        common.starts[self.seat] = starts_another.then(|| common.queue.pop()).flatten();
        self.plunge.extend(common.starts[self.seat].clone());
    }

    pub fn abandon(&mut self, node: Node) {
        lock(&self.common).abandoned.push(node);
    }

    pub fn queued(&self) -> usize {
        lock(&self.common).queue.nodes().len()
    }

    /// Closes a node by a nogood over its decisions, and each ancestor that this leaves nothing of.
    pub fn close(&mut self, log: &Log, mut position: &Position, mut nogood: Nogood) {
        while let Some((fork, decision)) = position {
            let mut state = lock(&fork.state);
            match std::mem::replace(&mut *state, State::Closed) {
                State::Closed => return,
                _ if !nogood.0.contains(&!*decision) => (),
                // A stop can close a guest's node twice.
                State::HalfClosed(first) if first.0.contains(&!*decision) => {
                    return *state = State::HalfClosed(first)
                }
                State::Open => return *state = State::HalfClosed(nogood),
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
        lock(&self.common).refutation.get_or_insert(nogood.1);
    }
}
