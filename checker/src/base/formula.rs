//! An instance as VeriPB sees it: named variables, numbered inequalities and perhaps an objective.

use std::ops::Range;
use std::sync::Arc;

use crate::base::inequality::{Inequality, Objective, Term};
use crate::base::integer::Int;
use crate::base::literal::Literal;
use crate::base::rational::Rational;

/// A series has a row for each objective in each question.
pub const OBJECTIVE_LIMIT: usize = 1000;

/// Variable names, packed. Invariant: each is a name that VeriPB reads as one variable.
#[derive(Clone, Debug, Default)]
pub struct Names {
    text: String,
    ends: Vec<usize>,
}

impl Names {
    pub fn is_valid(name: &[u8]) -> bool {
        name.len() >= 2
            && (name[0].is_ascii_alphabetic() || name[0] == b'_')
            && name.iter().all(|&byte| Names::may_continue(byte))
    }

    #[inline]
    pub fn may_continue(byte: u8) -> bool {
        byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'^' | b'[' | b']' | b'{' | b'}')
    }

    /// Adds a variable and returns its number.
    pub fn push(&mut self, name: &str) -> usize {
        self.text.push_str(name);
        self.ends.push(self.text.len());
        self.ends.len()
    }

    /// Adds a variable that is called `x` and its number.
    #[inline]
    pub fn push_numbered(&mut self) -> usize {
        self.text.push('x');
        self.push(itoa::Buffer::new().format(self.count() + 1))
    }

    pub fn count(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, variable: usize) -> &str {
        let start = if variable == 1 { 0 } else { self.ends[variable - 2] };
        &self.text[start..self.ends[variable - 1]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (1..=self.count()).map(|variable| self.get(variable))
    }

    /// The variables whose names have this prefix, by length and then by text, so that x2 is before x10.
    pub fn in_order(&self, prefix: &str) -> Vec<usize> {
        let named = self.iter().zip(1..).filter(|(name, _)| name.starts_with(prefix));
        let mut keys: Vec<_> = named.map(|(name, variable)| (name.len(), name, variable)).collect();
        keys.sort_unstable();
        keys.into_iter().map(|key| key.2).collect()
    }

    /// A prefix that no name starts with.
    pub fn unused_prefix(&self) -> String {
        let longest = self.iter().filter_map(|name| name.strip_prefix('_'));
        let run =
            longest.map(|rest| rest.bytes().take_while(|&byte| byte == b'r').count()).max().unwrap_or(0);
        format!("_{}", "r".repeat(run + 1))
    }
}

/// Where the inequalities stand in the user's file, which counts an equality once.
#[derive(Clone, Debug, Default)]
pub struct Places {
    /// For each statement, the index of its first inequality, and its line.
    statements: Vec<(u32, u32)>,
    /// By the index of the statement, in ascending order.
    labels: Vec<(usize, Box<str>)>,
    /// Where inequalities begin that only define a variable, and so belong to no statement.
    definitions: Vec<u32>,
}

impl Places {
    /// Whether VeriPB reads `@label`.
    pub fn is_valid_label(label: &[u8]) -> bool {
        !label.is_empty() && label.iter().all(|&byte| byte != b'-' && Names::may_continue(byte))
    }

    /// Returns the index of the statement.
    pub fn push(&mut self, first_inequality: usize, line: usize, label: Option<Box<str>>) -> usize {
        let statement = self.statements.len();
        self.labels.extend(label.map(|label| (statement, label)));
        self.statements.push((first_inequality as u32, line as u32));
        statement
    }

    pub fn begin_definition(&mut self, first_inequality: usize) {
        self.definitions.push(first_inequality as u32);
    }

    pub fn count(&self) -> usize {
        self.statements.len()
    }

    /// The statement's line, and which of the formula's `total` inequalities are its own.
    pub fn extent(&self, statement: usize, total: usize) -> (usize, Range<usize>) {
        let (first, line) = self.statements[statement];
        let next = self.statements.get(statement + 1).map_or(total, |next| next.0 as usize);
        let definition = self.definitions.get(self.definitions.partition_point(|&start| start <= first));
        (line as usize, first as usize..definition.map_or(next, |&start| next.min(start as usize)))
    }

    pub fn label(&self, statement: usize) -> Option<&str> {
        let place = self.labels.binary_search_by_key(&statement, |label| label.0).ok()?;
        Some(&self.labels[place].1)
    }

    pub fn has_labels(&self) -> bool {
        !self.labels.is_empty()
    }

    pub fn statement_of(&self, inequality: usize) -> Option<usize> {
        self.statements.partition_point(|&(first, _)| first as usize <= inequality).checked_sub(1)
    }

