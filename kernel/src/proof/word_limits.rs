//! Claims that VeriPB cannot negate. It keeps a row in the smallest word that the sum of its coefficients
//! fits, and negates it by adding 1 to that sum. An overflow there gives no verdict.

use certihs_checker::base::formula::Formula;
use certihs_checker::base::inequality::{Inequality, Term};
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashSet;

fn total(terms: &[Term]) -> Int {
    terms.iter().map(|term| &term.0).sum()
}

pub fn fills_a_word(claim: &Inequality) -> bool {
    let total = claim.total();
    total.to_i64() == Some(i64::MAX) || total.to_i128() == Some(i128::MAX)
}

/// The parts of a formula that are large enough to leave such a claim under a witness.
pub struct WideSums {
    rows: Vec<usize>,
    has_objective: bool,
}

impl WideSums {
    pub fn of(formula: &Formula) -> WideSums {
        let is_wide = |terms: &[Term]| total(terms) >= Int::from(i64::MAX);
        WideSums {
            rows: (0..formula.inequalities.len())
                .filter(|&row| is_wide(&formula.inequalities[row].terms))
                .collect(),
            has_objective: formula.objective.as_ref().is_some_and(|objective| is_wide(&objective.terms)),
        }
    }

    /// The goals that fill a word, of a step whose witness makes `literals` true.
    pub fn goals(&self, formula: &Formula, literals: &[Literal]) -> Vec<Inequality> {
        let made_true: FxHashSet<Literal> = literals.iter().copied().collect();
        let is_set = |term: &Term| made_true.contains(&term.1) || made_true.contains(&!term.1);
        let value = |terms: &[Term]| -> Int {
            terms.iter().filter(|term| made_true.contains(&term.1)).map(|term| &term.0).sum()
        };
        let rows = self.rows.iter().map(|&row| &formula.inequalities[row]);
        let harmed = rows.filter(|row| row.literals().any(|literal| made_true.contains(&!literal)));
        let still_hold = harmed.map(|row| Inequality {
            terms: row.terms.iter().filter(|term| !is_set(term)).cloned().collect(),
            degree: &row.degree - &value(&row.terms),
        });
        let costs_no_more =
            formula.objective.iter().filter(|_| self.has_objective).map(|objective| Inequality {
                terms: objective.terms.iter().filter(|term| is_set(term)).cloned().collect(),
                degree: value(&objective.terms),
            });
        still_hold.chain(costs_no_more).filter(|goal| !goal.is_trivial() && fills_a_word(goal)).collect()
    }
}
