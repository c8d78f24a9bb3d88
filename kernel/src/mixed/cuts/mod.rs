//! Rounds of cuts. Separators propose in floating point, and the few that are taken are derived.

mod aggregation;
mod implied;
mod proposal;
mod rounding;
mod zero_half;

use std::sync::Arc;

use certihs_checker::base::literal::Literal;
use dashu_int::IBig;
use rustc_hash::FxHashSet;

use self::aggregation::Rule;
use self::proposal::{Proposal, NOISE};
use self::rounding::{Rounder, INSIDE};
use super::facts::splits::Lemma;
use super::facts::{Facts, Row, LOWER, UPPER};
use super::prover::Prover;
use super::Relaxation;
use crate::advice::cuts::{scan_pool, select, tableau_rows};
use crate::advice::rounds::{Series, TreeRounds};
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::engine::cliques;
use crate::engine::stars::Exclusions;
use crate::lp::{FloatRow, Line, Lp, SavedBasis};

const LEAST_EFFICACY: f64 = 1e-4;
/// The columns that can help count as at least this share of a cut's length.
const LEAST_NORM_SHARE: f64 = 0.03;
/// Cuts that score less than this share of the best are left. It falls by this for each of the first stalls.
const LEAST_SCORE_SHARE: f64 = 0.03;
const STALL_FACTOR: f64 = 0.1;
/// A cut may have so many terms, and this share of the columns more.
const LONGEST_CUT: usize = 100;
const LONGEST_CUT_SHARE: f64 = 0.15;
/// A row of the tableau is also rounded as a sum of given rows, if it has at most so many.
const LONGEST_ROUNDED_SUM: usize = 200;
/// A cut that has had no multiplier for so many rounds leaves the LP for the pool.
const CUT_LIFE: u64 = 3;
/// The same in the tree, in nodes; and the most that come in at one.
const TREE_CUT_LIFE: u64 = 12;
const TREE_CUTS: usize = 20;
/// The 0-1 tree asks of a round what a branching gains. Here none counts as wasted: cuts that do little at their
/// own node still keep the tree small.
const LEAST_TREE_GAIN: f64 = f64::NEG_INFINITY;
/// The objective has no steps, so this many clear differences stand for one.
const STEP_RATIO: f64 = 500.0;
/// The share of the gap that cuts have to close if they double the LP's terms.
const GAP_FOR_DOUBLING: f64 = 0.15;
/// A poor cutoff, or none, says nothing of the gap. It is then taken to be about this share of the bound.
pub const USUAL_GAP: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Separators {
    pub gomory: bool,
    /// Mixed-integer rounding of aggregated rows, and flow covers.
    pub rounding: bool,
    /// And cliques.
    pub implied_bounds: bool,
    pub zero_half: bool,
    /// The engine's clauses.
    pub learned: bool,
    pub in_tree: bool,
}

enum Cut {
    Pooled(usize, Arc<Row>),
    Proposed(Proposal),
}

impl Cut {
    /// Its efficacy among the columns that can move so as to satisfy it. A long cut set has few of those.
    fn depth(&self, facts: &Facts, lp: &Lp) -> f64 {
        let can_help = |&(column, value): &(usize, f64)| {
            (lp.point[column] - facts.range(column)[if value > 0.0 { UPPER } else { LOWER }]).abs() > INSIDE
        };
        let squares =
            self.terms().filter(can_help).map(|(column, value)| (value * lp.scale_of(column)).powi(2));
        self.violation(&lp.point) / squares.sum::<f64>().sqrt().max(LEAST_NORM_SHARE * self.norm(lp))
    }
}

impl FloatRow for Cut {
    fn terms(&self) -> impl ExactSizeIterator<Item = (usize, f64)> {
        match self {
            Cut::Pooled(_, row) => row.floats.iter().copied(),
            Cut::Proposed(proposal) => proposal.terms.iter().copied(),
        }
    }

    fn sides(&self) -> [f64; 2] {
        match self {
            Cut::Pooled(_, row) => row.float_sides,
            Cut::Proposed(proposal) => [proposal.right, f64::INFINITY],
        }
    }
}

