//! Exactly-one constraints, as variables with many values.

use std::cmp::Reverse;

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashMap;

pub struct Choices {
    /// No variable is in two.
    pub members: Vec<Vec<Literal>>,
    /// By inequality: whether it only says what one of the choices does.
    pub is_absorbed: Vec<bool>,
}

impl Choices {
    /// Of those that overlap, the largest is taken.
    pub fn new(inequalities: &[&Inequality], variable_end: usize) -> Choices {
        let at_most_ones = inequalities.iter().enumerate().filter(|entry| entry.1.is_at_most_one());
        let at_most_ones: FxHashMap<Vec<Literal>, usize> = at_most_ones
            .filter(|entry| entry.1.terms.len() > 2)
            .map(|(index, row)| (row.literals().map(|literal| !literal).collect(), index))
            .collect();
        let mut found = Vec::new();
        for (index, row) in inequalities.iter().enumerate() {
            if row.is_clause() && row.terms.len() > 2 {
                let members: Vec<Literal> = row.literals().collect();
                found.extend(at_most_ones.get(&members).map(|&other| (members, [index, other])));
            }
        }
        found.sort_by_key(|entry| Reverse(entry.0.len()));
        let mut choices = Choices { members: Vec::new(), is_absorbed: vec![false; inequalities.len()] };
        let mut is_taken = vec![false; variable_end];
        for (members, rows) in found {
            if members.iter().all(|member| !is_taken[member.variable()]) {
                members.iter().for_each(|member| is_taken[member.variable()] = true);
                rows.iter().for_each(|&row| choices.is_absorbed[row] = true);
                choices.members.push(members);
            }
        }
        choices
    }
}
