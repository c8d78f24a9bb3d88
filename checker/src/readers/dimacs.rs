//! CNF, WCNF in the old and the 2022 dialect, and MCNF, in VeriPB's own encoding.

use std::sync::Arc;

use super::fractions::Fractions;
use super::{lines, words};
use crate::base::decimal::integer;
use crate::base::decimal::{power_of_ten, Decimal};
use crate::base::formula::{Formula, OBJECTIVE_LIMIT};
use crate::base::inequality::{Inequality, Objective};
use crate::base::input::{fail, quote, ReadError};
use crate::base::integer::Int;
use crate::base::literal::{Literal, VARIABLE_LIMIT};
use crate::base::meter::Meter;
use crate::base::name_map::IndexMap;
use crate::base::rational::Rational;

pub struct Dimacs {
    pub formula: Formula,
    /// The objective is the cost times this.
    pub scale: Int,
    /// The highest variable index, used or declared.
    pub last_index: usize,
    /// Whether VeriPB would refuse the text, or read it otherwise.
    pub unusual: bool,
    pub notes: Vec<String>,
}

struct Soft {
    weight: Decimal,
    /// None for the empty clause.
    violated: Option<Literal>,
    line: usize,
    /// From 0.
    objective: usize,
}

#[derive(Default)]
struct Reader {
    formula: Formula,
    variables: IndexMap,
    weighted: bool,
    has_header: bool,
    declared_clauses: Option<Int>,
    top: Option<Decimal>,
    ignores_top: bool,
    first_hard_weight: Option<Decimal>,
    hard_weights_differ: bool,
    soft: Vec<Soft>,
    clauses: usize,
    last_index: usize,
    unusual: bool,
    /// The open clause: its weight (None if hard) and its literals.
    open: Option<Option<Decimal>>,
    open_line: usize,
    /// MCNF's `o2` before a weight, from 0.
    open_objective: Option<usize>,
    literals: Vec<Literal>,
}

/// `weighted` says how to read a text that has no header.
pub fn read(
    text: &[u8],
    weighted: bool,
    fractions: &mut Fractions,
    meter: &Meter,
) -> Result<Dimacs, ReadError> {
    let mut reader = read_clauses(Reader { weighted, ..Reader::default() }, text, meter)?;
    if reader.has_placeholder_top() {
        reader = read_clauses(Reader { ignores_top: true, ..Reader::default() }, text, meter)?;
    }
    Ok(reader.finish(fractions))
}

fn read_clauses(mut reader: Reader, text: &[u8], meter: &Meter) -> Result<Reader, ReadError> {
    let (weighted, mut last_line) = (reader.weighted, 0);
    for (line, number) in lines(text, meter) {
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        match line.trim_ascii_start().first().map(u8::to_ascii_lowercase) {
            None => {
                reader.unusual |= (!line.is_empty() && line != b"\r") || (!reader.has_header && !weighted)
            }
            Some(b'c') => reader.unusual |= line[0] != b'c' || std::str::from_utf8(line).is_err(),
            Some(b'p') => reader.header(line, number)?,
            // SATLIB's files end with a percent sign and a stray zero.
            Some(b'%') if words(&text[line.as_ptr() as usize - text.as_ptr() as usize..]).count() <= 2 => {
                reader.unusual = true;
                break;
            }
            Some(_) => {
                let before = reader.clauses;
                words(line).try_for_each(|word| reader.word(word, number))?;
                reader.unusual |= reader.open.is_some() || reader.clauses != before + 1;
                last_line = number;
            }
        }
    }
    if reader.open.is_some() || reader.open_objective.is_some() {
        return fail(last_line, "the last clause has no closing 0; the file may be cut short");
    }
    Ok(reader)
}

/// Sets each soft clause's variable as cheaply as the user's variables allow. A clause has at most one.
pub fn set_blockers(formula: &Formula, assignment: &mut [u8]) {
    let is_blocker = |variable| formula.names.get(variable).starts_with('_');
    (1..assignment.len())
        .filter(|&variable| is_blocker(variable))
        .for_each(|variable| assignment[variable] = 1);
    for clause in &formula.inequalities {
        if !clause.holds(assignment) {
            let variables = clause.literals().map(Literal::variable);
            variables.filter(|&variable| is_blocker(variable)).for_each(|variable| assignment[variable] = 0);
        }
    }
}

