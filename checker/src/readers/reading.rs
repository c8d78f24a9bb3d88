//! The one way from a text to its model, for the solver and for the checker.

use memchr::memmem;
use serde::{Deserialize, Serialize};

use super::format::Format;
use super::fractions::Fractions;
use super::text::Text;
use super::unicode::judge_legacy_names;
use super::{cfn, dimacs, general_opb, lp, mps, opb, wcsp, Program};
use crate::base::builder::Builder;
use crate::base::formula::Formula;
use crate::base::input::{fail, ReadError};
use crate::base::integer::Int;
use crate::base::meter::Meter;
use crate::base::rational::Rational;
use crate::guards::Dialect;
use crate::models::network::{self, Encoding, Network};
use crate::models::statements::{self, Written};

/// Beyond as many as are used, so many unused variables of a CNF are left to VeriPB, which takes a kilobyte
/// for each.
const UNUSED_VARIABLE_LIMIT: usize = 10_000;

pub struct Reading {
    pub format: Format,
    pub content: Content,
    pub remarks: Remarks,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Remarks {
    /// What the reader decided that the user should know.
    pub notes: Vec<String>,
    /// A note for an answer that a rounded fraction may have caused.
    pub hint: Option<String>,
}

#[allow(clippy::large_enum_variant, reason = "there is one at a time")]
pub enum Content {
    /// With its indicator rows linearised. Its translation depends on the tolerance.
    Program(Program),
    Encoded(Encoded),
}

pub struct Encoded {
    pub formula: Formula,
    /// The user's value of one unit of the formula's objective; negative when maximising.
    pub unit: Rational,
    /// In which VeriPB reads the text as this very formula, if it does.
    pub native: Option<Dialect>,
    pub source: Source,
}

/// What the formula's variables stand for.
pub enum Source {
    Literals,
    Statements(Written),
    /// With the highest index, used or declared.
    Clauses(usize),
    Network(Network, Encoding, Vec<cfn::Variable>),
}

impl Encoded {
    /// The user's variables, each with its variable in the formula, or its number in the network.
    pub fn variables(&self) -> Vec<(String, usize)> {
        let names = &self.formula.names;
        let owned = |(name, variable): (&str, usize)| (name.into(), variable);
        match &self.source {
            Source::Literals => names.iter().zip(1..).map(owned).collect(),
            Source::Clauses(_) => {
                names.iter().zip(1..).filter(|(name, _)| name.starts_with('x')).map(owned).collect()
            }
            Source::Statements(written) => written.variables(names).into_iter().map(owned).collect(),
            Source::Network(network, _, named) => {
                let name_of = |place| {
                    named
                        .get(place)
                        .map_or_else(|| format!("{place}"), |(name, _): &cfn::Variable| name.to_string())
                };
                (0..network.domains.len()).map(|place| (name_of(place), place)).collect()
            }
        }
    }
}

/// With no `format`, the text says which it is in.
pub fn read(
    text: Text,
    format: Option<Format>,
    rationalizes: bool,
    meter: &Meter,
) -> Result<Reading, ReadError> {
    let format = format.unwrap_or_else(|| Format::of(text));
    // WCNF needs no header, so one with no clause has nothing in it.
    if text.is_empty() && format != Format::Wcnf {
        return fail(0, "the file is empty");
    }
    if text.data.starts_with(b"pseudo-Boolean proof") || text.data.starts_with(b"certihs series ") {
        return fail(1, "this is a proof, not a problem; the problem's file comes first");
    }
    let (mut fractions, mut notes) = (Fractions::new(rationalizes), Vec::new());
    let mut content = match format {
        Format::Opb | Format::Wbo => Content::Encoded(read_opb(text, &mut fractions, &mut notes, meter)?),
        Format::Cnf | Format::Wcnf => {
            let read = dimacs::read(text.data, format == Format::Wcnf, &mut fractions, meter)?;
            Content::Encoded(of_clauses(read, text, &mut notes))
        }
        Format::Mps => Content::Program(read_mps(text.data, &mut fractions, meter)?),
        Format::Lp => Content::Program(lp::read(text.data, &mut fractions, meter)?),
        Format::Wcsp => of_network(wcsp::read(text.data, meter)?, Int::ONE.into(), Vec::new(), meter)?,
        Format::Cfn => {
            let read = cfn::read(text.data, meter)?;
            notes = read.notes;
            of_network(read.network, read.unit, read.names, meter)?
        }
    };
    if let Content::Program(program) = &mut content {
        notes = std::mem::take(&mut program.notes);
        program.model.linearise_indicators()?;
    }
    if str::from_utf8(text.data).is_err() {
        let names: Vec<String> = match &content {
            Content::Program(program) => {
                program.model.columns.iter().map(|column| column.name.to_string()).collect()
            }
            Content::Encoded(encoded) => encoded.variables().into_iter().map(|(name, _)| name).collect(),
        };
        let has_unicode_blanks = matches!(format, Format::Opb | Format::Wbo | Format::Lp);
        notes.extend(judge_legacy_names(text.data, &names, has_unicode_blanks)?);
    }
    notes.extend(fractions.notes());
    Ok(Reading { format, content, remarks: Remarks { notes, hint: fractions.hint() } })
}

/// The general reader takes over at the first line that is not plain.
fn read_opb(
    text: Text,
    fractions: &mut Fractions,
    notes: &mut Vec<String>,
    meter: &Meter,
) -> Result<Encoded, ReadError> {
    let mut builder = Builder::default();
    let plain = opb::read(&mut builder, text.data, meter);
    let sign = Rational::from(Int::from(if plain.maximise { -1_i64 } else { 1 }));
    let has_header = || text.has_opb_header(text.data.len());
    if plain.offset == text.data.len() {
        let formula = builder.formula;
        if formula.inequalities.is_empty() && formula.objective.is_none() && !has_header() {
            return fail(0, "there is neither an objective nor a constraint");
        }
        let native = (text.is_verbatim && !plain.unusual).then_some(Dialect::Opb);
        return Ok(Encoded { formula, unit: sign, native, source: Source::Literals });
    }
    let statements = general_opb::read(&text.data[plain.offset..], plain.lines + 1, fractions, meter)?;
    let is_named = text.suffixes().iter().any(|suffix| matches!(&**suffix, "opb" | "wbo" | "pb" | "pbo"));
    if !is_named && !statements.has_soft() && !has_header() {
        notes.push("this is read as OPB, in which every variable is 0 or 1".into());
    }
    let (written, unit) = statements::translate(statements, &mut builder)?;
    let source = Source::Statements(written);
    Ok(Encoded { formula: builder.formula, unit: unit.unwrap_or(sign), native: None, source })
}

fn of_clauses(read: dimacs::Dimacs, text: Text, notes: &mut Vec<String>) -> Encoded {
    let dimacs::Dimacs { formula, last_index, .. } = read;
    *notes = read.notes;
    notes.extend(text.is_empty().then(|| "the input is empty, so there is no clause".into()));
    let is_overdeclared = last_index > 2 * formula.names.count() + UNUSED_VARIABLE_LIMIT;
    let dialect = match formula.objective {
        Some(_) => Some(Dialect::Wcnf),
        None => (!is_overdeclared).then_some(Dialect::Cnf),
    };
    let native = dialect.filter(|_| text.is_verbatim && !read.unusual);
    Encoded {
        formula,
        unit: Rational::new(Int::ONE, read.scale),
        native,
        source: Source::Clauses(last_index),
    }
}

/// A no-break space can be part of a name, so it is only tried as a blank.
fn read_mps(text: &[u8], fractions: &mut Fractions, meter: &Meter) -> Result<Program, ReadError> {
    const NO_BREAK_SPACE: &str = "\u{a0}";
    mps::read(text, fractions, meter).or_else(|error| {
        if memmem::find(text, NO_BREAK_SPACE.as_bytes()).is_none() {
            return Err(error);
        }
        let spaced = |chunk: std::str::Utf8Chunk| {
            [chunk.valid().replace(NO_BREAK_SPACE, " ").as_bytes(), chunk.invalid()].concat()
        };
        mps::read(&text.utf8_chunks().flat_map(spaced).collect::<Vec<u8>>(), fractions, meter)
    })
}

fn of_network(
    network: Network,
    unit: Rational,
    named: Vec<cfn::Variable>,
    meter: &Meter,
) -> Result<Content, ReadError> {
    let (formula, encoding) = network::translate(&network, meter)?;
    Ok(Content::Encoded(Encoded {
        formula,
        unit,
        native: None,
        source: Source::Network(network, encoding, named),
    }))
}
