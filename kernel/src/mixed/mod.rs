//! Branch-and-cut on models with continuous or unbounded columns.
//!
//! Floating point advises. Each pruned node is a core, summed exactly, over atoms that bound the integers.
//! The engine resolves the cores into a refutation for VeriPB, and the lemma checker confirms the cores.
//!
//! A `Query` has what is asked and the best answer so far. Each thread has a `Relaxation`, which holds the facts.
//! Its workers take turns in borrowing that: the `TreeSearch` or hitting sets, and each `Heuristic`.

mod atoms;
mod bounding;
mod branching;
mod continuous;
mod cuts;
mod descent;
pub mod duals;
pub mod facts;
mod finishing;
mod guests;
pub mod heuristics;
pub mod hitting_sets;
mod kept;
mod learning;
mod lp;
pub mod numbers;
mod oracle;
mod presolve;
mod propagation;
mod prover;
mod query;
mod relaxation;
mod root;
mod search;
pub mod support;
mod switches;
mod tree;
mod weighing;

pub use self::continuous::Claimed;
pub use self::cuts::Separators;
pub use self::finishing::{Finishing, Overlong};
pub use self::kept::Kept;
pub use self::presolve::Steps;
pub use self::query::Query;
pub use self::relaxation::Relaxation;
pub use self::search::{Listed, Lower, Pause, TreeSearch};
use crate::lp::Methods;

#[derive(Clone, Copy)]
pub struct Settings {
    pub presolve: Steps,
    pub first_basis: Methods,
    pub separators: Separators,
    pub propagation: bool,
    pub node_selection: bool,
    pub diving: bool,
    pub seed: u64,
    /// Whether this is a neighbourhood's search, which only looks for solutions.
    pub is_nested: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Statistics {
    pub nodes: u64,
    pub cuts: u64,
    /// Those that came from an earlier question.
    pub kept_cuts: u64,
    pub restarts: u64,
    pub lp_solves: u64,
    pub lp_pivots: u64,
    pub barrier_iterations: u64,
    pub lp_conflicts: u64,
    /// Nodes at which rounded multipliers did not show what the simplex said.
    pub lp_overruled: u64,
    pub exact_solves: u64,
    pub exact_dual_ticks: u64,
    pub propagated: u64,
}
