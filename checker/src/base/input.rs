//! A fault in the user's input, and pieces of that input as text.

#[derive(Debug)]
pub struct ReadError {
    /// Counts from 1; 0 where the fault has no line.
    pub line: usize,
    pub cause: String,
}

pub fn fail<T>(line: usize, cause: impl Into<String>) -> Result<T, ReadError> {
    Err(ReadError { line, cause: cause.into() })
}

/// A name as UTF-8, or else as Latin-1.
pub fn text_of(name: &[u8]) -> Box<str> {
    std::str::from_utf8(name)
        .map_or_else(|_| name.iter().map(|&byte| char::from(byte)).collect::<String>().into(), Box::from)
}

/// A piece of input, shortened and escaped for a message.
pub fn quote(text: &[u8]) -> String {
    let shown = String::from_utf8_lossy(&text[..text.len().min(40)]);
    format!("'{}{}'", shown.escape_debug(), if text.len() > 40 { "..." } else { "" })
}
