//! Rows as clauses over defined variables. Each variable is the reification of a sum, and each clause is derived.
//!
//! A row is read as "if the weight of its false literals reaches a limit, one of its guards is true". The guards
//! are the literals that satisfy it alone. Only that direction is encoded.

mod adder;
mod diagram;
mod implicates;
mod totalizer;

use certihs_checker::base::inequality::Term;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashMap;

use super::Use;
use crate::proof::constraint::Constraint;
use crate::proof::{Fact, Log, Span};
use adder::Adder;
use diagram::Diagram;
use totalizer::Totalizer;

pub struct Clause {
    pub literals: Vec<Literal>,
    pub fact: Fact,
}

/// What one row adds.
pub struct Encoding {
    pub clauses: Vec<Clause>,
    pub variables: Vec<Literal>,
    log: Log,
}

/// A literal that is true exactly when some sum reaches some degree.
#[derive(Clone)]
struct Reified {
    literal: Literal,
    /// The two halves of its definition. A literal that is its own sum has neither.
    forward: Option<Fact>,
    backward: Option<Fact>,
}

impl Reified {
    fn itself(literal: Literal) -> Reified {
        Reified { literal, forward: None, backward: None }
    }
}

impl Encoding {
    fn define(&mut self, sum: Span, degree: Int) -> Reified {
        let (literal, [forward, backward]) = self.log.define_on_demand(sum, degree);
        self.variables.push(literal);
        Reified { literal, forward: Some(forward), backward: Some(backward) }
    }

    fn add_by_propagation(&mut self, literals: Vec<Literal>, mut hints: Vec<Fact>) {
        let fact = self.log.cardinality_on_demand(&literals, 1, &mut hints);
        self.clauses.push(Clause { literals, fact });
    }

    fn sum<'a>(&self, parts: impl IntoIterator<Item = (Int, &'a Fact)>) -> Fact {
        let mut derivation = self.log.derivation();
        derivation.push_sum(parts);
        self.log.polish_on_demand(&mut derivation)
    }

    /// The clause that the `causes` together imply one of the `effects`. Precondition: its negation violates
    /// the sum of `premise` and the causes' definitions.
    fn add_implication(&mut self, causes: &[&Reified], effects: &[Literal], premise: &Fact) {
        let parts = causes.iter().filter_map(|cause| cause.forward.as_ref()).chain([premise]);
        let sum = self.sum(parts.map(|fact| (Int::ONE, fact)));
        let literals = causes.iter().map(|cause| !cause.literal).chain(effects.iter().copied()).collect();
        self.add_by_propagation(literals, vec![sum]);
    }

    /// The same, where the causes' sums add up to that of `effect`.
    fn add_step(&mut self, causes: &[&Reified], effect: &Reified) {
        let premise = effect.backward.as_ref().expect("a sum of several terms is defined");
        self.add_implication(causes, &[effect.literal], premise);
    }
}

/// `excess >= limit` implies one of the guards. Invariant: the limit is positive, and within reach.
struct Row<'a> {
    /// By falling weight.
    excess: Vec<Term>,
    limit: Int,
    guards: Vec<Literal>,
    fact: &'a Fact,
}

impl Row<'_> {
    /// Precondition: the constraint is neither trivial nor a clause.
    fn of<'a>(constraint: &'a Constraint, guards: Vec<Literal>) -> Row<'a> {
        let others = constraint.terms.iter().filter(|term| term.0 < constraint.degree);
        let mut excess: Vec<Term> = others.map(|(weight, literal)| (weight.clone(), !*literal)).collect();
        excess.sort_by(|left, right| right.0.cmp(&left.0));
        let total: Int = excess.iter().map(|term| &term.0).sum();
        Row { excess, limit: &(&total - &constraint.degree) + &Int::ONE, guards, fact: &constraint.fact }
    }
}

/// The encodings of one sum, each begun when first chosen.
#[derive(Default)]
struct Sum {
    totalizer: Option<Totalizer>,
    diagram: Option<Diagram>,
    adder: Option<Adder>,
}

impl Sum {
    fn encode(&mut self, row: &Row, encoding: &mut Encoding) {
        let reached = if Totalizer::suits(row) {
            Some(self.totalizer.get_or_insert_with(|| Totalizer::new(row)).reaching(row, encoding))
        } else if self.adder.is_none() && Diagram::suits(row) {
            self.diagram.get_or_insert_with(|| Diagram::new(row)).reaching(row, encoding)
        } else {
            None
        };
        match reached {
            Some(reached) => encoding.add_implication(&[&reached], &row.guards, row.fact),
            None => self.adder.get_or_insert_with(|| Adder::new(row, encoding)).compare(row, encoding),
        }
    }
}

pub struct Encoder {
    log: Log,
    sums: FxHashMap<Vec<Term>, Sum>,
}

impl Encoder {
    pub fn new(log: Log) -> Encoder {
        Encoder { log, sums: FxHashMap::default() }
    }

    /// Takes the first that is small enough: the prime implicates, a totalizer, a decision diagram, adders.
    pub fn encode(&mut self, constraint: &Constraint, usage: Use) -> Encoding {
        let mut encoding = Encoding { clauses: Vec::new(), variables: Vec::new(), log: self.log.clone() };
        if constraint.is_trivial() {
            return encoding;
        }
        let guards: Vec<Literal> =
            constraint.terms.iter().filter(|term| term.0 >= constraint.degree).map(|term| term.1).collect();
        if constraint.is_clause() && constraint.terms.iter().all(|term| term.0.is_one()) {
            encoding.clauses.push(Clause { literals: guards, fact: constraint.fact.clone() });
            return encoding;
        }
        let row = Row::of(constraint, guards);
        if !row.limit.is_positive() {
            encoding.add_by_propagation(row.guards, vec![row.fact.clone()]);
        } else if !implicates::encode(&row, &mut encoding) {
            match usage {
                Use::Once => Sum::default().encode(&row, &mut encoding),
                Use::Incremental => {
                    self.sums.entry(row.excess.clone()).or_default().encode(&row, &mut encoding)
                }
            }
        }
        encoding
    }
}
