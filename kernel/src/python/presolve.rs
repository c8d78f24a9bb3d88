//! Presolve, and the way back from what it leaves.

use std::sync::Arc;

use pyo3::prelude::*;

use super::algebra::{unwrap_all, wrap, wrap_all, Handle, PyObjective};
use super::proof::PyLog;
use super::require;
use super::tools::{inequalities, PyStop};
use crate::parity::System;
use crate::presolve::extension::Extension;
use crate::presolve::Steps;
use crate::symmetry::Methods;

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

    fn extend(&self, assignment: &[u8]) -> PyResult<Vec<u8>> {
        require(assignment.len() >= self.variable_end, "the assignment is too short")?;
        let mut assignment = assignment.to_vec();
        self.inner.extend(&mut assignment);
        Ok(assignment)
    }
}

#[pyclass(name = "Parities", module = "certihs._kernel", frozen)]
pub struct PyParities(pub Arc<System>);

#[pymethods]
impl PyParities {
    #[getter]
    fn proper_terms(&self) -> usize {
        self.0.proper_terms()
    }
}

#[pyclass(name = "Presolved", module = "certihs._kernel", frozen, get_all)]
pub struct PyPresolved {
    units: Vec<Handle>,
    constraints: Vec<Handle>,
    breaking: Vec<Handle>,
    symmetries: usize,
    parities: Option<Py<PyParities>>,
    objective: Py<PyObjective>,
    link: Handle,
    extension: Py<PyExtension>,
    ticks: u64,
}

fn named_steps(names: &[String], is_input: bool) -> Steps {
    let has = |name: &str| names.iter().any(|step| step == name);
    Steps {
        subsumption: has("subsumption"),
        dominance: has("dominance"),
        symmetry: Methods { chain: has("symmetry"), lexicographic: has("lexicographic") },
        parity: has("parity"),
        is_input,
        probing: has("probing"),
        equivalences: has("equivalences"),
        tightening: has("tightening"),
        at_most_ones: has("at-most-ones"),
        clique_merging: has("clique-merging"),
        elimination: has("elimination"),
    }
}

#[pyfunction]
#[allow(clippy::too_many_arguments)]
#[pyo3(signature = (log, constraints, objective, steps, ticks, stop, breaking = Vec::new()))]
pub fn presolve(
    py: Python<'_>,
    log: &PyLog,
    constraints: Option<Vec<Handle>>,
    objective: &PyObjective,
    steps: Vec<String>,
    ticks: u64,
    stop: &PyStop,
    breaking: Vec<Handle>,
) -> PyResult<Option<PyPresolved>> {
    let (log, steps) = (&log.0, named_steps(&steps, constraints.is_none()));
    let given = constraints.map(|handles| unwrap_all(log, &handles)).transpose()?;
    let breaking = unwrap_all(log, &breaking)?;
    let result = py.detach(|| {
        let constraints = given.unwrap_or_else(|| log.inputs());
        let result =
            crate::presolve::presolve(log, constraints, breaking, &objective.0, steps, ticks, &stop.0);
        (!stop.0.is_set()).then_some(result)
    });
    let Some(result) = result else { return Ok(None) };
    let variable_end = result.extension.variable_end();
    Ok(Some(PyPresolved {
        units: wrap_all(py, log, result.units)?,
        constraints: wrap_all(py, log, result.constraints)?,
        breaking: wrap_all(py, log, result.breaking)?,
        symmetries: result.symmetries,
        parities: result.parities.map(|system| Py::new(py, PyParities(system))).transpose()?,
        objective: Py::new(py, PyObjective(result.objective))?,
        link: wrap(py, log, result.link)?,
        extension: Py::new(py, PyExtension { inner: result.extension, variable_end })?,
        ticks: result.ticks,
    }))
}

#[pyfunction]
pub fn find_structure(
    py: Python<'_>,
    log: &PyLog,
    steps: Vec<String>,
    stop: &PyStop,
) -> PyResult<(Vec<Handle>, Vec<Handle>, usize)> {
    let (log, steps) = (&log.0, named_steps(&steps, true));
    let (implied, breaking) = py.detach(|| crate::presolve::structure::find_structure(log, steps, &stop.0));
    let clauses = [breaking.fixings, breaking.clauses].concat();
    Ok((wrap_all(py, log, implied)?, wrap_all(py, log, clauses)?, breaking.symmetries))
}

#[pyfunction]
pub fn components(py: Python<'_>, constraints: Vec<Handle>) -> Vec<(Vec<usize>, Vec<usize>)> {
    py.detach(|| crate::presolve::components::components(&inequalities(&constraints)))
}
