//! The rounded fractions of one input.

use certihs_checker::base::decimal::Decimal;
use certihs_checker::base::rational::Rational;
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

    fn found(&self) -> Vec<(usize, Rational, Rational)> {
        self.0.found.iter().map(|each| (each.line, each.written.clone(), each.fraction.clone())).collect()
    }
}
