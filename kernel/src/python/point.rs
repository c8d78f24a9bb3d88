//! A mixed model's solution. A million values can be judged and spelled without becoming Python's fractions.

use certihs_checker::base::decimal::power_of_ten;
use certihs_checker::base::rational::Rational;
use certihs_checker::base::spelling::exact_text;
use pyo3::prelude::*;

/// Python reads and writes no longer integer as text.
const INTEGER_DIGITS: u32 = 4300;

#[pyclass(name = "Point", module = "certihs._kernel", frozen)]
pub struct PyPoint(pub Vec<Rational>);

#[derive(IntoPyObject)]
enum Spelled {
    Whole(Rational),
    Text(String),
}

#[pymethods]
impl PyPoint {
    fn values(&self) -> Vec<Rational> {
        self.0.clone()
    }

    fn spelled(&self) -> Vec<Spelled> {
        let limit = power_of_ten(INTEGER_DIGITS).into();
        let spell = |value: &Rational| match value.is_whole() && value.magnitude() < limit {
            true => Spelled::Whole(value.clone()),
            false => Spelled::Text(exact_text(value)),
        };
        self.0.iter().map(spell).collect()
    }
}
