//! From multipliers to cores: constraints over atoms, in which every continuous column has cancelled or has
//! been absorbed by its bound. The engine propagates and resolves them, and VeriPB gets them as its formula.

use std::sync::Arc;

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use dashu_base::{Abs, Signed};
use dashu_int::IBig;
use dashu_ratio::RBig;
use rustc_hash::FxHashSet;

use super::atoms::{side_of, Atoms};
use super::facts::text::{self, Line, NamedLiteral};
use super::facts::{best_side, Condition, Facts, Kind, Multipliers, Premises, Sum, LOWER, OBJECTIVE, UPPER};
use super::learning::Learned;
use super::numbers::{power_of_ten, round_outwards, Total};
use crate::base::stop::Stop;
use crate::engine::{self, Engine, Slot};
use crate::proof::constraint::Constraint;
use crate::proof::Fact;

/// A core's coefficients have at most so many bits.
const CORE_BITS: usize = 30;
/// A proved bound is rounded down to so many digits.
const BOUND_DIGITS: i32 = 12;
/// A general integer gets a new atom from a sum only if that leaves it at most so many values, or half its
/// own.
pub const FEW_VALUES: f64 = 16.0;
/// It gets none past these: there floats no longer tell one value from the next.
const LONGEST_REACH: f64 = 1e9;
const WIDEST_RANGE: f64 = 1e15;
/// No terms, and the degree 1.
const CONTRADICTION: (&[(i64, Literal)], i64) = (&[], 1);

/// A clause of negated decisions, with its fact.
pub type Nogood = (Vec<Literal>, Fact);

/// Under the decisions of `nogood`, the objective is at least `value`.
pub struct ProvedBound {
    pub value: RBig,
    atom: String,
    nogood: Vec<Literal>,
    /// By these the decisions propagate the atom.
    hints: Vec<Fact>,
}

/// A core: if the `given` literals hold, so do the `implied` ones.
pub struct Implication {
    given: Vec<Literal>,
    implied: Vec<Literal>,
    fact: Fact,
}

/// How a sum stands against the node's bounds.
pub struct Weighed {
    multipliers: Multipliers,
    text: std::cell::OnceCell<Arc<str>>,
    pub sum: Sum,
    /// The right side less the largest value of the terms, the objective's left out.
    excess: RBig,
    /// The objective's coefficient, which is not negative.
    of_objective: IBig,
    /// The literals that it needs, each with what it would lose without, the least first. None is everything.
    needed: Vec<(Option<IBig>, Literal)>,
}

pub struct Prover {
    pub facts: Facts,
    pub atoms: Atoms,
    pub engine: Engine,
    /// Those that have been found since this was last taken. The engine forgets them when it goes back.
    pub implications: Vec<Implication>,
    pub learned: Learned,
}

