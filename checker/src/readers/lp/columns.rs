//! Variables: their names, bounds and kinds.

use rustc_hash::FxHashSet;

use super::headings::{is_free, keyword, section_named, Section};
use super::scanner::name_in;
use super::{End, Interval, Reader};
use crate::base::builder::Relation;
use crate::base::decimal::Decimal;
use crate::base::input::{quote, text_of, ReadError};
use crate::base::integer::Int;
use crate::base::rational::Rational;
use crate::models::linear::{Column, Limit, Place, Range};
use crate::readers::infinity::is_huge;
use crate::readers::words;
use crate::readers::writer::Writer;

/// What the file has said of a column so far.
pub struct Declared {
    bounds: Interval,
    has_lower: bool,
    is_binary: bool,
    is_in_bounds: bool,
    /// The line on which it is listed under `Integers`.
    integer_line: Option<usize>,
}

/// Gurobi writes names such as `a-b` and `2x`, since it parts all tokens by blanks. Anywhere else these are
/// a difference and a product, so they are names only where the file declares them as such.
pub fn declared_odd_names(text: &[u8], writer: Writer) -> FxHashSet<&[u8]> {
    let (mut names, mut is_declaring) = (FxHashSet::default(), false);
    for line in text.split(|&byte| byte == b'\n') {
        let line = &line[..memchr::memchr(b'\\', line).unwrap_or(line.len())];
        match section_named(line.trim_ascii_end()) {
            Some(Section::Binary | Section::General | Section::Integer) => is_declaring = true,
            Some(section) => is_declaring = section == Section::Bounds && writer == Writer::Gurobi,
            None if is_declaring => names.extend(words(line).filter(|word| is_odd_name(word))),
            None => {}
        }
    }
    names
}

fn is_odd_name(word: &[u8]) -> bool {
    let has_syntax = matches!(word[0], b'+' | b'-') || word.iter().any(|byte| b":<>=".contains(byte));
    name_in(word) != word && !has_syntax && Decimal::parse(word).is_none()
}

