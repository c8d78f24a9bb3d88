//! Mixed models: a query, a relaxation for each thread, and the workers that borrow it.

use std::collections::HashMap;
use std::sync::Arc;

use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::Tolerated;
use dashu_ratio::RBig;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::linear::PyLinearModel;
use super::point::PyPoint;
use super::proof::{output_to, PyLog};
use super::require;
use super::tools::PyStop;
use crate::lp::Methods;
use crate::mixed::duals::find_duals;
use crate::mixed::facts::text::Line;
use crate::mixed::facts::Facts;
use crate::mixed::heuristics::{
    has_propagating_cutoff, ConflictSearch, Diving, Heuristic, Jumps, Neighbourhoods, Pump,
};
use crate::mixed::numbers::approximate;
use crate::mixed::support::Markers;
use crate::mixed::{
    hitting_sets, Claimed, Finishing, Kept, Listed, Lower, Overlong, Pause, Query, Relaxation, Separators,
    Settings, Steps, TreeSearch,
};
use crate::proof::Log;

#[pyfunction]
pub fn lemma_log(descriptor: Option<i32>, buffer_bytes: usize, stop: &PyStop) -> PyResult<PyLog> {
    let log = Log::with_lemmas(output_to(descriptor)?, buffer_bytes, stop.0.clone());
    log.comment(&Line::opening().0);
    Ok(PyLog(log))
}

/// Without the objective's column.
fn values_of(point: &[RBig]) -> Vec<Rational> {
    point[1..].iter().map(Rational::from).collect()
}

/// With the objective's column.
fn point_of(values: &[Rational]) -> Vec<RBig> {
    [RBig::ZERO].into_iter().chain(values.iter().map(Rational::to_big)).collect()
}

#[pyclass(name = "MixedQuery", module = "certihs._kernel", frozen)]
pub struct PyMixedQuery(Arc<Query>);

#[pymethods]
impl PyMixedQuery {
    #[new]
    fn new(model: &PyLinearModel) -> PyMixedQuery {
        PyMixedQuery(Arc::new(Query::of(&model.model)))
    }

    #[getter]
    fn approximate_upper(&self) -> f64 {
        self.0.best().map_or(f64::INFINITY, |best| approximate(&best.value))
    }

    #[getter]
    fn solution_count(&self) -> u64 {
        self.0.best().map_or(0, |best| best.number)
    }

    fn best(&self) -> Option<(Rational, PyPoint)> {
        self.0.best().map(|best| (Rational::from(&best.value), PyPoint(values_of(&best.point))))
    }

    fn best_floats(&self) -> Option<Vec<f64>> {
        self.0.best().map(|best| best.floats[1..].to_vec())
    }

    fn tolerance(&self) -> Option<Rational> {
        self.0.tolerated.get().map(|tolerated| tolerated.tolerance.clone())
    }

    fn ray(&self) -> Option<Vec<Rational>> {
        self.0.ray.get().map(|ray| values_of(ray))
    }
}

/// The fields of `certihs.Options` that a relaxation reads.
#[derive(FromPyObject)]
struct Options {
    presolve: Vec<String>,
    lp_presolve: bool,
    barrier: bool,
    cuts: Vec<String>,
    tree_cuts: bool,
    row_propagation: bool,
    node_selection: bool,
    diving: bool,
    seed: u64,
}

impl From<Options> for Settings {
    fn from(options: Options) -> Settings {
        let has = |list: &[String], name: &str| list.iter().any(|each| each == name);
        Settings {
            presolve: Steps {
                tightening: has(&options.presolve, "tightening"),
                subsumption: has(&options.presolve, "subsumption"),
                dominance: has(&options.presolve, "dominance"),
                elimination: has(&options.presolve, "elimination"),
                probing: has(&options.presolve, "probing"),
                clique_merging: has(&options.presolve, "clique-merging"),
                symmetry: has(&options.presolve, "symmetry"),
                components: has(&options.presolve, "components"),
            },
            first_basis: Methods { presolve: options.lp_presolve, barrier: options.barrier },
            separators: Separators {
                gomory: has(&options.cuts, "gomory"),
                rounding: has(&options.cuts, "knapsack"),
                implied_bounds: has(&options.cuts, "clique"),
                zero_half: has(&options.cuts, "zero-half"),
                learned: has(&options.cuts, "learned"),
                in_tree: options.tree_cuts,
            },
            propagation: options.row_propagation,
            node_selection: options.node_selection,
            diving: options.diving,
            seed: options.seed,
            is_nested: false,
        }
    }
}

