//! The helpers and rows of each general constraint.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{pieces, Affine, General, Logic, Point};
use crate::base::input::{fail, quote, ReadError};
use crate::base::integer::Int;
use crate::base::rational::Rational;
use crate::models::linear::{Column, Indicator, Model, Range, Row, Terms};

/// A term of a row, or with none of the objective.
pub struct Product {
    pub row: Option<usize>,
    pub coefficient: Rational,
    pub factors: [u32; 2],
    pub line: usize,
}

fn whole(number: i64) -> Rational {
    Int::from(number).into()
}

fn at_least(side: Rational) -> Range {
    Range { lower: Some(side), upper: None }
}

fn at_most(side: Rational) -> Range {
    Range { lower: None, upper: Some(side) }
}

fn exactly(side: Rational) -> Range {
    Range { lower: Some(side.clone()), upper: Some(side) }
}

fn sum_of(columns: &[u32]) -> Terms {
    columns.iter().map(|&column| (whole(1), column)).collect()
}

/// These columns, less one more.
fn difference(columns: &[u32], other: u32) -> Terms {
    sum_of(columns).into_iter().chain([(whole(-1), other)]).collect()
}

impl Model {
    /// Preconditions: the columns exist, with their last bounds and kinds, and the indicators are not linearised.
    pub fn add_general(&mut self, logic: Logic, name: &str, line: usize) -> Result<(), ReadError> {
        let (first_helper, first_row) = (self.columns.len() as u32, self.rows.len());
        let mut statement = Statement { model: self, name, line };
        match &logic {
            Logic::Sos1(members) => statement.sos1(members)?,
            Logic::Sos2(members) => statement.sos2(members)?,
            Logic::Semi(column) => statement.semi(*column),
            Logic::Extreme { result, operands, is_maximum } => {
                statement.extreme(*result, operands, *is_maximum)?
            }
            Logic::Connective { result, operands, is_conjunction } => {
                statement.connective(*result, operands, *is_conjunction)
            }
            Logic::Curve { x, y, points } => statement.curve(x, *y, points)?,
            Logic::Product { switch, factor } => statement.product(*switch, *factor),
        }
        let (helpers, rows) = (first_helper..self.columns.len() as u32, first_row..self.rows.len());
        self.generals.push(General { logic, helpers, rows });
        Ok(())
    }

    pub fn make_semi(&mut self, column: u32, line: usize) -> Result<(), ReadError> {
        let name = format!("semi {}", self.columns[column as usize].name);
        self.add_general(Logic::Semi(column), &name, line)
    }

    /// Each pair of factors gets one helper, however often it comes. The preconditions are those of `add_general`.
    pub fn add_products(&mut self, products: Vec<Product>) -> Result<(), ReadError> {
        let mut helpers = FxHashMap::<[u32; 2], u32>::default();
        for Product { row, coefficient, mut factors, line } in products {
            if coefficient.numerator.is_zero() {
                continue;
            }
            factors.sort_by_key(|&column| (!self.columns[column as usize].is_binary(), column));
            let [switch, factor] = factors;
            let names = factors.map(|column| self.columns[column as usize].name.clone());
            if !self.columns[switch as usize].is_binary() {
                let [first, second] = names.map(|name| quote(name.as_bytes()));
                return fail(
                    line,
                    format!("the product of {first} and {second} is not linear, since neither is binary"),
                );
            }
            if switch != factor && !helpers.contains_key(&factors) {
                helpers.insert(factors, self.columns.len() as u32);
                self.add_general(Logic::Product { switch, factor }, &names.join(" * "), line)?;
            }
            let terms = match row {
                Some(row) => &mut self.rows[row].terms,
                None => self.objective.get_or_insert_default(),
            };
            terms.push((coefficient, helpers.get(&factors).copied().unwrap_or(switch)));
        }
        Ok(())
    }
}

/// All rows of one constraint have its name and line.
struct Statement<'a> {
    model: &'a mut Model,
    name: &'a str,
    line: usize,
}

