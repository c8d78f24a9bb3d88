//! The feasibility pump: round with propagation, and find the LP's nearest point to that, by turns.

use super::Heuristic;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::Status;
use crate::mixed::facts::{LOWER, UPPER};
use crate::mixed::numbers::whole;
use crate::mixed::relaxation::FRACTIONAL;
use crate::mixed::Relaxation;

/// Each rounding has this much more noise than the last, up to 1, which takes it out of cycles.
const NOISE_STEP: f64 = 0.05;

pub struct Pump;

/// Fixes the integers near the LP's point, the largest and surest first. Returns their values by column,
/// and whether propagation let all of them be fixed.
fn round_with_propagation(relaxation: &mut Relaxation, noise: f64) -> (Vec<f64>, bool) {
    let mut target = relaxation.lp.point.clone();
    let mut columns: Vec<usize> = relaxation
        .prover
        .facts
        .integers()
        .filter(|&column| !relaxation.prover.atoms.is_fixed(column))
        .collect();
    for &column in &columns {
        if (target[column] - target[column].round()).abs() > FRACTIONAL {
            target[column] += noise * (relaxation.prover.engine.random.f64() - 0.5);
        }
    }
    let urgency = |column: usize| {
        if target[column] > 0.5 {
            2.0 - (target[column] - target[column].round()).abs()
        } else {
            -target[column]
        }
    };
    columns.sort_by(|&left, &right| urgency(right).total_cmp(&urgency(left)));
    let mut is_whole = true;
    for column in columns {
        for side in [LOWER, UPPER] {
            let [lower, upper] = relaxation.prover.atoms.ranges[column];
            target[column] = target[column].round().max(lower).min(upper);
            if is_whole && target[column] != [lower, upper][side] {
                let literal = relaxation.prover.bounding(column, side, whole(target[column]));
                is_whole = relaxation.try_literal(literal) || relaxation.try_literal(!literal);
            }
        }
        let [lower, upper] = relaxation.prover.atoms.ranges[column];
        target[column] = target[column].max(lower).min(upper);
    }
    (target, is_whole)
}

impl Heuristic for Pump {
    fn search(&mut self, relaxation: &mut Relaxation, stop: &Stop) -> bool {
        let (level, limit) = (relaxation.prover.engine.trail.level(), 2 * relaxation.ticks());
        let mut has_succeeded = false;
        for turn in 0..effort::PUMP_TURNS {
            let (target, is_whole) = round_with_propagation(relaxation, (NOISE_STEP * turn as f64).min(1.0));
            has_succeeded = is_whole && relaxation.try_point(&target, stop);
            relaxation.prover.engine.undo(level);
            relaxation.sync_lp();
            if has_succeeded || relaxation.ticks() > limit {
                break;
            }
            let pull = |column: usize| {
                let [lower, upper] = relaxation.prover.atoms.ranges[column];
                (column, if target[column] == lower { 1.0 } else { -f64::from(target[column] == upper) })
            };
            relaxation
                .lp
                .set_objective(&relaxation.prover.facts.integers().map(pull).collect::<Vec<_>>(), 0.0);
            if relaxation.lp.solve(f64::INFINITY, stop) != Status::Optimal {
                break;
            }
        }
        relaxation.prover.facts.restore_objective(&mut relaxation.lp);
        has_succeeded
    }
}
