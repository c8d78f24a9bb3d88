//! The engine, with or without its relaxation.

use std::collections::HashMap;

use certihs_checker::base::inequality::Term;
use certihs_checker::base::literal::Literal;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::algebra::{unwrap, unwrap_all, wrap, wrap_all, Handle, PyObjective};
use super::presolve::PyParities;
use super::proof::PyLog;
use super::tools::PyStop;
use super::{detached_if_long, require};
use crate::engine::exclusion::at_most_one_cores;
use crate::engine::lookahead::Lookahead;
use crate::engine::policy::Techniques;
use crate::engine::{Engine, NoAdvisor, Outcome, Settings};
use crate::parity::Gauss;
use crate::proof::constraint::Constraint;
use crate::proof::Log;
use crate::zero_one_tree::{self, BranchAndCut, Mode, RootOnly, Separators};

#[pyclass(name = "Engine", module = "certihs._kernel")]
pub struct PyEngine {
    engine: Engine,
    relaxation: Option<BranchAndCut>,
    lookahead: Option<Lookahead>,
    gauss: Option<Gauss>,
    cores: Vec<Constraint>,
    units_taken: usize,
}

impl Drop for PyEngine {
    fn drop(&mut self) {
        super::free_in_background(&self.engine.log.clone(), self.engine.statistics.ticks, || {
            let empty = Engine::new(Log::unlogged(), Settings::default(), 0);
            (std::mem::replace(&mut self.engine, empty), self.relaxation.take(), self.lookahead.take())
        });
    }
}

fn mode(branching: bool) -> Mode {
    if branching {
        Mode::Branching
    } else {
        Mode::Budgeted
    }
}

#[pyclass(name = "TreeSettings", module = "certihs._kernel", frozen)]
pub struct PyTreeSettings(pub zero_one_tree::Settings);

#[pymethods]
impl PyTreeSettings {
    #[new]
    #[pyo3(signature = (*, branching, cuts, tree_cuts, node_selection, integer_branching, diving, pivots_per_conflict))]
    fn new(
        branching: bool,
        cuts: Vec<String>,
        tree_cuts: bool,
        node_selection: bool,
        integer_branching: bool,
        diving: bool,
        pivots_per_conflict: f64,
    ) -> PyTreeSettings {
        let has = |name: &str| cuts.iter().any(|cut| cut == name);
        let [cliques, knapsack, zero_half, gomory, learned] =
            ["clique", "knapsack", "zero-half", "gomory", "learned"].map(has);
        PyTreeSettings(zero_one_tree::Settings {
            mode: mode(branching),
            separators: Separators { cliques, knapsack, zero_half, gomory, learned, in_tree: tree_cuts },
            diving,
            node_selection,
            integer_branching,
            pivots_per_conflict,
        })
    }
}

/// A copy, by variable, that other threads can read while the engine goes on.
#[pyclass(name = "RootPoint", module = "certihs._kernel", frozen)]
pub struct PyRootPoint {
    pub point: Vec<f32>,
    pub reduced_costs: Vec<f32>,
}

impl PyEngine {
    fn relaxation(&mut self) -> PyResult<(&mut BranchAndCut, &mut Engine)> {
        let relaxation =
            self.relaxation.as_mut().ok_or_else(|| PyValueError::new_err("there is no relaxation"))?;
        Ok((relaxation, &mut self.engine))
    }

    fn install_objective_bound(&mut self, key: u32, constraint: Constraint) {
        self.engine.replace(key, &constraint);
        if let Some(lookahead) = &mut self.lookahead {
            lookahead.set_bound(&mut self.engine, Some(&constraint));
        }
        if let Some(relaxation) = &mut self.relaxation {
            relaxation.set_cutoff(&mut self.engine, Some(constraint));
        }
    }
}

