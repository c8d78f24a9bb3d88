//! Conditions as they were written.

use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;

use crate::conditions::{Accepted, Conditions};
use crate::linear::Rational;
use crate::literal::Literal;

#[pyclass(name = "Conditions", module = "certihs._kernel")]
#[derive(Default)]
pub struct PyConditions(Conditions);

#[pymethods]
impl PyConditions {
    #[new]
    fn new() -> PyConditions {
        PyConditions::default()
    }

    fn add(&mut self, terms: Vec<(Rational, Vec<Literal>)>, accepted: Accepted, right: Rational) {
        self.0.add(terms, accepted, right);
    }

    fn excess(&self, index: usize, assignment: &[u8]) -> PyResult<Rational> {
        self.0.excess(index, assignment).ok_or_else(|| PyIndexError::new_err("unknown condition"))
    }

    fn truths(&self, assignment: &[u8]) -> Vec<u8> {
        self.0.truths(assignment)
    }
}
