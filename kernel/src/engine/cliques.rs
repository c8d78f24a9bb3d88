//! Clique cuts: a heavy clique among the fractional literals, extended by those that are 0 at the point.

use certihs_checker::base::literal::Literal;
use rustc_hash::{FxHashMap, FxHashSet};

use super::stars::Exclusions;
use super::Engine;
use crate::base::effort::cuts::PROBING_RATIO;
use crate::proof::at_most_one::AtMostOne;
use crate::proof::constraint::Constraint;

const CUT_LIMIT: usize = 200;
const LEAST_WEIGHT: f64 = 1.02;
/// Of the heaviest so many candidates, the next member is the one that keeps the most weight in reach.
const CAREFUL_CANDIDATES: usize = 12;

/// A literal, with its value at the point.
type Node = (f64, Literal);

/// It takes the `fractional` variables, each as a literal with its value, and the reduced cost of each literal that
/// the LP has. Below the root, only literals that have been probed before take part.
pub fn separate(
    engine: &mut Engine,
    fractional: impl Iterator<Item = Node>,
    reduced_cost: impl Fn(Literal) -> Option<f64>,
    exclusions: &mut Exclusions,
    ticks: u64,
) -> Vec<Constraint> {
    exclusions.make_room();
    let mut nodes: Vec<Node> =
        fractional.flat_map(|(value, literal)| [(value, literal), (1.0 - value, !literal)]).collect();
    nodes.sort_by(|left, right| right.0.total_cmp(&left.0));
    let tick_limit = engine.statistics.ticks + PROBING_RATIO * ticks;
    for &(_, literal) in &nodes {
        if engine.statistics.ticks < tick_limit {
            exclusions.probe(engine, literal);
        }
    }
    nodes.retain(|node| exclusions.star(node.1).is_some_and(|star| star.excluded.len() > 1));
    let cliques = violated_cliques(exclusions, &nodes, ticks, &mut engine.statistics.ticks);
    let (tick_limit, mut cuts) = (engine.statistics.ticks + PROBING_RATIO * ticks, Vec::new());
    for (_, mut members) in cliques {
        if engine.statistics.ticks < tick_limit {
            extend(engine, &reduced_cost, exclusions, &mut members, tick_limit);
            engine.statistics.ticks += 30 * members.len() as u64;
            cuts.extend(derive(engine, exclusions, &members));
        }
    }
    cuts
}

/// A largest clique with these `literals`, which takes in those of the lowest `price` first. None unless they are a
/// clique to propagation. Precondition: the engine is at the root, propagated.
pub fn extended(
    engine: &mut Engine,
    literals: &[Literal],
    price: impl Fn(Literal) -> Option<f64>,
    exclusions: &mut Exclusions,
    tick_limit: u64,
) -> Option<Constraint> {
    exclusions.make_room();
    for (place, &literal) in literals.iter().enumerate() {
        exclusions.probe(engine, literal);
        let star = exclusions.star(literal).filter(|_| engine.statistics.ticks < tick_limit)?;
        engine.statistics.ticks += literals.len() as u64;
        literals[place + 1..].iter().all(|&other| star.excludes(other)).then_some(())?;
    }
    let mut members = literals.to_vec();
    extend(engine, price, exclusions, &mut members, tick_limit);
    let variables: FxHashSet<usize> = members.iter().map(|member| member.variable()).collect();
    derive(engine, exclusions, &members).filter(|_| variables.len() == members.len())
}

/// Each with its weight, the heaviest first. It looks for about `budget` ticks.
fn violated_cliques(
    exclusions: &Exclusions,
    nodes: &[Node],
    budget: u64,
    ticks: &mut u64,
) -> Vec<(f64, Vec<Literal>)> {
    let values: FxHashMap<Literal, f64> = nodes.iter().map(|node| (node.1, node.0)).collect();
    let (tick_limit, mut cliques, mut seen) = (*ticks + budget, Vec::new(), FxHashSet::default());
    for &start in nodes {
        if cliques.len() >= CUT_LIMIT || *ticks > tick_limit {
            break;
        }
        let candidates = neighbours(exclusions, start.1, nodes, &values, ticks);
        if let Some(clique) = heavy_clique(exclusions, start, candidates, ticks) {
            let mut key = clique.1.clone();
            key.sort_unstable();
            cliques.extend(seen.insert(key).then_some(clique));
        }
    }
    cliques.sort_by(|left, right| right.0.total_cmp(&left.0));
    cliques
}

