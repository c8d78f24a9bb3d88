//! Telling a section's heading from a variable of the same name, and from a mistyped heading.

use super::scanner::{name_in, Scanner};
use super::Reader;
use crate::base::input::{fail, quote, ReadError};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Section {
    Minimise,
    Maximise,
    Rows,
    LazyRows,
    Cuts,
    Bounds,
    Binary,
    General,
    /// As `General`, but to CPLEX and Xpress a variable with no bound is 0 or 1.
    Integer,
    Semi,
    Sets,
    /// Gurobi's general constraints.
    Calls,
    /// It may still be there while it is empty.
    Unsupported,
    End,
}

/// What the reader would take next, if no heading came.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Expecting {
    Objective,
    Row,
    Bound,
    Declaration,
    /// Anything else: there a keyword at the start of a line is a heading.
    Other,
}

const PAIRS: [(&str, &str, Section); 12] = [
    ("subject", "to", Section::Rows),
    ("such", "that", Section::Rows),
    ("lazy", "constraints", Section::LazyRows),
    ("user", "cuts", Section::Cuts),
    ("delayed", "rows", Section::LazyRows),
    ("model", "cuts", Section::Cuts),
    ("partial", "integers", Section::Unsupported),
    ("partial", "integer", Section::Unsupported),
    ("semi", "integers", Section::Unsupported),
    ("semi", "integer", Section::Unsupported),
    ("general", "constraints", Section::Calls),
    ("general", "constraint", Section::Calls),
];
/// The longest keyword is `semi-continuous`.
const KEYWORD_LIMIT: usize = 15;
/// These are long enough that a name one slip away from them is no coincidence.
const LONG_HEADINGS: [&str; 9] = [
    "Bounds",
    "Binary",
    "Binaries",
    "General",
    "Generals",
    "Integer",
    "Integers",
    "Subject",
    "Semi-continuous",
];

pub fn section_named(word: &[u8]) -> Option<Section> {
    let mut buffer = [0; KEYWORD_LIMIT];
    let lowered = buffer.get_mut(..word.len())?;
    lowered.copy_from_slice(word);
    lowered.make_ascii_lowercase();
    Some(match &*lowered {
        b"min" | b"minimize" | b"minimise" | b"minimum" => Section::Minimise,
        b"max" | b"maximize" | b"maximise" | b"maximum" => Section::Maximise,
        b"st" | b"st." | b"s.t." => Section::Rows,
        b"bound" | b"bounds" => Section::Bounds,
        b"bin" | b"binary" | b"binaries" => Section::Binary,
        b"gen" | b"general" | b"generals" => Section::General,
        b"int" | b"ints" | b"integer" | b"integers" => Section::Integer,
        b"sos" => Section::Sets,
        b"semi" | b"semis" | b"semi-continuous" => Section::Semi,
        b"gencons" => Section::Calls,
        b"sos1" | b"sos2" | b"pwl" | b"pwlobj" => Section::Unsupported,
        b"end" => Section::End,
        _ => return None,
    })
}

/// The section that the keyword here would open, and the place past it.
pub fn keyword(scanner: Scanner<'_>) -> Option<(Section, Scanner<'_>)> {
    let first = scanner.keyword();
    let next = scanner.after(first.len());
    for (one, other, section) in PAIRS {
        if first.eq_ignore_ascii_case(one.as_bytes()) && next.keyword().eq_ignore_ascii_case(other.as_bytes())
        {
            return Some((section, next.after(other.len())));
        }
    }
    Some((section_named(first)?, next))
}

