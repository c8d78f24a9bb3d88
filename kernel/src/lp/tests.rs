//! Each way to a first basis against the plain simplex, on programs with all that presolve looks for.

use fastrand::Rng;

use super::barrier::{self, Plan};
use super::sifting::Sifting;
use super::{Columns, FloatRow, Line, Lp, Methods, Scaling, Status};
use crate::base::stop::Stop;

const INFINITY: f64 = f64::INFINITY;
const ALL: Methods = Methods { presolve: true, barrier: true };

struct Row(Vec<(usize, f64)>, [f64; 2]);

impl FloatRow for Row {
    fn terms(&self) -> impl ExactSizeIterator<Item = (usize, f64)> {
        self.0.iter().copied()
    }

    fn sides(&self) -> [f64; 2] {
        self.1
    }
}

/// A range around a value, often with an end at it, and the signs that its price may have.
fn range_around(value: f64, random: &mut Rng) -> ([f64; 2], f64) {
    let mut end = |sign: f64| value + sign * [0.0, 0.0, 1.0, 7.0, INFINITY, INFINITY][random.usize(..6)];
    let range = [end(-1.0), end(1.0)];
    (range, random.i32(-3 * i32::from(range[1].is_finite())..=3 * i32::from(range[0].is_finite())).into())
}

/// A solution and a dual one are planted, unless it `is_spoiled`.
fn program(seed: u64, size: usize, is_spoiled: bool) -> Lp {
    let mut random = Rng::with_seed(seed);
    let (count, rows) = (random.usize(2..size), random.usize(1..size));
    let mut columns: Vec<Vec<(usize, f64)>> = Vec::new();
    for _ in 0..count {
        let length = [1, 1, 2, 2, 3, 4, 5, rows][random.usize(..7 + usize::from(columns.len() < 4))];
        let entry = |row| (row, [-3.0, -1.0, -1.0, 1.0, 1.0, 2.0, 5.0][random.usize(..7)]);
        let fresh = Rng::with_seed(seed + columns.len() as u64)
            .choose_multiple(0..rows, length)
            .into_iter()
            .map(entry)
            .collect();
        let parallel = columns.last().filter(|_| random.u8(..6) == 0);
        columns.push(
            parallel.map_or(fresh, |last| last.iter().map(|entry| (entry.0, -2.0 * entry.1)).collect()),
        );
    }
    let point: Vec<f64> = (0..count).map(|_| random.i32(-4..5).into()).collect();
    let (ranges, mut costs): (Vec<[f64; 2]>, Vec<f64>) =
        point.iter().map(|&value| range_around(value, &mut random)).unzip();
    let mut rows: Vec<Row> = (0..rows).map(|_| Row(Vec::new(), [0.0; 2])).collect();
    for (column, entries) in columns.iter().enumerate() {
        entries.iter().for_each(|&(row, value)| rows[row].0.push((column, value)));
    }
    for row in &mut rows {
        let miss = if is_spoiled && random.u8(..8) == 0 { 9.0 } else { 0.0 };
        let (sides, dual) = range_around(row.activity(&point) + miss, &mut random);
        row.0.iter().for_each(|&(column, value)| costs[column] += dual * value);
        row.1 = sides;
    }
    costs[0] += if is_spoiled { 5.0 } else { 0.0 };
    let costs: Vec<(usize, f64)> = costs.into_iter().enumerate().collect();
    let mut lp = Lp::new(Columns::new(point.iter().map(|_| None)), Scaling::Geometric, &costs, 0.0);
    rows.iter().enumerate().for_each(|(name, row)| lp.add_row(name, row));
    ranges.into_iter().enumerate().for_each(|(column, range)| lp.set_range(column, range));
    lp
}

/// Returns the pivots that were still needed.
fn require_same_end(started: &mut Lp, plain: &mut Lp, seed: u64) -> u64 {
    let (stop, before) = (Stop::default(), started.pivots());
    let status = plain.solve(INFINITY, &stop);
    assert_eq!(started.solve(INFINITY, &stop), status, "seed {seed}");
    let is_near = (started.bound() - plain.bound()).abs() <= 1e-6 * (1.0 + plain.bound().abs());
    assert!(status != Status::Optimal || is_near, "seed {seed}");
    started.pivots() - before
}

#[test]
fn the_way_back_from_presolve_gives_an_optimal_basis() {
    let mut inexact = 0;
    for seed in 0..3000 {
        let (size, is_spoiled) = (if seed % 10 == 0 { 300 } else { 25 }, seed % 3 == 0);
        let mut lp = program(seed, size, is_spoiled);
        assert!(lp.find_first_basis(ALL, &Stop::default()).is_ok());
        let pivots = require_same_end(&mut lp, &mut program(seed, size, is_spoiled), seed);
        inexact += u64::from(pivots > 0 && !is_spoiled);
    }
    assert!(inexact < 20, "{inexact}");
}

