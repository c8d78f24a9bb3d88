//! Clique cuts, in the conflict graph that probing the fractional literals shows.

use rustc_hash::FxHashSet;

use super::program::{Program, Row};
use super::FRACTIONAL;
use crate::at_most_one::AtMostOne;
use crate::engine::{Engine, Slot};
use crate::literal::Literal;

const CUT_LIMIT: usize = 200;
/// Literals that are 0 at the point make a clique stronger, but its proof grows with the square.
const EXTENSION_LIMIT: usize = 40;

/// Returns a conflict, with its level open, if a literal fails. Precondition: at the root, propagated.
pub fn separate(
    engine: &mut Engine,
    program: &Program,
    tick_limit: u64,
    cuts: &mut Vec<Row>,
) -> Result<(), Slot> {
    let literals = (0..program.variables.len())
        .flat_map(|column| [true, false].map(|value| program.literal(column, value)));
    let valued = literals.filter_map(|literal| Some((program.value(literal)?, literal)));
    let mut nodes: Vec<(f64, Literal)> =
        valued.filter(|node| (FRACTIONAL..1.0 - FRACTIONAL).contains(&node.0)).collect();
    nodes.sort_by(|left, right| right.0.total_cmp(&left.0));
    let mut numbers = vec![u32::MAX; 2 * engine.variable_end()];
    nodes.iter().enumerate().for_each(|(number, node)| numbers[node.1.index()] = number as u32);
    let mut neighbours: Vec<Vec<u32>> = vec![Vec::new(); nodes.len()];
    let halfway = engine.statistics.ticks + tick_limit.saturating_sub(engine.statistics.ticks) / 2;
    for (node, list) in nodes.iter().zip(&mut neighbours) {
        if engine.statistics.ticks < halfway && engine.trail.is_free(node.1) {
            let excluded = engine.probe(node.1)?.iter().map(|&implied| numbers[(!implied).index()]);
            list.extend(excluded.filter(|&number| number != u32::MAX));
            list.sort_unstable();
            engine.undo(0);
        }
    }
    let (mut seen, mut covered) = (FxHashSet::default(), vec![false; nodes.len()]);
    for start in 0..nodes.len() {
        if covered[start] || seen.len() >= CUT_LIMIT || engine.statistics.ticks > tick_limit {
            continue;
        }
        let mut clique = vec![start as u32];
        for &next in &neighbours[start] {
            if clique.iter().all(|member| neighbours[next as usize].binary_search(member).is_ok()) {
                clique.push(next);
            }
        }
        engine.statistics.ticks += 10 * neighbours[start].len() as u64;
        let mut key = clique.clone();
        key.sort_unstable();
        if clique.iter().map(|&member| nodes[member as usize].0).sum::<f64>() > 1.02 && seen.insert(key) {
            clique.iter().for_each(|&member| covered[member as usize] = true);
            let members: Vec<Literal> = clique.iter().map(|&member| nodes[member as usize].1).collect();
            let constraint = derive_and_extend(engine, program, &members)?.finish(&engine.proof);
            cuts.extend(program.make_row(engine, constraint, true));
        }
    }
    Ok(())
}

/// Precondition: probing each member falsifies those before it.
fn derive_and_extend(engine: &mut Engine, program: &Program, members: &[Literal]) -> Result<AtMostOne, Slot> {
    let mut clique = AtMostOne::new(&engine.proof, members[0]);
    let mut common: Vec<Literal> = engine.probe(members[0])?.iter().map(|&implied| !implied).collect();
    common.retain(|&literal| program.column(literal).is_some());
    engine.undo(0);
    for step in 1..members.len() + EXTENSION_LIMIT {
        let Some(next) = members.get(step).copied().or_else(|| common.pop()) else { break };
        engine.probe(next)?;
        let excluded: Vec<Literal> = clique.members.iter().map(|&member| !member).collect();
        if excluded.iter().all(|&literal| engine.trail.is_true(literal) && literal != next) {
            let hints = engine.hints_for(&excluded);
            clique.push(&engine.proof, next, hints);
            common.retain(|&literal| engine.trail.is_false(literal) && literal != !next);
        }
        engine.undo(0);
    }
    Ok(clique)
}
