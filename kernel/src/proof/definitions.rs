//! Fresh variables, each true exactly when a sum reaches a degree.
//!
//! A variable has to be fresh when its definition is written, so that comes before the first step that names it.

use std::ops::Range;
use std::sync::Arc;

use certihs_checker::base::inequality::{value_of, Inequality, Term};
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::{Literal, VARIABLE_LIMIT};

use super::writer::Writer;

/// Some terms of a list that many definitions share.
#[derive(Clone)]
pub struct Span {
    terms: Arc<[Term]>,
    range: Range<usize>,
}

impl Span {
    pub fn of(terms: Vec<Term>) -> Span {
        Span { range: 0..terms.len(), terms: terms.into() }
    }

    pub fn part(&self, range: Range<usize>) -> Span {
        Span {
            terms: self.terms.clone(),
            range: self.range.start + range.start..self.range.start + range.end,
        }
    }

    pub fn terms(&self) -> &[Term] {
        &self.terms[self.range.clone()]
    }

    fn is_same(&self, other: &Span) -> bool {
        Arc::ptr_eq(&self.terms, &other.terms) && self.range == other.range
    }
}

struct Entry {
    sum: Span,
    degree: Int,
    /// Whether only an author's own `red` steps say what it is. It has no sum then, and no halves.
    is_free: bool,
    /// Once it is written: the IDs of the half that the variable implies, and of the other.
    ids: Option<[u64; 2]>,
}

/// The two halves of a definition: what the `literal` implies, and what its negation does.
pub fn halves(inequality: &Inequality, literal: Literal) -> [Inequality; 2] {
    [inequality.when(literal), inequality.negated().when(!literal)]
}

pub struct Definitions {
    /// The variable of the first entry.
    first: usize,
    entries: Vec<Entry>,
}

impl Definitions {
    pub fn after(input_variables: usize) -> Definitions {
        Definitions { first: input_variables + 1, entries: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.entries.len()
    }

    pub fn last_variable(&self) -> usize {
        self.first + self.entries.len() - 1
    }

    /// What the variable is defined as, if it is.
    pub fn meaning(&self, variable: usize) -> Option<(&[Term], &Int)> {
        self.entries.get(variable.checked_sub(self.first)?).map(|entry| (entry.sum.terms(), &entry.degree))
    }

    pub fn add_free(&mut self) -> Literal {
        let literal = self.add(Span::of(Vec::new()), Int::ONE);
        self.entries.last_mut().expect("it has just been added").is_free = true;
        literal
    }

    /// Gives the variables past the end of `values`, up to this one, what their definitions dictate.
    pub fn evaluate_up_to(&self, variable: usize, values: &mut Vec<u8>) {
        while values.len() <= variable {
            let meaning = self.meaning(values.len());
            values.push(meaning.is_some_and(|(terms, degree)| value_of(terms, values) >= *degree).into());
        }
    }

    /// Bounds on one objective come in long runs, which share their terms.
    pub fn span_of(&self, terms: &[Term]) -> Span {
        let last = self.entries.last().map(|last| &last.sum).filter(|last| last.terms() == terms);
        last.cloned().unwrap_or_else(|| Span::of(terms.to_vec()))
    }

    pub fn add(&mut self, sum: Span, degree: Int) -> Literal {
        let variable = self.first + self.entries.len();
        assert!(variable <= VARIABLE_LIMIT, "too many variables");
        self.entries.push(Entry { sum, degree, is_free: false, ids: None });
        Literal::new(variable, true)
    }

    fn is_waiting(&self, literal: Literal) -> bool {
        let entry = literal.variable().checked_sub(self.first).and_then(|index| self.entries.get(index));
        entry.is_some_and(|entry| entry.ids.is_none() && !entry.is_free)
    }

    /// Writes the definition of the literal's variable if that is waiting, after those that it is over.
    pub fn require(&mut self, literal: Literal, writer: &mut Writer) {
        if !self.is_waiting(literal) {
            return;
        }
        let mut stack = vec![Literal::new(literal.variable(), true)];
        while let Some(&literal) = stack.last() {
            let index = literal.variable() - self.first;
            let Entry { sum, degree, .. } = &self.entries[index];
            if let Some(term) = sum.terms().iter().find(|term| self.is_waiting(term.1)) {
                stack.push(Literal::new(term.1.variable(), true));
                continue;
            }
            let [forward, backward] = halves(&Inequality::new(sum.terms().to_vec(), degree.clone()), literal);
            self.entries[index].ids =
                Some([writer.defining(&forward, !literal), writer.defining(&backward, literal)]);
            stack.pop();
        }
    }

    /// The ID of the half that says what `literal` implies.
    pub fn id(&mut self, literal: Literal, writer: &mut Writer) -> u64 {
        self.require(literal, writer);
        let ids = self.entries[literal.variable() - self.first].ids.expect("it has been written");
        ids[usize::from(!literal.is_positive())]
    }

    /// The literals of an assignment to at least the input's variables, and those that the written definitions
    /// after them dictate.
    pub fn extend(&self, assignment: &[u8]) -> Vec<Literal> {
        let mut values = assignment.to_vec();
        values.resize(self.first.max(assignment.len()), 0);
        for run in
            self.entries[values.len() - self.first..].chunk_by(|left, right| left.sum.is_same(&right.sum))
        {
            let is_needed = run.iter().any(|entry| entry.ids.is_some());
            let value = if is_needed { value_of(run[0].sum.terms(), &values) } else { Int::ZERO };
            values.extend(run.iter().map(|entry| u8::from(value >= entry.degree)));
        }
        let literals =
            values.iter().enumerate().skip(1).map(|(variable, &value)| Literal::new(variable, value != 0));
        literals.filter(|&literal| !self.is_waiting(literal)).collect()
    }
}
