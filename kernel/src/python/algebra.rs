//! Inequalities, objectives, and constraints whose operators log themselves.

use std::sync::Arc;

use certihs_checker::base::inequality::{Inequality, Objective, Term};
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use pyo3::prelude::*;
use rustc_hash::FxHashSet;

use super::{argument, misuse};
use crate::base::terms::coefficient;
use crate::proof::constraint::{Constraint, Draft};
use crate::proof::Log;

#[pyclass(name = "Inequality", module = "certihs._kernel", frozen, subclass)]
pub struct PyInequality(pub Arc<Inequality>);

#[pymethods]
impl PyInequality {
    #[new]
    fn new(terms: &Bound<PyAny>, degree: &Bound<PyAny>) -> PyResult<PyInequality> {
        let terms = argument(terms, "pairs of an integer and a literal other than 0")?;
        Ok(PyInequality(Arc::new(Inequality::new(terms, argument(degree, "an integer")?))))
    }

    #[getter]
    fn terms(&self) -> Vec<Term> {
        self.0.terms.clone()
    }

    #[getter]
    fn literals(&self) -> Vec<Literal> {
        self.0.literals().collect()
    }

    #[getter]
    fn degree(&self) -> Int {
        self.0.degree.clone()
    }

    #[getter]
    fn size(&self) -> usize {
        self.0.terms.len()
    }

    #[getter]
    fn largest(&self) -> Int {
        self.0.largest()
    }

    #[getter]
    fn is_contradiction(&self) -> bool {
        self.0.is_contradiction()
    }

    fn coefficient(&self, literal: &Bound<PyAny>) -> PyResult<Int> {
        Ok(coefficient(&self.0.terms, argument(literal, "a literal")?).cloned().unwrap_or_default())
    }

    fn holds(&self, assignment: &[u8]) -> bool {
        self.0.holds(assignment)
    }

    fn __repr__(&self) -> String {
        let terms = self
            .0
            .terms
            .iter()
            .map(|(coefficient, literal)| format!("{coefficient}*[{}] ", literal.signed()));
        format!("<{}>= {}>", terms.collect::<String>(), self.0.degree)
    }
}

#[pyclass(name = "Constraint", module = "certihs._kernel", frozen, extends = PyInequality)]
pub struct PyConstraint {
    pub log: Log,
    pub inner: Constraint,
}

pub type Handle = Py<PyConstraint>;

pub fn allowed(condition: bool, otherwise: &str) -> PyResult<()> {
    condition.then_some(()).ok_or_else(|| misuse(otherwise))
}

pub fn wrap(py: Python<'_>, log: &Log, inner: Constraint) -> PyResult<Handle> {
    log.note_held(&inner.fact);
    let base = PyInequality(inner.inequality.clone());
    Py::new(py, (PyConstraint { log: log.clone(), inner }, base))
}

pub fn wrap_all(py: Python<'_>, log: &Log, constraints: Vec<Constraint>) -> PyResult<Vec<Handle>> {
    constraints.into_iter().map(|constraint| wrap(py, log, constraint)).collect()
}

/// An unlogged proof takes constraints from anywhere, since it makes no claim about them.
pub fn unwrap<'a>(log: &Log, handle: &'a Handle) -> PyResult<&'a Constraint> {
    let constraint = handle.get();
    allowed(!log.is_logging() || log.is_same(&constraint.log), "the constraint belongs to another proof")?;
    constraint.alive()
}

pub fn unwrap_all(log: &Log, handles: &[Handle]) -> PyResult<Vec<Constraint>> {
    handles.iter().map(|handle| unwrap(log, handle).cloned()).collect()
}

impl PyConstraint {
    fn alive(&self) -> PyResult<&Constraint> {
        allowed(!self.inner.fact.has_ended(), "the constraint has ended with its subproof")
            .map(|()| &self.inner)
    }

    fn derive(&self, py: Python<'_>, steps: impl FnOnce(Draft) -> Draft) -> PyResult<Handle> {
        wrap(py, &self.log, steps(self.alive()?.draft(&self.log)).finish(&self.log))
    }
}

