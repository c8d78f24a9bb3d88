//! Large neighbourhood search.

use certihs_checker::base::integer::Int;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::algebra::{Handle, PyObjective};
use super::engine::{PyRootPoint, PyTreeSettings};
use super::proof::PyLog;
use super::tools::PyStop;
use crate::advice::neighbourhoods::Kinds;
use crate::neighbourhoods::{Annealing, Construction, Found, Guide, Kind, Neighbourhoods, Rule, Subproblem};

#[pyclass(name = "Neighbourhoods", module = "certihs._kernel")]
pub struct PyNeighbourhoods {
    inner: Neighbourhoods,
    point: Vec<f32>,
    reduced_costs: Vec<f32>,
}

#[pymethods]
impl PyNeighbourhoods {
    #[new]
    fn new(
        py: Python<'_>,
        log: &PyLog,
        constraints: Vec<Handle>,
        objective: &PyObjective,
        seed: u64,
    ) -> PyNeighbourhoods {
        let rows = constraints.iter().map(|constraint| constraint.get().inner.inequality.clone()).collect();
        let inner =
            py.detach(|| Neighbourhoods::new(rows, objective.0.clone(), log.0.integers().to_vec(), seed));
        PyNeighbourhoods { inner, point: Vec::new(), reduced_costs: Vec::new() }
    }

    fn follow_root(&mut self, root: &PyRootPoint) {
        self.point.clone_from(&root.point);
        self.reduced_costs.clone_from(&root.reduced_costs);
    }

    #[getter]
    fn has_dense_equations(&self) -> bool {
        self.inner.has_dense_equations()
    }

    fn choose_by_lattice(&mut self, py: Python<'_>, centre: &[u8]) -> Option<PySubproblem> {
        py.detach(|| self.inner.choose_by_lattice(centre)).map(PySubproblem)
    }

    fn choose(
        &mut self,
        py: Python<'_>,
        kind: &str,
        centre: Option<&[u8]>,
        free_part: f64,
        tree: Option<&PyTreeSettings>,
    ) -> PyResult<Option<PySubproblem>> {
        let kind = match kind {
            "disputed" => Kind::Disputed,
            "core" => Kind::Core,
            "connected" => Kind::Connected,
            "random-choices" => Kind::RandomChoices,
            "connected-choices" => Kind::ConnectedChoices,
            _ => return Err(PyValueError::new_err("there is no such kind of neighbourhood")),
        };
        let rounded = || self.point.iter().map(|&value| u8::from(value > 0.5)).collect();
        let centre: Vec<u8> = centre.map_or_else(rounded, <[u8]>::to_vec);
        let guide = Guide { centre: &centre, point: &self.point, reduced_costs: &self.reduced_costs };
        let (inner, tree) = (&mut self.inner, tree.map(|tree| tree.0));
        Ok(py.detach(|| inner.choose(kind, &guide, free_part, tree)).map(PySubproblem))
    }

    #[getter]
    fn ticks(&self) -> u64 {
        self.inner.ticks()
    }
}

#[pyclass(name = "NeighbourhoodKinds", module = "certihs._kernel")]
pub struct PyNeighbourhoodKinds(Kinds);

#[pymethods]
impl PyNeighbourhoodKinds {
    #[new]
    fn new(count: usize) -> PyNeighbourhoodKinds {
        PyNeighbourhoodKinds(Kinds::new(count))
    }

    fn choose(&mut self, usable: Vec<usize>) -> Option<(usize, f64)> {
        self.0.choose(usable)
    }

    fn note(&mut self, kind: usize, ticks: u64, has_improved: bool, is_exhausted: bool) {
        self.0.note(kind, ticks, has_improved, is_exhausted);
    }
}

#[pyclass(name = "Subproblem", module = "certihs._kernel")]
pub struct PySubproblem(Subproblem);

#[pymethods]
impl PySubproblem {
    fn search<'py>(
        &mut self,
        py: Python<'py>,
        below: Option<Int>,
        ticks: u64,
        stop: &PyStop,
    ) -> (Option<Bound<'py, PyBytes>>, bool) {
        outcome(py, py.detach(|| self.0.search(below, ticks, &stop.0)))
    }

    #[getter]
    fn ticks(&self) -> u64 {
        self.0.ticks()
    }

    #[getter]
    fn has_crashed(&self) -> bool {
        self.0.has_crashed()
    }
}

#[pyclass(name = "Construction", module = "certihs._kernel")]
pub struct PyConstruction(Construction);

#[pymethods]
impl PyConstruction {
    #[new]
    fn new(py: Python<'_>, constraints: Vec<Handle>, objective: &PyObjective) -> PyConstruction {
        let rows = constraints.iter().map(|constraint| constraint.get().inner.inequality.clone()).collect();
        PyConstruction(py.detach(|| Construction::new(rows, &objective.0)))
    }

    fn follow(&mut self, py: Python<'_>, rule: &str) -> PyResult<()> {
        let rule = match rule {
            "lowest" => Rule::Lowest,
            "locks" => Rule::Locks,
            _ => return Err(PyValueError::new_err("there is no such rule")),
        };
        py.detach(|| self.0.follow(rule));
        Ok(())
    }

    fn search<'py>(
        &mut self,
        py: Python<'py>,
        ticks: u64,
        stop: &PyStop,
    ) -> (Option<Bound<'py, PyBytes>>, bool) {
        outcome(py, py.detach(|| self.0.search(ticks, &stop.0)))
    }

    #[getter]
    fn ticks(&self) -> u64 {
        self.0.ticks()
    }
}

#[pyclass(name = "Annealing", module = "certihs._kernel")]
pub struct PyAnnealing(Annealing);

#[pymethods]
impl PyAnnealing {
    #[new]
    fn new(py: Python<'_>, constraints: Vec<Handle>, objective: &PyObjective, seed: u64) -> PyAnnealing {
        let rows: Vec<_> =
            constraints.iter().map(|constraint| constraint.get().inner.inequality.clone()).collect();
        PyAnnealing(py.detach(|| Annealing::new(&rows, &objective.0, seed)))
    }

    fn move_to(&mut self, py: Python<'_>, solution: &[u8]) {
        py.detach(|| self.0.move_to(solution));
    }

    fn search<'py>(
        &mut self,
        py: Python<'py>,
        ticks: u64,
        stop: &PyStop,
    ) -> (Option<Bound<'py, PyBytes>>, bool) {
        outcome(py, py.detach(|| self.0.search(ticks, &stop.0)))
    }

    #[getter]
    fn ticks(&self) -> u64 {
        self.0.ticks()
    }
}

/// The solution, and whether there is none left.
fn outcome(py: Python<'_>, found: Found) -> (Option<Bound<'_, PyBytes>>, bool) {
    match found {
        Found::Solution(values) => (Some(PyBytes::new(py, &values)), false),
        Found::Exhausted => (None, true),
        Found::Unknown => (None, false),
    }
}
