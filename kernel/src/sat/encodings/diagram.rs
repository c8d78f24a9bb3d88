//! A decision diagram of a weighted sum. The node for a place and a limit says that the terms from there on
//! reach it. Limits that no assignment tells apart are an interval, and share a node.

use std::collections::BTreeMap;

use certihs_checker::base::integer::Int;

use super::{Encoding, Reified, Row};
use crate::proof::Span;

/// A diagram propagates all that its row does, and adders do not. So one bound may take this many nodes for
/// each adder that it saves.
const NODES_PER_ADDER: usize = 30;
/// Each node's definition spells out its sum, so all of them may have only this many terms.
const DEFINED_TERMS: usize = 3_000_000;
/// The recursion is as deep as the row is long.
const LONGEST_ROW: usize = 2000;
const WEIGHT_BITS: u64 = 50;

#[derive(Clone, Copy)]
enum Child {
    Never,
    Always,
    Node(usize),
}

/// The least and the most limit that a child stands for.
type Interval = (i64, i64);

struct Node {
    place: usize,
    limit: i64,
    /// If the literal at `place` is false, and if it is true.
    children: [Child; 2],
}

pub(super) struct Diagram {
    excess: Span,
    weights: Vec<i64>,
    /// By place: the weight from there on.
    rests: Vec<i64>,
    /// Children come before their parents.
    nodes: Vec<Node>,
    /// By place and by the most limit: the least limit and the node.
    levels: Vec<BTreeMap<i64, (i64, usize)>>,
    /// Of the first so many nodes.
    variables: Vec<Reified>,
}

impl Diagram {
    pub fn suits(row: &Row) -> bool {
        row.excess.len() <= LONGEST_ROW && row.excess[0].0.bits() <= WEIGHT_BITS
    }

    pub fn new(row: &Row) -> Diagram {
        let weights: Vec<i64> = row.excess.iter().map(|term| term.0.to_i64().expect("it suits")).collect();
        let mut rests = vec![0; weights.len() + 1];
        for place in (0..weights.len()).rev() {
            rests[place] = rests[place + 1] + weights[place];
        }
        let levels = vec![BTreeMap::new(); weights.len()];
        Diagram {
            excess: Span::of(row.excess.clone()),
            weights,
            rests,
            nodes: Vec::new(),
            levels,
            variables: Vec::new(),
        }
    }

    /// A literal that the clauses make true once the row's excess reaches its limit. None if that takes too
    /// many nodes; the diagram is then of no more use.
    pub fn reaching(&mut self, row: &Row, encoding: &mut Encoding) -> Option<Reified> {
        let adders: usize = self.weights.iter().map(|weight| weight.count_ones() as usize).sum();
        let room = (NODES_PER_ADDER * adders).min(DEFINED_TERMS / self.weights.len());
        let (root, _) = self.build(0, row.limit.to_i64()?, self.nodes.len() + room)?;
        while self.variables.len() < self.nodes.len() {
            self.define_next(row, encoding);
        }
        let Child::Node(root) = root else { unreachable!("the limit is positive and within reach") };
        Some(self.variables[root].clone())
    }

    fn build(&mut self, place: usize, limit: i64, node_limit: usize) -> Option<(Child, Interval)> {
        if limit <= 0 {
            return Some((Child::Always, (i64::MIN, 0)));
        }
        if limit > self.rests[place] {
            return Some((Child::Never, (self.rests[place] + 1, i64::MAX)));
        }
        if let Some((&most, &(least, node))) = self.levels[place].range(limit..).next() {
            if least <= limit {
                return Some((Child::Node(node), (least, most)));
            }
        }
        let weight = self.weights[place];
        let (without, (least, most)) = self.build(place + 1, limit, node_limit)?;
        let (with, (least_with, most_with)) = self.build(place + 1, limit - weight, node_limit)?;
        let (least, most) = (least.max(least_with + weight), most.min(most_with + weight));
        if self.nodes.len() >= node_limit {
            return None;
        }
        self.levels[place].insert(most, (least, self.nodes.len()));
        self.nodes.push(Node { place, limit: most, children: [without, with] });
        Some((Child::Node(self.nodes.len() - 1), (least, most)))
    }

    fn define_next(&mut self, row: &Row, encoding: &mut Encoding) {
        let Node { place, limit, children: [without, with] } = self.nodes[self.variables.len()];
        let variable = encoding.define(self.excess.part(place..self.weights.len()), Int::from(limit));
        let literal = Reified::itself(row.excess[place].1);
        if let Child::Node(child) = without {
            encoding.add_step(&[&self.variables[child]], &variable);
        }
        match with {
            Child::Node(child) => encoding.add_step(&[&literal, &self.variables[child]], &variable),
            _ => encoding.add_step(&[&literal], &variable),
        }
        self.variables.push(variable);
    }
}
