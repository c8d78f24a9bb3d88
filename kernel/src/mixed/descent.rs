//! Moving through the tree: choosing a node, going there, and closing it or branching on it.

use std::sync::Arc;

use certihs_checker::base::literal::Literal;

use super::cuts::USUAL_GAP;
use super::facts::{LOWER, UPPER};
use super::numbers::{approximate, whole};
use super::prover::Nogood;
use super::relaxation::Verdict;
use super::search::{Pause, TreeSearch};
use super::tree::{Fork, Node, Step};
use super::Relaxation;
use crate::advice::distances;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::Status;

/// A node gets a proved bound of its own once its LP value is this share of the gap above the one it
/// inherited.
const NEW_BOUND_SHARE: f64 = 0.03;
/// Deeper in a plunge than this, most of a dive's choices have been made for it.
const DEEPEST_START: usize = 3;

const IDLE: std::time::Duration = std::time::Duration::from_micros(200);
const IDLE_TICKS: u64 = 100_000;

impl TreeSearch {
    /// Closes the node in hand.
    pub(super) fn close(&mut self, relaxation: &mut Relaxation, nogood: Nogood) {
        let node = self.tree.plunge.pop().expect("a node is in hand");
        let columns: Vec<usize> =
            nogood.0.iter().map(|&literal| relaxation.prover.atoms.of(literal).column).collect();
        relaxation.branching.note_conflict(&columns);
        self.tree.close(&relaxation.prover.facts.log, &node.position, nogood);
    }

    /// Chooses the node to work on, and returns its decisions. None if it was closed without work.
    fn take_node(&mut self, relaxation: &mut Relaxation) -> Option<Vec<(Arc<Fork>, Literal)>> {
        if relaxation.settings.node_selection {
            self.tree.select(relaxation.cutoff(), relaxation.settings.is_nested);
        }
        if self.tree.plunge.len() == 1 {
            self.swap_news(relaxation);
        }
        let Some(node) = self.tree.plunge.last() else {
            // All that is open is in other workers' hands.
            std::thread::sleep(IDLE);
            relaxation.other_ticks += IDLE_TICKS;
            return None;
        };
        relaxation.prover.atoms.catch_up();
        let Some(decisions) = node.decisions() else {
            self.tree.plunge.pop();
            return None;
        };
        if let Some(proved) =
            node.proved.clone().filter(|proved| relaxation.prover.facts.is_cut_off(&proved.value))
        {
            let nogood = relaxation.prover.nogood_of_bound(&proved);
            self.close(relaxation, nogood);
            return None;
        }
        decisions.iter().for_each(|entry| relaxation.prover.adopt(entry.1));
        Some(decisions)
    }

    /// Takes the engine and the LP to the next node. Returns false if that is closed on the way.
    fn enter_node(&mut self, relaxation: &mut Relaxation) -> bool {
        let Some(decisions) = self.take_node(relaxation) else { return false };
        relaxation.statistics.nodes += 1;
        relaxation.other_ticks += 200 + 10 * decisions.len() as u64;
        if let Err(nogood) = relaxation.go_to(&decisions) {
            self.tree.closed_in_plunge += 1;
            self.close(relaxation, nogood);
            return false;
        }
        let (node, last) = (self.tree.plunge.last().expect("a node is in hand"), self.root.last_basis.take());
        if let Some(basis) =
            node.basis.as_ref().filter(|&basis| !last.is_some_and(|last| Arc::ptr_eq(&last, basis)))
        {
            self.cuts.restore(&relaxation.prover.facts, &mut relaxation.lp, basis);
            relaxation.lp.load_basis(basis);
        }
        relaxation.prover.implications.clear();
        self.solves_at_entry = relaxation.statistics.lp_solves;
        true
    }

    /// At the start of a plunge, that comes with a round of cuts if one is due.
    fn evaluate_node(&mut self, relaxation: &mut Relaxation, last_tick: u64, stop: &Stop) -> Verdict {
        let verdict = relaxation.evaluate(last_tick, stop);
        let Verdict::Fractional(candidates) = &verdict else { return verdict };
        relaxation.lp.count_solve();
        if self.tree.plunge.len() > 1 || relaxation.settings.is_nested {
            return verdict;
        }
        match self.cuts.round_in_tree(relaxation, candidates, stop) {
            true => relaxation.evaluate(last_tick, stop),
            false => verdict,
        }
    }

