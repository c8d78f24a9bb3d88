//! A row as its prime implicates, which need no new variable.

use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::{Encoding, Row};

/// All the clauses together may have so many literals for each of the row's.
const LITERALS_PER_TERM: usize = 24;
const LONGEST: usize = 64;

struct Search<'a> {
    row: &'a Row<'a>,
    /// By place: the weight from there on.
    rests: Vec<Int>,
    chosen: Vec<Literal>,
    clauses: Vec<Vec<Literal>>,
    room: usize,
}

impl Search<'_> {
    /// Finds the minimal ways to reach `missing` from place `first` on. None if they take too much room.
    fn extend(&mut self, first: usize, missing: &Int) -> Option<()> {
        if !missing.is_positive() {
            self.room = self.room.checked_sub(self.chosen.len() + self.row.guards.len())?;
            self.clauses.push([&self.chosen[..], &self.row.guards].concat());
            return Some(());
        }
        if self.chosen.len() == LONGEST {
            return None;
        }
        for (place, (weight, literal)) in self.row.excess.iter().enumerate().skip(first) {
            if self.rests[place] < *missing {
                break;
            }
            self.chosen.push(!*literal);
            self.extend(place + 1, &(missing - weight))?;
            self.chosen.pop();
        }
        Some(())
    }
}

/// Returns false, having added nothing, if there are too many.
pub(super) fn encode(row: &Row, encoding: &mut Encoding) -> bool {
    let mut rests = vec![Int::ZERO; row.excess.len() + 1];
    for (place, term) in row.excess.iter().enumerate().rev() {
        rests[place] = &rests[place + 1] + &term.0;
    }
    let room = LITERALS_PER_TERM * (row.excess.len() + row.guards.len());
    let mut search = Search { row, rests, chosen: Vec::new(), clauses: Vec::new(), room };
    if search.extend(0, &row.limit).is_none() {
        return false;
    }
    for clause in search.clauses {
        encoding.add_by_propagation(clause, vec![row.fact.clone()]);
    }
    true
}
