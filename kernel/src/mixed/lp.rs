//! A scaled floating-point view of some of the facts' rows, without the columns that are fixed.

use super::exact::simplex::{Basis, Place};
use super::facts::{Facts, Kind, INFINITE, LOWER, OBJECTIVE, UPPER};
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::simplex::{Simplex, Status};

const SCALING_PASSES: usize = 4;
/// A bound this large is left out: at such a bound the simplex would lose most of its digits.
const LARGE_BOUND: f64 = 1e9;
/// Costs are scaled to a geometric mean of 1, unless the largest would pass this.
const LARGEST_COST: f64 = 1e7;
/// So many times the objective's tolerance is beyond any noise.
const CLEAR_RATIO: f64 = 1e3;

/// It numbers the facts' columns, and then its rows.
pub struct SavedBasis {
    /// Two bits for each: whether it is a basic column or a tight row, and whether it is at its upper end.
    words: Vec<u64>,
    /// The steepest-edge weights of the basic ones, by first bit.
    weights: Vec<(u32, f32)>,
}

impl SavedBasis {
    fn has(&self, bit: usize) -> bool {
        self.words.get(bit / 64).is_some_and(|word| word >> (bit % 64) & 1 == 1)
    }

    fn set(&mut self, bit: usize, is_in_kernel: bool, is_at_upper: bool) {
        let pair = u64::from(is_in_kernel) | u64::from(is_at_upper) << 1;
        if pair != 0 {
            self.words.resize(self.words.len().max(bit / 64 + 1), 0);
            self.words[bit / 64] |= pair << (bit % 64);
        }
    }
}

#[derive(Default)]
pub struct Lp {
    pub simplex: Simplex,
    /// By place in the simplex: the facts' column or row, and its scale.
    pub columns: Vec<usize>,
    pub rows: Vec<usize>,
    column_scales: Vec<f64>,
    row_scales: Vec<f64>,
    /// By the facts' column.
    places: Vec<Option<usize>>,
    /// By the facts' column: the last solve's point, with the fixed values.
    pub point: Vec<f64>,
    /// The objective is `(simplex's / cost_scale + offset) * unit`.
    cost_scale: f64,
    offset: f64,
    unit: f64,
    /// The ranges that the simplex has, by place.
    ranges: Vec<[f64; 2]>,
}

fn power_of_two(value: f64) -> f64 {
    if value.is_normal() {
        value.log2().round().clamp(-60.0, 60.0).exp2()
    } else {
        1.0
    }
}

/// The geometric mean of the least and the largest size, or 1 if there are none.
fn middle(sizes: impl Iterator<Item = f64>) -> f64 {
    let (least, largest) = sizes
        .filter(|&size| size > 0.0)
        .fold((f64::INFINITY, 0.0_f64), |(least, largest), size| (least.min(size), largest.max(size)));
    if largest > 0.0 {
        (least.max(1e-8 * largest) * largest).sqrt()
    } else {
        1.0
    }
}

impl Lp {
    /// `ranges` is by the facts' column. The objective is a column only if its row is among `rows`.
    pub fn new(facts: &Facts, ranges: &[[f64; 2]], rows: &[usize]) -> Lp {
        Lp::in_unit(facts, ranges, rows, 1.0)
    }

    /// With the simplex's values, and so its tolerances, in about this multiple of their usual unit.
    pub fn in_unit(facts: &Facts, ranges: &[[f64; 2]], rows: &[usize], unit: f64) -> Lp {
        let is_open = |&column: &usize| {
            if column == OBJECTIVE {
                rows.contains(&OBJECTIVE)
            } else {
                ranges[column][LOWER] != ranges[column][UPPER]
            }
        };
        let columns: Vec<usize> = (0..facts.column_count()).filter(is_open).collect();
        let mut lp = Lp {
            places: vec![None; facts.column_count()],
            column_scales: vec![1.0; columns.len()],
            ..Lp::default()
        };
        columns.iter().enumerate().for_each(|(place, &column)| lp.places[column] = Some(place));
        lp.point = (0..ranges.len())
            .map(|column| if column == OBJECTIVE || is_open(&column) { 0.0 } else { ranges[column][LOWER] })
            .collect();
        lp.ranges = vec![[f64::NAN; 2]; columns.len()];
        lp.columns = columns;
        lp.scale_columns(facts, rows);
        lp.column_scales.iter_mut().for_each(|scale| *scale *= power_of_two(unit));
        let costs = lp.scale_costs(facts);
        lp.simplex = Simplex::new(costs);
        rows.iter().for_each(|&row| lp.add_row(facts, row));
        (0..ranges.len()).for_each(|column| lp.set_range(column, ranges[column]));
        lp
    }

