//! The engine, alone and with its tree.

use std::fs::File;
use std::sync::Arc;

use certihs_checker::base::formula::Formula;
use certihs_checker::base::inequality::{Inequality, Objective};
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use fastrand::Rng;

use crate::base::stop::Stop;
use crate::engine::policy::{self, Learned, Phases, Policy, Rephase, Restart};
use crate::engine::{self, Engine, NoAdvisor, Outcome, Statistics};
use crate::lp::faults::{Fault, FAULT};
use crate::proof::constraint::Constraint;
use crate::proof::{Fact, Log, Offer, Query};
use crate::zero_one_tree::{self, BranchAndCut, Mode, Separators};

const CUTOFF_KEY: u32 = 0;
const SEEDS: u64 = 40;

/// Short rows with mixed signs, which a hidden assignment satisfies.
fn planted(seed: u64, variables: usize) -> Arc<Formula> {
    let (mut random, mut formula) = (Rng::with_seed(seed), Formula::default());
    let hidden: Vec<u8> = (0..=variables).map(|_| random.u8(..2)).collect();
    for _ in 0..variables {
        formula.names.push_numbered();
    }
    while formula.inequalities.len() < 2 * variables {
        let term =
            |_| (Int::from(random.i64(1..6)), Literal::new(random.usize(1..=variables), random.u8(..3) > 0));
        let row = Inequality::new((0..5).map(term).collect(), Int::from(4_i64));
        if row.holds(&hidden) {
            formula.inequalities.push(Arc::new(row));
        }
    }
    let costs = (1..=variables).map(|variable| (Int::from(random.i64(5..20)), Literal::new(variable, true)));
    formula.objective = Some(Objective::new(costs.collect(), Int::ZERO));
    Arc::new(formula)
}

struct Solved {
    optimum: Int,
    engine: Statistics,
    tree: zero_one_tree::Statistics,
}

/// Solution-improving search. It fails unless VeriPB accepts the proof.
fn minimise(formula: &Arc<Formula>, policy: Option<Box<dyn Policy>>, mode: Option<Mode>) -> Solved {
    let folder = tempfile::tempdir().unwrap();
    let (opb, pbp) = (folder.path().join("formula.opb"), folder.path().join("proof.pbp"));
    std::fs::write(&opb, formula.to_opb()).unwrap();
    let log = Log::new(formula.clone(), Some(Box::new(File::create(&pbp).unwrap())), 0, Stop::default());
    let query = Query::new(log.clone());
    let mut engine = Engine::new(log.clone(), engine::Settings::default(), 0);
    if let Some(policy) = policy {
        engine.policy = policy;
    }
    let mut tree = mode.map(|mode| {
        let separators = Separators {
            cliques: true,
            knapsack: true,
            zero_half: true,
            gomory: true,
            learned: true,
            in_tree: true,
        };
        let settings = zero_one_tree::Settings {
            mode,
            separators,
            diving: true,
            node_selection: true,
            integer_branching: true,
            pivots_per_conflict: 1.0,
        };
        let mut tree = BranchAndCut::new(&mut engine, formula.objective.clone().unwrap(), settings);
        // Any variables can be taken for the digits of an integer, so that the LP has sums and atoms too.
        tree.set_integers(vec![[1, 2, 4]
            .into_iter()
            .zip(1..)
            .map(|(weight, digit)| (weight, Literal::new(digit, true)))
            .collect()]);
        tree
    });
    for constraint in log.inputs() {
        engine.add(&constraint);
        tree.iter_mut().for_each(|tree| tree.add(constraint.clone()));
    }
    let mut optimum = None;
    while engine.refutation.is_none() {
        let outcome = match &mut tree {
            Some(tree) => engine.solve(tree, u64::MAX, &Stop::default()),
            None => engine.solve(&mut NoAdvisor, u64::MAX, &Stop::default()),
        };
        if let Outcome::Satisfiable = outcome {
            let Offer::Improves(value, cutoff) = query.offer(&engine.model()) else {
                panic!("no better solution")
            };
            optimum = Some(value);
            engine.replace(CUTOFF_KEY, &cutoff);
            tree.iter_mut().for_each(|tree| tree.set_cutoff(&mut engine, Some(cutoff.clone())));
        }
    }
    query.conclude(engine.refutation.as_ref(), query.best()).unwrap();
    super::assert_verified(opb, pbp);
    let tree = tree.map(|tree| tree.statistics()).unwrap_or_default();
    Solved { optimum: optimum.expect("a solution was planted"), engine: engine.statistics, tree }
}

