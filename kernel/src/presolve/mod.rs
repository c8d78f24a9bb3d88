//! Certified presolve. Its result has the same optimum as its input, and each of its solutions extends to one
//! of the input that costs the same. Variables keep their numbers.

mod cliques;
pub mod components;
mod costs;
mod dominance;
mod elimination;
pub mod extension;
mod merging;
mod probing;
pub mod structure;
mod table;

use std::sync::Arc;

use certihs_checker::base::inequality::{Inequality, Objective};
use certihs_checker::base::integer::Int;

use crate::base::effort::presolve as effort;
use crate::base::stop::Stop;
use crate::engine::{Engine, Settings};
use crate::parity::System;
use crate::proof::constraint::Constraint;
use crate::proof::Log;
use crate::symmetry::{break_symmetries, Methods};
use costs::Costs;
use elimination::Eliminator;
use extension::Extension;
use table::Table;

#[derive(Clone, Copy)]
pub struct Steps {
    /// Whether the constraints are the proof's inputs. Only then can solutions be removed.
    pub is_input: bool,
    pub subsumption: bool,
    /// Pure and dominated columns, which remove solutions.
    pub dominance: bool,
    /// These remove solutions too.
    pub symmetry: Methods,
    pub parity: bool,
    pub probing: bool,
    pub equivalences: bool,
    pub tightening: bool,
    pub at_most_ones: bool,
    pub clique_merging: bool,
    pub elimination: bool,
}

pub struct Presolved {
    pub units: Vec<Constraint>,
    /// Free of fixed literals; a single contradiction if the input is refuted.
    pub constraints: Vec<Constraint>,
    /// Clauses that break symmetries. They are implied in the proof, but a solution need not obey them.
    pub breaking: Vec<Constraint>,
    pub symmetries: usize,
    /// Their variables may have been eliminated since.
    pub parities: Option<Arc<System>>,
    /// Free of eliminated variables.
    pub objective: Objective,
    /// Says that the input's objective is no less.
    pub link: Constraint,
    pub extension: Extension,
    pub ticks: u64,
}

/// Each step may cost about `budget` ticks. Precondition for `dominance` and `symmetry`: no step has been written.
pub fn presolve(
    log: &Log,
    constraints: Vec<Constraint>,
    breaking: Vec<Constraint>,
    objective: &Objective,
    steps: Steps,
    budget: u64,
    stop: &Stop,
) -> Presolved {
    let (objective, link) = (objective.clone(), log.propagation(Inequality::default(), Vec::new()));
    let mut state = Presolved {
        units: Vec::new(),
        constraints,
        breaking,
        symmetries: 0,
        parities: None,
        objective,
        link,
        extension: Extension::default(),
        ticks: 0,
    };
    let is_open = |state: &Presolved| !state.is_refuted() && !stop.is_set();
    let seeks_symmetry = steps.is_input && steps.symmetry.are_any() && log.accepts_reductions();
    log.hold_back_steps(seeks_symmetry);
    state.with_engine(log, stop, |_| ());
    // The checker confirms a dominance by propagation alone, so these go before any other reasoning.
    if is_open(&state) {
        let fixings = state.strike(log, steps, budget, stop);
        if seeks_symmetry {
            state.break_symmetries(log, &fixings, steps.symmetry, stop);
        }
    }
    log.hold_back_steps(false);
    state.probe(log, steps, budget, stop);
    // After a stop the constraints may not have been simplified, which the other steps rely on.
    if steps.tightening && is_open(&state) {
        state.constraints.iter_mut().for_each(|constraint| tighten(log, constraint));
    }
    if steps.at_most_ones && is_open(&state) {
        cliques::merge_binary_clauses(log, &mut state.constraints, budget);
    }
    if steps.parity && is_open(&state) {
        state.solve_parities(log, steps, budget, stop);
    }
    if (steps.clique_merging || steps.elimination) && is_open(&state) {
        state.shrink(log, steps, budget, stop);
    }
    state
}

impl Presolved {
    fn is_refuted(&self) -> bool {
        self.constraints.first().is_some_and(|first| first.is_contradiction())
    }

    fn size(&self) -> u64 {
        self.constraints.iter().map(|constraint| constraint.terms.len() as u64).sum()
    }

    fn take_table(&mut self, log: &Log, budget: u64) -> Table {
        self.ticks += effort::PASS_PER_TERM * self.size();
        Table::new(std::mem::take(&mut self.constraints), log.variable_count(), budget)
    }

    /// Subsumption and dominance, until neither finds more. Returns the fixings.
    fn strike(&mut self, log: &Log, steps: Steps, budget: u64, stop: &Stop) -> Vec<Constraint> {
        let mut table = self.take_table(log, budget);
        let may_reduce = steps.is_input && steps.dominance && log.accepts_reductions();
        let mut fixings = Vec::new();
        loop {
            let before = (fixings.len(), table.removed);
            if may_reduce {
                fixings.extend(dominance::fix_pure_literals(log, &mut table, &self.objective, &self.units));
            }
            if steps.subsumption {
                table.remove_subsumed();
            }
            if may_reduce {
                fixings.extend(dominance::fix_dominated_literals(log, &mut table, &self.objective));
            }
            if before == (fixings.len(), table.removed) || table.work > budget || stop.is_set() {
                break;
            }
        }
        self.ticks += table.work;
        self.constraints = fixings.iter().cloned().chain(table.into_constraints()).collect();
        fixings
    }

