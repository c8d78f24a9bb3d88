//! Numbers, literals, inequalities and formulas.

pub mod builder;
pub mod decimal;
pub mod formula;
pub mod fraction;
pub mod inequality;
pub mod input;
pub mod integer;
pub mod literal;
pub mod meter;
pub mod name_map;
pub mod rational;
pub mod readable;
pub mod spelling;
