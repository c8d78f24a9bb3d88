//! Large neighbourhood search: fix most integers, and give the rest to a short search of its own.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dashu_int::IBig;

use super::{Heuristic, Nested};
use crate::advice::neighbourhoods::Kinds;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::Status;
use crate::mixed::numbers::whole;
use crate::mixed::presolve::Restriction;
use crate::mixed::prover::Prover;
use crate::mixed::relaxation::FRACTIONAL;
use crate::mixed::Relaxation;

/// The kinds. RENS only rounds the LP's point. The others fix integers as the best solution has them: RINS where the LP
/// agrees, the next where both are at a lower bound too, and the last far from some column, by way of the rows.
const RENS: usize = 0;
const SUPPORT: usize = 2;
const NEARBY: usize = 3;
/// The first neighbourhoods leave at most so many times the fractional columns free, and some more.
const FIRST_FREE_RATIO: f64 = 1.5;
const FIRST_FREE_COLUMNS: f64 = 30.0;
/// A reduced cost of this share of the bound adds half as much sureness as the largest.
const TELLING_COST: f64 = 0.01;
/// The random part of sureness grows by this with each search, up to 1, so that neighbourhoods differ.
const NOISE_STEP: f64 = 0.1;
/// The LP is solved again after this part of the unsure columns, and at most so often.
const UNSURE_PARTS: usize = 5;
const FIXING_SOLVES: usize = 10;

pub struct Neighbourhoods {
    searched: u64,
    kinds: Kinds,
}

impl Default for Neighbourhoods {
    fn default() -> Neighbourhoods {
        Neighbourhoods { searched: 0, kinds: Kinds::new(4) }
    }
}

/// The value that the neighbourhood would give a column, and how sure it is of that: at least 1 if the LP agrees.
fn proposal(relaxation: &Relaxation, column: usize, best: Option<&[f64]>) -> (f64, f64) {
    let value = relaxation.lp.point[column];
    let target = best.map_or(value.round(), |best| best[column]);
    let distance = (value - target).abs();
    let cost = relaxation.lp.reduced_cost(column).abs();
    let sureness = if distance > FRACTIONAL {
        -distance
    } else {
        1.0 + cost / (cost + TELLING_COST * relaxation.lp.bound().abs() + relaxation.lp.bound_error())
    };
    (target, sureness)
}

fn open_integers(relaxation: &Relaxation) -> Vec<usize> {
    let facts = &relaxation.prover.facts;
    facts.integers().filter(|&column| !facts.is_fixed(column)).collect()
}

/// As far as propagation lets it. Returns about how many columns that has fixed.
fn fix_at(relaxation: &mut Relaxation, column: usize, target: f64) -> usize {
    let (start, was_fixed) =
        (relaxation.prover.engine.trail.literals.len(), relaxation.prover.atoms.is_fixed(column));
    for side in 0..2 {
        let range = relaxation.prover.atoms.ranges[column];
        if (range[0]..=range[1]).contains(&target) && range[side] != target {
            let literal = relaxation.prover.bounding(column, side, whole(target));
            relaxation.try_literal(literal);
        }
    }
    let Prover { engine, atoms, facts, .. } = &relaxation.prover;
    let moved = engine.trail.literals[start..].iter().map(|&literal| atoms.of(literal).column);
    moved.filter(|&other| other != column && facts.is_binary(other)).count()
        + usize::from(!was_fixed && atoms.is_fixed(column))
}

/// The integers in the order in which a walk over the rows comes to them, from one where the LP differs from `best`.
/// Each row takes longer to cross the more columns it has, and some time at random.
fn by_distance(relaxation: &mut Relaxation, best: &[f64]) -> Vec<usize> {
    let (facts, random) = (&relaxation.prover.facts, &mut relaxation.prover.engine.random);
    let mut rows_of = vec![Vec::new(); facts.column_count()];
    for (place, &row) in facts.defining.iter().enumerate() {
        facts.rows[row].terms.iter().for_each(|term| rows_of[term.0].push(place));
    }
    let differs = |&column: &usize| (relaxation.lp.point[column] - best[column]).abs() > FRACTIONAL;
    let start = random.choice(facts.integers().filter(differs).collect::<Vec<_>>());
    let (mut times, mut is_entered) = (vec![u64::MAX; rows_of.len()], vec![false; facts.defining.len()]);
    let mut due: BinaryHeap<_> = start.map(|column| Reverse((0, column))).into_iter().collect();
    while let Some(Reverse((time, column))) = due.pop() {
        if times[column] == u64::MAX {
            times[column] = time;
            // A column that is not in use leads nowhere, or all would soon be near.
            let is_used = best[column] != 0.0 || relaxation.lp.point[column].abs() > FRACTIONAL;
            for &place in rows_of[column]
                .iter()
                .filter(|&&place| is_used && !std::mem::replace(&mut is_entered[place], true))
            {
                let terms = &facts.rows[facts.defining[place]].terms;
                let crossing = terms.len() as u64;
                due.extend(
                    terms.iter().map(|term| Reverse((time + crossing + random.u64(..=crossing), term.0))),
                );
            }
        }
    }
    relaxation.other_ticks += 30 * facts.size() as u64;
    let mut columns = open_integers(relaxation);
    relaxation.prover.engine.random.shuffle(&mut columns);
    columns.sort_by_key(|&column| times[column]);
    columns
}

