//! How far a floating-point solver's point is from a solution, beyond what such a solver allows itself.

use certihs_checker::base::integer::Int;
use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::{summing, Model, Violation};

pub struct Allowance {
    /// This much, or this share of the largest continuous term. A big M, which multiplies an integer, has no part.
    pub tolerance: Rational,
    /// And this share of all continuous terms.
    pub printing_error: Rational,
}

impl Allowance {
    fn is_passed_by(&self, amount: &Rational, terms: impl Iterator<Item = Rational>) -> bool {
        if *amount <= self.tolerance {
            return false;
        }
        let (mut largest, mut total) = (Rational::from(Int::ONE), Rational::default());
        for size in terms.map(|term| term.magnitude()) {
            total = &total + &size;
            largest = largest.max(size);
        }
        *amount > &(&self.tolerance * &largest) + &(&self.printing_error * &total)
    }
}

/// The largest of a bound or a row. A column without a value is not judged, and nor are its rows.
pub fn worst_violation(
    model: &Model,
    given: &[Option<Rational>],
    allowance: &Allowance,
) -> Option<Violation> {
    let values: Vec<Rational> = given.iter().map(|value| value.clone().unwrap_or_default()).collect();
    let of_columns = model.columns.iter().zip(given).filter_map(|(column, value)| {
        let amount = column.range.distance(value.as_ref()?)?;
        let size = value.clone().filter(|_| !column.is_integer);
        allowance
            .is_passed_by(&amount, size.into_iter())
            .then(|| (format!("the bounds of {}", column.name), amount))
    });
    let varies = |column: u32| {
        let column = &model.columns[column as usize];
        !column.is_integer && column.range.only_value().is_none()
    };
    let activity = summing(&values);
    let mut applies = model.applying_rows(&values);
    model.indicators.iter().for_each(|each| applies[each.row] &= given[each.column as usize].is_some());
    let applying = model.rows.iter().zip(applies).filter_map(|(row, applies)| applies.then_some(row));
    let judged = applying.filter(|row| row.terms.iter().all(|term| given[term.1 as usize].is_some()));
    let of_rows = judged.filter_map(|row| {
        let amount = row.range.distance(&activity(&row.terms))?;
        let terms =
            row.terms.iter().filter(|term| varies(term.1)).map(|term| &term.0 * &values[term.1 as usize]);
        allowance.is_passed_by(&amount, terms).then(|| (row.description(), amount))
    });
    of_columns.chain(of_rows).reduce(|worst, next| if next.1 > worst.1 { next } else { worst })
}
