//! Rows that are multiples of one another.

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use crate::base::hashing::mix;
use crate::mixed::facts::{Facts, Row, LOWER, UPPER};

/// The last so many bits of a ratio of floats are noise.
const NOISY_BITS: u32 = 20;

fn hash_of(row: &Row) -> u64 {
    let first = row.floats.first().map_or(1.0, |term| term.1);
    let rounded = |value: f64| (value / first).to_bits().wrapping_add(1 << (NOISY_BITS - 1)) >> NOISY_BITS;
    row.floats.iter().fold(0, |hash, term| mix(mix(hash ^ term.0 as u64) ^ rounded(term.1)))
}

/// What the second's terms have to be multiplied by to be the first's.
fn ratio(first: &Row, second: &Row) -> Option<RBig> {
    let (own, other) = (&first.terms.first()?.1, &second.terms.first()?.1);
    let mut pairs = first.terms.iter().zip(&second.terms);
    let is_parallel = first.terms.len() == second.terms.len()
        && pairs.all(|(left, right)| left.0 == right.0 && &left.1 * other == &right.1 * own);
    is_parallel.then(|| RBig::from_parts_signed(own.clone(), other.clone()))
}

pub fn merge_rows(facts: &mut Facts) {
    facts.ticks += 10 * facts.size() as u64;
    let (mut places, mut defining) = (FxHashMap::<u64, usize>::default(), Vec::new());
    for row in std::mem::take(&mut facts.defining) {
        let hash = hash_of(&facts.rows[row]);
        // Two opposite rows may stay apart, and a third is compared with both.
        let merged = [hash, !hash].into_iter().find_map(|key| {
            let place = *places.get(&key)?;
            merge(facts, defining[place], row).map(|merged| defining[place] = merged)
        });
        if merged.is_none() {
            places.insert(if places.contains_key(&hash) { !hash } else { hash }, defining.len());
            defining.push(row);
        }
    }
    facts.defining = defining;
}

/// One row in place of both. Two that each have one side stay apart unless they meet, since their coefficients can
/// then be tightened; and so do two that cross.
fn merge(facts: &mut Facts, first: usize, second: usize) -> Option<usize> {
    let rows = [first, second].map(|row| facts.rows[row].clone());
    let factors = [RBig::ONE, ratio(&rows[0], &rows[1])?];
    let tightest = |side: usize| {
        let ends = (0..2).filter_map(|each| {
            let end = rows[each].sides[if factors[each] > RBig::ZERO { side } else { 1 - side }].as_ref()?;
            Some((end * &factors[each], each))
        });
        ends.reduce(|old, new| if new.0 != old.0 && (new.0 > old.0) == (side == LOWER) { new } else { old })
    };
    let names = [first, second];
    let merged = match [tightest(LOWER), tightest(UPPER)] {
        [Some(lower), Some(upper)] if lower.1 != upper.1 => {
            let is_ranged = rows.iter().any(|row| row.sides.iter().all(Option::is_some));
            (lower.0 == upper.0 || is_ranged && lower.0 < upper.0).then_some(())?;
            facts.join(
                rows[0].terms.clone(),
                [lower.1, upper.1].map(|each| (names[each], factors[each].clone())),
            )
        }
        [lower, upper] => names[lower.or(upper)?.1],
    };
    names.into_iter().filter(|&row| row != merged).for_each(|row| facts.forget(row));
    Some(merged)
}
