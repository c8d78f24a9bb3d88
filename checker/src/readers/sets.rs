//! Special ordered sets. One of type 1 over binaries, as CPMpy writes for `AllDifferent`, is a plain row.

use crate::base::input::{fail, quote, text_of, ReadError};
use crate::base::integer::Int;
use crate::base::rational::Rational;
use crate::models::linear::{Column, Model, Range, Row};

pub fn is_set_kind(word: &[u8]) -> bool {
    matches!(word, [b'S' | b's', b'1' | b'2'])
}

/// The rows that say "at most one of these", until the columns' bounds are known.
#[derive(Default)]
pub struct Sets(Vec<Row>);

impl Sets {
    /// Returns the new set's number. Precondition: `is_set_kind(kind)`.
    pub fn open(&mut self, kind: &[u8], name: &[u8], line: usize) -> Result<usize, ReadError> {
        if kind.ends_with(b"2") {
            return fail(line, "an SOS2 set is not supported");
        }
        let range = Range { lower: None, upper: Some(Int::ONE.into()) };
        self.0.push(Row { name: text_of(name), line, range, ..Row::default() });
        Ok(self.0.len() - 1)
    }

    pub fn last(&self) -> Option<usize> {
        self.0.len().checked_sub(1)
    }

    pub fn add_member(&mut self, set: usize, column: u32) {
        self.0[set].terms.push((Int::ONE.into(), column));
    }

    pub fn add_as_rows(self, model: &mut Model) -> Result<(), ReadError> {
        for row in self.0 {
            let mut members = row.terms.iter().map(|(_, column)| &model.columns[*column as usize]);
            if let Some(other) = members.find(|column| !is_binary(column)) {
                let name = quote(other.name.as_bytes());
                return fail(row.line, format!("an SOS1 set is not supported, since {name} is not binary"));
            }
            model.rows.push(row);
        }
        Ok(())
    }
}

fn is_binary(column: &Column) -> bool {
    let Range { lower: Some(lower), upper: Some(upper) } = &column.range else { return false };
    column.is_integer && !lower.is_negative() && *upper <= Rational::from(Int::ONE)
}
