//! Cost function networks.

use std::sync::Arc;

use certihs_checker::base::formula::Formula;
use certihs_checker::base::integer::Int;
use certihs_checker::models::network::{Encoding, Network};
use certihs_checker::readers::cfn::Variable;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyTuple};

use super::algebra::{unwrap, wrap, Handle};
use super::proof::PyLog;
use super::require;
use super::tools::PyStop;
use crate::networks::{search_of, NetworkSearch, Outcome};
use crate::proof::Log;

#[pyclass(name = "Network", module = "certihs._kernel", frozen)]
pub struct PyNetwork {
    pub network: Network,
    pub encoding: Encoding,
    pub named: Vec<Variable>,
    /// Its translation.
    pub formula: Arc<Formula>,
}

impl PyNetwork {
    fn require_solution(&self, solution: &[u32]) -> PyResult<()> {
        let domains = &self.network.domains;
        let is_inside = solution.iter().zip(domains).all(|(value, size)| value < size);
        require(solution.len() == domains.len() && is_inside, "each variable needs a value of its domain")
    }
}

type Ladder<'py> = (Bound<'py, PyTuple>, Bound<'py, PyTuple>);

#[pymethods]
impl PyNetwork {
    fn domains(&self) -> Vec<u32> {
        self.network.domains.clone()
    }

    fn named(&self) -> Vec<(&str, Vec<&str>)> {
        self.named
            .iter()
            .map(|(name, values)| (&**name, values.iter().map(|value| &**value).collect()))
            .collect()
    }

    fn function_names(&self) -> Vec<&str> {
        self.network.function_names.iter().map(|name| &**name).collect()
    }

    fn variables_of(&self, variable: u32) -> PyResult<Vec<usize>> {
        require((variable as usize) < self.network.domains.len(), "unknown variable")?;
        let values = 0..self.network.domains[variable as usize];
        let mut variables: Vec<usize> =
            values.map(|value| self.encoding.literal(&self.network, variable, value).variable()).collect();
        variables.dedup();
        Ok(variables)
    }

    fn ladders<'py>(&self, py: Python<'py>) -> PyResult<Vec<Ladder<'py>>> {
        let ladders = self.encoding.ladders(&self.network);
        ladders.map(|(rungs, scope)| Ok((PyTuple::new(py, rungs)?, PyTuple::new(py, scope)?))).collect()
    }

    fn search(&self, py: Python<'_>, log: &PyLog) -> Option<PyNetworkSearch> {
        let is_own = std::ptr::eq(log.0.formula(), &*self.formula);
        let inner = py.detach(|| is_own.then(|| search_of(&log.0, &self.network, &self.encoding)))??;
        Some(PyNetworkSearch { inner, log: log.0.clone() })
    }

    fn decode(&self, assignment: &[u8]) -> Vec<u32> {
        self.encoding.decode(&self.network, assignment)
    }

    fn encode<'py>(&self, py: Python<'py>, solution: Vec<u32>) -> PyResult<Bound<'py, PyBytes>> {
        self.require_solution(&solution)?;
        Ok(PyBytes::new(py, &self.encoding.encode(&self.network, &solution)))
    }

    fn evaluate(&self, solution: Vec<u32>) -> PyResult<(Option<String>, Int)> {
        self.require_solution(&solution)?;
        Ok(self
            .network
            .evaluate(&solution)
            .map_or_else(|(what, amount)| (Some(what), amount), |cost| (None, cost)))
    }
}

#[pyclass(name = "NetworkSearch", module = "certihs._kernel")]
pub struct PyNetworkSearch {
    inner: Box<dyn NetworkSearch>,
    log: Log,
}

#[pymethods]
impl PyNetworkSearch {
    fn set_cutoff(&mut self, cutoff: Handle) -> PyResult<()> {
        self.inner.set_cutoff(unwrap(&self.log, &cutoff)?);
        Ok(())
    }

    fn search(
        &mut self,
        py: Python<'_>,
        ticks: u64,
        stop: &PyStop,
    ) -> PyResult<(Option<Vec<u32>>, Option<Handle>)> {
        Ok(match py.detach(|| self.inner.search(ticks, &stop.0)) {
            Outcome::Solution(values) => (Some(values), None),
            Outcome::Refuted(refutation) => (None, Some(wrap(py, &self.log, refutation)?)),
            Outcome::Unknown => (None, None),
        })
    }

    #[getter]
    fn ticks(&self) -> u64 {
        self.inner.ticks()
    }

    #[getter]
    fn nodes(&self) -> u64 {
        self.inner.nodes()
    }

    #[getter]
    fn explored(&self) -> f64 {
        self.inner.explored()
    }
}
