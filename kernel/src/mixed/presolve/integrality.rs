//! Implied integers: in an equality, a last continuous column is integral if its coefficient divides all else.

use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::mixed::facts::text::Line;
use crate::mixed::facts::{Facts, Premises, LOWER, OBJECTIVE, UPPER};

/// The column that the row makes integral, if there is one.
fn implied_by(facts: &Facts, row: usize) -> Option<usize> {
    let row = Some(&facts.rows[row]).filter(|row| row.is_equality())?;
    let mut continuous =
        row.terms.iter().filter(|term| !facts.is_integral(term.0) && !facts.is_fixed(term.0));
    let (column, coefficient) =
        continuous.next().filter(|term| term.0 != OBJECTIVE && continuous.next().is_none())?;
    let (fixed, open): (Vec<_>, Vec<_>) = row.terms.iter().cloned().partition(|term| facts.is_fixed(term.0));
    let rest = RBig::from(row.sides[LOWER].clone()?) - facts.largest_value(&fixed).0;
    let divides_all = open.iter().all(|term| (&term.1 % coefficient).is_zero());
    (divides_all && (rest / coefficient).denominator().is_one()).then_some(*column)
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
