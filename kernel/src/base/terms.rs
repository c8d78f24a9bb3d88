//! Looking a literal up among the terms of an inequality or an objective.

use certihs_checker::base::inequality::Term;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

/// None also if its negation has one. Precondition: the variables rise.
#[inline]
pub fn coefficient(terms: &[Term], literal: Literal) -> Option<&Int> {
    terms.binary_search_by_key(&literal, |term| term.1).ok().map(|place| &terms[place].0)
}
