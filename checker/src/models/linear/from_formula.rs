//! A 0-1 formula as a linear model.

use super::{Column, Model, Range, Row};
use crate::base::formula::Formula;
use crate::base::inequality::Term;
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

impl Model {
    /// A binary column for each variable, and a row for each inequality. `unit` is the model's value of one
    /// unit of the formula's objective. Precondition: there is a name for each variable.
    pub fn of_formula(formula: &Formula, names: Vec<Box<str>>, unit: &Rational) -> Model {
        let binary = Range { lower: Some(Int::ZERO.into()), upper: Some(Int::ONE.into()) };
        let column = |name| Column { name, range: binary.clone(), is_integer: true, line: 0 };
        let mut model = Model { columns: names.into_iter().map(column).collect(), ..Model::default() };
        for inequality in &formula.inequalities {
            let (terms, constant) = over_columns(&inequality.terms);
            let range = Range { lower: Some((&inequality.degree - &constant).into()), upper: None };
            model.rows.push(Row { terms, range, ..Row::default() });
        }
        if let Some(objective) = &formula.objective {
            let (terms, constant) = over_columns(&objective.terms);
            model.objective = Some(terms.into_iter().map(|(cost, column)| (&cost * unit, column)).collect());
            model.constant = &Rational::from(&constant + &objective.constant) * unit;
            model.maximises = unit.is_negative();
        }
        model
    }
}
