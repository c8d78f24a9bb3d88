//! Gomory's cuts, from rows of the tableau with their multipliers rounded.

use certihs_checker::base::integer::gcd;

use super::rounding::{Combination, Scratch};
use crate::engine::Engine;
use crate::zero_one_tree::lp::duals::SMOOTH_SCALE;
use crate::zero_one_tree::lp::program::{Program, Row};

const ROWS_TRIED: usize = 100;
const DIVISOR: i64 = SMOOTH_SCALE << 11;

pub fn separate(engine: &Engine, program: &mut Program, scratch: &mut Scratch, ticks: u64) -> Vec<Row> {
    let work_limit = scratch.work + ticks;
    let mut cuts = Vec::new();
    // By how much the variable's row has to be multiplied to speak of whole numbers.
    let scale = |variable: usize| {
        variable.checked_sub(program.variables.len()).map_or(1.0, |place| program.pool[place].largest)
    };
    let mut basics: Vec<(f64, usize, f64)> = Vec::new();
    for (variable, value) in program.fractional_basics() {
        let (part, scale) = (value.fract(), scale(variable));
        if (0.01..0.99).contains(&part) {
            let squared_length = scale * scale * program.simplex.edge_weight(variable);
            basics.push((part * (1.0 - part) / squared_length, variable, scale));
        }
    }
    basics.sort_by(|left, right| right.0.total_cmp(&left.0));
    let size_limit = 100 + program.variables.len() / 5;
    for (_, variable, scale) in basics.into_iter().take(ROWS_TRIED) {
        if scratch.work > work_limit {
            break;
        }
        let mut sides = Vec::new();
        for (place, multiplier) in program.simplex.tableau_multipliers(variable) {
            let (side, _) = program.nearest_side(place);
            let weight =
                scale * multiplier / program.pool[side.row].largest * if side.is_upper { -1.0 } else { 1.0 };
            // Slacks are integers, so whole multiples of a row do not change the cut.
            let factor = ((weight - weight.round()) * DIVISOR as f64).round() as i64;
            if factor != 0 {
                sides.push((factor, side));
            }
        }
        let shared = sides.iter().fold(DIVISOR, |shared, side| gcd(shared, side.0));
        sides.iter_mut().for_each(|side| side.0 /= shared);
        let combination = Combination::new(program, &sides, scratch);
        cuts.extend(combination.cut(engine, program, DIVISOR / shared, size_limit, scratch));
    }
    cuts
}
