//! From multipliers to cores: constraints over atoms, in which every continuous column has cancelled or has
//! been absorbed by its bound. The engine propagates and resolves them, and VeriPB gets them as its formula.

use std::sync::Arc;

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use dashu_base::Abs;
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::atoms::{side_of, Atoms};
use super::facts::text::{Line, NamedLiteral};
use super::facts::{best_side, Condition, Facts, Multipliers, Premises, Sum, LOWER, UPPER};
use super::learning::Learned;
use super::numbers::Total;
use crate::base::stop::Stop;
use crate::engine::{self, Engine, Slot};
use crate::proof::constraint::Constraint;
use crate::proof::Fact;

/// A core's coefficients have at most so many bits.
const CORE_BITS: usize = 30;
/// No terms, and the degree 1.
pub(super) const CONTRADICTION: (&[(i64, Literal)], i64) = (&[], 1);

/// A clause of negated decisions, with its fact.
pub type Nogood = (Vec<Literal>, Fact);

/// A core: if the `given` literals hold, so do the `implied` ones.
pub struct Implication {
    pub(super) given: Vec<Literal>,
    pub(super) implied: Vec<Literal>,
    pub(super) fact: Fact,
}

pub struct Prover {
    pub facts: Facts,
    pub atoms: Atoms,
    pub engine: Engine,
    /// Those that have been found since this was last taken. The engine forgets them when it goes back.
    pub implications: Vec<Implication>,
    pub learned: Learned,
    /// For the conflict in hand.
    pub(super) dual_proof: Option<Constraint>,
}

impl Prover {
    pub fn new(facts: Facts, seed: u64) -> Prover {
        let settings = engine::Settings { clausal_learning: true, ..Default::default() };
        let mut prover = Prover {
            engine: Engine::new(facts.log.clone(), settings, seed),
            atoms: Atoms::default(),
            implications: Vec::new(),
            learned: Learned::default(),
            dual_proof: None,
            facts,
        };
        prover.engine.make_room_for(0);
        prover.atoms.reset(&prover.facts);
        prover
    }

    pub fn ticks(&self) -> u64 {
        self.facts.ticks + self.engine.statistics.ticks
    }

    pub fn sync(&mut self) {
        self.atoms.sync(&self.facts, &mut self.engine);
    }

    /// The fact that some terms reach a degree, if the literals `given` hold, and any that the engine lacks.
    /// `scale` multiplies its negation in the sum. `sum` spells the rest of that, and adds its premises.
    pub(super) fn core(
        &self,
        (terms, degree): (&[(i64, Literal)], i64),
        (given, other): (&[Literal], Option<NamedLiteral>),
        scale: &IBig,
        sum: impl FnOnce(&mut Premises) -> Arc<str>,
    ) -> Fact {
        if !self.facts.log.is_logging() {
            return Fact::Unlogged;
        }
        let mut premises = Premises::default();
        // A literal stands for its column only because that is 0 or 1.
        terms.iter().for_each(|term| _ = premises.add_range(&self.facts, self.atoms.of(term.1).column));
        let sum = sum(&mut premises);
        let terms = terms.iter().map(|&(weight, literal)| (weight, self.atoms.named(literal)));
        let given = given.iter().map(|&literal| self.atoms.named(literal)).chain(other);
        self.facts.state_core(premises, degree, |case| Line::core(terms, degree, case, given, scale), sum)
    }

    /// The clause that not all of these hold, since with some known bounds they leave a column no value.
    pub(super) fn crossing(
        &self,
        given: &[Literal],
        other: Option<NamedLiteral>,
        bounds: &[(usize, usize)],
    ) -> Fact {
        self.core(CONTRADICTION, (given, other), &IBig::ZERO, |premises| {
            bounds.iter().for_each(|&(column, side)| _ = premises.add_bound(&self.facts, column, side));
            Arc::default()
        })
    }

