//! toulbar2's `.wcsp`: domains, and cost functions given as tables.

use crate::base::decimal::integer;
use crate::base::input::{fail, quote, ReadError};
use crate::base::integer::Int;
use crate::base::meter::Meter;
use crate::models::network::{has_repeated_variable, Network, Tuples, VALUE_LIMIT};

pub const INTERVAL_DOMAIN: &str = "a negative size means an interval domain, which is not supported";
/// So many digits always fit in 32 bits.
const SHORT_DIGITS: usize = 9;

struct Reader<'a> {
    text: &'a [u8],
    position: usize,
    /// Of the last word.
    line: usize,
    network: Network,
    /// The functions that offer their tables for sharing, with those tables.
    shared: Vec<(usize, usize)>,
    scope: Vec<u32>,
    tuples: Tuples,
}

pub fn read(text: &[u8], meter: &Meter) -> Result<Network, ReadError> {
    let mut reader = Reader {
        text,
        position: 0,
        line: 1,
        network: Network::default(),
        shared: Vec::new(),
        scope: Vec::new(),
        tuples: Tuples::default(),
    };
    reader.word("the problem's name")?;
    let variable_count = reader.count("the number of variables")?;
    reader.count("the largest domain size")?;
    let function_count = reader.count("the number of cost functions")?;
    reader.network.top = reader.number("the upper bound", Some(0), None)?;
    reader.domains(variable_count)?;
    for _ in 0..function_count {
        meter.set(0.5 * reader.position as f32 / text.len() as f32);
        reader.function()?;
    }
    if reader.next_word().is_some() {
        let cause =
            format!("there is more than the {function_count} cost functions that the header declares");
        return fail(reader.line, cause);
    }
    Ok(reader.network)
}

