//! `certihs-check`, which gives the verdicts of `certihs check` without Python or the solver.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use certihs_checker::base::input::ReadError;
use certihs_checker::base::meter::Meter;
use certihs_checker::base::rational::Rational;
use certihs_checker::readers::format::Format;
use certihs_checker::readers::fractions::Fractions;
use certihs_checker::readers::text::{load, Text};
use certihs_checker::verdict::{check, Failure, Request, Run, Subject};
use clap::Parser;

const REJECTED: u8 = 1;
const NO_VERDICT: u8 = 2;

/// Checks a proof about a model.
///
/// The exit code is 0 if the proof is accepted, 1 if it is rejected, and 2 if there is no verdict.
#[derive(Parser)]
#[command(name = "certihs-check", version)]
struct Arguments {
    /// May be compressed, a pipe, or - for standard input
    model: PathBuf,
    /// May be compressed, a pipe, or - for standard input
    proof: PathBuf,
    /// The model's format, if neither its content nor its name tells
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Take a rounded fraction as the fraction, as the solve did
    #[arg(long)]
    rationalize: bool,
    /// Fix a variable, as the solve did; the order counts
    #[arg(long, value_name = "NAME=VALUE", num_args = 1.., value_parser = assumption)]
    assume: Vec<(String, Rational)>,
    /// Also write the proof in the kernel format to this new file, and any translation to PATH.opb
    #[arg(long, value_name = "PATH")]
    elaborate: Option<PathBuf>,
}

fn assumption(text: &str) -> Result<(String, Rational), &'static str> {
    let (name, value) = text.rsplit_once('=').ok_or("expected NAME=VALUE")?;
    let value = Fractions::default().number(value.as_bytes(), 0).ok_or("the value is no number")?;
    Ok((name.into(), value))
}

fn main() -> ExitCode {
    // VeriPB would colour its reasons on a terminal.
    std::env::set_var("NO_COLOR", "1");
    let arguments = Arguments::parse();
    let located = |path: &Path, error: ReadError| match error.line {
        0 => format!("{}: {}", path.display(), error.cause),
        line => format!("{}:{line}: {}", path.display(), error.cause),
    };
    let message = match std::panic::catch_unwind(|| run(&arguments)) {
        Ok(Ok(code)) => return code,
        Ok(Err(Failure::Model(error))) => located(&arguments.model, error),
        Ok(Err(Failure::Proof(error))) => located(&arguments.proof, error),
        Ok(Err(Failure::Usage(message) | Failure::Output(message))) => message,
        Ok(Err(Failure::NoVerdict(reason))) => format!("there is no verdict: {reason}"),
        Err(_) => "there is no verdict, by a fault in this program".into(),
    };
    remark(&format!("certihs-check: {message}"));
    NO_VERDICT.into()
}

fn run(arguments: &Arguments) -> Result<ExitCode, Failure> {
    let Arguments { model, proof, elaborate, .. } = arguments;
    if is_standard_input(model) && is_standard_input(proof) {
        return Err(Failure::Usage("the problem and the proof cannot both come from standard input".into()));
    }
    if let Some(taken) =
        elaborate.iter().flat_map(|path| [path.clone(), beside(path)]).find(|path| path.exists())
    {
        return Err(Failure::Usage(format!("{}: this exists, and is not overwritten", taken.display())));
    }
    let loaded = open(model).and_then(load).map_err(Failure::Model)?;
    let name = model.as_os_str().as_encoded_bytes();
    let folder = tempfile::tempdir().map_err(Failure::writing(&std::env::temp_dir()))?;
    let verdict = check(Request {
        subject: Subject::File {
            text: Text { name, data: &loaded.data, is_verbatim: loaded.is_verbatim },
            format: arguments.format,
            rationalizes: arguments.rationalize,
            assumed: arguments.assume.clone(),
        },
        proof: open(proof).map_err(Failure::Proof)?,
        proof_path: fs::canonicalize(proof).ok().filter(|_| !is_standard_input(proof)).as_deref(),
        folder: folder.path(),
        elaborates: elaborate.is_some(),
        shows_progress: false,
        meter: &Meter::default(),
    })?;
    let mut notes = verdict.notes;
    if let (Ok(accepted), Some(path)) = (&verdict.outcome, elaborate) {
        notes.extend(save_elaborated(&accepted.runs[0], path)?);
    }
    // Standard output is the one verdict line, which scripts compare.
    let line = verdict.outcome.as_ref().map_or("s NOT VERIFIED", |accepted| &accepted.line);
    writeln!(io::stdout(), "{line}").map_err(Failure::writing(Path::new("<stdout>")))?;
    notes.iter().for_each(|note| remark(&format!("c {note}")));
    let Err(reason) = verdict.outcome else { return Ok(ExitCode::SUCCESS) };
    remark(&format!("certihs-check: {reason}"));
    Ok(REJECTED.into())
}

fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn open(path: &Path) -> Result<File, ReadError> {
    let opened = match is_standard_input(path) {
        true => io::stdin().as_fd().try_clone_to_owned().map(File::from),
        false => File::open(path),
    };
    opened.map_err(ReadError::unreadable)
}

/// Where an elaborated proof's formula goes.
fn beside(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".opb");
    name.into()
}

/// With its formula beside it, unless it is about the user's own text. Returns the note.
fn save_elaborated(run: &Run, path: &Path) -> Result<Option<String>, Failure> {
    let copy = |source: &Path, target: &Path| {
        let mut file = File::create_new(target).map_err(Failure::writing(target))?;
        let copied = File::open(source).and_then(|mut source| io::copy(&mut source, &mut file));
        copied.inspect_err(|_| drop(fs::remove_file(target))).map_err(Failure::writing(target))
    };
    copy(&run.elaborated, path)?;
    if run.is_native {
        return Ok(None);
    }
    copy(&run.formula, &beside(path))?;
    Ok(Some(format!("the elaborated proof is about the formula saved as {}", beside(path).display())))
}

/// A line on standard error, with escapes for the control codes that a name or a path may hold.
fn remark(line: &str) {
    let spelled =
        |letter: char| if letter.is_control() { letter.escape_debug().to_string() } else { letter.into() };
    // There is nowhere left to report a failure.
    _ = writeln!(io::stderr(), "{}", line.chars().map(spelled).collect::<String>());
}
