//! Marchand and Wolsey's aggregation: add rows along a path of continuous columns that are inside their
//! bounds, and round the sum after each.

use super::rounding::{Rounder, INSIDE};
use super::Proposal;
use crate::advice::sort_by_merit;
use crate::mixed::facts::{sign_of, Kind};
use crate::mixed::propagation::FloatSum;

const PATH_ROWS: usize = 8;
const LONGEST_ROW: usize = 500;
/// Rows with more slack than this, in their floats' scale, are of no use, unless the cut drops that slack.
const SLACK_LIMIT: f64 = 0.1;
/// A larger multiplier, or a smaller than its inverse, would drown one row in the other.
const LARGEST_MULTIPLIER: f64 = 1e5;
/// A row costs one for each column that it brings to cancel, so much for each unit of slack, and up to so much at random.
const SLACK_COST: f64 = 1e3;
const RANDOM_COST: f64 = 1.5;
/// For one commodity each term costs too, which keeps a path from the rows that add commodities up.
const TERM_COST: f64 = 0.1;
/// Its paths start so often from each demand. They differ, since each harm is raised by up to so many times itself.
const COMMODITY_PASSES: usize = 3;
const HARM_NOISE: f64 = 5.0;

/// Which columns a path cancels.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    Inside,
    /// Also arcs that are at their variable bounds, which gives cut sets.
    Flows,
    /// Only those that would stay in the cut, with the sum taken as `terms >= right`. That gives the cut sets of one
    /// commodity among many.
    Staying,
}

struct Paths<'a, 'b> {
    rounder: &'a mut Rounder<'b>,
    rule: Rule,
    random: &'a mut fastrand::Rng,
    proposals: Vec<Proposal>,
    /// By column, if it is inside: its rows, with its coefficients.
    rows_of: Vec<Vec<(usize, f64)>>,
    /// By row, for a positive multiplier and for a negative one: how many columns it brings to cancel.
    counts: Vec<[u32; 2]>,
}

pub fn separate(
    rounder: &mut Rounder,
    rows: &[usize],
    rule: Rule,
    work_limit: u64,
    random: &mut fastrand::Rng,
) -> Vec<Proposal> {
    let facts = rounder.facts;
    let is_usable = |&row: &usize| {
        (rounder.slack(row).1 < SLACK_LIMIT || rule == Rule::Staying && rounder.has_fractional(row))
            && facts.rows[row].terms.len() <= LONGEST_ROW
            && !rounder.is_variable_bound(row)
    };
    let mut rows: Vec<usize> = rows.iter().copied().filter(is_usable).collect();
    random.shuffle(&mut rows);
    rounder.measures_from_lower = rule == Rule::Staying;
    let mut paths = Paths::over(rounder, &rows, rule, random);
    let passes = if rule == Rule::Staying { COMMODITY_PASSES } else { 1 };
    for &start in rows.iter().cycle().take(passes * rows.len()) {
        if paths.rounder.work > work_limit {
            break;
        }
        match rule {
            Rule::Staying => [1.0, -1.0].into_iter().for_each(|sign| paths.follow_commodity(start, sign)),
            _ => paths.follow(start),
        }
    }
    paths.rounder.measures_from_lower = false;
    paths.proposals
}

impl<'a, 'b> Paths<'a, 'b> {
    fn over(
        rounder: &'a mut Rounder<'b>,
        rows: &[usize],
        rule: Rule,
        random: &'a mut fastrand::Rng,
    ) -> Paths<'a, 'b> {
        let facts = rounder.facts;
        let (rows_of, counts) = (vec![Vec::new(); facts.column_count()], vec![[0; 2]; facts.rows.len()]);
        let mut paths = Paths { rounder, rule, random, proposals: Vec::new(), rows_of, counts };
        for &row in rows {
            for &(column, coefficient) in &facts.rows[row].floats {
                if facts.kinds[column] != Kind::Integer && paths.distance(column) > INSIDE {
                    paths.rows_of[column].push((row, coefficient));
                    let is_wanted = [1.0, -1.0].map(|sign| paths.should_cancel(column, sign * coefficient));
                    (0..2).for_each(|sign| paths.counts[row][sign] += u32::from(is_wanted[sign]));
                }
            }
        }
        paths
    }

