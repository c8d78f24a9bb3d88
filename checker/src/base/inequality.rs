//! Linear inequalities and objectives over literals, in the normal form that VeriPB uses.

use crate::base::integer::Int;
use crate::base::literal::Literal;

pub type Term = (Int, Literal);

/// Merges repeated variables and flips literals until all coefficients are positive.
/// Returns the constant that has to be added to the new sum to get the old one.
fn normalize(terms: &mut Vec<Term>) -> Int {
    let mut constant = Int::ZERO;
    if !terms.is_sorted_by(|left, right| left.1.variable() < right.1.variable()) {
        terms.sort_unstable_by_key(|term| term.1);
        terms.dedup_by(|next, kept| {
            if next.1 == kept.1 {
                kept.0 += &next.0;
            } else if next.1 == !kept.1 {
                kept.0 -= &next.0;
                constant += &next.0;
            }
            next.1.variable() == kept.1.variable()
        });
    }
    let mut has_zero = false;
    for (coefficient, literal) in terms.iter_mut() {
        if coefficient.is_negative() {
            constant += coefficient;
            *coefficient = -&*coefficient;
            *literal = !*literal;
        }
        has_zero |= coefficient.is_zero();
    }
    if has_zero {
        terms.retain(|term| !term.0.is_zero());
    }
    constant
}

pub fn value_of(terms: &[Term], assignment: &[u8]) -> Int {
    terms.iter().filter(|term| term.1.holds(assignment)).map(|term| &term.0).sum()
}

/// `terms >= degree`. Invariant: coefficients are positive and variables strictly increase.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Inequality {
    pub terms: Vec<Term>,
    pub degree: Int,
}

impl Inequality {
    pub fn new(mut terms: Vec<Term>, degree: Int) -> Inequality {
        let constant = normalize(&mut terms);
        Inequality { terms, degree: &degree - &constant }
    }

    pub fn at_most(terms: Vec<Term>, limit: &Int) -> Inequality {
        Inequality::new(terms, limit.clone()).reversed()
    }

    /// `terms <= degree`.
    pub fn reversed(mut self) -> Inequality {
        let mut total = Int::ZERO;
        for (coefficient, literal) in &mut self.terms {
            total += coefficient;
            *literal = !*literal;
        }
        Inequality { terms: self.terms, degree: &total - &self.degree }
    }

    pub fn cardinality(literals: impl IntoIterator<Item = Literal>, degree: usize) -> Inequality {
        Inequality::new(literals.into_iter().map(|literal| (Int::ONE, literal)).collect(), degree.into())
    }

    #[inline]
    pub fn literals(&self) -> impl Iterator<Item = Literal> + '_ {
        self.terms.iter().map(|term| term.1)
    }

    pub fn total(&self) -> Int {
        self.terms.iter().map(|term| &term.0).sum()
    }

    pub fn largest(&self) -> Int {
        self.terms.iter().map(|term| &term.0).max().cloned().unwrap_or_default()
    }

    /// The greatest common divisor of the coefficients; 0 when there are none.
    pub fn common_divisor(&self) -> Int {
        let mut divisor = Int::ZERO;
        for (coefficient, _) in &self.terms {
            divisor = divisor.gcd(coefficient);
            if divisor.is_one() {
                break;
            }
        }
        divisor
    }

    #[inline]
    pub fn last_variable(&self) -> usize {
        self.terms.last().map_or(0, |term| term.1.variable())
    }

    #[inline]
    pub fn term_of(&self, variable: usize) -> Option<&Term> {
        let position = self.terms.binary_search_by_key(&variable, |term| term.1.variable()).ok()?;
        Some(&self.terms[position])
    }

    #[inline]
    pub fn is_trivial(&self) -> bool {
        !self.degree.is_positive()
    }

    pub fn is_contradiction(&self) -> bool {
        self.total() < self.degree
    }

    #[inline]
    pub fn is_clause(&self) -> bool {
        self.degree.is_one()
    }

    /// Whether it says that at most one of its literals is false.
    pub fn is_at_most_one(&self) -> bool {
        &self.degree + &Int::ONE == self.terms.len().into() && self.terms.iter().all(|term| term.0.is_one())
    }

    /// Whether the two are the halves of an equation.
    pub fn is_converse_of(&self, other: &Inequality) -> bool {
        let are_opposite = |(own, other): (&Term, &Term)| own.1 == !other.1 && own.0 == other.0;
        self.terms.len() == other.terms.len()
            && self.terms.iter().zip(&other.terms).all(are_opposite)
            && &self.degree + &other.degree == self.total()
    }

    pub fn holds(&self, assignment: &[u8]) -> bool {
        value_of(&self.terms, assignment) >= self.degree
    }

    /// By how much the assignment misses the degree; not positive if it holds.
    pub fn shortfall(&self, assignment: &[u8]) -> Int {
        &self.degree - &value_of(&self.terms, assignment)
    }

    pub fn negated(&self) -> Inequality {
        let terms =
            self.terms.iter().map(|(coefficient, literal)| (coefficient.clone(), !*literal)).collect();
        Inequality { terms, degree: &(&self.total() - &self.degree) + &Int::ONE }
    }

    /// The inequality that says `condition` implies this one.
    pub fn when(&self, condition: Literal) -> Inequality {
        let mut terms = self.terms.clone();
        terms.push((self.degree.clone().max(Int::ZERO), !condition));
        Inequality::new(terms, self.degree.clone())
    }
}

/// `terms + constant`, to be minimised. The terms keep the invariant of `Inequality`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Objective {
    pub terms: Vec<Term>,
    pub constant: Int,
}

impl Objective {
    pub fn new(mut terms: Vec<Term>, constant: Int) -> Objective {
        let shift = normalize(&mut terms);
        Objective { terms, constant: &constant + &shift }
    }

    pub fn value(&self, assignment: &[u8]) -> Int {
        &value_of(&self.terms, assignment) + &self.constant
    }

    pub fn at_least(&self, bound: &Int) -> Inequality {
        Inequality { terms: self.terms.clone(), degree: bound - &self.constant }
    }

    pub fn below(&self, bound: &Int) -> Inequality {
        self.at_least(bound).negated()
    }
}
