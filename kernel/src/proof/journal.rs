//! The state behind a proof's lock: the definitions, the reductions, and the writing of steps.

use std::sync::atomic::Ordering;
use std::sync::Arc;

use super::authoring::Authored;
use super::definitions::Definitions;
use super::fact::{lock, Fact, Ledger, Node, Rule, Step};
use super::reductions::Reductions;
use super::writer::Writer;

/// Deletions are written in batches of at least this many.
const DELETION_BATCH: usize = 32;

pub struct Journal {
    pub writer: Option<Writer>,
    pub ledger: Arc<Ledger>,
    pub definitions: Definitions,
    pub reductions: Reductions,
    pub authored: Authored,
}

impl Journal {
    pub fn write_deletions(&mut self, at_least: usize) {
        if self.authored.is_in_subproof() {
            return;
        }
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
        if let Rule::Cutoff(..) = &step.rule {
            // A solution has to obey all that is not deleted.
            self.write_deletions(1);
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
            Rule::Given(_) => unreachable!("a retaining log writes nothing"),
            Rule::Core(statement, sum) => writer.core(statement, sum),
            Rule::Lemma(line, row) => writer.lemma(line, *row),
            Rule::Cutoff(value, incumbent) => {
                lock(incumbent).write_cutoff(value, &mut self.definitions, writer)
            }
        }
    }
}
