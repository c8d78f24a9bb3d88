//! Certified symmetry breaking: fixings and binary clauses along a stabiliser chain, then lexicographic
//! constraints for the group that is left.
//!
//! The search for symmetries only advises. Each one is tested exactly against the rows and the objective.

mod colours;
pub mod columns;
mod generators;
mod graph;
mod guessing;
mod leaders;
mod lexicographic;
mod mapping;
mod ordering;
mod partition;
mod testing;

use certihs_checker::base::inequality::Objective;

use crate::base::effort::symmetry as effort;
use crate::base::stop::Stop;
use crate::proof::constraint::Constraint;
use crate::proof::Log;
use colours::Alike;
use graph::Graph;
use mapping::Mapper;
use testing::Tester;

#[derive(Clone, Copy)]
pub struct Methods {
    pub chain: bool,
    pub lexicographic: bool,
}

impl Methods {
    pub fn are_any(self) -> bool {
        self.chain || self.lexicographic
    }
}

#[derive(Default)]
pub struct Breaking {
    /// Units, or a contradiction.
    pub fixings: Vec<Constraint>,
    /// Some have variables that the proof defines.
    pub clauses: Vec<Constraint>,
    /// How many symmetries the proof has as witnesses.
    pub symmetries: usize,
}

/// Each of `fixings` says that all its literals are true.
///
/// Precondition: the log accepts reductions and holds back steps, and has written nothing but `fixings`.
pub fn break_symmetries(log: &Log, fixings: &[Constraint], methods: Methods, stop: &Stop) -> Breaking {
    let (formula, no_objective) = (log.formula(), Objective::default());
    let objective = formula.objective.as_ref().unwrap_or(&no_objective);
    let mut is_true = vec![false; 2 * formula.names.count() + 2];
    fixings.iter().flat_map(|fixing| fixing.literals()).for_each(|literal| is_true[literal.index()] = true);
    let mut breaking = Breaking::default();
    let alike = Alike::of(&formula.inequalities, objective, &is_true, stop);
    let Some(alike) = alike.filter(|alike| alike.terms() <= effort::MOST_TERMS) else { return breaking };
    let graph = Graph::new(alike);
    let mut mapper = Mapper::new(&graph, Tester::new(&graph, objective, is_true), stop);
    if methods.chain {
        leaders::break_along_chain(log, &mut mapper, fixings, &mut breaking);
    }
    let is_refuted = breaking.fixings.first().is_some_and(|first| first.is_contradiction());
    if methods.lexicographic && !is_refuted {
        let enough = effort::GENERATORS_TIMES_ROWS.div_ceil(formula.inequalities.len());
        let chain = generators::find(&mut mapper, enough);
        let order = ordering::by_structure(&chain, &mapper);
        if !stop.is_set() {
            lexicographic::break_under(log, &order, &chain.generators, &mut breaking);
        }
    }
    breaking
}
