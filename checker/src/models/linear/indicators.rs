//! Indicator rows, which hold only if a 0-1 column has some value, as rows with a big M.
//!
//! The M comes from bounds that the other rows imply, so the model keeps exactly its solutions.

use super::domains::domains;
use super::{Model, Range, Row};
use crate::base::input::{fail, quote, ReadError};
use crate::base::integer::Int;
use crate::base::rational::Rational;

#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Indicator {
    pub row: usize,
    pub column: u32,
    pub value: bool,
}

/// What linearising has replaced.
#[derive(Clone)]
pub struct Linearised {
    row_count: usize,
    rows: Vec<(Indicator, Row)>,
}

impl Model {
    /// A copy with its indicator rows as they were written. A big M holds only beside all the other rows.
    pub fn as_written(&self) -> Model {
        let mut model = self.clone();
        if let Some(Linearised { row_count, rows }) = model.linearised.take() {
            model.rows.truncate(row_count);
            for (indicator, row) in rows {
                model.rows[indicator.row] = row;
                model.indicators.push(indicator);
            }
        }
        model
    }

    /// By row: whether it has to hold under these values. Precondition: indicators are not linearised.
    pub fn applying_rows(&self, values: &[Rational]) -> Vec<bool> {
        let mut applies = vec![true; self.rows.len()];
        for each in &self.indicators {
            applies[each.row] = values[each.column as usize].numerator.is_zero() != each.value;
        }
        applies
    }

    /// A row with two sides keeps its place for one of them, and the other goes to the end.
    pub fn linearise_indicators(&mut self) -> Result<(), ReadError> {
        if self.indicators.is_empty() {
            return Ok(());
        }
        self.tidy();
        let indicators = std::mem::take(&mut self.indicators);
        let rows = indicators.iter().map(|&each| (each, self.rows[each.row].clone())).collect();
        self.linearised = Some(Linearised { row_count: self.rows.len(), rows });
        let ranges: Vec<Range> =
            indicators.iter().map(|each| std::mem::take(&mut self.rows[each.row].range)).collect();
        let domains = domains(self);
        for (Indicator { row: index, column, value }, range) in indicators.into_iter().zip(ranges) {
            let row = self.rows[index].clone();
            let name = |column: u32| quote(self.columns[column as usize].name.as_bytes());
            let Range { lower, upper } = &self.columns[column as usize].range;
            let is_within = lower.as_ref().is_some_and(|lower| !lower.is_negative())
                && upper.as_ref().is_some_and(|upper| *upper <= Int::ONE.into());
            if !(self.columns[column as usize].is_integer && is_within) {
                return fail(row.line, format!("the indicator {} is not binary", name(column)));
            }
            let mut sides = Vec::new();
            for (end, is_upper) in [(range.lower, false), (range.upper, true)] {
                let Some(end) = end else { continue };
                // How far the row can be on the wrong side of its end.
                let mut excess = -&end;
                for (coefficient, other) in &row.terms {
                    let takes_upper = is_upper != coefficient.is_negative();
                    let Some(bound) = domains[*other as usize].range.end(takes_upper) else {
                        let missing = if takes_upper { "an upper" } else { "a lower" };
                        let need = format!("the indicator row needs {missing} bound on {}", name(*other));
                        return fail(row.line, format!("{need}, and none follows from the other rows"));
                    };
                    excess = &excess + &(coefficient * bound);
                }
                let big = Rational::from(if is_upper {
                    excess.ceiling().max(Int::ZERO)
                } else {
                    excess.floor().min(Int::ZERO)
                });
                let (coefficient, end) = if value { (big.clone(), &end + &big) } else { (-&big, end) };
                let mut range = Range::default();
                *range.end_mut(is_upper) = Some(end);
                let terms = row.terms.iter().cloned().chain([(coefficient, column)]).collect();
                sides.push(Row { terms, range, ..row.clone() });
            }
            let mut sides = sides.into_iter();
            if let Some(first) = sides.next() {
                self.rows[index] = first;
            }
            self.rows.extend(sides);
        }
        Ok(())
    }
}
