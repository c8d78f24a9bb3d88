//! An incremental conflict-driven cutting-planes engine. It numbers variables as its proof does.

mod accumulator;
mod arena;
mod clausal;
pub mod cliques;
mod coefficient;
mod cores;
mod cutting;
pub mod exclusion;
mod general;
mod hypothesis;
mod install;
mod local_core;
pub mod lookahead;
mod order;
pub mod policy;
mod queue;
mod root;
mod search;
pub mod stars;
mod store;
mod trail;
mod upkeep;
mod vivification;
mod wide;

use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashMap;

use crate::proof::constraint::Constraint;
use crate::proof::{Fact, Log};
pub use search::{Advice, Advisor, NoAdvisor, Outcome};
pub use store::Slot;

/// The most that a new variable gets. It is far below one bump, and so only breaks the first ties.
const FIRST_ACTIVITY: f64 = 1e-9;

#[derive(Clone, Copy, Default)]
pub struct Settings {
    /// Learn clauses only. Much cheaper a conflict, and exponentially weaker on counting arguments.
    pub clausal_learning: bool,
    pub clausal_cores: bool,
    /// Also return a second core, over the assumptions that were decisions.
    pub decision_cores: bool,
    /// Analyse in unbounded integers once a given row has coefficients past 30 bits.
    pub widening: bool,
    pub techniques: policy::Techniques,
}

#[derive(Clone, Copy, Default)]
pub struct Statistics {
    /// See `base::effort`.
    pub ticks: u64,
    pub conflicts: u64,
    pub decisions: u64,
    pub propagations: u64,
    pub restarts: u64,
    pub reductions: u64,
    pub cleanings: u64,
    pub vivified: u64,
    /// The sum of 2^-depth over the conflicts. In a tree that is about the part of the search space that is closed.
    pub explored: f64,
}

pub struct Engine {
    pub log: Log,
    pub settings: Settings,
    pub statistics: Statistics,
    /// A contradiction, once one has been derived.
    pub refutation: Option<Constraint>,
    pub policy: Box<dyn policy::Policy>,
    pub trail: trail::Trail,
    pub order: order::Order,
    pub random: fastrand::Rng,
    /// The trail has not been shorter than this since an advisor last reset it.
    pub lowest_position: usize,
    assumptions: Vec<Literal>,
    hypothesis: Option<hypothesis::Hypothesis>,
    store: store::Store,
    clause_head: usize,
    general_head: usize,
    /// By variable: the fact of its literal, for the first `derived_units` literals of the root.
    units: Vec<Fact>,
    derived_units: usize,
    keyed: FxHashMap<u32, Slot>,
    /// With their levels, in rising order.
    temporaries: Vec<(u32, Slot)>,
    /// What using a constraint adds to its activity.
    constraint_increment: f32,
    resolution: clausal::Resolution,
    cutting: cutting::Cutting,
    level_stamps: Vec<u64>,
    level_stamp: u64,
    shuffles_order: bool,
    /// Of the largest coefficient in a given row. Bounds on the objective do not count: they lose little by rounding.
    widest_bits: u64,
    /// Those learned for other engines, once someone has asked for them.
    binary_clauses: Option<Vec<Constraint>>,
    mode: policy::Mode,
    /// The lengths of the trails that the target and the best phases come from.
    target_length: usize,
    best_length: usize,
}

impl Engine {
    /// Seed 0 starts with the variables in the order of their first use, any other in a random one.
    pub fn new(log: Log, settings: Settings, seed: u64) -> Engine {
        let mut cutting = cutting::Cutting::default();
        cutting.derivation = log.derivation();
        Engine {
            log,
            settings,
            statistics: Statistics::default(),
            refutation: None,
            policy: Box::new(policy::TwoModes::new(settings.techniques)),
            trail: Default::default(),
            order: order::Order::new(),
            random: fastrand::Rng::with_seed(seed),
            lowest_position: 0,
            assumptions: Vec::new(),
            hypothesis: None,
            store: Default::default(),
            clause_head: 0,
            general_head: 0,
            units: Vec::new(),
            derived_units: 0,
            keyed: FxHashMap::default(),
            temporaries: Vec::new(),
            constraint_increment: 1.0,
            resolution: Default::default(),
            cutting,
            level_stamps: Vec::new(),
            level_stamp: 0,
            shuffles_order: seed != 0,
            widest_bits: 0,
            binary_clauses: None,
            mode: policy::Mode::Stable,
            target_length: 0,
            best_length: 0,
        }
    }

    /// One more than the last variable that the engine has room for.
    pub fn variable_end(&self) -> usize {
        self.units.len()
    }

    pub fn assumption_count(&self) -> usize {
        self.assumptions.len()
    }

    pub fn make_room_for(&mut self, last_variable: usize) {
        let variables = last_variable + 1;
        if variables > self.variable_end() {
            self.trail.grow(variables);
            self.order.grow(variables);
            self.store.arena.grow(variables);
            self.resolution.grow(variables);
            self.cutting.grow(variables);
            self.units.resize(variables, Fact::Unlogged);
        }
    }

    /// Makes the literals' variables ones that a solution has to assign.
    pub fn activate(&mut self, literals: impl Iterator<Item = Literal>, last_variable: usize) {
        self.make_room_for(last_variable);
        for literal in literals {
            self.order.activate(literal.variable(), || match self.shuffles_order {
                true => FIRST_ACTIVITY * self.random.f64(),
                false => FIRST_ACTIVITY / literal.variable() as f64,
            });
        }
    }

    /// Sets the value that each literal's variable is tried with: next time, or `always`.
    pub fn prefer(&mut self, literals: impl Iterator<Item = Literal>, always: bool) {
        for literal in literals {
            self.make_room_for(literal.variable());
            let value = literal.is_positive();
            self.order.phases[literal.variable()] = policy::Phases {
                saved: value,
                preferred: always.then_some(value),
                original: value,
                target: None,
                best: None,
            };
            (self.target_length, self.best_length) = (0, 0);
        }
    }

    /// The literal that a decision on `variable` would make true.
    fn phase(&self, variable: usize) -> Literal {
        Literal::new(variable, self.policy.phase(self.order.phases[variable]))
    }

    /// The current assignment, with the phases of the variables that have none.
    pub fn model(&self) -> Vec<u8> {
        let value = |variable| match self.trail.value(Literal::new(variable, true)) {
            0 => u8::from(self.phase(variable).is_positive()),
            value => u8::from(value > 0),
        };
        (0..self.variable_end()).map(value).collect()
    }
}
