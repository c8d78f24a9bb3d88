//! Models as they were written, which judge solutions, and their translations to 0-1 formulas.

pub mod linear;
pub mod network;
pub mod statements;
