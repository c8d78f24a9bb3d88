//! CPLEX's LP format, read exactly. Columns are numbered in the order in which they first come.

mod columns;
mod headings;
mod logic;
mod objectives;
mod rows;
mod scanner;

use rustc_hash::FxHashSet;

use super::fractions::Fractions;
use super::infinity::{open_huge_limits, End, HugeLimit};
use super::logic::Waiting;
use super::unicode::with_ascii_syntax;
use super::writer::{Head, Writer};
use super::{lines, past_limits, Notes, Program};
use crate::base::builder::Relation;
use crate::base::input::{fail, line_at, quote, ReadError};
use crate::base::integer::Int;
use crate::base::meter::Meter;
use crate::base::name_map::NameMap;
use crate::base::rational::Rational;
use crate::base::spelling::exact_text;
use crate::models::linear::{Indicator, Model, Place, Range};
use columns::{declared_odd_names, Declared};
use headings::{Expecting, Section};
use rows::Comparison;
use scanner::Scanner;

struct Interval {
    lower: End,
    upper: End,
}

impl Interval {
    const ALL: Interval = Interval { lower: End::Below, upper: End::Above };

    fn narrow(&mut self, relation: Relation, end: End) {
        if relation != Relation::AtMost && end > self.lower {
            self.lower = end.clone();
        }
        if relation != Relation::AtLeast && end < self.upper {
            self.upper = end;
        }
    }

    fn into_range(self) -> Range {
        let finite = |end| if let End::At(value) = end { Some(value) } else { None };
        if self.lower == End::Above || self.upper == End::Below {
            return Range { lower: Some(Int::ONE.into()), upper: Some(Rational::default()) };
        }
        Range { lower: finite(self.lower), upper: finite(self.upper) }
    }
}

/// Readings that are tried only on a file that cannot be read without them.
#[derive(Clone, Default)]
struct Leniency<'a> {
    odd_names: FxHashSet<&'a [u8]>,
    has_headings_in_lines: bool,
}

#[derive(Default)]
struct Reader<'a> {
    writer: Writer,
    leniency: Leniency<'a>,
    scanner: Scanner<'a>,
    model: Model,
    notes: Notes,
    fractions: Fractions,
    columns: NameMap,
    declared: Vec<Declared>,
    bounds_order: Vec<u32>,
    huge: Vec<HugeLimit>,
    waiting: Waiting,
    section: Option<Section>,
    heading_indent: usize,
    /// Whether lists of names are further right than their headings.
    indents_entries: bool,
    /// The names that were taken as variables where they could have been headings.
    keyword_names: Vec<&'a [u8]>,
    headings_in_lines: Vec<Scanner<'a>>,
}

pub fn read(text: &[u8], fractions: &mut Fractions, meter: &Meter) -> Result<Program, ReadError> {
    let text = with_ascii_syntax(text, "+-<>=:");
    let mut program = read_leniently(&text, fractions, meter)?;
    if program.writer == Writer::Glpk {
        note_dropped_constant(&text, &mut program, fractions);
    }
    Ok(program)
}

/// GLPK writes the objective's constant as a comment.
fn note_dropped_constant(text: &[u8], program: &mut Program, fractions: &mut Fractions) {
    const OPENING: &[u8] = b"\n\\* constant term = ";
    let Some(start) = memchr::memmem::find(text, OPENING).map(|place| place + OPENING.len()) else { return };
    let (word, line) = (super::words(&text[start..]).next().unwrap_or_default(), line_at(text, start));
    if let Some(constant) = fractions.number(word, line) {
        let what = format!("the objective's constant {}", exact_text(&constant));
        program.notes.push(format!("line {line}: {what} is only a comment, and is left out"));
        program.dropped_constant = constant;
    }
}

