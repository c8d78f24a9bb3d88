//! The exact test of a symmetry, on which alone its use rests.

use certihs_checker::base::inequality::Objective;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashMap;

use super::graph::Graph;
use crate::base::effort::symmetry::PER_TESTED_TERM;
use crate::base::hashing::{mix_with, sum};
use crate::base::permutation::Permutation;
use crate::base::terms::coefficient;
use crate::proof::checking_ticks;

/// What a symmetry has to keep.
pub struct Tester<'a> {
    graph: &'a Graph<'a>,
    objective: &'a Objective,
    /// By literal.
    pub is_true: Vec<bool>,
    /// By its hash, a row of the graph. It is filled for the first test.
    rows: FxHashMap<u64, usize>,
    /// By literal. Invariant: between tests each is its own.
    images: Vec<Literal>,
    /// By row: the last test that looked at it.
    stamps: Vec<u32>,
    tests: u32,
    pub ticks: u64,
}

fn hash_of<'a>(terms: impl Iterator<Item = (Literal, &'a Int)>, degree: &Int) -> u64 {
    mix_with(sum(terms.map(|(literal, coefficient)| mix_with(literal.0.into(), coefficient))), degree)
}

impl<'a> Tester<'a> {
    pub fn new(graph: &'a Graph, objective: &'a Objective, is_true: Vec<bool>) -> Tester<'a> {
        let (images, stamps) = ((0..is_true.len() as u32).map(Literal).collect(), vec![0; graph.rows.len()]);
        Tester { graph, objective, is_true, rows: FxHashMap::default(), images, stamps, tests: 0, ticks: 0 }
    }

    pub fn is_free(&self, literal: Literal) -> bool {
        !self.is_true[literal.index()] && !self.is_true[(!literal).index()]
    }

    /// Of making the literal true. None if that costs nothing.
    pub fn cost(&self, literal: Literal) -> Option<&Int> {
        coefficient(&self.objective.terms, literal)
    }

    /// It keeps costs and fixed values, and the image of each row is a row.
    pub fn is_symmetry(&mut self, permutation: &Permutation) -> bool {
        let both_signs = |&(source, image): &(Literal, Literal)| [(source, image), (!source, !image)];
        let moves = || permutation.moves().iter().flat_map(both_signs);
        let value = |literal: Literal| (self.cost(literal), self.is_true[literal.index()]);
        if moves().any(|(source, image)| value(source) != value(image)) {
            return false;
        }
        let graph = self.graph;
        if self.rows.is_empty() {
            let rows = graph.rows.iter().map(|row| &row.inequality);
            let hashes = rows.map(|row| hash_of(row.terms.iter().map(|term| (term.1, &term.0)), &row.degree));
            self.rows = hashes.zip(0..).collect();
        }
        self.tests += 1;
        moves().for_each(|(source, image)| self.images[source.index()] = image);
        let keeps_rows =
            moves().flat_map(|(source, _)| graph.rows_with(source)).all(|row| self.has_image(row));
        moves().for_each(|(source, _)| self.images[source.index()] = source);
        keeps_rows
    }

    fn has_image(&mut self, index: usize) -> bool {
        if std::mem::replace(&mut self.stamps[index], self.tests) == self.tests {
            return true;
        }
        let row = &self.graph.rows[index].inequality;
        let image = || row.terms.iter().map(|term| (self.images[term.1.index()], &term.0));
        self.ticks += PER_TESTED_TERM * (2 + row.terms.len() as u64) + checking_ticks(row);
        let Some(&found) = self.rows.get(&hash_of(image(), &row.degree)) else { return false };
        let other = &self.graph.rows[found].inequality;
        let is_in_other = |(literal, size)| coefficient(&other.terms, literal) == Some(size);
        other.degree == row.degree && other.terms.len() == row.terms.len() && image().all(is_in_other)
    }
}
