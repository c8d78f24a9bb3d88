//! This crate's values as Python's. Rust allows these conversions only here, and the program is built without them.

use dashu_base::Sign;
use dashu_int::{IBig, UBig};
use pyo3::exceptions::{PyException, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyInt, PyType};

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
        if let Ok(small) = object.extract::<i64>() {
            return Ok(small.into());
        }
        // Python refuses to spell a long integer in decimal, so it passes as bytes.
        let number = object.py().import("operator")?.call_method1("index", (object,))?;
        let bits: usize = number.call_method0("bit_length")?.extract()?;
        let bytes = number.abs()?.call_method1("to_bytes", (bits.div_ceil(8), "little"))?;
        let sign = Sign::from(number.lt(0)?);
        Ok(IBig::from_parts(sign, UBig::from_le_bytes(bytes.extract()?)).into())
    }
}

impl<'py> IntoPyObject<'py> for Int {
    type Target = PyInt;
    type Output = Bound<'py, PyInt>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let (sign, size) = match self {
            Int::Small(value) => return Ok(PyInt::new(py, value)),
            Int::Large(value) => value.into_parts(),
        };
        let size = py.get_type::<PyInt>().call_method1("from_bytes", (&*size.to_le_bytes(), "little"))?;
        let number = if sign == Sign::Negative { size.neg()? } else { size };
        Ok(number.cast_into()?)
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

fn fraction_type(py: Python<'_>) -> PyResult<&Bound<'_, PyType>> {
    static FRACTION: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    FRACTION.import(py, "fractions", "Fraction")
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
        let numerator = object.getattr(intern!(py, "numerator"))?.extract()?;
        let value = match object.is_instance(fraction_type(py)?)? {
            true => Rational::in_lowest_terms(numerator, denominator),
            false => Rational::new(numerator, denominator),
        };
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
        fraction_type(py)?.call1((self.numerator, self.denominator))
    }
}
