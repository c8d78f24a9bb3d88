//! OPB as people write it, and WBO.
//!
//! ```text
//! statement = ("min:" | "max:") sum ";" | "soft:" [number] ";" | [label] ["[" number "]"] sum relation number
//! sum       = [product] {sign product | [sign] number ["*"] product | [sign] number}
//! product   = literal {["*"] literal}
//! ```
//!
//! A constraint ends with a semicolon or with its line. Stored proofs rest on how a text is divided here.

use memchr::{memchr, memchr_iter};

use super::fractions::Fractions;
use super::past_limits;
use super::unicode::{ascii_digit, with_ascii_syntax};
use crate::base::decimal::Decimal;
use crate::base::input::{fail, quote, text_of, ReadError};
use crate::base::integer::Int;
use crate::base::meter::Meter;
use crate::base::rational::Rational;
use crate::models::statements::{Comparison, Condition, Factor, Kind, Statements};

/// Each comes before those that it starts with.
const RELATIONS: [(&str, Comparison); 10] = [
    (">=", Comparison::AtLeast),
    ("<=", Comparison::AtMost),
    ("==", Comparison::Equal),
    ("!=", Comparison::Unequal),
    ("=", Comparison::Equal),
    (">", Comparison::Greater),
    ("<", Comparison::Less),
    ("≥", Comparison::AtLeast),
    ("≤", Comparison::AtMost),
    ("≠", Comparison::Unequal),
];
const LP_SOLVE_DECLARATIONS: [&[u8]; 5] = [b"int", b"bin", b"sec", b"sin", b"free"];

struct Term {
    coefficient: Decimal,
    /// How many of the statement's factors are its own.
    factor_count: usize,
}

struct Reader<'a, 'f> {
    /// Invariant: it starts with a token, or is empty.
    rest: &'a [u8],
    line: usize,
    /// That of the token before.
    last_line: usize,
    fractions: &'f mut Fractions,
    statements: Statements,
    terms: Vec<Term>,
    factors: Vec<Factor<'a>>,
}

/// `text` is the end of a file, from the line `first_line` on.
pub fn read(
    text: &[u8],
    first_line: usize,
    fractions: &mut Fractions,
    meter: &Meter,
) -> Result<Statements, ReadError> {
    let text = without_comments(&with_ascii_syntax(text, "+-<>=:;≥≤≠"), first_line)?;
    let (statements, terms, factors) = Default::default();
    let mut reader =
        Reader { rest: &text, line: first_line, last_line: 0, fractions, statements, terms, factors };
    reader.advance(0);
    while !reader.rest.is_empty() {
        if !reader.takes(b';') {
            reader.statement()?;
            meter.set(1.0 - reader.rest.len() as f32 / text.len() as f32);
        }
    }
    Ok(reader.statements)
}

/// A `*` opens a comment at the start of a line, and after a semicolon.
fn without_comments(text: &[u8], first_line: usize) -> Result<Vec<u8>, ReadError> {
    let mut kept = Vec::with_capacity(text.len());
    for (line, number) in text.split(|&byte| byte == b'\n').zip(first_line..) {
        if is_lp_solve(line.trim_ascii_start()) {
            return fail(number, "this is lp_solve's language, which is not supported; have it write MPS");
        }
        let mut starts = std::iter::once(0).chain(memchr_iter(b';', line).map(|end| end + 1));
        let comment = starts.find(|&start| line[start..].trim_ascii_start().starts_with(b"*"));
        kept.extend_from_slice(&line[..comment.unwrap_or(line.len())]);
        kept.push(b'\n');
    }
    Ok(kept)
}

/// Whether the line starts with a comment or a declaration that only lp_solve's language has.
fn is_lp_solve(line: &[u8]) -> bool {
    let is_list = |names: &[u8]| {
        let end = names.iter().find(|byte| b"<>=;".contains(byte) || !byte.is_ascii());
        matches!(names, [b' ' | b'\t', ..]) && end == Some(&b';')
    };
    matches!(line, [b'/', b'*' | b'/', ..])
        || LP_SOLVE_DECLARATIONS.iter().any(|keyword| line.strip_prefix(*keyword).is_some_and(is_list))
}

fn is_blank(byte: u8) -> bool {
    byte.is_ascii_whitespace() || matches!(byte, 0x1c..=0x1f)
}

fn count_while(text: &[u8], is_inside: impl Fn(u8) -> bool) -> usize {
    text.iter().take_while(|&&byte| is_inside(byte)).count()
}

fn past_blanks(text: &[u8]) -> &[u8] {
    &text[count_while(text, is_blank)..]
}

fn relation_at(text: &[u8]) -> Option<(&'static str, Comparison)> {
    // Most tokens are told by their first byte. The last of these starts `≥`, `≤` and `≠`.
    text.first().filter(|byte| matches!(byte, b'<' | b'>' | b'=' | b'!' | 0xe2))?;
    RELATIONS.iter().find(|(spelling, _)| text.starts_with(spelling.as_bytes())).copied()
}

