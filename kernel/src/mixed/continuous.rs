//! A model without integers. Its certificate is a basis, so the way there needs no proof, and its root no presolve.

use std::sync::Arc;

use dashu_int::IBig;

use super::facts::Multipliers;
use super::finishing::completion::{bounds_with, safe_duals, solve_exactly};
use super::finishing::precise::Precise;
use super::finishing::SHORT_BITS;
use super::oracle::{fixed_lp, Assignment};
use super::presolve::{propagate, Start};
use super::relaxation::DIGITS;
use super::search::TreeSearch;
use super::{Finishing, Relaxation};
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::exact::{ExactSimplex, Unsolved};
use crate::lp::refinement::Refinement;
use crate::lp::{FloatRow, Iterate, Line, Lp, Methods, SavedBasis, Status};

const NO_INTEGERS: &Assignment = &Vec::new();
/// An iterate that violates a row by more than this share of its terms is not worth rounding.
const NEARLY_FEASIBLE: f64 = 1e-9;
/// Its duals may give up one part in so many, which is more than the simplex perturbs the costs by.
const DUAL_PARTS: u32 = 10_000;

/// What another solver says is optimal, by column and row of the model as written.
pub struct Claimed {
    pub point: Vec<f64>,
    pub is_basic: Option<(Vec<bool>, Vec<bool>)>,
}

impl Claimed {
    pub(super) fn start(&self, lp: &mut Lp, methods: Methods, stop: &Stop) -> Result<(), Iterate> {
        let is_basic = self.is_basic.as_ref().map(|(columns, rows)| {
            move |line| match line {
                Line::Column(column) => columns[column - 1],
                Line::Row(row) => rows.get(row - 1).is_none_or(|&is_basic| is_basic),
            }
        });
        let point: Vec<f64> = [0.0].into_iter().chain(self.point.iter().copied()).collect();
        lp.start_from(&point, is_basic, methods, stop)
    }
}

impl Relaxation {
    /// Whether it has no integers, or only fixed ones.
    pub(super) fn is_continuous(&self) -> bool {
        let facts = &self.prover.facts;
        facts.integers().all(|column| facts.is_fixed(column)) && self.oracle.finishing.has_halves_if_widened()
    }

    /// The last one, if there are no integers.
    pub fn continuous_basis(&self) -> Option<SavedBasis> {
        self.prover.facts.integers().next().is_none().then(|| self.lp.save_basis())
    }
}

impl TreeSearch {
    /// Closes the root, unless it is stopped or the LP is ill-posed. The usual root then goes on from its basis.
    pub(super) fn solve_continuous(&mut self, relaxation: &mut Relaxation, stop: &Stop) {
        let Relaxation { prover, oracle, settings, claimed, inherited, .. } = relaxation;
        oracle.query.impose_cutoff(&mut prover.facts);
        let written = oracle.finishing.written();
        let mut lp = fixed_lp(written.as_deref().unwrap_or(&prover.facts), NO_INTEGERS, 1.0);
        let started = match (claimed.take(), inherited.basis.take()) {
            (Some(claimed), _) => claimed.start(&mut lp, settings.first_basis, stop),
            (None, Some(basis)) if resumes(&mut lp, &basis, stop) => Ok(()),
            (None, _) => lp.find_first_basis(settings.first_basis, stop),
        };
        let multipliers = started.is_ok().then(|| self.finish(relaxation, &mut lp, stop)).flatten();
        if let Some(conflict) = multipliers.and_then(|multipliers| {
            relaxation.take_new_bounds();
            relaxation.conflict_by(multipliers)
        }) {
            let nogood = relaxation.prover.nogood_of_conflict(conflict);
            self.close(relaxation, nogood);
        } else if stop.is_set() {
            self.take_iterate(relaxation, started.err().unwrap_or_else(|| lp.iterate()));
        }
        relaxation.statistics.lp_solves += 1;
        relaxation.statistics.lp_pivots += lp.pivots();
        relaxation.statistics.barrier_iterations += lp.barrier_iterations();
        relaxation.lp = lp;
    }

    /// Multipliers that show that there is no solution, or none below the cutoff of the one that it takes.
    fn finish(&mut self, relaxation: &mut Relaxation, lp: &mut Lp, stop: &Stop) -> Option<Multipliers> {
        let status = lp.solve(f64::INFINITY, stop);
        let refutation = (status == Status::Infeasible).then(|| rounded_ray(relaxation, lp)).flatten();
        if refutation.is_some() || stop.is_set() {
            return refutation;
        }
        if !matches!(relaxation.oracle.finishing, Finishing::Tolerant(_)) {
            match self.finish_exactly(relaxation, lp, status, stop) {
                Err(Unsolved::TooLong) => relaxation.oracle.tolerate(),
                finished => return finished.ok().flatten(),
            }
        }
        let Relaxation { prover, oracle, .. } = relaxation;
        (status == Status::Optimal)
            .then(|| oracle.finish_by_refinement(&mut prover.facts, NO_INTEGERS, lp, stop))?
    }

