//! toulbar2's CFN format: a network with names, and decimal costs of either sign, to minimise or maximise.

mod tokens;

use rustc_hash::FxHashMap;

use super::wcsp::INTERVAL_DOMAIN;
use super::Notes;
use crate::base::decimal::integer;
use crate::base::decimal::{power_of_ten, Decimal};
use crate::base::input::{fail, quote, text_of, ReadError};
use crate::base::integer::Int;
use crate::base::meter::Meter;
use crate::base::rational::Rational;
use crate::models::network::{has_repeated_variable, Network, Tuples, VALUE_LIMIT};
use tokens::{Token, Tokens};

/// A variable's name, and its values' names if they have any.
pub type Variable = (Box<str>, Vec<Box<str>>);

pub struct Cfn {
    pub network: Network,
    /// The model's value of one unit of the network's cost.
    pub unit: Rational,
    pub names: Vec<Variable>,
    pub notes: Vec<String>,
}

/// A cost in units, to be minimised. None is forbidden.
type Cost = Option<Int>;

struct Table {
    /// Forbidden, too, where every tuple is written.
    default: Cost,
    values: Vec<u32>,
    costs: Vec<Cost>,
    /// The index of the function that it was written for.
    owner: usize,
}

enum Costs<'a> {
    Own(usize),
    SharedWith(&'a [u8]),
}

struct Function<'a> {
    line: usize,
    scope: Vec<u32>,
    costs: Costs<'a>,
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    /// The decimal places of the bound, to which toulbar2 rounds every cost.
    places: u32,
    maximises: bool,
    network: Network,
    names: Vec<Variable>,
    variables: FxHashMap<&'a [u8], u32>,
    values: FxHashMap<(u32, &'a [u8]), u32>,
    functions: Vec<Function<'a>>,
    tables: Vec<Table>,
    table_names: FxHashMap<&'a [u8], usize>,
    notes: Notes,
}

pub fn read(text: &[u8], meter: &Meter) -> Result<Cfn, ReadError> {
    let mut tokens = Tokens::new(text);
    if !tokens.skip(Token::Open) {
        return tokens.expected("an opening bracket");
    }
    let (maximises, bound, places) = problem(&mut tokens)?;
    let mut reader = Reader {
        tokens,
        places,
        maximises,
        network: Network::default(),
        names: Vec::new(),
        variables: FxHashMap::default(),
        values: FxHashMap::default(),
        functions: Vec::new(),
        tables: Vec::new(),
        table_names: FxHashMap::default(),
        notes: Notes::default(),
    };
    reader.domains()?;
    reader.tokens.open("functions")?;
    while !reader.tokens.skip(Token::Close) {
        meter.set(0.5 * reader.tokens.position as f32 / text.len() as f32);
        reader.function()?;
    }
    // toulbar2 reads no further, and its own examples can lack the last bracket.
    reader.tokens.skip(Token::Close);
    if reader.tokens.current != Token::End {
        return reader.tokens.expected("the end of the file");
    }
    reader.finish(&bound)
}

/// Whether to maximise, the bound that no solution may reach, and the decimal places that it is written with.
fn problem(tokens: &mut Tokens<'_>) -> Result<(bool, Decimal, u32), ReadError> {
    const BOUND: &str = "'mustbe' and a bound such as \"<100.0\"";
    tokens.open("problem")?;
    let is_bound = |token| matches!(token, Token::Word([b'<' | b'>', ..]));
    while !is_bound(tokens.current) {
        tokens.take(BOUND, Some)?;
    }
    let problem = tokens.take(BOUND, |word| {
        let digits = &word[1..];
        let places = digits.iter().rev().position(|&byte| byte == b'.').unwrap_or(0);
        let has_exponent = digits.iter().any(u8::is_ascii_alphabetic);
        Some((word[0] == b'>', Decimal::parse(digits).filter(|_| !has_exponent)?, places as u32))
    })?;
    if tokens.skip_key("name") {
        tokens.take("a name", Some)?;
    }
    tokens.close()?;
    Ok(problem)
}

fn index(word: &[u8], count: usize) -> Option<u32> {
    integer(word)?.to_i64().filter(|index| (0..count as i64).contains(index)).map(|index| index as u32)
}

