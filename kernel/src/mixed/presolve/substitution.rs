//! Eliminating columns by their equalities: doubletons, slacks, and columns whose bounds the rows imply.

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::integrality::is_made_integral;
use super::matrix::Matrix;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::mixed::facts::{Facts, Kind, Pivot, Row, Terms, LOWER, UPPER};

/// A pivot is at least this share of its row's largest coefficient, and that has at most so many bits.
const LEAST_PIVOT: f64 = 1e-3;
const MOST_BITS: usize = 40;
/// One elimination may add so many terms.
const MOST_FILL: i64 = 6;
/// A longer row is not asked whether it implies a bound.
const LONGEST_IMPLYING_ROW: usize = 1000;

/// A pivot, with the rows that imply the bounds which it drops.
struct Candidate {
    pivot: Pivot,
    implying: [Option<usize>; 2],
    fill: i64,
}

/// In passes of pivots that do not touch one another, so that a long row is restated only once in each.
pub fn substitute(facts: &mut Facts, stop: &Stop) {
    for _ in 0..effort::SUBSTITUTION_PASSES {
        let has_equalities = facts.defining.iter().any(|&row| facts.rows[row].is_equality());
        if !has_equalities || stop.is_set() {
            return;
        }
        let matrix = Matrix::of(facts);
        let mut candidates: Vec<Candidate> =
            (0..matrix.lines.len()).filter_map(|place| best_in(facts, &matrix, place)).collect();
        candidates.sort_by_key(|candidate| candidate.fill);
        let (offered, pivots) = (candidates.len(), independent(facts, candidates));
        facts.eliminate(&pivots);
        if pivots.len() == offered || pivots.is_empty() {
            return;
        }
    }
}

fn best_in(facts: &Facts, matrix: &Matrix, place: usize) -> Option<Candidate> {
    let (line, row) = (&matrix.lines[place], &facts.rows[matrix.lines[place].name]);
    let is_short = || row.terms.iter().all(|term| (&term.1).unsigned_abs().bit_len() <= MOST_BITS);
    if !row.is_equality() || line.length < 2 || !is_short() {
        return None;
    }
    let open = || row.floats.iter().filter(|term| !facts.is_fixed(term.0));
    let largest = open().fold(0.0, |largest: f64, term| largest.max(term.1.abs()));
    let is_all_integer = open().all(|term| facts.kinds[term.0] == Kind::Integer);
    let least = open().fold(f64::INFINITY, |least: f64, term| least.min(term.1.abs()));
    let is_usable = |&&(column, coefficient): &&(usize, f64)| {
        let keeps_integers =
            facts.kinds[column] != Kind::Integer || is_all_integer && coefficient.abs() == least;
        keeps_integers && !matrix.is_conditioned[column] && coefficient.abs() >= LEAST_PIVOT * largest
    };
    let candidates = open().filter(is_usable).filter_map(|term| candidate(facts, matrix, term.0, place));
    // A column that is not known to be integral goes first, and a 0-1 column last.
    let rank = |column: usize| (facts.is_integral(column), facts.is_binary(column));
    let best = candidates.min_by_key(|each| (rank(each.pivot.column), each.fill))?;
    (!is_all_integer || is_made_integral(facts, row, best.pivot.column)).then_some(best)
}

fn candidate(facts: &Facts, matrix: &Matrix, column: usize, place: usize) -> Option<Candidate> {
    let (length, others) = (matrix.lines[place].length as i64, matrix.entries[column].len() as i64 - 1);
    let fill = others * (length - 2) - length;
    if fill > MOST_FILL {
        return None;
    }
    let range = matrix.ranges[column];
    let implying = [LOWER, UPPER].map(|side| {
        let line =
            matrix.implying(column, side, range[side]).filter(|_| range[side].is_finite() && length > 2)?;
        (line.length <= LONGEST_IMPLYING_ROW).then_some(line.name)
    });
    let keeps = [LOWER, UPPER].map(|side| range[side].is_finite() && implying[side].is_none());
    let is_slack = others == 0 && matrix.costs[column] == 0.0;
    // A 0-1 column in a longer row is a choice to branch on, unless it only says that none is made.
    let is_choice = facts.is_binary(column) && !is_slack;
    let is_worth_it = length == 2 || is_slack || keeps == [false; 2] && !is_choice;
    let pivot = Pivot { column, row: matrix.lines[place].name, keeps };
    is_worth_it.then_some(Candidate { pivot, implying, fill })
}

/// No pivot is in another's equality, or in a row that implies another's bound. Those are confirmed here.
fn independent(facts: &mut Facts, candidates: Vec<Candidate>) -> Vec<Pivot> {
    let (mut is_pivot, mut is_needed) =
        (vec![false; facts.column_count()], vec![false; facts.column_count()]);
    let mut pivots = Vec::new();
    for Candidate { pivot, implying, .. } in candidates {
        let rows: Vec<_> =
            implying.iter().flatten().chain([&pivot.row]).map(|&row| facts.rows[row].clone()).collect();
        let columns = || rows.iter().flat_map(|row| &row.terms).map(|term| term.0);
        facts.ticks += 20 * columns().count() as u64;
        let is_confirmed = |side: usize| {
            implying[side].is_none_or(|row| implies(facts, &facts.rows[row], pivot.column, side))
        };
        if !is_needed[pivot.column]
            && !columns().any(|column| is_pivot[column])
            && is_confirmed(LOWER)
            && is_confirmed(UPPER)
        {
            columns().for_each(|column| is_needed[column] = true);
            is_pivot[pivot.column] = true;
            pivots.push(pivot);
        }
    }
    pivots
}

/// Whether the row and the other columns' bounds imply this bound.
fn implies(facts: &Facts, row: &Row, column: usize, side: usize) -> bool {
    let own = if *row.coefficient(column) > IBig::ZERO { side } else { 1 - side };
    let others: Terms = row.terms.iter().filter(|term| term.0 != column).cloned().collect();
    let (Some(end), Some(reach), Some(bound)) =
        (&row.sides[own], facts.reach(&others, 1 - own), &facts.bounds[column][side])
    else {
        return false;
    };
    let implied = (RBig::from(end.clone()) - reach) / row.coefficient(column);
    implied == bound.exact || (implied > bound.exact) == (side == LOWER)
}