impl Prover {
    pub fn new(facts: Facts, seed: u64) -> Prover {
        let settings = engine::Settings { clausal_learning: true, ..Default::default() };
        let mut prover = Prover {
            engine: Engine::new(facts.log.clone(), settings, seed),
            atoms: Atoms::default(),
            implications: Vec::new(),
            learned: Learned::default(),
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
    fn crossing(&self, given: &[Literal], other: Option<NamedLiteral>, bounds: &[(usize, usize)]) -> Fact {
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

    /// A core that a weighed sum gives. It rests on the bounds that its literals do not replace.
    fn weighed_core(
        &self,
        weighed: &Weighed,
        inequality: (&[(i64, Literal)], i64),
        (given, on_objective): (&[Literal], Option<NamedLiteral>),
        scale: &IBig,
    ) -> Fact {
        self.core(inequality, (given, on_objective), scale, |premises| {
            let end = |&literal: &Literal| (self.atoms.of(literal).column, side_of(literal));
            let replaced: FxHashSet<_> =
                given.iter().map(end).chain(on_objective.map(|_| (OBJECTIVE, UPPER))).collect();
            let others =
                weighed.sum.terms.iter().filter(|term| !replaced.contains(&(term.0, best_side(&term.1))));
            premises.add_rows(&self.facts, &weighed.multipliers).add_best_bounds(&self.facts, others);
            weighed.text.get_or_init(|| spelled(&weighed.multipliers)).clone()
        })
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
    /// node for general integers if `is_local`. It becomes one of the engine's constraints.
    pub fn add_linear_core(&mut self, multipliers: &Multipliers, is_local: bool) {
        if !multipliers.iter().all(|entry| self.facts.is_in_force(entry.0)) {
            return;
        }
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
            let Some(bound) = bound else { return };
            others.add(coefficient, &bound.exact);
            is_strict |= bound.is_strict;
            given.extend(self.atoms.reason(column, side).filter(|_| is_local));
        }
        let least = RBig::from(right) - others.value();
        let degree = if is_strict { least.floor() + 1 } else { least.ceil() };
        if degree <= IBig::ZERO {
            return;
        }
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
        self.engine.add(&Constraint::new(Inequality::new(terms, degree.into()), fact));
    }

    /// None if a column lacks the bound that its residue needs. Precondition: the atoms are in sync.
    /// Rows whose conditions do not hold at the node are left out.
    pub fn weigh(&mut self, mut multipliers: Multipliers) -> Option<Weighed> {
        multipliers.retain(|(row, multiplier)| {
            let holds = |each: Condition| each.within(self.atoms.ranges[each.switch]) == Some(true);
            self.facts.has_side(*row, multiplier.is_negative())
                && self.facts.rows[*row].condition.is_none_or(holds)
        });
        let sum = self.facts.sum(&multipliers, &[]);
        let conditions = multipliers.iter().filter_map(|entry| self.facts.rows[entry.0].condition);
        let mut switches: Vec<Literal> =
            conditions.filter_map(|each| self.atoms.reason(each.switch, each.side())).collect();
        switches.sort_unstable();
        switches.dedup();
        let mut needed: Vec<_> = switches.iter().map(|&literal| (None, literal)).collect();
        let (mut largest, mut of_objective) = (Total::default(), IBig::ZERO);
        for (column, coefficient) in &sum.terms {
            let side = best_side(coefficient);
            if *column == OBJECTIVE && side == UPPER {
                of_objective = coefficient.clone();
                continue;
            }
            let bound = self.atoms.bound(&self.facts, *column, side)?;
            largest.add(coefficient, &bound.exact);
            if let Some(literal) =
                self.atoms.reason(*column, side).filter(|literal| switches.binary_search(literal).is_err())
            {
                let global = self.facts.bounds[*column][side].as_ref();
                needed.push((
                    global.map(|global| coefficient * (global.exact.numerator() - bound.exact.numerator())),
                    literal,
                ));
            }
        }
        needed.sort_unstable_by(|left, right| (left.0.is_none(), left).cmp(&(right.0.is_none(), right)));
        self.facts.ticks += 6 * sum.terms.len() as u64 + 40 * needed.len() as u64;
        let excess = RBig::from(sum.right.clone()) - largest.value();
        Some(Weighed { multipliers, text: Default::default(), sum, excess, of_objective, needed })
    }

    /// By how much the sum is violated, with the objective at its cutoff, and whether 0 is a violation too.
    fn violation(&self, weighed: &Weighed) -> Option<(RBig, bool)> {
        if weighed.of_objective.is_zero() {
            return Some((weighed.excess.clone(), false));
        }
        let cutoff = self.facts.bounds[OBJECTIVE][UPPER].as_ref()?;
        Some((&weighed.excess - &cutoff.exact * &weighed.of_objective, cutoff.is_strict))
    }

    /// The literals that are left when those go whose losses stay below `spare`, and that loss.
    fn still_needed(&self, weighed: &Weighed, spare: &IBig) -> (Vec<Literal>, IBig) {
        let (mut literals, mut lost) = (Vec::new(), IBig::ZERO);
        for (loss, literal) in &weighed.needed {
            match loss.as_ref().filter(|&loss| loss + &lost < *spare) {
                Some(loss) => lost += loss,
                None => literals.push(*literal),
            }
        }
        (literals, lost)
    }

    pub fn is_violated(&self, weighed: &Weighed) -> bool {
        self.violation(weighed)
            .is_some_and(|(violation, is_strict)| violation > RBig::ZERO || violation.is_zero() && is_strict)
    }

    pub fn is_refuted_by(&mut self, multipliers: &Multipliers) -> bool {
        self.weigh(multipliers.clone()).is_some_and(|weighed| self.is_violated(&weighed))
    }

    /// The literals that cannot all hold, and the core that says so, if the node violates the sum.
    fn culprits(&self, weighed: &Weighed) -> Option<(Vec<Literal>, Fact)> {
        let (violation, _) = self.violation(weighed).filter(|_| self.is_violated(weighed))?;
        let (given, _) = self.still_needed(weighed, &violation.floor());
        let fact = self.weighed_core(weighed, CONTRADICTION, (&given, None), &IBig::ZERO);
        Some((given, fact))
    }

    /// A conflict, if the node's bounds and the cutoff violate the sum.
    pub fn conflict(&mut self, weighed: &Weighed) -> Option<Slot> {
        let (given, fact) = self.culprits(weighed)?;
        Some(self.engine.temporary(given.iter().map(|&literal| (1, !literal)).collect(), 1, fact))
    }

    /// The same as constraints that stay: the clause, and the linear core, which says more but is rounded.
    /// Returns whether the sum is violated.
    pub fn add_cores(&mut self, weighed: &Weighed) -> bool {
        let Some((given, fact)) = self.culprits(weighed) else { return false };
        self.add_linear_core(&weighed.multipliers, true);
        self.engine
            .add(&Constraint::new(Inequality::cardinality(given.iter().map(|&literal| !literal), 1), fact));
        true
    }

    /// Tightens the integers whose other values would violate the sum: for an LP's duals, reduced-cost
    /// fixing. Returns whether it assigned anything. Precondition: the sum is no conflict.
    pub fn imply(&mut self, weighed: &Weighed) -> bool {
        let Some((violation, _)) = self.violation(weighed) else { return false };
        let room = (-violation).floor();
        let (mut fixed, mut lightest) = (Vec::new(), None::<IBig>);
        let mut has_assigned = false;
        for (column, coefficient) in &weighed.sum.terms {
            if self.atoms.is_fixed(*column) || self.facts.kinds[*column] != Kind::Integer {
                continue;
            }
            let (weight, side) = (coefficient.abs(), best_side(coefficient));
            if !self.facts.is_binary(*column) {
                has_assigned |= self.narrow(weighed, *column, side, &weight, &room);
            } else if weight > room {
                let literal = self.at_least(*column, IBig::ONE);
                fixed.push((1, if side == UPPER { literal } else { !literal }));
                lightest = lightest.into_iter().chain([weight]).min();
            }
        }
        let Some(lightest) = lightest else { return has_assigned };
        let (given, _) = self.still_needed(weighed, &(&lightest - room - 1));
        let count = fixed.len() as i64;
        let fact = self.weighed_core(weighed, (&fixed, count), (&given, None), &lightest);
        self.note(Implication { given, implied: fixed.into_iter().map(|term| term.1).collect(), fact });
        true
    }

    /// The literal that the condition holds.
    pub fn literal_of(&mut self, condition: Condition) -> Literal {
        self.bounding(condition.switch, condition.side(), u8::from(condition.value).into())
    }

    /// Switches a row off, if the node would violate the sum under its condition. Returns whether it did.
    /// Precondition: the switch is open.
    pub fn deny(&mut self, condition: Condition, multipliers: Multipliers) -> bool {
        let (literal, level) = (self.literal_of(condition), self.engine.trail.level());
        self.engine.decide(literal);
        self.sync();
        let culprits = self.weigh(multipliers).and_then(|weighed| self.culprits(&weighed));
        self.engine.undo(level);
        self.sync();
        let Some((mut given, fact)) = culprits else { return false };
        given.retain(|&other| other != literal);
        self.note(Implication { given, implied: vec![!literal], fact });
        true
    }

    fn note(&mut self, implication: Implication) {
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

    /// Keeps a general integer within reach of the bound on `side`.
    fn narrow(&mut self, weighed: &Weighed, column: usize, side: usize, weight: &IBig, room: &IBig) -> bool {
        let (reach, [lower, upper]) = (room / weight, self.atoms.ranges[column]);
        let (left, width) = (reach.to_f64().value(), upper - lower);
        if left >= width
            || left > FEW_VALUES.max(width / 2.0)
            || left > LONGEST_REACH
            || width > WIDEST_RANGE && width.is_finite()
        {
            return false;
        }
        let best = self.atoms.bound(&self.facts, column, side).expect("the sum was weighed").exact.floor();
        let spare = weight * (&reach + 1) - room - 1;
        let literal =
            self.bounding(column, 1 - side, if side == UPPER { best - reach } else { best + reach });
        if !self.engine.trail.is_free(literal) {
            return false;
        }
        let (mut given, _) = self.still_needed(weighed, &spare);
        given.retain(|&other| self.atoms.of(other).column != column);
        given.push(!literal);
        let fact = self.weighed_core(weighed, CONTRADICTION, (&given, None), &IBig::ZERO);
        given.pop();
        self.note(Implication { given, implied: vec![literal], fact });
        true
    }

    /// The lower bound on the objective that the sum gives at this node.
    pub fn bound(&mut self, weighed: &Weighed) -> Option<ProvedBound> {
        if weighed.of_objective.is_zero() {
            return None;
        }
        let negligible = weighed.excess.floor().abs() / power_of_ten(BOUND_DIGITS);
        let (given, lost) = self.still_needed(weighed, &negligible);
        let (mantissa, places) =
            round_outwards(&((&weighed.excess - lost) / &weighed.of_objective), BOUND_DIGITS, false);
        let value = RBig::from_parts(mantissa, power_of_ten(places));
        let atom = text::atom(OBJECTIVE, &value);
        let below = NamedLiteral { atom: &atom, is_positive: false };
        let fact = self.weighed_core(weighed, CONTRADICTION, (&given, Some(below)), &IBig::ZERO);
        self.engine.derive_root_units();
        let (nogood, mut hints) = self.engine.decisions_behind(&given);
        hints.push(fact);
        Some(ProvedBound { value, atom, nogood, hints })
    }

    /// Precondition: the cutoff rules the bound's value out.
    pub fn nogood_of_bound(&mut self, bound: &ProvedBound) -> Nogood {
        let mut hints = bound.hints.clone();
        let at_least = NamedLiteral { atom: &bound.atom, is_positive: true };
        hints.push(self.crossing(&[], Some(at_least), &[(OBJECTIVE, UPPER)]));
        (bound.nogood.clone(), self.facts.log.cardinality(&bound.nogood, 1, &mut hints))
    }

    /// The nogood of a conflict, which the engine then learns from. That takes it back.
    pub fn nogood_of_conflict(&mut self, conflict: Slot) -> Nogood {
        self.engine.derive_root_units();
        let nogood = self.engine.derive_refutation(conflict);
        self.engine.learn(conflict);
        nogood
    }
}

fn spelled(multipliers: &Multipliers) -> Arc<str> {
    Line::default().rows(multipliers).0.into()
}
