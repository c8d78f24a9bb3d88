//! The feasibility pump: round with propagation, and find the LP's nearest point to that, by turns.

use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::simplex::Status;
use crate::mixed::exact::numbers::whole;
use crate::mixed::exact::system::{LOWER, UPPER};
use crate::mixed::Search;

impl Search {
    /// Fixes the integers near the LP's point, the largest and surest first. Returns their values by column,
    /// and whether propagation let all of them be fixed.
    fn round_with_propagation(&mut self, noise: f64) -> (Vec<f64>, bool) {
        let mut target = self.lp.point.clone();
        let mut columns: Vec<usize> =
            self.prover.system.integers().filter(|&column| !self.prover.atoms.is_fixed(column)).collect();
        for &column in &columns {
            if (target[column] - target[column].round()).abs() > 1e-6 {
                target[column] += noise * (self.prover.engine.random.f64() - 0.5);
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
                let [lower, upper] = self.prover.atoms.ranges[column];
                target[column] = target[column].round().max(lower).min(upper);
                if is_whole && target[column] != [lower, upper][side] {
                    let literal = self.prover.bounding(column, side, whole(target[column]));
                    is_whole = self.try_literal(literal) || self.try_literal(!literal);
                }
            }
            let [lower, upper] = self.prover.atoms.ranges[column];
            target[column] = target[column].max(lower).min(upper);
        }
        (target, is_whole)
    }

    /// Returns whether it found a solution.
    pub(super) fn pump(&mut self, stop: &Stop) -> bool {
        self.statistics.pumps += 1;
        let (level, limit) = (self.prover.engine.trail.level(), 2 * self.ticks());
        let mut has_succeeded = false;
        for round in 0..effort::PUMP_ROUNDS {
            // More and more noise takes it out of cycles.
            let (target, is_whole) = self.round_with_propagation((0.05 * round as f64).min(1.0));
            has_succeeded = is_whole && self.try_point(&target, stop);
            self.prover.engine.undo(level);
            self.sync_lp();
            if has_succeeded || self.ticks() > limit {
                break;
            }
            let pull = |column: usize| {
                let [lower, upper] = self.prover.atoms.ranges[column];
                let is_inside = lower < target[column] && target[column] < upper;
                (
                    column,
                    if is_inside {
                        0.0
                    } else if target[column] == lower {
                        1.0
                    } else {
                        -1.0
                    },
                )
            };
            self.lp.set_costs(&self.prover.system.integers().map(pull).collect::<Vec<_>>());
            if self.lp.solve(f64::INFINITY, stop) != Status::Optimal {
                break;
            }
        }
        self.lp.restore_costs(&self.prover.system);
        has_succeeded
    }
}
