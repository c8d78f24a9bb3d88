//! Large neighbourhood search: most variables are fixed, and the rest become a small problem of their own. It only
//! proposes assignments, and logs nothing.

mod annealing;
mod construction;
mod lattice;
mod orders;
mod subproblem;

use std::sync::Arc;

use certihs_checker::base::inequality::{Inequality, Objective};
use certihs_checker::base::literal::Literal;

use crate::base::digits::Digits;
use crate::base::incidence::Incidence;
use crate::engine::{Engine, Settings};
use crate::proof::constraint::Constraint;
use crate::proof::{Fact, Log};
use crate::zero_one_tree;
pub use annealing::Annealing;
pub use construction::{Construction, Rule};
use lattice::DenseEquations;
pub use orders::{Guide, Kind};
pub use subproblem::{Found, Subproblem};

pub struct Neighbourhoods {
    /// It only propagates, so that what the fixed variables imply is fixed too.
    engine: Engine,
    rows: Vec<Arc<Inequality>>,
    objective: Objective,
    integers: Vec<Digits>,
    incidence: Incidence,
    equations: Option<DenseEquations>,
    terms: u64,
}

impl Neighbourhoods {
    pub fn new(
        rows: Vec<Arc<Inequality>>,
        objective: Objective,
        integers: Vec<Digits>,
        seed: u64,
    ) -> Neighbourhoods {
        let mut engine = Engine::new(Log::unlogged(), Settings::default(), seed);
        for row in &rows {
            engine.add(&Constraint { inequality: row.clone(), fact: Fact::Unlogged });
        }
        engine.make_room_for(objective.terms.last().map_or(0, |term| term.1.variable()));
        engine.propagate_and_learn();
        let terms = rows.iter().map(|row| 4 + row.terms.len() as u64).sum();
        engine.statistics.ticks += 40 * terms;
        let incidence = Incidence::new(&rows.iter().map(|row| &**row).collect::<Vec<_>>());
        let equations = DenseEquations::find(&rows, &objective);
        Neighbourhoods { engine, rows, objective, integers, incidence, equations, terms }
    }

    pub fn ticks(&self) -> u64 {
        self.engine.statistics.ticks
    }

    pub fn has_dense_equations(&self) -> bool {
        self.equations.is_some()
    }

    /// Fixes the variables of the dense equations at a point that nearly solves them. None if there are none.
    pub fn choose_by_lattice(&mut self, centre: &[u8]) -> Option<Subproblem> {
        let (point, ticks) = self.equations.as_ref()?.search(centre, &mut self.engine.random);
        self.engine.statistics.ticks += ticks;
        self.fix(point, usize::MAX, centre, None)
    }

    /// Fixes variables in the order of `kind` until only `free_part` of them are left. A fixing that fails is left
    /// out. With `tree` the subproblem is searched by branch-and-cut, and otherwise by conflicts.
    pub fn choose(
        &mut self,
        kind: Kind,
        guide: &Guide,
        free_part: f64,
        tree: Option<zero_one_tree::Settings>,
    ) -> Option<Subproblem> {
        let engine = &mut self.engine;
        let order = orders::fixing_order(
            kind,
            guide,
            &self.rows,
            &self.integers,
            &self.incidence,
            &mut engine.random,
        );
        engine.statistics.ticks += 60 * order.len() as u64 + 3 * self.terms;
        let count = self.incidence.variables.len();
        let wanted = count.saturating_sub(2.max((free_part * count as f64) as usize));
        self.fix(order, wanted, guide.centre, tree)
    }

    fn fix(
        &mut self,
        order: Vec<Literal>,
        wanted: usize,
        centre: &[u8],
        tree: Option<zero_one_tree::Settings>,
    ) -> Option<Subproblem> {
        let engine = &mut self.engine;
        if engine.refutation.is_some() {
            return None;
        }
        let tick_limit = engine.statistics.ticks + 100 * self.terms;
        for literal in order {
            if engine.trail.literals.len() >= wanted || engine.statistics.ticks > tick_limit {
                break;
            }
            let level = engine.trail.level();
            if engine.trail.is_free(literal) && engine.probe(literal).is_some() {
                engine.undo(level);
            }
        }
        let seed = engine.random.u64(1..);
        let subproblem = Subproblem::new(self, centre, tree, seed);
        self.engine.undo(0);
        Some(subproblem)
    }
}
