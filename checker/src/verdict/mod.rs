//! From a model and a proof to the verdict: the reading, the tolerance, the lemma checker, and VeriPB.

mod finding;
mod proof_file;
mod series_file;
mod subject;

use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::base::formula::Formula;
use crate::base::input::{cause_of, ReadError};
use crate::base::integer::Int;
use crate::base::meter::Meter;
use crate::base::rational::Rational;
use crate::base::spelling::tolerance_text;
use crate::guards::{self, Conclusion, Dialect};
use crate::lemmas::{self, Lower};
use crate::models::linear::{translate, Model};
pub use finding::{Finding, Status};
use proof_file::{unreadable, ProofFile};
use subject::Problem;
pub use subject::Subject;

/// A rejection's reason is cut to so many characters.
const REASON_LENGTH: usize = 400;

pub struct Request<'a> {
    pub subject: Subject<'a>,
    pub proof: File,
    /// Where that file may be found again, which saves a copy of it.
    pub proof_path: Option<&'a Path>,
    /// An empty one, for the files that VeriPB reads and writes.
    pub folder: &'a Path,
    pub elaborates: bool,
    /// Whether VeriPB prints how far it has come.
    pub shows_progress: bool,
    /// How far the reading has come. It is 1 from then on.
    pub meter: &'a Meter,
}

pub struct Verdict {
    /// With the reason, if the proof is rejected.
    pub outcome: Result<Accepted, String>,
    /// What the proof names, and the verdict holds under.
    pub tolerance: Option<Rational>,
    pub notes: Vec<String>,
}

pub struct Accepted {
    pub line: String,
    /// In the sense and scale of the user's model.
    pub finding: Finding,
    /// For a series: the values of each solution in its answer.
    pub front: Option<Vec<Vec<Rational>>>,
    /// One, unless it is a series.
    pub runs: Vec<Run>,
}

/// What VeriPB was given, and what it made of that.
pub struct Run {
    pub formula: PathBuf,
    pub dialect: Dialect,
    /// Whether the formula is the text of the model's file.
    pub is_native: bool,
    pub proof: PathBuf,
    /// The proof in the kernel format, if that was asked for.
    pub elaborated: PathBuf,
    pub conclusion: Conclusion,
}

/// Why there is no verdict.
pub enum Failure {
    Model(ReadError),
    Proof(ReadError),
    Usage(String),
    Output(String),
    NoVerdict(String),
}

impl Failure {
    pub fn writing(path: &Path) -> impl Fn(io::Error) -> Failure + '_ {
        move |error| Failure::Output(format!("{}: cannot write: {}", path.display(), cause_of(&error)))
    }
}

/// An accepted proof, with a finding that is still about the minimised objective.
struct Checked {
    accepted: Accepted,
    unit: Rational,
    /// Whether it has a bound that does not go without saying.
    has_bound: bool,
    late_tolerance: Option<Rational>,
}

/// The inner error is the reason for a rejection.
type Outcome<T> = Result<Result<T, String>, Failure>;

struct Checker<'a> {
    proof: ProofFile,
    folder: &'a Path,
    elaborates: bool,
    shows_progress: bool,
    is_tolerant: bool,
    /// If so, VeriPB's memory is never freed, since the end of the process does that faster.
    is_last: bool,
}

pub fn check(request: Request) -> Result<Verdict, Failure> {
    let Request { folder, elaborates, shows_progress, .. } = request;
    let proof = ProofFile::of(request.proof, request.proof_path, folder);
    let is_series = proof.as_ref().is_ok_and(|proof| proof.is_series().unwrap_or(false));
    let (mut problem, remarks) = request.subject.read(request.meter, is_series)?;
    request.meter.set(1.0);
    let (proof, mut notes) = (proof?, remarks.notes);
    let mut tolerance = proof.tolerance()?;
    let checker = Checker {
        proof,
        folder,
        elaborates,
        shows_progress,
        is_tolerant: tolerance.is_some(),
        is_last: true,
    };
    notes.extend(problem.notes(tolerance.as_ref(), is_series));
    let mut own_notes = Vec::new();
    let mut outcome = match &mut problem {
        Problem::Linear(model) if is_series => series_file::check(&checker, model, tolerance.as_ref())?,
        _ => {
            if let Problem::Linear(model) = &mut problem {
                prepare(model, tolerance.as_ref())?;
            }
            checker.check(problem)?.map(|checked| {
                tolerance = tolerance.take().or(checked.late_tolerance.clone());
                checked.in_users_terms(tolerance.is_some(), &mut own_notes)
            })
        }
    };
    if checker.proof.has_changed() {
        let cause = format!("{}: the proof changed while it was being checked", checker.proof.path.display());
        return Err(Failure::NoVerdict(cause));
    }
    // A rejected proof may be about the model that `rationalizes` gives.
    if !outcome.as_ref().is_ok_and(|accepted| accepted.finding.status != Status::Infeasible) {
        notes.extend(remarks.hint);
    }
    notes.extend(own_notes);
    if let (Ok(accepted), Some(tolerance)) = (&mut outcome, &tolerance) {
        // So that it is never taken for a verdict about the model as written.
        accepted.line = format!("{} UNDER TOLERANCE {}", accepted.line, tolerance_text(tolerance));
    }
    Ok(Verdict { outcome, tolerance, notes })
}

/// Makes it the model that a proof under this tolerance is about.
fn prepare(model: &mut Model, tolerance: Option<&Rational>) -> Result<(), Failure> {
    model.linearise_indicators().map_err(|error| Failure::Usage(error.cause))?;
    model.tidy();
    let Some(tolerance) = tolerance else { return Ok(()) };
    *model = model.widened(tolerance.clone());
    let under =
        |error: ReadError| format!("{} under the tolerance {}", error.cause, tolerance_text(tolerance));
    model.linearise_indicators().map_err(|error| Failure::Usage(under(error)))
}

