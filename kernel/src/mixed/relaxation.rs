//! Which rows and bounds make a model's linear relaxation infeasible.

use certihs_checker::models::linear::{Model, Support};
use dashu_base::Signed;
use dashu_ratio::RBig;

use super::exact::simplex::ExactSimplex;
use super::exact::system::{best_side, Multipliers, System, LOWER, UPPER};
use super::lp::Lp;
use crate::base::stop::Stop;
use crate::lp::simplex::Status;
use crate::proof::Log;

/// The simplex's multipliers are rounded to so many digits, one after the other.
const DIGITS: [i32; 2] = [11, 16];

/// Those of an exact Farkas sum, if the simplex's last basis gives one. Indicator rows are left out of the LP.
///
/// If it `may_round`, rounded multipliers are tried before the basis's own. They cost far less, but leave a
/// residue on columns whose bounds have no part in the conflict. Precondition: the model is tidy.
pub fn farkas_support(model: &Model, may_round: bool, stop: &Stop) -> Option<Support> {
    let mut is_plain = vec![true; model.rows.len()];
    model.indicators.iter().for_each(|each| is_plain[each.row] = false);
    let plain: Vec<usize> = (0..is_plain.len()).filter(|&row| is_plain[row]).collect();
    let mut system = System::of(&model.with_rows(&plain), Log::unlogged());
    if let Some(column) = (1..system.column_count()).find(|&column| is_crossed(&system, column)) {
        return Some(Support { rows: Vec::new(), bounds: vec![bound(column, LOWER), bound(column, UPPER)] });
    }
    let ranges: Vec<[f64; 2]> = (0..system.column_count()).map(|column| system.range(column)).collect();
    let mut lp = Lp::new(&system, &ranges, &system.defining);
    if lp.solve(f64::INFINITY, stop) != Status::Infeasible {
        return None;
    }
    let rounded = DIGITS.into_iter().filter(|_| may_round).find_map(|digits| {
        let (multipliers, _) = system.round(&lp.ray(), &[], digits);
        support_of(&mut system, multipliers, &plain)
    });
    rounded.or_else(|| {
        let free = vec![[None, None]; system.column_count()];
        let ray = ExactSimplex::new(&system, lp.exact_basis(), free, stop)
            .duals_for(&[(lp.blocked_variable(), 1)])?;
        let opposite = ray.iter().map(|entry| (entry.0, -&entry.1)).collect();
        [ray, opposite].into_iter().find_map(|multipliers| support_of(&mut system, multipliers, &plain))
    })
}

/// None unless the sum is a contradiction. `rows` has the model's row for each of the system's after row 0.
fn support_of(system: &mut System, mut multipliers: Multipliers, rows: &[usize]) -> Option<Support> {
    multipliers.retain(|(row, multiplier)| system.has_side(*row, multiplier.is_negative()));
    let sum = system.sum(&multipliers, &[]);
    let (largest, unbounded) = system.largest_value(&sum.terms);
    (unbounded.is_empty() && largest < RBig::from(sum.right)).then(|| Support {
        rows: multipliers.iter().map(|entry| rows[entry.0 - 1]).collect(),
        bounds: sum.terms.iter().map(|term| bound(term.0, best_side(&term.1))).collect(),
    })
}

/// Its number in a `Support`. The system's column 0 is the objective.
fn bound(column: usize, side: usize) -> usize {
    2 * (column - 1) + side
}

pub(super) fn is_crossed(system: &System, column: usize) -> bool {
    matches!(&system.bounds[column], [Some(lower), Some(upper)] if lower.exact > upper.exact)
}
