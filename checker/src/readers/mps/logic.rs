//! The sections SOS and GENCONS, and those of products.

use super::{Reader, Section};
use crate::base::input::ReadError;
use crate::base::integer::Int;
use crate::base::rational::Rational;
use crate::models::linear::{Affine, Point, Product};
use crate::readers::fractions::Fractions;
use crate::readers::logic::{is_set_kind, Call, Function};

fn is_number(word: &[u8]) -> bool {
    Fractions::default().number(word, 0).is_some()
}

impl Reader<'_> {
    /// `S1 name`, which opens a set, or `[set] column weight`.
    pub(super) fn set_entry(&mut self, fields: &[&[u8]]) -> Result<(), ReadError> {
        let named = self.set_names.get(fields[0]).map(|set| set as usize);
        match (fields, named, self.waiting.last_set()) {
            (&[_, column, weight], Some(set), _) | (&[column, weight], _, Some(set))
                if self.columns.get(column).is_some() && is_number(weight) =>
            {
                let (column, weight) = (self.known_column(column)?, self.end(weight)?);
                self.waiting.add_member(set, column, weight);
            }
            (&[kind, b"SOS", name, ..] | &[kind, name, ..], ..) if is_set_kind(kind) => {
                self.set_names.insert(name, self.waiting.open_set(kind, name, self.line) as u32);
            }
            (&[kind], ..) if is_set_kind(kind) => _ = self.waiting.open_set(kind, b"", self.line),
            _ => return self.expected("S1 and an SOS set's name, or a known column and its weight", fields),
        }
        Ok(())
    }

    /// `FUNCTION name` opens a constraint. Its result and its operands follow, one a line; for a curve, its two
    /// columns and then its points.
    pub(super) fn call_entry(&mut self, fields: &[&[u8]]) -> Result<(), ReadError> {
        let Some(mut call) = self.waiting.calls.pop() else { return self.open_call(fields) };
        match (fields, call.function == Function::Curve, call.result) {
            (&[result], false, None) => call.result = Some(self.known_column(result)?),
            (&[number], false, _) if self.columns.get(number).is_none() && is_number(number) => {
                call.operands.push(Affine { terms: Vec::new(), constant: self.number(number)? });
            }
            (&[operand], false, _) => call.operands.push(self.known_column(operand)?.into()),
            (&[x, y], true, None) => {
                (call.operands, call.result) =
                    (vec![self.known_column(x)?.into()], Some(self.known_column(y)?));
            }
            (&[x, y], true, _) if is_number(x) => {
                call.points.push(Point { x: self.number(x)?, y: self.number(y)? })
            }
            _ => {
                self.waiting.calls.push(call);
                return self.open_call(fields);
            }
        }
        self.waiting.calls.push(call);
        Ok(())
    }

    fn open_call(&mut self, fields: &[&[u8]]) -> Result<(), ReadError> {
        let function = Function::named(fields[0], self.line)?;
        self.waiting.calls.push(Call::new(function, fields.get(1).copied().unwrap_or_default(), self.line));
        Ok(())
    }

    /// An entry of a symmetric matrix. The objective has half of its matrix's form, and QUADOBJ lists one triangle.
    pub(super) fn product_entry(&mut self, fields: &[&[u8]]) -> Result<(), ReadError> {
        let &[first, second, value] = fields else {
            return self.expected("two columns and a number", fields);
        };
        let (factors, value) = ([self.known_column(first)?, self.known_column(second)?], self.number(value)?);
        let (row, is_halved) = match self.section {
            Section::RowMatrix(row) => (Some(row), false),
            section => (None, section == Section::Matrix || first == second),
        };
        let coefficient = if is_halved { &value * &Rational::new(Int::ONE, 2_i64.into()) } else { value };
        self.waiting.products.push(Product { row, coefficient, factors, line: self.line });
        Ok(())
    }
}
