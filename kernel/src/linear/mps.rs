//! A model as free MPS, exactly: it is read back with the same columns and rows in the same order, and with the
//! same numbers rounded. General constraints become their helpers and rows.

use std::fmt::Write;

use certihs_checker::base::integer::Int;
use certihs_checker::base::rational::Rational;
use certihs_checker::base::spelling::exact_text;
use certihs_checker::models::linear::{Model, Range};
use certihs_checker::readers::fractions::Fractions;
use certihs_checker::readers::writer::OWN_MARK;
use rustc_hash::FxHashSet;

/// The usual decimal, unless that would be read as rounded where it is not, or the other way round.
fn spelled(number: &Rational) -> String {
    let text = exact_text(number);
    let is_read_rounded =
        || Fractions::default().number(text.as_bytes(), 0).is_some_and(|read| read.is_rounded());
    match number.is_rounded() {
        _ if number.is_whole() || number.is_rounded() == is_read_rounded() => text,
        true => format!("~{}/{}", number.numerator, number.denominator),
        false => format!("{}/{}", number.numerator, number.denominator),
    }
}

/// Each is one word, which no reader takes for a comment or a marker, and no two are the same.
fn words_for<'a>(names: impl Iterator<Item = &'a str>, letter: char) -> Vec<String> {
    let mut taken = FxHashSet::default();
    let word_for = |(place, name): (usize, &str)| {
        let is_odd = |letter: char| letter.is_whitespace() || letter.is_control();
        let mut word = name.replace(is_odd, "_");
        if word.is_empty() || word.starts_with(['*', '$', '\'']) {
            word = format!("{letter}{}{word}", place + 1);
        }
        while !taken.insert(word.clone()) {
            word = format!("{word}_{}", place + 1);
        }
        word
    };
    names.enumerate().map(word_for).collect()
}

/// A row's kind, its right side, and the width of its range. In our own files the width says whether the far side
/// is rounded, and may be negative.
fn sides(Range { lower, upper }: &Range) -> (char, Option<&Rational>, Option<String>) {
    match (lower, upper) {
        (None, None) => ('N', None, None),
        (Some(lower), None) => ('G', Some(lower), None),
        (None, Some(upper)) => ('L', Some(upper), None),
        (Some(lower), Some(upper)) if lower == upper && lower.is_rounded() == upper.is_rounded() => {
            ('E', Some(lower), None)
        }
        (Some(lower), Some(upper)) => {
            let width = (upper - lower).marked(upper.is_rounded());
            let mark = if upper.is_rounded() && !width.is_rounded() { "~" } else { "" };
            ('G', Some(lower), Some(format!("{mark}{}", spelled(&width))))
        }
    }
}

/// Precondition: its indicators are not linearised, and it has at most one objective.
pub fn to_mps(model: &Model) -> Result<String, std::fmt::Error> {
    let rows = words_for(model.rows.iter().map(|row| &*row.name).chain(["objective"]), 'R');
    let columns = words_for(model.columns.iter().map(|column| &*column.name), 'C');
    let (objective, zero) = (&rows[model.rows.len()], Rational::from(Int::ZERO));
    let mut text = format!("{OWN_MARK}\nNAME\n");
    if model.objective.is_some() {
        writeln!(text, "OBJSENSE\n    {}", if model.maximises { "MAX" } else { "MIN" })?;
    } else {
        text.push_str("* There is no objective.\n");
    }
    writeln!(text, "ROWS\n N  {objective}")?;
    let mut entries = vec![Vec::new(); columns.len()];
    model
        .objective
        .iter()
        .flatten()
        .for_each(|(cost, column)| entries[*column as usize].push((objective, cost)));
    let (mut rights, mut ranges) = (String::new(), String::new());
    for (row, name) in model.rows.iter().zip(&rows) {
        let (kind, right, width) = sides(&row.range);
        writeln!(text, " {kind}  {name}")?;
        right.into_iter().try_for_each(|right| writeln!(rights, "    RHS  {name}  {}", spelled(right)))?;
        width.into_iter().try_for_each(|width| writeln!(ranges, "    RANGE  {name}  {width}"))?;
        row.terms.iter().for_each(|(size, column)| entries[*column as usize].push((name, size)));
    }
    text.push_str("COLUMNS\n");
    let (mut bounds, mut is_integer) = (String::new(), false);
    for ((column, name), mut entries) in model.columns.iter().zip(&columns).zip(entries) {
        if std::mem::replace(&mut is_integer, column.is_integer) != is_integer {
            writeln!(text, "    MARKER  'MARKER'  '{}'", if is_integer { "INTORG" } else { "INTEND" })?;
        }
        entries.extend(entries.is_empty().then_some((objective, &zero)));
        entries.iter().try_for_each(|(row, size)| writeln!(text, "    {name}  {row}  {}", spelled(size)))?;
        for (end, kinds) in [(&column.range.lower, ["LO", "MI"]), (&column.range.upper, ["UP", "PL"])] {
            match end {
                Some(end) => writeln!(bounds, " {} BOUND  {name}  {}", kinds[0], spelled(end))?,
                None => writeln!(bounds, " {} BOUND  {name}", kinds[1])?,
            }
        }
    }
    if is_integer {
        text.push_str("    MARKER  'MARKER'  'INTEND'\n");
    }
    writeln!(text, "RHS\n    RHS  {objective}  {}", spelled(&-&model.constant))?;
    write!(text, "{rights}RANGES\n{ranges}BOUNDS\n{bounds}")?;
    if !model.indicators.is_empty() {
        text.push_str("INDICATORS\n");
    }
    for each in &model.indicators {
        writeln!(
            text,
            " IF {}  {}  {}",
            rows[each.row],
            columns[each.column as usize],
            u8::from(each.value)
        )?;
    }
    Ok(text + "ENDATA\n")
}
