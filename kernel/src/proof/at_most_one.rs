//! Deriving that at most one literal of a clique is true, in a proof that is linear in its size.
//!
//! Suppose that two are true. The last member is then false, since it excludes all the others. So two of the
//! others are true, and so on down to the first alone.

use std::sync::Arc;

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::literal::Literal;

use super::fact::Rule;
use crate::proof::constraint::Constraint;
use crate::proof::{Fact, Log};

pub struct AtMostOne {
    pub members: Vec<Literal>,
    /// For each member but the first, how many of the hints are its own.
    hint_counts: Vec<u32>,
    hints: Vec<Fact>,
}

impl AtMostOne {
    pub fn new(first: Literal) -> AtMostOne {
        AtMostOne { members: vec![first], hint_counts: Vec::new(), hints: Vec::new() }
    }

    /// `hints` propagate from `literal` that all the members are false.
    pub fn push(&mut self, literal: Literal, hints: impl IntoIterator<Item = Fact>) {
        let before = self.hints.len();
        self.hints.extend(hints);
        self.hint_counts.push((self.hints.len() - before) as u32);
        self.members.push(literal);
    }

    /// Precondition: there are two members or more, of different variables.
    pub fn finish(self, log: &Log) -> Constraint {
        let inequality =
            Inequality::cardinality(self.members.iter().map(|&member| !member), self.members.len() - 1);
        let fact = match log.is_logging() {
            true => {
                log.defer(Rule::AtMostOne(self.members.into(), self.hint_counts.into()), self.hints.into())
            }
            false => Fact::Unlogged,
        };
        Constraint::new(inequality, fact)
    }
}

impl Log {
    /// `literal` implies that all of `excluded` are false, by propagation on `hints`. Written on demand.
    pub fn exclusion(&self, literal: Literal, excluded: &Arc<[Literal]>, hints: Vec<Fact>) -> Fact {
        match self.is_logging() {
            true => self.defer(Rule::Exclusion(literal, excluded.clone()), hints.into()),
            false => Fact::Unlogged,
        }
    }
}
