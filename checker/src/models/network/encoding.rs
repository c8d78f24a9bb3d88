//! What the variables of a network's formula mean.

use std::ops::Range;

use super::levels::{rank, Levels};
use super::Network;
use crate::base::integer::Int;
use crate::base::literal::Literal;

/// Which tuples of a function have a variable that is true when they are chosen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Selected {
    None,
    /// All that are not forbidden, in ascending order.
    Allowed,
    /// Those that are written with less than the default cost, in the order of the file.
    Cheap,
}

/// A function's variables: its rungs from the lowest on, and after them those of its tuples.
pub(super) struct Block {
    pub(super) function: usize,
    pub(super) rungs: Range<usize>,
    pub(super) selected: Selected,
}

/// The way between a network's solutions and the formula's.
#[derive(Default)]
pub struct Encoding {
    /// For each of the network's variables. A domain of two shares one, and any other has consecutive ones.
    pub(super) first_variables: Vec<usize>,
    pub(super) blocks: Vec<Block>,
    pub(super) variable_count: usize,
}

/// The written tuples that escape the default cost.
pub(super) fn is_cheap(network: &Network, function: usize, cost: &Int) -> bool {
    *cost < network.top && *cost < network.table(function).default
}

impl Encoding {
    pub fn literal(&self, network: &Network, variable: u32, value: u32) -> Literal {
        let first = self.first_variables[variable as usize];
        match network.domains[variable as usize] {
            2 => Literal::new(first, value == 1),
            _ => Literal::new(first + value as usize, true),
        }
    }

    /// Each function's rungs and scope.
    pub fn ladders<'a>(&'a self, network: &'a Network) -> impl Iterator<Item = (Range<usize>, &'a [u32])> {
        self.blocks.iter().map(|block| (block.rungs.clone(), network.scope(block.function)))
    }

    /// Each variable's value; 0 if none is chosen.
    pub fn decode(&self, network: &Network, assignment: &[u8]) -> Vec<u32> {
        let value_of = |(&size, variable): (&u32, u32)| {
            (0..size).find(|&value| self.literal(network, variable, value).holds(assignment)).unwrap_or(0)
        };
        network.domains.iter().zip(0..).map(value_of).collect()
    }

    /// Precondition: each variable has a value of its domain.
    pub fn encode(&self, network: &Network, solution: &[u32]) -> Vec<u8> {
        let (mut assignment, mut levels) = (vec![0; self.variable_count + 1], Levels::default());
        for (&value, variable) in solution.iter().zip(0..) {
            let literal = self.literal(network, variable, value);
            assignment[literal.variable()] = literal.is_positive().into();
        }
        for &Block { function, ref rungs, selected } in &self.blocks {
            let scope = network.scope(function);
            let chosen = || scope.iter().map(|&variable| solution[variable as usize]);
            levels.find(network, function);
            let level = levels.of(network.cost(function, solution));
            assignment[rungs.clone()].iter_mut().take(level as usize).for_each(|rung| *rung = 1);
            let place = match selected {
                Selected::Allowed if level != levels.forbidden() => {
                    levels.list(network, function);
                    let before = &levels.of_tuples[..rank(network, scope, chosen())];
                    Some(before.iter().filter(|&&level| level != levels.forbidden()).count())
                }
                Selected::Cheap => network
                    .entries(network.table(function))
                    .filter(|(_, cost)| is_cheap(network, function, cost))
                    .position(|(tuple, _)| tuple.iter().copied().eq(chosen())),
                _ => None,
            };
            if let Some(place) = place {
                assignment[rungs.end + place] = 1;
            }
        }
        assignment
    }
}