/// Fixes the furthest integers until `wanted` are fixed.
fn fix_far_columns(relaxation: &mut Relaxation, best: &[f64], wanted: usize, stop: &Stop) -> bool {
    let mut fixed = 0;
    for column in by_distance(relaxation, best).into_iter().rev().take(wanted) {
        if fixed >= wanted || stop.is_set() {
            break;
        }
        fixed += fix_at(relaxation, column, best[column]);
    }
    true
}

impl Neighbourhoods {
    /// Fixes integers with propagation, the surest first, and solves again where too few are sure.
    fn fix(
        &self,
        relaxation: &mut Relaxation,
        best: Option<&[f64]>,
        kind: usize,
        free_part: f64,
        stop: &Stop,
    ) -> bool {
        let open = open_integers(relaxation);
        let wanted = ((1.0 - free_part) * open.len() as f64) as usize;
        let noise = (NOISE_STEP * (self.searched - 1) as f64).min(1.0);
        if let Some(best) = best.filter(|_| kind == NEARBY) {
            return fix_far_columns(relaxation, best, wanted, stop);
        }
        for _ in 0..FIXING_SOLVES {
            let mut proposals: Vec<(f64, usize, f64)> = Vec::new();
            for &column in open.iter().filter(|&&column| !relaxation.prover.atoms.is_fixed(column)) {
                let (target, mut sureness) = proposal(relaxation, column, best);
                if kind == SUPPORT && target > relaxation.prover.facts.range(column)[0] {
                    sureness = -1.0 - noise;
                }
                proposals.push((sureness + noise * relaxation.prover.engine.random.f64(), column, target));
            }
            proposals.sort_by(|left, right| right.0.total_cmp(&left.0));
            let mut fixed = open.len() - proposals.len();
            let mut unsure = 1 + proposals.iter().filter(|proposal| proposal.0 < 1.0).count() / UNSURE_PARTS;
            for (sureness, column, target) in proposals {
                if fixed >= wanted {
                    return true;
                }
                unsure -= usize::from(sureness < 1.0);
                fixed += fix_at(relaxation, column, target);
                if unsure == 0 || stop.is_set() {
                    break;
                }
            }
            if relaxation.lp.solve(relaxation.cutoff(), stop) != Status::Optimal {
                return false;
            }
        }
        true
    }
}

impl Heuristic for Neighbourhoods {
    fn search(&mut self, relaxation: &mut Relaxation, stop: &Stop) -> bool {
        let (best, before) = (relaxation.best_point(), relaxation.ticks());
        if self.searched == 0 {
            let free = FIRST_FREE_RATIO * relaxation.fractional().len() as f64 + FIRST_FREE_COLUMNS;
            self.kinds.start_below(free / open_integers(relaxation).len().max(1) as f64);
        }
        let usable = RENS..=if best.is_some() { NEARBY } else { RENS };
        let (kind, free_part) = self.kinds.choose(usable).expect("one kind is always usable");
        self.searched += 1;
        // The node gives the point, but its decisions would often leave nothing below the cutoff.
        relaxation.leave_path();
        if !self.fix(relaxation, best.as_deref().filter(|_| kind != RENS), kind, free_part, stop) {
            self.kinds.note(kind, relaxation.ticks() - before, false, true);
            return false;
        }
        let (facts, atoms) = (&relaxation.prover.facts, &relaxation.prover.atoms);
        let exact = |column: usize| {
            Some([0, 1].map(|side| atoms.bound(facts, column, side).map(|bound| bound.exact.floor())))
        };
        let ranges = facts.integers().filter_map(|column| match exact(column)? {
            [Some(lower), Some(upper)] => Some((column, [lower, upper])),
            _ => None,
        });
        let (restricted, restriction) = Restriction::of(facts, &ranges.collect::<Vec<(usize, [IBig; 2])>>());
        let limit = effort::NEIGHBOURHOOD_TICKS
            + effort::NEIGHBOURHOOD_PER_TERM * facts.size() as u64
            + relaxation.ticks() / effort::ONE_NEIGHBOURHOOD_PARTS;
        let nested = Nested::search(relaxation, restricted, &restriction.kept, self.searched, limit, stop);
        self.kinds.note(kind, relaxation.ticks() - before, nested.best.is_some(), nested.is_finished);
        let Some(found) = nested.best else { return false };
        relaxation.take_nested_point(restriction.extend(&found.point), nested.is_exact, stop)
    }
}
