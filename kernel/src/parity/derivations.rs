//! Parity constraints in the proof: their equations, sums of those, and the clauses that a sum implies.

use certihs_checker::base::inequality::{Inequality, Term};
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::finding::{Parity, Source};
use super::System;
use crate::proof::constraint::Constraint;
use crate::proof::{Definition, Fact, Log};

impl System {
    /// The two halves of the sum of these parities' equations. Precondition: there is at least one.
    pub(super) fn totals(&self, parities: &[u32]) -> [Fact; 2] {
        let halves = |index: u32| {
            self.equations[index as usize].get_or_init(|| equation(&self.log, &self.parities[index as usize]))
        };
        [0, 1].map(|side| {
            let mut derivation = self.log.derivation();
            derivation.push_sum(parities.iter().map(|&index| (Int::ONE, &halves(index)[side])));
            self.log.polish_on_demand(&mut derivation)
        })
    }

    /// With the literals added, either half has even coefficients and an odd degree. So halving rounds both up,
    /// and all but the literals cancels in their sum.
    ///
    /// Precondition: the literals have the sum's variables, and its parity is wrong if all are false.
    pub(super) fn clause(&self, totals: &[Fact; 2], literals: &[Literal]) -> Fact {
        let mut derivation = self.log.derivation();
        for total in totals {
            derivation.push(total);
            for &literal in literals {
                derivation.add_axiom(literal, Int::ONE);
            }
            derivation.divide(Int::Small(2));
        }
        self.log.polish_on_demand(derivation.add())
    }
}

/// For clauses it says that the variables add up to the parity and twice their number of pairs, which fresh
/// variables count.
fn equation(log: &Log, parity: &Parity) -> [Fact; 2] {
    let clauses = match &parity.source {
        Source::Equation(halves) => return halves.clone().map(|half| half.fact),
        Source::Clauses(clauses) => clauses,
    };
    let one = |&variable: &u32| (Int::ONE, Literal::new(variable as usize, true));
    let (ones, odd): (Vec<Term>, usize) = (parity.variables.iter().map(one).collect(), parity.is_odd.into());
    let has_pairs = |pairs: usize| log.define(Inequality::new(ones.clone(), (2 * pairs + odd).into()));
    let counters: Vec<Definition> = (1..=(ones.len() - odd) / 2).map(has_pairs).collect();
    let twice_the_pairs = counters.iter().map(|counter| (Int::Small(-2), counter.literal));
    let at_least = Inequality::new(ones.iter().cloned().chain(twice_the_pairs).collect(), odd.into());
    [at_least.clone(), at_least.reversed()].map(|half| {
        // A literal stands for the half, so that the proof by cases is one of clauses.
        let (degree, holds) = (half.degree.clone(), log.define(half));
        let definitions = counters.iter().flat_map(|counter| [&counter.forward, &counter.backward]);
        let hints: Vec<Fact> = definitions.chain([&holds.backward]).map(|each| each.fact.clone()).collect();
        let unit = by_cases(log, clauses, 0, holds.literal, &hints);
        let mut derivation = log.derivation();
        log.polish_on_demand(derivation.push(&holds.forward.fact).push(&unit).multiply(degree).add())
    })
}

/// That `goal` holds if the first `depth` literals, which the `clauses` share, are false. Once only one clause
/// is left it gives the last variable its value, and then `hints` propagate the goal.
fn by_cases(log: &Log, clauses: &[Constraint], depth: usize, goal: Literal, hints: &[Fact]) -> Fact {
    let mut premises: Vec<Fact> = match clauses {
        [clause] => [&clause.fact].into_iter().chain(hints).cloned().collect(),
        _ => clauses
            .chunks(clauses.len() / 2)
            .map(|case| by_cases(log, case, depth + 1, goal, hints))
            .collect(),
    };
    let literals: Vec<Literal> = clauses[0].literals().take(depth).chain([goal]).collect();
    log.cardinality_on_demand(&literals, 1, &mut premises)
}