#[pymethods]
impl PyConstraint {
    #[getter]
    fn id(&self) -> PyResult<u64> {
        Ok(self.log.identify(&self.alive()?.fact))
    }

    fn __add__(&self, py: Python<'_>, other: &Bound<PyAny>) -> PyResult<Handle> {
        // `sum` starts from 0.
        if other.extract::<i64>().is_ok_and(|number| number == 0) {
            return wrap(py, &self.log, self.alive()?.clone());
        }
        let other: Handle = argument(other, "a derived constraint")?;
        let parts = [(Int::ONE, self.alive()?), (Int::ONE, unwrap(&self.log, &other)?)];
        wrap(py, &self.log, Draft::sum(&self.log, parts).finish(&self.log))
    }

    fn __radd__(&self, py: Python<'_>, other: &Bound<PyAny>) -> PyResult<Handle> {
        self.__add__(py, other)
    }

    fn __mul__(&self, py: Python<'_>, factor: &Bound<PyAny>) -> PyResult<Handle> {
        let factor: Int = argument(factor, "an integer as the factor")?;
        allowed(!factor.is_negative(), "a factor cannot be negative")?;
        wrap(py, &self.log, Draft::sum(&self.log, [(factor, self.alive()?)]).finish(&self.log))
    }

    fn __rmul__(&self, py: Python<'_>, factor: &Bound<PyAny>) -> PyResult<Handle> {
        self.__mul__(py, factor)
    }

    fn divide(&self, py: Python<'_>, divisor: &Bound<PyAny>) -> PyResult<Handle> {
        let divisor: Int = argument(divisor, "an integer as the divisor")?;
        allowed(divisor.is_positive(), "a divisor must be positive")?;
        self.derive(py, |draft| draft.divide(&divisor))
    }

    fn saturate(&self, py: Python<'_>) -> PyResult<Handle> {
        self.derive(py, Draft::saturate)
    }

    fn tighten(&self, py: Python<'_>) -> PyResult<Handle> {
        self.derive(py, Draft::tighten)
    }

    fn weaken(&self, py: Python<'_>, literals: &Bound<PyAny>) -> PyResult<Handle> {
        let literals: Vec<Literal> = argument(literals, "a list of literals")?;
        let variables: FxHashSet<usize> = literals.iter().map(|literal| literal.variable()).collect();
        self.derive(py, |draft| draft.weaken(|_, literal| variables.contains(&literal.variable())))
    }

    fn to_cardinality(&self, py: Python<'_>) -> PyResult<Handle> {
        allowed(!self.inner.is_trivial() && !self.inner.is_contradiction(), "the constraint is constant")?;
        self.derive(py, Draft::round_to_cardinality)
    }

    fn bound(&self, py: Python<'_>, objective: &PyObjective) -> PyResult<Handle> {
        self.derive(py, |draft| draft.bound(&objective.0, &Int::ONE, |_| None))
    }
}

#[pyclass(name = "Objective", module = "certihs._kernel", frozen)]
pub struct PyObjective(pub Objective);

#[pymethods]
impl PyObjective {
    #[new]
    #[pyo3(signature = (terms, constant = Int::ZERO))]
    fn new(terms: Vec<Term>, constant: Int) -> PyObjective {
        PyObjective(Objective::new(terms, constant))
    }

    #[getter]
    fn terms(&self) -> Vec<Term> {
        self.0.terms.clone()
    }

    #[getter]
    fn literals(&self) -> Vec<Literal> {
        self.0.terms.iter().map(|term| term.1).collect()
    }

    #[getter]
    fn constant(&self) -> Int {
        self.0.constant.clone()
    }

    #[getter]
    fn size(&self) -> usize {
        self.0.terms.len()
    }

    fn is_same(&self, other: &PyObjective) -> bool {
        self.0 == other.0
    }

    fn value(&self, assignment: &[u8]) -> Int {
        self.0.value(assignment)
    }

    fn false_terms(&self, assignment: &[u8]) -> Vec<Term> {
        self.0.terms.iter().filter(|term| !term.1.holds(assignment)).cloned().collect()
    }

    fn below(&self, bound: Int) -> PyInequality {
        PyInequality(Arc::new(self.0.below(&bound)))
    }
}
