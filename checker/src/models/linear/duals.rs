//! Whether duals show that a solution is the best one with its integers.

use super::{Model, Range};
use crate::base::decimal::power_of_ten;
use crate::base::fraction::Fraction;
use crate::base::integer::Int;
use crate::base::rational::Rational;
use crate::base::readable::shortened;

/// Under a tolerance duals have 12 digits, so what is made of them is right to 10^-10 of its terms.
const ROUNDING_PLACES: u32 = 10;
/// And their bound meets the solution's value within 10^-7 of it.
const GAP_PLACES: u32 = 7;

fn decimal_share(places: u32) -> Rational {
    Rational::new(Int::ONE, power_of_ten(places))
}

/// A sum of products, and if it `is_rounded` the sum of their sizes too.
#[derive(Clone, Default)]
struct Sum {
    value: Fraction,
    size: Fraction,
}

impl Sum {
    fn add(&mut self, left: &Rational, right: &Rational, is_rounded: bool) {
        self.value.add_product(left, right);
        if is_rounded && !right.numerator.is_zero() {
            self.size.add_product(&left.magnitude(), &right.magnitude());
        }
    }

    fn parts(self) -> (Rational, Rational) {
        ((&self.value.reduced()).into(), (&self.size.reduced()).into())
    }
}

impl Model {
    /// The costs less the rows times their `duals`, if those are optimal once the integers are fixed at `values`.
    /// A dual is the objective's change for each unit that its row's side rises. Under a tolerance it `is_rounded`.
    /// Preconditions: indicators are not linearised, and `values` is a solution.
    pub fn reduced_costs(
        &self,
        values: &[Rational],
        duals: &[Rational],
        is_rounded: bool,
    ) -> Result<Vec<Rational>, String> {
        if duals.len() != self.rows.len() {
            return Err("expected a dual for each row".into());
        }
        let one = Rational::from(Int::ONE);
        let mut columns = vec![Sum::default(); self.columns.len()];
        // The duals' bound less the solution's value, both without the constant.
        let mut gap = Sum::default();
        for (cost, column) in self.objective.iter().flatten() {
            columns[*column as usize].add(cost, &one, is_rounded);
            gap.add(&-cost, &values[*column as usize], is_rounded);
        }
        let rows = self.rows.iter().zip(duals).zip(self.applying_rows(values));
        for ((row, dual), applies) in rows.filter(|((_, dual), _)| !dual.numerator.is_zero()) {
            let side = self.priced_end(&row.range, dual).filter(|_| applies);
            gap.add(
                side.ok_or_else(|| format!("the dual of {} has the wrong sign", row.description()))?,
                dual,
                is_rounded,
            );
            for (coefficient, column) in &row.terms {
                columns[*column as usize].add(&-coefficient, dual, is_rounded);
            }
        }
        let (noise, mut reduced_costs) = (decimal_share(ROUNDING_PLACES), Vec::new());
        for ((column, sum), value) in self.columns.iter().zip(columns).zip(values) {
            let (cost, size) = sum.parts();
            if cost.magnitude() <= &noise * &size {
                reduced_costs.push(Rational::default());
                continue;
            }
            let bound = if column.is_integer { Some(value) } else { self.priced_end(&column.range, &cost) };
            let bound =
                bound.ok_or_else(|| format!("the reduced cost of {} has the wrong sign", column.name))?;
            gap.add(&cost, bound, is_rounded);
            reduced_costs.push(if is_rounded { shortened(&cost) } else { cost });
        }
        let (gap, size) = gap.parts();
        let value = self.objective_at(values).filter(|_| is_rounded).unwrap_or_default();
        // A solution that uses the tolerance can be better than the bound.
        let shortfall = if self.maximises { gap } else { -&gap };
        let allowed = &(&noise * &size) + &(&decimal_share(GAP_PLACES) * &value.magnitude());
        (shortfall <= allowed)
            .then_some(reduced_costs)
            .ok_or("the duals do not bound the solution's value".into())
    }

    /// The end that a dual or a reduced cost of this sign belongs to.
    fn priced_end<'a>(&self, range: &'a Range, price: &Rational) -> Option<&'a Rational> {
        range.end(price.is_negative() != self.maximises)
    }
}
