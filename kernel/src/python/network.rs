//! Cost function networks.

use certihs_checker::base::integer::Int;
use certihs_checker::models::network::{Encoding, Network};
use certihs_checker::readers::cfn::Variable;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyTuple};

use super::require;

#[pyclass(name = "Network", module = "certihs._kernel", frozen)]
pub struct PyNetwork {
    pub network: Network,
    pub encoding: Encoding,
    pub named: Vec<Variable>,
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
