//! The rows and bounds that hold of every solution below the cutoff, each with its origin in the proof.

mod combination;
mod elimination;
mod premises;
pub mod recipes;
mod restating;
mod row;
pub mod splits;
mod sums;
pub mod text;
pub mod witness;

use std::sync::{Arc, Mutex};

use certihs_checker::base::fraction::Fraction;
use certihs_checker::base::rational::Rational;
use certihs_checker::models::linear::{Model, Range};
use dashu_base::Signed;
use dashu_int::IBig;
use dashu_ratio::RBig;

pub use self::combination::Combination;
pub use self::elimination::Pivot;
use self::elimination::Solved;
use self::premises::Shared;
pub use self::premises::{Origin, Premises};
pub use self::restating::BOTH_SIDES;
pub use self::row::{Condition, Row};
pub use self::sums::Sum;
use self::text::{Line, NamedLiteral};
use self::witness::Witnessed;
use super::numbers::approximate;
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
    /// It can be taken to be integral once the integers are, so it needs no branching.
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

pub fn value_of(terms: &[(usize, IBig)], point: &[RBig]) -> RBig {
    let mut total = Fraction::default();
    terms.iter().for_each(|term| total.add(&term.1 * point[term.0].numerator(), point[term.0].denominator()));
    total.reduced()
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

/// The side of a row that its column moves it towards, by going towards its own `side`. And the other way round.
pub fn side_by(coefficient: f64, side: usize) -> usize {
    if coefficient > 0.0 {
        side
    } else {
        1 - side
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

/// A copy is another prover's, for the same proof.
#[derive(Clone)]
pub struct Facts {
    pub log: Log,
    /// By name, which is never used again. Derived rows follow the model's.
    pub rows: Vec<Arc<Row>>,
    /// Within the bounds, these rows and the `conditional` ones have just the kept solutions, less the eliminated
    /// columns. Nor does the row that now defines the `objective` have those.
    pub defining: Vec<usize>,
    pub conditional: Vec<usize>,
    pub objective: usize,
    pub kinds: Vec<Kind>,
    pub bounds: Vec<[Option<Bound>; 2]>,
    /// The columns whose bounds have changed since this was last taken.
    pub changed: Vec<usize>,
    /// A column whose bounds leave it no value.
    pub crossed: Option<usize>,
    /// Once the LP is known to be unbounded, any solution will do.
    pub ignores_objective: bool,
    pub ticks: u64,
    /// By column. Comparing the exact bounds each time took a tenth of some searches.
    is_fixed: Vec<bool>,
    pub bound_origins: Vec<[Origin; 2]>,
    integrality_origins: Vec<Origin>,
    shared: Arc<Mutex<Shared>>,
    no_row: Arc<Row>,
    given_rows: usize,
    given_columns: usize,
    /// Whether they are of a heuristic's part of a model, about which nothing is claimed.
    pub is_restriction: bool,
    /// The model's own, if it has integers. Without them no witness is taken.
    given_bounds: Option<Arc<Vec<[Option<RBig>; 2]>>>,
    witnessed: Witnessed,
    has_recipes: bool,
    /// In order. An equality has no column that was eliminated before.
    eliminations: Vec<Solved>,
    is_eliminated: Vec<bool>,
    /// Those of the columns after the given ones.
    definitions: Vec<Solved>,
    /// By column. Invariant: all 0 between uses.
    scratch: Vec<sums::Entry>,
}

impl Facts {
    /// Just what the model states. Precondition: it is tidy.
    pub fn of(model: &Model, log: Log) -> Facts {
        let ends = |range: &Range| [&range.lower, &range.upper].map(|end| end.as_ref().map(Rational::to_big));
        let given = model
            .rows
            .iter()
            .map(|row| Row::given(&row.terms, [&row.range.lower, &row.range.upper].map(Option::as_ref)));
        let mut rows: Vec<Row> = [Row::objective_of(model)].into_iter().chain(given).collect();
        for each in &model.indicators {
            rows[each.row + 1].condition =
                Some(Condition { switch: each.column as usize + 1, value: each.value });
        }
        let kinds =
            model
                .columns
                .iter()
                .map(|column| if column.is_integer { Kind::Integer } else { Kind::Continuous });
        let mut facts = Facts::new(log, rows, [Kind::Continuous].into_iter().chain(kinds).collect());
        for (index, column) in model.columns.iter().enumerate() {
            for (side, end) in ends(&column.range).into_iter().enumerate() {
                end.into_iter()
                    .for_each(|end| facts.set_bound(index + 1, side, end.into(), &Origin::default()));
            }
        }
        let bounds =
            || [[None, None]].into_iter().chain(model.columns.iter().map(|column| ends(&column.range)));
        let has_integers = facts.integers().next().is_some();
        facts.given_bounds = has_integers.then(|| Arc::new(bounds().collect()));
        facts
    }

    /// With no bounds.
    pub fn new(log: Log, rows: Vec<Row>, kinds: Vec<Kind>) -> Facts {
        let (defining, conditional) = (1..rows.len()).partition(|&row| rows[row].condition.is_none());
        Facts {
            log,
            defining,
            conditional,
            objective: OBJECTIVE,
            shared: Shared::new(rows.len()),
            given_rows: rows.len(),
            given_columns: kinds.len(),
            is_restriction: false,
            given_bounds: None,
            witnessed: Witnessed::default(),
            has_recipes: false,
            eliminations: Vec::new(),
            is_eliminated: vec![false; kinds.len()],
            definitions: Vec::new(),
            rows: rows.into_iter().map(Arc::new).collect(),
            bounds: vec![[None, None]; kinds.len()],
            is_fixed: vec![false; kinds.len()],
            bound_origins: vec![Default::default(); kinds.len()],
            integrality_origins: vec![Origin::default(); kinds.len()],
            no_row: Arc::default(),
            scratch: vec![Default::default(); kinds.len()],
            kinds,
            changed: Vec::new(),
            crossed: None,
            ignores_objective: false,
            ticks: 0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.crossed.is_some()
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

    /// Without the eliminated ones.
    pub fn integers(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.column_count())
            .filter(|&column| self.kinds[column] == Kind::Integer && !self.is_eliminated[column])
    }

    /// Those that are neither fixed nor eliminated, without the objective's.
    pub fn open_columns(&self) -> impl Iterator<Item = usize> + '_ {
        (1..self.column_count()).filter(|&column| !self.is_fixed[column] && !self.is_eliminated[column])
    }

    /// Whether the row holds whatever the integers are.
    pub fn is_in_force(&self, row: usize) -> bool {
        self.rows[row]
            .condition
            .is_none_or(|condition| condition.within(self.range(condition.switch)) == Some(true))
    }

    #[inline]
    pub fn range(&self, column: usize) -> [f64; 2] {
        [LOWER, UPPER]
            .map(|side| self.bounds[column][side].as_ref().map_or(INFINITE[side], |bound| bound.float))
    }

    pub fn is_fixed(&self, column: usize) -> bool {
        self.is_fixed[column]
    }

    pub fn is_binary(&self, column: usize) -> bool {
        let [lower, upper] = self.range(column);
        self.kinds[column] == Kind::Integer && lower >= 0.0 && upper <= 1.0 && !self.is_eliminated[column]
    }

    /// The objective's coefficients, up to a positive factor.
    pub fn costs(&self) -> impl Iterator<Item = (usize, IBig)> + '_ {
        self.rows[self.objective].terms[1..].iter().map(|term| (term.0, -&term.1))
    }

    /// Keeps a bound if it is tighter than the known one. An integer's is rounded inwards.
    pub fn set_bound(&mut self, column: usize, side: usize, mut bound: Bound, origin: &Origin) {
        if self.kinds[column] == Kind::Integer {
            bound = RBig::from(if side == LOWER { bound.exact.ceil() } else { bound.exact.floor() }).into();
        }
        if self.improves(column, side, &bound.exact) {
            self.bounds[column][side] = Some(bound);
            self.bound_origins[column][side] = origin.clone();
            self.is_fixed[column] = only_value(&self.bounds[column]).is_some();
            self.changed.push(column);
        }
        if matches!(&self.bounds[column], [Some(lower), Some(upper)] if lower.exact > upper.exact) {
            self.crossed.get_or_insert(column);
        }
    }

    /// Keeps bounds, each a column, a side and a value, that follow from the sum of these rows.
    pub fn keep_bounds(
        &mut self,
        found: Vec<(usize, usize, RBig)>,
        rows: &Multipliers,
        mut premises: Premises,
    ) {
        if found.is_empty() {
            return;
        }
        found.iter().for_each(|bound| _ = premises.add_integrality(self, bound.0));
        let origin = self.state(premises, None, |case| Line::bounds(&found, case, rows));
        found
            .into_iter()
            .for_each(|(column, side, value)| self.set_bound(column, side, value.into(), &origin));
    }

    pub fn set_integral(&mut self, column: usize, origin: Origin) {
        (self.kinds[column], self.integrality_origins[column]) = (Kind::Implied, origin);
        self.changed.push(column);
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

    /// Opens the case that the objective is below `value`. Precondition: that is not cut off already.
    pub fn cut_off(&mut self, value: RBig) {
        let atom = text::atom(OBJECTIVE, &value);
        let unit = match self.log.is_logging() {
            true => self.log.core(Line::cutoff(&atom).0, Arc::default(), Vec::new()),
            false => Default::default(),
        };
        let below = NamedLiteral { atom: &atom, is_positive: false };
        self.bound_origins[OBJECTIVE][UPPER] = self.assume(&[(below, unit)], Premises::default());
        self.bounds[OBJECTIVE][UPPER] = Some(Bound { is_strict: true, ..value.into() });
        self.changed.push(OBJECTIVE);
    }

    /// Whether no wanted solution has this objective or more.
    pub fn is_cut_off(&self, value: &RBig) -> bool {
        self.bounds[OBJECTIVE][UPPER]
            .as_ref()
            .is_some_and(|limit| *value > limit.exact || limit.is_strict && *value == limit.exact)
    }

    /// Whether a point satisfies the given rows, bounds and integrality.
    pub fn admits(&self, point: &[RBig]) -> bool {
        let is_within = |column: usize| {
            self.is_within_given_bounds(column, &point[column])
                && (self.kinds[column] != Kind::Integer || point[column].denominator().is_one())
        };
        let holds = |row: &Arc<Row>| {
            let (activity, [lower, upper]) = (value_of(&row.terms, point), &row.sides);
            lower.as_ref().is_none_or(|lower| activity.floor() >= *lower)
                && upper.as_ref().is_none_or(|upper| activity.ceil() <= *upper)
        };
        let applies =
            |row: &&Arc<Row>| row.condition.is_none_or(|each| point[each.switch].is_zero() != each.value);
        (1..self.given_columns).all(is_within)
            && self.rows[1..self.given_rows].iter().filter(applies).all(holds)
    }

    fn is_within_given_bounds(&self, column: usize, value: &RBig) -> bool {
        self.given_bound(column, LOWER).is_none_or(|lower| value >= lower)
            && self.given_bound(column, UPPER).is_none_or(|upper| value <= upper)
    }

    /// By column, with 0 for those that are not fixed.
    pub fn fixed_values(&self) -> Vec<RBig> {
        self.bounds.iter().map(|bounds| only_value(bounds).cloned().unwrap_or_default()).collect()
    }

    /// Whether a ray keeps each of the model's conditional rows, and so is one from any solution.
    pub fn keeps_conditional_rows(&self, ray: &[RBig]) -> bool {
        self.given_rows().iter().filter(|row| row.condition.is_some()).all(|row| {
            let change = value_of(&row.terms, ray);
            change.is_zero() || row.sides[if change.is_negative() { LOWER } else { UPPER }].is_none()
        })
    }

    /// The model's own, where that is kept. Precondition: the column is a given one.
    pub fn given_bound(&self, column: usize, side: usize) -> Option<&RBig> {
        match &self.given_bounds {
            Some(bounds) => bounds[column][side].as_ref(),
            None => self.bounds[column][side].as_ref().map(|bound| &bound.exact),
        }
    }

    /// Row 0 and the model's.
    pub fn given_rows(&self) -> &[Arc<Row>] {
        &self.rows[..self.given_rows]
    }

    /// Whether the row has the side that a multiplier of this sign takes.
    pub fn has_side(&self, row: usize, is_negative: bool) -> bool {
        self.rows[row].sides[if is_negative { UPPER } else { LOWER }].is_some()
    }

    /// Adds a derived row, and returns its name. `state` takes that, and gives the row's origin.
    pub fn add_row(&mut self, row: Row, state: impl FnOnce(&Facts, usize, &Row) -> Origin) -> usize {
        let name = self.reserve_row();
        let origin = state(self, name, &row);
        self.rows[name] = Arc::new(Row { origin, ..row });
        name
    }

    /// Leaves a derived row's name with no terms and no sides. The proof deletes it once no waiting step needs it.
    pub fn forget(&mut self, row: usize) {
        if row >= self.given_rows && !self.witnessed.has(row) {
            self.rows[row] = self.no_row.clone();
        }
    }

    /// The sides that a row has, each as the multiplier that takes it.
    pub fn sides_of(&self, row: usize) -> Vec<Multipliers> {
        let sides = [1, -1].into_iter().filter(|&sign| self.has_side(row, sign < 0));
        sides.map(|sign| vec![(row, sign.into())]).collect()
    }
}

pub fn only_value(bounds: &[Option<Bound>; 2]) -> Option<&RBig> {
    let [Some(lower), Some(upper)] = bounds else { return None };
    (lower.float == upper.float && lower.exact == upper.exact).then_some(&lower.exact)
}
