//! The only part of the solver that spells the lemma format. `docs/lemmas.md` describes it.

use std::fmt::Write;

use certihs_checker::base::rational::Rational;
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::splits::Split;
use super::witness::{Goal, Image, Target};
use super::{Condition, Multipliers, Row, LOWER};

const FORMAT: u32 = 2;
/// Fewer zeros at the end of a number are as short as their exponent.
const ZEROS_FOR_EXPONENT: usize = 4;

type Terms<'a> = &'a [(usize, IBig)];

/// The name of the 0-1 variable that is true if the column is at least `threshold`.
pub fn atom(column: usize, threshold: &RBig) -> String {
    match threshold.denominator().is_one() {
        true => format!("x{column}_{}", threshold.numerator()),
        false => format!("x{column}_{}_{}", threshold.numerator(), threshold.denominator()),
    }
}

#[derive(Clone, Copy)]
pub struct NamedLiteral<'a> {
    pub atom: &'a str,
    pub is_positive: bool,
}

/// One line, or the end of one.
#[derive(Default)]
pub struct Line(pub String);

/// The rules. Each takes the number of its case, where 0 is none.
impl Line {
    pub fn opening() -> Line {
        Line(format!("lemmas {FORMAT}"))
    }

    pub fn case<'a>(case: usize, parent: usize, literals: impl Iterator<Item = NamedLiteral<'a>>) -> Line {
        literals.fold(Line::new("case").case_name(case).next_part().case_name(parent), Line::literal)
    }

    pub fn cutoff(atom: &str) -> Line {
        Line::new("cutoff").word(atom)
    }

    /// Each is a column, a side and a value.
    pub fn bounds(bounds: &[(usize, usize, RBig)], case: usize, rows: &Multipliers) -> Line {
        let line = bounds.iter().fold(Line::new("bounds"), |line, (column, side, value)| {
            line.column(*column).word(if *side == LOWER { ">=" } else { "<=" }).rational(value)
        });
        line.condition(case).rows(rows)
    }

    pub fn split(row: usize, case: usize, terms: Terms, right: &IBig, split: &Split) -> Line {
        let line = Line::new("split").count(row).condition(case).relation(terms, ">=", right);
        let line = line.next_part().relation(&split.expression, ">=", &split.threshold);
        split.branches.iter().fold(line, |line, branch| {
            line.next_part().integer(&branch.of_negation).integer(&branch.of_branch).rows(&branch.rows)
        })
    }

    /// Each sum is the multiplier of a side's negation, and rows. A single one serves for both sides.
    pub fn sum(name: usize, case: usize, row: &Row, sums: &[(IBig, Multipliers)]) -> Line {
        let mut line = Line::new("sum").count(name).next_part().case_name(case);
        if let Some(Condition { switch, value }) = row.condition {
            line = line.literal(NamedLiteral { atom: &atom(switch, &RBig::ONE), is_positive: value });
        }
        line = line.next_part().terms(&row.terms);
        for (side, relation) in row.sides.iter().zip([">=", "<="]) {
            line = side.iter().fold(line, |line, end| line.word(relation).integer(end));
        }
        sums.iter().fold(line, |line, (of_negation, rows)| line.next_part().integer(of_negation).rows(rows))
    }

    pub fn whole(columns: &[usize]) -> Line {
        columns.iter().fold(Line::new("whole"), |line, &column| line.column(column))
    }

    /// Precondition: the row has a lower side.
    pub fn witness(name: usize, case: usize, row: &Row, map: &[Image], goals: &[Goal]) -> Line {
        let right = row.sides[LOWER].as_ref().expect("a witness has a lower side");
        let mut line = Line::new("witness").count(name).condition(case).relation(&row.terms, ">=", right);
        for (place, image) in map.iter().enumerate() {
            line = line.word(if place == 0 { ":" } else { "," }).column(image.column).word("=");
            line = image.terms.iter().fold(line, |line, term| line.rational(&term.1).column(term.0));
            line = line.rational(&image.constant);
        }
        goals.iter().fold(line, |line, goal| {
            let line = match goal.target {
                Target::Row(row) => line.next_part().count(row),
                Target::Bounds(column) => line.next_part().column(column),
            };
            line.integer(&goal.of_goal).integer(&goal.of_negation).rows(&goal.rows)
        })
    }

    /// The terms have the new column, and add up to 0.
    pub fn define(column: usize, row: usize, terms: Terms) -> Line {
        Line::new("define").column(column).count(row).next_part().relation(terms, "=", &IBig::ZERO)
    }

    pub fn integral(column: usize, case: usize, rows: &Multipliers) -> Line {
        Line::new("integral").column(column).condition(case).rows(rows)
    }

    /// Up to its rows. `scale` multiplies its negation.
    pub fn core<'a>(
        terms: impl Iterator<Item = (i64, NamedLiteral<'a>)>,
        degree: i64,
        case: usize,
        given: impl Iterator<Item = NamedLiteral<'a>>,
        scale: &IBig,
    ) -> Line {
        let line = terms.fold(Line::new("core"), |line, term| line.integer(&term.0.into()).literal(term.1));
        let line = line.word(">=").integer(&degree.into()).next_part().case_name(case);
        given.fold(line, Line::literal).next_part().integer(scale)
    }

    /// A solution or a ray. The objective's column is left out.
    pub fn point(rule: &str, point: &[RBig]) -> Line {
        point[1..].iter().fold(Line::new(rule), Line::rational)
    }

    pub fn duals(duals: &[Rational]) -> Line {
        duals.iter().fold(Line::new("duals"), |line, dual| line.rational(&dual.to_big()))
    }

    /// None is infinite.
    pub fn claim(bound: Option<&RBig>) -> Line {
        bound.map_or_else(|| Line::new("claim inf"), |bound| Line::new("claim").rational(bound))
    }

    pub fn rows(self, multipliers: &Multipliers) -> Line {
        multipliers.iter().fold(self, |line, (row, multiplier)| line.count(*row).integer(multiplier))
    }
}

