//! The primal simplex method in exact arithmetic, from a basis that floating point suggests.
//!
//! That basis is nearly always right, or a few pivots off, so each iteration simply solves its systems
//! afresh. A variable is a column, or a row's activity, numbered after the columns.

mod lifting;
mod modular;
mod system;

use dashu_base::{Abs, Gcd, Signed, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

pub use self::modular::independent_part;
use self::system::Fractions;
pub use self::system::{solve as solve_system, Effort, Equation, Unsolved};
use super::{Line, Lp};
use crate::base::stop::Stop;

const LOWER: usize = 0;
const UPPER: usize = 1;
/// After so many pivots on the steepest reduced cost, Bland's rule takes over, which cannot cycle.
const GREEDY_PIVOTS: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Basic,
    /// At this side, or else at the other, or else at 0.
    At(usize),
}

/// By row. A negative one takes the upper side.
type Multipliers = Vec<(usize, IBig)>;

/// The exact numbers behind an `Lp`, under the same names.
pub trait ExactProgram {
    /// The name under which the costs have their multiplier.
    fn objective(&self) -> usize;
    fn terms(&self, row: usize) -> &[(usize, IBig)];
    fn sides(&self, row: usize) -> &[Option<IBig>; 2];
    fn costs(&self) -> impl Iterator<Item = (usize, IBig)>;
}

pub enum Solved {
    /// The values by column, and multipliers that show that none are better.
    Optimal(Vec<RBig>, Multipliers),
    Infeasible(Multipliers),
    /// A point and a direction.
    Unbounded(Vec<RBig>, Vec<RBig>),
}

/// The basic columns, the variables of the tight rows, and those rows over those columns.
type Kernel = (Vec<usize>, Vec<usize>, Vec<Equation>);

enum Iteration {
    Pivoted,
    Ended(Solved),
}

pub struct ExactSimplex<'a, P> {
    program: &'a P,
    lp: &'a Lp,
    /// Both by variable.
    places: Vec<Place>,
    bounds: Vec<[Option<RBig>; 2]>,
    pub effort: Effort<'a>,
}

impl<'a, P: ExactProgram> ExactSimplex<'a, P> {
    /// At the LP's basis, over its rows. It gives up where a common denominator has more than `most_bits`.
    pub fn new(program: &'a P, lp: &'a Lp, most_bits: usize, stop: &'a Stop) -> Self {
        let places = vec![Place::At(LOWER); lp.point.len() + lp.rows().len()];
        let effort = Effort { most_bits, stop, work: 0 };
        let mut exact = ExactSimplex { program, lp, places, bounds: Vec::new(), effort };
        for (own, line) in lp.lines().enumerate() {
            let (variable, side) =
                (exact.variable(line), if lp.simplex.is_at_upper(own) { UPPER } else { LOWER });
            exact.places[variable] = if lp.simplex.is_basic(own) { Place::Basic } else { Place::At(side) };
        }
        exact
    }

    fn variable(&self, line: Line) -> usize {
        match line {
            Line::Column(column) => column,
            Line::Row(row) => self.columns() + self.lp.place_of_row(row),
        }
    }

    fn columns(&self) -> usize {
        self.lp.point.len()
    }

    fn row_of(&self, variable: usize) -> usize {
        self.lp.rows()[variable - self.columns()]
    }

