//! From bounded integers and fractions to 0-1 variables and integers: binary digits, and scaled rows.

use std::sync::Arc;

use super::domains::{domains, Domain, RANGE_BITS};
use super::{Column, Model, Row, Terms};
use crate::base::formula::Formula;
use crate::base::inequality::{Inequality, Objective, Term};
use crate::base::input::{fail, quote, ReadError};
use crate::base::integer::Int;
use crate::base::literal::{Literal, VARIABLE_LIMIT};
use crate::base::rational::Rational;

/// A column is `offset` plus the binary number in the variables from `first` on, lowest digit first.
pub struct Encoding {
    pub offset: Rational,
    pub first: usize,
    pub digits: usize,
}

impl Encoding {
    fn terms(&self, factor: Int) -> impl Iterator<Item = Term> {
        let weights = std::iter::successors(Some(factor), |weight| Some(weight + weight));
        (self.first..self.first + self.digits)
            .zip(weights)
            .map(|(variable, weight)| (weight, Literal::new(variable, true)))
    }

    pub fn decode(&self, assignment: &[u8]) -> Rational {
        if self.digits == 1 && self.offset.numerator.is_zero() {
            return Int::from(i64::from(Literal::new(self.first, true).holds(assignment))).into();
        }
        let number = self
            .terms(Int::ONE)
            .filter(|term| term.1.holds(assignment))
            .fold(Int::ZERO, |sum, term| &sum + &term.0);
        &self.offset + &number.into()
    }

    /// Values out of range lose their high digits.
    pub fn encode(&self, value: &Rational, assignment: &mut [u8]) {
        let (mut number, two) = ((value - &self.offset).floor(), Int::from(2_i64));
        for digit in &mut assignment[self.first..self.first + self.digits] {
            (*digit, number) = (number.remainder(&two).is_one().into(), number.divide_down(&two));
        }
    }
}

pub struct Translated {
    pub formula: Formula,
    pub encodings: Vec<Encoding>,
    /// The model's value of one unit of the formula's objective.
    pub unit: Rational,
}

fn encode(column: &Column, domain: Domain, formula: &mut Formula) -> Result<Encoding, ReadError> {
    let refuse =
        |cause: &str| fail(column.line, format!("variable {} {cause}", quote(column.name.as_bytes())));
    let first = formula.names.count() + 1;
    let (lower, upper) = match (domain.range.lower, domain.range.upper) {
        (Some(lower), Some(upper)) if lower >= upper => {
            formula.inequalities.extend((lower > upper).then(|| Arc::new(Inequality::cardinality([], 1))));
            return Ok(Encoding { offset: lower, first, digits: 0 });
        }
        _ if !domain.is_integral => return refuse("is continuous"),
        (None, _) => return refuse("has no lower bound, and none follows from the rows"),
        (_, None) => return refuse("has no upper bound, and none follows from the rows"),
        (Some(lower), Some(upper)) => (lower, upper),
    };
    let span = (&upper - &lower).floor();
    if span.bits() > RANGE_BITS || first > VARIABLE_LIMIT / 2 {
        return refuse(&format!(
            "is past the limits of 2^{RANGE_BITS} values and {} binary digits in all",
            VARIABLE_LIMIT / 2
        ));
    }
    let encoding = Encoding { offset: lower, first, digits: span.bits() as usize };
    for _ in 0..encoding.digits {
        formula.names.push_numbered();
    }
    if (&span + &Int::ONE).bits() == span.bits() {
        formula.inequalities.push(Arc::new(Inequality::at_most(encoding.terms(Int::ONE).collect(), &span)));
    }
    Ok(encoding)
}

/// The sum times the least factor that makes it and `whole` integral: its terms, the factor, and the
/// unscaled constant that the columns' offsets give.
fn expand(
    terms: &Terms,
    encodings: &[Encoding],
    whole: Option<&Rational>,
) -> (Vec<Term>, Rational, Rational) {
    let (mut constant, mut factor) = (whole.cloned().unwrap_or_default(), Int::ONE);
    for (coefficient, column) in terms {
        let encoding = &encodings[*column as usize];
        if !encoding.offset.numerator.is_zero() {
            constant = &constant + &(coefficient * &encoding.offset);
        }
        if encoding.digits > 0 {
            factor = factor.lcm(&coefficient.denominator);
        }
    }
    if whole.is_some() {
        factor = factor.lcm(&constant.denominator);
    }
    let mut expanded = Vec::with_capacity(terms.len());
    for (coefficient, column) in terms {
        let encoding = &encodings[*column as usize];
        if encoding.digits > 0 {
            expanded.extend(encoding.terms(coefficient.scaled(&factor)));
        }
    }
    (expanded, factor.into(), constant)
}

pub fn translate(model: &mut Model) -> Result<Translated, ReadError> {
    model.linearise_indicators()?;
    model.tidy();
    let mut formula = Formula::default();
    let columns = model.columns.iter().zip(domains(model));
    let encodings: Vec<Encoding> =
        columns.map(|(column, domain)| encode(column, domain, &mut formula)).collect::<Result<_, _>>()?;
    if let Some(indicator) = model.indicators.first() {
        return fail(model.rows[indicator.row].line, "an indicator row has no big M");
    }
    formula
        .inequalities
        .extend(model.rows.iter().flat_map(|row| inequalities_of(row, &encodings)).map(Arc::new));
    let (objective, unit) = objective_of(model, &encodings);
    formula.objective = objective;
    Ok(Translated { formula, encodings, unit })
}

/// One for each side, the lower first. Precondition, here and below: the terms are tidy.
pub fn inequalities_of(row: &Row, encodings: &[Encoding]) -> impl Iterator<Item = Inequality> {
    let (terms, factor, constant) = expand(&row.terms, encodings, None);
    let scaled = |end: &Rational| &(end - &constant) * &factor;
    let lower = row.range.lower.as_ref().map(|lower| Inequality::new(terms.clone(), scaled(lower).ceiling()));
    let upper = row.range.upper.as_ref().map(|upper| Inequality::at_most(terms, &scaled(upper).floor()));
    lower.into_iter().chain(upper)
}

/// With the model's value of one of its units.
pub fn objective_of(model: &Model, encodings: &[Encoding]) -> (Option<Objective>, Rational) {
    let Some(terms) = &model.objective else { return (None, Int::ONE.into()) };
    let (mut terms, factor, constant) = expand(terms, encodings, Some(&model.constant));
    let sign = Rational::from(Int::from(if model.maximises { -1_i64 } else { 1 }));
    terms.iter_mut().for_each(|term| term.0 = &term.0 * &sign.numerator);
    let unit = sign.over(&factor);
    (Some(Objective::new(terms, constant.over(&unit).floor())), unit)
}
