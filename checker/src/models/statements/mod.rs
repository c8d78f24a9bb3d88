//! General OPB and WBO as they were written: sums of products, any relation, and soft constraints.
//! They are stored flat, so that judging a solution is one pass over memory.

mod translate;

use std::cmp::Ordering;
use std::ops::Range;

use crate::base::formula::Places;
use crate::base::input::text_of;
use crate::base::literal::Literal;
use crate::base::name_map::NameMap;
use crate::base::rational::Rational;
pub use translate::translate;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

impl Comparison {
    fn accepts(self, order: Ordering) -> bool {
        match self {
            Comparison::Less => order.is_lt(),
            Comparison::AtMost => order.is_le(),
            Comparison::Equal => order.is_eq(),
            Comparison::Unequal => order.is_ne(),
            Comparison::AtLeast => order.is_ge(),
            Comparison::Greater => order.is_gt(),
        }
    }
}

/// What a sum is compared with. It is soft if it has a weight.
pub struct Condition {
    pub comparison: Comparison,
    pub right: Rational,
    pub weight: Option<Rational>,
    pub label: Option<Box<str>>,
}

pub enum Kind {
    Minimise,
    Maximise,
    /// `soft:`, with the cost that no solution may reach.
    Top(Option<Rational>),
    Constraint(Condition),
}

struct Statement {
    line: usize,
    kind: Kind,
    /// In `Statements::terms`.
    terms: Range<usize>,
}

/// A name, and whether the literal is positive.
pub type Factor<'a> = (&'a [u8], bool);

#[derive(Default)]
pub struct Statements {
    list: Vec<Statement>,
    /// A coefficient, and its product's place in `factors`. The empty product is 1.
    terms: Vec<(Rational, Range<usize>)>,
    /// Until the translation, variable `i` is `names[i - 1]`. From then on it is the formula's.
    factors: Vec<Literal>,
    names: Vec<Box<str>>,
    numbers: NameMap,
}

impl Statements {
    /// Adds a term to the statement that the next `end_statement` ends.
    pub fn push_term(&mut self, coefficient: Rational, product: &[Factor<'_>]) {
        let first = self.factors.len();
        for &(name, is_positive) in product {
            let variable = self.numbers.get(name).unwrap_or_else(|| {
                self.names.push(text_of(name));
                self.numbers.insert(name, self.names.len() as u32);
                self.names.len() as u32
            });
            self.factors.push(Literal::new(variable as usize, is_positive));
        }
        self.terms.push((coefficient, first..self.factors.len()));
    }

    pub fn end_statement(&mut self, line: usize, kind: Kind) {
        let first = self.list.last().map_or(0, |last| last.terms.end);
        self.list.push(Statement { line, kind, terms: first..self.terms.len() });
    }

    pub fn has_soft(&self) -> bool {
        let is_soft =
            |kind: &Kind| matches!(kind, Kind::Top(_) | Kind::Constraint(Condition { weight: Some(_), .. }));
        self.list.iter().any(|statement| is_soft(&statement.kind))
    }

    fn product_holds(&self, product: &Range<usize>, assignment: &[u8]) -> bool {
        self.factors[product.clone()].iter().all(|factor| factor.holds(assignment))
    }

    fn sum(&self, statement: &Statement, assignment: &[u8]) -> Rational {
        let terms = self.terms[statement.terms.clone()].iter();
        let counted = terms.filter(|(_, product)| self.product_holds(product, assignment));
        counted.fold(Rational::default(), |total, (coefficient, _)| &total + coefficient)
    }
}

/// What a variable that the translation added stands for.
enum Meaning {
    /// By its place in `Statements::factors`.
    Product(Range<usize>),
    /// The statement with this index has its sum above its right side.
    Above(usize),
    Violated(usize),
}

/// Statements that have been translated.
pub struct Written {
    statements: Statements,
    added: Vec<(usize, Meaning)>,
    /// The variables that stand in for names that VeriPB does not allow, each with its place in `names`.
    renamed: Vec<(usize, usize)>,
    /// How many constraints the file has before these statements.
    constraints_before: usize,
    /// Whether it has no objective before them.
    has_first_objective: bool,
}

impl Written {
    /// The user's names and their variables, by length and then by text, so that x2 is before x10.
    pub fn variables<'a>(&'a self, names: &'a crate::base::formula::Names) -> Vec<(&'a str, usize)> {
        let mut shown: Vec<Option<&str>> = names.iter().map(Some).collect();
        for (variable, _) in &self.added {
            shown[variable - 1] = None;
        }
        for &(variable, name) in &self.renamed {
            shown[variable - 1] = Some(&self.statements.names[name]);
        }
        let named = shown.into_iter().zip(1..).filter_map(|(name, variable)| Some((name?, variable)));
        let mut keys: Vec<_> = named.map(|(name, variable)| (name.chars().count(), name, variable)).collect();
        keys.sort_unstable();
        keys.into_iter().map(|(_, name, variable)| (name, variable)).collect()
    }

    /// Gives each added variable the value that the user's variables imply.
    pub fn complete(&self, assignment: &mut [u8]) {
        for (variable, meaning) in &self.added {
            let holds = match meaning {
                Meaning::Product(product) => self.statements.product_holds(product, assignment),
                Meaning::Above(index) => {
                    self.compare(*index, assignment).is_some_and(|(_, order)| order.is_gt())
                }
                Meaning::Violated(index) => self
                    .compare(*index, assignment)
                    .is_some_and(|(comparison, order)| !comparison.accepts(order)),
            };
            assignment[*variable] = holds.into();
        }
    }

    fn compare(&self, index: usize, assignment: &[u8]) -> Option<(Comparison, Ordering)> {
        let statement = &self.statements.list[index];
        let Kind::Constraint(condition) = &statement.kind else { return None };
        Some((condition.comparison, self.statements.sum(statement, assignment).cmp(&condition.right)))
    }

    /// The value that these statements give, if they have one; or what is violated first, and by how much.
    pub fn evaluate(
        &self,
        assignment: &[u8],
        places: &Places,
    ) -> Result<Option<Rational>, (String, Rational)> {
        let (mut value, mut top, mut number) = (None::<Rational>, None, self.constraints_before);
        for statement in &self.statements.list {
            let sum = self.statements.sum(statement, assignment);
            match &statement.kind {
                Kind::Minimise | Kind::Maximise => value = value.or(self.has_first_objective.then_some(sum)),
                Kind::Top(limit) => (value, top) = (Some(value.unwrap_or_default()), limit.as_ref()),
                Kind::Constraint(Condition { comparison, right, weight, .. }) => {
                    match (comparison.accepts(sum.cmp(right)), weight) {
                        (true, None) => {}
                        (false, None) => {
                            return Err((places.describe(number, "constraint"), (&sum - right).magnitude()))
                        }
                        (true, Some(_)) => value = Some(value.unwrap_or_default()),
                        (false, Some(weight)) => value = Some(&value.unwrap_or_default() + weight),
                    }
                    number += 1;
                }
            }
        }
        match (&value, top) {
            (Some(cost), Some(top)) if cost >= top => Err(("the top cost".into(), cost - top)),
            _ => Ok(value),
        }
    }
}
