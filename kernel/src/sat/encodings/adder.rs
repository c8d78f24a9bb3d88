//! A weighted sum in binary, by a network of full and half adders, and its comparison with a limit.

use std::collections::VecDeque;

use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use dashu_base::BitTest;

use super::{Encoding, Reified, Row};
use crate::proof::{Fact, Span};

pub(super) struct Adder {
    /// From the lowest. A bit that is always 0 has no literal.
    bits: Vec<Option<Literal>>,
    /// The sum is at least the number that the bits spell.
    link: Fact,
}

impl Adder {
    pub fn new(row: &Row, encoding: &mut Encoding) -> Adder {
        let weights: Vec<_> = row.excess.iter().map(|term| (term.0.to_big(), term.1)).collect();
        let (mut bits, mut links) = (Vec::new(), Vec::new());
        let (mut carries, mut value) = (VecDeque::new(), Int::ONE);
        while !carries.is_empty() || (bits.len() as u64) < row.excess[0].0.bits() {
            let ones = weights.iter().filter(|term| term.0.bit(bits.len())).map(|term| term.1);
            let mut column: VecDeque<Literal> = ones.chain(carries.drain(..)).collect();
            while column.len() > 1 {
                let inputs: Vec<Literal> = column.drain(..column.len().min(3)).collect();
                let (sum, carry, link) = add(&inputs, encoding);
                column.push_back(sum);
                carries.push_back(carry);
                links.push((value.clone(), link));
            }
            bits.push(column.pop_front());
            value = &value + &value;
        }
        let link = match links.is_empty() {
            true => encoding.log.cardinality(&[], 0, &mut Vec::new()),
            false => encoding.sum(links.iter().map(|(value, link)| (value.clone(), link))),
        };
        Adder { bits, link }
    }

    /// The clauses that the bits spell less than the limit, unless a guard is true.
    pub fn compare(&self, row: &Row, encoding: &mut Encoding) {
        let bound = encoding.sum([(Int::ONE, row.fact), (Int::ONE, &self.link)]);
        let most = (&row.limit - &Int::ONE).to_big();
        // The number is too large if it has a 1 where `most` has a 0, and all the higher ones of `most`.
        let mut higher = row.guards.clone();
        for (place, bit) in self.bits.iter().enumerate().rev() {
            match (*bit, most.bit(place)) {
                (Some(bit), true) => higher.push(!bit),
                (Some(bit), false) => {
                    encoding.add_by_propagation([&higher[..], &[!bit]].concat(), vec![bound.clone()])
                }
                (None, true) => return,
                (None, false) => (),
            }
        }
    }
}

/// Adds two or three literals. Returns the sum, the carry, and that the inputs are at least `2 carry + sum`.
fn add(inputs: &[Literal], encoding: &mut Encoding) -> (Literal, Literal, Fact) {
    let mut terms: Vec<_> = inputs.iter().map(|&literal| (Int::ONE, literal)).collect();
    let carry = encoding.define(Span::of(terms.clone()), Int::Small(2));
    terms.push((Int::Small(2), !carry.literal));
    let sum = encoding.define(Span::of(terms), Int::Small(3));
    let definitions: Vec<Fact> =
        [&carry, &sum].iter().flat_map(|each| [&each.forward, &each.backward]).flatten().cloned().collect();
    let output = |reified: &Reified, value: bool| if value { reified.literal } else { !reified.literal };
    for values in 0_u32..1 << inputs.len() {
        let is_true = |place: usize| values >> place & 1 == 1;
        let unless = |place: usize| if is_true(place) { !inputs[place] } else { inputs[place] };
        let clause = (0..inputs.len()).map(unless).chain([output(&sum, values.count_ones() % 2 == 1)]);
        encoding.add_by_propagation(clause.collect(), definitions.clone());
        // Two true inputs make the carry true. One, with the others false, makes it false.
        let carries = values.count_ones() == 2;
        if carries || values.count_ones() == 1 {
            let causes = (0..inputs.len()).filter(|&place| is_true(place) == carries).map(unless);
            encoding
                .add_by_propagation(causes.chain([output(&carry, carries)]).collect(), definitions.clone());
        }
    }
    let mut link = encoding.log.derivation();
    link.push(&definitions[0]).multiply(Int::Small(2)).push(&definitions[2]).add().divide(Int::Small(3));
    (sum.literal, carry.literal, encoding.log.polish_on_demand(&mut link))
}
