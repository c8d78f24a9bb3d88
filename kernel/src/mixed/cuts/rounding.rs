//! Mixed-integer rounding of a sum of rows, as a split cut. Gomory's cuts and flow covers are ways to choose
//! the sum, the complemented columns and the divisor.
//!
//! With slacks, and with columns measured from a bound, the sum is an equation `sum a v = b` over
//! non-negative `v`. Take a divisor `d`, the remainder `r` of `b`, and `f = r / d`. Let `p` be `a / d`
//! rounded for integral `v`, up if its fraction is above `f`, and 0 for the others; and let `w = a - d p`.
//! Then `sum p v` is integral. If it is at most `floor(b / d)` then `sum w v >= r`, and otherwise `sum w v <=
//! r - d`. In both cases `sum max((1 - f) w, -f w) v >= (1 - f) r`, which is the cut.

use super::Proposal;
use crate::advice::rounding::{self as advice, Equation as _, Term};
use crate::lp::FloatRow;
use crate::mixed::facts::{sign_of, Facts, Kind, LOWER, UPPER};
use crate::mixed::propagation::FloatSum;

/// A fraction nearer than this to 0 or 1 gives a cut that rounding errors would spoil. A tableau has more of
/// those.
const LEAST_FRACTION: f64 = 1e-6;
const LEAST_TABLEAU_FRACTION: f64 = 0.005;
const CAPACITIES_TRIED: usize = 4;
/// A larger quotient has too few digits left for its fraction, and a larger bound would leave the sum too few.
const LARGEST_QUOTIENT: f64 = 1e9;
const LARGEST_BOUND: f64 = 1e12;
/// Quotients or distances that differ by less are taken to be equal.
const TIE: f64 = 1e-9;
/// Smaller coefficients and multipliers, as shares of the largest, are rounding noise.
const COEFFICIENT_NOISE: f64 = 1e-11;
const MULTIPLIER_NOISE: f64 = 1e-12;
/// A column that is further than this from its bounds is inside them.
pub const INSIDE: f64 = 1e-6;
const LEAST_SCORE: f64 = 1e-3;
/// A row's slack counts as an integer if its coefficients have at most so many digits.
const INTEGRAL_SLACK_SHIFT: i32 = 3;

#[derive(Clone, Copy, PartialEq)]
enum Subject {
    Column(usize),
    /// In units of `unit` times the row's floats.
    Slack {
        row: usize,
        unit: f64,
    },
}

/// One non-negative variable of the equation: the distance of its subject from the bound on `side`.
#[derive(Clone, Copy)]
struct Part {
    subject: Subject,
    side: usize,
    coefficient: f64,
    value: f64,
    range: f64,
    is_integral: bool,
}

#[derive(Clone)]
struct Equation {
    parts: Vec<Part>,
    right: f64,
}

/// What a cut does with the slacks of equalities, which are 0. Each choice gives the same cut in another
/// spelling.
#[derive(Clone, Copy)]
enum Spelling {
    Tableau,
    AsPositive,
    AsNegative,
}

impl Equation {
    fn fraction(&self, divisor: f64) -> Option<f64> {
        let quotient = self.right / divisor;
        Some(quotient - quotient.floor()).filter(|fraction| {
            (LEAST_FRACTION..1.0 - LEAST_FRACTION).contains(fraction) && quotient.abs() < LARGEST_QUOTIENT
        })
    }

    /// The cut's violation over its length, in the better of the two short spellings.
    fn spelled_score(&self, divisor: f64) -> (f64, Spelling) {
        let Some(fraction) = self.fraction(divisor) else { return (0.0, Spelling::Tableau) };
        let (mut violation, mut squares) = ((1.0 - fraction) * fraction * divisor, [f64::MIN_POSITIVE; 2]);
        for part in self.parts.iter().filter(|part| part.range > 0.0) {
            let (_, rest) = part.divided(divisor, fraction);
            let weight = f64::max((1.0 - fraction) * rest, -fraction * rest);
            violation -= weight * part.value;
            squares[0] += (weight - (1.0 - fraction) * part.coefficient).powi(2);
            squares[1] += (weight + fraction * part.coefficient).powi(2);
        }
        let spelling = if squares[0] <= squares[1] { Spelling::AsPositive } else { Spelling::AsNegative };
        (violation / squares[0].min(squares[1]).sqrt(), spelling)
    }
}

