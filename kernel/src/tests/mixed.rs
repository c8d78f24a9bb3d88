//! The mixed search, with its heuristics.

use std::fmt::Write;
use std::fs::File;
use std::io::BufReader;
use std::sync::Arc;

use certihs_checker::models::linear::Model;
use certihs_checker::{lemmas, readers};
use dashu_ratio::RBig;
use fastrand::Rng;

use crate::base::stop::Stop;
use crate::lp::faults::{Fault, FAULT};
use crate::lp::Methods;
use crate::mixed::facts::text::Line;
use crate::mixed::facts::{Facts, OBJECTIVE};
use crate::mixed::heuristics::{Diving, Heuristic, Neighbourhoods};
use crate::mixed::{
    Finishing, Overlong, Pause, Query, Relaxation, Separators, Settings, Statistics, Steps, TreeSearch,
};
use crate::proof::Log;

const SEEDS: u64 = 12;
const SITES: usize = 6;
const CUSTOMERS: usize = 5;

/// Sites open at a charge, in whole units of capacity, and send what the customers need.
fn facilities(seed: u64) -> Model {
    let mut random = Rng::with_seed(seed);
    let (mut costs, mut rows, mut integers) = (String::new(), String::new(), String::new());
    for site in 0..SITES {
        write!(costs, " + {} y{site}", random.u32(20..60)).unwrap();
        write!(integers, " y{site}").unwrap();
        for customer in 0..CUSTOMERS {
            write!(costs, " + {}.3 x{site}_{customer}", random.u32(1..9)).unwrap();
            write!(rows, " + x{site}_{customer}").unwrap();
        }
        writeln!(rows, " - {}.7 y{site} <= 0\n y{site} <= {}", random.u32(8..20), random.u32(1..4)).unwrap();
    }
    for customer in 0..CUSTOMERS {
        (0..SITES).for_each(|site| write!(rows, " + x{site}_{customer}").unwrap());
        writeln!(rows, " = {}", random.u32(3..11)).unwrap();
    }
    let text = format!("Minimize\n{costs}\nSubject To\n{rows}General\n{integers}\nEnd\n");
    let Ok(mut read) = readers::lp::read(text.as_bytes(), &mut Default::default(), &Default::default())
    else {
        panic!("{text}")
    };
    read.model.tidy();
    read.model
}

/// The optimum. It fails unless the lemma checker and VeriPB accept the proof of that.
fn minimise(model: &Model) -> (RBig, Statistics) {
    let (folder, stop) = (tempfile::tempdir().unwrap(), Stop::default());
    let (opb, pbp) = (folder.path().join("formula.opb"), folder.path().join("proof.pbp"));
    let log = Log::with_lemmas(Some(Box::new(File::create(&pbp).unwrap())), 0, stop.clone());
    log.comment(&Line::opening().0);
    let settings = Settings {
        presolve: Steps {
            tightening: true,
            subsumption: true,
            dominance: true,
            elimination: true,
            probing: true,
            clique_merging: true,
            symmetry: true,
            components: true,
        },
        first_basis: Methods { presolve: true, barrier: true },
        separators: Separators {
            gomory: true,
            rounding: true,
            implied_bounds: true,
            zero_half: true,
            learned: true,
            in_tree: true,
        },
        propagation: true,
        node_selection: true,
        diving: true,
        seed: 0,
        is_nested: false,
    };
    let facts = Facts::of(model, log);
    let query = Arc::new(Query::new(facts.rows[OBJECTIVE].clone(), None));
    let (mut relaxation, mut search) =
        (Relaxation::new(facts, query, Finishing::Exact(Overlong::Solve), settings), TreeSearch::default());
    while !search.is_finished(&relaxation) {
        match search.run(&mut relaxation, u64::MAX, &stop) {
            Pause::FirstLp => Diving::default().run(&mut relaxation, &stop),
            Pause::Root => Neighbourhoods::default().run(&mut relaxation, &stop),
            _ => false,
        };
    }
    search.conclude(&mut relaxation, crate::mixed::Listed::Best { duals: None }).unwrap();
    let proof = BufReader::new(File::open(&pbp).unwrap());
    let claims = lemmas::check(model, proof, &mut File::create(&opb).unwrap()).unwrap();
    super::assert_verified(opb, pbp);
    let optimum = claims.upper.expect("the sites can meet the demand");
    assert!(matches!(claims.lower, lemmas::Lower::AtLeast(bound) if bound == optimum));
    (optimum, relaxation.statistics)
}

#[test]
fn an_lp_that_fails_costs_time_but_not_truth() {
    let faults = [Fault::Noise(1e-3), Fault::Noise(0.3), Fault::Noise(50.0), Fault::FalseInfeasibility];
    let mut overruled = faults.map(|_| 0);
    for seed in 0..SEEDS {
        FAULT.set(None);
        let model = facilities(seed);
        let (optimum, _) = minimise(&model);
        for (fault, overruled) in faults.into_iter().zip(&mut overruled) {
            FAULT.set(Some(fault));
            let (found, statistics) = minimise(&model);
            assert_eq!(found, optimum, "seed {seed}, {fault:?}");
            *overruled += statistics.lp_overruled;
        }
    }
    assert!(overruled[1..].iter().all(|&count| count > SEEDS), "{overruled:?}");
}
