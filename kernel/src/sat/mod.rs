//! CaDiCaL as an incremental engine. Each clause that it gets or derives is a fact of the proof.

pub mod encodings;
mod tracer;

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use cadical_sys::{CaDiCal, Status, Terminator};
use certihs_checker::base::literal::Literal;

use crate::base::effort::sat as effort;
use crate::base::stop::Stop;
use crate::proof::constraint::Constraint;
use crate::proof::Log;
use encodings::{Clause, Encoder};
use tracer::Tracer;

/// These need more than unit propagation to be checked: they add variables or remove solutions.
const UNLOGGED_TECHNIQUES: [&str; 4] = ["factor", "block", "cover", "condition"];
/// CaDiCaL takes seeds up to here.
const SEED_LIMIT: u64 = 2_000_000_000;

pub enum Outcome {
    /// `Sat::model` satisfies the constraints and assumptions.
    Satisfiable,
    /// A clause of negated assumptions, which is empty if there is no solution at all.
    Core(Constraint),
    /// The budget ran out or the search was stopped. What was learned stays.
    Unknown,
}

/// How a constraint is going to be used.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Once,
    /// Other bounds on the same sum will follow, and share its encoding.
    Incremental,
}

#[derive(Clone, Copy, Default)]
pub struct Statistics {
    pub ticks: u64,
    pub conflicts: u64,
    pub clauses: u64,
}

impl Terminator for Stop {
    fn terminated(&mut self) -> bool {
        self.is_set()
    }
}

pub struct Sat {
    pub log: Log,
    pub statistics: Statistics,
    solver: CaDiCal,
    tracer: Rc<RefCell<Tracer>>,
    encoder: Encoder,
    /// Encoding is work too, so it waits for a budget.
    waiting: VecDeque<(Constraint, Use)>,
    /// By variable: CaDiCaL's number, or 0. Other engines' definitions would leave gaps in the proof's.
    numbers: Vec<i32>,
    /// The variables that the caller has named, and so a model has to assign.
    named: Vec<usize>,
    is_named: Vec<bool>,
    forced_phases: Vec<i32>,
}

// SAFETY: CaDiCaL keeps no state outside its object, and both owners of the tracer are inside this struct. All
// that reaches either takes `&mut self`.
unsafe impl Send for Sat {}
unsafe impl Sync for Sat {}

impl Sat {
    /// With `is_incremental` it expects many short calls under assumptions.
    pub fn new(log: Log, seed: u64, is_incremental: bool) -> Sat {
        let mut solver = CaDiCal::new();
        UNLOGGED_TECHNIQUES.iter().for_each(|name| assert!(solver.set(name, 0)));
        solver.set("seed", (seed % SEED_LIMIT) as i32);
        if is_incremental {
            // Each call would start with several passes over all variables.
            solver.set("lucky", 0);
            // It keeps its trail for the assumptions that stay.
            solver.set("ilb", 2);
        }
        // Also with logging off, since keeping antecedents has a say in its search.
        let tracer = Rc::new(RefCell::new(Tracer::new(log.clone())));
        solver.connect_proof_tracer1(tracer.clone(), true, false);
        Sat {
            encoder: Encoder::new(log.clone()),
            log,
            statistics: Statistics::default(),
            solver,
            tracer,
            waiting: VecDeque::new(),
            numbers: Vec::new(),
            named: Vec::new(),
            is_named: Vec::new(),
            forced_phases: Vec::new(),
        }
    }

    pub fn add(&mut self, constraints: Vec<Constraint>, usage: Use) {
        self.name(constraints.iter().flat_map(|constraint| constraint.literals()));
        self.waiting.extend(constraints.into_iter().map(|constraint| (constraint, usage)));
    }

    /// Keeps the variables from being eliminated, which would have to be undone when they are assumed.
    pub fn freeze(&mut self, literals: &[Literal]) {
        self.name(literals.iter().copied());
        for &literal in literals {
            let number = self.number(literal);
            self.solver.freeze(number);
        }
    }

    /// From now on, decisions make these literals true. Those of the last call are free again.
    pub fn force_phases(&mut self, literals: &[Literal]) {
        self.forced_phases.drain(..).for_each(|number| self.solver.unphase(number));
        for &literal in literals {
            if self.is_named.get(literal.variable()) == Some(&true) {
                let number = self.number(literal);
                self.solver.phase(number);
                self.forced_phases.push(number);
            }
        }
        self.statistics.ticks += effort::PER_LITERAL * literals.len() as u64;
    }

