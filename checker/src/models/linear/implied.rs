//! Taking away sides and bounds that were never meant, such as 1e30 for infinity.

use super::domains::{domains, reach, Domain};
use super::Model;
use crate::base::input::quote;
use crate::base::rational::Rational;

#[derive(Clone, Copy)]
pub enum Place {
    Row(usize),
    Column(usize),
}

/// A row's side or a column's bound.
#[derive(Clone, Copy)]
pub struct Limit {
    pub place: Place,
    pub is_upper: bool,
}

impl Model {
    /// Makes these limits infinite, and returns those that it did. One that the rest of the model implies
    /// stays, since the solutions are the same, and stored proofs count on its place in the translation.
    /// Preconditions: the places exist, and the indicators have not been linearised.
    pub fn drop_unless_implied(&mut self, limits: &[Limit]) -> Vec<Limit> {
        if limits.is_empty() {
            return Vec::new();
        }
        self.tidy();
        let values: Vec<_> = limits.iter().map(|&limit| self.value_of(limit).take()).collect();
        let domains = domains(self);
        let mut dropped = Vec::new();
        for (&limit, value) in limits.iter().zip(values) {
            let Some(value) = value else { continue };
            let is_within = |reach: Rational| if limit.is_upper { reach <= value } else { reach >= value };
            if self.reach(limit, &domains).is_some_and(is_within) {
                *self.value_of(limit) = Some(value);
            } else {
                dropped.push(limit);
            }
        }
        dropped
    }

    /// For a note.
    pub fn line_and_name(&self, place: Place) -> (usize, String) {
        match place {
            Place::Row(row) => (self.rows[row].line, self.rows[row].description()),
            Place::Column(column) => (self.columns[column].line, quote(self.columns[column].name.as_bytes())),
        }
    }

    fn value_of(&mut self, limit: Limit) -> &mut Option<Rational> {
        let range = match limit.place {
            Place::Row(row) => &mut self.rows[row].range,
            Place::Column(column) => &mut self.columns[column].range,
        };
        range.end_mut(limit.is_upper)
    }

    /// How far the row or the column can go towards the limit; None if without end.
    fn reach(&self, Limit { place, is_upper }: Limit, domains: &[Domain]) -> Option<Rational> {
        match place {
            Place::Column(column) => domains[column].range.end(is_upper).cloned(),
            Place::Row(row) => reach(&self.rows[row].terms, is_upper, domains),
        }
    }
}
