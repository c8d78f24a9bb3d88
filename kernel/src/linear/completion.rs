//! Completing a solution that lacks columns, such as those that a file's writer added.

use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::{Model, Range};

/// Fills in each missing value that the column's bounds fix, or that an equality leaves no choice for.
/// Preconditions: the model is tidy, and `values` has a place for each column.
pub fn work_out(model: &Model, values: &mut [Option<Rational>]) {
    for (value, column) in values.iter_mut().zip(&model.columns).filter(|(value, _)| value.is_none()) {
        *value = column.range.only_value().cloned();
    }
    let equalities: Vec<_> =
        model.rows.iter().filter_map(|row| Some((&row.terms, row.range.only_value()?))).collect();
    let (mut missing, mut equalities_of) = (vec![0; equalities.len()], vec![Vec::new(); values.len()]);
    for (index, (terms, _)) in equalities.iter().enumerate() {
        for (_, column) in terms.iter().filter(|term| values[term.1 as usize].is_none()) {
            missing[index] += 1;
            equalities_of[*column as usize].push(index);
        }
    }
    let mut ready: Vec<usize> = (0..equalities.len()).rev().filter(|&index| missing[index] == 1).collect();
    while let Some(index) = ready.pop() {
        let (terms, right) = equalities[index];
        let (mut rest, mut open) = (right.clone(), None);
        for (coefficient, column) in terms {
            match &values[*column as usize] {
                Some(value) => rest = &rest - &(coefficient * value),
                None => open = Some((coefficient, *column as usize)),
            }
        }
        let Some((coefficient, column)) = open else { continue };
        values[column] = Some(rest.over(coefficient));
        for &other in &equalities_of[column] {
            missing[other] -= 1;
            if missing[other] == 1 {
                ready.push(other);
            }
        }
    }
}

/// A copy in which each column that has a value is held to it, within its own bounds. Helpers are plain columns there.
pub fn with_fixed(model: &Model, values: &[Option<Rational>]) -> Model {
    let mut fixed = Model { generals: Vec::new(), ranked: Vec::new(), ..model.clone() };
    for (column, value) in fixed.columns.iter_mut().zip(values) {
        let Some(value) = value else { continue };
        let Range { lower, upper } = std::mem::take(&mut column.range);
        column.range = Range {
            lower: lower.into_iter().chain([value.clone()]).max(),
            upper: upper.into_iter().chain([value.clone()]).min(),
        };
    }
    fixed
}
