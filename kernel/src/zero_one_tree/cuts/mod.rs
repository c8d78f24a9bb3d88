//! Rounds of cuts, in series at the top of the tree and singly below it.

mod cliques;
mod exclusions;
mod gomory;
mod knapsack;
mod rounding;
mod selection;
mod zero_half;

use exclusions::Exclusions;
use rounding::Scratch;
use selection::{select, Separator, Yields, SEPARATORS};

use super::lp::program::{Program, Row};
use super::lp::{Lp, Phase, SMALL_PROGRAM};
use crate::base::effort::cuts as effort;
use crate::engine::{Advice, Engine};

/// During the rounds, slack rows go back to the pool after this many solves without a multiplier.
const ROW_LIFE: u64 = 3;
/// Learned constraints are tried in the first rounds, if they are short and clearly violated.
const LEARNED_ROUNDS: u32 = 2;
const LEARNED_SIZE: usize = 300;
const LEARNED_VIOLATION: f64 = 0.05;
/// A round has stalled unless it closes this part of the gap, and gains at least so much.
const NOTICEABLE_PART: f64 = 0.002;
const LEAST_GAIN: f64 = 2e-3;
/// The costs' perturbation alone can raise the bound by about this.
const LEAST_RISE: f64 = 0.05;

#[derive(Clone, Copy)]
pub struct Separators {
    pub cliques: bool,
    pub knapsack: bool,
    pub zero_half: bool,
    pub gomory: bool,
    pub learned: bool,
    pub in_tree: bool,
}

pub struct Cuts {
    separators: Separators,
    rounds: Option<Rounds>,
    exclusions: Exclusions,
    scratch: Scratch,
    yields: Yields,
    /// The work of all series so far, with their solves.
    series_ticks: u64,
    /// If the last series may have ended too soon: the work on the relaxation at which it goes on, and how.
    resumption: Option<(u64, Series)>,
    tree: TreeRounds,
    /// How many have gone into a program.
    pub count: u64,
}

/// When the next round in the tree is due.
struct TreeRounds {
    /// The work on the relaxation and the bound before the last round, until its effect is known.
    last: Option<(u64, f64)>,
    wait_ratio: u64,
    due: u64,
}

impl Cuts {
    pub fn new(separators: Separators) -> Cuts {
        Cuts {
            separators,
            rounds: None,
            exclusions: Exclusions::default(),
            scratch: Scratch::default(),
            yields: Yields::default(),
            series_ticks: 0,
            resumption: None,
            tree: TreeRounds { last: None, wait_ratio: effort::TREE_WAIT_RATIO, due: 0 },
            count: 0,
        }
    }

    pub fn wants_root(&self, lp: &Lp) -> bool {
        self.resumption.is_some_and(|(ticks, _)| lp.statistics.ticks >= ticks)
    }

    pub fn end_rounds(&mut self) {
        self.rounds = None;
    }

    /// One round, with a `share` of the usual effort. The last one opens the tree.
    pub fn round(&mut self, engine: &mut Engine, lp: &mut Lp, share: f64, is_integral: bool) -> Advice {
        let rounds = self.rounds.get_or_insert_with(|| {
            let series = self.resumption.take().map_or(Series::Plain, |resumption| resumption.1);
            Rounds::new(lp, share, series, self.series_ticks)
        });
        let is_first = lp.phase == Phase::FirstSolve;
        lp.phase = Phase::Cutting;
        // A row under a hypothesis would not cancel in the proof of a cut.
        let goes_on = !is_integral && !engine.has_hypothesis() && rounds.goes_on(lp);
        if is_first || !goes_on {
            lp.note_root(engine);
        } else {
            lp.note_unfinished_root(engine);
        }
        let mut added = 0;
        if goes_on {
            let wanted = Separators {
                learned: self.separators.learned && rounds.count <= LEARNED_ROUNDS,
                ..self.separators
            };
            let ticks = rounds.separator_ticks;
            added = self.separate(engine, &mut lp.program, wanted, ticks);
        }
        let now = lp.program.solves;
        if added > 0 {
            let is_large = lp.program.active.len() > 5 * SMALL_PROGRAM && !lp.is_first_order();
            let may_leave = |row: &Row| row.is_cut || is_large && row.upper.is_none();
            lp.program.deactivate(|row| row.last_used + ROW_LIFE <= now && may_leave(row));
        } else {
            if goes_on && !is_first {
                lp.note_root(engine);
            }
            lp.program.deactivate(|row| row.is_cut && row.last_used < now);
            lp.phase = Phase::Tree;
            if let Some(rounds) = self.rounds.take() {
                self.series_ticks += lp.statistics.ticks - rounds.start_ticks;
                self.resumption = rounds.resumption(lp).filter(|_| !goes_on && !is_integral);
            }
            self.tree.due = self.tree.due.max(lp.statistics.ticks + effort::SERIES_TICKS);
        }
        if is_first || added == 0 {
            lp.share_root_duals(engine);
        }
        Advice::Changed
    }

