//! A cost function network as it was written, so that it can judge a translation. It is stored flat:
//! judging a solution is one pass over memory, with a binary search in each table.

use std::ops::Range;

use crate::integer::Int;

/// Its tuples are in ascending order.
struct Table {
    default: Int,
    /// In `Network::entries`.
    entries: Range<usize>,
}

#[derive(Default)]
pub struct Network {
    /// A scope's place in `variables`, and its table.
    functions: Vec<(Range<usize>, usize)>,
    variables: Vec<u32>,
    tables: Vec<Table>,
    /// Where a tuple starts in `values`, and its cost. A tuple is as long as the scopes that use its table.
    entries: Vec<(usize, Int)>,
    values: Vec<u32>,
}

impl Network {
    /// Returns the table's number. No tuple may come twice.
    pub fn add_table(&mut self, default: Int, mut costs: Vec<(Vec<u32>, Int)>) -> usize {
        costs.sort_unstable_by(|one, other| one.0.cmp(&other.0));
        let first = self.entries.len();
        for (tuple, cost) in costs {
            self.entries.push((self.values.len(), cost));
            self.values.extend(tuple);
        }
        self.tables.push(Table { default, entries: first..self.entries.len() });
        self.tables.len() - 1
    }

    pub fn add_function(&mut self, scope: &[u32], table: usize) {
        let first = self.variables.len();
        self.variables.extend(scope);
        self.functions.push((first..self.variables.len(), table));
    }

    /// Each function's cost, in the order they were added.
    pub fn costs<'a>(&'a self, solution: &'a [u32]) -> impl Iterator<Item = &'a Int> {
        self.functions.iter().map(|(scope, table)| {
            let (scope, table) = (&self.variables[scope.clone()], &self.tables[*table]);
            let entries = &self.entries[table.entries.clone()];
            let place = entries.binary_search_by(|&(start, _)| {
                let chosen = scope.iter().map(|&variable| &solution[variable as usize]);
                self.values[start..start + scope.len()].iter().cmp(chosen)
            });
            place.map_or(&table.default, |place| &entries[place].1)
        })
    }
}
