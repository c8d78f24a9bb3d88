//! Stronger rows, each by a split, and fewer of them.

use dashu_base::{Abs, Gcd, Signed, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::matrix::{is_within, Activity};
use crate::base::stop::Stop;
use crate::mixed::facts::splits::{Branch, Split};
use crate::mixed::facts::{
    best_side, Facts, Multipliers, Premises, Row, Sum, Terms, BOTH_SIDES, LOWER, OBJECTIVE, UPPER,
};
use crate::mixed::numbers::{power_of_ten, scaled};

/// Each coefficient takes a lemma as long as its row.
const LONGEST_TIGHTENED_ROW: usize = 100;
/// A row is multiplied by so many powers of ten where its tightened coefficient would be a fraction.
const FINER_PLACES: i32 = 4;
/// A coefficient is lowered only if it is too large by so many hundredths.
const LEAST_PERCENT: u32 = 1;
/// A row is restated once more than this part of its columns are fixed.
const FIXED_PARTS: usize = 20;

/// A conditional row whose switch is fixed becomes a plain one, or goes.
pub fn settle_conditions(facts: &mut Facts) {
    for row in std::mem::take(&mut facts.conditional) {
        match facts.rows[row].condition.and_then(|condition| condition.within(facts.range(condition.switch)))
        {
            None => facts.conditional.push(row),
            Some(true) => {
                let plain = facts.restate(vec![(row, IBig::ONE)], None, BOTH_SIDES);
                facts.defining.push(plain);
            }
            Some(false) => (),
        }
    }
}

/// Takes out fixed columns and the sides that the bounds imply, and makes bounds of rows with one term.
pub fn simplify(facts: &mut Facts, stop: &Stop) {
    for name in std::mem::take(&mut facts.defining) {
        let kept = if stop.is_set() || facts.is_empty() { Some(name) } else { simplified(facts, name) };
        if kept != Some(name) {
            facts.forget(name);
        }
        facts.defining.extend(kept);
    }
}

fn simplified(facts: &mut Facts, name: usize) -> Option<usize> {
    let row = facts.rows[name].clone();
    facts.ticks += 20 + 4 * row.terms.len() as u64;
    let activity = Activity::of(&row, |column| facts.range(column));
    let has = row.sides.each_ref().map(Option::is_some);
    let keeps = [LOWER, UPPER].map(|side| {
        let seems_implied = is_within(activity.end(side), side, row.float_sides[side]);
        has[side] && !(seems_implied && is_implied(facts, &row, side))
    });
    keeps.contains(&true).then_some(())?;
    let keeps = if row.is_equality() { BOTH_SIDES } else { keeps };
    let fixed = row.terms.iter().filter(|term| facts.is_fixed(term.0)).count();
    if keeps == has && FIXED_PARTS * fixed <= row.terms.len() && row.terms.len() > 1 {
        return Some(name);
    }
    let restated =
        if keeps == has && fixed == 0 { name } else { facts.restate(vec![(name, IBig::ONE)], None, keeps) };
    if facts.rows[restated].terms.len() != 1 {
        return Some(restated);
    }
    absorb(facts, restated);
    facts.forget(restated);
    None
}

/// Whether every point within the bounds satisfies this side.
pub fn is_implied(facts: &Facts, row: &Row, side: usize) -> bool {
    let ends = facts.reach(&row.terms, side).zip(row.sides[side].clone().map(RBig::from));
    ends.is_some_and(|(reach, end)| reach == end || (reach > end) == (side == LOWER))
}

/// Gives a column the very bounds of a row that has no other.
pub fn absorb(facts: &mut Facts, row: usize) {
    for multipliers in facts.sides_of(row) {
        let Sum { terms, right } = facts.sum(&multipliers, &[]);
        let (column, side) = (terms[0].0, 1 - best_side(&terms[0].1));
        let mut value = RBig::from_parts_signed(right, terms[0].1.clone());
        if facts.is_integral(column) {
            value = if side == LOWER { value.ceil() } else { value.floor() }.into();
        }
        if facts.improves(column, side, &value) {
            let mut premises = Premises::default();
            premises.add_rows(facts, &multipliers).add_bound(facts, column, 1 - side);
            facts.keep_bounds(vec![(column, side, value)], &multipliers, premises);
        }
    }
}

/// Divides and rounds integral rows, and tightens the coefficients of 0-1 columns, such as a big M.
pub fn strengthen(facts: &mut Facts, stop: &Stop) {
    let mut defining = Vec::new();
    for row in std::mem::take(&mut facts.defining) {
        let sides = facts.sides_of(row);
        if stop.is_set() || !may_be_strengthened(facts, row) {
            defining.push(row);
        } else if let [side] = &sides[..] {
            let mut side = side.clone();
            let mut stronger = round_side(facts, &side).or_else(|| tighten_a_coefficient(facts, &side));
            while let Some(lemma) = stronger {
                facts.forget(side[0].0);
                side = vec![(lemma, IBig::ONE)];
                stronger = tighten_a_coefficient(facts, &side);
            }
            defining.push(side[0].0);
        } else if !sides.is_empty() {
            defining.push(row);
            defining.extend(sides.iter().filter_map(|side| round_side(facts, side)));
        }
    }
    facts.defining = defining;
}

/// Whether it is integral with no coefficient of 1, or has a 0-1 column whose coefficient is more than it needs.
fn may_be_strengthened(facts: &mut Facts, row: usize) -> bool {
    facts.ticks += 20 + 6 * facts.rows[row].terms.len() as u64;
    let row = &facts.rows[row];
    let open = || row.terms.iter().filter(|term| !facts.is_fixed(term.0));
    let has_whole_rest = row.terms.iter().all(|term| facts.is_integral(term.0));
    if open().all(|term| facts.is_integral(term.0))
        && !(has_whole_rest && open().any(|term| (&term.1).abs().is_one()))
    {
        return true;
    }
    let activity = Activity::of(row, |column| facts.range(column));
    let side = if row.sides[LOWER].is_some() { LOWER } else { UPPER };
    let shortfall = (row.float_sides[side] - activity.end(side)).abs();
    row.floats
        .iter()
        .any(|term| term.1.abs() > shortfall && facts.is_binary(term.0) && !facts.is_fixed(term.0))
}

/// The columns that are not fixed, over their coefficients' common divisor, if they are all integral.
fn integral_part(facts: &Facts, terms: &[(usize, IBig)]) -> Option<(Terms, UBig)> {
    let open: Vec<&(usize, IBig)> = terms.iter().filter(|term| !facts.is_fixed(term.0)).collect();
    if open.is_empty() || !open.iter().all(|term| facts.is_integral(term.0)) {
        return None;
    }
    let divisor = open.iter().fold(UBig::ZERO, |divisor, term| divisor.gcd((&term.1).unsigned_abs()));
    Some((open.iter().map(|term| (term.0, &term.1 / &divisor)).collect(), divisor))
}

/// The value that the integral part has to reach in `terms >= right`, with the other columns at their
/// best.
fn least_of(facts: &Facts, terms: &[(usize, IBig)], right: &IBig, divisor: &UBig) -> RBig {
    let others: Terms =
        terms.iter().filter(|term| term.0 == OBJECTIVE || facts.is_fixed(term.0)).cloned().collect();
    (RBig::from(right.clone()) - facts.largest_value(&others).0) / divisor
}

fn round_side(facts: &mut Facts, side: &Multipliers) -> Option<usize> {
    let sum = facts.sum(side, &[]);
    let (expression, divisor) = integral_part(facts, &sum.terms)?;
    let least = least_of(facts, &sum.terms, &sum.right, &divisor);
    if least.denominator().is_one() {
        return None;
    }
    let below = Branch { of_negation: IBig::ZERO, of_branch: divisor.into(), rows: side.clone() };
    let above = Branch { of_negation: IBig::ONE, of_branch: IBig::ONE, rows: Vec::new() };
    let lemma = facts.derive(
        expression.clone(),
        Split { expression, threshold: least.ceil(), branches: [below, above] },
    )?;
    Some(facts.keep(lemma))
}

/// Where the objective moves in steps, a better solution is a whole step below the cutoff.
pub fn round_cutoff(facts: &mut Facts) {
    round_cutoff_by(facts, facts.objective);
    // Substitution can hide the steps.
    round_cutoff_by(facts, OBJECTIVE);
}

fn round_cutoff_by(facts: &mut Facts, objective: usize) {
    let definition = facts.rows[objective].clone();
    let Some((expression, divisor)) = integral_part(facts, &definition.terms[1..]) else { return };
    let is_strict = facts.bounds[OBJECTIVE][UPPER].as_ref().is_some_and(|cutoff| cutoff.is_strict);
    let Some(right) = definition.sides[LOWER].as_ref().filter(|_| is_strict) else { return };
    let threshold = least_of(facts, &definition.terms, right, &divisor).floor() + 1;
    // The lemma bounds a multiple of the objective that is whole at each step.
    let factor = IBig::from(least_of(facts, &definition.terms[1..], right, &UBig::ONE).denominator().clone());
    let below = Branch {
        of_negation: IBig::ZERO,
        of_branch: divisor.clone().into(),
        rows: vec![(objective, IBig::ONE)],
    };
    let above =
        Branch { of_negation: IBig::ONE, of_branch: &factor * divisor, rows: vec![(objective, -&factor)] };
    let multiple = -factor * &definition.terms[0].1;
    let split = Split { expression, threshold, branches: [below, above] };
    let Some(lemma) = facts.derive(vec![(OBJECTIVE, multiple.clone())], split) else { return };
    let Some(limit) = lemma.row.sides[LOWER].clone().map(|right| RBig::from_parts_signed(right, multiple))
    else {
        return;
    };
    let row = facts.keep(lemma);
    let (rows, mut premises) = (vec![(row, IBig::ONE)], Premises::default());
    premises.add_rows(facts, &rows);
    facts.keep_bounds(vec![(OBJECTIVE, UPPER, limit)], &rows, premises);
    facts.forget(row);
}

/// Lowers a coefficient that is larger than it takes to satisfy the row whatever the others do.
fn tighten_a_coefficient(facts: &mut Facts, side: &Multipliers) -> Option<usize> {
    if facts.rows[side[0].0].terms.len() > LONGEST_TIGHTENED_ROW {
        return None;
    }
    let sum = facts.sum(side, &[]);
    let negated: Terms = sum.terms.iter().map(|term| (term.0, -&term.1)).collect();
    let (largest, unbounded) = facts.largest_value(&negated);
    let shortfall = largest + &sum.right;
    if !unbounded.is_empty() || shortfall <= RBig::ZERO {
        return None;
    }
    let clearly_more = &shortfall * RBig::from_parts((100 + LEAST_PERCENT).into(), 100_u8.into());
    let is_loose = |term: &(usize, IBig)| {
        facts.is_binary(term.0) && !facts.is_fixed(term.0) && RBig::from((&term.1).abs()) > clearly_more
    };
    let place = sum.terms.iter().position(is_loose)?;
    let is_fine = shortfall.denominator().is_one() || shortfall > power_of_ten(FINER_PLACES).into();
    let factor = if is_fine { UBig::ONE } else { power_of_ten(FINER_PLACES) };
    let mut terms: Terms =
        sum.terms.iter().map(|term| (term.0, scaled(&term.1.clone().into(), &factor))).collect();
    let (old, new) = ((&terms[place].1).abs(), (shortfall * &factor).ceil());
    if new >= old {
        return None;
    }
    let is_positive = terms[place].1.is_positive();
    terms[place].1 = if is_positive { new.clone() } else { -&new };
    let by_row = Branch {
        of_negation: IBig::ONE,
        of_branch: old - &new,
        rows: vec![(side[0].0, &side[0].1 * factor)],
    };
    let by_bounds = Branch { of_negation: IBig::ONE, of_branch: new, rows: Vec::new() };
    let branches = if is_positive { [by_row, by_bounds] } else { [by_bounds, by_row] };
    let split = Split { expression: vec![(terms[place].0, IBig::ONE)], threshold: IBig::ONE, branches };
    let lemma = facts.derive(terms, split)?;
    Some(facts.keep(lemma))
}
