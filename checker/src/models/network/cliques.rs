//! The at-most-ones that a binary table gives, which are arc consistent.

use std::rc::Rc;

use rustc_hash::FxHashMap;

/// Networks repeat a few tables many times, so the cliques of this many are kept.
const TABLES_KEPT: usize = 1000;

/// Lists in one allocation.
#[derive(Default)]
pub struct Lists<T> {
    items: Vec<T>,
    ends: Vec<usize>,
}

impl<T: Ord> Lists<T> {
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.ends.push(self.items.len());
    }

    pub fn push_sorted(&mut self, list: impl IntoIterator<Item = T>) {
        let start = self.items.len();
        self.push(list);
        self.items[start..].sort_unstable();
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> {
        let starts = std::iter::once(&0).chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.items[start..end])
    }

    pub fn clear(&mut self) {
        self.items.clear();
        self.ends.clear();
    }
}

/// The cliques of each level from 1 on. A clique has values of both variables, of which any pair across
/// reaches the level. The second variable's values are numbered on from the first's.
type ByLevel = Rc<[Lists<u32>]>;

#[derive(Default)]
pub struct Cliques {
    /// By a table's width, and its level for each tuple.
    known: FxHashMap<(usize, Vec<u32>), ByLevel>,
    /// For each value, the other variable's that it clashes with.
    clashes: Lists<u32>,
}

impl Cliques {
    /// `levels` has the table row by row.
    pub fn of(&mut self, levels: &[u32], width: usize) -> ByLevel {
        if self.known.len() >= TABLES_KEPT {
            self.known.clear();
        }
        let highest = levels.iter().copied().max().unwrap_or(0);
        let find = || (1..=highest).map(|level| cliques(levels, width, level, &mut self.clashes)).collect();
        self.known.entry((width, levels.to_vec())).or_insert_with(find).clone()
    }
}

/// Groups the values that reach `level` with the same values of the other variable.
fn cliques(levels: &[u32], width: usize, level: u32, clashes: &mut Lists<u32>) -> Lists<u32> {
    let height = levels.len() / width;
    let reaches = |row: usize, column: usize| levels[row * width + column] >= level;
    clashes.clear();
    for row in 0..height {
        clashes
            .push((0..width).filter(|&column| reaches(row, column)).map(|column| (height + column) as u32));
    }
    for column in 0..width {
        clashes.push((0..height).filter(|&row| reaches(row, column)).map(|row| row as u32));
    }
    let mut values: Vec<(&[u32], u32)> = Vec::with_capacity(height + width);
    values.extend(clashes.iter().zip(0..).filter(|(clashing, _)| !clashing.is_empty()));
    values.sort_unstable();
    let mut cliques =
        Lists { items: Vec::with_capacity(2 * clashes.items.len()), ends: Vec::with_capacity(values.len()) };
    for group in values.chunk_by(|one, other| one.0 == other.0) {
        cliques.push(group[0].0.iter().copied().chain(group.iter().map(|&(_, value)| value)));
    }
    cliques
}