impl<'a> Reader<'a> {
    /// A line that starts with `#` is a comment.
    #[inline]
    fn next_word(&mut self) -> Option<&'a [u8]> {
        let (mut line, mut is_line_start) = (self.line, self.position == 0);
        loop {
            let rest = &self.text[self.position..];
            match *rest.first()? {
                b'\n' => (self.position, line, is_line_start) = (self.position + 1, line + 1, true),
                b'#' if is_line_start => self.position += memchr::memchr(b'\n', rest).unwrap_or(rest.len()),
                byte if byte.is_ascii_whitespace() => self.position += 1,
                _ => {
                    let length = rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len());
                    (self.position, self.line) = (self.position + length, line);
                    return Some(&rest[..length]);
                }
            }
        }
    }

    #[inline]
    fn word(&mut self, meaning: &str) -> Result<&'a [u8], ReadError> {
        let word = self.next_word();
        word.map_or_else(
            || fail(self.line, format!("expected {meaning}, but the file ends; it may be cut short")),
            Ok,
        )
    }

    #[inline]
    fn number(&mut self, meaning: &str, least: Option<i64>, most: Option<i64>) -> Result<Int, ReadError> {
        let word = self.word(meaning)?;
        let is_in_range = |value: &Int| {
            least.is_none_or(|least| *value >= least.into()) && most.is_none_or(|most| *value <= most.into())
        };
        integer(word).filter(is_in_range).map_or_else(|| self.out_of_range(meaning, least, most, word), Ok)
    }

    #[cold]
    fn out_of_range<T>(
        &self,
        meaning: &str,
        least: Option<i64>,
        most: Option<i64>,
        word: &[u8],
    ) -> Result<T, ReadError> {
        let from = least.map(|least| format!(" from {least}")).unwrap_or_default();
        let to = most.map(|most| format!(" to {most}")).unwrap_or_default();
        fail(self.line, format!("expected {meaning}{from}{to}, found {}", quote(word)))
    }

    /// A number past a machine word counts as the end of that range: no file has so many of anything.
    #[inline]
    fn small(&mut self, meaning: &str, least: Option<i64>, most: Option<i64>) -> Result<i64, ReadError> {
        let value = self.number(meaning, least, most)?;
        Ok(value.to_i64().unwrap_or(if value.is_negative() { i64::MIN } else { i64::MAX }))
    }

    fn count(&mut self, meaning: &str) -> Result<i64, ReadError> {
        self.small(meaning, Some(0), None)
    }

    #[inline]
    fn index(&mut self, meaning: &str, count: usize) -> Result<u32, ReadError> {
        Ok(self.small(meaning, Some(0), Some(count as i64 - 1))? as u32)
    }

    fn domains(&mut self, count: i64) -> Result<(), ReadError> {
        let mut total = 0_usize;
        for _ in 0..count {
            let size = match self.small("a domain size", None, None)? {
                ..0 => return fail(self.line, INTERVAL_DOMAIN),
                0 => return self.out_of_range("a domain size", Some(1), None, b"0"),
                size => size as usize,
            };
            total = total.saturating_add(size);
            if total > VALUE_LIMIT {
                return fail(self.line, format!("the domains have more than {VALUE_LIMIT} values in all"));
            }
            self.network.domains.push(size as u32);
        }
        Ok(())
    }

    /// A negative arity offers the table for sharing, and a negative count of tuples names such a table.
    fn function(&mut self) -> Result<(), ReadError> {
        let arity = self.small("a cost function's arity", None, None)?;
        let line = self.line;
        self.scope.clear();
        for _ in 0..arity.unsigned_abs() {
            let variable = self.index("a variable", self.network.domains.len())?;
            self.scope.push(variable);
        }
        if has_repeated_variable(&self.scope) {
            return fail(line, "a variable comes twice in one scope");
        }
        let default = self.number("a default cost", Some(-1), None)?;
        if default.is_negative() {
            let name = quote(self.word("a cost function's name")?);
            return fail(
                self.line,
                format!("the global cost function {name} is not supported; only tables are"),
            );
        }
        let count = self.small("the number of tuples", Some(-(self.shared.len() as i64)), None)?;
        let table = if count < 0 { self.shared_table(-count as usize)? } else { self.table(default, count)? };
        if arity < 0 && count >= 0 {
            self.shared.push((self.network.function_count(), table));
        }
        self.network.add_function(&self.scope, table, line);
        Ok(())
    }

    /// They count from 1.
    fn shared_table(&self, number: usize) -> Result<usize, ReadError> {
        let ((function, table), network) = (self.shared[number - 1], &self.network);
        if !network.sizes(&self.scope).eq(network.sizes(network.scope(function))) {
            return fail(self.line, format!("shared table {number} is over other domain sizes"));
        }
        Ok(table)
    }

    fn table(&mut self, default: Int, count: i64) -> Result<usize, ReadError> {
        for _ in 0..count {
            for place in 0..self.scope.len() {
                let size = self.network.domains[self.scope[place] as usize];
                let value =
                    self.short_number(size).map_or_else(|| self.index("a value", size as usize), Ok)?;
                self.tuples.values.push(value);
            }
            let cost = match self.short_number(u32::MAX) {
                Some(cost) => i64::from(cost).into(),
                None => self.number("a cost", Some(0), None)?,
            };
            self.tuples.costs.push(cost);
        }
        Ok(self.network.add_table(default, self.scope.len(), &mut self.tuples))
    }

    /// Nearly all of a file is a blank and then a few digits. Takes those if they are below `limit`.
    #[inline]
    fn short_number(&mut self, limit: u32) -> Option<u32> {
        let (&blank, rest) = self.text[self.position..].split_first()?;
        let (mut value, mut length) = (0, 0);
        while length < SHORT_DIGITS && rest.get(length)?.is_ascii_digit() {
            value = 10 * value + u32::from(rest[length] - b'0');
            length += 1;
        }
        if length == 0 || value >= limit || !rest.get(length)?.is_ascii_whitespace() {
            return None;
        }
        self.position += 1 + length;
        self.line += usize::from(blank == b'\n');
        Some(value)
    }
}
