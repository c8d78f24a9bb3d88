//! CaDiCaL, with the encodings of rows.

use std::collections::HashMap;

use certihs_checker::base::literal::Literal;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rustc_hash::FxHashSet;

use super::algebra::{unwrap_all, wrap, wrap_all, Handle};
use super::proof::PyLog;
use super::tools::PyStop;
use super::{free_in_background, require};
use crate::proof::constraint::Constraint;
use crate::proof::Log;
use crate::sat::{Outcome, Sat, Use};

#[pyclass(name = "Sat", module = "certihs._kernel")]
pub struct PySat {
    sat: Sat,
    assumptions: Vec<Literal>,
    random: fastrand::Rng,
    core: Option<Constraint>,
}

impl Drop for PySat {
    fn drop(&mut self) {
        free_in_background(&self.sat.log.clone(), self.sat.statistics.ticks, || {
            std::mem::replace(&mut self.sat, Sat::new(Log::unlogged(), 0, false))
        });
    }
}

#[pymethods]
impl PySat {
    #[new]
    #[pyo3(signature = (log, *, seed = 0, incremental = true))]
    fn new(log: &PyLog, seed: u64, incremental: bool) -> PySat {
        let sat = Sat::new(log.0.clone(), seed, incremental);
        PySat { sat, assumptions: Vec::new(), random: fastrand::Rng::with_seed(seed), core: None }
    }

    #[pyo3(signature = (constraints, *, incremental = false))]
    fn add(&mut self, constraints: Vec<Handle>, incremental: bool) -> PyResult<()> {
        let constraints = unwrap_all(&self.sat.log, &constraints)?;
        self.sat.add(constraints, if incremental { Use::Incremental } else { Use::Once });
        Ok(())
    }

    fn freeze(&mut self, literals: Vec<Literal>) {
        self.sat.freeze(&literals);
    }

    fn force_phases(&mut self, literals: Vec<Literal>) {
        self.sat.force_phases(&literals);
    }

    fn assume(&mut self, literals: Vec<Literal>) -> PyResult<()> {
        let assumed: FxHashSet<Literal> = literals.iter().copied().collect();
        let is_consistent = literals.iter().all(|&literal| !assumed.contains(&!literal));
        require(is_consistent, "a literal and its negation cannot both be assumed")?;
        self.assumptions = literals;
        Ok(())
    }

    fn retract(&mut self, literals: Vec<Literal>) {
        let gone: FxHashSet<Literal> = literals.into_iter().collect();
        self.assumptions.retain(|literal| !gone.contains(literal));
    }

    fn shuffle_assumptions(&mut self) {
        self.random.shuffle(&mut self.assumptions);
    }

    #[pyo3(signature = (ticks, stop, *, also = Vec::new()))]
    fn solve(&mut self, py: Python<'_>, ticks: u64, stop: &PyStop, also: Vec<Literal>) -> &'static str {
        let assumptions = [&also[..], &self.assumptions].concat();
        match py.detach(|| self.sat.solve(&assumptions, ticks, &stop.0)) {
            Outcome::Satisfiable => "satisfiable",
            Outcome::Unknown => "unknown",
            Outcome::Core(core) => {
                self.core = Some(core);
                "core"
            }
        }
    }

    fn model(&mut self) -> PyResult<Vec<u8>> {
        self.sat.model().ok_or_else(|| PyValueError::new_err("there is no model"))
    }

    fn core(&self, py: Python<'_>) -> PyResult<Handle> {
        wrap(py, &self.sat.log, self.core.clone().ok_or_else(|| PyValueError::new_err("there is no core"))?)
    }

    fn new_units(&mut self, py: Python<'_>) -> PyResult<Vec<Handle>> {
        let units = self.sat.take_units();
        wrap_all(py, &self.sat.log, units)
    }

    #[getter]
    fn ticks(&self) -> u64 {
        self.sat.statistics.ticks
    }

    fn statistics(&self) -> HashMap<&'static str, u64> {
        let own = self.sat.statistics;
        HashMap::from([
            ("ticks", own.ticks),
            ("conflicts", own.conflicts),
            ("sat_conflicts", own.conflicts),
            ("sat_clauses", own.clauses),
        ])
    }
}
