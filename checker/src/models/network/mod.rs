//! A cost function network as it was written, so that it can judge a translation. It is stored flat:
//! judging a solution is one pass over memory, with a binary search in each table.

mod cliques;
mod encoding;
mod levels;
mod translate;
mod unit_row;

use std::ops::Range;

use crate::base::integer::Int;
pub use encoding::Encoding;
pub use levels::Levels;
pub use translate::translate;

/// The most values in all domains together.
pub const VALUE_LIMIT: usize = 10_000_000;

/// The tuples of one table as a reader collects them, one after another in `values`.
#[derive(Default)]
pub struct Tuples {
    pub values: Vec<u32>,
    pub costs: Vec<Int>,
}

struct Table {
    default: Int,
    arity: usize,
    /// Where its tuples start in `Network::values`.
    first_value: usize,
    /// In `Network::costs` and `Network::ascending`.
    entries: Range<usize>,
}

struct Function {
    /// In `Network::scopes`.
    scope: Range<usize>,
    table: usize,
    line: usize,
}

/// Invariant: no cost is negative. One at or above `top` is forbidden, and so is such a total.
#[derive(Default)]
pub struct Network {
    pub domains: Vec<u32>,
    pub top: Int,
    /// What every solution costs on top of the functions. It does not count towards `top`.
    pub offset: Int,
    /// Empty where the format has none, and an empty one for a function without.
    pub function_names: Vec<Box<str>>,
    functions: Vec<Function>,
    scopes: Vec<u32>,
    tables: Vec<Table>,
    /// Each table's tuples and their costs, in the order of the file.
    values: Vec<u32>,
    costs: Vec<Int>,
    /// For each table, the numbers of its tuples in their ascending order.
    ascending: Vec<u32>,
}

impl Tuples {
    fn tuple(&self, arity: usize, number: u32) -> &[u32] {
        &self.values[number as usize * arity..][..arity]
    }

    /// The tuples' numbers, by tuple and then by number.
    fn order(&self, arity: usize) -> Vec<u32> {
        let mut order: Vec<u32> = (0..self.costs.len() as u32).collect();
        order.sort_by_key(|&number| self.tuple(arity, number));
        order
    }

    /// A tuple that comes again keeps its first place, and takes its last cost.
    fn merge_repeats(&mut self, arity: usize, order: &[u32]) {
        let runs = order.chunk_by(|&one, &other| self.tuple(arity, one) == self.tuple(arity, other));
        let mut kept: Vec<(u32, u32)> = runs.map(|run| (run[0], run[run.len() - 1])).collect();
        kept.sort_unstable();
        *self = Tuples {
            values: kept.iter().flat_map(|&(first, _)| self.tuple(arity, first)).copied().collect(),
            costs: kept.iter().map(|&(_, last)| self.costs[last as usize].clone()).collect(),
        };
    }

    fn has_repeats_in(&self, arity: usize, order: &[u32]) -> bool {
        order.windows(2).any(|pair| self.tuple(arity, pair[0]) == self.tuple(arity, pair[1]))
    }

    pub fn has_repeats(&self, arity: usize) -> bool {
        self.has_repeats_in(arity, &self.order(arity))
    }
}

impl Network {
    /// Empties `tuples`, and returns the table's number.
    pub fn add_table(&mut self, default: Int, arity: usize, tuples: &mut Tuples) -> usize {
        let mut order = tuples.order(arity);
        if tuples.has_repeats_in(arity, &order) {
            tuples.merge_repeats(arity, &order);
            order = tuples.order(arity);
        }
        let entries = self.costs.len()..self.costs.len() + order.len();
        self.tables.push(Table { default, arity, first_value: self.values.len(), entries });
        self.values.append(&mut tuples.values);
        self.costs.append(&mut tuples.costs);
        self.ascending.append(&mut order);
        self.tables.len() - 1
    }

    /// Precondition: no variable comes twice, and the table is over the sizes of their domains.
    pub fn add_function(&mut self, scope: &[u32], table: usize, line: usize) {
        let first = self.scopes.len();
        self.scopes.extend(scope);
        self.functions.push(Function { scope: first..self.scopes.len(), table, line });
    }

    pub fn function_count(&self) -> usize {
        self.functions.len()
    }

    pub fn scope(&self, function: usize) -> &[u32] {
        &self.scopes[self.functions[function].scope.clone()]
    }

    pub fn sizes<'a>(&'a self, scope: &'a [u32]) -> impl Iterator<Item = usize> + 'a {
        scope.iter().map(|&variable| self.domains[variable as usize] as usize)
    }

    /// The number of tuples over a scope, or `usize::MAX` if there are more.
    pub fn tuple_count(&self, scope: &[u32]) -> usize {
        self.sizes(scope).fold(1, usize::saturating_mul)
    }

    fn table(&self, function: usize) -> &Table {
        &self.tables[self.functions[function].table]
    }

    fn tuple(&self, table: &Table, number: usize) -> &[u32] {
        &self.values[table.first_value + number * table.arity..][..table.arity]
    }

    /// The tuples that are written, with their costs.
    fn entries<'a>(&'a self, table: &'a Table) -> impl Iterator<Item = (&'a [u32], &'a Int)> {
        self.costs[table.entries.clone()]
            .iter()
            .enumerate()
            .map(|(number, cost)| (self.tuple(table, number), cost))
    }

    fn cost(&self, function: usize, solution: &[u32]) -> &Int {
        let table = self.table(function);
        let chosen = || self.scope(function).iter().map(|&variable| &solution[variable as usize]);
        let ascending = &self.ascending[table.entries.clone()];
        match ascending.binary_search_by(|&number| self.tuple(table, number as usize).iter().cmp(chosen())) {
            Ok(place) => &self.costs[table.entries.start + ascending[place] as usize],
            Err(_) => &table.default,
        }
    }

    /// The cost, or else what forbids the solution and by how much.
    /// Precondition: each variable has a value of its domain.
    pub fn evaluate(&self, solution: &[u32]) -> Result<Int, (String, Int)> {
        let excess = |cost: &Int| &(cost - &self.top) + &Int::ONE;
        let mut total = Int::ZERO;
        for (index, function) in self.functions.iter().enumerate() {
            let cost = self.cost(index, solution);
            if *cost >= self.top {
                return Err((format!("the cost function on line {}", function.line), excess(cost)));
            }
            total += cost;
        }
        if total >= self.top {
            return Err(("the upper bound".into(), excess(&total)));
        }
        Ok(&total + &self.offset)
    }
}

/// Whether a variable comes twice.
pub fn has_repeated_variable(scope: &[u32]) -> bool {
    if let [one, other] = scope {
        return one == other;
    }
    let mut sorted = scope.to_vec();
    sorted.sort_unstable();
    sorted.windows(2).any(|pair| pair[0] == pair[1])
}
