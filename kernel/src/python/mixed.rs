//! Mixed models: the search, and the lemma checker.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, BufWriter, Write};
use std::path::PathBuf;

use certihs_checker::base::rational::Rational;
use certihs_checker::lemmas;
use pyo3::prelude::*;

use super::linear::PyLinearModel;
use super::proof::{output_to, PyLog};
use super::require;
use super::tools::PyStop;
use crate::mixed::exact::system::System;
use crate::mixed::{Finishing, Lower, Search, Separators, Settings};
use crate::proof::Log;

#[pyclass(name = "MixedSearch", module = "certihs._kernel")]
pub struct PyMixedSearch {
    search: Search,
    log: Log,
    columns: usize,
}

#[pymethods]
impl PyMixedSearch {
    #[new]
    #[pyo3(signature = (
        model, descriptor, buffer_bytes, stop, *, cuts, diving, local_search, propagation, seed, dual_noise
    ))]
    #[allow(clippy::too_many_arguments)]
    fn new(
        py: Python<'_>,
        model: &PyLinearModel,
        descriptor: Option<i32>,
        buffer_bytes: usize,
        stop: &PyStop,
        cuts: Vec<String>,
        diving: bool,
        local_search: bool,
        propagation: bool,
        seed: u64,
        dual_noise: f64,
    ) -> PyResult<PyMixedSearch> {
        let log = Log::with_lemmas(output_to(descriptor)?, buffer_bytes, stop.0.clone());
        let has = |name: &str| cuts.iter().any(|cut| cut == name);
        let separators =
            Separators { gomory: has("gomory"), rounding: has("knapsack"), implied_bounds: has("clique") };
        let settings = Settings { separators, diving, local_search, propagation, seed, dual_noise };
        let search = py.detach(|| {
            Search::new(System::of(&model.model, log.clone()), Finishing::of(&model.model), settings)
        });
        Ok(PyMixedSearch { search, log, columns: model.model.columns.len() })
    }

    fn offer(&mut self, values: Vec<Rational>) -> PyResult<bool> {
        require(values.len() == self.columns, "one value for each column is needed")?;
        Ok(self.search.offer([Rational::default()].iter().chain(&values).map(Rational::to_big).collect()))
    }

    fn run(&mut self, py: Python<'_>, ticks: u64, stop: &PyStop) {
        py.detach(|| self.search.run(ticks, &stop.0));
    }

    fn step(&mut self, py: Python<'_>, stop: &PyStop) {
        py.detach(|| {
            if !self.search.is_finished() {
                self.search.step(&stop.0)
            }
        });
    }

    fn find_hitting_set(&mut self, py: Python<'_>, ticks: u64, stop: &PyStop) -> PyResult<bool> {
        require(
            self.search.is_root_done() && self.search.statistics.nodes == 0,
            "hitting sets start from the root",
        )?;
        Ok(py.detach(|| self.search.find_hitting_set(ticks, &stop.0)))
    }

    fn extract_core(&mut self, py: Python<'_>, stop: &PyStop) {
        py.detach(|| self.search.extract_core(&stop.0));
    }

    #[getter]
    fn is_root_done(&self) -> bool {
        self.search.is_root_done()
    }

    #[getter]
    fn is_finished(&self) -> bool {
        self.search.is_finished()
    }

    #[getter]
    fn is_unbounded(&self) -> bool {
        self.search.is_unbounded()
    }

    #[getter]
    fn ticks(&self) -> u64 {
        self.search.ticks()
    }

    #[getter]
    fn log(&self) -> PyLog {
        PyLog(self.log.clone())
    }

    fn unbounded_integer(&self) -> Option<usize> {
        self.search.unbounded_integer().map(|column| column - 1)
    }

    fn runaway_column(&self) -> Option<usize> {
        self.search.runaway_column.map(|column| column - 1)
    }

    fn lower(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        lower_to_python(py, self.search.lower())
    }

    fn upper(&self) -> Option<Rational> {
        self.search.best.as_ref().map(|best| Rational::from(&best.value))
    }

    fn solution(&self) -> Option<Vec<Rational>> {
        self.search.best.as_ref().map(|best| best.point[1..].iter().map(Rational::from).collect())
    }

    fn ray(&self) -> Option<Vec<Rational>> {
        self.search.ray.as_ref().map(|ray| ray[1..].iter().map(Rational::from).collect())
    }

    fn statistics(&self) -> HashMap<&'static str, u64> {
        let counts = self.search.statistics;
        let counts = [
            ("conflicts", self.search.conflicts()),
            ("nodes", counts.nodes),
            ("cuts", counts.cuts),
            ("restarts", counts.restarts),
            ("lp_solves", counts.lp_solves),
            ("lp_pivots", counts.lp_pivots),
            ("lp_conflicts", counts.lp_conflicts),
            ("lp_overruled", counts.lp_overruled),
            ("exact_solves", counts.exact_solves),
            ("row_propagations", counts.propagated),
            ("dives", counts.dives),
            ("pumps", counts.pumps),
            ("neighbourhoods", counts.neighbourhoods),
        ];
        counts.into_iter().chain(self.search.ticks_by_part()).collect()
    }

    fn conclude(&mut self, py: Python<'_>) -> PyResult<()> {
        Ok(py.detach(|| self.search.conclude())?)
    }
}

/// A rational, or an infinite float.
fn lower_to_python(py: Python<'_>, lower: Lower) -> PyResult<Py<PyAny>> {
    let object = match lower {
        Lower::AtLeast(value) => Rational::from(&value).into_pyobject(py)?,
        Lower::Nothing => f64::NEG_INFINITY.into_pyobject(py)?.into_any(),
        Lower::Infinite => f64::INFINITY.into_pyobject(py)?.into_any(),
    };
    Ok(object.unbind())
}

/// The line and cause of a rejection; or else the claimed lower bound, the solution's value, and
/// unboundedness.
type Checked = (Option<(usize, String)>, Py<PyAny>, Option<Rational>, bool);

#[pyfunction]
pub fn check_lemmas(
    py: Python<'_>,
    model: &PyLinearModel,
    proof: PathBuf,
    formula: PathBuf,
    stop: &PyStop,
) -> PyResult<Checked> {
    let outcome = py.detach(|| {
        let proof = BufReader::with_capacity(1 << 20, Stoppable(File::open(proof)?, &stop.0));
        let mut formula = BufWriter::new(File::create(formula)?);
        let outcome = lemmas::check(&model.model, proof, &mut formula);
        formula.flush().map(|()| outcome)
    })?;
    let (rejection, claims) =
        outcome.map_or_else(|rejection| (Some(rejection), Default::default()), |claims| (None, claims));
    let lower = match claims.lower {
        lemmas::Lower::Nothing => Lower::Nothing,
        lemmas::Lower::AtLeast(value) => Lower::AtLeast(value),
        lemmas::Lower::Infinite => Lower::Infinite,
    };
    Ok((
        rejection,
        lower_to_python(py, lower)?,
        claims.upper.as_ref().map(Rational::from),
        claims.is_unbounded,
    ))
}

/// A file that cannot be read after a stop.
struct Stoppable<'a>(File, &'a crate::base::stop::Stop);

impl std::io::Read for Stoppable<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        if self.1.is_set() {
            Err(std::io::Error::other("stopped"))
        } else {
            self.0.read(buffer)
        }
    }
}
