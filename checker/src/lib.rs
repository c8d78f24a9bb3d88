//! All that users of certihs trust, from a model's bytes to the verdict on its proof. It uses nothing of the solver.
//!
//! The modules are floors, parted here by blank lines. Each uses only those above it.

pub mod base;

pub mod guards;
pub mod models;

pub mod lemmas;
pub mod readers;

pub mod series;
pub mod verdict;

#[cfg(feature = "python")]
pub mod python;
