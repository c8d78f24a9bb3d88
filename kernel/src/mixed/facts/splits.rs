//! The split rule, which gives every lemma: cuts, rounded rows and tightened coefficients.
//!
//! The caller proposes the left side and a sum for each branch. The right side is then the best that holds in
//! both, in exact arithmetic, so a wrong proposal gives a weak lemma and never a false one.

use dashu_base::Signed;
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::text::Line;
use super::{best_side, Facts, Multipliers, Premises, Row, Terms, LOWER};

/// A sum of the lemma's negation, the branch's own inequality, and rows.
pub struct Branch {
    /// 0 for a branch that is impossible.
    pub of_negation: IBig,
    pub of_branch: IBig,
    pub rows: Multipliers,
}

/// The integral `expression` is below `threshold` in the first branch, and at least that in the second.
pub struct Split {
    pub expression: Terms,
    pub threshold: IBig,
    pub branches: [Branch; 2],
}

/// `terms >= right`, by `split`.
pub struct Lemma {
    pub row: Row,
    split: Split,
    premises: Premises,
}

impl Facts {
    /// The strongest lemma with about these terms. A coefficient moves only where no bound absorbs the
    /// residue.
    pub fn derive(&mut self, mut terms: Terms, split: Split) -> Option<Lemma> {
        assert!(split.expression.iter().all(|term| self.is_integral(term.0)));
        let mut rows = split.branches.iter().flat_map(|branch| &branch.rows);
        rows.all(|entry| self.is_in_force(entry.0)).then_some(())?;
        let (mut right, mut may_move) = (None::<RBig>, true);
        let mut premises = Premises::default();
        split.expression.iter().for_each(|term| _ = premises.add_integrality(self, term.0));
        let mut branch = 0;
        while branch < 2 {
            let Branch { of_negation, of_branch, rows } = &split.branches[branch];
            let (factor, threshold) = if branch == 0 {
                (-of_branch, &split.threshold - 1)
            } else {
                (of_branch.clone(), split.threshold.clone())
            };
            let sum = self
                .sum(rows, &[(factor, &split.expression, &threshold), (-of_negation, &terms, &IBig::ZERO)]);
            let (largest, unbounded) = self.largest_value(&sum.terms);
            let excess = RBig::from(sum.right) - largest;
            if !unbounded.is_empty() {
                if of_negation.is_zero() || !may_move {
                    return None;
                }
                for (column, residue) in
                    sum.terms.iter().filter(|term| self.bounds[term.0][best_side(&term.1)].is_none())
                {
                    let share = RBig::from_parts_signed(residue.clone(), of_negation.clone());
                    terms.push((*column, if residue.is_positive() { share.ceil() } else { share.floor() }));
                }
                terms = self.sum(&Vec::new(), &[(IBig::ONE, &terms, &IBig::ZERO)]).terms;
                // Each branch may move them once. A free column would go back and forth.
                may_move = branch == 0
                    && !unbounded.iter().any(|&column| self.bounds[column].iter().all(Option::is_none));
                (right, branch) = (None, 0);
                continue;
            }
            if of_negation.is_zero() {
                let is_strict = sum.terms.iter().any(|term| {
                    self.bounds[term.0][best_side(&term.1)].as_ref().is_some_and(|bound| bound.is_strict)
                });
                if !(excess > RBig::ZERO || excess.is_zero() && is_strict) {
                    return None;
                }
            } else {
                right = right.into_iter().chain([excess / of_negation]).min();
            }
            premises.add_rows(self, rows).add_best_bounds(self, &sum.terms);
            branch += 1;
        }
        terms.sort_unstable_by_key(|term| term.0);
        Some(Lemma { row: Row::new(terms, [Some(right?.floor()), None]), split, premises })
    }

    /// Makes the lemma a row, and returns its name.
    pub fn keep(&mut self, Lemma { row, split, premises }: Lemma) -> usize {
        self.add_row(row, |facts, name, row| {
            let right = row.sides[LOWER].as_ref().expect("a lemma has a lower side");
            facts.state(premises, Some(name), |case| Line::split(name, case, &row.terms, right, &split))
        })
    }
}
