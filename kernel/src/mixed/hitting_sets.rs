//! The two halves of implicit hitting sets on a mixed model. The engine hits the cores, and the LP is the
//! oracle. They take over from a tree search whose root is done, and has not been branched on.

use super::{Relaxation, TreeSearch};
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::engine::{NoAdvisor, Outcome};

/// Looks for values of the atoms that satisfy the cores. If there are none, that refutes the root.
pub fn find_hitting_set(
    search: &mut TreeSearch,
    relaxation: &mut Relaxation,
    ticks: u64,
    stop: &Stop,
) -> bool {
    search.root.take_new_bounds(relaxation, stop);
    let engine = &mut relaxation.prover.engine;
    let outcome = engine.solve(&mut NoAdvisor, ticks, stop);
    if let Some(refutation) = engine.refutation.clone() {
        search.tree.close(&engine.log, &None, (Vec::new(), refutation.fact));
    }
    matches!(outcome, Outcome::Satisfiable)
}

/// Completes the hitting set. The best completion is a solution, and its duals or a Farkas sum are a
/// core. Precondition: a hitting set has just been found.
pub fn extract_core(search: &mut TreeSearch, relaxation: &mut Relaxation, stop: &Stop) {
    relaxation.sync_lp();
    // The atoms leave a general integer a range, in which the LP chooses.
    relaxation.solve_lp(f64::INFINITY, u64::MAX, stop);
    let Relaxation { prover, lp, oracle, .. } = relaxation;
    let integers = prover.nearest_assignment(&lp.point);
    let Some(multipliers) = oracle.complete(&mut prover.facts, lp, integers.clone(), None, stop) else {
        return;
    };
    if prover.weigh(multipliers.clone()).is_some_and(|weighed| prover.add_cores(&weighed)) {
        return;
    }
    // The core rules out this assignment and not its whole range, so the next hitting set gets finer atoms.
    for (_, column, side, value) in prover.loose_columns(&integers, &multipliers) {
        let literal = prover.bounding(column, side, value);
        prover.engine.prefer([literal].into_iter(), false);
        if prover.facts.bounds[column].iter().any(Option::is_none) {
            search.note_unbounded(column, effort::NODES_PER_UNBOUNDED_ATOM);
        }
    }
}
