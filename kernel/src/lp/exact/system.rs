//! Exact solutions of square integer systems that are nearly triangular, as bases are.
//!
//! An equation with one open unknown gives that at once, and an unknown that only one open equation has can wait
//! for all the others. Only the nucleus that is left takes an elimination.

use certihs_checker::base::fraction::Fraction;
use dashu_base::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use rustc_hash::FxHashMap;

use super::lifting;
use crate::base::stop::Stop;

/// A value with a longer denominator is not brought to lowest terms, unless it would be too long without.
const REDUCED_BITS: usize = 256;

pub type Equation = Vec<(usize, IBig)>;

/// Values over one positive denominator.
pub struct Fractions {
    pub numerators: Vec<IBig>,
    pub denominator: IBig,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unsolved {
    /// At least modulo the prime.
    Singular,
    TooLong,
    Stopped,
}

pub struct Effort<'a> {
    /// Of a solution's common denominator.
    pub most_bits: usize,
    pub stop: &'a Stop,
    pub work: u64,
}

impl Effort<'_> {
    pub(super) fn go_on(&self) -> Result<(), Unsolved> {
        (!self.stop.is_set()).then_some(()).ok_or(Unsolved::Stopped)
    }

    fn admit(&self, denominator: &UBig) -> Result<(), Unsolved> {
        (denominator.bit_len() <= self.most_bits).then_some(()).ok_or(Unsolved::TooLong)
    }
}

/// One side of a matrix, as its singletons are taken out.
struct Lines {
    /// By line: the crossing lines, and how many of them are open. That is None once it is closed itself.
    crossing: Vec<Vec<usize>>,
    open: Vec<Option<usize>>,
}

impl Lines {
    fn new(crossing: Vec<Vec<usize>>) -> Lines {
        Lines { open: crossing.iter().map(|line| Some(line.len())).collect(), crossing }
    }

    fn still_open(&self) -> Vec<usize> {
        (0..self.open.len()).filter(|&line| self.open[line].is_some()).collect()
    }

    /// Closes each line that one open line crosses, with that one, and returns the pairs.
    fn take_singletons(&mut self, others: &mut Lines) -> Vec<(usize, usize)> {
        let (mut ready, mut pairs) = ((0..self.open.len()).rev().collect::<Vec<_>>(), Vec::new());
        while let Some(line) = ready.pop() {
            if self.open[line] != Some(1) {
                continue;
            }
            let other = *self.crossing[line]
                .iter()
                .find(|&&other| others.open[other].is_some())
                .expect("one is open");
            (self.open[line], others.open[other]) = (None, None);
            for &next in &others.crossing[other] {
                self.open[next] = self.open[next].map(|count| count - 1);
                ready.extend((self.open[next] == Some(1)).then_some(next));
            }
            pairs.push((line, other));
        }
        pairs
    }
}

/// The right side less the terms. Unknowns that are still open count as 0.
fn remainder(equation: &Equation, right: &IBig, values: &[Fraction], work: &mut u64) -> Fraction {
    let mut left = Fraction::from(right.clone());
    for (unknown, coefficient) in equation.iter().filter(|term| !values[term.0].numerator.is_zero()) {
        left.add(-(coefficient * &values[*unknown].numerator), &values[*unknown].denominator);
    }
    *work += (equation.len() * (15 + left.denominator.bit_len() / 16)) as u64;
    left
}

fn substitute(
    (equation, right): (&Equation, &IBig),
    unknown: usize,
    values: &mut [Fraction],
    effort: &mut Effort,
) -> Result<(), Unsolved> {
    let left = remainder(equation, right, values, &mut effort.work);
    if left.numerator.is_zero() {
        return Ok(());
    }
    let pivot = &equation.iter().find(|term| term.0 == unknown).expect("the equation has it").1;
    let shared = (&left.numerator).gcd(pivot);
    let numerator = left.numerator / &shared * pivot.signum();
    let mut value = Fraction { numerator, denominator: left.denominator * (pivot.unsigned_abs() / shared) };
    if !(REDUCED_BITS..=effort.most_bits).contains(&value.denominator.bit_len()) {
        let (numerator, denominator) = value.reduced().into_parts();
        value = Fraction { numerator, denominator };
    }
    if value.denominator.bit_len() > REDUCED_BITS {
        effort.go_on()?;
    }
    effort.admit(&value.denominator)?;
    values[unknown] = value;
    Ok(())
}

fn over_one_denominator(values: Vec<Fraction>, effort: &Effort) -> Result<Fractions, Unsolved> {
    let mut factors: FxHashMap<&UBig, UBig> =
        values.iter().map(|value| (&value.denominator, UBig::ONE)).collect();
    let mut common = UBig::ONE;
    for &denominator in factors.keys() {
        common *= denominator / (&common).gcd(denominator);
        effort.admit(&common)?;
        effort.go_on()?;
    }
    for (&denominator, factor) in &mut factors {
        *factor = &common / denominator;
        effort.go_on()?;
    }
    let numerators = values.iter().map(|value| &value.numerator * &factors[&value.denominator]).collect();
    Ok(Fractions { numerators, denominator: common.into() })
}

