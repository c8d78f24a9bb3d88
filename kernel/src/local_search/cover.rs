//! A solution of a covering problem in two passes over the rows. A walk jumps about in them, which on a
//! large input costs a cache miss at every step.

use certihs_checker::base::formula::Formula;
use certihs_checker::base::inequality::Term;
use certihs_checker::base::literal::Literal;

/// From the cheapest assignment, mends each row by literals that no row wants false, so that mended rows
/// stay so. None at the first row that this cannot mend.
pub fn cover(formula: &Formula) -> Option<Vec<u8>> {
    let end = formula.names.count() + 1;
    let (mut values, mut costs, mut uses) = (vec![0; end], vec![0.0; end], vec![0u32; 2 * end]);
    for (cost, literal) in formula.objective.iter().flat_map(|objective| &objective.terms) {
        values[literal.variable()] = u8::from(!literal.is_positive());
        costs[literal.variable()] = cost.to_f64() as f32;
    }
    for row in &formula.inequalities {
        row.literals().for_each(|literal| uses[literal.index()] += 1);
    }
    for row in &formula.inequalities {
        let mut missing = row
            .terms
            .iter()
            .filter(|term| term.1.holds(&values))
            .fold(row.degree.clone(), |left, term| &left - &term.0);
        if !missing.is_positive() {
            continue;
        }
        let is_free = |literal: Literal| !literal.holds(&values) && uses[(!literal).index()] == 0;
        let mut free: Vec<_> = row.terms.iter().filter(|term| is_free(term.1)).collect();
        let price = |(size, literal): &Term| {
            costs[literal.variable()] / (size.min(&missing).to_f64() as f32 * uses[literal.index()] as f32)
        };
        free.sort_by(|left, right| price(right).total_cmp(&price(left)));
        while missing.is_positive() {
            let (size, literal) = free.pop()?;
            values[literal.variable()] = u8::from(literal.is_positive());
            missing -= size;
        }
    }
    Some(values)
}
