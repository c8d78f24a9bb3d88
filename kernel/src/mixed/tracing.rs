//! Which of a model's rows and bounds a refutation uses: those behind the sums of its cores.
//!
//! A proof has only the cores that its refutation needs, but every bound and lemma that the search derived. So
//! each of those gets its premises as it is read, and the cores' are followed back at the end.
//!
//! This is advice, to be confirmed, and checks nothing. It misses the rows that make a continuous column
//! integral, and those that a big M came from.

use std::collections::HashSet;
use std::io::BufRead;
use std::sync::Arc;

use certihs_checker::models::linear::{Model, Support};
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::exact::numbers::power_of_ten;
use super::exact::system::{best_side, Multipliers, Row, System, Terms, LOWER, UPPER};
use super::relaxation::is_crossed;
use crate::base::stop::Stop;
use crate::proof::Log;

/// A row, a bound or several of them, by its place in `Trace::premises`.
type Fact = usize;

/// A column, and one of its sides.
type End = (usize, usize);

/// A column, a side, and the bound there.
type Limit = (usize, usize, RBig);

struct Trace {
    /// With the rows and bounds of the lines so far.
    system: System,
    /// By fact. The system's first rows come first, and then each column's first two bounds.
    premises: Vec<Vec<Fact>>,
    /// By the system's row.
    rows: Vec<Fact>,
    /// By column and side: the tightest bound.
    bounds: Vec<[Fact; 2]>,
    /// What the cores use.
    used: Vec<Fact>,
}

/// None on a stop, or if a line cannot be read. Precondition: the proof is a search's on this very model.
pub fn proof_support(model: &Model, proof: impl BufRead, stop: &Stop) -> Option<Support> {
    let mut trace = Trace::new(System::of(model, Log::unlogged()));
    let (row_count, column_count) = (trace.rows.len(), trace.bounds.len());
    for line in proof.lines() {
        if trace.system.is_empty {
            break;
        }
        if let Some(comment) = line.ok().filter(|_| !stop.is_set())?.strip_prefix("% ") {
            trace.read(comment)?;
        }
    }
    let is_used = trace.follow_back();
    // The system's row 0 and column 0 are the objective's.
    let used = |facts: std::ops::Range<Fact>| {
        facts.enumerate().filter(|entry| is_used[entry.1]).map(|entry| entry.0).collect()
    };
    Some(Support { rows: used(1..row_count), bounds: used(row_count + 2..row_count + 2 * column_count) })
}

impl Trace {
    fn new(system: System) -> Trace {
        let (rows, columns) = (system.rows.len(), system.column_count());
        Trace {
            system,
            premises: vec![Vec::new(); rows + 2 * columns],
            rows: (0..rows).collect(),
            bounds: (0..columns).map(|column| [LOWER, UPPER].map(|side| rows + 2 * column + side)).collect(),
            used: Vec::new(),
        }
    }

    /// By fact: whether the refutation rests on it. Crossed bounds are a refutation by themselves.
    fn follow_back(self) -> Vec<bool> {
        let crossed = (0..self.bounds.len()).find(|&column| is_crossed(&self.system, column));
        let mut waiting = crossed.map_or(self.used, |column| self.bounds[column].to_vec());
        let mut is_used = vec![false; self.premises.len()];
        while let Some(fact) = waiting.pop() {
            if !std::mem::replace(&mut is_used[fact], true) {
                waiting.extend(&self.premises[fact]);
            }
        }
        is_used
    }

    fn read(&mut self, line: &str) -> Option<()> {
        let (rule, rest) = line.split_once(' ').unwrap_or((line, ""));
        let parts: Vec<Vec<&str>> =
            rest.split(':').map(|part| part.split_ascii_whitespace().collect()).collect();
        match (rule, &parts[..]) {
            ("bounds", [bounds, sum]) => self.read_bounds(bounds, sum),
            ("split", [lemma, disjunction, below, above]) => {
                self.read_split(lemma, disjunction, [below, above])
            }
            ("core", [core, condition, sum]) => self.read_core(core, condition, sum),
            _ => Some(()),
        }
    }

    /// The rows of a sum with these `extra` terms, and each column that is left with the side that absorbs it.
    fn summed(&mut self, rows: &[&str], extra: &[(IBig, &Terms)]) -> Option<(Vec<Fact>, Vec<End>)> {
        let pair = |pair: &[&str]| Some((pair[0].parse().ok()?, integer(pair[1])?));
        let multipliers: Multipliers = rows.chunks_exact(2).map(pair).collect::<Option<_>>()?;
        let facts = multipliers.iter().map(|entry| self.rows.get(entry.0).copied()).collect::<Option<_>>()?;
        let right = IBig::ZERO;
        let extra: Vec<_> = extra.iter().map(|(factor, terms)| (factor.clone(), *terms, &right)).collect();
        let terms = self.system.sum(&multipliers, &extra).terms;
        Some((facts, terms.iter().map(|term| (term.0, best_side(&term.1))).collect()))
    }

    fn add_fact(&mut self, premises: Vec<Fact>) -> Fact {
        self.premises.push(premises);
        self.premises.len() - 1
    }

