//! The linear program: which variables are columns, a pool of exact rows, and the LP that has some of them.

use std::collections::hash_map::Entry;
use std::hash::{Hash, Hasher};

use certihs_checker::base::inequality::Objective;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use rustc_hash::{FxHashMap, FxHasher};

use super::atoms::Atoms;
use super::integers::Sums;
use crate::advice::cuts::scan_pool;
use crate::engine::Engine;
use crate::lp::{Columns, FloatRow, Lp, Scaling};
use crate::proof::constraint::Constraint;

const NO_COLUMN: u32 = u32::MAX;
/// Rows with larger coefficients are divided down, which only weakens them.
const ROW_BITS: u64 = 30;
/// An objective with a larger total than the first is divided, and rounded up, to have the second.
const OBJECTIVE_BITS: u64 = 52;
const ROUNDED_OBJECTIVE_BITS: u64 = 40;
/// The cost perturbations add up to about this share of the objective's smallest step, and each is within these.
const PERTURBATION: f64 = 0.03;
const LEAST_PERTURBATION: f64 = 1e-6;
const LARGEST_PERTURBATION: f64 = 1e-4;
/// A pooled row comes back when the point is this far from it. A cut has to be worth its place.
const VIOLATED_ROW: f64 = 1e-5;
const VIOLATED_CUT: f64 = 0.01;

/// `low <= terms <= high` over columns. Without `upper`, `high` is just the largest possible activity.
pub struct Row {
    pub lower: Constraint,
    pub upper: Option<Constraint>,
    pub terms: Vec<(u32, i32)>,
    pub low: i64,
    pub high: i64,
    pub largest: f64,
    pub is_cut: bool,
}

impl FloatRow for Row {
    fn terms(&self) -> impl ExactSizeIterator<Item = (usize, f64)> {
        self.terms.iter().map(|&(column, coefficient)| (column as usize, f64::from(coefficient)))
    }

    fn sides(&self) -> [f64; 2] {
        [self.low as f64, self.high as f64]
    }
}

impl Row {
    /// Equal for rows with the same terms, up to one common sign.
    fn fingerprint(&self) -> u64 {
        let (mut hasher, sign) = (FxHasher::default(), self.terms[0].1.signum());
        self.terms.iter().for_each(|term| (term.0, term.1 * sign).hash(&mut hasher));
        hasher.finish()
    }
}

/// One side of a pooled row, as `sign * terms >= right`.
#[derive(Clone, Copy)]
pub struct Side {
    pub row: usize,
    pub is_upper: bool,
}

#[derive(Default)]
pub struct Program {
    /// It names the rows by their indices in the pool, and has perturbed costs.
    pub lp: Lp,
    pub pool: Vec<Row>,
    /// They pass from one program to the next.
    pub atoms: Atoms,
    pub sums: Sums,
    /// By column.
    pub variables: Vec<u32>,
    columns: Vec<u32>,
    /// The costs over `cost_unit`, rounded up, are `costs * x + offset`. It is their common divisor unless they
    /// are too large, and so that rounding adds `cost_excess` in all.
    pub costs: Vec<f64>,
    pub offset: f64,
    pub cost_unit: Int,
    pub cost_excess: Int,
    /// How far the perturbed objective can be above the true one.
    pub perturbation: f64,
    known: FxHashMap<u64, usize>,
    /// The part of the trail that the bounds stand for.
    synced: Vec<Literal>,
}

