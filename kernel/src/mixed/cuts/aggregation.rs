//! Marchand and Wolsey's aggregation: add rows along a path of continuous columns that are inside their
//! bounds, and round the sum after each.

use super::rounding::{Rounder, INSIDE};
use super::Proposal;
use crate::mixed::facts::Kind;

const PATH_ROWS: usize = 8;
const LONGEST_ROW: usize = 500;
/// Rows with more slack than this, in their floats' scale, are of no use.
const SLACK_LIMIT: f64 = 0.1;
/// A larger multiplier, or a smaller than its inverse, would drown one row in the other.
const LARGEST_MULTIPLIER: f64 = 1e5;
/// A row costs one for each inside column, so much for each unit of slack, and up to so much at random.
const SLACK_COST: f64 = 1e3;
const RANDOM_COST: f64 = 1.5;

/// If it `follows_flows`, a path also goes along arcs that are at their variable bounds, which gives cut
/// sets.
pub fn separate(
    rounder: &mut Rounder,
    rows: &[usize],
    follows_flows: bool,
    work_limit: u64,
    random: &mut fastrand::Rng,
) -> Vec<Proposal> {
    let facts = rounder.facts;
    let is_usable = |&row: &usize| {
        rounder.slack(row).1 < SLACK_LIMIT
            && facts.rows[row].terms.len() <= LONGEST_ROW
            && !rounder.is_variable_bound(row)
    };
    let mut rows: Vec<usize> = rows.iter().copied().filter(is_usable).collect();
    random.shuffle(&mut rows);
    let is_inside = |rounder: &Rounder, column: usize| {
        facts.kinds[column] != Kind::Integer && rounder.distance(column, follows_flows) > INSIDE
    };
    let mut rows_of = vec![Vec::new(); facts.column_count()];
    let mut inside_counts = vec![0; facts.rows.len()];
    for &row in &rows {
        for &(column, coefficient) in facts.rows[row].floats.iter().filter(|term| is_inside(rounder, term.0))
        {
            rows_of[column].push((row, coefficient));
            inside_counts[row] += 1;
        }
    }
    let mut proposals = Vec::new();
    for &start in &rows {
        let mut path = vec![(start, 1.0)];
        while rounder.work < work_limit {
            let found = proposals.len();
            proposals.extend(rounder.round(&path));
            if path.len() == PATH_ROWS || proposals.len() > found && path.len() > 2 && !follows_flows {
                break;
            }
            // The column that costs the cut most leaves, by the row that brings least slack and fewest new
            // ones.
            let mut terms = rounder.aggregate(&path);
            terms.retain(|term| !rows_of[term.0].is_empty());
            let harm = |term: &(usize, f64)| rounder.distance(term.0, follows_flows) * term.1.abs();
            terms.sort_by(|left, right| harm(right).total_cmp(&harm(left)));
            let next = terms.iter().find_map(|&(column, value)| {
                let unused = rows_of[column].iter().filter(|entry| path.iter().all(|used| used.0 != entry.0));
                let fitting = unused.filter(|entry| {
                    (1.0 / LARGEST_MULTIPLIER..LARGEST_MULTIPLIER).contains(&(value / entry.1).abs())
                });
                let costs = fitting.map(|&(row, own)| {
                    (
                        SLACK_COST * rounder.slack(row).1
                            + f64::from(inside_counts[row])
                            + RANDOM_COST * random.f64(),
                        row,
                        -value / own,
                    )
                });
                costs.min_by(|left, right| left.0.total_cmp(&right.0))
            });
            let Some((_, row, multiplier)) = next else { break };
            path.push((row, multiplier));
        }
    }
    proposals
}
