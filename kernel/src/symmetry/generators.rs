//! Generators of the group, along a base that follows the structure.
//!
//! Each base literal is near the last, and is first mapped to the next that is like it. So where rows of
//! variables are interchangeable, or the vertices of a graph, the generators swap neighbours.

use std::cmp::Reverse;

use certihs_checker::base::literal::Literal;
use petgraph::unionfind::UnionFind;

use super::graph::Vertex;
use super::mapping::Mapper;
use super::partition::Cell;
use crate::base::permutation::Permutation;

/// A base literal is left once it could not be mapped to so many others.
const FAILURES: usize = 48;

#[derive(Default)]
pub struct Chain {
    pub generators: Vec<Permutation>,
    /// For each base literal, the free variables that no symmetry moves once it and the earlier ones are fixed.
    pub batches: Vec<Vec<Literal>>,
}

struct Level {
    base: Vertex,
    trail_length: usize,
}

/// It goes to no further base literal once it has `enough`.
pub fn find(mapper: &mut Mapper, enough: usize) -> Chain {
    mapper.renew_budget();
    let mut chain = Chain::default();
    let (levels, times) = descend(mapper, &mut chain.batches);
    let mut orbits = UnionFind::new(mapper.graph.literal_end() as usize);
    // From the deepest up, so that the orbits of all that fixes the earlier base are known.
    for Level { base, trail_length } in levels.into_iter().rev() {
        if mapper.is_spent() || chain.generators.len() >= enough {
            break;
        }
        mapper.undo(trail_length);
        let mut images = mapper.sources.members(mapper.sources.cell_of(base)).to_vec();
        mapper.ticks += 4 * images.len() as u64;
        images.retain(|&image| !orbits.equiv(base, image));
        let source = mapper.choose_source(base);
        images.sort_by_key(|&image| (mapper.sources.alike(image), times[image as usize / 2]));
        let mut failures: Vec<Vertex> = Vec::new();
        for image in images {
            if failures.len() == FAILURES || mapper.is_spent() {
                break;
            }
            if failures.iter().chain([&base]).any(|&known| orbits.equiv(known, image)) {
                continue;
            }
            let Some(symmetry) = mapper.map_to(&source, image) else {
                failures.push(image);
                continue;
            };
            let vertex = |literal| mapper.graph.vertex(literal).expect("it has been moved");
            for &(from, to) in symmetry.moves() {
                orbits.union(vertex(from), vertex(to));
                orbits.union(vertex(!from), vertex(!to));
            }
            let generator = shortened(symmetry, &chain.generators, &mut mapper.ticks);
            chain.generators.push(generator);
        }
        mapper.release(source);
    }
    chain
}

/// Fixes base literals until no two free literals are alike. Also returns, by the graph's variable, the number
/// of its batch.
fn descend(mapper: &mut Mapper, batches: &mut Vec<Vec<Literal>>) -> (Vec<Level>, Vec<usize>) {
    let graph = mapper.graph;
    let first_of = |mapper: &Mapper, cell: Cell| graph.literal(mapper.sources.members(cell)[0]);
    let is_open = |mapper: &Mapper, cell: Cell| {
        cell < graph.literal_end()
            && mapper.sources.members(cell).len() > 1
            && mapper.tester.is_free(first_of(mapper, cell))
    };
    let mut cells: Vec<Cell> = mapper.sources.cells_in(0..graph.literal_end()).collect();
    cells.retain(|&cell| is_open(mapper, cell));
    // Where nothing is near, the largest come first, and of those the ones with a cost.
    cells.sort_by_key(|&cell| {
        Reverse((mapper.sources.members(cell).len(), mapper.tester.cost(first_of(mapper, cell)).is_some()))
    });
    let far: Vec<Vertex> = cells.iter().flat_map(|&cell| mapper.sources.members(cell)).copied().collect();
    let (mut far, mut near) = (far.into_iter(), None);
    let (mut levels, mut times) = (Vec::new(), vec![usize::MAX; graph.literal_end() as usize / 2]);
    while let Some(base) = near.or_else(|| far.find(|&vertex| mapper.sources.alike(vertex) > 1)) {
        if mapper.is_spent() {
            break;
        }
        let (trail_length, mut batch) = (mapper.sources.trail.len(), Vec::new());
        mapper.stabilise(&[base]);
        let splits =
            mapper.sources.trail[trail_length..].iter().filter(|split| split.cell < graph.literal_end());
        let changed = || splits.clone().flat_map(|split| [split.parent, split.cell]);
        for members in changed().map(|cell| mapper.sources.members(cell)).filter(|members| members.len() == 1)
        {
            let (time, literal) = (&mut times[members[0] as usize / 2], graph.literal(members[0] & !1));
            if *time == usize::MAX && mapper.tester.is_free(literal) {
                *time = levels.len();
                batch.push(literal);
            }
        }
        let open = changed().filter(|&cell| is_open(mapper, cell)).map(|cell| mapper.sources.members(cell));
        near = open.min_by_key(|members| members.len()).map(|members| members[0]);
        levels.push(Level { base, trail_length });
        batches.push(batch);
    }
    (levels, times)
}

/// Without those known generators that are factors of it.
fn shortened(mut symmetry: Permutation, known: &[Permutation], ticks: &mut u64) -> Permutation {
    for generator in known {
        let (source, image) = generator.moves()[0];
        *ticks += 4;
        if symmetry.image(source) == image {
            *ticks += 20 * (symmetry.support() + generator.support()) as u64;
            let product = generator.then(&symmetry);
            if (1..symmetry.support()).contains(&product.support()) {
                symmetry = product;
            }
        }
    }
    symmetry
}
