//! Finding a symmetry that maps one literal to another, and moves little else.
//!
//! Two partitions are refined side by side, one for the sources and one for their images. The search ends once
//! they differ only in single vertices, so its work goes by the support and not by the graph, as in saucy. It
//! has a budget, and so can miss a symmetry.

use super::graph::{Graph, Vertex};
use super::guessing::Guesser;
use super::partition::Partition;
use super::testing::Tester;
use crate::base::effort::symmetry as effort;
use crate::base::permutation::Permutation;
use crate::base::stop::Stop;

/// So many images are tried for one vertex, and a search ends after so many in all that did not fit.
const IMAGES_TRIED: usize = 48;
const FAILURES: usize = 200;

pub struct Mapper<'a> {
    pub graph: &'a Graph<'a>,
    pub tester: Tester<'a>,
    guesser: Guesser,
    /// Invariant: between searches the two have the same cells.
    pub sources: Partition,
    images: Partition,
    pub ticks: u64,
    /// The work may go this far. The search for a symmetry that is found adds to it, up to `most_ticks`.
    earned: u64,
    most_ticks: u64,
    pub stop: &'a Stop,
}

/// A vertex that has been set apart among the sources.
pub struct Source {
    trail_length: usize,
    trace: u64,
}

/// A step of the search, with the images that are still to try.
struct Choice {
    source: Source,
    /// Of the sources' trail, with the source set apart.
    refined_length: usize,
    images: std::vec::IntoIter<Vertex>,
}

