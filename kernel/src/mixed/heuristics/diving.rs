//! Dives: round one column by a cheap rule, propagate, solve, and go on; with one step back at a time.

use super::Heuristic;
use crate::base::stop::Stop;
use crate::lp::simplex::Status;
use crate::mixed::branching::distances;
use crate::mixed::exact::numbers::whole;
use crate::mixed::facts::{LOWER, UPPER};
use crate::mixed::query::Solution;
use crate::mixed::Relaxation;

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

/// The side to tighten, and the merit of doing so first.
fn rate(
    relaxation: &Relaxation,
    rule: Rule,
    best: Option<&Solution>,
    column: usize,
    locks: [u32; 2],
) -> (usize, f64) {
    let value = relaxation.lp.point[column];
    let distance = distances(value);
    let nearest = if distance[LOWER] < distance[UPPER] { LOWER } else { UPPER };
    match (rule, best) {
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
            let gains = relaxation
                .branching
                .estimates(column, value)
                .map(|gain| gain + relaxation.lp.objective_tolerance());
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

impl Heuristic for Diving {
    fn search(&mut self, relaxation: &mut Relaxation, stop: &Stop) -> bool {
        let (rule, locks) = (RULES[self.dives % RULES.len()], locks(relaxation));
        let best = relaxation.oracle.query.best();
        self.dives += 1;
        relaxation.other_ticks += 2 * relaxation.prover.facts.size() as u64;
        let lines = (relaxation.lp.rows.len() + relaxation.lp.columns.len()) as u64;
        let last_pivot =
            relaxation.lp.simplex.pivots + 1000 + lines.min(5000) + relaxation.statistics.lp_pivots / 20;
        for steps in 0.. {
            let candidates = relaxation.fractional();
            if candidates.is_empty() {
                return relaxation.try_point(&relaxation.lp.point.clone(), stop);
            }
            let mut rated: Vec<(f64, usize, usize)> = Vec::new();
            for column in candidates {
                let (side, merit) = rate(relaxation, rule, best.as_deref(), column, locks[column]);
                rated.push((merit * (1.0 + 0.05 * relaxation.prover.engine.random.f64()), column, side));
            }
            rated.sort_by(|left, right| right.0.total_cmp(&left.0));
            let (level, mut first) = (relaxation.prover.engine.trail.level(), None);
            let count = 1 + if steps < SINGLE_STEPS { rated.len() / 30 } else { rated.len() / 8 };
            for &(_, column, side) in &rated[..count.min(rated.len())] {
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
                let cutoff = relaxation.cutoff();
                relaxation.lp.solve_within(
                    cutoff,
                    last_pivot.saturating_sub(relaxation.lp.simplex.pivots),
                    u64::MAX,
                    stop,
                ) == Status::Optimal
            };
            if !solves(relaxation) {
                relaxation.prover.engine.undo(level);
                relaxation.sync_lp();
                if !first.is_some_and(|first| relaxation.try_literal(!first)) || !solves(relaxation) {
                    return false;
                }
            }
            relaxation.other_ticks += 4 * relaxation.lp.columns.len() as u64;
            if relaxation.lp.simplex.pivots >= last_pivot || stop.is_set() || steps > 10 * lines as usize {
                break;
            }
        }
        false
    }
}
