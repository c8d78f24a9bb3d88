//! The helpers' values, from those of the user's columns. If any values satisfy the rows, these do. Otherwise they
//! are those of the nearest choice, so that a violation is small where the point is nearly right.

use super::{pieces, Affine, General, Logic, Piece};
use crate::base::integer::Int;
use crate::base::rational::Rational;
use crate::models::linear::Model;

fn truth(holds: bool) -> Rational {
    Int::from(i64::from(holds)).into()
}

fn place_of_largest(sizes: impl Iterator<Item = Rational>) -> usize {
    sizes.enumerate().max_by(|left, right| left.1.cmp(&right.1)).map_or(0, |largest| largest.0)
}

impl Affine {
    fn at(&self, values: &[Rational]) -> Rational {
        let add = |sum: Rational, term: &(Rational, u32)| &sum + &(&term.0 * &values[term.1 as usize]);
        self.terms.iter().fold(self.constant.clone(), add)
    }
}

impl Piece<'_> {
    /// How far the point is from the piece, and the weight of the second end where it is nearest.
    fn nearest(&self, x: &Rational, y: &Rational) -> (Rational, Rational) {
        let [start, end] = self.ends;
        let (offsets, steps) = ([x - &start.x, y - &start.y], [&end.x - &start.x, &end.y - &start.y]);
        let level_with = |axis: usize| {
            let is_flat = steps[axis].numerator.is_zero();
            let weight = if is_flat { truth(false) } else { offsets[axis].over(&steps[axis]) };
            let weight = if self.is_open[0] { weight } else { weight.max(truth(false)) };
            let weight = if self.is_open[1] { weight } else { weight.min(truth(true)) };
            let [across, up] = [0, 1].map(|axis| (&offsets[axis] - &(&weight * &steps[axis])).magnitude());
            (&across + &up, weight)
        };
        level_with(0).min(level_with(1))
    }
}

impl General {
    fn helper_values(&self, model: &Model, values: &[Rational]) -> Vec<Rational> {
        let size = |&column: &u32| values[column as usize].magnitude();
        let only = |chosen: usize| (0..self.helpers.len()).map(|place| truth(place == chosen)).collect();
        match &self.logic {
            Logic::Sos1(members) => only(place_of_largest(members.iter().map(size))),
            Logic::Sos2(members) => {
                let first =
                    place_of_largest(members.windows(2).map(|pair| &size(&pair[0]) + &size(&pair[1])));
                (0..self.helpers.len()).map(|place| truth(place < first)).collect()
            }
            Logic::Semi(column) => {
                let distance = model.rows[self.rows.end - 1].range.distance(&values[*column as usize]);
                vec![truth(distance.is_none_or(|distance| distance < size(column)))]
            }
            Logic::Extreme { operands, is_maximum, .. } => {
                let signed =
                    |operand: &Affine| if *is_maximum { operand.at(values) } else { -&operand.at(values) };
                only(place_of_largest(operands.iter().map(signed)))
            }
            Logic::Connective { .. } => Vec::new(),
            Logic::Curve { x, y, points } => {
                let x = x.at(values);
                let nearest: Vec<_> =
                    pieces(points).iter().map(|piece| piece.nearest(&x, &values[*y as usize])).collect();
                let chosen = place_of_largest(nearest.iter().map(|(distance, _)| -distance));
                let of_piece = |(place, (_, weight)): (usize, (Rational, Rational))| match place == chosen {
                    true => [truth(true), &truth(true) - &weight, weight],
                    false => Default::default(),
                };
                nearest.into_iter().enumerate().flat_map(of_piece).collect()
            }
            Logic::Product { switch, factor } => {
                let factor = &values[*factor as usize];
                let product = &values[*switch as usize] * factor;
                let rest = factor - &product;
                [product, rest].into_iter().take(self.helpers.len()).collect()
            }
        }
    }
}

impl Model {
    /// Preconditions: there is a value for each column, and the indicators are not linearised.
    pub fn set_helpers(&self, values: &mut [Rational]) {
        for general in &self.generals {
            for (helper, value) in general.helpers.clone().zip(general.helper_values(self, values)) {
                values[helper as usize] = value;
            }
        }
    }
}
