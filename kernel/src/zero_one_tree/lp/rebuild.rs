//! Taking in new constraints: in place, or by making the program afresh with its cuts and basis kept.

use super::duals::Cutoff;
use super::program::Program;
use super::{Lp, Phase};
use crate::base::effort::lp::REBUILD_PARTS;
use crate::engine::Engine;
use crate::proof::constraint::Constraint;

/// Programs with more rows than this, and several for each column, start without the inequalities, which
/// join once violated.
const EAGER_ROWS: usize = 1000;
const ROWS_A_COLUMN: usize = 4;
/// A cut is dropped once it has been unused for this many solves.
const CUT_LIFE: u64 = 2000;

/// A side of an old row, and whether that was a cut, in the simplex, and slack there.
struct Carried {
    constraint: Constraint,
    is_cut: bool,
    active: bool,
    slack: bool,
    /// Its multiplier, if it is the row's lower side, and otherwise 0.
    dual: f64,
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

impl Lp {
    pub fn is_outdated(&self, engine: &Engine) -> bool {
        !self.pending.is_empty() || self.phase == Phase::Unbuilt || self.is_shrunk(engine)
    }

    fn is_shrunk(&self, engine: &Engine) -> bool {
        let fixed = engine.unit_count() - self.build.units;
        self.phase != Phase::FirstSolve && fixed > 0 && REBUILD_PARTS * fixed >= self.program.variables.len()
    }

    /// Pools the pending constraints, which join the simplex once they are violated. The factors and the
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
        let mut slack = vec![true; old.pool.len()];
        old.active.iter().enumerate().for_each(|(place, &index)| slack[index] = old.is_slack(place));
        let columns =
            engine.order.active.iter().filter(|&&active| active).count().saturating_sub(engine.unit_count());
        let is_large = self.pending.len() > EAGER_ROWS.max(ROWS_A_COLUMN * columns);
        let mut rows = Vec::new();
        for ((row, slack), dual) in old.pool.iter().zip(slack).zip(old.pooled_duals()) {
            let (is_cut, active) = (row.is_cut, row.active);
            if !is_cut || active || old.solves < row.last_used + CUT_LIFE {
                let sides = [&row.lower].into_iter().chain(&row.upper).cloned().zip([dual, 0.0]);
                rows.extend(sides.map(|(constraint, dual)| Carried {
                    constraint,
                    is_cut,
                    active,
                    slack,
                    dual,
                }));
            }
        }
        rows.extend(self.pending.drain(..).map(|constraint| Carried {
            constraint,
            is_cut: false,
            active: !is_large,
            slack: true,
            dual: 0.0,
        }));
        let cut = |constraint| Carried { constraint, is_cut: true, active: false, slack: true, dual: 0.0 };
        rows.extend(self.offered.drain(..).map(cut));
        rows.retain_mut(|row| {
            row.constraint = simplify(engine, &row.constraint);
            !row.constraint.is_trivial()
        });
        let mut program = Program::new(engine, &self.objective, rows.iter().map(|row| &row.constraint));
        program.atoms = std::mem::take(&mut old.atoms);
        program.add_sums(engine);
        let (mut wanted, mut duals) = (Vec::new(), vec![0.0; program.pool.len() + rows.len()]);
        for Carried { constraint, is_cut, active, slack, dual } in rows {
            if let Some(index) = program.make_row(engine, constraint, is_cut).map(|row| program.insert(row)) {
                duals[index] += dual;
                if active || program.pool[index].upper.is_some() {
                    wanted.push((index, slack));
                }
            }
        }
        for (index, slack) in wanted {
            if !program.pool[index].active {
                program.activate(index);
                program.simplex.set_basic(program.variables.len() + program.active.len() - 1, slack);
            }
        }
        for column in 0..program.variables.len() {
            let was_basic =
                old.column(program.literal(column, true)).is_some_and(|column| old.simplex.is_basic(column));
            program.simplex.set_basic(column, was_basic);
        }
        if old.first_order.is_some() {
            program.resume_first_order(&old, &duals);
        }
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
