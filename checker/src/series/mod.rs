//! A claim about several solutions: the best so many, a lexicographic optimum, or a Pareto front.
//!
//! It is made of bounds and solutions in turn. Each bound is about the *question*: the model, narrowed by the
//! solutions so far. The solver drives a `Series` to know what to ask, and the checker to know what an
//! ordinary proof has to be about. `docs/series.md` has the argument that the claims follow.

mod finding;
mod narrowing;

use rustc_hash::FxHashSet;

use crate::base::formula::OBJECTIVE_LIMIT;
use crate::base::integer::Int;
use crate::base::rational::Rational;
use crate::base::readable::bounds_meet;
use crate::models::linear::{integral_columns, least_with_fixed, Criterion, Model, Row, Tolerated};
pub use finding::Established;

/// Under a tolerance, a solution's value can be below every exact solution's. So a row that holds an objective
/// to it is eased by so many times the tolerance, of the size of its continuous terms.
const EASING_TOLERANCES: i64 = 100;

#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// The best so many.
    Solutions(usize),
    Lexicographic,
    Pareto,
}

/// What is proved of the question's minimised objective.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Floor {
    #[default]
    Nothing,
    AtLeast(Rational),
    /// The question has no solution.
    Infinite,
}

struct Entry {
    /// One for each of `criteria`, as minima.
    values: Vec<Rational>,
    /// That of the objective which a result gives, as a minimum.
    headline: Rational,
    /// Whether it is shown to be as good as its aim needs.
    is_settled: bool,
}

pub struct Series {
    aim: Aim,
    /// Tidy, and with its indicator rows as such.
    model: Model,
    tolerated: Option<Tolerated>,
    /// What a solution's values are listed for.
    criteria: Vec<Criterion>,
    /// The objective that a result gives, and a bound on it.
    pub headline: Criterion,
    headline_floor: Floor,
    /// For the best solutions: the columns that tell them apart, and those that are not 0 in each so far.
    integers: Vec<u32>,
    seen: FxHashSet<Vec<(u32, Int)>>,
    /// For a front: the criterion that is minimised, and for each other one the least change of its value.
    leading: usize,
    steps: Vec<Option<Rational>>,
    floor: Floor,
    entries: Vec<Entry>,
    is_unbounded: bool,
}

/// All values that the terms take differ by multiples of this. None if they have a continuous column.
fn step_of(criterion: &Criterion, is_integral: &[bool]) -> Option<Rational> {
    let costs = || criterion.terms.iter().filter(|term| !term.0.numerator.is_zero());
    let common = costs().fold(Int::ONE, |common, term| common.lcm(&term.0.denominator));
    let divisor = costs().fold(Int::ZERO, |divisor, term| divisor.gcd(&term.0.scaled(&common)));
    costs().all(|term| is_integral[term.1 as usize]).then(|| Rational::new(divisor.max(Int::ONE), common))
}

impl Series {
    /// With its first question, or the reason why the model has no such series.
    pub fn new(model: &Model, aim: Aim, tolerance: Option<Rational>) -> Result<(Series, Model), String> {
        let mut model = model.as_written();
        model.tidy();
        match (aim, model.ranked.len()) {
            (_, count) if count > OBJECTIVE_LIMIT => {
                return Err(format!("there are over {OBJECTIVE_LIMIT} objectives"))
            }
            (Aim::Solutions(_), 0) | (Aim::Lexicographic | Aim::Pareto, 1..) => (),
            (Aim::Solutions(_), _) => return Err("the best solutions need a model with one objective".into()),
            (_, _) => return Err("the model does not have several objectives".into()),
        }
        let mut criteria: Vec<Criterion> = model.ranked.iter().map(|each| each.criterion.clone()).collect();
        criteria.extend((criteria.is_empty() && model.objective.is_some()).then(|| model.criterion()));
        let mut series = Series {
            aim,
            tolerated: tolerance.map(|tolerance| Tolerated::new(&model, tolerance)),
            headline: if aim == Aim::Pareto { criteria[0].clone() } else { model.criterion() },
            headline_floor: Floor::Nothing,
            criteria,
            integers: users_integers(&model),
            seen: FxHashSet::default(),
            leading: 0,
            steps: Vec::new(),
            floor: Floor::Nothing,
            entries: Vec::new(),
            is_unbounded: false,
            model,
        };
        let mut question = Model { ranked: Vec::new(), ..series.model.clone() };
        if aim == Aim::Pareto {
            series.choose_leading()?;
            question.aim_at(series.criteria[series.leading].clone());
        }
        Ok((series, question))
    }

    fn choose_leading(&mut self) -> Result<(), String> {
        // Under a tolerance, no equality forces a column to be whole.
        let declared = || self.model.columns.iter().map(|column| column.is_integer).collect();
        let is_integral = if self.tolerated.is_some() { declared() } else { integral_columns(&self.model) };
        self.steps = self.criteria.iter().map(|criterion| step_of(criterion, &is_integral)).collect();
        if self.steps.iter().filter(|step| step.is_none()).count() > 1 {
            return Err(
                "two objectives have continuous variables, so the front may be no list of points".into()
            );
        }
        self.leading = self.steps.iter().position(Option::is_none).unwrap_or(0);
        Ok(())
    }

    /// Precondition: it is proved of the question.
    pub fn take_floor(&mut self, floor: Floor) {
        if self.entries.is_empty() && self.leading == 0 {
            self.headline_floor = self.headline_floor.clone().max(floor.clone());
        }
        self.floor = self.floor.clone().max(floor);
    }

