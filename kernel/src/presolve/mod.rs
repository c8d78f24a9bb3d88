//! Certified presolve. Its result has the same optimum as its input, over the same variables, and each of
//! its solutions is one of the input.

mod cliques;
pub mod components;
mod dominance;
mod probing;
mod table;

use crate::constraint::Constraint;
use crate::engine::{Engine, Settings};
use crate::inequality::Objective;
use crate::integer::Int;
use crate::proof::Proof;
use crate::stop::Stop;

#[derive(Clone, Copy)]
pub struct Steps {
    pub subsumption: bool,
    /// Pure and dominated columns, which remove solutions.
    pub dominance: bool,
    pub probing: bool,
    pub equivalences: bool,
    pub tightening: bool,
    pub at_most_ones: bool,
}

pub struct Presolved {
    pub units: Vec<Constraint>,
    /// Free of fixed literals; a single contradiction if the input is refuted.
    pub constraints: Vec<Constraint>,
}

/// Precondition: `constraints` are all those of the proof.
pub fn presolve(
    proof: &Proof,
    constraints: Vec<Constraint>,
    objective: &Objective,
    steps: Steps,
    stop: &Stop,
) -> Presolved {
    let size: usize = constraints.iter().map(|constraint| constraint.terms.len()).sum();
    let budget = (5_000_000 + 40 * size as u64).min(40_000_000);
    let mut state = Presolved { units: Vec::new(), constraints };
    state.with_engine(proof, stop, |_| ());
    // The checker confirms a dominance by propagation alone, so these go before any other reasoning.
    if !state.is_refuted() && !stop.is_set() {
        let mut table =
            table::Table::new(std::mem::take(&mut state.constraints), proof.variable_count(), budget);
        let may_reduce = steps.dominance && proof.accepts_reductions();
        let mut fixings = Vec::new();
        loop {
            let before = (fixings.len(), table.removed);
            if may_reduce {
                fixings.extend(dominance::fix_pure_literals(proof, &mut table, objective, &state.units));
            }
            if steps.subsumption {
                table.remove_subsumed();
            }
            if may_reduce {
                fixings.extend(dominance::fix_dominated_literals(proof, &mut table, objective));
            }
            if before == (fixings.len(), table.removed) || table.work > budget || stop.is_set() {
                break;
            }
        }
        state.constraints = fixings.into_iter().chain(table.into_constraints()).collect();
    }
    // Substitution can uncover more equivalences, so the rounds go on while they find some and are cheap.
    let (mut is_replaced, mut spent) = (vec![false; proof.variable_count() + 1], 0);
    loop {
        let mut equivalences = Vec::new();
        state.with_engine(proof, stop, |engine| {
            if steps.probing && spent < budget {
                equivalences = probing::probe_variables(engine, &is_replaced, budget - spent, stop);
            }
            spent += engine.statistics.ticks + 20 * size as u64;
        });
        if !steps.equivalences || equivalences.is_empty() || state.is_refuted() || stop.is_set() {
            break;
        }
        equivalences.iter().for_each(|equivalence| is_replaced[equivalence.literal.variable()] = true);
        probing::substitute(proof, &mut state.constraints, equivalences);
    }
    // After a stop the constraints may not have been simplified, which tightening relies on.
    if steps.tightening && !state.is_refuted() && !stop.is_set() {
        state.constraints.iter_mut().for_each(|constraint| tighten(proof, constraint));
    }
    if steps.at_most_ones && !stop.is_set() {
        cliques::merge_binary_clauses(proof, &mut state.constraints, budget);
    }
    state
}

impl Presolved {
    fn is_refuted(&self) -> bool {
        self.constraints.first().is_some_and(|first| first.is_contradiction())
    }

    /// Propagates, lets `work` go on with the engine, and takes back what is left of the constraints.
    fn with_engine(&mut self, proof: &Proof, stop: &Stop, work: impl FnOnce(&mut Engine)) {
        let mut engine =
            Engine::new(proof.clone(), Settings { clausal_learning: true, ..Settings::default() }, 0);
        for (index, constraint) in self.units.iter().chain(&self.constraints).enumerate() {
            if index % 4096 == 0 && stop.is_set() {
                return;
            }
            engine.add(constraint);
        }
        if engine.settle() {
            work(&mut engine);
        }
        let is_open = engine.settle();
        self.units = engine.units_from(0);
        if is_open {
            self.constraints = engine.simplified(std::mem::take(&mut self.constraints));
        } else {
            self.constraints = engine.refutation.into_iter().collect();
        }
    }
}

/// Replaces a constraint by a cardinality constraint with the same solutions, or else drops terms too
/// small to ever matter, where the others share a divisor.
fn tighten(proof: &Proof, constraint: &mut Constraint) {
    if constraint.largest().is_one() {
        return;
    }
    let mut sizes: Vec<&Int> = constraint.terms.iter().map(|term| &term.0).collect();
    sizes.sort_unstable();
    let count_needed = |sizes: &mut dyn Iterator<Item = &&Int>| {
        let mut reached = Int::ZERO;
        sizes.take_while(|size| (reached < constraint.degree, reached += size).0).count()
    };
    if count_needed(&mut sizes.iter()) == count_needed(&mut sizes.iter().rev()) {
        *constraint = constraint.draft(proof).round_to_cardinality().finish_on_demand(proof);
        return;
    }
    let (mut small_total, mut divisor) = (constraint.total(), Int::ZERO);
    for (index, &size) in sizes.iter().enumerate().skip(1).rev() {
        (small_total, divisor) = (&small_total - size, divisor.gcd(size));
        if divisor.is_one() {
            return;
        }
        let is_idle =
            (&constraint.degree - &small_total).divide_up(&divisor) == constraint.degree.divide_up(&divisor);
        if is_idle && sizes[index - 1] < size {
            let draft = constraint.draft(proof).weaken(|coefficient, _| coefficient < size);
            *constraint = draft.divide(&divisor).finish_on_demand(proof);
            return;
        }
    }
}
