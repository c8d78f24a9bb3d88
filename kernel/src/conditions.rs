//! Comparisons of polynomials over literals, kept as they were written, so that they can judge a
//! translation. They are stored flat: judging a solution is one pass over memory.

use crate::linear::Rational;
use crate::literal::Literal;

/// Whether a condition holds when its left side is below, at and above its right side.
pub type Accepted = [bool; 3];

struct Condition {
    /// In `Conditions::terms`.
    terms: std::ops::Range<usize>,
    right: Rational,
    accepted: Accepted,
}

#[derive(Default)]
pub struct Conditions {
    conditions: Vec<Condition>,
    /// A coefficient, and its product's place in `factors`. The empty product is 1.
    terms: Vec<(Rational, std::ops::Range<usize>)>,
    factors: Vec<Literal>,
}

impl Conditions {
    pub fn add(&mut self, terms: Vec<(Rational, Vec<Literal>)>, accepted: Accepted, right: Rational) {
        let first_term = self.terms.len();
        for (size, product) in terms {
            let first_factor = self.factors.len();
            self.factors.extend(product);
            self.terms.push((size, first_factor..self.factors.len()));
        }
        self.conditions.push(Condition { terms: first_term..self.terms.len(), right, accepted });
    }

    fn left_side(&self, condition: &Condition, assignment: &[u8]) -> Rational {
        self.terms[condition.terms.clone()]
            .iter()
            .filter(|(_, product)| self.factors[product.clone()].iter().all(|each| each.holds(assignment)))
            .fold(Rational::default(), |total, (size, _)| &total + size)
    }

    /// The left side less the right side.
    pub fn excess(&self, index: usize, assignment: &[u8]) -> Option<Rational> {
        self.conditions.get(index).map(|condition| &self.left_side(condition, assignment) - &condition.right)
    }

    /// A byte for each condition, 1 if it holds.
    pub fn truths(&self, assignment: &[u8]) -> Vec<u8> {
        let holds = |condition: &Condition| {
            let order = self.left_side(condition, assignment).cmp(&condition.right);
            u8::from(condition.accepted[(order as isize + 1) as usize])
        };
        self.conditions.iter().map(holds).collect()
    }
}
