//! Bounds from the LP, for columns that propagation leaves without.
//!
//! Rounded duals leave a residue on each basic column, and only a finite bound absorbs it.

use super::facts::{sign_of, Facts, LOWER, OBJECTIVE, UPPER};
use super::presolve::{propagate, tighten_by, Start};
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::exact::ExactSimplex;
use crate::lp::Lp;
use crate::lp::Status;

const DIGITS: i32 = 12;
/// A column of an unbounded LP's ray is told by its value once all are held to this.
const FAR: f64 = 1e8;
const NEAR: f64 = 1e-3 * FAR;
/// How often such columns are left out, and the sum of the others is tried again.
const ATTEMPTS: usize = 3;

/// Columns, each with the sign of its cost.
type Goal = Vec<(usize, i32)>;

fn lacks(facts: &Facts, column: usize, side: usize) -> bool {
    column != OBJECTIVE && !facts.is_eliminated(column) && facts.bounds[column][side].is_none()
}

/// One LP bounds the sum of all the columns that lack one bound, and so each of them. A free column takes
/// two.
pub fn bound_by_lp(facts: &mut Facts, solved: &Lp, stop: &Stop) {
    let missing = (0..facts.column_count()).flat_map(|column| [(column, LOWER), (column, UPPER)]);
    let missing = missing.filter(|&(column, side)| lacks(facts, column, side));
    let (free, one_sided): (Vec<_>, Vec<_>) =
        missing.partition(|&(column, side)| lacks(facts, column, 1 - side));
    if free.is_empty() && one_sided.is_empty() || facts.is_empty() {
        return;
    }
    let mut rows = facts.defining.clone();
    rows.extend(facts.bounds[OBJECTIVE][UPPER].is_some().then_some(facts.objective));
    let ranges: Vec<[f64; 2]> = (0..facts.column_count()).map(|column| facts.range(column)).collect();
    let mut lp = facts.lp(&ranges, &rows, 1.0);
    lp.load_basis(&solved.save_basis());
    lp.solve(f64::INFINITY, stop);
    let cost = |&(column, side): &(usize, usize)| (column, sign_of(side) as i32);
    let mut together: Goal = one_sided.iter().map(cost).collect();
    for _ in 0..ATTEMPTS {
        if together.is_empty() || bound_towards(facts, &mut lp, &together, stop) != Status::Unbounded {
            break;
        }
        for &(column, sign) in &together {
            let [lower, upper] = ranges[column];
            lp.set_range(column, if sign > 0 { [upper - FAR, upper] } else { [lower, lower + FAR] });
        }
        lp.solve(f64::INFINITY, stop);
        together.iter().for_each(|&(column, _)| lp.set_range(column, ranges[column]));
        together.retain(|&(column, sign)| {
            (lp.point[column] - ranges[column][usize::from(sign > 0)]).abs() < NEAR
        });
    }
    for entry in free.iter().take(effort::BOUNDING_SOLVES) {
        propagate(facts, Start::ChangedColumns, stop);
        if lacks(facts, entry.0, entry.1) {
            bound_towards(facts, &mut lp, &vec![cost(entry)], stop);
        }
    }
    propagate(facts, Start::ChangedColumns, stop);
    facts.ticks += lp.ticks();
}

fn bound_towards(facts: &mut Facts, lp: &mut Lp, goal: &Goal, stop: &Stop) -> Status {
    lp.set_objective(&goal.iter().map(|&(column, sign)| (column, f64::from(sign))).collect::<Vec<_>>(), 0.0);
    let status = lp.solve(f64::INFINITY, stop);
    if status != Status::Optimal {
        return status;
    }
    let (multipliers, _) = facts.round(&lp.true_duals(), &[], DIGITS);
    tighten_by(facts, &multipliers);
    if goal.iter().any(|&(column, sign)| lacks(facts, column, if sign > 0 { LOWER } else { UPPER })) {
        let mut simplex = ExactSimplex::new(facts, lp, usize::MAX, stop);
        let (mut multipliers, work) = (simplex.duals_for(goal).unwrap_or_default(), simplex.effort.work);
        multipliers.retain(|(row, multiplier)| facts.has_side(*row, *multiplier < 0.into()));
        facts.ticks += work;
        tighten_by(facts, &multipliers);
    }
    status
}