/// It can be handed to one relaxation.
#[pyclass(name = "MixedKept", module = "certihs._kernel")]
#[derive(Default)]
pub struct PyMixedKept(Kept);

#[pymethods]
impl PyMixedKept {
    #[new]
    fn new() -> PyMixedKept {
        PyMixedKept::default()
    }
}

#[pyclass(name = "MixedRelaxation", module = "certihs._kernel")]
pub struct PyMixedRelaxation {
    relaxation: Relaxation,
    markers: Option<Markers>,
}

#[pymethods]
impl PyMixedRelaxation {
    #[new]
    #[pyo3(signature = (model, query, log, options, is_traced = false, fallback = None))]
    fn new(
        py: Python<'_>,
        model: &PyLinearModel,
        query: &PyMixedQuery,
        log: Option<&PyLog>,
        options: Options,
        is_traced: bool,
        fallback: Option<Rational>,
    ) -> PyMixedRelaxation {
        py.detach(|| {
            let mut facts = Facts::of(&model.model, log.map_or_else(Log::unlogged, |log| log.0.clone()));
            let markers = is_traced.then(|| Markers::put_on(&mut facts));
            let overlong = fallback
                .map_or(Overlong::Solve, |tolerance| Overlong::Tolerate(model.model.clone(), tolerance));
            let finishing = model.tolerated().cloned().map_or(Finishing::Exact(overlong), Finishing::under);
            let mut settings = Settings::from(options);
            // A witness rests on the rows that are not there too.
            let Steps { dominance, symmetry, components, .. } = &mut settings.presolve;
            [dominance, symmetry, components].into_iter().for_each(|step| *step &= !is_traced);
            let relaxation = Relaxation::new(facts, query.0.clone(), finishing, settings);
            PyMixedRelaxation { relaxation, markers }
        })
    }

    fn inherit(&mut self, py: Python<'_>, kept: &mut PyMixedKept) {
        let kept = std::mem::take(&mut kept.0);
        py.detach(|| kept.hand_to(&mut self.relaxation));
    }

    fn offer(&mut self, values: Vec<Rational>) -> PyResult<bool> {
        let Relaxation { oracle, prover, .. } = &mut self.relaxation;
        require(values.len() + 1 == prover.facts.column_count(), "one value for each column is needed")?;
        Ok(oracle.offer(&mut prover.facts, point_of(&values)))
    }

    fn start_from(&mut self, point: Vec<f64>, is_basic: Option<(Vec<bool>, Vec<bool>)>) -> PyResult<()> {
        let columns = self.relaxation.prover.facts.column_count() - 1;
        let fits =
            point.len() == columns && is_basic.as_ref().is_none_or(|is_basic| is_basic.0.len() == columns);
        require(fits, "one value for each column is needed")?;
        self.relaxation.claimed = Some(Claimed { point, is_basic });
        Ok(())
    }

    #[getter]
    fn ticks(&self) -> u64 {
        self.relaxation.ticks()
    }

    #[getter]
    fn size(&self) -> usize {
        self.relaxation.prover.facts.size()
    }

    #[getter]
    fn nodes(&self) -> u64 {
        self.relaxation.statistics.nodes
    }

    fn complete(&mut self, py: Python<'_>, point: Vec<f64>, stop: &PyStop) -> PyResult<bool> {
        require(
            point.len() + 1 == self.relaxation.prover.facts.column_count(),
            "one value for each column is needed",
        )?;
        let point = [&[0.0], &point[..]].concat();
        Ok(py.detach(|| self.relaxation.complete(&point, &stop.0)))
    }

