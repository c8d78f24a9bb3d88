//! Faults that a test puts into every LP of its thread, to show that no answer rests on one.

use std::cell::Cell;

use fastrand::Rng;

use super::Status;

#[derive(Clone, Copy, Debug)]
pub enum Fault {
    /// Relative, on every multiplier.
    Noise(f64),
    Crashes,
    FalseInfeasibility,
    Stalls,
}

thread_local! {
    pub static FAULT: Cell<Option<Fault>> = const { Cell::new(None) };
}

pub fn disturb_status(status: Status, pivots: u64) -> Status {
    match FAULT.get() {
        // Without the panic hook, so that nothing is printed.
        Some(Fault::Crashes) if pivots % 4 == 3 => std::panic::resume_unwind(Box::new("told to crash")),
        Some(Fault::FalseInfeasibility) if status == Status::Optimal && pivots % 2 == 1 => Status::Infeasible,
        Some(Fault::Stalls) => Status::Unfinished,
        _ => status,
    }
}

pub fn disturb_multipliers(multipliers: &mut [(usize, f64)]) {
    if let Some(Fault::Noise(noise)) = FAULT.get() {
        for (row, multiplier) in multipliers {
            let share = Rng::with_seed(multiplier.to_bits() ^ *row as u64).f64();
            *multiplier *= 1.0 + noise * (2.0 * share - 1.0);
        }
    }
}
