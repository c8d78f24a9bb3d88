//! The elastic model, whose optimum is the least total move of sides that leaves a solution.

use certihs_checker::base::integer::Int;
use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::{Column, Indicator, Model, Range, Row};

use super::parts::with_rows;

/// Gives each side of these rows a slack, and minimises their sum. The slacks are the last columns, and
/// the row and side of each comes with the model: true for an upper side.
/// Preconditions: the rows exist, and the indicators have not been linearised.
pub fn elastic(model: &Model, movable: &[usize]) -> (Model, Vec<(usize, bool)>) {
    let sides = movable.iter().flat_map(|&row| [(row, false), (row, true)]);
    let sides: Vec<_> =
        sides.filter(|&(row, is_upper)| model.rows[row].range.end(is_upper).is_some()).collect();
    // If every slack can be a bounded integer, a 0-1 model stays one.
    let whole_reaches: Option<Vec<Rational>> =
        sides.iter().map(|&(row, is_upper)| whole_reach(model, &model.rows[row], is_upper)).collect();
    let longest_prefix =
        model.columns.iter().map(|column| column.name.bytes().take_while(|&byte| byte == b'#').count());
    let unused_prefix = "#".repeat(longest_prefix.max().unwrap_or(0) + 1);
    let mut elastic = with_rows(model, &(0..model.rows.len()).collect::<Vec<_>>());
    let upper_rows = split_indicator_rows(&mut elastic);
    let mut costs = Vec::new();
    for (place, &(row, is_upper)) in sides.iter().enumerate() {
        let slack = elastic.columns.len() as u32;
        let upper = whole_reaches.as_ref().map(|reaches| reaches[place].clone());
        elastic.columns.push(Column {
            name: format!("{unused_prefix}{place}").into(),
            is_integer: upper.is_some(),
            range: Range { lower: Some(Rational::default()), upper },
            line: 0,
        });
        let (row, sign) = if is_upper { (upper_rows[row], -1_i64) } else { (row, 1) };
        elastic.rows[row].terms.push((Int::from(sign).into(), slack));
        costs.push((Int::ONE.into(), slack));
    }
    elastic.objective = Some(costs);
    (elastic, sides)
}

/// How far past this side the row can be within the bounds, if that is finite and always a whole amount.
fn whole_reach(model: &Model, row: &Row, is_upper: bool) -> Option<Rational> {
    let mut excess = -row.range.end(is_upper).filter(|side| side.is_whole())?;
    for (coefficient, column) in &row.terms {
        let column = Some(&model.columns[*column as usize])
            .filter(|column| column.is_integer && coefficient.is_whole())?;
        excess = &excess + &(coefficient * column.range.end(is_upper != coefficient.is_negative())?);
    }
    let reach = if is_upper { excess } else { -&excess };
    Some(reach.floor().max(Int::ZERO).into())
}

/// One side's slack has no bound, and would leave the other side of an indicator row without a big M.
/// Returns, by row, the one that has its upper side.
fn split_indicator_rows(model: &mut Model) -> Vec<usize> {
    let mut upper_rows: Vec<usize> = (0..model.rows.len()).collect();
    for indicator in model.indicators.clone() {
        let row = &mut model.rows[indicator.row];
        if row.range.lower.is_some() && row.range.upper.is_some() {
            let mut upper_row = row.clone();
            (row.range.upper, upper_row.range.lower) = (None, None);
            upper_rows[indicator.row] = model.rows.len();
            model.indicators.push(Indicator { row: model.rows.len(), ..indicator });
            model.rows.push(upper_row);
        }
    }
    upper_rows
}
