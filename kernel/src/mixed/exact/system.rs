//! The rows and bounds that hold of every solution below the cutoff. The lemma checker keeps the same ones.

use std::sync::Arc;

use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::{integral_columns, Column, Model, Range};
use dashu_base::{Signed, UnsignedAbs};
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::numbers::{approximate, common_denominator, in_proportion, magnitude, scaled, shifted, Total};
use super::text::Line;
use crate::proof::Log;

/// Column 0 is the objective, to be minimised, and row 0 defines it. The model's columns and rows follow.
pub const OBJECTIVE: usize = 0;
pub const LOWER: usize = 0;
pub const UPPER: usize = 1;
/// By side: the end of a range that has no bound there.
pub const INFINITE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

pub type Terms = Vec<(usize, IBig)>;
/// Rows with their multipliers. A negative one takes the row's upper side.
pub type Multipliers = Vec<(usize, IBig)>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Continuous,
    /// An equality makes it integral once the integers are, so it needs no branching.
    Implied,
    Integer,
}

#[derive(Clone)]
pub struct Bound {
    pub exact: RBig,
    pub float: f64,
    /// Only a cutoff is.
    pub is_strict: bool,
}

impl From<RBig> for Bound {
    fn from(exact: RBig) -> Bound {
        Bound { float: approximate(&exact), exact, is_strict: false }
    }
}

/// `sides[LOWER] <= terms <= sides[UPPER]`, and for advice the same in floats, divided by `10^shift`.
pub struct Row {
    pub terms: Terms,
    pub sides: [Option<IBig>; 2],
    pub shift: i32,
    pub floats: Vec<(usize, f64)>,
    pub float_sides: [f64; 2],
}

impl Row {
    pub fn new(terms: Terms, sides: [Option<IBig>; 2]) -> Row {
        let largest = terms.iter().map(|term| &term.1).max_by_key(|coefficient| coefficient.unsigned_abs());
        let shift = largest.map_or(0, magnitude);
        let floats = terms.iter().map(|term| (term.0, shifted(&term.1, shift))).collect();
        let float_sides =
            [LOWER, UPPER].map(|side| sides[side].as_ref().map_or(INFINITE[side], |end| shifted(end, shift)));
        Row { terms, sides, shift, floats, float_sides }
    }

    /// The row times the least positive integer that makes it whole.
    pub fn cleared(terms: &[(usize, RBig)], sides: [Option<RBig>; 2]) -> Row {
        let factor = common_denominator(terms.iter().map(|term| &term.1).chain(sides.iter().flatten()));
        let terms = terms.iter().map(|term| (term.0, scaled(&term.1, &factor))).collect();
        Row::new(terms, sides.map(|side| side.map(|end| scaled(&end, &factor))))
    }

    pub fn is_equality(&self) -> bool {
        self.sides[LOWER].is_some() && self.sides[LOWER] == self.sides[UPPER]
    }

    pub fn activity(&self, point: &[f64]) -> f64 {
        self.floats.iter().map(|&(column, coefficient)| coefficient * point[column]).sum()
    }

    pub fn exact_activity(&self, point: &[RBig]) -> RBig {
        let mut total = Total::default();
        self.terms.iter().for_each(|term| total.add(&term.1, &point[term.0]));
        total.value()
    }
}

/// `terms >= right`.
pub struct Sum {
    pub terms: Terms,
    pub right: IBig,
}

/// The side at which a term is largest.
#[inline]
pub fn best_side(coefficient: &IBig) -> usize {
    if coefficient.is_positive() {
        UPPER
    } else {
        LOWER
    }
}

/// 1 for a lower side, and -1 for an upper one: the multiplier that takes it.
pub fn sign_of(side: usize) -> f64 {
    if side == LOWER {
        1.0
    } else {
        -1.0
    }
}

/// A coefficient of a sum under construction. Most products fit the first part, which is several times as
/// fast.
#[derive(Clone, Default)]
struct Entry {
    narrow: i128,
    wide: IBig,
    is_listed: bool,
}

