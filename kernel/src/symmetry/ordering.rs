//! The order of literals for lexicographic constraints. What they prune depends on it, so it is taken from the
//! generators and not from the names: row by row for a matrix, vertex by vertex for the edges of a graph.

use std::cmp::Reverse;

use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashMap;

use super::generators::Chain;
use super::mapping::Mapper;
use crate::base::effort::symmetry as effort;

/// By variable: the indices of the generators that move it.
type Movers = FxHashMap<usize, Vec<usize>>;

pub fn by_structure(chain: &Chain, mapper: &Mapper) -> Vec<Literal> {
    let mut movers = Movers::default();
    for (index, generator) in chain.generators.iter().enumerate() {
        generator.moves().iter().for_each(|each| movers.entry(each.0.variable()).or_default().push(index));
    }
    let mut order = Order::default();
    for batch in &chain.batches {
        let mut left: Vec<Literal> =
            batch.iter().copied().filter(|literal| movers.contains_key(&literal.variable())).collect();
        while order.extend_by_images(&mut left, chain, &movers) {}
        // These are like none so far. Those with a cost come first, then those that are in most rows.
        let rows = |literal: Literal| mapper.graph.rows_with(literal).count();
        let has_cost =
            |literal: Literal| mapper.tester.cost(literal).or(mapper.tester.cost(!literal)).is_some();
        left.sort_by_cached_key(|&each| (Reverse((has_cost(each), rows(each) + rows(!each))), each));
        let rarity = |literal: &Literal| (mapper.tester.cost(*literal).is_some(), Reverse(rows(*literal)));
        left.into_iter().for_each(|each| order.push(std::cmp::max_by_key(!each, each, rarity)));
    }
    first_of_each(order.literals, chain.generators.len(), &movers)
}

#[derive(Default)]
struct Order {
    literals: Vec<Literal>,
    /// By variable.
    places: FxHashMap<usize, usize>,
}

impl Order {
    fn push(&mut self, literal: Literal) {
        self.places.insert(literal.variable(), self.literals.len());
        self.literals.push(literal);
    }

    /// Takes those of `left` that a generator maps to a literal in the order, with that literal's sign and in
    /// the same sequence. Returns whether there were any.
    fn extend_by_images(&mut self, left: &mut Vec<Literal>, chain: &Chain, movers: &Movers) -> bool {
        let mut found = Vec::new();
        left.retain(|&literal| {
            let like = |&index: &usize| {
                let (generator, image) = (&chain.generators[index], chain.generators[index].image(literal));
                let place = *self.places.get(&image.variable())?;
                Some((
                    generator.support(),
                    place,
                    if self.literals[place] == image { literal } else { !literal },
                ))
            };
            let best = movers[&literal.variable()].iter().filter_map(like).min();
            found.extend(best);
            best.is_none()
        });
        found.sort_unstable();
        found.iter().for_each(|entry| self.push(entry.2));
        !found.is_empty()
    }
}

/// The weights double, so only those literals stay that are among the first which some generator moves.
fn first_of_each(mut order: Vec<Literal>, generators: usize, movers: &Movers) -> Vec<Literal> {
    let wanted = (effort::LONGEST_ORDER / generators.max(1)).clamp(1, effort::LONGEST_COMPARISON);
    let mut counts = vec![0; generators];
    order.retain(|literal| {
        let own = &movers[&literal.variable()];
        let is_needed = own.iter().any(|&index| counts[index] < wanted);
        own.iter().for_each(|&index| counts[index] += usize::from(is_needed));
        is_needed
    });
    order.truncate(effort::LONGEST_ORDER);
    order
}
