//! The linear program: which variables are columns, a pool of exact rows, and which are in the simplex.

use std::collections::hash_map::Entry;
use std::hash::{Hash, Hasher};

use certihs_checker::base::inequality::Objective;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use rustc_hash::{FxHashMap, FxHasher};

use super::atoms::Atoms;
use super::integers::Sums;
use crate::engine::Engine;
use crate::lp::first_order::FirstOrder;
use crate::lp::simplex::Simplex;
use crate::proof::constraint::Constraint;

const NO_COLUMN: u32 = u32::MAX;
/// Rows with larger coefficients are divided down, which only weakens them.
const ROW_BITS: u64 = 30;
/// An objective with a larger total than the first is divided, and rounded up, to have the second.
const OBJECTIVE_BITS: u64 = 52;
const ROUNDED_OBJECTIVE_BITS: u64 = 40;
const LARGEST_COST: f64 = 1e4;
/// The cost perturbations add up to about this share of the objective's smallest step.
const PERTURBATION: f64 = 0.03;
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
    pub active: bool,
    /// The last solve in which it had a multiplier.
    pub last_used: u64,
}

impl Row {
    pub fn activity(&self, point: &[f64]) -> f64 {
        self.terms.iter().map(|&(column, coefficient)| f64::from(coefficient) * point[column as usize]).sum()
    }

    pub fn norm(&self) -> f64 {
        self.terms.iter().map(|term| f64::from(term.1).powi(2)).sum::<f64>().sqrt()
    }

    /// The distance from `point` to the row; negative if it is satisfied.
    pub fn efficacy(&self, point: &[f64]) -> f64 {
        let activity = self.activity(point);
        match (self.low as f64 - activity).max(activity - self.high as f64) {
            violation if violation > 0.0 => violation / self.norm(),
            _ => -1.0,
        }
    }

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
    pub simplex: Simplex,
    /// While there is one, it solves in the simplex's place.
    pub first_order: Option<FirstOrder>,
    /// The same while the simplex solves.
    pub(super) resting: Option<FirstOrder>,
    pub pool: Vec<Row>,
    /// The pool index of each row of the simplex.
    pub active: Vec<usize>,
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
    /// The simplex has the costs times this.
    pub cost_scale: f64,
    /// How far the perturbed objective can be above the true one.
    pub perturbation: f64,
    pub solves: u64,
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
        let largest = program.costs.iter().fold(LARGEST_COST, |largest, cost| largest.max(cost.abs()));
        program.cost_scale = LARGEST_COST / largest;
        // Ties in the ratio test make the simplex stall, so each cost is moved away from 0 a little.
        let size = (PERTURBATION / program.costs.len() as f64).clamp(1e-6, 1e-4);
        let mut perturbed = Vec::new();
        for &cost in &program.costs {
            let change = size * (0.5 + engine.random.f64());
            perturbed.push((cost + change.copysign(cost)) * program.cost_scale);
            program.perturbation += if cost < 0.0 { 0.0 } else { change };
        }
        program.simplex = Simplex::new(perturbed);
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

    /// The perturbed dual bound, in the same units.
    pub fn bound(&self) -> f64 {
        let bound = self.first_order.as_ref().map_or(self.simplex.objective(), |method| method.bound);
        self.offset + bound / self.cost_scale
    }

    /// By column. This and the next three are the last solve's.
    #[inline]
    pub fn point(&self) -> &[f64] {
        self.first_order.as_ref().map_or(self.simplex.point(), |method| &method.point)
    }

    pub fn reduced_costs(&self) -> &[f64] {
        self.first_order.as_ref().map_or(self.simplex.reduced_costs(), |method| &method.reduced_costs)
    }

    /// By place in the simplex: positive for a lower side, negative for an upper side.
    pub fn duals(&self) -> Vec<(usize, f64)> {
        match &self.first_order {
            Some(method) => method.duals.iter().copied().enumerate().filter(|entry| entry.1 != 0.0).collect(),
            None => self.simplex.duals(),
        }
    }

    /// After `Status::Infeasible`: multipliers, as for `duals`, whose sum violates the bounds.
    pub fn ray(&self) -> Vec<(usize, f64)> {
        if self.first_order.is_none() {
            return self.simplex.ray();
        }
        let duals = self.duals();
        let largest = duals.iter().fold(0.0, |largest: f64, entry| largest.max(entry.1.abs()));
        duals.into_iter().map(|(place, dual)| (place, dual / largest)).collect()
    }

