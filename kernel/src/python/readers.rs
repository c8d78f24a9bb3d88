//! Reading models.

use std::io;
use std::sync::Arc;

use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::Place;
use certihs_checker::readers::format::Format;
use certihs_checker::readers::infinity::{self, HugeLimit};
use certihs_checker::readers::reading::{self, Content, Encoded, Reading, Source};
use certihs_checker::readers::text::{self, Text};
use certihs_checker::readers::writer::Writer;
use certihs_checker::readers::Notes;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyDict};

use super::formula::PyFormula;
use super::linear::PyLinearModel;
use super::network::PyNetwork;
use super::require;
use super::statements::PyWritten;
use super::tools::PyMeter;

const BLOCK_BYTES: usize = 1 << 22;

/// A Python file, so that Ctrl-C ends a wait for a pipe.
struct Stream {
    file: Py<PyAny>,
    failure: Option<PyErr>,
}

impl io::Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let block = Python::attach(|py| {
            self.file.call_method1(py, "read", (buffer.len().min(BLOCK_BYTES),))?.extract::<PyBackedBytes>(py)
        });
        let block = block.map_err(|error| self.failure = Some(error)).map_err(|()| io::ErrorKind::Other)?;
        block.as_ref().read(buffer)
    }
}

#[pyfunction]
pub fn load_text(py: Python<'_>, file: Py<PyAny>) -> PyResult<(Bound<'_, PyBytes>, bool, bool)> {
    let mut stream = Stream { file, failure: None };
    let loaded =
        py.detach(|| text::load(&mut stream)).map_err(|error| stream.failure.unwrap_or(error.into()))?;
    Ok((PyBytes::new(py, &loaded.data), loaded.is_verbatim, loaded.was_packed))
}

#[derive(FromPyObject)]
pub struct ModelFile {
    encoded_name: PyBackedBytes,
    data: PyBackedBytes,
    is_verbatim: bool,
    format: Option<String>,
    pub rationalizes: bool,
}

impl ModelFile {
    pub fn text(&self) -> Text<'_> {
        Text { name: &self.encoded_name, data: &self.data, is_verbatim: self.is_verbatim }
    }

    pub fn format(&self) -> PyResult<Option<Format>> {
        let named = |name| Format::named(name).ok_or_else(|| PyValueError::new_err("unknown format"));
        self.format.as_deref().map(named).transpose()
    }
}

#[pyfunction]
pub fn read_model<'py>(py: Python<'py>, file: ModelFile, meter: &PyMeter) -> PyResult<Bound<'py, PyDict>> {
    let format = file.format()?;
    let Reading { format, content, remarks } =
        py.detach(|| reading::read(file.text(), format, file.rationalizes, &meter.0))?;
    let parts = PyDict::new(py);
    parts.set_item("format", format.name())?;
    parts.set_item("notes", remarks.notes)?;
    parts.set_item("hint", remarks.hint)?;
    match content {
        Content::Program(program) => {
            parts.set_item("writer", program.writer.name())?;
            parts.set_item("lacks_sense", program.lacks_sense)?;
            parts.set_item("loses_sense", program.loses_sense)?;
            parts.set_item("bounds_order", program.bounds_order)?;
            parts.set_item("dropped_constant", program.dropped_constant)?;
            parts.set_item("model", PyLinearModel::from(program.model))?;
        }
        Content::Encoded(Encoded { formula, unit, native, source }) => {
            let formula = Arc::new(formula);
            parts.set_item("formula", PyFormula(formula.clone()))?;
            parts.set_item("unit", unit)?;
            parts.set_item("is_native", native.is_some())?;
            match source {
                Source::Literals => {}
                Source::Statements(written) => parts.set_item("written", PyWritten { written, formula })?,
                Source::Clauses(last_index) => parts.set_item("last_index", last_index)?,
                Source::Network(network, encoding, named) => {
                    parts.set_item("network", PyNetwork { network, encoding, named, formula })?;
                }
            }
        }
    }
    Ok(parts)
}

#[pyfunction]
pub fn open_huge_limits(
    model: &mut PyLinearModel,
    rows: Vec<(usize, Rational)>,
    columns: Vec<(usize, Rational)>,
) -> PyResult<Vec<String>> {
    let model = model.changed();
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
