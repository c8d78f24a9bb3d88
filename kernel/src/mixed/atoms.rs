//! The engine's variables, each of which says that an integer column is at least some value, and the bounds
//! that the engine's trail gives the columns.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use certihs_checker::base::literal::Literal;
use dashu_int::IBig;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::facts::text::{self, NamedLiteral};
use super::facts::{Bound, Facts, LOWER, UPPER};
use crate::engine::Engine;
use crate::proof::lock;

pub struct Atom {
    pub column: usize,
    name: String,
    /// The lower bound if it is true, and the upper bound if it is false.
    ends: [Bound; 2],
    pub is_known: bool,
}

struct Change {
    position: usize,
    literal: Literal,
    replaced: Option<Literal>,
}

/// The atoms of all provers of one proof, which have to number them alike.
#[derive(Default)]
pub struct Register {
    /// By variable, from 1: a column and a threshold.
    keys: Vec<(usize, IBig)>,
    literals: FxHashMap<(usize, IBig), Literal>,
}

#[derive(Default)]
pub struct Atoms {
    pub register: Arc<Mutex<Register>>,
    /// By variable, from 1. Another prover's are here once `catch_up` has seen them.
    atoms: Vec<Atom>,
    /// Those that the engine has, by column and threshold.
    known: Vec<BTreeMap<IBig, Literal>>,
    /// By column: its bounds at this node, and the true literals behind those that are tighter than the
    /// facts'.
    pub ranges: Vec<[f64; 2]>,
    reasons: Vec<[Option<Literal>; 2]>,
    changes: Vec<Change>,
    /// How much of the trail the ranges stand for.
    synced: usize,
    /// The columns whose ranges have changed since this was last taken.
    pub moved: Vec<usize>,
    /// How often it has started again, and how many changes have stayed since that was last asked.
    pub generation: u64,
    kept_changes: usize,
}

/// The side that a true literal bounds.
pub fn side_of(literal: Literal) -> usize {
    if literal.is_positive() {
        LOWER
    } else {
        UPPER
    }
}

impl Atoms {
    /// Starts again from the facts' bounds.
    pub fn reset(&mut self, facts: &Facts) {
        let columns = facts.column_count();
        self.known.resize(columns, BTreeMap::new());
        self.ranges = (0..columns).map(|column| facts.range(column)).collect();
        self.reasons = vec![[None; 2]; columns];
        self.changes.clear();
        (self.synced, self.kept_changes) = (0, 0);
        self.generation += 1;
        self.moved = (0..columns).collect();
    }

    pub fn change_count(&self) -> usize {
        self.changes.len()
    }

    pub fn literal_of_change(&self, change: usize) -> Literal {
        self.changes[change].literal
    }

    pub fn take_kept_changes(&mut self) -> usize {
        std::mem::replace(&mut self.kept_changes, self.changes.len())
    }

    pub fn of(&self, literal: Literal) -> &Atom {
        &self.atoms[literal.variable() - 1]
    }

    pub fn named(&self, literal: Literal) -> NamedLiteral<'_> {
        NamedLiteral { atom: &self.of(literal).name, is_positive: literal.is_positive() }
    }

    pub fn threshold(&self, literal: Literal) -> f64 {
        self.of(literal).ends[LOWER].float
    }

    pub fn on(&self, column: usize) -> &BTreeMap<IBig, Literal> {
        &self.known[column]
    }

    pub fn add(&mut self, facts: &Facts, column: usize, threshold: IBig) -> Literal {
        let literal = {
            let Register { keys, literals } = &mut *lock(&self.register);
            *literals.entry((column, threshold.clone())).or_insert_with_key(|key| {
                facts.log.name_next_variable(&text::atom(column, &key.1.clone().into()));
                keys.push(key.clone());
                Literal::new(keys.len(), true)
            })
        };
        self.catch_up();
        self.atoms[literal.variable() - 1].is_known = true;
        self.known[column].insert(threshold, literal);
        literal
    }

    pub fn catch_up(&mut self) {
        for (column, threshold) in &lock(&self.register).keys[self.atoms.len()..] {
            let name = text::atom(*column, &threshold.clone().into());
            let ends = [threshold.clone(), threshold - 1].map(|end| RBig::from(end).into());
            self.atoms.push(Atom { column: *column, name, ends, is_known: false });
        }
    }

    /// The bound that a literal gives if it is true.
    pub fn end(&self, literal: Literal) -> &Bound {
        &self.of(literal).ends[side_of(literal)]
    }

    #[inline]
    pub fn reason(&self, column: usize, side: usize) -> Option<Literal> {
        self.reasons[column][side]
    }

    #[inline]
    pub fn bound<'a>(&'a self, facts: &'a Facts, column: usize, side: usize) -> Option<&'a Bound> {
        self.reasons[column][side].map(|literal| self.end(literal)).or(facts.bounds[column][side].as_ref())
    }

    pub fn exact_bounds(&self, facts: &Facts) -> Vec<[Option<RBig>; 2]> {
        let exact = |column, side| self.bound(facts, column, side).map(|bound| bound.exact.clone());
        (0..facts.column_count()).map(|column| [exact(column, LOWER), exact(column, UPPER)]).collect()
    }

    pub fn is_fixed(&self, column: usize) -> bool {
        self.ranges[column][LOWER] == self.ranges[column][UPPER]
    }

    fn set_reason(&mut self, facts: &Facts, column: usize, side: usize, reason: Option<Literal>) {
        self.reasons[column][side] = reason;
        self.ranges[column][side] =
            reason.map_or_else(|| facts.range(column)[side], |literal| self.end(literal).float);
        self.moved.push(column);
    }

    /// Makes the ranges those of the engine's trail.
    pub fn sync(&mut self, facts: &Facts, engine: &mut Engine) {
        let shared = self.synced.min(std::mem::replace(&mut engine.lowest_position, usize::MAX));
        while self.changes.last().is_some_and(|change| change.position >= shared) {
            let Change { literal, replaced, .. } = self.changes.pop().expect("there is one");
            self.set_reason(facts, self.of(literal).column, side_of(literal), replaced);
        }
        self.kept_changes = self.kept_changes.min(self.changes.len());
        for (position, &literal) in engine.trail.literals.iter().enumerate().skip(shared) {
            let (column, side, new) = (self.of(literal).column, side_of(literal), self.end(literal));
            let is_tighter = self.bound(facts, column, side).is_none_or(|old| {
                let order = if new.float == old.float {
                    new.exact.cmp(&old.exact)
                } else {
                    new.float.total_cmp(&old.float)
                };
                if side == LOWER {
                    order.is_gt()
                } else {
                    order.is_lt()
                }
            });
            if is_tighter {
                self.changes.push(Change { position, literal, replaced: self.reasons[column][side] });
                self.set_reason(facts, column, side, Some(literal));
            }
        }
        self.synced = engine.trail.literals.len();
        engine.statistics.ticks += 10 * (self.synced - shared) as u64;
    }
}