    /// A row's terms over the simplex's columns, before the row is scaled.
    fn entries<'a>(&'a self, facts: &'a Facts, row: usize) -> impl Iterator<Item = (usize, f64)> + 'a {
        let floats = facts.rows[row].floats.iter().filter(|term| term.1 != 0.0);
        floats.filter_map(|&(column, value)| {
            self.places[column].map(|place| (place, value * self.column_scales[place]))
        })
    }

    /// Geometric scaling. Integers keep their units, which the tolerances are meant for.
    fn scale_columns(&mut self, facts: &Facts, rows: &[usize]) {
        for _ in 0..SCALING_PASSES {
            let mut sizes = vec![Vec::new(); self.columns.len()];
            for &row in rows {
                let scale = middle(self.entries(facts, row).map(|entry| entry.1.abs()));
                self.entries(facts, row).for_each(|(place, value)| sizes[place].push(value.abs() / scale));
            }
            for (place, sizes) in sizes.into_iter().enumerate() {
                if facts.kinds[self.columns[place]] != Kind::Integer {
                    let scale = self.column_scales[place] / middle(sizes.into_iter());
                    self.column_scales[place] = power_of_two(scale.clamp(1e-4, 1e4));
                }
            }
        }
    }

    fn scale_costs(&mut self, facts: &Facts) -> Vec<f64> {
        let definition = &facts.rows[OBJECTIVE];
        let mut costs = vec![0.0; self.columns.len()];
        for (place, value) in self.entries(facts, OBJECTIVE).filter(|_| !facts.ignores_objective) {
            costs[place] = if self.columns[place] == OBJECTIVE { 0.0 } else { -value };
        }
        let sizes: Vec<f64> = costs.iter().filter(|&&cost| cost != 0.0).map(|cost| cost.abs()).collect();
        let mean = (sizes.iter().map(|size| size.ln()).sum::<f64>() / sizes.len().max(1) as f64).exp();
        self.cost_scale =
            1.0 / power_of_two(sizes.iter().fold(mean, |scale, size| scale.max(size / LARGEST_COST)));
        self.offset = definition.float_sides[LOWER] - self.fixed_activity(facts, OBJECTIVE);
        self.unit = 1.0 / definition.floats[0].1.max(1e-200);
        costs.iter().map(|cost| cost * self.cost_scale).collect()
    }

    fn fixed_activity(&self, facts: &Facts, row: usize) -> f64 {
        let fixed = facts.rows[row].floats.iter().filter(|term| self.places[term.0].is_none());
        fixed.map(|&(column, value)| value * self.point[column]).sum()
    }

    pub fn add_row(&mut self, facts: &Facts, row: usize) {
        let scale = 1.0 / power_of_two(middle(self.entries(facts, row).map(|entry| entry.1.abs())));
        let entries = self.entries(facts, row).map(|(place, value)| (place as u32, value * scale)).collect();
        let fixed = self.fixed_activity(facts, row);
        let [lower, upper] = facts.rows[row].float_sides.map(|side| (side - fixed) * scale);
        self.simplex.add_row(entries, lower, upper);
        self.rows.push(row);
        self.row_scales.push(scale);
    }

    pub fn is_slack(&self, place: usize) -> bool {
        self.simplex.is_basic(self.columns.len() + place)
    }

    /// Takes out the slack rows that `unwanted` picks.
    pub fn remove_rows(&mut self, mut unwanted: impl FnMut(usize) -> bool) {
        let keep: Vec<bool> = self
            .rows
            .iter()
            .enumerate()
            .map(|(place, &row)| !(self.is_slack(place) && unwanted(row)))
            .collect();
        if keep.contains(&false) {
            self.simplex.retain_rows(&keep);
            let kept = self
                .rows
                .iter()
                .copied()
                .zip(self.row_scales.iter().copied())
                .zip(keep)
                .filter(|entry| entry.1);
            (self.rows, self.row_scales) = kept.map(|entry| entry.0).unzip();
        }
    }