fn read_leniently(text: &[u8], fractions: &mut Fractions, meter: &Meter) -> Result<Program, ReadError> {
    let writer = Head::of(text).lp_writer();
    fractions.keeps_few_digits = writer == Writer::Pulp;
    read_with(text, writer, Leniency::default(), fractions, meter).or_else(|mut error| {
        if let Some(line) = lp_solve_statement(text, meter) {
            return fail(
                line,
                "this is lp_solve's language, which is not supported; have lp_solve write MPS \
                with -wfmps, or give --format opb if every variable is 0 or 1",
            );
        }
        let mut leniency = Leniency { odd_names: declared_odd_names(text, writer), ..Leniency::default() };
        if !leniency.odd_names.is_empty() {
            match read_with(text, writer, leniency.clone(), fractions, meter) {
                Ok(read) => return Ok(read),
                Err(later) => error = later,
            }
        }
        leniency.has_headings_in_lines = true;
        read_with(text, writer, leniency, fractions, meter).map_err(|last| {
            if last.line > error.line {
                last
            } else {
                error
            }
        })
    })
}

/// The first line that ends in a semicolon, in a text that has no `End`.
fn lp_solve_statement(text: &[u8], meter: &Meter) -> Option<usize> {
    if lines(text, meter).any(|(line, _)| line.trim_ascii().eq_ignore_ascii_case(b"end")) {
        return None;
    }
    lines(text, meter).find(|(line, _)| line.trim_ascii().ends_with(b";")).map(|(_, number)| number)
}

fn read_with<'a>(
    text: &'a [u8],
    writer: Writer,
    leniency: Leniency<'a>,
    fractions: &mut Fractions,
    meter: &Meter,
) -> Result<Program, ReadError> {
    let mut reader = Reader {
        scanner: Scanner::new(text),
        fractions: fractions.clone(),
        writer,
        leniency,
        // HiGHS indents every entry, but writes its headings even over empty lists.
        indents_entries: writer == Writer::Highs,
        ..Reader::default()
    };
    let mut expecting = Expecting::Other;
    while reader.section != Some(Section::End) {
        meter.set(reader.scanner.position as f32 / text.len() as f32);
        if reader.scanner.peek().is_none() {
            return fail(reader.scanner.last_line, "there is no End; the file may be cut short");
        }
        match reader.heading(expecting) {
            Some((section, next)) => expecting = reader.open(section, next)?,
            None => reader.entry()?,
        }
    }
    if reader.scanner.peek().is_some() {
        let cause = format!("there is more after End: {}", quote(reader.scanner.rest_of_line()));
        return fail(reader.scanner.last_line, cause);
    }
    reader.note_headings_in_lines()?;
    let absent_bounds = reader.set_ranges();
    std::mem::take(&mut reader.waiting).add_to(&mut reader.model)?;
    open_huge_limits(&mut reader.model, &reader.huge, writer, &mut reader.notes);
    reader.drop_absent_bounds(&absent_bounds);
    reader.note_comments();
    *fractions = reader.fractions;
    Ok(Program {
        model: reader.model,
        notes: reader.notes.into_lines(),
        writer,
        bounds_order: reader.bounds_order,
        ..Program::default()
    })
}

impl<'a> Reader<'a> {
    /// Starts a section whose heading ends at `next`. Returns what its entries are.
    fn open(&mut self, section: Section, next: Scanner<'a>) -> Result<Expecting, ReadError> {
        let (heading, is_first) = (self.scanner, self.section.is_none());
        if section != Section::End && self.keyword_names.contains(&heading.keyword()) {
            let name = quote(heading.keyword());
            return fail(
                heading.line,
                format!("{name} is a variable and a heading; indent or rename the variable"),
            );
        }
        if heading.indent.is_none() {
            self.headings_in_lines.push(heading);
        }
        (self.section, self.heading_indent, self.scanner) =
            (Some(section), heading.indent.unwrap_or(0), next);
        Ok(match section {
            Section::Minimise | Section::Maximise => {
                if !is_first && self.model.objective.is_none() {
                    return fail(heading.line, "the objective has to come first");
                }
                self.objectives(section == Section::Maximise)?;
                Expecting::Other
            }
            Section::Rows | Section::Cuts => Expecting::Row,
            Section::LazyRows => {
                self.skip_laziness_level();
                Expecting::Row
            }
            Section::Bounds => Expecting::Bound,
            Section::Binary | Section::General | Section::Integer => Expecting::Declaration,
            Section::Unsupported if !next.is_past_line_end() || self.is_at_entry(Expecting::Declaration) => {
                let name = quote(heading.rest_of_line());
                return fail(heading.line, format!("the section {name} is not supported"));
            }
            Section::Semi if self.is_at_entry(Expecting::Declaration) => Expecting::Declaration,
            Section::Sets | Section::Semi | Section::Calls | Section::Unsupported | Section::End => {
                Expecting::Other
            }
        })
    }

