//! Handles to proof constraints. A step is written when first needed and deleted when last dropped.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::derivation::Code;
use super::query::Incumbent;

/// Why a constraint holds.
#[derive(Clone, Default)]
pub enum Fact {
    /// Logging is off.
    #[default]
    Unlogged,
    /// An input or a definition, which is never deleted.
    Fixed(u64),
    /// The half of a definition that says what this literal implies. It may still be waiting.
    Defined(Literal),
    Derived(Arc<Node>),
}

pub enum Rule {
    /// Cutting planes over the premises.
    Polish(Code),
    /// At least so many of the literals hold, by unit propagation on the premises in order.
    Cardinality(Box<[Literal]>, usize),
    /// The same for any inequality.
    Propagation(Arc<Inequality>),
    /// The code derives a contradiction from the premises and the claim's negation.
    Contradiction(Arc<Inequality>, Code),
    /// The literal implies that the others are false, by propagation.
    Exclusion(Literal, Arc<[Literal]>),
    /// See `at_most_one.rs`.
    AtMostOne(Box<[Literal]>, Box<[u32]>),
    /// The objective is below this value, which a known solution has.
    Cutoff(Int, Arc<Mutex<Incumbent>>),
    /// A row that a retaining log is given. A proof that takes it in has it among its inputs.
    Given(Arc<Inequality>),
    /// A line for the lemma checker alone, with the row that it names.
    Lemma(Box<str>, Option<usize>),
    /// A core of a mixed model, with the text of its sum. To VeriPB it is an input.
    Core(Box<str>, Arc<str>),
}

pub struct Step {
    pub rule: Rule,
    pub premises: Box<[Fact]>,
}

impl Step {
    fn bytes(&self) -> usize {
        let body = match &self.rule {
            Rule::Polish(code) => code.bytes(),
            Rule::Cardinality(literals, _) => size_of_val(&**literals),
            Rule::Propagation(claim) => size_of_val(&*claim.terms),
            Rule::Contradiction(claim, code) => size_of_val(&*claim.terms) + code.bytes(),
            Rule::AtMostOne(members, counts) => size_of_val(&**members) + size_of_val(&**counts),
            // The literals are their finder's.
            Rule::Exclusion(..) | Rule::Cutoff(..) | Rule::Given(_) => 0,
            Rule::Lemma(line, _) => line.len(),
            Rule::Core(statement, sum) => statement.len() + sum.len(),
        };
        size_of::<Node>() + body + size_of_val(&*self.premises)
    }
}

/// What the nodes of one proof report back to it.
#[derive(Default)]
pub struct Ledger {
    pub pending_bytes: AtomicUsize,
    /// Written constraints that nothing refers to any more.
    pub forgotten: Mutex<Vec<u64>>,
}

/// The ID of a constraint that has ended with its subproof.
pub(super) const ENDED: u64 = u64::MAX;

/// Invariant: `id` is 0 exactly until the step has been taken out and written.
pub struct Node {
    pub(super) id: AtomicU64,
    pub(super) step: Mutex<Option<Step>>,
    ledger: Arc<Ledger>,
}

/// A panic elsewhere is reported there; the data behind these locks stays usable.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Node {
    pub(super) fn pending(step: Step, ledger: &Arc<Ledger>) -> Fact {
        ledger.pending_bytes.fetch_add(step.bytes(), Ordering::Relaxed);
        let node = Node { id: AtomicU64::new(0), step: Mutex::new(Some(step)), ledger: ledger.clone() };
        Fact::Derived(Arc::new(node))
    }

    pub(super) fn written(id: u64, ledger: &Arc<Ledger>) -> Fact {
        Fact::Derived(Arc::new(Node {
            id: AtomicU64::new(id),
            step: Mutex::new(None),
            ledger: ledger.clone(),
        }))
    }

    pub(super) fn take_step(&self) -> Option<Step> {
        let step = lock(&self.step).take()?;
        self.ledger.pending_bytes.fetch_sub(step.bytes(), Ordering::Relaxed);
        Some(step)
    }
}

impl Drop for Node {
    /// Iterative, since a chain of unwritten steps can be deeper than the stack.
    fn drop(&mut self) {
        let id = *self.id.get_mut();
        if id != 0 && id != ENDED {
            lock(&self.ledger.forgotten).push(id);
        }
        let Some(step) = self.take_step() else { return };
        let mut orphans = step.premises.into_vec();
        while let Some(fact) = orphans.pop() {
            if let Fact::Derived(node) = fact {
                if let Some(step) = Arc::into_inner(node).and_then(|node| node.take_step()) {
                    orphans.extend(step.premises);
                }
            }
        }
    }
}

impl Fact {
    /// Tells a derived fact from every other that is alive.
    pub fn address(&self) -> Option<usize> {
        let Fact::Derived(node) = self else { return None };
        Some(Arc::as_ptr(node).addr())
    }

    pub fn is_written(&self) -> bool {
        self.id() != 0
    }

    pub fn has_ended(&self) -> bool {
        self.id() == ENDED
    }

    /// The proof ID, or 0 while there is none. Only the journal knows that of a `Defined`.
    pub(super) fn id(&self) -> u64 {
        match self {
            Fact::Unlogged | Fact::Defined(_) => 0,
            Fact::Fixed(id) => *id,
            Fact::Derived(node) => node.id.load(Ordering::Relaxed),
        }
    }
}
