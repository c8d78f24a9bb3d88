//! Mixed-integer rounding of a combination of rows. Every cut but the cliques is derived this way.
//!
//! A combination is the identity `sum a z = b` over literals and the rows' slacks, all non-negative
//! integers. With `r = b mod d`, the cut is `w + r y >= r ceil(b / d)`, where `w` collects the remainders
//! below `r` and `y` the rounded quotients. Its negation bounds `y`, since `w >= 0`; with
//! `w + d y >= b` that gives the cut itself, a contradiction.

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use crate::advice::rounding::{Equation, Term};
use crate::engine::Engine;
use crate::lp::FloatRow;
use crate::zero_one_tree::relaxation::program::{Program, Row, Side};

/// Cuts with larger coefficients are divided down to this.
const CUT_COEFFICIENT: i64 = 1 << 13;
/// A coefficient that this leaves below such a share of 1 is dropped.
const TINY_SHARE: f64 = 0.2;
pub const LEAST_EFFICACY: f64 = 2e-3;

#[derive(Clone, Copy)]
struct Part<T> {
    coefficient: i128,
    subject: T,
    /// At the fractional point.
    value: f64,
}

pub struct Combination<'a> {
    program: &'a Program,
    literals: Vec<Part<Literal>>,
    slacks: Vec<Part<Side>>,
    right: i128,
}

/// A dense work vector over the columns. Invariant: all 0 between uses.
#[derive(Default)]
pub struct Scratch {
    sums: Vec<i128>,
    touched: Vec<u32>,
    pub work: u64,
}

impl Scratch {
    #[inline]
    fn add(&mut self, column: usize, amount: i128) {
        if self.sums[column] == 0 {
            self.touched.push(column as u32);
        }
        self.sums[column] += amount;
    }

    /// Adds a multiple of a side's terms, and returns that of its right side.
    fn add_side(&mut self, program: &Program, side: Side, factor: i128) -> i128 {
        let ((_, sign, right), terms) = (program.side(side), &program.pool[side.row].terms);
        self.sums.resize(program.variables.len(), 0);
        terms
            .iter()
            .for_each(|term| self.add(term.0 as usize, factor * i128::from(sign * i64::from(term.1))));
        self.work += 8 + 2 * terms.len() as u64;
        factor * i128::from(right)
    }

    fn drain(&mut self) -> impl Iterator<Item = (usize, i128)> + '_ {
        self.work += 30 * self.touched.len() as u64;
        let taken = self
            .touched
            .drain(..)
            .map(|column| (column as usize, std::mem::take(&mut self.sums[column as usize])));
        taken.filter(|entry| entry.1 != 0)
    }
}

fn split(value: i128, divisor: i64) -> (i128, i128) {
    match i64::try_from(value) {
        Ok(small) => (small.div_euclid(divisor).into(), small.rem_euclid(divisor).into()),
        Err(_) => (value.div_euclid(divisor.into()), value.rem_euclid(divisor.into())),
    }
}

fn rounded(coefficient: i128, divisor: i64, remainder: i128) -> i128 {
    let (quotient, rest) = split(coefficient, divisor);
    remainder * quotient + remainder.min(rest)
}

impl<'a> Combination<'a> {
    /// Each variable appears as the literal that is nearer to 0 at the point.
    /// Precondition: the factors are below 2^31.
    pub fn new(program: &'a Program, sides: &[(i64, Side)], scratch: &mut Scratch) -> Self {
        let (point, mut right, mut slacks) = (program.point(), 0, Vec::new());
        for &(factor, side) in sides {
            right += scratch.add_side(program, side, factor.into());
            let (_, sign, bound) = program.side(side);
            let value = (sign as f64 * program.pool[side.row].activity(point) - bound as f64).max(0.0);
            slacks.push(Part { coefficient: (-factor).into(), subject: side, value });
        }
        let part = |(column, coefficient)| Part {
            coefficient,
            subject: program.literal(column, true),
            value: point[column],
        };
        let mut combination =
            Combination { program, literals: scratch.drain().map(part).collect(), slacks, right };
        for index in 0..combination.literals.len() {
            if combination.literals[index].value > 0.5 {
                combination.complement(index);
            }
        }
        combination
    }

