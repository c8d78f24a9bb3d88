//! The steps that only a solver's author takes.

use certihs_checker::base::literal::Literal;
use pyo3::prelude::*;
use pyo3::types::PyBool;
use rustc_hash::FxHashSet;

use super::algebra::{allowed, unwrap, unwrap_all, wrap, Handle, PyInequality};
use super::proof::PyLog;
use super::{argument, misuse};
use crate::proof::constraint::Constraint;
use crate::proof::{Goal, Image, Refusal, Witness};

type Images<'py> = Vec<(Literal, Bound<'py, PyAny>)>;

#[pyclass(name = "Author", module = "certihs._kernel", frozen)]
pub struct PyAuthor {
    log: PyLog,
}

fn rejected(reason: Refusal) -> PyErr {
    misuse(format!("VeriPB rejects this step: {reason}"))
}

impl PyAuthor {
    fn held(&self, py: Python<'_>, constraint: Constraint) -> PyResult<Handle> {
        wrap(py, &self.log.0, constraint)
    }

    /// Each source is a literal, and its image a truth value or a literal.
    fn witness(&self, images: Images) -> PyResult<Witness> {
        let (PyLog(log), mut seen, mut mapping) = (&self.log, FxHashSet::default(), Vec::new());
        allowed(!log.is_in_subproof(), "a subproof can have no step with a witness")?;
        for (source, image) in images {
            let image = match image.cast::<PyBool>() {
                Ok(value) => Image::Value(value.is_true() == source.is_positive()),
                Err(_) => {
                    let image: Literal = argument(&image, "True, False or a literal")?;
                    allowed(image.variable() <= log.variable_count(), "the proof has no such variable")?;
                    Image::Literal(if source.is_positive() { image } else { !image })
                }
            };
            allowed(source.variable() <= log.variable_count(), "the proof has no such variable")?;
            allowed(seen.insert(source.variable()), "a witness has a variable twice")?;
            mapping.push((source.variable(), image));
        }
        let made_true = |&(variable, image): &(usize, Image)| match image {
            Image::Value(value) => Some(Literal::new(variable, value)),
            Image::Literal(_) => None,
        };
        let literals = mapping.iter().map(made_true).collect::<Option<_>>();
        Ok(literals.map_or(Witness::Mapping(mapping), Witness::Literals))
    }
}

#[pymethods]
impl PyAuthor {
    #[new]
    fn new(log: &PyLog, rehearses: bool) -> PyResult<PyAuthor> {
        let PyLog(log) = log;
        log.hand_to_author(rehearses)?;
        Ok(PyAuthor { log: PyLog(log.clone()) })
    }

    #[getter]
    fn is_in_subproof(&self) -> bool {
        self.log.0.is_in_subproof()
    }

    fn rup(&self, py: Python<'_>, claim: &PyInequality, hints: Option<Vec<Handle>>) -> PyResult<Handle> {
        let PyLog(log) = &self.log;
        let hints = hints.map(|hints| unwrap_all(log, &hints)).transpose()?;
        let hints = hints.map(|hints| hints.into_iter().map(|hint| hint.fact).collect());
        self.held(py, log.claim_by_propagation(self.log.claim(claim)?, hints).map_err(rejected)?)
    }

    fn fresh(&self) -> Literal {
        self.log.0.fresh()
    }

    fn red(&self, py: Python<'_>, claim: &PyInequality, witness: Images) -> PyResult<Handle> {
        let PyLog(log) = &self.log;
        self.held(py, log.claim_by_witness(self.log.claim(claim)?, self.witness(witness)?).map_err(rejected)?)
    }

    fn open(&self, py: Python<'_>, claim: &PyInequality, witness: Option<Images>) -> PyResult<Handle> {
        let (PyLog(log), witness) = (&self.log, witness.map(|images| self.witness(images)).transpose()?);
        self.held(py, log.open_subproof(self.log.claim(claim)?, witness).map_err(rejected)?)
    }

    fn open_goal(&self, py: Python<'_>, goal: &Bound<PyAny>) -> PyResult<Option<Handle>> {
        let PyLog(log) = &self.log;
        let goal = match goal.extract::<&str>() {
            Ok("claim") => Goal::Claim,
            Ok("objective") => Goal::Objective,
            _ => Goal::Constraint(
                unwrap(log, &argument(goal, "'claim', 'objective' or a constraint")?)?.clone(),
            ),
        };
        log.open_goal(goal).map_err(rejected)?.map(|negation| self.held(py, negation)).transpose()
    }

    fn close(&self, py: Python<'_>, contradiction: Option<Handle>) -> PyResult<Option<Handle>> {
        let PyLog(log) = &self.log;
        allowed(log.is_in_subproof(), "no subproof is open")?;
        let contradiction = contradiction.as_ref().map(|handle| unwrap(log, handle)).transpose()?;
        log.close_subproof(contradiction).map_err(rejected)?.map(|claim| self.held(py, claim)).transpose()
    }

    fn abandon(&self) {
        self.log.0.abandon_subproof();
    }
}
