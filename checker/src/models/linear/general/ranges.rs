//! The bounds that a general constraint implies, and that none of its rows does alone. Big Ms are made from them.

use super::{pieces, General, Logic, HELPERS_A_PIECE};
use crate::base::integer::Int;
use crate::base::rational::Rational;
use crate::models::linear::domains::{reach, Domain};
use crate::models::linear::{Model, Range};

impl General {
    /// Columns, each with a range that it is within. Precondition: the indicators are not linearised.
    pub(in crate::models::linear) fn implied_ranges(
        &self,
        model: &Model,
        domains: &[Domain],
    ) -> Vec<(u32, Range)> {
        match &self.logic {
            Logic::Extreme { result, is_maximum, .. } => {
                // Every second row is an indicator row, and one of those applies. They may have been widened.
                let limits = model.rows[self.rows.clone()].iter().skip(1).step_by(2).map(|row| {
                    let (own, others): (Vec<_>, Vec<_>) =
                        row.terms.iter().cloned().partition(|term| term.1 == *result);
                    let is_plain = own.first().is_some_and(|term| (-&term.0) == Int::ONE.into());
                    let side = row.range.end(!is_maximum).filter(|_| is_plain)?;
                    Some(&reach(&others, *is_maximum, domains)? - side)
                });
                let limits: Vec<Rational> = limits.collect::<Option<_>>().unwrap_or_default();
                let mut range = Range::default();
                *range.end_mut(*is_maximum) =
                    if *is_maximum { limits.into_iter().max() } else { limits.into_iter().min() };
                vec![(*result, range)]
            }
            Logic::Curve { x, points, .. } => {
                let mut ranges = Vec::new();
                for (piece, switch) in
                    pieces(points).iter().zip(self.helpers.clone().step_by(HELPERS_A_PIECE))
                {
                    for (end, is_upper) in
                        [(0, false), (1, true)].into_iter().filter(|entry| piece.is_open[entry.0])
                    {
                        let (own, other) = (&piece.ends[end].x, &piece.ends[1 - end].x);
                        // A rounded point stands for others, so the curve gets one length more.
                        let margin = Int::from(i64::from(own.is_rounded()));
                        let lower = reach(&x.terms, is_upper, domains).map(|furthest| {
                            let weight = (&(&furthest + &x.constant) - own).over(&(other - own));
                            (&weight.floor().min(Int::ZERO) - &margin).into()
                        });
                        ranges.push((switch + 2 - end as u32, Range { lower, upper: None }));
                    }
                }
                ranges
            }
            Logic::Product { factor, .. } => {
                self.helpers.clone().map(|part| (part, domains[*factor as usize].range.with_zero())).collect()
            }
            Logic::Sos1(_) | Logic::Sos2(_) | Logic::Semi(_) | Logic::Connective { .. } => Vec::new(),
        }
    }
}
