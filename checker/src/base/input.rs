//! A fault in the user's input, and pieces of that input as text.

use std::fmt::Write;
use std::io;

/// So much of a piece of input goes into a message.
const QUOTED_CHARACTERS: usize = 40;

#[derive(Debug)]
pub struct ReadError {
    /// Counts from 1; 0 where the fault has no line.
    pub line: usize,
    pub cause: String,
}

impl ReadError {
    pub fn unreadable(error: io::Error) -> ReadError {
        ReadError { line: 0, cause: format!("cannot read: {}", cause_of(&error)) }
    }
}

pub fn fail<T>(line: usize, cause: impl Into<String>) -> Result<T, ReadError> {
    Err(ReadError { line, cause: cause.into() })
}

/// Without the system's number for it.
pub fn cause_of(error: &io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().into()
}

/// The line of the byte at `offset`.
pub fn line_at(text: &[u8], offset: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', &text[..offset]).count()
}

/// A byte that is not UTF-8 is spelled by its code, such as `\xe9`, so that no encoding is guessed.
pub fn text_of(name: &[u8]) -> Box<str> {
    let mut text = String::with_capacity(name.len());
    for chunk in name.utf8_chunks() {
        text.push_str(chunk.valid());
        chunk.invalid().iter().for_each(|byte| _ = write!(text, "\\x{byte:02x}"));
    }
    text.into()
}

/// A piece of input, shortened and escaped for a message.
pub fn quote(text: &[u8]) -> String {
    let head = String::from_utf8_lossy(&text[..text.len().min(4 * QUOTED_CHARACTERS + 1)]);
    let shown: String = head.chars().take(QUOTED_CHARACTERS).collect();
    let escaped = shown.escape_debug().to_string().replace("\\\"", "\"");
    format!("'{escaped}{}'", if shown.len() < head.len() { "..." } else { "" })
}
