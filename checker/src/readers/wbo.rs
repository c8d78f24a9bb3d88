//! WBO and non-linear OPB as the competition writes them: whole numbers, and one statement a line.
//! It stops at any other line, and leaves that to the grammar.

use super::{lines, words};
use crate::base::decimal::integer;
use crate::base::formula::Names;
use crate::base::integer::Int;
use crate::base::meter::Meter;
use crate::models::statements::{Comparison, Condition, Factor, Kind, Statements};

/// A line's terms, which are held back until all of it has been read.
#[derive(Default)]
struct Sum<'a> {
    /// Each with the place of its first factor.
    coefficients: Vec<(Int, usize)>,
    factors: Vec<Factor<'a>>,
}

/// Reads from the byte `offset` on, which is past `line_count` lines. Returns both for where it stopped.
pub fn read(
    statements: &mut Statements,
    text: &[u8],
    (mut offset, mut line_count): (usize, usize),
    meter: &Meter,
) -> (usize, usize) {
    let mut sum = Sum::default();
    for (line, _) in lines(&text[offset..], meter) {
        let statement = line.trim_ascii();
        if !statement.is_empty() && statement[0] != b'*' {
            let Some(kind) = read_statement(statement, &mut sum) else { break };
            sum.move_into(statements);
            statements.end_statement(line_count + 1, kind);
        }
        offset += line.len();
        line_count += 1;
    }
    (offset, line_count)
}

fn read_statement<'a>(line: &'a [u8], sum: &mut Sum<'a>) -> Option<Kind> {
    let line = line.strip_suffix(b";")?;
    if let Some(top) = line.strip_prefix(b"soft:").map(<[u8]>::trim_ascii) {
        return Some(Kind::Top(if top.is_empty() { None } else { Some(integer(top)?.into()) }));
    }
    if let Some((sense @ (b"min:" | b"max:"), terms)) = line.split_at_checked(4) {
        sum.read(terms)?;
        return Some(if sense == b"min:" { Kind::Minimise } else { Kind::Maximise });
    }
    let (weight, line) = match line.strip_prefix(b"[") {
        Some(rest) => {
            let closing = memchr::memchr(b']', rest)?;
            (Some(integer(rest[..closing].trim_ascii())?.into()), &rest[closing + 1..])
        }
        None => (None, line),
    };
    let is_relation = |byte: &u8| matches!(byte, b'<' | b'>' | b'=' | b'!');
    let end = line.iter().rposition(is_relation)? + 1;
    let start = line[..end].iter().rposition(|byte| !is_relation(byte)).map_or(0, |before| before + 1);
    let comparison = Comparison::named(&line[start..end])?;
    let right = integer(line[end..].trim_ascii())?.into();
    sum.read(&line[..start])?;
    Some(Kind::Constraint(Condition { comparison, right, weight, label: None }))
}

impl<'a> Sum<'a> {
    /// Each term is a coefficient and one literal or more.
    fn read(&mut self, text: &'a [u8]) -> Option<()> {
        let mut needs_factor = false;
        for word in words(text) {
            if let Some(coefficient) = integer(word).filter(|_| !needs_factor) {
                self.coefficients.push((coefficient, self.factors.len()));
                needs_factor = true;
                continue;
            }
            let name = word.strip_prefix(b"~").unwrap_or(word);
            // In a product, `x1-x2` could be a difference.
            let is_ambiguous = name.contains(&b'-');
            if self.coefficients.is_empty() || !Names::is_valid(name) || is_ambiguous {
                return None;
            }
            self.factors.push((name, name.len() == word.len()));
            needs_factor = false;
        }
        (!needs_factor).then_some(())
    }

    fn move_into(&mut self, statements: &mut Statements) {
        let mut terms = self.coefficients.drain(..).peekable();
        while let Some((coefficient, first)) = terms.next() {
            let end = terms.peek().map_or(self.factors.len(), |next| next.1);
            statements.push_term(coefficient.into(), &self.factors[first..end]);
        }
        self.factors.clear();
    }
}
