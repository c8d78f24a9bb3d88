//! Which rows make a model's linear relaxation infeasible. This is floating-point advice, to be confirmed.

use super::exact::system::System;
use super::lp::Lp;
use crate::base::stop::Stop;
use crate::models::linear::Model;
use crate::proof::Log;
use crate::simplex::Status;

/// The rows of the simplex's Farkas certificate, if it finds one. Indicator rows are left out of the LP.
pub fn farkas_rows(model: &Model, stop: &Stop) -> Option<Vec<usize>> {
    let mut is_plain = vec![true; model.rows.len()];
    model.indicators.iter().for_each(|each| is_plain[each.row] = false);
    let plain: Vec<usize> = (0..is_plain.len()).filter(|&row| is_plain[row]).collect();
    let mut relaxed = model.with_rows(&plain);
    relaxed.tidy();
    let system = System::of(&relaxed, Log::unlogged());
    if system.is_empty {
        return None;
    }
    let ranges: Vec<[f64; 2]> = (0..system.column_count()).map(|column| system.range(column)).collect();
    let mut lp = Lp::new(&system, &ranges, &system.defining);
    let is_infeasible = lp.solve(f64::INFINITY, stop) == Status::Infeasible;
    // The system's row 0 is the objective's.
    is_infeasible.then(|| lp.ray().into_iter().map(|(row, _)| plain[row - 1]).collect())
}
