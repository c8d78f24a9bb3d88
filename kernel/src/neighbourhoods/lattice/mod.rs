//! Dense equations over few variables, as in market split and subset sum, where neither an LP nor a walk has
//! anything to go by. A 0-1 point that nearly solves them is a lattice vector close to a target.
//!
//! A vector has `2x` for the variables, and each equation's weighted left side. The target has ones, and the
//! weighted right sides. So all 0-1 points are equally far from it but for their residues, and others further.

mod basis;

use std::sync::Arc;

use certihs_checker::base::inequality::{Inequality, Objective};
use certihs_checker::base::literal::Literal;
use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::base::effort::lattice as effort;
use basis::Basis;

/// Enumeration gets nowhere in more dimensions, and is not needed in fewer.
const VARIABLES: std::ops::RangeInclusive<usize> = 20..=120;
/// The squares of longer coefficients do not fit a double.
const COEFFICIENT_BITS: u64 = 24;
/// The equations must have this part of all terms, since a point is found with no regard to the other rows.
const LEAST_PART: f64 = 0.8;
/// The squared distance that the residues may add. It is what one value outside 0 and 1 would.
const ROOM: f64 = 8.0;
/// A search aims at residues that cost so many times less than the centre's.
const AIM_RATIO: f64 = 1.5;

struct Equation {
    /// By place among the variables.
    coefficients: Vec<f64>,
    /// With no slack paid.
    right: f64,
    /// The least that a slack costs for each unit. None if there is no slack.
    price: Option<f64>,
}

impl Equation {
    fn residue(&self, point: &[bool]) -> f64 {
        (self.coefficients.iter().zip(point).filter(|term| *term.1).map(|term| term.0).sum::<f64>()
            - self.right)
            .abs()
    }
}

pub struct DenseEquations {
    variables: Vec<usize>,
    equations: Vec<Equation>,
}

impl DenseEquations {
    /// A *slack* is a variable with a cost that is in just one equation, and in no other row.
    pub fn find(rows: &[Arc<Inequality>], objective: &Objective) -> Option<DenseEquations> {
        let is_weighted = |row: &Inequality| (2..=COEFFICIENT_BITS).contains(&row.largest().bits());
        let pairs = rows.windows(2).filter(|pair| pair[0].is_converse_of(&pair[1]) && is_weighted(&pair[0]));
        let halves: Vec<&Inequality> = pairs.map(|pair| &*pair[0]).collect();
        let own_terms = 2 * halves.iter().map(|row| row.terms.len()).sum::<usize>();
        if own_terms as f64 <= LEAST_PART * rows.iter().map(|row| row.terms.len()).sum::<usize>() as f64 {
            return None;
        }
        let mut occurrences = FxHashMap::<usize, usize>::default();
        rows.iter()
            .flat_map(|row| row.literals())
            .for_each(|each| *occurrences.entry(each.variable()).or_default() += 1);
        let slacks: FxHashMap<usize, (f64, Literal)> = (objective.terms.iter())
            .filter(|term| occurrences.get(&term.1.variable()) == Some(&2))
            .map(|term| (term.1.variable(), (term.0.to_f64(), term.1)))
            .collect();
        let mut variables: Vec<usize> =
            halves.iter().flat_map(|row| row.literals().map(Literal::variable)).collect();
        variables.retain(|variable| !slacks.contains_key(variable));
        variables.sort_unstable();
        variables.dedup();
        if !VARIABLES.contains(&variables.len()) || halves.len() > variables.len() {
            return None;
        }
        let equation_of = |row: &&Inequality| {
            let mut equation = Equation {
                coefficients: vec![0.0; variables.len()],
                right: row.degree.to_f64(),
                price: None,
            };
            for (size, literal) in row.terms.iter().map(|term| (term.0.to_f64(), term.1)) {
                if let Some(&(cost, paying)) = slacks.get(&literal.variable()) {
                    equation.price = Some(equation.price.map_or(cost / size, |price| price.min(cost / size)));
                    equation.right -= if literal == paying { 0.0 } else { size };
                } else if let Ok(place) = variables.binary_search(&literal.variable()) {
                    equation.coefficients[place] = if literal.is_positive() { size } else { -size };
                    equation.right -= if literal.is_positive() { 0.0 } else { size };
                }
            }
            equation
        };
        Some(DenseEquations { equations: halves.iter().map(equation_of).collect(), variables })
    }

    /// What the slacks cost at least. Infinite if an equation without any is missed.
    fn cost(&self, point: &[bool]) -> f64 {
        let of = |equation: &Equation| match equation.residue(point) {
            0.0 => 0.0,
            residue => residue * equation.price.unwrap_or(f64::INFINITY),
        };
        self.equations.iter().map(of).sum()
    }

    /// The literals of the cheapest point that one search finds, which may be `centre`, and the ticks that it took.
    pub fn search(&self, centre: &[u8], random: &mut Rng) -> (Vec<Literal>, u64) {
        let mut best: Vec<bool> =
            self.variables.iter().map(|&each| Literal::new(each, true).holds(centre)).collect();
        let (size, mut least) = (best.len(), self.cost(&best));
        // Such residues, spread evenly, just fill the room.
        let priced =
            self.equations.iter().filter_map(|equation| Some(equation.price? * equation.residue(&best)));
        let scale = AIM_RATIO * (ROOM * self.equations.len() as f64).sqrt() / priced.sum::<f64>().max(1.0);
        let weights: Vec<f64> = self
            .equations
            .iter()
            .map(|each| each.price.map_or(ROOM, |price| ROOM.min(scale * price)))
            .collect();
        let vector_of = |place: usize| {
            let own = (0..size).map(|other| if other == place { 2.0 } else { 0.0 });
            own.chain(
                self.equations.iter().zip(&weights).map(|(each, weight)| weight * each.coefficients[place]),
            )
            .collect()
        };
        let mut vectors: Vec<Vec<f64>> = (0..size).map(vector_of).collect();
        random.shuffle(&mut vectors);
        let rights = self.equations.iter().zip(&weights).map(|(each, weight)| weight * each.right);
        let target: Vec<f64> = std::iter::repeat_n(1.0, size).chain(rights).collect();
        let mut ticks = effort::REDUCING_TICKS;
        if let Some(mut basis) = Basis::reduced(vectors, ticks) {
            basis.enumerate(&target, size as f64 + ROOM, basis.ticks + effort::ENUMERATING_TICKS, |vector| {
                let point: Vec<bool> = vector[..size].iter().map(|&value| value == 2.0).collect();
                if vector[..size].iter().all(|&value| value == 0.0 || value == 2.0)
                    && self.cost(&point) <= least
                {
                    (least, best) = (self.cost(&point), point);
                }
            });
            ticks = basis.ticks;
        }
        (
            self.variables.iter().zip(best).map(|(&variable, value)| Literal::new(variable, value)).collect(),
            ticks,
        )
    }
}
