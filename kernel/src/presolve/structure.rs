//! Symmetry and parity alone, for clauses that go to CaDiCaL with no other presolve.

use super::Steps;
use crate::base::stop::Stop;
use crate::parity::System;
use crate::proof::constraint::Constraint;
use crate::proof::Log;
use crate::symmetry::{break_symmetries, Breaking};

/// What the parities imply, and what breaks the symmetries. Precondition: the proof has only its inputs.
pub fn find_structure(log: &Log, steps: Steps, stop: &Stop) -> (Vec<Constraint>, Breaking) {
    let inputs = if steps.parity { log.inputs() } else { Vec::new() };
    let is_unit = |row: &&Constraint| row.terms.len() == 1 && row.is_clause() && row.terms[0].0.is_one();
    let units: Vec<Constraint> = inputs.iter().filter(is_unit).cloned().collect();
    let system = System::find(log, &inputs, &[], &units);
    let consequences = system.consequences(stop);
    let mut breaking = Breaking::default();
    // Parities have many symmetries, and their proofs define variables. So symmetry comes in between.
    if steps.symmetry.are_any() && log.accepts_reductions() && !consequences.is_refutation() {
        log.hold_back_steps(true);
        breaking = break_symmetries(log, &[], steps.symmetry, stop);
        log.hold_back_steps(false);
    }
    (system.derive(consequences), breaking)
}
