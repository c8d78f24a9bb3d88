//! Variable elimination, by Fourier and Motzkin: each row with a literal is added to each with its negation.
//!
//! That is exact over the integers if the variable has the coefficient 1 in one row of each pair (Pugh's
//! "exact shadow"). So one rule covers resolution on clauses, substitution of equivalent literals, aggregation
//! by an equation, slack variables and dual fixing. The new rows are implied, so no solution is lost.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::costs::Costs;
use super::extension::Extension;
use super::table::{has, Table};
use crate::base::effort::presolve as effort;
use crate::base::stop::Stop;
use crate::proof::constraint::{Constraint, Draft};
use crate::proof::Log;

/// A variable with more pairs of rows than this is left alone.
const PAIR_LIMIT: u64 = 400;
/// Clauses may become this long for the sake of having fewer. Otherwise the terms must not grow in number.
const CLAUSE_LIMIT: usize = 16;
/// A longer equation is not substituted into other rows, since that would hide their structure and its own.
const EQUATION_LIMIT: usize = 4;

/// A row of the variable that is tried.
struct Side {
    index: u32,
    row: Constraint,
    coefficient: Int,
    /// Whether it is among those that make the variable a function of others.
    defines: bool,
}

impl Side {
    fn is_binary_clause(&self) -> bool {
        self.row.terms.len() == 2 && self.row.is_at_most_one()
    }

    /// Whether it says anything once its literal is true.
    fn outlasts_literal(&self) -> bool {
        self.coefficient < self.row.degree
    }
}

/// The rows that would take the place of a variable's, as places among those.
#[derive(Default)]
struct Plan {
    pairs: Vec<(usize, usize)>,
    /// For the literal and for its negation: the rows that stay, without it.
    weakened: [Vec<usize>; 2],
}

pub struct Eliminator<'a> {
    pub log: &'a Log,
    pub table: &'a mut Table,
    pub costs: &'a mut Costs,
    pub extension: &'a mut Extension,
    /// By variable: whether a constraint outside the table needs it.
    pub is_frozen: &'a [bool],
    /// The table's work may go this far. Each row and variable that goes adds to it.
    pub earned: u64,
}

