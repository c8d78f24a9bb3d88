//! VeriPB 3.0.2 behind guards against the proofs that it gets wrong. `docs/trust.md` lists the holes.
//!
//! VeriPB's crates must be built with overflow checks, as `Cargo.toml` has it: a wrap is then a panic.

mod conclusion;
mod format2;
mod format3;
mod guard;
mod holes;
pub mod panics;
mod tokens;

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::Context as _;
use memmap2::Mmap;
use veripb::args::Args;
use veripb::context::{Context, DERIVED};
use veripb::parser::parser::Parser;
use veripb::verifier::Verifier;
use veripb_formula::prelude::{Formula, VarNameManager};
use veripb_parser::{cnf_parser, opb_parser, wcnf_parser};

pub use conclusion::Conclusion;
use guard::{Guard, Halt};
use holes::Hole;

/// A format that VeriPB reads formulas in.
#[derive(Clone, Copy)]
pub enum Dialect {
    Opb,
    Cnf,
    Wcnf,
}

impl Dialect {
    pub fn name(self) -> &'static str {
        match self {
            Dialect::Opb => "opb",
            Dialect::Cnf => "cnf",
            Dialect::Wcnf => "wcnf",
        }
    }
}

/// Precondition: the files are plain ones that nothing changes, VeriPB reads the formula rightly, and a
/// CNF's header declares no more than there is memory for.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub formula: &'a Path,
    pub dialect: Dialect,
    pub proof: &'a Path,
    /// Where the proof may be written in VeriPB's kernel format.
    pub elaborated: &'a Path,
    /// Whether it must be.
    pub elaborates: bool,
    /// Whether VeriPB prints how far it has come to standard output.
    pub shows_progress: bool,
}

/// Each has its reason.
#[derive(Debug)]
pub enum Failure {
    Rejected(String),
    NoVerdict(String),
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Failure {
        Failure::Rejected(format!("{error:#}"))
    }
}

/// Returns VeriPB's state after a proof whose conclusion holds, and that conclusion.
pub fn check(request: Request) -> Result<(Verifier, Conclusion), Failure> {
    let text = map(request.proof)?;
    let explain = |halt: Halt| Failure::Rejected(halt.message(request.proof, &text));
    let mut guard = Guard::new(text.len());
    let scan = if format2::has_header(&text) { format2::scan } else { format3::scan };
    let scanned = scan(&text, &mut guard);
    if let Err(halt @ Halt::Refused(..)) = scanned {
        return Err(explain(halt));
    }
    let input = Input::read(request)?;
    guard.check_solution(&input.formula, &input.names).map_err(explain)?;
    let mut run = Run::of(input, request)?;
    // VeriPB says best what is wrong with a text that the guard could not follow.
    scanned.map_err(explain)?;
    guard.check_deletions(run.verifier.context.args.checked_deletion).map_err(explain)?;
    if request.elaborates {
        run.close_elaborated(request.elaborated)?;
    }
    if guard.may_have_stale_watches && run.has_set_derived_aside() && Hole::StaleWatches.is_guarded() {
        check_with_hints(request)?;
    }
    // Confirming would close that hole too.
    if Hole::ShortSolution.is_guarded() {
        let solution = guard.solution(&run.verifier.context.var_names);
        let confirm = || guard.conclusion.confirm(&mut run.verifier, guard.conclusion_hint, solution);
        panics::caught(confirm).map_err(|panic| panic.failure("in the conclusion"))??;
    }
    Ok((run.verifier, guard.conclusion))
}

/// Closes `Hole::StaleWatches`. Elaboration lists the reasons of each propagation, and checking those
/// takes no watches.
fn check_with_hints(request: Request) -> Result<(), Failure> {
    let quiet = Request { shows_progress: false, ..request };
    let run = |request| Run::of(Input::read(request)?, request);
    let rechecked = || {
        if !request.elaborates {
            run(Request { elaborates: true, ..quiet })?.close_elaborated(request.elaborated)?;
        }
        run(Request { proof: request.elaborated, elaborates: false, ..quiet }).map(drop)
    };
    rechecked().map_err(|failure| match failure {
        Failure::Rejected(reason) => {
            let (proof, hole) = (request.proof.display(), Hole::StaleWatches.reason());
            Failure::Rejected(format!("{proof}: refused: {hole}: {reason}"))
        }
        no_verdict => no_verdict,
    })
}

