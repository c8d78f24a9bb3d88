//! Solutions and rays. They are judged against the model alone, and no derived fact has a part in that.

use dashu_ratio::RBig;

use super::words::{ends, rational, require, Checked};
use crate::base::rational::Rational;
use crate::models::linear::{Column, Model, Range};

/// The objective to be minimised, if the values are a solution.
pub fn value_of(model: &Model, values: &str) -> Checked<RBig> {
    let point = point(model, values)?;
    let is_whole = |(column, value): (&Column, &RBig)| !column.is_integer || value.denominator().is_one();
    require(model.columns.iter().zip(&point).all(is_whole), "an integer has a fractional value")?;
    match &model.tolerated {
        None => require_within(model, &point, |end| end)?,
        Some(tolerated) => {
            let values: Vec<Rational> = point.iter().map(Rational::from).collect();
            tolerated.evaluate(&values).map_err(|(what, _)| format!("the solution violates {what}"))?;
        }
    }
    Ok(cost(model, &point) + in_minimised_sense(model, model.constant.to_big()))
}

/// Some multiple of a rational direction is integral, so the ray itself need not be.
pub fn require_ray(model: &Model, values: &str) -> Checked<()> {
    let direction = point(model, values)?;
    require_within(model, &direction, |_| RBig::ZERO)?;
    require(cost(model, &direction) < RBig::ZERO, "the ray does not improve the objective")
}

fn point(model: &Model, values: &str) -> Checked<Vec<RBig>> {
    let point: Vec<RBig> = values.split_ascii_whitespace().map(rational).collect::<Checked<_>>()?;
    require(point.len() == model.columns.len(), "expected a value for each column")?;
    Ok(point)
}

/// Requires the model's own bounds and rows, with each finite end put through `end`.
fn require_within(model: &Model, point: &[RBig], end: impl Fn(RBig) -> RBig) -> Checked<()> {
    let is_within = |value: &RBig, range: &Range| {
        let [lower, upper] = ends(range);
        lower.is_none_or(|lower| *value >= end(lower)) && upper.is_none_or(|upper| *value <= end(upper))
    };
    let mut columns = model.columns.iter().zip(point);
    require(columns.all(|(column, value)| is_within(value, &column.range)), "a bound is violated")?;
    require(
        model.rows.iter().all(|row| is_within(&activity(&row.terms, point), &row.range)),
        "a row is violated",
    )
}

fn cost(model: &Model, point: &[RBig]) -> RBig {
    in_minimised_sense(model, activity(model.objective.as_deref().unwrap_or_default(), point))
}

fn in_minimised_sense(model: &Model, value: RBig) -> RBig {
    if model.maximises {
        -value
    } else {
        value
    }
}

fn activity(terms: &[(Rational, u32)], point: &[RBig]) -> RBig {
    let valued = terms.iter().map(|(coefficient, column)| (coefficient, &point[*column as usize]));
    let nonzero = valued.filter(|(_, value)| !value.is_zero());
    nonzero.fold(RBig::ZERO, |sum, (coefficient, value)| sum + coefficient.to_big() * value)
}
