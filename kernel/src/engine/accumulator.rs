//! The dense constraint on which conflict analysis works, and the reasons that are added to it.

use certihs_checker::base::integer::{gcd, Int};
use certihs_checker::base::literal::Literal;

use super::coefficient::Coefficient;
use super::general::General;
use super::store::{Place, Slot, Store};
use crate::proof::Derivation;

/// No operand has a larger coefficient, so that a product and a sum still fit 64 bits.
pub const COEFFICIENT_LIMIT: i64 = 1 << 30;
/// Division brings coefficients down to this, which leaves room for some steps.
const COEFFICIENT_TARGET: i64 = 1 << 24;

/// A constraint as a list. The operations record themselves on the top of the derivation's stack.
#[derive(Default)]
pub struct Sparse {
    pub terms: Vec<(i64, Literal)>,
    pub degree: i128,
}

impl Sparse {
    /// Copies a stored constraint and pushes it. Coefficients beyond 64 bits are divided down, in a way
    /// that keeps the constraint violated if all the `falsified` literals are false.
    pub fn load(
        &mut self,
        store: &Store,
        slot: Slot,
        falsified: impl Fn(Literal) -> bool,
        derivation: &mut Derivation,
    ) {
        self.terms.clear();
        derivation.push(store.fact(slot));
        match store.records[slot as usize].place {
            Place::Free => unreachable!("the slot is free"),
            Place::Arena(offset) => {
                self.terms.extend(store.arena.literals(offset).iter().map(|&literal| (1, literal)));
                self.degree = store.arena.degree(offset) as i128;
            }
            Place::Narrow(index) => {
                let general = store.pools.narrow.get(index);
                self.terms.extend(general.terms.iter().map(|term| (i64::from(term.0), term.1)));
                self.degree = general.degree.into();
            }
            Place::Medium(index) => {
                let general = store.pools.medium.get(index);
                self.terms.extend_from_slice(&general.terms);
                self.degree = general.degree;
            }
            Place::Wide(index) => self.load_wide(store.pools.wide.get(index), falsified, derivation),
            Place::Unbounded(index) => {
                self.load_wide(store.pools.unbounded.get(index), falsified, derivation)
            }
        }
    }

    fn load_wide<C: Coefficient>(
        &mut self,
        general: &General<C>,
        falsified: impl Fn(Literal) -> bool,
        derivation: &mut Derivation,
    ) {
        let divisor = general.terms[0].0.to_int().divide_up(&Int::from(1_i64 << 60));
        let mut degree = C::sum_to_int(&general.degree);
        for (coefficient, literal) in &general.terms {
            let mut coefficient = coefficient.to_int();
            let remainder = coefficient.remainder(&divisor);
            if !falsified(*literal) && !remainder.is_zero() {
                coefficient -= &remainder;
                degree -= &remainder;
                derivation.add_axiom(!*literal, remainder);
            }
            if !coefficient.is_zero() {
                self.terms.push((i64::from_int(&coefficient.divide_up(&divisor)), *literal));
            }
        }
        self.degree = i64::sum_from_int(&degree.divide_up(&divisor));
        derivation.divide(divisor);
    }

    pub fn largest(&self) -> i64 {
        self.terms.iter().map(|term| term.0).max().unwrap_or(0)
    }

    /// The divisor that brings the coefficients within the limit; 1 if they are.
    pub fn divisor_to_fit(&self) -> i64 {
        match self.largest() {
            largest if largest > COEFFICIENT_LIMIT => largest / COEFFICIENT_TARGET + 1,
            _ => 1,
        }
    }

    pub fn weaken(&mut self, mut unwanted: impl FnMut(i64, Literal) -> bool, derivation: &mut Derivation) {
        self.terms.retain(|&(coefficient, literal)| {
            let drop = unwanted(coefficient, literal);
            if drop {
                self.degree -= i128::from(coefficient);
                derivation.weaken(literal.variable());
            }
            !drop
        });
    }

    /// Weakens the other literals than the `falsified` down to multiples of `divisor`, then divides. The
    /// slack is divided and rounded down, so that a conflict stays one.
    pub fn round(&mut self, divisor: i64, falsified: impl Fn(Literal) -> bool, derivation: &mut Derivation) {
        if divisor == 1 {
            return;
        }
        // Whole weakenings go first, since the checker takes a run of them in one pass.
        self.weaken(|coefficient, literal| coefficient < divisor && !falsified(literal), derivation);
        for (coefficient, literal) in &mut self.terms {
            let (quotient, remainder) = match *coefficient < divisor {
                true => (0, *coefficient),
                false => (*coefficient / divisor, *coefficient % divisor),
            };
            *coefficient = quotient;
            if remainder != 0 && falsified(*literal) {
                *coefficient += 1;
            } else if remainder != 0 {
                self.degree -= i128::from(remainder);
                derivation.add_axiom(!*literal, remainder);
            }
        }
        self.degree = divide_up(self.degree, divisor);
        derivation.divide(divisor);
    }

    /// Precondition: the degree is positive.
    pub fn saturate(&mut self, derivation: &mut Derivation) {
        if i128::from(self.largest()) > self.degree {
            self.terms.iter_mut().for_each(|term| term.0 = term.0.min(self.degree as i64));
            derivation.saturate();
        }
    }

