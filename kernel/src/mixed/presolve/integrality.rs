//! Implied integers. In an equality, a last continuous column is integral if its coefficient divides all else. And
//! columns may be taken to be integral if each row has one of them, or the difference of two, beside integers.

use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::mixed::facts::text::Line;
use crate::mixed::facts::{Facts, Premises, Row, LOWER, OBJECTIVE, UPPER};

/// Whether `unit` divides the row's open terms, and its sides less the fixed ones.
fn divides(facts: &Facts, row: &Row, unit: &IBig) -> bool {
    let (fixed, open): (Vec<_>, Vec<_>) = row.terms.iter().cloned().partition(|term| facts.is_fixed(term.0));
    let fixed_part = facts.largest_value(&fixed).0;
    open.iter().all(|term| (&term.1 % unit).is_zero())
        && row
            .sides
            .iter()
            .flatten()
            .all(|side| ((RBig::from(side.clone()) - &fixed_part) / unit).denominator().is_one())
}

/// Whether an equality makes the column whole, if its other open columns are.
pub fn is_made_integral(facts: &Facts, row: &Row, column: usize) -> bool {
    divides(facts, row, row.coefficient(column))
}

/// The column that the row makes integral, if there is one.
fn implied_by(facts: &Facts, row: usize) -> Option<usize> {
    let row = Some(&facts.rows[row]).filter(|row| row.is_equality())?;
    let mut continuous =
        row.terms.iter().filter(|term| !facts.is_integral(term.0) && !facts.is_fixed(term.0));
    let (column, _) = continuous.next().filter(|term| term.0 != OBJECTIVE && continuous.next().is_none())?;
    is_made_integral(facts, row, *column).then_some(*column)
}

/// Takes the largest set that the rule `whole` allows. Precondition: the facts are still just the model's.
pub fn make_whole(facts: &mut Facts) {
    let is_continuous = |column: usize| !facts.is_integral(column) && !facts.is_fixed(column);
    let has_whole_bounds = |column| {
        [LOWER, UPPER]
            .iter()
            .flat_map(|&side| facts.given_bound(column, side))
            .all(|end| end.denominator().is_one())
    };
    let mut is_whole: Vec<bool> = (0..facts.column_count())
        .map(|column| column != OBJECTIVE && is_continuous(column) && has_whole_bounds(column))
        .collect();
    // An integer whose bounds are rounded to one value is not fixed to the checker.
    let is_plain = |term: &(usize, IBig)| {
        !facts.is_fixed(term.0) || facts.given_bound(term.0, LOWER) == facts.given_bound(term.0, UPPER)
    };
    let mut partners = vec![Vec::new(); is_whole.len()];
    for row in &facts.given_rows()[1..] {
        let continuous: Vec<_> = row.terms.iter().filter(|term| is_continuous(term.0)).collect();
        let unit = match continuous[..] {
            [] => continue,
            [(_, unit)] => Some(unit),
            [(first, unit), (second, other)] if *other == -unit => {
                partners[*first].push(*second);
                partners[*second].push(*first);
                Some(unit)
            }
            _ => None,
        };
        if !(continuous.iter().all(|term| is_whole[term.0])
            && row.terms.iter().all(is_plain)
            && unit.is_some_and(|unit| divides(facts, row, unit)))
        {
            continuous.iter().for_each(|term| is_whole[term.0] = false);
        }
    }
    let mut failed: Vec<usize> = (0..is_whole.len()).filter(|&column| !is_whole[column]).collect();
    while let Some(column) = failed.pop() {
        failed.extend(partners[column].iter().filter(|&&partner| std::mem::take(&mut is_whole[partner])));
    }
    facts.ticks += 10 * facts.size() as u64;
    let columns: Vec<usize> = (0..is_whole.len()).filter(|&column| is_whole[column]).collect();
    if !columns.is_empty() {
        facts.make_whole(&columns);
    }
}

/// Makes that column an implied integer, and rounds its bounds.
pub fn derive(facts: &mut Facts, row: usize) {
    let Some(column) = implied_by(facts, row) else { return };
    let (rows, mut premises) = (vec![(row, IBig::ONE)], Premises::default());
    premises.add_rows(facts, &rows);
    for &(other, _) in facts.rows[row].terms.iter().filter(|term| term.0 != column) {
        match facts.is_fixed(other) {
            true => premises.add_range(facts, other),
            false => premises.add_integrality(facts, other),
        };
    }
    let origin = facts.state(premises, None, |case| Line::integral(column, case, &rows));
    facts.set_integral(column, origin);
    let rounded = [LOWER, UPPER].into_iter().filter_map(|side| {
        let value = &facts.bounds[column][side].as_ref()?.exact;
        let whole = if side == LOWER { value.ceil() } else { value.floor() };
        (!value.denominator().is_one()).then(|| (column, side, whole.into()))
    });
    let mut premises = Premises::default();
    premises.add_range(facts, column);
    facts.keep_bounds(rounded.collect(), &Vec::new(), premises);
}
