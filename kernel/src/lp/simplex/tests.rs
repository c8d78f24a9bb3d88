//! Properties of the factorisation and the simplex, on seeded random matrices.

use super::*;
use crate::base::stop::Stop;

/// A program in plain numbers, by which the simplex's answers are judged.
struct Program {
    costs: Vec<f64>,
    bounds: Vec<(f64, f64)>,
    rows: Vec<(Vec<Entry>, f64, f64)>,
}

impl Program {
    fn add_random_row(&mut self, random: &mut fastrand::Rng, width: f64) {
        let chosen: Vec<u32> = (0..self.costs.len() as u32).filter(|_| random.u8(0..4) == 0).collect();
        let row: Vec<Entry> = chosen.iter().map(|&column| (column, random.i32(-3..3) as f64 + 0.5)).collect();
        let lower = row.iter().map(|entry| entry.1).sum::<f64>() / 2.0 - random.f64();
        self.rows.push((row, lower, lower + width));
    }

    /// Half of the columns lack a bound, or both. Many costs are 0, so that the dual method stalls.
    fn with_missing_bounds(seed: u64) -> Program {
        let (mut random, far) = (fastrand::Rng::with_seed(seed), f64::INFINITY);
        let size = random.usize(2..90);
        let costs = (0..size).map(|_| f64::from(random.i32(-9..10) * random.i32(0..2))).collect();
        let kinds = [(0.0, far), (-far, 1.0), (-far, far), (0.0, 1.0), (-2.0, 3.0), (0.0, 0.5)];
        let bounds = (0..size).map(|_| kinds[random.usize(..kinds.len())]).collect();
        let mut program = Program { costs, bounds, rows: Vec::new() };
        for _ in 0..random.usize(1..2 * size) {
            let width = [0.0, 3.0, 3.0, far, far][random.usize(..5)];
            program.add_random_row(&mut random, width);
        }
        program
    }

    fn simplex(&self) -> Simplex {
        let mut simplex = Simplex::new(self.costs.clone());
        self.rows.iter().for_each(|(row, lower, upper)| simplex.add_row(row.clone(), *lower, *upper));
        self.bounds.iter().zip(0..).for_each(|(&(lower, upper), at)| simplex.set_bounds(at, lower, upper));
        simplex
    }

    /// The least of `costs * x` that the multipliers show, by weak duality.
    fn bound_by(&self, multipliers: Vec<(usize, f64)>, mut costs: Vec<f64>) -> f64 {
        let least = |factor: f64, (lower, upper): (f64, f64)| match factor.abs() < 1e-7 {
            true => 0.0,
            false => (factor * lower).min(factor * upper),
        };
        let mut bound = 0.0;
        for (row, multiplier) in multipliers {
            let (entries, lower, upper) = &self.rows[row];
            bound += least(multiplier, (*lower, *upper));
            entries.iter().for_each(|entry| costs[entry.0 as usize] -= multiplier * entry.1);
        }
        bound + costs.iter().zip(&self.bounds).map(|(&cost, &bounds)| least(cost, bounds)).sum::<f64>()
    }

    /// The directions of length at most 1 that never leave the program.
    fn recession_cone(&self) -> Program {
        let end = |end: f64| if end.is_finite() { 0.0 } else { end };
        let bounds = self.bounds.iter().map(|&(lower, upper)| (end(lower).max(-1.0), end(upper).min(1.0)));
        let rows = self.rows.iter().map(|(row, lower, upper)| (row.clone(), end(*lower), end(*upper)));
        Program { costs: self.costs.clone(), bounds: bounds.collect(), rows: rows.collect() }
    }

    /// Feasible primal and dual values that agree are their own certificate, and so is a ray.
    fn assert_certified(&self, simplex: &mut Simplex, status: Status) {
        if status == Status::Infeasible {
            return assert!(self.bound_by(simplex.ray(), vec![0.0; self.costs.len()]) > 0.0);
        }
        let point = simplex.point().to_vec();
        let activities = self.rows.iter().map(|(row, lower, upper)| {
            (row.iter().map(|entry| entry.1 * point[entry.0 as usize]).sum(), (*lower, *upper))
        });
        for (value, (lower, upper)) in point.iter().copied().zip(self.bounds.clone()).chain(activities) {
            assert!(value > lower - 1e-5 && value < upper + 1e-5);
        }
        if status == Status::Unbounded {
            let cone = self.recession_cone();
            let mut direction = cone.simplex();
            assert_eq!(optimise(&mut direction, u64::MAX), Status::Optimal);
            cone.assert_certified(&mut direction, Status::Optimal);
            return assert!(direction.objective() < -1e-6);
        }
        assert_eq!(status, Status::Optimal);
        let cost: f64 = self.costs.iter().zip(point).map(|(cost, value)| cost * value).sum();
        for duals in [simplex.duals(), simplex.true_duals()] {
            assert!((cost - self.bound_by(duals, self.costs.clone())).abs() < 1e-4);
        }
        assert!((cost - simplex.objective()).abs() < 1e-4);
    }
}