/// Precondition: there are as many unknowns as equations, and no coefficient is 0.
pub fn solve(equations: &[Equation], right: &[IBig], effort: &mut Effort) -> Result<Fractions, Unsolved> {
    let mut holders = vec![Vec::new(); equations.len()];
    for (row, equation) in equations.iter().enumerate() {
        equation.iter().for_each(|term| holders[term.0].push(row));
    }
    let unknowns_in = |equation: &Equation| equation.iter().map(|term| term.0).collect();
    let (mut rows, mut columns) =
        (Lines::new(equations.iter().map(unknowns_in).collect()), Lines::new(holders));
    // Neither kind of singleton changes a count of the other kind.
    let (first, last) = (rows.take_singletons(&mut columns), columns.take_singletons(&mut rows));
    let mut values = vec![Fraction::default(); equations.len()];
    for (row, unknown) in first {
        substitute((&equations[row], &right[row]), unknown, &mut values, effort)?;
    }
    let (rows, columns) = (rows.still_open(), columns.still_open());
    let restricted = |&row: &usize| {
        let terms = equations[row].iter();
        terms.filter_map(|term| Some((columns.binary_search(&term.0).ok()?, term.1.clone()))).collect()
    };
    if !rows.is_empty() {
        let left = rows
            .iter()
            .map(|&row| remainder(&equations[row], &right[row], &values, &mut effort.work))
            .collect();
        let left = over_one_denominator(left, effort)?;
        let nucleus =
            lifting::solve(&rows.iter().map(restricted).collect::<Vec<_>>(), &left.numerators, effort)?;
        let denominator = (nucleus.denominator * left.denominator).unsigned_abs();
        for (&column, numerator) in columns.iter().zip(nucleus.numerators) {
            values[column] = Fraction { numerator, denominator: denominator.clone() };
        }
    }
    for (unknown, row) in last.into_iter().rev() {
        substitute((&equations[row], &right[row]), unknown, &mut values, effort)?;
    }
    over_one_denominator(values, effort)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solved(equations: &[Equation], right: &[IBig], most_bits: usize) -> Result<Fractions, Unsolved> {
        solve(equations, right, &mut Effort { most_bits, stop: &Stop::default(), work: 0 })
    }

    #[test]
    fn solutions_satisfy_their_systems_and_singular_systems_have_none() {
        for seed in 0..600 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (size, sparsity, bits) = (random.usize(2..30), random.u8(2..20), random.usize(0..90));
            let number = |random: &mut fastrand::Rng| IBig::from(random.i128(..) >> (126 - bits) | 1);
            let mut equation = |row| {
                let others: Vec<usize> =
                    (0..size).filter(|&other| other != row && random.u8(..sparsity) == 0).collect();
                // The diagonal dominates, so the system is regular.
                let diagonal = (row, (IBig::from(3 * size + random.usize(..9))) << bits);
                others.into_iter().map(|column| (column, number(&mut random))).chain([diagonal]).collect()
            };
            let mut equations: Vec<Equation> = (0..size).map(&mut equation).collect();
            let right: Vec<IBig> = (0..size).map(|_| number(&mut random) * random.u8(..3)).collect();
            let found = solved(&equations, &right, usize::MAX).expect("it is regular");
            for (equation, right) in equations.iter().zip(&right) {
                let left: IBig = equation.iter().map(|term| &term.1 * &found.numerators[term.0]).sum();
                assert_eq!(left, right * &found.denominator, "seed {seed}");
            }
            assert!(found.denominator > IBig::ZERO);
            equations[0] = equations[1].clone();
            assert_eq!(solved(&equations, &right, usize::MAX).err(), Some(Unsolved::Singular), "seed {seed}");
        }
    }

    #[test]
    fn a_long_solution_is_given_up_in_a_chain_and_in_a_cycle() {
        for is_cycle in [false, true] {
            let link = |row: usize| {
                let earlier = ((row + 99) % 100, IBig::from(-9999));
                [(row, IBig::from(10_000))]
                    .into_iter()
                    .chain((is_cycle || row > 0).then_some(earlier))
                    .collect()
            };
            let equations: Vec<Equation> = (0..100).map(link).collect();
            let right: Vec<IBig> = (1..=100).map(|side: i32| IBig::from(side * side % 17)).collect();
            assert_eq!(solved(&equations, &right, 1000).err(), Some(Unsolved::TooLong));
            assert!(solved(&equations, &right, 1400).is_ok());
        }
    }
}
