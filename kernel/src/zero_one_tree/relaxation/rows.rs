//! Which rows of the pool are in the LP.

use super::{Phase, Relaxation};
use crate::base::effort::lp::POOL_SCAN_WAIT_RATIO;
use crate::engine::Engine;

/// Slack rows that have had no multiplier for this many solves go back to the pool.
const ROW_LIFE: u64 = 100;
/// Most of the work in a tall program goes on rows that are slack, so these leave sooner.
const TALL_ROW_LIFE: u64 = 12;
const TALL_FIRST_SOLVE_ROW_LIFE: u64 = 2;
/// With at most this many rows, the given ones always stay.
pub const SMALL_PROGRAM: usize = 400;

impl Relaxation {
    /// Lets unused rows go and violated ones in. Returns whether the program has to be solved again.
    pub fn update_rows(&mut self, engine: &mut Engine, must_scan: bool, may_drop: bool) -> bool {
        let (now, rows) = (self.program.lp.counted_solves(), self.program.lp.rows().len());
        let own_rows = rows - self.program.sums.count();
        let is_tall = own_rows > 50 + 2 * self.program.variables.len();
        let life = match (is_tall, self.phase) {
            (true, Phase::FirstSolve) => TALL_FIRST_SOLVE_ROW_LIFE,
            (true, _) => TALL_ROW_LIFE,
            (false, _) => ROW_LIFE,
        };
        if now % life == 0 && may_drop {
            let keeps_given = self.is_first_order || own_rows <= SMALL_PROGRAM && !is_tall;
            self.program
                .deactivate(|row, age| age >= life && (row.is_cut || !keeps_given && row.upper.is_none()));
        }
        if must_scan || self.statistics.ticks >= self.next_pool_scan {
            let limit = if self.is_first_order { usize::MAX } else { 50 + self.program.variables.len() / 2 };
            let mut work = 0;
            let added = self.program.activate_violated(limit, &mut work);
            engine.statistics.ticks += work;
            self.next_pool_scan = self.statistics.ticks + POOL_SCAN_WAIT_RATIO * work;
            if added > 0 {
                return true;
            }
        }
        self.program.lp.rows().len() != rows
    }
}