    /// New variables are numbered in the proof's order, which CaDiCaL's first decisions follow.
    fn name(&mut self, literals: impl Iterator<Item = Literal>) {
        let first = self.named.len();
        for variable in literals.map(Literal::variable) {
            if variable >= self.is_named.len() {
                self.is_named.resize(variable + 1, false);
            }
            if !std::mem::replace(&mut self.is_named[variable], true) {
                self.named.push(variable);
            }
        }
        self.named[first..].sort_unstable();
        for index in first..self.named.len() {
            self.number(Literal::new(self.named[index], true));
        }
    }

    fn number(&mut self, literal: Literal) -> i32 {
        if literal.variable() >= self.numbers.len() {
            self.numbers.resize(literal.variable() + 1, 0);
        }
        let number = &mut self.numbers[literal.variable()];
        if *number == 0 {
            *number = self.tracer.borrow_mut().add_variable(literal.variable());
        }
        if literal.is_positive() {
            *number
        } else {
            -*number
        }
    }

    fn add_clause(&mut self, Clause { literals, fact }: Clause) {
        let numbers: Vec<i32> = literals.iter().map(|&literal| self.number(literal)).collect();
        self.tracer.borrow_mut().expect(&numbers, fact);
        self.solver.clause6(&numbers);
        self.statistics.clauses += 1;
        self.statistics.ticks += effort::PER_CLAUSE + effort::PER_LITERAL * numbers.len() as u64;
    }

    /// Returns whether CaDiCaL has all the constraints now.
    fn encode_waiting(&mut self, tick_limit: u64, stop: &Stop) -> bool {
        while self.statistics.ticks < tick_limit && !stop.is_set() {
            let Some((constraint, usage)) = self.waiting.pop_front() else { break };
            let encoding = self.encoder.encode(&constraint, usage);
            self.statistics.ticks += effort::PER_DEFINITION * encoding.variables.len() as u64;
            encoding.clauses.into_iter().for_each(|clause| self.add_clause(clause));
            if usage == Use::Incremental {
                for literal in encoding.variables {
                    let number = self.number(literal);
                    self.solver.freeze(number);
                }
            }
        }
        self.waiting.is_empty()
    }

    /// CaDiCaL's own count of its search, in our ticks. Its inprocessing takes a fixed share beside that.
    fn search_ticks(&mut self) -> u64 {
        let count = |name| self.solver.get_statistic_value(name) as u64;
        self.statistics.conflicts = count("conflicts");
        effort::PER_OWN_TICK * count("ticks") + effort::PER_PROPAGATION * count("propagations")
    }

    /// Precondition: no literal is assumed with its negation.
    pub fn solve(&mut self, assumptions: &[Literal], ticks: u64, stop: &Stop) -> Outcome {
        let tick_limit = self.statistics.ticks.saturating_add(ticks);
        if !self.encode_waiting(tick_limit, stop) {
            return Outcome::Unknown;
        }
        self.name(assumptions.iter().copied());
        for &literal in assumptions {
            let number = self.number(literal);
            self.solver.assume(number);
        }
        let own_ticks = tick_limit.saturating_sub(self.statistics.ticks) / effort::PER_OWN_TICK;
        self.solver.limit("ticks", i32::try_from(own_ticks.max(1)).unwrap_or(i32::MAX));
        self.solver.connect_terminator(stop.clone());
        let before = self.search_ticks();
        let status = self.solver.solve();
        self.statistics.ticks += self.search_ticks() - before;
        self.statistics.ticks += effort::CALL_TICKS + effort::PER_ASSUMPTION * assumptions.len() as u64;
        if status == Status::UNSATISFIABLE {
            // Only this makes it derive the core.
            self.solver.conclude();
        }
        let mut tracer = self.tracer.borrow_mut();
        assert!(tracer.is_whole(), "CaDiCaL made a step that cannot be logged");
        match status {
            Status::SATISFIABLE => {
                self.statistics.ticks += effort::MODEL_PER_VARIABLE * tracer.variable_count() as u64;
                Outcome::Satisfiable
            }
            Status::UNSATISFIABLE => Outcome::Core(tracer.take_core()),
            Status::UNKNOWN => Outcome::Unknown,
        }
    }

    /// None unless the last call found one, and nothing has been changed since.
    pub fn model(&mut self) -> Option<Vec<u8>> {
        if self.solver.status() != Status::SATISFIABLE {
            return None;
        }
        let mut model = vec![0; self.is_named.len().max(1)];
        for &variable in &self.named {
            model[variable] = u8::from(self.solver.val(self.numbers[variable]) > 0);
        }
        Some(model)
    }

    /// The units that it has derived since the last call, but for those on variables of its encodings.
    pub fn take_units(&mut self) -> Vec<Constraint> {
        let mut units = self.tracer.borrow_mut().take_units();
        units.retain(|unit| self.is_named.get(unit.last_variable()) == Some(&true));
        units
    }
}
