//! In which order the variables are fixed. Those at the end stay free.

use std::sync::Arc;

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::literal::Literal;
use fastrand::Rng;

use crate::base::digits::Digits;
use crate::base::incidence::Incidence;

/// A walk takes at most so many rows of a variable, and so many variables of a row, at a time.
const ROWS_TAKEN: usize = 3;
const VARIABLES_TAKEN: usize = 30;
/// A true variable counts as this much more disputed, since freeing it makes room for others.
const TRUE_BONUS: f32 = 0.2;
/// The random part that orders the variables which are not disputed at all.
const DISPUTE_NOISE: f32 = 0.01;
/// Reduced costs vary at random by this share. Disputes, with their own noise, only break their ties.
const COST_NOISE: f32 = 0.3;
const TIE_WEIGHT: f32 = 1e-4;
const TIE_NOISE: f32 = 0.1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// RINS, or RENS while there is no solution: those stay free that are furthest from the LP's values.
    Disputed,
    /// Those stay free that have the least reduced costs, or go against them.
    Core,
    /// Those stay free that are near one another in the graph of rows.
    Connected,
    /// The true variables go first, which suits models whose choices are true and imply the rest: at random, or
    /// from the far side of that graph.
    RandomChoices,
    ConnectedChoices,
}

/// All are by variable. The last two are those of the root's LP.
pub struct Guide<'a> {
    pub centre: &'a [u8],
    pub point: &'a [f32],
    pub reduced_costs: &'a [f32],
}

/// The centre's literals.
pub fn fixing_order(
    kind: Kind,
    guide: &Guide,
    rows: &[Arc<Inequality>],
    integers: &[Digits],
    incidence: &Incidence,
    random: &mut Rng,
) -> Vec<Literal> {
    let is_connected = matches!(kind, Kind::Connected | Kind::ConnectedChoices);
    let ranks = if is_connected { walk(rows, incidence, random) } else { Vec::new() };
    let mut freedom = |variable: usize| {
        let is_true = Literal::new(variable, true).holds(guide.centre);
        let (value, noise) = (f32::from(is_true), random.f32());
        let of = |values: &[f32]| values.get(variable).copied().unwrap_or(0.0);
        let nearness = || 1.0 / (1.0 + ranks[variable] as f32);
        let freedom = match kind {
            Kind::Disputed => {
                ((of(guide.point) - value).abs() + TRUE_BONUS * value) * noise + DISPUTE_NOISE * random.f32()
            }
            Kind::Core => {
                let cost_of_leaving =
                    if is_true { -of(guide.reduced_costs) } else { of(guide.reduced_costs) };
                let dispute = (of(guide.point) - value).abs();
                let cost = cost_of_leaving * (1.0 + COST_NOISE * (2.0 * noise - 1.0));
                TIE_WEIGHT * (dispute + TIE_NOISE * random.f32()) - cost
            }
            Kind::Connected => nearness(),
            Kind::RandomChoices => noise - 2.0 * value,
            Kind::ConnectedChoices if is_true => -1.0 - ranks[variable] as f32,
            Kind::ConnectedChoices => nearness(),
        };
        (freedom, Literal::new(variable, is_true))
    };
    let mut rated: Vec<(f32, Literal)> =
        incidence.variables.iter().map(|&variable| freedom(variable)).collect();
    keep_digits_together(&mut rated, integers);
    rated.sort_unstable_by(|left, right| left.0.total_cmp(&right.0));
    rated.into_iter().map(|entry| entry.1).collect()
}

/// An integer with some digits fixed could not move by one, so all get the freedom of the freest.
fn keep_digits_together(rated: &mut [(f32, Literal)], integers: &[Digits]) {
    let Some(last) = integers.last().and_then(|digits| digits.last()) else { return };
    let mut places = vec![None; last.1.variable() + 1];
    for (place, entry) in
        rated.iter().enumerate().filter(|(_, entry)| entry.1.variable() <= last.1.variable())
    {
        places[entry.1.variable()] = Some(place);
    }
    for digits in integers {
        let own = || digits.iter().filter_map(|digit| places[digit.1.variable()]);
        let most = own().fold(f32::MIN, |most, place| most.max(rated[place].0));
        own().for_each(|place| rated[place].0 = most);
    }
}

/// By variable: how many others a random breadth-first walk reaches before it.
fn walk(rows: &[Arc<Inequality>], incidence: &Incidence, random: &mut Rng) -> Vec<u32> {
    let mut ranks = vec![u32::MAX; incidence.variables.iter().max().map_or(0, |last| last + 1)];
    let mut starts = incidence.variables.clone();
    random.shuffle(&mut starts);
    let (mut reached, mut next) = (Vec::with_capacity(starts.len()), 0);
    let mut reach = |variable: usize, reached: &mut Vec<usize>| {
        if ranks[variable] == u32::MAX {
            ranks[variable] = reached.len() as u32;
            reached.push(variable);
        }
    };
    for start in starts {
        reach(start, &mut reached);
        while let Some(&variable) = reached.get(next) {
            next += 1;
            for &row in some_of(incidence.rows_of(variable), ROWS_TAKEN, random) {
                for term in some_of(&rows[row as usize].terms, VARIABLES_TAKEN, random) {
                    reach(term.1.variable(), &mut reached);
                }
            }
        }
    }
    ranks
}

/// All of the items, or `count` random ones.
fn some_of<'a, T>(items: &'a [T], count: usize, random: &mut Rng) -> impl Iterator<Item = &'a T> + 'a {
    let mut random = random.fork();
    let pick = move |index| &items[if items.len() > count { random.usize(..items.len()) } else { index }];
    (0..items.len().min(count)).map(pick)
}
