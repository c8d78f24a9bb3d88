//! Parts of a model that share no row. A search on all at once takes the product of their trees.
//!
//! So each is first searched alone, for advice. Its best values can stand for any that cost more, which is a witness
//! for a cutoff of its own. The tree then branches on one component after the other, and takes the sum of their trees.

use dashu_base::Abs;
use dashu_int::IBig;
use dashu_ratio::RBig;
use petgraph::unionfind::UnionFind;

use super::rows::is_implied;
use super::Restriction;
use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::mixed::facts::witness::{Goal, Image, Target};
use crate::mixed::facts::{value_of, Facts, Kind, Premises, Row, Terms, LOWER, OBJECTIVE, UPPER};
use crate::mixed::heuristics::Nested;
use crate::mixed::numbers::common_denominator;
use crate::mixed::Relaxation;

/// Those with fewer open integers add little to a tree, and are searched together as one.
const FEWEST_INTEGERS: usize = 8;
/// A cutoff on continuous costs is about one part in so many above the solution, so that the LP has room below it.
const ROOM_PARTS: u32 = 1_000_000;

#[derive(Default)]
struct Component {
    /// Eliminated ones too.
    columns: Vec<usize>,
    integers: usize,
}

/// The smallest first. They are those of the rows that a witness has to keep.
fn components(facts: &mut Facts) -> Vec<Component> {
    let mut sets = UnionFind::new(facts.column_count());
    for row in facts.witness_targets().skip(1).map(|row| &facts.rows[row]) {
        let binds = |side: usize| row.sides[side].is_some() && !is_implied(facts, row, side);
        let columns = row.terms.iter().map(|term| term.0).chain(row.condition.map(|each| each.switch));
        let open: Vec<usize> = columns.filter(|&column| !facts.is_fixed(column)).collect();
        if open.iter().any(|&column| !sets.equiv(open[0], column)) && (binds(LOWER) || binds(UPPER)) {
            open.iter().for_each(|&column| _ = sets.union(open[0], column));
        }
    }
    facts.ticks += 20 * facts.size() as u64;
    let mut by_root: Vec<Component> = (0..facts.column_count()).map(|_| Component::default()).collect();
    for column in (1..facts.column_count()).filter(|&column| !facts.is_fixed(column)) {
        let component = &mut by_root[sets.find_mut(column)];
        component.columns.push(column);
        component.integers +=
            usize::from(facts.kinds[column] == Kind::Integer && !facts.is_eliminated(column));
    }
    let (mut large, small): (Vec<_>, Vec<_>) =
        by_root.into_iter().partition(|each| each.integers >= FEWEST_INTEGERS);
    large.sort_by_key(|each| each.integers);
    let mut rest =
        Component { columns: small.into_iter().flat_map(|each| each.columns).collect(), integers: 0 };
    rest.columns.sort_unstable();
    large.push(rest);
    large
}

/// Gives the components their cutoffs, and the query the solution that they make together. Returns, by column, the
/// place of its component in the order of branching; or nothing, if there are not several. Precondition: the facts test witnesses.
pub fn cut_off(relaxation: &mut Relaxation, stop: &Stop) -> Vec<usize> {
    let facts = &mut relaxation.prover.facts;
    let has_own_columns = facts.is_given(facts.column_count() - 1);
    let components = if has_own_columns && !facts.ignores_objective { components(facts) } else { Vec::new() };
    let is_refuted = relaxation.prover.engine.refutation.is_some();
    if is_refuted || components.iter().filter(|each| each.integers > 0).count() < 2 {
        return Vec::new();
    }
    relaxation.prover.sync();
    let ticks = effort::COMPONENT_TICKS.max(relaxation.ticks() / components.len() as u64);
    let mut point = relaxation.prover.facts.fixed_values();
    let (mut places, mut is_whole, mut is_exact) = (vec![0; point.len()], true, true);
    for (place, component) in components.iter().enumerate().filter(|entry| !entry.1.columns.is_empty()) {
        let (restricted, restriction) = Restriction::to_columns(&relaxation.prover.facts, &component.columns);
        let nested = Nested::search(relaxation, restricted, &restriction.kept, place as u64, ticks, stop);
        is_exact &= nested.is_exact;
        // Below a poor cutoff there are many leaves, and the later components would be searched under each.
        let is_early = nested.is_finished && component.integers > 0;
        component
            .columns
            .iter()
            .for_each(|&column| places[column] = if is_early { place } else { usize::MAX });
        let Some(found) = nested.best else {
            is_whole = false;
            continue;
        };
        let facts = &mut relaxation.prover.facts;
        let values = facts.way_back(restriction.extend(&found.point), false);
        component.columns.iter().for_each(|&column| point[column] = values[column].clone());
        if component.integers > 0 {
            bound_costs(facts, &component.columns, &point);
        }
    }
    if is_whole {
        relaxation.take_nested_point(point, is_exact, stop);
    }
    places
}

/// Adds the row that these columns cost no more than at the point, if their values there suit any solution.
fn bound_costs(facts: &mut Facts, columns: &[usize], point: &[RBig]) -> Option<()> {
    let is_moved = |term: &(usize, IBig)| columns.binary_search(&term.0).is_ok();
    let mut premises = Premises::default();
    columns.iter().all(|&column| facts.admits_value(column, &point[column])).then_some(())?;
    for row in facts.witness_targets().skip(1).map(|row| &facts.rows[row]) {
        let is_switched = row.condition.is_some_and(|each| columns.binary_search(&each.switch).is_ok());
        if !is_switched && !row.terms.iter().any(is_moved) {
            continue;
        }
        let (moved, others): (Terms, Terms) = row.terms.iter().cloned().partition(is_moved);
        let holds = |side: usize, end: &IBig| {
            let reach = facts.reach(&others, side).map(|reach| reach + value_of(&moved, point) - end);
            reach.is_some_and(|excess| excess.is_zero() || (excess > RBig::ZERO) == (side == LOWER))
        };
        let is_kept =
            [LOWER, UPPER].iter().all(|&side| row.sides[side].as_ref().is_none_or(|end| holds(side, end)));
        (is_kept && row.condition.is_none()).then_some(())?;
        others.iter().for_each(|term| _ = premises.add_range(facts, term.0));
    }
    facts.ticks += 20 * facts.size() as u64;
    // Row 0 has the costs negated.
    let gains: Terms = facts.rows[OBJECTIVE].terms.iter().filter(|term| is_moved(term)).cloned().collect();
    gains.first()?;
    let has_steps = gains.iter().all(|term| facts.is_integral(term.0));
    let (factor, value) = (IBig::from(if has_steps { 1 } else { ROOM_PARTS }), value_of(&gains, point));
    let room = if has_steps { IBig::ZERO } else { value.floor().abs() + 1 };
    let terms = gains.into_iter().map(|term| (term.0, term.1 * &factor)).collect();
    let row = Row::new(terms, [Some((value * &factor).floor() - room), None]);
    let image = |&column: &usize| Image { column, terms: Vec::new(), constant: point[column].clone() };
    let map: Vec<Image> = columns.iter().map(image).collect();
    let scale = IBig::from(common_denominator(map.iter().map(|image| &image.constant)));
    let rows = vec![(OBJECTIVE, &factor * &scale)];
    let goal = Goal { target: Target::Row(OBJECTIVE), of_goal: factor, of_negation: scale, rows };
    let name = facts.keep_witness(row, &map, &[goal], premises);
    let name = facts.without_eliminated(name);
    facts.defining.push(name);
    Some(())
}
