//! Which cuts go into the program, and which separators earn their work by that.

use super::rounding::LEAST_EFFICACY;
use crate::base::effort::cuts as effort;
use crate::zero_one_tree::lp::program::{Program, Row};

const PARALLEL_ABOVE: f64 = 0.8;
/// One round's cuts may have so many terms, and a part of those of the given rows.
const ROOM_TERMS: usize = 2000;
const ROOM_PARTS: usize = 4;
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

/// Greedily takes efficacious, sparse cuts that are not nearly parallel to one already taken. Returns their
/// finders.
pub fn select(program: &mut Program, cuts: Vec<(Separator, Row)>, work: &mut u64) -> Vec<Separator> {
    let columns = program.variables.len();
    let rate = |(finder, cut): (Separator, Row)| {
        // A cut that another spelling of the point satisfies would only make the simplex go there.
        let efficacy = cut.efficacy(program.point()) - program.gain_by_spelling(&cut) / cut.norm();
        (efficacy > LEAST_EFFICACY)
            .then(|| (efficacy / (20.0 + cut.terms.len() as f64).powf(0.25), finder, cut))
    };
    let mut rated: Vec<(f64, Separator, Row)> = cuts.into_iter().filter_map(rate).collect();
    rated.sort_by(|left, right| right.0.total_cmp(&left.0));
    let given = program.pool.iter().filter(|row| !row.is_cut);
    let mut room = (ROOM_TERMS + given.map(|row| row.terms.len()).sum::<usize>() / ROOM_PARTS) as i64;
    let floor = rated.first().map_or(0.0, |best| 0.1 * best.0);
    let mut taken: Vec<Vec<(usize, f64)>> = vec![Vec::new(); columns];
    let mut finders = Vec::new();
    for (_, finder, cut) in rated.into_iter().take_while(|cut| cut.0 >= floor) {
        let count = finders.len();
        let (norm, mut products) = (cut.norm(), vec![0.0; count]);
        for &(column, coefficient) in &cut.terms {
            taken[column as usize]
                .iter()
                .for_each(|&(other, entry)| products[other] += entry * f64::from(coefficient));
            *work += 4 + taken[column as usize].len() as u64;
        }
        if room > 0 && products.iter().all(|product| product / norm < PARALLEL_ABOVE) {
            cut.terms.iter().for_each(|term| taken[term.0 as usize].push((count, f64::from(term.1) / norm)));
            room -= cut.terms.len() as i64;
            finders.push(finder);
            let index = program.insert(cut);
            program.activate(index);
        }
    }
    finders
}
