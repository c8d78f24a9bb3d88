//! Translating what plain OPB cannot say. Each product, `!=` and soft constraint gets one new variable.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Comparison, Condition, Kind, Meaning, Statement, Statements, Written};
use crate::base::builder::{Builder, Relation};
use crate::base::formula::OBJECTIVE_LIMIT;
use crate::base::inequality::{Inequality, Objective, Term};
use crate::base::input::{fail, ReadError};
use crate::base::integer::Int;
use crate::base::literal::Literal;
use crate::base::rational::Rational;

struct Translator<'a> {
    builder: &'a mut Builder,
    added: Vec<(usize, Meaning)>,
    products: FxHashMap<Vec<Literal>, Literal>,
    /// The number in the last new name.
    last_number: usize,
    /// Each soft constraint's weight, and the literal that pays it.
    soft: Vec<(Rational, Literal)>,
}

/// Goes on with the builder that has the file's plain beginning. Also returns the user's value of one unit
/// of the first objective, if that is among these statements.
pub fn translate(
    mut statements: Statements,
    builder: &mut Builder,
) -> Result<(Written, Option<Rational>), ReadError> {
    let constraints_before = builder.formula.places.count();
    let mut translator = Translator {
        builder,
        added: Vec::new(),
        products: FxHashMap::default(),
        last_number: 0,
        soft: Vec::new(),
    };
    let renamed = translator.bind_names(&mut statements)?;
    let (mut goals, mut first_soft) = (Vec::new(), None);
    let has_objective = translator.builder.formula.objective.is_some();
    for (index, statement) in statements.list.iter().enumerate() {
        if let Kind::Constraint(condition) = &statement.kind {
            translator.constrain(&statements, index, condition)?;
            first_soft = first_soft.or(condition.weight.as_ref().map(|_| statement.line));
        } else if goals.len() + usize::from(has_objective) == OBJECTIVE_LIMIT {
            return fail(statement.line, format!("there are over {OBJECTIVE_LIMIT} objectives"));
        } else {
            goals.push(statement);
        }
    }
    let first_top = goals.iter().find(|goal| matches!(goal.kind, Kind::Top(_))).map(|top| top.line);
    let unit = match (&goals[..], first_soft.or(first_top)) {
        ([Statement { kind: Kind::Top(top), line, .. }], _) if !has_objective => {
            Some(translator.minimise_violations(top.as_ref().map(|top| (top, *line))))
        }
        ([], Some(_)) if !has_objective => Some(translator.minimise_violations(None)),
        ([.., last], _) if goals.len() > 1 && goals.iter().all(|goal| matches!(goal.kind, Kind::Top(_))) => {
            return fail(last.line, "this is a second 'soft:'")
        }
        (_, Some(line)) => return fail(line, "a soft constraint cannot be mixed with 'min:' or 'max:'"),
        (_, None) => translator.minimise(&statements, &goals)?,
    };
    let (added, has_first_objective) = (translator.added, !has_objective);
    Ok((Written { added, statements, renamed, constraints_before, has_first_objective }, unit))
}