impl Reader {
    /// A top of 1 would make all clauses hard. Whoever gives them different weights means them as costs.
    fn has_placeholder_top(&self) -> bool {
        let is_one = self.top.as_ref().is_some_and(|top| top.digits == power_of_ten(top.places));
        is_one && self.soft.is_empty() && self.hard_weights_differ
    }

    fn reaches_top(&mut self, weight: &Decimal) -> bool {
        let is_hard = !self.ignores_top && self.top.as_ref().is_some_and(|top| weight.is_at_least(top));
        if is_hard {
            let first = self.first_hard_weight.get_or_insert_with(|| weight.clone());
            self.hard_weights_differ |= !(first.is_at_least(weight) && weight.is_at_least(first));
        }
        is_hard
    }

    fn header(&mut self, line: &[u8], number: usize) -> Result<(), ReadError> {
        let lowered = line.to_ascii_lowercase();
        let fields: Vec<&[u8]> = words(&lowered).collect();
        let count = |word| integer(word).filter(|count| !count.is_negative());
        let (weighted, variables, clauses, top) = match fields[..] {
            [b"p", b"cnf", variables, clauses] => (false, count(variables), count(clauses), None),
            [b"p", b"wcnf", variables, clauses] => (true, count(variables), count(clauses), None),
            [b"p", b"wcnf", variables, clauses, top] => (true, count(variables), count(clauses), Some(top)),
            _ => (false, None, None, None),
        };
        self.top = top.and_then(Decimal::parse);
        if variables.is_none() || clauses.is_none() || self.top.is_some() != top.is_some() {
            return fail(number, "expected 'p cnf VARIABLES CLAUSES' or 'p wcnf VARIABLES CLAUSES [TOP]'");
        }
        if self.has_header || self.clauses > 0 || self.open.is_some() {
            return fail(number, "a header must come once, before the clauses");
        }
        match variables.and_then(|count| count.to_i64()).filter(|&count| count as usize <= VARIABLE_LIMIT / 2)
        {
            Some(count) => self.last_index = count as usize,
            None => return fail(number, format!("more than {} variables are declared", VARIABLE_LIMIT / 2)),
        }
        self.unusual |= weighted || fields.join(&b' ') != line.strip_suffix(b"\r").unwrap_or(line);
        (self.weighted, self.has_header, self.declared_clauses) = (weighted, true, clauses);
        Ok(())
    }

    fn word(&mut self, word: &[u8], line: usize) -> Result<(), ReadError> {
        if self.open.is_none() {
            self.open_line = line;
        }
        if self.open.is_none() && self.weighted {
            if let ([b'o' | b'O', number @ ..], None) = (word, self.open_objective) {
                return self.name_objective(number, line);
            }
            self.unusual |= word != b"h" && !word.iter().all(u8::is_ascii_digit);
            self.open = Some(match Decimal::parse(word) {
                _ if word.eq_ignore_ascii_case(b"h") && self.open_objective.is_none() => None,
                Some(weight) if weight.digits.is_negative() => {
                    return fail(line, "a weight cannot be negative")
                }
                Some(weight) if self.reaches_top(&weight) => None,
                Some(weight) => Some(weight),
                None => return fail(line, format!("expected a weight or 'h', found {}", quote(word))),
            });
            return Ok(());
        }
        self.open.get_or_insert(None);
        let Some(value) = integer(word) else {
            return fail(line, format!("expected a literal or 0, found {}", quote(word)));
        };
        match value.to_i64().filter(|value| value.unsigned_abs() as usize <= VARIABLE_LIMIT / 2) {
            None => {
                return fail(
                    line,
                    format!("variable {} is above the limit of {}", quote(word), VARIABLE_LIMIT / 2),
                )
            }
            Some(0) => self.close_clause(),
            Some(value) => {
                let (index, names) = (value.unsigned_abs() as u32, &mut self.formula.names);
                let variable = self.variables.get(index).unwrap_or_else(|| {
                    let variable = names.push(&format!("x{index}")) as u32;
                    self.variables.insert(index, variable);
                    variable
                });
                // VeriPB names a variable by its text, so that 01 is not 1.
                let is_plain = matches!(word, [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..]);
                self.unusual |= !is_plain || (self.has_header && index as usize > self.last_index);
                self.last_index = self.last_index.max(index as usize);
                self.literals.push(Literal::new(variable as usize, value > 0));
            }
        }
        Ok(())
    }