impl Eliminator<'_> {
    /// With `subsumption`, the two take turns for as long as each gives the other more to do.
    pub fn run(&mut self, subsumption: bool, stop: &Stop) {
        loop {
            let before = self.table.removed;
            self.sweep(stop);
            let after = self.table.removed;
            if subsumption && after > before && !stop.is_set() {
                self.table.remove_subsumed();
            }
            if self.table.removed == after {
                return;
            }
        }
    }

    /// The variables with the fewest pairs go first. One is tried again when its rows have changed.
    fn sweep(&mut self, stop: &Stop) {
        let positives = self.table.literals().filter(|literal| literal.is_positive());
        let mut queue: BinaryHeap<_> = positives.map(|each| Reverse((self.pairs(each), each))).collect();
        let mut is_queued = vec![true; queue.len() + 1];
        self.table.work += 20 * queue.len() as u64;
        while let Some(Reverse((pairs, positive))) = queue.pop() {
            if self.table.work > self.table.budget.min(self.earned) || stop.is_set() {
                return;
            }
            self.table.work += 20;
            if self.pairs(positive) > pairs {
                queue.push(Reverse((self.pairs(positive), positive)));
                continue;
            }
            is_queued[positive.variable()] = false;
            let is_frozen = self.is_frozen[positive.variable()];
            if !self.table.is_open(positive) || is_frozen || self.pairs(positive) > PAIR_LIMIT {
                continue;
            }
            for variable in self.eliminate(positive) {
                if !std::mem::replace(&mut is_queued[variable], true) {
                    let neighbour = Literal::new(variable, true);
                    queue.push(Reverse((self.pairs(neighbour), neighbour)));
                }
            }
        }
    }

    fn pairs(&self, literal: Literal) -> u64 {
        u64::from(self.table.count(literal)) * u64::from(self.table.count(!literal))
    }

    /// Eliminates the variable if that pays. Returns those whose rows have changed.
    fn eliminate(&mut self, positive: Literal) -> Vec<usize> {
        // The literal that is made true only where a row needs it.
        let is_rarer = self.table.count(positive) <= self.table.count(!positive);
        let is_chosen = self.costs.is_costly(positive) || (is_rarer && !self.costs.is_costly(!positive));
        let literal = if is_chosen { positive } else { !positive };
        let mut sides = [self.side(literal), self.side(!literal)];
        let is_costly = self.costs.is_costly(literal);
        // A cost can only pass to one other literal, or be saved.
        if is_costly && !sides[0].is_empty() && !sides[0].iter().any(Side::is_binary_clause) {
            return Vec::new();
        }
        self.table.work += sides.iter().flatten().map(|side| side.row.terms.len() as u64).sum::<u64>();
        let is_equation = self.mark_definition(literal, &mut sides);
        let needs: Vec<&Side> = match sides[0].iter().any(|side| side.defines) {
            true => sides[0].iter().filter(|side| side.defines).collect(),
            false => sides[0].iter().collect(),
        };
        if is_costly && (needs.len() > 1 || !needs.iter().all(|need| need.is_binary_clause())) {
            return Vec::new();
        }
        let Some(plan) = self.plan(literal, &sides, is_equation) else { return Vec::new() };
        if is_costly {
            self.costs.pass_on(literal, needs.first().map(|need| &need.row));
        }
        self.extension.push(literal, needs.iter().map(|need| need.row.inequality.clone()));
        self.carry_out(literal, &sides, plan);
        sides.iter().flatten().flat_map(|side| side.row.literals()).map(Literal::variable).collect()
    }

    fn side(&mut self, literal: Literal) -> Vec<Side> {
        self.table.work += 10 + 30 * u64::from(self.table.count(literal));
        let side = |(index, row): (u32, &Constraint)| {
            let coefficient = row.term_of(literal.variable()).expect("it is listed").0.clone();
            Side { index, row: row.clone(), coefficient, defines: false }
        };
        self.table.indexed_rows_with(literal).map(side).collect()
    }

    /// Finds an equation in which the variable has the coefficient 1, or else clauses that make it a
    /// conjunction. Pairs of two other rows are then implied, and pairs of two of these trivial.
    /// Returns whether it was an equation.
    fn mark_definition(&mut self, literal: Literal, sides: &mut [Vec<Side>; 2]) -> bool {
        let [with, without] = sides;
        self.table.work += 2 * (with.len() * without.len()) as u64;
        let pairs = (0..with.len()).flat_map(|first| (0..without.len()).map(move |second| (first, second)));
        let equation = pairs
            .filter(|&(first, second)| {
                with[first].coefficient.is_one() && with[first].row.is_converse_of(&without[second].row)
            })
            .min_by_key(|pair| with[pair.0].row.terms.len());
        if let Some((first, second)) = equation {
            (with[first].defines, without[second].defines) = (true, true);
        } else if !mark_conjunction(literal, with, without) {
            mark_conjunction(!literal, without, with);
        }
        equation.is_some()
    }

    /// None if the elimination is not exact, or makes the problem larger.
    fn plan(&mut self, literal: Literal, sides: &[Vec<Side>; 2], is_equation: bool) -> Option<Plan> {
        let all = || sides.iter().flatten();
        let (is_defined, is_clausal) =
            (all().any(|side| side.defines), all().all(|side| side.row.is_clause()));
        let is_long = |side: &Side| side.defines && side.row.terms.len() > EQUATION_LIMIT;
        if is_equation && all().any(is_long) && all().any(|side| !side.defines) {
            return None;
        }
        let (mut plan, mut sizes) = (Plan::default(), Vec::new());
        for (own, other) in [(0, 1), (1, 0)] {
            // The sum with an equation or a binary clause implies the row without its literal.
            let is_replaced = is_equation
                || sides[other].iter().any(|side| side.is_binary_clause() && side.defines == is_defined);
            for (place, side) in sides[own].iter().enumerate().filter(|entry| entry.1.outlasts_literal()) {
                if side.defines || !is_replaced {
                    plan.weakened[own].push(place);
                    sizes.push(side.row.terms.len() - 1);
                }
            }
        }
        let row_limit = all().count();
        for (first, with) in sides[0].iter().enumerate() {
            for (second, without) in sides[1].iter().enumerate() {
                if is_defined && with.defines == without.defines {
                    continue;
                }
                if !(with.coefficient.is_one() || without.coefficient.is_one()) || sizes.len() > row_limit {
                    return None;
                }
                self.table.work += 5 + 2 * (with.row.terms.len() + without.row.terms.len()) as u64;
                if let Some(size) = size_of_sum(literal, &with.row, &without.row) {
                    plan.pairs.push((first, second));
                    sizes.push(size);
                }
            }
        }
        let has_fewer_terms =
            sizes.iter().sum::<usize>() <= all().map(|side| side.row.terms.len()).sum::<usize>();
        let has_short_clauses = is_clausal && sizes.iter().all(|&size| size <= CLAUSE_LIMIT);
        (sizes.len() <= row_limit && (has_fewer_terms || has_short_clauses)).then_some(plan)
    }

    fn carry_out(&mut self, literal: Literal, sides: &[Vec<Side>; 2], plan: Plan) {
        let log = self.log;
        let sums = plan.pairs.into_iter().map(|(first, second)| {
            let (with, without) = (&sides[0][first], &sides[1][second]);
            Draft::sum(
                log,
                [(without.coefficient.clone(), &with.row), (with.coefficient.clone(), &without.row)],
            )
        });
        let weakened = plan.weakened.iter().zip(sides).flat_map(|(places, side)| {
            let is_gone = move |_: &Int, each: Literal| each.variable() == literal.variable();
            places.iter().map(move |&place| side[place].row.draft(log).weaken(is_gone))
        });
        let mut gone = 1 + sides[0].len() + sides[1].len();
        for draft in sums.chain(weakened).filter(|draft| !draft.inequality.is_trivial()) {
            gone -= 1;
            self.table.work += 150 + 30 * draft.inequality.terms.len() as u64;
            self.table.push(draft.tighten().finish_on_demand(log));
        }
        sides.iter().flatten().for_each(|side| drop(self.table.strike(side.index)));
        self.table.fix(literal);
        self.earned += effort::ELIMINATION_PER_FIND * gone as u64;
    }
}

