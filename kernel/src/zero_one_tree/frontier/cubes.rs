//! A binary tree of decisions. Each leaf is a cube that is open, or closed by a clause.

use std::sync::Arc;

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use crate::proof::constraint::Constraint;
use crate::proof::Log;
use crate::zero_one_tree::relaxation::certificate::Certificate;

pub const ROOT: usize = 0;

enum State {
    Open(Option<Arc<Certificate>>),
    /// Its children are this node and the next.
    Split(usize),
    /// The clause has the negation of the node's literal, and otherwise only those of its ancestors'.
    Closed(Constraint),
    BelowClosed,
}

struct Node {
    parent: usize,
    literal: Literal,
    state: State,
    /// Learned clauses that asserted these literals here. They stand for subtrees that are done, and the engine
    /// may forget them.
    reasons: Vec<(Literal, Constraint)>,
}

/// Invariant: a node comes after its parent.
pub struct Cubes {
    nodes: Vec<Node>,
    /// Of the certificates. One that is shared counts for each of its cubes.
    pub bytes: usize,
}

impl Default for Cubes {
    fn default() -> Cubes {
        let root =
            Node { parent: ROOT, literal: Literal::default(), state: State::Open(None), reasons: Vec::new() };
        Cubes { nodes: vec![root], bytes: 0 }
    }
}

impl Cubes {
    pub fn is_open(&self, node: usize) -> bool {
        matches!(self.nodes[node].state, State::Open(_))
    }

    pub fn certificate(&self, node: usize) -> Option<&Arc<Certificate>> {
        match &self.nodes[node].state {
            State::Open(certificate) => certificate.as_ref(),
            _ => None,
        }
    }

    /// From the node up to the root.
    fn lineage(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(Some(node), |&node| (node != ROOT).then(|| self.nodes[node].parent))
    }

    /// The node's decisions, the first first.
    pub fn path(&self, node: usize) -> Vec<Literal> {
        let below_root = self.lineage(node).filter(|&each| each != ROOT);
        let mut path: Vec<Literal> = below_root.map(|each| self.nodes[each].literal).collect();
        path.reverse();
        path
    }

    pub fn reasons_above(&self, node: usize) -> Vec<(Literal, Constraint)> {
        self.lineage(node).flat_map(|each| self.nodes[each].reasons.iter().cloned()).collect()
    }

    pub fn add_reasons(&mut self, node: usize, reasons: Vec<(Literal, Constraint)>) {
        let own = &mut self.nodes[node].reasons;
        own.retain(|old| reasons.iter().all(|new| new.0 != old.0));
        own.extend(reasons);
    }

    fn set_state(&mut self, node: usize, state: State) -> State {
        self.bytes -= self.certificate(node).map_or(0, |certificate| certificate.bytes);
        let old = std::mem::replace(&mut self.nodes[node].state, state);
        self.bytes += self.certificate(node).map_or(0, |certificate| certificate.bytes);
        old
    }

    /// Keeps the better of the open node's certificate and this one.
    pub fn offer(&mut self, node: usize, certificate: Certificate) {
        if self.certificate(node).is_none_or(|old| old.value < certificate.value) {
            self.set_state(node, State::Open(Some(Arc::new(certificate))));
        }
    }

    /// Returns the child that has `literal`. The next node has its negation. Both keep the certificate.
    pub fn split(&mut self, node: usize, literal: Literal) -> usize {
        let (first, certificate) = (self.nodes.len(), self.certificate(node).cloned());
        self.set_state(node, State::Split(first));
        for literal in [literal, !literal] {
            self.nodes.push(Node { parent: node, literal, state: State::BelowClosed, reasons: Vec::new() });
            self.set_state(self.nodes.len() - 1, State::Open(certificate.clone()));
        }
        first
    }

    /// Closes the node by a clause over the negations of its path, and whatever is closed with it. Returns the clause
    /// of the highest such node.
    pub fn close(&mut self, log: &Log, mut node: usize, mut clause: Constraint) -> Constraint {
        loop {
            let is_blamed =
                |&each: &usize| each == ROOT || clause.term_of(self.nodes[each].literal.variable()).is_some();
            node = self.lineage(node).find(is_blamed).unwrap_or(ROOT);
            self.drop_subtree(node);
            self.set_state(node, State::Closed(clause.clone()));
            let State::Split(first) = self.nodes[self.nodes[node].parent].state else { return clause };
            let (State::Closed(left), State::Closed(right)) =
                (&self.nodes[first].state, &self.nodes[first + 1].state)
            else {
                return clause;
            };
            clause = resolve(log, left, right, self.nodes[first].literal);
            node = self.nodes[node].parent;
        }
    }

    fn drop_subtree(&mut self, top: usize) {
        let mut stack = vec![top];
        while let Some(node) = stack.pop() {
            self.nodes[node].reasons = Vec::new();
            if let State::Split(first) = self.set_state(node, State::BelowClosed) {
                stack.extend([first, first + 1]);
            }
        }
    }

    /// The least value that an open cube is known to have. None if one has no certificate.
    pub fn lowest_value(&self) -> Option<Int> {
        let open = (0..self.nodes.len()).filter(|&node| self.is_open(node));
        open.map(|node| self.certificate(node).map(|certificate| &certificate.value)).min().flatten().cloned()
    }

    /// Resolves the leaves' clauses up to the root. `refute` gives those of the open ones.
    pub fn refute_all(&self, log: &Log, refute: impl Fn(&Certificate) -> Constraint) -> Option<Constraint> {
        let mut clauses: Vec<Option<Constraint>> = vec![None; self.nodes.len()];
        for (node, Node { state, .. }) in self.nodes.iter().enumerate().rev() {
            clauses[node] = match state {
                State::Open(certificate) => Some(refute(certificate.as_ref()?)),
                State::Closed(clause) => Some(clause.clone()),
                State::BelowClosed => None,
                State::Split(first) => {
                    let (left, right) = (clauses[*first].take()?, clauses[first + 1].take()?);
                    Some(resolve(log, &left, &right, self.nodes[*first].literal))
                }
            };
        }
        clauses[ROOT].take()
    }
}

/// A clause without the pivot's variable: one of the two, or their resolvent.
fn resolve(log: &Log, left: &Constraint, right: &Constraint, pivot: Literal) -> Constraint {
    if let Some(&clause) = [left, right].iter().find(|clause| clause.term_of(pivot.variable()).is_none()) {
        return clause.clone();
    }
    let mut literals: Vec<Literal> = left.literals().chain(right.literals()).collect();
    literals.retain(|literal| literal.variable() != pivot.variable());
    literals.sort_unstable();
    literals.dedup();
    let fact = log.cardinality(&literals, 1, &mut vec![left.fact.clone(), right.fact.clone()]);
    Constraint::new(Inequality::cardinality(literals, 1), fact)
}
