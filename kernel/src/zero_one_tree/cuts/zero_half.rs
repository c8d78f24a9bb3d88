//! Chvatal-Gomory cuts with multipliers of one half.

use super::rounding::{Combination, Scratch};
use crate::advice::zero_half::{self, find_sums, ROW_LIMIT, WEIGHT_LIMIT};
use crate::engine::Engine;
use crate::zero_one_tree::relaxation::program::{Program, Row, Side};
use crate::zero_one_tree::FRACTIONAL;

/// The sides that are nearly tight, with their slacks, the tightest and shortest first.
fn tight_sides(program: &Program) -> Vec<(f64, Side)> {
    let mut sides = Vec::new();
    for &index in &program.lp.rows()[program.sums.count()..] {
        let row = &program.pool[index];
        let (side, slack) = program.nearest_side(index);
        if slack < WEIGHT_LIMIT && (!row.is_cut || row.largest <= 4.0) {
            sides.push((if slack < FRACTIONAL { 0.0 } else { slack }, side));
        }
    }
    let size = |side: &(f64, Side)| program.pool[side.1.row].terms.len();
    sides.sort_by(|left, right| left.0.total_cmp(&right.0).then(size(left).cmp(&size(right))));
    sides.truncate(ROW_LIMIT);
    sides
}

pub fn separate(engine: &Engine, program: &Program, scratch: &mut Scratch, ticks: u64) -> Vec<Row> {
    let work_limit = scratch.work + ticks;
    let mut cuts = Vec::new();
    let (point, sides) = (program.point(), tight_sides(program));
    let distances: Vec<f64> = point.iter().map(|&value| value.min(1.0 - value)).collect();
    let parity = |&(slack, side): &(f64, Side)| {
        let terms = &program.pool[side.row].terms;
        let odd_columns: Vec<usize> =
            terms.iter().filter(|term| term.1 % 2 != 0).map(|term| term.0 as usize).collect();
        let at_one = odd_columns.iter().filter(|&&column| point[column] > 0.5).count();
        scratch.work += 2 * terms.len() as u64;
        zero_half::Side { slack, odd_columns, is_odd: (program.side(side).2 % 2 != 0) != (at_one % 2 == 1) }
    };
    let parities: Vec<zero_half::Side> = sides.iter().map(parity).collect();
    for chosen in find_sums(&parities, &distances, &mut scratch.work, work_limit) {
        if scratch.work > work_limit + ticks {
            break;
        }
        let chosen: Vec<(i64, Side)> = chosen.into_iter().map(|number| (1, sides[number].1)).collect();
        let size_limit = 300 + program.variables.len() / 2;
        cuts.extend(Combination::new(program, &chosen, scratch).cut(engine, 2, size_limit, scratch));
    }
    cuts
}
