//! What VeriPB believes after the steps so far.

use std::rc::Rc;

use dashu_int::IBig;
use veripb::verifier::Verifier;
use veripb_formula::prelude::ToPrettyString;

use super::rows::{Assignments, Row};

pub struct Known {
    pub id: usize,
    pub row: Rc<Row>,
    pub solutions: Assignments,
    pub is_core: bool,
}

#[derive(Default)]
pub struct State {
    /// The live constraints.
    pub known: Vec<Known>,
    pub next_id: usize,
    /// Zero if there is none.
    pub objective: Row,
    /// The least value that was logged, and the least that counts as an upper bound.
    pub best: Option<IBig>,
    pub best_valid: Option<IBig>,
    pub were_deletions_checked: bool,
}

impl State {
    /// Precondition: the verifier has run the steps of this state, and then some more.
    pub fn after(&self, Verifier { context, database, .. }: &Verifier) -> State {
        let live = database.entries.iter().enumerate().filter_map(|(id, entry)| Some((id, entry.as_ref()?)));
        let known = live.map(|(id, entry)| {
            let is_core = entry.is_core_constraint_id(id);
            if let Some(old) = self.known.iter().find(|old| old.id == id) {
                return Known { row: old.row.clone(), is_core, ..*old };
            }
            let row = Row::parse(&entry.to_pretty_string(&context.var_names));
            Known { id, solutions: row.solutions(), row: Rc::new(row), is_core }
        });
        let objective = context.objective.as_ref().map(|costs| costs.to_pretty_string(&context.var_names));
        let [best, best_valid] = [&context.best_objective_value, &context.best_valid_objective_value]
            .map(|value| value.as_ref().map(|value| value.to_string().parse().unwrap()));
        State {
            known: known.collect(),
            next_id: database.len(),
            objective: objective.map(|text| Row::parse(&text)).unwrap_or_default(),
            best,
            best_valid,
            were_deletions_checked: context.args.checked_deletion,
        }
    }

    pub fn solutions(&self) -> Assignments {
        self.known.iter().fold(Assignments::MAX, |set, known| set & known.solutions)
    }

    pub fn core_solutions(&self) -> Assignments {
        self.known
            .iter()
            .filter(|known| known.is_core)
            .fold(Assignments::MAX, |set, known| set & known.solutions)
    }

    /// The best lower bound that VeriPB can be brought to accept. None is infinite.
    pub fn lower_bound(&self) -> Option<IBig> {
        let least = self.objective.minimum(self.solutions()).map(|least| least.0);
        least.into_iter().chain(self.best.clone()).min()
    }

    /// The same for an upper bound that rests on a logged solution, with the solution if that is still due.
    pub fn upper_bound(&self) -> Option<(IBig, Option<usize>)> {
        let counts =
            |value: &IBig| self.were_deletions_checked && self.best.as_ref().is_none_or(|best| value < best);
        match self.objective.minimum(self.core_solutions()).filter(|least| counts(&least.0)) {
            Some((value, solution)) => Some((value, Some(solution))),
            None => Some((self.best_valid.clone()?, None)),
        }
    }
}
