//! A log that outlives its questions. It writes nothing, and keeps each step while anything rests on it. The proof
//! of an answer is a copy, into an ordinary log, of the steps that the answer needs.

use std::sync::atomic::Ordering;
use std::sync::Arc;

use certihs_checker::base::formula::Formula;
use certihs_checker::base::inequality::{Inequality, Term};
use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashMap;

use super::constraint::Constraint;
use super::definitions::Definitions;
use super::fact::{lock, Fact, Node, Rule};
use super::Log;

impl Log {
    /// The variables up to `room` are for the model, which may grow. Defined ones come after those.
    pub fn retaining(formula: Arc<Formula>, room: usize) -> Log {
        let log = Log::with_writer(formula, None, None);
        lock(&log.0.journal).definitions = Definitions::after(room);
        log
    }

    /// A further input. Precondition: the log is a retaining one.
    pub fn given(&self, inequality: Arc<Inequality>) -> Constraint {
        Constraint { fact: self.defer(Rule::Given(inequality.clone()), Box::default()), inequality }
    }

    pub fn waiting_bytes(&self) -> usize {
        self.0.ledger.pending_bytes.load(Ordering::Relaxed)
    }

    /// A retaining log's constraint, as one of this log. Preconditions: it is over the model's variables, and this
    /// formula has each input that it rests on.
    pub fn copy_from(&self, source: &Log, constraint: &Constraint) -> Constraint {
        let fact =
            if self.is_logging() { Copier::new(source, self).copy(&constraint.fact) } else { Fact::Unlogged };
        Constraint { inequality: constraint.inequality.clone(), fact }
    }
}

struct Copier<'a> {
    source: &'a Log,
    target: &'a Log,
    inputs: FxHashMap<&'a Inequality, usize>,
    /// By the source's variable: the target's, and the facts of both halves.
    definitions: FxHashMap<usize, (usize, [Fact; 2])>,
    /// By the address of the source's node.
    copies: FxHashMap<usize, Fact>,
}

impl<'a> Copier<'a> {
    fn new(source: &'a Log, target: &'a Log) -> Copier<'a> {
        let inputs = target.formula().inequalities.iter().map(|each| &**each).zip(0..).collect();
        Copier { source, target, inputs, definitions: FxHashMap::default(), copies: FxHashMap::default() }
    }

    /// Iterative, since a chain of steps can be deeper than the stack.
    fn copy(&mut self, fact: &Fact) -> Fact {
        let mut stack = vec![(fact.clone(), false)];
        while let Some((fact, has_premises)) = stack.pop() {
            let (Fact::Derived(node), Some(address)) = (&fact, fact.address()) else { continue };
            if has_premises {
                let copy = self.copy_step(node);
                self.copies.insert(address, copy);
            } else if !self.copies.contains_key(&address) {
                stack.push((fact.clone(), true));
                let step = lock(&node.step);
                stack.extend(
                    step.iter().flat_map(|step| &step.premises).map(|premise| (premise.clone(), false)),
                );
            }
        }
        self.copied(fact)
    }

    /// Precondition: if it is derived, it has been copied.
    fn copied(&mut self, fact: &Fact) -> Fact {
        match fact {
            Fact::Unlogged => unreachable!("a retaining log takes only its own constraints"),
            Fact::Fixed(id) => self.input(&self.source.formula().inequalities[*id as usize - 1]),
            Fact::Defined(literal) => {
                self.literal(*literal);
                self.definitions[&literal.variable()].1[usize::from(!literal.is_positive())].clone()
            }
            Fact::Derived(node) => self.copies[&Arc::as_ptr(node).addr()].clone(),
        }
    }

    fn input(&self, inequality: &Inequality) -> Fact {
        self.target
            .input(*self.inputs.get(inequality).expect("the model still has each row that was used"))
            .fact
    }

    fn copy_step(&mut self, node: &Node) -> Fact {
        let step = lock(&node.step);
        let step = step.as_ref().expect("a retaining log writes nothing");
        let premises = step.premises.iter().map(|premise| self.copied(premise)).collect();
        let rule = match &step.rule {
            Rule::Given(inequality) => return self.input(inequality),
            Rule::Polish(code) => Rule::Polish(code.renamed(|literal| self.literal(literal))),
            Rule::Cardinality(literals, degree) => Rule::Cardinality(self.literals(literals), *degree),
            Rule::Propagation(claim) => Rule::Propagation(self.inequality(claim)),
            Rule::Contradiction(claim, code) => {
                Rule::Contradiction(self.inequality(claim), code.renamed(|literal| self.literal(literal)))
            }
            Rule::Exclusion(literal, excluded) => {
                Rule::Exclusion(self.literal(*literal), self.literals(excluded))
            }
            Rule::AtMostOne(members, counts) => Rule::AtMostOne(self.literals(members), counts.clone()),
            Rule::Cutoff(..) | Rule::Lemma(..) | Rule::Core(..) => {
                unreachable!("a retaining log has no such step")
            }
        };
        self.target.defer(rule, premises)
    }

    fn literals<List: FromIterator<Literal>>(&mut self, literals: &[Literal]) -> List {
        literals.iter().map(|&literal| self.literal(literal)).collect()
    }

    fn terms(&mut self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|(coefficient, literal)| (coefficient.clone(), self.literal(*literal))).collect()
    }

    fn inequality(&mut self, inequality: &Inequality) -> Arc<Inequality> {
        Arc::new(Inequality::new(self.terms(&inequality.terms), inequality.degree.clone()))
    }

    fn is_named(&self, variable: usize) -> bool {
        variable <= self.target.formula().names.count() || self.definitions.contains_key(&variable)
    }

    fn literal(&mut self, literal: Literal) -> Literal {
        if !self.is_named(literal.variable()) {
            self.define(literal.variable());
        }
        let defined = self.definitions.get(&literal.variable());
        defined.map_or(literal, |(variable, _)| Literal::new(*variable, literal.is_positive()))
    }

    /// After the variables that it is over.
    fn define(&mut self, variable: usize) {
        let mut stack = vec![variable];
        while let Some(&variable) = stack.last() {
            let journal = lock(&self.source.0.journal);
            let (terms, degree) =
                journal.definitions.meaning(variable).expect("the variable is not the model's");
            let (terms, degree, before) = (terms.to_vec(), degree.clone(), stack.len());
            drop(journal);
            stack.extend(terms.iter().map(|term| term.1.variable()).filter(|&inner| !self.is_named(inner)));
            if stack.len() == before && stack.pop().is_some_and(|variable| !self.is_named(variable)) {
                let copy = self.target.define(Inequality::new(self.terms(&terms), degree));
                self.definitions
                    .insert(variable, (copy.literal.variable(), [copy.forward.fact, copy.backward.fact]));
            }
        }
    }
}
