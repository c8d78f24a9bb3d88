//! An ordered partition of the vertices, refined until it is equitable, with a trail to go back on.
//!
//! No choice depends on a vertex's number. So two partitions that an automorphism maps to each other keep the
//! same cells in the same places, and give the same trace.

use std::collections::VecDeque;

use super::graph::{Graph, Vertex};
use crate::base::hashing::mix;

/// The place at which it starts.
pub type Cell = u32;

#[derive(Clone, Copy)]
pub struct Split {
    pub cell: Cell,
    pub parent: Cell,
}

#[derive(Clone)]
pub struct Partition {
    vertices: Vec<Vertex>,
    /// By vertex.
    places: Vec<u32>,
    cells: Vec<Cell>,
    /// By cell.
    sizes: Vec<u32>,
    pub trail: Vec<Split>,
    pub ticks: u64,
    /// By vertex: the sum of its labels towards the cell that is splitting others. Invariant: 0 between calls.
    weights: Vec<u64>,
    /// By cell: how many of its vertices have a weight. They are at its end.
    touched: Vec<u32>,
    touched_cells: Vec<Cell>,
    queue: VecDeque<Cell>,
    is_queued: Vec<bool>,
    splitter: Vec<Vertex>,
    parts: Vec<(Cell, u32)>,
    trace: u64,
}

impl Partition {
    /// The coarsest equitable one that keeps colours apart, and literals from rows.
    pub fn of(graph: &Graph) -> Partition {
        let count = graph.colours.len();
        let key = |&vertex: &Vertex| (vertex >= graph.literal_end(), graph.colours[vertex as usize]);
        let mut keyed: Vec<_> = (0..count as Vertex).map(|vertex| (key(&vertex), vertex)).collect();
        keyed.sort_unstable();
        let mut partition = Partition {
            vertices: keyed.iter().map(|entry| entry.1).collect(),
            places: vec![0; count],
            cells: vec![0; count],
            sizes: vec![0; count],
            trail: Vec::new(),
            ticks: 20 * count as u64,
            weights: vec![0; count],
            touched: vec![0; count],
            touched_cells: Vec::new(),
            queue: VecDeque::new(),
            is_queued: vec![false; count],
            splitter: Vec::new(),
            parts: Vec::new(),
            trace: 0,
        };
        let mut cell = 0;
        for members in keyed.chunk_by(|left, right| left.0 == right.0) {
            for (&(_, vertex), place) in members.iter().zip(cell..) {
                (partition.places[vertex as usize], partition.cells[vertex as usize]) = (place, cell);
            }
            partition.sizes[cell as usize] = members.len() as u32;
            partition.enqueue(cell);
            cell += members.len() as u32;
        }
        partition.refine(graph);
        partition.trail.clear();
        partition
    }

    #[inline]
    pub fn cell_of(&self, vertex: Vertex) -> Cell {
        self.cells[vertex as usize]
    }

    pub fn members(&self, cell: Cell) -> &[Vertex] {
        &self.vertices[cell as usize..][..self.sizes[cell as usize] as usize]
    }

    /// The size of its cell.
    #[inline]
    pub fn alike(&self, vertex: Vertex) -> u32 {
        self.sizes[self.cell_of(vertex) as usize]
    }

