//! The steps that only a solver's author takes: propagation without hints, any witness at any time, and subproofs.
//!
//! Each of these is about all the constraints that are alive. So it first writes those that the author holds, and is
//! then written at once.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Weak};

use certihs_checker::base::inequality::{Inequality, Term};
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::constraint::Constraint;
use super::fact::{lock, Fact, Node, ENDED};
use super::journal::Journal;
use super::reductions::{Image, Witness};
use super::rehearsal::Rehearsal;
use super::writer::{Mark, Writer};
use super::Log;

/// Why a step is not taken. The proof is then as it was before.
pub type Refusal = String;

/// What a witness has to keep.
pub enum Goal {
    Claim,
    Objective,
    Constraint(Constraint),
}

enum Purpose {
    Contradiction(Inequality),
    Redundance(Inequality, Witness),
    Goal,
}

struct Subproof {
    purpose: Purpose,
    mark: Option<Mark>,
    /// What has been derived inside.
    local: Vec<Weak<Node>>,
}

#[derive(Default)]
pub struct Authored {
    /// Those that may be unwritten.
    held: Vec<Weak<Node>>,
    /// The outermost first.
    open: Vec<Subproof>,
}

impl Authored {
    pub fn is_in_subproof(&self) -> bool {
        !self.open.is_empty()
    }
}

impl Journal {
    fn write_held(&mut self) {
        for node in std::mem::take(&mut self.authored.held).iter().filter_map(Weak::upgrade) {
            self.force(&Fact::Derived(node));
        }
        self.write_deletions(1);
    }

    fn attempt(&mut self, step: impl FnOnce(&mut Writer) -> u64) -> Result<Option<u64>, Refusal> {
        self.writer.as_mut().map(|writer| writer.attempt(step)).transpose()
    }

    /// Ends the innermost subproof's constraints.
    fn leave(&mut self, subproof: &Subproof) {
        let Some(first_id) = subproof.mark.as_ref().map(Mark::next_id) else { return };
        for node in subproof.local.iter().filter_map(Weak::upgrade) {
            if !(1..first_id).contains(&node.id.load(Ordering::Relaxed)) {
                node.id.store(ENDED, Ordering::Relaxed);
                drop(node.take_step());
            }
        }
        lock(&self.ledger.forgotten).retain(|&id| id < first_id);
    }
}

impl Log {
    /// From now on it knows which constraints its author holds. If it `rehearses`, VeriPB checks each step at once.
    /// Precondition: it has no step yet.
    pub fn hand_to_author(&self, rehearses: bool) -> std::io::Result<()> {
        self.0.is_authored.store(true, Ordering::Relaxed);
        if let Some(writer) = lock(&self.0.journal).writer.as_mut().filter(|_| rehearses) {
            writer.rehearse(Rehearsal::of(self.formula())?);
        }
        Ok(())
    }

    #[inline]
    pub fn note_held(&self, fact: &Fact) {
        let (true, Fact::Derived(node)) = (self.0.is_authored.load(Ordering::Relaxed), fact) else { return };
        let Authored { held, open } = &mut lock(&self.0.journal).authored;
        if held.len() == held.capacity() {
            held.retain(|node| node.strong_count() > 0);
            held.reserve(held.len());
        }
        held.push(Arc::downgrade(node));
        open.last_mut().into_iter().for_each(|subproof| subproof.local.push(Arc::downgrade(node)));
    }

    pub fn is_in_subproof(&self) -> bool {
        lock(&self.0.journal).authored.is_in_subproof()
    }

    fn written(&self, claim: Inequality, id: Option<u64>) -> Constraint {
        Constraint::new(claim, id.map_or(Fact::Unlogged, |id| Node::written(id, &self.0.ledger)))
    }

    /// `claim`, by propagation on the hints, or with none on all that is alive.
    pub fn claim_by_propagation(
        &self,
        claim: Inequality,
        hints: Option<Vec<Fact>>,
    ) -> Result<Constraint, Refusal> {
        let mut journal = lock(&self.0.journal);
        let id = match hints {
            Some(hints) if !journal.writer.as_ref().is_some_and(Writer::is_rehearsed) => {
                drop(journal);
                return Ok(self.propagation(claim, hints));
            }
            Some(hints) => {
                hints.iter().for_each(|hint| _ = journal.force(hint));
                journal.attempt(|writer| writer.propagation(&claim, &hints))?
            }
            None => {
                journal.write_held();
                journal.attempt(|writer| writer.unhinted(&claim))?
            }
        };
        Ok(self.written(claim, id))
    }

    /// A variable that means nothing until `red` steps constrain it.
    pub fn fresh(&self) -> Literal {
        lock(&self.0.journal).definitions.add_free()
    }

    /// `claim`, since the witness mends any solution that violates it. Precondition: no subproof is open.
    pub fn claim_by_witness(&self, claim: Inequality, witness: Witness) -> Result<Constraint, Refusal> {
        let journal = &mut *lock(&self.0.journal);
        journal.write_held();
        let id = journal.attempt(|writer| writer.redundant(&claim, &witness))?;
        let constraint = self.written(claim, id);
        journal.reductions.add(constraint.inequality.clone(), witness, &journal.definitions);
        Ok(constraint)
    }

