//! The kernel of certihs: all that runs once per propagation, conflict, pivot or flip.
//!
//! The modules are floors, parted here by blank lines. Each uses only those above it, and the checking crate.
//! None is public, so that the compiler finds what nothing uses.

// The bindings are the only caller of most of it.
#![cfg_attr(not(feature = "python"), allow(dead_code, unused_imports))]

mod base;

mod linear;
mod proof;

mod engine;
mod local_search;
mod lp;
mod networks;
mod sat;

mod advice;
mod parity;
mod symmetry;

mod mixed;
mod presolve;
mod zero_one_tree;

mod neighbourhoods;

#[cfg(feature = "python")]
mod python;
#[cfg(test)]
mod tests;
