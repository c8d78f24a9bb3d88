//! Clique merging: an at-most-one grows by literals that exclude all its members, and replaces those within.

use std::cmp::Reverse;

use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashMap;

use super::table::{has, Table};
use crate::proof::at_most_one::AtMostOne;
use crate::proof::constraint::{Constraint, Draft};
use crate::proof::Log;

struct Merger<'a> {
    table: &'a mut Table,
    /// By literal: the at-most-ones that have it as a member, in order. Struck ones still say what is true.
    cliques_of: Vec<Vec<u32>>,
    /// By row of the table, as it was at the start.
    cliques: FxHashMap<u32, Constraint>,
}

pub fn merge_at_most_ones(log: &Log, table: &mut Table) {
    if !table.indexed_rows().any(|(_, row)| row.terms.len() > 2 && row.is_at_most_one()) {
        return;
    }
    let mut cliques_of = vec![Vec::new(); table.literals().count() + 2];
    let mut cliques = FxHashMap::default();
    let mut order = Vec::new();
    for (index, row) in table.indexed_rows().filter(|entry| entry.1.is_at_most_one()) {
        row.literals().for_each(|literal| cliques_of[(!literal).index()].push(index));
        cliques.insert(index, row.clone());
        // Cliques of binary clauses alone have been looked for.
        order.extend((row.terms.len() > 2).then_some((Reverse(row.terms.len()), index)));
    }
    order.sort_unstable();
    let mut merger = Merger { table, cliques_of, cliques };
    for (_, index) in order {
        if merger.table.work <= merger.table.budget && merger.table.is_live(index) {
            merger.merge(log, index);
        }
    }
}

impl Merger<'_> {
    /// A clique that has both.
    fn shared(&self, first: Literal, second: Literal) -> Option<u32> {
        let (first, second) = (&self.cliques_of[first.index()], &self.cliques_of[second.index()]);
        let (fewer, more) = if first.len() <= second.len() { (first, second) } else { (second, first) };
        fewer.iter().copied().find(|index| more.binary_search(index).is_ok())
    }

    fn keep_neighbours(&mut self, member: Literal, candidates: &mut Vec<Literal>) {
        let cliques = self.cliques_of[member.index()].len();
        let lookups = candidates.iter().map(|other| cliques.min(self.cliques_of[other.index()].len()));
        self.table.work += 1 + 4 * lookups.sum::<usize>() as u64;
        candidates
            .retain(|&other| other.variable() != member.variable() && self.shared(member, other).is_some());
    }

    /// The literals that are added to the clique, greedily.
    fn additions(&mut self, index: u32, members: &[Literal]) -> Vec<Literal> {
        let rarest = members.iter().min_by_key(|member| self.cliques_of[member.index()].len());
        let others = rarest.into_iter().flat_map(|member| &self.cliques_of[member.index()]);
        let rows = others.filter(|&&other| other != index).map(|other| &self.cliques[other]);
        let mut candidates: Vec<Literal> = rows.flat_map(|row| row.literals().map(|each| !each)).collect();
        self.table.work += 10 * (members.len() + candidates.len()) as u64;
        candidates.sort_unstable();
        candidates.dedup();
        candidates.retain(|other| self.cliques[&index].term_of(other.variable()).is_none());
        members.iter().for_each(|&member| self.keep_neighbours(member, &mut candidates));
        let mut additions = Vec::new();
        while let Some(next) = candidates.pop().filter(|_| self.table.work <= self.table.budget) {
            self.keep_neighbours(next, &mut candidates);
            additions.push(next);
        }
        additions
    }

    fn merge(&mut self, log: &Log, index: u32) {
        let mut members: Vec<Literal> = self.cliques[&index].literals().map(|each| !each).collect();
        let size = members.len();
        let additions = self.additions(index, &members);
        if additions.is_empty() {
            return;
        }
        let is_its_clause = |row: &&Constraint| {
            row.is_clause() && row.terms.len() == size && members.iter().all(|&member| has(row, member))
        };
        let clause = self.table.rows_with(members[0]).find(is_its_clause).cloned();
        members.extend(additions);
        let within = self.live_cliques_within(&members);
        if let Some(clause) = clause {
            // One of the first members is true, so the additions are all false.
            let merged = self.derive(log, index, &members, size);
            self.table
                .push(Draft::sum(log, [(Int::ONE, &merged), (Int::ONE, &clause)]).finish_on_demand(log));
        } else if within.len() > 1 {
            let merged = self.derive(log, index, &members, size);
            self.table.push(merged);
            within.into_iter().for_each(|other| drop(self.table.strike(other)));
        }
    }

    fn live_cliques_within(&mut self, members: &[Literal]) -> Vec<u32> {
        let mut hits: Vec<u32> =
            members.iter().flat_map(|member| &self.cliques_of[member.index()]).copied().collect();
        self.table.work += 10 * hits.len() as u64;
        hits.sort_unstable();
        let runs = hits.chunk_by(|left, right| left == right);
        let whole = runs.filter(|run| run.len() == self.cliques[&run[0]].terms.len()).map(|run| run[0]);
        whole.filter(|&other| self.table.is_live(other)).collect()
    }

    /// The first `size` members are those of the clique at `index`.
    fn derive(&mut self, log: &Log, index: u32, members: &[Literal], size: usize) -> Constraint {
        let mut clique = AtMostOne::new(members[0]);
        members[1..size].iter().for_each(|&member| clique.push(member, [self.cliques[&index].fact.clone()]));
        for (count, &member) in members.iter().enumerate().skip(size) {
            let mut hints: Vec<u32> =
                members[..count].iter().filter_map(|&other| self.shared(member, other)).collect();
            hints.sort_unstable();
            hints.dedup();
            clique.push(member, hints.iter().map(|hint| self.cliques[hint].fact.clone()));
        }
        // The checker reads the whole clique for each member.
        self.table.work += (members.len() * members.len()) as u64;
        clique.finish(log)
    }
}