    pub(super) fn work_in_tree(&mut self, relaxation: &mut Relaxation, last_tick: u64, stop: &Stop) -> Pause {
        if !relaxation.is_paused && self.is_restart_due(relaxation) {
            self.restart(relaxation);
            return Pause::Elsewhere;
        }
        if !relaxation.is_paused && !self.enter_node(relaxation) {
            return Pause::Elsewhere;
        }
        let verdict = self.evaluate_node(relaxation, last_tick, stop);
        self.cuts.judge_round_in_tree(relaxation);
        let mut node = self.tree.plunge.last().expect("a node is in hand").clone();
        let is_solved = relaxation.statistics.lp_solves > self.solves_at_entry && !relaxation.is_paused;
        if let Some(step) = node.step.filter(|_| is_solved) {
            let reached = if matches!(verdict, Verdict::Conflict(_)) && relaxation.cutoff().is_finite() {
                relaxation.cutoff()
            } else {
                relaxation.lp.bound()
            };
            relaxation.branching.adviser.costs.record(
                step.column,
                step.side,
                step.distance,
                reached - node.bound,
            );
        }
        match verdict {
            Verdict::Paused => (),
            Verdict::Conflict(conflict) => {
                let nogood = relaxation.prover.nogood_of_conflict(conflict);
                self.tree.closed_in_plunge += 1;
                self.close(relaxation, nogood);
            }
            Verdict::Undecided(literal) => {
                node.step = None;
                if relaxation.is_solved {
                    node.bound = node.bound.max(relaxation.lp.bound());
                    self.prove_bound(relaxation, &mut node, stop);
                }
                self.fork(relaxation, &node, [(!literal, node.clone()), (literal, node.clone())]);
            }
            Verdict::Fractional(candidates) => {
                node.bound = node.bound.max(relaxation.lp.bound());
                self.prove_bound(relaxation, &mut node, stop);
                self.branch(relaxation, node, &candidates, stop);
                let is_high =
                    self.tree.plunge.len() <= DEEPEST_START || relaxation.oracle.query.best().is_none();
                if is_high && relaxation.prover.engine.trail.level() as usize == relaxation.path.len() {
                    return Pause::Node;
                }
            }
        }
        Pause::Elsewhere
    }

    /// Gives the node the bound of its LP, if that is worth the sum.
    pub(super) fn prove_bound(&mut self, relaxation: &mut Relaxation, node: &mut Node, stop: &Stop) {
        let inherited = node.proved.as_ref().map_or(f64::NEG_INFINITY, |proved| approximate(&proved.value));
        let lowest = self.tree.lowest_bound().max(inherited.min(node.bound));
        let gap = (relaxation.cutoff() - lowest).min(USUAL_GAP * lowest.abs() + (node.bound - lowest));
        let is_worth_it = node.position.is_none() || node.bound - inherited > NEW_BOUND_SHARE * gap;
        if relaxation.settings.is_nested || relaxation.prover.facts.ignores_objective || !is_worth_it {
            return;
        }
        let mut weighed = relaxation.weighed_duals();
        if weighed.is_none() && relaxation.may_solve_exactly() {
            weighed = relaxation
                .exact_multipliers(Status::Optimal, stop)
                .and_then(|exact| relaxation.prover.weigh(exact));
        }
        let proved = weighed.and_then(|weighed| relaxation.prover.bound(&weighed));
        if let Some(proved) =
            proved.filter(|new| node.proved.as_ref().is_none_or(|old| new.value > old.value))
        {
            node.proved = Some(Arc::new(proved));
        }
    }

    fn branch(&mut self, relaxation: &mut Relaxation, mut node: Node, candidates: &[usize], stop: &Stop) {
        let costs = relaxation.branching.costs(&relaxation.lp);
        let least_rise = |&column: &usize| {
            let [up, down] = costs.estimates(column, relaxation.lp.point[column]);
            up.min(down)
        };
        node.estimate = node.bound + candidates.iter().map(least_rise).sum::<f64>();
        // Past the limit on memory, a node that is jumped to starts from an ancestor's basis.
        let open = (self.tree.queued() + self.tree.plunge.len()) as u64;
        if node.basis.is_none() || open * relaxation.lp.rows().len() as u64 <= effort::SAVED_BASIS_ROWS {
            node.basis = Some(Arc::new(relaxation.lp.save_basis()));
        }
        self.root.last_basis = node.basis.clone();
        relaxation.other_ticks += 20 * candidates.len() as u64 + relaxation.lp.line_count();
        let choice =
            relaxation.choose_branch(&self.root.first_to_branch(&relaxation.prover.facts, candidates), stop);
        let (column, value) = (choice.candidate.subject, choice.candidate.value);
        let up = relaxation.prover.at_least(column, whole(value.ceil()));
        let child = |side: usize| {
            let step = Step { column, side, distance: distances(value)[side] };
            (if side == LOWER { up } else { !up }, Node { step: Some(step), ..node.clone() })
        };
        // A child that strong branching has found empty goes first, since it closes at once.
        let goes_up = match choice.gains.map(f64::is_infinite) {
            [false, false] => self.root.prefers_up(column, value),
            [is_up_empty, _] => {
                self.tree.closed_in_plunge = self.tree.closed_in_plunge.saturating_sub(1);
                is_up_empty
            }
        };
        self.fork(
            relaxation,
            &node,
            if goes_up { [child(LOWER), child(UPPER)] } else { [child(UPPER), child(LOWER)] },
        );
    }

    /// Replaces the node in hand by its children, the first of which is then in hand.
    fn fork(&mut self, relaxation: &mut Relaxation, node: &Node, children: [(Literal, Node); 2]) {
        let column = relaxation.prover.atoms.of(children[0].0).column;
        let [lower, upper] = relaxation.prover.atoms.ranges[column];
        let is_unbounded = (upper - lower).is_infinite();
        self.tree.plunge.pop();
        if is_unbounded
            || node.unbounded_branches > 0
                && relaxation.prover.facts.range(column).iter().any(|end| end.is_infinite())
        {
            self.note_unbounded(column, 1);
        }
        if is_unbounded && node.unbounded_branches >= effort::UNBOUNDED_BRANCHES {
            return self.tree.abandon(node.clone());
        }
        let fork = Fork::at(node.position.clone(), std::mem::take(&mut relaxation.prover.implications));
        for (decision, mut child) in children.into_iter().rev() {
            child.position = Some((fork.clone(), decision));
            child.unbounded_branches += u32::from(is_unbounded);
            self.tree.plunge.push(child);
        }
    }
}