    /// None if the objective is unbounded.
    fn finish_exactly(
        &mut self,
        relaxation: &mut Relaxation,
        lp: &mut Lp,
        status: Status,
        stop: &Stop,
    ) -> Result<Option<Multipliers>, Unsolved> {
        let facts = &mut relaxation.prover.facts;
        relaxation.statistics.exact_solves += 1;
        if status == Status::Infeasible {
            let ray = ExactSimplex::new(facts, lp, usize::MAX, stop).ray().unwrap_or_default();
            let opposite = ray.iter().map(|entry| (entry.0, -&entry.1)).collect();
            if let Some(ray) = [ray, opposite].into_iter().find(|ray| relaxation.prover.is_refuted_by(ray)) {
                return Ok(Some(ray));
            }
        }
        let facts = &mut relaxation.prover.facts;
        let most_bits = if status == Status::Optimal { SHORT_BITS } else { usize::MAX };
        let mut solved = solve_exactly(facts, bounds_with(facts, NO_INTEGERS), (lp, status), most_bits, stop);
        if solved.as_ref().is_err_and(|cause| *cause == Unsolved::TooLong)
            && !relaxation.oracle.finishing.may_tolerate()
        {
            // This may take long, and a stop should not come away with nothing.
            self.prove_safe_bound(relaxation, lp, stop);
            let facts = &mut relaxation.prover.facts;
            solved = solve_exactly(facts, bounds_with(facts, NO_INTEGERS), (lp, status), usize::MAX, stop);
        }
        Ok(relaxation.oracle.take_solved(&mut relaxation.prover.facts, NO_INTEGERS, solved?, lp, stop))
    }

    fn prove_safe_bound(&mut self, relaxation: &mut Relaxation, lp: &mut Lp, stop: &Stop) -> Option<()> {
        let facts = &mut relaxation.prover.facts;
        let bounds = bounds_with(facts, NO_INTEGERS);
        let program = Precise::of(facts, &bounds);
        let safe = safe_duals(facts, (&program, &mut Refinement::new(&program, lp)?), lp, stop)?;
        let multipliers = safe.within(facts, &bounds, stop)?;
        self.raise_bound(relaxation, multipliers)
    }

    /// None if the sum gives no bound.
    fn raise_bound(&mut self, relaxation: &mut Relaxation, multipliers: Multipliers) -> Option<()> {
        let weighed = relaxation.prover.weigh(multipliers)?;
        let (proved, root) = (relaxation.prover.bound(&weighed)?, &mut self.tree.plunge[0]);
        if root.proved.as_ref().is_none_or(|old| proved.value > old.value) {
            root.proved = Some(Arc::new(proved));
        }
        Some(())
    }

    /// After a stop: the solution and the bound that can be had at once.
    fn take_iterate(&mut self, relaxation: &mut Relaxation, Iterate { point, duals }: Iterate) {
        let Relaxation { prover, oracle, .. } = relaxation;
        let facts = &mut prover.facts;
        let nearest_to_origin = |column| facts.range(column)[0].max(0.0).min(facts.range(column)[1]);
        for point in [(0..point.len()).map(nearest_to_origin).collect(), point] {
            let holds = |&row: &usize| {
                let size: f64 =
                    facts.rows[row].terms().map(|(column, value)| (value * point[column]).abs()).sum();
                facts.rows[row].violation(&point) <= NEARLY_FEASIBLE * size
            };
            let is_short = point.iter().filter(|&&value| value != 0.0).count() <= effort::STOPPED_VALUES;
            if is_short && facts.defining.iter().all(holds) {
                oracle.offer_floats(facts, &point);
            }
        }
        let floats = oracle.finishing.on_halves(facts, &facts.with_objective(duals));
        let multipliers = facts.round(&floats, &[], DIGITS[0]).0;
        // Where no cost is 0 or less, a little more of the objective gives each residue the right sign.
        let objective = facts.objective;
        let more = |(row, multiplier): &(usize, IBig)| {
            (*row, multiplier * (DUAL_PARTS + u32::from(*row == objective)))
        };
        let attempts = [multipliers.clone(), multipliers.iter().map(more).collect()];
        relaxation.take_new_bounds();
        let has_bound = attempts.into_iter().any(|attempt| self.raise_bound(relaxation, attempt).is_some());
        if !has_bound && relaxation.prover.facts.size() <= effort::STOPPED_TERMS {
            let grace = Stop::new(Some(effort::STOPPED_SECONDS), None);
            propagate(&mut relaxation.prover.facts, Start::AllRows, &grace);
            relaxation.take_new_bounds();
            self.raise_bound(relaxation, multipliers);
        }
        self.raise_bound(relaxation, vec![(objective, IBig::ONE)]);
    }
}

/// Whether an earlier question's basis leads to the answer in fewer pivots than a fresh start is likely to cost.
fn resumes(lp: &mut Lp, basis: &SavedBasis, stop: &Stop) -> bool {
    lp.load_basis(basis);
    let pivots = effort::RESUMED_PIVOTS + lp.rows().len() as u64 / effort::RESUMED_PIVOTS_PARTS;
    matches!(
        lp.optimise(f64::INFINITY, pivots, u64::MAX, stop),
        Status::Optimal | Status::Infeasible | Status::Unbounded
    )
}

/// Precondition: the LP has ended as infeasible.
fn rounded_ray(relaxation: &mut Relaxation, lp: &Lp) -> Option<Multipliers> {
    let Relaxation { prover, oracle, .. } = relaxation;
    let floats = oracle.finishing.on_halves(&prover.facts, &lp.ray());
    DIGITS.into_iter().find_map(|digits| {
        let multipliers = prover.facts.round(&floats, &[], digits).0;
        prover.is_refuted_by(&multipliers).then_some(multipliers)
    })
}
