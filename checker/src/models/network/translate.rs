//! A cost function network as a 0-1 formula.
//!
//! Each value has a literal, and each cost function a ladder of literals "costs at least this level". Small
//! tables get a variable for each tuple, tied to the values by marginal equations: that gives the LP the
//! bound of the local polytope. Large binary tables get arc-consistent at-most-ones, and others clauses.

use std::ops::Range;

use super::cliques::{Cliques, Lists};
use super::encoding::{is_cheap, Block, Encoding, Selected};
use super::levels::Levels;
use super::unit_row::UnitRow;
use super::Network;
use crate::base::builder::{Builder, Relation};
use crate::base::formula::Formula;
use crate::base::inequality::{Inequality, Objective, Term};
use crate::base::input::{fail, ReadError};
use crate::base::integer::Int;
use crate::base::literal::{Literal, VARIABLE_LIMIT};
use crate::base::meter::Meter;

/// The most tuples of a table that gets a variable for each.
const SMALL_TABLE: usize = 300;
/// Binary tables are listed in full while they have at most this many tuples for each one written.
const LISTING_RATIO: usize = 100;

#[derive(Default)]
struct Translator {
    builder: Builder,
    encoding: Encoding,
    objective: Vec<Term>,
    constant: Int,
    cliques: Cliques,
    clique_rows: Lists<i64>,
    /// Of the function at hand.
    levels: Levels,
    rungs: Range<usize>,
    row: UnitRow,
}

pub fn translate(network: &Network, meter: &Meter) -> Result<(Formula, Encoding), ReadError> {
    let mut translator = Translator::default();
    for &size in &network.domains {
        translator.add_domain(size);
    }
    for (index, function) in network.functions.iter().enumerate() {
        // Reading took the first half.
        meter.set(0.5 + 0.5 * index as f32 / network.functions.len() as f32);
        let formula = &mut translator.builder.formula;
        formula.places.push(formula.inequalities.len(), function.line, None);
        translator.add_function(network, index);
        if translator.builder.formula.names.count() > VARIABLE_LIMIT / 2 {
            return fail(
                function.line,
                format!("the tables need more than {} variables", VARIABLE_LIMIT / 2),
            );
        }
    }
    let Translator { mut builder, mut encoding, objective, constant, .. } = translator;
    let room = &(&network.top - &Int::ONE) - &constant;
    if objective.iter().map(|term| &term.0).sum::<Int>() > room {
        builder.formula.places.push(builder.formula.inequalities.len(), 0, None);
        builder.add(&objective, Relation::AtMost, &room);
    }
    builder.formula.objective = Some(Objective::new(objective, &constant + &network.offset));
    encoding.variable_count = builder.formula.names.count();
    Ok((builder.formula, encoding))
}

impl Translator {
    fn new_literal(&mut self) -> Literal {
        Literal::new(self.builder.formula.names.push_numbered(), true)
    }

    /// The literal that pays for a level. The lowest level and the forbidden one have none.
    fn rung(&self, level: u32) -> Option<Literal> {
        let variable = self.rungs.clone().nth((level as usize).checked_sub(1)?)?;
        Some(Literal::new(variable, true))
    }

    /// Adds the row that has been put together.
    fn add_row(&mut self, relation: Relation, right: i64) {
        self.row.finish(relation, right, &mut self.builder);
    }

    /// At most `count` of the literals are true, or one more if `excuse` is.
    fn add_at_most(
        &mut self,
        literals: impl IntoIterator<Item = Literal>,
        count: i64,
        excuse: Option<Literal>,
    ) {
        self.row.add(literals);
        self.row.subtract(excuse);
        self.add_row(Relation::AtMost, count);
    }

    fn add_domain(&mut self, size: u32) {
        self.encoding.first_variables.push(self.builder.formula.names.count() + 1);
        if size == 2 {
            self.new_literal();
            return;
        }
        for _ in 0..size {
            let literal = self.new_literal();
            self.row.add([literal]);
        }
        self.add_row(Relation::Equal, 1);
    }

    fn add_function(&mut self, network: &Network, function: usize) {
        self.levels.find(network, function);
        if self.levels.allowed.is_empty() {
            return self.builder.push(Inequality::cardinality([], 1));
        }
        self.add_ladder();
        let is_constant = self.rungs.is_empty() && !self.levels.has_forbidden;
        let selected = if is_constant { Selected::None } else { self.add_table(network, function) };
        self.encoding.blocks.push(Block { function, rungs: self.rungs.clone(), selected });
    }

    /// A literal for each level above the lowest, which every solution pays.
    fn add_ladder(&mut self) {
        self.constant += &self.levels.allowed[0];
        let first = self.builder.formula.names.count() + 1;
        self.rungs = first..first + self.levels.allowed.len() - 1;
        for level in 1..self.levels.allowed.len() {
            let step = &self.levels.allowed[level] - &self.levels.allowed[level - 1];
            let rung = self.new_literal();
            self.objective.push((step, rung));
        }
        for level in 2..self.levels.forbidden() {
            self.add_at_most(self.rung(level), 0, self.rung(level - 1));
        }
    }

