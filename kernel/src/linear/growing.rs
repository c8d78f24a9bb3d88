//! The translation of a model that only grows, a part at a time.
//!
//! Invariant: the parts together have just the inequalities of the whole model's translation, over the same
//! variables. That takes columns whose digits no row has a say in: integers with both bounds given. It also
//! takes exact numbers, since under a tolerance a new row can change how another is widened.

use std::iter::zip;

use certihs_checker::base::formula::Formula;
use certihs_checker::base::inequality::{Inequality, Objective};
use certihs_checker::base::literal::Literal;
use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::{
    inequalities_of, objective_of, tidy, translate, Column, Encoding, Indicator, Model, Range, Row,
};

#[derive(Default)]
pub struct Growing {
    encodings: Vec<Encoding>,
    pub variable_count: usize,
    /// How many the model had at the last part.
    rows: usize,
    indicators: usize,
}

fn has_own_digits(column: &Column) -> bool {
    column.is_integer && column.range.ends().filter(|end| !end.is_rounded()).count() == 2
}

/// Whether the model is the earlier one with further columns and rows at its end, whatever their objectives.
pub fn extends(model: &Model, earlier: &Model) -> bool {
    let is_same = |new: &Rational, old: &Rational| new == old && new.is_rounded() == old.is_rounded();
    let same_ends = |new: &Range, old: &Range| {
        new.lower == old.lower
            && new.upper == old.upper
            && zip(new.ends(), old.ends()).all(|(new, old)| is_same(new, old))
    };
    let same_column =
        |new: &Column, old: &Column| new.is_integer == old.is_integer && same_ends(&new.range, &old.range);
    let same_term = |new: &(Rational, u32), old: &(Rational, u32)| new.1 == old.1 && is_same(&new.0, &old.0);
    let same_row = |new: &Row, old: &Row| {
        new.terms.len() == old.terms.len()
            && starts_with(&new.terms, &old.terms, same_term)
            && same_ends(&new.range, &old.range)
    };
    [model, earlier].iter().all(|each| each.generals.is_empty() && each.indicators.is_empty())
        && starts_with(&model.columns, &earlier.columns, same_column)
        && starts_with(&model.rows, &earlier.rows, same_row)
}

fn starts_with<T>(list: &[T], start: &[T], is_same: impl Fn(&T, &T) -> bool) -> bool {
    list.len() >= start.len() && zip(list, start).all(|(new, old)| is_same(new, old))
}

impl Growing {
    /// With the first part. Precondition, here and below: the model's indicators are not linearised.
    pub fn of(model: &Model) -> Option<(Growing, Formula)> {
        let is_stable = model.columns.iter().all(has_own_digits) && !model.has_rounded_numbers();
        let first = is_stable.then(|| translate(&mut model.clone()).ok())??;
        let (variable_count, rows, indicators) =
            (first.formula.names.count(), model.rows.len(), model.indicators.len());
        Some((Growing { encodings: first.encodings, variable_count, rows, indicators }, first.formula))
    }

    /// For the columns and rows that are new. None if those break the invariant.
    /// Precondition: it has no new general constraint.
    pub fn next_part(&mut self, model: &Model) -> Option<Vec<Inequality>> {
        let mut part = self.encode(&model.columns[self.encodings.len()..])?;
        let (rows, indicators) = (&model.rows[self.rows..], &model.indicators[self.indicators..]);
        if indicators.is_empty() {
            part.extend(self.inequalities(rows)?);
        } else {
            // General constraints have a say in a big M.
            model.generals.is_empty().then_some(())?;
            let moved = |each: &Indicator| Some(Indicator { row: each.row.checked_sub(self.rows)?, ..*each });
            let indicators = indicators.iter().map(moved).collect::<Option<_>>()?;
            let mut own =
                Model { columns: model.columns.clone(), rows: rows.to_vec(), indicators, ..Model::default() };
            (!own.has_rounded_numbers()).then(|| own.linearise_indicators().ok())??;
            part.extend(self.inequalities(&own.rows)?);
        }
        (self.rows, self.indicators) = (model.rows.len(), model.indicators.len());
        Some(part)
    }

    /// Gives the columns their digits, and returns what keeps those within the bounds.
    fn encode(&mut self, columns: &[Column]) -> Option<Vec<Inequality>> {
        columns.iter().all(has_own_digits).then_some(())?;
        let alone = translate(&mut Model { columns: columns.to_vec(), ..Model::default() }).ok()?;
        let before = self.variable_count;
        self.variable_count += alone.formula.names.count();
        self.encodings
            .extend(alone.encodings.into_iter().map(|each| Encoding { first: each.first + before, ..each }));
        let shift = |literal: Literal| Literal::new(literal.variable() + before, literal.is_positive());
        let shifted = |inequality: &Inequality| Inequality {
            terms: inequality.terms.iter().map(|term| (term.0.clone(), shift(term.1))).collect(),
            degree: inequality.degree.clone(),
        };
        Some(alone.formula.inequalities.iter().map(|inequality| shifted(inequality)).collect())
    }

    /// Those that the rows would add to the translation. None if they have rounded numbers.
    pub fn inequalities(&self, rows: &[Row]) -> Option<Vec<Inequality>> {
        let mut inequalities = Vec::new();
        for row in rows {
            let mut row = row.clone();
            tidy(&mut row.terms);
            (!row.has_rounded_numbers()).then_some(())?;
            inequalities.extend(inequalities_of(&row, &self.encodings));
        }
        Some(inequalities)
    }

    /// With its unit.
    pub fn objective(&self, model: &Model) -> (Option<Objective>, Rational) {
        let mut aim = Model::default();
        model.objective.is_some().then(|| aim.aim_at(model.criterion()));
        aim.tidy();
        objective_of(&aim, &self.encodings)
    }

    pub fn decode(&self, assignment: &[u8]) -> Vec<Rational> {
        self.encodings.iter().map(|encoding| encoding.decode(assignment)).collect()
    }
}
