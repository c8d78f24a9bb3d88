//! Witnesses that move a solution along a line, until some amount is 0. Each dual reduction is one.

use std::collections::{BTreeMap, BTreeSet};

use dashu_base::{Abs, Signed};
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::{Goal, Image, Target};
use crate::mixed::facts::{
    Combination, Facts, Kind, Multipliers, Premises, Row, Terms, LOWER, OBJECTIVE, UPPER,
};
use crate::mixed::numbers::common_denominator;

/// A map moves at most so many columns, and a goal's sum has at most so many equalities.
const MOST_MOVED: usize = 200;
const MOST_EQUALITIES: usize = 20;

/// The *amount* is `terms - right`. A solution in which that is positive moves by so many times the `direction`.
/// Invariant: the direction lowers the terms by 1.
pub struct Shift {
    pub terms: Terms,
    pub right: IBig,
    pub direction: Vec<(usize, RBig)>,
    /// A row that bounds a column which moves, and that column.
    pub hint: Option<(usize, usize)>,
}

/// What a shift of each column has to mind. It is outdated by an elimination.
pub struct Shifter {
    /// By column: row 0, the model's rows and the witnesses' that have it.
    rows_of: Vec<Vec<usize>>,
    /// By column: the eliminations whose equalities have it, and its own.
    equalities_of: Vec<Vec<usize>>,
    places: Vec<usize>,
}

/// One side of a target. The amount changes its terms at this `rate`.
struct Obligation<'a> {
    target: Target,
    row: &'a Row,
    side: usize,
    rate: &'a RBig,
}

/// Precondition: it has a multiple of a goal's negation, which is strict.
fn is_contradiction(facts: &Facts, Combination { sum, .. }: &Combination) -> bool {
    facts.reach(&sum.terms, UPPER).is_some_and(|largest| largest <= sum.right.clone().into())
}

impl Shifter {
    pub fn new(facts: &mut Facts) -> Shifter {
        let empty = vec![Vec::new(); facts.column_count()];
        let mut shifter = Shifter {
            rows_of: empty.clone(),
            equalities_of: empty,
            places: vec![usize::MAX; facts.column_count()],
        };
        if !facts.tests_witnesses() {
            return shifter;
        }
        for row in facts.witness_targets() {
            shifter.list(facts, row);
        }
        for (place, solved) in facts.eliminations().iter().enumerate() {
            shifter.places[solved.column] = place;
            solved.row.terms.iter().for_each(|term| shifter.equalities_of[term.0].push(place));
        }
        shifter
    }

    fn list(&mut self, facts: &mut Facts, row: usize) {
        facts.rows[row].terms.iter().for_each(|term| self.rows_of[term.0].push(row));
        facts.ticks += 2 * facts.rows[row].terms.len() as u64;
    }

    /// The name of the row that the amount is at most 0, if the shift is a witness.
    /// Precondition: it moves no column that a conditional row has or depends on.
    pub fn try_shift(&mut self, facts: &mut Facts, shift: &Shift) -> Option<usize> {
        let negated = shift.terms.iter().map(|term| (term.0, -&term.1)).collect();
        let row = Row::new(negated, [Some(-&shift.right), None]);
        if facts.is_restriction {
            return Some(facts.add_row(row, |_, _, _| Default::default()));
        }
        facts.tests_witnesses().then_some(())?;
        let direction = self.with_eliminated(facts, shift)?;
        let (mut premises, mut goals) = (Premises::default(), Vec::new());
        let map: Vec<Image> = direction
            .iter()
            .map(|(&column, step)| image(facts, shift, column, step, &mut premises))
            .collect::<Option<_>>()?;
        let numbers =
            map.iter().flat_map(|image| image.terms.iter().map(|term| &term.1).chain([&image.constant]));
        let scale = IBig::from(common_denominator(numbers));
        let mut rates = BTreeMap::<usize, RBig>::new();
        for (&column, step) in &direction {
            for &row in &self.rows_of[column] {
                *rates.entry(row).or_default() += step * facts.rows[row].coefficient(column);
            }
            facts.ticks += 300 + 60 * self.rows_of[column].len() as u64;
        }
        let mut targets: Vec<_> =
            rates.into_iter().map(|(row, rate)| (Target::Row(row), facts.rows[row].clone(), rate)).collect();
        for (&column, step) in &direction {
            let sides = [LOWER, UPPER].map(|side| facts.given_bound(column, side).cloned());
            let bounds = Row::cleared(&[(column, RBig::ONE)], sides);
            let rate = step * &bounds.terms[0].1;
            targets.push((Target::Bounds(column), bounds.into(), rate));
        }
        for (target, row, rate) in targets.iter().filter(|entry| !entry.2.is_zero()) {
            row.condition.is_none().then_some(())?;
            let is_costs = matches!(target, Target::Row(OBJECTIVE));
            for side in [LOWER, UPPER]
                .into_iter()
                .filter(|&side| row.sides[side].is_some() && !(is_costs && side == UPPER))
            {
                let obligation = Obligation { target: *target, row, side, rate };
                if rate.is_negative() == (side == UPPER) {
                    goals.extend((shift.terms.len() > 1).then(|| moving_away(&obligation, &scale)));
                } else {
                    (!is_costs).then_some(())?;
                    let shown = self.refute(facts, shift, &obligation)?;
                    premises.add_best_bounds(facts, &shown.sum.terms);
                    let scale = if side == LOWER { scale.clone() } else { -&scale };
                    let rows: Multipliers =
                        shown.rows.into_iter().map(|entry| (entry.0, entry.1 * &scale)).collect();
                    let goal =
                        Goal { target: *target, of_goal: shown.of_start, of_negation: IBig::ZERO, rows };
                    goals.extend((!goal.rows.is_empty()).then_some(goal));
                }
            }
        }
        let name = facts.keep_witness(row, &map, &goals, premises);
        self.list(facts, name);
        Some(name)
    }

