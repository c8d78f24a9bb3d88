//! What each literal makes false by propagation at the root. A literal is probed once, when first asked for.

use std::sync::Arc;

use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashMap;

use super::Engine;
use crate::proof::Fact;

/// With more literals than this in all the stars, they are forgotten before the next round.
const LITERAL_LIMIT: usize = 16_000_000;

/// A literal's neighbours in the conflict graph.
pub struct Star {
    /// Sorted.
    pub excluded: Arc<[Literal]>,
    /// The same by literal, where that takes no more room.
    bits: Option<Box<[u64]>>,
    /// The literal implies that they are all false.
    pub fact: Fact,
}

impl Star {
    #[inline]
    pub fn excludes(&self, literal: Literal) -> bool {
        match &self.bits {
            Some(bits) => {
                bits.get(literal.index() / 64).is_some_and(|word| word >> (literal.index() % 64) & 1 == 1)
            }
            None => self.excluded.binary_search(&literal).is_ok(),
        }
    }
}

#[derive(Default)]
pub struct Exclusions {
    stars: FxHashMap<Literal, Star>,
    literals: usize,
}

impl Exclusions {
    #[inline]
    pub fn star(&self, literal: Literal) -> Option<&Star> {
        self.stars.get(&literal)
    }

    pub fn make_room(&mut self) {
        if self.literals > LITERAL_LIMIT {
            *self = Exclusions::default();
        }
    }

    /// Makes the literal's star if that is missing and the engine is at the root, propagated. If the literal
    /// fails, the engine learns from that.
    pub fn probe(&mut self, engine: &mut Engine, literal: Literal) {
        let may_probe =
            engine.trail.level() == 0 && engine.refutation.is_none() && engine.trail.is_free(literal);
        if !may_probe || self.stars.contains_key(&literal) {
            return;
        }
        if let Some(conflict) = engine.probe(literal) {
            engine.learn(conflict);
            engine.propagate_and_learn();
            return;
        }
        self.record(engine, literal);
    }

    /// Makes the star from what the literal has implied, and takes the engine back to the root.
    /// Precondition: it is the one decision.
    pub fn record(&mut self, engine: &mut Engine, literal: Literal) {
        let mut excluded: Vec<Literal> = engine.trail.implied().iter().map(|&implied| !implied).collect();
        let hints = engine.first_level_hints();
        engine.undo(0);
        excluded.sort_unstable();
        engine.statistics.ticks += 50 + 6 * excluded.len() as u64;
        self.literals += excluded.len();
        let words = excluded.last().map_or(0, |last| last.index() / 64 + 1);
        let bits = (2 * words <= excluded.len()).then(|| {
            let mut bits = vec![0_u64; words];
            excluded.iter().for_each(|other| bits[other.index() / 64] |= 1 << (other.index() % 64));
            bits.into()
        });
        let excluded = excluded.into();
        let fact = engine.log.exclusion(literal, &excluded, hints);
        self.stars.insert(literal, Star { excluded, bits, fact });
    }
}
