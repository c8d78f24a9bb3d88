//! Sums and rows.

use super::headings::Expecting;
use super::scanner::Scanner;
use super::{End, Interval, Reader};
use crate::base::builder::Relation;
use crate::base::input::{fail, text_of, ReadError};
use crate::base::integer::Int;
use crate::base::rational::Rational;
use crate::models::linear::{Range, Row, Terms};
use crate::readers::logic::is_set_kind;

pub struct Comparison {
    pub row: Row,
    /// The sides before the sum's constant moved them. An equality has none, since it is never open.
    pub written: Range,
}

impl<'a> Reader<'a> {
    /// `[label:] [column = value ->] [number relation] sum relation number`, which ends its line.
    pub(super) fn row(&mut self) -> Result<(Comparison, Option<(u32, bool)>), ReadError> {
        let line = self.scanner.line;
        let label = self.take_label();
        if label.is_none() {
            self.refuse_mistyped_heading()?;
        }
        let products = self.waiting.products.len();
        let mut comparison = self.comparison()?;
        let mut condition = None;
        if self.scanner.rest().starts_with(b"->") {
            let (row, zero, one) = (&comparison.row, Rational::default(), Rational::from(Int::ONE));
            condition = match (&row.terms[..], &row.range.lower) {
                ([(size, column)], Some(value))
                    if *size == one
                        && self.waiting.products.len() == products
                        && row.range.lower == row.range.upper
                        && [&zero, &one].contains(&value) =>
                {
                    Some((*column, *value == one))
                }
                _ => return fail(line, "an indicator's condition has to be a variable, '=', and 0 or 1"),
            };
            self.scanner.advance(2);
            comparison = self.comparison()?;
            if self.scanner.rest().starts_with(b"->") {
                return fail(line, "an indicator row can have only one condition");
            }
        }
        (comparison.row.name, comparison.row.line) = (text_of(label.unwrap_or_default()), line);
        Ok((comparison, condition))
    }

    fn comparison(&mut self) -> Result<Comparison, ReadError> {
        let mut sides = Interval::ALL;
        if opens_range(self.scanner) {
            let left = self.end("a number")?;
            sides.narrow(self.relation()?.mirrored(), left);
        }
        let (terms, constant) = self.sum(Expecting::Row)?;
        let relation = self.relation()?;
        let before_right = self.scanner;
        if relation == Relation::Equal && is_set_kind(self.scanner.word()) {
            return fail(
                self.scanner.line,
                "Xpress's form of an SOS set is not supported; have it write MPS",
            );
        }
        let right = self.end("a number that ends the line")?;
        if self.scanner.rest().starts_with(b"<-") {
            return fail(self.scanner.line, "of indicator constraints only the form with '->' is supported");
        }
        if !self.scanner.is_past_line_end()
            && self.scanner.label().is_none()
            && !self.scanner.rest().starts_with(b"->")
            && self.heading(Expecting::Other).is_none()
        {
            self.scanner = before_right;
            return self.expected("a number that ends the line");
        }
        sides.narrow(relation, right);
        let mut range = sides.into_range();
        let written = if range.lower == range.upper { Range::default() } else { range.clone() };
        for end in [&mut range.lower, &mut range.upper].into_iter().flatten() {
            *end = &*end - &constant;
        }
        Ok(Comparison { row: Row { terms, range, ..Row::default() }, written })
    }

    pub(super) fn take_label(&mut self) -> Option<&'a [u8]> {
        let (label, next) = self.scanner.label()?;
        self.scanner = next;
        Some(label)
    }

    pub(super) fn relation(&mut self) -> Result<Relation, ReadError> {
        self.scanner.take_relation().map_or_else(|| self.expected("a relation such as '<='"), Ok)
    }

    /// A signed number or infinity.
    pub(super) fn end(&mut self, meaning: &str) -> Result<End, ReadError> {
        let start = self.scanner;
        let is_negative = self.scanner.take_signs() == Some(true);
        if let Some(size) = self.take_number()? {
            return Ok(End::At(if is_negative { -&size } else { size }));
        }
        let infinity = self.scanner.infinity();
        if infinity.is_empty() {
            self.scanner = start;
            return self.expected(meaning);
        }
        self.scanner.advance(infinity.len());
        Ok(if is_negative { End::Below } else { End::Above })
    }

    /// The terms and the constant of a sum, which may be empty.
    pub(super) fn sum(&mut self, expecting: Expecting) -> Result<(Terms, Rational), ReadError> {
        let (mut terms, mut constant) = (Terms::new(), Rational::default());
        let mut sign = self.scanner.take_signs();
        let is_empty = sign.is_none() && (self.scanner.is_at_relation() || !self.is_at_entry(expecting));
        if !is_empty {
            sign.get_or_insert(false);
        }
        while let Some(is_negative) = sign {
            if self.scanner.peek() == Some(b'[') {
                self.products(is_negative, (expecting == Expecting::Row).then_some(self.model.rows.len()))?;
                sign = self.scanner.take_signs();
                continue;
            }
            let (size, column) = self.term()?;
            let coefficient = if is_negative { -&size } else { size };
            match column {
                Some(column) => terms.push((coefficient, column)),
                None => constant = &constant + &coefficient,
            }
            sign = self.scanner.take_signs();
        }
        Ok((terms, constant))
    }

    /// Such as that of the next objective, after a constant.
    fn is_at_next_label(&self) -> bool {
        self.scanner.indent.is_some() && self.scanner.label().is_some()
    }

    /// An unsigned term: its size, and its column unless it is a constant.
    #[inline]
    fn term(&mut self) -> Result<(Rational, Option<u32>), ReadError> {
        let size = if self.odd_name().is_some() { None } else { self.take_number()? };
        let has_times = size.is_some() && self.scanner.peek() == Some(b'*');
        if has_times {
            self.scanner.advance(1);
        }
        let may_be_constant = size.is_some() && !has_times;
        let ends_sum =
            may_be_constant && (self.heading(Expecting::Other).is_some() || self.is_at_next_label());
        let column = if ends_sum { None } else { self.take_column() };
        match self.scanner.peek() {
            Some(b'[' | b'^' | b'*') => {
                fail(self.scanner.line, "products have to be in square brackets, as in '+ [ 2 x * y ]'")
            }
            _ if column.is_none() && !may_be_constant => self.expected("a number or a variable"),
            _ => Ok((size.unwrap_or_else(|| Int::ONE.into()), column)),
        }
    }
}

/// Whether a row starts as `2 <= x + y <= 5` does. In `2 <= 5` and `inf <= 5` the left side is the sum.
fn opens_range(mut scanner: Scanner<'_>) -> bool {
    scanner.take_signs();
    let length = scanner.number().len().max(scanner.infinity().len());
    scanner.advance(length);
    if length == 0 || scanner.take_relation().is_none_or(|relation| relation == Relation::Equal) {
        return false;
    }
    scanner.take_signs();
    let length = scanner.number().len().max(scanner.infinity().len());
    scanner.advance(length);
    let ends_row = length > 0 && (scanner.is_past_line_end() || scanner.label().is_some());
    !ends_row
}
