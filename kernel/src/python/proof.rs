//! The proof handle, and the query that it answers.

use std::fs::File;
use std::io::Write;
use std::os::fd::BorrowedFd;
use std::sync::Arc;

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::algebra::{unwrap, unwrap_all, wrap, wrap_all, Handle, PyConstraint, PyInequality, PyObjective};
use super::formula::PyFormula;
use super::require;
use super::tools::PyStop;
use crate::proof::constraint::{Constraint, Draft};
use crate::proof::ladder::Ladder;
use crate::proof::propagating::hints_for;
use crate::proof::{Definition, Log, Offer, Query};

#[pyclass(name = "Log", module = "certihs._kernel", frozen)]
pub struct PyLog(pub Log);

/// Writes to a copy of the descriptor.
pub fn output_to(descriptor: Option<i32>) -> PyResult<Option<Box<dyn Write + Send>>> {
    let Some(descriptor) = descriptor else { return Ok(None) };
    require(descriptor >= 0, "not a file descriptor")?;
    // SAFETY: the descriptor is only borrowed to be duplicated, which fails cleanly if it is not open.
    let copy = unsafe { BorrowedFd::borrow_raw(descriptor) }.try_clone_to_owned()?;
    Ok(Some(Box::new(File::from(copy))))
}

/// A literal, with what it implies and what its negation does.
type Defined = (Literal, Handle, Handle);

impl PyLog {
    fn defined(&self, py: Python<'_>, definition: Definition) -> PyResult<Defined> {
        let Definition { literal, forward, backward } = definition;
        Ok((literal, wrap(py, &self.0, forward)?, wrap(py, &self.0, backward)?))
    }

    pub fn claim(&self, claim: &PyInequality) -> PyResult<Inequality> {
        require(claim.0.last_variable() <= self.0.variable_count(), "the proof has no such variable")?;
        Ok((*claim.0).clone())
    }
}

#[pymethods]
impl PyLog {
    #[new]
    fn new(
        formula: &PyFormula,
        descriptor: Option<i32>,
        buffer_bytes: usize,
        stop: &PyStop,
    ) -> PyResult<PyLog> {
        Ok(PyLog(Log::new(formula.0.clone(), output_to(descriptor)?, buffer_bytes, stop.0.clone())))
    }

    #[getter]
    fn variable_count(&self) -> usize {
        self.0.variable_count()
    }

    #[getter]
    fn bytes_written(&self) -> u64 {
        self.0.bytes_written()
    }

    fn inputs(&self, py: Python<'_>) -> PyResult<Vec<Handle>> {
        wrap_all(py, &self.0, self.0.inputs())
    }

    fn combine(&self, py: Python<'_>, parts: Vec<(Int, Handle)>) -> PyResult<Handle> {
        require(parts.iter().all(|part| !part.0.is_negative()), "a factor cannot be negative")?;
        let parts = parts.iter().map(|(factor, handle)| Ok((factor.clone(), unwrap(&self.0, handle)?)));
        wrap(py, &self.0, Draft::sum(&self.0, parts.collect::<PyResult<Vec<_>>>()?).finish(&self.0))
    }

    fn rup(&self, py: Python<'_>, claim: &PyInequality, hints: Vec<Handle>) -> PyResult<Handle> {
        let hints = unwrap_all(&self.0, &hints)?.into_iter().map(|hint| hint.fact).collect();
        wrap(py, &self.0, self.0.propagation(self.claim(claim)?, hints))
    }

    fn by_cases(
        &self,
        py: Python<'_>,
        claim: &PyInequality,
        literal: Literal,
        otherwise: Handle,
        then: Handle,
    ) -> PyResult<Handle> {
        let (otherwise, then) = (unwrap(&self.0, &otherwise)?, unwrap(&self.0, &then)?);
        wrap(py, &self.0, self.0.by_cases(self.claim(claim)?, literal, otherwise, then))
    }

