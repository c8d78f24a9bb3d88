//! A smaller and tighter model for the whole search, each step with its line of the proof; and restricted models.
//!
//! Floating point finds the steps, and exact arithmetic takes them. See Achterberg and others, "Presolve Reductions in
//! Mixed Integer Programming" (2020).

mod bounds;
pub mod cliques;
pub mod components;
mod domination;
mod duals;
pub mod implications;
mod integrality;
pub mod lattice;
mod matrix;
mod parallel;
pub mod probing;
mod restriction;
mod rows;
mod substitution;
pub mod symmetry;

pub use self::bounds::{propagate, tighten_by, Start};
pub use self::integrality::make_whole;
pub use self::restriction::Restriction;
pub use self::rows::round_cutoff;
use super::facts::Facts;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;

#[derive(Clone, Copy)]
pub struct Steps {
    /// Bounds, implied integers, rounded rows and smaller coefficients.
    pub tightening: bool,
    /// Dropping the rows that the bounds or a parallel row imply.
    pub subsumption: bool,
    /// Those that drop solutions.
    pub dominance: bool,
    /// Substitution, and a lattice basis for integers without bounds.
    pub elimination: bool,
    pub probing: bool,
    pub clique_merging: bool,
    /// These two drop solutions as well.
    pub symmetry: bool,
    pub components: bool,
}

pub fn presolve(facts: &mut Facts, steps: Steps, stop: &Stop) {
    let goes_on = |facts: &Facts| !facts.is_empty() && !stop.is_set();
    for _ in 0..effort::PRESOLVE_ROUNDS {
        let before = line_count(facts);
        if steps.tightening {
            propagate(facts, Start::AllRows, stop);
        }
        rows::settle_conditions(facts);
        if steps.subsumption && goes_on(facts) {
            rows::simplify(facts, stop);
        }
        if steps.tightening && goes_on(facts) {
            rows::strengthen(facts, stop);
        }
        if steps.dominance && goes_on(facts) {
            duals::reduce(facts, stop);
        }
        if steps.subsumption && goes_on(facts) {
            parallel::merge_rows(facts);
        }
        if steps.elimination && goes_on(facts) {
            substitution::substitute(facts, stop);
        }
        if !goes_on(facts) || effort::PRESOLVE_PARTS * before.saturating_sub(line_count(facts)) <= before {
            break;
        }
    }
    if steps.tightening {
        propagate(facts, Start::AllRows, stop);
    }
    round_cutoff(facts);
    if steps.subsumption && goes_on(facts) {
        rows::simplify(facts, stop);
    }
}

fn line_count(facts: &Facts) -> usize {
    facts.open_columns().count() + facts.defining.len()
}
