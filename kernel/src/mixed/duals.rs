//! The duals of the LP that is left once a solution's integers are fixed, in the terms of the model as written.

use std::borrow::Cow;

use certihs_checker::base::rational::Rational;
use certihs_checker::base::readable::readable;
use certihs_checker::models::linear::{Model, Range};
use dashu_ratio::RBig;

use super::continuous::Claimed;
use super::facts::{Facts, OBJECTIVE};
use super::finishing::completion::{bounds_with, solve_exactly};
use super::finishing::precise::Precise;
use super::numbers::approximate;
use super::oracle::fixed_lp;
use crate::base::stop::Stop;
use crate::lp::exact::Solved;
use crate::lp::refinement::Refinement;
use crate::lp::{Methods, SavedBasis, Status};
use crate::proof::Log;

/// By row. They are exact, or else short decimals. They are advice until the model has confirmed them.
/// `basis` is an optimal one, if that is known. Precondition: the model's indicators are not linearised.
pub fn find_duals(
    written: &Model,
    values: &[Rational],
    basis: Option<&SavedBasis>,
    is_exact: bool,
    stop: &Stop,
) -> Option<Vec<Rational>> {
    let mut facts = Facts::of(&with_integers_fixed(written, values), Log::unlogged());
    let (mut lp, bounds) = (fixed_lp(&facts, &Vec::new(), 1.0), bounds_with(&facts, &Vec::new()));
    if let Some(basis) = basis {
        lp.load_basis(basis);
    } else {
        let point = values.iter().map(|value| approximate(&value.to_big())).collect();
        Claimed { point, is_basic: None }
            .start(&mut lp, Methods { presolve: true, barrier: true }, stop)
            .ok()?;
    }
    let status = lp.solve(f64::INFINITY, stop);
    // The objective's row is for a minimum, and each row has been multiplied to make it whole.
    let unit = RBig::from(facts.rows[OBJECTIVE].terms[0].1.clone() * if written.maximises { -1 } else { 1 });
    let factor_of = |facts: &Facts, row: usize| {
        let first = facts.rows[row].terms.first().zip(written.rows[row - 1].terms.first());
        first.map_or(RBig::ZERO, |(whole, given)| &whole.1 / given.0.to_big() / &unit)
    };
    let mut duals = vec![Rational::default(); written.rows.len()];
    if is_exact {
        let Solved::Optimal(_, mut multipliers) =
            solve_exactly(&mut facts, bounds, (&mut lp, status), usize::MAX, stop).ok()?
        else {
            return None;
        };
        let (_, scale) = multipliers.pop().filter(|last| last.0 == OBJECTIVE)?;
        for (row, multiplier) in multipliers.into_iter().take_while(|_| !stop.is_set()) {
            duals[row - 1] =
                (&(RBig::from_parts_signed(multiplier, scale.clone()) * factor_of(&facts, row))).into();
        }
        return Some(duals);
    }
    let program = Precise::of(&facts, &bounds);
    let mut refinement = Refinement::new(&program, &mut lp).filter(|_| status == Status::Optimal)?;
    refinement.optimise(&program, &mut lp, false, stop);
    for (row, dual) in refinement.duals(&lp) {
        let value =
            Some(dual.hi() * factor_of(&facts, row).to_f64().value()).filter(|value| value.is_finite())?;
        duals[row - 1] = readable(value);
    }
    Some(duals)
}

/// An indicator row that the values switch off has no sides.
fn with_integers_fixed<'a>(written: &'a Model, values: &[Rational]) -> Cow<'a, Model> {
    if !written.columns.iter().any(|column| column.is_integer) {
        return Cow::Borrowed(written);
    }
    let mut fixed = written.clone();
    for (column, value) in fixed.columns.iter_mut().zip(values).filter(|(column, _)| column.is_integer) {
        column.range = Range { lower: Some(value.clone()), upper: Some(value.clone()) };
    }
    for (row, _) in fixed.rows.iter_mut().zip(written.applying_rows(values)).filter(|(_, applies)| !applies) {
        row.range = Range::default();
    }
    Cow::Owned(fixed)
}
