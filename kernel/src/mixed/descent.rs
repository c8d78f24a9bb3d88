//! Moving through the tree: choosing a node, going there, and closing it or branching on it.

use std::sync::Arc;

use certihs_checker::base::literal::Literal;

use super::branching::{distances, Spent};
use super::exact::numbers::{approximate, whole};
use super::exact::system::{LOWER, UPPER};
use super::node::Verdict;
use super::prover::Nogood;
use super::tree::{Fork, Node, Step};
use super::Search;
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

impl Search {
    /// Makes the engine's trail that of these decisions, or gives a nogood among them.
    pub(super) fn go_to(&mut self, decisions: &[(Arc<Fork>, Literal)]) -> Result<(), Nogood> {
        let level = self.prover.engine.trail.level() as usize;
        let shared =
            self.path.iter().zip(decisions).take(level).take_while(|pair| *pair.0 == pair.1 .1).count();
        self.prover.engine.backtrack(shared as u32);
        self.path.truncate(shared);
        loop {
            if let Some(refutation) = &self.prover.engine.refutation {
                return Err((Vec::new(), refutation.fact.clone()));
            }
            if let Some(conflict) = self.prover.engine.propagate() {
                return Err(self.prover.nogood_of_conflict(conflict));
            }
            let Some(&(ref fork, decision)) = decisions.get(self.path.len()) else { return Ok(()) };
            for implication in &fork.implications {
                if let Some(conflict) =
                    self.prover.apply(implication).or_else(|| self.prover.engine.propagate())
                {
                    return Err(self.prover.nogood_of_conflict(conflict));
                }
            }
            if self.prover.engine.trail.is_false(decision) {
                self.prover.engine.derive_root_units();
                return Err(self.prover.engine.derive_implication(!decision));
            }
            self.prover.engine.decide(decision);
            self.path.push(decision);
        }
    }

    /// Closes the node in hand.
    pub(super) fn close(&mut self, nogood: Nogood) {
        let node = self.tree.plunge.pop().expect("a node is in hand");
        let columns: Vec<usize> =
            nogood.0.iter().map(|&literal| self.prover.atoms.of(literal).column).collect();
        self.branching.note_conflict(&columns);
        self.tree.close(&self.prover.system.log, &node.position, nogood);
    }

