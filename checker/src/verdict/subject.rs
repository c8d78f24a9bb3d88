//! What a proof is about, and the bytes in which that reaches the checker's process. Those are never stored.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Failure;
use crate::base::decimal::signed_digits;
use crate::base::input::quote;
use crate::base::integer::Int;
use crate::base::meter::Meter;
use crate::base::rational::Rational;
use crate::base::spelling::tolerance_text;
use crate::models::linear::{Model, Range, Row, Terms};
use crate::readers::format::Format;
use crate::readers::reading::{self, Content, Encoded, Remarks, Source};
use crate::readers::text::Text;

#[derive(Serialize, Deserialize)]
pub enum Subject<'a> {
    File {
        #[serde(borrow)]
        text: Text<'a>,
        format: Option<Format>,
        rationalizes: bool,
        /// Each of these variables is fixed by a further row.
        assumed: Vec<(String, Rational)>,
    },
    /// One that is in no file, with its indicator rows as they were written.
    Model(Box<Model>, Remarks),
}

#[allow(clippy::large_enum_variant, reason = "there is one at a time")]
pub(super) enum Problem<'a> {
    Linear(Model),
    /// With its text.
    Encoded(Encoded, &'a [u8]),
}

impl Problem<'_> {
    /// What a proof of this kind and tolerance does not say of it.
    pub(super) fn notes(&self, tolerance: Option<&Rational>, is_series: bool) -> Vec<String> {
        let (has_several, is_rounded) = match self {
            Problem::Linear(model) => {
                (model.levels().len() > 1, tolerance.is_some() && model.has_rounded_numbers())
            }
            Problem::Encoded(encoded, _) => (!encoded.formula.later_objectives.is_empty(), false),
        };
        let under = |tolerance| {
            let holds = format!("this holds under the tolerance {}", tolerance_text(tolerance));
            format!("the model has rounded numbers, so {holds}; --tolerance 0 takes them exactly")
        };
        let first = "the model has several objectives, and this proof is only about the first";
        let notes =
            [tolerance.filter(|_| is_rounded).map(under), (has_several && !is_series).then(|| first.into())];
        notes.into_iter().flatten().collect()
    }
}

impl<'a> Subject<'a> {
    pub fn to_bytes(&self) -> Vec<u8> {
        postcard::to_allocvec(self).expect("each list has a length")
    }

    pub fn from_bytes(bytes: &'a [u8]) -> Result<Subject<'a>, Failure> {
        postcard::from_bytes(bytes)
            .map_err(|error| Failure::NoVerdict(format!("the model is damaged: {error}")))
    }

    /// If it has `to_be_linear`, a formula becomes a model.
    pub(super) fn read(self, meter: &Meter, to_be_linear: bool) -> Result<(Problem<'a>, Remarks), Failure> {
        let (text, format, rationalizes, assumed) = match self {
            Subject::Model(model, remarks) => return Ok((Problem::Linear(*model), remarks)),
            Subject::File { text, format, rationalizes, assumed } => (text, format, rationalizes, assumed),
        };
        let read = reading::read(text, format, rationalizes, meter).map_err(Failure::Model)?;
        let problem = match read.content {
            Content::Program(program) if assumed.is_empty() => Problem::Linear(program.model),
            Content::Encoded(encoded) if assumed.is_empty() && !to_be_linear => {
                Problem::Encoded(encoded, text.data)
            }
            content => Problem::Linear(assuming(content, assumed)?),
        };
        Ok((problem, read.remarks))
    }
}

fn assuming(content: Content, assumed: Vec<(String, Rational)>) -> Result<Model, Failure> {
    let (mut model, variables) = match &content {
        Content::Program(program) => {
            let mut model = program.model.as_written();
            model.tidy();
            let names = model.columns.iter().map(|column| column.name.to_string()).zip(0..).collect();
            (model, names)
        }
        Content::Encoded(encoded @ Encoded { formula, unit, .. }) => {
            let names = formula.names.iter().map(Box::from).collect();
            let (mut model, variables) = (Model::of_formula(formula, names, unit), encoded.variables());
            let mut is_seen = vec![false; model.columns.len()];
            let seen = variables.iter().flat_map(|variable| terms_of(&content, variable.1));
            seen.for_each(|term| is_seen[term.1 as usize] = true);
            model.unseen = (0..is_seen.len() as u32).filter(|&column| !is_seen[column as usize]).collect();
            (model, variables)
        }
    };
    let variables: rustc_hash::FxHashMap<String, usize> = variables.into_iter().collect();
    for (name, value) in assumed {
        let Some(&variable) = variables.get(&name) else {
            return Err(Failure::Usage(format!("the model has no variable {}", quote(name.as_bytes()))));
        };
        let range = Range { lower: Some(value.clone()), upper: Some(value) };
        let terms = terms_of(&content, variable);
        model.rows.push(Row { name: format!("assume {name}").into(), line: 0, terms, range });
    }
    Ok(model)
}

/// One of the user's variables as a sum of columns. A formula's variable `i` is column `i - 1`.
fn terms_of(content: &Content, variable: usize) -> Terms {
    match content {
        Content::Program(_) => vec![(Int::ONE.into(), variable as u32)],
        Content::Encoded(Encoded { source: Source::Network(network, encoding, _), .. }) => {
            let term = |value: u32| {
                let literal = encoding.literal(network, variable as u32, value);
                (Int::from(i64::from(value)).into(), literal.variable() as u32 - 1)
            };
            (1..network.domains[variable]).map(term).collect()
        }
        Content::Encoded(_) => vec![(Int::ONE.into(), variable as u32 - 1)],
    }
}

#[derive(Serialize, Deserialize)]
enum SentNumber {
    Small(i64),
    Fraction { numerator: String, denominator: String, is_rounded: bool },
}

impl Serialize for Rational {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let fraction = || SentNumber::Fraction {
            numerator: self.numerator.to_string(),
            denominator: self.denominator.to_string(),
            is_rounded: self.is_rounded(),
        };
        let small = self.numerator.to_i64().filter(|_| self.is_whole());
        small.map_or_else(fraction, SentNumber::Small).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Rational {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Rational, D::Error> {
        let integer = |text: String| {
            signed_digits(text.as_bytes()).ok_or_else(|| serde::de::Error::custom("no integer"))
        };
        Ok(match SentNumber::deserialize(deserializer)? {
            SentNumber::Small(value) => Int::from(value).into(),
            SentNumber::Fraction { numerator, denominator, is_rounded } => {
                Rational::new(integer(numerator)?, integer(denominator)?).marked(is_rounded)
            }
        })
    }
}
