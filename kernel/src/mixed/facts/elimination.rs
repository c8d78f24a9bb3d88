//! Columns that an equality stands for, columns that are defined by one, and the way back to the model's own.
//!
//! An eliminated column keeps its bounds, and its rows stay true. They are only no longer searched.

use std::sync::Arc;

use dashu_int::IBig;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::restating::BOTH_SIDES;
use super::text::Line;
use super::{value_of, Facts, Kind, Multipliers, Origin, Premises, Row, Terms, LOWER};
use crate::mixed::numbers::{common_denominator, scaled};

/// A sum that is smaller than this share of its terms is what cancelling has left of 0.
const CANCELLED: f64 = 1e-12;

/// A column with the equality that gives its value.
#[derive(Clone)]
pub struct Solved {
    pub column: usize,
    pub name: usize,
    pub row: Arc<Row>,
}

impl Solved {
    fn set_exactly(&self, point: &mut [RBig], is_ray: bool) {
        point[self.column] = RBig::ZERO;
        let right = self.row.sides[LOWER].clone().filter(|_| !is_ray).unwrap_or_default();
        point[self.column] = (right - value_of(&self.row.terms, point)) / self.row.coefficient(self.column);
    }

    fn set_roughly(&self, point: &mut [f64]) {
        let (mut rest, mut size, mut own) = (self.row.float_sides[LOWER], 0.0, 1.0);
        for &(column, coefficient) in &self.row.floats {
            match column == self.column {
                true => own = coefficient,
                false => {
                    (rest, size) =
                        (rest - coefficient * point[column], size + (coefficient * point[column]).abs())
                }
            }
        }
        point[self.column] = if rest.abs() < CANCELLED * size { 0.0 } else { rest / own };
    }
}

/// A column to eliminate, its equality, and by side whether its bound has to stay as a row.
pub struct Pivot {
    pub column: usize,
    pub row: usize,
    pub keeps: [bool; 2],
}

impl Facts {
    pub fn is_eliminated(&self, column: usize) -> bool {
        self.is_eliminated[column]
    }

    pub fn is_given(&self, column: usize) -> bool {
        column < self.given_columns
    }

    /// Whether it has other columns than the model's.
    pub fn is_reduced(&self) -> bool {
        !self.eliminations.is_empty()
    }

    pub(super) fn eliminations(&self) -> &[Solved] {
        &self.eliminations
    }

    /// Preconditions: no equality has another's pivot, and none is a switch. That of an integer has only
    /// integers and fixed columns, and makes it whole.
    pub fn eliminate(&mut self, pivots: &[Pivot]) {
        let equalities: FxHashMap<usize, usize> =
            pivots.iter().map(|pivot| (pivot.column, pivot.row)).collect();
        let mut defining = std::mem::take(&mut self.defining);
        let mut used: Vec<usize> = equalities.values().copied().collect();
        used.sort_unstable();
        defining.retain(|row| used.binary_search(row).is_err());
        defining.iter_mut().for_each(|row| *row = self.without(*row, &equalities));
        for row in std::mem::take(&mut self.conditional) {
            let row = self.without(row, &equalities);
            if self.rows[row].condition.is_some() { &mut self.conditional } else { &mut defining }.push(row);
        }
        self.objective = self.without(self.objective, &equalities);
        for &Pivot { column, row, keeps } in pivots {
            let equality = self.rows[row].clone();
            // The column's upper bound gives the rest its lower side, if its coefficient is positive.
            let keeps = if *equality.coefficient(column) > IBig::ZERO { [keeps[1], keeps[0]] } else { keeps };
            if keeps.contains(&true) {
                defining.push(self.restate(vec![(row, IBig::ONE)], Some(column), keeps));
            }
            self.eliminations.push(Solved { column, name: row, row: equality });
            self.is_eliminated[column] = true;
        }
        self.defining = defining;
    }

    /// The row in which the equalities have taken the place of all eliminated columns.
    pub fn without_eliminated(&mut self, mut row: usize) -> usize {
        for place in 0..self.eliminations.len() {
            let Solved { column, name, .. } = self.eliminations[place];
            if self.rows[row].terms.binary_search_by_key(&column, |term| term.0).is_ok() {
                row = self.without(row, &[(column, name)].into_iter().collect());
            }
        }
        row
    }

    /// The row in which these columns' equalities have taken their place.
    fn without(&mut self, row: usize, equalities: &FxHashMap<usize, usize>) -> usize {
        let own = self.rows[row].clone();
        self.ticks += own.terms.len() as u64;
        let pivots = own.terms.iter().filter_map(|term| Some((term, *equalities.get(&term.0)?)));
        let ratio = |((column, coefficient), equality): (&(usize, IBig), usize)| {
            (
                equality,
                RBig::from_parts_signed(-coefficient, self.rows[equality].coefficient(*column).clone()),
            )
        };
        let ratios: Vec<(usize, RBig)> = pivots.map(ratio).collect();
        if ratios.is_empty() {
            return row;
        }
        let factor = common_denominator(ratios.iter().map(|entry| &entry.1));
        let others = ratios.iter().map(|entry| (entry.0, scaled(&entry.1, &factor)));
        let restated = self.restate(
            [(row, factor.clone().into())].into_iter().chain(others).collect(),
            None,
            BOTH_SIDES,
        );
        self.forget(row);
        restated
    }

