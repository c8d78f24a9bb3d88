//! What a series has established so far.

use super::{Aim, Entry, Floor, Series};
use crate::base::rational::Rational;
use crate::base::readable::shortened;
use crate::base::spelling::exact_text;

pub struct Established {
    /// Whether the aim is reached.
    pub is_complete: bool,
    pub is_unbounded: bool,
    /// The solutions that make up the answer, the best first: each one's place in the series, and its values in
    /// the user's sense.
    pub answer: Vec<(usize, Vec<Rational>)>,
    /// Of the first objective as a minimum.
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
    pub maximises: bool,
    /// For a verdict's line.
    pub claim: String,
}

impl Series {
    /// For the best solutions: whether no other is better than any of them.
    fn are_all_best(&self) -> bool {
        let is_best = |entry: &Entry| self.criteria.is_empty() || self.meets(&self.floor, &entry.headline);
        self.entries.iter().all(|entry| entry.is_settled && is_best(entry))
    }

    pub fn is_complete(&self) -> bool {
        let is_exhausted = self.floor == Floor::Infinite;
        let are_settled = self.entries.iter().all(|entry| entry.is_settled);
        match self.aim {
            Aim::Solutions(most) => (is_exhausted || self.entries.len() == most) && self.are_all_best(),
            Aim::Lexicographic if self.entries.is_empty() => is_exhausted,
            Aim::Lexicographic => are_settled && self.entries.len() == self.model.levels().len(),
            Aim::Pareto => are_settled && is_exhausted,
        }
    }

    /// In the order of their values, only an earlier one can dominate.
    fn answer(&self) -> Vec<usize> {
        let mut places: Vec<usize> = (0..self.entries.len()).collect();
        if self.aim == Aim::Lexicographic {
            return places.pop().into_iter().collect();
        }
        places.sort_by_key(|&place| &self.entries[place].values);
        let mut kept: Vec<usize> = Vec::new();
        for place in places {
            let values = &self.entries[place].values;
            let dominates =
                |&other: &usize| self.entries[other].values.iter().zip(values).all(|(its, own)| its <= own);
            if self.aim != Aim::Pareto || !kept.iter().any(dominates) {
                kept.push(place);
            }
        }
        kept
    }

    fn users_values(&self, entry: &Entry) -> Vec<Rational> {
        let values =
            self.criteria.iter().zip(&entry.values).map(|(criterion, value)| criterion.signed(value));
        values.map(|value| if self.tolerated.is_some() { shortened(&value) } else { value }).collect()
    }

    pub fn established(&self) -> Established {
        let is_complete = self.is_complete() && !self.is_unbounded;
        let answer: Vec<_> =
            self.answer().into_iter().map(|place| (place, self.users_values(&self.entries[place]))).collect();
        let upper = self.entries.iter().map(|entry| entry.headline.clone()).min();
        let upper = upper.filter(|_| !self.criteria.is_empty());
        let is_best_shown = is_complete || matches!(self.aim, Aim::Solutions(_)) && self.are_all_best();
        let lower = match &self.headline_floor {
            _ if is_best_shown && upper.is_some() && self.tolerated.is_none() => upper.clone(),
            Floor::AtLeast(floor) if !self.criteria.is_empty() => {
                Some(floor.clone().min(upper.clone().unwrap_or(floor.clone())))
            }
            _ => upper.clone().filter(|_| is_best_shown),
        };
        let claim = self.claim(is_complete, &answer);
        Established {
            is_complete,
            is_unbounded: self.is_unbounded,
            answer,
            lower,
            upper,
            maximises: self.headline.maximises,
            claim,
        }
    }

    fn claim(&self, is_complete: bool, answer: &[(usize, Vec<Rational>)]) -> String {
        let spelled = |(_, values): &(usize, Vec<Rational>)| {
            values.iter().map(exact_text).collect::<Vec<_>>().join(", ")
        };
        let points: String = answer.iter().map(|each| format!(" ({})", spelled(each))).collect();
        let (count, span) = match answer {
            _ if self.is_unbounded => return "UNBOUNDED".into(),
            [] => return if is_complete { "UNSATISFIABLE" } else { "NO SOLUTION YET" }.into(),
            _ if self.criteria.is_empty() => (answer.len(), String::new()),
            [first, ..] => {
                (answer.len(), format!(" FROM {} TO {}", spelled(first), spelled(&answer[answer.len() - 1])))
            }
        };
        match self.aim {
            Aim::Solutions(_) if is_complete && self.floor == Floor::Infinite => {
                format!("ALL {count} SOLUTIONS{span}")
            }
            Aim::Solutions(_) if !span.is_empty() && self.are_all_best() => {
                format!("BEST {count} SOLUTIONS{span}")
            }
            Aim::Solutions(_) => format!("SOME {count} SOLUTIONS{span}"),
            Aim::Lexicographic if is_complete => format!("LEXICOGRAPHIC OPTIMUM{points}"),
            Aim::Pareto if is_complete => format!("PARETO FRONT{points}"),
            _ => format!("SOME POINTS{points}"),
        }
    }
}
