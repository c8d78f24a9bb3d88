//! A sum of rows against a node's bounds: a conflict, tighter integers, or a bound on the objective, each as a core.

use std::sync::Arc;

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::literal::Literal;
use dashu_base::{Abs, Signed};
use dashu_int::IBig;
use dashu_ratio::RBig;
use rustc_hash::FxHashSet;

use super::atoms::side_of;
use super::facts::text::{self, NamedLiteral};
use super::facts::{best_side, Condition, Kind, Multipliers, Sum, OBJECTIVE, UPPER};
use super::numbers::{power_of_ten, round_outwards, Total};
use super::prover::{spelled, Implication, Nogood, Prover, CONTRADICTION};
use crate::engine::Slot;
use crate::proof::constraint::Constraint;
use crate::proof::Fact;

/// A proved bound is rounded down to so many digits.
const BOUND_DIGITS: i32 = 12;
/// A general integer gets a new atom from a sum only if that leaves it at most so many values, or half its
/// own.
pub const FEW_VALUES: f64 = 16.0;
/// It gets none past these: there floats no longer tell one value from the next.
const LONGEST_REACH: f64 = 1e9;
const WIDEST_RANGE: f64 = 1e15;
/// A dual proof is learned if it has at most so many literals.
const LONGEST_DUAL_PROOF: usize = 1000;

/// Under the decisions of `nogood`, the objective is at least `value`.
pub struct ProvedBound {
    pub value: RBig,
    atom: String,
    nogood: Vec<Literal>,
    /// By these the decisions propagate the atom.
    hints: Vec<Fact>,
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

impl Prover {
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

    /// Keeps the linear core of an LP's conflict for the engine to learn too, if it is short. It holds at other
    /// nodes than the clause does.
    pub fn note_dual_proof(&mut self, weighed: &Weighed) {
        let is_open = |term: &&(usize, IBig)| self.facts.is_binary(term.0) && !self.facts.is_fixed(term.0);
        if (1..=LONGEST_DUAL_PROOF).contains(&weighed.sum.terms.iter().filter(is_open).count()) {
            self.dual_proof = self.linear_core(&weighed.multipliers, true);
        }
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
}