    /// Gives the engine such a clause.
    fn exclude(&mut self, literals: &[Literal], bounds: &[(usize, usize)]) {
        let clause = Inequality::cardinality(literals.iter().map(|&literal| !literal), 1);
        self.engine.add(&Constraint::new(clause, self.crossing(literals, None, bounds)));
    }

    /// The literal that the column is at least `threshold`. A new one is tied to its neighbours, which takes
    /// the engine nowhere if the threshold is within the node's range.
    pub fn at_least(&mut self, column: usize, threshold: IBig) -> Literal {
        if let Some(&literal) = self.atoms.on(column).get(&threshold) {
            return literal;
        }
        let below = self.atoms.on(column).range(..&threshold).next_back().map(|entry| *entry.1);
        let above = self.atoms.on(column).range(&threshold..).next().map(|entry| *entry.1);
        let literal = self.atoms.add(&self.facts, column, threshold);
        self.engine.activate([literal].into_iter(), literal.variable());
        below.into_iter().for_each(|below| self.exclude(&[literal, !below], &[]));
        above.into_iter().for_each(|above| self.exclude(&[above, !literal], &[]));
        literal
    }

    /// Gives the engine another prover's atom. That can take it back.
    pub fn adopt(&mut self, literal: Literal) {
        if !self.atoms.of(literal).is_known {
            let positive = Literal::new(literal.variable(), true);
            self.at_least(self.atoms.of(literal).column, self.atoms.end(positive).exact.floor());
            self.fix_if_implied(literal);
            self.fix_if_implied(!literal);
        }
    }

    /// Makes the literal a unit, if the facts' bounds imply it.
    fn fix_if_implied(&mut self, literal: Literal) {
        let (column, side) = (self.atoms.of(literal).column, side_of(literal));
        if !self.facts.improves(column, side, &self.atoms.end(literal).exact)
            && !self.engine.trail.is_unit(literal)
        {
            self.exclude(&[!literal], &[(column, side)]);
        }
    }

    /// Gives the engine what the defining rows say of the 0-1 columns.
    pub fn add_rows(&mut self, stop: &Stop) {
        for row in self.facts.defining.clone().into_iter().take_while(|_| !stop.is_set()) {
            self.facts.sides_of(row).iter().for_each(|side| self.add_linear_core(side, false));
        }
    }

    /// The literal that bounds a column by `value` on this side.
    pub fn bounding(&mut self, column: usize, side: usize, value: IBig) -> Literal {
        if side == LOWER {
            self.at_least(column, value)
        } else {
            !self.at_least(column, value + 1)
        }
    }

    /// Tells the engine of the facts' new bounds. That can take it back to its root.
    pub fn take_new_bounds(&mut self) {
        if let Some(column) = self.facts.crossed {
            self.exclude(&[], &[(column, LOWER), (column, UPPER)]);
        }
        let mut changed = std::mem::take(&mut self.facts.changed);
        changed.sort_unstable();
        changed.dedup();
        let atoms = changed.iter().flat_map(|&column| self.atoms.on(column).values());
        for literal in atoms.flat_map(|&atom| [atom, !atom]).collect::<Vec<Literal>>() {
            self.fix_if_implied(literal);
        }
        self.atoms.reset(&self.facts);
    }

