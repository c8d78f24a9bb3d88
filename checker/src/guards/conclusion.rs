//! What a proof concludes. VeriPB only prints that, so the guard reads it, and VeriPB confirms that reading.

use anyhow::Context;
use veripb::rules::{Bound, ConclusionResult, ConclusionRule, Rule};
use veripb::verifier::Verifier;
use veripb_formula::prelude::Lit;

use crate::base::integer::Int;

#[derive(Clone, Default, PartialEq)]
pub enum Conclusion {
    #[default]
    Nothing,
    Satisfiable,
    Unsatisfiable,
    /// None is infinity.
    Bounds {
        lower: Option<Int>,
        upper: Option<Int>,
    },
}

impl Conclusion {
    /// As a stock VeriPB prints it.
    pub fn line(&self) -> String {
        let spelled = |bound: &Option<Int>| bound.as_ref().map_or("INF".into(), Int::to_string);
        match self {
            Conclusion::Nothing => "s VERIFIED NO CONCLUSION".into(),
            Conclusion::Satisfiable => "s VERIFIED SATISFIABLE".into(),
            Conclusion::Unsatisfiable => "s VERIFIED UNSATISFIABLE".into(),
            Conclusion::Bounds { lower, upper } => {
                format!("s VERIFIED BOUNDS {} <= obj <= {}", spelled(lower), spelled(upper))
            }
        }
    }

    /// Runs VeriPB's rule for this very conclusion on the state that an accepted proof has left. The `hint` and
    /// the `solution` only help it; the variables that the solution leaves out are false.
    pub(super) fn confirm(
        &self,
        verifier: &mut Verifier,
        hint: Option<isize>,
        mut solution: Option<Vec<Lit>>,
    ) -> anyhow::Result<()> {
        let context = &mut verifier.context;
        if let Some(literals) = &mut solution {
            let mut is_listed = vec![false; context.var_names.len()];
            literals.iter().for_each(|literal| is_listed[literal.get_var()] = true);
            let others = (0..is_listed.len()).filter(|&variable| !is_listed[variable]);
            literals.extend(others.map(|variable| Lit::from_var(variable, true)));
        }
        let bound = |value: &Option<Int>| {
            let finite = |value: &Int| Bound::Bounded(value.to_string().parse().expect("it is an integer"));
            Some(value.as_ref().map_or(Bound::Unbounded, finite))
        };
        let (result, lower, upper) = match self {
            Conclusion::Nothing => (ConclusionResult::None, None, None),
            Conclusion::Satisfiable => (ConclusionResult::Satisfiable, None, None),
            Conclusion::Unsatisfiable => (ConclusionResult::Unsatisfiable, None, None),
            Conclusion::Bounds { lower, upper } => (ConclusionResult::Bounds, bound(lower), bound(upper)),
        };
        (context.has_conclusion, context.has_end_proof) = (false, false);
        ConclusionRule::new(result, lower, upper, hint, solution)
            .compute(context, &mut verifier.database)
            .context("the conclusion does not hold as it was read")?;
        Ok(())
    }
}
