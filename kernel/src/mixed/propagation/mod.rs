//! Bound propagation through rows with continuous or general integer columns, along the engine's trail.
//!
//! It runs in floating point, and its bounds on continuous columns are only steps on the way. Where it can tighten an
//! integer, or meets a conflict, the rows on that way are added up so that those columns cancel. The prover then takes
//! the sum for what it is worth. So a big-M row explains itself by its switch alone, as an indicator row does.

mod explanation;
mod ranges;

use std::collections::VecDeque;
use std::sync::Arc;

use self::explanation::Scratch;
pub use self::ranges::Change;
use super::atoms::side_of;
use super::facts::{side_by, sign_of, Facts, Kind, Row, LOWER, OBJECTIVE, UPPER};
use super::prover::Prover;
use super::weighing::FEW_VALUES;
use crate::base::effort::mixed as effort;
use crate::engine::Slot;

const DIGITS: i32 = 12;
/// One call reads at most so many terms, and twice those of the rows.
const TERM_LIMIT: usize = 20_000;
/// A continuous column's bound counts if it takes this share off its range: beside an LP, and in place of one.
const NOTICEABLE_SHARE: f64 = 0.1;
const EAGER_SHARE: f64 = 0.02;
/// A very wide range counts as about so many times the new bound.
const WIDTH_RATIO: f64 = 10.0;
/// Past this a bound would cost a sum most of its digits.
const LARGEST_BOUND: f64 = 1e9;
const TOLERANCE: f64 = 1e-6;
/// An integer's bound has to pass this, for the exact sum to be likely to show it too.
const LEAST_INTEGER_GAIN: f64 = 1e-4;

pub type FloatSum = Vec<(usize, f64)>;

/// A side of a row: `sign * terms >= right`.
struct Side {
    name: usize,
    row: Arc<Row>,
    sign: f64,
    right: f64,
    /// The largest value of its terms less `right`, without the `unbounded` ones.
    room: f64,
    unbounded: u32,
    /// The most that one term can vary by. With more room than that, nothing follows.
    widest: f64,
    is_queued: bool,
}

/// A side that is violated, or that can tighten an integer.
struct Finding {
    side: usize,
    /// Of the trail at that time.
    length: usize,
    /// By so much its room could be larger.
    spare: f64,
}

/// What one call has added: for so many of the atoms' changes, the trail from this length on.
struct Batch {
    changes: std::ops::Range<usize>,
    length: usize,
}

#[derive(Default)]
pub struct Propagator {
    sides: Vec<Side>,
    /// By column, and by its side that a row's room uses: indices into `sides`, with the coefficients.
    watchers: Vec<[Vec<(u32, f64)>; 2]>,
    queue: VecDeque<usize>,
    pub ranges: Vec<[f64; 2]>,
    pub trail: Vec<Change>,
    /// By column and side: the place of its last change.
    latest: Vec<[Option<u32>; 2]>,
    batches: Vec<Batch>,
    /// That of the atoms, for which the ranges start.
    generation: Option<u64>,
    term_limit: usize,
    scratch: Scratch,
    pub work: u64,
    /// Its work at nodes, less what its findings have earned.
    unearned_ticks: u64,
    /// Whether it runs whatever it costs, for a search that has no LP in its place.
    pub is_eager: bool,
    /// Whether it takes the integers for continuous, so that all that it finds is a sum of rows.
    is_relaxed: bool,
}

fn best_side(coefficient: f64) -> usize {
    side_by(coefficient, UPPER)
}

impl Propagator {
    /// Rows over 0-1 columns alone are left to the engine.
    pub fn new(facts: &Facts) -> Propagator {
        Propagator::over(facts, false)
    }

    /// One that only `suppose` is called on. It has all rows, and leaves nothing to the engine.
    pub fn relaxed(facts: &Facts) -> Propagator {
        let mut propagator = Propagator::over(facts, true);
        propagator.start_from(facts);
        propagator
    }

