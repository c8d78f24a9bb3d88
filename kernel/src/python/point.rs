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
    #[new]
    fn new(values: Vec<Rational>) -> PyPoint {
        PyPoint(values)
    }

    /// The first so many as an assignment, if they are a formula's variables.
    fn bits(&self, count: usize) -> Vec<u8> {
        [0].into_iter()
            .chain(self.0.iter().take(count).map(|value| value.numerator.is_one().into()))
            .collect()
    }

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
