//! Workers that only look for solutions. Each sets its own limit, and all but the jumps start from a solved LP.

mod conflicts;
mod construction;
mod diving;
mod jumps;
mod neighbourhoods;
mod nested;
mod pump;

pub use self::conflicts::{has_propagating_cutoff, ConflictSearch};
pub use self::diving::Diving;
pub use self::jumps::Jumps;
pub use self::neighbourhoods::Neighbourhoods;
pub use self::nested::Nested;
pub use self::pump::Pump;
use super::Relaxation;
use crate::base::stop::Stop;

pub trait Heuristic: Send + Sync {
    /// Returns whether it found a better solution. It may leave the engine and the LP anywhere.
    fn search(&mut self, relaxation: &mut Relaxation, stop: &Stop) -> bool;

    /// The same, but it comes back to the node's bounds and basis.
    fn run(&mut self, relaxation: &mut Relaxation, stop: &Stop) -> bool {
        if relaxation.needs_no_better_solution()
            || relaxation.prover.engine.refutation.is_some()
            || stop.is_set()
        {
            return false;
        }
        let (basis, point) = (relaxation.lp.save_basis(), relaxation.lp.point.clone());
        let level = relaxation.prover.engine.trail.level();
        let has_succeeded = self.search(relaxation, stop);
        relaxation.prover.engine.undo(level.min(relaxation.path.len() as u32));
        relaxation.sync_lp();
        relaxation.lp.load_basis(&basis);
        relaxation.lp.point = point;
        relaxation.prover.implications.clear();
        has_succeeded
    }
}