    fn over(facts: &Facts, is_relaxed: bool) -> Propagator {
        let mut propagator = Propagator {
            is_relaxed,
            watchers: vec![Default::default(); facts.column_count()],
            scratch: Scratch::new(facts.column_count()),
            term_limit: TERM_LIMIT + 2 * facts.size(),
            ..Propagator::default()
        };
        for &name in facts.defining.iter().chain(&facts.conditional).chain([&facts.objective]) {
            let row = &facts.rows[name];
            let is_engines = || {
                row.condition.is_none()
                    && row.terms.iter().all(|term| facts.is_binary(term.0) || facts.is_fixed(term.0))
            };
            if if is_relaxed { row.condition.is_some() || name == facts.objective } else { is_engines() } {
                continue;
            }
            let is_wanted =
                |&side: &usize| row.sides[side].is_some() && (name != facts.objective || side == LOWER);
            for side in [LOWER, UPPER].into_iter().filter(is_wanted) {
                let (sign, index) = (sign_of(side), propagator.sides.len() as u32);
                for &(column, coefficient) in &row.floats {
                    propagator.watchers[column][best_side(sign * coefficient)]
                        .push((index, sign * coefficient));
                }
                row.condition
                    .into_iter()
                    .for_each(|each| propagator.watchers[each.switch][each.side()].push((index, 0.0)));
                let right = sign * row.float_sides[side];
                propagator.sides.push(Side {
                    name,
                    row: row.clone(),
                    sign,
                    right,
                    room: 0.0,
                    unbounded: 0,
                    widest: 0.0,
                    is_queued: false,
                });
            }
        }
        propagator
    }

    /// Goes back to the facts' bounds. The next call at a node starts from there.
    pub fn rewind(&mut self, prover: &Prover) {
        self.batches.clear();
        match self.generation.replace(prover.atoms.generation) == Some(prover.atoms.generation) {
            true => self.undo(0),
            false => self.start_from(&prover.facts),
        }
    }

    /// Has the next call look at every row, since the facts' bounds are only those that were worth a line.
    pub fn wake_all(&mut self, prover: &Prover) {
        self.rewind(prover);
        (0..self.sides.len()).for_each(|side| self.wake(side));
    }

    /// Tightens the continuous columns for as long as they move. A violated side is the last finding.
    fn run(&mut self, facts: &Facts) -> Vec<Finding> {
        let (mut findings, mut read) = (Vec::new(), 0);
        while let Some(index) = self.queue.pop_front() {
            self.sides[index].is_queued = false;
            let condition = self.sides[index].row.condition;
            let applies =
                condition.map_or(Some(true), |condition| condition.within(self.ranges[condition.switch]));
            if read > self.term_limit || applies == Some(false) {
                continue;
            }
            read += self.sides[index].row.floats.len();
            self.measure(index);
            let Side { room, unbounded, right, .. } = self.sides[index];
            let margin = TOLERANCE * (1.0 + right.abs());
            if unbounded == 0 && room < -margin {
                findings.push(Finding { side: index, length: self.trail.len(), spare: -room - margin });
                read = if applies.is_some() { usize::MAX } else { read };
            } else if unbounded <= 1 && applies.is_some() {
                let length = self.trail.len();
                let spare = self.tighten(facts, index);
                findings.extend(spare.map(|spare| Finding { side: index, length, spare: spare - margin }));
            }
        }
        findings
    }

    /// If integers can be tightened, returns the least by which one of them would violate the side.
    fn tighten(&mut self, facts: &Facts, index: usize) -> Option<f64> {
        let Side { sign, room, unbounded, .. } = self.sides[index];
        let (row, has_unbounded, mut spare) = (self.sides[index].row.clone(), unbounded > 0, None::<f64>);
        let room = if has_unbounded { room } else { room.max(0.0) };
        for &(column, coefficient) in &row.floats {
            let (coefficient, range) = (sign * coefficient, self.ranges[column]);
            let (best, side) = (range[best_side(coefficient)], 1 - best_side(coefficient));
            let width = range[UPPER] - range[LOWER];
            if has_unbounded == best.is_finite() || coefficient.abs() * width <= room || column == OBJECTIVE {
                continue;
            }
            let value = if has_unbounded { 0.0 } else { best } - room / coefficient;
            let gain = sign_of(side) * (value - range[side]);
            let least = match (facts.kinds[column], self.is_eager) {
                (Kind::Integer, _) if !self.is_relaxed => {
                    let is_worth_an_atom = width <= FEW_VALUES || gain > width / 2.0 || width.is_infinite();
                    if gain > LEAST_INTEGER_GAIN && !has_unbounded && is_worth_an_atom {
                        let steps = (room / coefficient.abs() + LEAST_INTEGER_GAIN).floor() + 1.0;
                        spare = Some(spare.unwrap_or(f64::INFINITY).min(coefficient.abs() * steps - room));
                    }
                    continue;
                }
                (Kind::Implied, true) if width.is_finite() => 0.5,
                (_, is_eager) => {
                    let share = if is_eager { EAGER_SHARE } else { NOTICEABLE_SHARE };
                    TOLERANCE + share * width.min(1.0 + WIDTH_RATIO * value.abs() + best.abs())
                }
            };
            if gain > least && value.abs() < LARGEST_BOUND {
                self.set(column, side, value, Some((index, coefficient)));
            }
        }
        spare
    }

