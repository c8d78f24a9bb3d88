//! Cutting-planes derivations as data: postfix code that the writer spells later, if at all.

use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::fact::Fact;

const TAG_BITS: u32 = 4;
const PREMISE: u32 = 0;
const NEGATED_CLAIM: u32 = 1;
const AXIOM: u32 = 2;
const ADD: u32 = 3;
const ADD_AXIOM: u32 = 4;
const MULTIPLY: u32 = 5;
const DIVIDE: u32 = 6;
const SATURATE: u32 = 7;
const WEAKEN: u32 = 8;
/// Stands for the next entry of `Code::large`.
const LARGE: u32 = u32::MAX;

pub enum Operation {
    /// Pushes the next premise.
    Premise,
    NegatedClaim,
    Axiom(Literal),
    Add,
    AddAxiom(Literal, Int),
    Multiply(Int),
    Divide(Int),
    Saturate,
    Weaken(usize),
}

#[derive(Clone, Default)]
pub struct Code {
    words: Vec<u32>,
    large: Vec<Int>,
}

impl Code {
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.words) + size_of_val(&*self.large)
    }

    /// With each literal replaced by its new name, which has the same sign.
    pub fn renamed(&self, mut name_of: impl FnMut(Literal) -> Literal) -> Code {
        let (mut code, mut place) = (self.clone(), 0);
        while let Some(word) = code.words.get_mut(place) {
            let (tag, operand) = (*word & ((1 << TAG_BITS) - 1), *word >> TAG_BITS);
            match tag {
                AXIOM | ADD_AXIOM => *word = name_of(Literal(operand)).0 << TAG_BITS | tag,
                WEAKEN => {
                    *word =
                        (name_of(Literal::new(operand as usize, true)).variable() as u32) << TAG_BITS | tag
                }
                _ => (),
            }
            place += 1 + usize::from(matches!(tag, ADD_AXIOM | MULTIPLY | DIVIDE));
        }
        code
    }

    pub fn operations(&self) -> impl Iterator<Item = Operation> + '_ {
        let (mut words, mut large) = (self.words.iter().copied(), self.large.iter());
        std::iter::from_fn(move || {
            let word = words.next()?;
            let operand = word >> TAG_BITS;
            let mut number = || match words.next()? {
                LARGE => large.next().cloned(),
                small => Some(Int::Small(small.into())),
            };
            Some(match word & ((1 << TAG_BITS) - 1) {
                PREMISE => Operation::Premise,
                NEGATED_CLAIM => Operation::NegatedClaim,
                AXIOM => Operation::Axiom(Literal(operand)),
                ADD => Operation::Add,
                ADD_AXIOM => Operation::AddAxiom(Literal(operand), number()?),
                MULTIPLY => Operation::Multiply(number()?),
                DIVIDE => Operation::Divide(number()?),
                SATURATE => Operation::Saturate,
                _ => Operation::Weaken(operand as usize),
            })
        })
    }
}

/// A stack machine's program. Every method does nothing when logging is off.
#[derive(Clone, Default)]
pub struct Derivation {
    active: bool,
    pub(super) code: Code,
    pub(super) premises: Vec<Fact>,
}

impl Derivation {
    pub fn new(active: bool) -> Derivation {
        Derivation { active, ..Derivation::default() }
    }

    #[inline]
    pub fn is_active(&self) -> bool {
        self.active
    }

    pub fn clear(&mut self) {
        self.code.words.clear();
        self.code.large.clear();
        self.premises.clear();
    }

    pub(super) fn is_single_premise(&self) -> bool {
        self.code.words == [PREMISE]
    }

    #[inline]
    fn emit(&mut self, tag: u32, operand: u32) -> &mut Derivation {
        if self.active {
            self.code.words.push(operand << TAG_BITS | tag);
        }
        self
    }

    #[inline]
    fn emit_number(&mut self, number: Int) -> &mut Derivation {
        if self.active {
            match number.to_i64().and_then(|small| u32::try_from(small).ok()) {
                Some(small) if small != LARGE => self.code.words.push(small),
                _ => {
                    self.code.words.push(LARGE);
                    self.code.large.push(number);
                }
            }
        }
        self
    }

    #[inline]
    pub fn push(&mut self, fact: &Fact) -> &mut Derivation {
        if self.active {
            self.premises.push(fact.clone());
        }
        self.emit(PREMISE, 0)
    }

    /// Pushes `literal >= 0`.
    pub fn push_axiom(&mut self, literal: Literal) -> &mut Derivation {
        self.emit(AXIOM, literal.0)
    }

    /// Only inside a proof by contradiction.
    pub fn push_negated_claim(&mut self) -> &mut Derivation {
        self.emit(NEGATED_CLAIM, 0)
    }

    #[inline]
    pub fn add(&mut self) -> &mut Derivation {
        self.emit(ADD, 0)
    }

    /// Adds `factor * literal >= 0` to the top of the stack.
    #[inline]
    pub fn add_axiom(&mut self, literal: Literal, factor: impl Into<Int>) -> &mut Derivation {
        self.emit(ADD_AXIOM, literal.0).emit_number(factor.into())
    }

    #[inline]
    pub fn multiply(&mut self, factor: impl Into<Int>) -> &mut Derivation {
        let factor = factor.into();
        if factor.is_one() {
            return self;
        }
        self.emit(MULTIPLY, 0).emit_number(factor)
    }

    #[inline]
    pub fn divide(&mut self, divisor: impl Into<Int>) -> &mut Derivation {
        let divisor = divisor.into();
        if divisor.is_one() {
            return self;
        }
        self.emit(DIVIDE, 0).emit_number(divisor)
    }

    #[inline]
    pub fn saturate(&mut self) -> &mut Derivation {
        self.emit(SATURATE, 0)
    }

    #[inline]
    pub fn weaken(&mut self, variable: usize) -> &mut Derivation {
        self.emit(WEAKEN, variable as u32)
    }

    /// Pushes the weighted sum as a balanced tree, since each addition costs the checker the length of
    /// both sides. Pushes nothing and returns false if there are no parts.
    pub fn push_sum<'a>(&mut self, parts: impl IntoIterator<Item = (Int, &'a Fact)>) -> bool {
        let mut count = 0_usize;
        for (factor, fact) in parts {
            self.push(fact).multiply(factor);
            count += 1;
            for _ in 0..count.trailing_zeros() {
                self.add();
            }
        }
        for _ in 1..count.count_ones() {
            self.add();
        }
        count > 0
    }

    /// Adds the weighted sum to the top of the stack.
    pub fn add_sum<'a>(&mut self, parts: impl IntoIterator<Item = (Int, &'a Fact)>) -> &mut Derivation {
        if self.active && self.push_sum(parts) {
            self.add();
        }
        self
    }
}
