//! From an optimal basis of the LP with the integers fixed to a solution, and multipliers that rule out a better one.
//!
//! Refinement finds the pivots that floating point has missed. Then one exact solve gives both, or under a tolerance
//! the refined numbers do.

use dashu_base::Signed;
use dashu_ratio::RBig;

use super::precise::{cancelling, Precise};
use super::{Finishing, SHORT_BITS};
use crate::base::stop::Stop;
use crate::lp::exact::{Effort, ExactSimplex, Solved, Unsolved};
use crate::lp::refinement::Refinement;
use crate::lp::{Lp, Status};
use crate::mixed::facts::{best_side, Facts, Multipliers, OBJECTIVE};
use crate::mixed::numbers::Total;
use crate::mixed::oracle::{Assignment, Oracle};
use crate::mixed::presolve::{propagate, Start};

/// Duals are first tried with so many digits, which keeps the proof short.
const FEW_DIGITS: i32 = 11;
/// With no more rows and columns than this, exact pivots cost less than refinement.
const SMALL_LINES: u64 = 100;

pub type Bounds = Vec<[Option<RBig>; 2]>;

/// The facts' own, with the integers fixed.
pub fn bounds_with(facts: &Facts, integers: &Assignment) -> Bounds {
    let exact =
        facts.bounds.iter().map(|ends| ends.each_ref().map(|end| end.as_ref().map(|end| end.exact.clone())));
    let mut bounds: Bounds = exact.collect();
    for (column, value) in integers {
        bounds[*column] = [Some(value.clone().into()), Some(value.clone().into())];
    }
    bounds
}

/// From the basis of an LP over the facts' defining rows. `status` is that of its last solve.
pub fn solve_exactly(
    facts: &mut Facts,
    bounds: Bounds,
    (lp, status): (&mut Lp, Status),
    most_bits: usize,
    stop: &Stop,
) -> Result<Solved, Unsolved> {
    if status == Status::Optimal && lp.line_count() > SMALL_LINES {
        let program = Precise::of(facts, &bounds);
        if let Some(mut refinement) = Refinement::new(&program, lp) {
            refinement.optimise(&program, lp, true, stop);
            facts.ticks += refinement.work;
        }
    }
    let mut simplex = ExactSimplex::new(facts, lp, most_bits, stop);
    let (solved, work) = (simplex.solve(bounds), simplex.effort.work);
    facts.ticks += work;
    solved
}

/// What the sum says that the objective is at least, within these bounds. None if a residue lacks its bound.
pub fn bound_by(facts: &mut Facts, multipliers: &Multipliers, bounds: &Bounds) -> Option<RBig> {
    let (sum, mut largest, mut of_objective) = (facts.sum(multipliers, &[]), Total::default(), None);
    for (column, coefficient) in &sum.terms {
        match *column {
            OBJECTIVE => of_objective = Some(coefficient).filter(|coefficient| coefficient.is_positive()),
            _ => largest.add(coefficient, bounds[*column][best_side(coefficient)].as_ref()?),
        }
    }
    Some((RBig::from(sum.right) - largest.value()) / of_objective?)
}

/// Multipliers near to the LP's optimal duals whose residues all have their bounds, as far as that can be had
/// without long numbers. The LP keeps its basis.
pub fn safe_duals(
    facts: &mut Facts,
    (program, refinement): (&Precise, &mut Refinement),
    lp: &mut Lp,
    stop: &Stop,
) -> Option<SafeDuals> {
    (refinement.optimise(program, lp, false, stop) == Status::Optimal).then_some(())?;
    let basis = lp.save_basis();
    let columns = refinement.go_inside(lp, stop);
    lp.load_basis(&basis);
    facts.ticks += std::mem::take(&mut refinement.work);
    let mut multipliers = program.multipliers(&refinement.duals(lp));
    multipliers.retain(|(row, multiplier)| facts.has_side(*row, multiplier.is_negative()));
    Some(SafeDuals { columns: columns?, multipliers })
}

pub struct SafeDuals {
    multipliers: Multipliers,
    /// Those on which a residue may have either sign.
    columns: Vec<usize>,
}

impl SafeDuals {
    /// With no residue on those of the columns that lack a bound.
    pub fn within(&self, facts: &mut Facts, bounds: &Bounds, stop: &Stop) -> Option<Multipliers> {
        let lacking =
            self.columns.iter().copied().filter(|&column| bounds[column].iter().any(Option::is_none));
        let (lacking, mut effort) =
            (lacking.collect::<Vec<_>>(), Effort { most_bits: SHORT_BITS, stop, work: 0 });
        if lacking.is_empty() {
            return Some(self.multipliers.clone());
        }
        let multipliers = cancelling(facts, self.multipliers.clone(), &lacking, &mut effort);
        facts.ticks += effort.work;
        multipliers
    }
}

impl Oracle {
    /// Takes the LP's optimum as a solution, with no exact solve. Returns multipliers that leave none below the cutoff.
    /// Preconditions: there is a tolerance, and `lp` is the model's as written, optimal with these integers fixed.
    pub(in crate::mixed) fn finish_by_refinement(
        &mut self,
        facts: &mut Facts,
        integers: &Assignment,
        lp: &mut Lp,
        stop: &Stop,
    ) -> Option<Multipliers> {
        let Finishing::Tolerant(finisher) = &mut self.finishing else { return None };
        let program = finisher.precise(facts, integers);
        let mut refinement = Refinement::new(&program, lp)?;
        let floats = match finisher.is_about(facts) {
            true => facts.duals_of(lp),
            false => program.on_halves(&finisher.facts(false).duals_of(lp)),
        };
        refinement.optimise(&program, lp, false, stop);
        (!stop.is_set()).then_some(())?;
        let mut has_point = self.take_refined(facts, integers, &refinement.floats(lp), lp, stop);
        if !has_point && !stop.is_set() && refinement.optimise(&program, lp, true, stop) == Status::Optimal {
            has_point = self.take_refined(facts, integers, &refinement.floats(lp), lp, stop);
        }
        has_point.then_some(())?;
        let closes = |facts: &mut Facts, multipliers: &Multipliers, bounds: &Bounds| {
            bound_by(facts, multipliers, bounds).is_some_and(|bound| facts.is_cut_off(&bound))
        };
        let (short, bounds) = (facts.round(&floats, &[], FEW_DIGITS).0, bounds_with(facts, integers));
        if closes(facts, &short, &bounds) {
            return Some(short);
        }
        let safe = safe_duals(facts, (&program, &mut refinement), lp, stop)?;
        if let Some(found) = safe.within(facts, &bounds, stop).filter(|found| closes(facts, found, &bounds)) {
            return Some(found);
        }
        // With integers there has been a presolve, and the tree relies on the bounds that it has.
        integers.is_empty().then(|| propagate(facts, Start::AllRows, stop))?;
        let bounds = bounds_with(facts, integers);
        safe.within(facts, &bounds, stop).filter(|found| closes(facts, found, &bounds))
    }
}