    /// The cut as a row, if it is violated enough and has at most `size_limit` terms.
    /// Precondition: the divisor is below 2^31.
    pub fn cut(
        &self,
        engine: &Engine,
        divisor: i64,
        size_limit: usize,
        scratch: &mut Scratch,
    ) -> Option<Row> {
        let program = self.program;
        let (quotient, remainder) = Some(split(self.right, divisor)).filter(|right| right.1 > 0)?;
        let mut right = remainder * (quotient + 1);
        for part in &self.slacks {
            right += scratch.add_side(program, part.subject, rounded(part.coefficient, divisor, remainder));
        }
        for part in &self.literals {
            let (coefficient, column) =
                (rounded(part.coefficient, divisor, remainder), program.column(part.subject)?);
            scratch.add(column, if part.subject.is_positive() { coefficient } else { -coefficient });
            right -= if part.subject.is_positive() { 0 } else { coefficient };
        }
        let terms =
            scratch.drain().map(|(column, coefficient)| (coefficient.into(), program.literal(column, true)));
        let claim = Inequality::new(terms.collect(), right.into());
        let reached: f64 =
            claim.terms.iter().map(|term| term.0.to_f64() * program.value(term.1).unwrap_or(1.0)).sum();
        if reached + LEAST_EFFICACY * claim.largest().min(claim.degree.clone()).to_f64()
            >= claim.degree.to_f64()
        {
            return None;
        }
        scratch.work += 60 * claim.terms.len() as u64;
        let mut derivation = engine.log.derivation();
        if derivation.is_active() {
            let add_parts = |derivation: &mut crate::proof::Derivation, factor: &dyn Fn(i128) -> i128| {
                let factor =
                    |coefficient| Some(factor(split(coefficient, divisor).1)).filter(|&factor| factor > 0);
                for (part, factor) in
                    self.literals.iter().filter_map(|part| Some((part, factor(part.coefficient)?)))
                {
                    derivation.add_axiom(part.subject, factor);
                }
                let rows = self.slacks.iter();
                derivation.add_sum(rows.filter_map(|part| {
                    Some((factor(part.coefficient)?.into(), &program.side(part.subject).0.fact))
                }));
            };
            derivation.push_negated_claim();
            add_parts(&mut derivation, &|rest| if rest < remainder { rest } else { 0 });
            derivation.divide(remainder).multiply(i128::from(divisor) - remainder);
            add_parts(&mut derivation, &|rest| if rest < remainder { 0 } else { i128::from(divisor) - rest });
            derivation.push_negated_claim().add();
        }
        let mut draft = engine.log.contradiction(claim, derivation).draft(&engine.log).tighten();
        let step = draft.inequality.largest().divide_up(&CUT_COEFFICIENT.into());
        if !step.is_one() {
            // Each coefficient is rounded the way that loses less at the point, and tiny ones go altogether.
            let lowered = draft.inequality.terms.iter().filter_map(|(coefficient, literal)| {
                let rest = coefficient.remainder(&step);
                let share = rest.to_f64() / step.to_f64();
                let is_tiny = rest == *coefficient && share < TINY_SHARE;
                (is_tiny || share < program.value(*literal)?).then_some((rest, !*literal))
            });
            let lowered: Vec<(Int, Literal)> = lowered.collect();
            draft = draft.add_axioms(lowered).divide(&step).tighten();
        }
        if draft.inequality.is_trivial() || draft.inequality.terms.len() > size_limit {
            return None;
        }
        program.make_row(engine, draft.finish_on_demand(&engine.log), true)
    }
}

impl Equation for Combination<'_> {
    fn integer_terms(&self) -> impl Iterator<Item = Term> {
        let parts = self.literals.iter().enumerate();
        parts.map(|(index, part)| Term {
            index,
            coefficient: part.coefficient as f64,
            value: part.value,
            range: 1.0,
        })
    }

    fn right(&self) -> f64 {
        self.right as f64
    }

    /// A digit stands for its integer.
    fn divisor_of(&self, term: &Term) -> f64 {
        let column = self.program.column(self.literals[term.index].subject);
        (term.coefficient.abs() / f64::from(column.map_or(1, |column| self.program.weight(column)))).floor()
    }

    fn complement(&mut self, index: usize) {
        let part = &mut self.literals[index];
        self.right -= part.coefficient;
        *part = Part { coefficient: -part.coefficient, subject: !part.subject, value: 1.0 - part.value };
    }

    /// The cut's efficacy, were the slacks columns of their own. 0 if there is no cut.
    fn score(&self, divisor: f64) -> f64 {
        let divisor = (divisor as i64).max(1);
        let (quotient, remainder) = split(self.right, divisor);
        let (mut violation, mut squares) = ((remainder * (quotient + 1)) as f64, 0.0);
        let literals = self.literals.iter().map(|part| (part.coefficient, part.value));
        for (coefficient, value) in
            literals.chain(self.slacks.iter().map(|part| (part.coefficient, part.value)))
        {
            let coefficient = rounded(coefficient, divisor, remainder) as f64;
            violation -= coefficient * value;
            squares += coefficient * coefficient;
        }
        if squares == 0.0 {
            return 0.0;
        }
        violation / squares.sqrt()
    }
}
