//! A network of unary and binary cost functions, as tables that are cut into rungs.
//!
//! The functions of one scope are added up, since a bound on their sum is much stronger than the sum of their
//! bounds. A unary table has a *unit* variable as its second, with one value and no literal.

use std::collections::BTreeMap;
use std::ops::Range;

use certihs_checker::base::formula::Formula;
use certihs_checker::base::literal::Literal;
use certihs_checker::models::network::{Encoding, Levels, Network};

use super::values::Values;
use crate::base::effort::networks::MOST_TABLE_TICKS;

pub type Cost = i64;

/// A function as it was written and translated.
pub struct Function {
    /// Its inequalities in the formula.
    pub rows: Range<usize>,
    /// What each level costs more than the one below, with the literal that pays. Forbidden has none.
    pub steps: Vec<(Cost, Option<Literal>)>,
    /// For each tuple, in the table's order: how many of the steps it takes.
    pub levels: Vec<u32>,
}

pub struct Table {
    pub variables: [usize; 2],
    pub functions: Vec<Function>,
    pub rungs: Range<usize>,
}

/// A pair of values *clashes* if its table costs at least `level` there. A table is the sum of its rungs, each
/// of which costs its `height` on the pairs that clash.
pub struct Rung<const WORDS: usize> {
    pub table: usize,
    pub variables: [usize; 2],
    /// None for the rung of the forbidden pairs.
    pub level: Option<Cost>,
    pub height: Cost,
    /// For each value of either side, those of the other that it clashes with.
    pub clashes: [Vec<Values<WORDS>>; 2],
}

impl<const WORDS: usize> Rung<WORDS> {
    /// Those `among` the other side's values that clash with all these `values`.
    #[inline]
    pub fn clashing(&self, side: usize, values: Values<WORDS>, among: Values<WORDS>) -> Values<WORDS> {
        values.iter().fold(among, |common, value| common & self.clashes[side][value])
    }
}

pub struct Tables<const WORDS: usize> {
    /// The size of each domain. The unit variable is the last.
    pub sizes: Vec<usize>,
    /// Those of each variable's values.
    pub literals: Vec<Vec<Literal>>,
    pub tables: Vec<Table>,
    pub rungs: Vec<Rung<WORDS>>,
    /// More than any solution costs, and so the price of what is forbidden.
    pub ceiling: Cost,
    /// The work of making these, and of comparing each variable's values on all its rungs.
    pub ticks: u64,
}

impl<const WORDS: usize> Tables<WORDS> {
    /// None if a function has over two variables or forbids all, or if the tables or their costs are too large.
    pub fn new(network: &Network, encoding: &Encoding, formula: &Formula) -> Option<Self> {
        let literals_of = |(&size, variable): (&u32, u32)| {
            (0..size).map(|value| encoding.literal(network, variable, value)).collect()
        };
        let mut made = Tables {
            sizes: network.domains.iter().map(|&size| size as usize).chain([1]).collect(),
            literals: network.domains.iter().zip(0..).map(literals_of).chain([Vec::new()]).collect(),
            tables: Vec::new(),
            rungs: Vec::new(),
            ceiling: formula
                .objective
                .as_ref()?
                .terms
                .iter()
                .try_fold(1, |total: Cost, term| total.checked_add(term.0.to_i64()?))?,
            ticks: 0,
        };
        let has_all_functions = encoding.ladders(network).count() == network.function_count();
        if !has_all_functions || encoding.ladders(network).any(|(_, scope)| scope.len() > 2) {
            return None;
        }
        for (variables, functions) in made.functions_by_scope(network, encoding, formula)? {
            made.add_table(variables, functions)?;
        }
        // No sum of cost moves exceeds this.
        made.ceiling.checked_mul(4 * (made.rungs.len() as Cost + 1))?;
        Some(made)
    }

    pub fn all_values(&self, variable: usize) -> Values<WORDS> {
        Values::of(0..self.sizes[variable])
    }

    fn spend(&mut self, ticks: usize) -> Option<()> {
        self.ticks += ticks as u64;
        (self.ticks <= MOST_TABLE_TICKS).then_some(())
    }

    fn functions_by_scope(
        &mut self,
        network: &Network,
        encoding: &Encoding,
        formula: &Formula,
    ) -> Option<BTreeMap<[usize; 2], Vec<Function>>> {
        let (mut by_scope, mut levels) = (BTreeMap::<_, Vec<_>>::new(), Levels::default());
        for (index, (rungs, scope)) in encoding.ladders(network).enumerate() {
            let Some(first) = scope.first().map(|&variable| variable as usize) else { continue };
            let second = scope.get(1).map_or(self.sizes.len() - 1, |&variable| variable as usize);
            let (height, width) = (self.sizes[first], self.sizes[second]);
            self.spend(height * width)?;
            levels.find(network, index);
            levels.list(network, index);
            let mut steps = Vec::new();
            for (costs, rung) in levels.allowed.windows(2).zip(rungs) {
                steps.push(((&costs[1] - &costs[0]).to_i64()?, Some(Literal::new(rung, true))));
            }
            steps.extend(levels.has_forbidden.then_some((self.ceiling, None)));
            let written =
                |place| if first < second { place } else { place % height * width + place / height };
            by_scope.entry([first.min(second), first.max(second)]).or_default().push(Function {
                rows: formula.places.extent(index, formula.inequalities.len()).1,
                steps,
                levels: (0..height * width).map(|place| levels.of_tuples[written(place)]).collect(),
            });
        }
        Some(by_scope)
    }

    /// The sum of the functions on each tuple, up to the ceiling.
    fn costs(&self, functions: &[Function]) -> Vec<Cost> {
        let mut costs: Vec<Cost> = vec![0; functions[0].levels.len()];
        for function in functions {
            let mut of_level: Vec<Cost> = vec![0];
            for (step, _) in &function.steps {
                of_level.push(of_level[of_level.len() - 1].saturating_add(*step));
            }
            for (cost, &level) in costs.iter_mut().zip(&function.levels) {
                *cost = cost.saturating_add(of_level[level as usize]).min(self.ceiling);
            }
        }
        costs
    }

    fn add_table(&mut self, variables: [usize; 2], functions: Vec<Function>) -> Option<()> {
        let (costs, [height, width]) = (self.costs(&functions), variables.map(|each| self.sizes[each]));
        let mut levels: Vec<Cost> = costs.iter().copied().chain([0]).collect();
        levels.sort_unstable();
        levels.dedup();
        let first = self.rungs.len();
        for pair in levels.windows(2) {
            self.spend(height * height + width * width)?;
            let clash = |row: usize, column: usize| costs[row * width + column] >= pair[1];
            let of_rows = (0..height).map(|row| Values::of((0..width).filter(|&column| clash(row, column))));
            let of_columns =
                (0..width).map(|column| Values::of((0..height).filter(|&row| clash(row, column))));
            let level = (pair[1] < self.ceiling).then_some(pair[1]);
            self.rungs.push(Rung {
                table: self.tables.len(),
                variables,
                level,
                height: level.map_or(self.ceiling, |level| level - pair[0]),
                clashes: [of_rows.collect(), of_columns.collect()],
            });
        }
        self.tables.push(Table { variables, functions, rungs: first..self.rungs.len() });
        Some(())
    }
}
