//! New rows that are plain sums of old ones.

use dashu_base::{Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::text::Line;
use super::{Facts, Multipliers, Premises, Row, Terms, LOWER, OBJECTIVE, UPPER};
use crate::mixed::numbers::{common_denominator, scaled};

pub const BOTH_SIDES: [bool; 2] = [true; 2];

/// The row in least whole numbers, and what it was multiplied and then divided by.
fn in_lowest_terms(mut terms: Terms, sides: [Option<RBig>; 2]) -> (Row, UBig, UBig) {
    let factor = common_denominator(sides.iter().flatten());
    let mut sides = sides.map(|side| side.map(|end| scaled(&end, &factor)));
    terms.iter_mut().for_each(|term| term.1 *= &factor);
    let numbers =
        terms.iter().map(|term| &term.1).chain(sides.iter().flatten()).filter(|number| !number.is_zero());
    let divisor =
        numbers.fold(UBig::ZERO, |divisor, number| divisor.gcd(number.unsigned_abs())).max(UBig::ONE);
    terms
        .iter_mut()
        .map(|term| &mut term.1)
        .chain(sides.iter_mut().flatten())
        .for_each(|number| *number /= &divisor);
    (Row::new(terms, sides), factor, divisor)
}

impl Facts {
    /// Adds the sum as a row, with the sides that it `keeps`, and returns its name. The fixed columns leave it for
    /// their bounds, and so does an `absorbed` one.
    /// Precondition: all its rows are equalities, but perhaps one with a positive multiplier, whose condition it keeps.
    pub fn restate(
        &mut self,
        mut multipliers: Multipliers,
        absorbed: Option<usize>,
        keeps: [bool; 2],
    ) -> usize {
        let all = self.terms_of(&multipliers);
        let leaves =
            |term: &(usize, IBig)| term.0 != OBJECTIVE && self.is_fixed(term.0) || Some(term.0) == absorbed;
        let (gone, terms): (Terms, Terms) = all.into_iter().partition(leaves);
        let sides = [LOWER, UPPER].map(|side| {
            let parts =
                multipliers.iter().map(|(row, factor)| Some(self.rows[*row].sides[side].as_ref()? * factor));
            let end = parts.sum::<Option<IBig>>().filter(|_| keeps[side])?;
            Some(RBig::from(end) - self.reach(&gone, 1 - side)?)
        });
        let (row, factor, divisor) = in_lowest_terms(terms, sides);
        multipliers.iter_mut().for_each(|entry| entry.1 *= &factor);
        let mut premises = Premises::default();
        gone.iter().for_each(|term| _ = premises.add_range(self, term.0));
        let open = multipliers.iter().find(|entry| !self.is_in_force(entry.0));
        let condition = open.and_then(|entry| self.rows[entry.0].condition);
        self.keep_sum(Row { condition, ..row }, vec![(divisor.into(), multipliers)], premises)
    }

    /// One row with a lower side from the first of two parallel rows, and an upper side from the second. Each comes
    /// with the multiplier that makes it `terms`. Precondition: they have those sides.
    pub fn join(&mut self, terms: Terms, halves: [(usize, RBig); 2]) -> usize {
        let sides = [LOWER, UPPER].map(|side| {
            let (row, factor) = &halves[side];
            self.rows[*row].sides[if *factor > RBig::ZERO { side } else { 1 - side }]
                .as_ref()
                .map(|end| end * factor)
        });
        let (row, factor, divisor) = in_lowest_terms(terms, sides);
        let sums = halves.map(|(row, own)| {
            let (multiplier, of_negation) = (own * &factor / &divisor).into_parts();
            (of_negation.into(), vec![(row, multiplier)])
        });
        self.keep_sum(row, sums.into(), Premises::default())
    }

    /// The sums are as `Line::sum` takes them.
    pub fn keep_sum(&mut self, row: Row, sums: Vec<(IBig, Multipliers)>, mut premises: Premises) -> usize {
        sums.iter().for_each(|sum| _ = premises.add_rows(self, &sum.1));
        self.ticks += 200 + 30 * row.terms.len() as u64;
        self.add_row(row, |facts, name, row| {
            facts.state(premises, Some(name), |case| Line::sum(name, case, row, &sums))
        })
    }
}
