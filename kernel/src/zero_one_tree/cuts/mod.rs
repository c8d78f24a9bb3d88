//! Rounds of cuts, in series at the top of the tree and singly below it.

mod gomory;
mod knapsack;
mod rounding;
mod selection;
mod zero_half;

use certihs_checker::base::literal::Literal;
use rounding::Scratch;
use selection::{select, Separator, Yields, SEPARATORS};

use super::relaxation::program::{Program, Row};
use super::relaxation::{Phase, Relaxation, SMALL_PROGRAM};
use super::FRACTIONAL;
use crate::advice::rounds::{Series, TreeRounds};
use crate::base::effort::cuts as effort;
use crate::engine::stars::Exclusions;
use crate::engine::{cliques, Advice, Engine};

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
    resumption: Option<(u64, Kind)>,
    pub tree: TreeRounds,
    /// How many have gone into a program.
    pub count: u64,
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
            tree: TreeRounds::default(),
            count: 0,
        }
    }

    pub fn wants_root(&self, relaxation: &Relaxation) -> bool {
        self.resumption.is_some_and(|(ticks, _)| relaxation.statistics.ticks >= ticks)
    }

    pub fn end_rounds(&mut self) {
        self.rounds = None;
    }

    /// One round, with a `share` of the usual effort. The last one opens the tree.
    pub fn round(
        &mut self,
        engine: &mut Engine,
        relaxation: &mut Relaxation,
        share: f64,
        is_integral: bool,
    ) -> Advice {
        let rounds = self.rounds.get_or_insert_with(|| {
            let kind = self.resumption.take().map_or(Kind::Plain, |resumption| resumption.1);
            Rounds::new(relaxation, share, kind, self.series_ticks)
        });
        let is_first = relaxation.phase == Phase::FirstSolve;
        relaxation.phase = Phase::Cutting;
        let (bound, cutoff) =
            (relaxation.program.lp.bound(), relaxation.cost_limit().unwrap_or(f64::INFINITY));
        // A row under a hypothesis would not cancel in the proof of a cut.
        let goes_on = !is_integral
            && !engine.has_hypothesis()
            && rounds.series.goes_on(bound, cutoff, relaxation.statistics.ticks);
        if is_first || !goes_on {
            relaxation.note_root(engine);
        } else {
            relaxation.note_unfinished_root(engine);
        }
        let mut added = 0;
        if goes_on {
            let wanted = Separators {
                learned: self.separators.learned && rounds.series.rounds <= LEARNED_ROUNDS,
                ..self.separators
            };
            let ticks = rounds.separator_ticks;
            added = self.separate(engine, &mut relaxation.program, wanted, ticks);
        }
        if added > 0 {
            let is_large =
                relaxation.program.lp.rows().len() > 5 * SMALL_PROGRAM && !relaxation.is_first_order();
            let may_leave = |row: &Row| row.is_cut || is_large && row.upper.is_none();
            relaxation.program.deactivate(|row, age| age >= ROW_LIFE && may_leave(row));
        } else {
            if goes_on && !is_first {
                relaxation.note_root(engine);
            }
            relaxation.program.deactivate(|row, age| row.is_cut && age > 0);
            relaxation.phase = Phase::Tree;
            if let Some(rounds) = self.rounds.take() {
                self.series_ticks += relaxation.statistics.ticks - rounds.start_ticks;
                self.resumption = rounds.resumption(relaxation).filter(|_| !goes_on && !is_integral);
            }
            self.tree.put_off_until(relaxation.statistics.ticks + effort::SERIES_TICKS);
        }
        if is_first || added == 0 {
            relaxation.share_root_duals(engine);
        }
        Advice::Changed
    }

    /// A round at a node, if one is due. The cuts hold in the whole tree.
    pub fn round_in_tree(&mut self, engine: &mut Engine, relaxation: &mut Relaxation) -> Option<Advice> {
        let may_cut = self.separators.in_tree && !engine.has_hypothesis();
        if !may_cut || !self.tree.start(relaxation.statistics.ticks, relaxation.program.lp.bound()) {
            return None;
        }
        let wanted = Separators { learned: false, ..self.separators };
        self.separate(
            engine,
            &mut relaxation.program,
            wanted,
            effort::SERIES_TICKS / effort::SEPARATOR_PARTS,
        );
        Some(Advice::Changed)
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
            wanted.gomory && !program.lp.is_first_order,
            wanted.learned,
        ];
        for separator in SEPARATORS.into_iter().filter(|&each| is_wanted[each as usize]) {
            if !self.yields.is_paid(separator, engine.statistics.ticks) {
                continue;
            }
            let (before, scratch) = (engine.statistics.ticks, &mut self.scratch);
            let found = match separator {
                Separator::Cliques => violated_cliques(engine, program, &mut self.exclusions, ticks),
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
enum Kind {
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
    separator_ticks: u64,
    start_ticks: u64,
}

impl Rounds {
    /// Starts after the first solve of a program. All series get a part of the work, and have `spent` so much.
    fn new(relaxation: &Relaxation, share: f64, kind: Kind, spent: u64) -> Rounds {
        let parts = match kind {
            Kind::Plain => effort::SERIES_PARTS,
            Kind::Unfinished => effort::UNFINISHED_SERIES_PARTS,
            Kind::Plateau => effort::PLATEAU_SERIES_PARTS,
        };
        let first_solve = relaxation.statistics.ticks - relaxation.build.ticks;
        let number = relaxation.statistics.builds + relaxation.statistics.extensions;
        let own = (effort::SERIES_TICKS + effort::FIRST_SOLVE_RATIO * first_solve) / number;
        let earned = (relaxation.statistics.ticks / parts).saturating_sub(spent);
        let budget = (own.max(earned) as f64 * share) as u64;
        let start_ticks = relaxation.statistics.ticks;
        let mut series = Series::new(relaxation.program.lp.bound(), 1.0, start_ticks + budget);
        series.is_patient = kind == Kind::Plateau;
        Rounds { series, separator_ticks: budget / effort::SEPARATOR_PARTS, start_ticks }
    }

    /// For a series that ended while it still found cuts.
    fn resumption(&self, relaxation: &Relaxation) -> Option<(u64, Kind)> {
        if self.series.rounds > 1 && self.series.stalls == 0 {
            Some((effort::RESUMING_RATIO * relaxation.statistics.ticks, Kind::Unfinished))
        } else if self.series.rounds > 1 && !self.series.has_moved() {
            Some((effort::PLATEAU_RESUMING_RATIO * relaxation.statistics.ticks, Kind::Plateau))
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

fn violated_cliques(
    engine: &mut Engine,
    program: &Program,
    exclusions: &mut Exclusions,
    ticks: u64,
) -> Vec<Row> {
    engine.statistics.ticks += 2 * program.variables.len() as u64;
    let values = program
        .point()
        .iter()
        .enumerate()
        .filter(|(_, value)| (FRACTIONAL..1.0 - FRACTIONAL).contains(*value));
    let fractional = values.map(|(column, &value)| (value, program.literal(column, true)));
    let reduced_cost = |literal: Literal| {
        let reduced = program.lp.reduced_cost(program.column(literal)?);
        Some(if literal.is_positive() { reduced } else { -reduced })
    };
    let found = cliques::separate(engine, fractional, reduced_cost, exclusions, ticks);
    found.into_iter().filter_map(|clique| program.make_row(engine, clique, true)).collect()
}
