//! Strong branching: solving from a checkpoint, and going back to it at a cost that follows what has changed.

use super::elimination::NONE;
use super::{Simplex, State};

/// Each trial pays for the updates that the factors have, so they are made afresh if there are more. On a large
/// basis it takes one more for each so many rows.
const KEPT_UPDATES: usize = 20;
const ROWS_PER_KEPT_UPDATE: usize = 200;
/// Once this part of the variables have changed, copying all of them is faster.
const LISTED_PARTS: usize = 8;

/// The variables that have changed since the checkpoint.
#[derive(Default)]
pub(super) struct Journal {
    variables: Vec<u32>,
    /// 0 if there is no checkpoint, or if all count as changed.
    room: usize,
}

impl Journal {
    #[inline]
    pub fn note(&mut self, variables: impl IntoIterator<Item = u32, IntoIter: ExactSizeIterator>) {
        let variables = variables.into_iter();
        self.room = self.room.saturating_sub(variables.len());
        if self.room > 0 {
            self.variables.extend(variables);
        }
    }

    pub fn note_all(&mut self) {
        self.room = 0;
    }

    fn start(&mut self, variables: usize) {
        self.variables.clear();
        self.room = variables / LISTED_PARTS;
    }
}

impl State {
    fn copy_all(&mut self, other: &State) {
        self.lower.clone_from(&other.lower);
        self.upper.clone_from(&other.upper);
        self.values.clone_from(&other.values);
        self.reduced.clone_from(&other.reduced);
        self.directions.clone_from(&other.directions);
        self.weights.clone_from(&other.weights);
        self.positions.clone_from(&other.positions);
        self.basis.clone_from(&other.basis);
        self.objective = other.objective;
    }

    fn copy_one(&mut self, other: &State, variable: usize) {
        self.lower[variable] = other.lower[variable];
        self.upper[variable] = other.upper[variable];
        self.values[variable] = other.values[variable];
        self.reduced[variable] = other.reduced[variable];
        self.directions[variable] = other.directions[variable];
        self.weights[variable] = other.weights[variable];
        self.positions[variable] = other.positions[variable];
        if other.positions[variable] != NONE {
            self.basis[other.positions[variable] as usize] = variable as u32;
        }
    }
}

impl Simplex {
    /// Starts strong branching, unless it is on. That may change bounds and solve, but not touch the rows.
    /// Precondition: the last solve found the optimum.
    pub fn set_checkpoint(&mut self) {
        if self.checkpoint.is_some() {
            return;
        }
        if self.factor.update_count() > KEPT_UPDATES.max(self.rows.len() / ROWS_PER_KEPT_UPDATE) {
            self.refactor();
        }
        self.saved.copy_all(&self.state);
        self.journal.start(self.costs.len());
        self.checkpoint = Some(self.factor.update_count());
    }

    /// Goes back to the state at `set_checkpoint`.
    pub fn revert(&mut self) {
        if self.journal.room == 0 {
            self.state.copy_all(&self.saved);
            self.own_work += 2 * self.costs.len() as u64;
        } else {
            self.journal.variables.iter().for_each(|&each| self.state.copy_one(&self.saved, each as usize));
            self.state.objective = self.saved.objective;
            self.own_work += 10 * self.journal.variables.len() as u64;
        }
        self.journal.start(self.costs.len());
        self.factor.undo(self.checkpoint.expect("there is a checkpoint"));
        self.shift.clear();
        self.stale = false;
    }

    pub fn drop_checkpoint(&mut self) {
        self.journal.note_all();
        if self.checkpoint.take().is_some() {
            (0..self.rows.len()).for_each(|position| self.list_position(position));
        }
    }
}