impl<'a> Reader<'a> {
    /// The section that starts here, and the place past its heading.
    pub(super) fn heading(&self, expecting: Expecting) -> Option<(Section, Scanner<'a>)> {
        if self.scanner.indent.is_none() && !self.may_be_heading_in_line() {
            return None;
        }
        let (section, mut next) = keyword(self.scanner)?;
        let is_sense = matches!(section, Section::Minimise | Section::Maximise);
        if !next.is_past_line_end() {
            if next.peek() == Some(b':') {
                next.advance(1);
                let opens_file = is_sense && self.section.is_none();
                if !next.is_past_line_end() && !opens_file {
                    return None;
                }
            } else if next.is_at_relation() || (expecting == Expecting::Bound && is_free(&next)) {
                return None;
            }
        }
        let word = self.scanner.keyword();
        let is_known = self.columns.get(word).is_some();
        let is_variable = match expecting {
            _ if section_named(word) != Some(section) => false,
            Expecting::Objective => {
                let is_indented = self.scanner.indent.is_none_or(|indent| indent > self.heading_indent);
                (is_indented || next.is_at_sign()) && self.has_rows_heading_after(next)
            }
            Expecting::Other => false,
            _ if is_sense => is_known || word.len() == "min".len() || !next.is_past_line_end(),
            Expecting::Row => {
                let goes_on = next.is_at_sign() || next.is_at_relation();
                let takes_no_sum = !matches!(section, Section::Rows | Section::Bounds);
                goes_on && (takes_no_sum || (is_known && !next.is_past_line_end()))
            }
            Expecting::Bound => false,
            Expecting::Declaration => self.is_declaration(word, section, next),
        };
        (!is_variable).then_some((section, next))
    }

    #[inline]
    fn may_be_heading_in_line(&self) -> bool {
        self.leniency.has_headings_in_lines && self.columns.get(self.scanner.keyword()).is_none()
    }

    /// A word that turned out to be a variable too may not have been a heading.
    pub(super) fn note_headings_in_lines(&mut self) -> Result<(), ReadError> {
        for heading in &self.headings_in_lines {
            let name = quote(heading.keyword());
            if self.columns.get(heading.keyword()).is_some() {
                return fail(
                    heading.line,
                    format!("{name} is a variable and a heading; start each heading on its own line"),
                );
            }
            self.notes.add(heading.line, "heading", || {
                format!("{name} starts a heading in the middle of the line")
            });
        }
        Ok(())
    }

    /// Whether the objective is ended by a later heading, level with its own.
    fn has_rows_heading_after(&self, mut scanner: Scanner<'a>) -> bool {
        while scanner.peek().is_some() && !scanner.is_at_relation() {
            let is_level = scanner
                .indent
                .map_or(self.leniency.has_headings_in_lines, |indent| indent <= self.heading_indent);
            if is_level && keyword(scanner).is_some_and(|(section, _)| section == Section::Rows) {
                return true;
            }
            scanner.advance(scanner.keyword().len().max(1));
        }
        false
    }

    /// In a list of integers, a known variable is no heading, unless the file's layout says that it is.
    fn is_declaration(&self, word: &[u8], section: Section, next: Scanner<'a>) -> bool {
        let Some(column) = self.columns.get(word) else { return false };
        if self.scanner.indent > Some(self.heading_indent) {
            return true;
        }
        if section == Section::End {
            return next.peek().is_some();
        }
        let is_above_entries = self.indents_entries || next.indent > self.scanner.indent;
        !self.model.columns[column as usize].is_integer && !is_above_entries
    }

    /// Refuses a word that starts its line, is no known variable, and is one slip from a heading.
    pub(super) fn refuse_mistyped_heading(&self) -> Result<(), ReadError> {
        let name = name_in(self.scanner.rest());
        if self.scanner.indent.is_none() || name.len() > KEYWORD_LIMIT || self.columns.get(name).is_some() {
            return Ok(());
        }
        let next = self.scanner.after(name.len());
        let is_alone = next.is_past_line_end() || !name_in(next.rest()).is_empty();
        if !is_alone || is_free(&next) {
            return Ok(());
        }
        let lowered = String::from_utf8_lossy(name).to_lowercase();
        let is_near = |heading: &&str| strsim::osa_distance(&lowered, &heading.to_lowercase()) == 1;
        match LONG_HEADINGS.into_iter().find(is_near) {
            Some(heading) => fail(
                self.scanner.line,
                format!(
                    "{} is neither a heading nor a known variable; did you mean '{heading}'?",
                    quote(name)
                ),
            ),
            None => Ok(()),
        }
    }
}

pub fn is_free(scanner: &Scanner<'_>) -> bool {
    scanner.keyword().eq_ignore_ascii_case(b"free")
}