    /// For each count from 0, one fact that stands for so many of the first of these.
    fn add_prefixes(&mut self, facts: impl Iterator<Item = Fact>) -> Vec<Fact> {
        let mut prefixes = vec![self.add_fact(Vec::new())];
        for (count, fact) in facts.enumerate() {
            prefixes.push(self.add_fact(vec![prefixes[count], fact]));
        }
        prefixes
    }

    /// A column's new bound rests on the bounds of those before it and after it, which keeps a long sum linear.
    fn read_bounds(&mut self, bounds: &[&str], sum: &[&str]) -> Option<()> {
        let (rows, mut absorbed) = self.summed(sum, &[])?;
        absorbed.sort_unstable();
        let known: Vec<Fact> = absorbed.iter().map(|&(column, side)| self.bounds[column][side]).collect();
        let (before, after) =
            (self.add_prefixes(known.iter().copied()), self.add_prefixes(known.into_iter().rev()));
        let rows = self.add_fact(rows);
        for words in bounds.chunks_exact(3) {
            let (column, side) = (column(words[0])?, if words[1] == ">=" { LOWER } else { UPPER });
            let place = absorbed.binary_search_by_key(&column, |entry| entry.0).ok()?;
            self.bounds[column][side] =
                self.add_fact(vec![rows, before[place], after[absorbed.len() - 1 - place]]);
            self.system.set_bound(column, side, rational(words[2])?.into());
        }
        Some(())
    }

    fn read_split(&mut self, lemma: &[&str], disjunction: &[&str], sums: [&[&str]; 2]) -> Option<()> {
        let ((terms, right), (expression, _)) = (inequality(lemma)?, inequality(disjunction)?);
        let mut premises = Vec::new();
        for (sum, sign) in sums.into_iter().zip([-1, 1]) {
            let [of_negation, of_case, rows @ ..] = sum else { return None };
            let extra = [(-integer(of_negation)?, &terms), (integer(of_case)? * sign, &expression)];
            let (rows, absorbed) = self.summed(rows, &extra)?;
            premises.extend(rows);
            premises.extend(absorbed.into_iter().map(|(column, side)| self.bounds[column][side]));
        }
        let fact = self.add_fact(premises);
        self.rows.push(fact);
        self.system.rows.push(Arc::new(Row::new(terms, [Some(right), None])));
        Some(())
    }

    fn read_core(&mut self, core: &[&str], condition: &[&str], sum: &[&str]) -> Option<()> {
        let mut terms = Terms::new();
        for pair in core[..core.len().checked_sub(2)?].chunks_exact(2) {
            let (weight, (column, side, _)) = (integer(pair[0])?, limit(pair[1])?);
            terms.push((column, if side == UPPER { -weight } else { weight }));
            // A literal stands for its column only because that is 0 or 1.
            self.used.extend(self.bounds[column]);
        }
        let limits: Vec<Limit> = condition.iter().map(|word| limit(word)).collect::<Option<_>>()?;
        let mut assumed = HashSet::new();
        for (column, side, value) in limits {
            if self.is_beyond(column, 1 - side, &value) {
                self.used.push(self.bounds[column][1 - side]);
                return Some(());
            }
            if !self.is_beyond(column, side, &value) {
                assumed.insert((column, side));
            }
        }
        let (of_negation, rows) = sum.split_first()?;
        let (rows, absorbed) = self.summed(rows, &[(-integer(of_negation)?, &terms)])?;
        self.used.extend(rows);
        let given = absorbed.into_iter().filter(|entry| !assumed.contains(entry));
        self.used.extend(given.map(|(column, side)| self.bounds[column][side]));
        Some(())
    }

    fn is_beyond(&self, column: usize, side: usize, value: &RBig) -> bool {
        let is_beyond = |bound: &RBig| if side == LOWER { value < bound } else { value > bound };
        self.system.bounds[column][side].as_ref().is_some_and(|bound| is_beyond(&bound.exact))
    }
}

fn column(word: &str) -> Option<usize> {
    word.strip_prefix('x')?.parse().ok()
}

/// What a literal says. With no objective to bound, every atom is on an integer.
fn limit(word: &str) -> Option<Limit> {
    let negated = word.strip_prefix('~');
    let (name, threshold) = negated.unwrap_or(word).split_once('_')?;
    let (column, threshold) = (column(name)?, rational(threshold)?);
    Some(if negated.is_some() { (column, UPPER, threshold - RBig::ONE) } else { (column, LOWER, threshold) })
}

fn inequality(words: &[&str]) -> Option<(Terms, IBig)> {
    let [terms @ .., ">=", right] = words else { return None };
    let terms = terms.chunks_exact(2).map(|pair| Some((column(pair[1])?, integer(pair[0])?)));
    Some((terms.collect::<Option<_>>()?, integer(right)?))
}

fn integer(word: &str) -> Option<IBig> {
    let (digits, zeros) = word.split_once('e').unwrap_or((word, "0"));
    Some(digits.parse::<IBig>().ok()? * power_of_ten(zeros.parse::<u16>().ok()?.into()))
}

fn rational(word: &str) -> Option<RBig> {
    let (numerator, denominator) = word.split_once('/').unwrap_or((word, "1"));
    Some(RBig::from_parts_signed(integer(numerator)?, integer(denominator)?))
}