    /// By its label, or else by its number among those of its `kind`, and its line.
    pub fn describe(&self, statement: usize, kind: &str) -> String {
        match self.label(statement) {
            Some(label) => format!("row {label}"),
            None => format!("{kind} {} on line {}", statement + 1, self.statements[statement].1),
        }
    }

    /// The labels that VeriPB reads, each with the index of its statement's first inequality.
    fn valid_labels(&self) -> impl Iterator<Item = (usize, &str)> {
        let valid = self.labels.iter().filter(|(_, label)| Places::is_valid_label(label.as_bytes()));
        valid.map(|(statement, label)| (self.statements[*statement].0 as usize, &**label))
    }
}

/// The inequality at index `i` has the proof ID `i + 1`.
#[derive(Clone, Debug, Default)]
pub struct Formula {
    pub names: Names,
    pub inequalities: Vec<Arc<Inequality>>,
    pub objective: Option<Objective>,
    /// VeriPB sees none of these. Each comes with the user's value of one of its units.
    pub later_objectives: Vec<(Objective, Rational)>,
    pub places: Places,
}

/// How many of VeriPB's words, of 64 and of 128 bits, are too small for `value`.
pub fn word_size(value: &Int) -> u8 {
    u8::from(value.to_i64().is_none()) + u8::from(value.to_i128().is_none())
}

/// VeriPB keeps a row in the word that its degree and its sum of coefficients fit, and subtracts them there.
pub fn has_overflowing_slack(row: &Inequality) -> bool {
    row.degree.is_negative() && {
        let total = row.total();
        word_size(&(&total - &row.degree)) > word_size(&total).max(word_size(&row.degree))
    }
}

impl Formula {
    /// The index of the first inequality that `assignment` violates.
    pub fn first_violated(&self, assignment: &[u8]) -> Option<usize> {
        self.inequalities.iter().position(|inequality| !inequality.holds(assignment))
    }

    /// Standard OPB with positive literals only, which every solver reads. An objective constant is
    /// written as a bare number, which VeriPB reads. A contradiction past 64 bits keeps its negated
    /// literals, since VeriPB could overflow in getting them back. A row whose slack overflows there always
    /// holds, and gets the degree 0.
    pub fn to_opb(&self) -> Vec<u8> {
        self.write_opb(std::iter::empty())
    }

    /// The same with the file's labels, by which another solver's proof may refer to the rows.
    pub fn to_labelled_opb(&self) -> Vec<u8> {
        self.write_opb(self.places.valid_labels())
    }

    fn write_opb<'a>(&self, labels: impl Iterator<Item = (usize, &'a str)>) -> Vec<u8> {
        let mut labels = labels.peekable();
        let header =
            format!("* #variable= {} #constraint= {}\n", self.names.count(), self.inequalities.len());
        let mut text = header.into_bytes();
        if let Some(objective) = &self.objective {
            text.extend_from_slice(b"min: ");
            let constant = &objective.constant + &self.write_terms(&objective.terms, false, &mut text);
            if !constant.is_zero() {
                text.extend_from_slice(if constant.is_negative() { b"" } else { b"+" });
                constant.write(&mut text);
                text.push(b' ');
            }
            text.extend_from_slice(b";\n");
        }
        for (index, inequality) in self.inequalities.iter().enumerate() {
            if let Some((_, label)) = labels.next_if(|label| label.0 == index) {
                text.extend_from_slice(format!("@{label} ").as_bytes());
            }
            let negates = inequality.degree.to_i64().is_none() && inequality.is_contradiction();
            let degree = if has_overflowing_slack(inequality) { &Int::ZERO } else { &inequality.degree };
            let degree = degree - &self.write_terms(&inequality.terms, negates, &mut text);
            text.extend_from_slice(b">= ");
            degree.write(&mut text);
            text.extend_from_slice(b" ;\n");
        }
        text
    }

    /// Returns the constant that writing `a ~x` as `-a x` left out, which `negates` prevents.
    fn write_terms(&self, terms: &[Term], negates: bool, text: &mut Vec<u8>) -> Int {
        for (coefficient, literal) in terms {
            text.push(if literal.is_positive() || negates { b'+' } else { b'-' });
            coefficient.write(text);
            text.extend_from_slice(if negates && !literal.is_positive() { b" ~" } else { b" " });
            text.extend_from_slice(self.names.get(literal.variable()).as_bytes());
            text.push(b' ');
        }
        terms.iter().filter(|term| !negates && !Literal::is_positive(term.1)).map(|term| &term.0).sum()
    }
}