#[pymethods]
impl PyEngine {
    #[new]
    #[pyo3(signature = (log, *, seed = 0, clausal_learning = false, clausal_cores = false, decision_cores = false, policy = Vec::new()))]
    fn new(
        log: Option<&PyLog>,
        seed: u64,
        clausal_learning: bool,
        clausal_cores: bool,
        decision_cores: bool,
        policy: Vec<String>,
    ) -> PyEngine {
        let log = log.map_or_else(Log::unlogged, |log| log.0.clone());
        let has = |name: &str| policy.iter().any(|technique| technique == name);
        let [focusing, targets, tiers, vivification, widening] =
            ["focusing", "targets", "tiers", "vivification", "widening"].map(has);
        let techniques = Techniques { focusing, targets, tiers, vivification };
        let settings = Settings { clausal_learning, clausal_cores, decision_cores, widening, techniques };
        let engine = Engine::new(log, settings, seed);
        PyEngine { engine, relaxation: None, lookahead: None, gauss: None, cores: Vec::new(), units_taken: 0 }
    }

    #[pyo3(signature = (constraints, *, relax = true))]
    fn add(&mut self, py: Python<'_>, constraints: Vec<Handle>, relax: bool) -> PyResult<()> {
        let constraints = unwrap_all(&self.engine.log, &constraints)?;
        detached_if_long(py, constraints.len(), || {
            for constraint in constraints {
                self.engine.add(&constraint);
                if let Some(relaxation) =
                    self.relaxation.as_mut().filter(|_| relax && constraint.terms.len() > 1)
                {
                    relaxation.add(constraint);
                }
            }
        });
        Ok(())
    }

    fn offer(&mut self, learned: Vec<Handle>) -> PyResult<()> {
        for constraint in unwrap_all(&self.engine.log, &learned)? {
            self.engine.add_foreign(&constraint);
            if let Some(relaxation) = &mut self.relaxation {
                relaxation.offer_cut(constraint);
            }
        }
        Ok(())
    }

    fn new_binary_clauses(&mut self, py: Python<'_>) -> PyResult<Vec<Handle>> {
        let clauses = self.engine.take_binary_clauses();
        wrap_all(py, &self.engine.log, clauses)
    }

    fn suggest_pseudo_costs(&mut self, gains: Vec<(Literal, f64)>) {
        if let Some(relaxation) = &mut self.relaxation {
            relaxation.suggest_pseudo_costs(&gains);
        }
    }

    fn replace(&mut self, key: u32, constraint: Handle) -> PyResult<()> {
        unwrap(&self.engine.log, &constraint).map(|constraint| self.engine.replace(key, constraint))
    }

    fn remove(&mut self, key: u32) {
        self.engine.remove(key);
    }

    fn at_most_one_cores(&mut self, py: Python<'_>, terms: Vec<Term>, ticks: u64) -> PyResult<Vec<Handle>> {
        let cores = py.detach(|| at_most_one_cores(&mut self.engine, &terms, ticks));
        wrap_all(py, &self.engine.log, cores)
    }

    fn bound_objective(&mut self, key: u32, constraint: Handle) -> PyResult<()> {
        let constraint = unwrap(&self.engine.log, &constraint)?.clone();
        self.install_objective_bound(key, constraint);
        Ok(())
    }

    fn suppose(&mut self, key: u32, literal: Literal, reified: Handle, chain: Handle) -> PyResult<()> {
        let chain = unwrap(&self.engine.log, &chain)?.fact.clone();
        let reified = unwrap(&self.engine.log, &reified)?;
        let bare = self.engine.suppose(literal, reified, chain);
        self.install_objective_bound(key, bare);
        Ok(())
    }

    fn assume(&mut self, literals: Vec<Literal>) -> PyResult<()> {
        self.engine.assume(&literals);
        let is_consistent = literals.iter().all(|&literal| !self.engine.trail.assumed[(!literal).index()]);
        if !is_consistent {
            self.engine.assume(&[]);
        }
        require(is_consistent, "a literal and its negation cannot both be assumed")
    }

    fn retract(&mut self, literals: Vec<Literal>) {
        self.engine.retract(&literals);
    }

