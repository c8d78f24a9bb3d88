//! One proof, shared by every engine and thread of a solve.
//!
//! Steps wait in memory, as a graph, until the conclusion needs them or the buffer is full. Those that
//! nothing came to depend on are never written, which saves both writing and checking them.

pub mod at_most_one;
mod authoring;
pub mod constraint;
mod definitions;
mod derivation;
mod fact;
mod journal;
pub mod ladder;
pub mod propagating;
mod query;
mod reductions;
mod rehearsal;
mod retaining;
mod word_limits;
mod writer;

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use certihs_checker::base::formula::Formula;
use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use crate::base::digits::{whole_integers, Digits};
use crate::base::stop::Stop;
use crate::proof::constraint::{Constraint, Draft};
use authoring::Authored;
pub use authoring::{Goal, Refusal};
pub use definitions::Span;
use definitions::{halves, Definitions};
pub use derivation::Derivation;
pub use fact::{lock, Fact};
use fact::{Ledger, Node, Rule, Step};
use journal::Journal;
pub use query::{Offer, Query};
use reductions::Reductions;
pub use reductions::{checking_ticks, Comparison, Image, Witness};
pub use writer::Conclusion;
use writer::Writer;

struct Shared {
    formula: Arc<Formula>,
    integers: OnceLock<Vec<Digits>>,
    logging: bool,
    buffer_bytes: usize,
    ledger: Arc<Ledger>,
    journal: Mutex<Journal>,
    is_holding: AtomicBool,
    /// Whether a solver's author writes it, through `authoring.rs`.
    is_authored: AtomicBool,
    is_concluded: AtomicBool,
}

#[derive(Clone)]
pub struct Log(Arc<Shared>);

/// `literal` is true exactly when the defined inequality holds.
pub struct Definition {
    pub literal: Literal,
    /// The literal implies the inequality.
    pub forward: Constraint,
    /// The literal's negation implies the inequality's.
    pub backward: Constraint,
}

impl Definition {
    /// The negation of the defined inequality, since `unit` says that the literal is false.
    pub fn refuted_by(&self, log: &Log, unit: &Constraint) -> Constraint {
        let weight = self.backward.term_of(self.literal.variable()).map_or(Int::ZERO, |term| term.0.clone());
        Draft::sum(log, [(Int::ONE, &self.backward), (weight, unit)]).finish_on_demand(log)
    }
}

impl Log {
    /// With no `output` nothing is logged, but variables are defined just the same.
    pub fn new(
        formula: Arc<Formula>,
        output: Option<Box<dyn Write + Send>>,
        buffer_bytes: usize,
        stop: Stop,
    ) -> Log {
        let writer = output.map(|output| Writer::new(output, Some(formula.clone()), stop));
        Log::with_writer(formula, writer, Some(buffer_bytes))
    }

    /// For a mixed model. The formula is made of the cores, over variables that get their names as they come.
    pub fn with_lemmas(output: Option<Box<dyn Write + Send>>, buffer_bytes: usize, stop: Stop) -> Log {
        Log::with_writer(
            Arc::default(),
            output.map(|output| Writer::new(output, None, stop)),
            Some(buffer_bytes),
        )
    }

    /// With no limit on the buffer it is logging, whether it has a writer or not.
    fn with_writer(formula: Arc<Formula>, writer: Option<Writer>, buffer_bytes: Option<usize>) -> Log {
        let (ledger, logging) = (Arc::<Ledger>::default(), writer.is_some() || buffer_bytes.is_none());
        let journal = Mutex::new(Journal {
            writer,
            ledger: ledger.clone(),
            definitions: Definitions::after(formula.names.count()),
            reductions: Reductions::default(),
            authored: Authored::default(),
        });
        Log(Arc::new(Shared {
            formula,
            integers: OnceLock::new(),
            logging,
            buffer_bytes: buffer_bytes.unwrap_or(usize::MAX),
            ledger,
            journal,
            is_holding: AtomicBool::new(false),
            is_authored: AtomicBool::new(false),
            is_concluded: AtomicBool::new(false),
        }))
    }

