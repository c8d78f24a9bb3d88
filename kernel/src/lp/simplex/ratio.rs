//! The bound-flipping ratio test, with Harris's tolerance.

use super::{Simplex, DUAL_TOLERANCE, EITHER_WAY, PRIMAL_TOLERANCE};

const SMALLEST_PIVOT: f64 = 1e-7;
/// A shorter step is better than a pivot below this share of one that was passed, and below the second size.
const LEAST_PIVOT_SHARE: f64 = 0.05;
const SAFE_PIVOT: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Candidate {
    pub variable: u32,
    size: f64,
    /// The dual step at which the reduced cost changes sign.
    ratio: f64,
    /// How much of the violation moving to the other bound repairs.
    reach: f64,
}

impl Simplex {
    /// The entering variable, and how many of `candidates` flip. None if the row cannot be repaired.
    pub(super) fn choose_entering(&mut self, excess: f64) -> Option<(usize, usize)> {
        let (state, candidates, sign) = (&self.state, &mut self.candidates, excess.signum());
        candidates.clear();
        // No step goes past a candidate that repairs the whole violation alone.
        let mut limit = f64::INFINITY;
        for (variable, entry) in self.pivot_row.entries() {
            let direction = match state.directions[variable] {
                EITHER_WAY => (entry * sign).signum(),
                direction => f64::from(direction),
            };
            let size = entry * sign * direction;
            let cost = (state.reduced[variable] * direction).max(0.0);
            if (size > SMALLEST_PIVOT) & (cost <= limit * size) {
                let reach = size * (state.upper[variable] - state.lower[variable]);
                candidates.push(Candidate { variable: variable as u32, size, ratio: cost / size, reach });
                if reach >= excess.abs() {
                    limit = limit.min((cost + DUAL_TOLERANCE) / size);
                }
            }
        }
        candidates.retain(|candidate| candidate.ratio <= limit);
        let by_ratio = |left: &Candidate, right: &Candidate| left.ratio.total_cmp(&right.ratio);
        let (mut slope, mut sorted, mut last) = (excess.abs() - PRIMAL_TOLERANCE / 2.0, 0, 0);
        // The candidates are sorted only as far as the step goes, in growing batches.
        loop {
            if last + 1 >= sorted && sorted < candidates.len() {
                let (rest, batch) = (&mut candidates[sorted..], 16 + 3 * sorted);
                if batch < rest.len() {
                    rest.select_nth_unstable_by(batch, by_ratio);
                }
                let batch = batch.min(rest.len());
                rest[..batch].sort_unstable_by(by_ratio);
                self.own_work += 4 * (rest.len() + 2 * batch) as u64;
                sorted += batch;
            }
            slope -= candidates.get(last)?.reach;
            if slope <= 0.0 {
                break;
            }
            last += 1;
        }
        let ahead = &candidates[last..];
        let step =
            ahead.iter().fold(f64::INFINITY, |step, next| step.min(next.ratio + DUAL_TOLERANCE / next.size));
        let within = ahead.iter().filter(|candidate| candidate.ratio <= step);
        let best = *within.max_by(|left, right| left.size.total_cmp(&right.size))?;
        let largest_passed = candidates[..last].iter().map(|passed| passed.size).fold(0.0, f64::max);
        let floor = SAFE_PIVOT.min(LEAST_PIVOT_SHARE * largest_passed);
        Some(match candidates[..last].iter().rposition(|passed| passed.size >= floor) {
            Some(earlier) if best.size < floor => (candidates[earlier].variable as usize, earlier),
            _ => (best.variable as usize, last),
        })
    }
}
