//! Fixings that remove solutions but keep an optimal one: pure literals and dominated ones.

use certihs_checker::base::inequality::{Inequality, Objective};
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::table::{has, is_satisfied_by, Table};
use crate::base::terms::coefficient;
use crate::proof::constraint::Constraint;
use crate::proof::{checking_ticks, Log, Witness};

/// What making `literal` true adds to the objective; negative where it saves.
fn cost(objective: &Objective, literal: Literal) -> Int {
    let price = |literal| coefficient(&objective.terms, literal).unwrap_or(&Int::ZERO);
    price(literal) - price(!literal)
}

/// Makes true, in one step, the literals that no constraint and no cost speaks against.
pub fn fix_pure_literals(
    log: &Log,
    table: &mut Table,
    objective: &Objective,
    units: &[Constraint],
) -> Option<Constraint> {
    units.iter().flat_map(|unit| unit.literals()).for_each(|literal| drop(table.fix(literal)));
    let (mut queue, mut pure): (Vec<Literal>, Vec<Literal>) = (table.literals().collect(), Vec::new());
    table.work += queue.len() as u64;
    while let Some(literal) = queue.pop() {
        if table.count(!literal) == 0 && table.is_free(literal) && !cost(objective, literal).is_positive() {
            pure.push(literal);
            table.fix(literal).iter().for_each(|row| queue.extend(row.literals().map(|other| !other)));
        }
    }
    let claim = Inequality::cardinality(pure.iter().copied(), pure.len());
    (!pure.is_empty()).then(|| log.reduce(claim, Witness::Literals(pure)))
}

/// Makes a literal false where another, of no more cost, can stand in for it: the other satisfies each row that
/// has the literal, and is opposed only by clauses and at-most-ones that oppose the literal too.
pub fn fix_dominated_literals(log: &Log, table: &mut Table, objective: &Objective) -> Vec<Constraint> {
    let mut fixings = Vec::new();
    for literal in table.literals() {
        let price = cost(objective, literal);
        if !table.is_free(literal) || price.is_negative() || table.work > table.budget {
            continue;
        }
        let mut work = 4 + u64::from(table.count(literal));
        let shortest = table.rows_with(literal).min_by_key(|row| row.terms.len());
        let stands_in = |&other: &Literal| {
            work += 2;
            let fits = other != literal
                && table.count(other) >= table.count(literal)
                && table.count(!other) <= table.count(!literal);
            let opposes = |row: &Constraint| has(row, !literal) && (row.is_clause() || row.is_at_most_one());
            fits && table.is_free(other)
                && table.rows_with(literal).inspect(|_| work += 8).all(|row| is_satisfied_by(row, other))
                && table.rows_with(!other).inspect(|_| work += 8).all(opposes)
                && cost(objective, other) <= price
        };
        let substitute = shortest.and_then(|row| row.literals().find(stands_in));
        table.work += work;
        if let Some(other) = substitute {
            let witness = Witness::Literals(vec![!literal, other]);
            fixings.push(log.reduce(Inequality::cardinality([!literal], 1), witness));
            // Each step makes the checker read the objective and the rows that it touches.
            let rows = table.rows_with(!literal).chain(table.rows_with(!other));
            table.work += objective.terms.len() as u64 / 4 + rows.map(|row| checking_ticks(row)).sum::<u64>();
            table.fix(!literal);
        }
    }
    fixings
}
