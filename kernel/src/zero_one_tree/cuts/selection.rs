//! Which cuts go into the program, and which separators earn their work by that.

use super::rounding::LEAST_EFFICACY;
use crate::advice::cuts;
use crate::base::effort::cuts as effort;
use crate::lp::FloatRow;
use crate::zero_one_tree::relaxation::program::{Program, Row};

/// In a separator's count of cuts, each round weighs this much of the next.
const MEMORY: f64 = 0.9;

#[derive(Clone, Copy)]
pub enum Separator {
    Cliques,
    Knapsack,
    ZeroHalf,
    Gomory,
    Learned,
}

pub const SEPARATORS: [Separator; 5] =
    [Separator::Cliques, Separator::Knapsack, Separator::ZeroHalf, Separator::Gomory, Separator::Learned];

/// By separator.
#[derive(Default)]
pub struct Yields {
    ticks: [u64; SEPARATORS.len()],
    cuts: [f64; SEPARATORS.len()],
}

impl Yields {
    /// Whether it has had less than its part of `all_ticks`, which grows with its part of the cuts.
    pub fn is_paid(&self, separator: Separator, all_ticks: u64) -> bool {
        let part_of_cuts = self.cuts[separator as usize] / self.cuts.iter().sum::<f64>().max(1.0);
        let share = effort::SEPARATOR_SHARE + effort::SHARE_IF_ALL_CUTS * part_of_cuts;
        self.ticks[separator as usize] <= effort::SEPARATOR_CREDIT_TICKS + (share * all_ticks as f64) as u64
    }

    pub fn note_work(&mut self, separator: Separator, ticks: u64) {
        self.ticks[separator as usize] += ticks;
    }

    /// The finders of one round's cuts.
    pub fn note_cuts(&mut self, finders: Vec<Separator>) {
        self.cuts.iter_mut().for_each(|count| *count *= MEMORY);
        finders.into_iter().for_each(|separator| self.cuts[separator as usize] += 1.0);
    }
}

impl FloatRow for (Separator, Row) {
    fn terms(&self) -> impl ExactSizeIterator<Item = (usize, f64)> {
        self.1.terms()
    }

    fn sides(&self) -> [f64; 2] {
        self.1.sides()
    }
}

/// Puts the best cuts into the program. Returns their finders.
pub fn select(program: &mut Program, found: Vec<(Separator, Row)>, work: &mut u64) -> Vec<Separator> {
    let lp = &program.lp;
    // A cut that another spelling of the point satisfies would only make the simplex go there.
    let rate = |(_, cut): &(Separator, Row)| cut.efficacy(lp) - program.gain_by_spelling(cut) / cut.norm(lp);
    let rated = found.into_iter().map(|each| (rate(&each), each)).filter(|entry| entry.0 > LEAST_EFFICACY);
    let given_terms = program.pool.iter().filter(|row| !row.is_cut).map(|row| row.terms.len()).sum();
    let taken = cuts::select(lp, rated.collect(), given_terms, cuts::LEAST_SCORE_SHARE, work, Some);
    let activate = |(finder, cut)| {
        let index = program.insert(cut);
        program.activate(index);
        finder
    };
    taken.into_iter().map(activate).collect()
}
