//! The columns, rows and cases by their names, and the one test that all rules rest on: that a sum of rows is
//! a contradiction.

use std::cell::RefCell;

use ahash::AHashMap;
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::bounds::{Bound, Side};
use super::cases::{Cases, Condition, ROOT};
use super::sums::{Inequality, Row, Sum, Terms};
use super::words::{ends, integer, natural, next, number, number_after, rational_with_bar, require, Checked};
use crate::base::rational::Rational;
use crate::models::linear::{Indicator, Model};

/// Column 0 is the objective, to be minimised, and row 0 defines it.
pub const OBJECTIVE: usize = 0;

pub struct Facts {
    pub cases: Cases,
    pub rows: Rows,
    /// It is empty between uses.
    sum: RefCell<Sum>,
    /// The objective and the model's columns have their names as their numbers here. Defined ones follow.
    first_defined: usize,
    defined: AHashMap<usize, usize>,
    column_names: Vec<usize>,
    /// By spelling, as VeriPB tells its variables apart.
    case_names: AHashMap<String, usize>,
}

pub struct Rows {
    /// Row 0 and the model's.
    pub given: Vec<Row>,
    derived: AHashMap<usize, Row>,
}

impl Rows {
    pub fn get(&self, name: usize) -> Option<&Row> {
        self.given.get(name).or_else(|| self.derived.get(&name))
    }

    pub fn named(&self, word: &str) -> Checked<&Row> {
        Ok(number(word).and_then(|name| self.get(name)).ok_or("there is no such row")?)
    }

    pub fn count(&self) -> usize {
        self.given.len() + self.derived.len()
    }

    pub fn add(&mut self, name: &str, row: Row) -> Checked<usize> {
        let name = number(name).ok_or("expected a row's name")?;
        require(self.get(name).is_none(), "the row's name is in use")?;
        self.derived.insert(name, row);
        Ok(name)
    }
}

impl Facts {
    pub fn new(model: &Model, is_integral: &[bool]) -> Facts {
        let mut facts = Facts {
            cases: Cases::new(),
            sum: RefCell::default(),
            rows: Rows { given: rows_of(model), derived: AHashMap::new() },
            first_defined: model.columns.len() + 1,
            defined: AHashMap::new(),
            column_names: Vec::new(),
            case_names: AHashMap::new(),
        };
        facts.add_column(OBJECTIVE);
        for (column, (given, &is_integral)) in (1..).zip(model.columns.iter().zip(is_integral)) {
            facts.add_column(column);
            if is_integral {
                facts.cases.keep_integral(column);
            }
            for (side, end) in Side::BOTH.into_iter().zip(ends(&given.range)) {
                if let Some(value) = end {
                    facts.cases.keep(Bound { column, side, value, is_strict: false });
                }
            }
        }
        facts
    }

    fn add_column(&mut self, name: usize) {
        self.column_names.push(name);
        self.cases.add_column();
        self.sum.get_mut().add_column();
    }

    pub fn new_column(&mut self, word: &str) -> Checked<usize> {
        let name = number_after('x', word).ok_or("expected a column's name")?;
        require(self.column(word).is_err(), "the column's name is in use")?;
        let column = self.column_names.len();
        self.defined.insert(name, column);
        self.add_column(name);
        Ok(column)
    }

    pub fn new_case(&mut self, name: &str, condition: Condition) -> Checked<()> {
        require(number_after('c', name).is_some(), "expected a case's name")?;
        require(!self.case_names.contains_key(name), "the case's name is in use")?;
        self.case_names.insert(name.into(), self.cases.add_case(condition));
        Ok(())
    }

    pub fn delete(&mut self, word: &str) -> Checked<()> {
        let name = number(word).filter(|name| self.rows.derived.contains_key(name));
        let name = name.ok_or("there is no such derived row")?;
        if !self.rows.derived[&name].is_witnessed {
            self.rows.derived.remove(&name);
        }
        Ok(())
    }

    /// Whether it is one of the model's own: neither the objective nor defined.
    pub fn is_given(&self, column: usize) -> bool {
        column != OBJECTIVE && column < self.first_defined
    }

    pub fn column(&self, word: &str) -> Checked<usize> {
        let column = number_after('x', word).and_then(|name| {
            (name < self.first_defined).then_some(name).or_else(|| self.defined.get(&name).copied())
        });
        Ok(column.ok_or("there is no such column")?)
    }

    /// `x3_5` says that column 3 is at least 5, and `~x3_5` that it is below 5. A spelling never changes its
    /// meaning. Two spellings of one atom are two variables for VeriPB, which only weakens the formula.
    pub fn literal(&self, word: &str) -> Checked<Bound> {
        let negated = word.strip_prefix('~');
        let (column, threshold) = negated.unwrap_or(word).split_once('_').ok_or("expected a literal")?;
        Ok(Bound {
            value: rational_with_bar(threshold, '_')?,
            column: self.column(column)?,
            side: if negated.is_some() { Side::Upper } else { Side::Lower },
            is_strict: negated.is_some(),
        })
    }

