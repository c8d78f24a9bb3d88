//! The way back: values for the eliminated variables, from those of the rest.

use std::sync::Arc;

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::literal::Literal;

#[derive(Default)]
pub struct Extension {
    /// In the order of their elimination, each with where its rows start.
    literals: Vec<(Literal, usize)>,
    rows: Vec<Arc<Inequality>>,
}

impl Extension {
    /// `literal` is to be true only if one of `rows` fails without it.
    pub fn push(&mut self, literal: Literal, rows: impl IntoIterator<Item = Arc<Inequality>>) {
        self.literals.push((literal, self.rows.len()));
        self.rows.extend(rows);
    }

    pub fn eliminated(&self) -> usize {
        self.literals.len()
    }

    /// The length that an assignment must have.
    pub fn variable_end(&self) -> usize {
        let variables = self.literals.iter().map(|entry| entry.0.variable());
        variables.chain(self.rows.iter().map(|row| row.last_variable())).max().map_or(0, |last| last + 1)
    }

    /// A literal's rows have only variables that were eliminated after it, or never.
    pub fn extend(&self, assignment: &mut [u8]) {
        let mut end = self.rows.len();
        for &(literal, start) in self.literals.iter().rev() {
            assignment[literal.variable()] = u8::from(!literal.is_positive());
            if !self.rows[start..end].iter().all(|row| row.holds(assignment)) {
                assignment[literal.variable()] ^= 1;
            }
            end = start;
        }
    }
}
