//! Indicator rows that have no big M. The LP has one only while its switch is set, so branching has to decide that.

use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashMap;

use super::facts::{Condition, Facts, INFINITE};
use super::Relaxation;
use crate::lp::{FloatRow, Lp};

/// A row counts as violated past this.
const VIOLATED: f64 = 1e-6;

/// By switch: its rows, with their sides as the LP has them.
#[derive(Default)]
pub struct Switches(FxHashMap<usize, Vec<(usize, Condition, [f64; 2])>>);

impl Switches {
    /// Gives a new LP the conditional rows. `ranges` is by column.
    pub fn new(facts: &Facts, lp: &mut Lp, ranges: &[[f64; 2]]) -> Switches {
        let mut switches = Switches::default();
        for (name, row) in facts.conditional.iter().map(|&name| (name, &facts.rows[name])) {
            lp.add_row(name, &**row);
            let condition = row.condition.expect("the row is conditional");
            switches.0.entry(condition.switch).or_default().push((name, condition, lp.sides(name)));
        }
        switches.0.keys().for_each(|&switch| switches.follow(lp, switch, ranges[switch]));
        switches
    }

    /// Takes a column's new range.
    pub fn follow(&self, lp: &mut Lp, column: usize, range: [f64; 2]) {
        for &(row, condition, sides) in self.0.get(&column).into_iter().flatten() {
            lp.set_sides(row, if condition.within(range) == Some(true) { sides } else { INFINITE });
        }
    }
}

impl Relaxation {
    /// The literal of an open switch: the one whose row the LP's point violates most, though it has that value. If the LP
    /// `is_unbounded`, any will do.
    pub(super) fn switch_to_decide(&mut self, is_unbounded: bool) -> Option<Literal> {
        let (facts, point) = (&self.prover.facts, &self.lp.point);
        let rate = |&row: &usize| {
            let condition = facts.rows[row]
                .condition
                .filter(|each| each.within(self.prover.atoms.ranges[each.switch]).is_none())?;
            let (violation, is_set) =
                (facts.rows[row].violation(point), (point[condition.switch] > 0.5) == condition.value);
            (is_unbounded || is_set && violation > VIOLATED).then_some((violation, condition))
        };
        self.other_ticks += 20 * facts.conditional.len() as u64;
        let (_, condition) =
            facts.conditional.iter().filter_map(rate).max_by(|left, right| left.0.total_cmp(&right.0))?;
        Some(self.prover.literal_of(condition))
    }
}
