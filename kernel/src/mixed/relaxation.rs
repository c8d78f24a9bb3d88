//! Which rows and bounds make a model's linear relaxation infeasible.

use dashu_base::Signed;
use dashu_ratio::RBig;

use super::exact::simplex::ExactSimplex;
use super::exact::system::{best_side, Multipliers, System, LOWER, UPPER};
use super::lp::Lp;
use crate::base::stop::Stop;
use crate::models::linear::{Model, Support};
use crate::proof::Log;
use crate::simplex::Status;

/// Those of an exact Farkas sum, if the simplex's last basis gives one. Indicator rows are left out of the LP.
/// Precondition: the model is tidy.
pub fn farkas_support(model: &Model, stop: &Stop) -> Option<Support> {
    let mut is_plain = vec![true; model.rows.len()];
    model.indicators.iter().for_each(|each| is_plain[each.row] = false);
    let plain: Vec<usize> = (0..is_plain.len()).filter(|&row| is_plain[row]).collect();
    let mut system = System::of(&model.with_rows(&plain), Log::unlogged());
    // The system's row 0 and column 0 are the objective's.
    let bound = |column: usize, side: usize| 2 * (column - 1) + side;
    if let Some(column) = (1..system.column_count()).find(|&column| is_crossed(&system, column)) {
        return Some(Support { rows: Vec::new(), bounds: vec![bound(column, LOWER), bound(column, UPPER)] });
    }
    let ray = exact_ray(&system, stop)?;
    let opposite = ray.iter().map(|entry| (entry.0, -&entry.1)).collect();
    [ray, opposite].into_iter().find_map(|mut multipliers: Multipliers| {
        multipliers.retain(|(row, multiplier)| system.has_side(*row, multiplier.is_negative()));
        let sum = system.sum(&multipliers, &[]);
        let (largest, unbounded) = system.largest_value(&sum.terms);
        (unbounded.is_empty() && largest < RBig::from(sum.right)).then(|| Support {
            rows: multipliers.iter().map(|entry| plain[entry.0 - 1]).collect(),
            bounds: sum.terms.iter().map(|term| bound(term.0, best_side(&term.1))).collect(),
        })
    })
}

pub(super) fn is_crossed(system: &System, column: usize) -> bool {
    matches!(&system.bounds[column], [Some(lower), Some(upper)] if lower.exact > upper.exact)
}

/// With either sign. Rounded multipliers would leave a residue on columns that have no part in the conflict.
fn exact_ray(system: &System, stop: &Stop) -> Option<Multipliers> {
    let ranges: Vec<[f64; 2]> = (0..system.column_count()).map(|column| system.range(column)).collect();
    let mut lp = Lp::new(system, &ranges, &system.defining);
    if lp.solve(f64::INFINITY, stop) != Status::Infeasible {
        return None;
    }
    let free = vec![[None, None]; system.column_count()];
    ExactSimplex::new(system, lp.exact_basis(), free, stop).duals_for(&[(lp.blocked_variable(), 1)])
}