impl<'a> Mapper<'a> {
    pub fn new(graph: &'a Graph, tester: Tester<'a>, stop: &'a Stop) -> Mapper<'a> {
        let mut sources = Partition::of(graph);
        sources.ticks = 0;
        Mapper {
            graph,
            tester,
            guesser: Guesser::new(graph),
            images: sources.clone(),
            sources,
            ticks: 0,
            earned: effort::FIRST_TICKS + effort::FIRST_PER_EDGE * graph.edge_count(),
            most_ticks: effort::MOST_TICKS,
            stop,
        }
    }

    pub fn work(&self) -> u64 {
        self.ticks + self.sources.ticks + self.images.ticks + self.guesser.ticks + self.tester.ticks
    }

    pub fn is_spent(&self) -> bool {
        self.work() > self.earned.min(self.most_ticks) || self.stop.is_set()
    }

    /// What has been done so far does not count against the next task.
    pub fn renew_budget(&mut self) {
        self.earned = self.work() + effort::FIRST_TICKS + effort::FIRST_PER_EDGE * self.graph.edge_count();
        self.most_ticks = self.work() + effort::MOST_GENERATOR_TICKS;
    }

    /// From now on, symmetries have to map this set to itself.
    pub fn stabilise(&mut self, vertices: &[Vertex]) {
        self.sources.set_apart(self.graph, vertices);
        self.images.set_apart(self.graph, vertices);
    }

    /// Goes back to where the partitions' trails had this length.
    pub fn undo(&mut self, trail_length: usize) {
        self.sources.undo(trail_length);
        self.images.undo(trail_length);
    }

    /// Until `release`, only `map_to` may be called.
    pub fn choose_source(&mut self, vertex: Vertex) -> Source {
        let trail_length = self.sources.trail.len();
        Source { trail_length, trace: self.sources.set_apart(self.graph, &[vertex]) }
    }

    pub fn release(&mut self, source: Source) {
        self.undo(source.trail_length);
    }

    /// Precondition: `image` was in the source's cell.
    pub fn map_to(&mut self, source: &Source, image: Vertex) -> Option<Permutation> {
        let (before, length) = (self.work(), self.sources.trail.len());
        let agrees = self.agrees(source, image);
        let found = if agrees { self.complete(source.trail_length) } else { None };
        self.sources.undo(length);
        self.images.undo(source.trail_length);
        if found.is_some() {
            self.earned += effort::FIND_RATIO * (self.work() - before);
        }
        found
    }

    /// The literals that the two partitions have in different cells, with their negations. The partitions were the
    /// same at `trail_length`.
    fn displaced(&mut self, trail_length: usize) -> Vec<Vertex> {
        let mut displaced = Vec::new();
        for partition in [&self.sources, &self.images] {
            let splits = &partition.trail[trail_length..];
            for split in splits.iter().filter(|split| split.cell < self.graph.literal_end()) {
                let members = partition.members(split.cell);
                let differs =
                    |&&vertex: &&Vertex| self.sources.cell_of(vertex) != self.images.cell_of(vertex);
                displaced.extend(members.iter().filter(differs).flat_map(|&vertex| [vertex, vertex ^ 1]));
                self.ticks += members.len() as u64;
            }
            self.ticks += splits.len() as u64 / 2;
        }
        displaced.sort_unstable();
        displaced.dedup();
        displaced
    }

    /// A depth-first search over the images of displaced literals.
    fn complete(&mut self, trail_length: usize) -> Option<Permutation> {
        let (mut path, mut failures) = (Vec::<Choice>::new(), 0);
        for step in 1_u32.. {
            let displaced = self.displaced(trail_length);
            let open = displaced.iter().copied().filter(|&vertex| self.sources.alike(vertex) > 1);
            // One that is an image already comes first, since it may close a cycle.
            let next = open.min_by_key(|&vertex| self.images.alike(vertex) > 1);
            // Guesses that keep failing are made less and less often.
            if step.is_power_of_two() || next.is_none() {
                let pairs = self.guesser.guess(self.graph, [&self.sources, &self.images], &displaced);
                let guess = pairs.and_then(|pairs| self.permutation(&pairs));
                if let Some(symmetry) = guess.filter(|guess| self.tester.is_symmetry(guess)) {
                    return Some(symmetry);
                }
            }
            if let Some(vertex) = next {
                let images = self.images_for(vertex, &displaced).into_iter();
                let source = self.choose_source(vertex);
                path.push(Choice { source, refined_length: self.sources.trail.len(), images });
            }
            loop {
                let choice = path.last_mut().filter(|_| failures < FAILURES && !self.is_spent())?;
                let Some(image) = choice.images.next() else {
                    path.pop();
                    continue;
                };
                self.sources.undo(choice.refined_length);
                self.images.undo(choice.source.trail_length);
                if self.agrees(&choice.source, image) {
                    break;
                }
                failures += 1;
            }
        }
        None
    }

    /// Sets `image` apart among the images. Returns whether that splits the cells as the source did.
    fn agrees(&mut self, source: &Source, image: Vertex) -> bool {
        self.images.set_apart(self.graph, &[image]) == source.trace
            && self.images.trail.len() == self.sources.trail.len()
    }

    /// The best first: the one that closes its cycle, its negation, and others that have to move anyway.
    fn images_for(&self, vertex: Vertex, displaced: &[Vertex]) -> Vec<Vertex> {
        let preimage = |&image: &Vertex| {
            (self.images.alike(image) == 1).then(|| self.sources.members(self.images.cell_of(image))[0])
        };
        let cycle_start = std::iter::successors(Some(vertex), preimage).take(displaced.len()).last();
        let cell = self.sources.cell_of(vertex);
        let wanted = cycle_start.into_iter().chain([vertex ^ 1]).chain(displaced.iter().copied());
        let mut choices = Vec::new();
        for image in wanted.chain(self.images.members(cell).iter().copied()) {
            if self.images.cell_of(image) == cell && !choices.contains(&image) {
                choices.push(image);
            }
            if choices.len() == IMAGES_TRIED {
                break;
            }
        }
        choices
    }

    /// None unless the pairs commute with negation, and map each cell of the sources to that of the images.
    /// Precondition: they are a bijection, of literals that come with their negations.
    fn permutation(&self, pairs: &[(Vertex, Vertex)]) -> Option<Permutation> {
        let literals =
            || pairs.iter().map(|&(source, image)| (self.graph.literal(source), self.graph.literal(image)));
        let permutation = Permutation::new(literals().filter(|each| each.0.is_positive()).collect());
        let keeps_cells =
            pairs.iter().all(|&(source, image)| self.sources.cell_of(source) == self.images.cell_of(image));
        (keeps_cells && literals().all(|(source, image)| permutation.image(source) == image))
            .then_some(permutation)
    }
}
