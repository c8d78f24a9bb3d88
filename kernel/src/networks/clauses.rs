//! What the proof knows of a network: each move's rectangle as a clause, derived when first used.
//!
//! Since a variable has exactly one value, `rung >= [first] + [second] - 1` is the clause "the rung is paid, or
//! a value outside the rectangle is taken". It follows from a *support* for each value of the first side: "the
//! rung is paid, or this value is not taken, or one that does not clash with it is".

use certihs_checker::base::inequality::Term;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;
use rustc_hash::FxHashMap;

use super::tables::{Cost, Function, Table, Tables};
use super::values::Values;
use crate::proof::ladder::Ladder;
use crate::proof::{Fact, Log};

/// Random tables have ever new rectangles, so all are forgotten once there are so many.
const MOST_RECTANGLES: usize = 200_000;

/// The literal that pays for a rung.
struct Payment {
    literal: Literal,
    /// If it is defined over the rungs of several functions: that their sum makes it true.
    backward: Option<Fact>,
}

/// The halves of "exactly one value". A variable with no literals, or with one for two values, has neither.
#[derive(Default)]
pub struct Domain {
    at_least_one: Option<Fact>,
    pub at_most_one: Option<Fact>,
}

pub struct Clauses<const WORDS: usize> {
    log: Log,
    pub domains: Vec<Domain>,
    /// For each rung that is not of forbidden pairs.
    payments: Vec<Option<Payment>>,
    /// For each table of several functions: they cost at least the heights of its paid rungs.
    pub links: Vec<Fact>,
    /// By table and value.
    costs_given: FxHashMap<(usize, usize), Fact>,
    /// By rung and value.
    supports: FxHashMap<(usize, usize), Fact>,
    rectangles: FxHashMap<(usize, [Values<WORDS>; 2]), Fact>,
}

/// The translation begins with these rows.
fn domains<const WORDS: usize>(log: &Log, tables: &Tables<WORDS>) -> Vec<Domain> {
    let owners: FxHashMap<usize, usize> = (tables.literals.iter().enumerate())
        .filter_map(|(variable, literals)| Some((literals.first()?.variable(), variable)))
        .collect();
    let mut domains: Vec<Domain> = tables.sizes.iter().map(|_| Domain::default()).collect();
    let formula = log.formula();
    let end =
        (formula.places.count() > 0).then(|| formula.places.extent(0, formula.inequalities.len()).1.start);
    for row in (0..end.unwrap_or(formula.inequalities.len())).map(|index| log.input(index)) {
        let Some(first) = row.literals().next() else { continue };
        let domain = &mut domains[owners[&first.variable()]];
        *(if first.is_positive() { &mut domain.at_least_one } else { &mut domain.at_most_one }) =
            Some(row.fact);
    }
    domains
}

impl<const WORDS: usize> Clauses<WORDS> {
    /// Defines a ladder over each table of several functions, whether the log is logging or not.
    pub fn new(log: Log, tables: &Tables<WORDS>) -> Self {
        let (mut payments, mut links) = (Vec::new(), Vec::new());
        for table in &tables.tables {
            let steps = table.functions.iter().flat_map(|function| &function.steps);
            let terms: Vec<Term> =
                steps.filter_map(|&(step, literal)| Some((step.into(), literal?))).collect();
            if table.functions.len() == 1 {
                payments.extend(terms.iter().map(|term| Some(Payment { literal: term.1, backward: None })));
            } else {
                let levels =
                    tables.rungs[table.rungs.clone()].iter().filter_map(|rung| rung.level.map(Int::from));
                let ladder = Ladder::over(&log, &terms, levels);
                payments.extend(
                    ladder.rungs.into_iter().map(|rung| {
                        Some(Payment { literal: rung.literal, backward: Some(rung.backward.fact) })
                    }),
                );
                links.extend(ladder.link.map(|link| link.fact));
            }
            payments.resize_with(table.rungs.end, || None);
        }
        Clauses {
            domains: domains(&log, tables),
            log,
            payments,
            links,
            costs_given: FxHashMap::default(),
            supports: FxHashMap::default(),
            rectangles: FxHashMap::default(),
        }
    }

    /// The clause of a largest rectangle around these `sides`, of which there are far fewer. It has no more
    /// values within the domains, since a move's sides are the largest there.
    pub fn rectangle(&mut self, tables: &Tables<WORDS>, index: usize, sides: [Values<WORDS>; 2]) -> Fact {
        let rung = &tables.rungs[index];
        let any = sides.map(|side| side.iter().next().expect("no side is empty"));
        let second = rung.clashing(0, sides[0], rung.clashes[0][any[0]]);
        let first = rung.clashing(1, second, rung.clashes[1][any[1]]);
        if let Some(known) = self.rectangles.get(&(index, [first, second])) {
            return known.clone();
        }
        if self.rectangles.len() >= MOST_RECTANGLES {
            self.rectangles.clear();
        }
        let mut hints: Vec<Fact> = first.iter().map(|value| self.support(tables, index, value)).collect();
        hints.extend(self.domains[rung.variables[0]].at_least_one.clone());
        let mut literals: Vec<Literal> = self.payments[index].iter().map(|payment| payment.literal).collect();
        literals.extend(outside(tables, rung.variables[0], first));
        literals.extend(outside(tables, rung.variables[1], second));
        let clause = self.log.cardinality_on_demand(&literals, 1, &mut hints);
        self.rectangles.entry((index, [first, second])).or_insert(clause).clone()
    }

