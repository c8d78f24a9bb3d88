//! Gomory's cuts, from rows of the tableau with their multipliers rounded.

use num_integer::Integer;

use super::rounding::{Combination, Scratch};
use crate::engine::Engine;
use crate::tree::lp::duals::SMOOTH_SCALE;
use crate::tree::lp::program::{Program, Row};

const ROWS_TRIED: usize = 100;
const DIVISOR: i64 = SMOOTH_SCALE << 11;

pub fn separate(engine: &Engine, program: &mut Program, scratch: &mut Scratch, ticks: u64) -> Vec<Row> {
    let work_limit = scratch.work + ticks;
    let mut cuts = Vec::new();
    let mut columns: Vec<(f64, usize)> = Vec::new();
    for (column, &value) in program.point().iter().enumerate() {
        if (0.01..0.99).contains(&value) && program.simplex.is_basic(column) {
            columns.push((value * (1.0 - value) / program.simplex.edge_weight(column), column));
        }
    }
    columns.sort_by(|left, right| right.0.total_cmp(&left.0));
    let size_limit = 100 + program.variables.len() / 5;
    for (_, column) in columns.into_iter().take(ROWS_TRIED) {
        if scratch.work > work_limit {
            break;
        }
        let mut sides = Vec::new();
        for (place, multiplier) in program.simplex.tableau_multipliers(column) {
            let (side, _) = program.nearest_side(place);
            let weight = multiplier / program.pool[side.row].largest * if side.is_upper { -1.0 } else { 1.0 };
            // Slacks are integers, so whole multiples of a row do not change the cut.
            let factor = ((weight - weight.round()) * DIVISOR as f64).round() as i64;
            if factor != 0 {
                sides.push((factor, side));
            }
        }
        let shared = sides.iter().fold(DIVISOR, |shared, side| shared.gcd(&side.0));
        sides.iter_mut().for_each(|side| side.0 /= shared);
        let combination = Combination::new(program, &sides, scratch);
        cuts.extend(combination.cut(engine, program, DIVISOR / shared, size_limit, scratch));
    }
    cuts
}
