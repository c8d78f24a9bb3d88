//! The guarded VeriPB.

use std::path::PathBuf;

use certihs_checker::guards::{check, Failure, Format, Printing, Request};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// Returns whether the proof is accepted, with None for no verdict, and the reason if it is not. The proof
/// may be written to `elaborated` in the kernel format, and is if `elaborates`.
///
/// VeriPB prints its own verdict and can crash, so this is only ever called in a process of its own.
#[pyfunction]
pub fn run_veripb(
    formula: PathBuf,
    format: &str,
    proof: PathBuf,
    elaborated: PathBuf,
    elaborates: bool,
    shows_progress: bool,
) -> PyResult<(Option<bool>, String)> {
    let format = match format {
        "opb" => Format::Opb,
        "cnf" => Format::Cnf,
        "wcnf" => Format::Wcnf,
        _ => return Err(PyValueError::new_err("VeriPB reads opb, cnf and wcnf")),
    };
    let printing = if shows_progress { Printing::ProgressAndVerdict } else { Printing::Verdict };
    let request =
        Request { formula: &formula, format, proof: &proof, elaborated: &elaborated, elaborates, printing };
    // The process is about to end, which frees the database faster than dropping it would.
    Ok(match check(request).map(std::mem::forget) {
        Ok(()) => (Some(true), String::new()),
        Err(Failure::Rejected(reason)) => (Some(false), reason),
        Err(Failure::NoVerdict(reason)) => (None, reason),
    })
}
