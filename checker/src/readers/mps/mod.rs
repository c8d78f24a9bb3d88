//! MPS, free or in fixed columns, read exactly.

mod bounds;
mod logic;
mod own;
mod sides;

use super::fractions::Fractions;
use super::infinity::{is_infinity_word, open_huge_limits, End};
use super::logic::Waiting;
use super::ranks::{Attributes, NO_PRODUCTS};
use super::writer::{Head, Writer};
use super::{lines, words, Notes, Program};
use crate::base::input::{fail, quote, text_of, ReadError};
use crate::base::integer::Int;
use crate::base::meter::Meter;
use crate::base::name_map::NameMap;
use crate::base::rational::Rational;
use crate::models::linear::{Column, Indicator, Model, Range, Row};
use bounds::Bounded;
use sides::Sides;

const FIXED_FIELDS: [(usize, usize); 6] = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)];
const UNSUPPORTED: [&[u8]; 6] = [b"PWLNAM", b"PWLCON", b"SCENARIOS", b"QSECTION", b"CSECTION", b"PWLOBJ"];
/// CPLEX's older files have one of these after a first ENDATA.
const LATE_SECTIONS: [&[u8]; 4] = [b"QUADOBJ", b"QMATRIX", b"QCMATRIX", b"GENCONS"];

#[derive(Clone, Copy, Default, PartialEq)]
enum Section {
    #[default]
    Start,
    Sense,
    ObjectiveName,
    Rows,
    Cuts,
    Columns,
    Right,
    Ranges,
    Bounds,
    Indicators,
    Sets,
    Calls,
    /// Of the objective's products: one triangle, or the whole matrix.
    Triangle,
    Matrix,
    RowMatrix(usize),
    End,
}

#[derive(Default)]
struct Reader<'a> {
    model: Model,
    notes: Notes,
    fractions: Fractions,
    writer: Writer,
    has_sense: bool,
    /// The line of PuLP's comment `*SENSE:Maximize`.
    maximum_comment: Option<usize>,
    section: Section,
    line: usize,
    sides: Vec<Sides>,
    rows: NameMap,
    columns: NameMap,
    last_column: Option<(&'a [u8], u32)>,
    objective_name: Option<&'a [u8]>,
    /// The rows that have a priority.
    objectives: Vec<(usize, Attributes)>,
    is_integer: bool,
    bounded: Vec<Bounded>,
    waiting: Waiting,
    set_names: NameMap,
    /// The name of the first set in this section. Later sets are alternatives, and are left out.
    set: Option<&'a [u8]>,
}

/// Names can hold spaces only in fixed columns, which are tried second.
pub fn read(text: &[u8], fractions: &mut Fractions, meter: &Meter) -> Result<Program, ReadError> {
    read_as(text, false, fractions, meter).or_else(|free| {
        read_as(text, true, fractions, meter)
            .map_err(|fixed| if fixed.line > free.line { fixed } else { free })
    })
}

fn read_as(
    text: &[u8],
    is_fixed: bool,
    fractions: &mut Fractions,
    meter: &Meter,
) -> Result<Program, ReadError> {
    let head = Head::of(text);
    let mut reader = Reader { fractions: fractions.clone(), writer: head.mps_writer(), ..Reader::default() };
    reader.fractions.keeps_few_digits = reader.writer == Writer::Pulp;
    let (mut fields, mut lines) = (Vec::new(), lines(text, meter));
    while let Some((line, number)) = lines.next() {
        fields.clear();
        fields.extend(words(line));
        let line = reader.without_comment(line, &mut fields);
        if fields.is_empty() || line[0] == b'*' || (fields[0] == b"*" && reader.section != Section::Columns) {
            if reader.section == Section::Start && fields.concat().eq_ignore_ascii_case(b"*SENSE:Maximize") {
                reader.maximum_comment = Some(number);
            }
            continue;
        }
        reader.line = number;
        if reader.header(&fields, line[0].is_ascii_whitespace())? {
            if reader.section == Section::End {
                for (line, number) in lines {
                    let heading = words(line).next().unwrap_or_default();
                    refuse_unsupported(heading, number)?;
                    if LATE_SECTIONS.iter().any(|name| name.eq_ignore_ascii_case(heading)) {
                        return fail(
                            number,
                            format!("the section {} is not supported after ENDATA", quote(heading)),
                        );
                    }
                }
                *fractions = std::mem::take(&mut reader.fractions);
                return reader.finish(&head);
            }
            continue;
        }
        if is_fixed && !matches!(reader.section, Section::Sense | Section::ObjectiveName) {
            let Some(fixed) = fixed_fields(line) else {
                return fail(number, "the line fits neither free MPS nor the fixed columns");
            };
            fields = fixed;
        }
        reader.entry(&fields)?;
    }
    fail(reader.line, "there is no ENDATA; the file may be cut short")
}

