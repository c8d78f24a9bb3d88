//! Permutations of literals that commute with negation.

use certihs_checker::base::literal::Literal;

/// Invariant: each move is from a positive literal to another literal, and their variables rise.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Permutation {
    moves: Vec<(Literal, Literal)>,
}

impl Permutation {
    /// Precondition: the sources are positive, and have the same variables as the images.
    pub fn new(mut moves: Vec<(Literal, Literal)>) -> Permutation {
        moves.retain(|(source, image)| source != image);
        moves.sort_unstable();
        moves.dedup();
        Permutation { moves }
    }

    pub fn moves(&self) -> &[(Literal, Literal)] {
        &self.moves
    }

    /// The number of variables that it moves.
    pub fn support(&self) -> usize {
        self.moves.len()
    }

    pub fn image(&self, literal: Literal) -> Literal {
        match self.moves.binary_search_by_key(&literal.variable(), |each| each.0.variable()) {
            Ok(place) if literal.is_positive() => self.moves[place].1,
            Ok(place) => !self.moves[place].1,
            Err(_) => literal,
        }
    }

    /// This one first.
    pub fn then(&self, next: &Permutation) -> Permutation {
        let sources = self.moves.iter().chain(&next.moves).map(|each| each.0);
        Permutation::new(sources.map(|source| (source, next.image(self.image(source)))).collect())
    }

    /// Gives each literal the value that its image had, as a witness does in a proof.
    pub fn substitute_in(&self, assignment: &mut [u8]) {
        let values: Vec<bool> = self.moves.iter().map(|each| each.1.holds(assignment)).collect();
        for ((source, _), value) in self.moves.iter().zip(values) {
            assignment[source.variable()] = value.into();
        }
    }
}