    /// A round at a node, if one is due. The cuts hold in the whole tree.
    pub fn round_in_tree(&mut self, engine: &mut Engine, lp: &mut Lp) -> Option<Advice> {
        let is_due =
            self.separators.in_tree && lp.statistics.ticks >= self.tree.due && self.tree.last.is_none();
        if !is_due || engine.has_hypothesis() {
            return None;
        }
        self.tree.last = Some((lp.statistics.ticks, lp.program.bound()));
        let wanted = Separators { learned: false, ..self.separators };
        self.separate(engine, &mut lp.program, wanted, effort::SERIES_TICKS / effort::SEPARATOR_PARTS);
        Some(Advice::Changed)
    }

    /// Takes the `bound` of the solve after such a round, which should gain as much as a typical `branching` does.
    pub fn judge_round_in_tree(&mut self, lp: &Lp, bound: f64, branching: f64) {
        let Some((ticks, before)) = self.tree.last.take() else { return };
        let ratio = &mut self.tree.wait_ratio;
        *ratio = if bound - before >= branching {
            effort::TREE_WAIT_RATIO.max(*ratio / 2)
        } else {
            ratio.saturating_mul(2)
        };
        self.tree.due = lp
            .statistics
            .ticks
            .saturating_add(ratio.saturating_mul(lp.statistics.ticks - ticks + effort::SERIES_TICKS / 100));
    }

