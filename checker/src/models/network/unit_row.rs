//! Rows whose coefficients are 1 and -1, as nearly all of a network's are.

use crate::base::builder::{Builder, Relation};
use crate::base::inequality::Inequality;
use crate::base::integer::Int;
use crate::base::literal::Literal;

/// A sum of literals under construction. `-x` is kept as `~x - 1`, which is the normal form already.
#[derive(Default)]
pub struct UnitRow {
    literals: Vec<Literal>,
    negations: i64,
}

impl UnitRow {
    #[inline]
    pub fn add(&mut self, literals: impl IntoIterator<Item = Literal>) {
        self.literals.extend(literals);
    }

    #[inline]
    pub fn subtract(&mut self, literal: Option<Literal>) {
        self.literals.extend(literal.map(|literal| !literal));
        self.negations += i64::from(literal.is_some());
    }

    /// Adds the row to the formula, and starts a new one.
    pub fn finish(&mut self, relation: Relation, right: i64, builder: &mut Builder) {
        self.literals.sort_unstable();
        let degree = right + self.negations;
        let is_normal = self.literals.is_sorted_by(|one, other| one.variable() < other.variable());
        let mut push = |terms, degree: i64| {
            let degree = Int::from(degree);
            builder.push(if is_normal {
                Inequality { terms, degree }
            } else {
                Inequality::new(terms, degree)
            });
        };
        if relation != Relation::AtMost {
            push(self.literals.iter().map(|&literal| (Int::ONE, literal)).collect(), degree);
        }
        if relation != Relation::AtLeast {
            let negated = self.literals.iter().map(|&literal| (Int::ONE, !literal));
            push(negated.collect(), self.literals.len() as i64 - degree);
        }
        self.literals.clear();
        self.negations = 0;
    }
}
