//! The rows by which a listed solution narrows the next question. Stored series number them, and the columns
//! that they bring, so this file may not change what they are.

use crate::base::integer::Int;
use crate::base::rational::Rational;
use crate::models::linear::{Column, Criterion, Indicator, Model, Range, Row, Terms};

fn row(terms: Terms, lower: Option<Rational>, upper: Option<Rational>) -> Row {
    Row { name: "series".into(), line: 0, terms, range: Range { lower, upper } }
}

/// The row that the criterion, as a minimum, is at most `limit`. An objective is taken as it is, so none of
/// its numbers is rounded.
pub fn at_most(criterion: &Criterion, limit: &Rational) -> Row {
    let terms = criterion.terms.iter().map(|(cost, column)| (criterion.signed(cost).marked(false), *column));
    row(terms.collect(), None, Some((limit - &criterion.signed(&criterion.constant)).marked(false)))
}

/// A new 0-1 column, which is 1 only if the row holds.
fn switch_for(question: &mut Model, row: Row) -> (Rational, u32) {
    let column = question.columns.len() as u32;
    let name = format!("# series {}", column + 1).into();
    question.columns.push(Column { name, range: Range::binary(), is_integer: true, line: 0 });
    question.indicators.push(Indicator { row: question.rows.len(), column, value: true });
    question.rows.push(row);
    (Int::ONE.into(), column)
}

/// Asks that one of the rows holds.
pub fn require_any(question: &mut Model, rows: Vec<Row>) {
    if rows.len() == 1 {
        return question.rows.extend(rows);
    }
    let switches = rows.into_iter().map(|each| switch_for(question, each)).collect();
    question.rows.push(row(switches, Some(Int::ONE.into()), None));
}

/// Asks that one of these integers has another value. One at a bound counts by its distance from that.
pub fn require_change(question: &mut Model, integers: &[u32], values: &[Rational]) {
    let one = Rational::from(Int::ONE);
    let (mut distances, mut least) = (Terms::with_capacity(integers.len()), Int::ONE);
    for &column in integers {
        let (value, Range { lower, upper }) =
            (&values[column as usize], &question.columns[column as usize].range);
        if lower.as_ref() == Some(value) {
            distances.push((one.clone(), column));
            least += &value.numerator;
        } else if upper.as_ref() == Some(value) {
            distances.push((-&one, column));
            least -= &value.numerator;
        } else {
            let alone = || vec![(one.clone(), column)];
            distances.push(switch_for(question, row(alone(), None, Some(value - &one))));
            distances.push(switch_for(question, row(alone(), Some(value + &one), None)));
        }
    }
    question.rows.push(row(distances, Some(least.into()), None));
}
