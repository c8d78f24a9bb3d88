//! Guessing all of a symmetry at once, on the assumption that it fixes each literal which need not move.
//!
//! A literal that has to move is then known by the fixed ones in its rows. Matching cells one literal at a time
//! would cost more, and would stir up the symmetries within them.

use super::graph::{Graph, Vertex};
use super::partition::Partition;
use crate::base::hashing::{mix, sum};

/// Of colour refinement among the literals that move.
const PASSES: usize = 3;

pub struct Guesser {
    /// By vertex. Invariant: between guesses each literal has a colour of its own.
    colours: Vec<u64>,
    /// By vertex: the pass in which a row's colour was made.
    stamps: Vec<u32>,
    pass: u32,
    pub ticks: u64,
}

fn own_colour(vertex: Vertex) -> u64 {
    mix(!u64::from(vertex))
}

impl Guesser {
    pub fn new(graph: &Graph) -> Guesser {
        let count = graph.colours.len();
        Guesser {
            colours: (0..count as Vertex).map(own_colour).collect(),
            stamps: vec![0; count],
            pass: 0,
            ticks: 0,
        }
    }

    /// Each of the `displaced` literals with its image, if their colours match one to one.
    /// Precondition: each comes once, right before or after its negation.
    pub fn guess(
        &mut self,
        graph: &Graph,
        sides: [&Partition; 2],
        displaced: &[Vertex],
    ) -> Option<Vec<(Vertex, Vertex)>> {
        let by_cell =
            |side: &Partition| displaced.iter().map(|&each| (mix(side.cell_of(each).into()), each)).collect();
        let mut sides: [Vec<(u64, Vertex)>; 2] = sides.map(by_cell);
        for _ in 0..PASSES {
            sides.iter_mut().for_each(|side| self.refine(graph, side));
            let [sources, images] = sides.clone().map(|mut side| {
                side.sort_unstable();
                side
            });
            let pairs = || sources.iter().zip(&images);
            if pairs().any(|(source, image)| source.0 != image.0) {
                return None;
            }
            if sources.windows(2).all(|pair| pair[0].0 != pair[1].0) {
                return Some(pairs().map(|(source, image)| (source.1, image.1)).collect());
            }
        }
        None
    }

    fn refine(&mut self, graph: &Graph, literals: &mut [(u64, Vertex)]) {
        self.pass += 1;
        literals.iter().for_each(|&(colour, vertex)| self.colours[vertex as usize] = colour);
        for (colour, vertex) in literals.iter_mut() {
            let around = graph
                .edges(*vertex)
                .iter()
                .map(|edge| mix(self.colour(graph, edge.to) ^ u64::from(edge.label)));
            *colour = mix(*colour ^ sum(around));
            self.ticks += 20 + graph.edges(*vertex).len() as u64;
        }
        for pair in literals.chunks_mut(2) {
            (pair[0].0, pair[1].0) = (mix(pair[0].0 ^ mix(pair[1].0)), mix(pair[1].0 ^ mix(pair[0].0)));
        }
        literals.iter().for_each(|&(_, vertex)| self.colours[vertex as usize] = own_colour(vertex));
    }

    fn colour(&mut self, graph: &Graph, vertex: Vertex) -> u64 {
        let own = vertex as usize;
        if vertex >= graph.literal_end() && std::mem::replace(&mut self.stamps[own], self.pass) != self.pass {
            let terms = graph
                .edges(vertex)
                .iter()
                .map(|edge| mix(self.colours[edge.to as usize] ^ u64::from(edge.label)));
            self.colours[own] = graph.colours[own] ^ sum(terms);
            self.ticks += 2 + graph.edges(vertex).len() as u64;
        }
        self.colours[own]
    }
}
