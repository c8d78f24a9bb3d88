//! The span of the directions in which the LP's region has no end. Floating point finds it, as advice.

use crate::base::effort::mixed as effort;
use crate::base::stop::Stop;
use crate::lp::{Columns, FloatRow, Lp, Scaling, Status};
use crate::mixed::facts::{sign_of, Facts, Terms, LOWER, UPPER};

/// A direction within the unit box leaves a side if it is further from it than this.
const LOOSE: f64 = 1e-7;

/// The directions that move only these columns, and satisfy these equations with a right side of 0.
pub struct Cone {
    pub columns: Vec<usize>,
    pub equations: Vec<Terms>,
}

/// A row or a bound, with its sides moved to 0.
struct Face {
    terms: Vec<(usize, f64)>,
    sides: [f64; 2],
    /// None for a bound.
    row: Option<usize>,
    is_loose: bool,
}

impl FloatRow for Face {
    fn terms(&self) -> impl ExactSizeIterator<Item = (usize, f64)> {
        self.terms.iter().copied()
    }

    fn sides(&self) -> [f64; 2] {
        self.sides
    }
}

impl Face {
    fn new(terms: Vec<(usize, f64)>, sides: [f64; 2], row: Option<usize>) -> Face {
        let largest = terms.iter().fold(0.0, |largest: f64, term| largest.max(term.1.abs()));
        let terms = terms.into_iter().map(|term| (term.0, term.1 / largest)).collect();
        Face {
            terms,
            sides: sides.map(|side| if side.is_finite() { 0.0 } else { side }),
            row,
            is_loose: false,
        }
    }

    /// The side that it can leave, unless it has.
    fn open_side(&self) -> Option<usize> {
        [LOWER, UPPER].into_iter().find(|&side| self.sides[1 - side].is_infinite() && !self.is_loose)
    }
}

/// If it `has_cutoff`, the objective does not rise along them. None if they move no integer.
pub fn find(facts: &mut Facts, has_cutoff: bool, stop: &Stop) -> Option<Cone> {
    let mut is_open = vec![false; facts.column_count()];
    facts
        .open_columns()
        .for_each(|column| is_open[column] = facts.range(column).iter().any(|end| end.is_infinite()));
    let has_integers = |is_open: &[bool]| facts.integers().any(|column| is_open[column]);
    has_integers(&is_open).then_some(())?;
    let mut faces = faces(facts, &is_open, has_cutoff);
    let mut lp = Lp::new(
        Columns::new(is_open.iter().map(|is_open| (!is_open).then_some(0.0))),
        Scaling::Geometric,
        &[],
        0.0,
    );
    (0..is_open.len()).for_each(|column| lp.set_range(column, [-1.0, 1.0]));
    for (name, face) in faces.iter().enumerate() {
        match face.row {
            Some(_) => lp.add_row(name, face),
            None => lp.set_range(face.terms[0].0, face.sides.map(|side| side.clamp(-1.0, 1.0))),
        }
    }
    let is_complete = loosen(&mut lp, &mut faces, stop);
    let tight = || faces.iter().filter(|face| !face.is_loose);
    tight().filter(|face| face.row.is_none()).for_each(|face| is_open[face.terms[0].0] = false);
    let is_wanted = is_complete && has_integers(&is_open);
    facts.ticks += lp.ticks() + 20 * facts.size() as u64;
    let moving = |row: usize| facts.rows[row].terms.iter().filter(|term| is_open[term.0]).cloned().collect();
    is_wanted.then(|| Cone {
        columns: (0..is_open.len()).filter(|&column| is_open[column]).collect(),
        equations: tight().filter_map(|face| face.row).map(moving).collect(),
    })
}

fn faces(facts: &Facts, is_open: &[bool], has_cutoff: bool) -> Vec<Face> {
    let of_row = |name: usize, sides| {
        let terms: Vec<_> = facts.rows[name].floats.iter().copied().filter(|term| is_open[term.0]).collect();
        (!terms.is_empty()).then(|| Face::new(terms, sides, Some(name)))
    };
    let rows = facts.defining.iter().filter_map(|&name| of_row(name, facts.rows[name].float_sides));
    // The objective's row has the costs negated.
    let objective = of_row(facts.objective, [0.0, f64::INFINITY]).filter(|_| has_cutoff);
    let bounded = (0..is_open.len())
        .filter(|&column| is_open[column] && facts.range(column).iter().any(|end| end.is_finite()));
    rows.chain(objective)
        .chain(bounded.map(|column| Face::new(vec![(column, 1.0)], facts.range(column), None)))
        .collect()
}

/// Goes as far as it can from the faces that have not been left yet, until it leaves no more. Returns whether it has
/// come to that.
fn loosen(lp: &mut Lp, faces: &mut [Face], stop: &Stop) -> bool {
    loop {
        let costs = faces.iter().flat_map(|face| {
            let side = face.open_side();
            side.into_iter()
                .flat_map(|side| face.terms.iter().map(move |term| (term.0, -sign_of(side) * term.1)))
        });
        lp.set_objective(&costs.collect::<Vec<_>>(), 0.0);
        let ticks = effort::LATTICE_TICKS.saturating_sub(lp.ticks());
        if lp.optimise(f64::INFINITY, lp.most_pivots(), ticks, stop) != Status::Optimal {
            return false;
        }
        let is_left = |face: &&mut Face| {
            face.open_side().is_some_and(|side| sign_of(side) * face.activity(&lp.point) > LOOSE)
        };
        if faces.iter_mut().filter(is_left).map(|face| face.is_loose = true).count() == 0 {
            return true;
        }
    }
}
