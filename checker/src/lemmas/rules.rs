//! The rules that lose no solution. The first three write the formula, and the others add facts.

use std::io::Write;

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::bounds::{Bound, Side};
use super::cases::Cases;
use super::facts::{Facts, OBJECTIVE};
use super::sums::{Inequality, Room, Row, Terms};
use super::words::{integer, natural, next, rational, require, Checked};

/// `case c5 : c4 ~x0_120`. The name is new, so it can be taken to mean just the condition.
pub fn case(facts: &mut Facts, name: &str, condition: &str, formula: &mut impl Write) -> Checked<()> {
    facts.new_case(name, facts.condition(condition)?)?;
    write_constraint(formula, &[(IBig::ONE, name)], &IBig::ONE, condition)
}

/// `cutoff x0_120`. It returns the threshold: the constraint holds of the solutions below that.
pub fn cutoff(facts: &Facts, atom: &str, formula: &mut impl Write) -> Checked<RBig> {
    let bound = facts.literal(atom)?;
    require(bound.column == OBJECTIVE && bound.side == Side::Lower, "a cutoff is an atom on x0")?;
    write_constraint(formula, &[], &IBig::ONE, atom)?;
    Ok(bound.value)
}

/// `core 2 x3_1 1 ~x7_1 >= 2 : c5 x9_4 : N ROWS`. Under the condition each literal's column is 0 or 1, so the
/// literal is that column or 1 less it, and the inequality is a row. The sum refutes its negation.
pub fn core(
    facts: &mut Facts,
    core: &str,
    condition: &str,
    sum: &str,
    formula: &mut impl Write,
) -> Checked<()> {
    facts.enter(condition)?;
    let (left, degree) = core.split_once(">=").ok_or("expected >=")?;
    let degree = natural(degree.trim_ascii())?;
    let (mut weighted, mut terms, mut right) = (Vec::new(), Terms::new(), degree.clone());
    let mut words = left.split_ascii_whitespace();
    while let Some(word) = words.next() {
        let (weight, name) = (natural(word)?, next(&mut words)?);
        let literal = facts.literal(name)?;
        require(
            literal.value.is_one() && is_binary(&facts.cases, literal.column),
            "the literal is no 0-1 column",
        )?;
        terms.push((literal.column, &weight * literal.side.sign()));
        if literal.side == Side::Upper {
            right -= &weight;
        }
        weighted.push((weight, name));
    }
    facts.refute(&[&Inequality::violating(&terms, Side::Lower, &right).rounded()], sum, Side::Lower)?;
    write_constraint(formula, &weighted, &degree, condition)
}

fn is_binary(cases: &Cases, column: usize) -> bool {
    let has_bound = |side, value| cases.entails(&Bound { column, side, value, is_strict: false });
    cases.is_integral(column) && has_bound(Side::Lower, RBig::ZERO) && has_bound(Side::Upper, RBig::ONE)
}

/// Writes that the condition implies the inequality: any part of it that fails brings the whole degree.
/// Precondition: each name has been read as a literal or a case, and so is one variable for VeriPB.
fn write_constraint(
    formula: &mut impl Write,
    terms: &[(IBig, &str)],
    degree: &IBig,
    condition: &str,
) -> Checked<()> {
    let degree = degree.to_string();
    let mut write = || {
        for (weight, name) in terms {
            write!(formula, "{weight} {name} ")?;
        }
        for name in condition.split_ascii_whitespace() {
            match name.strip_prefix('~') {
                Some(atom) => write!(formula, "{degree} {atom} ")?,
                None => write!(formula, "{degree} ~{name} ")?,
            }
        }
        writeln!(formula, ">= {degree} ;")
    };
    write().map_err(|error| error.to_string())
}

/// `bounds x3 >= 1 x9 <= 5/2 : c5 : ROWS`. All are checked against the bounds from before the line.
pub fn bounds(facts: &mut Facts, bounds: &str, case: &str, rows: &str) -> Checked<()> {
    facts.enter_case(case)?;
    let mut sum = facts.add_up(&[], rows, Side::Lower)?;
    sum.terms.sort_unstable_by_key(|(column, _)| *column);
    let room = sum.room(&facts.cases);
    let (mut words, mut checked) = (bounds.split_ascii_whitespace(), Vec::new());
    while let Some(word) = words.next() {
        let column = facts.column(word)?;
        let side = match next(&mut words)? {
            ">=" => Side::Lower,
            "<=" => Side::Upper,
            _ => return Err("expected >= or <=".into()),
        };
        let stated = Bound { column, side, value: rational(next(&mut words)?)?, is_strict: false };
        if !facts.cases.entails(&stated) {
            let implied = implied_bound(&facts.cases, &sum, &room, column)?;
            require(implied.side == side, "the sum bounds the column from the other side")?;
            require(facts.cases.strengthened(&implied).implies(&stated), "the bound does not follow")?;
        }
        checked.push(stated);
    }
    checked.into_iter().for_each(|bound| facts.cases.keep(bound));
    Ok(())
}