    /// MCNF numbers its objectives from 1, and a number that is passed over is an empty one.
    fn name_objective(&mut self, number: &[u8], line: usize) -> Result<(), ReadError> {
        let place = integer(number).and_then(|number| usize::try_from(number.to_i64()?).ok()?.checked_sub(1));
        (self.open_objective, self.unusual) = (place.filter(|&place| place < OBJECTIVE_LIMIT), true);
        if self.open_objective.is_none() {
            let found = quote(&[b"o", number].concat());
            return fail(
                line,
                format!("expected a weight, 'h', or 'o1' to 'o{OBJECTIVE_LIMIT}', found {found}"),
            );
        }
        Ok(())
    }

    fn close_clause(&mut self) {
        self.clauses += 1;
        let (line, objective) = (self.open_line, self.open_objective.take().unwrap_or(0));
        self.formula.places.push(self.formula.inequalities.len(), line, None);
        if let Some(weight) = self.open.take().flatten() {
            if self.literals.len() < 2 {
                let violated = self.literals.pop().map(|literal| !literal);
                return self.soft.push(Soft { weight, violated, line, objective });
            }
            let violated = Literal::new(self.formula.names.push(&format!("_b{}", self.clauses)), false);
            self.literals.push(violated);
            self.soft.push(Soft { weight, violated: Some(violated), line, objective });
        }
        self.literals.sort_unstable();
        self.literals.dedup();
        // VeriPB keeps both literals of a tautology, and then fails to see that a witness satisfies it.
        self.unusual |= self.literals.windows(2).any(|pair| pair[0] == !pair[1]);
        self.formula.inequalities.push(Arc::new(Inequality::cardinality(self.literals.drain(..), 1)));
    }

    /// An objective, and the factor that made its weights whole: a power of ten, times any denominators.
    fn objective(&self, place: usize, fractions: &mut Fractions) -> (Objective, Int) {
        let own = || self.soft.iter().filter(|soft| soft.objective == place);
        let replacements: Vec<Option<Rational>> =
            own().map(|soft| fractions.replacement(&soft.weight, soft.line)).collect();
        let weights = || own().zip(&replacements);
        let decimals = weights().filter(|(_, fraction)| fraction.is_none());
        let places = decimals.map(|(soft, _)| soft.weight.places).max().unwrap_or(0);
        let factor =
            replacements.iter().flatten().fold(Int::ONE, |factor, each| factor.lcm(&each.denominator));
        let scale = &factor * &power_of_ten(places);
        let (mut terms, mut constant) = (Vec::new(), Int::ZERO);
        for (soft, fraction) in weights() {
            let cost = match fraction {
                Some(fraction) => fraction.scaled(&scale),
                None => &soft.weight.scaled(places) * &factor,
            };
            match soft.violated {
                Some(literal) => terms.push((cost, literal)),
                None => constant += &cost,
            }
        }
        (Objective::new(terms, constant), scale)
    }

    fn finish(mut self, fractions: &mut Fractions) -> Dimacs {
        let (objective, scale) = self.objective(0, fractions);
        for place in 1..=self.soft.iter().map(|soft| soft.objective).max().unwrap_or(0) {
            let (later, scale) = self.objective(place, fractions);
            self.formula.later_objectives.push((later, Rational::new(Int::ONE, scale)));
        }
        self.formula.objective = self.weighted.then_some(objective);
        let miscount = self.declared_clauses.filter(|count| *count != self.clauses.into());
        let unusual = self.unusual || miscount.is_some() || !(self.weighted || self.has_header);
        let mut notes = Vec::new();
        if let Some(declared) = miscount {
            notes.push(format!("the header declares {declared} clauses, but there are {}", self.clauses));
        }
        if self.ignores_top {
            notes.push("the header's top weight is 1 and the weights differ, so every clause is soft".into());
        }
        if self.top.is_some() && self.soft.is_empty() && self.clauses > 0 {
            notes.push("no weight is below the header's top weight, so every clause is hard".into());
        }
        Dimacs { formula: self.formula, scale, last_index: self.last_index, unusual, notes }
    }
}
