//! Constraints that a solution is lexicographically no less than its images.
//!
//! Each is added by dominance as one row with doubling weights, and then split into clauses over variables that
//! say "equal so far" (Bogaerts, Gocht, McCreesh and Nordström).

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashMap;

use super::Breaking;
use crate::base::effort::symmetry as effort;
use crate::base::permutation::Permutation;
use crate::proof::constraint::Constraint;
use crate::proof::{Comparison, Fact, Log, Witness};

/// A literal of the order and its image, whose difference has this weight in the row.
struct Pair {
    literal: Literal,
    image: Literal,
    weight: Int,
}

struct Order<'a> {
    literals: &'a [Literal],
    /// By variable.
    places: FxHashMap<usize, usize>,
}

impl Order<'_> {
    /// The places of the literals that it moves, rising.
    fn moved_by(&self, symmetry: &Permutation) -> Vec<usize> {
        let place = |each: &(Literal, Literal)| self.places.get(&each.0.variable()).copied();
        let mut places: Vec<usize> = symmetry.moves().iter().filter_map(place).collect();
        places.sort_unstable();
        places
    }

    /// Over at most `length` pairs. Each weighs more than all later ones together. None if there are none.
    fn compare(&self, symmetry: Permutation, length: usize) -> Option<(Comparison, Vec<Pair>)> {
        let mut places = self.moved_by(&symmetry);
        let mut pairs: Vec<Pair> = Vec::new();
        // For each place: its pair, and whether it has that the other way round.
        let mut uses: Vec<(usize, bool)> = Vec::new();
        for &place in &places {
            let (literal, image) = (self.literals[place], symmetry.image(self.literals[place]));
            let reversed = pairs.iter().position(|pair| (pair.image, pair.literal) == (literal, image));
            let negated = pairs.iter().position(|pair| (!pair.image, !pair.literal) == (literal, image));
            uses.push((reversed.or(negated).unwrap_or(pairs.len()), reversed.is_some()));
            if reversed.or(negated).is_none() {
                pairs.push(Pair { literal, image, weight: Int::ZERO });
            }
            // A literal never equals its negation, so nothing after that counts.
            if pairs.len() == length || image == !literal {
                break;
            }
        }
        places.truncate(uses.len());
        let last = *places.last()?;
        for (place, (index, is_reversed)) in places.into_iter().zip(uses) {
            let weight = Int::power_of_two(last - place);
            pairs[index].weight += &if is_reversed { -&weight } else { weight };
        }
        let terms =
            pairs.iter().flat_map(|pair| [(pair.weight.clone(), pair.literal), (-&pair.weight, pair.image)]);
        let claim = Inequality::new(terms.collect(), Int::ZERO);
        let scale = Int::power_of_two(self.literals.len() - 1 - last);
        Some((Comparison { claim, scale, symmetry: Witness::Symmetry(symmetry) }, pairs))
    }

    /// For each literal, symmetries that fix all before it and map it to the rest of its orbit. Those whose
    /// first comparison follows from the others' are left out.
    fn transversals(&self, generators: &[Permutation]) -> Vec<Permutation> {
        let first_place = |generator| Some((*self.moved_by(generator).first()?, generator));
        let mut placed: Vec<(usize, &Permutation)> = generators.iter().filter_map(first_place).collect();
        placed.sort_by_key(|entry| entry.0);
        let mut ranks = Ranks::default();
        placed
            .iter()
            .for_each(|&(place, each)| ranks.add(self.literals[place], each.image(self.literals[place])));
        let (mut found, mut ticks) = (Vec::new(), 0);
        for start in (0..placed.len()).filter(|&index| index == 0 || placed[index - 1].0 < placed[index].0) {
            let leader = self.literals[placed[start].0];
            let mut followers = ranks.below(leader);
            // Breadth first: each literal of the orbit, with the place of its parent and the way from there.
            let mut orbit: Vec<(Literal, usize, &Permutation)> = vec![(leader, 0, placed[start].1)];
            let mut is_reached = rustc_hash::FxHashSet::from_iter([leader]);
            let mut next = 0;
            while next < orbit.len() && ticks < effort::TRANSVERSAL_TICKS {
                for &(_, generator) in &placed[start..] {
                    let image = generator.image(orbit[next].0);
                    if is_reached.insert(image) {
                        orbit.push((image, next, generator));
                    }
                }
                ticks += 10 * (placed.len() - start) as u64;
                next += 1;
            }
            for end in 1..orbit.len() {
                if followers.contains(&orbit[end].0) || ticks >= effort::TRANSVERSAL_TICKS {
                    continue;
                }
                let (mut symmetry, mut place) = (Permutation::default(), end);
                while place != 0 {
                    symmetry = orbit[place].2.then(&symmetry);
                    ticks += effort::PER_COMPOSED_MOVE * symmetry.support() as u64;
                    place = orbit[place].1;
                }
                found.push(symmetry);
                followers.extend(ranks.below(orbit[end].0));
            }
        }
        found
    }
}