    /// For searches whose only results are solutions.
    pub fn unlogged() -> Log {
        Log::new(Arc::default(), None, 0, Stop::default())
    }

    /// The same, for a search that has so many variables and may define more.
    pub fn unlogged_over(variables: usize) -> Log {
        let log = Log::unlogged();
        lock(&log.0.journal).definitions = Definitions::after(variables);
        log
    }

    #[inline]
    pub fn is_logging(&self) -> bool {
        self.0.logging
    }

    pub fn is_same(&self, other: &Log) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub fn formula(&self) -> &Formula {
        &self.0.formula
    }

    /// Those that the formula spells in binary.
    pub fn integers(&self) -> &[Digits] {
        self.0.integers.get_or_init(|| whole_integers(self.formula()))
    }

    pub fn variable_count(&self) -> usize {
        lock(&self.0.journal).definitions.last_variable()
    }

    pub fn input(&self, index: usize) -> Constraint {
        let fact = if self.is_logging() { Fact::Fixed(index as u64 + 1) } else { Fact::Unlogged };
        Constraint { inequality: self.formula().inequalities[index].clone(), fact }
    }

    pub fn inputs(&self) -> Vec<Constraint> {
        (0..self.formula().inequalities.len()).map(|index| self.input(index)).collect()
    }

    pub fn derivation(&self) -> Derivation {
        Derivation::new(self.is_logging())
    }

    fn defer(&self, rule: Rule, premises: Box<[Fact]>) -> Fact {
        Node::pending(Step { rule, premises }, &self.0.ledger)
    }

    /// Writes `fact` now if the buffer is full.
    fn write_if_full(&self, fact: Fact) -> Fact {
        let is_full = self.0.ledger.pending_bytes.load(Ordering::Relaxed) > self.0.buffer_bytes;
        if is_full && !self.0.is_holding.load(Ordering::Relaxed) {
            self.identify(&fact);
        }
        fact
    }

    /// The result of `derivation`, which is left empty.
    pub fn polish(&self, derivation: &mut Derivation) -> Fact {
        self.write_if_full(self.polish_on_demand(derivation))
    }

    /// As `polish`, but written only once a written step uses it: for bounds and cuts, which seldom are.
    pub fn polish_on_demand(&self, derivation: &mut Derivation) -> Fact {
        let fact = if !self.is_logging() {
            Fact::Unlogged
        } else if derivation.is_single_premise() {
            derivation.premises[0].clone()
        } else {
            self.defer(Rule::Polish(derivation.code.clone()), derivation.premises.drain(..).collect())
        };
        derivation.clear();
        fact
    }

    /// At least `degree` of `literals` hold, by propagation on `hints`, which are left empty.
    pub fn cardinality(&self, literals: &[Literal], degree: usize, hints: &mut Vec<Fact>) -> Fact {
        self.write_if_full(self.cardinality_on_demand(literals, degree, hints))
    }

    /// The same, written only once a written step uses it.
    pub fn cardinality_on_demand(&self, literals: &[Literal], degree: usize, hints: &mut Vec<Fact>) -> Fact {
        if !self.is_logging() {
            hints.clear();
            return Fact::Unlogged;
        }
        self.defer(Rule::Cardinality(literals.into(), degree), hints.drain(..).collect())
    }

    /// `claim`, by propagation on `hints`.
    pub fn propagation(&self, claim: Inequality, hints: Vec<Fact>) -> Constraint {
        let inequality = Arc::new(claim);
        let fact = match self.is_logging() {
            true => self.write_if_full(self.defer(Rule::Propagation(inequality.clone()), hints.into())),
            false => Fact::Unlogged,
        };
        Constraint { inequality, fact }
    }

