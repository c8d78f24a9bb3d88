//! Large neighbourhood search: fix most integers, and give the rest to a short search of its own.

use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::simplex::Status;
use crate::mixed::exact::numbers::{approximate, whole};
use crate::mixed::node::FRACTIONAL;
use crate::mixed::{Finishing, Search, Settings};

/// The share of the open integers to fix, and by how much an outcome moves it.
const FIXED_SHARE: f64 = 0.65;
const SHARE_STEP: f64 = 0.07;

impl Search {
    /// The value that the neighbourhood would give a column, and how sure it is of that.
    /// RINS agrees with the best solution; RENS only rounds the LP's point.
    fn proposal(&self, column: usize, is_rins: bool) -> (f64, f64) {
        let value = self.lp.point[column];
        let target = self.best.as_ref().filter(|_| is_rins).map_or(value.round(), |best| best.floats[column]);
        let distance = (value - target).abs();
        let dearness = self.lp.reduced_cost(column).abs();
        let sureness = if distance > FRACTIONAL {
            -distance
        } else {
            1.0 + dearness / (dearness + 0.01 * self.lp.objective().abs() + 1e-9)
        };
        (target, sureness)
    }

    /// Fixes integers with propagation, the surest first, and solves again where too few are sure.
    fn fix_neighbourhood(&mut self, is_rins: bool, stop: &Stop) -> bool {
        let open: Vec<usize> =
            self.prover.system.integers().filter(|&column| !self.prover.system.is_fixed(column)).collect();
        let wanted = ((FIXED_SHARE + self.heuristics.fixing_change) * open.len() as f64) as usize;
        let noise = 0.2 * (self.heuristics.neighbourhoods.calls / 2).min(5) as f64;
        for _ in 0..10 {
            let mut proposals: Vec<(f64, usize, f64)> = Vec::new();
            for &column in open.iter().filter(|&&column| !self.prover.atoms.is_fixed(column)) {
                let (target, sureness) = self.proposal(column, is_rins);
                proposals.push((sureness + noise * self.prover.engine.random.f64(), column, target));
            }
            proposals.sort_by(|left, right| right.0.total_cmp(&left.0));
            let (before, start) = (open.len() - proposals.len(), self.prover.engine.trail.literals.len());
            let mut unsure = 1 + proposals.iter().filter(|proposal| proposal.0 < 1.0).count() / 5;
            for (sureness, column, target) in proposals {
                if before + self.prover.engine.trail.literals.len() - start >= wanted {
                    return true;
                }
                unsure -= usize::from(sureness < 1.0);
                for side in 0..2 {
                    let range = self.prover.atoms.ranges[column];
                    if (range[0]..=range[1]).contains(&target) && range[side] != target {
                        let literal = self.prover.bounding(column, side, whole(target));
                        self.try_literal(literal);
                    }
                }
                if unsure == 0 || stop.is_set() {
                    break;
                }
            }
            if self.lp.solve(self.cutoff(), stop) != Status::Optimal {
                return false;
            }
        }
        true
    }

    /// Returns whether it found a better solution.
    pub(super) fn search_neighbourhood(&mut self, stop: &Stop) -> bool {
        self.statistics.neighbourhoods += 1;
        let is_rins = self.best.is_some() && !self.heuristics.neighbourhoods.calls.is_multiple_of(4);
        // The node gives the point, but its decisions would often leave nothing below the cutoff.
        self.leave_path();
        if !self.fix_neighbourhood(is_rins, stop) {
            self.heuristics.fixing_change = (self.heuristics.fixing_change - SHARE_STEP).max(-0.4);
            return false;
        }
        let (system, atoms) = (&self.prover.system, &self.prover.atoms);
        let exact = |column: usize| {
            Some([0, 1].map(|side| atoms.bound(system, column, side).map(|bound| bound.exact.floor())))
        };
        let ranges = system.integers().filter_map(|column| match exact(column)? {
            [Some(lower), Some(upper)] => Some((column, [lower, upper])),
            _ => None,
        });
        let (restricted, kept, fixed) = system.restricted(&ranges.collect::<Vec<(usize, [IBig; 2])>>());
        let limit = effort::NEIGHBOURHOOD_TICKS
            + effort::NEIGHBOURHOOD_PER_TERM * system.size() as u64
            + self.ticks() / effort::ONE_NEIGHBOURHOOD_PARTS;
        let settings = Settings { seed: self.statistics.neighbourhoods, ..self.settings };
        let mut nested = Search::new(restricted, self.finishing.for_neighbourhood(), settings);
        nested.is_nested = true;
        nested.branching = self.branching.restricted(&kept);
        while nested.ticks() < limit && !nested.is_finished() && !stop.is_set() {
            nested.step(stop);
        }
        self.other_ticks += nested.ticks();
        let step = if nested.is_finished() { -SHARE_STEP } else { SHARE_STEP };
        if nested.best.is_none() {
            self.heuristics.fixing_change = (self.heuristics.fixing_change + step).clamp(-0.4, 0.33);
        }
        let Some(found) = nested.best else { return false };
        let mut point: Vec<RBig> = fixed.into_iter().map(Option::unwrap_or_default).collect();
        kept.into_iter().zip(found.point).for_each(|(column, value)| point[column] = value);
        match self.finishing {
            Finishing::Exact => self.offer(point),
            _ => self.try_point(&point.iter().map(approximate).collect::<Vec<f64>>(), stop),
        }
    }
}