impl Program {
    /// The columns are the variables of the objective and the constraints that are not fixed.
    pub fn new<'a>(
        engine: &mut Engine,
        objective: &Objective,
        constraints: impl Iterator<Item = &'a Constraint>,
    ) -> Program {
        let mut program = Program { columns: vec![NO_COLUMN; engine.variable_end()], ..Program::default() };
        let is_open = |literal: &Literal| engine.trail.level_of(*literal) > 0;
        let terms: Vec<_> = objective.terms.iter().filter(|term| is_open(&term.1)).collect();
        for literal in constraints.flat_map(|row| row.literals()).chain(terms.iter().map(|term| term.1)) {
            program.columns[literal.variable()] = 0;
        }
        for (variable, column) in program.columns.iter_mut().enumerate().filter(|entry| *entry.1 == 0) {
            *column = program.variables.len() as u32;
            program.variables.push(variable as u32);
        }
        program.cost_unit = terms.iter().fold(Int::ZERO, |divisor, term| divisor.gcd(&term.0)).max(Int::ONE);
        let total: Int = terms.iter().map(|term| &term.0).sum();
        if total.divide_down(&program.cost_unit).bits() > OBJECTIVE_BITS {
            program.cost_unit = total.divide_down(&Int::from(1_i64 << ROUNDED_OBJECTIVE_BITS));
        }
        program.costs = vec![0.0; program.variables.len()];
        for (exact, literal) in terms {
            let rounded = exact.divide_up(&program.cost_unit);
            program.cost_excess += &(&(&rounded * &program.cost_unit) - exact);
            let cost = rounded.to_f64();
            program.costs[program.columns[literal.variable()] as usize] =
                if literal.is_positive() { cost } else { -cost };
            program.offset += if literal.is_positive() { 0.0 } else { cost };
        }
        // Ties in the ratio test make the simplex stall, so each cost is moved away from 0 a little.
        let size =
            (PERTURBATION / program.costs.len() as f64).clamp(LEAST_PERTURBATION, LARGEST_PERTURBATION);
        let mut perturbed = Vec::new();
        for (column, &cost) in program.costs.iter().enumerate() {
            let change = size * (0.5 + engine.random.f64());
            perturbed.push((column, cost + change.copysign(cost)));
            program.perturbation += if cost < 0.0 { 0.0 } else { change };
        }
        let columns = Columns::new(perturbed.iter().map(|_| None));
        program.lp = Lp::new(columns, Scaling::Largest, &perturbed, program.offset);
        program
    }

    #[inline]
    pub fn column(&self, literal: Literal) -> Option<usize> {
        self.columns
            .get(literal.variable())
            .filter(|&&column| column != NO_COLUMN)
            .map(|&column| column as usize)
    }

    #[inline]
    pub fn literal(&self, column: usize, value: bool) -> Literal {
        Literal::new(self.variables[column] as usize, value)
    }

    /// The literal's value at the last point, if it has a column.
    pub fn value(&self, literal: Literal) -> Option<f64> {
        let value = self.point()[self.column(literal)?];
        Some(if literal.is_positive() { value } else { 1.0 - value })
    }

    /// The true cost of the last point, in cost units above the fixed part.
    pub fn cost(&self) -> f64 {
        self.offset + self.costs.iter().zip(self.point()).map(|(cost, value)| cost * value).sum::<f64>()
    }

    /// By column.
    #[inline]
    pub fn point(&self) -> &[f64] {
        &self.lp.point
    }

    pub fn side(&self, side: Side) -> (&Constraint, i64, i64) {
        let row = &self.pool[side.row];
        match &row.upper {
            Some(upper) if side.is_upper => (upper, -1, -row.high),
            _ => (&row.lower, 1, row.low),
        }
    }

    /// None if the constraint has no terms, or one that has no column.
    pub fn make_row(&self, engine: &Engine, mut constraint: Constraint, is_cut: bool) -> Option<Row> {
        if constraint.largest().bits() > ROW_BITS {
            let divisor = constraint.largest().divide_up(&Int::from(1_i64 << (ROW_BITS - 1)));
            constraint = constraint.draft(&engine.log).divide(&divisor).finish_on_demand(&engine.log);
        }
        let (mut terms, mut low, mut high) =
            (Vec::with_capacity(constraint.terms.len()), constraint.degree.to_i64()?, 0);
        for (coefficient, literal) in &constraint.terms {
            let coefficient = coefficient.to_i64()?;
            let signed = if literal.is_positive() { coefficient } else { -coefficient };
            terms.push((self.column(*literal)? as u32, signed as i32));
            (low, high) = (low + signed.min(0), high + signed.max(0));
        }
        let largest = f64::from(terms.iter().map(|term| term.1.abs()).max()?);
        Some(Row { lower: constraint, upper: None, terms, low, high, largest, is_cut })
    }

    /// Pools a row, as the upper side of its opposite where there is one. Returns its index.
    pub fn insert(&mut self, row: Row) -> usize {
        match self.known.entry(row.fingerprint()) {
            Entry::Vacant(entry) => drop(entry.insert(self.pool.len())),
            Entry::Occupied(entry) => {
                let other = &mut self.pool[*entry.get()];
                let opposite = other.terms.iter().map(|term| (term.0, -term.1)).eq(row.terms.iter().copied());
                if other.terms == row.terms && other.low >= row.low {
                    return *entry.get();
                }
                if opposite
                    && !self.lp.has_row(*entry.get())
                    && other.upper.is_none()
                    && other.low <= -row.low
                    && !row.is_cut
                {
                    (other.upper, other.high) = (Some(row.lower), -row.low);
                    return *entry.get();
                }
            }
        }
        self.pool.push(row);
        self.pool.len() - 1
    }

    pub fn activate(&mut self, index: usize) {
        self.lp.add_row(index, &self.pool[index]);
    }

    /// The side of a row in the LP that the point is nearest to, and its slack.
    pub fn nearest_side(&self, index: usize) -> (Side, f64) {
        let row = &self.pool[index];
        let activity =
            if self.lp.is_first_order { row.activity(self.point()) } else { self.lp.activity(index) };
        let (above, below) = (activity - row.low as f64, row.high as f64 - activity);
        let is_upper = row.upper.is_some() && below < above;
        (Side { row: index, is_upper }, if is_upper { below } else { above })
    }

    /// Moves the slack rows that `unwanted` picks, by their ages too, back to the pool.
    pub fn deactivate(&mut self, unwanted: impl Fn(&Row, u64) -> bool) {
        self.lp.remove_rows(|index, age| index >= self.sums.count() && unwanted(&self.pool[index], age));
    }

    /// Activates up to `limit` of the pooled rows that the point violates most. Returns how many.
    pub fn activate_violated(&mut self, limit: usize, work: &mut u64) -> usize {
        let mut violated = scan_pool(&self.lp, self.pool.iter().enumerate(), work);
        violated.retain(|&(efficacy, index)| {
            efficacy > if self.pool[index].is_cut { VIOLATED_CUT } else { VIOLATED_ROW }
        });
        violated.truncate(limit);
        violated.iter().for_each(|entry| self.activate(entry.1));
        violated.len()
    }

    /// Makes the columns' bounds those of the engine's trail.
    pub fn sync(&mut self, engine: &mut Engine) {
        let shared = engine.lowest_position.min(self.synced.len());
        let (undone, fresh) = (self.synced.split_off(shared), &engine.trail.literals[shared..]);
        for &literal in undone.iter().filter(|&&literal| engine.trail.is_free(literal)).chain(fresh) {
            if let Some(column) = self.column(literal) {
                let value = engine.trail.value(self.literal(column, true));
                self.lp.set_range(column, [value > 0, value >= 0].map(f64::from));
            }
        }
        self.synced.extend_from_slice(fresh);
        let work = self.sync_sums(engine, undone.iter().chain(fresh).copied());
        engine.statistics.ticks += work + 2 * (undone.len() + fresh.len()) as u64;
        engine.lowest_position = usize::MAX;
    }

    /// Goes back to the checkpoint, which had the first `length` literals of the trail.
    pub fn revert(&mut self, length: usize) {
        self.lp.revert();
        self.synced.truncate(length);
    }
}
