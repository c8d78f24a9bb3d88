//! A model that only grows: its translation, and its earlier objectives.

use std::sync::Arc;

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::{Criterion, Range, Row, Terms};
use pyo3::prelude::*;

use super::algebra::{PyInequality, PyObjective};
use super::formula::PyFormula;
use super::linear::PyLinearModel;
use super::point::PyPoint;
use crate::linear::floors::least_excess;
use crate::linear::growing::Growing;

#[pyclass(name = "Growing", module = "certihs._kernel")]
pub struct PyGrowing(Growing);

fn wrapped(inequalities: Vec<Inequality>) -> Vec<PyInequality> {
    inequalities.into_iter().map(|each| PyInequality(Arc::new(each))).collect()
}

#[pymethods]
impl PyGrowing {
    #[staticmethod]
    fn of(py: Python<'_>, model: &PyLinearModel) -> Option<(PyGrowing, PyFormula)> {
        let (growing, formula) = py.detach(|| Growing::of(&model.model))?;
        Some((PyGrowing(growing), PyFormula(Arc::new(formula))))
    }

    #[getter]
    fn variable_count(&self) -> usize {
        self.0.variable_count
    }

    fn next_part(&mut self, model: &PyLinearModel) -> Option<Vec<PyInequality>> {
        self.0.next_part(&model.model).map(wrapped)
    }

    fn inequalities(
        &self,
        terms: Terms,
        lower: Option<Rational>,
        upper: Option<Rational>,
    ) -> Option<Vec<PyInequality>> {
        self.0.inequalities(&[Row { terms, range: Range { lower, upper }, ..Row::default() }]).map(wrapped)
    }

    fn objective(&self, model: &PyLinearModel) -> (Option<PyObjective>, Rational) {
        let (objective, unit) = self.0.objective(&model.model);
        (objective.map(PyObjective), unit)
    }

    fn decode(&self, assignment: &[u8]) -> PyPoint {
        PyPoint(self.0.decode(assignment))
    }
}

/// A model's objective as it once was.
#[pyclass(name = "Aim", module = "certihs._kernel", frozen)]
pub struct PyAim(Criterion);

#[pymethods]
impl PyAim {
    #[new]
    fn new(model: &PyLinearModel) -> PyAim {
        PyAim(model.model.criterion())
    }

    fn is_that_of(&self, model: &PyLinearModel) -> bool {
        let (Criterion { terms, constant, maximises }, model) = (&self.0, &model.model);
        (Some(terms), constant, maximises) == (model.objective.as_ref(), &model.constant, &model.maximises)
    }

    fn least_excess(&self, model: &PyLinearModel) -> Option<Rational> {
        least_excess(&model.model, &self.0)
    }
}
