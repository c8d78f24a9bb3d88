//! General OPB and WBO.

use std::sync::Arc;

use certihs_checker::base::formula::Formula;
use certihs_checker::models::statements::Written;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use super::linear::{judgement, Judgement};

#[pyclass(name = "Written", module = "certihs._kernel", frozen)]
pub struct PyWritten {
    pub written: Written,
    pub formula: Arc<Formula>,
}

#[pymethods]
impl PyWritten {
    fn variables<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let variables = PyDict::new(py);
        for (name, variable) in self.written.variables(&self.formula.names) {
            variables.set_item(name, variable)?;
        }
        Ok(variables)
    }

    fn complete<'py>(&self, py: Python<'py>, assignment: &[u8]) -> Bound<'py, PyBytes> {
        let mut assignment = assignment.to_vec();
        assignment.resize(self.formula.names.count() + 1, 0);
        self.written.complete(&mut assignment);
        PyBytes::new(py, &assignment)
    }

    fn evaluate(&self, assignment: &[u8]) -> Judgement {
        judgement(self.written.evaluate(assignment, &self.formula.places))
    }
}
