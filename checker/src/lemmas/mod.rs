//! The lemma checker for mixed models. `docs/lemmas.md` has the format, and the whole argument that it is sound.
//!
//! It reads a proof's comment lines, checks each in exact arithmetic, and writes an OPB formula for VeriPB to
//! refute. It uses nothing of the solver but the model as it was read.
//!
//! A solution is *kept* if it obeys every `whole` and `witness` line so far. Each rule preserves that:
//! 1. for any solution there is a kept one whose objective is no greater;
//! 2. each row, bound and integrality holds of every kept solution that meets its condition;
//! 3. a kept solution satisfies the formula, if its objective is below every cutoff.
//!
//! So if VeriPB refutes the formula, no solution is below every cutoff. Under a tolerance all this is about the
//! widened model, and only the `solution` is judged against the written one.

mod bounds;
mod cases;
mod facts;
mod format1;
mod limits;
mod rules;
mod solutions;
mod sums;
#[cfg(test)]
mod tests;
mod whole;
mod witness;
mod words;

use std::io::{BufRead, Write};
use std::sync::Arc;

use dashu_ratio::RBig;

use crate::base::rational::Rational;
use crate::base::spelling::tolerance_in;
use crate::models::linear::{Model, Tolerated};
use facts::Facts;
use limits::Allowance;
pub use solutions::numbers;
use witness::Witnesses;
use words::{rational, require, Checked};

/// A bound on the objective from below.
#[derive(Default)]
pub enum Lower {
    #[default]
    Nothing,
    AtLeast(RBig),
    /// There is no solution.
    Infinite,
}

/// What the lines state, if all of them hold.
#[derive(Default)]
pub struct Claims {
    /// It holds once VeriPB refutes the formula.
    pub lower: Lower,
    /// The objective of a solution.
    pub upper: Option<RBig>,
    /// Whether the objective falls without end from that solution.
    pub is_unbounded: bool,
    /// One that the model was not widened by. Solutions were judged under it.
    pub late_tolerance: Option<Rational>,
}

/// An error has the number of the first line that does not hold, and the cause.
pub fn check(
    model: &Model,
    proof: impl BufRead,
    formula: &mut impl Write,
) -> Result<Claims, (usize, String)> {
    let (mut checker, mut number) = (None, 0);
    let mut formula = Allowance::new(formula);
    for line in proof.lines() {
        number += 1;
        let line = line.map_err(|error| (number, error.to_string()))?;
        if let Some(comment) = line.strip_prefix("% ") {
            let checker = checker.get_or_insert_with(|| Checker::new(model, comment));
            formula.admit(comment).map_err(|cause| (number, cause))?;
            checker.line(comment, &mut formula).map_err(|cause| (number, cause))?;
        }
    }
    checker.map_or(Ok(Claims::default()), Checker::conclude).map_err(|cause| (number, cause))
}

struct Checker<'a> {
    model: &'a Model,
    tolerated: Option<Arc<Tolerated>>,
    /// The last one.
    solution: Vec<Rational>,
    is_format1: bool,
    facts: Facts,
    witnesses: Witnesses,
    least_cutoff: Option<RBig>,
    claims: Claims,
}

