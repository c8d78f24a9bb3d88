//! An exact sum that grows by one row at a time, each of which cancels a column.

use dashu_base::Signed;
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::{Facts, Multipliers, Sum};

#[derive(Clone)]
pub struct Combination {
    /// The multiplier of the inequality that it started from.
    pub of_start: IBig,
    pub rows: Multipliers,
    pub sum: Sum,
}

impl Combination {
    pub fn of_row(facts: &mut Facts, row: usize, is_negative: bool) -> Combination {
        let rows = vec![(row, if is_negative { IBig::NEG_ONE } else { IBig::ONE })];
        Combination { of_start: IBig::ZERO, sum: facts.sum(&rows, &[]), rows }
    }

    pub fn coefficient(&self, column: usize) -> Option<&IBig> {
        self.sum.terms.iter().find(|term| term.0 == column).map(|term| &term.1)
    }

    /// None if it lacks the column, or the row lacks the side that cancels it. Precondition: the row has the column.
    pub fn cancelling(&self, facts: &mut Facts, row: usize, column: usize) -> Option<Combination> {
        let ratio = RBig::from_parts_signed(
            -self.coefficient(column)?.clone(),
            facts.rows[row].coefficient(column).clone(),
        );
        let (multiplier, factor) = (ratio.numerator().clone(), IBig::from(ratio.denominator().clone()));
        facts.has_side(row, multiplier.is_negative()).then_some(())?;
        let added = vec![(row, multiplier)];
        let sum = facts.sum(&added, &[(factor.clone(), &self.sum.terms, &self.sum.right)]);
        let rows = self.rows.iter().map(|entry| (entry.0, &entry.1 * &factor)).chain(added).collect();
        facts.ticks += 100 + 5 * self.rows.len() as u64;
        Some(Combination { of_start: &self.of_start * factor, rows, sum })
    }
}