fn optimise(simplex: &mut Simplex, ticks: u64) -> Status {
    simplex.optimise(f64::INFINITY, 10_000, ticks, &Stop::default())
}

#[test]
fn the_dual_method_ends_with_a_certificate_after_each_change() {
    let mut statuses = Vec::new();
    for seed in 0..300 {
        let mut random = fastrand::Rng::with_seed(seed);
        let size = random.usize(2..60);
        let costs = (0..size).map(|_| random.i32(-9..10).into()).collect();
        let mut program = Program { costs, bounds: vec![(0.0, 1.0); size], rows: Vec::new() };
        let mut simplex = program.simplex();
        for _ in 0..8 {
            for _ in 0..random.usize(0..12) {
                program.add_random_row(&mut random, 3.0);
                let (row, lower, upper) = program.rows.last().unwrap().clone();
                simplex.add_row(row, lower, upper);
            }
            let (column, value) = (random.usize(0..size), f64::from(random.u8(0..2)));
            program.bounds[column] = (value, value);
            simplex.set_bounds(column, value, value);
            let status = simplex.solve(f64::INFINITY, u64::MAX, u64::MAX);
            program.assert_certified(&mut simplex, status);
            statuses.push(status);
        }
    }
    assert_often(&statuses, &[Status::Optimal, Status::Infeasible]);
}

fn assert_often(statuses: &[Status], wanted: &[Status]) {
    for wanted in wanted {
        assert!(statuses.iter().filter(|&status| status == wanted).count() > 30, "{wanted:?}");
    }
}

#[test]
fn the_primal_method_ends_with_a_certificate_however_the_solve_is_sliced() {
    let (mut statuses, mut primal_pauses) = (Vec::new(), 0);
    for seed in 0..400 {
        let program = Program::with_missing_bounds(seed);
        let (mut whole, mut sliced) = (program.simplex(), program.simplex());
        let status = optimise(&mut whole, u64::MAX);
        let slices = std::iter::repeat_with(|| (optimise(&mut sliced, seed % 3 * 2000), sliced.keeps_sides));
        let mut statuses_of_slices = slices.map(|(status, is_primal)| {
            primal_pauses += u64::from(is_primal);
            status
        });
        assert_eq!(statuses_of_slices.find(|&status| status != Status::Paused), Some(status));
        assert_eq!(
            (sliced.point(), sliced.pivots, sliced.ticks()),
            (whole.point(), whole.pivots, whole.ticks())
        );
        program.assert_certified(&mut whole, status);
        statuses.push(status);
    }
    assert_often(&statuses, &[Status::Optimal, Status::Infeasible, Status::Unbounded]);
    assert!(primal_pauses > 1000);
}

#[test]
fn a_change_during_a_pause_starts_a_new_solve() {
    for seed in 0..400 {
        let mut program = Program::with_missing_bounds(seed);
        let mut simplex = program.simplex();
        while optimise(&mut simplex, 0) == Status::Paused && !simplex.keeps_sides {}
        if seed % 2 == 0 {
            program.bounds[0] = (2.0, 2.0);
            simplex.set_bounds(0, 2.0, 2.0);
        } else {
            program.costs.reverse();
            simplex.set_costs(program.costs.clone());
        }
        let status = optimise(&mut simplex, u64::MAX);
        program.assert_certified(&mut simplex, status);
    }
}

type Matrix = Vec<Vec<Entry>>;

/// One entry outweighs all the others, so a matrix with these in different rows is regular.
fn dominant_column(random: &mut fastrand::Rng, size: usize, row: usize) -> Vec<Entry> {
    let others: Vec<usize> = (0..size).filter(|&other| other != row && random.usize(..size) < 3).collect();
    let mut column: Vec<Entry> = others.into_iter().map(|other| (other as u32, random.f64() - 0.5)).collect();
    column.push((row as u32, 1.0 + column.len() as f64));
    column
}

fn vector(size: usize, entries: &[Entry], density: f64) -> Vector {
    let mut vector = Vector { density, ..Vector::default() };
    vector.resize(size);
    entries.iter().for_each(|&(index, value)| vector.add(index, value));
    vector
}

