//! From bytes to a model. `text` unpacks and decodes them, and `reading` hands that to the reader of its format.

pub mod cfn;
pub mod dimacs;
pub mod format;
pub mod fractions;
mod general_opb;
pub mod infinity;
mod logic;
pub mod lp;
mod mps;
pub mod opb;
mod ranks;
pub mod reading;
pub mod text;
mod unicode;
pub mod wcsp;
pub mod writer;

use crate::base::decimal::{DIGIT_LIMIT, EXPONENT_LIMIT};
use crate::base::input::{fail, quote, ReadError};
use crate::base::meter::Meter;
use crate::base::rational::Rational;
use crate::models::linear::Model;

/// An LP or MPS file's model, and how that may differ from the one that its writer had.
#[derive(Default)]
pub struct Program {
    pub model: Model,
    notes: Vec<String>,
    pub writer: writer::Writer,
    /// Whether it is MPS with no OBJSENSE. Writers that have none negate a maximum, or lose its sense.
    pub lacks_sense: bool,
    /// Whether its writer is one that loses it.
    pub loses_sense: bool,
    /// The columns in the order of LP's Bounds section. Most writers keep their own order there.
    pub bounds_order: Vec<u32>,
    /// The objective's constant, where that is only a comment.
    pub dropped_constant: Rational,
}

pub fn past_limits<T>(line: usize, number: &[u8]) -> Result<T, ReadError> {
    let limits = format!("{DIGIT_LIMIT} digits and an exponent of {EXPONENT_LIMIT}");
    fail(line, format!("the number {} is past the limits of {limits}", quote(number)))
}

/// What a reader decided that the user should know. Of each kind, the first is told and the rest counted.
#[derive(Default)]
pub struct Notes(Vec<(&'static str, String, usize)>);

impl Notes {
    /// The line is 0 for a model that is in no file.
    pub fn add(&mut self, line: usize, kind: &'static str, text: impl FnOnce() -> String) {
        match self.0.iter_mut().find(|note| note.0 == kind) {
            Some((_, _, others)) => *others += 1,
            None if line == 0 => self.0.push((kind, text(), 0)),
            None => self.0.push((kind, format!("line {line}: {}", text()), 0)),
        }
    }

    pub fn leave_out_cut(&mut self, line: usize) {
        self.add(line, "cut", || "a user cut is left out, since it is no constraint of the model".into());
    }

    pub fn into_lines(self) -> Vec<String> {
        let line = |(_, text, others)| match others {
            0 => text,
            _ => format!("{text} (and {others} more like it)"),
        };
        self.0.into_iter().map(line).collect()
    }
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
