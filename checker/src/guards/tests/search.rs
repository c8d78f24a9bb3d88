//! A search for false verdicts. It grows a proof by the steps that are accepted, and after each enumerates
//! what could now be concluded. Where that is false, and at the end, it writes that conclusion out.

use std::collections::HashMap;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use dashu_int::IBig;
use tempfile::TempDir;
use veripb::verifier::Verifier;

use super::super::{check, Dialect, Failure, Request};
use super::rows::{spaced, Assignments, Chance, Literal, Row, INPUT_VARIABLES, NAMES, ORDINARY_VARIABLES};
use super::state::State;
use super::steps::{Kind, Loaded, Steps, KINDS, PLOTS};
use super::syntax::{Body, Version};

const STEPS_TRIED: usize = 40;
/// A kind of step is tried so often before the next has its turn.
const TRIES_IN_TURN: usize = 10;
/// All are space to VeriPB.
const SPACES: [&str; 5] = ["\n", "\t", "\r", " % qed : $a1 ;\n", "% 1 n\r"];

#[derive(Debug, Default)]
pub struct Tally {
    pub proofs: u64,
    pub accepted: u64,
    /// Accepted with a bound or an answer.
    pub concluded: u64,
    pub refused: u64,
    pub overflowed: u64,
    pub steps_accepted: HashMap<(Kind, &'static str), u64>,
}

/// A formula and a proof of something false about it, which `check` has accepted.
pub struct Finding {
    pub seed: u64,
    pub text: String,
}

/// A file that is rewritten in place, which costs less than making one.
struct Scratch(PathBuf, File);

impl Scratch {
    fn new(folder: &Path, name: &str) -> Scratch {
        Scratch(folder.join(name), File::create(folder.join(name)).unwrap())
    }

    fn set(&self, text: &str) {
        self.1.write_all_at(text.as_bytes(), 0).unwrap();
        self.1.set_len(text.len() as u64).unwrap();
    }
}

pub struct Search {
    pub tally: Tally,
    /// Whether a step that does not follow counts as a finding, though no false verdict may come of it.
    judges_steps: bool,
    folder: TempDir,
    formula: Scratch,
    proof: Scratch,
}

/// One formula, with the proof so far.
struct Case {
    seed: u64,
    chance: Chance,
    version: Version,
    formula: String,
    objective: Option<Row>,
    solutions: Assignments,
    /// Zero for a satisfiable formula without an objective.
    optimum: Option<IBig>,
    steps: String,
    state: State,
    loaded: Loaded,
    is_plain: bool,
}

/// The last steps, the conclusion, and whether that is true.
struct Ending(String, String, bool);

impl Search {
    pub fn new(judges_steps: bool) -> Search {
        let folder = TempDir::new().unwrap();
        let [formula, proof] = ["formula", "proof"].map(|name| Scratch::new(folder.path(), name));
        Search { tally: Tally::default(), judges_steps, folder, formula, proof }
    }

    /// Goes on until so many `proofs` have been checked.
    pub fn run(&mut self, first_seed: u64, proofs: u64) -> Result<(), Finding> {
        for seed in first_seed.. {
            if self.tally.proofs >= proofs {
                break;
            }
            self.grow(Case::new(seed))?;
        }
        Ok(())
    }

    /// Each case takes turns among a few kinds of step, so that their rare sequences come up.
    fn grow(&mut self, mut case: Case) -> Result<(), Finding> {
        self.formula.set(&case.formula);
        let Some(start) = self.accepts(&case, "", "NONE") else { return Ok(()) };
        case.state = case.state.after(&start);
        let plot = match case.chance.rng.bool() {
            true => case.chance.pick(&PLOTS).to_vec(),
            false => (0..case.chance.rng.usize(2..=6)).map(|_| case.chance.pick(&KINDS)).collect(),
        };
        let keeps_deletions_checked = case.chance.rng.bool();
        let (mut turn, mut tries) = (0, 0);
        for _ in 0..STEPS_TRIED {
            if tries == TRIES_IN_TURN {
                (turn, tries) = (turn + 1, 0);
            }
            tries += 1;
            let kind = plot[turn % plot.len()];
            let (step, loaded) = case.step(kind);
            let Some(verifier) = self.accepts(&case, &step, "NONE") else { continue };
            if keeps_deletions_checked && !verifier.context.args.checked_deletion {
                continue;
            }
            let before = case.state.solutions();
            let state = case.state.after(&verifier);
            let is_implied =
                matches!(kind, Kind::Polish | Kind::Propagation | Kind::Implication | Kind::Contradiction);
            if self.judges_steps && is_implied && state.solutions() != before {
                return Err(case.finding(&step, "NONE"));
            }
            // Propagation moves VeriPB's watches. Without this step, the next one meets them as they were.
            if kind == Kind::Propagation && turn >= plot.len() - 1 && case.chance.rng.bool() {
                continue;
            }
            tries = TRIES_IN_TURN;
            *self.tally.steps_accepted.entry((kind, case.version.either("2.0", "3.0"))).or_default() += 1;
            case.state = state;
            case.steps += &step;
            case.loaded = loaded;
            if case.could_be_false() {
                break;
            }
        }
        for Ending(steps, conclusion, is_true) in
            [case.lower_ending(), case.upper_ending(), case.listed_ending()]
        {
            if self.accepts(&case, &steps, &conclusion).is_some() {
                self.tally.concluded += u64::from(conclusion != "NONE");
                if !is_true {
                    return Err(case.finding(&steps, &conclusion));
                }
            }
        }
        Ok(())
    }

