//! What LP and MPS say of each of several objectives: a priority, a weight, and two tolerances.

use super::writer::Writer;
use super::Notes;
use crate::base::input::{fail, ReadError};
use crate::base::integer::Int;
use crate::base::rational::Rational;
use crate::models::linear::{Combined, Criterion, Leeway, Ranked};

/// Gurobi's default, one part in so many, only makes up for its floating point.
const ROUNDING_PARTS: i64 = 1_000_000;
pub const NO_PRODUCTS: &str = "a product in one of several objectives is not supported";

/// In the order in which both formats have them.
pub struct Attributes {
    pub line: usize,
    pub priority: Rational,
    pub weight: Rational,
    pub absolute: Rational,
    pub relative: Rational,
}

impl Attributes {
    pub fn on(line: usize) -> Attributes {
        let zero = Rational::default;
        Attributes { line, priority: zero(), weight: Int::ONE.into(), absolute: zero(), relative: zero() }
    }

    pub fn rank(self, criterion: Criterion, writer: Writer, notes: &mut Notes) -> Result<Ranked, ReadError> {
        let Attributes { line, priority, weight, mut absolute, relative } = self;
        if absolute.is_negative() || relative.is_negative() {
            return fail(line, "an objective's tolerance cannot be negative");
        }
        if absolute <= Rational::new(Int::ONE, ROUNDING_PARTS.into()) {
            absolute = Rational::default();
        }
        if absolute.numerator.is_positive() || relative.numerator.is_positive() {
            notes.add(line, "leeway", || {
                "later objectives may make this one worse than its optimum, by its tolerances".into()
            });
        }
        let combined = if writer == Writer::Xpress { Combined::Sum } else { Combined::Larger };
        Ok(Ranked::weighted(criterion, priority, &weight, Leeway { absolute, relative, combined }))
    }
}
