//! Cuts from single rows: mixed-integer rounding, and knapsack covers lifted by that rounding.

use super::rounding::{Combination, Scratch, LEAST_EFFICACY};
use crate::engine::Engine;
use crate::zero_one_tree::lp::program::{Program, Row, Side};
use crate::zero_one_tree::FRACTIONAL;

const DIVISORS_TRIED: usize = 8;

pub fn separate(engine: &Engine, program: &Program, scratch: &mut Scratch, ticks: u64) -> Vec<Row> {
    let work_limit = scratch.work + ticks;
    let mut cuts = Vec::new();
    for &index in &program.active[program.sums.count()..] {
        let row = &program.pool[index];
        if row.largest < 2.0 || (row.is_cut && row.terms.len() > 50) || scratch.work > work_limit {
            continue;
        }
        for is_upper in [false, true].into_iter().take(1 + usize::from(row.upper.is_some())) {
            for prepare in [|_: &mut Combination| (), complement_cover] {
                let mut combination =
                    Combination::new(program, &[(1, Side { row: index, is_upper })], scratch);
                prepare(&mut combination);
                if let Some(divisor) = choose_divisor(program, &mut combination, &mut scratch.work) {
                    cuts.extend(combination.cut(engine, program, divisor, usize::MAX, scratch));
                }
            }
        }
    }
    cuts
}

/// Reads the row as a knapsack, whose items are the negated literals, and takes those of a cover as packed.
fn complement_cover(combination: &mut Combination) {
    for index in 0..combination.literals.len() {
        if combination.literals[index].coefficient > 0 {
            combination.complement(index);
        }
    }
    let unpacked_share = |index: usize| {
        let item = &combination.literals[index];
        (1.0 - item.value) / -item.coefficient as f64
    };
    let mut order: Vec<usize> = (0..combination.literals.len())
        .filter(|&index| combination.literals[index].value > FRACTIONAL)
        .collect();
    order.sort_by(|&left, &right| unpacked_share(left).total_cmp(&unpacked_share(right)));
    for index in order {
        if combination.right > 0 {
            break;
        }
        combination.complement(index);
    }
}

/// Marchand and Wolsey's search: coefficients as divisors, their halves, then single complements.
fn choose_divisor(program: &Program, combination: &mut Combination, work: &mut u64) -> Option<i64> {
    let is_fractional =
        |&index: &usize| (FRACTIONAL..1.0 - FRACTIONAL).contains(&combination.literals[index].value);
    let mut fractional: Vec<usize> = (0..combination.literals.len()).filter(is_fractional).collect();
    fractional.sort_by(|&left, &right| {
        combination.literals[right].value.total_cmp(&combination.literals[left].value)
    });
    fractional.truncate(DIVISORS_TRIED);
    // A digit stands for its integer.
    let size = |index: usize| {
        let part = &combination.literals[index];
        let weight = program.column(part.subject).map_or(1, |column| program.weight(column));
        part.coefficient.abs() as i64 / i64::from(weight)
    };
    let packed = (0..combination.literals.len()).filter(|&index| combination.literals[index].coefficient > 0);
    let mut divisors: Vec<i64> =
        fractional.iter().map(|&index| size(index)).chain(packed.map(size).max()).collect();
    divisors.sort_unstable();
    divisors.dedup();
    fractional.first()?;
    *work += 6 * ((divisors.len() + fractional.len() + 3) * combination.literals.len()) as u64;
    let best_of = |divisors: &[i64]| {
        let rated = divisors
            .iter()
            .filter(|&&divisor| divisor > 1)
            .map(|&divisor| (combination.estimate(divisor), divisor));
        rated.max_by(|left, right| left.0.total_cmp(&right.0))
    };
    let (_, first) = best_of(&divisors).filter(|best| best.0 > 0.0)?;
    let (mut efficacy, divisor) = best_of(&[first / 8, first / 4, first / 2, first])?;
    for index in fractional {
        combination.complement(index);
        match combination.estimate(divisor) {
            better if better > efficacy => efficacy = better,
            _ => combination.complement(index),
        }
    }
    (efficacy > LEAST_EFFICACY / 10.0).then_some(divisor)
}
