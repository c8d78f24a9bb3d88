//! The kernel of certihs: all that runs once per token, propagation, conflict, pivot or flip.
//!
//! The modules are floors, parted here by blank lines. Each uses only those above it.

pub mod base;
pub mod checker;

pub mod models;

pub mod lemmas;
pub mod readers;

pub mod proof;

pub mod engine;
pub mod local_search;
pub mod sat;
pub mod simplex;

pub mod parity;
pub mod symmetry;

pub mod mixed;
pub mod presolve;
pub mod tree;

pub mod neighbourhoods;

#[cfg(feature = "python")]
mod python;