    /// From the facts' bounds, with one more. It stays so until `undo`. Precondition: it is rewound.
    /// Returns false if that seems to fail.
    pub fn suppose(&mut self, facts: &Facts, column: usize, side: usize, value: f64) -> bool {
        self.set(column, side, value, None);
        self.run(facts).iter().all(|finding| self.sides[finding.side].room >= 0.0)
    }

    /// Catches up with the node's bounds, and assigns what follows exactly. Precondition: the atoms are in sync.
    pub fn propagate(&mut self, prover: &mut Prover, total_ticks: u64) -> Option<Slot> {
        if self.is_eager {
            return self.draw_consequences(prover);
        }
        if self.unearned_ticks > effort::ROW_PROPAGATION_TICKS + total_ticks / effort::ROW_PROPAGATION_PARTS {
            return None;
        }
        let (ticks, length) = (prover.ticks(), prover.engine.trail.literals.len());
        let conflict = self.draw_consequences(prover);
        let has_found = conflict.is_some() || prover.engine.trail.literals.len() > length;
        let earned = if has_found {
            effort::ROW_PROPAGATION_FIND_PER_COLUMN * prover.facts.column_count() as u64
        } else {
            0
        };
        self.unearned_ticks = (self.unearned_ticks + prover.ticks() - ticks).saturating_sub(earned);
        conflict
    }

    /// Takes back each batch that has a change which the engine has taken back, and adds one for the new changes.
    fn follow(&mut self, prover: &mut Prover) {
        if self.generation != Some(prover.atoms.generation) {
            match self.is_eager {
                true => self.wake_all(prover),
                false => self.rewind(prover),
            }
        }
        let kept = prover.atoms.take_kept_changes();
        while let Some(batch) = self.batches.pop_if(|batch| batch.changes.end > kept) {
            self.undo(batch.length);
        }
        let changes = self.batches.last().map_or(0, |batch| batch.changes.end)..prover.atoms.change_count();
        if changes.is_empty() && self.queue.is_empty() {
            return;
        }
        self.batches.push(Batch { changes: changes.clone(), length: self.trail.len() });
        for literal in changes.map(|change| prover.atoms.literal_of_change(change)) {
            self.set(
                prover.atoms.of(literal).column,
                side_of(literal),
                prover.atoms.end(literal).float,
                None,
            );
        }
    }

    fn draw_consequences(&mut self, prover: &mut Prover) -> Option<Slot> {
        if self.sides.is_empty() {
            return None;
        }
        self.follow(prover);
        let findings = self.run(&prover.facts);
        let conflict = self.take_findings(prover, findings);
        prover.facts.ticks += std::mem::take(&mut self.work);
        conflict
    }

    fn take_findings(&mut self, prover: &mut Prover, findings: Vec<Finding>) -> Option<Slot> {
        let mut seen = rustc_hash::FxHashSet::default();
        // A side's last finding has all that its earlier ones have.
        for finding in findings.iter().rev().filter(|finding| seen.insert(finding.side)) {
            let row = &self.sides[finding.side].row;
            let open = row.condition.filter(|each| each.within(prover.atoms.ranges[each.switch]).is_none());
            let sum = self.explain_side(finding.side, finding.length, finding.spare);
            let (multipliers, _) = prover.facts.round(&sum, &[], DIGITS);
            let has_assigned = match open {
                Some(condition) => prover.deny(condition, multipliers),
                None => {
                    let Some(weighed) = prover.weigh(multipliers) else { continue };
                    if let conflict @ Some(_) = prover.conflict(&weighed) {
                        return conflict;
                    }
                    prover.imply(&weighed)
                }
            };
            if has_assigned {
                if let conflict @ Some(_) = prover.engine.propagate() {
                    return conflict;
                }
                prover.sync();
            }
        }
        None
    }
}
