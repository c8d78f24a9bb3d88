//! A model under a tolerance `T`: each rounded number stands for any number within a relative `T` of it.
//!
//! Bounds are proved for the widened model, and solutions are judged against the model as written. Stored
//! proofs number the widened model's rows, so nothing in this folder may change what that is.
//! `docs/tolerance.md` has the meaning.

mod extents;
mod residues;
mod widening;

use std::sync::{Arc, OnceLock};

use super::{summing, Model, Row, Violation};
use crate::base::rational::Rational;
use extents::Extent;

/// Widening rounds outwards by at most one part in so many of the tolerance. A solution gets two such parts
/// more than the tolerance, so that any point of the widened model is one, also in short decimals.
const OUTWARD_PARTS: i64 = 100;

pub struct Tolerated {
    /// Tidy, and with its indicator rows as such.
    pub written: Arc<Model>,
    pub tolerance: Rational,
    /// By column. A model without rounded numbers never needs them.
    extents: OnceLock<Vec<Extent>>,
    /// Up to this size a side or a bound may be a residue.
    residue_limit: f64,
}

impl Model {
    pub fn has_rounded_numbers(&self) -> bool {
        self.rows.iter().any(Row::has_rounded_numbers)
            || self.columns.iter().flat_map(|column| column.range.ends()).any(Rational::is_rounded)
    }

    /// The model of exact numbers that bounds under this tolerance are proved for.
    /// Precondition: the tolerance is positive and well below 1.
    pub fn widened(&self, tolerance: Rational) -> Model {
        Arc::new(Tolerated::new(self, tolerance)).widened()
    }
}

impl Tolerated {
    pub fn new(model: &Model, tolerance: Rational) -> Tolerated {
        let mut written = model.as_written();
        written.tidy();
        Tolerated::of_written(Arc::new(written), tolerance)
    }

    /// With no copy of the model, if it can do without.
    pub fn sharing(model: &Arc<Model>, tolerance: Rational) -> Tolerated {
        match model.linearised.is_none() && model.is_tidy() {
            true => Tolerated::of_written(model.clone(), tolerance),
            false => Tolerated::new(model, tolerance),
        }
    }

    fn of_written(written: Arc<Model>, tolerance: Rational) -> Tolerated {
        let residue_limit = residues::limit_among(written.rows.iter().flat_map(|row| row.range.ends()));
        Tolerated { extents: OnceLock::new(), residue_limit, written, tolerance }
    }

    pub fn widened(self: Arc<Tolerated>) -> Model {
        let widened = match self.written.has_rounded_numbers() {
            true => self.widened_by(&self.tolerance),
            false => Model::clone(&self.written),
        };
        Model { tolerated: Some(self), ..widened }
    }

    fn extent(&self, column: u32) -> &Extent {
        &self.extents.get_or_init(|| extents::of(&self.written, self.residue_limit))[column as usize]
    }

    /// As `Model::evaluate`, for the model as written under the tolerance.
    pub fn evaluate(&self, values: &[Rational]) -> Result<Option<Rational>, Violation> {
        let share = self.allowed_share();
        for (column, value) in self.written.columns.iter().zip(values) {
            column.admits(value, |bound| &share * &self.end_size(bound))?;
        }
        match self.violations(values).next() {
            Some((row, distance)) => Err((self.written.rows[row].description(), distance)),
            None => Ok(self.written.objective_at(values)),
        }
    }

    /// The rows that are violated by more than the tolerance allows, each with the whole amount.
    pub fn violations<'a>(&'a self, values: &'a [Rational]) -> impl Iterator<Item = (usize, Rational)> + 'a {
        let (applies, sum, share) =
            (self.written.applying_rows(values), summing(values), self.allowed_share());
        let rows = self.written.rows.iter().enumerate().filter(move |(index, _)| applies[*index]);
        rows.filter_map(move |(index, row)| {
            let mut passed = row.range.passed(&sum(&row.terms));
            let (_, distance) =
                passed.find(|(side, by)| !self.is_large_enough(row, side, values, &by.over(&share)))?;
            Some((index, distance))
        })
    }

    fn allowed_share(&self) -> Rational {
        &self.tolerance * &Rational::new((OUTWARD_PARTS + 2).into(), OUTWARD_PARTS.into())
    }

    /// Whether a side's size is at least `needed`. The size is that of the row's continuous and rounded terms,
    /// and of the side if that is rounded. So an exact big M on an integer is no part of it.
    fn is_large_enough(&self, row: &Row, side: &Rational, values: &[Rational], needed: &Rational) -> bool {
        let (mut size, is_held, size_of) = (self.end_size(side), self.held_in(row), self.sizes_in(row));
        let reach_of = self.reaches_in(row);
        for term @ (coefficient, column) in &row.terms {
            let column = *column as usize;
            if size >= *needed {
                break;
            }
            if coefficient.is_rounded() || !self.written.columns[column].is_integer {
                let least = if is_held(term) { reach_of(term) } else { Rational::default() };
                let factor = size_of(coefficient).max(coefficient.magnitude());
                size = &size + &(&factor * &values[column].magnitude().max(least));
            }
        }
        size >= *needed
    }

    /// A number stands for those within the tolerance times this. A residue's interval reaches 0.
    fn size_of(&self, number: &Rational, residue_limit: f64) -> Rational {
        if !number.is_rounded() {
            Rational::default()
        } else if residues::is_residue(number, residue_limit) {
            number.magnitude().over(&self.tolerance)
        } else {
            number.magnitude()
        }
    }

    /// That of a side or a bound.
    fn end_size(&self, end: &Rational) -> Rational {
        self.size_of(end, self.residue_limit)
    }

    /// That of each coefficient of a row.
    fn sizes_in<'a>(&'a self, row: &Row) -> impl Fn(&Rational) -> Rational + 'a {
        let residue_limit = residues::limit_among(row.terms.iter().map(|term| &term.0));
        move |coefficient| self.size_of(coefficient, residue_limit)
    }
}