impl<'a> Checker<'a> {
    /// The first line settles the format. Format 1 did not have to name itself.
    fn new(model: &'a Model, first_line: &str) -> Checker<'a> {
        let is_format1 = !first_line.split_ascii_whitespace().eq(["lemmas", "2"]);
        let declared = || model.columns.iter().map(|column| column.is_integer).collect();
        let is_integral = if is_format1 { format1::is_integral(model) } else { declared() };
        Checker {
            model,
            tolerated: model.tolerated.clone(),
            solution: Vec::new(),
            is_format1,
            facts: Facts::new(model, &is_integral),
            witnesses: Witnesses::default(),
            least_cutoff: None,
            claims: Claims::default(),
        }
    }

    fn line(&mut self, line: &str, formula: &mut impl Write) -> Checked<()> {
        let (rule, rest) = line.split_once(' ').unwrap_or((line, ""));
        let fields: Vec<&str> = rest.split(':').map(str::trim_ascii).collect();
        match (rule, &fields[..]) {
            ("lemmas", [format @ ("1" | "2")]) => {
                require(self.is_format1 == (*format == "1"), "a proof has one format, which it names first")
            }
            ("lemmas", _) => Err("this release does not know the format".into()),
            ("tolerance", [word]) => self.take_tolerance(word),
            ("solution", [values]) => {
                self.solution = solutions::point(self.model, values)?;
                self.claims.upper =
                    Some(solutions::value_of(self.model, self.tolerated.as_deref(), &self.solution)?);
                Ok(())
            }
            ("ray", [values]) => {
                require(self.claims.upper.is_some(), "the ray has no solution to start from")?;
                solutions::require_ray(self.model, &self.solution, &solutions::point(self.model, values)?)?;
                self.claims.is_unbounded = true;
                Ok(())
            }
            ("duals", [duals]) if !self.is_format1 => {
                require(self.claims.upper.is_some(), "the duals have no solution to belong to")?;
                solutions::require_duals(self.model, self.tolerated.as_deref(), &self.solution, duals)
            }
            ("claim", [value]) => {
                self.claims.lower =
                    if *value == "inf" { Lower::Infinite } else { Lower::AtLeast(rational(value)?) };
                Ok(())
            }
            _ if self.is_format1 => self.derive_in_format1(rule, &fields, formula),
            _ => self.derive(rule, &fields, formula),
        }
    }

    /// The caller has read one among the first lines, and has widened the model by it. Without rounded numbers there
    /// is nothing to widen, and so it may come later.
    fn take_tolerance(&mut self, word: &str) -> Checked<()> {
        if self.model.tolerated.is_some() {
            return Ok(());
        }
        let is_in_place = !self.is_format1 && self.tolerated.is_none() && !self.model.has_rounded_numbers();
        let tolerance = tolerance_in(word.as_bytes())
            .filter(|tolerance| is_in_place && tolerance.numerator.is_positive());
        let tolerance = tolerance.ok_or("the tolerance is out of place")?;
        self.tolerated = Some(Arc::new(Tolerated::new(self.model, tolerance.clone())));
        self.claims.late_tolerance = Some(tolerance);
        Ok(())
    }

    fn derive(&mut self, rule: &str, fields: &[&str], formula: &mut impl Write) -> Checked<()> {
        let facts = &mut self.facts;
        match (rule, fields) {
            ("case", [name, condition]) => rules::case(facts, name, condition, formula),
            ("cutoff", [atom]) => rules::cutoff(facts, atom, formula).map(|value| self.note_cutoff(value)),
            ("core", [core, condition, sum]) => rules::core(facts, core, condition, sum, formula),
            ("bounds", [bounds, case, rows]) => rules::bounds(facts, bounds, case, rows),
            ("split", [name, condition, lemma, disjunction, below, above]) => {
                rules::split(facts, name, condition, lemma, disjunction, [below, above])
            }
            ("sum", [name, condition, row, sum]) => rules::sum(facts, name, condition, row, [sum, sum]),
            ("sum", [name, condition, row, lower, upper]) => {
                rules::sum(facts, name, condition, row, [lower, upper])
            }
            ("define", [names, equality]) => rules::define(facts, names, equality),
            ("integral", [column, case, rows]) => rules::integral(facts, column, case, rows),
            ("witness", [name, condition, inequality, map, goals @ ..]) => {
                self.witnesses.add(facts, self.model, [name, condition, inequality, map], goals)
            }
            ("whole", [columns]) => self.witnesses.make_whole(facts, self.model, columns),
            ("delete", [names]) => names.split_ascii_whitespace().try_for_each(|name| facts.delete(name)),
            _ => Err("this is no rule of lemma format 2".into()),
        }
    }

    fn note_cutoff(&mut self, value: RBig) {
        self.least_cutoff = self.least_cutoff.take().into_iter().chain([value]).min();
    }

    /// A refutation says nothing of solutions at or above a cutoff, but the optimum may be known to lie on a step.
    fn conclude(self) -> Checked<Claims> {
        let next_step = |cutoff: &RBig| Some(self.model.objective_steps()?.round_up(&cutoff.into()).to_big());
        let holds = match (&self.claims.lower, &self.least_cutoff) {
            (Lower::AtLeast(claim), Some(cutoff)) => {
                claim <= cutoff || next_step(cutoff).is_some_and(|step| *claim <= step)
            }
            (Lower::Infinite, Some(_)) => false,
            (Lower::Nothing, _) | (_, None) => true,
        };
        require(holds, "a cutoff is below the claimed bound")?;
        Ok(self.claims)
    }
}
