//! What the rows imply for the columns: missing bounds, and that a continuous column is integral.

use std::collections::VecDeque;

use super::{Model, Range, Row, Terms};
use crate::base::rational::Rational;

/// The most bits in a derived bound, and in the range of an integer.
pub const RANGE_BITS: u64 = 128;
/// A derived bound is improved at most this often, since cycles of rows can go on for good.
const IMPROVEMENTS: u8 = 8;

pub struct Domain {
    pub range: Range,
    pub is_integral: bool,
    /// For the lower and the upper bound; 0 for one that was given.
    improvements_left: [u8; 2],
}

impl Domain {
    fn round(&mut self) {
        if self.is_integral {
            self.range.lower = self.range.lower.take().map(|lower| lower.ceiling().into());
            self.range.upper = self.range.upper.take().map(|upper| upper.floor().into());
        }
    }

    pub fn narrow(&mut self, range: Range) {
        self.range.lower = self.range.lower.take().max(range.lower);
        self.range.upper = self.range.upper.take().into_iter().chain(range.upper).min();
        self.round();
    }

    fn is_open(&self) -> bool {
        self.improvements_left != [0, 0] || !self.is_integral
    }

    fn improve(&mut self, is_upper: bool, bound: Rational) -> bool {
        let is_better =
            self.range.end(is_upper).is_none_or(|old| if is_upper { bound < *old } else { bound > *old });
        let left = &mut self.improvements_left[usize::from(is_upper)];
        if !is_better || *left == 0 || bound.numerator.bits().max(bound.denominator.bits()) > RANGE_BITS {
            return false;
        }
        *left -= 1;
        *self.range.end_mut(is_upper) = Some(bound);
        self.round();
        true
    }
}

/// By column: whether it is an integer, or an equality forces it to be one.
pub fn integral_columns(model: &Model) -> Vec<bool> {
    domains(model).iter().map(|domain| domain.is_integral).collect()
}

/// How far the terms can go up or down; None if without end.
pub fn reach(terms: &Terms, is_upper: bool, domains: &[Domain]) -> Option<Rational> {
    terms.iter().try_fold(Rational::default(), |sum, (coefficient, column)| {
        let end = domains[*column as usize].range.end(is_upper != coefficient.is_negative())?;
        Some(&sum + &(coefficient * end))
    })
}

pub fn domains(model: &Model) -> Vec<Domain> {
    let domain = |column: &super::Column| {
        let left =
            |end: &Option<Rational>| if end.is_none() || !column.is_integer { IMPROVEMENTS } else { 0 };
        let improvements_left = [left(&column.range.lower), left(&column.range.upper)];
        let mut domain =
            Domain { range: column.range.clone(), is_integral: column.is_integer, improvements_left };
        domain.round();
        domain
    };
    domains_within(model, model.columns.iter().map(domain).collect())
}

/// A bound on the minimised objective, if these columns have these values.
pub fn least_with_fixed(model: &Model, fixed: &[u32], values: &[Rational]) -> Option<Rational> {
    let open = |column: &super::Column| Domain {
        range: column.range.clone(),
        is_integral: column.is_integer,
        improvements_left: [IMPROVEMENTS; 2],
    };
    let mut domains: Vec<Domain> = model.columns.iter().map(open).collect();
    for &column in fixed {
        let (domain, value) = (&mut domains[column as usize], Some(values[column as usize].clone()));
        (domain.range, domain.improvements_left) = (Range { lower: value.clone(), upper: value }, [0, 0]);
    }
    let criterion = model.criterion();
    let best = reach(&criterion.terms, criterion.maximises, &domains_within(model, domains))?;
    Some(criterion.signed(&(&best + &criterion.constant)))
}

/// An indicator row implies nothing.
pub fn domains_within(model: &Model, mut domains: Vec<Domain>) -> Vec<Domain> {
    if !domains.iter().any(Domain::is_open) {
        return domains;
    }
    let (mut rows_of, mut is_queued) = (vec![Vec::new(); domains.len()], vec![false; model.rows.len()]);
    let mut is_plain = vec![true; model.rows.len()];
    model.indicators.iter().for_each(|each| is_plain[each.row] = false);
    for (index, row) in model.rows.iter().enumerate().filter(|(index, _)| is_plain[*index]) {
        for term in row.terms.iter().filter(|term| domains[term.1 as usize].is_open()) {
            rows_of[term.1 as usize].push(index);
            is_queued[index] = true;
        }
    }
    let mut queue: VecDeque<usize> = (0..model.rows.len()).filter(|&index| is_queued[index]).collect();
    while let Some(index) = queue.pop_front() {
        is_queued[index] = false;
        let row = &model.rows[index];
        let mut changed: Vec<u32> = force_integral(row, &mut domains).into_iter().collect();
        for is_upper in [false, true] {
            derive_bounds(row, is_upper, &mut domains, &mut changed);
        }
        for &other in changed.iter().flat_map(|&column| &rows_of[column as usize]) {
            if !std::mem::replace(&mut is_queued[other], true) {
                queue.push_back(other);
            }
        }
    }
    domains
}

/// In an equality, a last continuous column is integral if its coefficient divides everything else.
fn force_integral(row: &Row, domains: &mut [Domain]) -> Option<u32> {
    let mut right = row.range.only_value()?.clone();
    let mut free = Vec::new();
    for term in &row.terms {
        match domains[term.1 as usize].range.only_value() {
            Some(value) => right = &right - &(&term.0 * value),
            None => free.push(term),
        }
    }
    let mut continuous = free.iter().filter(|term| !domains[term.1 as usize].is_integral);
    let (coefficient, column) = continuous.next().filter(|_| continuous.next().is_none())?;
    if !free.iter().map(|term| &term.0).chain([&right]).all(|other| other.over(coefficient).is_whole()) {
        return None;
    }
    domains[*column as usize].is_integral = true;
    domains[*column as usize].round();
    Some(*column)
}

/// Bounds each column by one side of the row, with the others at their most helpful.
fn derive_bounds(row: &Row, is_upper: bool, domains: &mut [Domain], changed: &mut Vec<u32>) {
    let Some(mut room) = row.range.end(is_upper).cloned() else { return };
    let helpful =
        |term: &(Rational, u32)| domains[term.1 as usize].range.end(is_upper == term.0.is_negative());
    let unbounded = row.terms.iter().filter(|term| helpful(term).is_none()).take(2).count();
    if unbounded > 1 {
        return;
    }
    let ends: Vec<Option<Rational>> = row.terms.iter().map(|term| helpful(term).cloned()).collect();
    for (term, end) in row.terms.iter().zip(&ends) {
        room = end.iter().fold(room, |room, end| &room - &(&term.0 * end));
    }
    for ((coefficient, column), end) in row.terms.iter().zip(ends) {
        let domain = &mut domains[*column as usize];
        if unbounded != usize::from(end.is_none()) || !domain.is_open() {
            continue;
        }
        let end = end.unwrap_or_default();
        // Only so much of the room's denominator can cancel, so a longer one gives no bound that is kept.
        let cancelling_bits = coefficient.denominator.bits() + end.denominator.bits();
        if room.denominator.bits() <= RANGE_BITS + cancelling_bits {
            let bound = &room.over(coefficient) + &end;
            changed.extend(domain.improve(is_upper != coefficient.is_negative(), bound).then_some(*column));
        }
    }
}