    /// Gurobi writes `Lazy Constraints 2`, where the number says when to add them.
    fn skip_laziness_level(&mut self) {
        let next = self.scanner.after(self.scanner.number().len());
        if !self.scanner.is_past_line_end() && next.is_past_line_end() {
            self.scanner = next;
        }
    }

    fn entry(&mut self) -> Result<(), ReadError> {
        // Each of Gurobi's scenarios has its own sections, which would change the model.
        if self.writer == Writer::Gurobi
            && self.scanner.indent == Some(0)
            && self.scanner.word() == b"Scenario"
        {
            return fail(self.scanner.line, "scenarios are not supported");
        }
        match self.section {
            Some(Section::Rows | Section::LazyRows) => self.constraint(),
            Some(Section::Cuts) => self.cut(),
            Some(Section::Sets) => self.set_entry(),
            Some(Section::Calls) => self.call(),
            Some(Section::Bounds) => self.bound(),
            Some(list @ (Section::Binary | Section::General | Section::Integer | Section::Semi)) => {
                self.declaration(list)
            }
            _ => self.expected("Minimize or Maximize"),
        }
    }

    fn cut(&mut self) -> Result<(), ReadError> {
        let products = self.waiting.products.len();
        self.row().map(|(cut, _)| self.notes.leave_out_cut(cut.row.line))?;
        self.waiting.products.truncate(products);
        Ok(())
    }

    fn constraint(&mut self) -> Result<(), ReadError> {
        let (Comparison { row, written }, condition) = self.row()?;
        let index = self.model.rows.len();
        self.model.indicators.extend(condition.map(|(column, value)| Indicator {
            row: index,
            column,
            value,
        }));
        self.model.rows.push(row);
        for (side, is_upper) in [(written.lower, false), (written.upper, true)] {
            self.huge.extend(side.and_then(|side| HugeLimit::of(Place::Row(index), is_upper, &side)));
        }
        Ok(())
    }

    fn is_at_entry(&self, expecting: Expecting) -> bool {
        self.scanner.peek().is_some() && self.heading(expecting).is_none()
    }

    #[inline]
    fn take_number(&mut self) -> Result<Option<Rational>, ReadError> {
        let (word, line) = (self.scanner.number(), self.scanner.line);
        if word.is_empty() {
            return Ok(None);
        }
        let number = self.fractions.number(word, line);
        // A name may start with a slash, but `2/x` and `2/3/4` are no products.
        if self.scanner.rest().get(word.len()) == Some(&b'/') || (number.is_none() && word.contains(&b'/')) {
            return self.expected("a fraction of two numbers, with a denominator other than 0");
        }
        self.scanner.advance(word.len());
        number.map_or_else(|| past_limits(line, word), |number| Ok(Some(number)))
    }

    fn expected<T>(&self, what: &str) -> Result<T, ReadError> {
        if self.scanner.peek().is_none() {
            return fail(
                self.scanner.last_line,
                format!("expected {what}, but the file ends; it may be cut short"),
            );
        }
        fail(self.scanner.line, format!("expected {what}, found {}", quote(self.scanner.rest_of_line())))
    }

    fn note_comments(&mut self) {
        if let Some(line) = self.scanner.text_after_comment {
            self.notes.add(line, "after comment", || {
                "the comment goes on to the end of its line, past '*\\'".into()
            });
        }
        if let Some(line) = self.scanner.long_comment {
            self.notes
                .add(line, "long comment", || "the comment goes on over several lines, to its '*\\'".into());
        }
    }
}