    /// Precondition: the question is proved to be unbounded.
    pub fn take_unbounded(&mut self) {
        // A later objective counts only among the solutions that are optimal in those before it.
        self.is_unbounded =
            self.aim != Aim::Lexicographic || self.entries.iter().all(|entry| entry.is_settled);
    }

    fn meets(&self, floor: &Floor, value: &Rational) -> bool {
        match floor {
            Floor::Nothing => false,
            Floor::AtLeast(floor) => bounds_meet(floor, value, self.tolerated.is_some()),
            Floor::Infinite => true,
        }
    }

    /// Whether a solution needs no further bound. Precondition: there is a value for each of the model's columns.
    pub fn settles(&self, question: &Model, values: &[Rational]) -> bool {
        let Some(value) = question.objective_at(values) else { return true };
        let value = if question.maximises { -&value } else { value };
        self.meets(&self.floor, &value) || self.is_best_with_its_integers(values)
    }

    /// For the best solutions: whether that shows with no bound at all.
    pub fn is_best_with_its_integers(&self, values: &[Rational]) -> bool {
        let value = &self.headline.signed(&self.headline.value_at(values));
        let is_told = |term: &(Rational, u32)| self.integers.binary_search(&term.1).is_ok();
        let by_propagation = || least_with_fixed(&self.model, &self.integers, values).as_ref() >= Some(value);
        matches!(self.aim, Aim::Solutions(_))
            && (self.headline.terms.iter().all(is_told) || self.tolerated.is_none() && by_propagation())
    }

    /// Lists a solution, and narrows the question by it.
    pub fn take_solution(&mut self, question: &mut Model, values: &[Rational]) -> Result<(), String> {
        self.judge(question, values)?;
        let minimised = |criterion: &Criterion| criterion.signed(&criterion.value_at(values));
        let entry = Entry {
            values: self.criteria.iter().map(minimised).collect(),
            headline: minimised(&self.headline),
            is_settled: self.settles(question, values),
        };
        match self.aim {
            Aim::Solutions(_) => narrowing::require_change(question, &self.integers, values),
            Aim::Lexicographic => self.go_to_next_level(question, values),
            Aim::Pareto => narrowing::require_any(question, self.rows_that_beat(&entry)),
        }
        self.entries.push(entry);
        Ok(())
    }

    fn judge(&mut self, question: &Model, values: &[Rational]) -> Result<(), String> {
        if values.len() != self.model.columns.len() {
            return Err("expected a value for each column".into());
        }
        let judged = match (self.aim, &self.tolerated) {
            (Aim::Lexicographic, Some(own)) => {
                Tolerated::new(question, own.tolerance.clone()).evaluate(values)
            }
            (Aim::Lexicographic, None) => question.evaluate(values),
            (_, Some(tolerated)) => tolerated.evaluate(values),
            (_, None) => self.model.evaluate(values),
        };
        judged.map_err(|(what, _)| format!("the solution violates {what}"))?;
        let told = self.integers.iter().map(|&column| (column, values[column as usize].numerator.clone()));
        let is_new = match self.aim {
            Aim::Solutions(most) => {
                self.entries.len() < most && self.seen.insert(told.filter(|each| !each.1.is_zero()).collect())
            }
            Aim::Lexicographic => self.entries.len() < self.model.levels().len(),
            Aim::Pareto => true,
        };
        is_new
            .then_some(())
            .ok_or("the solution is one too many, or has the integers of an earlier one".into())
    }

    fn go_to_next_level(&mut self, question: &mut Model, values: &[Rational]) {
        let levels = self.model.levels();
        let Some(next) = levels.get(self.entries.len() + 1) else { return };
        let leeway = levels[self.entries.len()].leeway_at(&question.criterion().value_at(values));
        question.rows.push(self.row_that_ties(question, values, &leeway));
        question.aim_at(next.criterion());
        self.floor = Floor::Nothing;
    }

    /// That the question's objective is as good as at these values, but for the `leeway`.
    pub fn row_that_ties(&self, question: &Model, values: &[Rational], leeway: &Rational) -> Row {
        let criterion = question.criterion();
        let mut limit = &criterion.signed(&criterion.value_at(values)) + leeway;
        if let Some(tolerated) = &self.tolerated {
            let share = &tolerated.tolerance * &Int::from(EASING_TOLERANCES).into();
            let continuous =
                criterion.terms.iter().filter(|term| !question.columns[term.1 as usize].is_integer);
            let sizes = continuous.map(|(cost, column)| (cost * &values[*column as usize]).magnitude());
            limit = &limit + &(&share * &sizes.fold(Rational::default(), |sum, size| &sum + &size));
        }
        narrowing::at_most(&criterion, &limit)
    }

    /// For a front: the criteria that the questions do not minimise, by place.
    pub fn following(&self) -> impl Iterator<Item = (usize, &Criterion)> {
        self.criteria.iter().enumerate().filter(|(place, _)| *place != self.leading)
    }

    fn rows_that_beat(&self, entry: &Entry) -> Vec<Row> {
        let beating = |(place, criterion): (usize, &Criterion)| {
            let step = self.steps[place].as_ref().expect("only the leading criterion may be continuous");
            narrowing::at_most(criterion, &(&entry.values[place] - step))
        };
        self.following().map(beating).collect()
    }
}

/// Without the helpers of general constraints and encodings.
fn users_integers(model: &Model) -> Vec<u32> {
    let mut is_told: Vec<bool> = model.columns.iter().map(|column| column.is_integer).collect();
    let helpers = model.generals.iter().flat_map(|general| general.helpers.clone());
    helpers.chain(model.unseen.iter().copied()).for_each(|column| is_told[column as usize] = false);
    (0..is_told.len() as u32).filter(|&column| is_told[column as usize]).collect()
}
