//! Which columns the simplex has, and the units in which it has them, the rows and the costs.

const GEOMETRIC_PASSES: usize = 4;
/// Smaller entries, as a share of their line's largest, would pull its scale too far.
const LEAST_COUNTED_SHARE: f64 = 1e-8;
/// The simplex's tolerances are absolute, so a column's unit stays within this factor of its own.
const LARGEST_COLUMN_SCALE: f64 = 1e4;
const LARGEST_WHOLE_COST: f64 = 1e4;
const LARGEST_GEOMETRIC_COST: f64 = 1e7;

#[derive(Clone, Copy, Default)]
pub enum Scaling {
    /// For whole numbers over 0-1 columns: a row's largest entry is 1, and costs only come down to a limit. So the
    /// objective's step, and a perturbation that is far smaller, stay above the simplex's tolerance.
    Largest,
    /// Entries and costs lie around 1, by powers of two, which round nothing.
    #[default]
    Geometric,
}

fn power_of_two(value: f64) -> f64 {
    if value.is_normal() {
        value.log2().round().exp2()
    } else {
        1.0
    }
}

/// The least and the largest size among some values that are not 0.
#[derive(Clone, Copy)]
struct Span(f64, f64);

impl Span {
    const EMPTY: Span = Span(f64::INFINITY, 0.0);

    fn with(self, value: f64) -> Span {
        if value == 0.0 {
            self
        } else {
            Span(self.0.min(value.abs()), self.1.max(value.abs()))
        }
    }

    /// Their geometric mean, or 1 if there are none.
    fn middle(self) -> f64 {
        let Span(least, largest) = self;
        if largest > 0.0 {
            (least.max(LEAST_COUNTED_SHARE * largest) * largest).sqrt()
        } else {
            1.0
        }
    }
}

fn middle(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(Span::EMPTY, Span::with).middle()
}

impl Scaling {
    /// What a row with these entries is divided by.
    pub(super) fn of_row(self, entries: impl Iterator<Item = f64>) -> f64 {
        match self {
            Scaling::Largest => entries.map(f64::abs).reduce(f64::max).unwrap_or(1.0),
            Scaling::Geometric => power_of_two(middle(entries)),
        }
    }

    /// What the costs are multiplied by.
    pub(super) fn of_costs(self, costs: &[f64]) -> f64 {
        let sizes = || costs.iter().filter(|&&cost| cost != 0.0).map(|cost| cost.abs());
        let largest = sizes().fold(0.0, f64::max);
        match self {
            Scaling::Largest => (LARGEST_WHOLE_COST / largest).min(1.0),
            Scaling::Geometric => {
                let mean = (sizes().map(f64::ln).sum::<f64>() / sizes().count().max(1) as f64).exp();
                1.0 / power_of_two(mean.max(largest / LARGEST_GEOMETRIC_COST))
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Column {
    At(usize),
    /// Left out of the simplex, at this value.
    Fixed(f64),
}

#[derive(Default)]
pub struct Columns {
    by_name: Vec<Column>,
    /// By place in the simplex.
    pub(super) names: Vec<usize>,
    pub(super) scales: Vec<f64>,
}

impl Columns {
    /// Takes each column's value, if it is to be left out at that.
    pub fn new(fixed_values: impl Iterator<Item = Option<f64>>) -> Columns {
        let mut columns = Columns::default();
        for (name, value) in fixed_values.enumerate() {
            columns.by_name.push(value.map_or(Column::At(columns.names.len()), Column::Fixed));
            columns.names.extend(value.is_none().then_some(name));
        }
        columns.scales = vec![1.0; columns.names.len()];
        columns
    }

    /// Geometric scaling for these rows. Integers keep their units, which the tolerances are meant for. Then all
    /// units, and so the tolerances, are multiplied by about `unit`.
    pub fn scale(&mut self, rows: &[&[(usize, f64)]], is_integer: impl Fn(usize) -> bool, unit: f64) {
        for _ in 0..GEOMETRIC_PASSES {
            let mut by_place = vec![Span::EMPTY; self.names.len()];
            for row in rows {
                let scale = middle(self.entries(row.iter().copied()).map(|entry| entry.1));
                self.entries(row.iter().copied())
                    .for_each(|(place, value)| by_place[place] = by_place[place].with(value / scale));
            }
            for (place, span) in by_place.into_iter().enumerate() {
                if !is_integer(self.names[place]) {
                    let scale = self.scales[place] / span.middle();
                    self.scales[place] =
                        power_of_two(scale.clamp(1.0 / LARGEST_COLUMN_SCALE, LARGEST_COLUMN_SCALE));
                }
            }
        }
        self.scales.iter_mut().for_each(|scale| *scale *= power_of_two(unit));
    }

    #[inline]
    pub(super) fn place(&self, column: usize) -> Option<usize> {
        match *self.by_name.get(column)? {
            Column::At(place) => Some(place),
            Column::Fixed(_) => None,
        }
    }

    /// 0 for a column that the simplex has.
    fn fixed_value(&self, column: usize) -> f64 {
        match self.by_name[column] {
            Column::At(_) => 0.0,
            Column::Fixed(value) => value,
        }
    }

    pub(super) fn fixed_values(&self) -> Vec<f64> {
        (0..self.by_name.len()).map(|column| self.fixed_value(column)).collect()
    }

    pub(super) fn fixed_activity(&self, terms: impl Iterator<Item = (usize, f64)>) -> f64 {
        terms.map(|(column, value)| value * self.fixed_value(column)).sum()
    }

    /// The terms over the simplex's columns, by place and in their units.
    pub(super) fn entries<T>(&self, terms: T) -> impl Iterator<Item = (usize, f64)> + use<'_, T>
    where
        T: Iterator<Item = (usize, f64)>,
    {
        let nonzero = terms.filter(|term| term.1 != 0.0);
        nonzero
            .filter_map(|(column, value)| self.place(column).map(|place| (place, value * self.scales[place])))
    }
}
