//! The lower bound of a node that is left open, with all that it takes to prove it later.

use certihs_checker::base::inequality::{Inequality, Objective};
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::duals::Multipliers;
use super::Relaxation;
use crate::engine::Engine;
use crate::proof::constraint::{Constraint, Draft};
use crate::proof::{Derivation, Fact, Log};

/// About what a row or a hint takes in a certificate.
const ENTRY_BYTES: usize = 32;

/// Under some decisions the objective is at least `value`. It holds whatever becomes of the program.
pub struct Certificate {
    pub value: Int,
    pub bytes: usize,
    /// The negations of those decisions.
    clause: Vec<Literal>,
    /// By these, the decisions make false the literals that the sum needs so.
    hints: Vec<Fact>,
    /// The rows, times their multipliers.
    rows: Derivation,
    /// What takes a bound on the objective to the program's columns and units, and then to the rows' scale.
    fixed_part: Fact,
    cost_unit: Int,
    scale: i64,
}

impl Certificate {
    /// The clause that the decisions fail, unless `excuse` holds.
    /// Precondition: `ceiling` says that `excuse` holds, or the objective is below at most `value`.
    pub fn refute(&self, log: &Log, ceiling: &Fact, excuse: Option<Literal>) -> Constraint {
        let mut sum = self.rows.clone();
        sum.push(ceiling)
            .push(&self.fixed_part)
            .add()
            .divide(self.cost_unit.clone())
            .multiply(self.scale)
            .add();
        let mut hints = self.hints.clone();
        hints.push(log.polish_on_demand(&mut sum));
        let literals: Vec<Literal> = self.clause.iter().copied().chain(excuse).collect();
        let fact = log.cardinality(&literals, 1, &mut hints);
        Constraint::new(Inequality::cardinality(literals, 1), fact)
    }
}

impl Relaxation {
    /// The cutoff with the value that it excludes, if it speaks of the objective alone, and the program has it.
    pub fn plain_cutoff(&self) -> Option<(Int, &Constraint)> {
        let given = self.given_cutoff.as_ref().filter(|_| self.cutoff.is_some())?;
        let value = &(&(&self.objective.constant + &given.total()) - &given.degree) + &Int::ONE;
        (*given.inequality == self.objective.below(&value)).then_some((value, given))
    }

    pub fn objective(&self) -> &Objective {
        &self.objective
    }

    /// The objective's terms that have no column cost at least so much.
    fn fixed_part(&mut self, engine: &Engine) -> &Constraint {
        self.fixed_part.get_or_insert_with(|| {
            let terms = self.objective.terms.iter().filter(|term| self.program.column(term.1).is_none());
            let fixed = Objective { terms: terms.cloned().collect(), constant: Int::ZERO };
            let draft =
                Draft::sum(&engine.log, []).bound(&fixed, &Int::ONE, |literal| engine.unit_fact(literal));
            draft.finish_on_demand(&engine.log)
        })
    }

    /// The objective's value for a cost in the program's terms.
    pub fn value_of(&mut self, engine: &Engine, cost: f64) -> f64 {
        let paid = self.fixed_part(engine).degree.clone();
        (&paid + &self.objective.constant).to_f64() + self.program.cost_unit.to_f64() * cost
    }

    /// What `duals` prove of the node that the trail has at `level`. Precondition: the cutoff is plain.
    pub fn certify(&mut self, engine: &mut Engine, duals: &Multipliers, level: u32) -> Option<Certificate> {
        engine.derive_root_units();
        let fixed_part = self.fixed_part(engine).clone();
        let (program, cutoff) = (&self.program, self.cutoff.as_ref()?);
        let (terms, degree) = duals.sum(program, Some(cutoff), &mut engine.statistics.ticks)?;
        let is_false = |literal| engine.trail.is_false(literal) && engine.trail.level_of(literal) <= level;
        let (falsified, open): (Vec<_>, Vec<_>) = terms.into_iter().partition(|term| is_false(term.1));
        let slack = open.iter().map(|term| i128::from(term.0)).sum::<i128>() - degree;
        // Each step that the cutoff comes down takes `scale` off the slack.
        let limit = &cutoff.constraint.total() - &cutoff.constraint.degree;
        let cost = &limit - &Int::from(slack.div_euclid(duals.scale.into()));
        let (clause, hints) =
            engine.decisions_behind(&falsified.iter().map(|term| !term.1).collect::<Vec<_>>());
        let mut rows = engine.log.derivation();
        if !rows.push_sum(duals.parts(program).map(|(factor, row)| (factor.into(), &row.fact))) {
            return None;
        }
        Some(Certificate {
            value: &(&self.objective.constant + &fixed_part.degree)
                + &(&(&cost * &program.cost_unit) - &program.cost_excess),
            bytes: ENTRY_BYTES * (8 + duals.sides.len() + duals.bounds.len() + hints.len()),
            clause,
            hints,
            rows,
            fixed_part: fixed_part.fact,
            cost_unit: program.cost_unit.clone(),
            scale: duals.scale,
        })
    }
}
