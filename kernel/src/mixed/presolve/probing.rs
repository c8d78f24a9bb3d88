//! Probing: each 0-1 column is tried both ways, with the engine and the rows propagating.
//!
//! A way that fails is learned from. What both ways imply holds, and a literal that follows the column both ways is
//! equivalent to it. Its two clauses become rows, which presolve then joins and substitutes.

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::literal::Literal;
use dashu_int::IBig;
use rustc_hash::FxHashSet;

use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::mixed::propagation::Propagator;
use crate::mixed::Relaxation;
use crate::proof::constraint::Constraint;

/// Returns whether it has found anything. Precondition: the engine is at the root.
pub fn probe(relaxation: &mut Relaxation, stop: &Stop) -> bool {
    relaxation.propagator = Propagator::new(&relaxation.prover.facts);
    let facts = &relaxation.prover.facts;
    let mut counts = vec![0_u32; facts.column_count()];
    facts.defining.iter().flat_map(|&row| &facts.rows[row].terms).for_each(|term| counts[term.0] += 1);
    let mut columns: Vec<usize> = facts.open_columns().filter(|&column| facts.is_binary(column)).collect();
    columns.sort_by_key(|&column| std::cmp::Reverse(counts[column]));
    let size = facts.size() as u64;
    let last_tick = relaxation.ticks() + effort::PROBING_TICKS + effort::PROBING_PER_TERM * size;
    let mut patience = relaxation.ticks() + (last_tick - relaxation.ticks()) / effort::IDLE_PROBING_PARTS;
    let (mut replaced, mut clauses) = (FxHashSet::default(), Vec::new());
    relaxation.propagator.is_eager = true;
    for column in columns {
        if !settle(relaxation) || relaxation.ticks() > patience.min(last_tick) || stop.is_set() {
            break;
        }
        let found = relaxation.prover.engine.unit_count() + replaced.len();
        if !replaced.contains(&column) {
            let literal = relaxation.prover.at_least(column, IBig::ONE);
            probe_both_ways(relaxation, literal, &mut replaced, &mut clauses);
        }
        patience += effort::PROBING_FIND_TICKS
            * (relaxation.prover.engine.unit_count() + replaced.len() - found) as u64;
    }
    settle(relaxation);
    relaxation.propagator.is_eager = false;
    let rows = relaxation.prover.constraints_to_rows(&clauses);
    relaxation.prover.facts.defining.extend(rows);
    !clauses.is_empty() || relaxation.prover.has_new_units()
}

/// Propagates at the root. Returns false once that is refuted.
fn settle(relaxation: &mut Relaxation) -> bool {
    relaxation.prover.implications.clear();
    while relaxation.prover.engine.refutation.is_none() {
        let Some(conflict) = relaxation.propagate() else { return true };
        relaxation.prover.engine.learn(conflict);
    }
    false
}

/// Opens a level for the literal. If that fails, the engine learns and is back at the root.
fn suppose(relaxation: &mut Relaxation, literal: Literal) -> bool {
    if !relaxation.prover.engine.trail.is_free(literal) {
        return false;
    }
    relaxation.prover.engine.decide(literal);
    let conflict = relaxation.propagate();
    conflict.map(|conflict| relaxation.prover.engine.learn(conflict)).is_none()
}

fn implication(relaxation: &mut Relaxation, implied: Literal) -> Constraint {
    let (literals, fact) = relaxation.prover.engine.derive_implication(implied);
    Constraint::new(Inequality::cardinality(literals, 1), fact)
}

fn probe_both_ways(
    relaxation: &mut Relaxation,
    literal: Literal,
    replaced: &mut FxHashSet<usize>,
    clauses: &mut Vec<Constraint>,
) {
    if !suppose(relaxation, !literal) {
        return;
    }
    let if_false: FxHashSet<Literal> = relaxation.prover.engine.trail.implied().iter().copied().collect();
    relaxation.exclusions.record(&mut relaxation.prover.engine, !literal);
    if !suppose(relaxation, literal) {
        return;
    }
    let (facts, atoms) = (&relaxation.prover.facts, &relaxation.prover.atoms);
    let is_new_column = |other: Literal| {
        let column = atoms.of(other).column;
        facts.is_binary(column) && atoms.threshold(other) == 1.0 && !replaced.contains(&column)
    };
    let is_shared =
        |other: &Literal| if_false.contains(other) || if_false.contains(&!*other) && is_new_column(*other);
    let shared: Vec<Literal> =
        relaxation.prover.engine.trail.implied().iter().copied().filter(is_shared).collect();
    let if_true: Vec<Constraint> = shared.iter().map(|&other| implication(relaxation, other)).collect();
    relaxation.exclusions.record(&mut relaxation.prover.engine, literal);
    if shared.is_empty() || !suppose(relaxation, !literal) {
        return;
    }
    let mut pairs = Vec::new();
    for (other, first) in shared.into_iter().zip(if_true) {
        let trail = &relaxation.prover.engine.trail;
        if let Some(implied) = [other, !other].into_iter().find(|&each| trail.is_true(each)) {
            pairs.push((other, implied == other, [first, implication(relaxation, implied)]));
        }
    }
    relaxation.prover.engine.undo(0);
    for (other, is_unit, pair) in pairs {
        let engine = &mut relaxation.prover.engine;
        if is_unit {
            let fact = engine.log.cardinality(&[other], 1, &mut pair.map(|clause| clause.fact).into());
            engine.add(&Constraint::new(Inequality::cardinality([other], 1), fact));
        } else {
            pair.iter().for_each(|clause| engine.add(clause));
            replaced.insert(relaxation.prover.atoms.of(other).column);
            clauses.extend(pair);
        }
    }
}