    fn terms_of(&self, variable: usize) -> &'a [(usize, IBig)] {
        self.program.terms(self.row_of(variable))
    }

    fn kernel(&self) -> Result<Kernel, Unsolved> {
        let is_basic = |variable: &usize| self.places[*variable] == Place::Basic;
        let basic: Vec<usize> = (0..self.columns()).filter(is_basic).collect();
        let tight: Vec<usize> = (self.columns()..self.places.len()).filter(|row| !is_basic(row)).collect();
        let restricted = |&row: &usize| {
            let terms = self.terms_of(row).iter().filter(|term| is_basic(&term.0));
            terms.filter_map(|term| Some((basic.binary_search(&term.0).ok()?, term.1.clone()))).collect()
        };
        let equations = tight.iter().map(restricted).collect();
        (basic.len() == tight.len()).then_some((basic, tight, equations)).ok_or(Unsolved::Singular)
    }

    /// The values of all variables, given those of the nonbasic ones. The basic ones' have to be 0.
    fn complete(&mut self, given: &[RBig]) -> Result<Fractions, Unsolved> {
        let (basic, tight, equations) = self.kernel()?;
        let factor = common_denominator(given);
        let mut values: Vec<IBig> = given.iter().map(|value| scaled(value, &factor)).collect();
        let activity = |terms: &[(usize, IBig)], values: &[IBig]| -> IBig {
            terms.iter().filter(|term| !values[term.0].is_zero()).map(|term| &term.1 * &values[term.0]).sum()
        };
        let right: Vec<IBig> =
            tight.iter().map(|&row| &values[row] - activity(self.terms_of(row), &values)).collect();
        let solved = system::solve(&equations, &right, &mut self.effort)?;
        values.iter_mut().for_each(|value| *value *= &solved.denominator);
        basic.into_iter().zip(solved.numerators).for_each(|(column, value)| values[column] = value);
        for row in self.columns()..values.len() {
            values[row] = activity(self.terms_of(row), &values);
            self.effort.work += 10 * self.terms_of(row).len() as u64;
        }
        Ok(Fractions { numerators: values, denominator: solved.denominator * factor })
    }

    /// The reduced costs of all variables for these costs, and the multipliers of the rows that give them.
    fn price(&mut self, mut costs: Vec<IBig>) -> Result<(Fractions, Multipliers), Unsolved> {
        let (basic, tight, equations) = self.kernel()?;
        let mut multipliers = Multipliers::new();
        for row in self.columns()..costs.len() {
            let cost = std::mem::take(&mut costs[row]);
            if !cost.is_zero() {
                self.terms_of(row).iter().for_each(|term| costs[term.0] += &cost * &term.1);
                multipliers.push((self.row_of(row), -cost));
            }
        }
        let mut transposed = vec![Equation::new(); basic.len()];
        for (row, equation) in equations.into_iter().enumerate() {
            equation
                .into_iter()
                .for_each(|(column, coefficient)| transposed[column].push((row, coefficient)));
        }
        let right: Vec<IBig> = basic.iter().map(|&column| costs[column].clone()).collect();
        let Fractions { numerators: duals, denominator } =
            system::solve(&transposed, &right, &mut self.effort)?;
        costs
            .iter_mut()
            .chain(multipliers.iter_mut().map(|entry| &mut entry.1))
            .for_each(|value| *value *= &denominator);
        for (row, dual) in tight.into_iter().zip(duals).filter(|entry| !entry.1.is_zero()) {
            self.terms_of(row).iter().for_each(|term| costs[term.0] -= &dual * &term.1);
            self.effort.work += 10 * self.terms_of(row).len() as u64;
            multipliers.push((self.row_of(row), dual.clone()));
            costs[row] = dual;
        }
        Ok((Fractions { numerators: costs, denominator }, multipliers))
    }

    fn price_objective(&mut self) -> Result<(Fractions, Multipliers), Unsolved> {
        let mut costs = vec![IBig::ZERO; self.places.len()];
        self.program.costs().for_each(|(column, cost)| costs[column] = cost);
        let (reduced, mut multipliers) = self.price(costs)?;
        multipliers.push((self.program.objective(), reduced.denominator.clone()));
        Ok((reduced, multipliers))
    }

    /// This basis's multipliers for the objective, optimal or not.
    pub fn duals(&mut self) -> Result<Multipliers, Unsolved> {
        self.price_objective().map(|priced| priced.1)
    }

    /// Its multipliers for minimising a sum of variables with these signs.
    pub fn duals_for(&mut self, signs: &[(usize, i32)]) -> Option<Multipliers> {
        let mut costs = vec![IBig::ZERO; self.places.len()];
        signs.iter().for_each(|&(variable, sign)| costs[variable] = sign.into());
        self.price(costs).ok().map(|priced| priced.1)
    }

    /// After the LP has ended as infeasible: the basis's ray, with either sign.
    pub fn ray(&mut self) -> Option<Multipliers> {
        let blocked = self.lp.lines().nth(self.lp.simplex.blocked_variable())?;
        self.duals_for(&[(self.variable(blocked), 1)])
    }

    fn nonbasic_values(&self) -> Vec<RBig> {
        let value = |(place, bounds): (&Place, &[Option<RBig>; 2])| match *place {
            Place::Basic => RBig::ZERO,
            Place::At(side) => bounds[side].clone().or_else(|| bounds[1 - side].clone()).unwrap_or_default(),
        };
        self.places.iter().zip(&self.bounds).map(value).collect()
    }

    /// The side that a value is beyond.
    fn violated(&self, variable: usize, point: &Fractions) -> Option<usize> {
        let compared = |bound: &RBig| {
            (&point.numerators[variable] * bound.denominator()).cmp(&(bound.numerator() * &point.denominator))
        };
        let [lower, upper] = &self.bounds[variable];
        if lower.as_ref().is_some_and(|lower| compared(lower).is_lt()) {
            return Some(LOWER);
        }
        upper.as_ref().is_some_and(|upper| compared(upper).is_gt()).then_some(UPPER)
    }

    /// `bounds` is by column. While bounds are violated, it minimises the sum of the violations.
    pub fn solve(&mut self, bounds: Vec<[Option<RBig>; 2]>) -> Result<Solved, Unsolved> {
        let sides = self
            .lp
            .rows()
            .iter()
            .map(|&row| self.program.sides(row).clone().map(|side| side.map(RBig::from)));
        self.bounds = bounds.into_iter().chain(sides).collect();
        let mut pivots = 0;
        loop {
            self.effort.go_on()?;
            pivots += 1;
            match self.iterate(pivots <= GREEDY_PIVOTS) {
                Ok(Iteration::Ended(solved)) => return Ok(solved),
                Ok(Iteration::Pivoted) => (),
                Err(cause @ (Unsolved::TooLong | Unsolved::Stopped)) => return Err(cause),
                Err(Unsolved::Singular) => {
                    // It starts again from the rows' own.
                    let columns = self.columns();
                    self.places[..columns].fill(Place::At(LOWER));
                    self.places[columns..].fill(Place::Basic);
                }
            }
        }
    }

    fn iterate(&mut self, is_greedy: bool) -> Result<Iteration, Unsolved> {
        let given = self.nonbasic_values();
        let point = self.complete(&given)?;
        let violated: Vec<Option<usize>> =
            (0..given.len()).map(|variable| self.violated(variable, &point)).collect();
        let is_feasible = violated.iter().all(Option::is_none);
        let penalty = |side: &Option<usize>| side.map_or(0, |side| if side == LOWER { -1 } else { 1 }).into();
        let (reduced, multipliers) = if is_feasible {
            self.price_objective()?
        } else {
            self.price(violated.iter().map(penalty).collect())?
        };
        let reduced = reduced.numerators;
        let improves = |&variable: &usize| {
            let towards = if reduced[variable].is_positive() { LOWER } else { UPPER };
            !reduced[variable].is_zero() && self.bounds[variable][towards].as_ref() != Some(&given[variable])
        };
        let mut candidates = (0..given.len()).filter(improves);
        let entering = if is_greedy {
            // If floating point has found a ray, that is worth trying first.
            let unblocked =
                self.lp.lines().nth(self.lp.simplex.unblocked_variable).map(|line| self.variable(line));
            candidates
                .max_by_key(|&variable| (Some(variable) == unblocked, (&reduced[variable]).unsigned_abs()))
        } else {
            candidates.next()
        };
        let Some(entering) = entering else {
            return Ok(Iteration::Ended(if is_feasible {
                Solved::Optimal(self.by_column(point)?, multipliers)
            } else {
                Solved::Infeasible(multipliers)
            }));
        };
        let mut moved = vec![RBig::ZERO; given.len()];
        moved[entering] = (-reduced[entering].signum()).into();
        let direction = self.complete(&moved)?;
        let Some((leaving, side)) = self.first_to_block(&point, &direction, &violated) else {
            return Ok(Iteration::Ended(Solved::Unbounded(
                self.by_column(point)?,
                self.by_column(direction)?,
            )));
        };
        self.places[entering] = Place::Basic;
        self.places[leaving] = Place::At(side);
        Ok(Iteration::Pivoted)
    }

    /// A variable that violates a bound blocks on reaching it, and not while it moves away.
    fn first_to_block(
        &self,
        point: &Fractions,
        direction: &Fractions,
        violated: &[Option<usize>],
    ) -> Option<(usize, usize)> {
        let step = |(variable, speed): (usize, &IBig)| {
            let ahead = if speed.is_positive() { UPPER } else { LOWER };
            if speed.is_zero() || violated[variable] == Some(ahead) {
                return None;
            }
            let side = violated[variable].unwrap_or(ahead);
            let distance =
                self.bounds[variable][side].as_ref()? * &point.denominator - &point.numerators[variable];
            Some(((distance / speed).abs(), variable, side))
        };
        direction
            .numerators
            .iter()
            .enumerate()
            .filter_map(step)
            .min()
            .map(|(_, variable, side)| (variable, side))
    }

    fn by_column(&self, point: Fractions) -> Result<Vec<RBig>, Unsolved> {
        let numerators = point.numerators.into_iter().take(self.columns());
        let reduced = |numerator: IBig| match numerator.is_zero() {
            true => Ok(RBig::ZERO),
            false => {
                self.effort.go_on().map(|()| RBig::from_parts_signed(numerator, point.denominator.clone()))
            }
        };
        numerators.map(reduced).collect()
    }
}

/// The least positive integer that makes all the numbers whole.
pub fn common_denominator<'a>(numbers: impl IntoIterator<Item = &'a RBig>) -> UBig {
    let mut common = UBig::ONE;
    for denominator in numbers.into_iter().map(RBig::denominator).filter(|denominator| !denominator.is_one())
    {
        common *= denominator / (&common).gcd(denominator);
    }
    common
}

/// Precondition: `factor` is a multiple of the denominator.
pub fn scaled(number: &RBig, factor: &UBig) -> IBig {
    match factor.is_one() {
        true => number.numerator().clone(),
        false => number.numerator() * (factor / number.denominator()),
    }
}
