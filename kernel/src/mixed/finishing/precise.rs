//! The facts' numbers for iterative refinement, and refined duals as multipliers that give a bound.
//!
//! Rounded duals leave a residue on each basic column, and only a bound absorbs it. So they are first moved a little
//! inside their region. The residues on the columns where that cannot be done are then taken out exactly, as in
//! Steffy and Wolter's project-and-shift (2013).

use std::sync::Arc;

use dashu_base::Signed;
use dashu_int::IBig;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;
use twofloat::TwoFloat;

use crate::lp::exact::{independent_part, solve_system, Effort, Equation};
use crate::lp::refinement::{precise, Ends, PreciseProgram, Terms};
use crate::mixed::facts::{Facts, Multipliers, Row, OBJECTIVE};
use crate::mixed::numbers::{approximate, whole};

/// The least multiplier keeps so many bits, of the 106 that a pair of doubles has.
const KEPT_BITS: i32 = 104;
/// Duals that are further apart than this would take a scale beyond floating point.
const LARGEST_SCALE_BITS: i32 = 600;

/// By row of the model as written: its lower and its upper side's row in the widened model.
pub type Halves = Vec<[usize; 2]>;

pub struct Precise {
    rows: Vec<Arc<Row>>,
    /// The rows of the facts that the bound is about, if they are not those.
    widened: Option<(Vec<Arc<Row>>, Arc<Halves>)>,
    bounds: Vec<Ends>,
    objective: usize,
    ignores_objective: bool,
}

fn precise_fraction(number: &RBig) -> TwoFloat {
    if let Ok(denominator) = u32::try_from(number.denominator()) {
        return precise(number.numerator()) / f64::from(denominator);
    }
    let high = approximate(number);
    TwoFloat::new_add(high, RBig::try_from(high).map_or(f64::NAN, |high| approximate(&(number - high))))
}

impl Precise {
    /// `bounds` is by column.
    pub fn of(facts: &Facts, bounds: &[[Option<RBig>; 2]]) -> Precise {
        let bounds = bounds.iter().map(|ends| ends.each_ref().map(|end| end.as_ref().map(precise_fraction)));
        let Facts { objective, ignores_objective, .. } = *facts;
        Precise {
            rows: facts.rows.clone(),
            widened: None,
            bounds: bounds.collect(),
            objective,
            ignores_objective,
        }
    }

    /// With duals that are for these facts' rows.
    pub fn widened(self, facts: &Facts, halves: Arc<Halves>) -> Precise {
        Precise { widened: Some((facts.rows.clone(), halves)), ..self }
    }

    /// The name of the row that a multiplier of this sign is summed with, that row, and how many times it this one is.
    fn half(&self, row: usize, is_negative: bool) -> (usize, &Row, f64) {
        let Some((rows, halves)) = &self.widened else { return (row, &self.rows[row], 1.0) };
        let name = halves[row][usize::from(is_negative)];
        let (own, half) = (&self.rows[row], &rows[name]);
        (name, half, own.factor / half.factor)
    }

    /// Multipliers of the LP's rows as those of the widened ones.
    pub fn on_halves(&self, multipliers: &[(usize, f64)]) -> Vec<(usize, f64)> {
        let moved = |&(row, multiplier): &(usize, f64)| {
            let (name, half, ratio) = self.half(row, multiplier < 0.0);
            (name, multiplier * ratio * 10_f64.powi(half.shift - self.rows[row].shift))
        };
        multipliers.iter().map(moved).collect()
    }

    /// Refined duals as whole numbers, with the objective's own row.
    pub fn multipliers(&self, duals: &[(usize, TwoFloat)]) -> Multipliers {
        let moved = |&(row, dual): &(usize, TwoFloat)| {
            let (name, _, ratio) = self.half(row, dual.hi() < 0.0);
            (name, dual * ratio)
        };
        let duals: Vec<(usize, TwoFloat)> =
            duals.iter().map(moved).chain([(self.objective, 1.0.into())]).collect();
        let least = duals.iter().fold(1.0, |least: f64, dual| least.min(dual.1.hi().abs()));
        let scale = 2_f64.powi((KEPT_BITS - least.log2() as i32).min(LARGEST_SCALE_BITS));
        let rounded =
            duals.into_iter().map(|(row, dual)| (row, whole(dual.hi() * scale) + whole(dual.lo() * scale)));
        rounded.filter(|entry| !entry.1.is_zero()).collect()
    }
}

