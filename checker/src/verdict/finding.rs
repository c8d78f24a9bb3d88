//! What an accepted proof establishes, as a line for scripts and in the user's own sense and scale.

use crate::base::integer::Int;
use crate::base::rational::Rational;
use crate::base::readable::{bounds_meet, short_bounds};
use crate::base::spelling::{exact_text, shown};
use crate::guards::Conclusion;
use crate::lemmas::{Claims, Lower};
use crate::series::Established;

/// Ends the verdict on a mixed model.
pub(super) const BY_BOTH: &str = " BY THE LEMMA CHECKER AND VERIPB";

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Status {
    Optimal,
    Satisfiable,
    Infeasible,
    Unbounded,
    #[default]
    Unknown,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Status::Optimal => "optimal",
            Status::Satisfiable => "satisfiable",
            Status::Infeasible => "infeasible",
            Status::Unbounded => "unbounded",
            Status::Unknown => "unknown",
        }
    }
}

#[derive(Default)]
pub struct Finding {
    pub status: Status,
    /// None is infinite, or not stated.
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
}

impl Finding {
    pub fn of_formula(conclusion: &Conclusion) -> Finding {
        let (lower, upper) = match conclusion {
            Conclusion::Bounds { lower, upper } => (lower.clone(), upper.clone()),
            _ => (None, None),
        };
        let status = match conclusion {
            Conclusion::Nothing => Status::Unknown,
            Conclusion::Satisfiable => Status::Satisfiable,
            Conclusion::Unsatisfiable | Conclusion::Bounds { lower: None, .. } => Status::Infeasible,
            Conclusion::Bounds { upper: None, .. } => Status::Unknown,
            Conclusion::Bounds { .. } if lower == upper => Status::Optimal,
            Conclusion::Bounds { .. } => Status::Satisfiable,
        };
        Finding { status, lower: lower.map(Rational::from), upper: upper.map(Rational::from) }
    }

    /// Precondition: if they have a lower bound, VeriPB has refuted the cores.
    pub fn of_lemmas(claims: &Claims, has_objective: bool, is_tolerant: bool) -> Finding {
        let lower =
            if let Lower::AtLeast(value) = &claims.lower { Some(Rational::from(value)) } else { None };
        let upper = claims.upper.as_ref().map(Rational::from);
        let status = match (&lower, &upper) {
            (_, None) if matches!(claims.lower, Lower::Infinite) => Status::Infeasible,
            (_, None) => Status::Unknown,
            _ if claims.is_unbounded => Status::Unbounded,
            (Some(lower), Some(upper)) if has_objective && bounds_meet(lower, upper, is_tolerant) => {
                Status::Optimal
            }
            _ => Status::Satisfiable,
        };
        let (lower, upper) = if has_objective { (lower, upper) } else { (None, None) };
        Finding { status, lower, upper }
    }

    /// In the user's terms.
    pub fn of_series(established: &Established, is_tolerant: bool) -> Finding {
        let has_values = established.answer.iter().any(|entry| !entry.1.is_empty());
        let status = match (established.is_complete, established.answer.is_empty()) {
            _ if established.is_unbounded => Status::Unbounded,
            (true, true) => Status::Infeasible,
            (false, true) => Status::Unknown,
            (true, false) if has_values => Status::Optimal,
            (_, false) => Status::Satisfiable,
        };
        let minimised =
            Finding { status, lower: established.lower.clone(), upper: established.upper.clone() };
        minimised.in_terms_of(&Int::from(if established.maximises { -1_i64 } else { 1 }).into(), is_tolerant)
    }

    /// In the manner of VeriPB's verdicts, and never to be taken for one of VeriPB alone.
    pub fn mixed_line(&self, has_objective: bool, is_tolerant: bool) -> String {
        let Finding { status, lower, upper } = self.in_terms_of(&Int::ONE.into(), is_tolerant);
        let claim = match status {
            Status::Unbounded => "UNBOUNDED".into(),
            Status::Infeasible if has_objective => "BOUNDS INF <= obj <= INF".into(),
            _ if has_objective => {
                let lower = lower.as_ref().map_or("-INF".into(), exact_text);
                format!("BOUNDS {lower} <= obj <= {}", upper.as_ref().map_or("INF".into(), exact_text))
            }
            Status::Satisfiable => "SATISFIABLE".into(),
            Status::Infeasible => "UNSATISFIABLE".into(),
            _ => "NO CONCLUSION".to_string(),
        };
        format!("s VERIFIED {claim}{BY_BOTH}")
    }

    /// From the minimised objective to the user's, of which one of its units is worth `unit`.
    pub fn in_terms_of(&self, unit: &Rational, is_tolerant: bool) -> Finding {
        let scaled = |end: &Option<Rational>| end.as_ref().map(|end| end * &unit.magnitude());
        let (mut lower, mut upper) = (scaled(&self.lower), scaled(&self.upper));
        if is_tolerant {
            (lower, upper) = short_bounds(lower.as_ref(), upper.as_ref());
        }
        if unit.is_negative() {
            (lower, upper) = (upper.map(|end| -&end), lower.map(|end| -&end));
        }
        Finding { status: self.status, lower, upper }
    }

    pub fn summary(&self, maximises: bool) -> String {
        let lower = self.lower.as_ref().map_or("-inf".into(), shown);
        let upper = self.upper.as_ref().map_or("inf".into(), shown);
        match self.status {
            Status::Optimal => format!("the optimum is {}", if maximises { lower } else { upper }),
            Status::Infeasible => "the problem is infeasible".into(),
            Status::Unbounded => "the objective is unbounded".into(),
            Status::Satisfiable if self.lower.is_none() && self.upper.is_none() => {
                "the problem is feasible".into()
            }
            _ => format!("the optimum lies in [{lower}, {upper}]"),
        }
    }
}
