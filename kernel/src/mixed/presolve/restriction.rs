//! A smaller model, without the columns that are fixed, and the way back from it. Nothing in it is logged.

use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::mixed::facts::{only_value, Bound, Condition, Facts, Row, OBJECTIVE};
use crate::mixed::numbers::Total;
use crate::proof::Log;

pub struct Restriction {
    /// For each of its columns, the whole model's.
    pub kept: Vec<usize>,
    /// By the whole model's column.
    fixed: Vec<Option<RBig>>,
}

impl Restriction {
    /// The model within these `ranges` of integers.
    pub fn of(whole: &Facts, ranges: &[(usize, [IBig; 2])]) -> (Facts, Restriction) {
        let mut bounds = whole.bounds.clone();
        for (column, ends) in ranges {
            bounds[*column] = ends.clone().map(|end| Some(RBig::from(end).into()));
        }
        Restriction::within(whole, bounds, |_| true)
    }

    /// The rows that have no open column but these, which are in order. The others count as 0.
    pub fn to_columns(whole: &Facts, columns: &[usize]) -> (Facts, Restriction) {
        let is_left_out = |column: usize| {
            column != OBJECTIVE && !whole.is_fixed(column) && columns.binary_search(&column).is_err()
        };
        let mut bounds = whole.bounds.clone();
        // The cutoff is on all costs.
        bounds[OBJECTIVE] = [None, None];
        for column in (0..bounds.len()).filter(|&column| is_left_out(column)) {
            bounds[column] = [Some(RBig::ZERO.into()), Some(RBig::ZERO.into())];
        }
        Restriction::within(whole, bounds, |row| !row.terms.iter().any(|term| is_left_out(term.0)))
    }

    fn within(
        whole: &Facts,
        bounds: Vec<[Option<Bound>; 2]>,
        has: impl Fn(&Row) -> bool,
    ) -> (Facts, Restriction) {
        let fixed: Vec<Option<RBig>> = bounds.iter().map(|bounds| only_value(bounds).cloned()).collect();
        let kept = (0..fixed.len())
            .filter(|&column| fixed[column].is_none() && !whole.is_eliminated(column))
            .collect();
        let restriction = Restriction { kept, fixed };
        let names = whole.defining.iter().chain(&whole.conditional).filter(|&&row| has(&whole.rows[row]));
        let rows = [&whole.objective]
            .into_iter()
            .chain(names)
            .filter_map(|&row| restriction.reduced(&whole.rows[row]));
        let kinds = restriction.kept.iter().map(|&column| whole.kinds[column]).collect();
        let mut facts = Facts::new(Log::unlogged(), rows.collect(), kinds);
        facts.bounds = restriction.kept.iter().map(|&column| bounds[column].clone()).collect();
        facts.is_restriction = true;
        facts.ignores_objective = whole.ignores_objective;
        facts.ticks = 50 * whole.size() as u64;
        (facts, restriction)
    }

    fn place_of(&self, column: usize) -> usize {
        self.kept.partition_point(|&other| other < column)
    }

    /// None if it is switched off.
    fn reduced(&self, row: &Row) -> Option<Row> {
        let mut condition = row.condition;
        if let Some(Condition { switch, value }) = condition.take() {
            match &self.fixed[switch] {
                Some(fixed) => (fixed.is_zero() != value).then_some(())?,
                None => condition = Some(Condition { switch: self.place_of(switch), value }),
            }
        }
        let (mut constant, mut terms) = (Total::default(), Vec::new());
        for (column, coefficient) in &row.terms {
            match &self.fixed[*column] {
                Some(value) => constant.add(coefficient, value),
                None => terms.push((self.place_of(*column), coefficient.clone().into())),
            }
        }
        let constant = constant.value();
        let sides = row.sides.clone().map(|side| side.map(|end| RBig::from(end) - &constant));
        Some(Row { condition, ..Row::cleared(&terms, sides) })
    }

    /// One of its points as the whole model's, but for the columns that are eliminated there.
    pub fn extend(self, values: &[RBig]) -> Vec<RBig> {
        let mut point: Vec<RBig> = self.fixed.into_iter().map(Option::unwrap_or_default).collect();
        self.kept.into_iter().zip(values).for_each(|(column, value)| point[column] = value.clone());
        point
    }
}
