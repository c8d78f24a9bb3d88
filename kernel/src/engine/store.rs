//! All of an engine's constraints, each in the cheapest representation and known by a stable slot.

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::literal::Literal;

use super::arena::Arena;
use super::coefficient::Coefficient;
use super::general::{each_pool, General, Pools};
use super::trail::Trail;
use crate::proof::constraint::Constraint;
use crate::proof::Fact;

pub type Slot = u32;
pub const NO_REASON: Slot = u32::MAX;
const GARBAGE_LIMIT: usize = 4_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Free,
    Arena(u32),
    Narrow(u32),
    Medium(u32),
    Wide(u32),
    Unbounded(u32),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Given,
    /// Given, until another with the same key replaces it.
    Keyed(u32),
    Learned,
    /// Unwatched, and gone once its level is undone.
    Temporary,
}

pub struct Record {
    pub place: Place,
    pub origin: Origin,
    pub glue: u32,
    pub activity: f32,
    /// The number of reductions since a conflict last used it.
    pub idle: u8,
    pub is_vivified: bool,
    pub fact: Fact,
}

#[derive(Default)]
pub struct Store {
    pub records: Vec<Record>,
    pub arena: Arena,
    pub pools: Pools,
    free: Vec<Slot>,
    /// The literals of constraints that were deleted from the arena since it was last compacted.
    garbage: usize,
}

/// Evaluates the first body for a clause or cardinality, or the second for a general constraint.
macro_rules! inspect {
    ($store:expr, $slot:expr, |$literals:ident, $degree:ident| $plain:expr, |$general:ident| $body:expr) => {{
        use $crate::engine::store::Place;
        let store = &$store;
        match store.records[$slot as usize].place {
            Place::Free => unreachable!("the slot is free"),
            Place::Arena(offset) => {
                let ($literals, $degree) = (store.arena.literals(offset), store.arena.degree(offset));
                $plain
            }
            Place::Narrow(index) => {
                let $general = store.pools.narrow.get(index);
                $body
            }
            Place::Medium(index) => {
                let $general = store.pools.medium.get(index);
                $body
            }
            Place::Wide(index) => {
                let $general = store.pools.wide.get(index);
                $body
            }
            Place::Unbounded(index) => {
                let $general = store.pools.unbounded.get(index);
                $body
            }
        }
    }};
}

impl Store {
    /// Takes a slot, whose place the caller fills in.
    pub fn reserve(&mut self, origin: Origin, glue: u32, activity: f32, fact: Fact) -> Slot {
        let record = Record { place: Place::Free, origin, glue, activity, idle: 0, is_vivified: false, fact };
        if let Some(slot) = self.free.pop() {
            self.records[slot as usize] = record;
            return slot;
        }
        self.records.push(record);
        self.records.len() as Slot - 1
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> + '_ {
        (0..self.records.len() as Slot).filter(|&slot| self.records[slot as usize].place != Place::Free)
    }

    #[inline]
    pub fn fact(&self, slot: Slot) -> &Fact {
        &self.records[slot as usize].fact
    }

    #[inline]
    pub fn clause(&self, slot: Slot) -> Option<&[Literal]> {
        match self.records[slot as usize].place {
            Place::Arena(offset) if self.arena.degree(offset) == 1 => Some(self.arena.literals(offset)),
            _ => None,
        }
    }

    pub fn size(&self, slot: Slot) -> usize {
        inspect!(self, slot, |literals, _degree| literals.len(), |general| general.terms.len())
    }

    pub fn any_literal(&self, slot: Slot, mut test: impl FnMut(Literal) -> bool) -> bool {
        inspect!(self, slot, |literals, _degree| literals.iter().any(|&literal| test(literal)), |general| {
            general.terms.iter().any(|term| test(term.1))
        })
    }

    /// The slack at a fractional point, in units of the largest coefficient.
    pub fn relative_slack(&self, slot: Slot, point: impl Fn(Literal) -> f64) -> f64 {
        fn measure<C: Coefficient>(general: &General<C>, point: impl Fn(Literal) -> f64) -> f64 {
            let reached: f64 =
                general.terms.iter().map(|term| term.0.to_int().to_f64() * point(term.1)).sum();
            (reached - C::sum_to_int(&general.degree).to_f64()) / general.terms[0].0.to_int().to_f64()
        }
        inspect!(
            self,
            slot,
            |literals, degree| literals.iter().map(|&literal| point(literal)).sum::<f64>() - degree as f64,
            |general| measure(general, point)
        )
    }

