//! Which of a model's rows and bounds make it infeasible. This is advice, to be confirmed.

use std::sync::Arc;

use certihs_checker::models::linear::Model;
use dashu_base::Signed;
use dashu_ratio::RBig;

use super::facts::{best_side, Facts, Multipliers, Origin, LOWER, UPPER};
use crate::base::stop::Stop;
use crate::linear::parts::{with_rows, Support};
use crate::lp::exact::ExactSimplex;
use crate::lp::Status;
use crate::proof::{Fact, Log};

/// The simplex's multipliers are rounded to so many digits, one after the other.
const DIGITS: [i32; 2] = [11, 16];

/// Those of an exact Farkas sum, if the simplex's last basis gives one. Indicator rows are left out of the LP.
///
/// If it `may_round`, rounded multipliers are tried before the basis's own. They cost far less, but leave a
/// residue on columns whose bounds have no part in the conflict. Precondition: the model is tidy.
pub fn farkas_support(model: &Model, may_round: bool, stop: &Stop) -> Option<Support> {
    let mut is_plain = vec![true; model.rows.len()];
    model.indicators.iter().for_each(|each| is_plain[each.row] = false);
    let plain: Vec<usize> = (0..is_plain.len()).filter(|&row| is_plain[row]).collect();
    let mut facts = Facts::of(&with_rows(model, &plain), Log::unlogged());
    if let Some(column) = facts.crossed {
        return Some(Support { rows: Vec::new(), bounds: vec![bound(column, LOWER), bound(column, UPPER)] });
    }
    let ranges: Vec<[f64; 2]> = (0..facts.column_count()).map(|column| facts.range(column)).collect();
    let mut lp = facts.lp(&ranges, &facts.defining, 1.0);
    if lp.solve(f64::INFINITY, stop) != Status::Infeasible {
        return None;
    }
    let rounded = DIGITS.into_iter().filter(|_| may_round).find_map(|digits| {
        let (multipliers, _) = facts.round(&lp.ray(), &[], digits);
        support_of(&mut facts, multipliers, &plain)
    });
    rounded.or_else(|| {
        let ray = ExactSimplex::new(&facts, &lp, usize::MAX, stop).ray()?;
        let opposite = ray.iter().map(|entry| (entry.0, -&entry.1)).collect();
        [ray, opposite].into_iter().find_map(|multipliers| support_of(&mut facts, multipliers, &plain))
    })
}

/// None unless the sum is a contradiction. `rows` has the model's row for each of the facts' after row 0.
fn support_of(facts: &mut Facts, mut multipliers: Multipliers, rows: &[usize]) -> Option<Support> {
    multipliers.retain(|(row, multiplier)| facts.has_side(*row, multiplier.is_negative()));
    let sum = facts.sum(&multipliers, &[]);
    let (largest, unbounded) = facts.largest_value(&sum.terms);
    (unbounded.is_empty() && largest < RBig::from(sum.right)).then(|| Support {
        rows: multipliers.iter().map(|entry| rows[entry.0 - 1]).collect(),
        bounds: sum.terms.iter().map(|term| bound(term.0, best_side(&term.1))).collect(),
    })
}

/// Its number in a `Support`. The facts' column 0 is the objective.
fn bound(column: usize, side: usize) -> usize {
    2 * (column - 1) + side
}

/// A step of the proof for each of the model's rows and bounds. Like any step it is written only if one that
/// is written needs it, so after the conclusion these tell what the refutation uses.
pub struct Markers {
    rows: Vec<Fact>,
    bounds: Vec<Fact>,
}

impl Markers {
    /// Preconditions: nothing has been derived, and nobody will check the proof.
    pub fn put_on(facts: &mut Facts) -> Markers {
        let log = facts.log.clone();
        let mark = |origin: &mut Origin| {
            *origin = log.lemma(String::new(), None, Vec::new()).into();
            origin.fact.clone()
        };
        let rows = facts.rows[1..]
            .iter_mut()
            .map(|row| mark(&mut Arc::get_mut(row).expect("nothing has it yet").origin));
        Markers {
            rows: rows.collect(),
            bounds: facts.bound_origins[1..].iter_mut().flatten().map(mark).collect(),
        }
    }

    /// This misses the rows that a big M came from.
    pub fn support(&self) -> Support {
        let written =
            |markers: &[Fact]| (0..markers.len()).filter(|&index| markers[index].is_written()).collect();
        Support { rows: written(&self.rows), bounds: written(&self.bounds) }
    }
}
