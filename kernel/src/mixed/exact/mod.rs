//! Exact numbers, and solving a basis in them.

mod lifting;
pub mod numbers;
pub mod simplex;
