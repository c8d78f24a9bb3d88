//! Model rotation, after Belov and Marques-Silva (2011), for linear rows and bounds.
//!
//! A point that violates just one row or bound of a conflict shows that the conflict needs that one. Moving one
//! column so far as to mend it often breaks just one other, which is then needed too, with no solve.

use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::{summing, Model, Range};

use super::parts::{indicator_columns, Support};
use crate::base::stop::Stop;

#[derive(Clone, Copy)]
enum Member {
    Row(usize),
    /// Numbered as in a `Support`.
    Bound(usize),
}

/// A member that the point alone violates, on the path of the search.
struct Visit {
    culprit: Member,
    /// How many of its columns have been tried.
    tried: usize,
    /// The column and the step that led here.
    arrival: Option<(usize, Rational)>,
}

struct Rotation<'a> {
    model: &'a Model,
    values: Vec<Rational>,
    activities: Vec<Rational>,
    /// By column: the rows that apply, with its coefficients. Indicators never move, so these stay the same.
    entries: Vec<Vec<(usize, &'a Rational)>>,
    is_indicator: Vec<bool>,
}

/// Rows and bounds without each of which there is a solution. It finds none unless the point violates just
/// one of the `candidates`. What else it violates is taken to be within the tolerance until a move touches it.
/// Preconditions: the model is tidy, the integers are whole, and there is a value for each column.
pub fn rotate(model: &Model, values: Vec<Rational>, candidates: &Support, stop: &Stop) -> Support {
    let mut rotation = Rotation::new(model, values);
    let rows = candidates.rows.iter().map(|&row| Member::Row(row));
    let candidates = rows.chain(candidates.bounds.iter().map(|&bound| Member::Bound(bound)));
    let violated: Vec<Member> = candidates.filter(|&member| rotation.miss(member).is_some()).collect();
    let [culprit] = violated[..] else { return Support::default() };
    let (mut needed_rows, mut needed_bounds) =
        (vec![false; model.rows.len()], vec![false; 2 * model.columns.len()]);
    let mut is_new = |member| match member {
        Member::Row(row) => !std::mem::replace(&mut needed_rows[row], true),
        Member::Bound(bound) => !std::mem::replace(&mut needed_bounds[bound], true),
    };
    is_new(culprit);
    let mut path = vec![Visit { culprit, tried: 0, arrival: None }];
    while let Some(visit) = path.last_mut().filter(|_| !stop.is_set()) {
        let Some((column, step)) = rotation.mending(visit.culprit, visit.tried) else {
            if let Some((column, step)) = path.pop().and_then(|visit| visit.arrival) {
                rotation.shift(column, &-&step);
            }
            continue;
        };
        visit.tried += 1;
        if let Some(culprit) = rotation.only_broken_by(column, &step).filter(|&member| is_new(member)) {
            rotation.shift(column, &step);
            path.push(Visit { culprit, tried: 0, arrival: Some((column, step)) });
        }
    }
    let marked = |marks: Vec<bool>| (0..marks.len()).filter(|&index| marks[index]).collect();
    Support { rows: marked(needed_rows), bounds: marked(needed_bounds) }
}

impl<'a> Rotation<'a> {
    fn new(model: &'a Model, values: Vec<Rational>) -> Rotation<'a> {
        let applies = model.applying_rows(&values);
        let mut entries = vec![Vec::new(); values.len()];
        for (index, row) in model.rows.iter().enumerate().filter(|(index, _)| applies[*index]) {
            row.terms.iter().for_each(|term| entries[term.1 as usize].push((index, &term.0)));
        }
        let activities = model.rows.iter().map(|row| &row.terms).map(summing(&values)).collect();
        Rotation { model, values, activities, entries, is_indicator: indicator_columns(model) }
    }

    /// What its activity or value lacks, with the sign of the move that mends it. None if it holds.
    fn miss(&self, member: Member) -> Option<Rational> {
        match member {
            Member::Row(row) => miss(&self.model.rows[row].range, &self.activities[row]),
            Member::Bound(bound) => miss(&self.model.columns[bound / 2].range, &self.values[bound / 2])
                .filter(|step| step.is_negative() == (bound % 2 == 1)),
        }
    }

    /// The culprit's column at this place, and its shortest step that reaches the violated side.
    fn mending(&self, culprit: Member, place: usize) -> Option<(usize, Rational)> {
        let miss = self.miss(culprit)?;
        let (column, step) = match culprit {
            Member::Row(row) => {
                let (coefficient, column) = self.model.rows[row].terms.get(place)?;
                (*column as usize, miss.over(coefficient))
            }
            Member::Bound(bound) => (place == 0).then_some((bound / 2, miss))?,
        };
        if !self.model.columns[column].is_integer {
            return Some((column, step));
        }
        Some((column, if step.is_negative() { step.floor() } else { step.ceiling() }.into()))
    }

    /// The row or bound of this column that the step leaves violated, if there is just one.
    fn only_broken_by(&self, column: usize, step: &Rational) -> Option<Member> {
        if self.is_indicator[column] {
            return None;
        }
        let (range, value) = (&self.model.columns[column].range, &self.values[column] + step);
        let is_past = [
            range.lower.as_ref().is_some_and(|lower| value < *lower),
            range.upper.as_ref().is_some_and(|upper| value > *upper),
        ];
        let bounds = (0..2).filter(|&side| is_past[side]).map(|side| Member::Bound(2 * column + side));
        let rows = self.entries[column].iter().filter_map(|&(row, coefficient)| {
            let activity = &self.activities[row] + &(coefficient * step);
            self.model.rows[row].range.distance(&activity).map(|_| Member::Row(row))
        });
        let mut broken = bounds.chain(rows);
        broken.next().filter(|_| broken.next().is_none())
    }

    fn shift(&mut self, column: usize, step: &Rational) {
        self.values[column] = &self.values[column] + step;
        for &(row, coefficient) in &self.entries[column] {
            self.activities[row] = &self.activities[row] + &(coefficient * step);
        }
    }
}

fn miss(range: &Range, value: &Rational) -> Option<Rational> {
    let below = range.lower.as_ref().filter(|&lower| value < lower);
    below.or(range.upper.as_ref().filter(|&upper| value > upper)).map(|end| end - value)
}