    #[getter]
    fn is_paused(&self) -> bool {
        self.relaxation.is_paused
    }

    #[getter]
    fn has_propagating_cutoff(&self) -> bool {
        has_propagating_cutoff(&self.relaxation.prover.facts)
    }

    fn runaway_column(&self) -> Option<usize> {
        self.relaxation.oracle.runaway_column.map(|column| column - 1)
    }

    fn support(&self) -> Option<(Vec<usize>, Vec<usize>)> {
        self.markers.as_ref().map(Markers::support).map(|support| (support.rows, support.bounds))
    }

    fn statistics(&self) -> HashMap<&'static str, u64> {
        let Relaxation { statistics: counts, prover, oracle, branching, .. } = &self.relaxation;
        HashMap::from([
            ("ticks", self.relaxation.ticks()),
            ("conflicts", prover.engine.statistics.conflicts),
            ("open_rows", prover.facts.defining.len() as u64),
            ("open_columns", prover.facts.open_columns().count() as u64),
            ("nodes", counts.nodes),
            ("cuts", counts.cuts),
            ("kept_cuts", counts.kept_cuts),
            ("restarts", counts.restarts),
            ("lp_solves", counts.lp_solves),
            ("lp_pivots", counts.lp_pivots),
            ("barrier_iterations", counts.barrier_iterations),
            ("lp_conflicts", counts.lp_conflicts),
            ("lp_overruled", counts.lp_overruled),
            ("exact_solves", counts.exact_solves + oracle.exact_solves),
            ("exact_dual_ticks", counts.exact_dual_ticks),
            ("strong_branching_ticks", branching.adviser.ticks),
            ("row_propagations", counts.propagated),
        ])
    }
}

type Prices = (Vec<Rational>, Vec<Rational>);

/// The duals and the reduced costs, once the model has confirmed them. `solved` is what found the solution.
#[pyfunction]
pub fn duals(
    py: Python<'_>,
    model: &PyLinearModel,
    values: Vec<Rational>,
    tolerance: Rational,
    solved: Option<&PyMixedRelaxation>,
    stop: &PyStop,
) -> PyResult<Option<Prices>> {
    require(values.len() == model.model.columns.len(), "one value for each column is needed")?;
    let basis = solved.and_then(|solved| solved.relaxation.continuous_basis());
    Ok(py.detach(|| {
        let is_exact = tolerance.numerator.is_zero();
        let written = Tolerated::sharing(&model.model, tolerance).written;
        let duals = find_duals(&written, &values, basis.as_ref(), is_exact, &stop.0)?;
        let reduced_costs = written.reduced_costs(&values, &duals, !is_exact).ok()?;
        Some((duals, reduced_costs))
    }))
}

#[pyclass(name = "MixedHeuristic", module = "certihs._kernel")]
pub struct PyMixedHeuristic(Box<dyn Heuristic>);

#[pymethods]
impl PyMixedHeuristic {
    #[new]
    fn new(name: &str) -> PyResult<PyMixedHeuristic> {
        Ok(PyMixedHeuristic(match name {
            "dives" => Box::new(Diving::default()),
            "jumps" => Box::new(Jumps),
            "pumps" => Box::new(Pump),
            "conflict_searches" => Box::new(ConflictSearch),
            "neighbourhoods" => Box::new(Neighbourhoods::default()),
            _ => return Err(PyValueError::new_err("there is no such heuristic")),
        }))
    }

    fn run(&mut self, py: Python<'_>, relaxation: &mut PyMixedRelaxation, stop: &PyStop) -> bool {
        py.detach(|| self.0.run(&mut relaxation.relaxation, &stop.0))
    }
}

#[pyclass(name = "MixedTree", module = "certihs._kernel")]
pub struct PyMixedTree {
    search: TreeSearch,
    relaxation: Py<PyMixedRelaxation>,
}

