//! Reductions that take out a column: fixed, dominated and parallel ones.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::postsolve::Step;
use super::{ordered, Presolve, TOLERANCE};

/// Entries whose ratios differ by this share are not parallel.
const PARALLEL: f64 = 1e-12;

impl Presolve {
    /// Fixes those whose bounds meet, and those whose reduced costs can have only one sign.
    pub(super) fn fix_columns(&mut self) {
        // A column with one entry and a missing bound limits its row's multiplier, for as long as it stays.
        let mut limits = vec![[f64::NEG_INFINITY, f64::INFINITY]; self.sides.len()];
        let mut sources = vec![[usize::MAX; 2]; self.sides.len()];
        for (variable, range) in
            self.ranges.iter().enumerate().filter(|each| self.matrix.column_length(each.0) == 1)
        {
            let (row, value) = self.matrix.column(variable).next().expect("it has one entry");
            for (end, _) in range.iter().flatten().enumerate().filter(|end| end.1.is_infinite()) {
                let (side, limit) = (if value > 0.0 { end } else { 1 - end }, self.costs[variable] / value);
                if (limit > limits[row][side]) == (side == 0) {
                    (limits[row][side], sources[row][side]) = (limit, variable);
                }
            }
        }
        for variable in 0..self.ranges.len() {
            let Some([lower, upper]) = self.ranges[variable] else { continue };
            let [mut least, mut largest] = [self.costs[variable]; 2];
            for (row, value) in self.matrix.column(variable) {
                let is_usable = !sources[row].contains(&variable) && limits[row][0] <= limits[row][1];
                let limits = if is_usable { limits[row] } else { [f64::NEG_INFINITY, f64::INFINITY] };
                let term = ordered(limits.map(|limit| value * limit));
                (least, largest) = (least - term[1], largest - term[0]);
            }
            if lower == upper || least >= 0.0 && lower.is_finite() {
                self.fix(variable, lower);
            } else if largest <= 0.0 && upper.is_finite() {
                self.fix(variable, upper);
            }
        }
    }

    /// By row, over the first.
    fn direction(&self, variable: usize) -> (Vec<(usize, f64)>, f64) {
        let mut entries: Vec<(usize, f64)> = self.matrix.column(variable).collect();
        entries.sort_unstable_by_key(|entry| entry.0);
        let first = entries[0].1;
        entries.iter_mut().for_each(|entry| entry.1 /= first);
        (entries, first)
    }

    /// The same for parallel columns, in any order of their entries.
    fn fingerprint(&self, variable: usize) -> Option<u64> {
        let (_, first) = self.matrix.column(variable).min_by_key(|entry| entry.0)?;
        let of_entry = |(row, value): (usize, f64)| {
            let mut hasher = FxHasher::default();
            (row, ((value / first) as f32).to_bits()).hash(&mut hasher);
            hasher.finish()
        };
        Some(self.matrix.column(variable).map(of_entry).fold(0, u64::wrapping_add))
    }

    pub(super) fn merge_parallel_columns(&mut self) {
        // Of two, the later one stays, so that a row keeps its logical variable.
        let printed =
            (0..self.ranges.len()).filter_map(|variable| Some((self.fingerprint(variable)?, variable)));
        let mut printed: Vec<(u64, usize)> = printed.collect();
        printed.sort_unstable();
        for class in printed.chunk_by(|left, right| left.0 == right.0) {
            let mut kept = class[0].1;
            for &(_, variable) in &class[1..] {
                self.merge(variable, kept);
                kept = if self.ranges[variable].is_some() { variable } else { kept };
            }
        }
    }

    /// If they are parallel, they become one, or the dearer one is fixed where the other can make up for it.
    fn merge(&mut self, kept: usize, removed: usize) {
        let ((own, own_first), (other, other_first)) = (self.direction(kept), self.direction(removed));
        let agree = |(own, other): (&(usize, f64), &(usize, f64))| {
            own.0 == other.0 && (own.1 - other.1).abs() <= PARALLEL * own.1.abs()
        };
        if own.len() != other.len() || !own.iter().zip(&other).all(agree) {
            return;
        }
        let (ratio, kept_range, removed_range) =
            (other_first / own_first, self.range(kept), self.range(removed));
        let excess = self.costs[removed] - ratio * self.costs[kept];
        if excess.abs() <= PARALLEL * self.costs[removed].abs() {
            let added = ordered(removed_range.map(|end| ratio * end));
            self.remove(removed);
            self.set_range(kept, [0, 1].map(|end| kept_range[end] + added[end]));
            self.steps.push(Step::Merged { kept, removed, ratio, kept_range, removed_range });
        } else if excess.abs() > TOLERANCE {
            // The ends towards which the two gain together.
            let (own_end, other_end) =
                (kept_range[usize::from(excess * ratio > 0.0)], removed_range[usize::from(excess < 0.0)]);
            match (own_end.is_finite(), other_end.is_finite()) {
                (false, true) => self.fix(removed, other_end),
                (true, false) => self.fix(kept, own_end),
                _ => (),
            }
        }
    }
}