/// Marks a clause in `with`, and binary clauses in `without` by which `literal` falsifies the rest of it.
fn mark_conjunction(literal: Literal, with: &mut [Side], without: &mut [Side]) -> bool {
    let falsifier = |without: &[Side], other: Literal| {
        without.iter().position(|side| side.is_binary_clause() && has(&side.row, !other))
    };
    for side in with.iter_mut().filter(|side| side.row.is_clause() && side.row.terms.len() > 1) {
        let others = side.row.literals().filter(|&other| other != literal);
        if let Some(places) = others.map(|other| falsifier(without, other)).collect::<Option<Vec<_>>>() {
            side.defines = true;
            places.into_iter().for_each(|place| without[place].defines = true);
            return true;
        }
    }
    false
}

/// At most how many terms are left when `literal` cancels. None for clauses whose resolvent is a tautology.
fn size_of_sum(literal: Literal, first: &Inequality, second: &Inequality) -> Option<usize> {
    let (mut size, mut rest) = (first.terms.len() + second.terms.len() - 1, second.literals().peekable());
    for own in first.literals() {
        while rest.next_if(|other| other.variable() < own.variable()).is_some() {}
        if let Some(other) = rest.next_if(|other| other.variable() == own.variable()) {
            if other != own && own != literal && first.is_clause() && second.is_clause() {
                return None;
            }
            size -= 1;
        }
    }
    Some(size)
}
