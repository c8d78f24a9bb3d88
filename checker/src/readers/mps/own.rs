//! What differs in a file that certihs wrote, which is read back as the very model that a proof is about.

use super::Reader;
use crate::base::input::{fail, ReadError};
use crate::base::rational::Rational;
use crate::readers::infinity::End;
use crate::readers::writer::{Head, Writer};

impl Reader<'_> {
    pub(super) fn is_own(&self) -> bool {
        self.writer == Writer::Certihs
    }

    /// A `~` before a number says that it is rounded.
    pub(super) fn without_mark<'w>(&self, word: &'w [u8]) -> (&'w [u8], bool) {
        word.strip_prefix(b"~").filter(|_| self.is_own()).map_or((word, false), |bare| (bare, true))
    }

    /// The upper side of a G row. It is rounded if the width is, and below the lower one if that is negative.
    pub(super) fn own_upper_side(&mut self, row: usize, word: &[u8]) -> Result<Rational, ReadError> {
        let (width, is_marked) = (self.number(word)?, self.without_mark(word).1);
        match (self.sides[row].kind, &self.sides[row].right) {
            (b'G', Some(End::At(lower))) => Ok((lower + &width).marked(is_marked || width.is_rounded())),
            _ => fail(self.line, "in a file of certihs's own, only a G row with a right side has a range"),
        }
    }

    /// Precondition: the objective has been taken out of this row.
    pub(super) fn drop_objective_row(&mut self, row: usize, head: &Head) {
        self.model.rows.remove(row);
        self.model.indicators.retain(|each| each.row != row);
        self.model.indicators.iter_mut().for_each(|each| each.row -= usize::from(each.row > row));
        let is_idle = |terms: &mut Vec<(Rational, u32)>| terms.iter().all(|term| term.0.numerator.is_zero());
        self.model.objective.take_if(|terms| head.has("* There is no objective") && is_idle(terms));
    }
}
