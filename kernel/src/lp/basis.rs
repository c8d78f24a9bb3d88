//! The basis under the caller's names: its tableau, and saving it for later or for another LP.

use super::{Lp, Multipliers};

/// A column, or a row's activity.
#[derive(Clone, Copy)]
pub enum Line {
    Column(usize),
    Row(usize),
}

/// A line in four bytes, since each open node keeps a basis.
#[derive(Clone, Copy)]
struct Packed(u32);

impl Packed {
    fn new(line: Line) -> Packed {
        match line {
            Line::Column(name) => Packed(2 * name as u32),
            Line::Row(name) => Packed(2 * name as u32 + 1),
        }
    }

    fn line(self) -> Line {
        [Line::Column, Line::Row][self.0 as usize % 2](self.0 as usize / 2)
    }
}

/// A row that it does not have is basic, and such a column is at its lower bound.
#[derive(Default)]
pub struct SavedBasis {
    /// With their steepest-edge weights.
    basic: Vec<(Packed, f32)>,
    at_lower: Vec<Packed>,
    at_upper: Vec<Packed>,
}

impl SavedBasis {
    pub fn tight_rows(&self) -> impl Iterator<Item = usize> + '_ {
        self.at_lower.iter().chain(&self.at_upper).filter_map(|packed| match packed.line() {
            Line::Row(name) => Some(name),
            Line::Column(_) => None,
        })
    }
}

impl Lp {
    /// In the order of the simplex's variables.
    pub(super) fn lines(&self) -> impl Iterator<Item = Line> + '_ {
        let columns = self.columns.names.iter().map(|&name| Line::Column(name));
        columns.chain(self.rows.names.iter().map(|&name| Line::Row(name)))
    }

    /// The simplex's variable for a line, and its unit.
    fn variable(&self, line: Line) -> Option<(usize, f64)> {
        match line {
            Line::Column(name) => self.columns.place(name).map(|place| (place, self.columns.scales[place])),
            Line::Row(name) => {
                Some((self.columns.names.len() + self.rows.place(name)?, self.rows.scale(name)))
            }
        }
    }

    /// The squared length of a line's `tableau_row`, roughly. None unless it is basic.
    pub fn edge_weight(&self, line: Line) -> Option<f64> {
        let (variable, unit) = self.variable(line)?;
        self.simplex.is_basic(variable).then(|| unit * unit * self.simplex.edge_weight(variable))
    }

    /// The multipliers that give a basic line's row of the tableau, with a coefficient of 1 for that line.
    pub fn tableau_row(&mut self, line: Line) -> Multipliers {
        let (variable, unit) = self.variable(line).expect("the line is basic");
        let multipliers = self.simplex.tableau_multipliers(variable);
        self.unscaled(multipliers, unit)
    }

    pub fn save_basis(&self) -> SavedBasis {
        let mut saved =
            SavedBasis { basic: Vec::with_capacity(self.rows.names.len()), ..SavedBasis::default() };
        for (variable, line) in self.lines().enumerate() {
            if self.simplex.is_basic(variable) {
                saved.basic.push((Packed::new(line), self.simplex.edge_weight(variable) as f32));
            } else if self.simplex.is_at_upper(variable) {
                saved.at_upper.push(Packed::new(line));
            } else if matches!(line, Line::Row(_)) {
                saved.at_lower.push(Packed::new(line));
            }
        }
        saved
    }

    /// Lines that this LP lacks are passed over, and the next factorisation mends the rest.
    pub fn load_basis(&mut self, basis: &SavedBasis) {
        self.load_basis_as(basis, Some, f64::from);
    }

    fn load_basis_as(
        &mut self,
        basis: &SavedBasis,
        renamed: impl Fn(Line) -> Option<Line>,
        weight: fn(f32) -> f64,
    ) {
        let first_row = self.columns.names.len();
        for variable in 0..first_row + self.rows.names.len() {
            self.simplex.suggest(variable, variable >= first_row, false, 1.0);
        }
        let basic = basis.basic.iter().map(|&(packed, saved)| (packed, true, false, weight(saved)));
        let at_lower = basis.at_lower.iter().map(|&packed| (packed, false, false, 1.0));
        let at_upper = basis.at_upper.iter().map(|&packed| (packed, false, true, 1.0));
        for (packed, is_basic, is_at_upper, weight) in basic.chain(at_lower).chain(at_upper) {
            if let Some((variable, _)) = renamed(packed.line()).and_then(|line| self.variable(line)) {
                self.simplex.suggest(variable, is_basic, is_at_upper, weight);
            }
        }
    }

    /// Starts where another LP ended, whose lines may have other names here, or none. Of rows that become one,
    /// a tight one decides. Its objective is `cost_ratio` times as large here.
    pub fn resume(&mut self, other: &Lp, renamed: impl Fn(Line) -> Option<Line>, cost_ratio: f64) {
        // The weights are of another matrix.
        self.load_basis_as(&other.save_basis(), &renamed, |_| 1.0);
        if !other.is_first_order {
            return;
        }
        let mut values = vec![0.0; self.columns.names.len() + self.rows.names.len()];
        let variable = |line| self.variable(renamed(line)?);
        for &column in other.columns() {
            if let Some((place, unit)) = variable(Line::Column(column)) {
                values[place] = other.point[column] / unit;
            }
        }
        for (row, dual) in other.duals().into_iter().filter(|dual| (dual.1 * cost_ratio).is_finite()) {
            if let Some((place, unit)) = variable(Line::Row(row)) {
                values[place] += dual * cost_ratio * unit * self.cost_scale;
            }
        }
        self.first_order.duals = values.split_off(self.columns.names.len());
        self.first_order.point = values;
        self.is_first_order = true;
    }
}