/// Solves both ways, by the sparse method and the dense one, and multiplies back. `basis` is by position.
fn assert_inverts(factor: &mut Factor, basis: &Matrix, random: &mut fastrand::Rng) {
    let size = basis.len();
    let right = dominant_column(random, size, size / 2);
    let expected = vector(size, &right, 0.0).values;
    for density in [0.0, 1.0] {
        let (mut column, mut row) = (vector(size, &right, density), vector(size, &right, density));
        factor.solve(&mut column, false);
        factor.solve_transposed(&mut row);
        let mut product = vec![0.0; size];
        for (position, value) in column.entries() {
            basis[position].iter().for_each(|entry| product[entry.0 as usize] += value * entry.1);
        }
        for position in 0..size {
            let dot: f64 = basis[position].iter().map(|entry| entry.1 * row.values[entry.0 as usize]).sum();
            assert!((product[position] - expected[position]).abs() < 1e-7);
            assert!((dot - expected[position]).abs() < 1e-7);
            assert_eq!(row.values[position] != 0.0, row.indices.contains(&(position as u32)));
        }
    }
}

#[test]
fn factors_invert_the_basis_through_updates_and_their_undoing() {
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let size = random.usize(1..150);
        let columns: Matrix = (0..size).map(|row| dominant_column(&mut random, size, row)).collect();
        let (mut elimination, mut factor) = (Elimination::default(), Factor::default());
        elimination.start(size, size);
        elimination.run(columns.iter().zip(0..).map(|(column, index)| (index, &column[..])));
        assert_eq!(elimination.pivots.len(), size);
        let mut basis = vec![Vec::new(); size];
        for &(row, column, _) in &elimination.pivots {
            basis[row as usize] = columns[column as usize].clone();
        }
        factor.load(&mut elimination, size, size);
        let mut history = Vec::new();
        for _ in 0..20 {
            assert_inverts(&mut factor, &basis, &mut random);
            history.push(basis.clone());
            let position = random.usize(..size);
            let dominant_row = basis[position].last().expect("it has its dominant entry").0;
            basis[position] = dominant_column(&mut random, size, dominant_row as usize);
            let mut entering = vector(size, &basis[position], random.f64() / 5.0);
            factor.solve_transposed(&mut vector(size, &[(position as u32, 1.0)], random.f64() / 5.0));
            factor.solve(&mut entering, true);
            factor.update(position as u32, entering.values[position]);
        }
        let count = random.usize(..history.len());
        factor.undo(count);
        assert_inverts(&mut factor, &history[count], &mut random);
    }
}

#[test]
fn a_repeated_column_is_left_out() {
    for seed in 0..100 {
        let mut random = fastrand::Rng::with_seed(seed);
        let size = random.usize(2..40);
        let mut columns: Matrix = (0..size).map(|row| dominant_column(&mut random, size, row)).collect();
        columns[0] = columns[size - 1].clone();
        let mut elimination = Elimination::default();
        elimination.start(size, size);
        elimination.run(columns.iter().zip(0..).map(|(column, index)| (index, &column[..])));
        assert_eq!(elimination.pivots.len(), size - 1, "seed {seed}");
    }
}

#[test]
fn a_child_agrees_with_a_fresh_solve_and_leaves_no_trace() {
    let solved = |seed, fixed: Option<usize>| {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut simplex = Simplex::new((0..30).map(|_| 1.0 + random.f64()).collect());
        for row in 0..40 {
            let mut entries = dominant_column(&mut random, 30, row % 30);
            entries.iter_mut().for_each(|entry| entry.1 = 0.6 + random.f64());
            simplex.add_row(entries, 0.5, 100.0);
        }
        if let Some(column) = fixed {
            simplex.set_bounds(column, 1.0, 1.0);
        }
        assert_eq!(simplex.solve(f64::INFINITY, u64::MAX, u64::MAX), Status::Optimal);
        simplex
    };
    for seed in 0..40 {
        let mut simplex = solved(seed, None);
        simplex.set_checkpoint();
        let point = simplex.point().to_vec();
        for column in 0..30 {
            simplex.set_bounds(column, 1.0, 1.0);
            assert_eq!(simplex.solve(f64::INFINITY, u64::MAX, u64::MAX), Status::Optimal);
            assert!((simplex.objective() - solved(seed, Some(column)).objective()).abs() < 1e-5);
            simplex.revert();
            assert_eq!(simplex.point(), point);
        }
    }
}
