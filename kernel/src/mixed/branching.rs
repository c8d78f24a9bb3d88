//! Branching on the columns of a mixed model. A way to round is the side that it tightens.

use super::facts::{LOWER, UPPER};
use super::Relaxation;
use crate::advice::branching::{self, Candidate, Child, Choice, PseudoCosts, Scoring};
use crate::advice::{DOWN, UP};
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::{Lp, Status};

const _: () = assert!(UP == LOWER && DOWN == UPPER);

const SCORING: Scoring = Scoring { gain_floor: 0.1, conflict_bonus: 0.1 };
/// The least rise of the bound that means anything, as a multiple of that bound's error.
const RESOLUTION_RATIO: f64 = 100.0;
/// Each conflict weighs so many times the one before, until the weights are brought down from the limit.
const CONFLICT_GROWTH: f64 = 1.02;
const LARGEST_WEIGHT: f64 = 1e100;

pub struct Branching {
    /// Its keys are columns.
    pub adviser: branching::Branching,
    /// By column: the weights of the conflicts that it was in.
    conflicts: Vec<f64>,
    conflict_weight: f64,
}

impl Branching {
    pub fn new(columns: usize) -> Branching {
        Branching {
            adviser: branching::Branching::new(SCORING, 0.0),
            conflicts: vec![0.0; columns],
            conflict_weight: 1.0,
        }
    }

    pub fn make_room_for(&mut self, columns: usize) {
        self.conflicts.resize(columns, 0.0);
    }

    /// As they are near this LP's bound.
    pub fn costs(&mut self, lp: &Lp) -> &PseudoCosts {
        self.adviser.costs.resolution = RESOLUTION_RATIO * lp.bound_error();
        &self.adviser.costs
    }

    pub fn note_conflict(&mut self, columns: &[usize]) {
        self.conflict_weight *= CONFLICT_GROWTH;
        if self.conflict_weight > LARGEST_WEIGHT {
            self.conflicts
                .iter_mut()
                .chain([&mut self.conflict_weight])
                .for_each(|weight| *weight /= LARGEST_WEIGHT);
        }
        columns.iter().for_each(|&column| self.conflicts[column] += self.conflict_weight);
    }
}

impl Relaxation {
    /// Precondition: the LP is solved, and there is a `fractional` column.
    pub(super) fn choose_branch(&mut self, fractional: &[usize], stop: &Stop) -> Choice<usize> {
        let (bound, cutoff, ticks) = (self.lp.bound(), self.cutoff(), self.ticks());
        let Relaxation { lp, branching, prover, statistics, .. } = self;
        // A neighbourhood's search lives on the pseudo-costs that it was given, if there were any.
        let tick_limit = match (self.settings.is_nested, branching.costs(lp).is_inherited) {
            (false, _) => effort::STRONG_BRANCHING_TICKS + ticks / effort::STRONG_BRANCHING_PARTS,
            (true, false) => ticks / effort::STRONG_BRANCHING_PARTS,
            (true, true) => 0,
        };
        // Where the LP is degenerate, strong branching tells nothing.
        let tick_limit =
            tick_limit.saturating_sub(effort::IDLE_BRANCHING_RATIO * branching.adviser.idle_ticks);
        let candidate = |&column: &usize| {
            let activity = branching.conflicts[column] / branching.conflict_weight;
            Candidate { subject: column, key: column, value: lp.point[column], activity }
        };
        let candidates = fractional.iter().map(candidate).collect();
        let solve = |Candidate { subject: column, value, .. }: Candidate<usize>, side: usize, pivots| {
            let (before, mut range) = (lp.ticks(), prover.atoms.ranges[column]);
            range[side] = [value.ceil(), value.floor()][side];
            let (status, reached) =
                lp.solve_child(column, range, cutoff, if stop.is_set() { 0 } else { pivots });
            let is_empty = matches!(status, Status::Infeasible | Status::Cutoff);
            Child { gain: Some(reached.min(cutoff) - bound), is_empty, ticks: lp.ticks() - before }
        };
        let pivots_a_solve = statistics.lp_pivots / statistics.lp_solves.max(1);
        let choice = branching.adviser.choose(candidates, tick_limit, pivots_a_solve, solve);
        lp.drop_checkpoint();
        choice
    }
}
