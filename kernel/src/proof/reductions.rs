//! Steps that remove solutions, and the way from a solution that they remove to one that they keep.

use std::sync::atomic::Ordering;
use std::sync::Arc;

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::constraint::Constraint;
use super::definitions::Definitions;
use super::fact::{lock, Fact};
use super::Log;
use crate::base::permutation::Permutation;

const COMPARISONS_A_TICK: u64 = 64;

/// Turns a solution that violates a claim into one that is no worse.
pub enum Witness {
    /// Makes these true.
    Literals(Vec<Literal>),
    Symmetry(Permutation),
    /// Gives each of these variables its image, all at once.
    Mapping(Vec<(usize, Image)>),
}

#[derive(Clone, Copy)]
pub enum Image {
    Value(bool),
    Literal(Literal),
}

impl Witness {
    fn apply(&self, assignment: &mut [u8]) {
        match self {
            Witness::Literals(literals) => {
                literals.iter().for_each(|each| assignment[each.variable()] = each.is_positive().into());
            }
            Witness::Symmetry(symmetry) => symmetry.substitute_in(assignment),
            Witness::Mapping(images) => {
                let value = |image: Image| match image {
                    Image::Value(value) => value,
                    Image::Literal(literal) => literal.holds(assignment),
                };
                let values: Vec<bool> = images.iter().map(|each| value(each.1)).collect();
                images.iter().zip(values).for_each(|(each, value)| assignment[each.0] = value.into());
            }
        }
    }
}

/// About what a row costs the checker in a step whose witness touches it. VeriPB then propagates with no hints,
/// and compares each literal of a cardinality constraint with each watch.
pub fn checking_ticks(row: &Inequality) -> u64 {
    let size = row.terms.len() as u64;
    let is_cardinality = row.terms.iter().all(|term| term.0.is_one());
    let watches = row.degree.to_i64().filter(|_| is_cardinality).map_or(0, i64::unsigned_abs).min(size);
    size + size * watches / COMPARISONS_A_TICK
}

/// The claim that a start of the order is lexicographically no less than its image under a symmetry.
pub struct Comparison {
    /// The weights are those of the order, over `scale`.
    pub claim: Inequality,
    /// The weight of the last literal that is compared.
    pub scale: Int,
    pub symmetry: Witness,
}

#[derive(Default)]
pub struct Reductions {
    /// Each witness keeps all the claims before its own. With it comes the last variable that there was then.
    redundant: Vec<(Arc<Inequality>, Witness, usize)>,
    /// They come last. Each witness keeps the redundant claims, and moves a solution up in the order.
    dominating: Vec<(Arc<Inequality>, Witness)>,
    /// A later step could remove a solution that has been mapped.
    has_mapped: bool,
}

impl Reductions {
    pub fn add(&mut self, claim: Arc<Inequality>, witness: Witness, definitions: &Definitions) {
        self.redundant.push((claim, witness, definitions.last_variable()));
    }

    /// Maps a solution of the input to one, no worse, that obeys all claims.
    fn repair(&mut self, assignment: &mut Vec<u8>, definitions: &Definitions) {
        self.has_mapped = true;
        let mend = |claim: &Inequality, witness: &Witness, assignment: &mut [u8]| {
            let is_violated = !claim.holds(assignment);
            is_violated.then(|| witness.apply(assignment));
            is_violated
        };
        for (claim, witness, last_variable) in &self.redundant {
            definitions.evaluate_up_to(*last_variable, assignment);
            mend(claim, witness, assignment);
        }
        while self.dominating.iter().filter(|(claim, witness)| mend(claim, witness, assignment)).count() > 0 {
        }
    }
}

impl Log {
    pub(super) fn map_to_kept(&self, solution: &mut Vec<u8>) {
        let journal = &mut *lock(&self.0.journal);
        journal.reductions.repair(solution, &journal.definitions);
    }

    /// Whether solutions may still be removed.
    pub fn accepts_reductions(&self) -> bool {
        let journal = lock(&self.0.journal);
        journal.definitions.count() == 0
            && !journal.reductions.has_mapped
            && journal.reductions.dominating.is_empty()
    }

    /// While it is set, a full buffer writes nothing: a symmetry would have to keep what is written, too.
    pub fn hold_back_steps(&self, is_holding: bool) {
        self.0.is_holding.store(is_holding, Ordering::Relaxed);
    }

    /// Adds `claim`, which removes solutions.
    ///
    /// Precondition: claim and witness are over input variables, and the log accepts reductions.
    pub fn reduce(&self, claim: Inequality, witness: Witness) -> Constraint {
        let journal = &mut *lock(&self.0.journal);
        journal.write_deletions(1);
        let id = journal.writer.as_mut().map(|writer| writer.redundant(&claim, &witness));
        let constraint = Constraint::new(claim, id.map_or(Fact::Unlogged, Fact::Fixed));
        journal.reductions.add(constraint.inequality.clone(), witness, &journal.definitions);
        constraint
    }

    /// Adds the claims by dominance, under an order in which each literal weighs twice as much as the next.
    /// The precondition is that of `reduce`, and nothing can be removed afterwards.
    pub fn dominate(&self, order: &[Literal], comparisons: Vec<Comparison>) -> Vec<Constraint> {
        let journal = &mut *lock(&self.0.journal);
        journal.writer.iter_mut().for_each(|writer| writer.load_order(order));
        let add = |comparison: Comparison| {
            let id = journal.writer.as_mut().map(|writer| writer.dominating(&comparison));
            let constraint = Constraint::new(comparison.claim, id.map_or(Fact::Unlogged, Fact::Fixed));
            journal.reductions.dominating.push((constraint.inequality.clone(), comparison.symmetry));
            constraint
        };
        let constraints = comparisons.into_iter().map(add).collect();
        journal.writer.iter_mut().for_each(|writer| writer.unload_order());
        constraints
    }
}
