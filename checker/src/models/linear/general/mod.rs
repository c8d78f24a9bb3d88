//! General constraints: special ordered sets, semi-continuous columns, extremes, connectives, curves and products.
//!
//! Each is stated by plain rows and indicator rows, over the user's columns and *helpers* of its own. Those rows use
//! no bound of the user's, and no big M. Stored proofs number them and the helpers, so `stating` must not change.
//! `docs/formats.md` has the meanings.

mod helpers;
mod ranges;
mod stating;

use serde::{Deserialize, Serialize};

use super::Terms;
use crate::base::integer::Int;
use crate::base::rational::Rational;
pub use stating::Product;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Affine {
    pub terms: Terms,
    pub constant: Rational,
}

impl From<u32> for Affine {
    fn from(column: u32) -> Affine {
        Affine { terms: vec![(Int::ONE.into(), column)], constant: Rational::default() }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Point {
    pub x: Rational,
    pub y: Rational,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Logic {
    /// At most one of them is not 0.
    Sos1(Vec<u32>),
    /// At most two of them are not 0, and those are neighbours.
    Sos2(Vec<u32>),
    /// It is 0, or within the bounds that it has when this is added.
    Semi(u32),
    Extreme {
        result: u32,
        operands: Vec<Affine>,
        is_maximum: bool,
    },
    /// All its columns are made binary.
    Connective {
        result: u32,
        operands: Vec<u32>,
        is_conjunction: bool,
    },
    /// `y` is the piecewise-linear function of `x` through the points.
    Curve {
        x: Affine,
        y: u32,
        points: Vec<Point>,
    },
    /// The first helper is their product. The switch is binary.
    Product {
        switch: u32,
        factor: u32,
    },
}

impl Logic {
    pub fn absolute(result: u32, operand: Affine) -> Logic {
        let terms = operand.terms.iter().map(|(coefficient, column)| (-coefficient, *column)).collect();
        let negated = Affine { terms, constant: -&operand.constant };
        Logic::Extreme { result, operands: vec![operand, negated], is_maximum: true }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct General {
    pub logic: Logic,
    pub helpers: std::ops::Range<u32>,
    pub rows: std::ops::Range<usize>,
}

/// A part of a curve. Its helpers are a switch, and a weight for each end.
struct Piece<'a> {
    ends: [&'a Point; 2],
    /// By end: whether the curve goes on past it, which the other end's weight then does by being negative.
    is_open: [bool; 2],
}

const HELPERS_A_PIECE: usize = 3;

/// A jump is no piece, but each of its points is on one. Precondition: the points' `x` do not fall.
fn pieces(points: &[Point]) -> Vec<Piece<'_>> {
    let mut pieces = Vec::new();
    for (place, point) in points.iter().enumerate() {
        let is_reached = place > 0 && points[place - 1].x < point.x;
        match points.get(place + 1).filter(|next| point.x < next.x) {
            Some(next) => {
                pieces.push(Piece { ends: [point, next], is_open: [place == 0, place + 2 == points.len()] })
            }
            None if !is_reached => pieces.push(Piece { ends: [point; 2], is_open: [false; 2] }),
            None => (),
        }
    }
    pieces
}