    /// What the sum says of the open 0-1 columns, with the others at the facts' bounds, or at those of the
    /// node for general integers if `is_local`.
    pub fn linear_core(&mut self, multipliers: &Multipliers, is_local: bool) -> Option<Constraint> {
        multipliers.iter().all(|entry| self.facts.is_in_force(entry.0)).then_some(())?;
        let Sum { terms: summed, right } = self.facts.sum(multipliers, &[]);
        let (mut binaries, mut given, mut others) = (Vec::new(), Vec::new(), Total::default());
        let mut is_strict = false;
        for &(column, ref coefficient) in &summed {
            let side = best_side(coefficient);
            if self.facts.is_binary(column) && !self.facts.is_fixed(column) {
                if side == LOWER {
                    others.add(coefficient, &RBig::ONE);
                }
                binaries.push((coefficient.abs(), column, side));
                continue;
            }
            let bound = if is_local {
                self.atoms.bound(&self.facts, column, side)
            } else {
                self.facts.bounds[column][side].as_ref()
            };
            let bound = bound?;
            others.add(coefficient, &bound.exact);
            is_strict |= bound.is_strict;
            given.extend(self.atoms.reason(column, side).filter(|_| is_local));
        }
        let least = RBig::from(right) - others.value();
        let degree = if is_strict { least.floor() + 1 } else { least.ceil() };
        (degree > IBig::ZERO).then_some(())?;
        // Division rounds the weights up, and the degree too. Saturation is left to the engine.
        let largest =
            binaries.iter().map(|term| &term.0).chain([&degree]).max().expect("there is the degree");
        let scale: IBig = (largest >> CORE_BITS) + 1;
        let divided =
            |number: &IBig| i64::try_from((number + &scale - 1) / &scale).expect("it was divided down");
        let mut terms = Vec::new();
        for (weight, column, side) in binaries {
            let literal = self.at_least(column, IBig::ONE);
            terms.push((divided(&weight), if side == UPPER { literal } else { !literal }));
        }
        let degree = divided(&degree);
        let fact = self.core((&terms, degree), (&given, None), &scale, |premises| {
            premises.add_rows(&self.facts, multipliers).add_best_bounds(&self.facts, &summed);
            spelled(multipliers)
        });
        terms.extend(given.iter().map(|&literal| (degree, !literal)));
        let terms = terms.into_iter().map(|term| (Int::from(term.0), term.1)).collect();
        Some(Constraint::new(Inequality::new(terms, degree.into()), fact))
    }

    pub(super) fn add_linear_core(&mut self, multipliers: &Multipliers, is_local: bool) {
        self.linear_core(multipliers, is_local).iter().for_each(|core| self.engine.add(core));
    }

    /// The literal that the condition holds.
    pub fn literal_of(&mut self, condition: Condition) -> Literal {
        self.bounding(condition.switch, condition.side(), u8::from(condition.value).into())
    }

    pub(super) fn note(&mut self, implication: Implication) {
        self.apply(&implication);
        self.implications.push(implication);
    }

    /// Assigns what is implied, if all that is given holds. Returns a conflict if some of it is false.
    pub fn apply(&mut self, Implication { given, implied, fact }: &Implication) -> Option<Slot> {
        let engine = &mut self.engine;
        engine.statistics.ticks += (given.len() + implied.len()) as u64;
        if !given.iter().chain(implied).all(|&literal| self.atoms.of(literal).is_known)
            || !given.iter().all(|&literal| engine.trail.is_true(literal))
            || implied.iter().all(|&literal| engine.trail.is_true(literal))
        {
            return None;
        }
        let count = implied.len() as i64;
        let terms =
            implied.iter().map(|&literal| (1, literal)).chain(given.iter().map(|&literal| (count, !literal)));
        let slot = engine.temporary(terms.collect(), count.into(), fact.clone());
        if implied.iter().any(|&literal| engine.trail.is_false(literal)) {
            return Some(slot);
        }
        for &literal in implied {
            if engine.trail.is_free(literal) {
                engine.trail.assign(literal, slot);
            }
        }
        None
    }

    /// The nogood of a conflict, which the engine then learns from. That takes it back.
    pub fn nogood_of_conflict(&mut self, conflict: Slot) -> Nogood {
        self.engine.derive_root_units();
        let nogood = self.engine.derive_refutation(conflict);
        self.engine.learn(conflict);
        self.dual_proof.take().iter().for_each(|core| self.engine.add_learned(core));
        nogood
    }
}

pub(super) fn spelled(multipliers: &Multipliers) -> Arc<str> {
    Line::default().rows(multipliers).0.into()
}
