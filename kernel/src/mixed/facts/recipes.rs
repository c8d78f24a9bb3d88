//! The lines behind a fact that rests on nothing but the model, so that a later question's proof can have it too.
//!
//! Such a fact uses no cutoff, no witness and nothing of the engine's. Its lines name the model's rows by their
//! numbers, so it lasts while those that it uses stay where and what they are.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Facts, Origin, Row};
use crate::proof::Fact;

#[derive(Clone, Default)]
pub enum Lasting {
    /// A bound or the integrality of a column, as the model has it.
    #[default]
    Given,
    By(Arc<Recipe>),
    /// It holds in this question only.
    Not,
}

pub enum Recipe {
    /// One of the model's rows, with its name.
    Row(usize, Arc<Row>),
    /// With the row that it names.
    Line { text: String, row: Option<usize>, premises: Vec<Arc<Recipe>> },
}

impl Recipe {
    fn premises(&self) -> &[Arc<Recipe>] {
        match self {
            Recipe::Row(..) => &[],
            Recipe::Line { premises, .. } => premises,
        }
    }
}

impl Drop for Recipe {
    /// Iterative, since a chain of bounds can be deeper than the stack.
    fn drop(&mut self) {
        let Recipe::Line { premises, .. } = self else { return };
        let mut orphans = std::mem::take(premises);
        while let Some(orphan) = orphans.pop() {
            if let Some(Recipe::Line { premises, .. }) = &mut Arc::into_inner(orphan) {
                orphans.append(premises);
            }
        }
    }
}

/// Takes recipes into the proof of some facts.
#[derive(Default)]
pub struct Replay {
    /// By address. None for one that uses a row which has changed.
    facts: FxHashMap<usize, Option<Fact>>,
    /// Those that it has taken name no row from here on.
    pub name_end: usize,
}

fn is_same(row: &Row, other: &Row) -> bool {
    (&row.terms, &row.sides, row.condition) == (&other.terms, &other.sides, other.condition)
}

impl Replay {
    pub fn origin_of(&mut self, recipe: &Arc<Recipe>, facts: &Facts) -> Option<Origin> {
        let address = |recipe: &Arc<Recipe>| Arc::as_ptr(recipe).addr();
        let mut stack = vec![recipe];
        while let Some(&top) = stack.last() {
            let before = stack.len();
            if !self.facts.contains_key(&address(top)) {
                stack.extend(top.premises().iter().filter(|each| !self.facts.contains_key(&address(each))));
                if stack.len() > before {
                    continue;
                }
                let premises = top.premises().iter().map(|each| self.facts[&address(each)].clone()).collect();
                let fact = self.fact_of(top, premises, facts);
                self.facts.insert(address(top), fact);
            }
            stack.pop();
        }
        let fact = self.facts[&address(recipe)].clone()?;
        Some(Origin { lasting: Lasting::By(recipe.clone()), ..fact.into() })
    }

    fn fact_of(&mut self, recipe: &Recipe, premises: Option<Vec<Fact>>, facts: &Facts) -> Option<Fact> {
        match recipe {
            Recipe::Row(name, row) => {
                facts.given_rows().get(*name).filter(|own| is_same(own, row)).map(|_| Fact::Unlogged)
            }
            Recipe::Line { row: Some(name), .. } if *name < facts.given_rows().len() => None,
            Recipe::Line { text, row, .. } => {
                let premises = premises?;
                self.name_end = self.name_end.max(row.map_or(0, |name| name + 1));
                Some(if facts.log.is_logging() {
                    facts.log.lemma(text.clone(), *row, premises)
                } else {
                    Fact::Unlogged
                })
            }
        }
    }
}

impl Facts {
    /// From now on, what rests on the model alone has its recipe. Precondition: nothing has been derived.
    pub fn start_recipes(&mut self) {
        self.has_recipes = true;
        for (name, row) in self.rows.iter_mut().enumerate() {
            let origin = Origin {
                lasting: Lasting::By(Arc::new(Recipe::Row(name, row.clone()))),
                ..row.origin.clone()
            };
            *row = Arc::new(Row { origin, ..Row::clone(row) });
        }
    }
}
