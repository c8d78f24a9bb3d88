//! Numbers, literals, inequalities and formulas, and the flags that long tasks share with their callers.

pub mod builder;
pub mod conflict_graph;
pub mod decimal;
pub mod digits;
pub mod effort;
pub mod formula;
pub mod hashing;
pub mod incidence;
pub mod inequality;
pub mod input;
pub mod integer;
pub mod literal;
pub mod meter;
pub mod name_map;
pub mod permutation;
pub mod rational;
pub mod readable;
pub mod stop;
