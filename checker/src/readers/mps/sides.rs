//! The sections RHS and RANGES, and the objective's constant.

use super::{Reader, Section};
use crate::base::input::{fail, quote, ReadError};
use crate::base::rational::Rational;
use crate::models::linear::{Criterion, Place, Range};
use crate::readers::infinity::{End, HugeLimit};
use crate::readers::writer::Writer;

/// HiGHS opens its file with no comment, but it alone has this name for its right sides.
const HIGHS_SET: &[u8] = b"RHS_V";

/// What the file has said of a row so far.
#[derive(Default)]
pub struct Sides {
    pub kind: u8,
    pub right: Option<End>,
    pub range: Option<End>,
    /// In place of a range, in a file of our own.
    pub upper: Option<Rational>,
    pub is_cut: bool,
    pub has_indicator: bool,
}

impl Sides {
    /// The range of row `index`, or None if no finite value is in it. Its huge ends go to `huge`.
    pub fn into_range(self, index: usize, huge: &mut Vec<HugeLimit>) -> Option<Range> {
        if self.is_cut || self.kind == b'N' {
            return Some(Range::default());
        }
        if let (Some(End::At(lower)), upper @ Some(_)) = (&self.right, self.upper) {
            return Some(Range { lower: Some(lower.clone()), upper });
        }
        let zero = End::At(Rational::default());
        let goes_up = self.kind == b'G' || (self.kind == b'E' && self.range.as_ref() >= Some(&zero));
        let width = match self.range {
            Some(End::At(range)) => Some(range.magnitude()),
            None if self.kind == b'E' => Some(Rational::default()),
            _ => None,
        };
        let right = match self.right.unwrap_or(zero) {
            End::At(right) => right,
            end => return (width.is_none() && goes_up == (end == End::Below)).then(Range::default),
        };
        let step = width.map(|width| if goes_up { width } else { -&width });
        let far = step.as_ref().map(|step| &right + step);
        let huge_far = step.as_ref().and_then(|step| HugeLimit::of(Place::Row(index), goes_up, step));
        // A huge side with an ordinary range is a narrow interval, however far away.
        if far.is_none() || huge_far.is_some() {
            huge.extend(HugeLimit::of(Place::Row(index), !goes_up, &right));
        }
        huge.extend(huge_far);
        let near = Some(right);
        Some(if goes_up { Range { lower: near, upper: far } } else { Range { lower: far, upper: near } })
    }
}

impl<'a> Reader<'a> {
    pub(super) fn side(&mut self, fields: &[&'a [u8]]) -> Result<(), ReadError> {
        let (set, pairs) = fields.split_at(fields.len() % 2);
        if self.writer == Writer::Unknown && set == [HIGHS_SET] {
            self.writer = Writer::Highs;
        }
        for pair in pairs.chunks(2) {
            let (row, value) = (self.row(pair[0])?, self.end(pair[1])?);
            if self.is_in_first_set(set.first().copied()) {
                if self.is_own() && self.section == Section::Ranges {
                    self.sides[row].upper = Some(self.own_upper_side(row, pair[1])?);
                }
                let sides = &mut self.sides[row];
                let given = if self.section == Section::Right { &mut sides.right } else { &mut sides.range };
                if given.replace(value).is_some() {
                    return fail(self.line, format!("the row {} gets a second value", quote(pair[0])));
                }
            }
        }
        Ok(())
    }

    /// Leaves an objective's row empty. To most solvers its right side is minus the constant.
    pub(super) fn take_objective(&mut self, row: usize, was_maximum: bool) -> Result<Criterion, ReadError> {
        let line = self.model.rows[row].line;
        let terms = std::mem::take(&mut self.model.rows[row].terms);
        self.sides[row].kind = b'N';
        let right = match self.sides[row].right.take() {
            None => Rational::default(),
            Some(End::At(right)) => right,
            Some(_) => return fail(line, "the objective's constant is infinite"),
        };
        // lp_solve writes the constant of the objective that it minimises, even under OBJSENSE MAX.
        let is_constant = match self.writer {
            Writer::Glpk => true,
            Writer::LpSolve => !(was_maximum && self.has_sense),
            _ => false,
        };
        if is_constant && !right.numerator.is_zero() {
            let writer = self.writer.name();
            self.notes.add(line, "constant", || {
                format!("the objective's right side is its constant, as {writer} means it; most solvers negate it")
            });
        }
        let constant = if is_constant { right } else { -&right };
        Ok(Criterion { terms, constant, maximises: self.model.maximises })
    }
}