pub struct System {
    pub log: Log,
    /// Numbered as in the proof: lemmas follow the model's rows.
    pub rows: Vec<Arc<Row>>,
    /// Rows that, within the bounds, have just the model's solutions.
    pub defining: Vec<usize>,
    pub kinds: Vec<Kind>,
    pub bounds: Vec<[Option<Bound>; 2]>,
    /// The columns whose bounds have changed since this was last taken.
    pub changed: Vec<usize>,
    /// Some column's bounds leave it no value.
    pub is_empty: bool,
    /// Once the LP is known to be unbounded, any solution will do.
    pub ignores_objective: bool,
    pub ticks: u64,
    given_rows: usize,
    /// By column. Invariant: all 0 between uses.
    scratch: Vec<Entry>,
}

impl System {
    /// Precondition: the model is tidy.
    pub fn of(model: &Model, log: Log) -> System {
        log.lemma(&Line::opening().0);
        let ends = |range: &Range| [&range.lower, &range.upper].map(|end| end.as_ref().map(Rational::to_big));
        let numbered = |terms: &[_]| -> Vec<(usize, RBig)> {
            terms
                .iter()
                .map(|(coefficient, column): &(Rational, u32)| (*column as usize + 1, coefficient.to_big()))
                .collect()
        };
        let sign = RBig::from(if model.maximises { -1 } else { 1 });
        let mut definition = numbered(model.objective.as_deref().unwrap_or_default());
        definition.iter_mut().for_each(|term| term.1 *= -&sign);
        definition.insert(0, (OBJECTIVE, RBig::ONE));
        let constant = Some(model.constant.to_big() * sign);
        let mut rows = vec![Row::cleared(&definition, [constant.clone(), constant])];
        rows.extend(model.rows.iter().map(|row| Row::cleared(&numbered(&row.terms), ends(&row.range))));
        let kind = |(column, is_integral): (&Column, bool)| match (column.is_integer, is_integral) {
            (true, _) => Kind::Integer,
            (false, true) => Kind::Implied,
            (false, false) => Kind::Continuous,
        };
        let kinds =
            [Kind::Continuous].into_iter().chain(model.columns.iter().zip(integral_columns(model)).map(kind));
        let mut system = System::new(log, rows, kinds.collect());
        for (index, column) in model.columns.iter().enumerate() {
            for (side, end) in ends(&column.range).into_iter().enumerate() {
                end.into_iter().for_each(|end| system.set_bound(index + 1, side, end.into()));
            }
        }
        system
    }

    fn new(log: Log, rows: Vec<Row>, kinds: Vec<Kind>) -> System {
        System {
            log,
            defining: (1..rows.len()).collect(),
            given_rows: rows.len(),
            rows: rows.into_iter().map(Arc::new).collect(),
            bounds: vec![[None, None]; kinds.len()],
            scratch: vec![Entry::default(); kinds.len()],
            kinds,
            changed: Vec::new(),
            is_empty: false,
            ignores_objective: false,
            ticks: 0,
        }
    }

    /// An unlogged copy within these integer `ranges`, and without the columns that are then fixed.
    /// Also gives, for each of its columns, the column here.
    pub fn restricted(&self, ranges: &[(usize, [IBig; 2])]) -> (System, Vec<usize>, Vec<Option<RBig>>) {
        let mut bounds = self.bounds.clone();
        for (column, ends) in ranges {
            bounds[*column] = ends.clone().map(|end| Some(RBig::from(end).into()));
        }
        let fixed: Vec<Option<RBig>> = bounds.iter().map(|bounds| only_value(bounds).cloned()).collect();
        let kept: Vec<usize> = (0..fixed.len()).filter(|&column| fixed[column].is_none()).collect();
        let reduced = |&index: &usize| {
            let (row, mut constant, mut terms) = (&self.rows[index], Total::default(), Vec::new());
            for (column, coefficient) in &row.terms {
                match &fixed[*column] {
                    Some(value) => constant.add(coefficient, value),
                    None => {
                        terms.push((kept.partition_point(|other| other < column), coefficient.clone().into()))
                    }
                }
            }
            let constant = constant.value();
            Row::cleared(&terms, row.sides.clone().map(|side| side.map(|end| RBig::from(end) - &constant)))
        };
        let rows = [OBJECTIVE].iter().chain(&self.defining).map(reduced).collect();
        let mut system =
            System::new(Log::unlogged(), rows, kept.iter().map(|&column| self.kinds[column]).collect());
        system.bounds = kept.iter().map(|&column| bounds[column].clone()).collect();
        system.ignores_objective = self.ignores_objective;
        system.ticks = 50 * self.size() as u64;
        (system, kept, fixed)
    }

