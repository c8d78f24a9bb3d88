//! The general constraints and products of a file. They wait until its columns' bounds and kinds are known.

use super::infinity::End;
use crate::base::input::{fail, quote, text_of, ReadError};
use crate::base::integer::Int;
use crate::models::linear::{Affine, Logic, Model, Point, Product, Range, Row};

pub fn is_set_kind(word: &[u8]) -> bool {
    matches!(word, [b'S' | b's', b'1' | b'2'])
}

struct Set {
    name: Box<str>,
    line: usize,
    is_sos2: bool,
    /// With their weights.
    members: Vec<(End, u32)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Function {
    Maximum,
    Minimum,
    Absolute,
    And,
    Or,
    Curve,
}

impl Function {
    pub fn named(word: &[u8], line: usize) -> Result<Function, ReadError> {
        Ok(match &word.to_ascii_uppercase()[..] {
            b"MAX" => Function::Maximum,
            b"MIN" => Function::Minimum,
            b"ABS" => Function::Absolute,
            b"AND" => Function::And,
            b"OR" => Function::Or,
            b"PWL" => Function::Curve,
            _ => {
                let known = "only MIN, MAX, ABS, AND, OR and PWL are";
                return fail(
                    line,
                    format!("the general constraint {} is not supported; {known}", quote(word)),
                );
            }
        })
    }
}

/// One of Gurobi's general constraints.
pub struct Call {
    pub name: Box<str>,
    pub line: usize,
    pub function: Function,
    pub result: Option<u32>,
    /// Each is a column or a number.
    pub operands: Vec<Affine>,
    pub points: Vec<Point>,
}

impl Call {
    pub fn new(function: Function, name: &[u8], line: usize) -> Call {
        Call { name: text_of(name), line, function, result: None, operands: Vec::new(), points: Vec::new() }
    }

    fn add_to(self, model: &mut Model) -> Result<(), ReadError> {
        let Call { name, line, function, result, mut operands, points } = self;
        let Some(result) = result else { return fail(line, "the general constraint has no variable") };
        let columns: Option<Vec<u32>> =
            operands.iter().map(|operand| Some(operand.terms.first()?.1)).collect();
        let logic = match (function, columns) {
            (Function::Maximum | Function::Minimum, _) => {
                Logic::Extreme { result, operands, is_maximum: function == Function::Maximum }
            }
            (Function::And | Function::Or, Some(operands)) => {
                Logic::Connective { result, operands, is_conjunction: function == Function::And }
            }
            (Function::And | Function::Or, None) => {
                return fail(line, "AND and OR take variables, and no number")
            }
            _ if operands.len() != 1 => return fail(line, "ABS and PWL take one operand"),
            (Function::Absolute, _) => Logic::absolute(result, operands.remove(0)),
            (Function::Curve, _) => Logic::Curve { x: operands.remove(0), y: result, points },
        };
        model.add_general(logic, &name, line)
    }
}

#[derive(Default)]
pub struct Waiting {
    sets: Vec<Set>,
    /// Semi-continuous columns, with their lines.
    pub semis: Vec<(u32, usize)>,
    pub calls: Vec<Call>,
    pub products: Vec<Product>,
}

impl Waiting {
    /// Returns the new set's number. Precondition: `is_set_kind(kind)`.
    pub fn open_set(&mut self, kind: &[u8], name: &[u8], line: usize) -> usize {
        self.sets.push(Set { name: text_of(name), line, is_sos2: kind.ends_with(b"2"), members: Vec::new() });
        self.sets.len() - 1
    }

    pub fn last_set(&self) -> Option<usize> {
        self.sets.len().checked_sub(1)
    }

    pub fn add_member(&mut self, set: usize, column: u32, weight: End) {
        self.sets[set].members.push((weight, column));
    }

    pub fn add_to(mut self, model: &mut Model) -> Result<(), ReadError> {
        self.semis.sort_unstable();
        self.semis.dedup_by_key(|semi| semi.0);
        self.semis.into_iter().try_for_each(|(column, line)| model.make_semi(column, line))?;
        self.calls.into_iter().try_for_each(|call| call.add_to(model))?;
        self.sets.into_iter().try_for_each(|set| set.add_to(model))?;
        model.add_products(self.products)
    }
}

impl Set {
    /// One of type 1 over binaries, as CPMpy writes for `AllDifferent`, is a plain row.
    fn add_to(self, model: &mut Model) -> Result<(), ReadError> {
        let Set { name, line, is_sos2, mut members } = self;
        if !is_sos2 && members.iter().all(|member| model.columns[member.1 as usize].is_binary()) {
            let terms = members.iter().map(|member| (Int::ONE.into(), member.1)).collect();
            model.rows.push(Row {
                name,
                line,
                terms,
                range: Range { lower: None, upper: Some(Int::ONE.into()) },
            });
            return Ok(());
        }
        members.sort_by(|left, right| left.0.cmp(&right.0));
        let members = members.into_iter().map(|member| member.1).collect();
        model.add_general(if is_sos2 { Logic::Sos2(members) } else { Logic::Sos1(members) }, &name, line)
    }
}
