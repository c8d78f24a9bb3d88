//! Linear OPB with one whole statement a line. It stops at any other line, and leaves that to `general_opb`.

use super::{lines, words};
use crate::base::builder::{Builder, Relation};
use crate::base::decimal::integer;
use crate::base::formula::{has_overflowing_slack, word_size, Places};
use crate::base::inequality::{Inequality, Objective, Term};
use crate::base::input::text_of;
use crate::base::integer::Int;
use crate::base::literal::Literal;
use crate::base::meter::Meter;

#[derive(Default)]
pub struct Progress {
    /// Where the first line that was not read starts, or the length of the text.
    pub offset: usize,
    pub lines: usize,
    pub maximise: bool,
    /// Whether what was read has a spelling that VeriPB refuses or misreads.
    pub unusual: bool,
}

pub fn read(builder: &mut Builder, text: &[u8], meter: &Meter) -> Progress {
    let (mut progress, mut terms) = (Progress::default(), Vec::new());
    for (line, _) in lines(text, meter) {
        let statement = line.trim_ascii();
        if statement.is_empty() || statement[0] == b'*' {
            progress.unusual |= std::str::from_utf8(line).is_err();
        } else if read_statement(builder, statement, &mut terms, &mut progress).is_none() {
            break;
        }
        progress.offset += line.len();
        progress.lines += 1;
    }
    progress
}

fn literal(builder: &mut Builder, word: &[u8]) -> Option<Literal> {
    let name = word.strip_prefix(b"~");
    Some(Literal::new(builder.variable(name.unwrap_or(word))?, name.is_none()))
}

/// Reads `a x b y ...`, and returns a last number that has no variable.
fn read_sum(
    builder: &mut Builder,
    text: &[u8],
    terms: &mut Vec<Term>,
    unusual: &mut bool,
) -> Option<Option<Int>> {
    terms.clear();
    let mut words = words(text);
    while let Some(word) = words.next() {
        if let Some(coefficient) = integer(word) {
            let Some(name) = words.next() else { return Some(Some(coefficient)) };
            terms.push((coefficient, literal(builder, name)?));
        } else {
            let star = word.iter().position(|&byte| byte == b'*')?;
            terms.push((integer(&word[..star])?, literal(builder, &word[star + 1..])?));
            *unusual = true;
        }
    }
    Some(None)
}

fn read_statement(
    builder: &mut Builder,
    line: &[u8],
    terms: &mut Vec<Term>,
    progress: &mut Progress,
) -> Option<()> {
    let line = line.strip_suffix(b";")?;
    if let Some((sense @ (b"min:" | b"max:"), sum)) = line.split_at_checked(4) {
        if builder.formula.objective.is_some() {
            return None;
        }
        let mut constant = read_sum(builder, sum, terms, &mut progress.unusual)?.unwrap_or_default();
        progress.maximise = sense == b"max:";
        if progress.maximise {
            terms
                .iter_mut()
                .map(|term| &mut term.0)
                .chain([&mut constant])
                .for_each(|value| *value = -&*value);
        }
        progress.unusual |= !builder.formula.inequalities.is_empty();
        builder.formula.objective = Some(Objective::new(terms.clone(), constant));
        return Some(());
    }
    let (label, line) = split_label(line)?;
    let equals = line.iter().rposition(|&byte| byte == b'=')?;
    let right = integer(line[equals + 1..].trim_ascii())?;
    let (left, relation) = match &line[..equals] {
        [left @ .., b'>'] => (left, Relation::AtLeast),
        [left @ .., b'<'] => (left, Relation::AtMost),
        left => (left, Relation::Equal),
    };
    let constant = read_sum(builder, left, terms, &mut progress.unusual)?;
    let first = builder.formula.inequalities.len();
    constant.is_none().then(|| builder.add(terms, relation, &right))?;
    builder.formula.places.push(first, progress.lines + 1, label.map(text_of));
    // VeriPB takes a label on neither an equality nor an empty sum with `<=`.
    let takes_label = relation == Relation::AtLeast || (relation == Relation::AtMost && !terms.is_empty());
    progress.unusual |= label.is_some() && !takes_label;
    progress.unusual |= builder.formula.inequalities[first..].iter().any(|row| overflows(terms, &right, row));
    Some(())
}

/// A statement's `@label`, if it has one, and the rest. None for a label that VeriPB does not read.
fn split_label(line: &[u8]) -> Option<(Option<&[u8]>, &[u8])> {
    let Some(line) = line.strip_prefix(b"@") else { return Some((None, line)) };
    let (label, rest) = line.split_at(line.iter().position(u8::is_ascii_whitespace)?);
    Places::is_valid_label(label).then_some((Some(label), rest))
}

/// VeriPB takes 64 or 128 bits for a row if its right side and its sum of sizes fit, and then normalises it
/// in that word, where an overflow gives no verdict.
fn overflows(terms: &[Term], right: &Int, normalised: &Inequality) -> bool {
    let size = |value: &Int| value.clone().max(-value);
    let total = terms.iter().fold(Int::ZERO, |total, term| &total + &size(&term.0));
    // Merging the terms of one variable can take the degree further than where it ends.
    let detour = if terms.len() == normalised.terms.len() { Int::ZERO } else { &total + &total };
    let needed = word_size(&normalised.degree).max(word_size(&(&size(right) + &detour)));
    needed > word_size(right).max(word_size(&total)) || has_overflowing_slack(normalised)
}
