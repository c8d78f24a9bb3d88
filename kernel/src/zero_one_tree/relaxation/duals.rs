//! From floating-point multipliers to exact constraints.
//!
//! Any non-negative integer combination of known constraints holds, however wrong the multipliers were.
//! Whether it prunes or propagates is then tested exactly.

use certihs_checker::base::inequality::{Inequality, Objective};
use certihs_checker::base::integer::{gcd, Int};
use certihs_checker::base::literal::Literal;

use super::program::{Program, Side};
use crate::engine::{Advice, Engine};
use crate::proof::constraint::{Constraint, Draft};
use crate::proof::Fact;

/// The least common multiple of 1 to 16. As a scale it makes most vertex duals exact, and so small.
pub const SMOOTH_SCALE: i64 = 720_720;
const PRODUCT_LIMIT: f64 = (1_u64 << 56) as f64;
/// What rounding the multipliers may cost the bound, in cost units.
const ROUNDING_ERROR: f64 = 0.02;

/// The cutoff over the program's columns and in its cost units.
pub struct Cutoff {
    pub constraint: Constraint,
    /// The highest `Program::cost` that it allows.
    pub limit: f64,
    pub(super) largest: f64,
}

impl Cutoff {
    pub fn new(engine: &Engine, program: &Program, given: &Constraint) -> Option<Cutoff> {
        let outside = |literal| engine.unit_fact(literal).filter(|_| program.column(literal).is_none());
        let draft = given.draft(&engine.log).substitute(outside).divide(&program.cost_unit);
        let constraint = draft.finish_on_demand(&engine.log);
        let inside = constraint.terms.iter().filter(|term| program.column(term.1).is_some());
        let limit = (&inside.map(|term| &term.0).sum::<Int>() - &constraint.degree).to_f64();
        let fits = constraint.largest().bits().max(constraint.degree.bits()) <= 54;
        fits.then(|| Cutoff { limit, largest: constraint.largest().to_f64(), constraint })
    }
}

/// Integer multipliers for sides of rows, and `scale` for the cutoff.
pub struct Multipliers {
    pub(super) sides: Vec<(i64, Side)>,
    /// For the bounds of integers, as halves of their atoms' definitions.
    pub(super) bounds: Vec<(i64, Constraint)>,
    pub(super) scale: i64,
}

impl Multipliers {
    /// Rounds the LP's multipliers. Unless `precise`, with as few digits as keep the
    /// error well below one cost unit. `largest` is the cutoff's largest coefficient.
    pub fn round(program: &Program, duals: &[(usize, f64)], largest: f64, precise: bool) -> Multipliers {
        let (mut weights, mut reach, mut largest) = (Vec::new(), 0.0, largest.max(1.0));
        for &(index, dual) in duals {
            let row = &program.pool[index];
            // A side that is only the largest possible activity adds nothing to the bounds of the columns.
            let side = Side { row: index, is_upper: dual < 0.0 };
            let is_binding = match index < program.sums.count() {
                true => program.reason_of_bound(index, side.is_upper).is_some(),
                false => dual > 0.0 || row.upper.is_some(),
            };
            if dual.is_finite() && is_binding {
                weights.push((dual.abs(), side));
                reach += row.largest * row.terms.len() as f64;
                largest = largest.max(dual.abs() * row.largest);
            }
        }
        let (ceiling, mut scale) = (PRODUCT_LIMIT / largest, SMOOTH_SCALE);
        while (precise || (scale as f64) < reach / ROUNDING_ERROR) && 2.0 * scale as f64 <= ceiling {
            scale *= 2;
        }
        scale = scale.min(ceiling as i64).max(1);
        let rounded = weights
            .into_iter()
            .map(|(weight, side)| ((weight * scale as f64).round().min(PRODUCT_LIMIT) as i64, side));
        let mut sides: Vec<_> = rounded.filter(|side| side.0 > 0).collect();
        let divisor =
            sides.iter().fold(scale, |divisor, side| if divisor == 1 { 1 } else { gcd(divisor, side.0) });
        sides.iter_mut().for_each(|side| side.0 /= divisor);
        let of_sums = sides.extract_if(.., |side| side.1.row < program.sums.count());
        let with_reason = |(factor, side): (i64, Side)| {
            Some((factor, program.reason_of_bound(side.row, side.is_upper)?.clone()))
        };
        Multipliers { bounds: of_sums.filter_map(with_reason).collect(), sides, scale: scale / divisor }
    }