/// The `nodes` that `literal` excludes, the heaviest first.
fn neighbours(
    exclusions: &Exclusions,
    literal: Literal,
    nodes: &[Node],
    values: &FxHashMap<Literal, f64>,
    ticks: &mut u64,
) -> Vec<Node> {
    let Some(star) = exclusions.star(literal) else { return Vec::new() };
    *ticks += 4 * nodes.len().min(star.excluded.len()) as u64;
    if nodes.len() <= star.excluded.len() {
        return nodes.iter().copied().filter(|node| star.excludes(node.1)).collect();
    }
    let mut found: Vec<Node> =
        star.excluded.iter().filter_map(|other| Some((*values.get(other)?, *other))).collect();
    found.sort_by(|left, right| right.0.total_cmp(&left.0));
    found
}

/// Greedily, a clique with `start` that the point violates. Each member excludes those after it.
fn heavy_clique(
    exclusions: &Exclusions,
    start: Node,
    mut candidates: Vec<Node>,
    ticks: &mut u64,
) -> Option<(f64, Vec<Literal>)> {
    let (mut weight, mut members) = (start.0, vec![start.1]);
    while !candidates.is_empty() {
        if weight + candidates.iter().map(|node| node.0).sum::<f64>() < LEAST_WEIGHT {
            return None;
        }
        let reach = |&(value, literal): &Node| {
            let star = exclusions.star(literal)?;
            let beside: f64 =
                candidates.iter().filter(|other| star.excludes(other.1)).map(|other| other.0).sum();
            Some((2.0 * value + beside, (value, literal), star))
        };
        let rated = candidates.iter().take(CAREFUL_CANDIDATES).filter_map(reach);
        let (_, (value, literal), star) = rated.max_by(|left, right| left.0.total_cmp(&right.0))?;
        *ticks += 2 * (candidates.len() * candidates.len().min(CAREFUL_CANDIDATES)) as u64;
        candidates.retain(|other| star.excludes(other.1));
        weight += value;
        members.push(literal);
    }
    (weight >= LEAST_WEIGHT).then_some((weight, members))
}

/// Adds literals that all members exclude, those that the LP is readiest to raise first.
fn extend(
    engine: &mut Engine,
    reduced_cost: impl Fn(Literal) -> Option<f64>,
    exclusions: &mut Exclusions,
    members: &mut Vec<Literal>,
    tick_limit: u64,
) {
    let stars = || members.iter().filter_map(|&member| exclusions.star(member));
    let mut common =
        stars().min_by_key(|star| star.excluded.len()).map_or(Vec::new(), |star| star.excluded.to_vec());
    for star in stars() {
        engine.statistics.ticks += common.len() as u64;
        common.retain(|&literal| star.excludes(literal));
    }
    let price = |literal: Literal| Some((reduced_cost(literal)?, literal));
    let mut common: Vec<(f64, Literal)> = common.into_iter().filter_map(price).collect();
    common.sort_by(|left, right| right.0.total_cmp(&left.0));
    engine.statistics.ticks += 10 * common.len() as u64;
    while let Some((_, literal)) = common.pop() {
        if engine.statistics.ticks < tick_limit {
            exclusions.probe(engine, literal);
        }
        if let Some(star) = exclusions.star(literal) {
            engine.statistics.ticks += common.len() as u64;
            common.retain(|other| star.excludes(other.1));
            members.push(literal);
        }
    }
}

/// Precondition: each member excludes those after it.
fn derive(engine: &Engine, exclusions: &Exclusions, members: &[Literal]) -> Option<Constraint> {
    let (&last, others) = members.split_last()?;
    let mut clique = AtMostOne::new(last);
    for &member in others.iter().rev() {
        clique.push(member, [exclusions.star(member)?.fact.clone()]);
    }
    Some(clique.finish(&engine.log))
}
