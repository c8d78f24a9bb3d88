//! Linear programs over rationals.

use std::sync::Arc;

use certihs_checker::base::input::{fail, quote, ReadError};
use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::{
    translate, Column, Encoding, Indicator, Model, Range, Row, Terms, Tolerated, Translated, Violation,
};
use pyo3::prelude::*;

use super::formula::PyFormula;
use super::require;
use crate::linear::violations::{worst_violation, Allowance};
use crate::linear::{completion, parts};

/// What is violated and by how much, or else None and the objective's value.
pub type Judgement = (Option<String>, Option<Rational>);

pub fn judgement(outcome: Result<Option<Rational>, (String, Rational)>) -> Judgement {
    outcome.map_or_else(|(what, amount)| (Some(what), Some(amount)), |value| (None, value))
}

type Bounded<T> = (Option<Rational>, Option<Rational>, T);

#[pyclass(name = "LinearModel", module = "certihs._kernel")]
#[derive(Default)]
pub struct PyLinearModel {
    pub model: Arc<Model>,
    /// In place of the model's own, where a tolerance leaves it as it is and so needs no copy.
    tolerated: Option<Arc<Tolerated>>,
    encodings: Vec<Encoding>,
}

/// Without integers there is a translation only if the rows leave no choice, and finding that out takes long.
fn translate_unless_continuous(model: &mut Model) -> Result<Translated, ReadError> {
    const LARGE_TERMS: usize = 10_000;
    let is_large = model.rows.iter().map(|row| row.terms.len()).sum::<usize>() > LARGE_TERMS;
    let is_continuous =
        is_large && model.indicators.is_empty() && !model.columns.iter().any(|column| column.is_integer);
    let open = model.columns.iter().find(|column| column.range.only_value().is_none());
    let Some(column) = open.filter(|_| is_continuous) else { return translate(model) };
    let refusal = fail(column.line, format!("variable {} is continuous", quote(column.name.as_bytes())));
    model.tidy();
    refusal
}

impl PyLinearModel {
    /// What judges its solutions under a tolerance.
    pub fn tolerated(&self) -> Option<&Arc<Tolerated>> {
        self.tolerated.as_ref().or(self.model.tolerated.as_ref())
    }

    /// A search that shares the model keeps it as it was.
    pub fn changed(&mut self) -> &mut Model {
        Arc::make_mut(&mut self.model)
    }

    fn require_known(&self, terms: &Terms) -> PyResult<()> {
        require(terms.iter().all(|term| (term.1 as usize) < self.model.columns.len()), "unknown column")
    }

    fn require_all<T>(&self, values: &[T]) -> PyResult<()> {
        require(values.len() == self.model.columns.len(), "one value for each column is needed")
    }
}

impl From<Model> for PyLinearModel {
    fn from(model: Model) -> PyLinearModel {
        PyLinearModel { model: Arc::new(model), tolerated: None, encodings: Vec::new() }
    }
}

#[pymethods]
impl PyLinearModel {
    #[new]
    fn new() -> PyLinearModel {
        PyLinearModel::default()
    }

    fn add_column(
        &mut self,
        name: &str,
        lower: Option<Rational>,
        upper: Option<Rational>,
        is_integer: bool,
        line: usize,
    ) {
        self.changed().columns.push(Column {
            name: name.into(),
            range: Range { lower, upper },
            is_integer,
            line,
        });
    }

    fn add_row(
        &mut self,
        name: &str,
        terms: Terms,
        lower: Option<Rational>,
        upper: Option<Rational>,
    ) -> PyResult<()> {
        self.require_known(&terms)?;
        self.changed().rows.push(Row { name: name.into(), line: 0, terms, range: Range { lower, upper } });
        Ok(())
    }

    fn add_indicator(&mut self, row: usize, column: u32, value: bool) -> PyResult<()> {
        require(
            row < self.model.rows.len() && (column as usize) < self.model.columns.len(),
            "unknown row or column",
        )?;
        self.changed().indicators.push(Indicator { row, column, value });
        Ok(())
    }

    fn linearise_indicators(&mut self) -> PyResult<()> {
        Ok(self.changed().linearise_indicators()?)
    }

    fn row_description(&self, row: usize) -> Option<String> {
        self.model.rows.get(row).map(Row::description)
    }

    fn set_objective(&mut self, terms: Terms, constant: Rational, maximises: bool) -> PyResult<()> {
        self.require_known(&terms)?;
        let model = self.changed();
        (model.objective, model.constant, model.maximises) = (Some(terms), constant, maximises);
        Ok(())
    }

    fn names(&self) -> Vec<&str> {
        self.model.columns.iter().map(|column| &*column.name).collect()
    }

    fn row_names(&self) -> Vec<&str> {
        self.model.rows.iter().map(|row| &*row.name).collect()
    }

    fn row_lines(&self) -> Vec<usize> {
        self.model.rows.iter().map(|row| row.line).collect()
    }

    fn indicators(&self) -> Vec<(usize, u32, bool)> {
        self.model.indicators.iter().map(|each| (each.row, each.column, each.value)).collect()
    }

    fn drop_indicators(&mut self) {
        self.changed().indicators.clear();
    }

