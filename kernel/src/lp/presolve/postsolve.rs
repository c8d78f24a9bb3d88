//! The way back: from the smaller program's values, reduced costs and basis to those of the whole.
//!
//! Each step is undone in the program as it was at that step, with its costs and its multipliers.

use crate::lp::simplex::{Entry, Pair, Simplex, NONE};

/// Values this near to a bound are at it.
const AT_BOUND: f64 = 1e-9;

/// A variable as it was when it left.
pub(super) struct Removed {
    pub variable: usize,
    pub cost: f64,
    pub entries: Vec<Entry>,
}

pub(super) enum Step {
    Fixed {
        removed: Removed,
        value: f64,
    },
    /// The row's variables were then fixed, since only their bounds reach its side. `sign` is that of its
    /// multiplier's change that makes their reduced costs fit those bounds.
    Forcing {
        row: usize,
        entries: Vec<Entry>,
        sign: f64,
    },
    /// `removed.variable` was solved for in the row, whose other entries are `rest`.
    Substituted {
        removed: Removed,
        row: usize,
        pivot: f64,
        rest: Vec<Entry>,
        side: f64,
        lent: Lent,
    },
    /// `kept` came to stand for itself plus `ratio` times `removed`.
    Merged {
        kept: usize,
        removed: usize,
        ratio: f64,
        kept_range: [f64; 2],
        removed_range: [f64; 2],
    },
}

/// The range of the only other variable of a row, and which of its ends came from the one that left.
#[derive(Clone, Copy, Default)]
pub(super) struct Lent {
    pub range: [f64; 2],
    pub ends: [bool; 2],
}

impl Lent {
    fn holds(&self, value: f64, reduced: f64) -> bool {
        let [lower, upper] = self.range;
        let is_at_upper =
            if upper - lower > AT_BOUND { upper - value < value - lower } else { reduced < 0.0 };
        self.ends[usize::from(is_at_upper)]
    }
}

/// How a row of the smaller program stands to the whole one's.
pub(super) struct KeptRow {
    pub row: usize,
    pub side: f64,
    /// What it was divided by.
    pub scale: f64,
    /// The variable that its logical one stands for, with its coefficient.
    pub slack: Option<(usize, f64)>,
}

pub struct Postsolve {
    pub(super) steps: Vec<Step>,
    pub(super) columns: Vec<usize>,
    pub(super) rows: Vec<KeptRow>,
    /// Of the whole program.
    pub(super) first_logical: usize,
    pub(super) row_count: usize,
}

/// The whole program's, by variable.
pub struct Solution {
    pub pair: Pair,
    pub is_basic: Vec<bool>,
    multipliers: Vec<f64>,
}

impl Postsolve {
    /// The whole program's variable for one of the smaller one's.
    pub fn variable(&self, place: usize) -> usize {
        let of_row = |kept: &KeptRow| kept.slack.map_or(self.first_logical + kept.row, |slack| slack.0);
        self.columns.get(place).copied().unwrap_or_else(|| of_row(&self.rows[place - self.columns.len()]))
    }

    /// `pair` is the smaller program's. The basis means something only if that is the pair of its basis.
    pub fn undo(&self, smaller: &Simplex, pair: &Pair) -> Solution {
        let variables = self.first_logical + self.row_count;
        let mut solution = Solution {
            pair: Pair { values: vec![0.0; variables], reduced: vec![0.0; variables] },
            is_basic: vec![false; variables],
            multipliers: vec![0.0; self.row_count],
        };
        let is_basic = |place: usize| smaller.state.positions[place] != NONE;
        for (place, &variable) in self.columns.iter().enumerate() {
            solution.set(variable, pair.values[place], pair.reduced[place], is_basic(place));
        }
        for (place, &KeptRow { row, side, scale, slack }) in (self.columns.len()..).zip(&self.rows) {
            let multiplier = -pair.reduced[place] / scale;
            solution.multipliers[row] = multiplier;
            match slack {
                Some((variable, coefficient)) => {
                    let value = (pair.values[place] * scale + side) / coefficient;
                    solution.set(variable, value, -multiplier * coefficient, is_basic(place));
                }
                None => solution.is_basic[self.first_logical + row] |= is_basic(place),
            }
        }
        self.steps.iter().rev().for_each(|step| solution.undo(step, self.first_logical));
        solution
    }
}

impl Solution {
    fn set(&mut self, variable: usize, value: f64, reduced: f64, is_basic: bool) {
        (self.pair.values[variable], self.pair.reduced[variable]) = (value, reduced);
        self.is_basic[variable] |= is_basic;
    }

    fn reduced_cost(&self, removed: &Removed) -> f64 {
        let terms = removed.entries.iter().map(|&(row, value)| value * self.multipliers[row as usize]);
        removed.cost - terms.sum::<f64>()
    }

    fn undo(&mut self, step: &Step, first_logical: usize) {
        match *step {
            Step::Fixed { ref removed, value } => {
                self.set(removed.variable, value, self.reduced_cost(removed), false);
            }
            Step::Forcing { row, ref entries, sign } => {
                let needed = |&(variable, value): &Entry| {
                    (variable, sign * self.pair.reduced[variable as usize] / value)
                };
                let critical = entries.iter().map(needed).max_by(|left, right| left.1.total_cmp(&right.1));
                let (basic, change) = critical.filter(|each| each.1 > 0.0).unwrap_or((NONE, 0.0));
                self.multipliers[row] = sign * change;
                entries.iter().for_each(|&(variable, value)| {
                    self.pair.reduced[variable as usize] -= sign * change * value
                });
                self.is_basic[if basic == NONE { first_logical + row } else { basic as usize }] = true;
            }
            Step::Substituted { ref removed, row, pivot, ref rest, side, lent } => {
                let others: f64 =
                    rest.iter().map(|&(other, value)| value * self.pair.values[other as usize]).sum();
                self.multipliers[row] = self.reduced_cost(removed) / pivot;
                let borrower =
                    rest.first().map(|&(other, value)| (other as usize, value)).filter(|&(other, _)| {
                        !self.is_basic[other] && lent.holds(self.pair.values[other], self.pair.reduced[other])
                    });
                let mut reduced = 0.0;
                if let Some((other, value)) = borrower {
                    let change = std::mem::take(&mut self.pair.reduced[other]) / value;
                    self.multipliers[row] += change;
                    (self.is_basic[other], reduced) = (true, -change * pivot);
                }
                self.set(removed.variable, (side - others) / pivot, reduced, borrower.is_none());
            }
            Step::Merged { kept, removed, ratio, kept_range, removed_range } => {
                let (sum, reduced) = (self.pair.values[kept], self.pair.reduced[kept]);
                let within = |value: f64, [lower, upper]: [f64; 2]| value.max(lower).min(upper);
                let resting = removed_range.into_iter().find(|end| end.is_finite()).unwrap_or(0.0);
                let wanted = sum - ratio * resting;
                let value = within(wanted, kept_range);
                let moves = (value - wanted).abs() > AT_BOUND;
                let rest = if moves { (sum - value) / ratio } else { resting };
                let is_basic = std::mem::take(&mut self.is_basic[kept]);
                self.set(kept, value, reduced, is_basic && !moves);
                self.set(removed, rest, ratio * reduced, is_basic && moves);
            }
        }
    }
}
