//! What `explain` needs of a linear model. Bounds are numbered as in a `Support`.

use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::Model;
use pyo3::prelude::*;

use super::linear::PyLinearModel;
use super::require;
use super::tools::PyStop;
use crate::linear::parts::{self, Support};
use crate::linear::rotation;
use crate::mixed::support;

/// Rows, and bounds.
type Members = (Vec<usize>, Vec<usize>);

fn members(support: Support) -> Members {
    (support.rows, support.bounds)
}

fn require_known(model: &Model, rows: &[usize], bounds: &[usize]) -> PyResult<()> {
    require(rows.iter().all(|&row| row < model.rows.len()), "unknown row")?;
    require(bounds.iter().all(|&bound| bound / 2 < model.columns.len()), "unknown column")
}

#[pyfunction]
pub fn compacted(model: &PyLinearModel) -> (PyLinearModel, Vec<usize>) {
    let (compact, columns) = parts::compacted(&model.model);
    (compact.into(), columns)
}

#[pyfunction]
pub fn without_bounds(model: &PyLinearModel, bounds: Vec<usize>) -> PyResult<PyLinearModel> {
    require_known(&model.model, &[], &bounds)?;
    Ok(parts::without_bounds(&model.model, &bounds).into())
}

#[pyfunction]
pub fn elastic(model: &PyLinearModel, rows: Vec<usize>) -> PyResult<(PyLinearModel, Vec<(usize, bool)>)> {
    require_known(&model.model, &rows, &[])?;
    let (elastic, sides) = crate::linear::elastic::elastic(&model.model, &rows);
    Ok((elastic.into(), sides))
}

#[pyfunction]
pub fn farkas_support(
    py: Python<'_>,
    model: &PyLinearModel,
    may_round: bool,
    stop: &PyStop,
) -> Option<Members> {
    py.detach(|| support::farkas_support(&model.model, may_round, &stop.0)).map(members)
}

#[pyfunction]
pub fn rotate(
    py: Python<'_>,
    model: &PyLinearModel,
    values: Vec<Rational>,
    candidates: Members,
    stop: &PyStop,
) -> PyResult<Members> {
    let (rows, bounds) = candidates;
    require_known(&model.model, &rows, &bounds)?;
    require(values.len() == model.model.columns.len(), "one value for each column is needed")?;
    Ok(members(py.detach(|| rotation::rotate(&model.model, values, &Support { rows, bounds }, &stop.0))))
}
