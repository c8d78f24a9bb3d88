//! The readers that have to be fast. They get text that is already decompressed and ASCII-compatible.

pub mod dimacs;
pub mod mps;
mod name_map;
pub mod opb;

use std::sync::Arc;

use name_map::NameMap;

use crate::formula::{Formula, Names};
use crate::inequality::{Inequality, Term};
use crate::integer::Int;
use crate::literal::VARIABLE_LIMIT;
use crate::meter::Meter;

/// The most digits in one number. Arithmetic on it is quadratic in that.
pub const DIGIT_LIMIT: usize = 4000;

#[derive(Debug)]
pub struct ReadError {
    /// Counts from 1; 0 where the fault has no line.
    pub line: usize,
    pub cause: String,
}

pub fn fail<T>(line: usize, cause: impl Into<String>) -> Result<T, ReadError> {
    Err(ReadError { line, cause: cause.into() })
}

/// A piece of input, shortened and escaped for a message.
pub fn quote(text: &[u8]) -> String {
    let shown = String::from_utf8_lossy(&text[..text.len().min(40)]);
    format!("'{}{}'", shown.escape_debug(), if text.len() > 40 { "..." } else { "" })
}

/// The lines with their ends, and their numbers.
pub fn lines<'a>(text: &'a [u8], meter: &'a Meter) -> impl Iterator<Item = (&'a [u8], usize)> {
    text.split_inclusive(|&byte| byte == b'\n').zip(1..).inspect(|(line, number)| {
        if number % 1024 == 0 {
            meter.set((line.as_ptr() as usize - text.as_ptr() as usize) as f32 / text.len() as f32);
        }
    })
}

pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// An integer with an optional sign.
#[inline]
pub fn integer(word: &[u8]) -> Option<Int> {
    match word {
        _ if word.len() > DIGIT_LIMIT => None,
        [b'-', digits @ ..] => Int::from_digits(digits).map(|value| -&value),
        [b'+', digits @ ..] | digits => Int::from_digits(digits),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    AtLeast,
    AtMost,
    Equal,
}

/// A formula under construction.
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

    /// An equality becomes two inequalities, in VeriPB's order.
    pub fn add(&mut self, terms: &[Term], relation: Relation, right: &Int) {
        if relation != Relation::AtMost {
            self.formula.inequalities.push(Arc::new(Inequality::new(terms.to_vec(), right.clone())));
        }
        if relation != Relation::AtLeast {
            self.formula.inequalities.push(Arc::new(Inequality::at_most(terms.to_vec(), right)));
        }
    }
}