    /// Chooses the node to work on, and returns its decisions. None if it was closed without work.
    fn take_node(&mut self) -> Option<Vec<(Arc<Fork>, Literal)>> {
        let lowest = self.tree.lowest_bound();
        let is_deep = self.tree.plunges.is_multiple_of(DEEP_PLUNGES);
        let share = if is_deep || self.is_nested { 1.0 } else { PLUNGE_SHARE };
        let is_promising =
            |node: &Node| node.bound <= lowest + share * (self.cutoff() - lowest) || lowest.is_infinite();
        if !self.tree.plunge.last().is_some_and(is_promising)
            || self.tree.closed_in_plunge > self.tree.plunge.len().min(CLOSED_IN_PLUNGE)
        {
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
            node.proved.clone().filter(|proved| self.prover.system.is_cut_off(&proved.value))
        {
            let nogood = self.prover.nogood_of_bound(&proved);
            self.close(nogood);
            return None;
        }
        Some(decisions)
    }

    pub(super) fn work_in_tree(&mut self, stop: &Stop) {
        if self.is_restart_due() {
            return self.restart();
        }
        let Some(decisions) = self.take_node() else { return };
        self.statistics.nodes += 1;
        self.other_ticks += 200 + 10 * decisions.len() as u64;
        if let Err(nogood) = self.go_to(&decisions) {
            self.tree.closed_in_plunge += 1;
            return self.close(nogood);
        }
        let mut node = self.tree.plunge.last().expect("a node is in hand").clone();
        if let Some(basis) = node
            .basis
            .as_ref()
            .filter(|&basis| !self.root.last_basis.as_ref().is_some_and(|last| Arc::ptr_eq(last, basis)))
        {
            self.cuts.restore(&self.prover.system, &mut self.lp, basis);
            self.lp.load_basis(basis);
        }
        self.root.last_basis = None;
        self.prover.implications.clear();
        let solves = self.statistics.lp_solves;
        let mut verdict = self.evaluate(stop);
        if let Verdict::Fractional(candidates) = &verdict {
            self.cuts.age(&self.lp);
            if self.tree.plunge.len() == 1 && !self.is_nested {
                if let Some(added) = self.cuts.round_in_tree(
                    &mut self.prover,
                    &mut self.lp,
                    &mut self.propagator,
                    candidates,
                    stop,
                ) {
                    self.statistics.cuts += added as u64;
                    verdict = self.evaluate(stop);
                }
            }
        }
        if let Some(step) = node.step.filter(|_| self.statistics.lp_solves > solves) {
            let reached = if matches!(verdict, Verdict::Conflict(_)) && self.cutoff().is_finite() {
                self.cutoff()
            } else {
                self.lp.objective()
            };
            self.branching.record(step, reached - node.bound);
        }
        match verdict {
            Verdict::Stopped => (),
            Verdict::Conflict(conflict) => {
                let nogood = self.prover.nogood_of_conflict(conflict);
                self.tree.closed_in_plunge += 1;
                self.close(nogood);
            }
            Verdict::Undecided(literal) => {
                node.step = None;
                self.fork(&node, [(!literal, node.clone()), (literal, node.clone())]);
            }
            Verdict::Fractional(candidates) => {
                node.bound = node.bound.max(self.lp.objective());
                self.prove_bound(&mut node, stop);
                self.branch(node, &candidates, stop);
                self.look_for_solutions(stop);
            }
        }
    }

    /// Gives the node the bound of its LP, if that is worth the sum.
    pub(super) fn prove_bound(&mut self, node: &mut Node, stop: &Stop) {
        let inherited = node.proved.as_ref().map_or(f64::NEG_INFINITY, |proved| approximate(&proved.value));
        let lowest = self.tree.lowest_bound().max(inherited.min(node.bound));
        let gap = (self.cutoff() - lowest).min(0.1 * lowest.abs() + (node.bound - lowest));
        let is_worth_it = node.position.is_none() || node.bound - inherited > NEW_BOUND_SHARE * gap;
        if self.is_nested || self.prover.system.ignores_objective || !is_worth_it {
            return;
        }
        let mut weighed = self.weighed_duals();
        if weighed.is_none() && self.may_solve_exactly() {
            weighed =
                self.exact_multipliers(Status::Optimal, stop).and_then(|exact| self.prover.weigh(exact));
        }
        let proved = weighed.and_then(|weighed| self.prover.bound(&weighed));
        if let Some(proved) =
            proved.filter(|new| node.proved.as_ref().is_none_or(|old| new.value > old.value))
        {
            node.proved = Some(Arc::new(proved));
        }
    }

    fn branch(&mut self, mut node: Node, candidates: &[usize], stop: &Stop) {
        let least_rise = |&column: &usize| {
            self.branching.estimates(column, self.lp.point[column]).into_iter().fold(f64::INFINITY, f64::min)
        };
        node.estimate = node.bound + candidates.iter().map(least_rise).sum::<f64>();
        node.basis = Some(Arc::new(self.lp.save_basis()));
        self.root.last_basis = node.basis.clone();
        self.other_ticks +=
            20 * candidates.len() as u64 + (self.lp.columns.len() + self.lp.rows.len()) as u64;
        let spent = Spent {
            ticks: self.ticks(),
            credit: if self.is_nested { 0 } else { effort::TRIALS_TICKS },
            pivots_a_node: self.statistics.lp_pivots / self.statistics.lp_solves.max(1),
        };
        let cutoff = self.cutoff();
        let choice =
            self.branching.choose(&mut self.lp, candidates, &self.prover.atoms.ranges, cutoff, spent, stop);
        let up = self.prover.at_least(choice.column, whole(choice.value.ceil()));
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
        self.fork(&node, if goes_up { [child(LOWER), child(UPPER)] } else { [child(UPPER), child(LOWER)] });
    }

    /// Replaces the node in hand by its children, the first of which is then in hand.
    fn fork(&mut self, node: &Node, children: [(Literal, Node); 2]) {
        let column = self.prover.atoms.of(children[0].0).column;
        let [lower, upper] = self.prover.atoms.ranges[column];
        let is_unbounded = (upper - lower).is_infinite();
        self.tree.plunge.pop();
        if is_unbounded
            || node.unbounded_branches > 0
                && self.prover.system.range(column).iter().any(|end| end.is_infinite())
        {
            self.unbounded_integer = Some(column);
            self.unbounded_nodes += 1;
        }
        if is_unbounded && node.unbounded_branches >= effort::UNBOUNDED_BRANCHES {
            return self.tree.abandoned.push(node.clone());
        }
        let fork = Fork::at(node.position.clone(), std::mem::take(&mut self.prover.implications));
        for (decision, mut child) in children.into_iter().rev() {
            child.position = Some((fork.clone(), decision));
            child.unbounded_branches += u32::from(is_unbounded);
            self.tree.plunge.push(child);
        }
    }
}
