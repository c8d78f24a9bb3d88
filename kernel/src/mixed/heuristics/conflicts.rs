//! Conflict-driven search, in which the rows propagate and the LP is solved only where every atom has a value.
//!
//! It finds first solutions. And where the LP says little, as with the big Ms of a schedule, it can refute the cutoff.

use super::Heuristic;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::mixed::facts::{Facts, LOWER};
use crate::mixed::numbers::whole;
use crate::mixed::relaxation::Verdict;
use crate::mixed::Relaxation;

/// A cutoff passes through rows of at most so many terms.
const SHORT_ROW: usize = 8;

/// Whether the objective is at most one column, such as a makespan, that only short rows have. On a long sum a cutoff
/// says little without the LP.
pub fn has_propagating_cutoff(facts: &Facts) -> bool {
    let mut costs = facts.costs().map(|term| term.0).filter(|&column| !facts.is_fixed(column));
    let (first, mut rows) = (costs.next(), facts.defining.iter().map(|&row| &facts.rows[row].terms));
    costs.next().is_none()
        && rows.all(|terms| terms.len() <= SHORT_ROW || terms.iter().all(|term| Some(term.0) != first))
}

pub struct ConflictSearch;

impl Heuristic for ConflictSearch {
    /// It leaves the engine at its root, with what it has learned.
    fn search(&mut self, relaxation: &mut Relaxation, stop: &Stop) -> bool {
        let ticks = effort::CONFLICTS_PER_TERM * relaxation.prover.facts.size() as u64
            + relaxation.ticks() / effort::CONFLICTS_PARTS;
        let (limit, cutoff) = (relaxation.ticks() + ticks, relaxation.cutoff());
        relaxation.leave_path();
        let best = relaxation.best_point();
        for column in relaxation.prover.facts.integers().collect::<Vec<usize>>() {
            let (atoms, value) =
                (&relaxation.prover.atoms, best.as_ref().unwrap_or(&relaxation.lp.point)[column]);
            let nearest = |&atom| if value + 0.5 > atoms.end(atom).float { atom } else { !atom };
            relaxation.prover.engine.prefer(atoms.on(column).values().map(nearest), best.is_some());
        }
        relaxation.propagator.wake_all(&relaxation.prover);
        relaxation.propagator.is_eager = true;
        while relaxation.ticks() < limit
            && relaxation.cutoff() == cutoff
            && relaxation.prover.engine.refutation.is_none()
            && !stop.is_set()
        {
            relaxation.prover.implications.clear();
            if let Some(conflict) = relaxation.propagate() {
                relaxation.prover.engine.learn(conflict);
                continue;
            }
            if relaxation.prover.engine.maintain(true) {
                continue;
            }
            let decision = match relaxation.prover.engine.next_decision() {
                Some(literal) => literal,
                None => match relaxation.evaluate(u64::MAX, stop) {
                    Verdict::Conflict(conflict) => {
                        relaxation.prover.engine.learn(conflict);
                        continue;
                    }
                    Verdict::Fractional(columns) => relaxation.prover.bounding(
                        columns[0],
                        LOWER,
                        whole(relaxation.lp.point[columns[0]].ceil()),
                    ),
                    Verdict::Undecided(literal) => literal,
                    Verdict::Paused => break,
                },
            };
            relaxation.prover.engine.statistics.ticks += 50;
            relaxation.prover.engine.decide(decision);
        }
        relaxation.propagator.is_eager = false;
        relaxation.prover.engine.backtrack(0);
        relaxation.cutoff() < cutoff
    }
}
