//! A few passes of colour refinement over the rows as they are. Most inputs end here, with no two literals alike.

use std::borrow::Cow;
use std::sync::Arc;

use certihs_checker::base::inequality::{Inequality, Objective};
use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashMap;

use crate::base::hashing::{mix, mix_with, sum};
use crate::base::stop::Stop;

/// After so many passes, each has to leave at most this part of the variables. The graph does the rest.
const FIRST_PASSES: u32 = 3;
const WORTHWHILE_PART: f64 = 0.85;

pub struct Row<'a> {
    /// Its index among the inputs.
    pub input: usize,
    pub inequality: Cow<'a, Inequality>,
}

/// The variables that a symmetry might move, and the rows that have one of them.
pub struct Alike<'a> {
    pub variables: Vec<usize>,
    pub rows: Vec<Row<'a>>,
    /// By literal. A symmetry keeps them.
    pub colours: Vec<u64>,
}

/// None if the true literals satisfy it. Only a clause loses its false ones: the checker finds the image of a
/// clause by propagation, and that of any other row only if it is there to the letter.
fn simplified<'a>(row: &'a Inequality, is_true: &[bool]) -> Option<Cow<'a, Inequality>> {
    let is_free = |literal: Literal| !is_true[literal.index()] && !is_true[(!literal).index()];
    if row.literals().all(is_free) {
        return (!row.is_trivial()).then_some(Cow::Borrowed(row));
    }
    let paid = row.terms.iter().filter(|term| is_true[term.1.index()]).map(|term| &term.0).sum();
    if row.degree <= paid {
        None
    } else if row.is_clause() {
        Some(Cow::Owned(Inequality::cardinality(row.literals().filter(|&literal| is_free(literal)), 1)))
    } else {
        Some(Cow::Borrowed(row))
    }
}

impl<'a> Alike<'a> {
    /// None if there can be no symmetry, or after a stop.
    pub fn of(
        inputs: &'a [Arc<Inequality>],
        objective: &Objective,
        is_true: &[bool],
        stop: &Stop,
    ) -> Option<Alike<'a>> {
        let simplify = |(input, row): (usize, &'a Arc<Inequality>)| {
            simplified(row, is_true).map(|inequality| Row { input, inequality })
        };
        let rows = inputs.iter().enumerate().filter_map(simplify).collect();
        let mut colours: Vec<u64> = is_true.iter().map(|&is_true| mix(is_true.into())).collect();
        for (cost, literal) in &objective.terms {
            colours[literal.index()] = mix_with(colours[literal.index()], cost);
        }
        let mut alike = Alike { variables: (1..is_true.len() / 2).collect(), rows, colours };
        let is_free = |variable: &usize| !is_true[2 * variable] && !is_true[2 * variable + 1];
        for pass in 1.. {
            let before = alike.variables.len();
            alike.refine();
            if !alike.variables.iter().any(is_free) || stop.is_set() {
                return None;
            }
            if pass >= FIRST_PASSES && alike.variables.len() as f64 > WORTHWHILE_PART * before as f64 {
                break;
            }
        }
        Some(alike)
    }

    pub fn terms(&self) -> u64 {
        self.rows.iter().map(|row| row.inequality.terms.len() as u64).sum()
    }

    pub fn colour_of(&self, row: &Inequality) -> u64 {
        let terms = row.terms.iter().map(|term| mix_with(self.colours[term.1.index()], &term.0));
        mix_with(sum(terms), &row.degree)
    }

    /// A variable that is in no row is left out too: nothing is gained by moving it.
    fn refine(&mut self) {
        let mut around = vec![0_u64; self.colours.len()];
        for Row { inequality, .. } in &self.rows {
            let colour = self.colour_of(inequality);
            for (coefficient, literal) in &inequality.terms {
                around[literal.index()] = around[literal.index()].wrapping_add(mix_with(colour, coefficient));
            }
        }
        self.variables.retain(|variable| around[2 * variable] != 0 || around[2 * variable + 1] != 0);
        let mut counts: FxHashMap<u64, u32> = FxHashMap::default();
        counts.reserve(self.variables.len());
        // The same for a variable and for its negation.
        let key = |colours: &[u64], variable: usize| colours[2 * variable].min(colours[2 * variable + 1]);
        for &variable in &self.variables {
            let sides = [2 * variable, 2 * variable + 1];
            let [own, other] = sides.map(|side| mix(self.colours[side] ^ around[side]));
            (self.colours[sides[0]], self.colours[sides[1]]) = (mix(own ^ mix(other)), mix(other ^ mix(own)));
            // One that looks like its own negation may be moved to that.
            *counts.entry(key(&self.colours, variable)).or_default() += 1 + u32::from(own == other);
        }
        let before = self.variables.len();
        self.variables.retain(|&variable| counts[&key(&self.colours, variable)] > 1);
        if self.variables.len() < before {
            let mut is_alike = vec![false; self.colours.len() / 2];
            self.variables.iter().for_each(|&variable| is_alike[variable] = true);
            self.rows.retain(|row| row.inequality.literals().any(|literal| is_alike[literal.variable()]));
        }
    }
}
