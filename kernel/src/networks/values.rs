//! Sets of the values of one domain.

use std::ops::{BitAnd, BitOr, BitXor};

pub const WORD_VALUES: usize = u64::BITS as usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Values<const WORDS: usize>([u64; WORDS]);

impl<const WORDS: usize> Values<WORDS> {
    pub const NONE: Self = Values([0; WORDS]);

    pub fn of(values: impl IntoIterator<Item = usize>) -> Self {
        let mut set = Self::NONE;
        values.into_iter().for_each(|value| set.insert(value));
        set
    }

    #[inline]
    pub fn insert(&mut self, value: usize) {
        self.0[value / WORD_VALUES] |= 1 << (value % WORD_VALUES);
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }

    #[inline]
    pub fn count(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    #[inline]
    pub fn without(self, others: Self) -> Self {
        self ^ (self & others)
    }

    #[inline]
    pub fn iter(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let (place, word) = self.0.iter_mut().enumerate().find(|(_, word)| **word != 0)?;
            let bit = word.trailing_zeros() as usize;
            *word &= *word - 1;
            Some(place * WORD_VALUES + bit)
        })
    }
}

macro_rules! word_by_word {
    ($name:ident, $method:ident) => {
        impl<const WORDS: usize> $name for Values<WORDS> {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                Values(std::array::from_fn(|place| self.0[place].$method(other.0[place])))
            }
        }
    };
}

word_by_word!(BitAnd, bitand);
word_by_word!(BitOr, bitor);
word_by_word!(BitXor, bitxor);
