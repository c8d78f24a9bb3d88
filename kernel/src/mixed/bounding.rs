//! Bounds from the LP, for columns that propagation leaves without.
//!
//! Rounded duals leave a residue on each basic column, and only a finite bound absorbs it.

use super::exact::simplex::ExactSimplex;
use super::exact::system::{sign_of, System, LOWER, OBJECTIVE, UPPER};
use super::lp::Lp;
use super::Search;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::simplex::Status;

const DIGITS: i32 = 12;
/// A column of an unbounded LP's ray is told by its value once all are held to this.
const FAR: f64 = 1e8;

/// Columns, each with the sign of its cost.
type Goal = Vec<(usize, i32)>;

fn lacks(system: &System, column: usize, side: usize) -> bool {
    column != OBJECTIVE && system.bounds[column][side].is_none()
}

impl Search {
    /// One LP bounds the sum of all the columns that lack one bound, and so each of them. A free column takes
    /// two.
    pub(super) fn bound_by_lp(&mut self, stop: &Stop) {
        let system = &self.prover.system;
        let missing = (0..system.column_count()).flat_map(|column| [(column, LOWER), (column, UPPER)]);
        let missing = missing.filter(|&(column, side)| lacks(system, column, side));
        let (free, one_sided): (Vec<_>, Vec<_>) =
            missing.partition(|&(column, side)| lacks(system, column, 1 - side));
        if free.is_empty() && one_sided.is_empty() || self.is_nested || system.is_empty {
            return;
        }
        let mut rows = system.defining.clone();
        rows.extend(self.cutoff().is_finite().then_some(OBJECTIVE));
        let ranges: Vec<[f64; 2]> = (0..system.column_count()).map(|column| system.range(column)).collect();
        let mut lp = Lp::new(system, &ranges, &rows);
        lp.load_basis(&self.lp.save_basis());
        lp.solve(f64::INFINITY, stop);
        let cost = |&(column, side): &(usize, usize)| (column, sign_of(side) as i32);
        let mut together: Goal = one_sided.iter().map(cost).collect();
        for _ in 0..3 {
            if together.is_empty() || self.bound_towards(&mut lp, &together, stop) != Status::Unbounded {
                break;
            }
            for &(column, sign) in &together {
                let [lower, upper] = ranges[column];
                lp.set_range(column, if sign > 0 { [upper - FAR, upper] } else { [lower, lower + FAR] });
            }
            lp.solve(f64::INFINITY, stop);
            together.iter().for_each(|&(column, _)| lp.set_range(column, ranges[column]));
            together.retain(|&(column, sign)| {
                (lp.point[column] - ranges[column][usize::from(sign > 0)]).abs() < 1e-3 * FAR
            });
        }
        for entry in free.iter().take(effort::BOUNDING_SOLVES) {
            self.prover.system.propagate(false, stop);
            if lacks(&self.prover.system, entry.0, entry.1) {
                self.bound_towards(&mut lp, &vec![cost(entry)], stop);
            }
        }
        self.prover.system.propagate(false, stop);
        self.other_ticks += lp.ticks();
    }

    fn bound_towards(&mut self, lp: &mut Lp, goal: &Goal, stop: &Stop) -> Status {
        lp.set_costs(&goal.iter().map(|&(column, sign)| (column, f64::from(sign))).collect::<Vec<_>>());
        let status = lp.solve(f64::INFINITY, stop);
        if status != Status::Optimal {
            return status;
        }
        let system = &mut self.prover.system;
        let duals = lp.simplex.true_duals();
        let (multipliers, _) = system.round(&lp.unscaled(duals, 1.0), &[], DIGITS);
        system.tighten_by(&multipliers);
        if goal.iter().any(|&(column, sign)| lacks(system, column, if sign > 0 { LOWER } else { UPPER })) {
            let mut simplex =
                ExactSimplex::new(system, lp.exact_basis(), vec![[None, None]; system.column_count()], stop);
            let (mut multipliers, work) = (simplex.duals_for(goal).unwrap_or_default(), simplex.work);
            multipliers.retain(|(row, multiplier)| system.has_side(*row, *multiplier < 0.into()));
            system.ticks += work;
            system.tighten_by(&multipliers);
        }
        status
    }
}
