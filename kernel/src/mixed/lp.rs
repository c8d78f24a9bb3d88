//! LPs over some of the facts' rows. They have the facts' names, and leave out the columns that are fixed or eliminated.

use dashu_int::IBig;

use super::facts::{Facts, Kind, Row, LOWER, OBJECTIVE, UPPER};
use crate::lp::exact::ExactProgram;
use crate::lp::{Columns, FloatRow, Lp, Multipliers, Scaling};

/// Costs can be so large that the objective's own coefficient would be no float beside them.
const LEAST_OBJECTIVE_COEFFICIENT: f64 = 1e-200;

impl FloatRow for Row {
    fn terms(&self) -> impl ExactSizeIterator<Item = (usize, f64)> {
        self.floats.iter().copied()
    }

    fn sides(&self) -> [f64; 2] {
        self.float_sides
    }
}

impl ExactProgram for Facts {
    fn objective(&self) -> usize {
        self.objective
    }

    fn terms(&self, row: usize) -> &[(usize, IBig)] {
        &self.rows[row].terms
    }

    fn sides(&self, row: usize) -> &[Option<IBig>; 2] {
        &self.rows[row].sides
    }

    fn costs(&self) -> impl Iterator<Item = (usize, IBig)> {
        Facts::costs(self).filter(|_| !self.ignores_objective)
    }
}

impl Facts {
    /// `ranges` is by column. The objective is a column only if its row is among `rows`. The simplex's values, and
    /// so its tolerances, are in about `unit` times their usual unit.
    pub fn lp(&self, ranges: &[[f64; 2]], rows: &[usize], unit: f64) -> Lp {
        let fixed_value = |(column, range): (usize, &[f64; 2])| match column {
            OBJECTIVE => (!rows.contains(&self.objective)).then_some(0.0),
            _ if self.is_eliminated(column) => Some(0.0),
            _ => (range[LOWER] == range[UPPER]).then_some(range[LOWER]),
        };
        let mut columns = Columns::new(ranges.iter().enumerate().map(fixed_value));
        let terms: Vec<&[(usize, f64)]> = rows.iter().map(|&row| &self.rows[row].floats[..]).collect();
        columns.scale(&terms, |column| self.kinds[column] == Kind::Integer, unit);
        let (costs, constant) = self.float_objective();
        let mut lp = Lp::new(columns, Scaling::Geometric, &costs, constant);
        rows.iter().for_each(|&row| lp.add_row(row, &*self.rows[row]));
        ranges.iter().enumerate().for_each(|(column, &range)| lp.set_range(column, range));
        lp
    }

    /// That of the objective's column in its row.
    fn objective_coefficient(&self) -> f64 {
        self.rows[self.objective].floats[0].1.max(LEAST_OBJECTIVE_COEFFICIENT)
    }

    /// The costs and the constant.
    fn float_objective(&self) -> (Vec<(usize, f64)>, f64) {
        let (definition, own) = (&self.rows[self.objective], self.objective_coefficient());
        let terms = definition.floats[1..].iter().filter(|_| !self.ignores_objective);
        (terms.map(|&(column, value)| (column, -value / own)).collect(), definition.float_sides[LOWER] / own)
    }

    pub fn restore_objective(&self, lp: &mut Lp) {
        let (costs, constant) = self.float_objective();
        lp.set_objective(&costs, constant);
    }

    /// With the objective's own row.
    pub fn duals_of(&self, lp: &mut Lp) -> Multipliers {
        self.with_objective(lp.true_duals())
    }

    pub fn with_objective(&self, duals: Multipliers) -> Multipliers {
        let duals = duals.into_iter().map(|(row, dual)| (row, dual * self.objective_coefficient()));
        duals.chain([(self.objective, 1.0)]).collect()
    }
}
