//! Rounds of cuts. Separators propose in floating point, and the few that are taken are derived.

mod aggregation;
mod implied;
mod rounding;

use rustc_hash::{FxHashMap, FxHashSet};

use self::rounding::Rounder;
use super::exact::numbers::{power_of_ten, whole};
use super::facts::splits::{Branch, Lemma, Split};
use super::facts::{Facts, LOWER};
use super::lp::{Lp, SavedBasis};
use super::propagation::{FloatSum, Propagator};
use super::prover::Prover;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;

const LEAST_EFFICACY: f64 = 1e-4;
const PARALLEL_ABOVE: f64 = 0.9;
/// The digits of a cut's largest coefficient, and of its multipliers.
const CUT_DIGITS: i32 = 9;
const MULTIPLIER_DIGITS: i32 = 13;
/// Smaller coefficients, as a share of the largest, are left to their columns' bounds.
const NEGLIGIBLE: f64 = 1e-6;
/// A cut that has been slack for so many rounds leaves the LP for the pool.
const CUT_LIFE: u32 = 3;
/// The same in the tree, in nodes; and the most that come in at one.
const TREE_CUT_LIFE: u32 = 30;
const TREE_CUTS: usize = 20;
/// The share of the gap that cuts have to close if they double the LP's terms.
const GAP_FOR_DOUBLING: f64 = 0.15;
const TABLEAU_ROWS: usize = 200;

#[derive(Clone, Copy)]
pub struct Separators {
    pub gomory: bool,
    /// Mixed-integer rounding of aggregated rows, and flow covers.
    pub rounding: bool,
    pub implied_bounds: bool,
    /// The engine's clauses.
    pub learned: bool,
    pub in_tree: bool,
}

/// A split cut in floating point: `terms >= right` in both cases of `expression >= threshold`.
pub struct Proposal {
    terms: Vec<(usize, f64)>,
    right: f64,
    expression: Vec<(usize, f64)>,
    threshold: f64,
    /// For the case below the threshold and for the other: the multiplier of the case, and those of rows.
    cases: [(f64, FloatSum); 2],
}

impl Proposal {
    fn derive(&self, facts: &mut Facts) -> Option<Lemma> {
        let largest = self.terms.iter().fold(0.0, |largest: f64, term| largest.max(term.1.abs()));
        let places = CUT_DIGITS - largest.log10().ceil() as i32;
        let is_kept = |&&(column, value): &&(usize, f64)| {
            let [lower, upper] = facts.range(column);
            value.abs() > NEGLIGIBLE * largest
                || value.abs() * (upper - lower) > 1e-3 * largest && value.abs() > 1e-9 * largest
        };
        let scale = if places >= 0 {
            power_of_ten(places).to_f64().value()
        } else {
            1.0 / power_of_ten(-places).to_f64().value()
        };
        let terms = self
            .terms
            .iter()
            .filter(is_kept)
            .map(|&(column, value)| (column, whole(value * scale)))
            .collect();
        let branches = self.cases.each_ref().map(|(of_case, rows)| {
            let (rows, mut extra) = facts.round(rows, &[(*of_case, 0), (1.0, places)], MULTIPLIER_DIGITS);
            Branch {
                of_negation: extra.pop().unwrap_or_default(),
                of_branch: extra.pop().unwrap_or_default(),
                rows,
            }
        });
        let expression = self.expression.iter().map(|&(column, value)| (column, whole(value))).collect();
        facts.derive(terms, Split { expression, threshold: whole(self.threshold), branches })
    }
}

/// The distance by which the point violates `terms >= right`, in the LP's scaled space; and the length
/// of the terms there.
fn efficacy(terms: &[(usize, f64)], right: f64, lp: &Lp) -> (f64, f64) {
    let (mut violation, mut squares) = (right, 1e-30);
    for &(column, value) in terms {
        violation -= value * lp.point[column];
        squares += (value * lp.scale_of(column)).powi(2);
    }
    (violation / squares.sqrt(), squares.sqrt())
}

