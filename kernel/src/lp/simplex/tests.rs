//! Properties of the factorisation and the simplex, on seeded random matrices.

use super::*;

/// Optimal primal and dual values that are both feasible and agree are their own certificate.
#[test]
fn random_programs_end_with_matching_certificates() {
    let (mut optimal, mut infeasible) = (0, 0);
    for seed in 0..300 {
        let mut random = fastrand::Rng::with_seed(seed);
        let size = random.usize(2..60);
        let costs: Vec<f64> = (0..size).map(|_| random.i32(-9..10).into()).collect();
        let (mut simplex, mut rows) = (Simplex::new(costs.clone()), Vec::new());
        let mut bounds = vec![(0.0, 1.0); size];
        for _ in 0..8 {
            for _ in 0..random.usize(0..12) {
                let chosen: Vec<u32> = (0..size as u32).filter(|_| random.u8(0..4) == 0).collect();
                let row: Vec<Entry> =
                    chosen.iter().map(|&column| (column, random.i32(-3..3) as f64 + 0.5)).collect();
                let lower = row.iter().map(|entry| entry.1).sum::<f64>() / 2.0 - random.f64();
                simplex.add_row(row.clone(), lower, lower + 3.0);
                rows.push((row, lower, lower + 3.0));
            }
            let (column, value) = (random.usize(0..size), f64::from(random.u8(0..2)));
            bounds[column] = (value, value);
            simplex.set_bounds(column, value, value);
            let status = simplex.solve(f64::INFINITY, u64::MAX, u64::MAX);
            let is_optimal = status == Status::Optimal;
            let mut reduced: Vec<f64> =
                costs.iter().map(|cost| if is_optimal { *cost } else { 0.0 }).collect();
            let mut bound = 0.0;
            for (row, dual) in if is_optimal { simplex.duals() } else { simplex.ray() } {
                bound += dual * if dual > 0.0 { rows[row].1 } else { rows[row].2 };
                rows[row].0.iter().for_each(|entry| reduced[entry.0 as usize] -= dual * entry.1);
            }
            bound += reduced
                .iter()
                .zip(&bounds)
                .map(|(cost, side)| (cost * side.0).min(cost * side.1))
                .sum::<f64>();
            if !is_optimal {
                assert!(status == Status::Infeasible && bound > 0.0, "seed {seed}");
                infeasible += 1;
                continue;
            }
            let point = simplex.point();
            for (row, lower, upper) in &rows {
                let activity: f64 = row.iter().map(|entry| entry.1 * point[entry.0 as usize]).sum();
                assert!(activity > lower - 1e-5 && activity < upper + 1e-5, "seed {seed}");
            }
            let cost: f64 = costs.iter().zip(point).map(|(cost, value)| cost * value).sum();
            assert!((cost - bound).abs() < 1e-4 && (cost - simplex.objective()).abs() < 1e-4, "seed {seed}");
            optimal += 1;
        }
    }
    assert!(optimal > 100 && infeasible > 100);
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
fn a_trial_agrees_with_a_fresh_solve_and_leaves_no_trace() {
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
        simplex.begin_trials();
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
