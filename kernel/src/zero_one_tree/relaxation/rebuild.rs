//! Taking in new constraints: in place, or by making the program afresh with its cuts and basis kept.

use super::duals::Cutoff;
use super::program::Program;
use super::{Phase, Relaxation};
use crate::base::effort::lp::REBUILD_PARTS;
use crate::engine::Engine;
use crate::lp::Line;
use crate::proof::constraint::Constraint;

/// Programs with more rows than this, and several for each column, start without the inequalities, which
/// join once violated.
const EAGER_ROWS: usize = 1000;
const ROWS_A_COLUMN: usize = 4;
/// A cut is dropped once it has been unused for this many solves.
const CUT_LIFE: u64 = 2000;

/// A side of a row for the next program.
struct Carried {
    constraint: Constraint,
    is_cut: bool,
    is_active: bool,
    /// Its index in the old pool.
    origin: Option<usize>,
}

/// How things stood at the last rebuild.
#[derive(Default)]
pub struct Build {
    units: usize,
    pub ticks: u64,
    pub(super) earlier_simplex_ticks: u64,
}

/// The price covers making a row of it, too.
fn simplify(engine: &mut Engine, constraint: &Constraint) -> Constraint {
    engine.statistics.ticks += 50 + 12 * constraint.terms.len() as u64;
    engine.simplify(constraint)
}

impl Relaxation {
    pub fn is_outdated(&self, engine: &Engine) -> bool {
        !self.pending.is_empty() || self.phase == Phase::Unbuilt || self.is_shrunk(engine)
    }

    fn is_shrunk(&self, engine: &Engine) -> bool {
        let fixed = engine.unit_count() - self.build.units;
        self.phase != Phase::FirstSolve && fixed > 0 && REBUILD_PARTS * fixed >= self.program.variables.len()
    }

    /// Pools the pending constraints, which join the LP once they are violated. The factors and the
    /// pricing weights stay. Returns false if it takes a rebuild: for new columns, or to drop fixed ones.
    pub fn extend(&mut self, engine: &mut Engine) -> bool {
        if self.pending.is_empty() || self.phase == Phase::Unbuilt || self.is_shrunk(engine) {
            return false;
        }
        while let Some(constraint) = self.pending.pop() {
            let simplified = simplify(engine, &constraint);
            if simplified.is_trivial() {
                continue;
            }
            let Some(row) = self.program.make_row(engine, simplified, false) else {
                self.pending.push(constraint);
                return false;
            };
            // Joining an old row as its upper side would change what the root's duals refer to.
            self.program.pool.push(row);
        }
        self.phase = Phase::FirstSolve;
        self.build.ticks = self.statistics.ticks;
        self.statistics.extensions += 1;
        true
    }

    pub fn rebuild(&mut self, engine: &mut Engine) {
        engine.derive_root_units();
        self.build.earlier_simplex_ticks = self.simplex_ticks();
        let mut old = std::mem::take(&mut self.program);
        let columns =
            engine.order.active.iter().filter(|&&active| active).count().saturating_sub(engine.unit_count());
        let is_large = self.pending.len() > EAGER_ROWS.max(ROWS_A_COLUMN * columns);
        let mut rows = Vec::new();
        for (index, row) in old.pool.iter().enumerate() {
            let (is_cut, is_active) = (row.is_cut, old.lp.has_row(index));
            if !is_cut || is_active || old.lp.age(index) < CUT_LIFE {
                let sides = [&row.lower].into_iter().chain(&row.upper).cloned();
                rows.extend(sides.map(|constraint| Carried {
                    constraint,
                    is_cut,
                    is_active,
                    origin: Some(index),
                }));
            }
        }
        let given = |constraint| Carried { constraint, is_cut: false, is_active: !is_large, origin: None };
        rows.extend(self.pending.drain(..).map(given));
        let cut = |constraint| Carried { constraint, is_cut: true, is_active: false, origin: None };
        rows.extend(self.offered.drain(..).map(cut));
        rows.retain_mut(|row| {
            row.constraint = simplify(engine, &row.constraint);
            !row.constraint.is_trivial()
        });
        let mut program = Program::new(engine, &self.objective, rows.iter().map(|row| &row.constraint));
        program.atoms = std::mem::take(&mut old.atoms);
        program.add_sums(engine);
        let (mut wanted, mut indices) = (Vec::new(), vec![None; old.pool.len()]);
        for Carried { constraint, is_cut, is_active, origin } in rows {
            if let Some(index) = program.make_row(engine, constraint, is_cut).map(|row| program.insert(row)) {
                if let Some(origin) = origin {
                    indices[origin].get_or_insert(index);
                }
                if is_active || program.pool[index].upper.is_some() {
                    wanted.push(index);
                }
            }
        }
        wanted.into_iter().for_each(|index| program.activate(index));
        if old.lp.is_first_order {
            program.prepare_for_first_order();
        }
        let columns: Vec<_> =
            (0..old.variables.len()).map(|column| program.column(old.literal(column, true))).collect();
        let renamed = |line| match line {
            Line::Column(column) => columns[column].map(Line::Column),
            Line::Row(index) => indices[index].map(Line::Row),
        };
        program.lp.resume(&old.lp, renamed, old.cost_unit.to_f64() / program.cost_unit.to_f64());
        self.fixed_part = None;
        self.cutoff = self.given_cutoff.as_ref().and_then(|given| Cutoff::new(engine, &program, given));
        self.program = program;
        self.root.forget_duals();
        self.phase = Phase::FirstSolve;
        self.build.units = engine.unit_count();
        self.build.ticks = self.statistics.ticks;
        self.statistics.builds += 1;
    }
}