impl<'a> Reader<'a> {
    #[inline]
    pub(super) fn odd_name(&self) -> Option<&'a [u8]> {
        if self.leniency.odd_names.is_empty() {
            return None;
        }
        self.leniency.odd_names.get(self.scanner.word()).copied()
    }

    /// The column that is named here, new if need be.
    #[inline]
    pub(super) fn take_column(&mut self) -> Option<u32> {
        self.take_column_named(self.odd_name().unwrap_or_else(|| name_in(self.scanner.rest())))
    }

    #[inline]
    pub(super) fn take_column_named(&mut self, name: &[u8]) -> Option<u32> {
        if name.is_empty() {
            return None;
        }
        let column = self.columns.get(name).unwrap_or_else(|| self.new_column(name));
        self.scanner.advance(name.len());
        Some(column)
    }

    fn new_column(&mut self, name: &[u8]) -> u32 {
        let (column, line) = (self.model.columns.len() as u32, self.scanner.line);
        if self.odd_name().is_some() {
            self.notes.add(line, "odd name", || {
                format!("{} is one name, since it is declared as one", quote(name))
            });
        }
        self.columns.insert(name, column);
        self.model.columns.push(Column {
            name: text_of(name),
            range: Range::default(),
            is_integer: false,
            line,
        });
        let bounds = Interval { lower: End::At(Rational::default()), upper: End::Above };
        self.declared.push(Declared {
            bounds,
            has_lower: false,
            is_binary: false,
            is_in_bounds: false,
            integer_line: None,
        });
        column
    }

    pub(super) fn column(&mut self) -> Result<usize, ReadError> {
        self.take_column().map_or_else(|| self.expected("a variable"), |column| Ok(column as usize))
    }

    /// `x free`, `x relation number`, or `number relation x [relation number]`.
    pub(super) fn bound(&mut self) -> Result<(), ReadError> {
        self.refuse_mistyped_heading()?;
        let starts_with_name = self.is_at_bounded_name();
        let left = if starts_with_name { None } else { Some((self.end("a bound")?, self.relation()?)) };
        let column = self.column()?;
        if !std::mem::replace(&mut self.declared[column].is_in_bounds, true) {
            self.bounds_order.push(column as u32);
        }
        if let Some((end, relation)) = left {
            self.declared[column].set(relation.mirrored(), end);
        } else if is_free(&self.scanner) {
            self.set_free(column);
            self.scanner.advance("free".len());
            return Ok(());
        }
        if starts_with_name || self.scanner.is_at_relation() {
            let (relation, end) = (self.relation()?, self.end("a number")?);
            self.declared[column].set(relation, end);
        }
        Ok(())
    }

    /// For a column with only an upper bound, COIN-OR writes that bound and then `Free`.
    fn set_free(&mut self, column: usize) {
        let (declared, keeps_upper) = (&mut self.declared[column], self.writer == Writer::Coin);
        if declared.bounds.upper != End::Above {
            self.notes.add(self.scanner.line, "free", || {
                let name = quote(self.model.columns[column].name.as_bytes());
                if keeps_upper {
                    format!("{name} is free but keeps its upper bound, as {} means it", self.writer.name())
                } else {
                    format!("{name} is free and loses its upper bound, as in CPLEX; Gurobi and SCIP keep it")
                }
            });
        }
        declared.set(Relation::AtLeast, End::Below);
        if !keeps_upper {
            declared.set(Relation::AtMost, End::Above);
        }
    }

    /// A variable may be called `inf`: it is one in `inf <= 3` and `inf free`, but not in `inf >= x`.
    fn is_at_bounded_name(&self) -> bool {
        let infinity = self.scanner.infinity();
        if infinity.is_empty() {
            return self.odd_name().is_some() || !name_in(self.scanner.rest()).is_empty();
        }
        let mut next = self.scanner.after(infinity.len());
        next.take_relation().is_none() || name_in(next.rest()).is_empty()
    }

    /// One name in a list of binary, general or semi-continuous variables.
    pub(super) fn declaration(&mut self, list: Section) -> Result<(), ReadError> {
        self.refuse_mistyped_heading()?;
        let (start, known) = (self.scanner, self.model.columns.len());
        let is_odd = self.odd_name().is_some();
        let column = self.column()?;
        if column >= known {
            // Programs list variables that are in no row, under any name. People put a heading in mid-line.
            let is_heading =
                self.writer == Writer::Unknown && start.indent.is_none() && keyword(start).is_some();
            if is_odd || is_heading {
                self.scanner = start;
                return self.expected("a variable");
            }
            let name = quote(start.keyword());
            self.notes.add(start.line, "unused", || {
                format!("{name} is declared, but is in no row and has no bound")
            });
        }
        if let Some(indent) = start.indent {
            self.indents_entries = indent > self.heading_indent;
            if !self.indents_entries && section_named(start.keyword()).is_some() {
                self.keyword_names.push(start.keyword());
                let name = quote(start.keyword());
                self.notes
                    .add(start.line, "keyword", || format!("{name} is the variable here, not a heading"));
            }
        }
        if list == Section::Semi {
            self.waiting.semis.push((column as u32, start.line));
            return Ok(());
        }
        self.model.columns[column].is_integer = true;
        self.declared[column].is_binary |= list == Section::Binary;
        if list == Section::Integer {
            self.declared[column].integer_line = Some(start.line);
        }
        Ok(())
    }

    /// Returns the lower bounds of 0 that the file's writer does not mean.
    pub(super) fn set_ranges(&mut self) -> Vec<Limit> {
        let (zero, mut absent) = (End::At(Rational::default()), Vec::new());
        for (index, (column, mut declared)) in
            self.model.columns.iter_mut().zip(self.declared.drain(..)).enumerate()
        {
            let name = || quote(column.name.as_bytes());
            let has_only_upper = declared.is_in_bounds && !declared.has_lower && !declared.is_binary;
            if has_only_upper && self.writer == Writer::OrTools {
                absent.push(Limit { place: Place::Column(index), is_upper: false });
            } else if !declared.has_lower && declared.bounds.upper < zero {
                let note =
                    || format!("{} has a negative upper bound, and keeps its lower bound of 0", name());
                self.notes.add(column.line, "negative upper", note);
            }
            if let Some(line) =
                declared.integer_line.filter(|_| !declared.is_in_bounds && !declared.is_binary)
            {
                if matches!(self.writer, Writer::Cplex | Writer::Docplex | Writer::Xpress) {
                    declared.is_binary = true;
                    let note = || {
                        format!(
                            "{} is under 'Integers' with no bound, so it is 0 or 1, as {} means it",
                            name(),
                            self.writer.name()
                        )
                    };
                    self.notes.add(line, "integers", note);
                } else if self.writer == Writer::Unknown {
                    let note = || {
                        format!(
                            "{} is a general integer, though CPLEX and Xpress would make it 0 or 1",
                            name()
                        )
                    };
                    self.notes.add(line, "integers", note);
                }
            }
            if declared.is_binary {
                declared.bounds.narrow(Relation::AtLeast, zero.clone());
                declared.bounds.narrow(Relation::AtMost, End::At(Int::ONE.into()));
            }
            column.range = declared.bounds.into_range();
        }
        absent
    }

    pub(super) fn drop_absent_bounds(&mut self, absent: &[Limit]) {
        for limit in self.model.drop_unless_implied(absent) {
            let (line, name) = self.model.line_and_name(limit.place);
            self.notes.add(line, "absent lower", || {
                format!("{name} has no lower bound, as OR-Tools means it; solvers give it one of 0")
            });
        }
    }
}

impl Declared {
    /// A later bound replaces an earlier one.
    fn set(&mut self, relation: Relation, end: End) {
        let huge = match &end {
            End::At(value) if is_huge(value) => Some(value.is_negative()),
            _ => None,
        };
        if relation != Relation::AtMost {
            self.bounds.lower = if huge == Some(true) { End::Below } else { end.clone() };
            self.has_lower = true;
        }
        if relation != Relation::AtLeast {
            self.bounds.upper = if huge == Some(false) { End::Above } else { end };
        }
    }
}