    fn ladder(
        &self,
        py: Python<'_>,
        sum: &PyObjective,
        levels: Vec<Int>,
    ) -> PyResult<(Vec<Defined>, Handle)> {
        require(
            sum.0.at_least(&Int::ONE).last_variable() <= self.0.variable_count(),
            "the proof has no such variable",
        )?;
        let ascend =
            levels.first().is_some_and(Int::is_positive) && levels.is_sorted_by(|low, high| low < high);
        require(ascend, "the levels must be positive and ascend")?;
        let Ladder { rungs, link } = Ladder::over(&self.0, &sum.0.terms, levels);
        let rungs: PyResult<_> = rungs.into_iter().map(|rung| self.defined(py, rung)).collect();
        Ok((rungs?, wrap(py, &self.0, link.expect("there is a level"))?))
    }

    fn define(&self, py: Python<'_>, inequality: &PyInequality) -> PyResult<Defined> {
        self.defined(py, self.0.define(self.claim(inequality)?))
    }

    /// `claim`, if it propagates on the constraints. Only those that have a part in that are its hints.
    fn propagate(
        &self,
        py: Python<'_>,
        claim: &PyInequality,
        constraints: Vec<Handle>,
    ) -> PyResult<Option<Handle>> {
        let (claim, constraints) = (self.claim(claim)?, unwrap_all(&self.0, &constraints)?);
        let inequalities: Vec<&Inequality> = constraints.iter().map(|each| &**each).collect();
        let Some(used) = hints_for(&claim, &inequalities) else { return Ok(None) };
        let hints = used.into_iter().map(|place| constraints[place].fact.clone()).collect();
        wrap(py, &self.0, self.0.propagation(claim, hints)).map(Some)
    }

    fn axiom(&self, py: Python<'_>, literal: Literal) -> PyResult<Handle> {
        let axiom = self.claim(&PyInequality(Arc::new(Inequality::cardinality([literal], 0))))?;
        wrap(py, &self.0, Constraint::new(axiom, self.0.polish(self.0.derivation().push_axiom(literal))))
    }

    #[staticmethod]
    fn retaining(formula: &PyFormula, room: usize) -> PyResult<PyLog> {
        require(room >= formula.0.names.count(), "there is no room for the variables")?;
        Ok(PyLog(Log::retaining(formula.0.clone(), room)))
    }

    fn given(&self, py: Python<'_>, inequality: &PyInequality) -> PyResult<Handle> {
        wrap(py, &self.0, self.0.given(inequality.0.clone()))
    }

    #[getter]
    fn waiting_bytes(&self) -> usize {
        self.0.waiting_bytes()
    }

    fn copy(&self, py: Python<'_>, constraint: Handle) -> PyResult<Handle> {
        let PyConstraint { log, inner } = constraint.get();
        wrap(py, &self.0, py.detach(|| self.0.copy_from(log, inner)))
    }

    fn comment(&self, text: &str) {
        self.0.comment(text);
    }

    fn abandon(&self) {
        self.0.abandon();
    }
}

#[pyclass(name = "Query", module = "certihs._kernel", frozen)]
pub struct PyQuery(Query);

#[pymethods]
impl PyQuery {
    #[new]
    fn new(log: &PyLog) -> PyQuery {
        PyQuery(Query::new(log.0.clone()))
    }

    fn offer(&self, py: Python<'_>, assignment: &[u8]) -> PyResult<Option<(Int, Handle)>> {
        match self.0.offer(assignment) {
            Offer::Violates(index) => {
                Err(PyValueError::new_err(format!("constraint {} is violated", index + 1)))
            }
            Offer::NoBetter => Ok(None),
            Offer::Improves(value, cutoff) => Ok(Some((value, wrap(py, &self.0.log, cutoff)?))),
        }
    }

    fn best<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyBytes>> {
        self.0.best().map(|assignment| PyBytes::new(py, &assignment))
    }

    fn conclude(&self, py: Python<'_>, witness: Option<Handle>, solution: Option<Vec<u8>>) -> PyResult<()> {
        let witness = witness.as_ref().map(|handle| unwrap(&self.0.log, handle)).transpose()?;
        let objective = self.0.objective();
        let is_bound = |terms| objective.is_none_or(|objective| objective.terms == terms);
        let fits = witness.is_none_or(|witness| witness.is_contradiction() || is_bound(&witness.terms[..]));
        require(fits, "the witness is neither a contradiction nor a bound on the objective")?;
        Ok(py.detach(|| self.0.conclude(witness, solution))?)
    }
}
