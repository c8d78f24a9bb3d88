//! A formula under construction.

use std::sync::Arc;

use crate::base::formula::{Formula, Names};
use crate::base::inequality::{Inequality, Term};
use crate::base::integer::Int;
use crate::base::literal::VARIABLE_LIMIT;
use crate::base::name_map::NameMap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    AtLeast,
    AtMost,
    Equal,
}

impl Relation {
    /// With its sides swapped.
    pub fn mirrored(self) -> Relation {
        match self {
            Relation::AtMost => Relation::AtLeast,
            Relation::AtLeast => Relation::AtMost,
            Relation::Equal => Relation::Equal,
        }
    }
}

#[derive(Default)]
pub struct Builder {
    pub formula: Formula,
    numbers: NameMap,
}

impl Builder {
    pub fn find(&self, name: &[u8]) -> Option<usize> {
        self.numbers.get(name).map(|variable| variable as usize)
    }

    /// The variable with this name, new if need be. None if VeriPB would not read the name as one.
    #[inline]
    pub fn variable(&mut self, name: &[u8]) -> Option<usize> {
        self.find(name).or_else(|| {
            let allowed = Names::is_valid(name) && self.formula.names.count() < VARIABLE_LIMIT / 2;
            let variable = self.formula.names.push(std::str::from_utf8(name).ok().filter(|_| allowed)?);
            self.numbers.insert(name, variable as u32);
            Some(variable)
        })
    }

    /// A new variable that is never looked up by its name. None if there are too many.
    pub fn hidden_variable(&mut self, name: &str) -> Option<usize> {
        (self.formula.names.count() < VARIABLE_LIMIT / 2).then(|| self.formula.names.push(name))
    }

    #[inline]
    pub fn push(&mut self, inequality: Inequality) {
        self.formula.inequalities.push(Arc::new(inequality));
    }

    /// An equality becomes two inequalities, in VeriPB's order.
    pub fn add(&mut self, terms: &[Term], relation: Relation, right: &Int) {
        let at_least = Inequality::new(terms.to_vec(), right.clone());
        match relation {
            Relation::AtLeast => self.push(at_least),
            Relation::AtMost => self.push(at_least.reversed()),
            Relation::Equal => {
                self.push(at_least.clone());
                self.push(at_least.reversed());
            }
        }
    }
}
