//! What a partial assignment leaves of a problem, over variables that are numbered afresh, and the search of it.

use certihs_checker::base::inequality::{Inequality, Objective, Term};
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::Neighbourhoods;
use crate::base::digits::Digits;
use crate::base::stop::Stop;
use crate::engine::{Engine, NoAdvisor, Outcome, Settings};
use crate::proof::constraint::Constraint;
use crate::proof::{Fact, Log};
use crate::zero_one_tree::{self, BranchAndCut};

const CUTOFF_KEY: u32 = 0;

pub enum Found {
    /// An assignment to the whole problem's variables.
    Solution(Vec<u8>),
    /// There is no solution below the cutoff here.
    Exhausted,
    Unknown,
}

pub struct Subproblem {
    engine: Engine,
    tree: Option<BranchAndCut>,
    /// With what the fixed variables cost.
    objective: Objective,
    below: Option<Int>,
    /// By own variable, the whole problem's.
    variables: Vec<usize>,
    /// By the whole problem's variable.
    values: Vec<u8>,
}

/// The digits that have a new number, with the lowest of them as the unit.
fn renumbered(digits: &Digits, numbers: &[usize]) -> Digits {
    let number = |digit: Literal| numbers.get(digit.variable()).copied().filter(|&number| number != 0);
    let open: Digits = digits
        .iter()
        .filter_map(|&(weight, digit)| Some((weight, Literal::new(number(digit)?, true))))
        .collect();
    open.iter().map(|&(weight, digit)| (weight / open[0].0, digit)).collect()
}

impl Subproblem {
    /// Under the trail of the `problem`'s engine. The search starts near `centre`.
    pub(super) fn new(
        problem: &Neighbourhoods,
        centre: &[u8],
        settings: Option<zero_one_tree::Settings>,
        seed: u64,
    ) -> Subproblem {
        let Neighbourhoods { engine: whole, rows, objective, integers, .. } = problem;
        let trail = &whole.trail;
        let is_free = |variable: &usize| trail.is_free(Literal::new(*variable, true));
        let (mut variables, mut numbers) = (vec![0], vec![0; whole.variable_end()]);
        for variable in (1..whole.variable_end()).filter(is_free) {
            numbers[variable] = variables.len();
            variables.push(variable);
        }
        let paid = |terms: &[Term]| {
            terms.iter().filter(|term| trail.is_true(term.1)).map(|term| &term.0).sum::<Int>()
        };
        let open = |terms: &[Term]| {
            let renumber = |term: &Term| {
                (term.0.clone(), Literal::new(numbers[term.1.variable()], term.1.is_positive()))
            };
            terms.iter().filter(|term| trail.is_free(term.1)).map(renumber).collect()
        };
        let objective = Objective {
            terms: open(&objective.terms),
            constant: &objective.constant + &paid(&objective.terms),
        };
        let mut engine = Engine::new(Log::unlogged_over(variables.len() - 1), Settings::default(), seed);
        let own_centre: Vec<u8> =
            variables.iter().map(|&variable| centre.get(variable).copied().unwrap_or(0)).collect();
        engine.prefer(
            (1..variables.len()).map(|variable| Literal::new(variable, own_centre[variable] != 0)),
            false,
        );
        engine.prefer(objective.terms.iter().map(|term| !term.1), false);
        let mut tree = settings.map(|settings| BranchAndCut::new(&mut engine, objective.clone(), settings));
        if let Some(tree) =
            tree.as_mut().filter(|_| settings.is_some_and(|settings| settings.integer_branching))
        {
            tree.set_integers(integers.iter().map(|digits| renumbered(digits, &numbers)).collect());
        }
        for row in rows {
            let degree = &row.degree - &paid(&row.terms);
            if degree.is_positive() {
                let constraint =
                    Constraint::new(Inequality { terms: open(&row.terms), degree }, Fact::Unlogged);
                engine.statistics.ticks += 100 + 10 * constraint.terms.len() as u64;
                engine.add(&constraint);
                tree.iter_mut().for_each(|tree| tree.add(constraint.clone()));
            }
        }
        tree.iter_mut().for_each(|tree| tree.follow(own_centre.clone()));
        let values =
            (0..whole.variable_end()).map(|variable| u8::from(trail.is_true(Literal::new(variable, true))));
        Subproblem { engine, tree, objective, below: None, variables, values: values.collect() }
    }

    pub fn ticks(&self) -> u64 {
        self.engine.statistics.ticks
    }

    pub fn has_crashed(&self) -> bool {
        self.tree.as_ref().is_some_and(|tree| tree.statistics().lp.has_crashed)
    }

    /// Goes on looking for a solution whose value is below `below`.
    pub fn search(&mut self, below: Option<Int>, ticks: u64, stop: &Stop) -> Found {
        let engine = &mut self.engine;
        if let Some(value) = below.as_ref().filter(|_| below != self.below) {
            let cutoff = Constraint::new(self.objective.below(value), Fact::Unlogged);
            engine.statistics.ticks += 40 * cutoff.terms.len() as u64;
            engine.replace(CUTOFF_KEY, &cutoff);
            self.tree.iter_mut().for_each(|tree| tree.set_cutoff(engine, Some(cutoff.clone())));
            self.below = below;
        }
        let outcome = match &mut self.tree {
            Some(tree) => engine.solve(tree, ticks, stop),
            None => engine.solve(&mut NoAdvisor, ticks, stop),
        };
        match outcome {
            Outcome::Satisfiable => {
                for (&variable, value) in self.variables.iter().zip(engine.model()).skip(1) {
                    self.values[variable] = value;
                }
                Found::Solution(self.values.clone())
            }
            Outcome::Unknown => Found::Unknown,
            Outcome::Unsatisfiable | Outcome::Cores(_) => Found::Exhausted,
        }
    }
}