impl PyMixedTree {
    fn work<T: Send>(
        &mut self,
        py: Python<'_>,
        work: impl FnOnce(&mut TreeSearch, &mut Relaxation) -> T + Send,
    ) -> T {
        let relaxation = &mut self.relaxation.borrow_mut(py).relaxation;
        py.detach(|| work(&mut self.search, relaxation))
    }
}

#[pymethods]
impl PyMixedTree {
    #[new]
    fn new(relaxation: Py<PyMixedRelaxation>) -> PyMixedTree {
        PyMixedTree { search: TreeSearch::default(), relaxation }
    }

    fn run(&mut self, py: Python<'_>, ticks: u64, stop: &PyStop) -> Option<&'static str> {
        match self.work(py, |search, relaxation| search.run(relaxation, ticks, &stop.0)) {
            Pause::Elsewhere => None,
            Pause::Presolved => Some("presolved"),
            Pause::FirstLp => Some("first-lp"),
            Pause::Root => Some("root"),
            Pause::Node => Some("node"),
        }
    }

    fn find_hitting_set(&mut self, py: Python<'_>, ticks: u64, stop: &PyStop) -> PyResult<bool> {
        let nodes = self.relaxation.borrow(py).relaxation.statistics.nodes;
        require(self.search.is_root_done() && nodes == 0, "hitting sets start from the root")?;
        Ok(self.work(py, |search, relaxation| {
            hitting_sets::find_hitting_set(search, relaxation, ticks, &stop.0)
        }))
    }

    fn invite(&self, py: Python<'_>, seed: u64) -> PyResult<PyMixedTree> {
        require(self.search.is_root_done(), "guests start below the root")?;
        let (search, relaxation) = self.search.invite(&self.relaxation.borrow(py).relaxation, seed);
        Ok(PyMixedTree { search, relaxation: Py::new(py, PyMixedRelaxation { relaxation, markers: None })? })
    }

    fn kept(&mut self, py: Python<'_>) -> PyMixedKept {
        PyMixedKept(self.work(py, |search, relaxation| Kept::of(search, relaxation)))
    }

    fn leave(&mut self) {
        self.search.leave();
    }

    #[getter]
    fn relaxation(&self, py: Python<'_>) -> Py<PyMixedRelaxation> {
        self.relaxation.clone_ref(py)
    }

    fn take_new_bounds(&mut self, py: Python<'_>, stop: &PyStop) {
        self.work(py, |search, relaxation| search.take_new_bounds(relaxation, &stop.0));
    }

    fn extract_core(&mut self, py: Python<'_>, stop: &PyStop) {
        self.work(py, |search, relaxation| hitting_sets::extract_core(search, relaxation, &stop.0));
    }

    #[getter]
    fn is_root_done(&self) -> bool {
        self.search.is_root_done()
    }

    #[getter]
    fn is_finished(&self, py: Python<'_>) -> bool {
        self.search.is_finished(&self.relaxation.borrow(py).relaxation)
    }

    fn unbounded_integer(&self, py: Python<'_>) -> Option<usize> {
        self.search.unbounded_integer(&self.relaxation.borrow(py).relaxation).map(|column| column - 1)
    }

    fn lower(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        lower_to_python(py, self.search.lower(&self.relaxation.borrow(py).relaxation))
    }

    #[pyo3(signature = (duals = None))]
    fn conclude(&mut self, py: Python<'_>, duals: Option<Vec<Rational>>) -> PyResult<()> {
        Ok(self.work(py, |search, relaxation| search.conclude(relaxation, Listed::Best { duals }))?)
    }

    fn conclude_with(&mut self, py: Python<'_>, solution: Option<&PyPoint>) -> PyResult<()> {
        let listed = solution.map_or(Listed::Nothing, |solution| Listed::Other(point_of(&solution.0)));
        Ok(self.work(py, |search, relaxation| search.conclude(relaxation, listed))?)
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
