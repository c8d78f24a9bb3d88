//! Searching under a hypothesis that the search itself does not see (Certified 0.3.1).
//!
//! The engine holds a bare constraint where the proof has "the literal implies the constraint". Every step
//! that the engine derives from then on has the negated literal in the proof, and lacks it in memory. So no
//! such constraint may leave the engine, but the last: its contradiction, which proves the literal false.

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::literal::Literal;

use super::Engine;
use crate::proof::constraint::Constraint;
use crate::proof::Fact;

pub(super) struct Hypothesis {
    literal: Literal,
    /// The literal implies those of all the engine's earlier hypotheses.
    chain: Fact,
}

impl Engine {
    /// Takes `literal` as the hypothesis. Returns `reified` without it, which is for this engine alone.
    pub fn suppose(&mut self, literal: Literal, reified: &Constraint, chain: Fact) -> Constraint {
        self.hypothesis = Some(Hypothesis { literal, chain });
        let mut bare = (*reified.inequality).clone();
        bare.terms.retain(|term| term.1 != !literal);
        Constraint::new(bare, reified.fact.clone())
    }

    pub fn has_hypothesis(&self) -> bool {
        self.hypothesis.is_some()
    }

    /// What the engine's refutation proves: a contradiction, or that the hypothesis is false.
    pub fn conclusion(&self) -> Option<Constraint> {
        let refutation = self.refutation.clone()?;
        let Some(Hypothesis { literal, chain }) = &self.hypothesis else { return Some(refutation) };
        let claim = Inequality::cardinality([!*literal], 1);
        Some(self.log.propagation(claim, vec![chain.clone(), refutation.fact]))
    }

    /// At least `degree` of `literals` hold, by propagation on `hints`, under the hypothesis if there is one.
    pub fn derive_cardinality(&self, literals: &[Literal], degree: usize, hints: &mut Vec<Fact>) -> Fact {
        match &self.hypothesis {
            Some(Hypothesis { literal, chain }) if self.log.is_logging() => {
                let claim = Inequality::cardinality(literals.iter().copied(), degree).when(*literal);
                self.log.propagation(claim, [chain.clone()].into_iter().chain(hints.drain(..)).collect()).fact
            }
            _ => self.log.cardinality(literals, degree, hints),
        }
    }
}
