//! What is asked of a formula: its objective, the best solution so far, and the cutoff that this gives.
//!
//! The log knows none of these. They reach it as steps, and at the end as the conclusion.

use std::sync::{Arc, Mutex};

use certihs_checker::base::inequality::{Inequality, Objective};
use certihs_checker::base::integer::Int;

use super::constraint::Constraint;
use super::definitions::Definitions;
use super::fact::{lock, Fact, Rule};
use super::writer::{Conclusion, Writer};
use super::Log;

struct Solution {
    value: Int,
    /// Covers the input's variables, and any fresh ones that a reduction has looked at.
    assignment: Vec<u8>,
}

/// Its lock is never held while the journal's is waited for.
#[derive(Default)]
pub struct Incumbent {
    best: Option<Solution>,
    /// The value and constraint ID of the last solution written.
    written: Option<(Int, u64)>,
}

impl Incumbent {
    /// One `soli` of the best solution serves all the cutoffs met on the way to it. That solution
    /// obeys every live constraint, since they rest on the cutoffs of worse solutions only.
    pub(super) fn write_cutoff(
        &mut self,
        value: &Int,
        definitions: &mut Definitions,
        writer: &mut Writer,
    ) -> u64 {
        if self.written.as_ref().is_none_or(|(written, _)| written > value) {
            let best = self.best.as_ref().expect("a cutoff comes from a solution");
            let id = writer.improving_solution(&definitions.extend(&best.assignment));
            self.written = Some((best.value.clone(), id));
        }
        let (written, id) = self.written.as_ref().expect("it has just been written");
        writer.loosen(*id, &(value - written))
    }
}

pub enum Offer {
    /// The index of an input inequality that the assignment violates.
    Violates(usize),
    NoBetter,
    /// The new best value, and the constraint that the objective, if there is one, is below it.
    Improves(Int, Constraint),
}

pub struct Query {
    pub log: Log,
    incumbent: Arc<Mutex<Incumbent>>,
}

impl Query {
    pub fn new(log: Log) -> Query {
        Query { log, incumbent: Arc::default() }
    }

    /// VeriPB judges solutions and bounds by the formula's own.
    pub fn objective(&self) -> Option<&Objective> {
        self.log.formula().objective.as_ref()
    }

    /// Evaluates `assignment` exactly against the input, and keeps it if it is the best so far.
    pub fn offer(&self, assignment: &[u8]) -> Offer {
        let (log, formula) = (&self.log, self.log.formula());
        let mut assignment = assignment.to_vec();
        assignment.resize(formula.names.count() + 1, 0);
        if let Some(index) = formula.first_violated(&assignment) {
            return Offer::Violates(index);
        }
        log.map_to_kept(&mut assignment);
        let value = self.objective().map_or(Int::ZERO, |objective| objective.value(&assignment));
        let mut incumbent = lock(&self.incumbent);
        if incumbent.best.as_ref().is_some_and(|best| best.value <= value) {
            return Offer::NoBetter;
        }
        incumbent.best = Some(Solution { value: value.clone(), assignment });
        drop(incumbent);
        let Some(objective) = self.objective() else {
            return Offer::Improves(value, log.propagation(Inequality::default(), Vec::new()));
        };
        let fact = match log.is_logging() {
            true => log.defer(Rule::Cutoff(value.clone(), self.incumbent.clone()), Box::default()),
            false => Fact::Unlogged,
        };
        let cutoff = Constraint::new(objective.below(&value), fact);
        Offer::Improves(value, cutoff)
    }

    /// The best solution's assignment to the input's variables.
    pub fn best(&self) -> Option<Vec<u8>> {
        let inputs = ..=self.log.formula().names.count();
        lock(&self.incumbent).best.as_ref().map(|best| best.assignment[inputs].to_vec())
    }

    /// Ends the proof with a solution of the input, and the lower bound that `witness` states, which is either
    /// a contradiction or the objective's terms with a degree. The solution need not be the best.
    pub fn conclude(&self, witness: Option<&Constraint>, solution: Option<Vec<u8>>) -> std::io::Result<()> {
        let trivial = self.log.propagation(Inequality::default(), Vec::new());
        let witness = witness.unwrap_or(&trivial);
        let least = lock(&self.incumbent).best.as_ref().map(|best| best.value.clone());
        let is_refuted = witness.is_contradiction();
        self.log.conclude(match (self.objective(), solution) {
            (Some(objective), solution) => {
                let derived = (!is_refuted).then(|| &objective.constant + &witness.degree);
                let best = solution.map(|solution| (objective.value(&solution), solution));
                Conclusion::Bounds {
                    lower: derived.into_iter().chain(least).min(),
                    witness: witness.fact.clone(),
                    best,
                }
            }
            (None, Some(solution)) => Conclusion::Satisfiable(solution),
            (None, None) if is_refuted && least.is_none() => Conclusion::Unsatisfiable(witness.fact.clone()),
            (None, None) => Conclusion::Nothing,
        })
    }
}
