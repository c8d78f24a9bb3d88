//! A linear program over rationals as it was read, its exact evaluation, and its translation to 0-1 form.

mod domains;
mod duals;
mod from_formula;
mod general;
mod implied;
mod indicators;
mod ranking;
mod steps;
mod tolerance;
mod translate;

use std::sync::Arc;

use dashu_int::UBig;
use serde::{Deserialize, Serialize};

use crate::base::fraction::Fraction;
use crate::base::integer::Int;
use crate::base::rational::Rational;
pub use domains::{integral_columns, least_with_fixed};
pub use general::{Affine, General, Logic, Point, Product};
pub use implied::{Limit, Place};
pub use indicators::{Indicator, Linearised};
pub use ranking::{Combined, Criterion, Leeway, Level, Ranked};
pub use steps::Steps;
pub use tolerance::Tolerated;
pub use translate::{inequalities_of, objective_of, translate, Encoding, Translated};

pub type Terms = Vec<(Rational, u32)>;
/// What is violated, and by how much.
pub type Violation = (String, Rational);

/// A missing end is infinite.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Range {
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
}

impl Range {
    pub fn binary() -> Range {
        Range { lower: Some(Int::ZERO.into()), upper: Some(Int::ONE.into()) }
    }

    pub fn end(&self, is_upper: bool) -> Option<&Rational> {
        if is_upper { &self.upper } else { &self.lower }.as_ref()
    }

    pub fn end_mut(&mut self, is_upper: bool) -> &mut Option<Rational> {
        if is_upper {
            &mut self.upper
        } else {
            &mut self.lower
        }
    }

