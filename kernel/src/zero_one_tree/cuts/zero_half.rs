//! Chvatal-Gomory cuts with multipliers of one half, found by Gaussian elimination modulo 2.

use super::rounding::{Combination, Scratch};
use crate::engine::Engine;
use crate::zero_one_tree::relaxation::program::{Program, Row, Side};
use crate::zero_one_tree::FRACTIONAL;

const ROW_LIMIT: usize = 3000;
const CUT_LIMIT: usize = 200;
/// A sum cuts the point off if its odd columns and slacks weigh less than 1.
const WEIGHT_LIMIT: f64 = 0.95;
/// A later sum is longer, so it has to weigh this much less to take an earlier one's place.
const LEAST_GAIN: f64 = 0.05;

/// A sum of sides, modulo 2.
#[derive(Clone)]
struct Parity {
    /// A bit for each fractional column, then one for each side.
    bits: Vec<u64>,
    is_odd: bool,
}

fn ones(bits: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
    bits.enumerate().flat_map(|(index, word)| {
        let words = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
        words.take_while(|&word| word != 0).map(move |word| 64 * index + word.trailing_zeros() as usize)
    })
}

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
    let distance = |column: usize| point[column].min(1.0 - point[column]);
    let mut columns: Vec<usize> = (0..point.len()).filter(|&column| distance(column) > FRACTIONAL).collect();
    columns.sort_by(|&left, &right| distance(right).total_cmp(&distance(left)));
    let mut places = vec![usize::MAX; point.len()];
    columns.iter().enumerate().for_each(|(place, &column)| places[column] = place);
    let weights: Vec<f64> =
        columns.iter().map(|&column| distance(column)).chain(sides.iter().map(|side| side.0)).collect();
    let words = weights.len() / 64 + 1;
    let mut weighty = vec![0_u64; words];
    (0..weights.len()).filter(|&bit| weights[bit] > 0.0).for_each(|bit| weighty[bit / 64] |= 1 << (bit % 64));

    let mut rows: Vec<Parity> = Vec::new();
    for (number, &(_, side)) in sides.iter().enumerate() {
        let mut row = Parity { bits: vec![0; words], is_odd: program.side(side).2 % 2 != 0 };
        let odd =
            || program.pool[side.row].terms.iter().filter(|term| term.1 % 2 != 0).map(|term| term.0 as usize);
        row.is_odd ^= odd().filter(|&column| point[column] > 0.5).count() % 2 == 1;
        let bits = odd().map(|column| places[column]).filter(|&place| place != usize::MAX);
        bits.chain([columns.len() + number]).for_each(|bit| row.bits[bit / 64] |= 1 << (bit % 64));
        scratch.work += (words + 2 * program.pool[side.row].terms.len()) as u64;
        rows.push(row);
    }
    let weigh = |row: &Parity| {
        let mut bits = ones(row.bits.iter().zip(&weighty).map(|(bits, mask)| bits & mask));
        bits.try_fold(0.0, |total, bit| {
            Some(total + weights[bit]).filter(|&total| row.is_odd && total < WEIGHT_LIMIT)
        })
        .filter(|_| row.is_odd)
    };
    let size = |row: &Parity| row.bits.iter().map(|word| word.count_ones()).sum::<u32>();
    let mut best: Vec<Option<(f64, Parity)>> =
        rows.iter().map(|row| Some((weigh(row)?, row.clone()))).collect();
    let mut is_pivot = vec![false; rows.len()];
    for bit in 0..columns.len() {
        let holders: Vec<usize> =
            (0..rows.len()).filter(|&row| rows[row].bits[bit / 64] >> (bit % 64) & 1 == 1).collect();
        scratch.work += (rows.len() + 2 * holders.len() * words) as u64;
        if scratch.work > work_limit {
            break;
        }
        let unused = holders.iter().filter(|&&row| !is_pivot[row]);
        let Some(&chosen) = unused.min_by_key(|&&row| (sides[row].0 > 0.0, size(&rows[row]))) else {
            continue;
        };
        is_pivot[chosen] = true;
        let pivot = rows[chosen].clone();
        for other in holders.into_iter().filter(|&row| row != chosen) {
            let row = &mut rows[other];
            row.bits.iter_mut().zip(&pivot.bits).for_each(|(word, added)| *word ^= added);
            row.is_odd ^= pivot.is_odd;
            if let Some(weight) = weigh(row)
                .filter(|&weight| best[other].as_ref().is_none_or(|best| weight < best.0 - LEAST_GAIN))
            {
                best[other] = Some((weight, row.clone()));
            }
        }
    }

    let mut found: Vec<(f64, Parity)> = best.into_iter().flatten().collect();
    found.iter_mut().for_each(|(rating, row)| *rating = (1.0 - *rating) / f64::from(size(row)).sqrt());
    found.sort_by(|left, right| right.0.total_cmp(&left.0));
    for (_, row) in found.into_iter().take(CUT_LIMIT) {
        if scratch.work > work_limit + ticks {
            break;
        }
        let chosen = ones(row.bits.into_iter()).filter_map(|bit| bit.checked_sub(columns.len()));
        let chosen: Vec<(i64, Side)> = chosen.map(|number| (1, sides[number].1)).collect();
        let size_limit = 300 + program.variables.len() / 2;
        cuts.extend(Combination::new(program, &chosen, scratch).cut(engine, 2, size_limit, scratch));
    }
    cuts
}
