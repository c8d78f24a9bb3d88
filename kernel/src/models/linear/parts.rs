//! Models that are made from others: a formula's, and one with only some of the rows.

use super::{Column, Indicator, Model, Range, Row};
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

    /// With no objective. Preconditions: the rows exist, and the indicators have not been linearised.
    pub fn with_rows(&self, kept: &[usize]) -> Model {
        let mut places = vec![None; self.rows.len()];
        kept.iter().enumerate().for_each(|(place, &row)| places[row] = Some(place));
        let moved = |each: &Indicator| Some(Indicator { row: places[each.row]?, ..*each });
        Model {
            columns: self.columns.clone(),
            rows: kept.iter().map(|&row| self.rows[row].clone()).collect(),
            indicators: self.indicators.iter().filter_map(moved).collect(),
            ..Model::default()
        }
    }

    /// By column: whether a row has it, or depends on it.
    pub fn used_columns(&self) -> Vec<bool> {
        let mut is_used = vec![false; self.columns.len()];
        let in_rows = self.rows.iter().flat_map(|row| &row.terms).map(|term| term.1);
        for column in in_rows.chain(self.indicators.iter().map(|each| each.column)) {
            is_used[column as usize] = true;
        }
        is_used
    }

    /// An indicator row counts only under its condition. Precondition: there is a value for each column.
    pub fn violated_rows(&self, values: &[Rational]) -> Vec<usize> {
        let mut applies = vec![true; self.rows.len()];
        for each in &self.indicators {
            applies[each.row] = values[each.column as usize].numerator.is_zero() != each.value;
        }
        let sum = super::summing(values);
        let is_violated = |row: &Row| row.range.distance(&sum(&row.terms)).is_some();
        (0..self.rows.len()).filter(|&index| applies[index] && is_violated(&self.rows[index])).collect()
    }
}
