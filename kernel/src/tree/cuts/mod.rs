//! Rounds of cuts at the top of the tree: ask every separator, and keep a strong and varied few.

mod cliques;
mod gomory;
mod knapsack;
mod rounding;
mod zero_half;

use rounding::{Scratch, LEAST_EFFICACY};

use super::lp::program::{Program, Row};
use super::lp::{Lp, Phase, SMALL_PROGRAM};
use crate::base::effort::cuts as effort;
use crate::engine::{Advice, Engine, Slot};

const PARALLEL_ABOVE: f64 = 0.8;
/// During the rounds, slack rows go back to the pool after this many solves without a multiplier.
const ROW_LIFE: u64 = 3;
/// Learned constraints are tried in the first rounds, if they are short and clearly violated.
const LEARNED_ROUNDS: u32 = 2;
const LEARNED_SIZE: usize = 300;
const LEARNED_VIOLATION: f64 = 0.05;

#[derive(Clone, Copy)]
pub struct Separators {
    pub cliques: bool,
    pub knapsack: bool,
    pub zero_half: bool,
    pub gomory: bool,
    pub learned: bool,
}

pub struct Cuts {
    separators: Separators,
    rounds: Option<Rounds>,
    /// How many have gone into a program.
    pub count: u64,
}

impl Cuts {
    pub fn new(separators: Separators) -> Cuts {
        Cuts { separators, rounds: None, count: 0 }
    }

    pub fn end_rounds(&mut self) {
        self.rounds = None;
    }

    /// One round, with a `share` of the usual effort. The last one opens the tree.
    pub fn round(&mut self, engine: &mut Engine, lp: &mut Lp, share: f64, is_integral: bool) -> Advice {
        let rounds = self.rounds.get_or_insert_with(|| {
            Rounds::new(lp, share / (lp.statistics.builds + lp.statistics.extensions) as f64)
        });
        let is_first = lp.phase == Phase::FirstSolve;
        lp.phase = Phase::Cutting;
        // A row under a hypothesis would not cancel in the proof of a cut.
        let goes_on = !is_integral && !engine.has_hypothesis() && rounds.goes_on(lp);
        if is_first || !goes_on {
            lp.note_root(engine);
        }
        let mut added = 0;
        if goes_on {
            match rounds.separate(engine, &mut lp.program, self.separators) {
                Ok(count) => added = count,
                Err(conflict) => return Advice::Conflict(conflict),
            }
        }
        self.count += added as u64;
        let now = lp.program.solves;
        if added > 0 {
            let is_large = lp.program.active.len() > 5 * SMALL_PROGRAM;
            let may_leave = |row: &Row| row.is_cut || is_large && row.upper.is_none();
            lp.program.deactivate(|row| row.last_used + ROW_LIFE <= now && may_leave(row));
        } else {
            if goes_on && !is_first {
                lp.note_root(engine);
            }
            lp.program.deactivate(|row| row.is_cut && row.last_used < now);
            lp.phase = Phase::Tree;
            self.end_rounds();
        }
        if is_first || added == 0 {
            lp.share_root_duals(engine);
        }
        Advice::Changed
    }
}

/// One series of rounds.
struct Rounds {
    count: u32,
    stalls: u32,
    first_bound: f64,
    last_bound: f64,
    tick_limit: u64,
    separator_ticks: u64,
    scratch: Scratch,
}

impl Rounds {
    /// Starts after the first solve of a program.
    fn new(lp: &Lp, share: f64) -> Rounds {
        let first_solve = lp.statistics.ticks - lp.build.ticks;
        let budget = ((effort::SERIES_TICKS + effort::FIRST_SOLVE_RATIO * first_solve) as f64 * share) as u64;
        Rounds {
            count: 0,
            stalls: 0,
            first_bound: lp.program.bound(),
            last_bound: lp.program.bound(),
            tick_limit: lp.statistics.ticks + budget,
            separator_ticks: budget / effort::SEPARATOR_PARTS,
            scratch: Scratch::default(),
        }
    }

