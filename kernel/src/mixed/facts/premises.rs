//! What a fact rests on, and the steps that state it.
//!
//! A fact is conditional. Each cutoff, and each batch of literals that the engine has fixed, opens a *case* within
//! the last one, and a fact holds in the latest case of its premises. So a fact of case 0 rests on the model alone.
//! Like any step of the proof, its line is written only once a written step needs it.

use std::sync::{Arc, Mutex};

use dashu_int::IBig;
use rustc_hash::FxHashSet;

use super::recipes::{Lasting, Recipe};
use super::text::{Line, NamedLiteral};
use super::{best_side, Facts, Multipliers, Row, LOWER, UPPER};
use crate::proof::{lock, Fact};

/// Why a row, a bound or a column's integrality holds. The default is that the model says so.
#[derive(Clone, Default)]
pub struct Origin {
    pub fact: Fact,
    pub(super) case: usize,
    pub lasting: Lasting,
}

impl From<Fact> for Origin {
    fn from(fact: Fact) -> Origin {
        Origin { fact, ..Origin::default() }
    }
}

#[derive(Clone, Default)]
struct Case {
    /// The line that defines its literal.
    definition: Fact,
    /// VeriPB's derivation of that literal.
    unit: Fact,
}

/// What the facts of all provers of one proof have in common, so that no name has two meanings.
pub(super) struct Shared {
    /// Each is within the one before.
    cases: Vec<Case>,
    row_count: usize,
}

impl Shared {
    pub fn new(row_count: usize) -> Arc<Mutex<Shared>> {
        Arc::new(Mutex::new(Shared { cases: vec![Case::default()], row_count }))
    }
}

#[derive(Default)]
pub struct Premises {
    facts: Vec<Fact>,
    addresses: FxHashSet<usize>,
    case: usize,
    recipes: Vec<Arc<Recipe>>,
    is_passing: bool,
}

impl Premises {
    /// Those of a fact that holds in this question only.
    pub fn passing(mut self) -> Premises {
        self.is_passing = true;
        self
    }

    pub fn add(&mut self, origin: &Origin) -> &mut Premises {
        self.case = self.case.max(origin.case);
        if origin.fact.address().is_some_and(|address| self.addresses.insert(address)) {
            self.facts.push(origin.fact.clone());
        }
        match &origin.lasting {
            Lasting::By(recipe) if !self.is_passing && self.addresses.insert(Arc::as_ptr(recipe).addr()) => {
                self.recipes.push(recipe.clone());
            }
            Lasting::Not => self.is_passing = true,
            _ => (),
        }
        self
    }

    pub fn add_rows(&mut self, facts: &Facts, multipliers: &Multipliers) -> &mut Premises {
        for row in multipliers.iter().map(|entry| &facts.rows[entry.0]) {
            self.add(&row.origin);
            row.condition
                .into_iter()
                .for_each(|condition| _ = self.add_bound(facts, condition.switch, condition.side()));
        }
        self
    }

    pub fn add_bound(&mut self, facts: &Facts, column: usize, side: usize) -> &mut Premises {
        self.add(&facts.bound_origins[column][side])
    }

    pub fn add_range(&mut self, facts: &Facts, column: usize) -> &mut Premises {
        self.add_bound(facts, column, LOWER).add_bound(facts, column, UPPER)
    }

    /// The bounds at which these terms are largest.
    pub fn add_best_bounds<'a>(
        &mut self,
        facts: &Facts,
        terms: impl IntoIterator<Item = &'a (usize, IBig)>,
    ) -> &mut Premises {
        terms.into_iter().fold(self, |premises, term| premises.add_bound(facts, term.0, best_side(&term.1)))
    }

    pub fn add_integrality(&mut self, facts: &Facts, column: usize) -> &mut Premises {
        self.add(&facts.integrality_origins[column])
    }
}

impl Facts {
    /// A new name. Until a row gets it, it has no terms and no sides, and so have those of other provers.
    pub fn reserve_row(&mut self) -> usize {
        let mut shared = lock(&self.shared);
        shared.row_count += 1;
        self.rows.resize(shared.row_count, self.no_row.clone());
        shared.row_count - 1
    }

    /// Leaves out the names below this one.
    pub fn skip_names(&mut self, end: usize) {
        let mut shared = lock(&self.shared);
        shared.row_count = shared.row_count.max(end);
    }

    /// Takes another prover's row.
    pub fn adopt_row(&mut self, name: usize, row: Arc<Row>) {
        self.rows.resize(self.rows.len().max(name + 1), self.no_row.clone());
        self.rows[name] = row;
    }

    /// The premises with the definition of their case.
    fn all_of(&self, Premises { mut facts, case, .. }: Premises) -> Vec<Fact> {
        facts.push(lock(&self.shared).cases[case].definition.clone());
        facts
    }

    /// A fact for the lemma checker alone. `line` spells it in a case, and `row` is the one that it names.
    pub fn state(
        &self,
        mut premises: Premises,
        row: Option<usize>,
        line: impl FnOnce(usize) -> Line,
    ) -> Origin {
        let (case, lasts) = (premises.case, self.has_recipes && !premises.is_passing);
        let text = if lasts || self.log.is_logging() { line(case).0 } else { String::new() };
        let recipes = std::mem::take(&mut premises.recipes);
        let recipe = lasts.then(|| Arc::new(Recipe::Line { text: text.clone(), row, premises: recipes }));
        let fact = if self.log.is_logging() {
            self.log.lemma(text, row, self.all_of(premises))
        } else {
            Fact::Unlogged
        };
        Origin { fact, case, lasting: recipe.map_or(Lasting::Not, Lasting::By) }
    }

    /// A core of this `degree`. VeriPB's formula has it under the literal of its case, and a step takes that off,
    /// so that the engine need not know of cases. Precondition: the log is logging.
    pub fn state_core(
        &self,
        premises: Premises,
        degree: i64,
        statement: impl FnOnce(usize) -> Line,
        sum: Arc<str>,
    ) -> Fact {
        let case = premises.case;
        let core = self.log.core(statement(case).0, sum, self.all_of(premises));
        if case == 0 {
            return core;
        }
        let mut derivation = self.log.derivation();
        derivation.push(&core).push(&lock(&self.shared).cases[case].unit).multiply(degree).add();
        self.log.polish(&mut derivation)
    }

    /// Opens the case that these literals hold. Each comes with VeriPB's unit for it.
    pub fn assume(&mut self, literals: &[(NamedLiteral, Fact)], mut premises: Premises) -> Origin {
        if !self.log.is_logging() {
            return Origin { lasting: Lasting::Not, ..Origin::default() };
        }
        let cases = &mut lock(&self.shared).cases;
        let (parent, case) = (cases.len() - 1, cases.len());
        premises.facts.push(cases[parent].definition.clone());
        let line = Line::case(case, parent, literals.iter().map(|entry| entry.0));
        let definition = self.log.core(line.0, Arc::default(), premises.facts);
        let parent_unit = (parent > 0).then(|| &cases[parent].unit);
        let units = literals.iter().map(|entry| &entry.1).chain(parent_unit);
        let mut derivation = self.log.derivation();
        derivation.push(&definition).add_sum(units.map(|unit| (1_i64.into(), unit)));
        cases.push(Case { definition, unit: self.log.polish_on_demand(&mut derivation) });
        Origin { fact: Fact::Unlogged, case, lasting: Lasting::Not }
    }
}
