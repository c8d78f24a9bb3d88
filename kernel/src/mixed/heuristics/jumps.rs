//! Luteberget and Sartor's feasibility jump (2023): local search on the weighted violation of the rows, with no LP.
//! A column *jumps* to the value that is best for it alone. Its last point is then fixed with propagation.

use super::construction::complete_near;
use super::Heuristic;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::mixed::facts::{Facts, Kind, LOWER, UPPER};
use crate::mixed::Relaxation;

const TOLERANCE: f64 = 1e-7;
/// A step looks at so many violated rows, and so many columns of each.
const SAMPLED_ROWS: usize = 3;
const SAMPLED_COLUMNS: usize = 12;
/// A column stays for so many steps after a jump.
const TENURE: u64 = 3;

pub struct Jumps;

struct Row {
    name: usize,
    sides: [f64; 2],
    activity: f64,
    weight: f64,
    /// Among the violated ones.
    place: Option<usize>,
}

impl Row {
    fn violation(&self, change: f64) -> f64 {
        let activity = self.activity + change;
        Some((self.sides[LOWER] - activity).max(activity - self.sides[UPPER]))
            .filter(|&by| by > TOLERANCE)
            .unwrap_or(0.0)
    }
}

struct Walk<'a> {
    facts: &'a Facts,
    rows: Vec<Row>,
    /// By column: its rows' places and its coefficients, its value, and the step from which it may jump again.
    entries: Vec<Vec<(usize, f64)>>,
    point: Vec<f64>,
    free_from: Vec<u64>,
    violated: Vec<usize>,
    /// For a jump: where a row starts or ends to be violated, and what that adds to the slope.
    bends: Vec<(f64, f64)>,
    ticks: u64,
}

