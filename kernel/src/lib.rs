//! The kernel of certihs: all that runs once per propagation, conflict, pivot or flip.
//!
//! The modules are floors, parted here by blank lines. Each uses only those above it, and the checking crate.

pub mod base;

pub mod linear;
pub mod proof;

pub mod engine;
pub mod local_search;
pub mod lp;
pub mod sat;

pub mod advice;
pub mod parity;
pub mod symmetry;

pub mod mixed;
pub mod presolve;
pub mod zero_one_tree;

pub mod neighbourhoods;

#[cfg(feature = "python")]
mod python;
#[cfg(test)]
mod tests;
