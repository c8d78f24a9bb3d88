//! The general rule that drops solutions: `witness 57 : CONDITION : INEQUALITY : MAP : GOAL : GOAL`.
//!
//! Take a kept solution that meets the condition and violates the inequality. It can be dropped if the map turns
//! it into one that stays and is no worse. So its *image* has to satisfy the model, the rows of all `witness`
//! lines with this one, and the lower side of row 0: with `x0` left as it was, that says that the costs have not
//! risen. All other facts follow from these, and need no goal.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::bounds::{Bound, Side};
use super::facts::{Facts, OBJECTIVE};
use super::limits::require_room_for;
use super::sums::{common_denominator, Inequality, Row, Terms};
use super::whole;
use super::words::{ends, rational, require, Checked};
use crate::models::linear::Model;

/// The target for the objective. The costs may fall, so its upper side is no goal.
const COSTS: &str = "0";

/// Finds the rows that a map may break, among row 0, the model's and those of `witness` lines.
#[derive(Default)]
pub struct Witnesses {
    /// By column, each row's name and coefficient. A literal in a row's condition counts with the coefficient
    /// 0. Any map may move the objective and the defined columns, so their literals are all under the objective.
    by_column: Vec<Vec<(usize, IBig)>>,
    by_case: BTreeMap<usize, Vec<usize>>,
    /// The columns of `whole` lines, whose images have to be integers too.
    made_whole: BTreeSet<usize>,
}

impl Witnesses {
    pub fn make_whole(&mut self, facts: &mut Facts, model: &Model, columns: &str) -> Checked<()> {
        require(self.by_column.is_empty(), "no column can be made whole after a witness")?;
        self.made_whole.extend(whole::make_whole(facts, model, columns)?);
        Ok(())
    }

    pub fn add(
        &mut self,
        facts: &mut Facts,
        model: &Model,
        fields: [&str; 4],
        goals: &[&str],
    ) -> Checked<()> {
        let [name, condition, inequality, map] = fields;
        if self.by_column.is_empty() {
            self.by_column.resize(model.columns.len() + 1, Vec::new());
            (0..facts.rows.given.len()).for_each(|name| self.list(facts, name));
        }
        let condition = facts.enter(condition)?;
        let written = facts.inequality(inequality)?;
        let Inequality { terms, right, .. } = facts.total(|sum| sum.add(&IBig::ONE, &written))?;
        let is_given = terms.iter().all(|(column, _)| facts.is_given(*column));
        require(is_given, "the inequality is not over the model's own columns")?;
        let negation = assume_negation(facts, &terms, &right);
        let row = Row { terms, sides: [Some(right), None], condition, is_witnessed: true };

        let is_integer =
            |column: usize| model.columns[column - 1].is_integer || self.made_whole.contains(&column);
        let step =
            Step { facts, map: Map::read(facts, is_integer, map)?, negation, sums: listed_sums(goals) };
        for (name, moved_terms) in self.rows_at_risk(facts, &step.map) {
            let old = facts.rows.get(name).expect("a listed row is never deleted");
            step.require_of_image(&name.to_string(), old, &moved_terms, facts.cases.meets(&old.condition))?;
        }
        for &column in step.map.shifts.keys() {
            let bounds = Row::in_integers(vec![(column, RBig::ONE)], ends(&model.columns[column - 1].range));
            step.require_of_image(&format!("x{column}"), &bounds, &bounds.terms, true)?;
        }
        step.require_of_image(name, &row, &row.terms, false)?;

        // Only now, so that no goal can use it.
        let name = facts.rows.add(name, row)?;
        self.list(facts, name);
        Ok(())
    }

    fn list(&mut self, facts: &Facts, name: usize) {
        let row = facts.rows.get(name).expect("a listed row is never deleted");
        for (column, coefficient) in &row.terms {
            self.by_column[*column].push((name, coefficient.clone()));
        }
        for literal in &row.condition.literals {
            let column = if facts.is_given(literal.column) { literal.column } else { OBJECTIVE };
            self.by_column[column].push((name, IBig::ZERO));
        }
        self.by_case.entry(row.condition.case).or_default().push(name);
    }

    /// Each with its terms on moved columns. Any other row has its case in force, and its literals and terms
    /// unmoved. So if the image meets its condition the solution did too, and both satisfy the row.
    fn rows_at_risk(&self, facts: &Facts, map: &Map) -> BTreeMap<usize, Terms> {
        let mut rows = BTreeMap::<usize, Terms>::new();
        for &column in map.shifts.keys().chain(&[OBJECTIVE]) {
            for (name, coefficient) in &self.by_column[column] {
                rows.entry(*name).or_default().push((column, coefficient.clone()));
            }
        }
        for (_, names) in self.by_case.iter().filter(|(case, _)| !facts.cases.is_in_force(**case)) {
            for name in names {
                rows.entry(*name).or_default();
            }
        }
        rows
    }
}

/// The negation of `terms >= right`. If it has one term, it is also assumed as a bound.
fn assume_negation(facts: &mut Facts, terms: &Terms, right: &IBig) -> Inequality {
    if let [(column, coefficient)] = &terms[..] {
        let value = RBig::from_parts_signed(right.clone(), coefficient.clone());
        let side = Side::of(coefficient).opposite();
        facts.cases.assume(&Bound { column: *column, side, value, is_strict: true });
    }
    let negation = Inequality::violating(terms, Side::Lower, right);
    if facts.is_integral(terms) {
        negation.rounded()
    } else {
        negation
    }
}

