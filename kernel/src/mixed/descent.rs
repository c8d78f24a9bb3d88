//! Moving through the tree: choosing a node, going there, and closing it or branching on it.

use std::sync::Arc;

use certihs_checker::base::literal::Literal;

use super::branching::{distances, Spent};
use super::exact::numbers::{approximate, whole};
use super::facts::{LOWER, UPPER};
use super::prover::Nogood;
use super::relaxation::Verdict;
use super::search::{Pause, TreeSearch};
use super::tree::{Fork, Node, Step};
use super::Relaxation;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::simplex::Status;

/// A plunge goes on while its bound is within this share of the gap.
const PLUNGE_SHARE: f64 = 0.3;
/// A node gets a proved bound of its own once its LP value is this share of the gap above the one it
/// inherited.
const NEW_BOUND_SHARE: f64 = 0.03;
/// One plunge in so many starts at the best estimate, and not at the lowest bound.
const ESTIMATE_PLUNGES: u64 = 8;
/// Finding that takes a scan of the queue, which is done only while it is this short.
const SCANNED_NODES: usize = 5000;
/// One in so many goes on whatever its bound, to reach a solution.
const DEEP_PLUNGES: u64 = 2;
/// A plunge ends once it has closed more nodes than it has left, or than this.
const CLOSED_IN_PLUNGE: usize = 20;
/// Deeper in a plunge than this, most of a dive's choices have been made for it.
const DEEPEST_START: usize = 3;
/// A poor cutoff, or none, says nothing of the gap. It is then taken to be about this share of the bound.
const USUAL_GAP: f64 = 0.1;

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
        let lowest = self.tree.lowest_bound();
        let is_deep = self.tree.plunges.is_multiple_of(DEEP_PLUNGES);
        let share = if is_deep || relaxation.settings.is_nested { 1.0 } else { PLUNGE_SHARE };
        let is_promising = |node: &Node| {
            node.bound <= lowest + share * (relaxation.cutoff() - lowest) || lowest.is_infinite()
        };
        let has_ended = !self.tree.plunge.last().is_some_and(is_promising)
            || self.tree.closed_in_plunge > self.tree.plunge.len().min(CLOSED_IN_PLUNGE);
        if has_ended && relaxation.settings.node_selection {
            let by_estimate = (self.tree.plunges + 1).is_multiple_of(ESTIMATE_PLUNGES)
                && self.tree.queued() < SCANNED_NODES;
            self.tree.start_plunge(by_estimate);
        }
        let node = self.tree.plunge.last()?;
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
        self.cuts.age(&relaxation.lp);
        if self.tree.plunge.len() > 1 || relaxation.settings.is_nested {
            return verdict;
        }
        let Relaxation { prover, lp, propagator, .. } = relaxation;
        let Some(added) = self.cuts.round_in_tree(prover, lp, propagator, candidates, stop) else {
            return verdict;
        };
        relaxation.statistics.cuts += added as u64;
        relaxation.evaluate(last_tick, stop)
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
        let mut node = self.tree.plunge.last().expect("a node is in hand").clone();
        let is_solved = relaxation.statistics.lp_solves > self.solves_at_entry && !relaxation.is_paused;
        if let Some(step) = node.step.filter(|_| is_solved) {
            let reached = if matches!(verdict, Verdict::Conflict(_)) && relaxation.cutoff().is_finite() {
                relaxation.cutoff()
            } else {
                relaxation.lp.objective()
            };
            relaxation.branching.record(step, reached - node.bound);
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
                self.fork(relaxation, &node, [(!literal, node.clone()), (literal, node.clone())]);
            }
            Verdict::Fractional(candidates) => {
                node.bound = node.bound.max(relaxation.lp.objective());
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
        let least_rise = |&column: &usize| {
            relaxation
                .branching
                .estimates(column, relaxation.lp.point[column])
                .into_iter()
                .fold(f64::INFINITY, f64::min)
        };
        node.estimate = node.bound + candidates.iter().map(least_rise).sum::<f64>();
        node.basis = Some(Arc::new(relaxation.lp.save_basis()));
        self.root.last_basis = node.basis.clone();
        relaxation.other_ticks +=
            20 * candidates.len() as u64 + (relaxation.lp.columns.len() + relaxation.lp.rows.len()) as u64;
        let spent = Spent {
            ticks: relaxation.ticks(),
            credit: if relaxation.settings.is_nested { 0 } else { effort::TRIALS_TICKS },
            pivots_a_node: relaxation.statistics.lp_pivots / relaxation.statistics.lp_solves.max(1),
        };
        let cutoff = relaxation.cutoff();
        let choice = relaxation.branching.choose(
            &mut relaxation.lp,
            candidates,
            &relaxation.prover.atoms.ranges,
            cutoff,
            spent,
            stop,
        );
        let up = relaxation.prover.at_least(choice.column, whole(choice.value.ceil()));
        let child = |side: usize| {
            let step = Step { column: choice.column, side, distance: distances(choice.value)[side] };
            (if side == LOWER { up } else { !up }, Node { step: Some(step), ..node.clone() })
        };
        // A child that a trial has found empty goes first, since it closes at once.
        let goes_up = match choice.gains.map(f64::is_infinite) {
            [false, false] => self.root.prefers_up(choice.column, choice.value),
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
            return self.tree.abandoned.push(node.clone());
        }
        let fork = Fork::at(node.position.clone(), std::mem::take(&mut relaxation.prover.implications));
        for (decision, mut child) in children.into_iter().rev() {
            child.position = Some((fork.clone(), decision));
            child.unbounded_branches += u32::from(is_unbounded);
            self.tree.plunge.push(child);
        }
    }
}
