//! CaDiCaL's derivations as steps of the proof. A clause with its antecedents is one hinted propagation.

use cadical_sys::ProofTracer;
use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashMap;

use crate::proof::constraint::Constraint;
use crate::proof::{Fact, Log};

/// Its methods are called from C++, where a panic would abort the process.
pub struct Tracer {
    log: Log,
    /// By CaDiCaL's number, from 1: the proof's variable.
    variables: Vec<u32>,
    /// By CaDiCaL's clause ID. Empty when logging is off.
    facts: FxHashMap<i64, Fact>,
    /// Clauses that elimination has put aside. They come back if their variables are used again.
    eliminated: FxHashMap<i64, Fact>,
    /// The fact of the clause that is being added.
    expected: Fact,
    units: Vec<Constraint>,
    core: Option<Constraint>,
    refutation: Option<Constraint>,
    is_whole: bool,
    literals: Vec<Literal>,
    hints: Vec<Fact>,
}

impl Tracer {
    pub fn new(log: Log) -> Tracer {
        Tracer {
            log,
            variables: vec![0],
            facts: FxHashMap::default(),
            eliminated: FxHashMap::default(),
            expected: Fact::Unlogged,
            units: Vec::new(),
            core: None,
            refutation: None,
            is_whole: true,
            literals: Vec::new(),
            hints: Vec::new(),
        }
    }

    /// Returns its number.
    pub fn add_variable(&mut self, variable: usize) -> i32 {
        self.variables.push(variable as u32);
        self.variable_count() as i32
    }

    pub fn variable_count(&self) -> usize {
        self.variables.len() - 1
    }

    /// Comes before CaDiCaL gets the clause.
    pub fn expect(&mut self, clause: &[i32], fact: Fact) {
        if clause.is_empty() {
            self.refutation = Some(Constraint::new(Inequality::cardinality([], 1), fact.clone()));
        }
        self.expected = fact;
    }

    /// Whether every step so far was one by propagation, from known clauses over known variables.
    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    /// Precondition: CaDiCaL has concluded that the assumptions cannot hold.
    pub fn take_core(&mut self) -> Constraint {
        let core = self.core.take();
        self.refutation.clone().or(core).expect("CaDiCaL derives its core")
    }

    pub fn take_units(&mut self) -> Vec<Constraint> {
        std::mem::take(&mut self.units)
    }

    /// Leaves the clause in `literals`.
    fn derive(&mut self, clause: &[i32], antecedents: &[i64]) -> Fact {
        self.literals.clear();
        for &number in clause {
            match self.variables.get(number.unsigned_abs() as usize) {
                Some(&variable) => self.literals.push(Literal::new(variable as usize, number > 0)),
                None => self.is_whole = false,
            }
        }
        if self.log.is_logging() {
            self.hints.extend(antecedents.iter().filter_map(|id| self.facts.get(id).cloned()));
            self.is_whole &= self.hints.len() == antecedents.len();
        }
        self.log.cardinality(&self.literals, 1, &mut self.hints)
    }

    fn last_clause(&mut self, fact: Fact) -> Constraint {
        self.literals.sort_unstable();
        self.literals.dedup();
        Constraint::new(Inequality::cardinality(self.literals.iter().copied(), 1), fact)
    }

    fn keep(&mut self, id: i64, fact: Fact) {
        if self.log.is_logging() {
            self.facts.insert(id, fact);
        }
    }
}

impl ProofTracer for Tracer {
    fn add_original_clause(&mut self, id: i64, _: bool, _: &[i32], restored: bool) {
        let fact =
            if restored { self.eliminated.remove(&id) } else { Some(std::mem::take(&mut self.expected)) };
        if let Some(fact) = fact {
            self.keep(id, fact);
        }
    }

    fn add_derived_clause(&mut self, id: i64, _: bool, witness: i32, clause: &[i32], antecedents: &[i64]) {
        self.is_whole &= witness == 0;
        let fact = self.derive(clause, antecedents);
        match clause.len() {
            0 => self.refutation = Some(self.last_clause(fact.clone())),
            1 => {
                let unit = self.last_clause(fact.clone());
                self.units.push(unit);
            }
            _ => (),
        }
        self.keep(id, fact);
    }

    fn delete_clause(&mut self, id: i64, _: bool, _: &[i32]) {
        self.facts.remove(&id);
    }

    fn weaken_minus(&mut self, id: i64, _: &[i32]) {
        if let Some(fact) = self.facts.get(&id) {
            self.eliminated.insert(id, fact.clone());
        }
    }

    fn add_assumption_clause(&mut self, _: i64, clause: &[i32], antecedents: &[i64]) {
        let fact = self.derive(clause, antecedents);
        self.core = Some(self.last_clause(fact));
    }

    fn strengthen(&mut self, _: i64) {}
    fn finalize_clause(&mut self, _: i64, _: &[i32]) {}
    fn add_assumption(&mut self, _: i32) {}
    fn add_constraint(&mut self, _: &[i32]) {}
    fn reset_assumptions(&mut self) {}
    fn conclude_sat(&mut self, _: i32, _: &[i32]) {}
    fn conclude_unsat(&mut self, _: i32, _: &[i64]) {}
    fn conclude_unknown(&mut self, _: &[i32]) {}
}
