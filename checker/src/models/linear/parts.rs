//! Models that are made from others: a formula's, and one with only some of the rows, columns or bounds.

use super::{Column, Indicator, Model, Range, Row};
use crate::base::formula::Formula;
use crate::base::inequality::Term;
use crate::base::integer::Int;
use crate::base::rational::Rational;

/// Some of a model's rows and bounds. A column's lower bound has the number `2 * column`, and its upper bound
/// the next.
#[derive(Default)]
pub struct Support {
    pub rows: Vec<usize>,
    pub bounds: Vec<usize>,
}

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

    /// Without the columns that no row has or depends on, and with no objective. Also gives, for each of its
    /// columns, the column here. Precondition: the indicators have not been linearised.
    pub fn compacted(&self) -> (Model, Vec<usize>) {
        let mut is_used = self.indicator_columns();
        self.rows.iter().flat_map(|row| &row.terms).for_each(|term| is_used[term.1 as usize] = true);
        let kept: Vec<usize> = (0..is_used.len()).filter(|&column| is_used[column]).collect();
        let mut places = vec![0; is_used.len()];
        kept.iter().enumerate().for_each(|(place, &column)| places[column] = place as u32);
        let mut model = Model {
            columns: kept.iter().map(|&column| self.columns[column].clone()).collect(),
            rows: self.rows.clone(),
            indicators: self.indicators.clone(),
            ..Model::default()
        };
        let in_rows = model.rows.iter_mut().flat_map(|row| &mut row.terms).map(|term| &mut term.1);
        for column in in_rows.chain(model.indicators.iter_mut().map(|each| &mut each.column)) {
            *column = places[*column as usize];
        }
        (model, kept)
    }

    /// An indicator stays within 0 and 1, without which its rows would mean nothing.
    /// Precondition: the bounds, numbered as in a `Support`, are of columns that exist.
    pub fn without_bounds(&self, dropped: &[usize]) -> Model {
        let (mut model, is_indicator) = (self.clone(), self.indicator_columns());
        for &bound in dropped {
            let (column, is_upper) = (bound / 2, bound % 2 == 1);
            let range = &mut model.columns[column].range;
            let (end, binary_end) =
                if is_upper { (&mut range.upper, Int::ONE) } else { (&mut range.lower, Int::ZERO) };
            *end = is_indicator[column].then(|| binary_end.into());
        }
        model
    }

    /// By column: whether a row depends on it.
    pub(super) fn indicator_columns(&self) -> Vec<bool> {
        let mut is_indicator = vec![false; self.columns.len()];
        self.indicators.iter().for_each(|each| is_indicator[each.column as usize] = true);
        is_indicator
    }

    /// An indicator row counts only under its condition. Precondition: there is a value for each column.
    pub fn violated_rows(&self, values: &[Rational]) -> Vec<usize> {
        let (applies, sum) = (self.applying_rows(values), super::summing(values));
        let is_violated = |row: &Row| row.range.distance(&sum(&row.terms)).is_some();
        (0..self.rows.len()).filter(|&index| applies[index] && is_violated(&self.rows[index])).collect()
    }
}