impl Statement<'_> {
    fn helper(&mut self, range: Range, is_integer: bool) -> u32 {
        let name = format!("# {}", self.model.columns.len() + 1).into();
        self.model.columns.push(Column { name, range, is_integer, line: self.line });
        self.model.columns.len() as u32 - 1
    }

    fn switch(&mut self) -> u32 {
        self.helper(Range { lower: Some(whole(0)), upper: Some(whole(1)) }, true)
    }

    fn row(&mut self, terms: Terms, range: Range) {
        self.model.rows.push(Row { name: self.name.into(), line: self.line, terms, range });
    }

    fn row_if(&mut self, switch: u32, value: bool, terms: Terms, range: Range) {
        self.model.indicators.push(Indicator { row: self.model.rows.len(), column: switch, value });
        self.row(terms, range);
    }

    fn zero_if(&mut self, switch: u32, value: bool, column: u32) {
        self.row_if(switch, value, sum_of(&[column]), exactly(whole(0)));
    }

    fn require_distinct(&self, members: &[u32]) -> Result<(), ReadError> {
        let mut seen = FxHashSet::default();
        let Some(&twice) = members.iter().find(|&&member| !seen.insert(member)) else { return Ok(()) };
        let name = quote(self.model.columns[twice as usize].name.as_bytes());
        fail(self.line, format!("{name} comes twice in an SOS set"))
    }

    /// Each member has a switch that lets it be other than 0.
    fn sos1(&mut self, members: &[u32]) -> Result<(), ReadError> {
        self.require_distinct(members)?;
        let switches: Vec<u32> = members.iter().map(|_| self.switch()).collect();
        members.iter().zip(&switches).for_each(|(&member, &switch)| self.zero_if(switch, false, member));
        self.row(sum_of(&switches), at_most(whole(1)));
        Ok(())
    }

    /// Each inner member has a switch that says on which side of it the others are 0: if it is on, those before.
    fn sos2(&mut self, members: &[u32]) -> Result<(), ReadError> {
        self.require_distinct(members)?;
        for (place, three) in members.windows(3).enumerate() {
            let switch = self.switch();
            self.zero_if(switch, true, three[0]);
            self.zero_if(switch, false, three[2]);
            if place > 0 {
                self.row(difference(&[switch - 1], switch), at_least(whole(0)));
            }
        }
        Ok(())
    }

    /// The column's bounds are widened to take in 0.
    fn semi(&mut self, column: u32) {
        let own = &mut self.model.columns[column as usize].range;
        let range = std::mem::replace(own, own.with_zero());
        let switch = self.switch();
        self.zero_if(switch, false, column);
        self.row_if(switch, true, sum_of(&[column]), range);
    }

    /// Each operand has a switch that makes it the result.
    fn extreme(&mut self, result: u32, operands: &[Affine], is_maximum: bool) -> Result<(), ReadError> {
        if operands.is_empty() {
            return fail(self.line, "a maximum or minimum needs an operand");
        }
        let switches: Vec<u32> = operands.iter().map(|_| self.switch()).collect();
        for (operand, &switch) in operands.iter().zip(&switches) {
            let terms: Terms = operand.terms.iter().cloned().chain([(whole(-1), result)]).collect();
            let (below, above) = (at_most(-&operand.constant), at_least(-&operand.constant));
            let (always, if_chosen) = if is_maximum { (below, above) } else { (above, below) };
            self.row(terms.clone(), always);
            self.row_if(switch, true, terms, if_chosen);
        }
        self.row(sum_of(&switches), exactly(whole(1)));
        Ok(())
    }

    fn connective(&mut self, result: u32, operands: &[u32], is_conjunction: bool) {
        for &column in operands.iter().chain([&result]) {
            let Column { range, is_integer, .. } = &mut self.model.columns[column as usize];
            *is_integer = true;
            range.lower = range.lower.take().max(Some(whole(0)));
            range.upper = range.upper.take().into_iter().chain([whole(1)]).min();
        }
        for &operand in operands {
            let range = if is_conjunction { at_least(whole(0)) } else { at_most(whole(0)) };
            self.row(difference(&[operand], result), range);
        }
        let range =
            if is_conjunction { at_most(whole(operands.len() as i64 - 1)) } else { at_least(whole(0)) };
        self.row(difference(operands, result), range);
    }

    /// The point is a weighted sum of the ends of the one piece whose switch is on.
    fn curve(&mut self, x: &Affine, y: u32, points: &[Point]) -> Result<(), ReadError> {
        if points.len() < 2 || !points.is_sorted_by_key(|point| &point.x) {
            return fail(
                self.line,
                "a piecewise-linear function needs two points or more, from left to right",
            );
        }
        let (mut of_x, mut of_y, mut switches) = (x.terms.clone(), sum_of(&[y]), Vec::new());
        for piece in pieces(points) {
            let switch = self.switch();
            let weights = [1, 0].map(|other_end| {
                self.helper(
                    if piece.is_open[other_end] { Range::default() } else { at_least(whole(0)) },
                    false,
                )
            });
            self.row(difference(&weights, switch), exactly(whole(0)));
            if piece.is_open.contains(&true) {
                self.zero_if(switch, false, weights[usize::from(piece.is_open[0])]);
            }
            for (end, weight) in piece.ends.into_iter().zip(weights) {
                of_x.push((-&end.x, weight));
                of_y.push((-&end.y, weight));
            }
            switches.push(switch);
        }
        self.row(sum_of(&switches), exactly(whole(1)));
        self.row(of_x, exactly(-&x.constant));
        self.row(of_y, exactly(whole(0)));
        Ok(())
    }

    /// Unless both are binary, the factor is the sum of two helpers: the product, and that with the switch's negation.
    fn product(&mut self, switch: u32, factor: u32) {
        let column = &self.model.columns[factor as usize];
        if column.is_binary() {
            let product = self.switch();
            return self.connective(product, &[switch, factor], true);
        }
        let is_integer = column.is_integer;
        let parts = [false, true].map(|value| {
            let part = self.helper(Range::default(), is_integer);
            self.zero_if(switch, value, part);
            part
        });
        self.row(difference(&parts, factor), exactly(whole(0)));
    }
}
