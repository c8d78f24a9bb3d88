//! Branching on literals. Strong branching has the engine's propagation.

use certihs_checker::base::literal::Literal;

use super::relaxation::Relaxation;
use crate::advice::branching::{self, Candidate, Child, Scoring};
use crate::advice::{distances, DOWN, UP};
use crate::base::effort::branching as effort;
use crate::engine::{Advice, Engine};
use crate::lp::Status;

const SCORING: Scoring = Scoring { gain_floor: 1e-3, conflict_bonus: 0.3 };
/// The least rise of the bound that means anything, in cost units.
const RESOLUTION: f64 = 1e-3;
/// Rounding up fixes more, so it goes first unless it is so many times worse.
const UP_PREFERENCE: f64 = 4.0;

/// A decision whose effect on the bound is still to be seen, on its own side and on the other.
#[derive(Clone, Copy)]
struct Branch {
    level: u32,
    candidate: Candidate<Literal>,
    way: usize,
    bound: f64,
}

/// What rounding a literal this way makes true.
pub fn decision(literal: Literal, way: usize) -> Literal {
    [literal, !literal][way]
}

pub struct Branching {
    /// Its keys are variables. An atom has that of its integer's lowest digit.
    pub adviser: branching::Branching,
    pub nodes: u64,
    path: Vec<Branch>,
    last: Option<Branch>,
}

impl Branching {
    pub fn new() -> Branching {
        Branching {
            adviser: branching::Branching::new(SCORING, RESOLUTION),
            nodes: 0,
            path: Vec::new(),
            last: None,
        }
    }

    /// The search has gone elsewhere, so the next bounds say nothing of the last decisions.
    pub fn leave_path(&mut self) {
        self.path.clear();
        self.last = None;
    }

    /// Learns from the bound of the node that the engine is at.
    pub fn observe(&mut self, engine: &Engine, bound: f64) {
        let mut learn = |branch: Branch, way: usize, level: u32| {
            let Candidate { subject, key, value, .. } = branch.candidate;
            if level == engine.trail.level() && engine.trail.is_true(decision(subject, way)) {
                self.adviser.costs.record(key, way, distances(value)[way], bound - branch.bound);
            }
        };
        if let Some(branch) = self.last.take() {
            learn(branch, branch.way, branch.level + 1);
        }
        while let Some(branch) = self.path.pop_if(|branch| branch.level >= engine.trail.level()) {
            learn(branch, 1 - branch.way, branch.level);
        }
    }

    /// A decision, or a conflict that strong branching met.
    /// Precondition: the program is solved, and there is a `fractional` literal. All are positive.
    pub fn branch(
        &mut self,
        engine: &mut Engine,
        relaxation: &mut Relaxation,
        fractional: Vec<(Literal, f64)>,
    ) -> Advice {
        self.nodes += 1;
        engine.statistics.ticks += 20 * fractional.len() as u64;
        let (bound, spent) = (relaxation.program.lp.bound(), relaxation.statistics);
        let candidate = |(subject, value): (Literal, f64)| {
            let key = relaxation.program.atoms.key(subject);
            Candidate { subject, key, value, activity: engine.order.activity(subject.variable()) }
        };
        let candidates = fractional.into_iter().map(candidate).collect();
        let tick_limit =
            if relaxation.is_first_order() { 0 } else { effort::TICKS + spent.ticks / effort::PARTS };
        let mut conflict = None;
        let solve = |candidate: Candidate<Literal>, way, pivots| {
            solve_child(engine, relaxation, decision(candidate.subject, way), pivots, bound, &mut conflict)
        };
        let choice = self.adviser.choose(candidates, tick_limit, spent.pivots / (1 + spent.solves), solve);
        relaxation.program.lp.drop_checkpoint();
        if let Some(conflict) = conflict {
            return conflict;
        }
        let (gains, distance) = (choice.gains, distances(choice.candidate.value));
        let goes_up = gains[UP] * distance[UP] <= UP_PREFERENCE * (gains[DOWN] + RESOLUTION) * distance[DOWN];
        let way = if goes_up { UP } else { DOWN };
        let branch = Branch { level: engine.trail.level(), candidate: choice.candidate, way, bound };
        self.path.push(branch);
        self.last = Some(branch);
        Advice::Branch(decision(choice.candidate.subject, way))
    }
}

/// An empty child gives a `conflict`, and leaves the literal's level open.
fn solve_child(
    engine: &mut Engine,
    relaxation: &mut Relaxation,
    literal: Literal,
    pivots: u64,
    bound: f64,
    conflict: &mut Option<Advice>,
) -> Child {
    relaxation.program.lp.set_checkpoint();
    let (level, length) = (engine.trail.level(), engine.trail.literals.len());
    let (before, mut gain) = (engine.statistics.ticks + relaxation.simplex_ticks(), None);
    *conflict = engine.probe(literal).map(Advice::Conflict);
    if conflict.is_none() {
        let status = relaxation.solve(engine, pivots, u64::MAX);
        gain = Some(relaxation.bound_after(status) - bound);
        if status != Status::Unfinished {
            *conflict = relaxation.prune(engine, status);
        }
        relaxation.program.revert(length);
    }
    if conflict.is_none() {
        engine.undo(level);
    }
    Child {
        gain,
        is_empty: conflict.is_some(),
        ticks: engine.statistics.ticks + relaxation.simplex_ticks() - before,
    }
}