#[derive(Clone, Default)]
pub struct Cuts {
    /// The rows of all cuts so far.
    pool: FxHashSet<usize>,
    /// Those that other provers have not heard of.
    new: Vec<usize>,
    /// The name from which on they were made in this tree.
    first_of_tree: usize,
    /// Those in the root's LP when its rounds last ended.
    pub tight_at_root: Vec<usize>,
    /// The LP's bound before any of them.
    uncut_bound: f64,
    series: Series,
    tree: TreeRounds,
    separations: u64,
    /// In the LP's ticks.
    next_scan: u64,
}

impl Cuts {
    pub fn for_guest(&self) -> Cuts {
        Cuts { tree: TreeRounds::default(), next_scan: 0, new: Vec::new(), ..self.clone() }
    }

    pub fn has(&self, row: usize) -> bool {
        self.pool.contains(&row)
    }

    pub fn take_new(&mut self) -> Vec<usize> {
        std::mem::take(&mut self.new).into_iter().filter(|&row| self.has(row)).collect()
    }

    pub fn adopt(&mut self, row: usize) {
        self.pool.insert(row);
    }

    /// Starts after a first solve that took `first_solve`, with a `share` of the usual effort. If it `is_patient`, the
    /// rounds use all of that, though the bound does not move.
    pub fn start_rounds(&mut self, relaxation: &Relaxation, first_solve: u64, share: f64, is_patient: bool) {
        let budget = (effort::CUTS_TICKS + effort::CUTS_FIRST_SOLVE_RATIO * first_solve) as f64 * share;
        let (bound, step) = (relaxation.lp.bound(), STEP_RATIO * relaxation.lp.clear_difference());
        self.series = Series::new(bound, step, relaxation.ticks() + budget as u64);
        self.series.patient_until = relaxation.ticks()
            + (if is_patient { budget } else { effort::PATIENT_CUTS_SHARE * budget }) as u64;
        (self.tree, self.separations, self.next_scan) = (TreeRounds::default(), 0, 0);
        if self.pool.is_empty() {
            self.uncut_bound = bound;
        }
    }

    /// Returns how many cuts went into the LP. With none, the rounds are over and the slack cuts have left it.
    pub fn round(&mut self, relaxation: &mut Relaxation, fractional: &[usize], stop: &Stop) -> usize {
        let mut added = Vec::new();
        // A neighbourhood's search is too short to wait for rounds that still pay.
        let is_late = relaxation.settings.is_nested && relaxation.ticks() > self.series.tick_limit;
        if !is_late && self.series.goes_on(relaxation.lp.bound(), relaxation.cutoff(), relaxation.ticks()) {
            let proposals = self.separate(relaxation, fractional);
            added = self.select(relaxation, proposals, usize::MAX, stop);
        }
        relaxation.lp.count_solve();
        self.exchange(relaxation, &added, if added.is_empty() { 0 } else { CUT_LIFE });
        if added.is_empty() {
            self.tight_at_root = relaxation.lp.rows().iter().copied().filter(|&row| self.has(row)).collect();
        }
        added.len()
    }

    /// Gives the LP those of an earlier question, once it is solved without them. Returns whether there were any.
    pub fn take_inherited(&mut self, relaxation: &mut Relaxation) -> bool {
        let inherited = std::mem::take(&mut relaxation.inherited.cuts);
        let facts = &mut relaxation.prover.facts;
        let cuts: Vec<usize> = inherited.into_iter().map(|row| facts.without_eliminated(row)).collect();
        self.exchange(relaxation, &cuts, u64::MAX);
        self.tight_at_root.clone_from(&cuts);
        !cuts.is_empty()
    }

    fn exchange(&mut self, relaxation: &mut Relaxation, added: &[usize], life: u64) {
        relaxation.lp.remove_rows(|row, age| age >= life && self.has(row));
        added.iter().for_each(|&row| relaxation.lp.add_row(row, &*relaxation.prover.facts.rows[row]));
        self.new.extend(added.iter().filter(|&&row| self.pool.insert(row)));
        relaxation.statistics.cuts += added.len() as u64;
    }

    /// Brings back the cuts that are tight in a basis.
    pub fn restore(&self, facts: &Facts, lp: &mut Lp, basis: &SavedBasis) {
        for row in basis.tight_rows() {
            if !lp.has_row(row) && self.has(row) {
                lp.add_row(row, &*facts.rows[row]);
            }
        }
    }

