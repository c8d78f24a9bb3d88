//! Implied-bound cuts: a continuous column's bounds in the two cases of a 0-1 column, joined by a line.

use super::Proposal;
use crate::lp::Lp;
use crate::mixed::facts::{sign_of, Facts, LOWER, UPPER};
use crate::mixed::propagation::Propagator;

/// As a share of what the bound gains between the two cases.
const LEAST_VIOLATION: f64 = 1e-4;

/// Precondition: the propagator is rewound.
pub fn separate(
    facts: &Facts,
    lp: &Lp,
    propagator: &mut Propagator,
    fractional: &[usize],
    budget: u64,
) -> Vec<Proposal> {
    let mut proposals = Vec::new();
    for &switch in fractional.iter().filter(|&&column| facts.is_binary(column)) {
        for (value, tightened) in [(0.0, UPPER), (1.0, LOWER)] {
            if propagator.work > budget {
                return proposals;
            }
            propagator.suppose(facts, switch, tightened, value);
            // How far the point is from this case.
            let distance = (lp.point[switch] - value).abs();
            for position in 1..propagator.trail.len() {
                let change = propagator.trail[position];
                let (sign, global) = (sign_of(change.side), facts.range(change.column)[change.side]);
                let gain = sign * (change.value - global);
                let violation = sign * (change.value - lp.point[change.column]) - gain * distance;
                if propagator.ranges[change.column][change.side] != change.value
                    || !gain.is_finite()
                    || violation < LEAST_VIOLATION * gain.max(1.0)
                {
                    continue;
                }
                // The cut is `sign * column + gain * distance >= sign * value`.
                let Some(mut rows) = propagator.explain_change(position) else { continue };
                let own = sign * propagator.explained_coefficient(change.column);
                rows.iter_mut().for_each(|row| row.1 /= own);
                let slope = if tightened == UPPER { gain } else { -gain };
                let in_sum = propagator.explained_coefficient(switch) / own;
                let by_rows = ((-sign_of(tightened) * (in_sum - slope)).max(0.0), rows);
                let by_bound = (gain, Vec::new());
                proposals.push(Proposal {
                    terms: vec![(change.column, sign), (switch, slope)],
                    right: sign * change.value + slope * value,
                    expression: vec![(switch, 1.0)],
                    threshold: 1.0,
                    cases: if tightened == UPPER { [by_rows, by_bound] } else { [by_bound, by_rows] },
                });
            }
            propagator.undo(0);
        }
    }
    proposals
}