    fn distance(&self, column: usize) -> f64 {
        self.rounder.distance(column, self.rule == Rule::Flows)
    }

    /// Precondition: it is inside.
    fn should_cancel(&self, column: usize, coefficient: f64) -> bool {
        self.rule != Rule::Staying || coefficient * sign_of(self.rounder.nearest_bound(column).0) > 0.0
    }

    fn fits(&self, row: usize, multiplier: f64) -> bool {
        let (side, slack) = self.rounder.slack(row);
        let keeps_slack = self.rule == Rule::Staying && slack > INSIDE && multiplier * sign_of(side) < 0.0;
        !keeps_slack && (1.0 / LARGEST_MULTIPLIER..LARGEST_MULTIPLIER).contains(&multiplier.abs())
    }

    fn follow(&mut self, start: usize) {
        let mut path = vec![(start, 1.0)];
        loop {
            let cuts = self.rounder.round(&path);
            let has_enough = !cuts.is_empty() && path.len() > 2 && self.rule == Rule::Inside;
            self.proposals.extend(cuts);
            if has_enough || path.len() == PATH_ROWS {
                return;
            }
            let Some(next) =
                self.harmful(&path).into_iter().find_map(|term| self.cancelling(&path, term, false))
            else {
                return;
            };
            path.push(next);
        }
    }

    /// The path is a set of nodes that grows. Each time, the arcs into it are replaced by their capacities.
    fn follow_commodity(&mut self, start: usize, sign: f64) {
        let mut path = vec![(start, sign)];
        let demand = sign * self.rounder.facts.rows[start].float_sides[self.rounder.slack(start).0];
        // A row with no demand is only rounded as a capacity.
        let most_rows =
            if demand > 0.0 { PATH_ROWS } else { usize::from(self.rounder.has_fractional(start)) };
        while self.fits(start, sign) && path.len() <= most_rows {
            let (arcs, mut closed) = (self.harmful(&path), path.clone());
            for &arc in arcs.iter().take(PATH_ROWS) {
                closed.extend(self.cancelling(&closed, arc, true));
            }
            self.proposals.extend(self.rounder.round_one_way(&closed, -1.0));
            let Some(next) = arcs.into_iter().find_map(|arc| self.cancelling(&path, arc, false)) else {
                return;
            };
            path.push(next);
        }
    }

    /// The terms to cancel, from the one that costs the cut most.
    fn harmful(&mut self, path: &FloatSum) -> Vec<(usize, f64)> {
        let mut terms = self.rounder.aggregate(path);
        terms
            .retain(|&(column, value)| !self.rows_of[column].is_empty() && self.should_cancel(column, value));
        let noise = if self.rule == Rule::Staying { HARM_NOISE } else { 0.0 };
        let mut rated: Vec<_> = terms
            .into_iter()
            .map(|term| (self.distance(term.0) * term.1.abs() * (1.0 + noise * self.random.f64()), term))
            .collect();
        sort_by_merit(&mut rated, |entry| entry.0);
        rated.into_iter().map(|entry| entry.1).collect()
    }

    /// The row that cancels a term with least slack and fewest new ones to cancel, and its multiplier.
    fn cancelling(
        &mut self,
        path: &FloatSum,
        (column, value): (usize, f64),
        is_capacity: bool,
    ) -> Option<(usize, f64)> {
        let mut best = None::<(f64, usize, f64)>;
        for &(row, own) in &self.rows_of[column] {
            let is_wanted = self.rule != Rule::Staying || self.rounder.has_fractional(row) == is_capacity;
            if is_wanted && self.fits(row, -value / own) && path.iter().all(|used| used.0 != row) {
                let brought = self.counts[row][usize::from(value / own > 0.0)];
                let slack = if is_capacity { 0.0 } else { self.rounder.slack(row).1 };
                let length =
                    if self.rule == Rule::Staying { self.rounder.facts.rows[row].terms.len() } else { 0 };
                let cost = f64::from(brought)
                    + TERM_COST * length as f64
                    + SLACK_COST * slack
                    + RANDOM_COST * self.random.f64();
                best = best.filter(|best| best.0 <= cost).or(Some((cost, row, -value / own)));
            }
        }
        self.rounder.work += 5 * self.rows_of[column].len() as u64;
        best.map(|best| (best.1, best.2))
    }
}
