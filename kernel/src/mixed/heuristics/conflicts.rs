//! Conflict-driven search for a solution, from the LP's point. It solves the LP only where every atom has a
//! value.

use super::Heuristic;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::mixed::facts::LOWER;
use crate::mixed::numbers::whole;
use crate::mixed::relaxation::Verdict;
use crate::mixed::Relaxation;

pub struct ConflictSearch;

impl Heuristic for ConflictSearch {
    /// It leaves the engine at its root, with what it has learned.
    fn search(&mut self, relaxation: &mut Relaxation, stop: &Stop) -> bool {
        let ticks = effort::CONFLICTS_PER_TERM * relaxation.prover.facts.size() as u64
            + relaxation.ticks() / effort::CONFLICTS_PARTS;
        let (limit, cutoff) = (relaxation.ticks() + ticks, relaxation.cutoff());
        relaxation.leave_path();
        for column in relaxation.prover.facts.integers().collect::<Vec<usize>>() {
            let (atoms, value) = (&relaxation.prover.atoms, relaxation.lp.point[column]);
            let nearest = |&atom| if value + 0.5 > atoms.end(atom).float { atom } else { !atom };
            relaxation.prover.engine.prefer(atoms.on(column).values().map(nearest), false);
        }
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