pub struct Cuts {
    separators: Separators,
    /// Every cut so far, by its row, with the solves that it has been slack for. In the LP they come last.
    pool: FxHashMap<usize, u32>,
    rounds: u32,
    stalls: u32,
    first_bound: f64,
    last_bound: f64,
    tick_limit: u64,
    /// In the LP's ticks.
    next_scan: u64,
    next_separation: u64,
}

impl Cuts {
    pub fn new(separators: Separators) -> Cuts {
        Cuts {
            separators,
            pool: Default::default(),
            rounds: 0,
            stalls: 0,
            first_bound: 0.0,
            last_bound: 0.0,
            tick_limit: 0,
            next_scan: 0,
            next_separation: 0,
        }
    }

    pub fn has(&self, row: usize) -> bool {
        self.pool.contains_key(&row)
    }

    /// Starts after a first solve that took `first_solve`, with a `share` of the usual effort.
    pub fn start_rounds(&mut self, ticks: u64, first_solve: u64, share: f64) {
        (self.rounds, self.stalls, self.next_scan, self.next_separation) = (0, 0, 0, 0);
        self.tick_limit = ticks
            + ((effort::CUTS_TICKS + effort::CUTS_FIRST_SOLVE_RATIO * first_solve) as f64 * share) as u64;
    }

    /// Whether another round is worth its cost, by what the last one did for the bound.
    fn goes_on(&mut self, lp: &Lp, ticks: u64, cutoff: f64) -> bool {
        let bound = lp.objective();
        if self.rounds == 0 && self.pool.is_empty() {
            self.first_bound = bound;
        }
        let gained = bound - self.first_bound;
        let noticeable =
            (0.002 * gained).max(0.002 * (cutoff - bound).min(gained)).max(lp.clear_difference());
        if self.rounds == 0 || bound - self.last_bound > noticeable {
            (self.stalls, self.last_bound) = (0, bound);
        } else {
            self.stalls += 1;
        }
        self.rounds += 1;
        self.rounds <= effort::CUT_ROUNDS
            && self.stalls < effort::STALLED_CUT_ROUNDS
            && ticks < self.tick_limit
    }

    /// Returns how many cuts went into the LP. With none, the rounds are over and the slack cuts have left
    /// it.
    #[allow(clippy::too_many_arguments)]
    pub fn round(
        &mut self,
        prover: &mut Prover,
        lp: &mut Lp,
        propagator: &mut Propagator,
        fractional: &[usize],
        ticks: u64,
        cutoff: f64,
        stop: &Stop,
    ) -> usize {
        let mut added = Vec::new();
        if self.goes_on(lp, ticks, cutoff) {
            let proposals = self.separate(prover, lp, propagator, fractional);
            added = self.select(&mut prover.facts, lp, proposals, usize::MAX, stop);
        }
        self.age(lp);
        self.exchange(&prover.facts, lp, &added, if added.is_empty() { 0 } else { CUT_LIFE });
        added.len()
    }

    /// Counts a solve against the cuts that are slack.
    pub fn age(&mut self, lp: &Lp) {
        for (place, row) in lp.rows.iter().enumerate().rev() {
            let Some(age) = self.pool.get_mut(row) else { break };
            *age = if lp.is_slack(place) { *age + 1 } else { 0 };
        }
    }

    fn exchange(&mut self, facts: &Facts, lp: &mut Lp, added: &[usize], life: u32) {
        lp.remove_rows(|row| self.pool.get(&row).is_some_and(|&age| age >= life));
        for &row in added {
            self.pool.insert(row, 0);
            lp.add_row(facts, row);
        }
    }

    /// Brings back the cuts that are tight in a basis.
    pub fn restore(&mut self, facts: &Facts, lp: &mut Lp, basis: &SavedBasis) {
        let present: FxHashSet<usize> =
            lp.rows.iter().rev().copied().take_while(|row| self.has(*row)).collect();
        let missing =
            self.pool.keys().copied().filter(|row| lp.is_tight_in(basis, *row) && !present.contains(row));
        self.exchange(facts, lp, &missing.collect::<Vec<usize>>(), u32::MAX);
    }

