//! What is not ASCII: blanks and digits of other scripts, and names that are not UTF-8.

use std::borrow::Cow;
use std::sync::LazyLock;

use regex::Regex;
use rustc_hash::FxHashSet;

use crate::base::input::{fail, line_at, text_of, ReadError};

/// A no-break space and a line end in the Latin code pages, and letters in others, as `text_of` spells them.
const POSSIBLE_BLANKS: [&str; 2] = [r"\xa0", r"\x85"];

/// Only names keep other characters. A number starts after a blank or one of the `separators`.
pub fn with_ascii_syntax<'a>(text: &'a [u8], separators: &str) -> Cow<'a, [u8]> {
    if text.is_ascii() {
        return text.into();
    }
    let (mut plain, mut is_in_name) = (Vec::with_capacity(text.len()), false);
    for chunk in text.utf8_chunks() {
        for written in chunk.valid().chars() {
            let letter = match written {
                _ if written.is_ascii() => written,
                _ if written.is_whitespace() => ' ',
                _ if is_in_name => written,
                _ => ascii_digit(written).unwrap_or(written),
            };
            is_in_name = match letter {
                '0'..='9' | '.' => is_in_name,
                _ => !letter.is_whitespace() && !separators.contains(letter),
            };
            plain.extend_from_slice(letter.encode_utf8(&mut [0; 4]).as_bytes());
        }
        plain.extend_from_slice(chunk.invalid());
        is_in_name = true;
    }
    plain.into()
}

/// Unicode has each script's decimal digits in a row, from 0 to 9.
pub fn ascii_digit(letter: char) -> Option<char> {
    static DIGIT: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\d").expect("the pattern is valid"));
    let is_digit = |letter: &char| letter.is_numeric() && DIGIT.is_match(letter.encode_utf8(&mut [0; 4]));
    let before = ('\0'..=letter).rev().take_while(is_digit).count().checked_sub(1)?;
    char::from_digit(before as u32 % 10, 10)
}

/// The note for variables' names that are not UTF-8, or an error where their encoding could change the model.
/// With `has_unicode_blanks`, the format takes any script's blank as one.
pub fn judge_legacy_names(
    text: &[u8],
    names: &[String],
    has_unicode_blanks: bool,
) -> Result<Option<String>, ReadError> {
    let is_legacy_line = |line: &&[u8]| str::from_utf8(line).is_err();
    let legacy_lines = text.split(|&byte| byte == b'\n').filter(is_legacy_line);
    let line_of = |name: &str| {
        let line = legacy_lines.clone().find(|line| text_of(line).contains(name))?;
        Some(line_at(text, line.as_ptr() as usize - text.as_ptr() as usize))
    };
    let coded = || names.iter().map(String::as_str).filter(|name| name.contains(r"\x"));
    let Some((name, line)) = coded().find_map(|name| Some((name, line_of(name)?))) else { return Ok(None) };
    let refuse = |name: &str, cause: &str| {
        let line = line_of(name).unwrap_or(line);
        fail(line, format!("the name '{name}' is not UTF-8, and {cause}; save the file as UTF-8"))
    };
    let may_have_blank = |name: &&str| POSSIBLE_BLANKS.iter().any(|blank| name.contains(blank));
    if let Some(name) = coded().find(may_have_blank).filter(|_| has_unicode_blanks) {
        return refuse(name, "one of its bytes may be a blank");
    }
    let mut seen = FxHashSet::default();
    if let Some(name) = coded().find(|&name| !seen.insert(name)) {
        return refuse(name, "another is spelled as its codes are");
    }
    if let Some(other) = names.iter().find(|name| !name.is_ascii() && !name.contains(r"\x")) {
        return refuse(name, &format!("'{other}' is, so one variable may have two spellings"));
    }
    Ok(Some(format!("line {line}: names that are not UTF-8 are given with codes, as in {name}")))
}
