//! Branch and bound by local cores: disjoint cores that propagation finds at a node bound the objective there.
//!
//! The bound is a constraint such as the cutoff. Its open literals are assumed true one after another. Each
//! conflict gives a core, whose least weight comes off the bound's slack. The proof is the sum of the bound
//! and the cores.

use std::cmp::Reverse;

use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::local_core::{Cause, LocalCore};
use super::store::Slot;
use super::{Advice, Advisor, Engine};
use crate::base::effort::lookahead as effort;
use crate::proof::constraint::Constraint;
use crate::proof::Fact;

/// A bound with a larger total is not used.
const TOTAL_BITS: u64 = 61;
/// Nodes are in classes by their slack, so many to each doubling of it.
const CLASSES_PER_BIT: f64 = 4.0;
/// A node gets a lookahead with the least chance, and so many times the rate at which its class is pruned.
const LEAST_CHANCE: f64 = 0.02;
const CHANCE_PER_RATE: f64 = 3.0;
/// The weight of the last outcome in such a rate.
const RATE_WEIGHT: f64 = 0.05;

fn class_of(slack: i64) -> usize {
    (CLASSES_PER_BIT * (slack.max(0) as f64 + 1.0).log2()) as usize
}

/// By class: how often a method has lately pruned.
#[derive(Default)]
struct Rates(Vec<f64>);

impl Rates {
    fn wants_try(&mut self, class: usize, engine: &mut Engine) -> bool {
        self.0.resize(self.0.len().max(class + 1), 1.0);
        engine.random.f64() < LEAST_CHANCE + CHANCE_PER_RATE * self.0[class]
    }

    fn note(&mut self, class: usize, has_pruned: bool) {
        self.0[class] += RATE_WEIGHT * (f64::from(has_pruned) - self.0[class]);
    }
}

#[derive(Default)]
pub struct Lookahead {
    /// Its fact and its degree.
    bound: Option<(Fact, i64)>,
    /// The bound's terms, by falling weight.
    terms: Vec<(i64, Literal)>,
    /// By literal: the weight that no core has taken. Invariant: 0 between nodes.
    weights: Vec<i64>,
    /// The free literals of the bound, in the order that they are assumed.
    open: Vec<Literal>,
    /// By level above the node: the place of its literal in `open`.
    places: Vec<usize>,
    /// With their weights. Only the first `core_count` are this node's; the others are kept for their memory.
    cores: Vec<(i64, LocalCore)>,
    core_count: usize,
    /// Where the search for this node's cores ends.
    tick_limit: u64,
    rates: Rates,
    /// Those of failed literals, by the slack that propagation leaves.
    failing_rates: Rates,
    pub nodes: u64,
    /// Those of them that it has pruned.
    pub conflicts: u64,
}

impl Lookahead {
    /// Precondition: the engine has the constraint too, and learns clauses only.
    pub fn set_bound(&mut self, engine: &mut Engine, bound: Option<&Constraint>) {
        let bound = bound.filter(|bound| bound.total().bits().max(bound.degree.bits()) <= TOTAL_BITS);
        let small = |number: &Int| number.to_i64().expect("the total fits");
        self.bound = bound.map(|bound| (bound.fact.clone(), small(&bound.degree)));
        self.terms =
            bound.iter().flat_map(|bound| &bound.terms).map(|term| (small(&term.0), term.1)).collect();
        self.terms.sort_by_key(|term| Reverse(term.0));
        engine.make_room_for(bound.map_or(0, |bound| bound.last_variable()));
    }

    /// Decides `literal`. Returns what is then wrong: a conflict, or a false literal that has weight.
    fn try_literal(&self, engine: &mut Engine, literal: Literal) -> Option<Cause> {
        engine.probe(literal).map(Cause::Conflict).or_else(|| {
            let mut falsified = engine.trail.implied().iter().map(|&each| !each);
            falsified.find(|each| self.weights[each.index()] > 0).map(Cause::False)
        })
    }

    fn next_core(&mut self) -> &mut LocalCore {
        if self.core_count == self.cores.len() {
            self.cores.push(Default::default());
        }
        &mut self.cores[self.core_count].1
    }

    /// Assumes the open literals from place `first` on, until that gives the next core.
    fn find_by_propagation(&mut self, engine: &mut Engine, node: u32, first: usize) -> bool {
        for place in first..self.open.len() {
            let literal = self.open[place];
            if self.weights[literal.index()] > 0 && engine.trail.is_free(literal) {
                self.places.push(place);
                if let Some(cause) = self.try_literal(engine, literal) {
                    self.next_core().trace(engine, cause, node);
                    return true;
                }
            }
        }
        false
    }

    /// With all open literals assumed, looks for a variable that fails both ways. Takes those that it tries
    /// off `variables`.
    fn find_by_failed_literals(&mut self, engine: &mut Engine, node: u32, variables: &mut Vec<u32>) -> bool {
        let top = engine.trail.level();
        let mut is_found = false;
        while !is_found && engine.statistics.ticks < self.tick_limit {
            let Some(variable) = variables.pop() else { break };
            let literal = engine.phase(variable as usize);
            if !engine.trail.is_free(literal) {
                continue;
            }
            if let Some(cause) = self.try_literal(engine, !literal) {
                self.next_core().trace(engine, cause, node);
                engine.undo(top);
                if let Some(cause) = self.try_literal(engine, literal) {
                    self.next_core().resolve(engine, literal, cause, node);
                    is_found = true;
                }
            }
            engine.undo(top);
        }
        is_found
    }

