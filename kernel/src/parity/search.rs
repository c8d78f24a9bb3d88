//! Gauss-Jordan elimination at each node of a conflict-driven search.
//!
//! Each row keeps a basic column that is free, while it has a free one. Then all that the parities imply
//! together is implied by a single row. The rows stay reduced whatever is undone (Han and Jiang).

use std::sync::Arc;

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::literal::Literal;

use super::matrix::{ones, Matrix, WORD};
use super::System;
use crate::base::effort::parity as effort;
use crate::base::stop::Stop;
use crate::engine::{Advice, Advisor, Engine};
use crate::proof::constraint::Constraint;
use crate::proof::Fact;

pub struct Gauss {
    system: Arc<System>,
    matrix: Matrix,
    /// The columns before this one are those of variables that the engine does not have. No row has them.
    first_column: usize,
    /// By row: its equation, if that has been needed since the row last changed.
    totals: Vec<Option<[Fact; 2]>>,
    /// A bit for each column.
    free: Vec<u64>,
    true_ones: Vec<u64>,
    /// The literals and conflicts that propagation had missed.
    pub finds: u64,
}

impl Gauss {
    /// None if the matrix is too large, or says nothing of the engine's variables.
    pub fn new(system: Arc<System>, engine: &mut Engine) -> Option<Gauss> {
        let is_known = |variable: u32| engine.order.active.get(variable as usize) == Some(&true);
        let members: Vec<u32> = (0..system.parities.len() as u32).collect();
        let rank = |variable| u8::from(is_known(variable));
        let mut matrix = Matrix::new(&system.parities, &members, rank, effort::MOST_SEARCH_WORDS)?;
        let first_column = matrix.variables.partition_point(|&variable| !is_known(variable));
        if !matrix.reduce(u64::MAX, &Stop::default()) {
            let sum = matrix.sum_of(&[matrix.contradiction()?]);
            let fact = system.clause(&system.totals(&sum.parities), &[]);
            engine.add(&Constraint::new(Inequality::cardinality([], 1), fact));
            return None;
        }
        matrix.retain(|basic| basic.is_some_and(|column| column >= first_column));
        engine.statistics.ticks += std::mem::take(&mut matrix.ticks);
        let (totals, bits) = (vec![None; matrix.height()], vec![0; matrix.width]);
        let gauss =
            Gauss { system, matrix, first_column, totals, free: bits.clone(), true_ones: bits, finds: 0 };
        (gauss.matrix.height() > 0).then_some(gauss)
    }

    fn read_trail(&mut self, engine: &Engine) {
        self.free.fill(0);
        self.true_ones.fill(0);
        for (column, &variable) in self.matrix.variables.iter().enumerate().skip(self.first_column) {
            let value = engine.trail.value(Literal::new(variable as usize, true));
            self.free[column / WORD] |= u64::from(value == 0) << (column % WORD);
            self.true_ones[column / WORD] |= u64::from(value > 0) << (column % WORD);
        }
        self.matrix.ticks += self.matrix.variables.len() as u64;
    }

    fn free_columns(&self, row: usize) -> impl Iterator<Item = usize> + '_ {
        ones(self.matrix.row(row).iter().zip(&self.free).map(|(word, free)| word & free))
    }

    fn choose_free_basics(&mut self) {
        let height = self.matrix.height();
        for row in 0..height {
            let is_free = |column: usize| self.free[column / WORD] >> (column % WORD) & 1 == 1;
            if self.matrix.basics[row].is_some_and(is_free) {
                continue;
            }
            let column = self.free_columns(row).next();
            if let Some(column) = column {
                self.matrix.pivot(row, column, 0..height, |changed| self.totals[changed] = None);
            }
        }
    }

    /// Whether the row's parity is wrong if its free variables are false.
    fn lacks_one(&self, row: usize) -> bool {
        let words = self.matrix.row(row).iter().zip(&self.true_ones);
        let folded = words.fold(0, |folded, (word, true_ones)| folded ^ word & true_ones);
        (folded.count_ones() % 2 == 1) != self.matrix.is_odd[row]
    }

    /// The row's false literals, and the one that it implies, as a clause.
    fn reason(&mut self, engine: &Engine, row: usize, implied: Option<Literal>) -> (Vec<Literal>, Fact) {
        let variables =
            ones(self.matrix.row(row).iter().copied()).map(|column| self.matrix.variables[column]);
        let both =
            variables.flat_map(|variable| [true, false].map(|value| Literal::new(variable as usize, value)));
        let literals: Vec<Literal> =
            both.filter(|&literal| engine.trail.is_false(literal)).chain(implied).collect();
        let totals = self.totals[row].get_or_insert_with(|| {
            let parities = self.matrix.sum_of(&[row]).parities;
            self.matrix.ticks += effort::PER_SUMMAND * parities.len() as u64 / 4;
            self.system.totals(&parities)
        });
        self.matrix.ticks += 100 + 10 * literals.len() as u64;
        self.finds += 1;
        let fact = self.system.clause(totals, &literals);
        (literals, fact)
    }

    fn propagate(&mut self, engine: &mut Engine) -> Advice {
        let (height, mut advice) = (self.matrix.height(), Advice::Nothing);
        let terms = |literals: Vec<Literal>| literals.into_iter().map(|literal| (1, literal)).collect();
        self.matrix.ticks += (height * (6 + self.matrix.width)) as u64;
        let violated =
            (0..height).find(|&row| self.free_columns(row).next().is_none() && self.lacks_one(row));
        if let Some(row) = violated {
            let (literals, fact) = self.reason(engine, row, None);
            // No advice is asked for between assumptions, so it may have been violated on an earlier level.
            engine.backtrack(literals.iter().map(|&each| engine.trail.level_of(each)).max().unwrap_or(0));
            return Advice::Conflict(engine.temporary(terms(literals), 1, fact));
        }
        for row in 0..height {
            let mut columns = self.free_columns(row);
            let (first, second) = (columns.next(), columns.next());
            drop(columns);
            if let (Some(column), None) = (first, second) {
                // It is basic, so no other row has it.
                let implied = Literal::new(self.matrix.variables[column] as usize, self.lacks_one(row));
                let (literals, fact) = self.reason(engine, row, Some(implied));
                let slot = engine.temporary(terms(literals), 1, fact);
                engine.trail.assign(implied, slot);
                advice = Advice::Changed;
            }
        }
        advice
    }
}

impl Advisor for Gauss {
    fn advise(&mut self, engine: &mut Engine, _: u64) -> Advice {
        self.read_trail(engine);
        self.choose_free_basics();
        let advice = self.propagate(engine);
        engine.statistics.ticks += std::mem::take(&mut self.matrix.ticks);
        advice
    }
}
