//! Chvatal-Gomory cuts with multipliers of one half, from the rows that have only integral columns.

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::IBig;

use super::rounding::{Rounder, INSIDE};
use super::Proposal;
use crate::advice::zero_half::{find_sums, Side, ROW_LIMIT, WEIGHT_LIMIT};
use crate::mixed::facts::sign_of;

fn is_odd(number: &IBig) -> bool {
    number.unsigned_abs().bit(0)
}

pub fn separate(rounder: &mut Rounder, rows: &[usize], ticks: u64) -> Vec<Proposal> {
    let (facts, work_limit) = (rounder.facts, rounder.work + ticks);
    // A row's floats are its integers over this.
    let unit = |row: usize| 10_f64.powi(facts.rows[row].shift);
    let slack =
        |row: usize| Some(rounder.slack(row).1 * unit(row)).filter(|&slack| slack > INSIDE).unwrap_or(0.0);
    let mut rows: Vec<usize> =
        rows.iter().copied().filter(|&row| slack(row) < WEIGHT_LIMIT && rounder.is_integral(row)).collect();
    let size = |row: usize| facts.rows[row].terms.len();
    rows.sort_by(|&left, &right| slack(left).total_cmp(&slack(right)).then(size(left).cmp(&size(right))));
    rows.truncate(ROW_LIMIT);
    let mut distances = vec![0.0; facts.column_count()];
    let parity = |&name: &usize| {
        let row = &facts.rows[name];
        let odd_columns: Vec<usize> =
            row.terms.iter().filter(|term| is_odd(&term.1)).map(|term| term.0).collect();
        let mut is_odd = row.sides[rounder.slack(name).0].as_ref().is_some_and(is_odd);
        for &column in &odd_columns {
            let (side, distance) = rounder.nearest_bound(column);
            distances[column] = distance.min(1.0);
            is_odd ^= facts.range(column)[side] % 2.0 != 0.0;
        }
        Side { slack: slack(name), odd_columns, is_odd }
    };
    let sides: Vec<Side> = rows.iter().map(parity).collect();
    rounder.work += 4 * rows.iter().map(|&row| size(row)).sum::<usize>() as u64;
    let mut proposals = Vec::new();
    for chosen in find_sums(&sides, &distances, &mut rounder.work, work_limit) {
        let signed = |place: usize| (rows[place], sign_of(rounder.slack(rows[place]).0) * unit(rows[place]));
        let sum: Vec<(usize, f64)> = chosen.into_iter().map(signed).collect();
        if rounder.work < work_limit + ticks {
            proposals.extend(rounder.halve(&sum));
        }
    }
    proposals
}