impl<'a> Walk<'a> {
    /// Each column starts as near to 0 as it can.
    fn new(facts: &'a Facts) -> Walk<'a> {
        let columns = facts.column_count();
        let point: Vec<f64> = (0..columns)
            .map(|column| facts.range(column))
            .map(|[lower, upper]| lower.max(0.0).min(upper))
            .collect();
        let (mut entries, mut rows) = (vec![Vec::new(); columns], Vec::new());
        for (place, &name) in facts.defining.iter().enumerate() {
            let row = &facts.rows[name];
            // Weights start alike, so each row is measured by its largest coefficient.
            let largest =
                row.floats.iter().fold(f64::MIN_POSITIVE, |largest, term| largest.max(term.1.abs()));
            row.floats.iter().for_each(|term| entries[term.0].push((place, term.1 / largest)));
            let activity = row.floats.iter().map(|term| term.1 * point[term.0]).sum::<f64>() / largest;
            rows.push(Row {
                name,
                sides: row.float_sides.map(|side| side / largest),
                activity,
                weight: 1.0,
                place: None,
            });
        }
        let ticks = 10 * facts.size() as u64;
        let mut walk = Walk {
            facts,
            rows,
            entries,
            point,
            free_from: vec![0; columns],
            violated: Vec::new(),
            bends: Vec::new(),
            ticks,
        };
        (0..walk.rows.len()).for_each(|row| walk.list(row));
        walk
    }

    /// Keeps the row among the violated ones just if it is one.
    fn list(&mut self, index: usize) {
        match (self.rows[index].place, self.rows[index].violation(0.0) > 0.0) {
            (None, true) => {
                self.rows[index].place = Some(self.violated.len());
                self.violated.push(index);
            }
            (Some(place), false) => {
                self.violated.swap_remove(place);
                self.violated.get(place).into_iter().for_each(|&moved| self.rows[moved].place = Some(place));
                self.rows[index].place = None;
            }
            _ => (),
        }
    }

    /// The value at which the weighted violation is least, other than the one that it has.
    fn jump_value(&mut self, column: usize) -> f64 {
        let ([lower, upper], value) = (self.facts.range(column), self.point[column]);
        if self.facts.is_binary(column) {
            return 1.0 - value;
        }
        let (is_integer, mut slope) = (self.facts.kinds[column] == Kind::Integer, 0.0);
        self.bends.clear();
        for &(row, coefficient) in &self.entries[column] {
            let Row { sides, activity, weight, .. } = self.rows[row];
            let ends = sides.map(|side| value + (side - activity) / coefficient);
            let (first, last, steepness) =
                (ends[0].min(ends[1]), ends[0].max(ends[1]), weight * coefficient.abs());
            let ends = if is_integer {
                [(first - TOLERANCE).ceil(), (last + TOLERANCE).floor()]
            } else {
                [first, last]
            };
            slope -= if first.is_finite() { steepness } else { 0.0 };
            self.bends.extend(ends.into_iter().filter(|end| end.is_finite()).map(|end| (end, steepness)));
        }
        self.bends.sort_unstable_by(|left, right| left.0.total_cmp(&right.0));
        self.ticks += 15 * self.bends.len() as u64;
        let lowest = self.bends.iter().find(|bend| {
            slope += bend.1;
            slope >= -TOLERANCE && (bend.0.clamp(lower, upper) - value).abs() > TOLERANCE
        });
        lowest.map_or(value, |bend| bend.0.clamp(lower, upper))
    }

    /// By how much the move lowers the weighted violation.
    fn gain(&mut self, column: usize, step: f64) -> f64 {
        self.ticks += 10 + 4 * self.entries[column].len() as u64;
        let of_row = |&(row, coefficient): &(usize, f64)| {
            let row = &self.rows[row];
            row.weight * (row.violation(0.0) - row.violation(coefficient * step))
        };
        self.entries[column].iter().map(of_row).sum()
    }

    /// Takes the best jump of some columns of violated rows. If none gains, those rows weigh more.
    fn step(&mut self, number: u64, random: &mut fastrand::Rng) {
        let rows = [(); SAMPLED_ROWS].map(|()| self.violated[random.usize(..self.violated.len())]);
        let mut best = None::<(f64, usize, f64)>;
        for terms in rows.map(|row| &self.facts.rows[self.rows[row].name].floats) {
            for _ in 0..SAMPLED_COLUMNS.min(terms.len()) {
                let column = terms[random.usize(..terms.len())].0;
                if self.free_from[column] <= number && !self.facts.is_fixed(column) {
                    let step = self.jump_value(column) - self.point[column];
                    let gain = self.gain(column, step);
                    best = best.filter(|best| best.0 >= gain).or(Some((gain, column, step)));
                }
            }
        }
        self.ticks += 100;
        let Some((_, column, step)) = best.filter(|best| best.0 > TOLERANCE) else {
            return rows.into_iter().for_each(|row| self.rows[row].weight += 1.0);
        };
        (self.point[column], self.free_from[column]) = (self.point[column] + step, number + TENURE);
        for place in 0..self.entries[column].len() {
            let (row, coefficient) = self.entries[column][place];
            self.rows[row].activity += coefficient * step;
            self.list(row);
        }
    }
}

impl Heuristic for Jumps {
    fn search(&mut self, relaxation: &mut Relaxation, stop: &Stop) -> bool {
        let limit = effort::JUMP_PER_TERM * relaxation.prover.facts.size() as u64;
        let mut walk = Walk::new(&relaxation.prover.facts);
        let (mut number, mut nearest, mut fewest) = (0, walk.point.clone(), usize::MAX);
        while !walk.violated.is_empty() && walk.ticks < limit.min(effort::JUMP_TICKS) && !stop.is_set() {
            walk.step(number, &mut relaxation.prover.engine.random);
            number += 1;
            // Each copy has a tenth fewer, so that there are few of them.
            if walk.violated.len() <= fewest / 10 * 9 {
                fewest = walk.violated.len();
                nearest.clone_from(&walk.point);
            }
        }
        relaxation.other_ticks += walk.ticks;
        complete_near(relaxation, &mut nearest, stop)
    }
}
