//! Format 1, which stored proofs have. Its lines are those of format 2 with no names and no cases.
//!
//! A cutoff is a bound of the root here, and is not in the formula. So a solution is kept only if it is below
//! every cutoff, which is all that a refutation speaks of anyway.

use std::io::Write;

use super::bounds::{Bound, Side};
use super::cases::ROOT;
use super::facts::OBJECTIVE;
use super::words::{rational, Checked};
use super::{rules, Checker};
use crate::models::linear::{integral_columns, Model};

/// These proofs do not derive that an equality forces a column to be integral, so the checker has to find it.
pub fn is_integral(model: &Model) -> Vec<bool> {
    integral_columns(model)
}

impl Checker<'_> {
    pub fn derive_in_format1(
        &mut self,
        rule: &str,
        fields: &[&str],
        formula: &mut impl Write,
    ) -> Checked<()> {
        let facts = &mut self.facts;
        match (rule, fields) {
            ("cutoff", [value]) => {
                let value = rational(value)?;
                facts.cases.enter(ROOT);
                facts.cases.keep(Bound {
                    column: OBJECTIVE,
                    side: Side::Upper,
                    value: value.clone(),
                    is_strict: true,
                });
                self.note_cutoff(value);
                Ok(())
            }
            ("core", [core, literals, sum]) => rules::core(facts, core, literals, sum, formula),
            ("bounds", [bounds, rows]) => rules::bounds(facts, bounds, "", rows),
            ("split", [lemma, disjunction, below, above]) => {
                let name = facts.rows.count().to_string();
                rules::split(facts, &name, "", lemma, disjunction, [below, above])
            }
            _ => Err("this is no rule of lemma format 1".into()),
        }
    }
}
