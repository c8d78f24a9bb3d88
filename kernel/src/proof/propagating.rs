//! Plain unit propagation, for claims that an oracle of the user's own makes.

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashSet;

/// The places of the constraints that propagate the claim's negation to a conflict. None if there is no conflict.
pub fn hints_for(claim: &Inequality, constraints: &[&Inequality]) -> Option<Vec<usize>> {
    let (negation, mut made_true, mut used) = (claim.negated(), FxHashSet::<Literal>::default(), Vec::new());
    loop {
        let before = made_true.len();
        for (place, constraint) in [&negation].into_iter().chain(constraints.iter().copied()).enumerate() {
            let possible = constraint.terms.iter().filter(|term| !made_true.contains(&!term.1));
            let slack = &possible.clone().map(|term| &term.0).sum::<Int>() - &constraint.degree;
            let is_forced = |term: &&(Int, Literal)| term.0 > slack && !made_true.contains(&term.1);
            let forced: Vec<Literal> = possible.filter(is_forced).map(|term| term.1).collect();
            used.extend(place.checked_sub(1).filter(|_| slack.is_negative() || !forced.is_empty()));
            if slack.is_negative() {
                return Some(used);
            }
            made_true.extend(forced);
        }
        if made_true.len() == before {
            return None;
        }
    }
}
