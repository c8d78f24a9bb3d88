//! The pieces of an LP file: blanks and comments, names, labels, numbers and relations.

use crate::base::builder::Relation;
use crate::readers::infinity::is_infinity_word;

/// No name is longer in CPLEX or Gurobi, so a closing bracket is not looked for past this.
const NAME_LIMIT: usize = 255;

/// A place in the text; a copy looks ahead. Invariant: it is at a token, or at the end.
#[derive(Clone, Copy, Default)]
pub struct Scanner<'a> {
    text: &'a [u8],
    pub position: usize,
    pub line: usize,
    /// The blanks before the token, if it is the first on its line.
    pub indent: Option<usize>,
    /// The line of the token before.
    pub last_line: usize,
    /// The first line with text after `\* ... *\`, which is comment too.
    pub text_after_comment: Option<usize>,
    /// The first line on which a `\* ... *\` of several lines opens.
    pub long_comment: Option<usize>,
    /// Where the next `*\` is, once that was looked for.
    closing_mark: usize,
}

#[inline]
pub fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r' | 0x1c..=0x1f)
}

#[inline]
fn ends_label(byte: u8) -> bool {
    is_blank(byte) || matches!(byte, b':' | b'<' | b'>' | b'=' | b'\\')
}

#[inline]
fn ends_name(byte: u8) -> bool {
    ends_label(byte) || matches!(byte, b'-' | b'+' | b'*' | b'^')
}

/// The length of the name or label at the start of `text`. What is inside its brackets belongs to it.
#[inline]
fn length(text: &[u8], is_end: impl Fn(u8) -> bool) -> usize {
    let mut length = 0;
    while let Some(&byte) = text.get(length).filter(|&&byte| !is_end(byte)) {
        let opens = length > 0 && matches!(byte, b'[' | b'(' | b'{');
        length += if opens { bracketed_length(&text[length..]).unwrap_or(1) } else { 1 };
    }
    length
}

fn bracketed_length(text: &[u8]) -> Option<usize> {
    let mut depth = 0;
    let mut word = text.iter().take(NAME_LIMIT).take_while(|&&byte| !is_blank(byte) && byte != b'\\');
    let closing = word.position(|byte| {
        match byte {
            b'[' | b'(' | b'{' => depth += 1,
            b']' | b')' | b'}' => depth -= 1,
            _ => {}
        }
        depth == 0
    });
    closing.map(|closing| closing + 1)
}

/// The name that `text` starts with; empty if there is none.
#[inline]
pub fn name_in(text: &[u8]) -> &[u8] {
    match text.first() {
        None | Some(b'0'..=b'9' | b'.' | b'[' | b']') => &[],
        Some(_) => &text[..length(text, ends_name)],
    }
}