impl Checker<'_> {
    fn check(&self, problem: Problem) -> Outcome<Checked> {
        match problem {
            Problem::Encoded(encoded, text) => {
                drop(encoded.source);
                self.check_formula(
                    encoded.formula,
                    encoded.unit,
                    encoded.native.map(|dialect| (dialect, text)),
                )
            }
            Problem::Linear(mut model) if self.proof.has_lemmas()? => {
                model.tidy();
                self.check_mixed(model)
            }
            Problem::Linear(mut model) => match translate(&mut model) {
                Ok(translated) => {
                    drop(model);
                    self.check_formula(translated.formula, translated.unit, None)
                }
                Err(_) => self.check_mixed(model),
            },
        }
    }

    /// VeriPB gets a private copy even of a `native` text. Opened again, a path can give other bytes.
    fn check_formula(
        &self,
        formula: Formula,
        unit: Rational,
        native: Option<(Dialect, &[u8])>,
    ) -> Outcome<Checked> {
        let dialect = native.map_or(Dialect::Opb, |(dialect, _)| dialect);
        let path = self.folder.join(format!("formula.{}", dialect.name()));
        let written = match native {
            Some((_, text)) => fs::write(&path, text),
            None => fs::write(&path, formula.to_labelled_opb()),
        };
        written.map_err(Failure::writing(&path))?;
        let least = formula.objective.as_ref().map(|objective| Rational::from(objective.constant.clone()));
        drop(formula);
        Ok(self.run_veripb(path, dialect, native.is_some())?.map(|run| {
            let finding = Finding::of_formula(&run.conclusion);
            let has_bound = finding.lower > least;
            let accepted = Accepted { line: run.conclusion.line(), finding, front: None, runs: vec![run] };
            Checked { accepted, unit, has_bound, late_tolerance: None }
        }))
    }

    fn check_mixed(&self, model: Model) -> Outcome<Checked> {
        let path = self.folder.join("cores.opb");
        let proof = BufReader::new(File::open(&self.proof.path).map_err(unreadable)?);
        let mut cores = BufWriter::new(File::create(&path).map_err(Failure::writing(&path))?);
        let claims = lemmas::check(&model, proof, &mut cores);
        cores.flush().map_err(Failure::writing(&path))?;
        let claims = match claims {
            Ok(claims) => claims,
            Err((line, cause)) => {
                return Ok(Err(format!("Error: the lemma checker rejects line {line}: {cause}")))
            }
        };
        let has_objective = model.objective.is_some();
        let unit = Int::from(if has_objective && model.maximises { -1_i64 } else { 1 }).into();
        drop(model);
        Ok(self.run_veripb(path, Dialect::Opb, false)?.and_then(|run| {
            if !matches!(claims.lower, Lower::Nothing) && run.conclusion != Conclusion::Unsatisfiable {
                return Err("Error: the proof claims a bound, but does not refute its cores".into());
            }
            let is_tolerant = self.is_tolerant || claims.late_tolerance.is_some();
            let finding = Finding::of_lemmas(&claims, has_objective, is_tolerant);
            let (line, has_bound) = (finding.mixed_line(has_objective, is_tolerant), finding.lower.is_some());
            Ok(Checked {
                accepted: Accepted { line, finding, front: None, runs: vec![run] },
                unit,
                has_bound,
                late_tolerance: claims.late_tolerance,
            })
        }))
    }

    fn run_veripb(&self, formula: PathBuf, dialect: Dialect, is_native: bool) -> Outcome<Run> {
        let (proof, elaborated) = (self.proof.path.clone(), self.folder.join("elaborated"));
        let Checker { elaborates, shows_progress, .. } = *self;
        let request = guards::Request {
            formula: &formula,
            dialect,
            proof: &proof,
            elaborated: &elaborated,
            elaborates,
            shows_progress,
        };
        let reason = match guards::check(request) {
            Ok((verifier, conclusion)) => {
                if self.is_last {
                    std::mem::forget(verifier);
                }
                return Ok(Ok(Run { formula, dialect, is_native, proof, elaborated, conclusion }));
            }
            Err(guards::Failure::NoVerdict(reason)) => return Err(Failure::NoVerdict(reason)),
            Err(guards::Failure::Rejected(reason)) => reason,
        };
        // VeriPB reports a failed write as it does a false step.
        let full = ["No space left on device", "File too large", "Disk quota exceeded"];
        if let Some(cause) = full.iter().find(|cause| reason.contains(&format!("{cause} (os error"))) {
            return Err(Failure::Output(format!("{}: cannot write: {cause}", elaborated.display())));
        }
        let words: Vec<&str> = std::iter::once("Error:").chain(reason.split_whitespace()).collect();
        Ok(Err(words.join(" ").chars().take(REASON_LENGTH).collect()))
    }
}

impl Checked {
    fn in_users_terms(self, is_tolerant: bool, notes: &mut Vec<String>) -> Accepted {
        let finding = self.accepted.finding.in_terms_of(&self.unit, is_tolerant);
        if finding.status == Status::Unknown && !self.has_bound {
            notes.push(
                "the proof is accepted, but it states nothing: no solution, and no bound that needs one"
                    .into(),
            );
        } else if self.unit != Int::ONE.into() {
            notes.push(format!(
                "in the model's own sense and scale, {}",
                finding.summary(self.unit.is_negative())
            ));
        }
        Accepted { finding, ..self.accepted }
    }
}
