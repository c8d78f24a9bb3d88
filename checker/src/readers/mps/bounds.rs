//! The section BOUNDS.

use super::Reader;
use crate::base::input::{fail, quote, ReadError};
use crate::base::integer::Int;
use crate::base::rational::Rational;
use crate::models::linear::Range;
use crate::readers::infinity::{is_huge, End};
use crate::readers::writer::Writer;

/// What the section has said of a column so far.
#[derive(Default)]
pub struct Bounded {
    has_any: bool,
    has_lower: bool,
    is_binary: bool,
    /// The line of a negative upper bound that came with no lower one.
    negative_upper: Option<usize>,
}

impl<'a> Reader<'a> {
    /// None if it is infinite.
    fn bound_value(&mut self, word: &[u8]) -> Result<Option<Rational>, ReadError> {
        Ok(match self.end(word)? {
            End::At(value) if self.is_own() || !is_huge(&value) => Some(value),
            _ => None,
        })
    }

    pub(super) fn bound(&mut self, kind: &[u8], fields: &[&'a [u8]]) -> Result<(), ReadError> {
        let takes_value = !matches!(kind, b"FR" | b"MI" | b"PL" | b"BV");
        let is_column = |name: &[u8]| self.columns.get(name).is_some();
        let (set, name, word) = match *fields {
            [name] if !takes_value => (None, name, None),
            [set, name] if !takes_value && (is_column(name) || !is_column(set)) => (Some(set), name, None),
            [name, word] => (None, name, Some(word)),
            [set, name, word] => (Some(set), name, Some(word)),
            _ => return self.expected("a column and its bound", fields),
        };
        let value = word.map(|word| self.bound_value(word)).transpose()?.flatten();
        if !self.is_in_first_set(set) {
            return Ok(());
        }
        let is_negative = word.is_some_and(|word| word.starts_with(b"-"));
        let is_open_side =
            if is_negative { matches!(kind, b"LO" | b"LI") } else { matches!(kind, b"UP" | b"UI") };
        if value.is_none() && !is_open_side && matches!(kind, b"LO" | b"LI" | b"UP" | b"UI" | b"FX") {
            return fail(self.line, format!("this bound leaves {} no finite value", quote(name)));
        }
        if self.columns.get(name).is_none() {
            // Fixed columns would make one such name of any stray words.
            if name.contains(&b' ') {
                return fail(self.line, format!("there is no column {}", quote(name)));
            }
            self.notes
                .add(self.line, "new column", || format!("the column {} is only in BOUNDS", quote(name)));
            self.is_integer = false;
        }
        let index = self.column(name);
        let (column, bounded) = (&mut self.model.columns[index as usize], &mut self.bounded[index as usize]);
        // The 0 to 1 of an integer marker holds only while no bound is given.
        if !std::mem::replace(&mut bounded.has_any, true) {
            column.range.upper = None;
        }
        column.is_integer |= matches!(kind, b"BV" | b"LI" | b"UI" | b"SI");
        let (range, zero, one) = (&mut column.range, Rational::default(), Rational::from(Int::ONE));
        match kind {
            b"UP" | b"UI" => {
                if value.as_ref().is_some_and(Rational::is_negative) {
                    bounded.negative_upper = Some(self.line);
                }
                range.upper = value;
            }
            b"PL" => range.upper = None,
            b"LO" | b"LI" => range.lower = value,
            b"MI" => range.lower = None,
            b"FX" => *range = Range { lower: value.clone(), upper: value },
            b"FR" => *range = Range::default(),
            // Gurobi and Xpress write a fixed binary as FX and then BV.
            b"BV" => {
                range.lower = range.lower.take().max(Some(zero.clone()));
                range.upper = range.upper.take().filter(|upper| *upper < one).or(Some(one.clone()));
                bounded.is_binary = true;
            }
            b"PI" => {
                return fail(
                    self.line,
                    format!("variable {} is a partial integer, which is not supported", quote(name)),
                )
            }
            b"SC" | b"SI" => {
                range.upper = value;
                self.waiting.semis.push((index, self.line));
            }
            _ => return fail(self.line, format!("unknown kind of bound {}", quote(kind))),
        }
        bounded.has_lower |= !matches!(kind, b"UP" | b"UI" | b"PL" | b"SC" | b"SI");
        if bounded.is_binary
            && (range.lower < Some(zero) || range.upper.as_ref().is_none_or(|upper| *upper > one))
        {
            self.notes.add(self.line, "widened binary", || {
                format!(
                    "this bound widens the binary {}, as in SCIP; other solvers keep it binary",
                    quote(name)
                )
            });
        }
        Ok(())
    }

    /// Solvers differ on a negative upper bound that has no lower one. Each known writer states a lower
    /// bound of minus infinity, so its file is of a model whose bounds cross.
    pub(super) fn settle_negative_uppers(&mut self) {
        let keeps_zero = self.writer != Writer::Unknown;
        for (column, bounded) in self.model.columns.iter_mut().zip(&self.bounded) {
            let Some(line) = bounded.negative_upper.filter(|_| !bounded.has_lower) else { continue };
            let name = quote(column.name.as_bytes());
            let effect = if keeps_zero {
                format!("keeps its lower bound of 0, as it had in {}", self.writer.name())
            } else {
                column.range.lower = None;
                "removes its lower bound of 0".into()
            };
            self.notes.add(line, "negative upper", || format!("the negative upper bound of {name} {effect}"));
        }
    }
}