    /// Each multiplier but the cutoff's, with its constraint.
    pub(super) fn parts<'a>(&'a self, program: &'a Program) -> impl Iterator<Item = (i64, &'a Constraint)> {
        let rows = self.sides.iter().map(|&(factor, side)| (factor, program.side(side).0));
        rows.chain(self.bounds.iter().map(|(factor, reason)| (*factor, reason)))
    }

    /// The exact sum, or None if a coefficient has more than 62 bits.
    pub fn sum(
        &self,
        program: &Program,
        cutoff: Option<&Cutoff>,
        ticks: &mut u64,
    ) -> Option<(Vec<(i64, Literal)>, i128)> {
        let (mut sums, mut degree, mut terms) = (vec![0_i128; program.variables.len()], 0_i128, Vec::new());
        *ticks += 3 * sums.len() as u64;
        for &(factor, side) in &self.sides {
            let ((_, sign, right), row) = (program.side(side), &program.pool[side.row]);
            degree = degree.checked_add(i128::from(factor) * i128::from(right))?;
            for &(column, coefficient) in &row.terms {
                sums[column as usize] += i128::from(factor * sign) * i128::from(coefficient);
            }
            *ticks += 8 + row.terms.len() as u64;
        }
        *ticks += self.bounds.iter().map(|bound| 8 + 2 * bound.1.terms.len() as u64).sum::<u64>();
        // No two of these share a variable that has no column.
        let bounds = self.bounds.iter().map(|(factor, reason)| (*factor, reason));
        for (factor, constraint) in bounds.chain(cutoff.map(|cutoff| (self.scale, &cutoff.constraint))) {
            degree += i128::from(factor) * constraint.degree.to_i128()?;
            for (coefficient, literal) in &constraint.terms {
                let product = coefficient.to_i64()?.checked_mul(factor)?;
                match program.column(*literal) {
                    None => terms.push((product, *literal)),
                    Some(column) if literal.is_positive() => sums[column] += i128::from(product),
                    Some(column) => {
                        sums[column] -= i128::from(product);
                        degree -= i128::from(product);
                    }
                }
            }
        }
        for (column, &sum) in sums.iter().enumerate().filter(|entry| *entry.1 != 0) {
            terms.push((i64::try_from(sum.abs()).ok()?, program.literal(column, sum > 0)));
            degree -= sum.min(0);
        }
        terms.iter().all(|term| term.0 < 1 << 62).then_some((terms, degree))
    }

    fn fact(&self, engine: &Engine, program: &Program, cutoff: Option<&Cutoff>) -> Fact {
        let mut derivation = engine.log.derivation();
        if derivation.is_active() {
            let rows = self.parts(program).map(|(factor, row)| (factor.into(), &row.fact));
            derivation
                .push_sum(rows.chain(cutoff.map(|cutoff| (self.scale.into(), &cutoff.constraint.fact))));
        }
        engine.log.polish_on_demand(&mut derivation)
    }

    /// Hands the sum to the engine if it is violated, or if it fixes literals and `may_fix`.
    pub fn apply(
        &self,
        engine: &mut Engine,
        program: &Program,
        cutoff: Option<&Cutoff>,
        may_fix: bool,
    ) -> Advice {
        let Some((mut terms, mut degree)) = self.sum(program, cutoff, &mut engine.statistics.ticks) else {
            return Advice::Nothing;
        };
        let trail = &engine.trail;
        let open = terms.iter().filter(|term| !trail.is_false(term.1));
        let slack = open.map(|term| i128::from(term.0)).sum::<i128>() - degree;
        let is_implied =
            |term: &(i64, Literal)| slack >= 0 && i128::from(term.0) > slack && trail.is_free(term.1);
        let implied: Vec<Literal> =
            terms.iter().filter(|term| may_fix && is_implied(term)).map(|term| term.1).collect();
        if slack >= 0 && implied.is_empty() {
            return Advice::Nothing;
        }
        if engine.settings.clausal_learning || trail.level() == 0 {
            terms.retain(|term| trail.is_false(term.1) || is_implied(term));
            degree =
                terms.iter().filter(|term| is_implied(term)).map(|term| i128::from(term.0)).sum::<i128>()
                    - slack;
        }
        engine.statistics.ticks += 6 * terms.len() as u64;
        let slot = engine.temporary(terms, degree, self.fact(engine, program, cutoff));
        implied.into_iter().for_each(|literal| engine.trail.assign(literal, slot));
        if slack < 0 {
            Advice::Conflict(slot)
        } else {
            Advice::Changed
        }
    }

    /// The sum with the cutoff, as a constraint of its own.
    pub fn constraint(&self, engine: &mut Engine, program: &Program, cutoff: &Cutoff) -> Option<Constraint> {
        let (terms, degree) = self.sum(program, Some(cutoff), &mut engine.statistics.ticks)?;
        let terms = terms.into_iter().map(|term| (term.0.into(), term.1)).collect();
        Some(Constraint::new(Inequality::new(terms, degree.into()), self.fact(engine, program, Some(cutoff))))
    }

    /// The lower bound on the objective that these duals give.
    pub fn bound(&self, engine: &Engine, program: &Program, objective: &Objective) -> Constraint {
        let parts = self.parts(program).map(|(factor, row)| (&Int::from(factor) * &program.cost_unit, row));
        let draft = Draft::sum(&engine.log, parts);
        draft
            .bound(objective, &self.scale.into(), |literal| engine.unit_fact(literal))
            .finish_on_demand(&engine.log)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::proof::Log;

    /// What `2 x1 + x2 + x3 >= degree` alone assigns.
    fn fixed_by(degree: i64) -> Vec<Literal> {
        let terms = [2_i64, 1, 1]
            .into_iter()
            .zip(1..)
            .map(|(weight, variable)| (weight.into(), Literal::new(variable, true)));
        let row = Constraint::new(Inequality::new(terms.collect(), degree.into()), Fact::Unlogged);
        let mut engine = Engine::new(Log::unlogged(), Default::default(), 0);
        engine.activate(row.literals(), 3);
        let mut program = Program::new(&mut engine, &Objective::default(), [&row].into_iter());
        let row = program.insert(program.make_row(&engine, row.clone(), false).expect("it has columns"));
        let multipliers =
            Multipliers { sides: vec![(1, Side { row, is_upper: false })], bounds: Vec::new(), scale: 1 };
        multipliers.apply(&mut engine, &program, None, true);
        engine.trail.literals
    }

    #[test]
    fn a_literal_is_fixed_only_if_it_weighs_more_than_the_slack() {
        assert_eq!(fixed_by(2), []);
        assert_eq!(fixed_by(3), [Literal::new(1, true)]);
    }
}
