//! A smaller model, without the columns that are fixed, and the way back from it. Nothing in it is logged.

use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::mixed::facts::{only_value, Facts, Row, OBJECTIVE};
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
        let fixed: Vec<Option<RBig>> = bounds.iter().map(|bounds| only_value(bounds).cloned()).collect();
        let kept = (0..fixed.len()).filter(|&column| fixed[column].is_none()).collect();
        let restriction = Restriction { kept, fixed };
        let rows =
            [OBJECTIVE].iter().chain(&whole.defining).map(|&row| restriction.reduced(&whole.rows[row]));
        let kinds = restriction.kept.iter().map(|&column| whole.kinds[column]).collect();
        let mut facts = Facts::new(Log::unlogged(), rows.collect(), kinds);
        facts.bounds = restriction.kept.iter().map(|&column| bounds[column].clone()).collect();
        facts.ignores_objective = whole.ignores_objective;
        facts.ticks = 50 * whole.size() as u64;
        (facts, restriction)
    }

    fn reduced(&self, row: &Row) -> Row {
        let (mut constant, mut terms) = (Total::default(), Vec::new());
        for (column, coefficient) in &row.terms {
            match &self.fixed[*column] {
                Some(value) => constant.add(coefficient, value),
                None => terms
                    .push((self.kept.partition_point(|other| other < column), coefficient.clone().into())),
            }
        }
        let constant = constant.value();
        Row::cleared(&terms, row.sides.clone().map(|side| side.map(|end| RBig::from(end) - &constant)))
    }

    /// One of its points as the whole model's.
    pub fn extend(self, values: &[RBig]) -> Vec<RBig> {
        let mut point: Vec<RBig> = self.fixed.into_iter().map(Option::unwrap_or_default).collect();
        self.kept.into_iter().zip(values).for_each(|(column, value)| point[column] = value.clone());
        point
    }
}