    /// Whether another round is worth its cost, by what the last one did for the bound.
    fn goes_on(&mut self, lp: &Lp) -> bool {
        let bound = lp.program.bound();
        let gained = bound - self.last_bound;
        let gap =
            lp.cost_limit().map_or(0.0, |limit| (limit - bound).min(10.0 * (bound - self.first_bound) + 1.0));
        let noticeable = (0.01 * (bound - self.first_bound)).max(0.005 * gap).max(2e-3);
        if gained > noticeable || self.count == 0 {
            (self.stalls, self.last_bound) = (0, bound);
        } else {
            self.stalls += 1;
        }
        self.count += 1;
        self.count <= effort::ROUNDS
            && self.stalls < effort::STALLED_ROUNDS
            && lp.statistics.ticks < self.tick_limit
    }

    /// Returns how many cuts went into the program, or the conflict of a failed literal.
    fn separate(
        &mut self,
        engine: &mut Engine,
        program: &mut Program,
        wanted: Separators,
    ) -> Result<usize, Slot> {
        let (mut cuts, scratch) = (Vec::new(), &mut self.scratch);
        if wanted.cliques && engine.trail.level() == 0 {
            cuts.extend(cliques::separate(engine, program, self.separator_ticks)?);
        }
        if wanted.knapsack {
            cuts.extend(knapsack::separate(engine, program, scratch, self.separator_ticks));
        }
        if wanted.zero_half {
            cuts.extend(zero_half::separate(engine, program, scratch, self.separator_ticks));
        }
        if wanted.gomory {
            cuts.extend(gomory::separate(engine, program, scratch, self.separator_ticks));
        }
        if wanted.learned && self.count <= LEARNED_ROUNDS {
            let point =
                |literal| program.value(literal).unwrap_or(f64::from(!engine.trail.is_unit(!literal)));
            for constraint in
                engine.learned(point, |_, size, slack| size <= LEARNED_SIZE && slack < -LEARNED_VIOLATION)
            {
                let constraint = engine.simplify(&constraint);
                cuts.extend(program.make_row(engine, constraint, true));
            }
        }
        let added = select(program, cuts, &mut scratch.work);
        engine.statistics.ticks += std::mem::take(&mut scratch.work);
        Ok(added)
    }
}

/// Greedily takes efficacious, sparse cuts that are not nearly parallel to one already taken.
fn select(program: &mut Program, cuts: Vec<Row>, work: &mut u64) -> usize {
    let columns = program.variables.len();
    let rate = |cut: Row| {
        let efficacy = cut.efficacy(program.simplex.point());
        (efficacy > LEAST_EFFICACY).then(|| (efficacy / (20.0 + cut.terms.len() as f64).powf(0.25), cut))
    };
    let mut rated: Vec<(f64, Row)> = cuts.into_iter().filter_map(rate).collect();
    rated.sort_by(|left, right| right.0.total_cmp(&left.0));
    let given = program.pool.iter().filter(|row| !row.is_cut);
    let mut room = (2000 + given.map(|row| row.terms.len()).sum::<usize>() / 4) as i64;
    let floor = rated.first().map_or(0.0, |best| 0.1 * best.0);
    let mut taken: Vec<Vec<(usize, f64)>> = vec![Vec::new(); columns];
    let mut count = 0;
    for (_, cut) in rated.into_iter().take_while(|cut| cut.0 >= floor) {
        let (norm, mut products) = (cut.norm(), vec![0.0; count]);
        for &(column, coefficient) in &cut.terms {
            taken[column as usize]
                .iter()
                .for_each(|&(other, entry)| products[other] += entry * f64::from(coefficient));
            *work += 4 + taken[column as usize].len() as u64;
        }
        if room > 0 && products.iter().all(|product| product / norm < PARALLEL_ABOVE) {
            cut.terms.iter().for_each(|term| taken[term.0 as usize].push((count, f64::from(term.1) / norm)));
            room -= cut.terms.len() as i64;
            count += 1;
            let index = program.insert(cut);
            program.activate(index);
        }
    }
    count
}
