//! The rounded fractions of one input, and short decimals.

use certihs_checker::base::decimal::Decimal;
use certihs_checker::base::rational::Rational;
use certihs_checker::base::readable;
use certihs_checker::readers::fractions::Fractions;
use certihs_checker::readers::past_limits;
use pyo3::prelude::*;

#[pyclass(name = "Fractions", module = "certihs._kernel")]
pub struct PyFractions(pub Fractions);

#[pymethods]
impl PyFractions {
    #[new]
    fn new(rationalizes: bool) -> PyFractions {
        PyFractions(Fractions::new(rationalizes))
    }

    fn value(&mut self, text: &str, line: usize) -> PyResult<Rational> {
        let decimal =
            Decimal::parse(text.as_bytes()).map_or_else(|| past_limits(line, text.as_bytes()), Ok)?;
        Ok(self.0.value(decimal, line))
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes()
    }

    fn hint(&self) -> Option<String> {
        self.0.hint()
    }
}

#[pyfunction]
pub fn shortened(value: Rational) -> Rational {
    readable::shortened(&value)
}

#[pyfunction]
pub fn short_bounds(
    lower: Option<Rational>,
    upper: Option<Rational>,
) -> (Option<Rational>, Option<Rational>) {
    readable::short_bounds(lower.as_ref(), upper.as_ref())
}