/// Which literals are known to be true if another is.
#[derive(Default)]
struct Ranks(FxHashMap<Literal, Vec<Literal>>);

impl Ranks {
    fn add(&mut self, leader: Literal, follower: Literal) {
        self.0.entry(leader).or_default().push(follower);
    }

    /// The literal, and all that imply it.
    fn below(&self, leader: Literal) -> rustc_hash::FxHashSet<Literal> {
        let (mut found, mut stack) = (rustc_hash::FxHashSet::from_iter([leader]), vec![leader]);
        while let Some(literal) = stack.pop() {
            stack.extend(
                self.0.get(&literal).into_iter().flatten().filter(|&&follower| found.insert(follower)),
            );
        }
        found
    }
}

pub fn break_under(log: &Log, literals: &[Literal], generators: &[Permutation], breaking: &mut Breaking) {
    let order = Order { literals, places: literals.iter().map(|each| each.variable()).zip(0..).collect() };
    let whole = generators.iter().filter_map(|each| order.compare(each.clone(), effort::LONGEST_COMPARISON));
    let short = order.transversals(generators).into_iter().filter_map(|each| order.compare(each, 1));
    let (comparisons, pairs): (Vec<Comparison>, Vec<Vec<Pair>>) = whole.chain(short).unzip();
    if comparisons.is_empty() {
        return;
    }
    breaking.symmetries += comparisons.len();
    for (row, pairs) in log.dominate(literals, comparisons).into_iter().zip(pairs) {
        split(log, row.fact, &pairs, &mut breaking.clauses);
    }
}

/// Derives that each literal is no less than its image, if all before it are no greater than theirs.
fn split(log: &Log, mut row: Fact, pairs: &[Pair], clauses: &mut Vec<Constraint>) {
    // It is true exactly when no literal so far is greater than its image. Under it, `row` has only the later
    // pairs, once `links` have made the earlier variables true.
    let mut equal: Option<Literal> = None;
    let mut links: Vec<Fact> = Vec::new();
    let clause = |literals: Vec<Literal>, hints: Vec<Fact>| {
        let mut terms: Vec<_> = literals.into_iter().map(|literal| (Int::ONE, literal)).collect();
        terms.dedup();
        log.propagation(Inequality::new(terms, Int::ONE), hints)
    };
    for (index, &Pair { literal, image, ref weight }) in pairs.iter().enumerate() {
        let if_equal = |others: [Literal; 2]| equal.map(|equal| !equal).into_iter().chain(others).collect();
        let hints = links.iter().rev().chain([&row]).cloned().collect();
        let is_no_less = clause(if_equal([literal, !image]), hints);
        clauses.push(is_no_less.clone());
        if index + 1 == pairs.len() {
            return;
        }
        let mut terms = vec![(Int::ONE, !literal), (Int::ONE, image)];
        terms.extend(equal.map(|equal| (Int::Small(2), equal)));
        let next = log.define(Inequality::new(terms, Int::Small(if equal.is_some() { 3 } else { 1 })));
        for sign_of_equality in [literal, !image] {
            clauses
                .push(clause(if_equal([sign_of_equality, next.literal]), vec![next.backward.fact.clone()]));
        }
        let is_no_greater = clause(vec![!next.literal, !literal, image], vec![next.forward.fact.clone()]);
        let mut derivation = log.derivation();
        derivation.push(&row).push(&is_no_greater.fact).multiply(weight.clone()).add();
        row = log.polish_on_demand(&mut derivation);
        links.push(next.forward.fact);
        equal = Some(next.literal);
    }
}