    /// Opens the proof of a claim, by contradiction or with a witness. Returns its negation.
    pub fn open_subproof(&self, claim: Inequality, witness: Option<Witness>) -> Result<Constraint, Refusal> {
        let (opened, negation) = (claim.clone(), claim.negated());
        let mut journal = lock(&self.0.journal);
        let (mark, id) = open(&mut journal, |writer| writer.open_subproof(&opened, witness.as_ref()))?;
        let purpose =
            witness.map_or(Purpose::Contradiction(opened), |witness| Purpose::Redundance(claim, witness));
        journal.authored.open.push(Subproof { purpose, mark, local: Vec::new() });
        Ok(self.written(negation, id))
    }

    /// Opens a goal of the witness in hand, and returns its negation. None if it goes without saying.
    pub fn open_goal(&self, goal: Goal) -> Result<Option<Constraint>, Refusal> {
        let mut journal = lock(&self.0.journal);
        let Some(Purpose::Redundance(claim, witness)) =
            journal.authored.open.last().map(|last| &last.purpose)
        else {
            return Err("only a step with a witness has goals".into());
        };
        let (name, image) = match &goal {
            Goal::Claim => ("#1".into(), witness.image_of(&claim.terms, &claim.degree)),
            Goal::Constraint(kept) if !kept.literals().any(|literal| witness.may_falsify(literal)) => {
                return Ok(None)
            }
            Goal::Constraint(kept) => {
                (kept.fact.id().to_string(), witness.image_of(&kept.terms, &kept.degree))
            }
            Goal::Objective => {
                let Some(objective) = &self.formula().objective else { return Ok(None) };
                let negated: Vec<Term> = objective.terms.iter().map(|term| (-&term.0, term.1)).collect();
                let Inequality { terms, degree } = witness.image_of(&negated, &Int::ZERO);
                ("#2".into(), Inequality::new([terms, objective.terms.clone()].concat(), degree))
            }
        };
        if image.is_trivial() {
            return Ok(None);
        }
        let (mark, id) = open(&mut journal, |writer| writer.open_goal(&name))?;
        journal.authored.open.push(Subproof { purpose: Purpose::Goal, mark, local: Vec::new() });
        Ok(Some(self.written(image.negated(), id)))
    }

    /// Closes the innermost subproof, and returns its claim unless it is a goal's. After a refusal it is still open.
    /// Precondition: one is open, and there is a `contradiction` unless it has a witness.
    pub fn close_subproof(&self, contradiction: Option<&Constraint>) -> Result<Option<Constraint>, Refusal> {
        let journal = &mut *lock(&self.0.journal);
        let hint = contradiction.map(|contradiction| journal.force(&contradiction.fact));
        let has_claim =
            !matches!(journal.authored.open.last().map(|last| &last.purpose), Some(Purpose::Goal));
        let id = journal.attempt(|writer| writer.close_subproof(hint, has_claim))?;
        let subproof = journal.authored.open.pop().expect("a subproof is open");
        journal.leave(&subproof);
        journal.writer.iter_mut().for_each(Writer::release);
        Ok(match subproof.purpose {
            Purpose::Goal => None,
            Purpose::Contradiction(claim) => Some(self.written(claim, id)),
            Purpose::Redundance(claim, witness) => {
                let constraint = self.written(claim, id);
                journal.reductions.add(constraint.inequality.clone(), witness, &journal.definitions);
                Some(constraint)
            }
        })
    }

    /// Takes back the innermost subproof.
    pub fn abandon_subproof(&self) {
        let journal = &mut *lock(&self.0.journal);
        let Some(subproof) = journal.authored.open.pop() else { return };
        journal.leave(&subproof);
        if let (Some(writer), Some(mark)) = (&mut journal.writer, subproof.mark) {
            writer.rewind(mark);
        }
    }
}

/// What is written inside a subproof ends with it, so all that is older comes first.
fn open(
    journal: &mut Journal,
    step: impl FnOnce(&mut Writer) -> u64,
) -> Result<(Option<Mark>, Option<u64>), Refusal> {
    journal.write_held();
    let Some(writer) = &mut journal.writer else { return Ok((None, None)) };
    writer.prepare_for_subproofs();
    let mark = writer.mark();
    match writer.attempt(step) {
        Ok(id) => Ok((Some(mark), Some(id))),
        Err(refusal) => {
            writer.rewind(mark);
            Err(refusal)
        }
    }
}

impl Witness {
    fn image(&self, literal: Literal) -> Image {
        let own = Image::Literal(literal);
        match self {
            Witness::Literals(made_true) => {
                let set = made_true.iter().find(|each| each.variable() == literal.variable());
                set.map_or(own, |&set| Image::Value(set == literal))
            }
            Witness::Symmetry(symmetry) => Image::Literal(symmetry.image(literal)),
            Witness::Mapping(images) => match images.iter().find(|each| each.0 == literal.variable()) {
                None => own,
                Some(&(_, image)) if literal.is_positive() => image,
                Some((_, Image::Value(value))) => Image::Value(!value),
                Some((_, Image::Literal(image))) => Image::Literal(!*image),
            },
        }
    }

    fn may_falsify(&self, literal: Literal) -> bool {
        match self.image(literal) {
            Image::Value(value) => !value,
            Image::Literal(image) => image != literal,
        }
    }

    fn image_of(&self, terms: &[Term], degree: &Int) -> Inequality {
        let (mut open, mut degree) = (Vec::new(), degree.clone());
        for (coefficient, literal) in terms {
            match self.image(*literal) {
                Image::Literal(image) => open.push((coefficient.clone(), image)),
                Image::Value(true) => degree -= coefficient,
                Image::Value(false) => (),
            }
        }
        Inequality::new(open, degree)
    }
}
