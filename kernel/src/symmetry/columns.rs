//! The symmetries of a matrix whose entries, rows and columns have labels, along a stabiliser chain.
//!
//! It is searched as a formula with a variable for each column, and the labels as its numbers.

use std::sync::Arc;

use certihs_checker::base::inequality::{Inequality, Objective};
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::colours::Alike;
use super::graph::{Graph, Vertex};
use super::mapping::Mapper;
use super::testing::Tester;
use crate::base::effort::symmetry as effort;
use crate::base::stop::Stop;

/// A leader is left once so many of its images have not been taken.
const FAILURES: usize = 10;

/// Columns count from 1, and so do labels.
pub struct Labelled {
    /// Each has its label, and its columns in order with those of its entries.
    pub rows: Vec<(i64, Vec<(usize, i64)>)>,
    /// By column. The first means nothing.
    pub columns: Vec<i64>,
}

/// Each moved column with its image, in order.
pub type Moves = [(usize, usize)];

pub trait Breaker {
    /// The highest leads first. None for a column that may not lead.
    fn rank(&self, column: usize) -> Option<u8>;

    /// Gets a symmetry that moves the leader, and no earlier one. Returns its work if it has a use for that.
    fn take(&mut self, leader: usize, moves: &Moves) -> Option<u64>;
}

impl Labelled {
    /// Returns its ticks, without the breaker's.
    pub fn walk_chain(&self, breaker: &mut impl Breaker, stop: &Stop) -> u64 {
        let term = |(column, label): (usize, i64)| (Int::from(label), Literal::new(column, true));
        let inequality = |(label, entries): &(i64, Vec<(usize, i64)>)| {
            Arc::new(Inequality::new(entries.iter().copied().map(term).collect(), (*label).into()))
        };
        let rows: Vec<Arc<Inequality>> = self.rows.iter().map(inequality).collect();
        let objective =
            Objective::new(self.columns.iter().copied().enumerate().skip(1).map(term).collect(), Int::ZERO);
        let is_true = vec![false; 2 * self.columns.len()];
        let alike = Alike::of(&rows, &objective, &is_true, stop);
        let Some(alike) = alike.filter(|alike| alike.terms() <= effort::MOST_TERMS) else { return 0 };
        let graph = Graph::new(alike);
        let (mut mapper, mut taken_ticks) =
            (Mapper::new(&graph, Tester::new(&graph, &objective, is_true), stop), 0);
        mapper.renew_budget();
        while let Some(leader) = next_leader(&mut mapper, breaker).filter(|_| !mapper.is_spent()) {
            if taken_ticks > effort::MOST_WITNESS_TICKS {
                break;
            }
            taken_ticks += lead(&mut mapper, leader, breaker);
            mapper.stabilise(&[leader]);
        }
        mapper.work()
    }
}

/// Of the highest rank, one that is like the most others.
fn next_leader(mapper: &mut Mapper, breaker: &impl Breaker) -> Option<Vertex> {
    let (graph, cells) = (mapper.graph, &mapper.sources);
    mapper.ticks += u64::from(graph.literal_end());
    let open = cells.cells_in(0..graph.literal_end()).map(|cell| cells.members(cell));
    let rate = |members: &[Vertex]| {
        let first = *members.iter().min().filter(|_| members.len() > 1)?;
        let column = Some(graph.literal(first)).filter(|literal| literal.is_positive())?.variable();
        Some((breaker.rank(column)?, members.len(), std::cmp::Reverse(first)))
    };
    open.filter_map(rate).max().map(|best| best.2 .0)
}

/// Offers a symmetry for each column that is like the leader. Returns the breaker's work.
fn lead(mapper: &mut Mapper, leader: Vertex, breaker: &mut impl Breaker) -> u64 {
    let mut images = mapper.sources.members(mapper.sources.cell_of(leader)).to_vec();
    images.sort_unstable();
    let (source, column) = (mapper.choose_source(leader), mapper.graph.literal(leader).variable());
    let (mut failures, mut ticks) = (0, 0);
    for image in images.into_iter().filter(|&image| image != leader) {
        // Each witness has a goal for each earlier one of its leader, so a large orbit is dear.
        if failures == FAILURES || mapper.is_spent() || ticks > effort::MOST_WITNESS_TICKS {
            break;
        }
        let taken = mapper.map_to(&source, image).and_then(|symmetry| {
            let moves = symmetry.moves().iter().map(|each| (each.0.variable(), each.1.variable()));
            breaker.take(column, &moves.collect::<Vec<_>>())
        });
        failures += usize::from(taken.is_none());
        ticks += taken.unwrap_or(0);
    }
    mapper.release(source);
    ticks
}