/// The words.
impl Line {
    fn new(rule: &str) -> Line {
        Line(rule.into())
    }

    fn join(mut self, text: &str) -> Line {
        self.0.push_str(text);
        self
    }

    fn word(self, word: &str) -> Line {
        self.join(" ").join(word)
    }

    fn next_part(self) -> Line {
        self.word(":")
    }

    fn count(self, count: usize) -> Line {
        self.word(itoa::Buffer::new().format(count))
    }

    fn integer(self, number: &IBig) -> Line {
        let mut line = match i128::try_from(number) {
            Ok(small) => self.word(itoa::Buffer::new().format(small)),
            Err(_) => self.word(&number.to_string()),
        };
        let zeros = line.0.bytes().rev().take(i16::MAX as usize).take_while(|&digit| digit == b'0').count();
        if zeros < ZEROS_FOR_EXPONENT {
            return line;
        }
        line.0.truncate(line.0.len() - zeros);
        line.join("e").join(itoa::Buffer::new().format(zeros))
    }

    fn rational(self, number: &RBig) -> Line {
        let mut line = self.integer(number.numerator());
        if !number.denominator().is_one() {
            write!(line.0, "/{}", number.denominator()).expect("a string takes all");
        }
        line
    }

    fn column(self, column: usize) -> Line {
        self.word("x").join(itoa::Buffer::new().format(column))
    }

    fn case_name(self, case: usize) -> Line {
        match case {
            0 => self,
            _ => self.word("c").join(itoa::Buffer::new().format(case)),
        }
    }

    fn condition(self, case: usize) -> Line {
        self.next_part().case_name(case).next_part()
    }

    fn literal(self, literal: NamedLiteral) -> Line {
        self.word(if literal.is_positive { "" } else { "~" }).join(literal.atom)
    }

    fn terms(self, terms: Terms) -> Line {
        terms.iter().fold(self, |line, term| line.integer(&term.1).column(term.0))
    }

    fn relation(self, terms: Terms, sign: &str, right: &IBig) -> Line {
        self.terms(terms).word(sign).integer(right)
    }
}
