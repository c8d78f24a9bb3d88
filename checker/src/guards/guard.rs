//! What is refused, in either format. A scan reports the steps that matter, each at its offset in the text.

use std::path::Path;

use rustc_hash::FxHashSet;
use veripb_formula::prelude::{Assignment, BoolValue, Formula, Lit, PBConstraint, VarNameManager};

use super::conclusion::Conclusion;
use super::holes::Hole;
use super::tokens::{starts_name, Tokens};
use crate::base::decimal::signed_digits;
use crate::base::input::line_at;
use crate::base::integer::Int;

/// Levels up to this are taken from a proof of any length.
const FREE_LEVELS: usize = 1 << 16;

pub enum Halt {
    Refused(usize, Hole),
    /// The text is not a proof as the scan knows them, so the rest is not guarded.
    Lost(usize),
}

impl Halt {
    pub fn message(&self, path: &Path, text: &[u8]) -> String {
        let (offset, reason) = match *self {
            Halt::Refused(offset, hole) => (offset, hole.reason()),
            Halt::Lost(offset) => (offset, "this is not written as the format has it"),
        };
        format!("{}:{}: refused: {reason}", path.display(), line_at(text, offset))
    }
}

pub type Scan<T = ()> = Result<T, Halt>;

/// A rule that can have a subproof.
#[derive(Clone, Copy, PartialEq)]
pub enum Claim {
    /// `pbc`, or in format 2.0 `red` without a witness.
    Implied,
    Redundant,
    Dominating,
    Deletion,
    Objective,
}

#[derive(Clone, Copy, PartialEq)]
enum Block {
    Subproof(Claim),
    Goal,
    Scope,
}

/// The variables of an order, and those that its proof of transitivity calls fresh.
#[derive(Default)]
pub struct OrderVariables<'a> {
    pub left: Vec<&'a [u8]>,
    pub right: Vec<&'a [u8]>,
    pub auxiliary: Vec<&'a [u8]>,
    pub fresh_right: Vec<&'a [u8]>,
    pub fresh_auxiliary: [Vec<&'a [u8]>; 2],
}

#[derive(Default)]
pub struct Guard<'a> {
    /// Of the step that is being scanned.
    pub offset: usize,
    pub is_strengthening_to_core: bool,
    pub has_order: bool,
    highest_level: usize,
    /// Those that are open, outermost first.
    blocks: Vec<Block>,
    /// Whether VeriPB may have propagated under a premise that it then took back.
    has_assumed: bool,
    /// Whether a step over the core alone may have come after that.
    pub may_have_stale_watches: bool,
    has_deleted: bool,
    dominance_after_deletion: Option<usize>,
    /// The first end in a deletion's subproof that may name a derived constraint.
    doubtful_deletion: Option<usize>,
    /// The same, once a solution is logged after it.
    deletion_before_solution: Option<usize>,
    pub conclusion: Conclusion,
    /// The ID of the constraint that the conclusion's lower bound rests on, unless that has a label.
    pub conclusion_hint: Option<isize>,
    /// The conclusion's offset and literals.
    solution: Option<(usize, Tokens<'a>)>,
}

