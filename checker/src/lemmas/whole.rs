//! `whole x5 x7`: continuous columns that may be taken to be integers, such as the start times of a schedule.
//!
//! Add one `t` from [0, 1) to each of them, and round down. A row that has one of them, or the difference of two,
//! and otherwise only integers, still holds, and so do whole bounds. On average over `t` nothing moves, so for some
//! `t` the objective does not rise.

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::facts::Facts;
use super::sums::Row;
use super::words::{ends, require, Checked};
use crate::models::linear::Model;

/// Returns the columns. Precondition: there has been no `witness`, whose row the rounding might break.
pub fn make_whole(facts: &mut Facts, model: &Model, words: &str) -> Checked<Vec<usize>> {
    let columns: Vec<usize> =
        words.split_ascii_whitespace().map(|word| facts.column(word)).collect::<Checked<_>>()?;
    let mut is_rounded = vec![false; model.columns.len() + 1];
    for &column in &columns {
        require(facts.is_given(column), "only the model's own columns can be moved")?;
        let bounds = ends(&model.columns[column - 1].range);
        require(bounds.iter().flatten().all(|end| end.denominator().is_one()), "a bound is not whole")?;
        is_rounded[column] = true;
    }
    facts.rows.given[1..].iter().try_for_each(|row| require_kept(row, model, &is_rounded))?;
    facts.enter_case("")?;
    columns.iter().for_each(|&column| facts.cases.keep_integral(column));
    Ok(columns)
}

fn require_kept(row: &Row, model: &Model, is_rounded: &[bool]) -> Checked<()> {
    let (rounded, others): (Vec<_>, Vec<_>) = row.terms.iter().partition(|term| is_rounded[term.0]);
    let unit = match rounded[..] {
        [] => return Ok(()),
        [(_, unit)] => unit,
        [(_, unit), (_, other)] if *other == -unit => unit,
        _ => return Err("a row has more of them than a difference of two".into()),
    };
    let mut fixed_part = RBig::ZERO;
    for (column, coefficient) in others {
        let column = &model.columns[column - 1];
        match column.range.only_value() {
            Some(value) => fixed_part += value.to_big() * coefficient,
            None => require(
                column.is_integer && (coefficient % unit).is_zero(),
                "another term is not a whole multiple",
            )?,
        }
    }
    let is_multiple = |side: &IBig| ((side - &fixed_part) / unit).denominator().is_one();
    require(row.sides.iter().flatten().all(is_multiple), "a side is not a whole multiple")
}