impl<'a> Reader<'a> {
    /// Variables without names are called `x0`, `x1` and so on, as in toulbar2.
    fn domains(&mut self) -> Result<(), ReadError> {
        self.tokens.open("variables")?;
        let mut total = 0_usize;
        while !self.tokens.skip(Token::Close) {
            let (variable, line) = (self.names.len() as u32, self.tokens.line);
            let name = self.tokens.take_name();
            if let Some(name) = name.filter(|&name| self.variables.insert(name, variable).is_some()) {
                return fail(line, format!("the variable {} is declared twice", quote(name)));
            }
            let (size, value_names) = self.domain(variable)?;
            total = total.saturating_add(size);
            if size == 0 || total > VALUE_LIMIT {
                return fail(
                    line,
                    format!("each domain needs a value, and {VALUE_LIMIT} values in all are the limit"),
                );
            }
            self.names.push((name.map_or_else(|| format!("x{variable}").into(), text_of), value_names));
            self.network.domains.push(size as u32);
        }
        Ok(())
    }

    fn domain(&mut self, variable: u32) -> Result<(usize, Vec<Box<str>>), ReadError> {
        let line = self.tokens.line;
        if !self.tokens.skip(Token::Open) {
            let size = self.tokens.take("a domain's size or values", |word| integer(word)?.to_i64())?;
            return if size < 0 { fail(line, INTERVAL_DOMAIN) } else { Ok((size as usize, Vec::new())) };
        }
        let mut names = Vec::new();
        while !self.tokens.skip(Token::Close) {
            let Some(name) = self.tokens.take_name() else {
                return self.tokens.expected("a value's name, which cannot start like a number");
            };
            if self.values.insert((variable, name), names.len() as u32).is_some() {
                return fail(line, format!("the value {} is declared twice", quote(name)));
            }
            names.push(text_of(name));
        }
        Ok((names.len(), names))
    }

    fn function(&mut self) -> Result<(), ReadError> {
        let (line, name) = (self.tokens.line, self.tokens.take_name());
        if !self.tokens.skip(Token::Open) {
            return self.tokens.expected("a cost function");
        }
        let scope = self.scope()?;
        if self.tokens.skip_key("type") {
            let kind = quote(self.tokens.take("a cost function's type", Some)?);
            return fail(line, format!("the global cost function {kind} is not supported; only tables are"));
        }
        let has_default = self.tokens.skip_key("defaultcost")
            || matches!(self.tokens.current, Token::Word(word) if word.eq_ignore_ascii_case(b"inf") || Decimal::parse(word).is_some());
        let default = if has_default { Some(self.cost()?) } else { None };
        self.tokens.skip_key("costs");
        let costs = if self.tokens.skip(Token::Open) {
            let table = match default {
                Some(default) => self.sparse_table(&scope, default, line)?,
                None => self.dense_table(&scope, line)?,
            };
            self.table_names.extend(name.map(|name| (name, self.tables.len())));
            self.tables.push(table);
            Costs::Own(self.tables.len() - 1)
        } else {
            Costs::SharedWith(self.tokens.take("a table, or another function's name", Some)?)
        };
        self.functions.push(Function { line, scope, costs });
        self.network.function_names.push(text_of(name.unwrap_or_default()));
        self.tokens.close()
    }

    fn scope(&mut self) -> Result<Vec<u32>, ReadError> {
        let (line, mut scope) = (self.tokens.line, Vec::new());
        self.tokens.open("scope")?;
        while !self.tokens.skip(Token::Close) {
            let variable = |word| self.variables.get(word).copied().or_else(|| index(word, self.names.len()));
            scope.push(self.tokens.take("a variable's name or number", variable)?);
        }
        if has_repeated_variable(&scope) {
            return fail(line, "a variable comes twice in one scope");
        }
        Ok(scope)
    }

    fn cost(&mut self) -> Result<Cost, ReadError> {
        if self.tokens.skip_key("inf") || (self.maximises && self.tokens.skip_key("-inf")) {
            return Ok(None);
        }
        let line = self.tokens.line;
        let cost = self.tokens.take("a cost", Decimal::parse)?;
        if cost.places <= self.places {
            return Ok(Some(self.to_minimise(cost.scaled(self.places))));
        }
        let step = power_of_ten(cost.places - self.places);
        let size = cost.digits.clone().max(-&cost.digits);
        let rounded = (&(&size + &size) + &step).divide_down(&(&step + &step));
        if &rounded * &step != size {
            let places = self.places;
            let note =
                || format!("a cost is rounded to the {places} decimal places of 'mustbe', as in toulbar2");
            self.notes.add(line, "rounded", note);
        }
        Ok(Some(self.to_minimise(if cost.digits.is_negative() { -&rounded } else { rounded })))
    }

