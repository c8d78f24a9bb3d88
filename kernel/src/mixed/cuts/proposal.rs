//! From a cut in floating point to a lemma.

use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::mixed::facts::splits::{Branch, Lemma, Split};
use crate::mixed::facts::{Facts, Terms, LOWER};
use crate::mixed::numbers::{common_denominator, power_of_ten, scaled, short_fraction, whole};
use crate::mixed::propagation::FloatSum;

/// The digits of a cut's largest coefficient, and of its multipliers.
const CUT_DIGITS: i32 = 9;
const MULTIPLIER_DIGITS: i32 = 13;
/// Smaller coefficients, as a share of the largest, are left to their columns' bounds. Not so if that costs more
/// than the second share, and the coefficient is no noise.
const NEGLIGIBLE: f64 = 1e-6;
const NEGLIGIBLE_LOSS: f64 = 1e-3;
pub const NOISE: f64 = 1e-9;
/// A cut in whole numbers has none above this.
const LARGEST_WHOLE: f64 = 1e7;

/// A split cut: `terms >= right` in both cases of `expression >= threshold`.
pub struct Proposal {
    pub terms: Vec<(usize, f64)>,
    pub right: f64,
    pub expression: Vec<(usize, f64)>,
    pub threshold: f64,
    /// For the case below the threshold and for the other: the multiplier of the case, and those of rows.
    pub cases: [(f64, FloatSum); 2],
}

impl Proposal {
    pub fn derive(&self, facts: &mut Facts) -> Option<Lemma> {
        self.derive_exactly(facts).or_else(|| self.derive_rounded(facts))
    }

    fn largest(&self) -> f64 {
        self.terms.iter().fold(0.0, |largest: f64, term| largest.max(term.1.abs()))
    }

    fn split(&self, branches: [Branch; 2]) -> Split {
        let expression = self.expression.iter().map(|&(column, value)| (column, whole(value))).collect();
        Split { expression, threshold: whole(self.threshold), branches }
    }

    /// The very cut, if its numbers are short fractions. A rounded one is a little weaker, and so never quite closes a gap.
    fn derive_exactly(&self, facts: &mut Facts) -> Option<Lemma> {
        let largest = self.largest();
        let mut scale = 1.0 / largest;
        for value in self.terms.iter().map(|term| term.1).chain([self.right]) {
            scale *= short_fraction(value * scale)?.1 as f64;
            (scale * largest <= LARGEST_WHOLE).then_some(())?;
        }
        facts.ticks += 20 * self.terms.len() as u64;
        let terms: Terms = self.terms.iter().map(|&(column, value)| (column, whole(value * scale))).collect();
        let [below, above] = self.cases.each_ref().map(|case| exact_branch(facts, case, scale));
        let lemma = facts.derive(terms, self.split([below?, above?]))?;
        (lemma.row.sides[LOWER] >= Some(whole(self.right * scale))).then_some(lemma)
    }

    fn derive_rounded(&self, facts: &mut Facts) -> Option<Lemma> {
        let largest = self.largest();
        let places = CUT_DIGITS - largest.log10().ceil() as i32;
        let is_kept = |&&(column, value): &&(usize, f64)| {
            let [lower, upper] = facts.range(column);
            value.abs() > NEGLIGIBLE * largest
                || value.abs() * (upper - lower) > NEGLIGIBLE_LOSS * largest && value.abs() > NOISE * largest
        };
        let power = power_of_ten(places.abs()).to_f64().value();
        let scale = if places >= 0 { power } else { 1.0 / power };
        let terms = self
            .terms
            .iter()
            .filter(is_kept)
            .map(|&(column, value)| (column, whole(value * scale)))
            .collect();
        let branches = self.cases.each_ref().map(|(of_case, rows)| {
            let (rows, mut extra) = facts.round(rows, &[(*of_case, 0), (1.0, places)], MULTIPLIER_DIGITS);
            Branch {
                of_negation: extra.pop().unwrap_or_default(),
                of_branch: extra.pop().unwrap_or_default(),
                rows,
            }
        });
        facts.derive(terms, self.split(branches))
    }
}

/// For the cut times `scale`. None unless each multiplier is a short fraction.
fn exact_branch(facts: &Facts, (of_case, rows): &(f64, FloatSum), scale: f64) -> Option<Branch> {
    let exact = |value: f64, shift: i32| {
        let (numerator, denominator) = short_fraction(value * scale)?;
        Some(RBig::from_parts(numerator.into(), power_of_ten(shift) * denominator))
    };
    let usable = rows.iter().filter(|entry| facts.has_side(entry.0, entry.1 < 0.0));
    let rows: Vec<(usize, RBig)> = usable
        .map(|&(row, value)| Some((row, exact(value, facts.rows[row].shift)?)))
        .collect::<Option<_>>()?;
    let of_case = exact(*of_case, 0)?;
    let factor = common_denominator(rows.iter().map(|entry| &entry.1).chain([&of_case]));
    let rows = rows.iter().filter(|entry| !entry.1.is_zero());
    Some(Branch {
        of_branch: scaled(&of_case, &factor),
        rows: rows.map(|entry| (entry.0, scaled(&entry.1, &factor))).collect(),
        of_negation: IBig::from(factor),
    })
}
