//! Parity constraints as rows of bits, each of which knows the constraints that it is the sum of.

use rustc_hash::FxHashMap;

use super::finding::Parity;
use crate::base::effort::parity as effort;
use crate::base::hashing::{mix, sum};
use crate::base::stop::Stop;

pub const WORD: usize = u64::BITS as usize;

pub struct Sum {
    pub variables: Vec<u32>,
    pub is_odd: bool,
    /// The indices of those that were added.
    pub parities: Vec<u32>,
}

impl Sum {
    pub fn is_contradiction(&self) -> bool {
        self.variables.is_empty() && self.is_odd
    }
}

pub struct Matrix {
    /// By column.
    pub variables: Vec<u32>,
    members: Vec<u32>,
    /// A row has `width` words for the columns, and then a bit for each member.
    words: Vec<u64>,
    pub width: usize,
    stride: usize,
    /// By row.
    pub is_odd: Vec<bool>,
    /// By row, once it is reduced: a column that no other row has. None for an empty row.
    pub basics: Vec<Option<usize>>,
    pub ticks: u64,
}

/// The places of the bits that are set.
pub fn ones(words: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
    words.enumerate().flat_map(|(index, word)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(move |rest| index * WORD + rest.trailing_zeros() as usize)
    })
}

impl Matrix {
    /// Of the parities that are `members`. Columns of a lower `rank` become basic first. None if it would have
    /// more than so many words.
    pub fn new(
        parities: &[Parity],
        members: &[u32],
        rank: impl Fn(u32) -> u8,
        most_words: u64,
    ) -> Option<Matrix> {
        let rows = || members.iter().map(|&index| &parities[index as usize]);
        let mut variables: Vec<u32> = rows().flat_map(|parity| parity.variables.iter().copied()).collect();
        let terms = variables.len() as u64;
        variables.sort_unstable();
        variables.dedup();
        variables.sort_by_key(|&variable| rank(variable));
        let width = variables.len().div_ceil(WORD);
        let stride = width + members.len().div_ceil(WORD);
        if (stride * members.len()) as u64 > most_words {
            return None;
        }
        let columns: FxHashMap<u32, usize> = variables.iter().copied().zip(0..).collect();
        let mut words = vec![0; stride * members.len()];
        for (index, (parity, row)) in rows().zip(words.chunks_mut(stride)).enumerate() {
            let bits =
                parity.variables.iter().map(|variable| columns[variable]).chain([WORD * width + index]);
            bits.for_each(|bit| row[bit / WORD] |= 1 << (bit % WORD));
        }
        let (is_odd, ticks) = (rows().map(|parity| parity.is_odd).collect(), 20 * terms + words.len() as u64);
        let basics = vec![None; members.len()];
        Some(Matrix { variables, members: members.to_vec(), words, width, stride, is_odd, basics, ticks })
    }

    pub fn height(&self) -> usize {
        self.is_odd.len()
    }

    /// The bits of its columns.
    #[inline]
    pub fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.stride..][..self.width]
    }

    /// Makes `column` basic in `row`, by adding that to those `others` which have the column.
    pub fn pivot(
        &mut self,
        row: usize,
        column: usize,
        others: std::ops::Range<usize>,
        mut note: impl FnMut(usize),
    ) {
        self.basics[row] = Some(column);
        self.ticks += others.len() as u64;
        let (word, bit, stride) = (column / WORD, 1 << (column % WORD), self.stride);
        for other in others.filter(|&other| other != row) {
            if self.words[other * stride + word] & bit != 0 {
                let ranges = [row, other].map(|each| each * stride..(each + 1) * stride);
                let [source, target] = self.words.get_disjoint_mut(ranges).expect("they are two rows");
                target.iter_mut().zip(source).for_each(|(target, source)| *target ^= *source);
                self.is_odd[other] ^= self.is_odd[row];
                self.ticks += 4 + stride as u64 / 4;
                note(other);
            }
        }
    }

    /// Gauss-Jordan elimination. Returns whether it ended, with no contradiction.
    pub fn reduce(&mut self, tick_limit: u64, stop: &Stop) -> bool {
        let height = self.height();
        // All of the way down comes first, since that fills in less and finds any contradiction.
        let down = (0..height).map(|row| (row, row + 1..height));
        for (row, others) in down.chain((0..height).rev().map(|row| (row, 0..row))) {
            let column = self.basics[row].or_else(|| ones(self.row(row).iter().copied()).next());
            if (column.is_none() && self.is_odd[row]) || self.ticks > tick_limit || stop.is_set() {
                return false;
            }
            if let Some(column) = column {
                self.pivot(row, column, others, |_| ());
            }
        }
        true
    }

    pub fn contradiction(&self) -> Option<usize> {
        (0..self.height()).find(|&row| self.is_odd[row] && self.row(row).iter().all(|&word| word == 0))
    }

    pub fn retain(&mut self, is_wanted: impl Fn(Option<usize>) -> bool) {
        let rows: Vec<usize> = (0..self.height()).filter(|&row| is_wanted(self.basics[row])).collect();
        self.words =
            rows.iter().flat_map(|row| &self.words[row * self.stride..][..self.stride]).copied().collect();
        self.is_odd = rows.iter().map(|&row| self.is_odd[row]).collect();
        self.basics = rows.iter().map(|&row| self.basics[row]).collect();
    }

    pub fn sum_of(&self, rows: &[usize]) -> Sum {
        let word =
            |index: usize| rows.iter().fold(0, |word, row| word ^ self.words[row * self.stride + index]);
        Sum {
            variables: ones((0..self.width).map(word)).map(|column| self.variables[column]).collect(),
            is_odd: rows.iter().fold(false, |is_odd, &row| is_odd != self.is_odd[row]),
            parities: ones((self.width..self.stride).map(word)).map(|place| self.members[place]).collect(),
        }
    }

    /// Those of one or two variables that are no members, for as long as their proofs are within the limit.
    /// Precondition: it is reduced.
    pub fn short_sums(&mut self, tick_limit: u64) -> Vec<Sum> {
        let (mut sums, mut first_with) = (Vec::new(), FxHashMap::default());
        for row in 0..self.height() {
            let Some(basic) = self.basics[row] else { continue };
            let without_basic = |(index, word): (usize, &u64)| match index == basic / WORD {
                true => word ^ 1 << (basic % WORD),
                false => *word,
            };
            let others = || self.row(row).iter().enumerate().map(without_basic);
            // Two rows that differ only in their basic columns make those equivalent.
            let hash = sum(others().zip(0..).map(|(word, index)| mix(word ^ mix(index))));
            let sum = match (ones(others()).nth(1), *first_with.entry(hash).or_insert(row)) {
                (None, _) => Some(self.sum_of(&[row])),
                (Some(_), twin) => (twin != row).then(|| self.sum_of(&[twin, row])),
            };
            self.ticks += self.width as u64;
            if let Some(sum) = sum.filter(|sum| sum.variables.len() <= 2 && sum.parities.len() > 1) {
                self.ticks += effort::PER_SUMMAND * sum.parities.len() as u64;
                sums.push(sum);
            }
            if self.ticks > tick_limit {
                break;
            }
        }
        sums
    }
}
