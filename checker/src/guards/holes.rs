//! The ways in which VeriPB 3.0.2 accepts a false proof, other than by a wrap.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hole {
    /// The rule `a` takes any constraint, with no more than a warning.
    Assumption,
    /// If a divisor of `n` or `m` does not fit a constraint's word, a negative degree becomes positive.
    LargeDivisor,
    /// Format 2.0 takes any rule anywhere: a solution where an order's definition has set the formula
    /// aside, or a definition after its transitivity is proved.
    MisplacedStep,
    /// A subproof that must reach a contradiction counts as done once any goal in it is proved, and each
    /// constraint of the database serves as a goal.
    GoalForContradiction,
    /// Nothing checks that the variables of a proof of transitivity are fresh.
    UsedVariables,
    /// The formula can be given constraints on an order's auxiliary variables, which its scopes then
    /// contradict.
    AuxiliaryOutside,
    /// A deletion's subproof may end in a derived contradiction, though only the core may justify it. An
    /// infeasible core can so become feasible, and a solution of it be logged.
    DerivedContradiction,
    /// After an unchecked deletion, a better solution of the core need not lead to one of the derived
    /// constraints. VeriPB allows for that only while an order is loaded.
    DominanceAfterDeletion,
    /// A conclusion's solution is read past its end.
    ShortSolution,
    /// While only the core propagates, the watches of derived constraints miss that literals are unassigned.
    /// If they were last moved under an assumption, they can later see a conflict where there is none.
    StaleWatches,
    /// No false verdict, but a level's number decides an allocation.
    HighLevel,
}

impl Hole {
    pub fn reason(self) -> &'static str {
        match self {
            Hole::Assumption => "the proof uses unchecked assumptions",
            Hole::LargeDivisor => "VeriPB gets 'n' and 'm' wrong for a divisor of 2^63 or more",
            Hole::MisplacedStep => "this step has no place here, where VeriPB would not check it rightly",
            Hole::GoalForContradiction => "VeriPB would take this goal for the contradiction that is due",
            Hole::UsedVariables => "transitivity needs one fresh variable for each of the order's",
            Hole::AuxiliaryOutside => "an order's auxiliary variable has no meaning outside a subproof",
            Hole::DerivedContradiction => {
                "VeriPB would let this deletion rest on a derived constraint; end it with the hint -1, \
                 or list the solution in the conclusion"
            }
            Hole::DominanceAfterDeletion => {
                "VeriPB gets 'dom' without an order wrong in a proof that has an unchecked deletion"
            }
            Hole::ShortSolution => "the solution leaves out variables, and does not satisfy the formula",
            Hole::StaleWatches => {
                "VeriPB can propagate wrongly after a step over the core alone, and a second check with \
                 hints fails"
            }
            Hole::HighLevel => "VeriPB would allocate memory for each level up to this one",
        }
    }

    #[cfg(not(test))]
    pub fn is_guarded(self) -> bool {
        true
    }

    /// The tests show that the generator finds each hole that is left open.
    #[cfg(test)]
    pub fn is_guarded(self) -> bool {
        super::tests::LEFT_OPEN.get() != Some(self)
    }
}
