//! Rows in integers, their sums, and how a sum stands against the bounds in force.

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::bounds::Side;
use super::cases::{Cases, Condition};
use super::limits::require_room_for;
use super::words::Checked;

/// Columns with their coefficients. A column may come twice, except in what a `Sum` gives.
pub type Terms = Vec<(usize, IBig)>;

/// The terms are between the sides, for each kept solution that meets the condition.
#[derive(Default)]
pub struct Row {
    pub terms: Terms,
    pub sides: [Option<IBig>; 2],
    pub condition: Condition,
    /// Later `witness` lines have to respect such a row, so it is never deleted.
    pub is_witnessed: bool,
}

impl Row {
    /// Multiplies by the least positive integer that clears the denominators, those of the sides too.
    pub fn in_integers(terms: Vec<(usize, RBig)>, sides: [Option<RBig>; 2]) -> Row {
        let coefficients = terms.iter().map(|(_, coefficient)| coefficient);
        let factor = common_denominator(coefficients.chain(sides.iter().flatten()));
        let scaled = |number: RBig| (number * &factor).into_parts().0;
        Row {
            terms: terms.into_iter().map(|(column, coefficient)| (column, scaled(coefficient))).collect(),
            sides: sides.map(|side| side.map(scaled)),
            ..Row::default()
        }
    }
}

pub fn common_denominator<'a>(numbers: impl Iterator<Item = &'a RBig>) -> UBig {
    numbers.fold(UBig::ONE, |factor, number| (number * &factor).denominator() * factor)
}

/// `terms >= right`, or `terms > right`.
#[derive(Clone, Default)]
pub struct Inequality {
    pub terms: Terms,
    pub right: IBig,
    pub is_strict: bool,
}

/// How far the terms of an inequality can pass its right side.
pub struct Room {
    /// It leaves the `unbounded` columns out.
    pub amount: RBig,
    pub unbounded: Vec<usize>,
    /// Whether the inequality cannot hold even if the amount is 0.
    pub is_strict: bool,
}

impl Inequality {
    /// That the terms are beyond this side of a row.
    pub fn violating(terms: &Terms, side: Side, end: &IBig) -> Inequality {
        let sign = -side.sign();
        let terms = terms.iter().map(|(column, coefficient)| (*column, coefficient * &sign)).collect();
        Inequality { terms, right: end * sign, is_strict: true }
    }

    /// The same for terms whose value is an integer.
    pub fn rounded(self) -> Inequality {
        Inequality { right: self.right + IBig::from(self.is_strict), is_strict: false, ..self }
    }

    /// Precondition: no column comes twice, and no coefficient is 0.
    pub fn room(&self, cases: &Cases) -> Room {
        let mut room = Room { amount: RBig::ZERO, unbounded: Vec::new(), is_strict: self.is_strict };
        // Whole numbers are added up apart, since that is much faster.
        let mut whole = -&self.right;
        for (column, coefficient) in &self.terms {
            let Some(best) = cases.bound(*column, Side::of(coefficient).opposite()) else {
                room.unbounded.push(*column);
                continue;
            };
            room.is_strict |= best.is_strict;
            if best.value.denominator().is_one() {
                whole += coefficient * best.value.numerator();
            } else {
                room.amount += &best.value * coefficient;
            }
        }
        room.amount += RBig::from(whole);
        room
    }
}

/// An inequality under construction. Invariant: `columns` lists those that have a coefficient, each once.
#[derive(Default)]
pub struct Sum {
    coefficients: Vec<Option<IBig>>,
    columns: Vec<usize>,
    right: IBig,
    is_strict: bool,
}

impl Sum {
    pub fn add_column(&mut self) {
        self.coefficients.push(None);
    }

    /// Adds `factor` times `terms` to the left side, and `factor` times `right` to the right.
    pub fn add_terms(&mut self, factor: &IBig, terms: &Terms, right: &IBig) -> Checked<()> {
        require_room_for(self.coefficients.len().min(self.columns.len() + terms.len()), factor)?;
        for (column, coefficient) in terms {
            let product = factor * coefficient;
            match &mut self.coefficients[*column] {
                Some(total) => *total += product,
                absent => {
                    *absent = Some(product);
                    self.columns.push(*column);
                }
            }
        }
        self.right += factor * right;
        Ok(())
    }

    /// A negative factor turns `>=` round, which is the caller's to mind.
    pub fn add(&mut self, factor: &IBig, inequality: &Inequality) -> Checked<()> {
        // Not `is_positive`, which dashu says of 0 too.
        self.is_strict |= inequality.is_strict && !factor.is_zero();
        self.add_terms(factor, &inequality.terms, &inequality.right)
    }

    /// It has each column once, and no coefficient 0. The sum is left empty.
    pub fn take(&mut self) -> Inequality {
        let terms =
            self.columns.drain(..).filter_map(|column| Some((column, self.coefficients[column].take()?)));
        Inequality {
            terms: terms.filter(|(_, coefficient)| !coefficient.is_zero()).collect(),
            right: std::mem::take(&mut self.right),
            is_strict: std::mem::take(&mut self.is_strict),
        }
    }
}
