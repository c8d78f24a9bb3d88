//! Branch and bound on a weighted CSP's own variables, with soft arc consistency at each node.
//!
//! The proof is about the network's translation as it was read, so presolve has no part in this.

mod clauses;
mod moves;
mod reasons;
mod splits;
mod tables;
mod values;

use certihs_checker::base::integer::Int;
use certihs_checker::models::network::{Encoding, Network};

use crate::base::effort::networks::{BOUND_PER_RUNG, BRANCHING_PER_RUNG, LEAST_SWEEPS, SWEEP_GAIN_PARTS};
use crate::base::stop::Stop;
use crate::proof::constraint::Constraint;
use crate::proof::Log;
use moves::Node;
use reasons::Reasons;
use splits::Splits;
use tables::{Cost, Tables};
use values::{Values, WORD_VALUES};

/// A set of values takes one word, or so many.
const MOST_WORDS: usize = 4;

pub enum Outcome {
    /// A value for each variable. The search goes on past it once the cutoff rules it out.
    Solution(Vec<u32>),
    Refuted(Constraint),
    Unknown,
}

pub trait NetworkSearch: Send + Sync {
    /// `cutoff` is over the whole objective.
    fn set_cutoff(&mut self, cutoff: &Constraint);
    fn search(&mut self, ticks: u64, stop: &Stop) -> Outcome;
    fn ticks(&self) -> u64;
    fn nodes(&self) -> u64;
    /// The sum of 2^-depth over the closed nodes.
    fn explored(&self) -> f64;
}

/// None if the network does not suit it. Precondition: the log's formula is the network's translation.
pub fn search_of(log: &Log, network: &Network, encoding: &Encoding) -> Option<Box<dyn NetworkSearch>> {
    match network.domains.iter().map(|&size| (size as usize).div_ceil(WORD_VALUES)).max()? {
        _ if network.domains.contains(&0) => None,
        1 => Some(Box::new(Search::<1>::new(log, network, encoding)?)),
        2..=MOST_WORDS => Some(Box::new(Search::<MOST_WORDS>::new(log, network, encoding)?)),
        _ => None,
    }
}

/// The half of a domain that is still to be searched.
struct Alternative<const WORDS: usize> {
    variable: usize,
    values: Values<WORDS>,
    depth: i32,
}

struct Search<const WORDS: usize> {
    tables: Tables<WORDS>,
    splits: Splits<WORDS>,
    node: Node<WORDS>,
    reasons: Reasons<WORDS>,
    alternatives: Vec<Alternative<WORDS>>,
    /// Wanted solutions cost less, without the objective's constant.
    upper: Cost,
    depth: i32,
    nodes: u64,
    explored: f64,
}

impl<const WORDS: usize> Search<WORDS> {
    fn new(log: &Log, network: &Network, encoding: &Encoding) -> Option<Self> {
        let formula = log.formula();
        let tables = Tables::new(network, encoding, formula)?;
        let mut search = Search {
            splits: Splits::new(&tables),
            node: Node::root(&tables),
            reasons: Reasons::new(log.clone(), &tables),
            alternatives: Vec::new(),
            upper: tables.ceiling,
            depth: 0,
            nodes: 0,
            explored: 0.0,
            tables,
        };
        // The file's own upper bound is the row after the functions', if their total can reach it.
        if formula.places.count() > network.function_count() {
            search.set_cutoff(&log.input(formula.inequalities.len() - 1));
        }
        Some(search)
    }

    /// Sweeps and prunes while that pays. Returns how far the bound stays below the cutoff.
    fn tighten(&mut self) -> Cost {
        let mut lower = self.node.lower_bound();
        for sweeps in 0.. {
            let before = lower;
            if lower < self.upper {
                self.node.sweep(&self.tables, sweeps);
                lower = self.node.lower_bound();
            }
            let gap = self.upper - lower;
            if gap <= 0 || self.node.prune(gap) {
                self.reasons.note_bound(&self.tables, &self.node);
                self.node.ticks += BOUND_PER_RUNG * self.node.open_rungs().count() as u64;
            }
            let has_stalled = sweeps + 1 >= LEAST_SWEEPS && lower - before <= gap / SWEEP_GAIN_PARTS;
            if gap <= 0 || (has_stalled && (self.is_solved() || self.can_branch())) {
                break;
            }
        }
        self.upper - lower
    }

    /// With no open rung, the cheapest values cost just the bound.
    fn is_solved(&self) -> bool {
        self.node.open_rungs().next().is_none()
    }

    fn can_branch(&self) -> bool {
        let has_choice = |variable: &usize| self.node.domains[*variable].count() > 1;
        self.node.open_rungs().any(|rung| self.tables.rungs[rung].variables.iter().all(has_choice))
    }

    fn cheapest_values(&self) -> Vec<u32> {
        let own = self.node.domains.iter().enumerate().take(self.node.domains.len() - 1);
        own.map(|(variable, &domain)| self.node.cheapest(variable, domain) as u32).collect()
    }

    fn branch(&mut self, gap: Cost) {
        let (variable, [first, second]) = self.splits.choose(&self.tables, &self.node, gap);
        self.node.ticks += BRANCHING_PER_RUNG * self.node.open_rungs().count() as u64;
        self.depth += 1;
        self.alternatives.push(Alternative { variable, values: second, depth: self.depth });
        self.node.save();
        self.node.restrict(variable, first);
        self.reasons.leave_out(&self.tables, variable, second);
    }

    /// Returns whether any node is left.
    fn backtrack(&mut self) -> bool {
        self.explored += 0.5_f64.powi(self.depth);
        let Some(Alternative { variable, values, depth }) = self.alternatives.pop() else { return false };
        self.node.restore(&self.tables);
        self.node.restrict(variable, values);
        self.reasons.take_other_half(&self.node);
        self.depth = depth;
        true
    }
}

impl<const WORDS: usize> NetworkSearch for Search<WORDS> {
    fn set_cutoff(&mut self, cutoff: &Constraint) {
        let upper = (&(&cutoff.total() - &cutoff.degree) + &Int::ONE).max(Int::ZERO);
        if let Some(upper) = upper.to_i64().filter(|&upper| upper < self.upper) {
            self.upper = upper;
            self.reasons.set_cutoff(Some(&cutoff.fact));
        }
    }

    fn search(&mut self, ticks: u64, stop: &Stop) -> Outcome {
        let limit = self.node.ticks + ticks;
        while self.node.ticks < limit && !stop.is_set() {
            self.nodes += 1;
            let gap = self.tighten();
            if gap > 0 && self.is_solved() {
                return Outcome::Solution(self.cheapest_values());
            } else if gap > 0 {
                self.branch(gap);
            } else if !self.backtrack() {
                return Outcome::Refuted(self.reasons.refutation());
            }
        }
        Outcome::Unknown
    }

    fn ticks(&self) -> u64 {
        self.tables.ticks + self.node.ticks
    }

    fn nodes(&self) -> u64 {
        self.nodes
    }

    fn explored(&self) -> f64 {
        self.explored
    }
}