    /// `2 x3 -1 x7`
    pub fn terms(&self, text: &str) -> Checked<Terms> {
        let (mut terms, mut words) = (Terms::new(), text.split_ascii_whitespace());
        while let Some(coefficient) = words.next() {
            terms.push((self.column(next(&mut words)?)?, integer(coefficient)?));
        }
        Ok(terms)
    }

    /// `2 x3 -1 x7 >= 4`
    pub fn inequality(&self, text: &str) -> Checked<Inequality> {
        let (left, right) = text.split_once(">=").ok_or("expected >=")?;
        Ok(Inequality { terms: self.terms(left)?, right: integer(right.trim_ascii())?, is_strict: false })
    }

    fn case(&self, name: &str) -> Checked<usize> {
        if name.is_empty() {
            return Ok(ROOT);
        }
        Ok(*self.case_names.get(name).ok_or("there is no such case")?)
    }

    /// `c5 x3_1 ~x7_4`
    pub fn condition(&self, text: &str) -> Checked<Condition> {
        let mut words = text.split_ascii_whitespace().peekable();
        let case = self.case(words.next_if(|word| word.starts_with('c')).unwrap_or_default())?;
        Ok(Condition { case, literals: words.map(|word| self.literal(word)).collect::<Checked<_>>()? })
    }

    /// Each rule that uses a bound starts with this or with `enter_case`.
    pub fn enter(&mut self, text: &str) -> Checked<Condition> {
        let condition = self.condition(text)?;
        self.cases.enter(condition.case);
        condition.literals.iter().for_each(|literal| self.cases.assume(literal));
        Ok(condition)
    }

    pub fn enter_case(&mut self, name: &str) -> Checked<()> {
        self.cases.enter(self.case(name)?);
        Ok(())
    }

    /// Whether the value of the terms is sure to be an integer.
    pub fn is_integral(&self, terms: &Terms) -> bool {
        terms.iter().all(|(column, _)| self.cases.is_integral(*column))
    }

    /// What `fill` adds to an empty sum. It has each column once, and no coefficient 0.
    pub fn total(&self, fill: impl FnOnce(&mut Sum) -> Checked<()>) -> Checked<Inequality> {
        let mut sum = self.sum.borrow_mut();
        let outcome = fill(&mut sum);
        let total = sum.take();
        outcome.map(|()| total)
    }

    /// The words are a multiplier for each of the premises, and then pairs of a row and its multiplier. To show
    /// an upper side, the rows are subtracted.
    pub fn add_up(&self, premises: &[&Inequality], text: &str, to_show: Side) -> Checked<Inequality> {
        let mut words = text.split_ascii_whitespace();
        self.total(|sum| {
            for premise in premises {
                sum.add(&natural(next(&mut words)?)?, premise)?;
            }
            while let Some(word) = words.next() {
                let row = self.rows.named(word)?;
                require(self.cases.meets(&row.condition), "a row's condition is not in force")?;
                let written = integer(next(&mut words)?)?;
                let multiplier = if to_show == Side::Upper { -written } else { written };
                let end = row.sides[Side::of(&multiplier)].as_ref();
                let end = end.ok_or("a multiplier has the wrong sign for its row")?;
                sum.add_terms(&multiplier, &row.terms, end)?;
            }
            Ok(())
        })
    }

    /// Requires that no point within the bounds in force satisfies what `add_up` gives. Then no kept solution
    /// meets the line's condition and all the premises.
    pub fn refute(&self, premises: &[&Inequality], text: &str, to_show: Side) -> Checked<()> {
        let room = self.add_up(premises, text, to_show)?.room(&self.cases);
        if self.cases.is_empty() {
            return Ok(());
        }
        if let Some(&column) = room.unbounded.first() {
            return Err(format!(
                "x{} does not cancel, and has no bound to absorb it",
                self.column_names[column]
            ));
        }
        require(
            room.amount < RBig::ZERO || room.amount.is_zero() && room.is_strict,
            "the sum is no contradiction",
        )
    }
}

/// `x0 - costs = constant`, and then the model's rows. An indicator row has its literal as its condition.
fn rows_of(model: &Model) -> Vec<Row> {
    let numbered = |(coefficient, index): &(Rational, u32)| (*index as usize + 1, coefficient.to_big());
    let sign = if model.maximises { IBig::NEG_ONE } else { IBig::ONE };
    let costs = model.objective.iter().flatten().map(numbered).map(|(column, cost)| (column, -cost * &sign));
    let constant = model.constant.to_big() * &sign;
    let definition = [(OBJECTIVE, RBig::ONE)].into_iter().chain(costs).collect();
    let rows = model
        .rows
        .iter()
        .map(|row| Row::in_integers(row.terms.iter().map(numbered).collect(), ends(&row.range)));
    let definition = Row::in_integers(definition, [Some(constant.clone()), Some(constant)]);
    let mut rows: Vec<Row> = [definition].into_iter().chain(rows).collect();
    for &Indicator { row, column, value } in &model.indicators {
        let side = if value { Side::Lower } else { Side::Upper };
        let literal =
            Bound { column: column as usize + 1, side, value: u8::from(value).into(), is_strict: false };
        rows[row + 1].condition.literals.push(literal);
    }
    rows
}
