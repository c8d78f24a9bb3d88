//! The stop flag, the meter, local search, and passes over many constraints at once.

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use certihs_checker::base::meter::Meter;
use pyo3::prelude::*;

use super::algebra::{Handle, PyObjective};
use super::detached_if_long;
use super::formula::PyFormula;
use crate::base::incidence::Incidence;
use crate::base::stop::Stop;
use crate::local_search::jump::Jump;
use crate::local_search::{LocalSearch, Walk};

#[pyclass(name = "Stop", module = "certihs._kernel", frozen)]
pub struct PyStop(pub Stop);

#[pymethods]
impl PyStop {
    #[new]
    #[pyo3(signature = (seconds = None, parent = None))]
    fn new(seconds: Option<f64>, parent: Option<&PyStop>) -> PyStop {
        PyStop(Stop::new(seconds, parent.map(|parent| parent.0.clone())))
    }

    fn set(&self) {
        self.0.set();
    }

    fn is_set(&self) -> bool {
        self.0.is_set()
    }
}

#[pyclass(name = "Meter", module = "certihs._kernel", frozen, subclass)]
#[derive(Default)]
pub struct PyMeter(pub Meter);

#[pymethods]
impl PyMeter {
    #[new]
    fn new() -> PyMeter {
        PyMeter::default()
    }

    #[getter]
    fn share(&self) -> f32 {
        self.0.share()
    }

    #[setter]
    fn set_share(&self, share: f32) {
        self.0.set(share);
    }
}

#[pyclass(name = "LocalSearch", module = "certihs._kernel")]
pub struct PyLocalSearch {
    search: LocalSearch,
    constant: Int,
}

#[pymethods]
impl PyLocalSearch {
    #[new]
    fn new(objective: &PyObjective, seed: u64) -> PyLocalSearch {
        PyLocalSearch { search: LocalSearch::new(&objective.0, seed), constant: objective.0.constant.clone() }
    }

    fn add(&mut self, py: Python<'_>, constraints: Vec<Handle>) {
        detached_if_long(py, constraints.len(), || {
            self.search.add(constraints.iter().map(|constraint| &*constraint.get().inner.inequality));
        });
    }

    fn add_formula(&mut self, py: Python<'_>, formula: &PyFormula) {
        py.detach(|| self.search.add(formula.0.inequalities.iter().map(|inequality| &**inequality)));
    }

    fn move_to(&mut self, py: Python<'_>, assignment: &[u8]) {
        detached_if_long(py, assignment.len(), || self.search.state.move_to(assignment));
    }

    fn shake(&mut self, py: Python<'_>, probability: f64) {
        detached_if_long(py, self.search.state.values.len(), || self.search.shake(probability));
    }

    #[pyo3(signature = (below, ticks, stop, *, swapping = false, first = false))]
    fn search(
        &mut self,
        py: Python<'_>,
        below: Option<Int>,
        ticks: u64,
        stop: &PyStop,
        swapping: bool,
        first: bool,
    ) -> Option<Vec<u8>> {
        let below = below.map_or(f64::INFINITY, |below| (&below - &self.constant).to_f64());
        let walk = if swapping { Walk::Swapping } else { Walk::Weighted };
        py.detach(|| self.search.search(walk, below, ticks, first, &stop.0))
    }

    #[getter]
    fn ticks(&self) -> u64 {
        self.search.state.ticks
    }
}

#[pyclass(name = "Jump", module = "certihs._kernel")]
pub struct PyJump {
    jump: Jump,
    constant: Int,
}

#[pymethods]
impl PyJump {
    #[new]
    fn new(py: Python<'_>, constraints: Vec<Handle>, objective: &PyObjective, seed: u64) -> PyJump {
        let jump = py.detach(|| Jump::new(&inequalities(&constraints), &objective.0, seed));
        PyJump { jump, constant: objective.0.constant.clone() }
    }

    #[getter]
    fn coverage(&self) -> f64 {
        self.jump.coverage()
    }

    #[getter]
    fn has_capacities(&self) -> bool {
        self.jump.has_capacities()
    }

    fn move_to(&mut self, py: Python<'_>, assignment: &[u8]) {
        detached_if_long(py, assignment.len(), || self.jump.move_to(assignment));
    }

    fn search(
        &mut self,
        py: Python<'_>,
        below: Option<Int>,
        ticks: u64,
        stop: &PyStop,
        repacking: bool,
    ) -> Option<Vec<u8>> {
        let below = below.map_or(f64::INFINITY, |below| (&below - &self.constant).to_f64());
        py.detach(|| self.jump.search(below, ticks, &stop.0, repacking))
    }

    #[getter]
    fn ticks(&self) -> u64 {
        self.jump.ticks
    }
}

pub fn inequalities(constraints: &[Handle]) -> Vec<&Inequality> {
    constraints.iter().map(|constraint| &*constraint.get().inner.inequality).collect()
}

#[pyclass(name = "Incidence", module = "certihs._kernel", frozen)]
pub struct PyIncidence(Incidence);

#[pymethods]
impl PyIncidence {
    #[new]
    fn new(py: Python<'_>, constraints: Vec<Handle>) -> PyIncidence {
        PyIncidence(detached_if_long(py, constraints.len(), || Incidence::new(&inequalities(&constraints))))
    }

    fn rows_of(&self, variable: usize) -> &[u32] {
        self.0.rows_of(variable)
    }
}

#[pyfunction]
pub fn cover(py: Python<'_>, formula: &PyFormula) -> Option<Vec<u8>> {
    py.detach(|| crate::local_search::cover::cover(&formula.0))
}

#[pyfunction]
pub fn first_violated(py: Python<'_>, constraints: Vec<Handle>, assignment: &[u8]) -> Option<usize> {
    detached_if_long(py, constraints.len(), || {
        constraints.iter().position(|constraint| !constraint.get().inner.holds(assignment))
    })
}

#[pyfunction]
pub fn split_by_variables(
    py: Python<'_>,
    constraints: Vec<Handle>,
    literals: Vec<Literal>,
) -> (Vec<Handle>, Vec<Handle>) {
    let variables: rustc_hash::FxHashSet<usize> = literals.iter().map(|literal| literal.variable()).collect();
    let is_inside = |handle: &Handle| {
        handle.get().inner.literals().all(|literal| variables.contains(&literal.variable()))
    };
    detached_if_long(py, constraints.len(), || constraints.into_iter().partition(is_inside))
}

#[pyfunction]
pub fn split_by_tightness(
    py: Python<'_>,
    constraints: Vec<Handle>,
    assignment: &[u8],
) -> (Vec<Handle>, Vec<Handle>) {
    let is_tight = |handle: &Handle| {
        let constraint = &handle.get().inner;
        (&constraint.shortfall(assignment) + &constraint.largest()).is_positive()
    };
    detached_if_long(py, constraints.len(), || constraints.into_iter().partition(is_tight))
}
