//! The feasibility pump: round with propagation, and find the LP's nearest point to that, by turns.

use super::construction::complete_near;
use super::Heuristic;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::Status;
use crate::mixed::Relaxation;

/// Each rounding has this much more noise than the last, up to 1, which takes it out of cycles.
const NOISE_STEP: f64 = 0.05;

pub struct Pump;

impl Heuristic for Pump {
    fn search(&mut self, relaxation: &mut Relaxation, stop: &Stop) -> bool {
        let limit = effort::PUMP_TICKS + relaxation.ticks() + relaxation.ticks() / effort::PUMP_PARTS;
        let mut has_succeeded = false;
        for turn in 0..effort::PUMP_TURNS {
            let (mut target, noise) = (relaxation.lp.point.clone(), (NOISE_STEP * turn as f64).min(1.0));
            for column in relaxation.fractional() {
                target[column] += noise * (relaxation.prover.engine.random.f64() - 0.5);
            }
            has_succeeded = complete_near(relaxation, &mut target, stop);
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
            let (pivots, ticks) = (relaxation.lp.most_pivots(), limit.saturating_sub(relaxation.ticks()));
            if relaxation.lp.optimise(f64::INFINITY, pivots, ticks, stop) != Status::Optimal {
                break;
            }
        }
        relaxation.prover.facts.restore_objective(&mut relaxation.lp);
        has_succeeded
    }
}