    /// Each end that the value is beyond, and by how much. Ends that cross can both be.
    fn passed<'a>(&'a self, value: &Rational) -> impl Iterator<Item = (&'a Rational, Rational)> {
        let below = self.lower.as_ref().filter(|&lower| value < lower).map(|lower| (lower, lower - value));
        let above = self.upper.as_ref().filter(|&upper| value > upper).map(|upper| (upper, value - upper));
        below.into_iter().chain(above)
    }

    pub fn distance(&self, value: &Rational) -> Option<Rational> {
        self.passed(value).next().map(|(_, distance)| distance)
    }

    pub fn ends(&self) -> impl Iterator<Item = &Rational> {
        self.lower.iter().chain(&self.upper)
    }

    pub fn only_value(&self) -> Option<&Rational> {
        self.lower.as_ref().filter(|_| self.lower == self.upper)
    }

    /// The least range that has this one's ends and 0.
    fn with_zero(&self) -> Range {
        Range {
            lower: self.lower.clone().map(|lower| lower.min(Rational::default())),
            upper: self.upper.clone().map(|upper| upper.max(Rational::default())),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Column {
    pub name: Box<str>,
    pub range: Range,
    pub is_integer: bool,
    /// Where it first appears; 0 if not in a file.
    pub line: usize,
}

impl Column {
    pub fn is_binary(&self) -> bool {
        let Range { lower: Some(lower), upper: Some(upper) } = &self.range else { return false };
        self.is_integer && !lower.is_negative() && *upper <= Int::ONE.into()
    }

    /// The value may pass a bound by the `allowance` for that bound.
    fn admits(&self, value: &Rational, allowance: impl Fn(&Rational) -> Rational) -> Result<(), Violation> {
        if let Some((_, distance)) = self.range.passed(value).find(|(end, by)| *by > allowance(end)) {
            return Err((format!("the bounds of {}", self.name), distance));
        }
        if self.is_integer && !value.is_whole() {
            let distance = (value - &value.floor().into()).min(&Rational::from(value.ceiling()) - value);
            return Err((format!("the integrality of {}", self.name), distance));
        }
        Ok(())
    }
}

/// Invariant, once the model is `tidy`: no column comes twice, and no coefficient is 0.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Row {
    /// Empty if it has none.
    pub name: Box<str>,
    pub line: usize,
    pub terms: Terms,
    pub range: Range,
}

impl Row {
    pub fn has_rounded_numbers(&self) -> bool {
        self.terms.iter().map(|term| &term.0).chain(self.range.ends()).any(Rational::is_rounded)
    }

    /// As the user sees it.
    pub fn description(&self) -> String {
        if self.name.is_empty() {
            format!("the row on line {}", self.line)
        } else {
            format!("row {}", self.name)
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Model {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// Linearising comes before anything else, and leaves only those that have no big M.
    pub indicators: Vec<Indicator>,
    /// Their helpers and rows are among the others.
    pub generals: Vec<General>,
    #[serde(skip)]
    pub linearised: Option<Linearised>,
    pub objective: Option<Terms>,
    pub constant: Rational,
    pub maximises: bool,
    /// All its objectives if it has several, by falling priority.
    pub ranked: Vec<Ranked>,
    /// Columns that a reader's encoding has added. They are no part of any variable of the user's.
    pub unseen: Vec<u32>,
    /// What it was widened from, if it was. That judges its solutions.
    #[serde(skip)]
    pub tolerated: Option<Arc<Tolerated>>,
}

/// Most values are 0 or 1. A byte for each says so, and stays in the cache where the values would not.
pub fn summing(values: &[Rational]) -> impl Fn(&Terms) -> Rational + '_ {
    let is_binary =
        |value: &Rational| value.is_whole() && (value.numerator.is_zero() || value.numerator.is_one());
    let bits: Vec<_> =
        values.iter().map(|value| is_binary(value).then(|| value.numerator.is_one())).collect();
    move |terms| {
        // The usual terms are summed with no branch on the value. 2^64 of them could not overflow.
        let (mut small, mut rest) = (0i128, None::<Fraction>);
        for (size, column) in terms {
            match (size.numerator.to_i64().filter(|_| size.is_whole()), bits[*column as usize]) {
                (Some(size), Some(bit)) => small += i128::from(size * i64::from(bit)),
                (_, Some(false)) => (),
                _ => rest.get_or_insert_default().add_product(size, &values[*column as usize]),
            }
        }
        if let (None, Ok(small)) = (&rest, i64::try_from(small)) {
            return Int::from(small).into();
        }
        let mut rest = rest.unwrap_or_default();
        rest.add(small.into(), &UBig::ONE);
        Rational::from(&rest.reduced())
    }
}

/// Adds up the terms of one column, and drops those that are 0.
pub fn tidy(terms: &mut Terms) {
    terms.sort_by_key(|term| term.1);
    terms.dedup_by(|next, kept| {
        if next.1 == kept.1 {
            kept.0 = &kept.0 + &next.0;
        }
        next.1 == kept.1
    });
    terms.retain(|term| !term.0.numerator.is_zero());
}

impl Model {
    pub fn is_tidy(&self) -> bool {
        self.rows.iter().map(|row| &row.terms).chain(&self.objective).all(|terms| {
            terms.is_sorted_by(|left, right| left.1 < right.1)
                && !terms.iter().any(|term| term.0.numerator.is_zero())
        })
    }

    pub fn tidy(&mut self) {
        for terms in self.rows.iter_mut().map(|row| &mut row.terms).chain(&mut self.objective) {
            tidy(terms);
            // Rows that grew column by column lie scattered. Copies made in order are much faster to read.
            *terms = terms.clone();
        }
    }

    /// The objective at any point, feasible or not. Precondition: there is a value for each column.
    pub fn objective_at(&self, values: &[Rational]) -> Option<Rational> {
        self.objective.as_ref().map(|terms| &self.constant + &summing(values)(terms))
    }

    /// The objective's value, or else what is violated first and by how much.
    /// Precondition: there is a value for each column.
    pub fn evaluate(&self, values: &[Rational]) -> Result<Option<Rational>, Violation> {
        for (column, value) in self.columns.iter().zip(values) {
            column.admits(value, |_| Rational::default())?;
        }
        let sum = summing(values);
        for (row, _) in self.rows.iter().zip(self.applying_rows(values)).filter(|(_, applies)| *applies) {
            if let Some(distance) = row.range.distance(&sum(&row.terms)) {
                return Err((row.description(), distance));
            }
        }
        Ok(self.objective_at(values))
    }
}
