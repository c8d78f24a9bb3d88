//! Presolve, and the way back from what it leaves.

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::algebra::{unwrap, wrap, wrap_all, Handle, PyObjective};
use super::proof::PyLog;
use super::require;
use super::tools::{inequalities, PyStop};
use crate::presolve::extension::Extension;
use crate::presolve::Steps;

#[pyclass(name = "Extension", module = "certihs._kernel", frozen)]
pub struct PyExtension {
    inner: Extension,
    variable_end: usize,
}

#[pymethods]
impl PyExtension {
    #[getter]
    fn eliminated(&self) -> usize {
        self.inner.eliminated()
    }

    fn extend<'py>(&self, py: Python<'py>, assignment: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
        require(assignment.len() >= self.variable_end, "the assignment is too short")?;
        let mut assignment = assignment.to_vec();
        self.inner.extend(&mut assignment);
        Ok(PyBytes::new(py, &assignment))
    }
}

#[pyclass(name = "Presolved", module = "certihs._kernel", frozen, get_all)]
pub struct PyPresolved {
    units: Vec<Handle>,
    constraints: Vec<Handle>,
    objective: Py<PyObjective>,
    link: Handle,
    extension: Py<PyExtension>,
    ticks: u64,
}

#[pyfunction]
pub fn presolve(
    py: Python<'_>,
    log: &PyLog,
    constraints: Option<Vec<Handle>>,
    objective: &PyObjective,
    steps: Vec<String>,
    ticks: u64,
    stop: &PyStop,
) -> PyResult<Option<PyPresolved>> {
    let has = |name: &str| steps.iter().any(|step| step == name);
    let steps = Steps {
        subsumption: has("subsumption"),
        dominance: has("dominance") && constraints.is_none(),
        probing: has("probing"),
        equivalences: has("equivalences"),
        tightening: has("tightening"),
        at_most_ones: has("at-most-ones"),
        clique_merging: has("clique-merging"),
        elimination: has("elimination"),
    };
    let log = &log.0;
    let given =
        constraints.map(|handles| handles.iter().map(|handle| unwrap(log, handle).cloned()).collect());
    let given = given.transpose()?;
    let result = py.detach(|| {
        let constraints = given.unwrap_or_else(|| log.inputs());
        let result = crate::presolve::presolve(log, constraints, &objective.0, steps, ticks, &stop.0);
        (!stop.0.is_set()).then_some(result)
    });
    let Some(result) = result else { return Ok(None) };
    let variable_end = result.extension.variable_end();
    Ok(Some(PyPresolved {
        units: wrap_all(py, log, result.units)?,
        constraints: wrap_all(py, log, result.constraints)?,
        objective: Py::new(py, PyObjective(result.objective))?,
        link: wrap(py, log, result.link)?,
        extension: Py::new(py, PyExtension { inner: result.extension, variable_end })?,
        ticks: result.ticks,
    }))
}

#[pyfunction]
pub fn components(py: Python<'_>, constraints: Vec<Handle>) -> Vec<(Vec<usize>, Vec<usize>)> {
    py.detach(|| crate::presolve::components::components(&inequalities(&constraints)))
}
