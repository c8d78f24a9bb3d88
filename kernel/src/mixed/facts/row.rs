//! A row in whole numbers, with its floats for advice.

use certihs_checker::base::integer::Int;
use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::{Model, Terms as GivenTerms};
use dashu_base::UnsignedAbs;
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::{Origin, Terms, INFINITE, LOWER, OBJECTIVE, UPPER};
use crate::mixed::numbers::{common_denominator, magnitude, scaled, shifted};

/// That a 0-1 column has a value.
#[derive(Clone, Copy, PartialEq)]
pub struct Condition {
    pub switch: usize,
    pub value: bool,
}

impl Condition {
    /// That of the switch which it bounds.
    pub fn side(self) -> usize {
        if self.value {
            LOWER
        } else {
            UPPER
        }
    }

    /// Whether it holds within this range of the switch. None if that is open.
    pub fn within(self, [lower, upper]: [f64; 2]) -> Option<bool> {
        (lower >= upper).then_some((lower > 0.0) == self.value)
    }
}

/// `sides[LOWER] <= terms <= sides[UPPER]`, and for advice the same in floats, divided by `10^shift`.
#[derive(Clone, Default)]
pub struct Row {
    pub terms: Terms,
    pub sides: [Option<IBig>; 2],
    pub shift: i32,
    /// Of a model's row: about what it was multiplied by.
    pub factor: f64,
    pub floats: Vec<(usize, f64)>,
    pub float_sides: [f64; 2],
    pub origin: Origin,
    /// Only an indicator row without a big M has one.
    pub condition: Option<Condition>,
}

impl Row {
    pub fn new(terms: Terms, sides: [Option<IBig>; 2]) -> Row {
        let largest = terms.iter().map(|term| &term.1).max_by_key(|coefficient| coefficient.unsigned_abs());
        let shift = largest.map_or(0, magnitude);
        let floats = terms.iter().map(|term| (term.0, shifted(&term.1, shift))).collect();
        let float_sides =
            [LOWER, UPPER].map(|side| sides[side].as_ref().map_or(INFINITE[side], |end| shifted(end, shift)));
        Row { terms, sides, shift, factor: 1.0, floats, float_sides, ..Row::default() }
    }

    /// The row times the least positive integer that makes it whole.
    pub fn cleared(terms: &[(usize, RBig)], sides: [Option<RBig>; 2]) -> Row {
        let factor = common_denominator(terms.iter().map(|term| &term.1).chain(sides.iter().flatten()));
        let terms = terms.iter().map(|term| (term.0, scaled(&term.1, &factor))).collect();
        let row = Row::new(terms, sides.map(|side| side.map(|end| scaled(&end, &factor))));
        Row { factor: factor.to_f64().value(), ..row }
    }

    /// The same for a model's numbers, most of which are short.
    pub(super) fn given(terms: &GivenTerms, ends: [Option<&Rational>; 2]) -> Row {
        let (terms, factor) = cleared_terms(terms, ends.into_iter().flatten());
        let row = Row::new(terms, ends.map(|end| end.map(|end| end.scaled(&factor).to_big())));
        Row { factor: factor.to_big().to_f64().value(), ..row }
    }

    /// The objective's column, less the costs, is the constant.
    pub fn objective_of(model: &Model) -> Row {
        let costs = model.objective.as_deref().unwrap_or_default();
        let (mut terms, factor) = cleared_terms(costs, [&model.constant].into_iter());
        let mut constant = model.constant.scaled(&factor).to_big();
        match model.maximises {
            true => constant = -constant,
            false => terms.iter_mut().for_each(|term| term.1 = -&term.1),
        }
        terms.insert(0, (OBJECTIVE, factor.to_big()));
        Row {
            factor: factor.to_big().to_f64().value(),
            ..Row::new(terms, [Some(constant.clone()), Some(constant)])
        }
    }

    /// Precondition: the row has the column.
    pub fn coefficient(&self, column: usize) -> &IBig {
        &self.terms[self.terms.partition_point(|term| term.0 < column)].1
    }

    pub fn is_equality(&self) -> bool {
        matches!(&self.sides, [Some(lower), Some(upper)] if lower.cmp(upper).is_eq())
    }
}

/// The model's terms over the columns here, times the least factor that makes them and the `others` whole.
fn cleared_terms<'a>(
    terms: &'a [(Rational, u32)],
    others: impl Iterator<Item = &'a Rational>,
) -> (Terms, Int) {
    let numbers = terms.iter().map(|term| &term.0).chain(others);
    let factor = numbers.fold(Int::ONE, |factor, number| factor.lcm(&number.denominator));
    let cleared = |(coefficient, column): &(Rational, u32)| {
        (*column as usize + 1, coefficient.scaled(&factor).to_big())
    };
    (terms.iter().map(cleared).collect(), factor)
}