/// Of the signed decimal that the text starts with; 0 if there is none, or if it has an exponent.
#[inline]
fn number_length(text: &[u8]) -> usize {
    let digits_from = |start: usize| start + count_while(&text[start..], |byte| byte.is_ascii_digit());
    let sign = usize::from(matches!(text, [b'+' | b'-', ..]));
    let whole = digits_from(sign);
    let length =
        if matches!(text[whole..], [b'.', b'0'..=b'9', ..]) { digits_from(whole + 1) } else { whole };
    match text[length..] {
        _ if whole == sign => 0,
        [b'.', ..] | [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => 0,
        _ => length,
    }
}

#[inline]
fn continues_name(text: &[u8]) -> bool {
    match text.first() {
        Some(b'a'..=b'z' | b'0'..=b'9') => true,
        None | Some(b'+' | b';' | b':' | b'<' | b'>' | b'=' | b'!' | b'*' | b'~') => false,
        Some(&byte) if byte.is_ascii() => !is_blank(byte),
        Some(_) => relation_at(text).is_none(),
    }
}

fn starts_name(text: &[u8]) -> bool {
    continues_name(text) && !matches!(text[0], b'-' | b'0'..=b'9' | b'.' | b'[' | b'@')
}

fn name_length(text: &[u8]) -> usize {
    (0..).take_while(|&place| continues_name(&text[place..])).count()
}

/// Of another script, where `with_ascii_syntax` could not tell a number from the rest of a name.
fn starts_with_digit(name: &[u8]) -> bool {
    !name.is_ascii() && text_of(name).chars().next().and_then(ascii_digit).is_some()
}

/// An objective ends with its line if a relation, a colon or the text's end comes before the next semicolon.
fn objective_length(text: &[u8]) -> usize {
    let line_end = count_while(text, |byte| byte != b';' && byte != b'\n');
    let is_mark =
        |place: &usize| matches!(text[*place], b';' | b':') || relation_at(&text[*place..]).is_some();
    (line_end..text.len()).find(is_mark).filter(|&place| text[place] == b';').unwrap_or(line_end)
}

impl<'a> Reader<'a, '_> {
    /// Goes past so many bytes, to the next token.
    #[inline]
    fn advance(&mut self, length: usize) {
        (self.rest, self.last_line) = (&self.rest[length..], self.line);
        while let Some((&blank, rest)) = self.rest.split_first().filter(|(&byte, _)| is_blank(byte)) {
            self.line += usize::from(blank == b'\n');
            self.rest = rest;
        }
    }

    fn takes(&mut self, mark: u8) -> bool {
        let is_there = self.rest.first() == Some(&mark);
        if is_there {
            self.advance(1);
        }
        is_there
    }

    fn expected<T>(&self, wanted: &str) -> Result<T, ReadError> {
        if self.rest.is_empty() {
            let cause = format!("expected {wanted}, but the statement ends; the file may be cut short");
            return fail(self.last_line, cause);
        }
        let found = &self.rest[..memchr(b'\n', self.rest).unwrap_or(self.rest.len())];
        fail(self.line, format!("expected {wanted}, found {}", quote(found.trim_ascii_end())))
    }

    fn statement(&mut self) -> Result<(), ReadError> {
        let length = count_while(self.rest, |byte| byte.is_ascii_alphabetic());
        let has_colon = past_blanks(&self.rest[length..]).starts_with(b":");
        let keyword = self.rest[..length].to_ascii_lowercase();
        if !has_colon || !matches!(&keyword[..], b"min" | b"max" | b"soft") {
            return self.constraint();
        }
        let line = self.line;
        self.advance(length);
        let (objective, after) = self.rest.split_at(objective_length(self.rest));
        self.rest = objective;
        self.advance(1);
        let (kind, wanted) = match &keyword[..] {
            b"soft" => (Kind::Top(self.number()?.map(|top| self.value(top, line))), "a number or ';'"),
            b"min" => (Kind::Minimise, "a variable, a number or ';'"),
            _ => (Kind::Maximise, "a variable, a number or ';'"),
        };
        if !matches!(kind, Kind::Top(_)) {
            self.sum()?;
        }
        if !self.rest.is_empty() {
            return self.expected(wanted);
        }
        self.store_terms(line);
        self.statements.end_statement(line, kind);
        self.rest = after;
        self.advance(0);
        Ok(())
    }

    fn constraint(&mut self) -> Result<(), ReadError> {
        let label = self.label();
        let weight = self.weight()?;
        self.sum()?;
        let Some((spelling, comparison)) = relation_at(self.rest) else {
            return self.expected("a variable, a number or a relation such as '>='");
        };
        let line = self.line;
        self.advance(spelling.len());
        let right = self.right_side()?;
        self.store_terms(line);
        let (right, weight) = (self.value(right, line), weight.map(|weight| self.value(weight, line)));
        self.statements.end_statement(line, Kind::Constraint(Condition { comparison, right, weight, label }));
        Ok(())
    }

    /// `@name`, or `name:`.
    fn label(&mut self) -> Option<Box<str>> {
        let mut length = count_while(self.rest, |byte| !is_blank(byte) && byte != b';');
        if !self.rest.starts_with(b"@") || length == 1 {
            let name = count_while(self.rest, |byte| !is_blank(byte) && !b";:<>=".contains(&byte));
            length = name + count_while(&self.rest[name..], |byte| matches!(byte, b' ' | b'\t')) + 1;
            if name == 0 || self.rest.get(length - 1) != Some(&b':') {
                return None;
            }
        }
        let label = text_of(&self.rest[..length]).trim_matches(['@', ':', ' ', '\t']).into();
        self.advance(length);
        Some(label)
    }

    fn weight(&mut self) -> Result<Option<Decimal>, ReadError> {
        if !self.takes(b'[') {
            return Ok(None);
        }
        match self.number()? {
            Some(weight) if self.takes(b']') => Ok(Some(weight)),
            _ => self.expected("a weight and then ']'"),
        }
    }

    fn right_side(&mut self) -> Result<Decimal, ReadError> {
        let sign = usize::from(matches!(self.rest, [b'+' | b'-', ..]));
        let digits = past_blanks(&self.rest[sign..]);
        let after = &digits[number_length(digits)..];
        let blanks = count_while(after, is_blank);
        let is_last = after[..blanks].contains(&b'\n') || after[blanks..].starts_with(b";");
        if !digits.first().is_some_and(u8::is_ascii_digit) || !is_last {
            return self.expected("a number and then ';' or the line's end");
        }
        let is_negative = self.rest[0] == b'-';
        self.advance(sign);
        Ok(signed(self.number()?.unwrap_or_default(), is_negative))
    }

    #[inline]
    fn number(&mut self) -> Result<Option<Decimal>, ReadError> {
        let word = &self.rest[..number_length(self.rest)];
        if word.is_empty() {
            return Ok(None);
        }
        let Some(number) = Decimal::parse(word) else { return past_limits(self.line, word) };
        self.advance(word.len());
        Ok(Some(number))
    }

    fn sum(&mut self) -> Result<(), ReadError> {
        let one = || Decimal { digits: Int::ONE, places: 0 };
        if self.is_at_literal() {
            self.product(one(), false)?;
        }
        loop {
            // A sign right before a digit is the number's own.
            let has_sign =
                matches!(self.rest, [b'+' | b'-', ..]) && !self.rest.get(1).is_some_and(u8::is_ascii_digit);
            let is_negative = has_sign && self.rest[0] == b'-';
            if has_sign {
                self.advance(1);
            }
            match self.number()?.map(|number| signed(number, is_negative)) {
                None if !has_sign => return Ok(()),
                None if !self.is_at_literal() => return self.expected("a variable or a number"),
                None => self.product(signed(one(), is_negative), false)?,
                Some(coefficient) if self.is_past_term() => {
                    self.terms.push(Term { coefficient, factor_count: 0 })
                }
                Some(coefficient) => {
                    self.takes(b'*');
                    self.product(coefficient, true)?;
                }
            }
        }
    }

    fn is_past_term(&self) -> bool {
        matches!(self.rest, [] | [b'+' | b'-' | b';', ..]) || relation_at(self.rest).is_some()
    }

    fn is_at_literal(&self) -> bool {
        self.rest.starts_with(b"~") || starts_name(self.rest)
    }

    fn product(&mut self, coefficient: Decimal, is_written: bool) -> Result<(), ReadError> {
        let (first, mut hyphenated) = (self.factors.len(), None);
        while self.factors.len() == first || self.takes(b'*') || self.is_at_literal() {
            let is_positive = !self.takes(b'~');
            let name = &self.rest[..name_length(self.rest)];
            if !starts_name(self.rest) || starts_with_digit(name) {
                return self.expected("a variable");
            }
            hyphenated = hyphenated.or(name.contains(&b'-').then_some((name, self.line)));
            self.factors.push((name, is_positive));
            self.advance(name.len());
        }
        let factor_count = self.factors.len() - first;
        if let Some((name, line)) = hyphenated.filter(|_| factor_count > 1 || !is_written) {
            return fail(
                line,
                format!("{} could be a name or a difference; put spaces around '-'", quote(name)),
            );
        }
        self.terms.push(Term { coefficient, factor_count });
        Ok(())
    }

    fn value(&mut self, number: Decimal, line: usize) -> Rational {
        match number.places {
            0 => number.digits.into(),
            _ => self.fractions.value(number, line),
        }
    }

    fn store_terms(&mut self, line: usize) {
        let (mut terms, mut first) = (std::mem::take(&mut self.terms), 0);
        for Term { coefficient, factor_count } in terms.drain(..) {
            let coefficient = self.value(coefficient, line);
            self.statements.push_term(coefficient, &self.factors[first..first + factor_count]);
            first += factor_count;
        }
        self.terms = terms;
        self.factors.clear();
    }
}

fn signed(number: Decimal, is_negative: bool) -> Decimal {
    if is_negative {
        Decimal { digits: -&number.digits, ..number }
    } else {
        number
    }
}