    fn columns(&self) -> Vec<Bounded<bool>> {
        let parts =
            |column: &Column| (column.range.lower.clone(), column.range.upper.clone(), column.is_integer);
        self.model.columns.iter().map(parts).collect()
    }

    fn rows(&self) -> Vec<Bounded<Terms>> {
        let parts = |row: &Row| (row.range.lower.clone(), row.range.upper.clone(), row.terms.clone());
        self.model.rows.iter().map(parts).collect()
    }

    fn objective(&self) -> Option<(Terms, Rational, bool)> {
        Some((self.model.objective.clone()?, self.model.constant.clone(), self.model.maximises))
    }

    fn translate(&mut self, py: Python<'_>) -> PyResult<(PyFormula, Rational)> {
        let model = self.changed();
        let translated = py.detach(|| translate_unless_continuous(model))?;
        self.encodings = translated.encodings;
        Ok((PyFormula(Arc::new(translated.formula)), translated.unit))
    }

    fn variables_of(&self, column: usize) -> Vec<usize> {
        self.encodings
            .get(column)
            .map_or(0..0, |encoding| encoding.first..encoding.first + encoding.digits)
            .collect()
    }

    fn decode(&self, assignment: &[u8]) -> Vec<Rational> {
        self.encodings.iter().map(|encoding| encoding.decode(assignment)).collect()
    }

    fn encode(&self, values: Vec<Rational>) -> Vec<u8> {
        let mut assignment = vec![0; self.encodings.last().map_or(1, |last| last.first + last.digits)];
        self.encodings
            .iter()
            .zip(&values)
            .for_each(|(encoding, value)| encoding.encode(value, &mut assignment));
        assignment
    }

    fn evaluate(&self, values: Vec<Rational>) -> PyResult<Judgement> {
        self.require_all(&values)?;
        let Some(tolerated) = self.tolerated() else {
            return Ok(judgement(self.model.evaluate(&values)));
        };
        // A formula's solutions are just those of the widened model.
        let in_formula =
            |value| if self.encodings.is_empty() { Ok(value) } else { self.model.evaluate(&values) };
        Ok(judgement(tolerated.evaluate(&values).and_then(in_formula)))
    }

    fn worst_violation(
        &self,
        values: Vec<Option<Rational>>,
        tolerance: Rational,
        printing_error: Rational,
    ) -> PyResult<Option<Violation>> {
        self.require_all(&values)?;
        Ok(worst_violation(&self.model, &values, &Allowance { tolerance, printing_error }))
    }

    fn free_rows(&self) -> Vec<usize> {
        let is_free = |row: &Row| row.range.lower.is_none() && row.range.upper.is_none();
        self.model.rows.iter().enumerate().filter(|(_, row)| is_free(row)).map(|(place, _)| place).collect()
    }

    fn has_integers(&self) -> bool {
        self.model.columns.iter().any(|column| column.is_integer)
    }

    fn has_objective(&self) -> bool {
        self.model.objective.is_some()
    }

    fn maximises(&self) -> bool {
        self.model.objective.is_some() && self.model.maximises
    }

    fn has_rounded_numbers(&self) -> bool {
        self.model.has_rounded_numbers()
    }

    fn widened(&self, py: Python<'_>, tolerance: Rational) -> PyResult<PyLinearModel> {
        require(tolerance.numerator.is_positive() && tolerance.floor().is_zero(), "a tolerance is a share")?;
        let tolerated = Arc::new(py.detach(|| Tolerated::sharing(&self.model, tolerance)));
        if tolerated.written.has_rounded_numbers() {
            return Ok(py.detach(|| tolerated.widened()).into());
        }
        Ok(PyLinearModel { model: self.model.clone(), tolerated: Some(tolerated), encodings: Vec::new() })
    }

    fn origins(&self) -> Vec<usize> {
        self.model
            .tolerated
            .as_ref()
            .map_or_else(|| (0..self.model.rows.len()).collect(), |each| each.origins())
    }

    fn objective_at(&self, values: Vec<Rational>) -> PyResult<Option<Rational>> {
        self.require_all(&values).map(|()| self.model.objective_at(&values))
    }

    fn work_out(&self, mut values: Vec<Option<Rational>>) -> PyResult<Vec<Option<Rational>>> {
        self.require_all(&values)?;
        completion::work_out(&self.model, &mut values);
        Ok(values)
    }

    fn with_fixed(&self, values: Vec<Option<Rational>>) -> PyResult<PyLinearModel> {
        self.require_all(&values).map(|()| completion::with_fixed(&self.model, &values).into())
    }

    fn as_written(&self) -> PyLinearModel {
        self.model.as_written().into()
    }

    fn with_rows(&self, rows: Vec<usize>) -> PyResult<PyLinearModel> {
        require(rows.iter().all(|&row| row < self.model.rows.len()), "unknown row")?;
        Ok(parts::with_rows(&self.model, &rows).into())
    }

    #[pyo3(signature = (values, tolerance = Rational::default()))]
    fn violated_rows(&self, values: Vec<Rational>, tolerance: Rational) -> PyResult<Vec<usize>> {
        self.require_all(&values)?;
        if !tolerance.numerator.is_positive() {
            return Ok(parts::violated_rows(&self.model, &values));
        }
        Ok(Tolerated::sharing(&self.model, tolerance).violations(&values).map(|(row, _)| row).collect())
    }
}
