//! The levels of a cost function: its different costs, in ascending order.

use super::Network;
use crate::base::integer::Int;

/// The different costs of one function. Its levels are their places, and then one for what is forbidden.
#[derive(Default)]
pub struct Levels {
    pub allowed: Vec<Int>,
    pub has_forbidden: bool,
    /// Each tuple's level in ascending order of the tuples, once `list` has been called.
    pub of_tuples: Vec<u32>,
}

impl Levels {
    pub fn find(&mut self, network: &Network, function: usize) {
        let table = network.table(function);
        let uses_default = table.entries.len() < network.tuple_count(network.scope(function));
        self.allowed.clear();
        let costs = network.costs[table.entries.clone()].iter().chain(uses_default.then_some(&table.default));
        // Costs nearly always fit in a word, and words sort several times as fast.
        match costs.clone().map(Int::to_i64).collect::<Option<Vec<i64>>>() {
            Some(mut words) => {
                words.sort_unstable();
                words.dedup();
                self.allowed.extend(words.into_iter().map(Int::from));
            }
            None => {
                self.allowed.extend(costs.cloned());
                self.allowed.sort_unstable();
                self.allowed.dedup();
            }
        }
        let count = self.allowed.partition_point(|cost| *cost < network.top);
        self.has_forbidden = count < self.allowed.len();
        self.allowed.truncate(count);
    }

    #[inline]
    pub fn of(&self, cost: &Int) -> u32 {
        self.allowed.partition_point(|allowed| allowed < cost) as u32
    }

    pub fn forbidden(&self) -> u32 {
        self.allowed.len() as u32
    }

    pub fn list(&mut self, network: &Network, function: usize) {
        let (table, scope) = (network.table(function), network.scope(function));
        self.of_tuples.clear();
        self.of_tuples.resize(network.tuple_count(scope), self.of(&table.default));
        for (tuple, cost) in network.entries(table) {
            self.of_tuples[rank(network, scope, tuple.iter().copied())] = self.of(cost);
        }
    }
}

/// A tuple's place among all over its scope.
pub fn rank(network: &Network, scope: &[u32], tuple: impl Iterator<Item = u32>) -> usize {
    network.sizes(scope).zip(tuple).fold(0, |rank, (size, value)| rank * size + value as usize)
}
