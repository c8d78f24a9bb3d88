//! Moving optimal duals a little inside their region, so that rounding leaves them feasible.
//!
//! A variable that lacks a bound needs a reduced cost of one sign. Either the duals can move so that all those at 0
//! get that sign, or some of the variables make a ray that costs nothing. One LP at the same basis tells which.

use super::{largest, Refinement, ZERO};
use crate::base::stop::Stop;
use crate::lp::{Lp, Status};

/// Reduced costs below this share of the largest dual count as 0, and none moves by more.
const NEARLY_ZERO: f64 = 1e-13;
const MOST_RAY_SEARCHES: usize = 20;
/// A direction's entry that is larger is part of a ray.
const ON_RAY: f64 = 1e-7;
const FREE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

impl Refinement {
    /// Returns the columns whose reduced costs have to stay at 0: they are free, or on such a ray.
    /// Precondition: the basis is dual feasible. It is lost.
    pub fn go_inside(&mut self, lp: &mut Lp, stop: &Stop) -> Option<Vec<usize>> {
        let nearly_zero = NEARLY_ZERO * self.largest_dual(lp);
        // The LP seeks a ray along which each of these moves as far as it can, up to 1.
        let role = |variable: usize| {
            let (lower, upper) = lp.simplex.bounds(variable);
            match (lower.is_finite(), upper.is_finite()) {
                _ if self.scaled_reduced_cost(variable).abs() > nearly_zero => ([0.0; 2], 0.0),
                (true, true) => ([0.0; 2], 0.0),
                (true, false) => ([0.0, 1.0], -1.0),
                (false, true) => ([-1.0, 0.0], 1.0),
                (false, false) => (FREE, 0.0),
            }
        };
        let (mut ranges, mut costs): (Vec<[f64; 2]>, Vec<f64>) = (0..self.units.len()).map(role).unzip();
        for _ in 0..MOST_RAY_SEARCHES {
            let own = lp.simplex.replace_program(ranges.clone(), costs.clone());
            lp.simplex.distrust();
            let (status, pair) = (lp.solve_in_place(stop), lp.simplex.pair());
            lp.simplex.replace_program(own.0, own.1);
            (status == Status::Optimal).then_some(())?;
            let is_on_ray = |&variable: &usize| -costs[variable] * pair.values[variable] > ON_RAY;
            let on_ray: Vec<usize> = (0..costs.len()).filter(is_on_ray).collect();
            if on_ray.is_empty() {
                let changes: Vec<f64> =
                    pair.reduced.iter().zip(&costs).map(|(reduced, cost)| reduced - cost).collect();
                self.move_duals(lp, &changes, &ranges, nearly_zero);
                let free = lp.columns.names.iter().zip(&ranges).filter(|(_, range)| **range == FREE);
                return Some(free.map(|(&column, _)| column).collect());
            }
            on_ray.into_iter().for_each(|variable| (ranges[variable], costs[variable]) = (FREE, 0.0));
        }
        None
    }

    /// In proportion to `changes`, which is by variable, so that no reduced cost moves by half of `limit`.
    fn move_duals(&mut self, lp: &Lp, changes: &[f64], ranges: &[[f64; 2]], limit: f64) {
        let step = limit / (2.0 * largest(changes.iter().copied()).max(1.0));
        for (row, dual) in self.reduced.iter_mut().enumerate().skip(lp.columns.names.len()) {
            let moved = *dual + step * changes[row] / (self.units[row] * self.cost_unit);
            *dual = if ranges[row] == FREE { ZERO } else { moved };
        }
    }
}