    /// The work of both methods.
    pub fn solving_ticks(&self) -> u64 {
        self.simplex.ticks() + self.first_order.as_ref().map_or(0, |method| method.ticks)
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
        let (largest, last_used) = (f64::from(terms.iter().map(|term| term.1.abs()).max()?), self.solves);
        Some(Row {
            lower: constraint,
            upper: None,
            terms,
            low,
            high,
            largest,
            is_cut,
            active: false,
            last_used,
        })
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
                if opposite && !other.active && other.upper.is_none() && other.low <= -row.low && !row.is_cut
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
        let row = &mut self.pool[index];
        if !std::mem::replace(&mut row.active, true) {
            row.last_used = self.solves;
            let entries = row.terms.iter().map(|term| (term.0, f64::from(term.1) / row.largest)).collect();
            self.simplex.add_row(entries, row.low as f64 / row.largest, row.high as f64 / row.largest);
            self.active.push(index);
        }
    }

    pub fn is_slack(&self, place: usize) -> bool {
        match &self.first_order {
            Some(method) => method.duals.get(place).is_none_or(|&dual| dual == 0.0),
            None => self.simplex.is_basic(self.variables.len() + place),
        }
    }

    /// The side of a row in the simplex that the point is nearest to, and its slack.
    pub fn nearest_side(&self, place: usize) -> (Side, f64) {
        let row = &self.pool[self.active[place]];
        let activity = match self.first_order {
            Some(_) => row.activity(self.point()),
            None => self.simplex.activity(place) * row.largest,
        };
        let (above, below) = (activity - row.low as f64, row.high as f64 - activity);
        let is_upper = row.upper.is_some() && below < above;
        (Side { row: self.active[place], is_upper }, if is_upper { below } else { above })
    }

    /// Moves the slack rows that `unwanted` picks back to the pool.
    pub fn deactivate(&mut self, unwanted: impl Fn(&Row) -> bool) {
        let keeps = |(place, &index): (usize, &usize)| {
            place < self.sums.count() || !(self.is_slack(place) && unwanted(&self.pool[index]))
        };
        let keep: Vec<bool> = self.active.iter().enumerate().map(keeps).collect();
        if keep.contains(&false) {
            self.active.iter().zip(&keep).for_each(|(&index, &kept)| self.pool[index].active = kept);
            self.active.retain(|&index| self.pool[index].active);
            self.simplex.retain_rows(&keep);
            for method in self.first_order.iter_mut().chain(&mut self.resting) {
                let mut flags = keep.iter();
                method.duals.retain(|_| flags.next() == Some(&true));
            }
        }
    }

    /// Activates up to `limit` of the pooled rows that the point violates most. Returns how many, and
    /// the work.
    pub fn activate_violated(&mut self, limit: usize) -> (usize, u64) {
        let (mut violated, mut work) = (Vec::new(), self.pool.len() as u64);
        for (index, row) in self.pool.iter().enumerate().filter(|entry| !entry.1.active) {
            let efficacy = row.efficacy(self.point());
            work += 2 + row.terms.len() as u64 / 2;
            let least = if row.is_cut { VIOLATED_CUT } else { VIOLATED_ROW };
            if efficacy > least {
                violated.push((efficacy, index));
            }
        }
        violated.sort_by(|left, right| right.0.total_cmp(&left.0));
        violated.truncate(limit);
        violated.iter().for_each(|entry| self.activate(entry.1));
        (violated.len(), work)
    }

    /// Makes the columns' bounds those of the engine's trail.
    pub fn sync(&mut self, engine: &mut Engine) {
        let shared = engine.lowest_position.min(self.synced.len());
        let (undone, fresh) = (self.synced.split_off(shared), &engine.trail.literals[shared..]);
        for &literal in undone.iter().filter(|&&literal| engine.trail.is_free(literal)).chain(fresh) {
            if let Some(column) = self.column(literal) {
                let value = engine.trail.value(self.literal(column, true));
                self.simplex.set_bounds(column, f64::from(value > 0), f64::from(value >= 0));
            }
        }
        self.synced.extend_from_slice(fresh);
        let work = self.sync_sums(engine, undone.iter().chain(fresh).copied());
        engine.statistics.ticks += work + 2 * (undone.len() + fresh.len()) as u64;
        engine.lowest_position = usize::MAX;
    }

    /// Ends a trial that began with the first `length` literals of the trail.
    pub fn revert(&mut self, length: usize) {
        self.simplex.revert();
        self.synced.truncate(length);
    }
}
