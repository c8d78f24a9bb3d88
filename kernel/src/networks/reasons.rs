//! The proof of the search: why the node in hand has its domains, and why it has no better solution.
//!
//! The moves of a node, their variables' at-most-ones and the cutoff add up to one constraint, its *bound*.
//! That propagates what the node prunes, or is violated. A closed node gives the clause of its decisions.

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashMap;

use super::clauses::Clauses;
use super::moves::Node;
use super::tables::Tables;
use super::values::Values;
use crate::proof::constraint::Constraint;
use crate::proof::{Definition, Derivation, Fact, Log};

/// The moves of so many settled rungs are added up once for all the nodes below.
const SETTLED_BATCH: usize = 48;

/// A literal that says that a variable's value is in a cluster.
struct Atom {
    definition: Definition,
    /// If it is true, no other value is taken.
    excluding: Fact,
}

struct Decision {
    /// Of the cluster that is left out first.
    literal: Literal,
    excluding: Fact,
    earlier_hints: usize,
}

pub struct Reasons<const WORDS: usize> {
    log: Log,
    clauses: Clauses<WORDS>,
    /// The cutoff, said of the literals that pay for the rungs.
    cutoff: Option<Fact>,
    /// For each whole batch of the node's settled rungs, the sum of the moves up to its end.
    settled_sums: Vec<Fact>,
    atoms: FxHashMap<(usize, Values<WORDS>), Atom>,
    decisions: Vec<Decision>,
    /// They propagate the decisions to the node's domains.
    hints: Vec<Fact>,
}

impl<const WORDS: usize> Reasons<WORDS> {
    pub fn new(log: Log, tables: &Tables<WORDS>) -> Self {
        let mut reasons = Reasons {
            clauses: Clauses::new(log.clone(), tables),
            log,
            cutoff: None,
            settled_sums: Vec::new(),
            atoms: FxHashMap::default(),
            decisions: Vec::new(),
            hints: Vec::new(),
        };
        reasons.set_cutoff(None);
        reasons
    }

    pub fn set_cutoff(&mut self, cutoff: Option<&Fact>) {
        let mut sum = self.log.derivation();
        let has_parts = sum.push_sum(self.clauses.links.iter().chain(cutoff).map(|fact| (Int::ONE, fact)));
        self.cutoff = has_parts.then(|| self.log.polish_on_demand(&mut sum));
    }

    /// Precondition: the node's bound has just pruned some values, or closed it.
    pub fn note_bound(&mut self, tables: &Tables<WORDS>, node: &Node<WORDS>) {
        if !self.log.is_logging() {
            return;
        }
        for batch in node.settled.chunks_exact(SETTLED_BATCH).skip(self.settled_sums.len()) {
            let parts = self.moves_after_batches(tables, node, batch.iter().copied());
            self.settled_sums.push(self.log.polish_on_demand(&mut self.sum(&parts)));
        }
        let unbatched = node.settled[self.settled_sums.len() * SETTLED_BATCH..].iter().copied();
        let mut parts = self.moves_after_batches(tables, node, unbatched.chain(node.open_rungs()));
        for (variable, domain) in self.clauses.domains.iter().enumerate() {
            // The clauses give most weight to the cheapest value, as it is outside the most rectangles.
            let weight = node.amounts[variable] - node.least_cost(variable, node.domains[variable]);
            parts.extend(
                domain.at_most_one.iter().filter(|_| weight > 0).map(|fact| (weight.into(), fact.clone())),
            );
        }
        parts.extend(self.cutoff.iter().map(|fact| (Int::ONE, fact.clone())));
        self.hints.push(self.log.polish(&mut self.sum(&parts)));
    }

    fn moves_after_batches(
        &mut self,
        tables: &Tables<WORDS>,
        node: &Node<WORDS>,
        rungs: impl Iterator<Item = usize>,
    ) -> Vec<(Int, Fact)> {
        let mut parts = Vec::new();
        for rung in rungs {
            for each in node.moves(rung) {
                parts.push((each.amount.into(), self.clauses.rectangle(tables, rung, each.sides)));
            }
        }
        parts.extend(self.settled_sums.last().map(|sum| (Int::ONE, sum.clone())));
        parts
    }

    fn sum(&self, parts: &[(Int, Fact)]) -> Derivation {
        let mut sum = self.log.derivation();
        sum.push_sum(parts.iter().map(|(factor, fact)| (factor.clone(), fact)));
        sum
    }

    /// The decision that the variable has none of these values.
    pub fn leave_out(&mut self, tables: &Tables<WORDS>, variable: usize, cluster: Values<WORDS>) {
        let Reasons { log, clauses, .. } = self;
        let atom = self.atoms.entry((variable, cluster)).or_insert_with(|| {
            let literals = cluster.iter().map(|value| tables.literals[variable][value]);
            let (definition, mut sum) = (log.define(Inequality::cardinality(literals, 1)), log.derivation());
            sum.push(&definition.forward.fact);
            sum.add_sum(clauses.domains[variable].at_most_one.iter().map(|fact| (Int::ONE, fact)));
            // The sum is an at-most-one over the other values and the literal.
            Atom { excluding: log.polish_on_demand(&mut sum), definition }
        });
        let (literal, excluding) = (atom.definition.literal, atom.excluding.clone());
        self.decisions.push(Decision { literal, excluding, earlier_hints: self.hints.len() });
        self.hints.push(atom.definition.backward.fact.clone());
    }

    /// Turns the last decision round. Precondition: its node is closed, and `parent` has been restored.
    pub fn take_other_half(&mut self, parent: &Node<WORDS>) {
        let literals: Vec<Literal> = self.decisions.iter().map(|decision| decision.literal).collect();
        let clause = self.log.cardinality(&literals, 1, &mut self.hints.clone());
        let decision = self.decisions.pop().expect("a decision");
        self.hints.truncate(decision.earlier_hints);
        self.hints.extend([clause, decision.excluding]);
        self.settled_sums.truncate(parent.settled.len() / SETTLED_BATCH);
    }

    /// Precondition: a node with no decisions is closed.
    pub fn refutation(&self) -> Constraint {
        self.log.propagation(Inequality::cardinality([], 1), self.hints.clone())
    }
}
