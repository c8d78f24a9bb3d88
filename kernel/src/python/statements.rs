//! General OPB and WBO.

use std::sync::Arc;

use certihs_checker::base::formula::Formula;
use certihs_checker::base::rational::Rational;
use certihs_checker::models::statements::{
    translate, Comparison, Condition, Factor, Kind, Statements, Written,
};
use certihs_checker::readers::wbo;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use super::formula::{PyBuilder, PyFormula};
use super::linear::{judgement, Judgement};
use super::tools::PyMeter;

#[pyclass(name = "Statements", module = "certihs._kernel")]
#[derive(Default)]
pub struct PyStatements(Statements);

#[pymethods]
impl PyStatements {
    #[new]
    fn new() -> PyStatements {
        PyStatements::default()
    }

    fn read(
        &mut self,
        py: Python<'_>,
        text: &[u8],
        start: (usize, usize),
        meter: &PyMeter,
    ) -> (usize, usize) {
        py.detach(|| wbo::read(&mut self.0, text, start, &meter.0))
    }

    fn add(
        &mut self,
        line: usize,
        kind: &str,
        terms: Vec<(Rational, Vec<(String, bool)>)>,
        right: Option<Rational>,
        name: Option<&str>,
        weight: Option<Rational>,
    ) -> PyResult<()> {
        let kind = match (kind, Comparison::named(kind.as_bytes())) {
            ("min", _) => Kind::Minimise,
            ("max", _) => Kind::Maximise,
            ("soft", _) => Kind::Top(right),
            (_, Some(comparison)) => {
                let (right, label) = (right.unwrap_or_default(), name.map(Box::from));
                Kind::Constraint(Condition { comparison, right, weight, label })
            }
            _ => return Err(PyValueError::new_err("unknown kind of statement")),
        };
        for (coefficient, product) in terms {
            let factors: Vec<Factor<'_>> =
                product.iter().map(|(name, sign)| (name.as_bytes(), *sign)).collect();
            self.0.push_term(coefficient, &factors);
        }
        self.0.end_statement(line, kind);
        Ok(())
    }

    fn translate(
        &mut self,
        py: Python<'_>,
        builder: &mut PyBuilder,
    ) -> PyResult<(PyFormula, PyWritten, Option<Rational>)> {
        let (statements, mut builder) = (std::mem::take(&mut self.0), std::mem::take(&mut builder.0));
        let (written, unit) = py.detach(|| translate(statements, &mut builder))?;
        let formula = Arc::new(builder.formula);
        Ok((PyFormula(formula.clone()), PyWritten { written, formula }, unit))
    }
}

#[pyclass(name = "Written", module = "certihs._kernel", frozen)]
pub struct PyWritten {
    written: Written,
    formula: Arc<Formula>,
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