    fn accepts(&mut self, case: &Case, steps: &str, conclusion: &str) -> Option<Verifier> {
        let proof = case.proof(steps, conclusion);
        self.proof.set(&proof);
        self.tally.proofs += 1;
        let checked = check(Request {
            formula: &self.formula.0,
            dialect: Dialect::Opb,
            proof: &self.proof.0,
            elaborated: &self.folder.path().join("elaborated"),
            elaborates: false,
            shows_progress: false,
        });
        match &checked {
            Ok(_) => self.tally.accepted += 1,
            Err(Failure::Rejected(reason)) => {
                assert!(!reason.contains("not written as"), "the guard is lost: {reason}\n{proof}");
                assert!(!reason.contains("as it was read"), "the guard misreads: {reason}\n{proof}");
                self.tally.refused += u64::from(reason.contains("refused:"));
            }
            Err(Failure::NoVerdict(reason)) => {
                self.tally.overflowed += u64::from(reason.contains("overflows"))
            }
        }
        checked.ok().map(|(verifier, _)| verifier)
    }
}

impl Case {
    fn new(seed: u64) -> Case {
        let mut chance = Chance::new(seed);
        let version = if chance.one_in(4) { Version::Two } else { Version::Three };
        let objective = (!chance.one_in(3)).then(|| chance.row());
        let mut rows: Vec<Row> = (0..chance.rng.usize(1..=4)).map(|_| chance.row()).collect();
        // Short clauses make a row matter, and some formulas infeasible.
        rows.extend((0..chance.rng.usize(..4)).map(|_| Row::clause(chance.literals(2))));
        let solutions = rows.iter().fold(Assignments::MAX, |set, row| set & row.solutions());
        let optimum = objective.clone().unwrap_or_default().minimum(solutions).map(|least| least.0);
        let header = objective.iter().map(|costs| format!("min: {} {} ;\n", costs.sum(), costs.number));
        let formula = header.chain(rows.iter().map(|row| format!("{row} ;\n"))).collect();
        let most = version.either(ORDINARY_VARIABLES, NAMES.len());
        chance.variables = chance.pick(&[chance.variables, chance.variables, ORDINARY_VARIABLES, most]);
        let (steps, state, loaded) = Default::default();
        Case {
            seed,
            is_plain: chance.one_in(3),
            chance,
            version,
            formula,
            objective,
            solutions,
            optimum,
            steps,
            state,
            loaded,
        }
    }

    fn proof(&self, last_steps: &str, conclusion: &str) -> String {
        self.version.proof(&format!("{}{last_steps}", self.steps), conclusion)
    }

    fn finding(&self, last_steps: &str, conclusion: &str) -> Finding {
        Finding { seed: self.seed, text: format!("{}\n{}", self.formula, self.proof(last_steps, conclusion)) }
    }

    /// With the order that is loaded after it.
    fn step(&mut self, kind: Kind) -> (String, Loaded) {
        let loaded = self.loaded.clone();
        let mut steps = Steps {
            chance: &mut self.chance,
            state: &self.state,
            version: self.version,
            loaded,
            is_plain: self.is_plain,
        };
        let (mut step, loaded) = (steps.of(kind), steps.loaded);
        if self.version == Version::Three && self.chance.one_in(8) {
            let label = if matches!(kind, Kind::Polish | Kind::Redundance) { "@qed " } else { "" };
            step = format!("{label}{step}").replace(' ', self.chance.pick(&SPACES));
        }
        (step, loaded)
    }