    /// Returns how many cuts went into the program, or literals were fixed. Each separator gets `ticks`.
    fn separate(
        &mut self,
        engine: &mut Engine,
        program: &mut Program,
        wanted: Separators,
        ticks: u64,
    ) -> usize {
        let (units, mut cuts) = (engine.unit_count(), Vec::new());
        let is_wanted = [
            wanted.cliques,
            wanted.knapsack,
            wanted.zero_half,
            wanted.gomory && program.first_order.is_none(),
            wanted.learned,
        ];
        for separator in SEPARATORS.into_iter().filter(|&each| is_wanted[each as usize]) {
            if !self.yields.is_paid(separator, engine.statistics.ticks) {
                continue;
            }
            let (before, scratch) = (engine.statistics.ticks, &mut self.scratch);
            let found = match separator {
                Separator::Cliques => cliques::separate(engine, program, &mut self.exclusions, ticks),
                Separator::Knapsack => knapsack::separate(engine, program, scratch, ticks),
                Separator::ZeroHalf => zero_half::separate(engine, program, scratch, ticks),
                Separator::Gomory => gomory::separate(engine, program, scratch, ticks),
                Separator::Learned => violated_learned(engine, program),
            };
            engine.statistics.ticks += std::mem::take(&mut scratch.work);
            self.yields.note_work(separator, engine.statistics.ticks - before);
            cuts.extend(found.into_iter().map(|cut| (separator, cut)));
        }
        let taken = select(program, cuts, &mut engine.statistics.ticks);
        let added = taken.len();
        self.yields.note_cuts(taken);
        self.count += added as u64;
        added + engine.unit_count() - units
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Series {
    Plain,
    /// The last ran out of budget while it moved the bound.
    Unfinished,
    /// The last found cuts and never moved the bound. Where a model has many like parts, it moves only once
    /// all are cut. So this one takes no notice of stalls.
    Plateau,
}

/// One series of rounds.
struct Rounds {
    series: Series,
    count: u32,
    stalls: u32,
    first_bound: f64,
    last_bound: f64,
    tick_limit: u64,
    separator_ticks: u64,
    start_ticks: u64,
}

impl Rounds {
    /// Starts after the first solve of a program. All series get a part of the work, and have `spent` so much.
    fn new(lp: &Lp, share: f64, series: Series, spent: u64) -> Rounds {
        let parts = match series {
            Series::Plain => effort::SERIES_PARTS,
            Series::Unfinished => effort::UNFINISHED_SERIES_PARTS,
            Series::Plateau => effort::PLATEAU_SERIES_PARTS,
        };
        let first_solve = lp.statistics.ticks - lp.build.ticks;
        let number = lp.statistics.builds + lp.statistics.extensions;
        let own = (effort::SERIES_TICKS + effort::FIRST_SOLVE_RATIO * first_solve) / number;
        let earned = (lp.statistics.ticks / parts).saturating_sub(spent);
        let budget = (own.max(earned) as f64 * share) as u64;
        Rounds {
            series,
            count: 0,
            stalls: 0,
            first_bound: lp.program.bound(),
            last_bound: lp.program.bound(),
            tick_limit: lp.statistics.ticks + budget,
            separator_ticks: budget / effort::SEPARATOR_PARTS,
            start_ticks: lp.statistics.ticks,
        }
    }

    /// Whether another round is worth its cost, by what the last one did for the bound.
    fn goes_on(&mut self, lp: &Lp) -> bool {
        let bound = lp.program.bound();
        let gained = bound - self.last_bound;
        // A poor cutoff, or none, says nothing of the gap.
        let gap = (10.0 * (bound - self.first_bound) + 1.0)
            .min(lp.cost_limit().map_or(f64::INFINITY, |limit| limit - bound));
        let noticeable = (NOTICEABLE_PART * gap.max(2.0 * (bound - self.first_bound))).max(LEAST_GAIN);
        if gained > noticeable || self.count == 0 {
            (self.stalls, self.last_bound) = (0, bound);
        } else {
            self.stalls += 1;
        }
        self.count += 1;
        let is_paying = gained > noticeable && gained > effort::PAYING_PART * gap;
        let has_budget = self.count <= effort::ROUNDS && lp.statistics.ticks < self.tick_limit;
        let is_on_plateau = self.series == Series::Plateau && !self.has_moved();
        (has_budget || is_paying) && (self.stalls < effort::STALLED_ROUNDS || is_on_plateau)
    }

    fn has_moved(&self) -> bool {
        self.last_bound > self.first_bound + LEAST_RISE
    }

    /// For a series that ended while it still found cuts.
    fn resumption(&self, lp: &Lp) -> Option<(u64, Series)> {
        if self.count > 1 && self.stalls == 0 {
            Some((effort::RESUMING_RATIO * lp.statistics.ticks, Series::Unfinished))
        } else if self.count > 1 && !self.has_moved() {
            Some((effort::PLATEAU_RESUMING_RATIO * lp.statistics.ticks, Series::Plateau))
        } else {
            None
        }
    }
}

/// The engine's learned constraints that are short and clearly violated.
fn violated_learned(engine: &mut Engine, program: &Program) -> Vec<Row> {
    let point = |literal| program.value(literal).unwrap_or(f64::from(!engine.trail.is_unit(!literal)));
    let violated = engine.learned(point, |_, size, slack| size <= LEARNED_SIZE && slack < -LEARNED_VIOLATION);
    let make_row = |constraint| {
        let constraint = engine.simplify(constraint);
        program.make_row(engine, constraint, true)
    };
    violated.iter().filter_map(make_row).collect()
}
