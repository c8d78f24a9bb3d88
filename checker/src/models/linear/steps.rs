//! The steps in which the optimum can lie, also where continuous columns have costs.
//!
//! Take the costly continuous columns, and all that share a row with one. Let each of their rows have one of them, or
//! the difference of two. With the integers fixed, that is the dual of a flow problem, whose matrix is totally
//! unimodular. So if its sides and bounds are multiples of `1 / K`, so are the values of some optimal solution.

use super::{Model, Row};
use crate::base::integer::Int;
use crate::base::rational::Rational;

/// With a longer `K`, or a longer denominator for the costs, steps would be too small to matter.
const MOST_BITS: u64 = 40;

/// If the minimised objective has an optimum, that is `offset` plus a whole multiple of `step`, which is positive.
#[derive(Clone)]
pub struct Steps {
    offset: Rational,
    pub step: Rational,
}

impl Steps {
    /// The least that the optimum can be, if it is at least `value`.
    pub fn round_up(&self, value: &Rational) -> Rational {
        let count = (value - &self.offset).over(&self.step).ceiling();
        &self.offset + &(&self.step * &count.into())
    }
}

fn common_denominator(numbers: impl IntoIterator<Item = Rational>, start: Int) -> Option<Int> {
    let with = |common: Int, number: Rational| {
        Some(common.lcm(&number.denominator)).filter(|new| new.bits() <= MOST_BITS)
    };
    numbers.into_iter().try_fold(start, with)
}

impl Model {
    pub fn objective_steps(&self) -> Option<Steps> {
        let costs = self.objective.as_ref()?;
        let parts = Rational::from(self.continuous_parts()?);
        let (mut offset, mut units) = (self.constant.clone(), Vec::new());
        for (cost, column) in costs {
            let column = &self.columns[*column as usize];
            match column.range.only_value() {
                Some(value) => offset = &offset + &(cost * value),
                None => units.push(if column.is_integer { cost.clone() } else { cost.over(&parts) }),
            }
        }
        let common = common_denominator(units.iter().cloned(), Int::ONE)?;
        let divisor = units.iter().fold(Int::ZERO, |divisor, unit| divisor.gcd(&unit.scaled(&common)));
        let offset = if self.maximises { -&offset } else { offset };
        divisor.is_positive().then(|| Steps { offset, step: Rational::new(divisor, common) })
    }

    /// `K`, if there is one.
    fn continuous_parts(&self) -> Option<Int> {
        let is_continuous = |column: u32| {
            let column = &self.columns[column as usize];
            !column.is_integer && column.range.only_value().is_none()
        };
        let continuous_in = |row: &'_ Row| -> Vec<(Rational, u32)> {
            row.terms
                .iter()
                .filter(|term| is_continuous(term.1) && !term.0.numerator.is_zero())
                .cloned()
                .collect()
        };
        let mut rows_of = vec![Vec::new(); self.columns.len()];
        for row in self.rows.iter().filter(|row| row.range.ends().next().is_some()) {
            continuous_in(row).iter().for_each(|term| rows_of[term.1 as usize].push(row));
        }
        let costly = self.objective.iter().flatten().map(|term| term.1);
        let (mut due, mut is_seen): (Vec<u32>, _) =
            (costly.filter(|&each| is_continuous(each)).collect(), vec![false; rows_of.len()]);
        let mut parts = Int::ONE;
        while let Some(column) = due.pop() {
            if std::mem::replace(&mut is_seen[column as usize], true) {
                continue;
            }
            parts = common_denominator(self.columns[column as usize].range.ends().cloned(), parts)?;
            for row in &rows_of[column as usize] {
                let terms = continuous_in(row);
                let unit = match &terms[..] {
                    [(unit, _)] => unit,
                    [(unit, _), (other, _)] if *other == -unit => unit,
                    _ => return None,
                };
                let others =
                    row.terms.iter().filter(|term| !is_continuous(term.1)).map(|(coefficient, other)| {
                        let fixed = self.columns[*other as usize].range.only_value();
                        fixed.map_or_else(|| coefficient.clone(), |value| coefficient * value)
                    });
                parts = common_denominator(
                    others.chain(row.range.ends().cloned()).map(|each| each.over(unit)),
                    parts,
                )?;
                due.extend(terms.iter().map(|term| term.1));
            }
        }
        Some(parts)
    }
}