/// Restarts, switches modes, rephases, vivifies, cleans and reduces at every chance, and tries the value that the usual policy would not.
#[derive(Default)]
struct Restless {
    restarted_at: u64,
    cleaned_units: usize,
}

impl Policy for Restless {
    fn phase(&self, phases: Phases) -> bool {
        !phases.saved
    }

    fn wants_targets(&self) -> bool {
        true
    }

    fn take_restart(&mut self, statistics: &Statistics) -> Option<Restart> {
        let turn = statistics.conflicts as usize;
        let restart = Restart {
            mode: [policy::Mode::Focused, policy::Mode::Stable][turn / 3 % 2],
            rephase: [None, Some(Rephase::Best), Some(Rephase::Original), Some(Rephase::Inverted)][turn % 4],
            vivifying_ticks: 2000,
        };
        (std::mem::replace(&mut self.restarted_at, statistics.conflicts) < statistics.conflicts)
            .then_some(restart)
    }

    fn vivifies(&self, _: u32) -> bool {
        true
    }

    fn wants_cleaning(&self, _: &Statistics, units: usize) -> bool {
        units > self.cleaned_units
    }

    fn note_cleaning(&mut self, _: &Statistics, units: usize, _: usize) {
        self.cleaned_units = units;
    }

    fn note_given(&mut self) {}

    fn note_learned(&mut self, _: usize, _: u32) {}

    /// Ever more seldom, or the search might not end.
    fn take_reduction(&mut self, statistics: &Statistics) -> bool {
        statistics.conflicts.isqrt().pow(2) == statistics.conflicts
    }

    fn worth(&self, learned: Learned) -> Option<f32> {
        Some(-(learned.size as f32))
    }
}

#[test]
fn any_policy_finds_the_same_optimum() {
    let (mut cleanings, mut vivified) = (0, 0);
    for seed in 0..SEEDS {
        let formula = planted(seed, 30);
        let (plain, restless) =
            (minimise(&formula, None, None), minimise(&formula, Some(Box::<Restless>::default()), None));
        assert_eq!(plain.optimum, restless.optimum, "seed {seed}");
        assert!(
            restless.engine.restarts > plain.engine.restarts
                && restless.engine.reductions > plain.engine.reductions
        );
        cleanings += restless.engine.cleanings;
        vivified += restless.engine.vivified;
    }
    assert!(cleanings > SEEDS && vivified > SEEDS, "{cleanings} {vivified}");
}

#[test]
fn an_lp_that_fails_costs_time_but_not_truth() {
    let faults = [
        (Mode::Branching, Fault::Crashes),
        (Mode::Budgeted, Fault::Crashes),
        (Mode::Branching, Fault::FalseInfeasibility),
        (Mode::Budgeted, Fault::Stalls),
        (Mode::Branching, Fault::Noise(1e-3)),
        (Mode::Budgeted, Fault::Noise(0.3)),
        (Mode::Branching, Fault::Noise(50.0)),
    ];
    let mut noticed = [0; 7];
    for seed in 0..SEEDS {
        let formula = planted(seed, 30);
        let optimum = minimise(&formula, None, None).optimum;
        for (&(mode, fault), noticed) in faults.iter().zip(&mut noticed) {
            FAULT.set(Some(fault));
            let solved = minimise(&formula, None, Some(mode));
            assert_eq!(solved.optimum, optimum, "seed {seed}, {fault:?}");
            *noticed += u64::from(solved.tree.lp.has_crashed) + solved.tree.lp.overruled;
        }
    }
    let [tree_crashes, other_crashes, lies, .., noise] = noticed;
    assert!(tree_crashes + other_crashes > SEEDS && lies > SEEDS && noise > SEEDS, "{noticed:?}");
}

#[test]
fn reductions_keep_the_learned_constraints_few() {
    let (mut random, mut engine) = (Rng::with_seed(0), Engine::new(Log::unlogged(), Default::default(), 0));
    for _ in 0..2000 {
        let clause = [(); 3].map(|()| Literal::new(random.usize(1..=450), random.bool()));
        engine.add(&Constraint::new(Inequality::cardinality(clause, 1), Fact::Unlogged));
    }
    while engine.statistics.conflicts < 20_000 {
        assert!(matches!(engine.solve(&mut NoAdvisor, 1_000_000, &Stop::default()), Outcome::Unknown));
    }
    assert!(engine.learned(|_| 0.0, |_, _, _| true).len() < 5000);
}
