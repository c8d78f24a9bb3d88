//! Some of a model's rows, columns or bounds, and the model that has only those.

use certihs_checker::base::integer::Int;
use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::{summing, Indicator, Model, Row};

/// Some of a model's rows and bounds. A column's lower bound has the number `2 * column`, and its upper bound
/// the next.
#[derive(Default)]
pub struct Support {
    pub rows: Vec<usize>,
    pub bounds: Vec<usize>,
}

/// With no objective. Preconditions: the rows exist, and the indicators have not been linearised.
pub fn with_rows(model: &Model, kept: &[usize]) -> Model {
    let mut places = vec![None; model.rows.len()];
    kept.iter().enumerate().for_each(|(place, &row)| places[row] = Some(place));
    let moved = |each: &Indicator| Some(Indicator { row: places[each.row]?, ..*each });
    Model {
        columns: model.columns.clone(),
        rows: kept.iter().map(|&row| model.rows[row].clone()).collect(),
        indicators: model.indicators.iter().filter_map(moved).collect(),
        ..Model::default()
    }
}

/// Without the columns that no row has or depends on, and with no objective. Also gives, for each of its
/// columns, the column here. Precondition: the indicators have not been linearised.
pub fn compacted(model: &Model) -> (Model, Vec<usize>) {
    let mut is_used = indicator_columns(model);
    model.rows.iter().flat_map(|row| &row.terms).for_each(|term| is_used[term.1 as usize] = true);
    let kept: Vec<usize> = (0..is_used.len()).filter(|&column| is_used[column]).collect();
    let mut places = vec![0; is_used.len()];
    kept.iter().enumerate().for_each(|(place, &column)| places[column] = place as u32);
    let mut compact = Model {
        columns: kept.iter().map(|&column| model.columns[column].clone()).collect(),
        rows: model.rows.clone(),
        indicators: model.indicators.clone(),
        ..Model::default()
    };
    let in_rows = compact.rows.iter_mut().flat_map(|row| &mut row.terms).map(|term| &mut term.1);
    for column in in_rows.chain(compact.indicators.iter_mut().map(|each| &mut each.column)) {
        *column = places[*column as usize];
    }
    (compact, kept)
}

/// An indicator stays within 0 and 1, without which its rows would mean nothing.
/// Precondition: the bounds, numbered as in a `Support`, are of columns that exist.
pub fn without_bounds(model: &Model, dropped: &[usize]) -> Model {
    let (mut freed, is_indicator) = (model.clone(), indicator_columns(model));
    for &bound in dropped {
        let (column, is_upper) = (bound / 2, bound % 2 == 1);
        let binary_end = if is_upper { Int::ONE } else { Int::ZERO };
        *freed.columns[column].range.end_mut(is_upper) = is_indicator[column].then(|| binary_end.into());
    }
    freed
}

/// By column: whether a row depends on it.
pub(super) fn indicator_columns(model: &Model) -> Vec<bool> {
    let mut is_indicator = vec![false; model.columns.len()];
    model.indicators.iter().for_each(|each| is_indicator[each.column as usize] = true);
    is_indicator
}

/// An indicator row counts only under its condition. Precondition: there is a value for each column.
pub fn violated_rows(model: &Model, values: &[Rational]) -> Vec<usize> {
    let (applies, sum) = (model.applying_rows(values), summing(values));
    let is_violated = |row: &Row| row.range.distance(&sum(&row.terms)).is_some();
    (0..model.rows.len()).filter(|&index| applies[index] && is_violated(&model.rows[index])).collect()
}