    /// With the objective's.
    pub fn column_count(&self) -> usize {
        self.kinds.len()
    }

    /// The number of columns, and of terms in the defining rows.
    pub fn size(&self) -> usize {
        self.column_count() + self.defining.iter().map(|&row| self.rows[row].terms.len()).sum::<usize>()
    }

    pub fn is_integral(&self, column: usize) -> bool {
        self.kinds[column] != Kind::Continuous
    }

    pub fn integers(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.column_count()).filter(|&column| self.kinds[column] == Kind::Integer)
    }

    #[inline]
    pub fn range(&self, column: usize) -> [f64; 2] {
        [LOWER, UPPER]
            .map(|side| self.bounds[column][side].as_ref().map_or(INFINITE[side], |bound| bound.float))
    }

    pub fn is_fixed(&self, column: usize) -> bool {
        only_value(&self.bounds[column]).is_some()
    }

    pub fn is_binary(&self, column: usize) -> bool {
        let [lower, upper] = self.range(column);
        self.kinds[column] == Kind::Integer && lower >= 0.0 && upper <= 1.0
    }

    /// The objective's coefficients, up to a positive factor.
    pub fn costs(&self) -> impl Iterator<Item = (usize, IBig)> + '_ {
        self.rows[OBJECTIVE].terms[1..].iter().map(|term| (term.0, -&term.1))
    }

    /// Keeps a bound if it is tighter than the known one. Precondition: the lemma checker has it too.
    pub(in crate::mixed) fn set_bound(&mut self, column: usize, side: usize, mut bound: Bound) {
        if self.is_integral(column) {
            bound = RBig::from(if side == LOWER { bound.exact.ceil() } else { bound.exact.floor() }).into();
        }
        if self.improves(column, side, &bound.exact) {
            self.bounds[column][side] = Some(bound);
            self.changed.push(column);
        }
        if let [Some(lower), Some(upper)] = &self.bounds[column] {
            self.is_empty |= lower.exact > upper.exact;
        }
    }

    pub fn improves(&self, column: usize, side: usize, value: &RBig) -> bool {
        self.bounds[column][side].as_ref().is_none_or(|known| {
            if side == LOWER {
                *value > known.exact
            } else {
                *value < known.exact
            }
        })
    }

    /// From now on only solutions below `value` are wanted.
    pub fn cut_off(&mut self, value: RBig) {
        self.log.lemma(&Line::new("cutoff").rational(&value).0);
        let known = &mut self.bounds[OBJECTIVE][UPPER];
        if known.as_ref().is_none_or(|known| value <= known.exact) {
            *known = Some(Bound { is_strict: true, ..value.into() });
            self.changed.push(OBJECTIVE);
        }
    }

    /// Whether no wanted solution has this objective or more.
    pub fn is_cut_off(&self, value: &RBig) -> bool {
        self.bounds[OBJECTIVE][UPPER]
            .as_ref()
            .is_some_and(|limit| *value > limit.exact || limit.is_strict && *value == limit.exact)
    }

    /// Whether a point satisfies the given rows, the bounds, and integrality.
    pub fn admits(&self, point: &[RBig]) -> bool {
        let is_within = |column: usize| {
            let (value, [lower, upper]) = (&point[column], &self.bounds[column]);
            lower.as_ref().is_none_or(|lower| *value >= lower.exact)
                && upper.as_ref().is_none_or(|upper| *value <= upper.exact)
                && (!self.is_integral(column) || value.denominator().is_one())
        };
        let holds = |row: &Arc<Row>| {
            let (activity, [lower, upper]) = (row.exact_activity(point), &row.sides);
            lower.as_ref().is_none_or(|lower| activity.floor() >= *lower)
                && upper.as_ref().is_none_or(|upper| activity.ceil() <= *upper)
        };
        (1..self.column_count()).all(is_within) && self.rows[1..self.given_rows].iter().all(holds)
    }

    pub fn objective_at(&self, point: &[RBig]) -> RBig {
        let mut total = Total::default();
        self.costs().for_each(|(column, cost)| total.add(&cost, &point[column]));
        let definition = &self.rows[OBJECTIVE];
        let constant = definition.sides[LOWER].as_ref().expect("the definition is an equality");
        (total.value() + constant) / &definition.terms[0].1
    }

    /// Whether the row has the side that a multiplier of this sign takes.
    pub fn has_side(&self, row: usize, is_negative: bool) -> bool {
        self.rows[row].sides[if is_negative { UPPER } else { LOWER }].is_some()
    }

    /// Multipliers of the rows' floats as exact ones, with those of `extra` entries in the same proportion.
    pub fn round(
        &mut self,
        floats: &[(usize, f64)],
        extra: &[(f64, i32)],
        digits: i32,
    ) -> (Multipliers, Vec<IBig>) {
        let usable: Vec<_> = floats.iter().filter(|entry| self.has_side(entry.0, entry.1 < 0.0)).collect();
        let entries: Vec<(f64, i32)> = usable
            .iter()
            .map(|entry| (entry.1, self.rows[entry.0].shift))
            .chain(extra.iter().copied())
            .collect();
        let mut integers = in_proportion(&entries, digits);
        let extra = integers.split_off(usable.len());
        self.ticks += 40 * entries.len() as u64;
        (usable.iter().map(|entry| entry.0).zip(integers).filter(|entry| !entry.1.is_zero()).collect(), extra)
    }

    /// The sum of the rows, and of `extra` inequalities with their factors.
    /// Precondition: each row has the side that its multiplier takes.
    pub fn sum(&mut self, multipliers: &Multipliers, extra: &[(IBig, &Terms, &IBig)]) -> Sum {
        let (mut columns, mut right) = (Vec::new(), IBig::ZERO);
        let rows = multipliers.iter().map(|(row, multiplier)| {
            let row = &self.rows[*row];
            let side = &row.sides[if multiplier.is_negative() { UPPER } else { LOWER }];
            (multiplier, &row.terms, side.as_ref().expect("the row has this side"))
        });
        for (factor, terms, side) in rows.chain(extra.iter().map(|part| (&part.0, part.1, part.2))) {
            let narrow = i128::try_from(factor).ok().filter(|factor| factor.unsigned_abs() < 1 << 126);
            // With a coefficient of so many bits, the product stays within the word.
            let spare_bits = narrow.map_or(0, |factor| factor.unsigned_abs().leading_zeros() - 1);
            for (column, coefficient) in terms {
                let entry = &mut self.scratch[*column];
                if !std::mem::replace(&mut entry.is_listed, true) {
                    columns.push(*column);
                }
                let small = i64::try_from(coefficient)
                    .ok()
                    .filter(|small| 64 - small.unsigned_abs().leading_zeros() < spare_bits);
                match narrow
                    .zip(small)
                    .and_then(|(factor, small)| entry.narrow.checked_add(factor.wrapping_mul(small.into())))
                {
                    Some(sum) => entry.narrow = sum,
                    None => entry.wide += factor * coefficient,
                }
            }
            right += factor * side;
            self.ticks += 10 + 2 * terms.len() as u64;
        }
        self.ticks += 10 * columns.len() as u64;
        let terms = columns.into_iter().map(|column| {
            let Entry { narrow, wide, .. } = std::mem::take(&mut self.scratch[column]);
            (column, if wide.is_zero() { narrow.into() } else { wide + narrow })
        });
        Sum { terms: terms.filter(|term| !term.1.is_zero()).collect(), right }
    }

    /// The largest value of the terms within the bounds, without the columns that have none, which it lists.
    pub fn largest_value(&self, terms: &[(usize, IBig)]) -> (RBig, Vec<usize>) {
        let (mut total, mut unbounded) = (Total::default(), Vec::new());
        for (column, coefficient) in terms {
            match &self.bounds[*column][best_side(coefficient)] {
                Some(bound) => total.add(coefficient, &bound.exact),
                None => unbounded.push(*column),
            }
        }
        (total.value(), unbounded)
    }
}

fn only_value(bounds: &[Option<Bound>; 2]) -> Option<&RBig> {
    let [Some(lower), Some(upper)] = bounds else { return None };
    (lower.float == upper.float && lower.exact == upper.exact).then_some(&lower.exact)
}
