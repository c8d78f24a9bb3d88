//! What the engine learns comes back to the facts: its units as bounds, and its clauses as rows.
//!
//! The lemma checker cannot confirm either, so it has them under the literal of a case, which VeriPB derives.

use std::sync::Arc;

use certihs_checker::base::literal::Literal;
use dashu_int::IBig;
use rustc_hash::FxHashSet;

use super::atoms::side_of;
use super::facts::text::{atom, Line, NamedLiteral};
use super::facts::{Facts, Origin, Premises, Row, Terms};
use super::prover::Prover;
use crate::proof::constraint::Constraint;
use crate::proof::Fact;

/// A clause becomes a row if it is short, and the LP's point clearly violates it.
const LONGEST_CLAUSE: usize = 30;
const LEAST_VIOLATION: f64 = 0.05;
const CLAUSES_AT_A_TIME: usize = 20;

/// What has come back so far.
#[derive(Default)]
pub struct Learned {
    units: usize,
    clauses: FxHashSet<Vec<Literal>>,
}

/// A cardinality constraint as `terms >= right`. A defined column stands for the terms, so that an atom can say that it holds.
struct CountedRow {
    terms: Terms,
    right: IBig,
    /// The row that defines the column, and its line.
    definition: usize,
    origin: Origin,
    atom: String,
    /// VeriPB's derivation of the atom.
    unit: Fact,
}

impl Prover {
    pub fn has_new_units(&self) -> bool {
        self.engine.unit_count() > self.learned.units
    }

    pub fn units_to_bounds(&mut self) {
        let units = self.engine.units_from(self.learned.units);
        self.learned.units += units.len();
        let (atoms, facts) = (&self.atoms, &mut self.facts);
        let (mut literals, mut assumed, mut premises) = (Vec::new(), Vec::new(), Premises::default());
        for unit in units {
            let literal = unit.terms[0].1;
            let (column, side) = (atoms.of(literal).column, side_of(literal));
            if facts.improves(column, side, &atoms.end(literal).exact) {
                // Should the two cross, the checker has to know this bound first.
                premises.add_bound(facts, column, 1 - side);
                assumed.push((atoms.named(literal), unit.fact));
                literals.push(literal);
            }
        }
        if literals.is_empty() {
            return;
        }
        let origin = facts.assume(&assumed, premises);
        for literal in literals {
            facts.set_bound(atoms.of(literal).column, side_of(literal), atoms.end(literal).clone(), &origin);
        }
    }

    /// Makes rows of some learned clauses over 0-1 columns that the point violates, and returns those.
    pub fn clauses_to_rows(&mut self, point: &[f64]) -> Vec<usize> {
        let clauses = self.violated_clauses(point);
        self.constraints_to_rows(&clauses)
    }

    /// Precondition: each is a cardinality constraint, over atoms that are 0-1 columns.
    pub fn constraints_to_rows(&mut self, constraints: &[Constraint]) -> Vec<usize> {
        if constraints.is_empty() {
            return Vec::new();
        }
        let rows: Vec<CountedRow> = constraints.iter().map(|each| self.define_activity(each)).collect();
        let mut definitions = Premises::default();
        rows.iter().for_each(|row| _ = definitions.add(&row.origin));
        let literal = |atom| NamedLiteral { atom, is_positive: true };
        let assumed: Vec<_> = rows.iter().map(|row| (literal(&row.atom), row.unit.clone())).collect();
        let case = self.facts.assume(&assumed, definitions);
        rows.into_iter().map(|row| row.keep(&mut self.facts, &case)).collect()
    }

    fn violated_clauses(&mut self, point: &[f64]) -> Vec<Constraint> {
        // An atom that is not a 0-1 column itself counts as true either way, so no clause with it is violated.
        let value = |literal: Literal| {
            let (column, threshold) = (self.atoms.of(literal).column, self.atoms.threshold(literal));
            match self.facts.is_binary(column) && threshold == 1.0 {
                true if literal.is_positive() => point[column],
                true => 1.0 - point[column],
                false => 1.0,
            }
        };
        let violated =
            self.engine.learned(value, |_, size, slack| size <= LONGEST_CLAUSE && slack < -LEAST_VIOLATION);
        let mut clauses = self.engine.simplified(violated);
        clauses.retain(|clause| clause.is_clause() && clause.terms.len() > 1);
        clauses.sort_by_key(|clause| clause.terms.len());
        let is_new = |clause: &Constraint| self.learned.clauses.insert(clause.literals().collect());
        clauses.into_iter().filter(is_new).take(CLAUSES_AT_A_TIME).collect()
    }

    fn define_activity(&mut self, clause: &Constraint) -> CountedRow {
        let sign = |literal: Literal| if literal.is_positive() { IBig::ONE } else { IBig::NEG_ONE };
        let terms: Terms =
            clause.literals().map(|literal| (self.atoms.of(literal).column, sign(literal))).collect();
        let degree = clause.degree.to_i64().expect("it counts literals");
        let right = IBig::from(degree) - clause.literals().filter(|literal| !literal.is_positive()).count();
        // Only the proof has the column and its definition.
        let definition = self.facts.reserve_row();
        let column = self.facts.column_count() + definition;
        let equality: Terms =
            terms.iter().map(|term| (term.0, -&term.1)).chain([(column, IBig::ONE)]).collect();
        let origin = self.facts.state(Premises::default().passing(), Some(definition), |_| {
            Line::define(column, definition, &equality)
        });
        let atom = atom(column, &right.clone().into());
        // Without the atom too many of the literals are false. The constraint itself then leaves just the atom.
        let falsified: Vec<(i64, Literal)> = clause.literals().map(|literal| (1, !literal)).collect();
        let core = self.core(
            (&falsified, falsified.len() as i64 - degree + 1),
            (&[], Some(NamedLiteral { atom: &atom, is_positive: false })),
            &IBig::ONE,
            |premises| {
                premises.add(&origin);
                Arc::from(Line::default().rows(&vec![(definition, IBig::ONE)]).0)
            },
        );
        let mut derivation = self.facts.log.derivation();
        derivation.push(&core).push(&clause.fact).add().saturate();
        let unit = self.facts.log.polish_on_demand(&mut derivation);
        CountedRow { terms, right, definition, origin, atom, unit }
    }
}

impl CountedRow {
    /// In a case that has its atom, the definition gives the row.
    fn keep(mut self, facts: &mut Facts, case: &Origin) -> usize {
        let mut premises = Premises::default();
        premises.add(case).add(&self.origin);
        self.terms.sort_unstable_by_key(|term| term.0);
        let sum = (IBig::ONE, vec![(self.definition, IBig::NEG_ONE)]);
        facts.keep_sum(Row::new(self.terms, [Some(self.right), None]), vec![sum], premises)
    }
}
