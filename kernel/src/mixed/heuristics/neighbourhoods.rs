//! Large neighbourhood search: fix most integers, and give the rest to a short search of its own.

use std::sync::Arc;

use dashu_int::IBig;

use super::{Diving, Heuristic};
use crate::advice::neighbourhoods::Kinds;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::Status;
use crate::mixed::facts::OBJECTIVE;
use crate::mixed::numbers::{approximate, whole};
use crate::mixed::presolve::Restriction;
use crate::mixed::query::Solution;
use crate::mixed::relaxation::FRACTIONAL;
use crate::mixed::{Finishing, Pause, Query, Relaxation, Settings, TreeSearch};

/// The kinds. RINS agrees with the best solution, and RENS only rounds the LP's point.
const RENS: usize = 0;
const RINS: usize = 1;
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
        Neighbourhoods { searched: 0, kinds: Kinds::new(2) }
    }
}

/// The value that the neighbourhood would give a column, and how sure it is of that: at least 1 if the LP agrees.
fn proposal(relaxation: &Relaxation, column: usize, best: Option<&Solution>) -> (f64, f64) {
    let value = relaxation.lp.point[column];
    let target = best.map_or(value.round(), |best| best.floats[column]);
    let distance = (value - target).abs();
    let cost = relaxation.lp.reduced_cost(column).abs();
    let sureness = if distance > FRACTIONAL {
        -distance
    } else {
        1.0 + cost / (cost + TELLING_COST * relaxation.lp.bound().abs() + relaxation.lp.bound_error())
    };
    (target, sureness)
}

impl Neighbourhoods {
    /// Fixes integers with propagation, the surest first, and solves again where too few are sure.
    fn fix(&self, relaxation: &mut Relaxation, best: Option<&Solution>, free_part: f64, stop: &Stop) -> bool {
        let open: Vec<usize> = relaxation
            .prover
            .facts
            .integers()
            .filter(|&column| !relaxation.prover.facts.is_fixed(column))
            .collect();
        let wanted = ((1.0 - free_part) * open.len() as f64) as usize;
        let noise = (NOISE_STEP * (self.searched - 1) as f64).min(1.0);
        for _ in 0..FIXING_SOLVES {
            let mut proposals: Vec<(f64, usize, f64)> = Vec::new();
            for &column in open.iter().filter(|&&column| !relaxation.prover.atoms.is_fixed(column)) {
                let (target, sureness) = proposal(relaxation, column, best);
                proposals.push((sureness + noise * relaxation.prover.engine.random.f64(), column, target));
            }
            proposals.sort_by(|left, right| right.0.total_cmp(&left.0));
            let (before, start) =
                (open.len() - proposals.len(), relaxation.prover.engine.trail.literals.len());
            let mut unsure = 1 + proposals.iter().filter(|proposal| proposal.0 < 1.0).count() / UNSURE_PARTS;
            for (sureness, column, target) in proposals {
                if before + relaxation.prover.engine.trail.literals.len() - start >= wanted {
                    return true;
                }
                unsure -= usize::from(sureness < 1.0);
                for side in 0..2 {
                    let range = relaxation.prover.atoms.ranges[column];
                    if (range[0]..=range[1]).contains(&target) && range[side] != target {
                        let literal = relaxation.prover.bounding(column, side, whole(target));
                        relaxation.try_literal(literal);
                    }
                }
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

/// Branch-and-cut with dives, until `last_tick`. Returns whether it has finished.
fn search_briefly(nested: &mut Relaxation, last_tick: u64, stop: &Stop) -> bool {
    let (mut search, mut diving, mut diving_ticks) = (TreeSearch::default(), Diving::default(), 0);
    while nested.ticks() < last_tick && !search.is_finished(nested) && !stop.is_set() {
        let (pause, before) = (search.step(nested, last_tick, stop), nested.ticks());
        let is_paid = effort::NESTED_DIVING_PARTS * diving_ticks < before;
        if nested.settings.diving && (pause == Pause::Root || pause == Pause::Node && is_paid) {
            diving.run(nested, stop);
            diving_ticks += nested.ticks() - before;
        }
    }
    search.is_finished(nested)
}

impl Heuristic for Neighbourhoods {
    fn search(&mut self, relaxation: &mut Relaxation, stop: &Stop) -> bool {
        let (best, before) = (relaxation.oracle.query.best(), relaxation.ticks());
        let usable = [RENS].into_iter().chain(best.is_some().then_some(RINS));
        let (kind, free_part) = self.kinds.choose(usable).expect("one kind is always usable");
        self.searched += 1;
        // The node gives the point, but its decisions would often leave nothing below the cutoff.
        relaxation.leave_path();
        if !self.fix(relaxation, best.as_deref().filter(|_| kind == RINS), free_part, stop) {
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
        let settings = Settings {
            seed: relaxation.settings.seed + self.searched,
            is_nested: true,
            ..relaxation.settings
        };
        let query = Arc::new(Query::new(restricted.rows[OBJECTIVE].clone()));
        let mut nested = Relaxation::new(
            restricted,
            query.clone(),
            relaxation.oracle.finishing.for_neighbourhood(),
            settings,
        );
        nested.branching.adviser.costs = relaxation.branching.adviser.costs.restricted(&restriction.kept);
        let is_finished = search_briefly(&mut nested, limit, stop);
        relaxation.other_ticks += nested.ticks();
        self.kinds.note(kind, relaxation.ticks() - before, query.best().is_some(), is_finished);
        let Some(found) = query.best() else { return false };
        let point = restriction.extend(&found.point);
        match nested.oracle.finishing {
            Finishing::Exact(_) => relaxation.oracle.offer(&mut relaxation.prover.facts, point),
            _ => relaxation.try_point(&point.iter().map(approximate).collect::<Vec<f64>>(), stop),
        }
    }
}
