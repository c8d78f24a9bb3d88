//! A bound on one objective, as a bound on another.

use certihs_checker::base::integer::Int;
use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::{tidy, Criterion, Model};

/// The least by which the model's objective can exceed an earlier one within the columns' bounds, both as minima.
pub fn least_excess(model: &Model, earlier: &Criterion) -> Option<Rational> {
    let mut excess = Criterion::default();
    excess.add(&Int::ONE.into(), &model.criterion());
    excess.add(&Int::from(-1_i64).into(), earlier);
    tidy(&mut excess.terms);
    excess.terms.iter().try_fold(excess.constant.clone(), |sum, (cost, column)| {
        let end = model.columns[*column as usize].range.end(cost.is_negative())?;
        (!end.is_rounded()).then(|| &sum + &(cost * end))
    })
}
