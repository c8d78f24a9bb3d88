//! Inequalities that are known to hold. Each operation records its own derivation.

use std::ops::Deref;
use std::sync::Arc;

use certihs_checker::base::inequality::{Inequality, Objective, Term};
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use crate::proof::{Derivation, Fact, Log};

#[derive(Clone)]
pub struct Constraint {
    pub inequality: Arc<Inequality>,
    pub fact: Fact,
}

impl Deref for Constraint {
    type Target = Inequality;

    fn deref(&self) -> &Inequality {
        &self.inequality
    }
}

impl Constraint {
    pub fn new(inequality: Inequality, fact: Fact) -> Constraint {
        Constraint { inequality: Arc::new(inequality), fact }
    }

    pub fn draft(&self, log: &Log) -> Draft {
        let mut derivation = log.derivation();
        derivation.push(&self.fact);
        Draft { inequality: (*self.inequality).clone(), derivation }
    }
}

/// A constraint in the making. Invariant: the derivation yields exactly the inequality.
pub struct Draft {
    pub inequality: Inequality,
    pub derivation: Derivation,
}

impl Draft {
    /// Precondition: no factor is negative.
    pub fn sum<'a>(log: &Log, parts: impl IntoIterator<Item = (Int, &'a Constraint)>) -> Draft {
        let parts: Vec<_> = parts
            .into_iter()
            .filter(|(factor, part)| !factor.is_zero() && *part.inequality != Inequality::default())
            .collect();
        let (mut terms, mut degree) = (Vec::new(), Int::ZERO);
        for (factor, part) in &parts {
            terms.extend(part.terms.iter().map(|(coefficient, literal)| (coefficient * factor, *literal)));
            degree += &(&part.degree * factor);
        }
        let mut derivation = log.derivation();
        if !derivation.push_sum(parts.iter().map(|(factor, part)| (factor.clone(), &part.fact))) {
            derivation.push(&log.propagation(Inequality::default(), Vec::new()).fact);
        }
        Draft { inequality: Inequality::new(terms, degree), derivation }
    }

    /// Adds `coefficient * literal >= 0` for each term. Precondition: no coefficient is negative.
    pub fn add_axioms(mut self, axioms: impl IntoIterator<Item = Term>) -> Draft {
        for (factor, literal) in axioms.into_iter().filter(|axiom| !axiom.0.is_zero()) {
            self.derivation.add_axiom(literal, factor.clone());
            self.inequality.terms.push((factor, literal));
        }
        self.inequality = Inequality::new(self.inequality.terms, self.inequality.degree);
        self
    }

    /// Drops the literals that `unwanted` picks, and lowers the degree by their coefficients.
    pub fn weaken(mut self, mut unwanted: impl FnMut(&Int, Literal) -> bool) -> Draft {
        let Inequality { terms, degree } = &mut self.inequality;
        terms.retain(|(coefficient, literal)| {
            let drop = unwanted(coefficient, *literal);
            if drop {
                *degree -= coefficient;
                self.derivation.weaken(literal.variable());
            }
            !drop
        });
        self
    }

    /// Removes fixed literals. `unit` gives the fact that a literal is true, if it is.
    pub fn substitute<'a>(mut self, unit: impl Fn(Literal) -> Option<&'a Fact>) -> Draft {
        self = self.weaken(|_, literal| unit(literal).is_some());
        let terms = &mut self.inequality.terms;
        self.derivation.add_sum(terms.iter().filter_map(|term| Some((term.0.clone(), unit(!term.1)?))));
        terms.retain(|term| unit(!term.1).is_none());
        self
    }

    /// Precondition: `divisor` is positive.
    pub fn divide(mut self, divisor: &Int) -> Draft {
        for term in &mut self.inequality.terms {
            term.0 = term.0.divide_up(divisor);
        }
        self.inequality.degree = self.inequality.degree.divide_up(divisor);
        self.derivation.divide(divisor.clone());
        self
    }

    /// Caps the coefficients at the degree. A trivial inequality is left alone.
    pub fn saturate(mut self) -> Draft {
        let Inequality { terms, degree } = &mut self.inequality;
        if degree.is_positive() && terms.iter().any(|term| term.0 > *degree) {
            for term in terms.iter_mut().filter(|term| term.0 > *degree) {
                term.0 = degree.clone();
            }
            self.derivation.saturate();
        }
        self
    }

    /// Saturates, and divides by the coefficients' common divisor.
    pub fn tighten(mut self) -> Draft {
        self = self.saturate();
        let divisor = self.inequality.common_divisor();
        if divisor > Int::ONE {
            self = self.divide(&divisor);
        }
        self
    }

    /// The cardinality constraint over the same literals that asks for as many as are always needed.
    /// Precondition: the inequality is neither trivial nor a contradiction.
    pub fn round_to_cardinality(self) -> Draft {
        let mut terms = self.inequality.terms.clone();
        terms.sort_unstable_by(|left, right| right.cmp(left));
        let mut reached = Int::ZERO;
        let needed = terms.iter().position(|term| {
            reached += &term.0;
            reached >= self.inequality.degree
        });
        let (larger, rest) = terms.split_at(needed.expect("no contradiction"));
        self.add_axioms(larger.iter().map(|term| (&term.0 - &rest[0].0, !term.1))).divide(&rest[0].0)
    }

    /// The strongest `objective >= bound` that follows by units, literal axioms and division by `scale`.
    pub fn bound<'a>(
        mut self,
        objective: &Objective,
        scale: &Int,
        unit: impl Fn(Literal) -> Option<&'a Fact>,
    ) -> Draft {
        let mut missing: Vec<Term> = objective.terms.iter().map(|term| (&term.0 * scale, term.1)).collect();
        missing.extend(self.inequality.terms.iter().map(|term| (-&term.0, term.1)));
        let (fixed, open): (Vec<Term>, Vec<Term>) =
            Inequality::new(missing, Int::ZERO).terms.into_iter().partition(|term| unit(term.1).is_some());
        self.derivation.add_sum(fixed.iter().filter_map(|term| Some((term.0.clone(), unit(term.1)?))));
        self.inequality.degree += &fixed.iter().map(|term| &term.0).sum();
        self.inequality.terms.extend(fixed);
        self.add_axioms(open).divide(scale)
    }

    pub fn finish(mut self, log: &Log) -> Constraint {
        Constraint::new(self.inequality, log.polish(&mut self.derivation))
    }

    pub fn finish_on_demand(mut self, log: &Log) -> Constraint {
        Constraint::new(self.inequality, log.polish_on_demand(&mut self.derivation))
    }
}