/// Of the unsigned decimal that `text` starts with. In `2e5x` and `2ex` that is `2e5` and `2`.
#[inline]
fn decimal_length(text: &[u8]) -> usize {
    let past_digits =
        |start: usize| start + text[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let whole = past_digits(0);
    let mantissa = if text.get(whole) == Some(&b'.') { past_digits(whole + 1) } else { whole };
    if whole == 0 && mantissa <= 1 {
        return 0;
    }
    match text[mantissa..] {
        [b'e' | b'E', b'0'..=b'9', ..] => past_digits(mantissa + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => past_digits(mantissa + 2),
        _ => mantissa,
    }
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a [u8]) -> Scanner<'a> {
        let mut scanner = Scanner { text, line: 1, ..Scanner::default() };
        scanner.skip(Some(0));
        scanner
    }

    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        &self.text[self.position..]
    }

    #[inline]
    pub fn peek(&self) -> Option<u8> {
        self.text.get(self.position).copied()
    }

    pub fn rest_of_line(&self) -> &'a [u8] {
        let rest = self.rest();
        rest[..memchr::memchr(b'\n', rest).unwrap_or(rest.len())].trim_ascii_end()
    }

    /// Whether the token before was the last on its line.
    pub fn is_past_line_end(&self) -> bool {
        self.indent.is_some() || self.peek().is_none()
    }

    /// Goes past `length` bytes, to the next token.
    #[inline]
    pub fn advance(&mut self, length: usize) {
        self.position += length;
        self.last_line = self.line;
        self.skip(None);
    }

    pub fn after(mut self, length: usize) -> Scanner<'a> {
        self.advance(length);
        self
    }

    #[inline]
    fn skip(&mut self, mut line_start: Option<usize>) {
        while let Some(byte) = self.peek() {
            match byte {
                b'\\' => self.skip_comment(),
                b'\n' => {
                    self.position += 1;
                    self.line += 1;
                    line_start = Some(self.position);
                }
                _ if is_blank(byte) => self.position += 1,
                _ => break,
            }
        }
        self.indent = line_start.map(|start| self.position - start);
    }

    /// A comment ends with its line. The exception is `\*` whose `*\` comes on a later line and outside any
    /// comment there: that could be nothing else, since no statement ends in `*`.
    fn skip_comment(&mut self) {
        let (start, comment) = (self.position, self.rest_of_line());
        self.position += comment.len();
        if !comment.starts_with(b"\\*") {
            return;
        }
        if self.closing_mark < start + 2 {
            let found = memchr::memmem::find(&self.text[start + 2..], b"*\\");
            self.closing_mark = found.map_or(self.text.len(), |offset| start + 2 + offset);
        }
        if self.closing_mark < self.position {
            let after = self.text[self.closing_mark + 2..self.position].trim_ascii_start();
            if after.first().is_some_and(|&byte| byte != b'\\') {
                self.text_after_comment.get_or_insert(self.line);
            }
        } else if self.closing_mark < self.text.len() {
            let inside = &self.text[start..self.closing_mark];
            let is_outside_comments =
                memchr::memrchr2(b'\n', b'\\', inside).is_some_and(|at| inside[at] == b'\n');
            if is_outside_comments {
                self.long_comment.get_or_insert(self.line);
                self.line += memchr::memchr_iter(b'\n', inside).count();
                self.position = self.closing_mark + 2;
            }
        }
    }

    /// All up to the next blank or comment.
    pub fn word(&self) -> &'a [u8] {
        let rest = self.rest();
        &rest[..rest.iter().position(|&byte| is_blank(byte) || byte == b'\\').unwrap_or(rest.len())]
    }

    /// All up to the next blank, colon or relation.
    pub fn keyword(&self) -> &'a [u8] {
        &self.rest()[..length(self.rest(), ends_label)]
    }

    /// A label, and the place past its colon.
    pub fn label(&self) -> Option<(&'a [u8], Scanner<'a>)> {
        let label = self.keyword();
        let colon = self.after(label.len());
        let is_label = !label.is_empty() && colon.peek() == Some(b':') && colon.indent.is_none();
        is_label.then(|| (label, colon.after(1)))
    }

    /// The unsigned number here, which may be a fraction with no blanks; empty if there is none.
    #[inline]
    pub fn number(&self) -> &'a [u8] {
        let rest = self.rest();
        let length = decimal_length(rest);
        match &rest[length..] {
            [b'/', denominator @ ..] if length > 0 => &rest[..length + 1 + decimal_length(denominator)],
            _ => &rest[..length],
        }
    }

    /// `inf` or `infinity` here; empty if there is neither.
    pub fn infinity(&self) -> &'a [u8] {
        let word = self.keyword();
        &word[..if is_infinity_word(word) { word.len() } else { 0 }]
    }

    pub fn is_at_sign(&self) -> bool {
        matches!(self.peek(), Some(b'+' | b'-'))
    }

    pub fn is_at_relation(&self) -> bool {
        matches!(self.peek(), Some(b'<' | b'>' | b'='))
    }

    /// Takes a run of signs. Returns whether their product is negative, or None if there is none.
    #[inline]
    pub fn take_signs(&mut self) -> Option<bool> {
        let mut is_negative = None;
        while self.is_at_sign() {
            is_negative = Some(is_negative.unwrap_or(false) != (self.peek() == Some(b'-')));
            self.advance(1);
        }
        is_negative
    }

    /// `<` means `<=` in this format.
    pub fn take_relation(&mut self) -> Option<Relation> {
        let (relation, length) = match self.rest() {
            [b'<', b'=', ..] | [b'=', b'<', ..] => (Relation::AtMost, 2),
            [b'>', b'=', ..] | [b'=', b'>', ..] => (Relation::AtLeast, 2),
            [b'=', b'=', ..] => (Relation::Equal, 2),
            [b'<', ..] => (Relation::AtMost, 1),
            [b'>', ..] => (Relation::AtLeast, 1),
            [b'=', ..] => (Relation::Equal, 1),
            _ => return None,
        };
        self.advance(length);
        Some(relation)
    }
}
