//! Gomory's cuts, from rows of the tableau with their multipliers rounded.

use certihs_checker::base::integer::gcd;

use super::rounding::{Combination, Scratch};
use crate::advice::cuts::tableau_rows;
use crate::engine::Engine;
use crate::zero_one_tree::relaxation::duals::SMOOTH_SCALE;
use crate::zero_one_tree::relaxation::program::{Program, Row};

const DIVISOR: i64 = SMOOTH_SCALE << 11;

pub fn separate(engine: &Engine, program: &mut Program, scratch: &mut Scratch, ticks: u64) -> Vec<Row> {
    let work_limit = scratch.work + ticks;
    let mut cuts = Vec::new();
    let size_limit = 100 + program.variables.len() / 5;
    for line in tableau_rows(&program.lp, program.fractional_lines()) {
        if scratch.work > work_limit {
            break;
        }
        let mut sides = Vec::new();
        for (index, multiplier) in program.lp.tableau_row(line) {
            let (side, _) = program.nearest_side(index);
            let weight = if side.is_upper { -multiplier } else { multiplier };
            // Slacks are integers, so whole multiples of a row do not change the cut.
            let factor = ((weight - weight.round()) * DIVISOR as f64).round() as i64;
            if factor != 0 {
                sides.push((factor, side));
            }
        }
        let shared = sides.iter().fold(DIVISOR, |shared, side| gcd(shared, side.0));
        sides.iter_mut().for_each(|side| side.0 /= shared);
        let combination = Combination::new(program, &sides, scratch);
        cuts.extend(combination.cut(engine, DIVISOR / shared, size_limit, scratch));
    }
    cuts
}
