//! The section SOS.

use super::scanner::Scanner;
use super::Reader;
use crate::base::input::ReadError;
use crate::readers::sets::is_set_kind;

/// The `S1` of `S1::`, and the place past the colons.
fn kind(scanner: Scanner<'_>) -> Option<(&[u8], Scanner<'_>)> {
    let (word, next) = scanner.label()?;
    (is_set_kind(word) && next.peek() == Some(b':')).then(|| (word, next.after(1)))
}

impl Reader<'_> {
    /// `[label:] S1::`, which opens a set, or `column:weight`.
    pub(super) fn set_entry(&mut self) -> Result<(), ReadError> {
        let start = self.scanner;
        let labelled = || start.label().and_then(|(name, next)| Some((name, kind(next)?)));
        if let Some((name, (kind, next))) = kind(start).map(|kind| (&b""[..], kind)).or_else(labelled) {
            self.scanner = next;
            return self.sets.open(kind, name, start.line).map(drop);
        }
        match (self.sets.last(), self.take_column(), self.scanner.peek()) {
            (Some(set), Some(column), Some(b':')) => {
                self.sets.add_member(set, column);
                self.scanner.advance(1);
                self.end("a weight").map(drop)
            }
            _ => {
                self.scanner = start;
                self.expected("'S1::', or an SOS set's variable with ':' and its weight")
            }
        }
    }
}
