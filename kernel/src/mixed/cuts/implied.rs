//! Implied-bound cuts: a continuous column's bounds in the two cases of a 0-1 column, joined by a line.

use super::Proposal;
use crate::lp::Lp;
use crate::mixed::facts::{sign_of, Facts, LOWER, UPPER};
use crate::mixed::propagation::Propagator;

/// As a share of what the bound gains between the two cases.
const LEAST_VIOLATION: f64 = 1e-4;

pub fn separate(
    facts: &Facts,
    lp: &Lp,
    propagator: &mut Propagator,
    fractional: &[usize],
    budget: u64,
) -> Vec<Proposal> {
    let mut ranges: Vec<[f64; 2]> = (0..facts.column_count()).map(|column| facts.range(column)).collect();
    let mut proposals = Vec::new();
    for &switch in fractional.iter().filter(|&&column| facts.is_binary(column)) {
        for (value, tightened) in [(0.0, UPPER), (1.0, LOWER)] {
            if propagator.work > budget {
                return proposals;
            }
            ranges[switch] = [value; 2];
            propagator.wake(switch, tightened);
            propagator.run(facts, &mut ranges);
            // How far the point is from this case.
            let distance = (lp.point[switch] - value).abs();
            for position in 0..propagator.trail.len() {
                let change = propagator.trail[position];
                let (sign, global) = (sign_of(change.side), facts.range(change.column)[change.side]);
                let gain = sign * (change.value - global);
                let violation = sign * (change.value - lp.point[change.column]) - gain * distance;
                if ranges[change.column][change.side] != change.value
                    || !gain.is_finite()
                    || violation < LEAST_VIOLATION * gain.max(1.0)
                {
                    continue;
                }
                // The cut is `sign * column + gain * distance >= sign * value`.
                let (mut rows, terms) = propagator.explain_change(facts, position);
                let own = sign * terms[&change.column];
                rows.iter_mut().for_each(|row| row.1 /= own);
                let slope = if tightened == UPPER { gain } else { -gain };
                let in_sum = terms.get(&switch).copied().unwrap_or(0.0) / own;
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
            propagator.undo(&mut ranges);
            ranges[switch] = facts.range(switch);
        }
    }
    proposals
}
