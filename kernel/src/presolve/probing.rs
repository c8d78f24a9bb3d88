//! Trying both values of each variable: failed literals, common consequences and equivalences.

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashMap;

use crate::base::effort::presolve as effort;
use crate::base::stop::Stop;
use crate::engine::Engine;
use crate::proof::constraint::{Constraint, Draft};
use crate::proof::Log;

/// `literal` equals a representative, which is not itself replaced in the same pass.
pub struct Equivalence {
    pub literal: Literal,
    /// The clauses that `literal` implies the representative, and the converse.
    clauses: [Constraint; 2],
}

/// The clauses that `decision` implies each of `literals`.
fn implications(
    engine: &mut Engine,
    decision: Literal,
    literals: impl Iterator<Item = Literal>,
) -> Vec<Constraint> {
    let conflict = engine.probe(decision);
    assert!(conflict.is_none(), "it did not fail a moment ago");
    let derive = |literal| {
        let (clause, fact) = engine.derive_implication(literal);
        Constraint::new(Inequality::cardinality(clause, 1), fact)
    };
    let clauses = literals.map(derive).collect();
    engine.undo(0);
    clauses
}

/// Leaves the fixings in the engine. Each find extends the budget a little.
pub fn probe_variables(
    engine: &mut Engine,
    is_replaced: &[bool],
    budget: u64,
    stop: &Stop,
) -> Vec<Equivalence> {
    let (start, first_units) = (engine.statistics.ticks, engine.unit_count());
    let (mut equivalences, mut is_merged) = (Vec::new(), is_replaced.to_vec());
    for variable in 1..engine.variable_end() {
        let finds = (engine.unit_count() - first_units + equivalences.len()) as u64;
        let earned = budget / effort::START_PARTS + effort::PROBING_PER_FIND * finds;
        let is_spent = engine.statistics.ticks - start > budget.min(earned);
        if is_spent || !engine.propagate_and_learn() || (variable % 64 == 0 && stop.is_set()) {
            break;
        }
        let literal = Literal::new(variable, true);
        if !engine.trail.is_free(literal) || !engine.order.active[variable] || is_merged[variable] {
            continue;
        }
        let mut implied = Vec::new();
        let conflict = engine.probe(literal).or_else(|| {
            implied = engine.trail.implied().to_vec();
            engine.undo(0);
            engine.probe(!literal)
        });
        if let Some(conflict) = conflict {
            engine.learn(conflict);
            continue;
        }
        implied.retain(|&other| {
            engine.trail.is_true(other) || (engine.trail.is_false(other) && !is_merged[other.variable()])
        });
        let otherwise: Vec<Literal> =
            implied.iter().map(|&other| if engine.trail.is_true(other) { other } else { !other }).collect();
        engine.undo(0);
        if implied.is_empty() {
            continue;
        }
        let if_true = implications(engine, literal, implied.iter().copied());
        let if_false = implications(engine, !literal, otherwise.iter().copied());
        for ((other, opposite), (first, second)) in
            implied.into_iter().zip(otherwise).zip(if_true.into_iter().zip(if_false))
        {
            if other == opposite {
                let unit = Draft::sum(&engine.log, [(Int::ONE, &first), (Int::ONE, &second)]).saturate();
                engine.add(&unit.finish_on_demand(&engine.log));
            } else {
                (is_merged[variable], is_merged[other.variable()]) = (true, true);
                equivalences.push(Equivalence { literal: other, clauses: [second, first] });
            }
        }
    }
    equivalences
}

/// Rewrites the constraints over representatives. The clauses stay, to give the others their values.
pub fn substitute(log: &Log, constraints: &mut Vec<Constraint>, equivalences: Vec<Equivalence>) {
    let mut bridges: FxHashMap<Literal, &Constraint> = FxHashMap::default();
    for Equivalence { literal, clauses } in &equivalences {
        bridges.extend([(*literal, &clauses[0]), (!*literal, &clauses[1])]);
    }
    for constraint in constraints.iter_mut() {
        let parts: Vec<_> = constraint
            .terms
            .iter()
            .filter_map(|term| Some((term.0.clone(), *bridges.get(&term.1)?)))
            .collect();
        if !parts.is_empty() {
            *constraint =
                Draft::sum(log, parts.into_iter().chain([(Int::ONE, &*constraint)])).finish_on_demand(log);
        }
    }
    constraints.extend(equivalences.into_iter().flat_map(|equivalence| equivalence.clauses));
}
