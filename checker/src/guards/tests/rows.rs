//! Constraints over a few variables, and their solutions by enumeration.

use std::fmt;

use dashu_int::IBig;
use fastrand::Rng;

/// The formula's variables, a fresh one, and an order's auxiliary one. Some look like keywords on purpose.
pub const NAMES: [&str; 7] = ["x1", "x2", "qed", "mn", "subproof", "y1", "$a1"];
pub const INPUT_VARIABLES: usize = 5;
pub const ORDINARY_VARIABLES: usize = 6;
pub const ASSIGNMENTS: usize = 1 << NAMES.len();

/// A set of assignments, each of which has one bit for each of `NAMES`.
pub type Assignments = u128;

pub fn members(set: Assignments) -> impl Iterator<Item = usize> {
    (0..ASSIGNMENTS).filter(move |&assignment| set >> assignment & 1 == 1)
}

#[derive(Clone, Copy, PartialEq)]
pub struct Literal {
    pub variable: usize,
    pub value: bool,
}

impl Literal {
    /// The one that `assignment` makes true.
    pub fn under(assignment: usize, variable: usize) -> Literal {
        Literal { variable, value: assignment >> variable & 1 == 1 }
    }

    pub fn negated(self) -> Literal {
        Literal { value: !self.value, ..self }
    }

    pub fn solutions(self) -> Assignments {
        // With each bit's complement in turn, all ones over 2^2^k + 1 is the pattern of 2^k ones and zeros.
        let is_false = Assignments::MAX / ((1 << (1 << self.variable)) + 1);
        if self.value {
            !is_false
        } else {
            is_false
        }
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}{}", if self.value { "" } else { "~" }, NAMES[self.variable])
    }
}

pub fn spaced<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ")
}

/// As a constraint, `terms >= number`. As an objective, `terms + number`.
#[derive(Clone, Default)]
pub struct Row {
    pub terms: Vec<(IBig, Literal)>,
    pub number: IBig,
}

impl Row {
    pub fn clause(literals: impl IntoIterator<Item = Literal>) -> Row {
        Row { terms: literals.into_iter().map(|literal| (1.into(), literal)).collect(), number: 1.into() }
    }

    /// Reads what VeriPB prints of a constraint or an objective.
    pub fn parse(text: &str) -> Row {
        let words: Vec<&str> = text.split_whitespace().filter(|&word| word != ">=").collect();
        let term = |pair: &[&str]| {
            let name = pair[1].trim_start_matches('~');
            let variable = NAMES.iter().position(|&known| known == name).unwrap();
            (pair[0].parse().unwrap(), Literal { variable, value: name == pair[1] })
        };
        Row {
            terms: words.chunks_exact(2).map(term).collect(),
            number: words.last().unwrap().parse().unwrap(),
        }
    }

    pub fn literals(&self) -> impl Iterator<Item = Literal> + '_ {
        self.terms.iter().map(|term| term.1)
    }

    pub fn sum(&self) -> String {
        spaced(self.terms.iter().map(|(coefficient, literal)| format!("{coefficient} {literal}")))
    }

    /// Each value of the sum, with the assignments that give it.
    fn sums(&self) -> Vec<(IBig, Assignments)> {
        let mut sums = vec![(IBig::ZERO, Assignments::MAX)];
        for (coefficient, literal) in &self.terms {
            let is_true = literal.solutions();
            let cases = |(sum, set): (IBig, Assignments)| {
                [(&sum + coefficient, set & is_true), (sum, set & !is_true)]
            };
            sums = sums.into_iter().flat_map(cases).filter(|case| case.1 != 0).collect();
        }
        sums
    }

    pub fn solutions(&self) -> Assignments {
        self.sums().into_iter().filter(|case| case.0 >= self.number).map(|case| case.1).sum()
    }

    /// The objective's least value on `set`, and an assignment that has it.
    pub fn minimum(&self, set: Assignments) -> Option<(IBig, usize)> {
        let (sum, best) = self.sums().into_iter().filter(|case| case.1 & set != 0).min()?;
        Some((sum + &self.number, (best & set).trailing_zeros() as usize))
    }

    /// That the objective is at least `bound`.
    pub fn at_least(&self, bound: &IBig) -> Row {
        Row { terms: self.terms.clone(), number: bound - &self.number }
    }
}

impl fmt::Display for Row {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} >= {}", self.sum(), self.number)
    }
}

/// Draws numbers and rows.
pub struct Chance {
    pub rng: Rng,
    /// Large numbers lie near 2 to this power, or near a half or a third of that. With none, all are small.
    limit_bits: Option<u32>,
    rarity_of_large: u32,
    /// So many of `NAMES` are drawn.
    pub variables: usize,
}

impl Chance {
    pub fn new(seed: u64) -> Chance {
        let mut rng = Rng::with_seed(seed);
        let limit_bits = rng.bool().then(|| [63, 63, 63, 64, 127, 127, 128][rng.usize(..7)]);
        let variables = rng.usize(2..=INPUT_VARIABLES).max(rng.usize(2..=INPUT_VARIABLES));
        Chance { rarity_of_large: rng.u32(2..8), rng, limit_bits, variables }
    }

    pub fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    pub fn member(&mut self, set: Assignments) -> usize {
        let place = self.rng.usize(..set.count_ones().max(1) as usize);
        members(set).nth(place).unwrap_or_else(|| self.rng.usize(..ASSIGNMENTS))
    }

    pub fn positive(&mut self) -> IBig {
        self.large_one_in(self.rarity_of_large)
    }

    pub fn large_one_in(&mut self, rarity: u32) -> IBig {
        match self.limit_bits.filter(|_| self.one_in(rarity)) {
            Some(bits) => {
                (IBig::ONE << bits as usize) / self.pick(&[1, 1, 1, 1, 2, 3]) + self.rng.i32(-2..=1)
            }
            None => self.pick(&[1, 1, 1, 2, 2, 3, 4]).into(),
        }
    }

    pub fn signed(&mut self) -> IBig {
        self.positive() * self.pick(&[1, 1, -1])
    }

    pub fn literal(&mut self) -> Literal {
        // The last is the likeliest to be fresh.
        Literal {
            variable: self.rng.usize(..=self.variables).min(self.variables - 1),
            value: self.rng.bool(),
        }
    }

    /// A variable can come twice.
    pub fn literals(&mut self, most: usize) -> Vec<Literal> {
        let mut variables: Vec<usize> = (0..self.variables).chain([self.literal().variable]).collect();
        self.rng.shuffle(&mut variables);
        variables.truncate(self.rng.usize(1..=most));
        variables.into_iter().map(|variable| Literal { variable, value: self.rng.bool() }).collect()
    }

    /// A long row that VeriPB watches only a part of.
    pub fn knapsack(&mut self) -> Row {
        let weighted = |variable| (self.rng.u8(1..=2).into(), Literal { variable, value: self.rng.bool() });
        Row { terms: (0..self.variables.min(INPUT_VARIABLES)).map(weighted).collect(), number: 2.into() }
    }

    pub fn row(&mut self) -> Row {
        if self.one_in(3) {
            return Row::clause(self.literals(3));
        }
        if self.rng.bool() {
            return self.knapsack();
        }
        let terms = self.literals(5).into_iter().map(|literal| (self.signed(), literal)).collect();
        Row { terms, number: self.signed() }
    }
}
