//! Steps that drop solutions, since others stand for them.
//!
//! Presolve proposes them from the rows as they now are. But the checker asks of the map that it keeps the model's own
//! rows and bounds, and the rows of earlier witnesses. So each proposal is tested against those, and may be refused.

mod shifts;

use dashu_int::IBig;
use dashu_ratio::RBig;

pub use self::shifts::{Shift, Shifter};
use super::text::Line;
use super::{Facts, Multipliers, Origin, Premises, Row};

#[derive(Clone, Default)]
pub(super) struct Witnessed {
    /// In rising order.
    rows: Vec<usize>,
    /// Each step has the one before as a premise, so that they are written in order.
    last: Origin,
    is_made_whole: Vec<bool>,
}

impl Witnessed {
    pub fn has(&self, row: usize) -> bool {
        self.rows.binary_search(&row).is_ok()
    }
}

/// What a map makes of a column.
pub struct Image {
    pub column: usize,
    pub terms: Vec<(usize, RBig)>,
    pub constant: RBig,
}

#[derive(Clone, Copy)]
pub enum Target {
    Row(usize),
    Bounds(usize),
}

/// The sum that shows that the image satisfies its target.
pub struct Goal {
    pub target: Target,
    pub of_goal: IBig,
    pub of_negation: IBig,
    pub rows: Multipliers,
}

impl Facts {
    /// Whether it has the model's bounds, against which a witness is tested.
    pub fn tests_witnesses(&self) -> bool {
        self.given_bounds.is_some()
    }

    /// Row 0, the model's rows and those of the witnesses so far.
    pub fn witness_targets(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.given_rows).chain(self.witnessed.rows.clone())
    }

    /// Whether a map may give the column this value.
    pub fn admits_value(&self, column: usize, value: &RBig) -> bool {
        self.is_within_given_bounds(column, value)
            && (value.denominator().is_one() || !self.is_integral(column))
    }

    /// Preconditions: the rule `whole` takes these columns, and there has been no witness.
    pub fn make_whole(&mut self, columns: &[usize]) {
        self.witnessed.last = self.state(Premises::default().passing(), None, |_| Line::whole(columns));
        self.witnessed.is_made_whole = vec![false; self.given_columns];
        for &column in columns {
            self.witnessed.is_made_whole[column] = true;
            self.set_integral(column, self.witnessed.last.clone());
        }
    }

    /// Adds the row, and returns its name. Precondition: the checker can show each goal.
    pub fn keep_witness(&mut self, row: Row, map: &[Image], goals: &[Goal], mut premises: Premises) -> usize {
        goals.iter().for_each(|goal| _ = premises.add_rows(self, &goal.rows));
        premises.add(&self.witnessed.last);
        let name = self.add_row(row, |facts, name, row| {
            facts.state(premises.passing(), Some(name), |case| Line::witness(name, case, row, map, goals))
        });
        self.witnessed.last = self.rows[name].origin.clone();
        self.witnessed.rows.push(name);
        name
    }
}