impl advice::Equation for Equation {
    fn integer_terms(&self) -> impl Iterator<Item = Term> {
        let integral = self.parts.iter().enumerate().filter(|(_, part)| part.is_integral);
        integral.map(|(index, &Part { coefficient, value, range, .. })| Term {
            index,
            coefficient,
            value,
            range,
        })
    }

    fn right(&self) -> f64 {
        self.right
    }

    fn complement(&mut self, index: usize) {
        let part = &mut self.parts[index];
        self.right -= part.coefficient * part.range;
        *part = Part {
            side: 1 - part.side,
            coefficient: -part.coefficient,
            value: part.range - part.value,
            ..*part
        };
    }

    fn score(&self, divisor: f64) -> f64 {
        self.spelled_score(divisor).0
    }
}

impl Part {
    /// `p` and `w`.
    fn divided(&self, divisor: f64, fraction: f64) -> (f64, f64) {
        if !self.is_integral {
            return (0.0, self.coefficient);
        }
        let quotient = (self.coefficient / divisor - fraction - TIE).ceil();
        let rest = self.coefficient - quotient * divisor;
        (quotient, if rest.abs() < COEFFICIENT_NOISE * divisor { 0.0 } else { rest })
    }
}

/// A row of two terms that bounds a continuous column by an integer one.
#[derive(Clone, Copy)]
struct VariableBound {
    row: usize,
    coefficient: f64,
    distance: f64,
}

pub struct Rounder<'a> {
    pub facts: &'a Facts,
    point: &'a [f64],
    /// By column: the nearest one at the point.
    variable_bounds: Vec<Option<VariableBound>>,
    /// By row, for those in the LP: the nearest side, and its slack.
    slacks: Vec<(usize, f64)>,
    /// By column. Invariant: all 0 between uses.
    scratch: Vec<f64>,
    pub work: u64,
    /// Whether continuous columns that start at 0 are measured from there, however near their upper bounds are.
    pub measures_from_lower: bool,
    /// Both by row.
    is_given: Vec<bool>,
    has_fractional: Vec<bool>,
}