fn refuse_unsupported(heading: &[u8], line: usize) -> Result<(), ReadError> {
    match UNSUPPORTED.iter().find(|name| name.eq_ignore_ascii_case(heading)) {
        Some(name) => fail(line, format!("the section {} is not supported", quote(name))),
        None => Ok(()),
    }
}

fn fixed_fields(line: &[u8]) -> Option<Vec<&[u8]>> {
    let is_in_field = |place: usize| FIXED_FIELDS.iter().any(|field| (field.0..field.1).contains(&place));
    if line.iter().enumerate().any(|(place, byte)| !byte.is_ascii_whitespace() && !is_in_field(place)) {
        return None;
    }
    let cut = FIXED_FIELDS.iter().filter_map(|&(start, end)| line.get(start..end.min(line.len())));
    Some(cut.map(<[u8]>::trim_ascii).filter(|field| !field.is_empty()).collect())
}

impl<'a> Reader<'a> {
    /// From the third field on, a `$` starts a comment, unless it starts the name of a row or a column.
    #[inline]
    fn without_comment(&self, line: &'a [u8], fields: &mut Vec<&'a [u8]>) -> &'a [u8] {
        let is_name = |field: &[u8]| self.rows.get(field).is_some() || self.columns.get(field).is_some();
        let opens_comment = |(place, field): (usize, &&[u8])| {
            field[0] == b'$' && (place >= 2 || (place == 0 && line.starts_with(b"$ "))) && !is_name(field)
        };
        let Some(place) = fields.iter().enumerate().position(opens_comment) else { return line };
        let length = fields[place].as_ptr() as usize - line.as_ptr() as usize;
        fields.truncate(place);
        &line[..length]
    }

    /// Returns whether the line starts a section.
    fn header(&mut self, fields: &[&'a [u8]], is_indented: bool) -> Result<bool, ReadError> {
        // An entry can start with any name, so a heading is short and flush left once there are entries.
        let is_at_head = matches!(self.section, Section::Start | Section::Sense);
        let longest = if is_indented { usize::from(self.section != Section::Calls) } else { 2 };
        if !is_at_head && fields.len() > longest {
            return Ok(false);
        }
        self.section = match &fields[0].to_ascii_uppercase()[..] {
            b"NAME" => return Ok(true),
            b"OBJSENSE" | b"OBJSENS" => Section::Sense,
            b"OBJNAME" => Section::ObjectiveName,
            b"ROWS" | b"LAZYCONS" | b"DELAYEDROWS" => Section::Rows,
            b"USERCUTS" | b"MODELCUTS" => Section::Cuts,
            b"COLUMNS" => Section::Columns,
            b"RHS" => Section::Right,
            b"RANGES" => Section::Ranges,
            b"BOUNDS" => Section::Bounds,
            b"INDICATORS" => Section::Indicators,
            b"SOS" | b"SETS" => Section::Sets,
            b"GENCONS" => Section::Calls,
            b"QUADOBJ" => Section::Triangle,
            b"QMATRIX" => Section::Matrix,
            b"QCMATRIX" => Section::RowMatrix(self.row(fields.get(1).copied().unwrap_or_default())?),
            b"ENDATA" => Section::End,
            name => return refuse_unsupported(name, self.line).map(|()| false),
        };
        self.set = None;
        if fields.len() > 1 && matches!(self.section, Section::Sense | Section::ObjectiveName) {
            self.entry(&fields[1..])?;
        }
        Ok(true)
    }

    fn expected<T>(&self, what: &str, fields: &[&[u8]]) -> Result<T, ReadError> {
        fail(self.line, format!("expected {what}, found {}", quote(&fields.join(&b' '))))
    }

    fn number(&mut self, word: &[u8]) -> Result<Rational, ReadError> {
        let (bare, is_marked) = self.without_mark(word);
        match self.fractions.number(bare, self.line) {
            Some(number) if is_marked => Ok(number.marked(true)),
            Some(number) => Ok(number),
            None => self.expected("a number, with an exponent of at most 1000", &[word]),
        }
    }

    /// A number or infinity.
    fn end(&mut self, word: &[u8]) -> Result<End, ReadError> {
        match word {
            [b'-', bare @ ..] if is_infinity_word(bare) => Ok(End::Below),
            [b'+', bare @ ..] | bare if is_infinity_word(bare) => Ok(End::Above),
            _ => self.number(word).map(End::At),
        }
    }

    fn known_column(&self, name: &[u8]) -> Result<u32, ReadError> {
        self.columns
            .get(name)
            .map_or_else(|| fail(self.line, format!("there is no column {}", quote(name))), Ok)
    }

    fn row(&self, name: &[u8]) -> Result<usize, ReadError> {
        self.rows.get(name).map_or_else(
            || fail(self.line, format!("there is no row {}", quote(name))),
            |row| Ok(row as usize),
        )
    }

    fn entry(&mut self, fields: &[&'a [u8]]) -> Result<(), ReadError> {
        match (self.section, fields) {
            (Section::Sense, [sense]) => {
                self.has_sense = true;
                self.model.maximises = match &sense.to_ascii_uppercase()[..] {
                    b"MAX" | b"MAXIMIZE" | b"MAXIMISE" => true,
                    b"MIN" | b"MINIMIZE" | b"MINIMISE" => false,
                    _ => return self.expected("MAX or MIN", fields),
                };
            }
            (Section::ObjectiveName, [name]) => self.objective_name = Some(name),
            (Section::Rows | Section::Cuts, [[kind], name]) if b"NLGEnlge".contains(kind) => {
                self.new_row(kind.to_ascii_uppercase(), name)?
            }
            (Section::Rows, [b"N" | b"n", name, priority, weight, absolute, relative]) => {
                let [priority, weight, absolute, relative] =
                    [priority, weight, absolute, relative].map(|word| self.number(word));
                let attributes = Attributes {
                    line: self.line,
                    priority: priority?,
                    weight: weight?,
                    absolute: absolute?,
                    relative: relative?,
                };
                self.objectives.push((self.sides.len(), attributes));
                self.new_row(b'N', name)?
            }
            (Section::Rows | Section::Cuts, _) => {
                return self.expected("N, L, G or E and a row's name", fields)
            }
            (Section::Columns, [.., marker, kind]) if marker.eq_ignore_ascii_case(b"'MARKER'") => {
                self.is_integer = match &kind.to_ascii_uppercase()[..] {
                    b"'INTORG'" => true,
                    b"'INTEND'" => false,
                    _ => return fail(self.line, format!("the marker {} is not supported", quote(kind))),
                };
            }
            (Section::Columns, [name, pairs @ ..]) if pairs.len() % 2 == 0 && !pairs.is_empty() => {
                let column = self.column(name);
                for pair in pairs.chunks(2) {
                    let (row, value) = (self.row(pair[0])?, self.number(pair[1])?);
                    let terms = &mut self.model.rows[row].terms;
                    if terms.last().is_some_and(|last| last.1 == column) {
                        let note =
                            || format!("{} comes twice in {}, and is added up", quote(name), quote(pair[0]));
                        self.notes.add(self.line, "repeat", note);
                    }
                    terms.push((value, column));
                }
            }
            (Section::Columns, _) => return self.expected("a column, a row and a number", fields),
            (Section::Right | Section::Ranges, [_, _, ..]) => self.side(fields)?,
            (Section::Right | Section::Ranges, _) => return self.expected("a row and a number", fields),
            (Section::Bounds, [kind, rest @ ..]) => self.bound(&kind.to_ascii_uppercase(), rest)?,
            (Section::Indicators, [b"IF" | b"if", row, column, value]) => {
                self.indicator(row, column, value)?
            }
            (Section::Indicators, [b"FF" | b"OI", _, _, _]) => {
                return fail(self.line, "of indicator constraints only the form with IF is supported")
            }
            (Section::Sets, _) => self.set_entry(fields)?,
            (Section::Calls, _) => self.call_entry(fields)?,
            (Section::Triangle | Section::Matrix | Section::RowMatrix(_), _) => self.product_entry(fields)?,
            (Section::Indicators, _) => return self.expected("IF, a row, a column, and 0 or 1", fields),
            _ => return self.expected("a section such as ROWS", fields),
        }
        Ok(())
    }

    fn indicator(&mut self, row_name: &[u8], column: &[u8], value: &[u8]) -> Result<(), ReadError> {
        let (row, number) = (self.row(row_name)?, self.number(value)?);
        let column = self.known_column(column)?;
        if number != Rational::default() && number != Int::ONE.into() {
            return self.expected("0 or 1", &[value]);
        }
        if std::mem::replace(&mut self.sides[row].has_indicator, true) {
            return fail(self.line, format!("the row {} gets a second indicator", quote(row_name)));
        }
        self.model.indicators.push(Indicator { row, column, value: number.numerator.is_one() });
        Ok(())
    }

    fn new_row(&mut self, kind: u8, name: &[u8]) -> Result<(), ReadError> {
        if self.rows.insert(name, self.sides.len() as u32).is_some() {
            return fail(self.line, format!("the row {} is declared twice", quote(name)));
        }
        let is_cut = self.section == Section::Cuts;
        if is_cut {
            self.notes.leave_out_cut(self.line);
        }
        self.sides.push(Sides { kind, is_cut, ..Sides::default() });
        self.model.rows.push(Row { name: text_of(name), line: self.line, ..Row::default() });
        Ok(())
    }

    fn column(&mut self, name: &'a [u8]) -> u32 {
        if let Some((_, column)) = self.last_column.filter(|last| last.0 == name) {
            return column;
        }
        let column = self.columns.get(name).unwrap_or_else(|| {
            self.columns.insert(name, self.bounded.len() as u32);
            let range =
                Range { lower: Some(Rational::default()), upper: self.is_integer.then(|| Int::ONE.into()) };
            self.model.columns.push(Column {
                name: text_of(name),
                range,
                is_integer: self.is_integer,
                line: self.line,
            });
            self.bounded.push(Bounded::default());
            self.bounded.len() as u32 - 1
        });
        self.last_column = Some((name, column));
        column
    }

    fn is_in_first_set(&mut self, name: Option<&'a [u8]>) -> bool {
        let Some(name) = name else { return true };
        let first = *self.set.get_or_insert(name);
        if first != name {
            self.notes.add(self.line, "set", || {
                format!("only the first set of a section is read, not {}", quote(name))
            });
        }
        first == name
    }

    fn rank_objectives(&mut self) -> Result<(), ReadError> {
        let mut ranked = Vec::new();
        for (row, attributes) in std::mem::take(&mut self.objectives) {
            if let Some(product) =
                self.waiting.products.iter().find(|each| each.row.is_none_or(|own| own == row))
            {
                return fail(product.line, NO_PRODUCTS);
            }
            ranked.push(attributes.rank(self.take_objective(row, false)?, self.writer, &mut self.notes)?);
        }
        self.model.rank(ranked);
        Ok(())
    }

    fn finish(mut self, head: &Head<'_>) -> Result<Program, ReadError> {
        if let Some(line) = self.maximum_comment.filter(|_| !self.has_sense) {
            self.model.maximises = true;
            self.notes
                .add(line, "sense", || "the objective is maximised, as PuLP's comment *SENSE says".into());
        }
        let was_maximum = self.writer == Writer::LpSolve && head.has("*<meta origsense='MAX'");
        if was_maximum && !self.has_sense {
            self.notes
                .add(1, "sense", || "lp_solve wrote this maximum as the minimum of its negation".into());
        }
        let first_free = self.sides.iter().position(|sides| sides.kind == b'N');
        let named = self.objective_name.map(|name| self.row(name)).transpose()?;
        let objective_row = named.or(first_free).filter(|_| self.objectives.is_empty());
        self.rank_objectives()?;
        if let Some(row) = objective_row {
            let criterion = self.take_objective(row, was_maximum)?;
            self.model.aim_at(criterion);
            self.waiting.products.iter_mut().for_each(|product| _ = product.row.take_if(|own| *own == row));
        }
        self.settle_negative_uppers();
        let mut huge = Vec::new();
        for (index, (row, sides)) in
            self.model.rows.iter_mut().zip(std::mem::take(&mut self.sides)).enumerate()
        {
            let Some(range) = sides.into_range(index, &mut huge) else {
                return fail(
                    row.line,
                    format!("the sides of {} leave it no finite value", row.description()),
                );
            };
            row.range = range;
        }
        if let Some(row) = objective_row.filter(|_| self.is_own() && self.waiting.products.is_empty()) {
            self.drop_objective_row(row, head);
            huge.clear();
        }
        self.waiting.add_to(&mut self.model)?;
        open_huge_limits(&mut self.model, &huge, self.writer, &mut self.notes);
        let (writer, lacks_sense, mut notes) = (self.writer, !self.has_sense, self.notes.into_lines());
        let loses_sense = lacks_sense && matches!(writer, Writer::Coin | Writer::Glpk);
        if loses_sense {
            notes.push(
                "the file's writer records no sense, so it is minimised; add OBJSENSE MAX for a maximum"
                    .into(),
            );
        }
        Ok(Program { model: self.model, notes, writer, lacks_sense, loses_sense, ..Program::default() })
    }
}
