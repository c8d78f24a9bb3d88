//! A ladder over a sum: for each of some levels, a fresh literal that is true exactly when the sum reaches it.

use certihs_checker::base::inequality::{Inequality, Term};
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::constraint::Constraint;
use super::{Definition, Log};

pub struct Ladder {
    pub rungs: Vec<Definition>,
    /// The sum is at least the heights of the true rungs, each above the one before. None without rungs.
    pub link: Option<Constraint>,
}

impl Ladder {
    /// Precondition: the levels are positive and ascend.
    pub fn over(log: &Log, terms: &[Term], levels: impl IntoIterator<Item = Int>) -> Ladder {
        let mut ladder = Ladder { rungs: Vec::new(), link: None };
        for level in levels {
            let rung = log.define(Inequality::new(terms.to_vec(), level.clone()));
            ladder.link = Some(match ladder.link {
                None => rung.forward.clone(),
                Some(below) => {
                    let mut terms = below.terms.clone();
                    terms.push((&level - &below.degree, !rung.literal));
                    log.by_cases(Inequality::new(terms, level), rung.literal, &below, &rung.forward)
                }
            });
            ladder.rungs.push(rung);
        }
        ladder
    }
}

impl Log {
    /// `claim`, whose negation added to `otherwise` leaves just `literal`, and then contradicts `then`.
    pub fn by_cases(
        &self,
        claim: Inequality,
        literal: Literal,
        otherwise: &Constraint,
        then: &Constraint,
    ) -> Constraint {
        let factor = then.term_of(literal.variable()).map_or(Int::ONE, |term| term.0.clone());
        let mut derivation = self.derivation();
        derivation.push_negated_claim().push(&otherwise.fact).add().saturate().multiply(factor);
        derivation.push(&then.fact).add().push_negated_claim().add();
        self.contradiction(claim, derivation)
    }
}
