//! The objective, or several as Gurobi, CPLEX and Xpress write them.

use super::headings::Expecting;
use super::{End, Reader};
use crate::base::input::{fail, ReadError};
use crate::models::linear::Criterion;
use crate::readers::ranks::{Attributes, NO_PRODUCTS};

const SEVERAL: &[u8] = b"multi-objectives";
const ATTRIBUTES: [&[u8]; 4] = [b"Priority", b"Weight", b"AbsTol", b"RelTol"];
const HOW_SEVERAL: &str = "several objectives go under one heading, such as 'Minimize multi-objectives'";

impl Reader<'_> {
    pub(super) fn objectives(&mut self, maximises: bool) -> Result<(), ReadError> {
        if self.model.objective.is_some() {
            return fail(self.scanner.last_line, HOW_SEVERAL);
        }
        let is_announced = self.scanner.word().eq_ignore_ascii_case(SEVERAL);
        if is_announced {
            self.scanner.advance(SEVERAL.len());
        }
        if self.heading(Expecting::Objective).is_none() {
            self.take_label();
        }
        // Xpress does not announce them.
        if is_announced || self.attribute().is_some() {
            self.several_objectives(maximises)?;
        } else {
            let (terms, constant) = self.sum(Expecting::Objective)?;
            self.model.aim_at(Criterion { terms, constant, maximises });
        }
        if self.is_at_entry(Expecting::Other) {
            if self.scanner.label().is_some() || self.scanner.peek() == Some(b':') {
                return fail(self.scanner.line, format!("expected 'Subject To' here; {HOW_SEVERAL}"));
            }
            self.refuse_mistyped_heading()?;
            return self.expected("a sign or 'Subject To'");
        }
        Ok(())
    }

    /// Precondition: the first one's label has been taken.
    fn several_objectives(&mut self, maximises: bool) -> Result<(), ReadError> {
        let mut ranked = Vec::new();
        loop {
            let attributes = self.attributes()?;
            let is_empty = self.scanner.label().is_some();
            let (terms, constant) =
                if is_empty { Default::default() } else { self.sum(Expecting::Objective)? };
            if !self.waiting.products.is_empty() {
                return fail(self.scanner.last_line, NO_PRODUCTS);
            }
            ranked.push(attributes.rank(
                Criterion { terms, constant, maximises },
                self.writer,
                &mut self.notes,
            )?);
            if !self.is_at_entry(Expecting::Other) || self.take_label().is_none() {
                self.model.rank(ranked);
                return Ok(());
            }
        }
    }

    /// Its place among them, if one is here with its `=`.
    fn attribute(&self) -> Option<usize> {
        let word = self.scanner.keyword();
        let has_equals = self.scanner.after(word.len()).peek() == Some(b'=');
        ATTRIBUTES.iter().position(|name| has_equals && name.eq_ignore_ascii_case(word))
    }

    fn attributes(&mut self) -> Result<Attributes, ReadError> {
        let mut attributes = Attributes::on(self.scanner.line);
        while let Some(place) = self.attribute() {
            self.scanner = self.scanner.after(ATTRIBUTES[place].len()).after(1);
            let End::At(value) = self.end("a number")? else {
                return fail(self.scanner.last_line, "an objective's attribute cannot be infinite");
            };
            let Attributes { priority, weight, absolute, relative, .. } = &mut attributes;
            *[priority, weight, absolute, relative][place] = value;
        }
        Ok(attributes)
    }
}
