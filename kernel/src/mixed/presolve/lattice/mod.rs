//! A change of variables under which branching on integers without bounds ends.
//!
//! Branching goes on for good along the directions in which the LP's region has no end. So the integers that those
//! move are replaced by others, by a unimodular map: some span just those directions, and the rest do not move along
//! them, and so have bounds. With those fixed, the region is a cone that is wide enough for an integer point.
//! See Aardal, Hurkens and Lenstra (2000) for the reduced basis.

mod cone;
mod reduction;

use std::collections::BTreeMap;

use dashu_base::{Abs, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};

use self::reduction::Basis;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::mixed::facts::{Facts, Kind, Pivot, Terms, BOTH_SIDES};

/// A basis is reduced for at most so many columns.
const MOST_REDUCED: usize = 40;

/// Returns whether the region has a direction without end that moves an integer.
pub fn reformulate(facts: &mut Facts, stop: &Stop) -> bool {
    // First for the solutions below a cutoff, and then for all, in case there is none.
    [true, false].map(|has_cutoff| reformulate_cone(facts, has_cutoff, stop).is_some())[0]
}

fn reformulate_cone(facts: &mut Facts, has_cutoff: bool, stop: &Stop) -> Option<()> {
    let last_tick = facts.ticks + effort::LATTICE_TICKS;
    let cone = cone::find(facts, has_cutoff, stop)?;
    let is_integer = |column: usize| facts.kinds[column] == Kind::Integer;
    let mut work = facts.ticks;
    let (_, equations) = eliminate(cone.equations, |column| !is_integer(column), &mut work, last_tick)?;
    let (echelon, _) = eliminate(equations.clone(), is_integer, &mut work, last_tick)?;
    let (still, echelon): (Vec<_>, Vec<_>) = echelon.into_iter().partition(|(_, terms)| terms.len() == 1);
    let moves_integers = cone.columns.iter().filter(|&&column| is_integer(column)).count() > still.len();
    facts.ticks = work;
    let mut columns: Vec<usize> = echelon.iter().flat_map(|(_, terms)| terms).map(|term| term.0).collect();
    columns.sort_unstable();
    columns.dedup();
    let has_unit_pivots =
        echelon.iter().all(|(pivot, terms)| coefficient(terms, *pivot).is_some_and(|own| own.abs().is_one()));
    if columns.is_empty() || has_unit_pivots && !has_cutoff {
        return moves_integers.then_some(());
    }
    if columns.len() <= MOST_REDUCED {
        replace_by_reduced_basis(facts, &columns, &equations);
    } else if has_unit_pivots {
        let pivot = |(column, terms): &(usize, Terms)| Pivot {
            column: *column,
            row: facts.define_integer(terms).1,
            keeps: BOTH_SIDES,
        };
        let pivots: Vec<Pivot> = echelon.iter().map(pivot).collect();
        facts.eliminate(&pivots);
    }
    moves_integers.then_some(())
}

fn replace_by_reduced_basis(facts: &mut Facts, columns: &[usize], equations: &[Terms]) {
    let dense = |terms: &Terms| {
        columns.iter().map(|&column| coefficient(terms, column).cloned().unwrap_or_default()).collect()
    };
    let basis = Basis::reduced(
        &equations.iter().map(dense).collect::<Vec<Vec<IBig>>>(),
        columns.len(),
        &mut facts.ticks,
    );
    let sparse = |names: &[usize], values: &[IBig]| -> Terms {
        names.iter().copied().zip(values.iter().cloned()).filter(|term| !term.1.is_zero()).collect()
    };
    // The last vectors leave the cone's span, and their columns come first, to be bounded first.
    let mut definitions: Vec<usize> =
        basis.inverse.iter().rev().map(|row| facts.define_integer(&sparse(columns, row)).1).collect();
    definitions.reverse();
    let mut pivots = Vec::new();
    for (place, &column) in columns.iter().enumerate() {
        let factors: Vec<IBig> = basis.vectors.iter().map(|vector| vector[place].clone()).collect();
        pivots.push(Pivot {
            column,
            row: facts.restate(sparse(&definitions, &factors), None, BOTH_SIDES),
            keeps: BOTH_SIDES,
        });
    }
    facts.eliminate(&pivots);
}

fn coefficient(terms: &Terms, column: usize) -> Option<&IBig> {
    terms.binary_search_by_key(&column, |term| term.0).ok().map(|place| &terms[place].1)
}

/// A multiple of `terms` less one of `equation`, without the column and in least whole numbers.
fn cancelled(terms: &Terms, equation: &Terms, column: usize) -> Option<Terms> {
    let (own, pivot) = (coefficient(terms, column)?, coefficient(equation, column)?);
    let mut sum: BTreeMap<usize, IBig> = terms.iter().map(|term| (term.0, &term.1 * pivot)).collect();
    equation.iter().for_each(|term| *sum.entry(term.0).or_default() -= &term.1 * own);
    Some(primitive(sum.into_iter().filter(|term| !term.1.is_zero()).collect()))
}

fn primitive(terms: Terms) -> Terms {
    let divisor = terms.iter().fold(UBig::ZERO, |divisor, term| divisor.gcd((&term.1).unsigned_abs()));
    terms.into_iter().map(|term| (term.0, term.1 / &divisor)).collect()
}

/// Gauss and Jordan's elimination of the columns that `is_pivot` picks. Returns the equations that have a pivot, each
/// with it, and the others. None once the work passes `last_tick`.
#[allow(clippy::type_complexity, reason = "the comment names the parts")]
fn eliminate(
    mut rest: Vec<Terms>,
    is_pivot: impl Fn(usize) -> bool,
    work: &mut u64,
    last_tick: u64,
) -> Option<(Vec<(usize, Terms)>, Vec<Terms>)> {
    let (mut solved, mut others) = (Vec::<(usize, Terms)>::new(), Vec::new());
    rest.sort_by_key(|terms| std::cmp::Reverse(terms.len()));
    while let Some(equation) = rest.pop().map(primitive) {
        let Some(pivot) = equation
            .iter()
            .filter(|term| is_pivot(term.0))
            .min_by_key(|term| (&term.1).abs())
            .map(|term| term.0)
        else {
            others.extend((!equation.is_empty()).then_some(equation));
            continue;
        };
        for terms in rest.iter_mut().chain(solved.iter_mut().map(|entry| &mut entry.1)) {
            *work += 4;
            if let Some(reduced) = cancelled(terms, &equation, pivot) {
                *work += 100 * (terms.len() + equation.len()) as u64;
                *terms = reduced;
            }
        }
        (*work < last_tick).then_some(())?;
        solved.push((pivot, equation));
    }
    Some((solved, others))
}