/// With the other columns at their best, this one can leave its own best by no more than the room.
/// Precondition: the terms are sorted.
fn implied_bound(cases: &Cases, sum: &Inequality, room: &Room, column: usize) -> Checked<Bound> {
    let place = sum.terms.binary_search_by_key(&column, |(column, _)| *column);
    let (_, coefficient) = &sum.terms[place.map_err(|_| "the sum lacks the column")?];
    require(room.unbounded.iter().all(|&other| other == column), "another column has no bound")?;
    let side = Side::of(coefficient);
    let best = cases.bound(column, side.opposite()).map_or(RBig::ZERO, |bound| bound.value.clone());
    Ok(Bound { column, side, value: best - &room.amount / coefficient, is_strict: false })
}

/// `split 57 : c5 : LEMMA : EXPRESSION >= K : N C ROWS : N C ROWS`. An integral expression is at most `K - 1`
/// or at least `K`. A sum for each of the two refutes the lemma's negation.
pub fn split(
    facts: &mut Facts,
    name: &str,
    condition: &str,
    lemma: &str,
    disjunction: &str,
    sums: [&str; 2],
) -> Checked<()> {
    let condition = facts.enter(condition)?;
    let Inequality { terms, right, .. } = facts.inequality(lemma)?;
    let negation = Inequality::violating(&terms, Side::Lower, &right);
    let above = facts.inequality(disjunction)?;
    require(facts.is_integral(&above.terms), "the expression is not integral")?;
    let below = Inequality::violating(&above.terms, Side::Lower, &above.right).rounded();
    for (branch, sum) in [below, above].iter().zip(sums) {
        facts.refute(&[&negation, branch], sum, Side::Lower)?;
    }
    facts.rows.add(name, Row { terms, sides: [Some(right), None], condition, is_witnessed: false })?;
    Ok(())
}

/// `sum 57 : c5 : TERMS >= L <= U : N ROWS`. The rows refute the negation of the lower side, and their
/// opposite that of the upper side. That may have a sum of its own.
pub fn sum(facts: &mut Facts, name: &str, condition: &str, row: &str, sums: [&str; 2]) -> Checked<()> {
    let condition = facts.enter(condition)?;
    let (row, upper) = without_side(row, "<=")?;
    let (row, lower) = without_side(row, ">=")?;
    let (terms, sides) = (facts.terms(row)?, [lower, upper]);
    for side in Side::BOTH {
        if let Some(end) = &sides[side] {
            facts.refute(&[&Inequality::violating(&terms, side, end)], sums[side], side)?;
        }
    }
    facts.rows.add(name, Row { terms, sides, condition, is_witnessed: false })?;
    Ok(())
}

/// The text before the relation, and the integer after it, if it is there.
fn without_side<'a>(text: &'a str, relation: &str) -> Checked<(&'a str, Option<IBig>)> {
    let Some((before, end)) = text.split_once(relation) else { return Ok((text, None)) };
    Ok((before, Some(integer(end.trim_ascii())?)))
}

/// `define x9 57 : TERMS = K`. Whatever the other columns are, just one value of the new one satisfies the
/// equality. Each solution is given that value.
pub fn define(facts: &mut Facts, names: &str, equality: &str) -> Checked<()> {
    let (column, name) = names.split_once(' ').ok_or("expected a column and a row")?;
    let column = facts.new_column(column)?;
    let (left, right) = equality.split_once('=').ok_or("expected =")?;
    let (terms, right) = (facts.terms(left)?, integer(right.trim_ascii())?);
    let Inequality { terms, right, .. } = facts.total(|sum| sum.add_terms(&IBig::ONE, &terms, &right))?;
    require(terms.iter().any(|(other, _)| *other == column), "the equality lacks the new column")?;
    let sides = [Some(right.clone()), Some(right)];
    facts.rows.add(name.trim_ascii(), Row { terms, sides, ..Row::default() })?;
    Ok(())
}

/// `integral x5 : c5 : ROWS`. The rows add up to an equality. Solved for the column, that has only integers.
pub fn integral(facts: &mut Facts, column: &str, case: &str, rows: &str) -> Checked<()> {
    facts.enter_case(case)?;
    let column = facts.column(column)?;
    let sum = facts.add_up(&[], rows, Side::Lower)?;
    for name in rows.split_ascii_whitespace().step_by(2) {
        let [lower, upper] = &facts.rows.named(name)?.sides;
        require(lower == upper, "a row is no equality")?;
    }
    if !facts.cases.is_empty() {
        require_integral(&facts.cases, &sum, column)?;
    }
    facts.cases.keep_integral(column);
    Ok(())
}

fn require_integral(cases: &Cases, equality: &Inequality, column: usize) -> Checked<()> {
    let own_term = equality.terms.iter().find(|(other, _)| *other == column);
    let (_, divisor) = own_term.ok_or("the equality lacks the column")?;
    let mut rest = RBig::from(equality.right.clone());
    for (other, coefficient) in equality.terms.iter().filter(|(other, _)| *other != column) {
        match Side::BOTH.map(|side| cases.bound(*other, side)) {
            [Some(lower), Some(upper)] if lower.value == upper.value => rest -= &lower.value * coefficient,
            _ => {
                require(cases.is_integral(*other), "another column is neither integral nor fixed")?;
                require((coefficient % divisor).is_zero(), "the coefficient does not divide another")?;
            }
        }
    }
    require((rest / divisor).denominator().is_one(), "the coefficient does not divide the right side")
}
