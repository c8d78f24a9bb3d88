//! A series of questions, as the checker will see it.

use certihs_checker::base::integer::Int;
use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::{Criterion, Terms};
use certihs_checker::series::{Aim, Floor, Series};
use certihs_checker::verdict::Finding;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::linear::PyLinearModel;
use super::misuse;
use super::point::PyPoint;

type Standing = (&'static str, Option<Rational>, Option<Rational>, Vec<(usize, Vec<Rational>)>, String);

#[pyclass(name = "Series", module = "certihs._kernel")]
pub struct PySeries {
    series: Series,
    is_tolerant: bool,
    #[pyo3(get)]
    question: Py<PyLinearModel>,
    columns: usize,
}

impl PySeries {
    /// Without the columns that the question has added.
    fn own<'a>(&self, point: &'a PyPoint) -> PyResult<&'a [Rational]> {
        point
            .0
            .get(..self.columns)
            .ok_or_else(|| PyValueError::new_err("one value for each column is needed"))
    }
}

#[pymethods]
impl PySeries {
    #[new]
    fn new(
        py: Python<'_>,
        model: &PyLinearModel,
        aim: &Bound<PyAny>,
        tolerance: Rational,
    ) -> PyResult<PySeries> {
        let aim = match aim.extract::<&str>() {
            Ok("pareto") => Aim::Pareto,
            Ok(_) => Aim::Lexicographic,
            Err(_) => Aim::Solutions(aim.extract()?),
        };
        let is_tolerant = tolerance.numerator.is_positive();
        let (series, question) =
            Series::new(&model.model, aim, is_tolerant.then_some(tolerance)).map_err(misuse)?;
        let columns = question.columns.len();
        Ok(PySeries { series, is_tolerant, question: Py::new(py, PyLinearModel::from(question))?, columns })
    }

    fn take_floor(&mut self, floor: Option<Rational>) {
        self.series.take_floor(floor.map_or(Floor::Infinite, Floor::AtLeast));
    }

    fn take_unbounded(&mut self) {
        self.series.take_unbounded();
    }

    fn settles(&self, py: Python<'_>, point: &PyPoint) -> PyResult<bool> {
        Ok(self.series.settles(&self.question.borrow(py).model, self.own(point)?))
    }

    fn is_best_with_its_integers(&self, point: &PyPoint) -> PyResult<bool> {
        Ok(self.series.is_best_with_its_integers(self.own(point)?))
    }

    fn take_solution(&mut self, py: Python<'_>, point: &PyPoint) -> PyResult<()> {
        let values = self.own(point)?;
        self.series
            .take_solution(self.question.borrow_mut(py).changed(), values)
            .map_err(PyValueError::new_err)
    }

    fn spelled(&self, point: &PyPoint) -> PyResult<String> {
        let spell = |value: &Rational| match value.is_whole() {
            true => value.numerator.to_string(),
            false => format!("{}/{}", value.numerator, value.denominator),
        };
        Ok(self.own(point)?.iter().map(spell).collect::<Vec<_>>().join(" "))
    }

    fn row_that_ties(&self, py: Python<'_>, point: &PyPoint) -> PyResult<(Terms, Option<Rational>)> {
        let row = self.series.row_that_ties(
            &self.question.borrow(py).model,
            self.own(point)?,
            &Rational::default(),
        );
        Ok((row.terms, row.range.upper))
    }

    fn following(&self) -> Vec<Terms> {
        let minimised = |(_, criterion)| {
            let mut sum = Criterion::default();
            sum.add(&Int::ONE.into(), criterion);
            sum.terms
        };
        self.series.following().map(minimised).collect()
    }

    #[getter]
    fn leads_with_first(&self) -> bool {
        self.series.following().all(|(place, _)| place > 0)
    }

    fn headline_at(&self, point: &PyPoint) -> PyResult<Rational> {
        Ok(self.series.headline.value_at(self.own(point)?))
    }

    #[getter]
    fn is_complete(&self) -> bool {
        self.series.is_complete()
    }

    fn established(&self) -> Standing {
        let established = self.series.established();
        let Finding { status, lower, upper } = Finding::of_series(&established, self.is_tolerant);
        (status.name(), lower, upper, established.answer, established.claim)
    }
}
