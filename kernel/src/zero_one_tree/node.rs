//! What happens at one node: solve, then prune, cut, fix or branch.

use super::relaxation::Phase;
use super::{is_at_top, BranchAndCut, Mode};
use crate::base::effort::budgeted;
use crate::engine::{Advice, Engine};
use crate::lp::Status;

impl BranchAndCut {
    pub(super) fn solve_node(&mut self, engine: &mut Engine, ticks: u64) -> Advice {
        let BranchAndCut { relaxation, cuts, branching, heuristics, frontier, .. } = self;
        let is_branching = self.mode == Mode::Branching;
        let may_give_up = !is_branching && relaxation.phase == Phase::Tree;
        let pivots = if may_give_up { budgeted::SOLVE_PIVOTS } else { u64::MAX };
        let (status, conflict) = relaxation.solve_node(engine, pivots, ticks);
        if status == Status::Unfinished {
            if is_branching && relaxation.phase == Phase::FirstSolve {
                relaxation.note_unfinished_root(engine);
            }
            return if is_branching { Advice::Changed } else { Advice::Nothing };
        }
        let bound = relaxation.bound_after(status);
        branching.observe(engine, bound);
        cuts.tree.judge(relaxation.statistics.ticks, bound, branching.adviser.costs.typical_gain());
        if let Some(conflict) = conflict {
            return conflict;
        }
        if status != Status::Optimal {
            // The program and exact arithmetic disagree, so the engine decides. The root is given up.
            relaxation.statistics.overruled += 1;
            relaxation.phase = Phase::Tree;
            return Advice::Nothing;
        }
        let fractional = relaxation.program.fractional(engine);
        let must_scan = is_at_top(engine) || fractional.is_empty();
        if relaxation.update_rows(engine, must_scan, !heuristics.is_diving()) {
            return Advice::Changed;
        }
        if relaxation.phase != Phase::Tree {
            let share = if is_branching { 1.0 } else { budgeted::CUTS_SHARE };
            return cuts.round(engine, relaxation, share, fractional.is_empty());
        }
        if (is_branching || engine.trail.level() == 0) && relaxation.fix_by_reduced_costs(engine) {
            return Advice::Changed;
        }
        if fractional.is_empty() {
            return heuristics.round(engine, relaxation);
        }
        if !is_branching {
            return Advice::Nothing;
        }
        let Some(candidates) = relaxation.program.candidates(engine, fractional) else {
            return Advice::Changed;
        };
        if let Some(advice) = heuristics.dive(engine, relaxation, branching, &candidates) {
            return advice;
        }
        if let Some(advice) = cuts.round_in_tree(engine, relaxation) {
            return advice;
        }
        let is_unconditional = engine.assumption_count() == 0 && !engine.has_hypothesis();
        if self.selects_nodes && is_unconditional && frontier.visit(engine, relaxation) {
            return Advice::Changed;
        }
        branching.branch(engine, relaxation, candidates)
    }
}