impl<'a> Guard<'a> {
    pub fn new(proof_bytes: usize) -> Guard<'a> {
        Guard { highest_level: proof_bytes.max(FREE_LEVELS), ..Guard::default() }
    }

    pub fn refuse_if(&self, condition: bool, hole: Hole) -> Scan {
        refuse_at(condition.then_some(self.offset), hole)
    }

    pub fn lost(&self) -> Halt {
        Halt::Lost(self.offset)
    }

    pub fn depth(&self) -> usize {
        self.blocks.len()
    }

    pub fn claim(&mut self, claim: Claim, has_subproof: bool) {
        match claim {
            Claim::Implied | Claim::Redundant | Claim::Dominating => self.has_assumed = true,
            Claim::Deletion | Claim::Objective => self.may_have_stale_watches |= self.has_assumed,
        }
        self.has_deleted |= claim == Claim::Deletion;
        if claim == Claim::Dominating && self.has_deleted && !self.has_order {
            self.dominance_after_deletion.get_or_insert(self.offset);
        }
        if has_subproof {
            self.blocks.push(Block::Subproof(claim));
        }
    }

    /// Where a contradiction is due, goal `#1` is the claim itself, if there is such a goal.
    pub fn open_goal(&mut self, is_first: bool) -> Scan {
        let is_contradiction_due = match self.blocks.iter().rfind(|&&block| block != Block::Scope) {
            Some(Block::Subproof(Claim::Implied)) => true,
            Some(Block::Subproof(Claim::Deletion)) => self.is_strengthening_to_core,
            _ => false,
        };
        self.blocks.push(Block::Goal);
        self.refuse_if(is_contradiction_due && !is_first, Hole::GoalForContradiction)
    }

    pub fn open_scope(&mut self) {
        self.blocks.push(Block::Scope);
    }

    /// The latest constraint is always the subproof's own. A goal with no hint takes any contradiction,
    /// while a subproof with none propagates over the core.
    pub fn close(&mut self, hint: Option<isize>) {
        let is_in_deletion = self.blocks.first() == Some(&Block::Subproof(Claim::Deletion));
        let is_goal = self.blocks.pop() == Some(Block::Goal);
        if is_in_deletion && hint.map_or(is_goal, |hint| hint != -1) {
            self.doubtful_deletion.get_or_insert(self.offset);
        }
    }

    pub fn log_solution(&mut self) {
        self.deletion_before_solution = self.doubtful_deletion;
    }

    pub fn set_level(&self, level: isize) -> Scan {
        self.refuse_if(level.unsigned_abs() > self.highest_level, Hole::HighLevel)
    }

    pub fn check_fresh(&self, order: &OrderVariables) -> Scan {
        let [first, second] = &order.fresh_auxiliary;
        let is_one_each = order.fresh_right.len() == order.right.len()
            && [first.len(), second.len()] == [order.auxiliary.len(); 2];
        let lists = [&order.left, &order.right, &order.auxiliary, &order.fresh_right, first, second];
        let mut seen = FxHashSet::default();
        let are_distinct = lists.into_iter().flatten().all(|name| seen.insert(name));
        self.refuse_if(!is_one_each || !are_distinct, Hole::UsedVariables)
    }

    /// `words` follow `conclusion`. A colon with nothing after it is an empty solution in format 2.0, and
    /// none in 3.0.
    pub fn conclude(&mut self, mut words: Tokens<'a>, takes_empty_solution: bool) -> Scan {
        self.conclusion = match words.next() {
            Some(b"NONE") => Conclusion::Nothing,
            Some(b"SAT") => Conclusion::Satisfiable,
            Some(b"UNSAT") => {
                self.take_hint(&mut words);
                Conclusion::Unsatisfiable
            }
            Some(b"BOUNDS") => {
                let lower = self.bound(words.next())?;
                self.take_hint(&mut words);
                Conclusion::Bounds { lower, upper: self.bound(words.next())? }
            }
            _ => return Err(self.lost()),
        };
        if !matches!(self.conclusion, Conclusion::Satisfiable | Conclusion::Bounds { upper: Some(_), .. }) {
            return Ok(());
        }
        let has_colon = matches!(words.next(), Some(b":"));
        if has_colon && (takes_empty_solution || !matches!(words.clone().next(), None | Some(b";"))) {
            self.solution = Some((self.offset, words));
            return Ok(());
        }
        refuse_at(self.deletion_before_solution, Hole::DerivedContradiction)
    }

    /// Reads `: ID` if that comes next.
    fn take_hint(&mut self, words: &mut Tokens) {
        if matches!(words.clone().next(), Some(b":")) {
            self.conclusion_hint = words.nth(1).and_then(|id| str::from_utf8(id).ok()?.parse().ok());
        }
    }

    fn bound(&self, word: Option<&[u8]>) -> Scan<Option<Int>> {
        match word {
            Some(b"INF") => Ok(None),
            _ => word.and_then(signed_digits).map(Some).ok_or(self.lost()),
        }
    }

    /// The literals of the conclusion's solution, as far as their variables have these `names`.
    pub fn solution(&self, names: &VarNameManager) -> Option<Vec<Lit>> {
        let (_, words) = self.solution.clone()?;
        let (mut literals, mut is_negated) = (Vec::new(), false);
        for word in words.take_while(|&word| word != b";") {
            let name = str::from_utf8(word).ok().filter(|_| starts_name(word[0]));
            let variable = name.and_then(|name| names.get_idx(name));
            literals.extend(variable.map(|variable| Lit::from_var(variable, is_negated)));
            is_negated = word == b"~";
        }
        Some(literals)
    }

    /// A solution that leaves out variables must satisfy each constraint without them.
    pub fn check_solution(&self, formula: &Formula, names: &VarNameManager) -> Scan {
        let Some((offset, _)) = self.solution else { return Ok(()) };
        let mut assignment = Assignment::with_size(names.len());
        for literal in self.solution(names).unwrap_or_default() {
            assignment.set_lit_value(literal, BoolValue::Assigned(true));
        }
        let is_short = (0..names.len())
            .any(|variable| assignment.is_unassigned(variable) && !names.get_name(variable).is_empty());
        let is_false = is_short && !formula.constraints.iter().all(|row| row.is_satisfied(&assignment));
        refuse_at(is_false.then_some(offset), Hole::ShortSolution)
    }

    /// Only VeriPB's run shows whether it could check each deletion.
    pub fn check_deletions(&self, were_all_checked: bool) -> Scan {
        refuse_at(self.dominance_after_deletion.filter(|_| !were_all_checked), Hole::DominanceAfterDeletion)
    }
}

fn refuse_at(offset: Option<usize>, hole: Hole) -> Scan {
    offset.filter(|_| hole.is_guarded()).map_or(Ok(()), |offset| Err(Halt::Refused(offset, hole)))
}