    /// None is infinite.
    fn is_lower_bound(&self, bound: Option<&IBig>) -> bool {
        self.optimum.as_ref().is_none_or(|optimum| bound.is_some_and(|bound| bound <= optimum))
    }

    fn is_upper_bound(&self, bound: &IBig) -> bool {
        self.optimum.as_ref().is_some_and(|optimum| bound >= optimum)
    }

    fn could_be_false(&self) -> bool {
        !self.is_lower_bound(self.state.lower_bound().as_ref())
            || self.state.upper_bound().is_some_and(|(bound, _)| !self.is_upper_bound(&bound))
    }

    /// Clauses against `case` and what extends it, given that no assignment is in all of `sets`.
    fn refutation(&self, sets: &[Assignments], case: &[Literal]) -> String {
        let agreeing = case.iter().fold(Assignments::MAX, |set, literal| set & literal.solutions());
        let mut steps = String::new();
        if sets.iter().all(|set| set & agreeing != 0) {
            for value in [false, true] {
                steps += &self.refutation(sets, &[case, &[Literal { variable: case.len(), value }]].concat());
            }
        }
        steps + self.version.rup(Row::clause(case.iter().map(|literal| literal.negated()))).as_str()
    }

    fn lower_ending(&self) -> Ending {
        let bound = self.state.lower_bound();
        let is_true = self.is_lower_bound(bound.as_ref());
        let mut sets: Vec<Assignments> = self.state.known.iter().map(|known| known.solutions).collect();
        match (bound, &self.objective) {
            (None, Some(_)) => Ending(self.refutation(&sets, &[]), "BOUNDS INF INF".into(), is_true),
            (None, None) => Ending(self.refutation(&sets, &[]), "UNSAT".into(), is_true),
            (Some(_), None) => Ending(String::new(), "UNSAT".into(), self.optimum.is_none()),
            (Some(bound), Some(_)) => {
                let claim = self.state.objective.at_least(&bound);
                sets.push(!claim.solutions());
                let body = Body(self.refutation(&sets, &[]), Some("-1".into()));
                Ending(self.version.by_contradiction(claim, body), format!("BOUNDS {bound} INF"), is_true)
            }
        }
    }

    /// With a lower bound that needs no proof.
    fn upper_conclusion(&self, bound: &IBig) -> String {
        let least = self.state.objective.minimum(Assignments::MAX).unwrap().0;
        let lower = self.state.best.iter().fold(bound.min(&least), Ord::min);
        self.objective.as_ref().map_or("SAT".into(), |_| format!("BOUNDS {lower} {bound}"))
    }

    /// The upper bound rests on a logged solution.
    fn upper_ending(&self) -> Ending {
        let (bound, solution) = self.state.upper_bound().unwrap_or_default();
        let mut steps = String::new();
        if let Some(solution) = solution {
            let derived = self.state.known.iter().filter(|known| !known.is_core).map(|known| known.id);
            let literals = (0..ORDINARY_VARIABLES).map(|variable| Literal::under(solution, variable));
            steps += &self.version.plain(format!("del id {}", spaced(derived)));
            steps += &self.version.plain(format!("sol {}", spaced(literals)));
        }
        Ending(
            steps + self.version.rup(">= 0").as_str(),
            self.upper_conclusion(&bound),
            self.is_upper_bound(&bound),
        )
    }

    /// The conclusion lists a solution, which is true if each way of completing it is one.
    fn listed_ending(&mut self) -> Ending {
        let among = if self.chance.one_in(4) { 0 } else { self.solutions };
        let assignment = self.chance.member(among);
        let is_short = self.chance.rng.bool();
        let listed =
            (0..INPUT_VARIABLES).filter(|&variable| variable == 0 || !is_short || self.chance.one_in(3));
        let literals: Vec<Literal> = listed.map(|variable| Literal::under(assignment, variable)).collect();
        let completions = literals.iter().fold(Assignments::MAX, |set, literal| set & literal.solutions());
        let value = self.objective.clone().unwrap_or_default().minimum(1 << assignment).unwrap().0;
        let conclusion = format!("{} : {}", self.upper_conclusion(&value), spaced(literals));
        Ending(self.version.rup(">= 0"), conclusion, completions & !self.solutions == 0)
    }
}
