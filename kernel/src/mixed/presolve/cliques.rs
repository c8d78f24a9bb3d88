//! Clique merging: an at-most-one row takes in literals that all of its own exclude, and so stands for other rows too.

use certihs_checker::base::literal::Literal;
use dashu_base::{Abs, Signed};
use dashu_int::IBig;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::engine::cliques::extended;
use crate::mixed::facts::Sum;
use crate::mixed::prover::Prover;
use crate::mixed::Relaxation;

/// The literals of which the row allows one, if it says just that.
fn at_most_one(prover: &mut Prover, name: usize) -> Option<Vec<Literal>> {
    let facts = &mut prover.facts;
    let is_plain = |(column, value): &(usize, IBig)| {
        facts.is_binary(*column) && !facts.is_fixed(*column) && value.abs().is_one()
    };
    let sides = facts.rows[name].terms.iter().all(is_plain).then(|| facts.sides_of(name))?;
    let [side] = &sides[..] else { return None };
    let Sum { terms, right } = facts.sum(side, &[]);
    (right + 1 == terms.iter().filter(|term| term.1.is_positive()).count().into()).then_some(())?;
    let literal = |(column, value): (usize, IBig)| {
        let literal = prover.at_least(column, IBig::ONE);
        if value.is_negative() {
            literal
        } else {
            !literal
        }
    };
    Some(terms.into_iter().map(literal).collect())
}

/// Returns whether there are fewer rows. Precondition: the engine is at the root.
pub fn merge(relaxation: &mut Relaxation, stop: &Stop) -> bool {
    let Relaxation { prover, exclusions, .. } = relaxation;
    let names = prover.facts.defining.clone().into_iter();
    let mut rows: Vec<(usize, Vec<Literal>)> =
        names.filter_map(|name| Some((name, at_most_one(prover, name)?))).collect();
    rows.sort_by_key(|row| std::cmp::Reverse(row.1.len()));
    let mut places_of = FxHashMap::<Literal, Vec<usize>>::default();
    for (place, (_, literals)) in rows.iter().enumerate() {
        literals.iter().for_each(|&literal| places_of.entry(literal).or_default().push(place));
    }
    let Prover { engine, facts, .. } = prover;
    let last_tick =
        engine.statistics.ticks + effort::MERGING_TICKS + effort::MERGING_PER_TERM * facts.size() as u64;
    let (mut cliques, mut dropped) = (Vec::new(), FxHashSet::default());
    for (name, literals) in &rows {
        if engine.statistics.ticks > last_tick || stop.is_set() || !engine.propagate_and_learn() {
            break;
        }
        if dropped.contains(name) {
            continue;
        }
        // The more rows a literal is in, the likelier it completes one.
        let price = |literal| places_of.get(&literal).map(|places| -(places.len() as f64));
        let Some(clique) = extended(engine, literals, price, exclusions, last_tick) else { continue };
        let mut counts = FxHashMap::<usize, usize>::default();
        for &place in clique.literals().flat_map(|literal| &places_of[&!literal]) {
            *counts.entry(place).or_default() += 1;
            engine.statistics.ticks += 5;
        }
        let within = counts.into_iter().filter(|&(place, count)| count == rows[place].1.len());
        let within: Vec<usize> =
            within.map(|entry| rows[entry.0].0).filter(|row| !dropped.contains(row)).collect();
        if within.len() > 1 {
            dropped.extend(within);
            cliques.push(clique);
        }
    }
    let added = prover.constraints_to_rows(&cliques);
    prover.facts.defining.retain(|row| !dropped.contains(row));
    prover.facts.defining.extend(added);
    !cliques.is_empty()
}
