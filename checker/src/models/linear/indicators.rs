//! Indicator rows, which hold only if a 0-1 column has some value. Where bounds give one a big M, it becomes a plain
//! row. Those bounds follow from the other rows, so the model keeps exactly its solutions.

use super::domains::{domains, domains_within, reach, Domain};
use super::{Model, Range, Row};
use crate::base::input::{fail, quote, ReadError};
use crate::base::integer::Int;
use crate::base::rational::Rational;

/// General constraints pass bounds on to one another so many times.
const GENERAL_PASSES: usize = 4;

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
            model.indicators.clear();
            for (indicator, row) in rows {
                model.rows[indicator.row] = row;
                model.indicators.push(indicator);
            }
        }
        model
    }

    /// By row: whether it has to hold under these values.
    pub fn applying_rows(&self, values: &[Rational]) -> Vec<bool> {
        let mut applies = vec![true; self.rows.len()];
        for each in &self.indicators {
            applies[each.row] = values[each.column as usize].numerator.is_zero() != each.value;
        }
        applies
    }

    /// A row with two sides keeps its place for one of them, and the other goes to the end.
    pub fn linearise_indicators(&mut self) -> Result<(), ReadError> {
        if self.indicators.is_empty() || self.linearised.is_some() {
            return Ok(());
        }
        self.tidy();
        let domains = self.domains_with_generals();
        let indicators = std::mem::take(&mut self.indicators);
        let rows = indicators.iter().map(|&each| (each, self.rows[each.row].clone())).collect();
        self.linearised = Some(Linearised { row_count: self.rows.len(), rows });
        for indicator in indicators {
            let (row, switch) = (self.rows[indicator.row].clone(), &self.columns[indicator.column as usize]);
            if !switch.is_binary() {
                return fail(
                    row.line,
                    format!("the indicator {} is not binary", quote(switch.name.as_bytes())),
                );
            }
            let mut place = indicator.row;
            for (end, is_upper) in
                [false, true].into_iter().filter_map(|each| Some((row.range.end(each)?, each)))
            {
                let mut side = Row { range: Range::default(), ..row.clone() };
                let mut end = end.clone();
                if let Some(furthest) = reach(&row.terms, is_upper, &domains) {
                    let big = big_m(&(&furthest - &end), is_upper);
                    if indicator.value {
                        end = &end + &big;
                    }
                    side.terms.push((if indicator.value { big } else { -&big }, indicator.column));
                } else {
                    self.indicators.push(Indicator { row: place, ..indicator });
                }
                *side.range.end_mut(is_upper) = Some(end);
                match self.rows.get_mut(place) {
                    Some(written) => *written = side,
                    None => self.rows.push(side),
                }
                place = self.rows.len();
            }
        }
        Ok(())
    }

    fn domains_with_generals(&self) -> Vec<Domain> {
        let mut domains = domains(self);
        for _ in 0..if self.generals.is_empty() { 0 } else { GENERAL_PASSES } {
            for general in &self.generals {
                for (column, range) in general.implied_ranges(self, &domains) {
                    domains[column as usize].narrow(range);
                }
            }
            domains = domains_within(self, domains);
        }
        domains
    }
}

/// `excess` is how far the row can be past its end, with that end's sign.
fn big_m(excess: &Rational, is_upper: bool) -> Rational {
    Rational::from(if is_upper { excess.ceiling().max(Int::ZERO) } else { excess.floor().min(Int::ZERO) })
}
