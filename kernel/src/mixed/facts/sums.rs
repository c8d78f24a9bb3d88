//! Exact sums of rows.

use dashu_base::Signed;
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::{best_side, Facts, Multipliers, Terms, LOWER, UPPER};
use crate::mixed::numbers::{in_proportion, Total};

/// `terms >= right`.
#[derive(Clone)]
pub struct Sum {
    pub terms: Terms,
    pub right: IBig,
}

/// A coefficient of a sum under construction. Most products fit the first part, which is several times as
/// fast.
#[derive(Clone, Default)]
pub(super) struct Entry {
    narrow: i128,
    wide: IBig,
    is_listed: bool,
}

impl Facts {
    /// Multipliers of the rows' floats as exact ones, with those of `extra` entries in the same proportion.
    pub fn round(
        &mut self,
        floats: &[(usize, f64)],
        extra: &[(f64, i32)],
        digits: i32,
    ) -> (Multipliers, Vec<IBig>) {
        let usable: Vec<_> = floats.iter().filter(|entry| self.has_side(entry.0, entry.1 < 0.0)).collect();
        let entries: Vec<(f64, i32)> = usable
            .iter()
            .map(|entry| (entry.1, self.rows[entry.0].shift))
            .chain(extra.iter().copied())
            .collect();
        let mut integers = in_proportion(&entries, digits);
        let extra = integers.split_off(usable.len());
        self.ticks += 40 * entries.len() as u64;
        (usable.iter().map(|entry| entry.0).zip(integers).filter(|entry| !entry.1.is_zero()).collect(), extra)
    }

    /// The sum of the rows, and of `extra` inequalities with their factors.
    /// Precondition: each row has the side that its multiplier takes.
    pub fn sum(&mut self, multipliers: &Multipliers, extra: &[(IBig, &Terms, &IBig)]) -> Sum {
        let (mut columns, mut right) = (Vec::new(), IBig::ZERO);
        let rows = multipliers.iter().map(|(row, multiplier)| {
            let row = &self.rows[*row];
            let side = &row.sides[if multiplier.is_negative() { UPPER } else { LOWER }];
            (multiplier, &row.terms, side.as_ref().expect("the row has this side"))
        });
        for (factor, terms, side) in rows.chain(extra.iter().map(|part| (&part.0, part.1, part.2))) {
            let narrow = i128::try_from(factor).ok().filter(|factor| factor.unsigned_abs() < 1 << 126);
            // With a coefficient of so many bits, the product stays within the word.
            let spare_bits = narrow.map_or(0, |factor| factor.unsigned_abs().leading_zeros() - 1);
            for (column, coefficient) in terms {
                let entry = &mut self.scratch[*column];
                if !std::mem::replace(&mut entry.is_listed, true) {
                    columns.push(*column);
                }
                let small = i64::try_from(coefficient)
                    .ok()
                    .filter(|small| 64 - small.unsigned_abs().leading_zeros() < spare_bits);
                match narrow
                    .zip(small)
                    .and_then(|(factor, small)| entry.narrow.checked_add(factor.wrapping_mul(small.into())))
                {
                    Some(sum) => entry.narrow = sum,
                    None => entry.wide += factor * coefficient,
                }
            }
            right += factor * side;
            self.ticks += 10 + 2 * terms.len() as u64;
        }
        self.ticks += 10 * columns.len() as u64;
        let terms = columns.into_iter().map(|column| {
            let Entry { narrow, wide, .. } = std::mem::take(&mut self.scratch[column]);
            (column, if wide.is_zero() { narrow.into() } else { wide + narrow })
        });
        Sum { terms: terms.filter(|term| !term.1.is_zero()).collect(), right }
    }

    /// Rows times factors of either sign, whatever their sides.
    pub fn terms_of(&mut self, multipliers: &Multipliers) -> Terms {
        let rows: Vec<_> = multipliers.iter().map(|entry| self.rows[entry.0].clone()).collect();
        let zero = IBig::ZERO;
        let parts: Vec<_> =
            multipliers.iter().zip(&rows).map(|(entry, row)| (entry.1.clone(), &row.terms, &zero)).collect();
        let mut terms = self.sum(&Vec::new(), &parts).terms;
        terms.sort_unstable_by_key(|term| term.0);
        terms
    }

    /// How far the terms can go towards this side within the bounds. None if without end.
    pub fn reach(&self, terms: &[(usize, IBig)], side: usize) -> Option<RBig> {
        let mut total = Total::default();
        for (column, coefficient) in terms {
            let end = if side == UPPER { best_side(coefficient) } else { 1 - best_side(coefficient) };
            total.add(coefficient, &self.bounds[*column][end].as_ref()?.exact);
        }
        Some(total.value())
    }

    /// The largest value of the terms within the bounds, without the columns that have none, which it lists.
    pub fn largest_value(&self, terms: &[(usize, IBig)]) -> (RBig, Vec<usize>) {
        let (mut total, mut unbounded) = (Total::default(), Vec::new());
        for (column, coefficient) in terms {
            match &self.bounds[*column][best_side(coefficient)] {
                Some(bound) => total.add(coefficient, &bound.exact),
                None => unbounded.push(*column),
            }
        }
        (total.value(), unbounded)
    }
}