    /// `claim`, since `derivation` turns its negation into a contradiction. Written on demand.
    pub fn contradiction(&self, claim: Inequality, derivation: Derivation) -> Constraint {
        let inequality = Arc::new(claim);
        let fact = match self.is_logging() {
            true => self
                .defer(Rule::Contradiction(inequality.clone(), derivation.code), derivation.premises.into()),
            false => Fact::Unlogged,
        };
        Constraint { inequality, fact }
    }

    /// Writes `fact` if it is still waiting, and returns its ID; 0 when logging is off.
    pub fn identify(&self, fact: &Fact) -> u64 {
        lock(&self.0.journal).force(fact)
    }

    /// A fresh variable for `inequality`, defined in both directions so that every solution extends to it.
    pub fn define(&self, inequality: Inequality) -> Definition {
        let mut journal = lock(&self.0.journal);
        let sum = journal.definitions.span_of(&inequality.terms);
        let literal = journal.definitions.add(sum, inequality.degree.clone());
        journal.write_deletions(1);
        let mut written = |half: Inequality, cause: Literal| Constraint {
            inequality: Arc::new(half),
            fact: match (self.is_logging(), &journal.writer) {
                (false, _) => Fact::Unlogged,
                (true, None) => Fact::Defined(cause),
                (true, Some(_)) => Fact::Fixed(journal.force(&Fact::Defined(cause))),
            },
        };
        let [forward, backward] = halves(&inequality, literal);
        Definition { literal, forward: written(forward, literal), backward: written(backward, !literal) }
    }

    /// The same, written only once a written step uses it. Returns the literal, and the facts of both halves.
    /// Precondition: among the steps that spell the variable out, there are only those of `cardinality`.
    pub fn define_on_demand(&self, sum: Span, degree: Int) -> (Literal, [Fact; 2]) {
        let literal = lock(&self.0.journal).definitions.add(sum, degree);
        let fact = |cause| if self.is_logging() { Fact::Defined(cause) } else { Fact::Unlogged };
        (literal, [literal, !literal].map(fact))
    }

    pub fn comment(&self, comment: &str) {
        if let Some(writer) = &mut lock(&self.0.journal).writer {
            writer.comment(comment);
        }
    }

    pub fn name_next_variable(&self, name: &str) {
        if let Some(writer) = &mut lock(&self.0.journal).writer {
            writer.name_next_variable(name);
        }
    }

    /// A line for the lemma checker waits like any step. If it names a `row`, that is deleted with the fact.
    /// Precondition, here and for a core: the log is logging.
    pub fn lemma(&self, line: String, row: Option<usize>, premises: Vec<Fact>) -> Fact {
        self.write_if_full(self.defer(Rule::Lemma(line.into(), row), premises.into()))
    }

    /// A line that gives VeriPB's formula a constraint. Its end is apart, since cores often share their sum.
    pub fn core(&self, statement: String, sum: Arc<str>, premises: Vec<Fact>) -> Fact {
        self.write_if_full(self.defer(Rule::Core(statement.into(), sum), premises.into()))
    }

    pub fn bytes_written(&self) -> u64 {
        lock(&self.0.journal).writer.as_ref().map_or(0, |writer| writer.bytes)
    }

    /// Ends the proof, and closes its output.
    pub fn conclude(&self, conclusion: Conclusion) -> std::io::Result<()> {
        let mut journal = lock(&self.0.journal);
        self.0.is_concluded.store(true, Ordering::Relaxed);
        let witness = match &conclusion {
            Conclusion::Unsatisfiable(witness) | Conclusion::Bounds { witness, .. } => journal.force(witness),
            Conclusion::Nothing | Conclusion::Satisfiable(_) => 0,
        };
        let Some(writer) = &mut journal.writer else { return Ok(()) };
        writer.conclude(&conclusion, witness);
        writer.close();
        writer.error.take().map_or(Ok(()), Err)
    }

    pub fn is_concluded(&self) -> bool {
        self.0.is_concluded.load(Ordering::Relaxed)
    }

    /// Closes the output without a conclusion.
    pub fn abandon(&self) {
        if let Some(writer) = &mut lock(&self.0.journal).writer {
            writer.close();
        }
    }
}
