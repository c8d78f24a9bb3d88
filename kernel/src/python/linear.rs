//! Linear programs over rationals.

use std::sync::Arc;

use certihs_checker::base::input::{fail, quote, ReadError};
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::{
    translate, Affine, Column, Combined, Criterion, Encoding, General, Indicator, Leeway, Logic, Model,
    Point, Product, Range, Ranked, Row, Terms, Tolerated, Translated, Violation,
};
use pyo3::prelude::*;

use super::formula::PyFormula;
use super::point::PyPoint;
use super::require;
use crate::linear::mps::to_mps;
use crate::linear::violations::{worst_violation, Allowance};
use crate::linear::{completion, parts};
use crate::mixed::numbers::approximate;

/// What is violated and by how much, or else None and the objective's value.
pub type Judgement = (Option<String>, Option<Rational>);

pub fn judgement(outcome: Result<Option<Rational>, (String, Rational)>) -> Judgement {
    outcome.map_or_else(|(what, amount)| (Some(what), Some(amount)), |value| (None, value))
}

type Between<T> = (f64, f64, T);
type FloatRow = Between<Vec<(f64, u32)>>;
type Bounded<T> = (Option<Rational>, Option<Rational>, T);

/// One of several, as `certihs.model.objectives.Ranked` has it.
#[derive(FromPyObject)]
struct Objective {
    terms: Terms,
    constant: Rational,
    maximises: bool,
    priority: Rational,
    weight: Rational,
    absolute: Option<Rational>,
    relative: Option<Rational>,
}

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

    fn add_general(
        &mut self,
        name: &str,
        columns: impl IntoIterator<Item = u32>,
        logic: Logic,
    ) -> PyResult<()> {
        require(
            columns.into_iter().all(|column| (column as usize) < self.model.columns.len()),
            "unknown column",
        )?;
        require(self.model.linearised.is_none(), "the model is linearised")?;
        Ok(self.changed().add_general(logic, name, 0)?)
    }

    fn affine(&self, (terms, constant): (Terms, Rational)) -> PyResult<Affine> {
        self.require_known(&terms).map(|()| Affine { terms, constant })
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

    /// Column `i` is the literal `i + 1`.
    fn add_clauses(&mut self, clauses: Vec<Vec<Literal>>) -> PyResult<()> {
        for clause in clauses {
            let sign = |literal: Literal| Int::from(if literal.is_positive() { 1_i64 } else { -1 });
            let terms =
                clause.iter().map(|&literal| (sign(literal).into(), literal.variable() as u32 - 1)).collect();
            let negated = clause.iter().filter(|literal| !literal.is_positive()).count();
            self.add_row("", terms, Some(Int::from(1 - negated as i64).into()), None)?;
        }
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

    fn add_set(&mut self, name: &str, members: Vec<u32>, is_sos2: bool) -> PyResult<()> {
        self.add_general(
            name,
            members.clone(),
            if is_sos2 { Logic::Sos2(members) } else { Logic::Sos1(members) },
        )
    }

    fn make_semi(&mut self, column: u32) -> PyResult<()> {
        require((column as usize) < self.model.columns.len(), "unknown column")?;
        Ok(self.changed().make_semi(column, 0)?)
    }

    fn add_extreme(
        &mut self,
        name: &str,
        result: u32,
        operands: Vec<(Terms, Rational)>,
        is_maximum: bool,
    ) -> PyResult<()> {
        let operands = operands.into_iter().map(|operand| self.affine(operand)).collect::<PyResult<_>>()?;
        self.add_general(name, [result], Logic::Extreme { result, operands, is_maximum })
    }

    fn add_connective(
        &mut self,
        name: &str,
        result: u32,
        operands: Vec<u32>,
        is_conjunction: bool,
    ) -> PyResult<()> {
        let columns: Vec<u32> = operands.iter().copied().chain([result]).collect();
        self.add_general(name, columns, Logic::Connective { result, operands, is_conjunction })
    }

    fn add_curve(
        &mut self,
        name: &str,
        x: (Terms, Rational),
        y: u32,
        points: Vec<(Rational, Rational)>,
    ) -> PyResult<()> {
        let points = points.into_iter().map(|(x, y)| Point { x, y }).collect();
        self.add_general(name, [y], Logic::Curve { x: self.affine(x)?, y, points })
    }

    fn add_products(&mut self, products: Vec<(Option<usize>, Rational, u32, u32)>) -> PyResult<()> {
        let product = |(row, coefficient, first, second): (Option<usize>, Rational, u32, u32)| {
            let is_known = row.is_none_or(|row| row < self.model.rows.len())
                && (first.max(second) as usize) < self.model.columns.len();
            require(is_known, "unknown row or column")?;
            Ok(Product { row, coefficient, factors: [first, second], line: 0 })
        };
        let products = products.into_iter().map(product).collect::<PyResult<_>>()?;
        Ok(self.changed().add_products(products)?)
    }

    fn helpers(&self) -> Vec<u32> {
        self.model.generals.iter().flat_map(|general| general.helpers.clone()).collect()
    }

    fn general_rows(&self) -> Vec<(usize, usize, bool)> {
        let parts =
            |each: &General| (each.rows.start, each.rows.end, matches!(each.logic, Logic::Product { .. }));
        self.model.generals.iter().map(parts).collect()
    }

    fn with_helpers_set(&self, mut values: Vec<Rational>) -> PyResult<Vec<Rational>> {
        self.require_all(&values)?;
        self.model.as_written().set_helpers(&mut values);
        Ok(values)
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
        model.aim_at(Criterion { terms, constant, maximises });
        model.ranked.clear();
        Ok(())
    }

    fn set_objectives(&mut self, objectives: Vec<Objective>) -> PyResult<()> {
        let ranked = |Objective { terms, constant, maximises, priority, weight, absolute, relative }| {
            self.require_known(&terms)?;
            let combined =
                if absolute.is_some() && relative.is_some() { Combined::Smaller } else { Combined::Larger };
            let leeway = Leeway {
                absolute: absolute.unwrap_or_default(),
                relative: relative.unwrap_or_default(),
                combined,
            };
            Ok(Ranked::weighted(Criterion { terms, constant, maximises }, priority, &weight, leeway))
        };
        let ranked = objectives.into_iter().map(ranked).collect::<PyResult<_>>()?;
        self.changed().rank(ranked);
        Ok(())
    }

    #[getter]
    fn objective_count(&self) -> usize {
        self.model.ranked.len().max(self.model.objective.iter().count())
    }

    fn without_objective(&self) -> PyLinearModel {
        Model { objective: None, ranked: Vec::new(), ..self.model.as_written() }.into()
    }

    fn without_generals(&self) -> PyLinearModel {
        Model { generals: Vec::new(), ..self.model.as_written() }.into()
    }

    fn to_mps(&self, py: Python<'_>) -> String {
        py.detach(|| to_mps(&self.model.as_written()).expect("text takes any write"))
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.model.rows.len(), self.model.columns.len())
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

    fn columns(&self) -> Vec<Bounded<bool>> {
        let parts =
            |column: &Column| (column.range.lower.clone(), column.range.upper.clone(), column.is_integer);
        self.model.columns.iter().map(parts).collect()
    }

    fn rows(&self) -> Vec<Bounded<Terms>> {
        let parts = |row: &Row| (row.range.lower.clone(), row.range.upper.clone(), row.terms.clone());
        self.model.rows.iter().map(parts).collect()
    }

    fn floats(&self) -> (Vec<Between<bool>>, Vec<FloatRow>) {
        let float = |number: &Rational| approximate(&number.to_big());
        let lower = |range: &Range| range.lower.as_ref().map_or(f64::NEG_INFINITY, float);
        let upper = |range: &Range| range.upper.as_ref().map_or(f64::INFINITY, float);
        let column = |column: &Column| (lower(&column.range), upper(&column.range), column.is_integer);
        let row = |row: &Row| {
            let terms = row.terms.iter().map(|term| (float(&term.0), term.1)).collect();
            (lower(&row.range), upper(&row.range), terms)
        };
        (self.model.columns.iter().map(column).collect(), self.model.rows.iter().map(row).collect())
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
        self.evaluate_point(&PyPoint(values))
    }

    fn evaluate_point(&self, point: &PyPoint) -> PyResult<Judgement> {
        let values = &point.0;
        self.require_all(values)?;
        let Some(tolerated) = self.tolerated() else {
            return Ok(judgement(self.model.evaluate(values)));
        };
        // A formula's solutions are just those of the widened model.
        let in_formula =
            |value| if self.encodings.is_empty() { Ok(value) } else { self.model.evaluate(values) };
        Ok(judgement(tolerated.evaluate(values).and_then(in_formula)))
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

    fn has_continuous(&self) -> bool {
        self.model.columns.iter().any(|column| !column.is_integer)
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

    fn grow_to(&mut self, later: &PyLinearModel) -> bool {
        let is_extended = crate::linear::growing::extends(&later.model, &self.model);
        if is_extended {
            *self = later.as_written();
        }
        is_extended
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