impl<'a> Rounder<'a> {
    pub fn new(facts: &'a Facts, point: &'a [f64], rows: &[usize]) -> Rounder<'a> {
        let (columns, slacks) = (facts.column_count(), vec![(LOWER, f64::INFINITY); facts.rows.len()]);
        let mut rounder = Rounder {
            facts,
            point,
            variable_bounds: vec![None; columns],
            slacks,
            scratch: vec![0.0; columns],
            work: 0,
            measures_from_lower: false,
            is_given: vec![false; facts.rows.len()],
            has_fractional: vec![false; facts.rows.len()],
        };
        facts.defining.iter().for_each(|&row| rounder.is_given[row] = true);
        for &index in rows.iter().filter(|&&row| facts.rows[row].condition.is_none()) {
            let row = &facts.rows[index];
            let activity = row.activity(point);
            let (above, below) = (activity - row.float_sides[LOWER], row.float_sides[UPPER] - activity);
            let slack = above.min(below).max(0.0);
            rounder.slacks[index] = (if above <= below { LOWER } else { UPPER }, slack);
            rounder.has_fractional[index] = row.floats.iter().any(|&(column, _)| {
                facts.kinds[column] == Kind::Integer && (point[column] - point[column].round()).abs() > INSIDE
            });
            rounder.work += 3 * row.floats.len() as u64;
            if let Some((column, coefficient)) = rounder.bounded_by(index) {
                let distance = slack / coefficient.abs();
                if rounder.variable_bounds[column].is_none_or(|known| distance < known.distance - TIE) {
                    rounder.variable_bounds[column] =
                        Some(VariableBound { row: index, coefficient, distance });
                }
            }
        }
        rounder
    }

    fn bounded_by(&self, row: usize) -> Option<(usize, f64)> {
        let mut open = self.facts.rows[row].floats.iter().filter(|term| !self.facts.is_fixed(term.0));
        let (Some(&first), Some(&second), None) = (open.next(), open.next(), open.next()) else {
            return None;
        };
        match [first, second].map(|term| self.facts.kinds[term.0] == Kind::Integer) {
            [false, true] => Some(first),
            [true, false] => Some(second),
            _ => None,
        }
    }

    pub fn is_variable_bound(&self, row: usize) -> bool {
        self.bounded_by(row).is_some()
    }

    /// Whether its slack counts as an integer.
    pub fn is_integral(&self, row: usize) -> bool {
        let row = &self.facts.rows[row];
        row.shift <= INTEGRAL_SLACK_SHIFT && row.terms.iter().all(|term| self.facts.is_integral(term.0))
    }

    pub fn has_fractional(&self, row: usize) -> bool {
        self.has_fractional[row]
    }

    pub fn slack(&self, row: usize) -> (usize, f64) {
        self.slacks[row]
    }

    /// The nearest simple bound's side, and the distance to it.
    pub fn nearest_bound(&self, column: usize) -> (usize, f64) {
        let ([lower, upper], value) = (self.facts.range(column), self.point[column]);
        let is_flow = self.measures_from_lower && lower == 0.0 && self.facts.kinds[column] != Kind::Integer;
        if value - lower <= upper - value || is_flow {
            (LOWER, (value - lower).max(0.0))
        } else {
            (UPPER, (upper - value).max(0.0))
        }
    }

    /// To the nearest bound, simple or variable. If it `follows_flows`, to a simple one, in its variable
    /// bound's scale.
    pub fn distance(&self, column: usize, follows_flows: bool) -> f64 {
        let simple = self.nearest_bound(column).1;
        match self.variable_bounds[column] {
            Some(bound) if follows_flows => simple * bound.coefficient.abs(),
            Some(bound) => simple.min(bound.distance),
            None => simple,
        }
    }

    fn collect(&mut self, terms: impl Iterator<Item = (usize, f64)>) -> Vec<(usize, f64)> {
        let mut columns = Vec::new();
        for (column, value) in terms {
            if self.scratch[column] == 0.0 {
                columns.push(column);
            }
            self.scratch[column] += value;
            self.work += 3;
        }
        let mut terms: Vec<(usize, f64)> =
            columns.into_iter().map(|column| (column, std::mem::take(&mut self.scratch[column]))).collect();
        let largest = terms.iter().fold(0.0, |largest: f64, term| largest.max(term.1.abs()));
        terms.retain(|term| term.1.abs() > COEFFICIENT_NOISE * largest);
        terms
    }

    pub fn aggregate(&mut self, sum: &[(usize, f64)]) -> Vec<(usize, f64)> {
        let facts = self.facts;
        self.collect(sum.iter().flat_map(|&(row, factor)| {
            facts.rows[row].floats.iter().map(move |term| (term.0, factor * term.1))
        }))
    }

    /// The sum with the variable bounds that take the place of continuous columns. Their slacks stay. Where a
    /// simple bound is as near, it takes the one that leaves a coefficient of this `sign`, which the cut
    /// drops.
    fn with_variable_bounds(&mut self, sum: &[(usize, f64)], sign: f64, takes_flows: bool) -> FloatSum {
        let mut whole = sum.to_vec();
        for (column, value) in self.aggregate(sum) {
            let Some(bound) = self.variable_bounds[column] else { continue };
            let (side, simple) = self.nearest_bound(column);
            let tie = if sign * value * sign_of(side) < 0.0 { TIE } else { -TIE };
            if bound.distance < simple + tie || takes_flows && simple > INSIDE {
                whole.push((bound.row, -value / bound.coefficient));
            }
        }
        whole
    }

    /// None if a column has no bound to be measured from.
    fn equation(&mut self, sum: &[(usize, f64)]) -> Option<Equation> {
        let mut equation = Equation { parts: Vec::new(), right: 0.0 };
        for &(index, factor) in sum {
            let (row, (side, value)) = (&self.facts.rows[index], self.slacks[index]);
            row.condition.is_none().then_some(())?;
            let is_integral = !row.is_equality() && self.is_integral(index);
            let unit = if is_integral { 10_f64.powi(-row.shift) } else { 1.0 };
            let range = if row.is_equality() { 0.0 } else { f64::INFINITY };
            equation.right += factor * row.float_sides[side];
            let coefficient = -factor * sign_of(side) * unit;
            equation.parts.push(Part {
                subject: Subject::Slack { row: index, unit },
                side,
                coefficient,
                value: value / unit,
                range,
                is_integral,
            });
        }
        for (column, coefficient) in self.aggregate(sum) {
            let ((side, value), range) = (self.nearest_bound(column), self.facts.range(column));
            equation.right -= coefficient * Some(range[side]).filter(|end| end.abs() < LARGEST_BOUND)?;
            if range[LOWER] < range[UPPER] {
                let (coefficient, is_integral) =
                    (coefficient * sign_of(side), self.facts.is_integral(column));
                equation.parts.push(Part {
                    subject: Subject::Column(column),
                    side,
                    coefficient,
                    value,
                    range: range[UPPER] - range[LOWER],
                    is_integral,
                });
            }
        }
        self.work += 10 * equation.parts.len() as u64;
        Some(equation)
    }

    /// In its shortest spelling.
    pub fn gomory(&mut self, mut sum: FloatSum) -> Option<Proposal> {
        let largest = sum.iter().fold(0.0, |largest: f64, entry| largest.max(entry.1.abs()));
        sum.retain(|entry| entry.1.abs() > MULTIPLIER_NOISE * largest);
        let equation = self.equation(&sum)?;
        equation.fraction(1.0).filter(|fraction| fraction.min(1.0 - fraction) > LEAST_TABLEAU_FRACTION)?;
        let spellings = [Spelling::Tableau, Spelling::AsPositive, Spelling::AsNegative];
        let cuts = spellings.into_iter().filter_map(|spelling| self.cut(&equation, 1.0, spelling));
        cuts.min_by_key(|cut| cut.terms.len())
    }

    pub fn halve(&mut self, sum: &[(usize, f64)]) -> Option<Proposal> {
        let equation = self.equation(sum)?;
        self.cut(&equation, 2.0, equation.spelled_score(2.0).1)
    }

    /// The same for the given rows of a tableau's sum. Without its cuts and variable bounds, that is often a cut set.
    pub fn round_tableau(&mut self, sum: &[(usize, f64)]) -> Vec<Proposal> {
        let largest = sum.iter().fold(0.0, |largest: f64, entry| largest.max(entry.1.abs()));
        let is_kept = |entry: &&(usize, f64)| {
            entry.1.abs() > 1e-9 * largest && !self.is_variable_bound(entry.0) && self.is_given[entry.0]
        };
        let sum: FloatSum = sum.iter().filter(is_kept).copied().collect();
        if sum.len() < 2 {
            Vec::new()
        } else {
            self.round(&sum)
        }
    }

    /// The rounding and the flow cover of each direction of a sum.
    pub fn round(&mut self, sum: &[(usize, f64)]) -> Vec<Proposal> {
        let (mut proposals, mut last) = (Vec::new(), Vec::new());
        for sign in [1.0, -1.0] {
            let nearest = self.with_variable_bounds(sum, sign, false);
            if nearest != last {
                proposals.extend(self.mixed_integer_rounding(&nearest));
            }
            last = nearest;
            let flows = self.with_variable_bounds(sum, sign, true);
            proposals.extend(self.flow_cover(&flows, sign));
        }
        proposals
    }

    /// The same for `sign` times the sum, read as `terms <= right`.
    pub fn round_one_way(&mut self, sum: &[(usize, f64)], sign: f64) -> Vec<Proposal> {
        let [nearest, flows] =
            [false, true].map(|takes_flows| self.with_variable_bounds(sum, sign, takes_flows));
        if !flows.iter().any(|entry| self.has_fractional[entry.0]) {
            return Vec::new();
        }
        let has_arcs = flows.len() > sum.len();
        self.mixed_integer_rounding(&nearest)
            .into_iter()
            .chain(has_arcs.then(|| self.flow_cover(&flows, sign)).flatten())
            .collect()
    }

    fn mixed_integer_rounding(&mut self, sum: &[(usize, f64)]) -> Option<Proposal> {
        let (mut equation, mut scores) = (self.equation(sum)?, 0);
        let best = equation.search(&mut scores);
        self.work += 6 * scores * equation.parts.len() as u64;
        let (divisor, _) = best.filter(|best| best.1 > LEAST_SCORE)?;
        self.cut(&equation, divisor, equation.spelled_score(divisor).1)
    }

    /// Reads `sign` times the sum as a knapsack of arcs' capacities, and takes those of a cover as open.
    /// Rounding by one of their capacities then lifts the flow cover inequality.
    fn flow_cover(&mut self, sum: &[(usize, f64)], sign: f64) -> Option<Proposal> {
        let mut equation =
            self.equation(sum).filter(|equation| equation.integer_terms().any(|term| term.is_inside()))?;
        let mut capacities = equation.complement_cover(sign);
        capacities.sort_by(|left, right| right.total_cmp(left));
        capacities.dedup();
        capacities.truncate(CAPACITIES_TRIED);
        self.work += 6 * ((capacities.len() + 4) * equation.parts.len()) as u64;
        let (divisor, _) = equation.best_divisor(&capacities).filter(|best| best.1 > LEAST_SCORE)?;
        self.cut(&equation, divisor, equation.spelled_score(divisor).1)
    }

    fn cut(&mut self, equation: &Equation, divisor: f64, spelling: Spelling) -> Option<Proposal> {
        let (facts, fraction) = (self.facts, equation.fraction(divisor)?);
        let remainder = fraction * divisor;
        let (mut right, mut threshold) =
            ((1.0 - fraction) * remainder, (equation.right / divisor).floor() + 1.0);
        let (mut terms, mut expression) = (Vec::new(), Vec::new());
        let mut cases = [(divisor - remainder, FloatSum::new()), (remainder, FloatSum::new())];
        for part in &equation.parts {
            let ((quotient, rest), sign) = (part.divided(divisor, fraction), sign_of(part.side));
            let (if_positive, if_negative) = ((1.0 - fraction) * rest, -fraction * rest);
            let weight = match spelling {
                _ if part.range > 0.0 => if_positive.max(if_negative),
                Spelling::Tableau => 0.0,
                Spelling::AsPositive => if_positive,
                Spelling::AsNegative => if_negative,
            };
            let (own, end) = match part.subject {
                Subject::Column(column) => (vec![(column, sign)], sign * facts.range(column)[part.side]),
                Subject::Slack { row, unit } => {
                    for (case, other) in
                        cases.iter_mut().zip([if_positive, if_negative]).filter(|entry| weight != entry.1)
                    {
                        case.1.push((row, sign * (weight - other) / unit));
                    }
                    if weight == 0.0 && quotient == 0.0 {
                        continue;
                    }
                    let row = &facts.rows[row];
                    (
                        row.floats.iter().map(|term| (term.0, sign * term.1 / unit)).collect(),
                        sign * row.float_sides[part.side] / unit,
                    )
                }
            };
            right += weight * end;
            terms.extend(own.iter().map(|term| (term.0, weight * term.1)));
            if quotient != 0.0 {
                threshold += quotient * end.round();
                expression.extend(own.iter().map(|term| (term.0, quotient * term.1.round())));
            }
        }
        let mut terms = self.collect(terms.into_iter());
        right -= terms
            .iter()
            .filter(|term| facts.is_fixed(term.0))
            .map(|term| term.1 * facts.range(term.0)[LOWER])
            .sum::<f64>();
        terms.retain(|term| !facts.is_fixed(term.0));
        let expression = self.collect(expression.into_iter());
        self.work += 20 * equation.parts.len() as u64;
        (!terms.is_empty()).then_some(Proposal { terms, right, expression, threshold, cases })
    }
}
