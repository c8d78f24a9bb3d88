//! The tokens of format 3.0, with the bounds that VeriPB's lexer gives them. That lexer allocates for each
//! one, so a second pass with it would cost too much; the tests compare the two.

use memchr::{memchr2, memchr3};

/// The tokens of `text` from `offset` on, without space and comments. An operator comes byte by byte.
#[derive(Clone)]
pub struct Tokens<'a> {
    text: &'a [u8],
    offset: usize,
}

pub fn starts_name(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_'
}

fn continues_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'[' | b']' | b'{' | b'}' | b'^' | b'-')
}

impl<'a> Tokens<'a> {
    pub fn of(text: &'a [u8]) -> Tokens<'a> {
        Tokens { text, offset: 0 }
    }

    /// What is left, with its comments.
    pub fn rest(&self) -> &'a [u8] {
        &self.text[self.offset..]
    }

    /// Where the next token starts.
    pub fn place(&mut self) -> usize {
        loop {
            match self.rest().first() {
                Some(b' ' | b'\t' | b'\r' | b'\n') => self.offset += 1,
                Some(b'%') => self.skip_comment(),
                _ => return self.offset,
            }
        }
    }

    /// A carriage return ends one too.
    fn skip_comment(&mut self) {
        self.offset += memchr2(b'\n', b'\r', self.rest()).unwrap_or(self.rest().len());
    }

    /// The tokens before the next `:` or `;`, and that mark.
    pub fn field(&mut self) -> Option<(Tokens<'a>, u8)> {
        let start = self.offset;
        loop {
            self.offset += memchr3(b':', b';', b'%', self.rest())?;
            let mark = self.text[self.offset];
            if mark != b'%' {
                let field = Tokens { text: &self.text[..self.offset], offset: start };
                self.offset += 1;
                return Some((field, mark));
            }
            self.skip_comment();
        }
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        self.place();
        let rest = self.rest();
        let (&first, tail) = rest.split_first()?;
        let more = match first {
            b'0'..=b'9' | b'+' | b'-' | b'#' => tail.iter().take_while(|byte| byte.is_ascii_digit()).count(),
            _ if starts_name(first) || first == b'@' || first == b'$' => {
                tail.iter().take_while(|&&byte| continues_name(byte)).count()
            }
            _ => 0,
        };
        self.offset += 1 + more;
        Some(&rest[..=more])
    }
}
