//! The sections SOS and General Constraints, and products in square brackets.

use super::scanner::{name_in, Scanner};
use super::{End, Reader};
use crate::base::input::{fail, ReadError};
use crate::base::integer::Int;
use crate::base::rational::Rational;
use crate::models::linear::{Affine, Point, Product};
use crate::readers::logic::{is_set_kind, Call, Function};

/// The `S1` of `S1::`, and the place past the colons.
fn kind(scanner: Scanner<'_>) -> Option<(&[u8], Scanner<'_>)> {
    let (word, next) = scanner.label()?;
    (is_set_kind(word) && next.peek() == Some(b':')).then(|| (word, next.after(1)))
}

impl Reader<'_> {
    /// `[label:] S1::`, which opens a set, or `column:weight`.
    pub(super) fn set_entry(&mut self) -> Result<(), ReadError> {
        let start = self.scanner;
        let labelled = || start.label().and_then(|(name, next)| Some((name, kind(next)?)));
        if let Some((name, (kind, next))) = kind(start).map(|kind| (&b""[..], kind)).or_else(labelled) {
            self.scanner = next;
            self.waiting.open_set(kind, name, start.line);
            return Ok(());
        }
        match (self.waiting.last_set(), self.take_column(), self.scanner.peek()) {
            (Some(set), Some(column), Some(b':')) => {
                self.scanner.advance(1);
                self.end("a weight").map(|weight| self.waiting.add_member(set, column, weight))
            }
            _ => {
                self.scanner = start;
                self.expected("'S1::', or an SOS set's variable with ':' and its weight")
            }
        }
    }

    /// `[label:] column = FUNCTION ( operand , ... )`, and for a curve `: (x, y) (x, y) ...`.
    pub(super) fn call(&mut self) -> Result<(), ReadError> {
        let (line, label) = (self.scanner.line, self.take_label());
        let result = self.column()? as u32;
        self.require(b'=')?;
        let rest = self.scanner.rest();
        let word = &rest[..rest.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count()];
        if word.is_empty() {
            return self.expected("a function such as MAX");
        }
        let mut call = Call::new(Function::named(word, line)?, label.unwrap_or_default(), line);
        call.result = Some(result);
        self.scanner.advance(word.len());
        self.require(b'(')?;
        while !self.take(b')') {
            if !call.operands.is_empty() {
                self.require(b',')?;
            }
            call.operands.push(self.operand()?);
        }
        if call.function == Function::Curve {
            self.require(b':')?;
            while self.take(b'(') {
                let (x, _, y, _) = (self.finite()?, self.require(b',')?, self.finite()?, self.require(b')')?);
                call.points.push(Point { x, y });
            }
        }
        self.waiting.calls.push(call);
        Ok(())
    }

    /// A column, or a number that may be in parentheses.
    fn operand(&mut self) -> Result<Affine, ReadError> {
        let is_bracketed = self.take(b'(');
        if !is_bracketed && (self.odd_name().is_some() || !name_in(self.scanner.rest()).is_empty()) {
            return self.enclosed_column().map(Affine::from);
        }
        let constant = self.finite()?;
        if is_bracketed {
            self.require(b')')?;
        }
        Ok(Affine { terms: Vec::new(), constant })
    }

    /// `[ 2 x * y - z ^ 2 ] / 2`, of a row or with None of the objective. Precondition: at the bracket.
    pub(super) fn products(&mut self, is_negative: bool, row: Option<usize>) -> Result<(), ReadError> {
        let first = self.waiting.products.len();
        self.scanner.advance(1);
        while !self.take(b']') {
            let (line, sign) = (self.scanner.line, self.scanner.take_signs());
            if sign.is_none() && self.waiting.products.len() > first {
                return self.expected("a sign or ']'");
            }
            let size = self.take_number()?.unwrap_or_else(|| Int::ONE.into());
            let column = self.enclosed_column()?;
            let factors =
                [column, if self.take(b'*') { self.enclosed_column()? } else { self.square(column)? }];
            let coefficient = if is_negative != (sign == Some(true)) { -&size } else { size };
            self.waiting.products.push(Product { row, coefficient, factors, line });
        }
        if self.take(b'/') {
            let (line, divisor) = (self.scanner.line, self.finite()?);
            if divisor.numerator.is_zero() {
                return fail(line, "the products are divided by 0");
            }
            for product in &mut self.waiting.products[first..] {
                product.coefficient =
                    product.coefficient.over(&divisor).marked(product.coefficient.is_rounded());
            }
        }
        Ok(())
    }

    fn square(&mut self, column: u32) -> Result<u32, ReadError> {
        if !self.take(b'^') || self.scanner.number() != b"2" {
            return self.expected("'*' and a variable, or '^ 2'");
        }
        self.scanner.advance(1);
        Ok(column)
    }

    /// A column whose name may touch the comma or the bracket after it.
    fn enclosed_column(&mut self) -> Result<u32, ReadError> {
        let whole = self.odd_name().unwrap_or_else(|| name_in(self.scanner.rest()));
        let mut depth = 0;
        let ends_name = |byte: &u8| {
            depth += i32::from(b"([{".contains(byte)) - i32::from(b")]}".contains(byte));
            depth < 0 || depth == 0 && *byte == b','
        };
        let length = whole.iter().position(ends_name).filter(|_| self.columns.get(whole).is_none());
        let name = &whole[..length.unwrap_or(whole.len())];
        self.take_column_named(name).map_or_else(|| self.expected("a variable"), Ok)
    }

    fn finite(&mut self) -> Result<Rational, ReadError> {
        let line = self.scanner.line;
        match self.end("a number")? {
            End::At(value) => Ok(value),
            _ => fail(line, "expected a finite number"),
        }
    }

    fn take(&mut self, mark: u8) -> bool {
        let is_there = self.scanner.peek() == Some(mark);
        if is_there {
            self.scanner.advance(1);
        }
        is_there
    }

    fn require(&mut self, mark: u8) -> Result<(), ReadError> {
        match self.take(mark) {
            true => Ok(()),
            false => self.expected(&format!("'{}'", mark as char)),
        }
    }
}