    /// Whether the cuts have closed little of the gap for the terms that they add to every solve.
    pub fn are_too_dear(&self, facts: &Facts, lp: &Lp, cutoff: f64) -> bool {
        let terms: usize =
            lp.rows.iter().filter(|row| self.has(**row)).map(|&row| facts.rows[row].terms.len()).sum();
        let gained = (self.last_bound - self.first_bound).max(0.0);
        let closed = gained / (cutoff - self.first_bound).min(0.1 * self.first_bound.abs() + gained + 1e-9);
        terms > 0 && closed < GAP_FOR_DOUBLING * terms as f64 / facts.size() as f64
    }

    /// Empties the pool. The facts keep just the cuts that are `needed`.
    pub fn forget(&mut self, facts: &mut Facts, needed: impl Fn(usize) -> bool) {
        self.pool.drain().filter(|cut| !needed(cut.0)).for_each(|cut| facts.forget(cut.0));
    }

    /// In the tree: lets old cuts go and violated ones in, from the pool, and new ones as far as they are
    /// paid for. Returns how many came, if the LP has changed.
    pub fn round_in_tree(
        &mut self,
        prover: &mut Prover,
        lp: &mut Lp,
        propagator: &mut Propagator,
        fractional: &[usize],
        stop: &Stop,
    ) -> Option<usize> {
        if !self.separators.in_tree || self.pool.is_empty() || lp.ticks() < self.next_scan {
            return None;
        }
        let (start, rows) = (prover.facts.ticks, lp.rows.len());
        let mut proposals = Vec::new();
        if lp.ticks() >= self.next_separation {
            self.rounds += 1;
            proposals = self.separate(prover, lp, propagator, fractional);
            let wait = effort::TREE_CUTS_WAIT_RATIO + self.pool.len() as u64 / effort::TREE_CUTS_WAIT_PARTS;
            self.next_separation = lp.ticks() + wait * (prover.facts.ticks - start);
        }
        let (before, facts) = (prover.facts.ticks, &mut prover.facts);
        let added = self.select(facts, lp, proposals, TREE_CUTS, stop);
        self.exchange(facts, lp, &added, TREE_CUT_LIFE);
        self.next_scan =
            lp.ticks() + effort::POOL_SCAN_WAIT_RATIO * (facts.ticks - before + facts.size() as u64);
        (!added.is_empty() || lp.rows.len() != rows).then_some(added.len())
    }

    fn separate(
        &mut self,
        prover: &mut Prover,
        lp: &mut Lp,
        propagator: &mut Propagator,
        fractional: &[usize],
    ) -> Vec<Proposal> {
        let budget = effort::SEPARATOR_TICKS + effort::SEPARATOR_PER_TERM * prover.facts.size() as u64;
        let mut proposals = Vec::new();
        if self.separators.implied_bounds {
            proposals.extend(implied::separate(&prover.facts, lp, propagator, fractional, budget));
        }
        if self.separators.learned {
            self.pool.extend(prover.clauses_to_rows(&lp.point).into_iter().map(|row| (row, 0)));
        }
        let point = lp.point.clone();
        let mut rounder = Rounder::new(&prover.facts, &point, &lp.rows);
        if self.separators.gomory {
            let mut rated: Vec<(f64, usize)> = Vec::new();
            for place in fractional
                .iter()
                .filter_map(|&column| lp.place(column))
                .filter(|&place| lp.simplex.is_basic(place))
            {
                let part = point[lp.columns[place]].rem_euclid(1.0);
                rated.push((part * (1.0 - part) / lp.simplex.edge_weight(place), place));
            }
            rated.sort_by(|left, right| right.0.total_cmp(&left.0));
            for (_, place) in rated.into_iter().take(TABLEAU_ROWS) {
                if rounder.work < budget {
                    proposals.extend(rounder.gomory(lp.tableau_row(place)));
                }
            }
        }
        if self.separators.rounding {
            let limit = rounder.work + 2 * budget;
            let rows: Vec<usize> = lp.rows.iter().copied().filter(|row| !self.has(*row)).collect();
            proposals.extend(aggregation::separate(
                &mut rounder,
                &rows,
                self.rounds.is_multiple_of(2),
                limit,
                &mut prover.engine.random,
            ));
        }
        let work = rounder.work + std::mem::take(&mut propagator.work);
        prover.facts.ticks += work;
        proposals
    }