    /// The direction in which the equalities of the eliminated columns still hold.
    fn with_eliminated(&self, facts: &Facts, shift: &Shift) -> Option<BTreeMap<usize, RBig>> {
        let mut direction: BTreeMap<usize, RBig> = shift.direction.iter().cloned().collect();
        let mut due: BTreeSet<usize> =
            direction.keys().flat_map(|&column| &self.equalities_of[column]).copied().collect();
        while let Some(place) = due.pop_last() {
            let solved = &facts.eliminations()[place];
            let change: RBig = solved
                .row
                .terms
                .iter()
                .filter_map(|term| Some(direction.get(&term.0)? * &term.1))
                .fold(RBig::ZERO, |sum, part| sum + part);
            if !change.is_zero() {
                direction.insert(solved.column, -change / solved.row.coefficient(solved.column));
                due.extend(self.equalities_of[solved.column].iter().filter(|&&other| other < place));
            }
            (direction.len() <= MOST_MOVED).then_some(())?;
        }
        direction
            .keys()
            .chain(shift.terms.iter().map(|term| &term.0))
            .all(|&column| facts.is_given(column))
            .then_some(direction)
    }

    /// Shows that the image satisfies a side that it moves towards: by the bounds, with the hint, or with the
    /// equalities that take the eliminated columns out.
    fn refute(
        &self,
        facts: &mut Facts,
        shift: &Shift,
        Obligation { row, side, rate, .. }: &Obligation,
    ) -> Option<Combination> {
        let (sign, end) =
            (if *side == LOWER { IBig::NEG_ONE } else { IBig::ONE }, row.sides[*side].as_ref()?);
        let of_start = IBig::from(rate.denominator().clone());
        let parts =
            [(&sign * &of_start, &row.terms, end), (&sign * rate.numerator(), &shift.terms, &shift.right)];
        let mut sum = Combination { of_start, rows: Vec::new(), sum: facts.sum(&Vec::new(), &parts) };
        for _ in 0..=MOST_EQUALITIES {
            if is_contradiction(facts, &sum) {
                return Some(sum);
            }
            let hinted = shift.hint.and_then(|(row, column)| sum.cancelling(facts, row, column));
            if let Some(hinted) = hinted.filter(|hinted| is_contradiction(facts, hinted)) {
                return Some(hinted);
            }
            let first = sum.sum.terms.iter().map(|term| self.places[term.0]).min()?;
            let solved = facts.eliminations().get(first)?.clone();
            sum = sum.cancelling(facts, solved.name, solved.column)?;
        }
        None
    }
}

/// None if it has to be an integer, and is not sure to be one.
fn image(facts: &Facts, shift: &Shift, column: usize, step: &RBig, premises: &mut Premises) -> Option<Image> {
    let mut terms: Vec<(usize, RBig)> = shift.terms.iter().map(|term| (term.0, step * &term.1)).collect();
    match terms.iter_mut().find(|term| term.0 == column) {
        Some(own) => own.1 += RBig::ONE,
        None => terms.push((column, RBig::ONE)),
    }
    terms.retain(|term| !term.1.is_zero());
    let constant = -step * &shift.right;
    if facts.kinds[column] == Kind::Integer || facts.witnessed.is_made_whole.get(column) == Some(&true) {
        let is_whole = |term: &(usize, RBig)| facts.is_integral(term.0) && term.1.denominator().is_one();
        (terms.iter().all(is_whole) && constant.denominator().is_one()).then_some(())?;
        terms.iter().for_each(|term| _ = premises.add_integrality(facts, term.0));
    }
    Some(Image { column, terms, constant })
}

/// The image is further from the side than the solution is. With an amount of one term the checker sees that itself.
fn moving_away(Obligation { target, rate, .. }: &Obligation, scale: &IBig) -> Goal {
    let of_goal = IBig::from(rate.denominator().clone());
    let rows = match target {
        Target::Row(row) => vec![(*row, &of_goal * scale)],
        Target::Bounds(_) => Vec::new(),
    };
    Goal { target: *target, of_goal, of_negation: rate.numerator().abs() * scale, rows }
}
