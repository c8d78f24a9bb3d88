//! A series as a file: ordinary proofs about its questions, with its solutions between them.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::Path;

use super::proof_file::{unreadable, ProofFile};
use super::subject::Problem;
use super::{prepare, Accepted, Checker, Failure, Finding, Outcome, Run, Status};
use crate::base::rational::Rational;
use crate::lemmas::numbers;
use crate::models::linear::Model;
use crate::series::{Aim, Floor, Series};

const FORMAT: &str = "certihs series 1";
const PART_OPENING: &[u8] = b"pseudo-Boolean proof";
const PART_ENDING: &[u8] = b"end pseudo-Boolean proof";

/// A failure, or else the reason for a rejection.
enum Halt {
    Failure(Failure),
    Rejected(String),
}

impl From<Failure> for Halt {
    fn from(failure: Failure) -> Halt {
        Halt::Failure(failure)
    }
}

impl From<String> for Halt {
    fn from(reason: String) -> Halt {
        Halt::Rejected(reason)
    }
}

struct Reader<'a> {
    checker: &'a Checker<'a>,
    tolerance: Option<&'a Rational>,
    file: BufReader<File>,
    line: Vec<u8>,
    number: usize,
    /// Where the part or the line in hand starts.
    start: usize,
    runs: Vec<Run>,
    has_lemmas: bool,
}

pub(super) fn check(checker: &Checker, model: &Model, tolerance: Option<&Rational>) -> Outcome<Accepted> {
    if checker.elaborates {
        return Err(Failure::Usage("a series has several proofs, so it cannot be elaborated as one".into()));
    }
    let file = BufReader::new(File::open(&checker.proof.path).map_err(unreadable)?);
    let mut reader = Reader {
        checker,
        tolerance,
        file,
        line: Vec::new(),
        number: 0,
        start: 0,
        runs: Vec::new(),
        has_lemmas: false,
    };
    match reader.series(model) {
        Ok(accepted) => Ok(Ok(accepted)),
        Err(Halt::Failure(failure)) => Err(failure),
        Err(Halt::Rejected(reason)) => {
            let reason = reason.strip_prefix("Error: ").unwrap_or(&reason);
            Ok(Err(format!("Error: the series is rejected at line {}: {reason}", reader.start)))
        }
    }
}

impl Reader<'_> {
    fn advance(&mut self) -> Result<(), Halt> {
        self.line.clear();
        self.number += 1;
        match self.file.read_until(b'\n', &mut self.line).map_err(unreadable)? {
            0 => Err(Halt::Rejected("it ends before its conclusion".into())),
            _ => Ok(()),
        }
    }

    /// The next line that is neither blank nor a comment.
    fn statement(&mut self) -> Result<String, Halt> {
        loop {
            self.start = self.number + 1;
            self.advance()?;
            if !matches!(self.line.trim_ascii(), [] | [b'%', ..]) {
                return Ok(String::from_utf8_lossy(self.line.trim_ascii()).into());
            }
        }
    }

    fn aim(&mut self) -> Result<Aim, Halt> {
        if self.statement()? != FORMAT {
            return Err(Halt::Rejected("this release does not know the format".into()));
        }
        let aim = match self.statement()?.split_ascii_whitespace().collect::<Vec<_>>()[..] {
            ["aim", "solutions", count] => count.parse().ok().filter(|&count| count > 0).map(Aim::Solutions),
            ["aim", "lexicographic"] => Some(Aim::Lexicographic),
            ["aim", "pareto"] => Some(Aim::Pareto),
            _ => None,
        };
        aim.ok_or(Halt::Rejected("expected its aim".into()))
    }

    fn series(&mut self, model: &Model) -> Result<Accepted, Halt> {
        let (mut series, mut question) = Series::new(model, self.aim()?, self.tolerance.cloned())?;
        loop {
            let statement = self.statement()?;
            match statement.split_once(' ') {
                _ if self.line.starts_with(PART_OPENING) => self.part(&mut series, &question)?,
                Some(("conclusion", stated)) => return self.conclude(&series, stated),
                _ => match statement.strip_prefix("solution") {
                    Some(values) => series.take_solution(&mut question, &numbers(values)?)?,
                    None => {
                        return Err(Halt::Rejected("expected a proof, a solution or the conclusion".into()))
                    }
                },
            }
        }
    }

    fn part(&mut self, series: &mut Series, question: &Model) -> Result<(), Halt> {
        let folder = self.checker.folder.join(format!("line-{}", self.start));
        fs::create_dir(&folder).map_err(Failure::writing(&folder))?;
        let proof = self.copy_part(&folder.join("proof"))?;
        if proof.tolerance()?.as_ref() != self.tolerance {
            return Err(Halt::Rejected("this proof names another tolerance than the series".into()));
        }
        let mut model = question.clone();
        prepare(&mut model, self.tolerance)?;
        let checker =
            Checker { proof, folder: &folder, is_last: false, shows_progress: false, ..*self.checker };
        let checked = checker.check(Problem::Linear(model))??;
        let Finding { status, lower, .. } = checked.accepted.finding;
        match (status, lower) {
            _ if checked.late_tolerance.is_some() => {
                return Err(Halt::Rejected("the tolerance is out of place".into()))
            }
            (Status::Infeasible, _) => series.take_floor(Floor::Infinite),
            (Status::Unbounded, _) => series.take_unbounded(),
            (_, Some(lower)) => series.take_floor(Floor::AtLeast(&lower * &checked.unit.magnitude())),
            (_, None) => (),
        }
        self.has_lemmas |= checked.accepted.line.ends_with(super::finding::BY_BOTH);
        self.runs.extend(checked.accepted.runs);
        Ok(())
    }

    /// From the line in hand.
    fn copy_part(&mut self, path: &Path) -> Result<ProofFile, Halt> {
        let mut copy = BufWriter::new(File::create(path).map_err(Failure::writing(path))?);
        loop {
            copy.write_all(&self.line).map_err(Failure::writing(path))?;
            if self.line.starts_with(PART_ENDING) {
                copy.flush().map_err(Failure::writing(path))?;
                return Ok(ProofFile::private(path.into()));
            }
            self.advance()?;
        }
    }

    fn conclude(&mut self, series: &Series, stated: &str) -> Result<Accepted, Halt> {
        let established = series.established();
        if stated != established.claim {
            return Err(Halt::Rejected(format!(
                "its conclusion does not follow, but only {}",
                established.claim
            )));
        }
        let by = if self.has_lemmas { super::finding::BY_BOTH } else { "" };
        Ok(Accepted {
            line: format!("s VERIFIED {stated}{by}"),
            finding: Finding::of_series(&established, self.tolerance.is_some()),
            front: Some(established.answer.into_iter().map(|entry| entry.1).collect()),
            runs: std::mem::take(&mut self.runs),
        })
    }
}
