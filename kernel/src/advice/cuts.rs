//! Which rows of the tableau to round, and which cuts to take.

use super::{distances, sort_by_merit, DOWN, UP};
use crate::lp::{FloatRow, Line, Lp};

const TABLEAU_ROWS: usize = 100;
/// A value nearer than this to an integer gives a cut that rounding errors would spoil.
const LEAST_FRACTION: f64 = 0.01;
/// A cut's score is its efficacy over this power of its length, with some terms added for the row itself.
const LENGTH_POWER: f64 = 0.25;
const ROW_TERMS: f64 = 20.0;
/// Cuts that score less than this share of the best are left.
pub const LEAST_SCORE_SHARE: f64 = 0.1;
/// The cosine between two cuts that are too alike.
const PARALLEL_ABOVE: f64 = 0.8;
/// One round's cuts may have so many terms, and a part of those of the given rows.
const ROOM_TERMS: usize = 2000;
const ROOM_PARTS: usize = 4;

/// Of lines that should be integral, with their values: the basic ones that promise the deepest cuts.
pub fn tableau_rows(lp: &Lp, values: impl Iterator<Item = (Line, f64)>) -> Vec<Line> {
    let rate = |(line, value)| {
        let distance =
            Some(distances(value)).filter(|distance| distance[UP].min(distance[DOWN]) >= LEAST_FRACTION)?;
        Some((distance[UP] * distance[DOWN] / lp.edge_weight(line)?, line))
    };
    let mut rated: Vec<(f64, Line)> = values.filter_map(rate).collect();
    sort_by_merit(&mut rated, |entry| entry.0);
    rated.into_iter().take(TABLEAU_ROWS).map(|entry| entry.1).collect()
}

/// The pooled rows that are not in the LP and that its point violates: their efficacies and names, the largest first.
pub fn scan_pool<'a, R: FloatRow + 'a>(
    lp: &Lp,
    pool: impl Iterator<Item = (usize, &'a R)>,
    work: &mut u64,
) -> Vec<(f64, usize)> {
    let mut violated = Vec::new();
    for (name, row) in pool {
        *work += 1;
        if !lp.has_row(name) {
            *work += 2 + row.terms().len() as u64 / 2;
            violated.extend(Some((row.efficacy(lp), name)).filter(|entry| entry.0 > 0.0));
        }
    }
    sort_by_merit(&mut violated, |entry| entry.0);
    violated
}

/// Greedily takes efficacious, sparse cuts that are not nearly parallel to one already taken. Each comes with its
/// efficacy, and is taken only if `accept` makes something of it. The model has `given_terms`.
pub fn select<C: FloatRow, T>(
    lp: &Lp,
    mut cuts: Vec<(f64, C)>,
    given_terms: usize,
    least_share: f64,
    work: &mut u64,
    mut accept: impl FnMut(C) -> Option<T>,
) -> Vec<T> {
    for (score, cut) in &mut cuts {
        *score /= (ROW_TERMS + cut.terms().len() as f64).powf(LENGTH_POWER);
    }
    sort_by_merit(&mut cuts, |entry| entry.0);
    let floor = cuts.first().map_or(0.0, |best| least_share * best.0);
    // By column: the taken cuts that have it, with its entry in their unit normals.
    let mut holders: Vec<Vec<(usize, f64)>> = vec![Vec::new(); lp.point.len()];
    let (mut room, mut taken) = (ROOM_TERMS + given_terms / ROOM_PARTS, Vec::new());
    for (score, cut) in cuts {
        if score < floor || room == 0 {
            break;
        }
        let norm = cut.norm(lp);
        let normal: Vec<(usize, f64)> =
            cut.terms().map(|(column, value)| (column, value * lp.scale_of(column) / norm)).collect();
        let mut cosines = vec![0.0; taken.len()];
        for &(column, value) in &normal {
            holders[column].iter().for_each(|&(other, entry)| cosines[other] += entry * value);
            *work += 4 + holders[column].len() as u64;
        }
        if cosines.iter().any(|&cosine| cosine >= PARALLEL_ABOVE) {
            continue;
        }
        if let Some(accepted) = accept(cut) {
            normal.iter().for_each(|&(column, value)| holders[column].push((taken.len(), value)));
            room = room.saturating_sub(normal.len());
            taken.push(accepted);
        }
    }
    taken
}