    /// Whether the cuts have closed little of the gap for the terms that they add to every solve.
    pub fn are_too_dear(&self, facts: &Facts, lp: &Lp, cutoff: f64) -> bool {
        let terms: usize =
            lp.rows().iter().filter(|row| self.has(**row)).map(|&row| facts.rows[row].terms.len()).sum();
        let gained = (self.series.last_bound - self.uncut_bound).max(0.0);
        let gap = (cutoff - self.uncut_bound).min(USUAL_GAP * self.uncut_bound.abs() + gained + NOISE);
        terms > 0 && gained / gap < GAP_FOR_DOUBLING * terms as f64 / facts.size() as f64
    }

    /// Lets go of the cuts that have a column which is now eliminated.
    pub fn drop_outdated(&mut self, facts: &Facts) {
        self.pool.retain(|&row| !facts.rows[row].terms.iter().any(|term| facts.is_eliminated(term.0)));
    }

    /// Empties the pool. The facts keep just the cuts that are `needed`.
    pub fn forget(&mut self, facts: &mut Facts, needed: impl Fn(usize) -> bool) {
        self.pool.drain().filter(|&row| !needed(row)).for_each(|row| facts.forget(row));
    }

    /// In the tree: lets old cuts go and violated ones in, from the pool, and new ones as far as they are
    /// paid for. Returns whether the LP has changed.
    pub fn round_in_tree(&mut self, relaxation: &mut Relaxation, fractional: &[usize], stop: &Stop) -> bool {
        if !relaxation.settings.separators.in_tree
            || self.pool.is_empty()
            || relaxation.lp.ticks() < self.next_scan
        {
            return false;
        }
        let is_due = self.tree.start(relaxation.ticks(), relaxation.lp.bound());
        let proposals = if is_due { self.separate(relaxation, fractional) } else { Vec::new() };
        let (before, rows) = (relaxation.ticks(), relaxation.lp.rows().len());
        let added = self.select(relaxation, proposals, TREE_CUTS, stop);
        let work = relaxation.ticks() - before + relaxation.prover.facts.size() as u64;
        self.next_scan = relaxation.lp.ticks() + effort::POOL_SCAN_WAIT_RATIO * work;
        self.exchange(relaxation, &added, TREE_CUT_LIFE);
        self.thin_pool(&mut relaxation.prover.facts, &relaxation.lp);
        !added.is_empty() || relaxation.lp.rows().len() != rows
    }

    /// Those so far stay for good, since the root's duals have them.
    pub fn keep_all_so_far(&mut self, facts: &Facts) {
        self.first_of_tree = facts.rows.len();
    }

    /// Forgets the older half of the tree's cuts, once they take too much memory.
    fn thin_pool(&mut self, facts: &mut Facts, lp: &Lp) {
        let is_idle = |&row: &usize| row >= self.first_of_tree && !lp.has_row(row);
        let mut idle: Vec<usize> = self.pool.iter().copied().filter(is_idle).collect();
        if idle.iter().map(|&row| facts.rows[row].terms.len()).sum::<usize>() > effort::POOL_TERMS {
            idle.sort_unstable_by_key(|&row| (lp.age(row), row));
            for row in idle.split_off(idle.len() / 2) {
                self.pool.remove(&row);
                facts.forget(row);
            }
        }
    }

    pub fn judge_round_in_tree(&mut self, relaxation: &Relaxation) {
        if !relaxation.is_paused {
            self.tree.judge(relaxation.ticks(), relaxation.lp.bound(), LEAST_TREE_GAIN);
        }
    }