#[test]
fn the_barrier_and_its_crossover_leave_the_simplex_little() {
    let (stop, mut converged, mut left, mut usual) = (Stop::default(), 0, 0, 0);
    for seed in 0..300 {
        let (mut lp, mut plain) = (program(seed, 400, false), program(seed, 400, false));
        let plan = Plan::best(&lp.simplex, &mut 0, &stop).expect("it is small");
        let outcome = barrier::solve(&lp.simplex, plan, &stop);
        converged += u64::from(outcome.is_nearly_optimal);
        lp.simplex.cross_over(&outcome.pair, &stop);
        left += require_same_end(&mut lp, &mut plain, seed);
        usual += plain.pivots();
    }
    assert!(
        converged >= 290 && 50 * left < usual,
        "{converged} converged, and left {left} of {usual} pivots"
    );
}

#[test]
fn a_claimed_point_is_only_a_start() {
    let (stop, mut from_point, mut usual) = (Stop::default(), 0, 0);
    for seed in 0..300 {
        let (mut lp, mut plain) = (program(seed, 200, false), program(seed, 200, false));
        plain.solve(INFINITY, &stop);
        let is_right = seed % 2 == 0;
        let point: Vec<f64> =
            plain.point.iter().map(|value| if is_right { *value } else { 1.0 - value }).collect();
        assert!(lp.start_from(&point, None::<fn(Line) -> bool>, ALL, &stop).is_ok());
        require_same_end(&mut lp, &mut plain, seed);
        from_point += if is_right { lp.pivots() } else { 0 };
        usual += if is_right { plain.pivots() } else { 0 };
    }
    assert!(2 * from_point < usual, "{from_point} pivots against {usual}");
}

#[test]
fn strong_branching_on_a_large_program_leaves_no_trace() {
    let stop = Stop::default();
    for seed in 0..10 {
        let mut lp = program(seed, 4000, false);
        assert_eq!(lp.solve(INFINITY, &stop), Status::Optimal);
        lp.set_checkpoint();
        let state = |lp: &Lp| {
            let (pair, state) = (lp.simplex.pair(), &lp.simplex.state);
            (
                pair.values,
                pair.reduced,
                state.positions.clone(),
                state.directions.clone(),
                lp.simplex.ranges(),
            )
        };
        let (before, pivots) = (state(&lp), lp.pivots());
        for column in (0..lp.point.len()).filter(|&column| before.2[column] != u32::MAX).take(100) {
            lp.solve_child(column, [lp.point[column] + 0.5; 2], INFINITY, 10);
            assert!(state(&lp) == before, "seed {seed}, column {column}");
        }
        assert!(lp.pivots() > pivots);
    }
}

/// Each column covers a few rows, at a cost.
fn wide_program(seed: u64) -> Lp {
    let mut random = Rng::with_seed(seed);
    let (count, sides) = (random.usize(600..900), [[3.0, INFINITY], [2.0, 2.0], [-INFINITY, 5.0]]);
    let mut rows: Vec<Row> = (0..random.usize(3..12)).map(|row| Row(Vec::new(), sides[row % 3])).collect();
    for column in 0..count {
        for row in random.choose_multiple(0..rows.len(), 2) {
            rows[row].0.push((column, random.i32(1..5).into()));
        }
    }
    let costs: Vec<(usize, f64)> = (0..count).map(|column| (column, random.i32(1..200).into())).collect();
    let mut lp = Lp::new(Columns::new((0..count).map(|_| None)), Scaling::Geometric, &costs, 0.0);
    rows.iter().enumerate().for_each(|(name, row)| lp.add_row(name, row));
    (0..count).for_each(|column| lp.set_range(column, [0.0, [0.25, INFINITY][random.usize(..2)]]));
    lp
}

#[test]
fn sifting_leaves_an_optimal_basis() {
    let (stop, mut sifted) = (Stop::default(), 0);
    for seed in 0..100 {
        let (mut plain, mut lp) = (wide_program(seed), wide_program(seed));
        if Sifting::of(&mut lp.simplex).expect("it is wide").run(u64::MAX, &stop) {
            assert!(require_same_end(&mut lp, &mut plain, seed) <= 2, "seed {seed}");
            sifted += 1;
        }
    }
    assert!(sifted > 90, "{sifted}");
}