    fn support(&mut self, tables: &Tables<WORDS>, index: usize, value: usize) -> Fact {
        if let Some(known) = self.supports.get(&(index, value)) {
            return known.clone();
        }
        let rung = &tables.rungs[index];
        let table = &tables.tables[rung.table];
        let support = if let [function] = &table.functions[..] {
            let written = self.written_support(tables, table, function, index - table.rungs.start, value);
            written.expect("the value is in a rectangle")
        } else {
            let mut sum = self.log.derivation();
            sum.push(&self.cost_given(tables, rung.table, value));
            let payment = self.payments[index].as_ref();
            sum.add_sum(payment.and_then(|payment| Some((Int::ONE, payment.backward.as_ref()?))));
            let hints = vec![self.log.polish_on_demand(&mut sum)];
            let literal = payment.map(|payment| payment.literal);
            self.propagated_support(tables, table, literal, value, rung.clashes[0][value], hints)
        };
        self.supports.entry((index, value)).or_insert(support).clone()
    }

    /// If the first variable has this value, the functions cost what the table says of the second one's.
    fn cost_given(&mut self, tables: &Tables<WORDS>, index: usize, value: usize) -> Fact {
        if let Some(known) = self.costs_given.get(&(index, value)) {
            return known.clone();
        }
        let (table, mut supports) = (&tables.tables[index], Vec::<(Cost, Fact)>::new());
        for function in &table.functions {
            for (place, &(step, _)) in function.steps.iter().enumerate() {
                supports.extend(
                    self.written_support(tables, table, function, place, value).map(|fact| (step, fact)),
                );
            }
        }
        let total = supports.iter().fold(Int::ZERO, |total, support| &total + &support.0.into());
        let mut sum = self.log.derivation();
        sum.push_sum(supports.iter().map(|(step, fact)| (Int::from(*step), fact)));
        sum.add_sum(self.domains[table.variables[1]].at_most_one.iter().map(|fact| (total.clone(), fact)));
        self.costs_given.entry((index, value)).or_insert(self.log.polish_on_demand(&mut sum)).clone()
    }

    /// Of one step of one function, by propagation on its rows. None if the value clashes with nothing there.
    fn written_support(
        &self,
        tables: &Tables<WORDS>,
        table: &Table,
        function: &Function,
        step: usize,
        value: usize,
    ) -> Option<Fact> {
        let (literals, width) = (&tables.literals[table.variables[0]], tables.sizes[table.variables[1]]);
        let clashes =
            Values::of((0..width).filter(|other| function.levels[value * width + other] as usize > step));
        if clashes.is_empty() {
            return None;
        }
        let mut hints: Vec<Fact> = self.domains[table.variables[0]].at_most_one.iter().cloned().collect();
        let own = literals[0].variable()..=literals[literals.len() - 1].variable();
        for row in function.rows.clone().map(|index| self.log.input(index)) {
            // A row that only forbids other values says nothing once this one is taken.
            let mut forbidden = row
                .literals()
                .filter(|each| own.contains(&each.variable()) && literals.contains(&!*each))
                .peekable();
            if forbidden.peek().is_none() || forbidden.any(|each| each == !literals[value]) {
                hints.push(row.fact.clone());
            }
        }
        Some(self.propagated_support(tables, table, function.steps[step].1, value, clashes, hints))
    }

    fn propagated_support(
        &self,
        tables: &Tables<WORDS>,
        table: &Table,
        payment: Option<Literal>,
        value: usize,
        clashes: Values<WORDS>,
        mut hints: Vec<Fact>,
    ) -> Fact {
        let [first, second] = table.variables;
        hints.extend(self.domains[second].at_least_one.clone());
        let mut literals = vec![!tables.literals[first][value]];
        literals.extend(payment.into_iter().chain(outside(tables, second, clashes)));
        self.log.cardinality_on_demand(&literals, 1, &mut hints)
    }
}

fn outside<const WORDS: usize>(
    tables: &Tables<WORDS>,
    variable: usize,
    values: Values<WORDS>,
) -> impl Iterator<Item = Literal> + '_ {
    tables.all_values(variable).without(values).iter().map(move |value| tables.literals[variable][value])
}
