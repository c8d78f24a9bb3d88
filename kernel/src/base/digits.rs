//! Integers, as a 0-1 problem shows them: variables in a row whose weights double from one to the next.

use std::ops::Range;
use std::sync::Arc;

use certihs_checker::base::formula::Formula;
use certihs_checker::base::inequality::{Inequality, Term};
use certihs_checker::base::literal::Literal;

/// Two such variables alone are too often an accident.
const FEWEST_DIGITS: usize = 3;

/// The LP cannot tell the values of a longer integer apart, so that counts as several.
const MOST_DIGITS: usize = 14;

/// Positive literals whose weights are rising powers of two.
pub type Digits = Vec<(i64, Literal)>;

fn doubles(low: &Term, high: &Term) -> bool {
    high.1.variable() == low.1.variable() + 1
        && high.1.is_positive() == low.1.is_positive()
        && high.0 == &low.0 + &low.0
}

/// The integers whose digits occur only together, so that the formula depends on their values alone.
pub fn whole_integers(formula: &Formula) -> Vec<Digits> {
    let variable_end = formula.names.count() + 1;
    // By variable: in how many sums it is, and in how many of those the next has twice its weight.
    let (mut uses, mut doublings) = (vec![0_u32; variable_end], vec![0_u32; variable_end]);
    let rows = formula.inequalities.iter().map(|row| &row.terms);
    for sum in rows.chain(formula.objective.iter().map(|objective| &objective.terms)) {
        sum.iter().for_each(|term| uses[term.1.variable()] += 1);
        for pair in sum.windows(2).filter(|pair| doubles(&pair[0], &pair[1])) {
            doublings[pair[0].1.variable()] += 1;
        }
    }
    let variables: Vec<usize> = (1..variable_end).filter(|&variable| uses[variable] > 0).collect();
    let runs = variables.chunk_by(|&low, &high| doublings[low] == uses[low] && uses[low] == uses[high]);
    let weighted = |run: &[usize]| {
        run.iter().enumerate().map(|(power, &variable)| (1 << power, Literal::new(variable, true))).collect()
    };
    runs.flat_map(|run| run.chunks(MOST_DIGITS)).filter(|run| run.len() > 1).map(weighted).collect()
}

/// Parts the variables below `variable_end` into the digits of integers, from the lowest up, and single ones.
pub fn integers<'a>(sums: impl Iterator<Item = &'a [Term]>, variable_end: usize) -> Vec<Range<usize>> {
    let mut is_higher_digit = vec![false; variable_end];
    for digits in sums.flat_map(|sum| sum.chunk_by(doubles)).filter(|run| run.len() >= FEWEST_DIGITS) {
        digits[1..].iter().for_each(|digit| is_higher_digit[digit.1.variable()] = true);
    }
    let starts: Vec<usize> =
        (1..variable_end).filter(|&each| !is_higher_digit[each]).chain([variable_end]).collect();
    starts.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// For each of `integers`: the longest chain of rows `higher >= lower + constant` that ends in it. A cycle cuts
/// such a chain short.
pub fn depths(integers: &[Range<usize>], rows: &[Arc<Inequality>]) -> Vec<usize> {
    let (mut highers, mut unsettled) = (vec![Vec::new(); integers.len()], vec![0; integers.len()]);
    for (lower, higher) in rows.iter().filter_map(|row| precedence(integers, row)) {
        highers[lower].push(higher);
        unsettled[higher] += 1;
    }
    let mut depths = vec![0; integers.len()];
    let mut settled: Vec<usize> = (0..integers.len()).filter(|&integer| unsettled[integer] == 0).collect();
    while let Some(lower) = settled.pop() {
        for &higher in &highers[lower] {
            depths[higher] = depths[higher].max(depths[lower] + 1);
            unsettled[higher] -= 1;
            if unsettled[higher] == 0 {
                settled.push(higher);
            }
        }
    }
    depths
}

/// The lower and the higher, if the row has only one integer's digits negated and another's plain.
fn precedence(integers: &[Range<usize>], row: &Inequality) -> Option<(usize, usize)> {
    let integer_with_sign = |is_positive: bool| {
        let mut digits =
            row.literals().filter(|each| each.is_positive() == is_positive).map(|each| each.variable());
        let first = digits.next()?;
        let integer = integers.partition_point(|digits| digits.end <= first);
        let range = &integers[integer];
        (range.len() > 1 && digits.all(|digit| range.contains(&digit))).then_some(integer)
    };
    integer_with_sign(false).zip(integer_with_sign(true))
}
