//! The extension module `certihs._kernel`. No other part of the kernel knows of Python.

mod algebra;
mod authoring;
mod checker;
mod engine;
mod explanations;
mod formula;
mod fractions;
mod growing;
mod linear;
mod mixed;
mod neighbourhoods;
mod network;
mod point;
mod presolve;
mod proof;
mod readers;
mod sat;
mod series;
mod statements;
mod tools;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::proof::Log;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn require(condition: bool, message: &'static str) -> PyResult<()> {
    condition.then_some(()).ok_or_else(|| PyValueError::new_err(message))
}

/// A call that makes no sense, on a class that users hold.
fn misuse(message: impl Into<String>) -> PyErr {
    pyo3::import_exception!(certihs.model.errors, UsageError);
    UsageError::new_err(message.into())
}

/// An argument of such a call, which should be `what`.
fn argument<'py, T: FromPyObject<'py>>(given: &Bound<'py, PyAny>, what: &str) -> PyResult<T> {
    const SHOWN_CHARACTERS: usize = 60;
    let shown = || format!("{given:?}").chars().take(SHOWN_CHARACTERS).collect::<String>();
    given.extract().map_err(|_| misuse(format!("expected {what}, not {}", shown())))
}

/// Releases the interpreter's lock for work on many items. Taking it back can cost more than a few do.
fn detached_if_long<T: Send>(py: Python<'_>, items: usize, work: impl FnOnce() -> T + Send) -> T {
    if items > 1000 {
        py.detach(work)
    } else {
        work()
    }
}

/// Freeing what a long search has built can take seconds, for which its answer should not wait. Before the
/// conclusion it has to, or the proof's deletions would depend on the clock.
fn free_in_background<T: Send + 'static>(log: &Log, ticks: u64, take: impl FnOnce() -> T) {
    const LONG_SEARCH_TICKS: u64 = 10_000_000;
    if log.is_concluded() && ticks >= LONG_SEARCH_TICKS {
        let remains = take();
        // If there is no thread to be had, they are freed here.
        drop(std::thread::Builder::new().spawn(move || drop(remains)));
    }
}

#[pymodule]
mod _kernel {
    #[pymodule_export]
    use super::algebra::{PyConstraint, PyInequality, PyObjective};
    #[pymodule_export]
    use super::authoring::PyAuthor;
    #[pymodule_export]
    use super::checker::{check_proof, file_subject, model_subject};
    #[pymodule_export]
    use super::engine::{PyEngine, PyRootPoint, PyTreeSettings};
    #[pymodule_export]
    use super::explanations::{compacted, elastic, farkas_support, rotate, without_bounds};
    #[pymodule_export]
    use super::formula::{with_blockers, PyBuilder, PyFormula};
    #[pymodule_export]
    use super::fractions::{short_bounds, shortened, PyFractions};
    #[pymodule_export]
    use super::growing::{PyAim, PyGrowing};
    #[pymodule_export]
    use super::linear::PyLinearModel;
    #[pymodule_export]
    use super::mixed::{
        duals, lemma_log, PyMixedHeuristic, PyMixedKept, PyMixedQuery, PyMixedRelaxation, PyMixedTree,
    };
    #[pymodule_export]
    use super::neighbourhoods::{
        PyAnnealing, PyConstruction, PyNeighbourhoodKinds, PyNeighbourhoods, PySubproblem,
    };
    #[pymodule_export]
    use super::network::{PyNetwork, PyNetworkSearch};
    #[pymodule_export]
    use super::point::PyPoint;
    #[pymodule_export]
    use super::presolve::{components, find_structure, presolve, PyExtension, PyParities, PyPresolved};
    #[pymodule_export]
    use super::proof::{PyLog, PyQuery};
    #[pymodule_export]
    use super::readers::{load_text, open_huge_limits, read_model};
    #[pymodule_export]
    use super::sat::PySat;
    #[pymodule_export]
    use super::series::PySeries;
    #[pymodule_export]
    use super::statements::PyWritten;
    #[pymodule_export]
    use super::tools::{
        cover, first_violated, split_by_tightness, split_by_variables, PyIncidence, PyJump, PyLocalSearch,
        PyMeter, PyStop,
    };
    #[pymodule_export]
    use certihs_checker::python::ReadError;
}