    /// Adds an integer that equals these terms over integers. Returns it, and its equality.
    pub fn define_integer(&mut self, terms: &Terms) -> (usize, usize) {
        let column = self.column_count();
        let mut equality: Terms =
            terms.iter().map(|term| (term.0, -&term.1)).chain([(column, IBig::ONE)]).collect();
        equality.sort_unstable_by_key(|term| term.0);
        let name =
            self.add_row(Row::new(equality, [Some(IBig::ZERO), Some(IBig::ZERO)]), |facts, name, row| {
                facts.state(Premises::default().passing(), Some(name), |_| {
                    Line::define(column, name, &row.terms)
                })
            });
        let (rows, mut premises) = (vec![(name, IBig::ONE)], Premises::default());
        terms.iter().for_each(|term| _ = premises.add_integrality(self, term.0));
        premises.add_rows(self, &rows);
        let origin = self.state(premises, None, |case| Line::integral(column, case, &rows));
        // Any line may name the column, and rounds its bounds.
        self.log.identify(&origin.fact);
        self.integrality_origins.push(origin);
        self.kinds.push(Kind::Integer);
        self.bounds.push([None, None]);
        self.bound_origins.push([Origin::default(), Origin::default()]);
        self.is_fixed.push(false);
        self.is_eliminated.push(false);
        self.scratch.push(Default::default());
        self.definitions.push(Solved { column, name, row: self.rows[name].clone() });
        (column, name)
    }

    /// The column, or one of the model's that it is defined by.
    pub fn given_column_of(&self, mut column: usize) -> usize {
        while let Some(place) = column.checked_sub(self.given_columns) {
            column = self.definitions[place].row.terms[0].0;
        }
        column
    }

    /// A point or a ray as the model's. Its values for the eliminated columns mean nothing.
    pub fn way_back(&self, mut point: Vec<RBig>, is_ray: bool) -> Vec<RBig> {
        self.eliminations.iter().rev().for_each(|solved| solved.set_exactly(&mut point, is_ray));
        point.truncate(self.given_columns);
        point
    }

    pub fn rough_way_back(&self, mut point: Vec<f64>) -> Vec<f64> {
        self.eliminations.iter().rev().for_each(|solved| solved.set_roughly(&mut point));
        point.truncate(self.given_columns);
        point
    }

    /// One of the model's points, with the defined columns.
    pub fn with_defined(&self, given: &[f64]) -> Vec<f64> {
        let mut point = given.to_vec();
        point.resize(self.column_count(), 0.0);
        self.definitions.iter().for_each(|solved| solved.set_roughly(&mut point));
        point
    }

    /// Values of the `integers` as those of the model's.
    pub fn given_integers(&self, integers: &[(usize, IBig)]) -> Terms {
        if !self.is_reduced() {
            return integers.to_vec();
        }
        let mut point = self.fixed_values();
        integers.iter().for_each(|(column, value)| point[*column] = value.clone().into());
        let solved =
            self.eliminations.iter().rev().filter(|solved| self.kinds[solved.column] == Kind::Integer);
        solved.for_each(|solved| solved.set_exactly(&mut point, false));
        let given = (0..self.given_columns).filter(|&column| self.kinds[column] == Kind::Integer);
        given.map(|column| (column, point[column].floor())).collect()
    }

    /// A multiple of the sum, with the equalities that take the eliminated integers out of it.
    pub fn without_eliminated_integers(&mut self, mut multipliers: Multipliers) -> Multipliers {
        if !self.is_reduced() {
            return multipliers;
        }
        let mut terms = vec![RBig::ZERO; self.column_count()];
        self.terms_of(&multipliers).into_iter().for_each(|(column, value)| terms[column] = value.into());
        let mut added = Vec::new();
        for Solved { column, name, row } in
            self.eliminations.iter().filter(|each| self.kinds[each.column] == Kind::Integer)
        {
            let factor = -&terms[*column] / row.coefficient(*column);
            if !factor.is_zero() {
                row.terms.iter().for_each(|term| terms[term.0] += &factor * &term.1);
                added.push((*name, factor));
            }
        }
        let scale = common_denominator(added.iter().map(|entry| &entry.1));
        multipliers.iter_mut().for_each(|entry| entry.1 *= &scale);
        multipliers.extend(added.iter().map(|entry| (entry.0, scaled(&entry.1, &scale))));
        multipliers
    }
}