    fn to_minimise(&self, value: Int) -> Int {
        if self.maximises {
            -&value
        } else {
            value
        }
    }

    /// Tuples, each with its cost.
    fn sparse_table(&mut self, scope: &[u32], default: Cost, line: usize) -> Result<Table, ReadError> {
        let (mut values, mut costs) = (Vec::new(), Vec::new());
        while !self.tokens.skip(Token::Close) {
            for &variable in scope {
                let size = self.network.domains[variable as usize] as usize;
                let value = |word| index(word, size).or_else(|| self.values.get(&(variable, word)).copied());
                values.push(self.tokens.take("a value of the variable's domain", value)?);
            }
            costs.push(self.cost()?);
        }
        let tuples = Tuples { values, costs: vec![Int::ZERO; costs.len()] };
        if tuples.has_repeats(scope.len()) {
            return fail(line, "a tuple comes twice in this table");
        }
        let default = default.filter(|_| costs.len() < self.network.tuple_count(scope));
        Ok(Table { default, values: tuples.values, costs, owner: self.functions.len() })
    }

    /// The costs of all tuples, in their ascending order.
    fn dense_table(&mut self, scope: &[u32], line: usize) -> Result<Table, ReadError> {
        let mut costs = Vec::new();
        while !self.tokens.skip(Token::Close) {
            costs.push(self.cost()?);
        }
        let count = self.network.tuple_count(scope);
        if costs.len() != count {
            return fail(
                line,
                format!("the table has {} costs for {count} tuples, and no 'defaultcost'", costs.len()),
            );
        }
        let mut values = Vec::new();
        for rank in 0..count {
            let mut run = count;
            for size in self.network.sizes(scope) {
                run /= size;
                values.push((rank / run % size) as u32);
            }
        }
        Ok(Table { default: None, values, costs, owner: self.functions.len() })
    }

    fn table_of(&self, function: &Function<'a>) -> Result<usize, ReadError> {
        let name = match function.costs {
            Costs::Own(table) => return Ok(table),
            Costs::SharedWith(name) => name,
        };
        let Some(&table) = self.table_names.get(name) else {
            return fail(
                function.line,
                format!("there is no function {} with a table to share", quote(name)),
            );
        };
        let owners_scope = &self.functions[self.tables[table].owner].scope;
        if !self.network.sizes(&function.scope).eq(self.network.sizes(owners_scope)) {
            return fail(function.line, format!("the table of {} is over other domain sizes", quote(name)));
        }
        Ok(table)
    }

    /// Each table's least cost moves into the offset, which leaves no negative one.
    fn finish(mut self, bound: &Decimal) -> Result<Cfn, ReadError> {
        let least_of = |table: &Table| table.costs.iter().chain([&table.default]).flatten().min().cloned();
        let least: Vec<Int> = self.tables.iter().map(|table| least_of(table).unwrap_or_default()).collect();
        let tables: Vec<usize> =
            self.functions.iter().map(|function| self.table_of(function)).collect::<Result<_, _>>()?;
        self.network.offset = tables.iter().map(|&table| &least[table]).sum();
        let top = (&self.to_minimise(bound.scaled(self.places)) - &self.network.offset).max(Int::ZERO);
        for (table, least) in std::mem::take(&mut self.tables).into_iter().zip(&least) {
            let shifted = |cost: Cost| cost.map_or_else(|| top.clone(), |cost| &cost - least);
            let is_full = table.costs.len() == self.network.tuple_count(&self.functions[table.owner].scope);
            let default = if is_full { Int::ZERO } else { shifted(table.default) };
            let mut tuples =
                Tuples { values: table.values, costs: table.costs.into_iter().map(shifted).collect() };
            self.network.add_table(default, self.functions[table.owner].scope.len(), &mut tuples);
        }
        for (function, table) in self.functions.iter().zip(tables) {
            self.network.add_function(&function.scope, table, function.line);
        }
        self.network.top = top;
        let unit = Rational::new(self.to_minimise(Int::ONE), power_of_ten(self.places));
        Ok(Cfn { network: self.network, unit, names: self.names, notes: self.notes.into_lines() })
    }
}
