//! What the solve at the top of the tree leaves for the rest of the search.

use certihs_checker::base::literal::Literal;

use super::duals::Multipliers;
use super::Relaxation;
use crate::base::effort::lp::{INTERIM_PER_COLUMN, INTERIM_TICKS};
use crate::engine::Engine;
use crate::proof::constraint::Constraint;

/// The key under which the engine holds the root's duals, added to the cutoff.
const ROOT_KEY: u32 = u32::MAX;

#[derive(Default)]
pub struct Root {
    /// They refer to the current program's rows.
    duals: Option<Multipliers>,
    /// The last lower bound, until it is taken.
    pub bound: Option<Constraint>,
    /// By variable.
    pub point: Vec<f32>,
    /// By variable, in the objective's smallest steps.
    pub reduced_costs: Vec<f32>,
    /// The work on the relaxation after which an unfinished solve next gives its bound.
    next_interim: u64,
}

impl Root {
    pub(super) fn forget_duals(&mut self) {
        self.duals = None;
    }
}

impl Relaxation {
    /// Both methods have a bound at any time. A long first solve or series of cuts gives that each time that the work has grown by half.
    pub fn note_unfinished_root(&mut self, engine: &mut Engine) {
        let least = INTERIM_TICKS + INTERIM_PER_COLUMN * self.program.variables.len() as u64;
        if self.statistics.ticks >= self.root.next_interim.max(self.build.ticks + least) {
            self.root.next_interim = self.statistics.ticks + self.statistics.ticks / 2;
            self.note_root(engine);
        }
    }

    /// Precondition: the last solve was at the top of the tree.
    pub fn note_root(&mut self, engine: &mut Engine) {
        engine.derive_root_units();
        let duals = self.duals(false);
        self.root.bound = Some(duals.bound(engine, &self.program, &self.objective));
        engine.statistics.ticks += 100 * self.program.variables.len() as u64;
        self.root.duals = Some(duals);
        let point = self.program.spelled_point(engine);
        let value = |variable| {
            let literal = Literal::new(variable, true);
            let fixed = f64::from(engine.trail.is_true(literal));
            self.program.column(literal).map_or(fixed, |column| point[column]) as f32
        };
        self.root.point =
            (0..engine.variable_end()).map(|variable| value(variable).clamp(0.0, 1.0)).collect();
        self.root.reduced_costs = vec![0.0; engine.variable_end()];
        for (column, &variable) in self.program.variables.iter().enumerate() {
            self.root.reduced_costs[variable as usize] = self.program.lp.reduced_cost(column) as f32;
        }
    }

    /// Lets the engine propagate the root's reduced costs everywhere in the tree.
    pub fn share_root_duals(&self, engine: &mut Engine) {
        if let (Some(duals), Some(cutoff)) = (&self.root.duals, &self.cutoff) {
            if let Some(constraint) = duals.constraint(engine, &self.program, cutoff) {
                engine.replace(ROOT_KEY, &constraint);
            }
        }
    }
}