    /// Saturates, and divides where that loses nothing: by a common divisor, or down to a cardinality.
    /// Precondition: the degree is positive, and the terms are by falling coefficient.
    pub fn tighten(&mut self, derivation: &mut Derivation) {
        self.saturate(derivation);
        let Some(&(largest, _)) = self.terms.first().filter(|term| term.0 > 1) else { return };
        let needed = divide_up(self.degree, largest) as usize;
        let smallest: i128 = self.terms.iter().rev().take(needed).map(|term| i128::from(term.0)).sum();
        let mut divisor = largest;
        if smallest < self.degree {
            for term in self.terms.iter().rev() {
                divisor = gcd(divisor, term.0);
                if divisor == 1 {
                    break;
                }
            }
        }
        self.round(divisor, |_| true, derivation);
    }
}

/// Precondition: `divisor` is positive.
fn divide_up(degree: i128, divisor: i64) -> i128 {
    -(-degree).div_euclid(divisor.into())
}

/// Invariant: `variables` lists, once each, at least the variables whose coefficient is not 0.
#[derive(Default)]
pub struct Accumulator {
    /// By variable; negative for a negated literal.
    coefficients: Vec<i64>,
    listed: Vec<bool>,
    variables: Vec<u32>,
    degree: i128,
    /// No coefficient is larger.
    pub largest: i64,
}

impl Accumulator {
    pub fn grow(&mut self, variables: usize) {
        self.coefficients.resize(variables, 0);
        self.listed.resize(variables, false);
    }

    pub fn size(&self) -> usize {
        self.variables.len()
    }

    /// The coefficient of `literal`; negative if the constraint has its negation.
    #[inline]
    pub fn coefficient(&self, literal: Literal) -> i64 {
        let coefficient = self.coefficients[literal.variable()];
        if literal.is_positive() {
            coefficient
        } else {
            -coefficient
        }
    }

    pub fn terms(&self) -> impl Iterator<Item = (i64, Literal)> + '_ {
        self.variables.iter().filter_map(|&variable| {
            let coefficient = self.coefficients[variable as usize];
            (coefficient != 0).then(|| (coefficient.abs(), Literal::new(variable as usize, coefficient > 0)))
        })
    }

    /// The slack if exactly the `falsified` literals were false.
    pub fn slack(&self, falsified: impl Fn(Literal) -> bool) -> i128 {
        self.terms().filter(|term| !falsified(term.1)).map(|term| i128::from(term.0)).sum::<i128>()
            - self.degree
    }

    pub fn copy_to(&self, sparse: &mut Sparse) {
        sparse.terms.clear();
        sparse.terms.extend(self.terms());
        sparse.degree = self.degree;
    }

    /// Starts again from `conflict`, which is on the derivation's stack, divided down to fit.
    pub fn restart(
        &mut self,
        conflict: &mut Sparse,
        falsified: impl Fn(Literal) -> bool,
        derivation: &mut Derivation,
    ) {
        conflict.saturate(derivation);
        conflict.round(conflict.divisor_to_fit(), falsified, derivation);
        for variable in self.variables.drain(..) {
            (self.coefficients[variable as usize], self.listed[variable as usize]) = (0, false);
        }
        (self.degree, self.largest) = (0, 0);
        self.add(conflict, 1, |_| true, derivation);
    }

    /// Adds `factor` times `other`, as the derivation has just done, and saturates. Returns how that changes
    /// `slack(falsified)`. Precondition: all numbers are within the limit, and the sum is not trivial.
    pub fn add(
        &mut self,
        other: &Sparse,
        factor: i64,
        falsified: impl Fn(Literal) -> bool,
        derivation: &mut Derivation,
    ) -> i128 {
        let (old_degree, old_largest) = (self.degree, self.largest);
        let mut change = 0_i128;
        self.degree += other.degree * i128::from(factor);
        for &(coefficient, literal) in &other.terms {
            let (variable, added) = (literal.variable(), coefficient * factor);
            let old = self.coefficient(literal);
            let new = old + added;
            self.coefficients[variable] = if literal.is_positive() { new } else { -new };
            self.largest = self.largest.max(new);
            if !std::mem::replace(&mut self.listed[variable], true) {
                self.variables.push(variable as u32);
            }
            let cancelled = added.min(-old).max(0);
            if cancelled > 0 {
                self.degree -= i128::from(cancelled);
                change -= if falsified(!literal) { 0 } else { i128::from(cancelled) };
            }
            change += if falsified(literal) { 0 } else { i128::from(added - cancelled) };
        }
        change -= self.degree - old_degree;
        if i128::from(self.largest) <= self.degree {
            return change;
        }
        let (cap, mut saturated) = (self.degree as i64, false);
        let mut saturate = |variable: usize| {
            let coefficient = &mut self.coefficients[variable];
            if coefficient.abs() > cap {
                if !falsified(Literal::new(variable, *coefficient > 0)) {
                    change -= i128::from(coefficient.abs() - cap);
                }
                *coefficient = cap * coefficient.signum();
                saturated = true;
            }
        };
        if old_largest <= cap {
            other.terms.iter().for_each(|term| saturate(term.1.variable()));
        } else {
            self.variables.iter().for_each(|&variable| saturate(variable as usize));
        }
        self.largest = cap;
        if saturated {
            derivation.saturate();
        }
        change
    }
}