fn map(path: &Path) -> Result<Mmap, Failure> {
    // SAFETY: nothing changes a request's files.
    let mapped = File::open(path).and_then(|file| unsafe { Mmap::map(&file) });
    mapped.map_err(|error| Failure::NoVerdict(format!("cannot read {}: {error}", path.display())))
}

struct Input {
    formula: Formula,
    names: VarNameManager,
    labels: ahash::AHashMap<String, isize>,
}

impl Input {
    fn read(request: Request) -> Result<Input, Failure> {
        let read = || {
            let (mut names, mut labels) = (VarNameManager::default(), Default::default());
            let formula;
            match request.dialect {
                Dialect::Opb => (formula, names, labels) = opb_parser::parse_opb_from_file(request.formula)?,
                Dialect::Wcnf => (formula, names) = wcnf_parser::parse_wcnf_from_file(request.formula)?,
                Dialect::Cnf => {
                    let count;
                    (formula, count) = cnf_parser::parse_cnf_from_file(request.formula)?;
                    // The clauses number their variables as the file does, so none is the zeroth.
                    names.add_by_name("");
                    (1..=count).for_each(|index| _ = names.add_by_name(&format!("x{index}")));
                }
            }
            anyhow::Ok(Input { formula, names, labels })
        };
        Ok(panics::caught(read).map_err(|panic| panic.failure("in the formula"))??)
    }
}

/// One pass of VeriPB over a proof, which it has accepted.
struct Run {
    verifier: Verifier,
    /// An empty set of constraints, which propagates after the derived ones until those are set aside.
    marker_set: usize,
}

impl Run {
    fn of(Input { formula, names, labels }: Input, request: Request) -> Result<Run, Failure> {
        let text = map(request.proof)?;
        let arguments = Args {
            derivation: request.proof.into(),
            elaborate: request.elaborates.then(|| PathBuf::from(request.elaborated)),
            print_verification_result: false,
            show_progress: request.shows_progress,
            show_warnings: false,
            ..Args::default()
        };
        let mut context = Context::new(arguments, names);
        let marker_set = context.propagation_engine.add_set();
        context.propagation_engine.enable_back(marker_set);
        let mut verifier =
            Verifier::new(context, formula).map_err(|error| unwritten(request.elaborated, error))?;
        let verified = panics::caught(|| {
            verifier.initialize().context("cannot load the formula")?;
            if format2::has_header(&text) {
                return verifier.verify_file_version_2();
            }
            Ok(Parser::new(text, &mut verifier, labels).parse()?)
        });
        verified
            .map_err(|panic| panic.failure(&format!("before constraint {}", verifier.database.len())))??;
        if verifier.context.assumption_used && Hole::Assumption.is_guarded() {
            return Err(Failure::Rejected(Hole::Assumption.reason().into()));
        }
        Ok(Run { verifier, marker_set })
    }

    /// Whether VeriPB has propagated over the core alone, as for a deletion or a new objective.
    fn has_set_derived_aside(&self) -> bool {
        let engine = &self.verifier.context.propagation_engine;
        engine.get_position(DERIVED).is_none_or(|place| Some(place) > engine.get_position(self.marker_set))
    }

    /// VeriPB ignores an error in writing the last block.
    fn close_elaborated(&mut self, path: &Path) -> Result<(), Failure> {
        self.verifier.context.elaborator = None;
        let is_whole = map(path)?.ends_with(b"end pseudo-Boolean proof;\n");
        is_whole.then_some(()).ok_or_else(|| unwritten(path, "it was cut short; the disk may be full"))
    }
}

fn unwritten(path: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::NoVerdict(format!("cannot write {}: {cause}", path.display()))
}

#[cfg(test)]
mod tests;
