//! CFN is JSON in which quotes, commas, colons and most keys are optional, and either bracket will do.

use crate::base::input::{fail, quote, ReadError};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Token<'a> {
    Open,
    Close,
    /// Without its quotes.
    Word(&'a [u8]),
    End,
}

pub struct Tokens<'a> {
    text: &'a [u8],
    /// Past the current token.
    pub position: usize,
    pub current: Token<'a>,
    /// Of the current token, or at the end of the last one.
    pub line: usize,
}

fn is_separator(byte: u8) -> bool {
    byte.is_ascii_whitespace() || matches!(byte, b',' | b':')
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a [u8]) -> Tokens<'a> {
        let mut tokens = Tokens { text, position: 0, current: Token::End, line: 1 };
        tokens.advance();
        tokens
    }

    pub fn advance(&mut self) {
        let mut line = self.line;
        let (token, length) = loop {
            let rest = &self.text[self.position..];
            let up_to =
                |is_end: fn(u8) -> bool| rest.iter().skip(1).take_while(|&&byte| !is_end(byte)).count() + 1;
            match rest.first() {
                None => {
                    self.current = Token::End;
                    return;
                }
                Some(b'#') => self.position += up_to(|byte| byte == b'\n'),
                Some(&byte) if is_separator(byte) => {
                    line += usize::from(byte == b'\n');
                    self.position += 1;
                }
                Some(b'{' | b'[') => break (Token::Open, 1),
                Some(b'}' | b']') => break (Token::Close, 1),
                Some(b'"') => {
                    let end = up_to(|byte| matches!(byte, b'"' | b'\n'));
                    break (Token::Word(&rest[1..end]), end + usize::from(rest.get(end) == Some(&b'"')));
                }
                Some(_) => {
                    let end = up_to(|byte| is_separator(byte) || b"{}[]".contains(&byte));
                    break (Token::Word(&rest[..end]), end);
                }
            }
        };
        (self.current, self.position, self.line) = (token, self.position + length, line);
    }

    pub fn expected<T>(&self, what: &str) -> Result<T, ReadError> {
        let found = match self.current {
            Token::End => {
                return fail(self.line, format!("expected {what}, but the file ends; it may be cut short"))
            }
            Token::Word(word) => word,
            Token::Open | Token::Close => &self.text[self.position - 1..self.position],
        };
        fail(self.line, format!("expected {what}, found {}", quote(found)))
    }

    /// Returns whether it was there.
    pub fn skip(&mut self, token: Token<'_>) -> bool {
        let is_there = self.current == token;
        if is_there {
            self.advance();
        }
        is_there
    }

    pub fn skip_key(&mut self, key: &str) -> bool {
        let is_there = matches!(self.current, Token::Word(word) if word.eq_ignore_ascii_case(key.as_bytes()));
        is_there && self.skip(self.current)
    }

    /// Takes the opening bracket of the field `key`.
    pub fn open(&mut self, key: &str) -> Result<(), ReadError> {
        self.skip_key(key);
        if self.skip(Token::Open) {
            return Ok(());
        }
        self.expected(&format!("'{key}' and an opening bracket"))
    }

    pub fn close(&mut self) -> Result<(), ReadError> {
        if self.skip(Token::Close) {
            return Ok(());
        }
        self.expected("a closing bracket")
    }

    /// Takes a word that `read` can make something of.
    pub fn take<T>(
        &mut self,
        meaning: &str,
        read: impl FnOnce(&'a [u8]) -> Option<T>,
    ) -> Result<T, ReadError> {
        let value = if let Token::Word(word) = self.current { read(word) } else { None };
        let Some(value) = value else { return self.expected(meaning) };
        self.advance();
        Ok(value)
    }

    /// Takes a name, if one is here. Only a key, which has a colon after it, may start like a number.
    pub fn take_name(&mut self) -> Option<&'a [u8]> {
        let Token::Word(word) = self.current else { return None };
        let is_key = self.text[self.position..].trim_ascii_start().starts_with(b":");
        if !is_key && matches!(word.first(), Some(b'0'..=b'9' | b'-' | b'+' | b'.')) {
            return None;
        }
        self.advance();
        Some(word)
    }
}