    pub fn constraint(&self, slot: Slot) -> Constraint {
        fn convert<C: Coefficient>(general: &General<C>) -> Inequality {
            let terms = general.terms.iter().map(|(coefficient, literal)| (coefficient.to_int(), *literal));
            Inequality::new(terms.collect(), C::sum_to_int(&general.degree))
        }
        let inequality = inspect!(
            self,
            slot,
            |literals, degree| Inequality::cardinality(literals.iter().copied(), degree),
            |general| convert(general)
        );
        Constraint::new(inequality, self.fact(slot).clone())
    }

    /// Appends false literals of the constraint that are enough to make it imply `implied`, or to violate
    /// it if there is none. Literals that are `cheap` are taken first.
    #[inline]
    pub fn explain(
        &self,
        slot: Slot,
        implied: Option<Literal>,
        trail: &Trail,
        cheap: impl Fn(Literal) -> bool,
        output: &mut Vec<Literal>,
    ) {
        let end = implied.map_or(usize::MAX, |literal| trail.position_of(literal));
        if let (Some(_), Place::Arena(offset)) = (implied, self.records[slot as usize].place) {
            if let Some(literal) =
                self.arena.only_false(offset).filter(|&each| trail.is_false_before(each, end))
            {
                return output.push(literal);
            }
        }
        inspect!(
            self,
            slot,
            |literals, degree| if degree == 1 {
                output.extend(literals.iter().filter(|&&literal| Some(literal) != implied));
            } else {
                let needed = literals.len() - degree + usize::from(implied.is_none());
                output.extend(
                    literals.iter().filter(|&&literal| trail.is_false_before(literal, end)).take(needed),
                );
            },
            |general| explain_general(
                general,
                implied,
                |literal| trail.is_false_before(literal, end),
                cheap,
                output
            )
        );
    }

    /// Unwatches and removes one constraint.
    pub fn delete(&mut self, slot: Slot) {
        match self.records[slot as usize].place {
            Place::Free => (),
            Place::Arena(offset) => {
                self.garbage += self.arena.literals(offset).len();
                self.arena.detach(offset);
            }
            Place::Narrow(index) => self.pools.narrow.detach(index),
            Place::Medium(index) => self.pools.medium.detach(index),
            Place::Wide(index) => self.pools.wide.detach(index),
            Place::Unbounded(index) => self.pools.unbounded.detach(index),
        }
        self.release(slot);
        if self.garbage > GARBAGE_LIMIT + 8 * self.records.len() {
            self.sweep();
        }
    }

    /// Removes a constraint. If it is watched, `sweep` has to come before any other change.
    pub fn release(&mut self, slot: Slot) {
        let record = &mut self.records[slot as usize];
        record.fact = Fact::Unlogged;
        match std::mem::replace(&mut record.place, Place::Free) {
            Place::Free | Place::Arena(_) => (),
            Place::Narrow(index) => self.pools.narrow.remove(index),
            Place::Medium(index) => self.pools.medium.remove(index),
            Place::Wide(index) => self.pools.wide.remove(index),
            Place::Unbounded(index) => self.pools.unbounded.remove(index),
        }
        self.free.push(slot);
    }

    pub fn sweep(&mut self) {
        self.garbage = 0;
        self.arena.compact(self.records.iter_mut().filter_map(|record| match &mut record.place {
            Place::Arena(offset) => Some(offset),
            _ => None,
        }));
        each_pool!(self.pools, |pool| pool.sweep());
    }
}

fn explain_general<C: Coefficient>(
    general: &General<C>,
    implied: Option<Literal>,
    usable: impl Fn(Literal) -> bool,
    cheap: impl Fn(Literal) -> bool,
    output: &mut Vec<Literal>,
) {
    let mut slack = general.spare.clone();
    if let Some(term) = implied.and_then(|literal| general.terms.iter().find(|term| term.1 == literal)) {
        slack -= &term.0.widen();
    }
    for want_cheap in [true, false] {
        for (coefficient, literal) in &general.terms {
            if slack < C::Sum::default() {
                return;
            }
            if usable(*literal) && cheap(*literal) == want_cheap {
                slack -= &coefficient.widen();
                output.push(*literal);
            }
        }
    }
    assert!(slack < C::Sum::default(), "a reason must imply its literal");
}