impl PreciseProgram for Precise {
    fn terms(&self, row: usize) -> &Terms {
        &self.rows[row].terms
    }

    fn sides(&self, row: usize) -> Ends {
        self.rows[row].sides.each_ref().map(|side| side.as_ref().map(precise))
    }

    fn divisor(&self, row: usize) -> f64 {
        10_f64.powi(self.rows[row].shift)
    }

    fn summed(&self, row: usize, is_negative: bool) -> (&Terms, f64) {
        let (_, half, ratio) = self.half(row, is_negative);
        (&half.terms, ratio)
    }

    fn bounds(&self, column: usize) -> Ends {
        self.bounds[column]
    }

    fn costs(&self) -> (impl Iterator<Item = (usize, TwoFloat)>, f64) {
        let ((_, own), costs) =
            self.rows[self.objective].terms.split_first().expect("the objective's column is first");
        let costs = costs.iter().filter(|_| !self.ignores_objective);
        (costs.map(|term| (term.0, -precise(&term.1))), own.to_f64().value())
    }
}

/// Multipliers near to these, whose sum has none of the `columns`. It may still have, where they are dependent.
pub fn cancelling(
    facts: &mut Facts,
    mut multipliers: Multipliers,
    columns: &[usize],
    effort: &mut Effort,
) -> Option<Multipliers> {
    let places: FxHashMap<usize, usize> = columns.iter().copied().zip(0..).collect();
    let mut residues = vec![IBig::ZERO; columns.len()];
    for (column, coefficient) in facts.sum(&multipliers, &[]).terms {
        places.get(&column).into_iter().for_each(|&place| residues[place] = -&coefficient);
    }
    // An equation may have a multiplier of either sign, and so one can start from 0.
    let mut is_used = vec![false; facts.rows.len()];
    multipliers.iter().for_each(|entry| is_used[entry.0] = true);
    let unused = facts
        .defining
        .iter()
        .filter(|&&row| !is_used[row] && facts.rows[row].sides.iter().all(Option::is_some));
    multipliers.extend(unused.map(|&row| (row, IBig::ZERO)));
    let mut equations = vec![Equation::new(); columns.len()];
    for (unknown, (row, _)) in
        multipliers.iter().enumerate().filter(|(_, entry)| entry.0 != facts.objective && entry.0 != OBJECTIVE)
    {
        for (column, coefficient) in &facts.rows[*row].terms {
            places
                .get(column)
                .into_iter()
                .for_each(|&place| equations[place].push((unknown, coefficient.clone())));
        }
    }
    let pivots = independent_part(&equations, multipliers.len(), &mut effort.work);
    let unknowns: FxHashMap<usize, usize> = pivots.iter().map(|pivot| pivot.1).zip(0..).collect();
    let restricted = |&(equation, _): &(usize, usize)| {
        equations[equation]
            .iter()
            .filter_map(|term| Some((*unknowns.get(&term.0)?, term.1.clone())))
            .collect()
    };
    let right: Vec<IBig> = pivots.iter().map(|pivot| residues[pivot.0].clone()).collect();
    let changes = solve_system(&pivots.iter().map(restricted).collect::<Vec<_>>(), &right, effort).ok()?;
    multipliers.iter_mut().for_each(|entry| entry.1 *= &changes.denominator);
    pivots.iter().zip(changes.numerators).for_each(|(pivot, change)| multipliers[pivot.1].1 += change);
    multipliers
        .retain(|(row, multiplier)| !multiplier.is_zero() && facts.has_side(*row, multiplier.is_negative()));
    Some(multipliers)
}
