//! An incremental totalizer: a balanced tree that counts in unary. A node gets an output when one above needs it.

use std::collections::BTreeMap;

use certihs_checker::base::integer::Int;

use super::{Encoding, Reified, Row};
use crate::proof::Span;

/// A bound of k on n literals takes about n * min(k, n - k) clauses.
const CLAUSE_LIMIT: usize = 300_000;

pub(super) struct Totalizer {
    /// Each with the weight 1.
    leaves: Span,
    /// By count.
    outputs: BTreeMap<usize, Reified>,
    halves: Option<Box<[Totalizer; 2]>>,
}

/// How many of the row's literals, which all weigh the same, reach its limit.
fn count_of(row: &Row) -> usize {
    row.limit.divide_up(&row.excess[0].0).to_i64().expect("at most the size") as usize
}

impl Totalizer {
    pub fn suits(row: &Row) -> bool {
        let size = row.excess.len();
        let is_count = row.excess[0].0 == row.excess[size - 1].0;
        is_count && size * count_of(row).min(size + 1 - count_of(row)) <= CLAUSE_LIMIT
    }

    pub fn new(row: &Row) -> Totalizer {
        Totalizer::over(Span::of(row.excess.iter().map(|term| (Int::ONE, term.1)).collect()))
    }

    fn over(leaves: Span) -> Totalizer {
        let size = leaves.terms().len();
        let half = |range| Totalizer::over(leaves.part(range));
        let halves = (size > 1).then(|| Box::new([0..size / 2, size / 2..size].map(half)));
        Totalizer { leaves, outputs: BTreeMap::new(), halves }
    }

    fn size(&self) -> usize {
        self.leaves.terms().len()
    }

    /// A literal that the clauses make true once the row's excess reaches its limit.
    pub fn reaching(&mut self, row: &Row, encoding: &mut Encoding) -> Reified {
        let mut output = self.output(count_of(row), encoding);
        // The outputs count, and the row weighs.
        let forward = output.forward.unwrap_or_default();
        output.forward = Some(encoding.sum([(row.excess[0].0.clone(), &forward)]));
        output
    }

    /// Precondition: `count` is from 1 to the number of leaves.
    fn output(&mut self, count: usize, encoding: &mut Encoding) -> Reified {
        let Some(halves) = &mut self.halves else { return Reified::itself(self.leaves.terms()[0].1) };
        if let Some(output) = self.outputs.get(&count) {
            return output.clone();
        }
        let output = encoding.define(self.leaves.clone(), count.into());
        let [left, right] = &mut **halves;
        for from_left in count.saturating_sub(right.size())..=count.min(left.size()) {
            let from_right = count - from_left;
            let left_output = (from_left > 0).then(|| left.output(from_left, encoding));
            let right_output = (from_right > 0).then(|| right.output(from_right, encoding));
            let causes: Vec<&Reified> = left_output.iter().chain(&right_output).collect();
            encoding.add_step(&causes, &output);
        }
        self.outputs.insert(count, output.clone());
        output
    }
}
