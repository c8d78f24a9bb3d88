//! Mixed-integer rounding of an equation over non-negative variables: which to complement, and what to divide by.
//! Each search rounds in its own arithmetic.

use super::sort_by_merit;

const DIVISORS_TRIED: usize = 8;
/// A value nearer than this to a bound is at it.
const INSIDE: f64 = 1e-5;
/// Measured from further away, a value would lose its digits.
const WIDEST_COMPLEMENT: f64 = 1e6;
/// A right side of this size is rounding noise.
const NOISE: f64 = 1e-9;

/// The term of an integer variable that goes from 0 to `range`.
pub struct Term {
    pub index: usize,
    pub coefficient: f64,
    pub value: f64,
    pub range: f64,
}

impl Term {
    pub fn is_inside(&self) -> bool {
        self.value > INSIDE && self.value < self.range - INSIDE
    }
}

pub trait Equation {
    fn integer_terms(&self) -> impl Iterator<Item = Term>;

    fn right(&self) -> f64;

    /// Measures a variable from its other bound.
    fn complement(&mut self, index: usize);

    /// About the efficacy of the cut, and at most 0 if there is none.
    fn score(&self, divisor: f64) -> f64;

    /// The divisor that a term suggests.
    fn divisor_of(&self, term: &Term) -> f64 {
        term.coefficient.abs()
    }

    /// With its score. None if none gives a cut.
    fn best_divisor(&self, divisors: &[f64]) -> Option<(f64, f64)> {
        let scored = divisors.iter().map(|&divisor| (divisor, self.score(divisor)));
        scored.filter(|entry| entry.1 > 0.0).max_by(|left, right| left.1.total_cmp(&right.1))
    }

    /// Marchand and Wolsey's search: coefficients as divisors, their halves, then single complements. Returns the
    /// divisor and its score, and counts the scores that it takes.
    fn search(&mut self, scores: &mut u64) -> Option<(f64, f64)> {
        let mut inside: Vec<Term> = self.integer_terms().filter(Term::is_inside).collect();
        sort_by_merit(&mut inside, |term| term.value);
        inside.truncate(DIVISORS_TRIED);
        inside.first()?;
        let positive = self.integer_terms().filter(|term| term.coefficient > 0.0);
        let largest = positive.map(|term| self.divisor_of(&term)).reduce(f64::max);
        let mut divisors: Vec<f64> = inside.iter().map(|term| self.divisor_of(term)).chain(largest).collect();
        divisors.sort_by(f64::total_cmp);
        divisors.dedup();
        *scores += (divisors.len() + inside.len() + 3) as u64;
        let (first, _) = self.best_divisor(&divisors)?;
        let (divisor, mut score) = self.best_divisor(&[first / 8.0, first / 4.0, first / 2.0, first])?;
        for term in inside.into_iter().filter(|term| term.range < WIDEST_COMPLEMENT) {
            self.complement(term.index);
            match self.score(divisor) {
                better if better > score => score = better,
                _ => self.complement(term.index),
            }
        }
        Some((divisor, score))
    }

    /// Reads `sign` times the equation as a knapsack of its 0-1 variables, and complements those of a cover.
    /// Rounding then lifts the cover inequality. Returns the sizes of the cover's items.
    fn complement_cover(&mut self, sign: f64) -> Vec<f64> {
        let is_item = |term: &Term| term.range == 1.0;
        let negative: Vec<Term> =
            self.integer_terms().filter(|term| is_item(term) && sign * term.coefficient < 0.0).collect();
        negative.into_iter().for_each(|term| self.complement(term.index));
        let mut items: Vec<Term> =
            self.integer_terms().filter(|term| is_item(term) && term.value > INSIDE).collect();
        sort_by_merit(&mut items, |item| (item.value - 1.0) / item.coefficient.abs());
        let mut sizes = Vec::new();
        for item in items {
            if sign * self.right() < -NOISE {
                break;
            }
            sizes.push(item.coefficient.abs());
            self.complement(item.index);
        }
        sizes
    }
}
