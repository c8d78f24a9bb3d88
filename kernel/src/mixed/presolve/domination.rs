//! A column *dominates* another if it can take over that one's value at no more cost, and no row minds. If it has room
//! for that, the other is fixed at its lower bound. Of parallel columns, the cheaper dominates.

use dashu_ratio::RBig;

use super::duals::Reducer;
use super::matrix::Matrix;
use crate::base::effort::mixed as effort;
use crate::base::hashing::mix;
use crate::mixed::facts::{side_by, Kind, LOWER, UPPER};

/// A rate this small, as a share of its terms, is 0.
const NOISE: f64 = 1e-12;

pub fn fix_dominated(reducer: &mut Reducer, columns: &[usize]) {
    let matrix = reducer.matrix;
    let signature = |column: usize, side| {
        matrix.locks(column, side).fold(0_u64, |bits, entry| bits | 1 << (mix(entry.place as u64) % 64))
    };
    let mut signatures = vec![None; matrix.entries.len()];
    columns
        .iter()
        .for_each(|&column| signatures[column] = Some([signature(column, LOWER), signature(column, UPPER)]));
    let (mut work, budget) = (0, effort::DOMINATION_PER_TERM * reducer.facts.size() as u64);
    for &column in columns {
        let upper = reducer.given_end(column, UPPER);
        let hint = matrix.implying(column, UPPER, upper).filter(|_| upper.is_finite()).map(|line| line.name);
        // What it dominates is in each row that minds its rise.
        let anchor = matrix.locks(column, UPPER).min_by_key(|entry| matrix.lines[entry.place].length);
        let (Some(anchor), Some(own), true) =
            (anchor, signatures[column], upper.is_infinite() || hint.is_some())
        else {
            continue;
        };
        let row = reducer.facts.rows[matrix.lines[anchor.place].name].clone();
        work += row.terms.len() as u64;
        if work > budget || !reducer.may_move(column) {
            continue;
        }
        for &(other, coefficient) in row.floats.iter().filter(|term| term.0 != column) {
            let may_be_dominated = signatures[other]
                .is_some_and(|its| own[UPPER] & !its[UPPER] == 0 && its[LOWER] & !own[LOWER] == 0);
            let is_whole = reducer.facts.kinds[column] != Kind::Continuous;
            if !may_be_dominated || !reducer.may_move(other) || is_whole && !reducer.facts.is_integral(other)
            {
                continue;
            }
            let ratio = if is_whole { 1.0 } else { coefficient / anchor.coefficient };
            work += 4 + matrix.entries[other].len() as u64;
            let lower = reducer.facts.bounds[other][LOWER]
                .as_ref()
                .filter(|_| ratio > 0.0 && dominates(matrix, column, ratio, other));
            if let Some(lower) = lower.map(|lower| lower.exact.clone()) {
                let exact = || {
                    RBig::from_parts_signed(row.coefficient(other).clone(), row.coefficient(column).clone())
                };
                reducer.hold_within(
                    other,
                    LOWER,
                    &lower,
                    Some((column, if is_whole { RBig::ONE } else { exact() }, hint)),
                );
            }
        }
    }
    reducer.facts.ticks += 2 * work;
}

/// Whether nothing minds that `other` falls by 1, and `column` rises by `ratio`.
fn dominates(matrix: &Matrix, column: usize, ratio: f64, other: usize) -> bool {
    if ratio * matrix.costs[column] > matrix.costs[other] + NOISE * matrix.costs[other].abs() {
        return false;
    }
    let (mut rising, mut falling) =
        (matrix.entries[column].iter().peekable(), matrix.entries[other].iter().peekable());
    while let Some(place) = rising.peek().into_iter().chain(falling.peek()).map(|entry| entry.place).min() {
        let [up, down] = [&mut rising, &mut falling].map(|entries| {
            entries.next_if(|entry| entry.place == place).map_or(0.0, |entry| entry.coefficient)
        });
        let rate = ratio * up - down;
        if rate.abs() > NOISE * down.abs() && matrix.lines[place].sides[side_by(rate, UPPER)].is_finite() {
            return false;
        }
    }
    true
}