    /// All searches gain by its fixings, so those join the constraints.
    fn break_symmetries(&mut self, log: &Log, fixings: &[Constraint], methods: Methods, stop: &Stop) {
        let breaking = break_symmetries(log, &[&self.units, fixings].concat(), methods, stop);
        self.constraints.extend(breaking.fixings);
        self.breaking.extend(breaking.clauses);
        self.symmetries = breaking.symmetries;
    }

    /// It comes after at-most-ones, which complete equations, and before elimination, which takes them apart.
    fn solve_parities(&mut self, log: &Log, steps: Steps, budget: u64, stop: &Stop) {
        let inputs = if steps.is_input { log.inputs() } else { Vec::new() };
        let system = System::find(log, &self.constraints, &inputs, &self.units);
        let consequences = system.consequences(stop);
        self.ticks += consequences.ticks + effort::PASS_PER_TERM * self.size() / 4;
        let clauses = system.derive(consequences);
        if !clauses.is_empty() {
            self.constraints.extend(clauses);
            self.probe(log, steps, budget, stop);
        }
        self.parities = Some(Arc::new(system));
    }

    /// Substitution can uncover more equivalences, so the passes go on while they find some and are cheap.
    fn probe(&mut self, log: &Log, steps: Steps, budget: u64, stop: &Stop) {
        let (mut is_replaced, start) = (vec![false; log.variable_count() + 1], self.ticks);
        loop {
            let (mut equivalences, left) = (Vec::new(), budget.saturating_sub(self.ticks - start));
            self.with_engine(log, stop, |engine| {
                if steps.probing && left > 0 {
                    equivalences = probing::probe_variables(engine, &is_replaced, left, stop);
                }
            });
            if !steps.equivalences || equivalences.is_empty() || self.is_refuted() || stop.is_set() {
                return;
            }
            equivalences.iter().for_each(|equivalence| is_replaced[equivalence.literal.variable()] = true);
            probing::substitute(log, &mut self.constraints, equivalences);
        }
    }

    /// Clique merging, and then elimination.
    fn shrink(&mut self, log: &Log, steps: Steps, budget: u64, stop: &Stop) {
        let mut table = self.take_table(log, budget);
        self.units.iter().flat_map(|unit| unit.literals()).for_each(|literal| drop(table.fix(literal)));
        if steps.clique_merging {
            merging::merge_at_most_ones(log, &mut table);
        }
        if steps.elimination {
            table.budget = table.work + budget;
            let earned = table.work + budget / effort::START_PARTS;
            let mut costs = Costs::new(&self.objective, log.variable_count());
            let extension = &mut self.extension;
            let mut is_frozen = vec![false; log.variable_count() + 1];
            let breaking = self.breaking.iter().flat_map(|clause| clause.literals());
            breaking.for_each(|literal| is_frozen[literal.variable()] = true);
            Eliminator {
                log,
                table: &mut table,
                costs: &mut costs,
                extension,
                is_frozen: &is_frozen,
                earned,
            }
            .run(steps.subsumption, stop);
            (self.objective, self.link) = costs.finish(log);
        }
        let propagates = table.indexed_rows().any(|(_, row)| row.total() < &row.degree + &row.largest());
        self.ticks += table.work;
        self.constraints = table.into_constraints().collect();
        if propagates {
            self.with_engine(log, stop, |_| ());
        }
    }

    /// Propagates, lets `work` go on with the engine, and takes back what is left of the constraints.
    fn with_engine(&mut self, log: &Log, stop: &Stop, work: impl FnOnce(&mut Engine)) {
        let mut engine =
            Engine::new(log.clone(), Settings { clausal_learning: true, ..Settings::default() }, 0);
        for (index, constraint) in self.units.iter().chain(&self.constraints).enumerate() {
            if index % 4096 == 0 && stop.is_set() {
                return;
            }
            engine.add(constraint);
        }
        if engine.propagate_and_learn() {
            work(&mut engine);
        }
        let is_open = engine.propagate_and_learn();
        self.units = engine.units_from(0);
        self.ticks += engine.statistics.ticks + effort::PASS_PER_TERM * self.size();
        if is_open {
            self.constraints = engine.simplified(std::mem::take(&mut self.constraints));
            self.breaking = engine.simplified(std::mem::take(&mut self.breaking));
        } else {
            self.constraints = engine.refutation.into_iter().collect();
        }
    }
}

/// Replaces a constraint by a cardinality constraint with the same solutions, or else drops terms too
/// small to ever matter, where the others share a divisor.
fn tighten(log: &Log, constraint: &mut Constraint) {
    if constraint.largest().is_one() {
        return;
    }
    let mut sizes: Vec<&Int> = constraint.terms.iter().map(|term| &term.0).collect();
    sizes.sort_unstable();
    let count_needed = |sizes: &mut dyn Iterator<Item = &&Int>| {
        let mut reached = Int::ZERO;
        let mut count = 0;
        for size in sizes {
            if reached >= constraint.degree {
                break;
            }
            reached += size;
            count += 1;
        }
        count
    };
    if count_needed(&mut sizes.iter()) == count_needed(&mut sizes.iter().rev()) {
        *constraint = constraint.draft(log).round_to_cardinality().finish_on_demand(log);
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
            let draft = constraint.draft(log).weaken(|coefficient, _| coefficient < size);
            *constraint = draft.divide(&divisor).finish_on_demand(log);
            return;
        }
    }
}