    fn shuffle_assumptions(&mut self) {
        self.engine.shuffle_assumptions();
    }

    #[pyo3(signature = (literals, *, always = false))]
    fn prefer(&mut self, literals: Vec<Literal>, always: bool) {
        self.engine.prefer(literals.into_iter(), always);
    }

    fn follow(&mut self, assignment: &[u8], always: bool) {
        let values = assignment.iter().enumerate().take(self.engine.variable_end()).skip(1);
        self.engine.prefer(values.map(|(variable, &value)| Literal::new(variable, value != 0)), always);
        if let Some(relaxation) = &mut self.relaxation {
            relaxation.follow(assignment.to_vec());
        }
    }

    #[pyo3(signature = (ticks, stop, *, root_only = false))]
    fn solve(&mut self, py: Python<'_>, ticks: u64, stop: &PyStop, root_only: bool) -> &'static str {
        let (engine, stop) = (&mut self.engine, &stop.0);
        let outcome = py.detach(|| match (&mut self.relaxation, &mut self.lookahead, &mut self.gauss) {
            (Some(relaxation), ..) if root_only => engine.solve(&mut RootOnly(relaxation), ticks, stop),
            (Some(relaxation), ..) => engine.solve(relaxation, ticks, stop),
            (_, Some(lookahead), _) => engine.solve(lookahead, ticks, stop),
            (.., Some(gauss)) => engine.solve(gauss, ticks, stop),
            _ => engine.solve(&mut NoAdvisor, ticks, stop),
        });
        match outcome {
            Outcome::Satisfiable => "satisfiable",
            Outcome::Unsatisfiable => "refuted",
            Outcome::Unknown => "unknown",
            Outcome::Cores(cores) => {
                self.cores = cores;
                "core"
            }
        }
    }

    fn propagate(&mut self) -> bool {
        self.engine.backtrack(0);
        self.engine.propagate_and_learn()
    }

    fn model<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, &self.engine.model())
    }

    fn cores(&mut self, py: Python<'_>) -> PyResult<Vec<Handle>> {
        wrap_all(py, &self.engine.log, std::mem::take(&mut self.cores))
    }

    fn refutation(&self, py: Python<'_>) -> PyResult<Handle> {
        let refutation =
            self.engine.conclusion().ok_or_else(|| PyValueError::new_err("nothing is refuted"))?;
        wrap(py, &self.engine.log, refutation)
    }

    fn new_units(&mut self, py: Python<'_>) -> PyResult<Vec<Handle>> {
        if self.engine.has_hypothesis() {
            return Ok(Vec::new());
        }
        let units = self.engine.units_from(self.units_taken);
        self.units_taken += units.len();
        wrap_all(py, &self.engine.log, units)
    }

    #[getter]
    fn explored(&self) -> f64 {
        self.engine.statistics.explored
    }

    #[getter]
    fn unit_count(&self) -> usize {
        self.engine.unit_count()
    }

    #[getter]
    fn ticks(&self) -> u64 {
        self.engine.statistics.ticks
    }

    fn statistics(&self) -> HashMap<&'static str, u64> {
        let own = self.engine.statistics;
        let zero_one_tree::Statistics { lp, nodes, cuts, jumps, atoms } =
            self.relaxation.as_ref().map(BranchAndCut::statistics).unwrap_or_default();
        HashMap::from([
            ("conflicts", own.conflicts),
            ("decisions", own.decisions),
            ("propagations", own.propagations),
            ("restarts", own.restarts),
            ("reductions", own.reductions),
            ("cleanings", own.cleanings),
            ("ticks", own.ticks),
            ("vivified", own.vivified),
            ("lp_builds", lp.builds),
            ("lp_extensions", lp.extensions),
            ("lp_ticks", lp.ticks),
            ("lp_solves", lp.solves),
            ("lp_solve_ticks", lp.solve_ticks),
            ("lp_rough_solves", lp.rough_solves),
            ("lp_pivots", lp.pivots),
            ("lp_conflicts", lp.conflicts),
            ("lp_overruled", lp.overruled),
            ("lp_crashes", lp.has_crashed.into()),
            ("lookaheads", self.lookahead.as_ref().map_or(0, |lookahead| lookahead.nodes)),
            ("lookahead_conflicts", self.lookahead.as_ref().map_or(0, |lookahead| lookahead.conflicts)),
            ("parity_finds", self.gauss.as_ref().map_or(0, |gauss| gauss.finds)),
            ("nodes", nodes),
            ("cuts", cuts),
            ("jumps", jumps),
            ("atoms", atoms),
            ("first_order_steps", lp.first_order_steps),
        ])
    }

    fn attach_relaxation(&mut self, objective: &PyObjective, settings: &PyTreeSettings) {
        let mut relaxation = BranchAndCut::new(&mut self.engine, objective.0.clone(), settings.0);
        if settings.0.integer_branching {
            relaxation.set_integers(self.engine.log.integers().to_vec());
        }
        self.relaxation = Some(relaxation);
    }

    fn aim_at(&mut self, objective: &PyObjective) {
        if let Some(relaxation) = &mut self.relaxation {
            relaxation.aim_at(&mut self.engine, objective.0.clone());
        }
    }

    fn attach_lookahead(&mut self) -> PyResult<()> {
        require(self.relaxation.is_none(), "an engine takes a relaxation or a lookahead, not both")?;
        self.engine.settings.clausal_learning = true;
        self.lookahead = Some(Lookahead::default());
        Ok(())
    }

    fn attach_parities(&mut self, py: Python<'_>, parities: &PyParities) -> PyResult<bool> {
        require(self.relaxation.is_none() && self.lookahead.is_none(), "an engine takes only one advisor")?;
        self.gauss = py.detach(|| Gauss::new(parities.0.clone(), &mut self.engine));
        Ok(self.gauss.is_some())
    }

    fn postpone(&mut self, literals: Vec<Literal>) {
        for literal in literals {
            self.engine.make_room_for(literal.variable());
            self.engine.order.postponed[literal.variable()] = true;
        }
    }

    fn set_branching(&mut self, branching: bool) -> PyResult<()> {
        self.relaxation().map(|(relaxation, engine)| relaxation.set_mode(engine, mode(branching)))
    }

    fn set_first_order(&mut self, first_order: bool) -> PyResult<()> {
        self.relaxation().map(|(relaxation, _)| relaxation.set_first_order(first_order))
    }

    fn root_point(&self) -> Option<PyRootPoint> {
        let relaxation = self.relaxation.as_ref().filter(|relaxation| !relaxation.root_point().is_empty())?;
        Some(PyRootPoint {
            point: relaxation.root_point().to_vec(),
            reduced_costs: relaxation.root_reduced_costs().to_vec(),
        })
    }

    fn set_relaxation_cutoff(&mut self, cutoff: Option<Handle>) -> PyResult<()> {
        let cutoff = cutoff.map(|handle| unwrap(&self.engine.log, &handle).cloned()).transpose()?;
        if let Some(lookahead) = &mut self.lookahead {
            lookahead.set_bound(&mut self.engine, cutoff.as_ref());
        }
        if let Some(relaxation) = &mut self.relaxation {
            relaxation.set_cutoff(&mut self.engine, cutoff);
        }
        Ok(())
    }

    #[getter]
    fn is_root_done(&self) -> bool {
        self.relaxation.as_ref().is_some_and(BranchAndCut::is_root_done)
    }

    fn take_root_bound(&mut self, py: Python<'_>) -> PyResult<Option<Handle>> {
        let bound = self.relaxation.as_mut().and_then(BranchAndCut::take_bound);
        bound
            .filter(|_| !self.engine.has_hypothesis())
            .map(|bound| wrap(py, &self.engine.log, bound))
            .transpose()
    }
}
