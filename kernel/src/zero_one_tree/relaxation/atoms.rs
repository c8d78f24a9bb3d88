//! Literals that say that an integer is at least some value, each defined over its digits when first needed.

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashMap;

use crate::base::digits::Digits;
use crate::engine::Engine;
use crate::proof::constraint::Draft;
use crate::proof::Definition;

/// Each atom watches all digits. An integer with this many is branched on by its digits at other values.
const MOST_ATOMS: usize = 300;

pub struct Integer {
    pub digits: Digits,
    /// By rising value.
    pub atoms: Vec<(i64, Definition)>,
}

impl Integer {
    pub fn atom(&self, value: i64) -> Option<&Definition> {
        let index = self.atoms.binary_search_by_key(&value, |atom| atom.0).ok()?;
        Some(&self.atoms[index].1)
    }

    pub fn has_room(&self) -> bool {
        self.atoms.len() < MOST_ATOMS
    }

    /// The least and the greatest value that its atoms leave.
    pub fn bounds(&self, engine: &Engine) -> (i64, i64) {
        let lower = self.atoms.iter().rfind(|atom| engine.trail.is_true(atom.1.literal));
        let above = self.atoms.iter().find(|atom| engine.trail.is_false(atom.1.literal));
        (lower.map_or(0, |atom| atom.0), above.map_or(i64::MAX, |atom| atom.0 - 1))
    }

    /// Whether its digits can spell `value`, with those that the trail has.
    pub fn can_be(&self, engine: &Engine, value: i64) -> bool {
        let spelled = self.digits.iter().filter(|&&(weight, digit)| match value & weight {
            0 => engine.trail.is_true(digit),
            _ => !engine.trail.is_false(digit),
        });
        spelled.fold(0, |bits, digit| bits | digit.0) == value
    }
}

#[derive(Default)]
pub struct Atoms {
    pub integers: Vec<Integer>,
    /// By an atom's variable: the index of its integer, and its value.
    meanings: FxHashMap<usize, (usize, i64)>,
}

impl Atoms {
    pub fn over(integers: Vec<Digits>) -> Atoms {
        let integers = integers.into_iter().map(|digits| Integer { digits, atoms: Vec::new() }).collect();
        Atoms { integers, meanings: FxHashMap::default() }
    }

    pub fn count(&self) -> usize {
        self.meanings.len()
    }

    /// The index of the integer, if the literal is an atom or the negation of one.
    pub fn integer_of(&self, literal: Literal) -> Option<usize> {
        self.meanings.get(&literal.variable()).map(|meaning| meaning.0)
    }

    /// The variable whose pseudo-costs a literal has. An integer's atoms share those of its lowest digit.
    pub fn key(&self, literal: Literal) -> usize {
        self.integer_of(literal).map_or(literal, |index| self.integers[index].digits[0].1).variable()
    }

    /// Whether the literal holds in an assignment that need not have the atoms.
    pub fn holds(&self, literal: Literal, assignment: &[u8]) -> bool {
        let Some(&(index, least)) = self.meanings.get(&literal.variable()) else {
            return literal.holds(assignment);
        };
        let ones = self.integers[index].digits.iter().filter(|digit| digit.1.holds(assignment));
        (ones.map(|digit| digit.0).sum::<i64>() >= least) == literal.is_positive()
    }

    /// The atom for `integer >= value`. The engine gets a new one's definition, and its order among the others.
    pub fn at_least(&mut self, engine: &mut Engine, index: usize, value: i64) -> Literal {
        let Integer { digits, atoms } = &mut self.integers[index];
        let place = match atoms.binary_search_by_key(&value, |atom| atom.0) {
            Ok(known) => return atoms[known].1.literal,
            Err(place) => place,
        };
        let terms = digits.iter().map(|&(weight, digit)| (weight.into(), digit)).collect();
        let atom = engine.log.define(Inequality::new(terms, value.into()));
        let literal = atom.literal;
        engine.add(&atom.forward);
        engine.add(&atom.backward);
        atoms.insert(place, (value, atom));
        for pair in atoms[place.saturating_sub(1)..atoms.len().min(place + 2)].windows(2) {
            let (lower, higher) = (&pair[0].1, &pair[1].1);
            let sum = Draft::sum(&engine.log, [(Int::ONE, &higher.forward), (Int::ONE, &lower.backward)]);
            let higher_implies_lower = sum.tighten().finish_on_demand(&engine.log);
            engine.add(&higher_implies_lower);
        }
        engine.statistics.ticks += 1000 + 100 * digits.len() as u64;
        self.meanings.insert(literal.variable(), (index, value));
        literal
    }
}
