//! Several objectives, and the levels that their priorities make of them.

use serde::{Deserialize, Serialize};

use super::{summing, Model, Terms};
use crate::base::integer::Int;
use crate::base::rational::Rational;

/// How a writer combines an absolute and a relative leeway.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub enum Combined {
    #[default]
    Larger,
    Smaller,
    Sum,
}

/// By how much an objective may miss its optimum for the sake of later ones.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Leeway {
    pub absolute: Rational,
    pub relative: Rational,
    pub combined: Combined,
}

impl Leeway {
    fn at(&self, optimum: &Rational) -> Rational {
        let (absolute, relative) = (self.absolute.clone(), &self.relative * &optimum.magnitude());
        match self.combined {
            Combined::Larger => absolute.max(relative),
            Combined::Smaller => absolute.min(relative),
            Combined::Sum => &absolute + &relative,
        }
    }
}

/// A linear function with a sense.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Criterion {
    pub terms: Terms,
    pub constant: Rational,
    pub maximises: bool,
}

impl Criterion {
    pub fn value_at(&self, values: &[Rational]) -> Rational {
        &self.constant + &summing(values)(&self.terms)
    }

    /// From its own sense to that of a minimum, and back.
    pub fn signed(&self, value: &Rational) -> Rational {
        if self.maximises {
            -value
        } else {
            value.clone()
        }
    }

    /// Adds so many times the other, turned to this one's sense.
    pub fn add(&mut self, weight: &Rational, other: &Criterion) {
        let factor = self.signed(&other.signed(weight));
        self.terms.extend(other.terms.iter().map(|(cost, column)| (cost * &factor, *column)));
        self.constant = &self.constant + &(&other.constant * &factor);
    }
}

/// One of several objectives. Those of one priority are added up by their weights.
#[derive(Clone, Serialize, Deserialize)]
pub struct Ranked {
    pub criterion: Criterion,
    pub priority: Rational,
    /// It is not negative.
    pub weight: Rational,
    /// Of the weighted sum.
    pub leeway: Leeway,
}

impl Ranked {
    /// One of a list in which the most important comes first.
    pub fn at(place: usize, criterion: Criterion) -> Ranked {
        let priority = (-&Int::from(place)).into();
        Ranked { criterion, priority, weight: Int::ONE.into(), leeway: Leeway::default() }
    }

    /// A negative weight turns the sense.
    pub fn weighted(
        mut criterion: Criterion,
        priority: Rational,
        weight: &Rational,
        leeway: Leeway,
    ) -> Ranked {
        criterion.maximises ^= weight.is_negative();
        Ranked { criterion, priority, weight: weight.magnitude(), leeway }
    }
}

/// The objectives of one priority.
pub struct Level<'a>(&'a [Ranked]);

impl Level<'_> {
    /// An objective that stands alone keeps its own scale.
    fn scale(&self) -> Rational {
        match self.0 {
            [alone] if alone.weight.numerator.is_positive() => alone.weight.clone(),
            _ => Int::ONE.into(),
        }
    }

    pub fn criterion(&self) -> Criterion {
        let mut sum = Criterion { maximises: self.0[0].criterion.maximises, ..Criterion::default() };
        self.0.iter().for_each(|each| sum.add(&each.weight.over(&self.scale()), &each.criterion));
        sum
    }

    /// In the criterion's scale.
    pub fn leeway_at(&self, optimum: &Rational) -> Rational {
        let weighted = optimum * &self.scale();
        self.0.iter().map(|each| each.leeway.at(&weighted)).max().unwrap_or_default().over(&self.scale())
    }
}

impl Model {
    /// Makes these its objectives. The level of the highest priority is then `objective`.
    pub fn rank(&mut self, mut ranked: Vec<Ranked>) {
        ranked.sort_by(|left, right| right.priority.cmp(&left.priority));
        self.ranked = ranked;
        if let Some(first) = self.levels().first().map(Level::criterion) {
            self.aim_at(first);
        }
        if self.ranked.len() == 1 {
            self.ranked.clear();
        }
    }

    /// The most important first.
    pub fn levels(&self) -> Vec<Level<'_>> {
        self.ranked.chunk_by(|left, right| left.priority == right.priority).map(Level).collect()
    }

    pub fn aim_at(&mut self, criterion: Criterion) {
        (self.objective, self.constant, self.maximises) =
            (Some(criterion.terms), criterion.constant, criterion.maximises);
    }

    /// Its `objective`, or with none the constant 0.
    pub fn criterion(&self) -> Criterion {
        let of = |terms| Criterion { terms, constant: self.constant.clone(), maximises: self.maximises };
        self.objective.clone().map(of).unwrap_or_default()
    }
}
