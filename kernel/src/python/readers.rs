//! Reading linear programs.

use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::Place;
use certihs_checker::readers::infinity::{self, HugeLimit};
use certihs_checker::readers::writer::Writer;
use certihs_checker::readers::{lp, mps, Notes};
use pyo3::prelude::*;

use super::fractions::PyFractions;
use super::linear::PyLinearModel;
use super::require;
use super::tools::PyMeter;

/// The model, notes, the writer's name, and what else the format tells.
type Read<T> = (PyLinearModel, Vec<String>, &'static str, T);

#[pyfunction]
pub fn read_mps(
    py: Python<'_>,
    text: &[u8],
    fractions: &mut PyFractions,
    meter: &PyMeter,
) -> PyResult<Read<bool>> {
    let read = py.detach(|| mps::read(text, &mut fractions.0, &meter.0))?;
    Ok((read.model.into(), read.notes, read.writer.name(), read.has_sense))
}

#[pyfunction]
pub fn read_lp(
    py: Python<'_>,
    text: &[u8],
    fractions: &mut PyFractions,
    meter: &PyMeter,
) -> PyResult<Read<Vec<u32>>> {
    let read = py.detach(|| lp::read(text, &mut fractions.0, &meter.0))?;
    Ok((read.model.into(), read.notes, read.writer.name(), read.bounds_order))
}

#[pyfunction]
pub fn open_huge_limits(
    model: &mut PyLinearModel,
    rows: Vec<(usize, Rational)>,
    columns: Vec<(usize, Rational)>,
) -> PyResult<Vec<String>> {
    let model = &mut model.model;
    require(rows.iter().all(|(row, _)| *row < model.rows.len()), "unknown row")?;
    require(columns.iter().all(|(column, _)| *column < model.columns.len()), "unknown column")?;
    let rows = rows.iter().map(|(row, written)| (Place::Row(*row), written));
    let columns = columns.iter().map(|(column, written)| (Place::Column(*column), written));
    let huge: Vec<_> = rows
        .chain(columns)
        .filter_map(|(place, written)| HugeLimit::of(place, !written.is_negative(), written))
        .collect();
    let mut notes = Notes::default();
    infinity::open_huge_limits(model, &huge, Writer::Unknown, &mut notes);
    Ok(notes.into_lines())
}