    pub fn place(&self, column: usize) -> Option<usize> {
        self.places[column]
    }

    /// 0 for a column that is fixed.
    pub fn scale_of(&self, column: usize) -> f64 {
        self.places[column].map_or(0.0, |place| self.column_scales[place])
    }

    pub fn set_range(&mut self, column: usize, range: [f64; 2]) {
        let Some(place) = self.places[column].filter(|&place| self.ranges[place] != range) else { return };
        self.ranges[place] = range;
        self.try_range(column, range);
    }

    /// The same in a trial, which the simplex takes back.
    pub fn try_range(&mut self, column: usize, range: [f64; 2]) {
        let Some(place) = self.places[column] else { return };
        let end = |side: usize| {
            let is_large = range[side] * INFINITE[side].signum() > LARGE_BOUND
                && range[LOWER] < range[UPPER] - LARGE_BOUND;
            if is_large {
                INFINITE[side]
            } else {
                range[side] / self.column_scales[place]
            }
        };
        self.simplex.set_bounds(place, end(LOWER), end(UPPER));
    }

    /// Makes it minimise another sum, of the facts' columns. `restore_costs` ends that.
    pub fn set_costs(&mut self, costs: &[(usize, f64)]) {
        let mut scaled = vec![0.0; self.columns.len()];
        for &(column, cost) in costs {
            self.places[column]
                .into_iter()
                .for_each(|place| scaled[place] += cost * self.column_scales[place]);
        }
        self.simplex.set_costs(scaled);
    }

    pub fn restore_costs(&mut self, facts: &Facts) {
        let costs = self.scale_costs(facts);
        self.simplex.set_costs(costs);
    }

    /// An objective value as the simplex has it.
    pub fn scaled_objective(&self, value: f64) -> f64 {
        (value / self.unit - self.offset) * self.cost_scale
    }

    pub fn objective(&self) -> f64 {
        (self.simplex.objective() / self.cost_scale + self.offset) * self.unit
    }

    /// About how far `objective` can be off.
    pub fn objective_tolerance(&self) -> f64 {
        1e-9 * (self.objective().abs() + (self.simplex.objective().abs() + 1.0) / self.cost_scale * self.unit)
    }

    /// A difference in the objective that is no noise.
    pub fn clear_difference(&self) -> f64 {
        CLEAR_RATIO * self.objective_tolerance()
    }

    pub fn solve(&mut self, cutoff: f64, stop: &Stop) -> Status {
        self.solve_for(cutoff, u64::MAX, stop)
    }

    /// After so many ticks it pauses, and the next solve goes on there.
    pub fn solve_for(&mut self, cutoff: f64, ticks: u64, stop: &Stop) -> Status {
        let lines = (self.rows.len() + self.columns.len()) as u64;
        self.solve_within(cutoff, effort::SOLVE_PIVOTS + effort::SOLVE_PIVOTS_PER_LINE * lines, ticks, stop)
    }

    pub fn solve_within(&mut self, cutoff: f64, pivots: u64, ticks: u64, stop: &Stop) -> Status {
        let status = self.simplex.optimise(self.scaled_objective(cutoff), pivots, ticks, stop);
        for ((&column, value), scale) in
            self.columns.iter().zip(self.simplex.point()).zip(&self.column_scales)
        {
            self.point[column] = value * scale;
        }
        status
    }

    pub fn ticks(&self) -> u64 {
        self.simplex.ticks()
    }

    /// The simplex's multipliers as those of the facts' rows.
    pub fn unscaled(&self, multipliers: Vec<(usize, f64)>, factor: f64) -> Vec<(usize, f64)> {
        multipliers
            .into_iter()
            .map(|(place, value)| (self.rows[place], value * self.row_scales[place] * factor))
            .collect()
    }

    /// With the objective's own row.
    pub fn duals(&mut self) -> Vec<(usize, f64)> {
        let duals = self.simplex.true_duals();
        let mut duals = self.unscaled(duals, 1.0 / self.cost_scale);
        duals.push((OBJECTIVE, 1.0));
        duals
    }

    pub fn ray(&self) -> Vec<(usize, f64)> {
        self.unscaled(self.simplex.ray(), 1.0)
    }

    /// In the objective's units, for each unit of the column.
    pub fn reduced_cost(&self, column: usize) -> f64 {
        self.places[column].map_or(0.0, |place| {
            self.simplex.reduced_costs()[place] / self.column_scales[place] / self.cost_scale * self.unit
        })
    }

