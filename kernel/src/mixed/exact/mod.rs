//! Exact numbers.

pub mod numbers;