    /// Those that start in this range, whose start must be that of a cell.
    pub fn cells_in(&self, places: std::ops::Range<u32>) -> impl Iterator<Item = Cell> + '_ {
        let next = move |&cell: &Cell| Some(cell + self.sizes.get(cell as usize)?);
        std::iter::successors(Some(places.start), next).take_while(move |&cell| cell < places.end)
    }

    /// Parts these vertices from the rest of their cells, and refines. Returns the trace.
    pub fn set_apart(&mut self, graph: &Graph, vertices: &[Vertex]) -> u64 {
        self.trace = 0;
        vertices.iter().for_each(|&vertex| self.touch(vertex, 1));
        self.split_touched();
        self.refine(graph);
        self.trace
    }

    /// Goes back to where the trail had this length.
    pub fn undo(&mut self, length: usize) {
        for Split { cell, parent } in self.trail.drain(length..).rev() {
            let size = self.sizes[cell as usize];
            for &vertex in &self.vertices[cell as usize..][..size as usize] {
                self.cells[vertex as usize] = parent;
            }
            self.sizes[parent as usize] += size;
            self.ticks += u64::from(size);
        }
    }

    fn enqueue(&mut self, cell: Cell) {
        if !std::mem::replace(&mut self.is_queued[cell as usize], true) {
            self.queue.push_back(cell);
        }
    }

    fn refine(&mut self, graph: &Graph) {
        let mut splitter = std::mem::take(&mut self.splitter);
        while let Some(cell) = self.queue.pop_front() {
            self.is_queued[cell as usize] = false;
            splitter.clear();
            splitter.extend_from_slice(self.members(cell));
            for edges in splitter.iter().map(|&vertex| graph.edges(vertex)) {
                edges.iter().for_each(|edge| self.touch(edge.to, edge.label));
                self.ticks += 2 + 2 * edges.len() as u64;
            }
            self.split_touched();
        }
        self.splitter = splitter;
    }

    #[inline]
    fn touch(&mut self, vertex: Vertex, label: u32) {
        let (own, cell) = (vertex as usize, self.cell_of(vertex));
        let size = self.sizes[cell as usize];
        if size == 1 {
            return;
        }
        if self.weights[own] == 0 {
            let touched = &mut self.touched[cell as usize];
            if *touched == 0 {
                self.touched_cells.push(cell);
            }
            *touched += 1;
            let (from, to) = (self.places[own], cell + size - *touched);
            let other = self.vertices[to as usize];
            self.vertices.swap(from as usize, to as usize);
            (self.places[other as usize], self.places[own]) = (from, to);
        }
        self.weights[own] += u64::from(label);
    }

    fn split_touched(&mut self) {
        let mut cells = std::mem::take(&mut self.touched_cells);
        cells.sort_unstable();
        cells.drain(..).for_each(|cell| self.split(cell));
        self.touched_cells = cells;
    }

    /// By weight. The first part stays the cell that it was.
    fn split(&mut self, cell: Cell) {
        let (end, touched) =
            (cell + self.sizes[cell as usize], std::mem::take(&mut self.touched[cell as usize]));
        let (weights, mut parts) = (&mut self.weights, std::mem::take(&mut self.parts));
        let mut place = end - touched;
        let tail = &mut self.vertices[place as usize..end as usize];
        tail.sort_unstable_by_key(|&vertex| weights[vertex as usize]);
        if place > cell {
            parts.push((cell, place - cell));
        }
        for members in tail.chunk_by(|&left, &right| weights[left as usize] == weights[right as usize]) {
            parts.push((place, members.len() as u32));
            self.trace = mix(self.trace ^ mix(weights[members[0] as usize]) ^ u64::from(place));
            for (&vertex, own) in members.iter().zip(place..) {
                (self.places[vertex as usize], self.cells[vertex as usize]) = (own, place);
            }
            place += members.len() as u32;
        }
        tail.iter().for_each(|&vertex| weights[vertex as usize] = 0);
        self.ticks += 10 + 2 * u64::from(touched);
        // What the largest part would split follows from the others and from the whole (Hopcroft).
        let largest = parts.iter().max_by_key(|part| part.1).map(|part| part.0);
        let spared = largest.filter(|_| !self.is_queued[cell as usize]);
        for (start, size) in parts.drain(..) {
            self.sizes[start as usize] = size;
            if start != cell {
                self.trail.push(Split { cell: start, parent: cell });
            }
            if Some(start) != spared {
                self.enqueue(start);
            }
        }
        self.parts = parts;
    }
}
