//! Fix-and-propagate: the integers are fixed near a point, one at a time, and an LP gives the rest.

use crate::base::stop::Stop;
use crate::mixed::facts::{LOWER, UPPER};
use crate::mixed::numbers::whole;
use crate::mixed::Relaxation;

/// Fixes the largest and surest first, and moves the `target` to where they went. Returns whether that has given a
/// better solution. The engine comes back to where it was.
pub fn complete_near(relaxation: &mut Relaxation, target: &mut [f64], stop: &Stop) -> bool {
    let (level, prover) = (relaxation.prover.engine.trail.level(), &relaxation.prover);
    let mut columns: Vec<usize> = prover.facts.integers().collect();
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
            if is_whole && !stop.is_set() && target[column] != [lower, upper][side] {
                let literal = relaxation.prover.bounding(column, side, whole(target[column]));
                is_whole = relaxation.try_literal(literal) || relaxation.try_literal(!literal);
            }
        }
        let [lower, upper] = relaxation.prover.atoms.ranges[column];
        target[column] = target[column].max(lower).min(upper);
    }
    let has_succeeded = is_whole && relaxation.try_point(target, stop);
    relaxation.prover.engine.undo(level);
    relaxation.sync_lp();
    has_succeeded
}