    /// Takes the least weight off the next core's literals, and stops assuming those that have none left.
    /// Returns that weight, and the place in `open` from which to go on.
    fn take_core(&mut self, engine: &mut Engine, node: u32) -> (i64, usize) {
        let (weight, core) = &mut self.cores[self.core_count];
        self.core_count += 1;
        // Without any, the node has no solution at all.
        *weight =
            core.assumed.iter().map(|literal| self.weights[literal.index()]).min().unwrap_or(1 << TOTAL_BITS);
        // The last level goes in any case, since it may have the conflict.
        let mut level = engine.trail.level().max(node + 1);
        for &literal in &core.assumed {
            self.weights[literal.index()] -= *weight;
            if self.weights[literal.index()] == 0 {
                level = level.min(engine.trail.level_of(literal));
            }
        }
        engine.undo(level - 1);
        let place = self.places.drain((level - 1 - node) as usize..).next();
        (*weight, place.unwrap_or(self.open.len()))
    }

    /// Takes cores off `slack` until it is negative or propagation finds no more. Returns what is left of it.
    fn exhaust_propagation(
        &mut self,
        engine: &mut Engine,
        node: u32,
        mut slack: i64,
        mut place: usize,
    ) -> i64 {
        while slack >= 0
            && engine.statistics.ticks < self.tick_limit
            && self.find_by_propagation(engine, node, place)
        {
            let (weight, next) = self.take_core(engine, node);
            (slack, place) = (slack - weight, next);
        }
        slack
    }

    /// The same with failed literals.
    fn exhaust_failed_literals(&mut self, engine: &mut Engine, node: u32, mut slack: i64) -> i64 {
        let mut variables = engine.order.by_activity(|variable| {
            !engine.order.postponed[variable] && engine.trail.is_free(Literal::new(variable, true))
        });
        engine.statistics.ticks += (engine.variable_end() + 10 * variables.len()) as u64;
        while slack >= 0 && self.find_by_failed_literals(engine, node, &mut variables) {
            let (weight, place) = self.take_core(engine, node);
            slack = self.exhaust_propagation(engine, node, slack - weight, place);
        }
        slack
    }

    /// Returns the slack that the node's cores leave.
    fn find_cores(&mut self, engine: &mut Engine, slack: i64) -> i64 {
        let (node, before) = (engine.trail.level(), engine.statistics.ticks);
        self.tick_limit = before + effort::NODE_TICKS;
        self.core_count = 0;
        self.places.clear();
        let mut left = self.exhaust_propagation(engine, node, slack, 0);
        let class = class_of(left);
        if left >= 0 && self.failing_rates.wants_try(class, engine) {
            let ticks = effort::FAILED_LITERALS_RATIO * (engine.statistics.ticks - before);
            self.tick_limit = self.tick_limit.min(engine.statistics.ticks + ticks);
            left = self.exhaust_failed_literals(engine, node, left);
            self.failing_rates.note(class, left < 0);
        }
        engine.undo(node);
        left
    }

    /// The sum of the bound and the cores, as a conflict. False literals of the bound that weigh no more than
    /// `spare` together are left out.
    fn conflict(&self, engine: &mut Engine, bound: &Fact, mut spare: i64) -> Slot {
        let cores = &self.cores[..self.core_count];
        let mut falsified: Vec<Literal> = cores.iter().flat_map(|core| &core.1.falsified).copied().collect();
        for &(weight, literal) in self.terms.iter().filter(|term| engine.trail.is_false(term.1)) {
            if weight <= spare && engine.trail.level_of(literal) > 0 {
                spare -= weight;
            } else {
                falsified.push(literal);
            }
        }
        engine.statistics.ticks += 10 * falsified.len() as u64;
        falsified.sort_unstable();
        falsified.dedup();
        let mut sum = engine.log.derivation();
        if sum.is_active() {
            let facts: Vec<Fact> = cores.iter().map(|core| core.1.fact(engine)).collect();
            sum.push(bound).add_sum(cores.iter().map(|core| Int::from(core.0)).zip(&facts));
        }
        let fact = engine.log.polish_on_demand(&mut sum);
        engine.temporary(falsified.into_iter().map(|literal| (1, literal)).collect(), 1, fact)
    }
}

impl Advisor for Lookahead {
    fn advise(&mut self, engine: &mut Engine, _: u64) -> Advice {
        let Some((bound, degree)) = self.bound.clone() else { return Advice::Nothing };
        let possible = self.terms.iter().filter(|term| !engine.trail.is_false(term.1));
        let slack = possible.map(|term| term.0).sum::<i64>() - degree;
        engine.statistics.ticks += self.terms.len() as u64;
        if !self.rates.wants_try(class_of(slack), engine) {
            return Advice::Nothing;
        }
        self.nodes += 1;
        self.weights.resize(2 * engine.variable_end(), 0);
        self.open.clear();
        for &(weight, literal) in self.terms.iter().filter(|term| engine.trail.is_free(term.1)) {
            self.weights[literal.index()] = weight;
            self.open.push(literal);
        }
        let left = self.find_cores(engine, slack);
        self.open.iter().for_each(|literal| self.weights[literal.index()] = 0);
        engine.statistics.ticks += 2 * self.terms.len() as u64;
        self.rates.note(class_of(slack), left < 0);
        self.conflicts += u64::from(left < 0);
        match left < 0 {
            true => Advice::Conflict(self.conflict(engine, &bound, -left - 1)),
            false => Advice::Nothing,
        }
    }
}
