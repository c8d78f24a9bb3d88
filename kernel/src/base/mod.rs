//! What several techniques use: budgets, the stop flag, and small structures over literals.

pub mod conflict_graph;
pub mod digits;
pub mod effort;
pub mod hashing;
pub mod incidence;
pub mod permutation;
pub mod stop;
pub mod terms;
