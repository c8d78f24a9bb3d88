//! Constraints with occurrence lists, from which duplicate, subsumed and satisfied ones are struck.

use certihs_checker::base::inequality::Term;
use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashMap;

use crate::base::terms::coefficient;
use crate::proof::constraint::Constraint;

pub struct Table {
    rows: Vec<Option<Constraint>>,
    /// By literal. Struck rows stay listed, but a literal that is made true loses its list.
    occurrences: Vec<Vec<u32>>,
    /// By literal: the live rows that have it.
    counts: Vec<u32>,
    /// By literal: whether it has been made true.
    fixed: Vec<bool>,
    has_no_duplicates: bool,
    pub removed: usize,
    pub work: u64,
    pub budget: u64,
}

impl Table {
    pub fn new(constraints: Vec<Constraint>, variables: usize, budget: u64) -> Table {
        let mut occurrences = vec![Vec::new(); 2 * variables + 2];
        for (row, constraint) in constraints.iter().enumerate() {
            constraint.literals().for_each(|literal| occurrences[literal.index()].push(row as u32));
        }
        let counts: Vec<u32> = occurrences.iter().map(|rows| rows.len() as u32).collect();
        let (rows, fixed) = (constraints.into_iter().map(Some).collect(), vec![false; counts.len()]);
        Table { rows, occurrences, counts, fixed, has_no_duplicates: false, removed: 0, work: 0, budget }
    }

    pub fn into_constraints(self) -> impl Iterator<Item = Constraint> {
        self.rows.into_iter().flatten()
    }

    pub fn literals(&self) -> impl Iterator<Item = Literal> {
        (2..self.counts.len() as u32).map(Literal)
    }

    pub fn count(&self, literal: Literal) -> u32 {
        self.counts[literal.index()]
    }

    pub fn is_free(&self, literal: Literal) -> bool {
        !self.fixed[literal.index()] && !self.fixed[(!literal).index()]
    }

    /// Whether its variable is free and has had rows here. An earlier presolve may have taken out any other.
    pub fn is_open(&self, literal: Literal) -> bool {
        let has_had_rows = |literal: Literal| !self.occurrences[literal.index()].is_empty();
        self.is_free(literal) && (has_had_rows(literal) || has_had_rows(!literal))
    }

    pub fn rows_with(&self, literal: Literal) -> impl Iterator<Item = &Constraint> {
        self.indexed_rows_with(literal).map(|entry| entry.1)
    }

    pub fn indexed_rows_with(&self, literal: Literal) -> impl Iterator<Item = (u32, &Constraint)> {
        self.occurrences[literal.index()]
            .iter()
            .filter_map(|&row| Some((row, self.rows[row as usize].as_ref()?)))
    }

    pub fn indexed_rows(&self) -> impl Iterator<Item = (u32, &Constraint)> + Clone {
        self.rows.iter().zip(0..).filter_map(|(row, index)| Some((index, row.as_ref()?)))
    }

    pub fn is_live(&self, row: u32) -> bool {
        self.rows[row as usize].is_some()
    }

    pub fn push(&mut self, constraint: Constraint) {
        for literal in constraint.literals() {
            self.occurrences[literal.index()].push(self.rows.len() as u32);
            self.counts[literal.index()] += 1;
        }
        self.rows.push(Some(constraint));
        self.has_no_duplicates = false;
    }

    pub fn strike(&mut self, row: u32) -> Option<Constraint> {
        let constraint = self.rows[row as usize].take()?;
        constraint.literals().for_each(|literal| self.counts[literal.index()] -= 1);
        self.removed += 1;
        Some(constraint)
    }

    /// Makes `literal` true, strikes the rows that it satisfies alone, and returns these.
    pub fn fix(&mut self, literal: Literal) -> Vec<Constraint> {
        self.fixed[literal.index()] = true;
        let mut struck = Vec::new();
        for row in std::mem::take(&mut self.occurrences[literal.index()]) {
            if self.rows[row as usize].as_ref().is_some_and(|row| is_satisfied_by(row, literal)) {
                struck.extend(self.strike(row));
            }
        }
        struck
    }

    /// Strikes rows whose terms another has with a higher degree, and clauses that contain another.
    pub fn remove_subsumed(&mut self) {
        let mut strongest: FxHashMap<&[Term], (u32, &Constraint)> = FxHashMap::default();
        let mut weaker = Vec::new();
        let live = self.indexed_rows();
        for (index, row) in live.clone().filter(|_| !self.has_no_duplicates) {
            let best = strongest.entry(&row.terms).or_insert((index, row));
            if best.0 != index {
                weaker.push(if best.1.degree < row.degree {
                    std::mem::replace(best, (index, row)).0
                } else {
                    index
                });
            }
        }
        let open =
            |row: &Constraint| row.literals().filter(|&literal| self.is_free(literal)).collect::<Vec<_>>();
        let mut clauses: Vec<(u32, Vec<Literal>)> =
            live.filter(|row| row.1.is_clause()).map(|(index, row)| (index, open(row))).collect();
        clauses.sort_by_key(|clause| clause.1.len());
        // A bit for each literal, modulo 61, rules out most pairs at once.
        let mut signatures = vec![0_u64; self.rows.len()];
        for (index, literals) in &clauses {
            signatures[*index as usize] = literals.iter().fold(0, |set, literal| set | 1 << (literal.0 % 61));
            self.work += 10 + literals.len() as u64;
        }
        self.has_no_duplicates = true;
        weaker.into_iter().for_each(|row| drop(self.strike(row)));
        for (index, literals) in clauses {
            let Some(rarest) = literals.iter().min_by_key(|&&literal| self.count(literal)) else { continue };
            if self.rows[index as usize].is_none() || self.work > self.budget {
                continue;
            }
            let candidates = &self.occurrences[rarest.index()];
            self.work += candidates.len() as u64;
            let is_subsumed = |&other: &u32| {
                other != index
                    && signatures[index as usize] & !signatures[other as usize] == 0
                    && self.rows[other as usize]
                        .as_ref()
                        .is_some_and(|row| literals.iter().all(|&literal| has(row, literal)))
            };
            let subsumed: Vec<u32> = candidates.iter().copied().filter(is_subsumed).collect();
            subsumed.into_iter().for_each(|row| drop(self.strike(row)));
        }
    }
}

pub fn has(row: &Constraint, literal: Literal) -> bool {
    coefficient(&row.terms, literal).is_some()
}

/// Whatever its other literals are.
pub fn is_satisfied_by(row: &Constraint, literal: Literal) -> bool {
    coefficient(&row.terms, literal).is_some_and(|size| *size >= row.degree)
}
