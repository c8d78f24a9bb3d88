//! The checker, and the way of a model to its process.

use std::fs::File;
use std::io::Write;
use std::os::fd::AsFd;
use std::path::PathBuf;

use certihs_checker::base::input::ReadError;
use certihs_checker::base::rational::Rational;
use certihs_checker::base::spelling::exact_text;
use certihs_checker::readers::reading::Remarks;
use certihs_checker::verdict::{self, Accepted, Failure, Request, Run, Subject};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use super::linear::PyLinearModel;
use super::readers::ModelFile;
use super::tools::PyMeter;

#[pyfunction]
pub fn file_subject<'py>(
    py: Python<'py>,
    file: ModelFile,
    assumed: Vec<(String, Rational)>,
) -> PyResult<Bound<'py, PyBytes>> {
    let (text, format, rationalizes) = (file.text(), file.format()?, file.rationalizes);
    Ok(PyBytes::new(py, &py.detach(|| Subject::File { text, format, rationalizes, assumed }.to_bytes())))
}

#[pyfunction]
pub fn model_subject<'py>(
    py: Python<'py>,
    model: &PyLinearModel,
    notes: Vec<String>,
    hint: Option<String>,
) -> Bound<'py, PyBytes> {
    PyBytes::new(
        py,
        &py.detach(|| Subject::Model(model.model.as_written().into(), Remarks { notes, hint }).to_bytes()),
    )
}

/// The proof is standard input. VeriPB can crash, so this is only ever called in a process of its own.
#[pyfunction]
pub fn check_proof<'py>(
    py: Python<'py>,
    subject: &[u8],
    proof_path: Option<PathBuf>,
    folder: PathBuf,
    elaborates: bool,
    shows_progress: bool,
    meter: &PyMeter,
) -> PyResult<Bound<'py, PyDict>> {
    let proof = File::from(std::io::stdin().as_fd().try_clone_to_owned()?);
    let checked = py.detach(|| {
        let (subject, proof_path) = (Subject::from_bytes(subject)?, proof_path.as_deref());
        verdict::check(Request {
            subject,
            proof,
            proof_path,
            folder: &folder,
            elaborates,
            shows_progress,
            meter: &meter.0,
        })
    });
    std::io::stdout().flush()?;
    let answer = PyDict::new(py);
    let verdict = match checked {
        Ok(verdict) => verdict,
        Err(failure) => return answer.set_item("failure", parts_of(failure)).map(|()| answer),
    };
    answer.set_item("tolerance", exact_text(&verdict.tolerance.unwrap_or_default()))?;
    answer.set_item("notes", verdict.notes)?;
    match verdict.outcome {
        Err(reason) => answer.set_item("line", reason)?,
        Ok(Accepted { line, finding, front, runs }) => {
            answer.set_item("line", line)?;
            answer.set_item("status", finding.status.name())?;
            answer
                .set_item("bounds", [finding.lower, finding.upper].map(|end| end.as_ref().map(exact_text)))?;
            let spelled = |values: Vec<Rational>| values.iter().map(exact_text).collect::<Vec<_>>();
            answer
                .set_item("front", front.map(|front| front.into_iter().map(spelled).collect::<Vec<_>>()))?;
            let parts = |run: Run| {
                (
                    run.dialect.name(),
                    run.formula.into_os_string(),
                    run.proof.into_os_string(),
                    run.conclusion.line(),
                )
            };
            answer.set_item("runs", runs.into_iter().map(parts).collect::<Vec<_>>())?;
        }
    }
    Ok(answer)
}

/// What is at fault, the line or 0, and the cause.
fn parts_of(failure: Failure) -> (&'static str, usize, String) {
    match failure {
        Failure::Model(ReadError { line, cause }) => ("model", line, cause),
        Failure::Proof(ReadError { line, cause }) => ("proof", line, cause),
        Failure::Usage(cause) => ("usage", 0, cause),
        Failure::Output(cause) => ("output", 0, cause),
        Failure::NoVerdict(cause) => ("checker", 0, cause),
    }
}
