//! What iterative refinement asks of the simplex: solves for residuals, and other bounds and costs at one basis.

use super::Simplex;

/// Residuals are scaled to this size, since the factors drop what is small.
const RESIDUAL_SIZE: f64 = 1e3;

fn scale_for(residuals: &[(usize, f64)]) -> f64 {
    RESIDUAL_SIZE / residuals.iter().fold(1e-200, |largest: f64, residual| largest.max(residual.1.abs()))
}

impl Simplex {
    /// Factors the basis, unless it is. No variable changes its side.
    pub fn freshen(&mut self) {
        self.end_solve();
        if self.stale {
            self.keep_sides();
        }
    }

    /// By variable, the changes of the basic ones that add so much to each row. Precondition: it is fresh.
    pub fn solve_for_values(&mut self, residuals: &[(usize, f64)]) -> Vec<(usize, f64)> {
        let scale = scale_for(residuals);
        self.edge.clear();
        residuals.iter().for_each(|&(row, residual)| self.edge.add(row as u32, scale * residual));
        self.factor.solve(&mut self.edge, false);
        self.edge
            .entries()
            .map(|(position, value)| (self.state.basis[position] as usize, value / scale))
            .collect()
    }

    /// By row, the multipliers that give the basic variables these costs. Precondition: it is fresh.
    pub fn solve_for_duals(&mut self, costs: &[(usize, f64)]) -> Vec<(usize, f64)> {
        let scale = scale_for(costs);
        self.edge.clear();
        costs
            .iter()
            .for_each(|&(variable, cost)| self.edge.add(self.state.positions[variable], scale * cost));
        self.factor.solve_transposed(&mut self.edge);
        self.edge.entries().map(|(row, value)| (row, value / scale)).collect()
    }

    /// Both are by variable. Each nonbasic one stays on its side. It returns those that it had.
    pub fn replace_program(
        &mut self,
        mut ranges: Vec<[f64; 2]>,
        costs: Vec<f64>,
    ) -> (Vec<[f64; 2]>, Vec<f64>) {
        self.note_change();
        let state = &mut self.state;
        for (variable, [lower, upper]) in ranges.iter_mut().enumerate() {
            let is_at_upper = match state.directions[variable] {
                0 => state.reduced[variable] < 0.0,
                direction => direction == -1,
            };
            state.values[variable] = if is_at_upper { *upper } else { *lower };
            std::mem::swap(lower, &mut state.lower[variable]);
            std::mem::swap(upper, &mut state.upper[variable]);
        }
        let costs = std::mem::replace(&mut self.true_costs, costs);
        self.keep_sides();
        (ranges, costs)
    }
}