impl Translator<'_> {
    /// Moves the statements over to the formula's variables. Returns those that stand in for odd names.
    fn bind_names(&mut self, statements: &mut Statements) -> Result<Vec<(usize, usize)>, ReadError> {
        let allowed: Vec<_> =
            statements.names.iter().map(|name| self.builder.variable(name.as_bytes())).collect();
        let (mut variables, mut renamed) = (Vec::new(), Vec::new());
        for (name, own) in allowed.into_iter().enumerate() {
            let variable = own.map_or_else(|| self.new_variable(), Ok)?;
            if own.is_none() {
                renamed.push((variable, name));
            }
            variables.push(variable);
        }
        for factor in &mut statements.factors {
            *factor = Literal::new(variables[factor.variable() - 1], factor.is_positive());
        }
        Ok(renamed)
    }

    /// `_v1`, `_v2` and so on, but for the names that the file has.
    fn new_variable(&mut self) -> Result<usize, ReadError> {
        loop {
            self.last_number += 1;
            let name = format!("_v{}", self.last_number);
            if self.builder.find(name.as_bytes()).is_none() {
                return self
                    .builder
                    .hidden_variable(&name)
                    .map_or_else(|| fail(0, "there are too many variables"), Ok);
            }
        }
    }

    fn define(&mut self, meaning: Meaning) -> Result<Literal, ReadError> {
        let variable = self.new_variable()?;
        self.added.push((variable, meaning));
        Ok(Literal::new(variable, true))
    }

    fn product(&mut self, statements: &Statements, product: &Range<usize>) -> Result<Literal, ReadError> {
        let written = &statements.factors[product.clone()];
        if written.iter().all(|&factor| factor == written[0]) {
            return Ok(written[0]);
        }
        let mut factors = written.to_vec();
        factors.sort_unstable_by_key(|factor| factor.signed());
        factors.dedup();
        if let Some(&literal) = self.products.get(&factors) {
            return Ok(literal);
        }
        let literal = self.define(Meaning::Product(product.clone()))?;
        let formula = &mut self.builder.formula;
        formula.places.begin_definition(formula.inequalities.len());
        for &factor in &factors {
            self.builder.push(Inequality::cardinality([!literal, factor], 1));
        }
        self.builder.push(Inequality::cardinality(factors.iter().map(|&factor| !factor).chain([literal]), 1));
        self.products.insert(factors, literal);
        Ok(literal)
    }

    /// The statement's sum less `right`, times a factor that makes it integral: its terms, its constant,
    /// and the factor.
    fn linearise(
        &mut self,
        statements: &Statements,
        statement: &Statement,
        right: &Rational,
    ) -> Result<(Vec<Term>, Int, Int), ReadError> {
        let written = &statements.terms[statement.terms.clone()];
        let factor =
            written.iter().fold(right.denominator.clone(), |factor, term| factor.lcm(&term.0.denominator));
        let (mut terms, mut constant) = (Vec::with_capacity(written.len() + 1), -&right.scaled(&factor));
        for (coefficient, product) in written {
            if product.is_empty() {
                constant += &coefficient.scaled(&factor);
            } else {
                terms.push((coefficient.scaled(&factor), self.product(statements, product)?));
            }
        }
        Ok((terms, constant, factor))
    }

    fn constrain(
        &mut self,
        statements: &Statements,
        index: usize,
        condition: &Condition,
    ) -> Result<(), ReadError> {
        let statement = &statements.list[index];
        let (terms, constant, _) = self.linearise(statements, statement, &condition.right)?;
        let mut violated = None;
        if let Some(weight) = &condition.weight {
            if weight.is_negative() {
                return fail(statement.line, "a weight cannot be negative");
            }
            let literal = self.define(Meaning::Violated(index))?;
            self.soft.push((weight.clone(), literal));
            violated = Some(literal);
        }
        let formula = &mut self.builder.formula;
        formula.places.push(formula.inequalities.len(), statement.line, condition.label.clone());

        let right = -&constant;
        let (least_above, most_below) = (&right + &Int::ONE, &right - &Int::ONE);
        match condition.comparison {
            Comparison::AtLeast => self.add_excused(Inequality::new(terms, right), [violated, None]),
            Comparison::Greater => self.add_excused(Inequality::new(terms, least_above), [violated, None]),
            Comparison::AtMost => self.add_excused(Inequality::at_most(terms, &right), [violated, None]),
            Comparison::Less => self.add_excused(Inequality::at_most(terms, &most_below), [violated, None]),
            Comparison::Equal => {
                self.add_excused(Inequality::new(terms.clone(), right.clone()), [violated, None]);
                self.add_excused(Inequality::at_most(terms, &right), [violated, None]);
            }
            Comparison::Unequal => {
                let above = self.define(Meaning::Above(index))?;
                self.add_excused(Inequality::new(terms.clone(), least_above), [violated, Some(!above)]);
                self.add_excused(Inequality::at_most(terms, &most_below), [violated, Some(above)]);
            }
        }
        Ok(())
    }

    /// Adds that the inequality holds, or one of the literals does.
    fn add_excused(&mut self, inequality: Inequality, excuses: [Option<Literal>; 2]) {
        let Inequality { mut terms, degree } = inequality;
        terms.extend(excuses.into_iter().flatten().map(|excuse| (degree.clone().max(Int::ZERO), excuse)));
        self.builder.push(Inequality::new(terms, degree));
    }

    /// Returns the unit of the file's first objective, if that is among them.
    fn minimise(
        &mut self,
        statements: &Statements,
        goals: &[&Statement],
    ) -> Result<Option<Rational>, ReadError> {
        let mut first_unit = None;
        for goal in goals {
            let (mut terms, mut constant, mut factor) =
                self.linearise(statements, goal, &Rational::default())?;
            if matches!(goal.kind, Kind::Maximise) {
                for number in terms.iter_mut().map(|term| &mut term.0).chain([&mut constant, &mut factor]) {
                    *number = -&*number;
                }
            }
            let (objective, unit) = (Objective::new(terms, constant), Rational::new(Int::ONE, factor));
            let formula = &mut self.builder.formula;
            match formula.objective {
                Some(_) => formula.later_objectives.push((objective, unit)),
                None => (formula.objective, first_unit) = (Some(objective), Some(unit)),
            }
        }
        Ok(first_unit)
    }

    /// `top` comes with its line. Returns the unit.
    fn minimise_violations(&mut self, top: Option<(&Rational, usize)>) -> Rational {
        let factor = self.soft.iter().fold(Int::ONE, |factor, (weight, _)| factor.lcm(&weight.denominator));
        let terms: Vec<Term> =
            self.soft.iter().map(|(weight, literal)| (weight.scaled(&factor), *literal)).collect();
        if let Some((top, line)) = top {
            let formula = &mut self.builder.formula;
            formula.places.push(formula.inequalities.len(), line, None);
            let limit = &(top * &factor.clone().into()).ceiling() - &Int::ONE;
            self.builder.add(&terms, Relation::AtMost, &limit);
        }
        self.builder.formula.objective = Some(Objective::new(terms, Int::ZERO));
        Rational::new(Int::ONE, factor)
    }
}