/// `TARGET G N ROWS`. By target, the words after it.
fn listed_sums<'a>(goals: &[&'a str]) -> BTreeMap<&'a str, Vec<&'a str>> {
    let mut sums = BTreeMap::<&str, Vec<&str>>::new();
    for (target, sum) in goals.iter().filter_map(|goal| goal.split_once(' ')) {
        sums.entry(target).or_default().push(sum);
    }
    sums
}

struct Map {
    /// For each column that moves, `scale` times its image less itself, as the terms less the right side.
    shifts: BTreeMap<usize, Inequality>,
    scale: IBig,
}

/// What a map makes of one column.
struct Image {
    column: usize,
    terms: Vec<(usize, RBig)>,
    constant: RBig,
}

impl Image {
    /// `x1 = 1/2 x2 -1 x3 4`. The constant may be left out.
    fn read(facts: &Facts, text: &str) -> Checked<Image> {
        let (column, expression) = text.split_once('=').ok_or("expected =")?;
        let column = facts.column(column.trim_ascii())?;
        require(facts.is_given(column), "only the model's own columns can be moved")?;
        let mut image = Image { column, terms: Vec::new(), constant: RBig::ZERO };
        let mut words = expression.split_ascii_whitespace();
        while let Some(number) = words.next() {
            match words.next() {
                Some(other) => image.terms.push((facts.column(other)?, rational(number)?)),
                None => image.constant = rational(number)?,
            }
        }
        Ok(image)
    }

    fn numbers(&self) -> impl Iterator<Item = &RBig> {
        self.terms.iter().map(|(_, coefficient)| coefficient).chain([&self.constant])
    }

    fn is_integral(&self, facts: &Facts) -> bool {
        self.numbers().all(|number| number.denominator().is_one())
            && self.terms.iter().all(|(column, _)| facts.cases.is_integral(*column))
    }
}

impl Map {
    /// Images with commas between them. That of an integer has to be an integer.
    fn read(facts: &Facts, is_integer: impl Fn(usize) -> bool, text: &str) -> Checked<Map> {
        let images: Vec<Image> =
            text.split(',').map(|image| Image::read(facts, image)).collect::<Checked<_>>()?;
        let scale = IBig::from(common_denominator(images.iter().flat_map(Image::numbers)));
        require_room_for(images.iter().flat_map(Image::numbers).count(), &scale)?;
        let scaled = |number: &RBig| (number * &scale).into_parts().0;
        let mut shifts = BTreeMap::new();
        for image in &images {
            require(
                !is_integer(image.column) || image.is_integral(facts),
                "the image of an integer is not integral",
            )?;
            let terms = image.terms.iter().map(|(column, coefficient)| (*column, scaled(coefficient)));
            let terms = terms.chain([(image.column, -&scale)]).collect();
            let shift = Inequality { terms, right: -scaled(&image.constant), is_strict: false };
            require(shifts.insert(image.column, shift).is_none(), "a column is moved twice")?;
        }
        Ok(Map { shifts, scale })
    }
}

/// What the goals of one line share.
struct Step<'a> {
    facts: &'a Facts,
    map: Map,
    /// Of the line's inequality.
    negation: Inequality,
    sums: BTreeMap<&'a str, Vec<&'a str>>,
}

impl Step<'_> {
    /// Requires that the image satisfies the row, whatever its condition. The `terms` include those of the row
    /// that are on moved columns. `is_known` says that the solution itself satisfies it.
    fn require_of_image(&self, target: &str, row: &Row, terms: &Terms, is_known: bool) -> Checked<()> {
        let Step { facts, map, negation, sums } = self;
        let mut shifts = terms.iter().filter_map(|(column, factor)| Some((factor, map.shifts.get(column)?)));
        let change = facts.total(|sum| shifts.try_for_each(|(factor, shift)| sum.add(factor, shift)))?;
        for side in Side::BOTH {
            let Some(end) = &row.sides[side] else { continue };
            if side == Side::Upper && target == COSTS {
                continue;
            }
            // A row that held, and does not move towards this side, still holds. That takes no look at the
            // rest of a long row.
            let approach = Inequality::violating(&change.terms, side, &change.right);
            if is_known && facts.refute(&[&approach], "1", side).is_ok() {
                continue;
            }
            let violation = Inequality::violating(&row.terms, side, end);
            let of_image = facts.total(|sum| {
                sum.add(&map.scale, &violation)?;
                sum.add(&IBig::ONE, &approach)
            })?;
            let with_negation = format!("1 {}", map.scale);
            let listed = sums.get(target).into_iter().flatten().copied();
            let mut attempts = listed.chain(["1 0", &with_negation]);
            if !attempts.any(|sum| facts.refute(&[&of_image, negation], sum, side).is_ok()) {
                let relation = if side == Side::Lower { ">=" } else { "<=" };
                return Err(format!("the goal {target} is not shown for its side {relation}"));
            }
        }
        Ok(())
    }
}