    /// The multipliers that give a basic column's row of the tableau, with a coefficient of 1 for that
    /// column.
    pub fn tableau_row(&mut self, place: usize) -> Vec<(usize, f64)> {
        let multipliers = self.simplex.tableau_multipliers(place);
        self.unscaled(multipliers, self.column_scales[place])
    }

    /// Each variable of the simplex, with its first bit in a saved basis and whether it is a column.
    fn bits(&self) -> impl Iterator<Item = (usize, (usize, bool))> + '_ {
        let rows = self.rows.iter().map(|row| (2 * (self.places.len() + row), false));
        self.columns.iter().map(|column| (2 * column, true)).chain(rows).enumerate()
    }

    pub fn save_basis(&self) -> SavedBasis {
        let mut saved = SavedBasis { words: Vec::new(), weights: Vec::with_capacity(self.rows.len()) };
        for (variable, (bit, is_column)) in self.bits() {
            saved.set(bit, self.simplex.is_basic(variable) == is_column, self.simplex.is_at_upper(variable));
            if self.simplex.is_basic(variable) {
                saved.weights.push((bit as u32, self.simplex.edge_weight(variable) as f32));
            }
        }
        saved.weights.sort_by_key(|entry| entry.0);
        saved
    }

    /// The basis for an LP of other facts with the same columns, in which a row here may have another
    /// number, or none. Of rows that become one, a tight one decides.
    pub fn save_basis_as(&self, number_of: impl Fn(usize) -> Option<usize>) -> SavedBasis {
        let mut saved = SavedBasis { words: Vec::new(), weights: Vec::new() };
        for (variable, &column) in self.columns.iter().enumerate() {
            saved.set(2 * column, self.simplex.is_basic(variable), self.simplex.is_at_upper(variable));
        }
        for (place, &row) in self.rows.iter().enumerate().filter(|entry| !self.is_slack(entry.0)) {
            if let Some(number) = number_of(row) {
                let is_at_upper = self.simplex.is_at_upper(self.columns.len() + place);
                saved.set(2 * (self.places.len() + number), true, is_at_upper);
            }
        }
        saved
    }

    /// In the simplex's scale.
    pub fn largest_value(&self) -> f64 {
        self.simplex.point().iter().fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()))
    }

    /// By the facts' column: the size of its value as a share of the largest, both in the simplex's scale.
    /// A fixed column has no noise, and gets 1.
    pub fn shares(&self) -> Vec<f64> {
        let (point, largest) = (self.simplex.point(), self.largest_value());
        self.places.iter().map(|place| place.map_or(1.0, |place| point[place].abs() / largest)).collect()
    }

    pub fn is_tight_in(&self, basis: &SavedBasis, row: usize) -> bool {
        basis.has(2 * (self.places.len() + row))
    }

    pub fn load_basis(&mut self, basis: &SavedBasis) {
        for (variable, (bit, is_column)) in self.bits().collect::<Vec<_>>() {
            let is_basic = basis.has(bit) == is_column;
            let place =
                is_basic.then(|| basis.weights.binary_search_by_key(&(bit as u32), |entry| entry.0).ok());
            let weight = place.flatten().map_or(1.0, |place| basis.weights[place].1);
            self.simplex.set_basic(variable, is_basic);
            self.simplex.suggest(variable, basis.has(bit + 1), weight.into());
        }
    }

    pub fn exact_basis(&self) -> Basis {
        let place_of = |variable| match self.simplex.is_basic(variable) {
            true => Place::Basic,
            false => Place::At(if self.simplex.is_at_upper(variable) { UPPER } else { LOWER }),
        };
        let columns = self.places.iter().map(|place| place.map_or(Place::At(LOWER), place_of));
        let rows = (0..self.rows.len()).map(|place| place_of(self.columns.len() + place));
        Basis { rows: self.rows.clone(), places: columns.chain(rows).collect() }
    }

    /// After `Status::Infeasible`: the variable of the exact basis that is out of bounds.
    pub fn blocked_variable(&self) -> usize {
        let variable = self.simplex.blocked_variable();
        self.columns
            .get(variable)
            .copied()
            .unwrap_or_else(|| self.places.len() + variable - self.columns.len())
    }
}
