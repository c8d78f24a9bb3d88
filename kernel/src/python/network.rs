//! A cost function network as it was written.

use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::integer::Int;
use crate::network::Network;

#[pyclass(name = "Network", module = "certihs._kernel")]
#[derive(Default)]
pub struct PyNetwork(Network);

#[pymethods]
impl PyNetwork {
    #[new]
    fn new() -> PyNetwork {
        PyNetwork::default()
    }

    fn add_table(&mut self, default: Int, costs: &Bound<'_, PyDict>) -> PyResult<usize> {
        let entries = costs.iter().map(|(tuple, cost)| Ok((tuple.extract()?, cost.extract()?)));
        Ok(self.0.add_table(default, entries.collect::<PyResult<_>>()?))
    }

    fn add_function(&mut self, scope: Vec<u32>, table: usize) {
        self.0.add_function(&scope, table);
    }

    fn evaluate(&self, solution: Vec<u32>, top: Int) -> (Int, Option<usize>) {
        let mut total = Int::default();
        for (index, cost) in self.0.costs(&solution).enumerate() {
            if *cost >= top {
                return (cost.clone(), Some(index));
            }
            total += cost;
        }
        (total, None)
    }
}
