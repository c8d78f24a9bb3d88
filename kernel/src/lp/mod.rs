//! Linear programs in floating point. They only ever advise.

pub mod first_order;
pub mod simplex;
