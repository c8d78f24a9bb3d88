//! Formulas, and the ways to make one.

use std::sync::Arc;

use certihs_checker::base::builder::{Builder, Relation};
use certihs_checker::base::formula::Formula;
use certihs_checker::base::inequality::{Objective, Term};
use certihs_checker::base::integer::Int;
use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::Model;
use certihs_checker::readers;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use rustc_hash::FxHashSet;

use super::algebra::{PyInequality, PyObjective};
use super::linear::PyLinearModel;
use super::require;

#[pyclass(name = "Formula", module = "certihs._kernel", frozen)]
pub struct PyFormula(pub Arc<Formula>);

#[pymethods]
impl PyFormula {
    #[getter]
    fn variable_count(&self) -> usize {
        self.0.names.count()
    }

    #[getter]
    fn constraint_count(&self) -> usize {
        self.0.inequalities.len()
    }

    #[getter]
    fn term_count(&self) -> usize {
        self.0.inequalities.iter().map(|inequality| inequality.terms.len()).sum()
    }

    #[getter]
    fn objective(&self) -> Option<PyObjective> {
        self.0.objective.clone().map(PyObjective)
    }

    fn names(&self) -> Vec<&str> {
        self.0.names.iter().collect()
    }

    #[pyo3(signature = (prefix = ""))]
    fn variables<'py>(&self, py: Python<'py>, prefix: &str) -> PyResult<Bound<'py, PyDict>> {
        let (names, variables) = (&self.0.names, PyDict::new(py));
        for variable in names.in_order(prefix) {
            variables.set_item(names.get(variable), variable)?;
        }
        Ok(variables)
    }

    fn count_binary_clauses_and_row_terms(&self) -> (usize, usize) {
        let all = || self.0.inequalities.iter().filter(|each| !each.is_trivial());
        let binary = all().filter(|each| each.is_clause() && each.terms.len() == 2);
        (binary.count(), all().filter(|each| !each.is_clause()).map(|each| each.terms.len()).sum())
    }

    fn inequalities(&self) -> Vec<PyInequality> {
        self.0.inequalities.iter().cloned().map(PyInequality).collect()
    }

    fn beyond(&self, other: &PyFormula) -> Option<Vec<PyInequality>> {
        let [own, others]: [FxHashSet<_>; 2] = [self, other].map(|each| each.0.inequalities.iter().collect());
        let is_wider = own.is_superset(&others) && self.0.names.count() >= other.0.names.count();
        let further = self.0.inequalities.iter().filter(|each| !others.contains(each));
        is_wider.then(|| further.cloned().map(PyInequality).collect())
    }

    #[getter]
    fn objective_count(&self) -> usize {
        self.0.objective.iter().count() + self.0.later_objectives.len()
    }

    fn first_violated(&self, assignment: &[u8]) -> Option<usize> {
        self.0.first_violated(assignment)
    }

    fn violation(&self, assignment: &[u8], kind: &str) -> Option<(String, Int)> {
        let (index, places) = (self.0.first_violated(assignment)?, &self.0.places);
        let what = match places.statement_of(index) {
            Some(statement) => places.describe(statement, kind),
            None => format!("{kind} {}", index + 1),
        };
        Some((what, self.0.inequalities[index].shortfall(assignment)))
    }

    fn statements(&self) -> Vec<(&str, usize, usize, usize)> {
        let places = &self.0.places;
        let parts = |statement| {
            let (line, own) = places.extent(statement, self.0.inequalities.len());
            (places.label(statement).unwrap_or_default(), line, own.start, own.end)
        };
        (0..places.count()).map(parts).collect()
    }

    fn to_linear(
        &self,
        py: Python<'_>,
        names: Vec<String>,
        unit: Rational,
        unseen: Vec<u32>,
    ) -> PyResult<PyLinearModel> {
        require(names.len() == self.0.names.count(), "one name for each variable is needed")?;
        require(unseen.iter().all(|&column| (column as usize) < names.len()), "unknown column")?;
        let names = names.into_iter().map(Box::from).collect();
        Ok(Model { unseen, ..py.detach(|| Model::of_formula(&self.0, names, &unit)) }.into())
    }

    #[getter]
    fn has_labels(&self) -> bool {
        self.0.places.has_labels()
    }

    fn to_opb<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, &py.detach(|| self.0.to_opb()))
    }
}

#[pyclass(name = "Builder", module = "certihs._kernel")]
#[derive(Default)]
pub struct PyBuilder(pub Builder);

impl PyBuilder {
    fn require_known(&self, terms: &[Term]) -> PyResult<()> {
        require(
            terms.iter().all(|term| term.1.variable() <= self.0.formula.names.count()),
            "unknown variable",
        )
    }
}

#[pymethods]
impl PyBuilder {
    #[new]
    fn new() -> PyBuilder {
        PyBuilder::default()
    }

    fn variable(&mut self, name: &str) -> Option<usize> {
        self.0.variable(name.as_bytes())
    }

    fn add(&mut self, terms: Vec<Term>, relation: &str, right: Int) -> PyResult<()> {
        let relation = match relation {
            ">=" => Relation::AtLeast,
            "<=" => Relation::AtMost,
            "=" => Relation::Equal,
            _ => return Err(PyValueError::new_err("unknown relation")),
        };
        self.require_known(&terms).map(|()| self.0.add(&terms, relation, &right))
    }

    fn minimise(&mut self, terms: Vec<Term>, constant: Int) -> PyResult<()> {
        self.require_known(&terms).map(|()| self.0.formula.objective = Some(Objective::new(terms, constant)))
    }

    fn finish(&mut self) -> PyFormula {
        PyFormula(Arc::new(std::mem::take(&mut self.0).formula))
    }
}

#[pyfunction]
pub fn with_blockers<'py>(py: Python<'py>, formula: &PyFormula, assignment: &[u8]) -> Bound<'py, PyBytes> {
    let mut assignment = assignment.to_vec();
    assignment.resize(formula.0.names.count() + 1, 0);
    readers::dimacs::set_blockers(&formula.0, &mut assignment);
    PyBytes::new(py, &assignment)
}
