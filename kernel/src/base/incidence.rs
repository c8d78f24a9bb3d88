//! Which rows each variable is in.

use certihs_checker::base::inequality::Inequality;

pub struct Incidence {
    /// Those that occur, in the order that they first do.
    pub variables: Vec<usize>,
    /// Variable `v` has `rows[starts[v]..starts[v + 1]]`, in increasing order.
    starts: Vec<usize>,
    rows: Vec<u32>,
}

impl Incidence {
    pub fn new(inequalities: &[&Inequality]) -> Incidence {
        let last = inequalities.iter().map(|inequality| inequality.last_variable()).max().unwrap_or(0);
        let (mut variables, mut starts) = (Vec::new(), vec![0; last + 2]);
        for literal in inequalities.iter().flat_map(|inequality| inequality.literals()) {
            if starts[literal.variable()] == 0 {
                variables.push(literal.variable());
            }
            starts[literal.variable()] += 1;
        }
        for variable in 1..starts.len() {
            starts[variable] += starts[variable - 1];
        }
        let mut rows = vec![0; starts[last + 1]];
        for (row, inequality) in inequalities.iter().enumerate().rev() {
            for literal in inequality.literals() {
                starts[literal.variable()] -= 1;
                rows[starts[literal.variable()]] = row as u32;
            }
        }
        Incidence { variables, starts, rows }
    }

    pub fn rows_of(&self, variable: usize) -> &[u32] {
        match self.starts.get(variable..) {
            Some(&[start, end, ..]) => &self.rows[start..end],
            _ => &[],
        }
    }
}
