//! Dives: round some columns by a cheap rule, propagate, solve, and go on; with one step back at a time.

use super::Heuristic;
use crate::advice::diving::{Fractional, Rounding, Rule};
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::Status;
use crate::mixed::facts::{LOWER, UPPER};
use crate::mixed::numbers::whole;
use crate::mixed::Relaxation;

const RULES: [Rule; 6] =
    [Rule::Locks, Rule::Cheapest, Rule::LargestUp, Rule::Guided, Rule::Nearest, Rule::Cheapest];

#[derive(Default)]
pub struct Diving {
    dives: usize,
}

/// By column, and by the side that is tightened: how many rows that can violate.
fn locks(relaxation: &Relaxation) -> Vec<[u32; 2]> {
    let facts = &relaxation.prover.facts;
    let mut locks = vec![[0; 2]; facts.column_count()];
    for row in facts.defining.iter().map(|&row| &facts.rows[row]) {
        for &(column, coefficient) in &row.floats {
            let [falling, rising] = if coefficient > 0.0 { [LOWER, UPPER] } else { [UPPER, LOWER] };
            locks[column][LOWER] += u32::from(row.sides[rising].is_some());
            locks[column][UPPER] += u32::from(row.sides[falling].is_some());
        }
    }
    locks
}

impl Heuristic for Diving {
    fn search(&mut self, relaxation: &mut Relaxation, stop: &Stop) -> bool {
        let (rule, locks) = (RULES[self.dives % RULES.len()], locks(relaxation));
        let best = relaxation.best_point();
        self.dives += 1;
        relaxation.other_ticks += 2 * relaxation.prover.facts.size() as u64;
        let lines = relaxation.lp.line_count();
        let pivots = effort::DIVE_PIVOTS
            + lines.min(effort::DIVE_LINES)
            + relaxation.statistics.lp_pivots / effort::DIVE_PIVOTS_PARTS;
        let last_pivot = relaxation.lp.pivots() + pivots;
        for _ in 0..effort::DIVE_STEPS_PER_LINE * lines {
            let candidates = relaxation.fractional();
            if candidates.is_empty() {
                return relaxation.try_point(&relaxation.lp.point.clone(), stop);
            }
            let values = candidates.into_iter().map(|column| {
                let value = relaxation.lp.point[column];
                let guide = best.as_ref().map(|best| if best[column] > value { LOWER } else { UPPER });
                Fractional { subject: column, key: column, value, guide, locks: locks[column] }
            });
            let costs = relaxation.branching.costs(&relaxation.lp);
            let batch = rule.choose(values, true, costs, &mut relaxation.prover.engine.random);
            let (level, mut first) = (relaxation.prover.engine.trail.level(), None);
            for Rounding { subject: column, way: side, .. } in batch {
                let (value, [lower, upper]) =
                    (relaxation.lp.point[column], relaxation.prover.atoms.ranges[column]);
                if lower < value && value < upper {
                    let up = relaxation.prover.at_least(column, whole(value.ceil()));
                    let literal = if side == LOWER { up } else { !up };
                    first.get_or_insert(literal);
                    if !relaxation.try_literal(literal) && !relaxation.try_literal(!literal) {
                        return false;
                    }
                }
            }
            let solves = |relaxation: &mut Relaxation| {
                let pivots = last_pivot.saturating_sub(relaxation.lp.pivots());
                relaxation.lp.optimise(relaxation.cutoff(), pivots, u64::MAX, stop) == Status::Optimal
            };
            if !solves(relaxation) {
                relaxation.prover.engine.undo(level);
                relaxation.sync_lp();
                if !first.is_some_and(|first| relaxation.try_literal(!first)) || !solves(relaxation) {
                    return false;
                }
            }
            relaxation.other_ticks += 4 * relaxation.lp.columns().len() as u64;
            if relaxation.lp.pivots() >= last_pivot || stop.is_set() {
                break;
            }
        }
        false
    }
}
