//! Columns that both values of a 0-1 column fix. Each gets two *variable bounds*, rows of two terms by a split, which
//! meet in an equality that presolve then substitutes.

use dashu_base::{BitTest, Signed};
use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::mixed::facts::splits::{Branch, Split};
use crate::mixed::facts::{Combination, Facts, Terms, LOWER, UPPER};
use crate::mixed::numbers::{common_denominator, power_of_ten, round_outwards, scaled};
use crate::mixed::propagation::Propagator;

/// The sum behind a bound has at most so many rows.
const MOST_ROWS: usize = 100;
/// A bound with a longer denominator is rounded outwards, to so many digits.
const SHORT_BITS: usize = 20;
const DIGITS: i32 = 7;
/// A range this narrow, as a share of its ends, is one value.
const FIXED: f64 = 1e-9;

/// A column that one value of the switch has fixed, and by side the sum behind its bound there, unless that is its own.
struct Fixing {
    column: usize,
    sums: [Option<Combination>; 2],
}

struct Prober<'a> {
    facts: &'a mut Facts,
    propagator: Propagator,
    /// By column.
    is_equated: Vec<bool>,
}

/// Adds the rows to the defining ones, and returns whether there are any.
pub fn find_equalities(facts: &mut Facts, stop: &Stop) -> bool {
    let mut is_linked = vec![false; facts.column_count()];
    for row in facts.defining.iter().map(|&row| &facts.rows[row]) {
        if row.terms.iter().any(|term| !facts.is_binary(term.0) && !facts.is_fixed(term.0)) {
            row.terms.iter().for_each(|term| is_linked[term.0] = true);
        }
    }
    let switches: Vec<usize> =
        facts.open_columns().filter(|&column| is_linked[column] && facts.is_binary(column)).collect();
    if switches.is_empty() {
        return false;
    }
    let last_tick =
        facts.ticks + effort::IMPLICATION_TICKS + effort::IMPLICATION_PER_TERM * facts.size() as u64;
    let (propagator, rows) = (Propagator::relaxed(facts), facts.defining.len());
    let mut prober = Prober { is_equated: vec![false; facts.column_count()], facts, propagator };
    for switch in switches {
        let earned = effort::IMPLICATION_FIND_TICKS * (prober.facts.defining.len() - rows) as u64;
        if prober.facts.ticks > last_tick + earned || stop.is_set() {
            break;
        }
        prober.equate(switch);
        prober.facts.ticks += std::mem::take(&mut prober.propagator.work);
    }
    prober.facts.defining.len() > rows
}

impl Prober<'_> {
    /// The columns, other than 0-1 ones, that this value of the switch fixes. The propagator stays there.
    fn fixed_by(&mut self, switch: usize, value: bool) -> Vec<usize> {
        self.propagator.undo(0);
        if !self.propagator.suppose(self.facts, switch, if value { LOWER } else { UPPER }, f64::from(value)) {
            return Vec::new();
        }
        let is_fixed =
            |[lower, upper]: [f64; 2]| upper - lower <= FIXED * (lower.abs() + upper.abs()).min(f64::MAX);
        let moved = self.propagator.trail.iter().map(|change| change.column);
        let mut columns: Vec<usize> = moved
            .filter(|&column| !self.facts.is_binary(column) && is_fixed(self.propagator.ranges[column]))
            .collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    fn explain(&mut self, column: usize) -> Option<Fixing> {
        let mut sums = [None, None];
        for side in [LOWER, UPPER] {
            if let Some(place) = self.propagator.place_of(column, side) {
                sums[side] = Some(self.propagator.explain_exactly(self.facts, place, MOST_ROWS)?);
            }
        }
        Some(Fixing { column, sums })
    }

    fn equate(&mut self, switch: usize) {
        let mut columns = self.fixed_by(switch, false);
        columns.retain(|&column| !self.is_equated[column]);
        let if_true = if columns.is_empty() { Vec::new() } else { self.fixed_by(switch, true) };
        columns.retain(|column| if_true.binary_search(column).is_ok());
        let if_true: Vec<Fixing> = columns.into_iter().filter_map(|column| self.explain(column)).collect();
        if !if_true.is_empty() {
            self.fixed_by(switch, false);
        }
        for Fixing { column, sums } in if_true {
            let Some(if_false) = self.explain(column) else { continue };
            let rows = [LOWER, UPPER].map(|side| {
                variable_bound(self.facts, column, side, switch, [&if_false.sums[side], &sums[side]])
            });
            self.facts.defining.extend(rows.into_iter().flatten());
            self.is_equated[column] = true;
        }
    }
}

/// What the sum says that the column times `sign` is at least, with the switch at this value.
fn least_by(
    facts: &Facts,
    sum: &Combination,
    (column, sign): (usize, &IBig),
    (switch, value): (usize, usize),
) -> Option<RBig> {
    let own = Some(sum.coefficient(column)? * sign).filter(|own| *own > IBig::ZERO)?;
    let others: Terms =
        sum.sum.terms.iter().filter(|term| term.0 != column && term.0 != switch).cloned().collect();
    let right = &sum.sum.right - sum.coefficient(switch).map_or(IBig::ZERO, |of_switch| of_switch * value);
    Some((RBig::from(right) - facts.reach(&others, UPPER)?) / own)
}

/// The row through the column's bounds in the two cases of the switch. A case without a sum has the column's own.
fn variable_bound(
    facts: &mut Facts,
    column: usize,
    side: usize,
    switch: usize,
    cases: [&Option<Combination>; 2],
) -> Option<usize> {
    let sign = if side == LOWER { IBig::ONE } else { IBig::NEG_ONE };
    let least = |value: usize| {
        let least = match cases[value] {
            Some(sum) => least_by(facts, sum, (column, &sign), (switch, value))?,
            None => &facts.bounds[column][side].as_ref()?.exact * &sign,
        };
        let (mantissa, places) = round_outwards(&least, DIGITS, false);
        Some(if least.denominator().bit_len() <= SHORT_BITS {
            least
        } else {
            RBig::from_parts(mantissa, power_of_ten(places))
        })
    };
    let ends = [least(0)?, least(1)?];
    let factor = common_denominator(&ends);
    let (own, slope) = (&sign * &factor, scaled(&(&ends[0] - &ends[1]), &factor));
    let branch = |value: usize| {
        let (of_negation, rows, in_sum) = match cases[value] {
            None => (IBig::ONE, Vec::new(), IBig::ZERO),
            Some(sum) => {
                let rows = sum.rows.iter().map(|entry| (entry.0, &entry.1 * &factor)).collect();
                (
                    sum.coefficient(column).map_or(IBig::ZERO, |own| own * &sign),
                    rows,
                    sum.coefficient(switch).map_or(IBig::ZERO, |own| own * &factor),
                )
            }
        };
        // The branch cancels what is left of the switch, where the switch's own bound would not.
        let residue: IBig = (in_sum - &of_negation * &slope) * if value == 0 { 1 } else { -1 };
        Branch { of_negation, of_branch: if residue.is_negative() { IBig::ZERO } else { residue }, rows }
    };
    let split = Split {
        expression: vec![(switch, IBig::ONE)],
        threshold: IBig::ONE,
        branches: [branch(0), branch(1)],
    };
    let terms = [(column, own), (switch, slope)].into_iter().filter(|term| !term.1.is_zero()).collect();
    facts.ticks += 1500;
    facts.derive(terms, split).map(|lemma| facts.keep(lemma))
}
