//! A first solution by fix-and-propagate: decisions follow a fixed rule that ignores the objective, and conflicts
//! are learned from.

use std::ops::Range;
use std::sync::Arc;

use certihs_checker::base::inequality::{Inequality, Objective};
use certihs_checker::base::literal::Literal;

use super::Found;
use crate::base::digits::{depths, integers};
use crate::base::stop::Stop;
use crate::engine::{Advice, Advisor, Engine, Outcome, Settings};
use crate::proof::constraint::Constraint;
use crate::proof::{Fact, Log};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    /// Each variable at its least value. Integers go first, each after those that bound it from below; single
    /// variables often only switch rows over them. The objective's go late, since they often only measure the others.
    Lowest,
    /// Each variable goes the way that the rows want more, the most lopsided first.
    Locks,
}

/// Decides the first free literal of a list.
#[derive(Default)]
struct InOrder {
    literals: Vec<Literal>,
    /// By level: all literals before this place are assigned there.
    places: Vec<usize>,
}

impl Advisor for InOrder {
    fn advise(&mut self, engine: &mut Engine, _: u64) -> Advice {
        self.places.truncate(engine.trail.level() as usize + 1);
        let start = self.places.last().copied().unwrap_or(0);
        let skipped = self.literals[start..].iter().take_while(|&&each| !engine.trail.is_free(each)).count();
        engine.statistics.ticks += skipped as u64;
        self.places.resize(engine.trail.level() as usize, start);
        self.places.push(start + skipped);
        self.literals.get(start + skipped).map_or(Advice::Nothing, |&literal| Advice::Branch(literal))
    }

    fn allows_restarts(&self) -> bool {
        false
    }
}

pub struct Construction {
    engine: Engine,
    rows: Vec<Arc<Inequality>>,
    /// By variable.
    has_cost: Vec<bool>,
    order: InOrder,
}

impl Construction {
    pub fn new(rows: Vec<Arc<Inequality>>, objective: &Objective) -> Construction {
        let mut engine = Engine::new(Log::unlogged(), Settings::default(), 0);
        for row in &rows {
            engine.add(&Constraint { inequality: row.clone(), fact: Fact::Unlogged });
            engine.statistics.ticks += 100 + 10 * row.terms.len() as u64;
        }
        engine.make_room_for(objective.terms.last().map_or(0, |term| term.1.variable()));
        let mut has_cost = vec![false; engine.variable_end()];
        objective.terms.iter().for_each(|term| has_cost[term.1.variable()] = true);
        Construction { engine, rows, has_cost, order: InOrder::default() }
    }

    pub fn ticks(&self) -> u64 {
        self.engine.statistics.ticks
    }

    /// Starts again from the root. What was learned stays.
    pub fn follow(&mut self, rule: Rule) {
        let literals = match rule {
            Rule::Lowest => self.lowest_values(),
            Rule::Locks => self.least_locked_values(),
        };
        self.engine.backtrack(0);
        // Going through an integer's values takes many cheap conflicts.
        self.engine.settings.clausal_learning = rule == Rule::Lowest;
        self.engine.statistics.ticks += self.rows.iter().map(|row| 2 * row.terms.len() as u64).sum::<u64>();
        self.order = InOrder { literals, places: Vec::new() };
    }

    fn lowest_values(&self) -> Vec<Literal> {
        let sums = self.rows.iter().map(|row| &row.terms[..]);
        let integers = integers(sums, self.engine.variable_end());
        let depths = depths(&integers, &self.rows);
        let mut order: Vec<(usize, Range<usize>)> = depths.into_iter().zip(integers).collect();
        order.sort_by_key(|(depth, digits)| (digits.len() == 1, *depth, self.has_cost[digits.start]));
        let variables = order.into_iter().flat_map(|entry| entry.1.rev());
        let used = variables.filter(|&variable| self.engine.order.active[variable]);
        used.map(|variable| Literal::new(variable, false)).collect()
    }

    fn least_locked_values(&self) -> Vec<Literal> {
        let mut wishes = vec![0.0; self.engine.variable_end()];
        for row in &self.rows {
            let slack = (&row.total() - &row.degree).to_f64().max(1.0);
            for (coefficient, literal) in &row.terms {
                let need = (coefficient.to_f64() / slack).min(1.0);
                wishes[literal.variable()] += if literal.is_positive() { need } else { -need };
            }
        }
        let mut variables: Vec<usize> =
            (1..wishes.len()).filter(|&each| self.engine.order.active[each]).collect();
        variables.sort_by(|&left, &right| f64::total_cmp(&wishes[right].abs(), &wishes[left].abs()));
        variables.into_iter().map(|variable| Literal::new(variable, wishes[variable] > 0.0)).collect()
    }

    pub fn search(&mut self, ticks: u64, stop: &Stop) -> Found {
        match self.engine.solve(&mut self.order, ticks, stop) {
            Outcome::Satisfiable => Found::Solution(self.engine.model()),
            Outcome::Unknown => Found::Unknown,
            Outcome::Unsatisfiable | Outcome::Cores(_) => Found::Exhausted,
        }
    }
}
