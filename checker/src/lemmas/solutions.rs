//! Solutions, rays and duals. They are judged against the model alone, and no derived fact has a part in that.

use dashu_ratio::RBig;

use super::words::{rational, require, Checked};
use crate::base::rational::Rational;
use crate::models::linear::{summing, Column, Model, Range, Tolerated};

pub fn numbers(words: &str) -> Checked<Vec<Rational>> {
    words.split_ascii_whitespace().map(|word| Ok((&rational(word)?).into())).collect()
}

pub fn point(model: &Model, values: &str) -> Checked<Vec<Rational>> {
    let point = numbers(values)?;
    require(point.len() == model.columns.len(), "expected a value for each column")?;
    Ok(point)
}

/// The objective to be minimised, if the point is a solution.
pub fn value_of(model: &Model, tolerated: Option<&Tolerated>, point: &[Rational]) -> Checked<RBig> {
    let is_whole = |(column, value): (&Column, &Rational)| !column.is_integer || value.is_whole();
    require(model.columns.iter().zip(point).all(is_whole), "an integer has a fractional value")?;
    match tolerated {
        None => require_within(model, point, point, Rational::clone)?,
        Some(tolerated) => {
            tolerated.evaluate(point).map_err(|(what, _)| format!("the solution violates {what}"))?;
        }
    }
    Ok(cost(model, point) + in_minimised_sense(model, model.constant.to_big()))
}

/// Some multiple of a rational direction is integral, so the ray itself need not be.
/// Precondition: `start` is a solution.
pub fn require_ray(model: &Model, start: &[Rational], direction: &[Rational]) -> Checked<()> {
    require_within(model, start, direction, |_| Rational::default())?;
    require(cost(model, direction) < RBig::ZERO, "the ray does not improve the objective")
}

/// Precondition: the point is a solution.
pub fn require_duals(
    model: &Model,
    tolerated: Option<&Tolerated>,
    point: &[Rational],
    duals: &str,
) -> Checked<()> {
    let confirmed = match tolerated {
        Some(tolerated) => tolerated.written.reduced_costs(point, &numbers(duals)?, true),
        None => model.as_written().reduced_costs(point, &numbers(duals)?, false),
    };
    confirmed.map(|_| ())
}

/// Requires the model's own bounds, and the rows that apply at `start`, with each finite end put through `end`.
fn require_within(
    model: &Model,
    start: &[Rational],
    point: &[Rational],
    end: impl Fn(&Rational) -> Rational,
) -> Checked<()> {
    let is_within = |value: &Rational, range: &Range| {
        range.lower.iter().all(|lower| *value >= end(lower))
            && range.upper.iter().all(|upper| *value <= end(upper))
    };
    let (mut columns, activity) = (model.columns.iter().zip(point), summing(point));
    require(columns.all(|(column, value)| is_within(value, &column.range)), "a bound is violated")?;
    let mut rows = model.rows.iter().zip(model.applying_rows(start));
    require(
        rows.all(|(row, applies)| !applies || is_within(&activity(&row.terms), &row.range)),
        "a row is violated",
    )
}

fn cost(model: &Model, point: &[Rational]) -> RBig {
    in_minimised_sense(model, model.objective.as_ref().map(summing(point)).unwrap_or_default().to_big())
}

fn in_minimised_sense(model: &Model, value: RBig) -> RBig {
    if model.maximises {
        -value
    } else {
        value
    }
}
