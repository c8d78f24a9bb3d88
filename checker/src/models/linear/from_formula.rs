//! A 0-1 formula as a linear model.

use super::{Column, Criterion, Model, Range, Ranked, Row};
use crate::base::formula::Formula;
use crate::base::inequality::{Objective, Term};
use crate::base::integer::Int;
use crate::base::rational::Rational;

/// The terms over columns, and the constant that the negated literals leave.
fn over_columns(terms: &[Term]) -> (super::Terms, Int) {
    let negated = terms.iter().filter(|term| !term.1.is_positive());
    let signed = terms.iter().map(|(size, literal)| {
        let coefficient = if literal.is_positive() { size.clone() } else { -size };
        (coefficient.into(), literal.variable() as u32 - 1)
    });
    (signed.collect(), negated.map(|term| &term.0).sum())
}

fn criterion_of(objective: &Objective, unit: &Rational) -> Criterion {
    let (terms, constant) = over_columns(&objective.terms);
    Criterion {
        terms: terms.into_iter().map(|(cost, column)| (&cost * unit, column)).collect(),
        constant: &Rational::from(&constant + &objective.constant) * unit,
        maximises: unit.is_negative(),
    }
}

impl Model {
    /// A binary column for each variable, and a row for each inequality. `unit` is the model's value of one
    /// unit of the formula's objective. Precondition: there is a name for each variable.
    pub fn of_formula(formula: &Formula, names: Vec<Box<str>>, unit: &Rational) -> Model {
        let column = |name| Column { name, range: Range::binary(), is_integer: true, line: 0 };
        let mut model = Model { columns: names.into_iter().map(column).collect(), ..Model::default() };
        for inequality in &formula.inequalities {
            let (terms, constant) = over_columns(&inequality.terms);
            let range = Range { lower: Some((&inequality.degree - &constant).into()), upper: None };
            model.rows.push(Row { terms, range, ..Row::default() });
        }
        let first = formula.objective.iter().map(|objective| criterion_of(objective, unit));
        let later = formula.later_objectives.iter().map(|(objective, unit)| criterion_of(objective, unit));
        model.rank(first.chain(later).enumerate().map(|(place, each)| Ranked::at(place, each)).collect());
        model
    }
}
