//! Parity reasoning: Gauss-Jordan elimination on the XOR constraints that clauses and equations hide.
//!
//! In the proof each is an equation over the integers. Equations add, and a clause follows from their sum by
//! halving both its sides (Gocht and Nordström).

mod derivations;
mod finding;
mod matrix;
mod search;

use std::sync::OnceLock;

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::literal::Literal;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::base::effort::parity as effort;
use crate::base::stop::Stop;
use crate::proof::constraint::Constraint;
use crate::proof::{Fact, Log};
use finding::Parity;
use matrix::{Matrix, Sum};
pub use search::Gauss;

pub struct System {
    log: Log,
    parities: Vec<Parity>,
    /// By parity: the two halves of its equation, once they are needed.
    equations: Vec<OnceLock<[Fact; 2]>>,
}

pub struct Consequences {
    /// Each has at most two variables. The proof does not have them yet.
    sums: Vec<Sum>,
    pub ticks: u64,
}

impl Consequences {
    pub fn is_refutation(&self) -> bool {
        self.sums.iter().any(Sum::is_contradiction)
    }
}

impl System {
    /// The parities of `rows`, with those `units` that have one of their variables. Saturation can hide an
    /// equation, so they are also sought among `others`.
    pub fn find(log: &Log, rows: &[Constraint], others: &[Constraint], units: &[Constraint]) -> System {
        let parities = finding::parities(log, rows, others, units);
        System { log: log.clone(), equations: vec![OnceLock::new(); parities.len()], parities }
    }

    /// Those that are more than an exactly-one or an equivalence, which propagation deals with.
    fn proper_count(&self) -> usize {
        self.parities.iter().filter(|parity| parity.is_proper).count()
    }

    /// In the rows that those come from.
    pub fn proper_terms(&self) -> usize {
        self.parities.iter().filter(|parity| parity.is_proper).map(Parity::terms).sum()
    }

    /// What elimination finds within its budget, beyond the parities themselves.
    pub fn consequences(&self, stop: &Stop) -> Consequences {
        let is_mainly_proper = effort::PROPER_PARTS * self.proper_count() >= self.parities.len();
        let budget = if is_mainly_proper { effort::ELIMINATION_TICKS } else { effort::INCIDENTAL_TICKS };
        let (mut found, mut ticks) = (Vec::new(), budget);
        for members in self.entangled_parts() {
            let sums = match self.handshake(&members) {
                Some(contradiction) => vec![contradiction],
                None => self.eliminate(&members, &mut ticks, stop),
            };
            if sums.iter().any(Sum::is_contradiction) {
                found = sums;
                break;
            }
            found.extend(sums);
        }
        Consequences { sums: found, ticks: budget - ticks }
    }

    /// Units, the binary clauses of equivalences, or a contradiction.
    pub fn derive(&self, consequences: Consequences) -> Vec<Constraint> {
        let mut clauses = Vec::new();
        for sum in consequences.sums {
            let totals = self.totals(&sum.parities);
            // Each assignment of the wrong parity is ruled out. Its bits are the variables' values.
            for bits in
                (0..1_u32 << sum.variables.len()).filter(|bits| (bits.count_ones() % 2 == 1) != sum.is_odd)
            {
                let literal = |(place, &variable): (usize, &u32)| {
                    Literal::new(variable as usize, bits >> place & 1 == 0)
                };
                let literals: Vec<Literal> = sum.variables.iter().enumerate().map(literal).collect();
                let fact = self.clause(&totals, &literals);
                clauses.push(Constraint::new(Inequality::cardinality(literals, 1), fact));
            }
        }
        clauses
    }

    fn variable_end(&self) -> usize {
        let last = self.parities.iter().filter_map(|parity| parity.variables.last());
        last.max().map_or(0, |&last| last as usize + 1)
    }

    /// The connected parts, the smallest first, without any parity that has a variable to itself. Such a one only
    /// gives that variable its value, so the gates of a circuit all go.
    fn entangled_parts(&self) -> Vec<Vec<u32>> {
        // By variable: how many parities have it, and the exclusive or of their indices.
        let mut uses = vec![(0_u32, 0_u32); self.variable_end()];
        let variables =
            |index: u32| self.parities[index as usize].variables.iter().map(|&each| each as usize);
        let indices = 0..self.parities.len() as u32;
        for (index, variable) in
            indices.clone().flat_map(|index| variables(index).map(move |each| (index, each)))
        {
            uses[variable] = (uses[variable].0 + 1, uses[variable].1 ^ index);
        }
        let mut is_kept = vec![true; self.parities.len()];
        let mut stack: Vec<usize> = (0..uses.len()).collect();
        while let Some(variable) = stack.pop() {
            if let (1, index) = uses[variable] {
                is_kept[index as usize] = false;
                variables(index).for_each(|each| uses[each] = (uses[each].0 - 1, uses[each].1 ^ index));
                stack.extend(variables(index));
            }
        }
        let kept = || indices.clone().filter(|&index| is_kept[index as usize]);
        let first = |index: u32| variables(index).next().unwrap_or(0);
        let mut sets = UnionFind::new(uses.len());
        kept().for_each(|index| variables(index).for_each(|each| _ = sets.union(first(index), each)));
        let mut members: Vec<(usize, u32)> = kept().map(|index| (sets.find(first(index)), index)).collect();
        members.sort_unstable();
        let parts = members.chunk_by(|left, right| left.0 == right.0);
        let mut parts: Vec<Vec<u32>> = parts.map(|part| part.iter().map(|entry| entry.1).collect()).collect();
        parts.sort_by_key(Vec::len);
        parts
    }

    /// The sum of all, if that is a contradiction. It takes no matrix, so a graph's may be of any size.
    fn handshake(&self, members: &[u32]) -> Option<Sum> {
        let parities = || members.iter().map(|&index| &self.parities[index as usize]);
        if parities().filter(|parity| parity.is_odd).count() % 2 == 0 {
            return None;
        }
        let mut is_odd: FxHashMap<u32, bool> = FxHashMap::default();
        parities()
            .flat_map(|parity| &parity.variables)
            .for_each(|&each| *is_odd.entry(each).or_default() ^= true);
        let all_cancel = !is_odd.values().any(|&is_odd| is_odd);
        all_cancel.then(|| Sum { variables: Vec::new(), is_odd: true, parities: members.to_vec() })
    }

    fn eliminate(&self, members: &[u32], ticks: &mut u64, stop: &Stop) -> Vec<Sum> {
        let Some(mut matrix) = Matrix::new(&self.parities, members, |_| 0, effort::MOST_WORDS.min(*ticks))
        else {
            return Vec::new();
        };
        let is_reduced = matrix.reduce(*ticks, stop);
        let sums = match matrix.contradiction() {
            Some(row) => vec![matrix.sum_of(&[row])],
            None if is_reduced => matrix.short_sums(*ticks),
            None => Vec::new(),
        };
        *ticks = ticks.saturating_sub(matrix.ticks);
        sums
    }
}
