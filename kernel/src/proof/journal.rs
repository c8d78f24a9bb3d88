//! The state behind a proof's lock: the best solution, the definitions, and the writing of steps.

use std::sync::atomic::Ordering;
use std::sync::Arc;

use certihs_checker::base::integer::Int;

use super::definitions::Definitions;
use super::fact::{lock, Fact, Ledger, Node, Rule, Step};
use super::reductions::Reductions;
use super::writer::Writer;

/// Deletions are written in batches of at least this many.
const DELETION_BATCH: usize = 32;

pub struct Solution {
    pub value: Int,
    /// Covers the input's variables only.
    pub assignment: Vec<u8>,
}

pub struct Journal {
    pub writer: Option<Writer>,
    pub ledger: Arc<Ledger>,
    pub definitions: Definitions,
    pub reductions: Reductions,
    pub best: Option<Solution>,
    /// The value and constraint ID of the last solution written.
    pub logged: Option<(Int, u64)>,
}

impl Journal {
    pub fn write_deletions(&mut self, at_least: usize) {
        let mut forgotten = lock(&self.ledger.forgotten);
        if let Some(writer) = self.writer.as_mut().filter(|_| forgotten.len() >= at_least.max(1)) {
            writer.delete(&forgotten);
            forgotten.clear();
        }
    }

    /// Writes `fact` and whatever it rests on that is still unwritten. Returns its ID.
    pub fn force(&mut self, fact: &Fact) -> u64 {
        if let (Fact::Defined(literal), Some(writer)) = (fact, &mut self.writer) {
            return self.definitions.id(*literal, writer);
        }
        let mut stack: Vec<(Arc<Node>, Step, usize)> = Vec::new();
        let open = |fact: &Fact| match fact {
            Fact::Derived(node) if fact.id() == 0 => node.take_step().map(|step| (node.clone(), step, 0)),
            _ => None,
        };
        stack.extend(open(fact));
        while let Some((_, step, next)) = stack.last_mut() {
            if let Some(premise) = step.premises.get_mut(*next) {
                *next += 1;
                if matches!(premise, Fact::Defined(_)) {
                    *premise = Fact::Fixed(self.force(premise));
                }
                let opened = open(premise);
                stack.extend(opened);
            } else if let Some((node, step, _)) = stack.pop() {
                node.id.store(self.write(&step), Ordering::Relaxed);
                drop(step);
                self.write_deletions(DELETION_BATCH);
            }
        }
        fact.id()
    }

    fn write(&mut self, step: &Step) -> u64 {
        if let Rule::Cutoff(value) = &step.rule {
            self.log_solution_as_good_as(value);
        }
        let Some(writer) = &mut self.writer else { return 0 };
        match &step.rule {
            Rule::Polish(code) => writer.polish(code, &step.premises),
            Rule::Cardinality(literals, degree) => {
                // A clause can have a literal that none of its premises has.
                literals.iter().for_each(|&literal| self.definitions.require(literal, writer));
                writer.cardinality(literals, *degree, &step.premises)
            }
            Rule::Propagation(claim) => writer.propagation(claim, &step.premises),
            Rule::Contradiction(claim, code) => writer.contradiction(claim, code, &step.premises),
            Rule::Exclusion(literal, excluded) => writer.exclusion(*literal, excluded, &step.premises),
            Rule::AtMostOne(members, counts) => writer.at_most_one(members, counts, &step.premises),
            Rule::Core(statement, sum) => writer.core(statement, sum),
            Rule::Cutoff(value) => {
                let (logged, id) = self.logged.as_ref().expect("a cutoff comes from a solution");
                writer.loosen(*id, &(value - logged))
            }
        }
    }

    /// One `soli` of the best solution serves all the cutoffs met on the way to it. That solution
    /// obeys every live constraint, since they rest on the cutoffs of worse solutions only.
    pub fn log_solution_as_good_as(&mut self, value: &Int) {
        if self.logged.as_ref().is_some_and(|(logged, _)| logged <= value) {
            return;
        }
        self.write_deletions(1);
        let Some(best) = &self.best else { return };
        let literals = self.definitions.extend(&best.assignment);
        if let Some(writer) = &mut self.writer {
            self.logged = Some((best.value.clone(), writer.improving_solution(&literals)));
        }
    }
}
