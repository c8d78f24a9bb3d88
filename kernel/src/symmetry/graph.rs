//! The graph whose automorphisms are the symmetries. Its vertices are literals, and then rows.

use certihs_checker::base::literal::Literal;

use super::colours::{Alike, Row};
use crate::base::hashing::mix_with;

const ABSENT: u32 = u32::MAX;
/// Those of coefficients are odd.
const NEGATION_LABEL: u32 = 0x6a09_e666;

pub type Vertex = u32;

#[derive(Clone, Copy, Default)]
pub struct Edge {
    pub to: Vertex,
    /// A hash of the coefficient. It is never 0.
    pub label: u32,
}

pub struct Graph<'a> {
    /// Variable `i` of these has the vertices `2i` and, for its negation, `2i + 1`.
    variables: Vec<usize>,
    /// By variable: its place among those.
    places: Vec<u32>,
    pub rows: Vec<Row<'a>>,
    /// By vertex.
    pub colours: Vec<u64>,
    starts: Vec<u32>,
    edges: Vec<Edge>,
}

impl<'a> Graph<'a> {
    pub fn new(alike: Alike<'a>) -> Graph<'a> {
        let mut places = vec![ABSENT; alike.colours.len() / 2];
        alike.variables.iter().zip(0..).for_each(|(&variable, place)| places[variable] = place);
        let of_literals = alike.variables.iter().flat_map(|variable| &alike.colours[2 * variable..][..2]);
        let of_rows = alike.rows.iter().map(|row| alike.colour_of(&row.inequality));
        let colours: Vec<u64> = of_literals.copied().chain(of_rows).collect();
        let (variables, rows) = (alike.variables, alike.rows);
        let mut graph = Graph { variables, places, rows, colours, starts: Vec::new(), edges: Vec::new() };
        let mut ends = vec![0; graph.colours.len() + 1];
        graph.for_each_edge(|from, _| ends[from as usize] += 1);
        (1..ends.len()).for_each(|vertex| ends[vertex] += ends[vertex - 1]);
        let mut edges = vec![Edge::default(); ends[ends.len() - 1] as usize];
        graph.for_each_edge(|from, edge| {
            ends[from as usize] -= 1;
            edges[ends[from as usize] as usize] = edge;
        });
        (graph.starts, graph.edges) = (ends, edges);
        graph
    }

    fn for_each_edge(&self, mut visit: impl FnMut(Vertex, Edge)) {
        for vertex in 0..self.literal_end() {
            visit(vertex, Edge { to: vertex ^ 1, label: NEGATION_LABEL });
        }
        for (row, own) in self.rows.iter().zip(self.literal_end()..) {
            for (coefficient, literal) in &row.inequality.terms {
                if let Some(other) = self.vertex(*literal) {
                    let label = mix_with(0, coefficient) as u32 | 1;
                    visit(own, Edge { to: other, label });
                    visit(other, Edge { to: own, label });
                }
            }
        }
    }

    pub fn edge_count(&self) -> u64 {
        self.edges.len() as u64
    }

    /// The first vertex that is a row.
    pub fn literal_end(&self) -> Vertex {
        2 * self.variables.len() as Vertex
    }

    /// None for a literal that no symmetry moves.
    pub fn vertex(&self, literal: Literal) -> Option<Vertex> {
        let place = self.places[literal.variable()];
        (place != ABSENT).then(|| 2 * place + u32::from(!literal.is_positive()))
    }

    pub fn literal(&self, vertex: Vertex) -> Literal {
        Literal::new(self.variables[vertex as usize / 2], vertex & 1 == 0)
    }

    #[inline]
    pub fn edges(&self, vertex: Vertex) -> &[Edge] {
        &self.edges[self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize]
    }

    /// The indices of the rows that have this literal.
    pub fn rows_with(&self, literal: Literal) -> impl Iterator<Item = usize> + '_ {
        let edges = self.vertex(literal).map_or(&[][..], |vertex| self.edges(vertex));
        edges.iter().filter_map(|edge| edge.to.checked_sub(self.literal_end())).map(|row| row as usize)
    }
}
