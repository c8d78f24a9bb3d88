//! Symmetry breaking by Schreier-Sims cuts: a *leader* is at least each
//! column that it can be mapped to, by a symmetry that moves no earlier leader.
//!
//! The symmetry is the cut's witness. It has to keep the earlier cuts too, and is refused otherwise.

use std::collections::BTreeSet;
use std::hash::Hash;

use dashu_int::IBig;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use crate::base::stop::Stop;
use crate::mixed::facts::witness::{Goal, Image, Target};
use crate::mixed::facts::{Facts, Kind, Premises, Row, LOWER, OBJECTIVE, UPPER};
use crate::symmetry::columns::{Breaker, Labelled, Moves};

type LabelledRow = (i64, Vec<(usize, i64)>);

struct Cutter<'a> {
    facts: &'a mut Facts,
    /// Their names are 1 more than their places.
    rows: &'a [LabelledRow],
    names: FxHashMap<&'a LabelledRow, usize>,
    /// By column: the model's rows that have it, and the earlier leaders that are at least it.
    rows_of: Vec<Vec<usize>>,
    leaders_of: Vec<Vec<usize>>,
    /// By leader and follower.
    cuts: FxHashMap<(usize, usize), usize>,
    /// Those of the last leader.
    followers: Vec<usize>,
}

/// Equal things get equal labels.
fn labeller<T: Hash + Eq>() -> impl FnMut(T) -> i64 {
    let mut labels = FxHashMap::default();
    move |thing| {
        let next = labels.len() as i64 + 1;
        *labels.entry(thing).or_insert(next)
    }
}

fn labelled(facts: &Facts) -> Labelled {
    let (mut of_entry, mut of_row, mut of_column) = (labeller(), labeller(), labeller());
    let mut costs = vec![None; facts.column_count()];
    facts.rows[OBJECTIVE].terms.iter().for_each(|term| costs[term.0] = Some(&term.1));
    // No symmetry may touch a conditional row, so its columns are each of their own kind.
    let mut own_kinds = vec![None; facts.column_count()];
    for row in facts.given_rows() {
        let switch = row.condition.iter().map(|condition| condition.switch);
        for column in switch.chain(row.terms.iter().map(|term| term.0)).filter(|_| row.condition.is_some()) {
            own_kinds[column] = Some(column);
        }
    }
    let columns = (0..facts.column_count()).map(|column| {
        let bounds = [LOWER, UPPER].map(|side| facts.given_bound(column, side));
        of_column((facts.kinds[column] as u8, costs[column], bounds, own_kinds[column]))
    });
    let rows = facts.given_rows()[1..].iter().map(|row| {
        let entries = row.terms.iter().map(|term| (term.0, of_entry(&term.1))).collect();
        (of_row((&row.sides, row.condition.is_some())), entries)
    });
    Labelled { rows: rows.collect(), columns: columns.collect() }
}

/// Adds the cuts to the defining rows. Precondition: there has been no witness, and no column is defined or eliminated.
pub fn break_symmetries(facts: &mut Facts, stop: &Stop) {
    let (model, columns) = (labelled(facts), facts.column_count());
    let mut cutter = Cutter {
        rows: &model.rows,
        names: FxHashMap::default(),
        rows_of: vec![Vec::new(); columns],
        leaders_of: vec![Vec::new(); columns],
        cuts: FxHashMap::default(),
        followers: Vec::new(),
        facts,
    };
    for (row, name) in model.rows.iter().zip(1..) {
        row.1.iter().for_each(|entry| cutter.rows_of[entry.0].push(name));
    }
    let ticks = model.walk_chain(&mut cutter, stop);
    facts.ticks += ticks + 40 * facts.size() as u64;
}

fn image_of(moves: &Moves, column: usize) -> usize {
    moves.binary_search_by_key(&column, |each| each.0).map_or(column, |place| moves[place].1)
}

