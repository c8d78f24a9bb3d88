//! Dives: round one column by a cheap rule, propagate, solve, and go on; with one step back at a time.

use certihs_checker::base::literal::Literal;

use crate::base::stop::Stop;
use crate::lp::simplex::Status;
use crate::mixed::branching::distances;
use crate::mixed::exact::numbers::whole;
use crate::mixed::exact::system::{LOWER, OBJECTIVE, UPPER};
use crate::mixed::Search;

#[derive(Clone, Copy)]
enum Rule {
    /// The way that fewer rows mind, as for a fixed charge.
    Locks,
    LargestUp,
    PseudoCost,
    Nearest,
    /// Towards the best solution so far.
    Guided,
}

const RULES: [Rule; 6] =
    [Rule::Locks, Rule::PseudoCost, Rule::LargestUp, Rule::Guided, Rule::Nearest, Rule::PseudoCost];
/// A dive that takes more solves than this rounds several columns at a time.
const SINGLE_STEPS: usize = 30;

impl Search {
    /// By column, and by the side that is tightened: how many rows that can violate.
    pub(super) fn locks(&self) -> Vec<[u32; 2]> {
        let system = &self.prover.system;
        let mut locks = vec![[0; 2]; system.column_count()];
        for row in system.defining.iter().map(|&row| &system.rows[row]) {
            for &(column, coefficient) in &row.floats {
                let [falling, rising] = if coefficient > 0.0 { [LOWER, UPPER] } else { [UPPER, LOWER] };
                locks[column][LOWER] += u32::from(row.sides[rising].is_some());
                locks[column][UPPER] += u32::from(row.sides[falling].is_some());
            }
        }
        locks
    }

    /// The side to tighten, and the merit of doing so first.
    fn rate(&self, rule: Rule, column: usize, locks: [u32; 2]) -> (usize, f64) {
        let value = self.lp.point[column];
        let distance = distances(value);
        let nearest = if distance[LOWER] < distance[UPPER] { LOWER } else { UPPER };
        match (rule, &self.best) {
            (Rule::Locks, _) => {
                let side = if locks[LOWER] == locks[UPPER] {
                    nearest
                } else if locks[LOWER] < locks[UPPER] {
                    LOWER
                } else {
                    UPPER
                };
                (side, 1.0 / (1.0 + f64::from(locks[side]) + distance[side]))
            }
            (Rule::PseudoCost, _) => {
                let gains =
                    self.branching.estimates(column, value).map(|gain| gain + self.lp.objective_tolerance());
                let side = if distance[nearest] < 0.3 {
                    nearest
                } else if gains[LOWER] < gains[UPPER] {
                    LOWER
                } else {
                    UPPER
                };
                (
                    side,
                    (1.0 - distance[side]).sqrt()
                        * (gains[1 - side] / gains[side]).min(100.0)
                        * if side == LOWER { 3.0 } else { 1.0 },
                )
            }
            (Rule::Guided, Some(best)) => {
                let side = if best.floats[column] > value { LOWER } else { UPPER };
                (side, 1.0 - distance[side])
            }
            (Rule::Nearest, _) => (nearest, 1.0 - distance[nearest]),
            _ => (LOWER, 1.0 - distance[LOWER]),
        }
    }

    /// Opens a level for the literal. If propagation then fails, it takes that back and returns false.
    pub(super) fn try_literal(&mut self, literal: Literal) -> bool {
        let level = self.prover.engine.trail.level();
        if !self.prover.engine.trail.is_free(literal) {
            return self.prover.engine.trail.is_true(literal);
        }
        self.prover.engine.decide(literal);
        let holds = self.propagate().is_none();
        if !holds {
            self.prover.engine.undo(level);
            self.sync_lp();
        }
        holds
    }

    /// Returns whether it found a better solution.
    pub(super) fn dive(&mut self, number: usize, stop: &Stop) -> bool {
        let (rule, locks) = (RULES[number % RULES.len()], self.locks());
        self.statistics.dives += 1;
        self.other_ticks += 2 * self.prover.system.size() as u64;
        let lines = (self.lp.rows.len() + self.lp.columns.len()) as u64;
        let last_pivot = self.lp.simplex.pivots + 1000 + lines.min(5000) + self.statistics.lp_pivots / 20;
        for steps in 0.. {
            let candidates = self.fractional();
            if candidates.is_empty() {
                return self.try_point(&self.lp.point.clone(), stop);
            }
            let mut rated: Vec<(f64, usize, usize)> = Vec::new();
            for column in candidates {
                let (side, merit) = self.rate(rule, column, locks[column]);
                rated.push((merit * (1.0 + 0.05 * self.prover.engine.random.f64()), column, side));
            }
            rated.sort_by(|left, right| right.0.total_cmp(&left.0));
            let (level, mut first) = (self.prover.engine.trail.level(), None);
            let count = 1 + if steps < SINGLE_STEPS { rated.len() / 30 } else { rated.len() / 8 };
            for &(_, column, side) in &rated[..count.min(rated.len())] {
                let (value, [lower, upper]) = (self.lp.point[column], self.prover.atoms.ranges[column]);
                if lower < value && value < upper {
                    let up = self.prover.at_least(column, whole(value.ceil()));
                    let literal = if side == LOWER { up } else { !up };
                    first.get_or_insert(literal);
                    if !self.try_literal(literal) && !self.try_literal(!literal) {
                        return false;
                    }
                }
            }
            let solves = |search: &mut Search| {
                let cutoff = search.prover.system.range(OBJECTIVE)[UPPER];
                search.lp.solve_within(cutoff, last_pivot.saturating_sub(search.lp.simplex.pivots), stop)
                    == Status::Optimal
            };
            if !solves(self) {
                self.prover.engine.undo(level);
                self.sync_lp();
                if !first.is_some_and(|first| self.try_literal(!first)) || !solves(self) {
                    return false;
                }
            }
            self.other_ticks += 4 * self.lp.columns.len() as u64;
            if self.lp.simplex.pivots >= last_pivot || stop.is_set() || steps > 10 * lines as usize {
                break;
            }
        }
        false
    }
}
