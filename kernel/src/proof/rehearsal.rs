//! VeriPB inside this process, checking an author's steps as they come. It only warns early: a verdict comes from
//! the checking crate alone.
//!
//! VeriPB's parser takes whole proofs. So each run of lines gets a header of its own, and then a token at which
//! the parser gives up, having carried out all before. A subproof's goals and ends are given to it as rules.

use std::io::Write;

use certihs_checker::base::formula::Formula;
use certihs_checker::guards::panics::caught;
use veripb::args::Args;
use veripb::context::Context;
use veripb::error::VeriPBError;
use veripb::parser::parser::Parser;
use veripb::proofgoal::ProofgoalID;
use veripb::rules::{EndSubproof, ProofgoalRule, Rule};
use veripb::verifier::Verifier;

const HEADER: &str = "pseudo-Boolean proof version 3.0\n";
const STOPPER: &str = ": \n";

pub struct Rehearsal {
    formula: tempfile::NamedTempFile,
    /// All the text that it has accepted.
    accepted: String,
    /// None after a step that may have left it half changed. It then starts again from that text.
    verifier: Option<Verifier>,
}

// SAFETY: the verifier's shared pointers are all inside it, and it is only reached through `&mut self`.
unsafe impl Send for Rehearsal {}

impl Rehearsal {
    pub fn of(formula: &Formula) -> std::io::Result<Rehearsal> {
        let mut file = tempfile::NamedTempFile::new()?;
        file.write_all(&formula.to_opb())?;
        Ok(Rehearsal { formula: file, accepted: String::new(), verifier: None })
    }

    /// How many bytes of the proof it has accepted.
    pub fn length(&self) -> usize {
        self.accepted.len()
    }

    pub fn rewind(&mut self, length: usize) {
        if length < self.length() {
            self.accepted.truncate(length);
            self.verifier = None;
        }
    }

    /// The next lines of the proof. An error has VeriPB's reason, and none of them is then accepted.
    pub fn check(&mut self, text: &str) -> Result<(), String> {
        let mut verifier = self.verifier.take().map_or_else(|| self.start(), Ok)?;
        let outcome = run(&mut verifier, text);
        let is_untouched = text.starts_with("rup") && text.lines().count() == 1;
        self.verifier = (outcome.is_ok() || is_untouched).then_some(verifier);
        outcome.map(|()| self.accepted.push_str(text))
    }

    fn start(&self) -> Result<Verifier, String> {
        let read = veripb_parser::opb_parser::parse_opb_from_file(self.formula.path());
        let (formula, names, _) = read.map_err(|error| error.to_string())?;
        let arguments = Args { print_verification_result: false, show_warnings: false, ..Args::default() };
        let mut verifier =
            Verifier::new(Context::new(arguments, names), formula).map_err(|error| error.to_string())?;
        verifier.initialize().map_err(|error| error.to_string())?;
        run(&mut verifier, &self.accepted).map(|()| verifier)
    }
}

fn run(verifier: &mut Verifier, text: &str) -> Result<(), String> {
    let lines =
        || text.strip_prefix(HEADER).unwrap_or(text).lines().try_for_each(|line| run_line(verifier, line));
    match caught(lines) {
        Ok(Ok(())) => Ok(()),
        Ok(Err(VeriPBError::Checking { error, .. })) => Err(error.to_string()),
        Ok(Err(error)) => Err(error.to_string()),
        Err(_) => Err("VeriPB cannot check it".into()),
    }
}

fn run_line(verifier: &mut Verifier, line: &str) -> Result<(), VeriPBError> {
    let number = |text: &str| text.trim_matches([' ', ':', ';', '#']).parse::<isize>().ok();
    let rule: Box<dyn Rule> = if let Some(hint) = line.strip_prefix("qed") {
        Box::new(EndSubproof::new(number(hint)))
    } else if let Some((goal, id)) =
        line.strip_prefix("proofgoal").and_then(|goal| Some((goal, number(goal)?)))
    {
        let is_internal = goal.contains('#');
        Box::new(ProofgoalRule::new(if is_internal {
            ProofgoalID::Internal(id as usize)
        } else {
            ProofgoalID::Database(id)
        }))
    } else {
        return parse_line(verifier, line);
    };
    verifier.execute_rule(0, rule)
}

/// A header is not allowed inside a subproof, so those that are open are set aside meanwhile.
fn parse_line(verifier: &mut Verifier, line: &str) -> Result<(), VeriPBError> {
    let text = [HEADER, line, "\n", STOPPER].concat();
    let mut map = memmap2::MmapMut::map_anon(text.len()).expect("there is memory for a line");
    map.copy_from_slice(text.as_bytes());
    let open = std::mem::take(&mut verifier.context.subcontexts);
    let parsed = Parser::new(map.make_read_only().expect("it is ours"), verifier, Default::default()).parse();
    verifier.context.subcontexts.splice(..0, open);
    match parsed {
        Err(VeriPBError::Parse(error)) if error.code.starts_with(STOPPER.trim_end()) => Ok(()),
        other => other,
    }
}
