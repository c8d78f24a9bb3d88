//! This crate's values as Python's. Rust allows these conversions only here, and the program is built without them.

use num_bigint::BigInt;
use pyo3::exceptions::{PyException, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyInt;

use crate::base::input;
use crate::base::integer::Int;
use crate::base::literal::Literal;
use crate::base::rational::Rational;

pyo3::create_exception!(_kernel, ReadError, PyException, "Has the line and the cause as its arguments.");

impl From<input::ReadError> for PyErr {
    fn from(error: input::ReadError) -> PyErr {
        ReadError::new_err((error.line, error.cause))
    }
}

impl<'py> FromPyObject<'py> for Int {
    fn extract_bound(object: &Bound<'py, PyAny>) -> PyResult<Int> {
        object.extract::<i64>().map(Int::from).or_else(|_| object.extract::<BigInt>().map(Int::from))
    }
}

impl<'py> IntoPyObject<'py> for Int {
    type Target = PyInt;
    type Output = Bound<'py, PyInt>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        match self {
            Int::Small(value) => Ok(PyInt::new(py, value)),
            Int::Large(value) => (*value).into_pyobject(py),
        }
    }
}

impl<'py> FromPyObject<'py> for Literal {
    fn extract_bound(object: &Bound<'py, PyAny>) -> PyResult<Literal> {
        let number = object.extract()?;
        Literal::from_signed(number)
            .ok_or_else(|| PyValueError::new_err(format!("{number} is not a literal")))
    }
}

impl<'py> IntoPyObject<'py> for Literal {
    type Target = PyInt;
    type Output = Bound<'py, PyInt>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        Ok(PyInt::new(py, self.signed()))
    }
}

impl<'py> FromPyObject<'py> for Rational {
    fn extract_bound(object: &Bound<'py, PyAny>) -> PyResult<Rational> {
        if object.is_exact_instance_of::<PyInt>() {
            return object.extract::<Int>().map(Rational::from);
        }
        let py = object.py();
        let denominator: Int = object.getattr(intern!(py, "denominator"))?.extract()?;
        if !denominator.is_positive() {
            return Err(PyValueError::new_err("a denominator must be positive"));
        }
        let value = Rational::new(object.getattr(intern!(py, "numerator"))?.extract()?, denominator);
        Ok(value.marked(object.hasattr(intern!(py, "is_rounded"))?))
    }
}

impl<'py> IntoPyObject<'py> for Rational {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        if self.is_whole() {
            return self.numerator.into_pyobject(py).map(Bound::into_any);
        }
        py.import("fractions")?.call_method1("Fraction", (self.numerator, self.denominator))
    }
}