    /// Chooses the table's encoding.
    fn add_table(&mut self, network: &Network, function: usize) -> Selected {
        let scope = network.scope(function);
        let (size, written) = (network.tuple_count(scope), network.table(function).entries.len());
        let is_listed = match scope.len() {
            1 => true,
            2 => size <= SMALL_TABLE.max(LISTING_RATIO * written),
            _ => size <= SMALL_TABLE,
        };
        if !is_listed {
            return self.add_sparse(network, function);
        }
        self.levels.list(network, function);
        let forbidden =
            self.levels.of_tuples.iter().filter(|&&level| level == self.levels.forbidden()).count();
        let (is_soft, is_mostly_forbidden) = (!self.rungs.is_empty(), 2 * forbidden > size);
        match scope.len() {
            1 => self.add_unary(network, scope[0]),
            2 if size > SMALL_TABLE || !is_soft => self.add_supports(network, scope),
            _ if is_soft || is_mostly_forbidden => self.add_tuples(network, scope),
            _ => self.add_sparse(network, function),
        }
    }

    /// Exactly one of the `choices` holds, so each rung is the one above plus the choices on its level.
    fn tie_rungs(&mut self, mut choices: Vec<(u32, Literal)>, highest: u32) {
        choices
            .sort_unstable_by_key(|&(level, literal)| u64::from(level) << u32::BITS | u64::from(literal.0));
        for level in (1..=highest).rev() {
            let on_level = choices.partition_point(|choice| choice.0 < level);
            self.row.subtract(self.rung(level));
            self.row.add(self.rung(level + 1));
            self.row.add(choices.drain(on_level..).map(|(_, literal)| literal));
            self.add_row(Relation::Equal, 0);
        }
    }

    fn add_unary(&mut self, network: &Network, variable: u32) -> Selected {
        let levels = self.levels.of_tuples.iter().zip(0..);
        let choices = levels.map(|(&level, value)| (level, self.encoding.literal(network, variable, value)));
        self.tie_rungs(choices.collect(), self.rungs.len() as u32 + u32::from(self.levels.has_forbidden));
        Selected::None
    }

    fn add_tuples(&mut self, network: &Network, scope: &[u32]) -> Selected {
        let mut selectors = Vec::with_capacity(self.levels.of_tuples.len());
        for tuple in 0..self.levels.of_tuples.len() {
            let is_allowed = self.levels.of_tuples[tuple] != self.levels.forbidden();
            selectors.push(is_allowed.then(|| self.new_literal()));
        }
        // The tuples with one value of a variable lie in runs of `run`, one run in each `period`.
        let mut period = selectors.len();
        for (&variable, size) in scope.iter().zip(network.sizes(scope)) {
            let run = period / size;
            for value in 0..size {
                self.row.subtract(Some(self.encoding.literal(network, variable, value as u32)));
                for stretch in selectors.chunks(period) {
                    self.row.add(stretch[value * run..][..run].iter().flatten().copied());
                }
                self.add_row(Relation::Equal, 0);
            }
            period = run;
        }
        let tuples = self.levels.of_tuples.iter().zip(selectors);
        let choices = tuples.filter_map(|(&level, selector)| Some((level, selector?)));
        self.tie_rungs(choices.collect(), self.rungs.len() as u32);
        Selected::Allowed
    }

    fn add_supports(&mut self, network: &Network, scope: &[u32]) -> Selected {
        let values = scope.iter().flat_map(|&variable| {
            (0..network.domains[variable as usize]).map(move |value| (variable, value))
        });
        // The rows go in the order of their literals as signed numbers.
        let signed: Vec<i64> = values
            .map(|(variable, value)| self.encoding.literal(network, variable, value).signed())
            .collect();
        let width = network.domains[scope[1] as usize] as usize;
        let mut rows = std::mem::take(&mut self.clique_rows);
        for (cliques, level) in self.cliques.of(&self.levels.of_tuples, width).iter().zip(1..) {
            rows.clear();
            for clique in cliques.iter() {
                rows.push_sorted(clique.iter().map(|&value| signed[value as usize]));
            }
            let mut sorted: Vec<&[i64]> = rows.iter().collect();
            sorted.sort_unstable();
            sorted.dedup();
            for row in sorted {
                self.add_at_most(
                    row.iter().filter_map(|&number| Literal::from_signed(number)),
                    1,
                    self.rung(level),
                );
            }
        }
        self.clique_rows = rows;
        Selected::None
    }

    /// Takes room only for the tuples that are written.
    fn add_sparse(&mut self, network: &Network, function: usize) -> Selected {
        let (table, scope) = (network.table(function), network.scope(function));
        let (mut escapes, mut literals) = (Vec::new(), Vec::new());
        for (tuple, cost) in network.entries(table) {
            literals.clear();
            let values = scope.iter().zip(tuple);
            literals
                .extend(values.map(|(&variable, &value)| self.encoding.literal(network, variable, value)));
            let level = self.levels.of(cost);
            if level > 0 {
                self.add_at_most(literals.iter().copied(), literals.len() as i64 - 1, self.rung(level));
            }
            if is_cheap(network, function, cost) {
                let escape = self.new_literal();
                escapes.push(escape);
                for &literal in &literals {
                    self.add_at_most([escape], 0, Some(literal));
                }
            }
        }
        let level = self.levels.of(&table.default);
        if level > 0 && table.entries.len() < network.tuple_count(scope) {
            self.add_at_most(
                escapes.iter().map(|&escape| !escape),
                escapes.len() as i64 - 1,
                self.rung(level),
            );
        }
        Selected::Cheap
    }
}
