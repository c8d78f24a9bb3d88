//! Looking for solutions: dives, the feasibility pump, conflict-driven search, and neighbourhoods.

mod conflicts;
mod diving;
mod neighbourhoods;
mod pump;

use super::Search;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::simplex::Status;

/// One kind of heuristic's record, by which it earns its work.
#[derive(Default)]
struct Account {
    ticks: u64,
    calls: u64,
    successes: u64,
}

impl Account {
    fn is_due(&self, total: u64, parts: u64) -> bool {
        let luck = (1 + 2 * self.successes) as f64 / (1.0 + 0.3 * self.calls as f64);
        (self.ticks as f64) < (total / parts) as f64 * luck.clamp(0.2, 1.5)
    }

    fn note(&mut self, ticks: u64, has_succeeded: bool) {
        self.ticks += ticks;
        self.calls += 1;
        self.successes += u64::from(has_succeeded);
    }
}

#[derive(Default)]
pub struct Heuristics {
    dives: Account,
    conflicts: Account,
    neighbourhoods: Account,
    /// The share of the integers that a neighbourhood has to fix, above or below the usual one.
    fixing_change: f64,
}

impl Heuristics {
    /// The work of dives, and of neighbourhoods.
    pub fn ticks(&self) -> (u64, u64) {
        (self.dives.ticks, self.neighbourhoods.ticks)
    }
}

impl Search {
    /// Runs a heuristic from the solved LP of the node, and comes back to its bounds and its basis.
    fn aside(&mut self, heuristic: impl FnOnce(&mut Search) -> bool) -> (u64, bool) {
        if self.needs_no_better_solution() {
            return (0, false);
        }
        let (before, basis, level) = (self.ticks(), self.lp.save_basis(), self.prover.engine.trail.level());
        let point = self.lp.point.clone();
        let has_succeeded = heuristic(self);
        self.prover.engine.undo(level.min(self.path.len() as u32));
        self.sync_lp();
        self.lp.load_basis(&basis);
        self.lp.point = point;
        self.prover.implications.clear();
        (self.ticks() - before, has_succeeded)
    }

    /// Takes the engine to its root, from which the next node finds its own way.
    fn leave_path(&mut self) {
        self.prover.engine.backtrack(0);
        self.path.clear();
        self.sync_lp();
    }

    fn run_dive(&mut self, stop: &Stop) {
        let rule = self.heuristics.dives.calls as usize;
        let (ticks, has_succeeded) = self.aside(|search| search.dive(rule, stop));
        self.heuristics.dives.note(ticks, has_succeeded);
    }

    fn run_neighbourhood(&mut self, stop: &Stop) {
        let (ticks, has_succeeded) = self.aside(|search| search.search_neighbourhood(stop));
        self.heuristics.neighbourhoods.note(ticks, has_succeeded);
    }

    fn run_conflicts(&mut self, stop: &Stop) {
        let ticks = effort::CONFLICTS_PER_TERM * self.prover.system.size() as u64
            + self.ticks() / effort::CONFLICTS_PARTS;
        let (ticks, has_succeeded) = self.aside(|search| search.search_by_conflicts(ticks, stop));
        self.heuristics.conflicts.note(ticks, has_succeeded);
    }

    pub(super) fn dive_at_root(&mut self, count: usize, stop: &Stop) {
        for _ in (0..count).filter(|_| !stop.is_set()) {
            if self.settings.diving {
                self.run_dive(stop);
            }
        }
    }

    pub(super) fn look_for_solutions_at_root(&mut self, stop: &Stop) {
        if self.solve_lp(f64::INFINITY, stop) != Status::Optimal {
            return;
        }
        self.dive_at_root(if self.is_nested || self.statistics.restarts > 0 { 1 } else { 3 }, stop);
        if !self.settings.local_search || self.is_nested {
            return;
        }
        if self.best.is_none() {
            self.aside(|search| search.pump(stop));
        }
        if self.best.is_none() {
            self.run_conflicts(stop);
        }
        if self.statistics.restarts == 0 && self.prover.engine.refutation.is_none() {
            self.run_neighbourhood(stop);
            self.run_neighbourhood(stop);
        }
    }

    /// Precondition: the engine is at a node whose LP has been solved.
    pub(super) fn look_for_solutions(&mut self, stop: &Stop) {
        let parts = if self.best.is_none() { effort::FIRST_SOLUTION_PARTS } else { effort::DIVING_PARTS };
        // Deep in a plunge, most of a dive's choices have been made for it.
        if self.tree.plunge.len() > 3 && self.best.is_some()
            || self.prover.engine.trail.level() as usize != self.path.len()
        {
            return;
        }
        let may_search = self.settings.local_search && !self.is_nested;
        if may_search
            && self.best.is_none()
            && self.heuristics.conflicts.is_due(self.ticks(), effort::CONFLICTS_PARTS)
        {
            self.run_conflicts(stop);
        } else if self.settings.diving && self.heuristics.dives.is_due(self.ticks(), parts) {
            self.run_dive(stop);
        } else if may_search
            && self.heuristics.neighbourhoods.is_due(self.ticks(), effort::NEIGHBOURHOOD_PARTS)
        {
            self.run_neighbourhood(stop);
        }
    }
}