    fn separate(&mut self, relaxation: &mut Relaxation, fractional: &[usize]) -> Vec<Proposal> {
        let Relaxation { prover, lp, propagator, exclusions, settings, .. } = relaxation;
        let budget = effort::SEPARATOR_TICKS + effort::SEPARATOR_PER_TERM * prover.facts.size() as u64;
        let mut proposals = Vec::new();
        self.separations += 1;
        if settings.separators.implied_bounds {
            propagator.rewind(prover);
            proposals.extend(implied::separate(&prover.facts, lp, propagator, fractional, budget));
            self.pool.extend(violated_cliques(
                prover,
                lp,
                exclusions,
                fractional,
                budget / effort::CLIQUE_PARTS,
            ));
        }
        if settings.separators.learned {
            self.pool.extend(prover.clauses_to_rows(&lp.point));
        }
        let point = lp.point.clone();
        let mut rounder = Rounder::new(&prover.facts, &point, lp.rows());
        if settings.separators.gomory {
            for line in
                tableau_rows(lp, fractional.iter().map(|&column| (Line::Column(column), point[column])))
            {
                if rounder.work < budget {
                    let sum = lp.tableau_row(line);
                    if settings.separators.rounding && sum.len() <= LONGEST_ROUNDED_SUM {
                        proposals.extend(rounder.round_tableau(&sum));
                    }
                    proposals.extend(rounder.gomory(sum));
                }
            }
        }
        if settings.separators.rounding {
            let other = if self.separations.is_multiple_of(2) { Rule::Flows } else { Rule::Inside };
            let rows: Vec<usize> = lp
                .rows()
                .iter()
                .copied()
                .filter(|&row| !self.has(row) && prover.facts.rows[row].condition.is_none())
                .collect();
            for rule in [other, Rule::Staying] {
                let limit = rounder.work + 2 * budget;
                proposals.extend(aggregation::separate(
                    &mut rounder,
                    &rows,
                    rule,
                    limit,
                    &mut prover.engine.random,
                ));
            }
        }
        if settings.separators.zero_half {
            proposals.extend(zero_half::separate(&mut rounder, lp.rows(), budget));
        }
        let work = rounder.work + std::mem::take(&mut propagator.work);
        prover.facts.ticks += work;
        proposals
    }

    /// The rows of at `most` so many cuts, new or pooled.
    fn select(
        &self,
        relaxation: &mut Relaxation,
        proposals: Vec<Proposal>,
        mut most: usize,
        stop: &Stop,
    ) -> Vec<usize> {
        let (facts, lp, work) = (&mut relaxation.prover.facts, &relaxation.lp, &mut relaxation.other_ticks);
        let longest = LONGEST_CUT + (LONGEST_CUT_SHARE * lp.columns().len() as f64) as usize;
        *work += proposals.iter().map(|proposal| 2 * proposal.terms.len() as u64).sum::<u64>();
        let short = proposals.into_iter().filter(|proposal| proposal.terms.len() <= longest);
        let mut cuts: Vec<(f64, Cut)> = short.map(Cut::Proposed).map(|cut| (cut.efficacy(lp), cut)).collect();
        let pooled = scan_pool(lp, self.pool.iter().map(|&row| (row, &*facts.rows[row])), work);
        cuts.extend(
            pooled.into_iter().map(|(efficacy, row)| (efficacy, Cut::Pooled(row, facts.rows[row].clone()))),
        );
        cuts.retain(|(efficacy, _)| *efficacy > LEAST_EFFICACY);
        cuts.iter_mut().for_each(|(score, cut)| *score = cut.depth(facts, lp));
        // A bound that stalls may need many weak cuts at once.
        let least_share = LEAST_SCORE_SHARE * STALL_FACTOR.powi(self.series.stalls.min(2) as i32);
        let is_useful =
            |lemma: &Lemma| lemma.row.efficacy(lp) > LEAST_EFFICACY && lemma.row.terms.len() <= longest;
        select(lp, cuts, facts.size(), least_share, work, |cut| {
            let row = match cut {
                _ if most == 0 || stop.is_set() => None,
                Cut::Pooled(row, _) => Some(row),
                Cut::Proposed(proposal) => {
                    proposal.derive(facts).filter(is_useful).map(|lemma| facts.keep(lemma))
                }
            };
            row.inspect(|_| most -= 1)
        })
    }
}

/// The engine derives them, and they come back as rows.
fn violated_cliques(
    prover: &mut Prover,
    lp: &Lp,
    exclusions: &mut Exclusions,
    fractional: &[usize],
    ticks: u64,
) -> Vec<usize> {
    let Prover { facts, atoms, engine, .. } = prover;
    let binaries = fractional.iter().filter(|&&column| facts.is_binary(column));
    let nodes = binaries.filter_map(|&column| Some((lp.point[column], *atoms.on(column).get(&IBig::ONE)?)));
    let reduced_cost = |literal: Literal| {
        let (column, sign) = (atoms.of(literal).column, if literal.is_positive() { 1.0 } else { -1.0 });
        let is_open = facts.is_binary(column) && atoms.threshold(literal) == 1.0 && !facts.is_fixed(column);
        is_open.then(|| sign * lp.reduced_cost(column))
    };
    let mut found = cliques::separate(engine, nodes, reduced_cost, exclusions, ticks);
    found.retain(|clique| clique.terms.windows(2).all(|pair| pair[0].1.variable() != pair[1].1.variable()));
    prover.constraints_to_rows(&found)
}
