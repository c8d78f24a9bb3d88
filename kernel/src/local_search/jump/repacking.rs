//! Ruin and recreate: the choices that load a violated row and a few others are made again, the heaviest first,
//! each where it fits best. A tight packing has no room for the single moves that would lead there.

use std::cmp::Ordering;

use certihs_checker::base::literal::Literal;

use super::Jump;
use crate::local_search::TOLERANCE;

/// A step empties so many rows beside the violated one, and takes at most so many choices out of each.
const OTHER_ROWS: usize = 4;
const CHOICES_PER_ROW: usize = 20;
/// A choice counts as up to so many times as heavy as it is.
const ORDER_NOISE: f64 = 3.0;
/// Room that is left unused costs this much beside a violation, so it only breaks ties.
const ROOM_WEIGHT: f64 = 1e-5;
/// One step in so many is a single move, which also reaches the variables that are in no choice.
const SINGLE_MOVE_STEPS: u32 = 5;
/// After one fruitless step in so many, the violated rows gain weight, and all keep this part of their gains.
const REWEIGHING_STEPS: u32 = 100;
const KEPT_PART: f64 = 0.9;

impl Jump {
    /// Whether some row has room for several members of choices, but not for all.
    pub fn has_capacities(&self) -> bool {
        let is_capacity = |terms: &[(f32, Literal)]| {
            let mut loads = terms.iter().filter(|term| self.is_member(!term.1));
            loads.next().is_some_and(|first| loads.any(|other| other.0 != first.0))
        };
        self.rows[super::COST_ROW + 1..].iter().any(|row| is_capacity(&self.terms[row.terms.clone()]))
    }

    fn is_member(&self, literal: Literal) -> bool {
        self.choice_of[literal.variable()].is_some_and(|entry| entry.1 == literal)
    }

    pub(super) fn mend_by_repacking(&mut self, row: usize) {
        let gain = match self.random.u32(..SINGLE_MOVE_STEPS) {
            0 => self.best_move(row).filter(|best| best.gain >= 0.0).map_or(0.0, |best| {
                self.make(best.literal);
                best.gain
            }),
            _ => self.repack(row),
        };
        if gain <= TOLERANCE && self.random.u32(..REWEIGHING_STEPS) == 0 {
            self.raise_weights(row);
            self.rows.iter_mut().for_each(|row| row.weight = row.step + KEPT_PART * (row.weight - row.step));
            self.ticks += self.rows.len() as u64;
        }
    }

    /// Returns the gain. The new choices are made unless that is negative.
    fn repack(&mut self, row: usize) -> f64 {
        let choices = self.choices_to_remake(row);
        let mut gain = 0.0;
        for &choice in &choices {
            gain += self.gain(!self.chosen[choice]);
            self.shift(!self.chosen[choice]);
        }
        let mut members = Vec::with_capacity(choices.len());
        for &choice in &choices {
            let member = self.best_fit(choice);
            gain += self.gain(member);
            self.shift(member);
            members.push(member);
        }
        for (&choice, &member) in choices.iter().zip(&members) {
            self.shift(!member);
            self.shift(self.chosen[choice]);
        }
        for (&choice, &member) in choices.iter().zip(&members) {
            if gain >= -TOLERANCE && member != self.chosen[choice] {
                self.make(member);
            }
        }
        gain
    }

    /// The heaviest first, roughly.
    fn choices_to_remake(&mut self, violated: usize) -> Vec<usize> {
        let mut choices = self.choices_that_load(violated);
        for _ in 0..OTHER_ROWS {
            let loaded = self.random.choice(&self.chosen).map(|&member| self.occurrences.of(!member));
            if let Some(&(row, _)) = loaded.and_then(|rows| self.random.choice(rows)) {
                choices.append(&mut self.choices_that_load(row as usize));
            }
        }
        choices.sort_unstable();
        choices.dedup();
        let mut weighed = Vec::with_capacity(choices.len());
        for choice in choices {
            let loads = self.occurrences.of(!self.chosen[choice]);
            let load: f64 =
                loads.iter().map(|&(row, size)| f64::from(size) * self.rows[row as usize].step).sum();
            self.ticks += 20 + loads.len() as u64 / 2;
            weighed.push((load * (1.0 + (ORDER_NOISE - 1.0) * self.random.f64()), choice));
        }
        weighed.sort_unstable_by(|left, right| right.0.total_cmp(&left.0));
        weighed.into_iter().map(|entry| entry.1).collect()
    }

    fn choices_that_load(&mut self, row: usize) -> Vec<usize> {
        let terms = &self.terms[self.rows[row].terms.clone()];
        self.ticks += 10 + terms.len() as u64 / 2;
        let unmet = terms.iter().map(|term| !term.1).filter(|literal| literal.holds(&self.values));
        let chosen =
            unmet.filter_map(|literal| self.choice_of[literal.variable()].filter(|entry| entry.1 == literal));
        let mut choices: Vec<usize> = chosen.map(|entry| entry.0 as usize).collect();
        self.random.shuffle(&mut choices);
        choices.truncate(CHOICES_PER_ROW);
        choices
    }

    /// Precondition: the rows count no member of the choice as true.
    fn best_fit(&mut self, choice: usize) -> Literal {
        let mut best = (f64::NEG_INFINITY, self.chosen[choice]);
        for place in self.some_values(choice) {
            let member = self.members[choice][place];
            let rows = self.occurrences.of(!member).iter().map(|entry| &self.rows[entry.0 as usize]);
            let room: f64 = rows.map(|row| row.excess * row.step).sum();
            let merit = self.gain(member) - ROOM_WEIGHT * room;
            if merit.total_cmp(&best.0) == Ordering::Greater {
                best = (merit, member);
            }
        }
        best.1
    }
}
