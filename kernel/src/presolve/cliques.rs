//! At-most-one detection: cliques of binary clauses become one cardinality constraint each.

use std::cmp::Reverse;
use std::collections::VecDeque;

use certihs_checker::base::literal::Literal;

use crate::base::conflict_graph::ConflictGraph;
use crate::proof::at_most_one::AtMostOne;
use crate::proof::constraint::Constraint;
use crate::proof::Log;

/// The first few members are chosen by their degree among the candidates, unless those are too many.
const CAREFUL_MEMBERS: usize = 4;
const CAREFUL_CANDIDATES: usize = 400;

/// A node is a literal's index, and an edge's label the index of its clause.
struct Cover {
    graph: ConflictGraph<u32>,
    /// By constraint: whether a clique has taken its place.
    covered: Vec<bool>,
    /// By node. Invariant: all false between uses.
    is_candidate: Vec<bool>,
    work: u64,
}

impl Cover {
    fn new(nodes: usize, constraints: &[Constraint]) -> Cover {
        let mut edges = vec![Vec::new(); nodes];
        for (index, constraint) in constraints.iter().enumerate().filter(|entry| entry.1.is_clause()) {
            if let [(_, first), (_, second)] = constraint.terms[..] {
                edges[(!first).index()].push(((!second).0, index as u32));
                edges[(!second).index()].push(((!first).0, index as u32));
            }
        }
        let graph = ConflictGraph::new(edges);
        Cover { graph, covered: vec![false; constraints.len()], is_candidate: vec![false; nodes], work: 0 }
    }

    fn open_neighbours(&self, node: u32) -> impl Iterator<Item = u32> + '_ {
        let edges = self.graph.edges(node as usize).iter();
        edges.filter(|edge| !self.covered[edge.1 as usize]).map(|edge| edge.0)
    }

    /// Precondition: there is a candidate.
    fn best_connected(&mut self, candidates: &[u32]) -> u32 {
        for &candidate in candidates {
            self.is_candidate[candidate as usize] = true;
            self.work += self.graph.degree(candidate as usize) as u64;
        }
        let degree =
            |node| self.open_neighbours(node).filter(|&other| self.is_candidate[other as usize]).count();
        let best = candidates.iter().copied().min_by_key(|&node| Reverse(degree(node)));
        candidates.iter().for_each(|&candidate| self.is_candidate[candidate as usize] = false);
        best.expect("there is a candidate")
    }

    /// Grows a clique from `first` over clauses that are not covered.
    fn grow(&mut self, first: u32) -> Vec<u32> {
        let mut members = vec![first];
        let mut candidates: Vec<u32> = self.open_neighbours(first).collect();
        while !candidates.is_empty() {
            let is_careful = candidates.len() <= CAREFUL_CANDIDATES && members.len() <= CAREFUL_MEMBERS;
            let next = if is_careful { self.best_connected(&candidates) } else { candidates[0] };
            self.work += 8 * candidates.len() as u64;
            let is_open = |clause: u32| !self.covered[clause as usize];
            candidates.retain(|&other| self.graph.label(next, other).is_some_and(is_open));
            members.push(next);
        }
        members
    }

    fn derive(&mut self, log: &Log, members: &[u32], constraints: &[Constraint]) -> Constraint {
        let mut clique = AtMostOne::new(Literal(members[0]));
        for (count, &member) in members.iter().enumerate().skip(1) {
            let mut hints = Vec::new();
            for clause in members[..count].iter().filter_map(|&other| self.graph.label(member, other)) {
                self.covered[clause as usize] = true;
                hints.push(constraints[clause as usize].fact.clone());
            }
            clique.push(Literal(member), hints);
        }
        clique.finish(log)
    }
}

pub fn merge_binary_clauses(log: &Log, constraints: &mut Vec<Constraint>, budget: u64) {
    let nodes = 2 * log.variable_count() + 2;
    let mut cover = Cover::new(nodes, constraints);
    let mut merged = Vec::new();
    // The first sweep gives each literal one clique. Later ones take only cliques of a like size, since
    // small chance cliques would slow clause learning down for no gain.
    let mut largest = vec![0; nodes];
    let mut queue: VecDeque<(usize, bool)> = (0..nodes).map(|node| (node, true)).collect();
    while let Some((first, is_first_sweep)) = queue.pop_front() {
        if cover.work >= budget {
            break;
        }
        if cover.graph.degree(first) < 2 {
            continue;
        }
        if is_first_sweep && largest[first] > 0 {
            queue.push_back((first, false));
            continue;
        }
        let members = cover.grow(first as u32);
        if members.len() < 3 || 2 * members.len() < largest[first] {
            continue;
        }
        for &member in &members {
            largest[member as usize] = largest[member as usize].max(members.len());
        }
        merged.push(cover.derive(log, &members, constraints));
        queue.push_back((first, false));
    }
    let mut flags = cover.covered.into_iter();
    constraints.retain(|_| flags.next() == Some(false));
    constraints.append(&mut merged);
}
