//! Tighter bounds and rows for the whole search, each by a step of the proof; and smaller models.

mod bounds;
mod integrality;
mod restriction;
mod rows;

pub use self::bounds::{propagate, tighten_by, Start};
pub use self::restriction::Restriction;
pub use self::rows::round_cutoff;
use super::facts::Facts;
use crate::base::stop::Stop;

#[derive(Clone, Copy)]
pub struct Steps {
    /// Bounds, implied integers, rounded rows and smaller coefficients.
    pub tightening: bool,
    /// Dropping the rows that the bounds imply.
    pub subsumption: bool,
}

pub fn presolve(facts: &mut Facts, steps: Steps, stop: &Stop) {
    if steps.tightening {
        propagate(facts, Start::AllRows, stop);
        rows::strengthen(facts, stop);
        propagate(facts, Start::AllRows, stop);
    }
    round_cutoff(facts);
    if steps.subsumption {
        rows::drop_redundant(facts, stop);
    }
}
