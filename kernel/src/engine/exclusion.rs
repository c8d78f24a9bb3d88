//! Literals that exclude one another by propagation, and the at-most-one constraints that follow.
//!
//! Precondition throughout: the engine is at the root, propagated.

use certihs_checker::base::inequality::Term;
use certihs_checker::base::literal::Literal;

use crate::base::conflict_graph::ConflictGraph;
use crate::engine::Engine;
use crate::proof::at_most_one::AtMostOne;
use crate::proof::constraint::Constraint;

/// The graph on the places of `literals`: each has an edge to those that it makes false. Probes until the
/// engine's ticks reach `tick_limit`, and learns from failed literals. None once that refutes the constraints.
fn probe_graph(engine: &mut Engine, literals: &[Literal], tick_limit: u64) -> Option<ConflictGraph<()>> {
    let mut places = vec![None; 2 * engine.variable_end()];
    literals.iter().zip(0..).for_each(|(literal, place)| places[literal.index()] = Some(place));
    let mut edges = vec![Vec::new(); literals.len()];
    for (&literal, list) in literals.iter().zip(&mut edges) {
        if engine.statistics.ticks >= tick_limit || !engine.trail.is_free(literal) {
            continue;
        }
        if let Some(conflict) = engine.probe(literal) {
            engine.learn(conflict);
            if !engine.propagate_and_learn() {
                return None;
            }
        } else {
            let implied = engine.trail.implied().iter();
            list.extend(implied.filter_map(|&each| Some((places[(!each).index()]?, ()))));
            engine.undo(0);
        }
    }
    Some(ConflictGraph::new(edges))
}

/// Probes `literal`, and makes it a member if that falsifies all the others. Returns whether it did.
fn try_to_extend(engine: &mut Engine, clique: &mut AtMostOne, literal: Literal) -> bool {
    let excluded: Vec<Literal> = clique.members.iter().map(|&member| !member).collect();
    let fits = engine.probe(literal).is_none()
        && excluded.iter().all(|&other| engine.trail.is_true(other) && other != literal);
    if fits {
        clique.push(literal, engine.hints_for(&excluded));
    }
    engine.undo(0);
    fits
}

/// Cores for an objective, each of which says that at most one of its literals is false. Taking the
/// least weight off each in turn leaves no weight negative. This has no precondition.
pub fn at_most_one_cores(engine: &mut Engine, terms: &[Term], ticks: u64) -> Vec<Constraint> {
    let (tick_limit, mut cores) = (engine.statistics.ticks + ticks, Vec::new());
    let literals: Vec<Literal> = terms.iter().map(|term| !term.1).collect();
    engine.backtrack(0);
    engine.make_room_for(literals.iter().map(|literal| literal.variable()).max().unwrap_or(0));
    if !engine.propagate_and_learn() {
        return cores;
    }
    let Some(graph) = probe_graph(engine, &literals, tick_limit - ticks / 2) else { return cores };
    let mut weights: Vec<_> = terms.iter().map(|term| term.0.clone()).collect();
    // Literals with few neighbours have few chances of a clique, so they go first.
    let mut order: Vec<usize> = (0..literals.len()).filter(|&place| graph.degree(place) > 0).collect();
    order.sort_by_key(|&place| graph.degree(place));
    for start in order {
        while weights[start].is_positive() && engine.statistics.ticks < tick_limit {
            let is_open =
                |place: usize| weights[place].is_positive() && engine.trail.is_free(literals[place]);
            let mut candidates: Vec<u32> =
                graph.neighbours(start).filter(|&place| is_open(place as usize)).collect();
            candidates.sort_by_key(|&place| graph.degree(place as usize));
            let members = graph.clique(start, candidates);
            if members.len() < 3 || !is_open(start) {
                break;
            }
            engine.statistics.ticks += (graph.degree(start) * 10 + members.len().pow(2)) as u64;
            let mut clique = AtMostOne::new(literals[start]);
            for &member in &members[1..] {
                // Units learned since the graph was made can change what propagates.
                if !try_to_extend(engine, &mut clique, literals[member as usize]) {
                    return cores;
                }
            }
            let least =
                members.iter().map(|&member| weights[member as usize].clone()).min().unwrap_or_default();
            members.iter().for_each(|&member| weights[member as usize] -= &least);
            cores.push(clique.finish(&engine.log));
        }
    }
    cores
}