    /// Greedily takes efficacious, sparse cuts that are not nearly parallel to one already taken, new or
    /// pooled.
    fn select(
        &mut self,
        facts: &mut Facts,
        lp: &Lp,
        proposals: Vec<Proposal>,
        most: usize,
        stop: &Stop,
    ) -> Vec<usize> {
        let longest = 100 + lp.columns.len() * 15 / 100;
        let mut rated: Vec<(f64, Result<usize, Proposal>)> = Vec::new();
        let mut rate = |terms: &[(usize, f64)], right: f64| {
            let (efficacy, _) = efficacy(terms, right, lp);
            facts.ticks += 2 * terms.len() as u64;
            (efficacy > LEAST_EFFICACY && terms.len() <= longest)
                .then(|| efficacy / (10.0 + terms.len() as f64).powf(0.5))
        };
        for proposal in proposals {
            rated.extend(rate(&proposal.terms, proposal.right).map(|score| (score, Err(proposal))));
        }
        for &row in self.pool.keys() {
            let cut = facts.rows[row].clone();
            facts.ticks += 10 + 2 * cut.floats.len() as u64;
            let (efficacy, _) = efficacy(&cut.floats, cut.float_sides[LOWER], lp);
            if efficacy > LEAST_EFFICACY {
                rated.push((efficacy / (10.0 + cut.floats.len() as f64).powf(0.5), Ok(row)));
            }
        }
        rated.sort_by(|left, right| right.0.total_cmp(&left.0));
        let mut room = 1000 + facts.size() as i64 / 3;
        let floor = rated.first().map_or(0.0, |best| 0.02 * best.0);
        let mut holders: Vec<Vec<(usize, f64)>> = vec![Vec::new(); facts.column_count()];
        let mut taken = Vec::new();
        for (_, cut) in rated.into_iter().take_while(|cut| cut.0 >= floor) {
            let terms = cut
                .as_ref()
                .map_or_else(|proposal| proposal.terms.clone(), |&row| facts.rows[row].floats.clone());
            let (_, norm) = efficacy(&terms, 0.0, lp);
            let unit: Vec<(usize, f64)> =
                terms.iter().map(|&(column, value)| (column, value * lp.scale_of(column) / norm)).collect();
            let mut products = vec![0.0; taken.len()];
            for &(column, value) in &unit {
                holders[column].iter().for_each(|&(other, entry)| products[other] += entry * value);
                facts.ticks += 4 + holders[column].len() as u64;
            }
            if room <= 0 || taken.len() == most || stop.is_set() {
                break;
            }
            if products.iter().any(|&product| product > PARALLEL_ABOVE) {
                continue;
            }
            let row = cut.or_else(|proposal| {
                let is_useful = |lemma: &Lemma| {
                    efficacy(&lemma.row.floats, lemma.row.float_sides[LOWER], lp).0 > LEAST_EFFICACY
                        && lemma.row.terms.len() <= longest
                };
                proposal.derive(facts).filter(is_useful).map(|lemma| facts.keep(lemma)).ok_or(())
            });
            if let Ok(row) = row {
                unit.iter().for_each(|&(column, value)| holders[column].push((taken.len(), value)));
                room -= unit.len() as i64;
                taken.push(row);
            }
        }
        taken
    }
}
