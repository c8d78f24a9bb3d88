//! Finding parity constraints: in all the clauses of one sign over some variables, and in equations modulo 2.

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use rustc_hash::FxHashSet;

use crate::base::hashing::{mix, mix_with, sum};
use crate::proof::constraint::{Constraint, Draft};
use crate::proof::Log;

const CLAUSE_SIZES: std::ops::RangeInclusive<usize> = 3..=10;
/// Of rows with the same terms up to their signs, so many are tried as halves of an equation.
const HALVES_TRIED: usize = 6;

pub enum Source {
    /// Its two halves. The variables are those with odd coefficients.
    Equation([Constraint; 2]),
    /// One for each assignment of the wrong parity, in the lexicographic order of their signs.
    Clauses(Vec<Constraint>),
}

/// The number of true variables is odd, or even.
pub struct Parity {
    /// Rising.
    pub variables: Vec<u32>,
    pub is_odd: bool,
    /// Whether it has several variables, and its source lets their count take several values.
    pub is_proper: bool,
    pub source: Source,
}

impl Parity {
    pub fn terms(&self) -> usize {
        match &self.source {
            Source::Equation(halves) => 2 * halves[0].terms.len(),
            Source::Clauses(clauses) => clauses.len() * self.variables.len(),
        }
    }
}

pub fn parities(log: &Log, rows: &[Constraint], others: &[Constraint], units: &[Constraint]) -> Vec<Parity> {
    let mut found = in_clauses(rows);
    // Two binary clauses are an equation too. Alone they are left to probing.
    let has_short_ones = !found.is_empty();
    let pairs = equations(others, false).into_iter().chain(equations(rows, has_short_ones));
    found.extend(pairs.filter_map(|halves| of_equation(log, halves.map(Constraint::clone))));
    let mut seen = FxHashSet::default();
    found.retain(|parity| {
        seen.insert((sum(parity.variables.iter().map(|&each| mix(each.into()))), parity.is_odd))
    });
    if !units.is_empty() {
        let variables: FxHashSet<u32> =
            found.iter().flat_map(|parity| parity.variables.iter().copied()).collect();
        for unit in units.iter().filter(|unit| variables.contains(&(unit.last_variable() as u32))) {
            let at_most_one = Draft::sum(log, []).add_axioms([(Int::ONE, !unit.terms[0].1)]);
            found.extend(of_equation(log, [unit.clone(), at_most_one.finish_on_demand(log)]));
        }
    }
    found
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    hash: u64,
    /// How many rows with this key it takes to make a parity.
    needed: u16,
}

/// The rows that have the same key, where there are enough of them.
fn groups(rows: &[Constraint], key: impl Fn(&Inequality) -> Option<Key>) -> Vec<Vec<&Constraint>> {
    let mut keyed: Vec<_> = rows.iter().filter_map(|row| Some((key(row)?, row))).collect();
    // Counting by a part of the hash rules out most of them, without a sort.
    let mut counts = vec![0_u16; (4 * keyed.len()).next_power_of_two()];
    let mask = counts.len() - 1;
    for (Key { hash, .. }, _) in &keyed {
        counts[*hash as usize & mask] = counts[*hash as usize & mask].saturating_add(1);
    }
    keyed.retain(|(key, _)| counts[key.hash as usize & mask] >= key.needed);
    keyed.sort_by_key(|(key, _)| *key);
    let groups = keyed.chunk_by(|left, right| left.0 == right.0);
    let complete = groups.filter(|group| group.len() >= usize::from(group[0].0.needed));
    complete.map(|group| group.iter().map(|(_, row)| *row).collect()).collect()
}

fn negations(row: &Inequality) -> usize {
    row.literals().filter(|literal| !literal.is_positive()).count()
}

fn variables(row: &Inequality) -> impl Iterator<Item = u32> + '_ {
    row.literals().map(|literal| literal.variable() as u32)
}

/// A clause rules out the assignment whose true variables are those that it negates.
fn in_clauses(rows: &[Constraint]) -> Vec<Parity> {
    let key = |row: &Inequality| {
        (row.is_clause() && CLAUSE_SIZES.contains(&row.terms.len())).then(|| {
            let hash = sum(variables(row).map(|variable| mix(variable.into())));
            Key { hash: hash ^ (negations(row) % 2) as u64, needed: 1 << (row.terms.len() - 1) }
        })
    };
    let parity = |mut clauses: Vec<&Constraint>| {
        let first = clauses[0];
        let is_odd = negations(first).is_multiple_of(2);
        clauses.retain(|each| {
            variables(each).eq(variables(first)) && negations(each).is_multiple_of(2) == is_odd
        });
        clauses.sort_by(|left, right| left.literals().cmp(right.literals()));
        clauses.dedup_by(|left, right| left.literals().eq(right.literals()));
        (clauses.len() == 1 << (first.terms.len() - 1)).then(|| Parity {
            variables: variables(first).collect(),
            is_odd,
            is_proper: true,
            source: Source::Clauses(clauses.into_iter().cloned().collect()),
        })
    };
    groups(rows, key).into_iter().filter_map(parity).collect()
}

/// The pairs of rows that are the halves of one.
fn equations(rows: &[Constraint], takes_binary_clauses: bool) -> Vec<[&Constraint; 2]> {
    let is_plain_clause =
        |row: &Constraint| row.is_clause() && !(takes_binary_clauses && row.terms.len() == 2);
    if rows.iter().all(is_plain_clause) {
        return Vec::new();
    }
    // The same for a row and for the one with all its literals negated.
    let key = |row: &Inequality| {
        let flip = u32::from(!row.literals().next()?.is_positive());
        let is_wanted = row.terms.len() > 2 || takes_binary_clauses || !row.is_clause();
        let hashes = row.terms.iter().map(|(size, literal)| mix_with((literal.0 ^ flip).into(), size));
        is_wanted.then(|| Key { hash: sum(hashes), needed: 2 })
    };
    groups(rows, key).iter().filter_map(|group| halves_among(group)).collect()
}

fn halves_among<'a>(group: &[&'a Constraint]) -> Option<[&'a Constraint; 2]> {
    let tried = || group.iter().copied().take(HALVES_TRIED);
    let mut pairs = tried().flat_map(|first| tried().map(move |second| [first, second]));
    pairs.find(|[first, second]| first.is_converse_of(second))
}

/// None if no coefficient is odd, even after division.
fn of_equation(log: &Log, mut halves: [Constraint; 2]) -> Option<Parity> {
    let divisor = halves[0].common_divisor();
    if divisor > Int::ONE && halves[0].degree.remainder(&divisor).is_zero() {
        halves = halves.map(|half| half.draft(log).divide(&divisor).finish_on_demand(log));
    }
    let is_odd = |number: &Int| !number.remainder(&Int::Small(2)).is_zero();
    let row = &halves[0];
    let odd_literals = || row.terms.iter().filter(|term| is_odd(&term.0)).map(|term| term.1);
    let variables: Vec<u32> = odd_literals().map(|literal| literal.variable() as u32).collect();
    let negations = odd_literals().filter(|literal| !literal.is_positive()).count();
    (!variables.is_empty()).then(|| Parity {
        is_odd: is_odd(&row.degree) != (negations % 2 == 1),
        is_proper: variables.len() > 1 && variables.len() < row.terms.len(),
        variables,
        source: Source::Equation(halves.clone()),
    })
}
