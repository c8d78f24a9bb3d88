//! Huge numbers that stand for infinity, and those that are meant.

use super::writer::Writer;
use super::Notes;
use crate::base::decimal::power_of_ten;
use crate::base::rational::Rational;
use crate::models::linear::{Limit, Model, Place};

/// From this power of ten on, a bound or a side is infinite to most solvers.
const INFINITE_EXPONENT: u32 = 20;
const LP_SOLVE_INFINITE_EXPONENT: u32 = 30;
/// A side within this power of ten of one of its row's coefficients is in scale with the row.
const SCALE_EXPONENT: u32 = 9;
/// The significant digits that tell any two doubles apart.
const DOUBLE_DIGITS: usize = 17;

/// An end of an interval, in ascending order.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum End {
    Below,
    At(Rational),
    Above,
}

pub fn is_huge(value: &Rational) -> bool {
    value.numerator.to_i64().is_none() && value.magnitude() >= power_of_ten(INFINITE_EXPONENT).into()
}

pub fn is_infinity_word(word: &[u8]) -> bool {
    word.eq_ignore_ascii_case(b"inf") || word.eq_ignore_ascii_case(b"infinity")
}

/// A limit that comes from a huge number, and that nothing of an ordinary size could break.
pub struct HugeLimit {
    limit: Limit,
    /// The size of that number, before a constant or a range moved it.
    size: Rational,
}

impl HugeLimit {
    pub fn of(place: Place, is_upper: bool, written: &Rational) -> Option<HugeLimit> {
        let is_open = is_huge(written) && written.is_negative() != is_upper;
        is_open.then(|| HugeLimit { limit: Limit { place, is_upper }, size: written.magnitude() })
    }

    fn is_meant(&self, model: &Model, writer: Writer) -> bool {
        let is_finite_to_writer = match (writer, self.limit.place) {
            (Writer::Glpk, _) => true,
            (Writer::LpSolve, _) => self.size < power_of_ten(LP_SOLVE_INFINITE_EXPONENT).into(),
            // These are no solvers, and have no infinity of their own.
            (Writer::Pulp | Writer::Pyomo | Writer::Unknown, Place::Row(row)) => {
                let in_scale = self.size.over(&power_of_ten(SCALE_EXPONENT).into());
                model.rows[row].terms.iter().any(|(coefficient, _)| coefficient.magnitude() >= in_scale)
            }
            _ => false,
        };
        is_finite_to_writer || !is_printed_double(&self.size)
    }
}

/// Whether a huge number has no more digits than a double, or is one printed in full.
fn is_printed_double(size: &Rational) -> bool {
    let digits = size.numerator.to_string();
    let is_in_full = || digits.parse::<f64>().is_ok_and(|double| format!("{double:.0}") == digits);
    size.is_whole() && (digits.trim_end_matches('0').len() <= DOUBLE_DIGITS || is_in_full())
}

/// Makes the limits infinite that are not meant.
pub fn open_huge_limits(model: &mut Model, huge: &[HugeLimit], writer: Writer, notes: &mut Notes) {
    let mut unmeant = Vec::new();
    for each in huge {
        if each.is_meant(model, writer) {
            note(model, each.limit, "is taken as written, though most solvers take it as infinite", notes);
        } else {
            unmeant.push(each.limit);
        }
    }
    for limit in model.drop_unless_implied(&unmeant) {
        note(model, limit, "is taken as infinite, as solvers take it", notes);
    }
}

fn note(model: &Model, limit: Limit, reading: &'static str, notes: &mut Notes) {
    let (line, name) = model.line_and_name(limit.place);
    let end = if limit.is_upper { "upper" } else { "lower" };
    notes.add(line, reading, || format!("the huge {end} limit of {name} {reading}"));
}
