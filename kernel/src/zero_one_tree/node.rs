//! What happens at one node: solve, then prune, cut, fix or branch.

use super::lp::Phase;
use super::{is_at_top, BranchAndCut, Mode};
use crate::base::effort::budgeted;
use crate::engine::{Advice, Engine};
use crate::lp::simplex::Status;

impl BranchAndCut {
    pub(super) fn solve_node(&mut self, engine: &mut Engine, ticks: u64) -> Advice {
        let BranchAndCut { lp, cuts, branching, heuristics, frontier, .. } = self;
        let is_branching = self.mode == Mode::Branching;
        let may_give_up = !is_branching && lp.phase == Phase::Tree;
        let pivots = if may_give_up { budgeted::SOLVE_PIVOTS } else { u64::MAX };
        let (status, conflict) = lp.solve_node(engine, pivots, ticks);
        if status == Status::Unfinished {
            if is_branching && lp.phase == Phase::FirstSolve {
                lp.note_unfinished_root(engine);
            }
            return if is_branching { Advice::Changed } else { Advice::Nothing };
        }
        branching.history.observe(engine, lp.bound_after(status));
        cuts.judge_round_in_tree(lp, lp.bound_after(status), branching.history.typical_gain());
        if let Some(conflict) = conflict {
            return conflict;
        }
        if status != Status::Optimal {
            // The program and exact arithmetic disagree, so the engine decides. The root is given up.
            lp.statistics.overruled += 1;
            lp.phase = Phase::Tree;
            return Advice::Nothing;
        }
        let fractional = lp.program.fractional(engine);
        let must_scan = is_at_top(engine) || fractional.is_empty();
        if lp.update_rows(engine, must_scan, !heuristics.is_diving()) {
            return Advice::Changed;
        }
        if lp.phase != Phase::Tree {
            let share = if is_branching { 1.0 } else { budgeted::CUTS_SHARE };
            return cuts.round(engine, lp, share, fractional.is_empty());
        }
        if (is_branching || engine.trail.level() == 0) && lp.fix_by_reduced_costs(engine) {
            return Advice::Changed;
        }
        if fractional.is_empty() {
            return heuristics.round(engine, lp);
        }
        if !is_branching {
            return Advice::Nothing;
        }
        let Some(candidates) = lp.program.candidates(engine, fractional) else { return Advice::Changed };
        if let Some(advice) = heuristics.dive(engine, lp, branching, &candidates) {
            return advice;
        }
        if let Some(advice) = cuts.round_in_tree(engine, lp) {
            return advice;
        }
        let is_unconditional = engine.assumption_count() == 0 && !engine.has_hypothesis();
        if self.selects_nodes && is_unconditional && frontier.visit(engine, lp) {
            return Advice::Changed;
        }
        branching.branch(engine, lp, candidates)
    }
}
