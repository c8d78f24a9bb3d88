//! Cuts from single rows: mixed-integer rounding, and knapsack covers lifted by that rounding.

use super::rounding::{Combination, Scratch, LEAST_EFFICACY};
use crate::advice::rounding::Equation;
use crate::engine::Engine;
use crate::zero_one_tree::relaxation::program::{Program, Row, Side};

/// A cut of more terms is not rounded again.
const LONGEST_CUT: usize = 50;
/// A score takes the slack for a column, and so can be far below the cut's efficacy.
const LEAST_SCORE: f64 = LEAST_EFFICACY / 10.0;

pub fn separate(engine: &Engine, program: &Program, scratch: &mut Scratch, ticks: u64) -> Vec<Row> {
    let work_limit = scratch.work + ticks;
    let mut cuts = Vec::new();
    for &index in &program.lp.rows()[program.sums.count()..] {
        let row = &program.pool[index];
        if row.largest < 2.0 || (row.is_cut && row.terms.len() > LONGEST_CUT) || scratch.work > work_limit {
            continue;
        }
        for is_upper in [false, true].into_iter().take(1 + usize::from(row.upper.is_some())) {
            for takes_cover in [false, true] {
                let mut combination =
                    Combination::new(program, &[(1, Side { row: index, is_upper })], scratch);
                if takes_cover {
                    // The knapsack's items are the negated literals.
                    combination.complement_cover(-1.0);
                }
                let mut scores = 0;
                if let Some((divisor, _)) =
                    combination.search(&mut scores).filter(|best| best.1 > LEAST_SCORE)
                {
                    cuts.extend(combination.cut(engine, divisor as i64, usize::MAX, scratch));
                }
                scratch.work += 6 * scores * row.terms.len() as u64;
            }
        }
    }
    cuts
}