/// The target's image is this row. With the negation, the follower's place in that is the leader's.
fn goal(target: usize, row: usize, with_negation: bool) -> Goal {
    let (target, of_negation) = (Target::Row(target), u8::from(with_negation).into());
    Goal { target, of_goal: IBig::ONE, of_negation, rows: vec![(row, IBig::ONE)] }
}

impl Cutter<'_> {
    fn goals_of_rows(&mut self, moves: &Moves) -> Option<Vec<Goal>> {
        if self.names.is_empty() {
            self.names = self.rows.iter().zip(1..).collect();
        }
        let touched: BTreeSet<usize> = moves.iter().flat_map(|each| &self.rows_of[each.0]).copied().collect();
        let mut goals = Vec::new();
        for name in touched {
            let row @ (label, entries) = &self.rows[name - 1];
            let mut image =
                (*label, entries.iter().map(|entry| (image_of(moves, entry.0), entry.1)).collect::<Vec<_>>());
            image.1.sort_unstable();
            self.facts.ticks += 100 + 20 * entries.len() as u64;
            if image != *row {
                goals.push(goal(name, *self.names.get(&image)?, false));
            }
        }
        Some(goals)
    }

    /// For the cuts so far, and for the new one, which gets this `name`.
    fn goals_of_cuts(&mut self, leader: usize, moves: &Moves, name: usize) -> Option<Vec<Goal>> {
        let mut goals = Vec::new();
        for &(column, image) in moves {
            self.facts.ticks += 20 * self.leaders_of[column].len() as u64;
            for &earlier in self.leaders_of[column].iter().filter(|&&earlier| earlier != leader) {
                goals.push(goal(self.cuts[&(earlier, column)], *self.cuts.get(&(earlier, image))?, false));
            }
        }
        self.followers.retain(|&follower| self.cuts.contains_key(&(leader, follower)));
        let own = self.followers.iter().map(|&follower| (follower, self.cuts[&(leader, follower)]));
        for (follower, cut) in own.chain([(image_of(moves, leader), name)]) {
            let image = image_of(moves, follower);
            if image != leader {
                goals.push(goal(cut, *self.cuts.get(&(leader, image))?, true));
            }
        }
        self.facts.ticks += 200 * self.followers.len() as u64;
        Some(goals)
    }
}

impl Breaker for Cutter<'_> {
    /// The cuts of a choice, such as an item's bin, fix most of its columns.
    fn rank(&self, column: usize) -> Option<u8> {
        let is_choice = |&name: &usize| {
            let row = &self.facts.rows[name];
            row.is_equality() && row.sides[LOWER].as_ref() == Some(row.coefficient(column))
        };
        let fixes =
            |&name: &usize| self.facts.rows[name].is_equality() && self.facts.rows[name].terms.len() == 1;
        let is_fixed = self.facts.is_fixed(column) || self.rows_of[column].iter().any(fixes);
        let is_open = self.facts.kinds[column] == Kind::Integer && !is_fixed;
        is_open.then(|| u8::from(self.rows_of[column].iter().any(is_choice)))
    }

    fn take(&mut self, leader: usize, moves: &Moves) -> Option<u64> {
        let (follower, before) = (image_of(moves, leader), self.facts.ticks);
        let mut goals = self.goals_of_cuts(leader, moves, self.facts.rows.len())?;
        goals.extend(self.goals_of_rows(moves)?);
        let image = |&(column, image): &(usize, usize)| Image {
            column,
            terms: vec![(image, RBig::ONE)],
            constant: RBig::ZERO,
        };
        let mut terms = vec![(leader, IBig::ONE), (follower, IBig::NEG_ONE)];
        terms.sort_unstable();
        let (row, map) =
            (Row::new(terms, [Some(IBig::ZERO), None]), moves.iter().map(image).collect::<Vec<_>>());
        let name = self.facts.keep_witness(row, &map, &goals, Premises::default());
        self.facts.defining.push(name);
        self.cuts.insert((leader, follower), name);
        self.leaders_of[follower].push(leader);
        self.followers.push(follower);
        self.facts.ticks += 200 * moves.len() as u64;
        Some(self.facts.ticks - before)
    }
}
