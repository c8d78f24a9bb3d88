//! Follows a proof in format 3.0 for the guard. VeriPB's parser enforces the grammar, so this need be right
//! only about texts that the parser accepts.

use memchr::{memchr, memchr2};

use super::guard::{Claim, Guard, OrderVariables, Scan};
use super::holes::Hole;
use super::tokens::Tokens;

struct Scanner<'a, 'g> {
    tokens: Tokens<'a>,
    guard: &'g mut Guard<'a>,
    /// Whether the text has a `$` at all, and the scan is outside an order's definition.
    watches_auxiliaries: bool,
}

pub fn scan<'a>(text: &'a [u8], guard: &mut Guard<'a>) -> Scan {
    let watches_auxiliaries = memchr(b'$', text).is_some();
    let mut scanner = Scanner { tokens: Tokens::of(text), guard, watches_auxiliaries };
    for word in ["pseudo-Boolean", "proof", "version", "3", ".", "0"] {
        scanner.expect(word)?;
    }
    scanner.steps_before("output")?;
    scanner.skip_statement()?;
    scanner.expect("conclusion")?;
    scanner.guard.conclude(scanner.tokens, false)
}

fn integer(word: &[u8]) -> Option<isize> {
    std::str::from_utf8(word).ok()?.parse().ok()
}

/// Whether `pol` rounds with `n` or `m` by a number that does not fit 64 bits with a sign.
fn has_large_divisor(operations: Tokens) -> bool {
    let fits = |word: &[u8]| std::str::from_utf8(word).is_ok_and(|word| word.parse::<i64>().is_ok());
    memchr2(b'n', b'm', operations.rest()).is_some() && {
        let mut previous: &[u8] = b"";
        operations.into_iter().any(|word| {
            let divisor = std::mem::replace(&mut previous, word);
            matches!(word, b"n" | b"m") && !fits(divisor)
        })
    }
}

impl<'a> Scanner<'a, '_> {
    /// The next token, which is where a refusal then points.
    fn word(&mut self) -> Scan<&'a [u8]> {
        self.guard.offset = self.tokens.place();
        self.tokens.next().ok_or(self.guard.lost())
    }

    fn expect(&mut self, keyword: &str) -> Scan {
        (self.word()? == keyword.as_bytes()).then_some(()).ok_or(self.guard.lost())
    }

    fn takes(&mut self, keyword: &str) -> bool {
        self.tokens.clone().next() == Some(keyword.as_bytes()) && self.word().is_ok()
    }

    /// The next field of a statement, and whether another follows.
    fn field(&mut self) -> Scan<(Tokens<'a>, bool)> {
        let (field, mark) = self.tokens.field().ok_or(self.guard.lost())?;
        if self.watches_auxiliaries && self.guard.depth() == 0 {
            self.guard.refuse_if(field.clone().any(|word| word[0] == b'$'), Hole::AuxiliaryOutside)?;
        }
        Ok((field, mark == b':'))
    }

    fn skip_statement(&mut self) -> Scan {
        while self.field()?.1 {}
        Ok(())
    }

    /// Reads up to the `keyword` that ends these steps, and that too.
    fn steps_before(&mut self, keyword: &str) -> Scan {
        loop {
            match self.word()? {
                [b'@', ..] => {}
                word if word == keyword.as_bytes() && self.guard.depth() == 0 => return Ok(()),
                b"def_order" if keyword == "output" && self.guard.depth() == 0 => self.order()?,
                rule => self.step(rule)?,
            }
        }
    }

    fn step(&mut self, rule: &[u8]) -> Scan {
        match rule {
            b"pol" => {
                let operations = self.field()?.0;
                self.guard.refuse_if(has_large_divisor(operations), Hole::LargeDivisor)?;
            }
            b"rup" | b"ia" | b"i" | b"e" | b"a" | b"f" | b"eobj" | b"obji" | b"core" | b"deld"
            | b"is_deleted" => {
                self.skip_statement()?;
            }
            b"pbc" => self.claim(Claim::Implied, 1)?,
            b"obju" => self.claim(Claim::Objective, 1)?,
            b"red" => self.claim(Claim::Redundant, 2)?,
            b"dom" => self.claim(Claim::Dominating, 2)?,
            b"del" | b"delc" | b"wiplvl" => self.claim(Claim::Deletion, 2)?,
            b"proofgoal" => {
                let is_first = self.tokens.next() == Some(b"#1");
                self.guard.open_goal(is_first)?;
            }
            b"scope" => {
                self.tokens.next();
                self.guard.open_scope();
            }
            b"qed" | b"end" if self.guard.depth() > 0 => self.close()?,
            b"sol" | b"soli" | b"solx" => {
                self.guard.log_solution();
                self.skip_statement()?;
            }
            b"setlvl" => {
                let level = self.field()?.0.next().and_then(integer).ok_or(self.guard.lost())?;
                self.guard.set_level(level)?;
            }
            b"load_order" => self.guard.has_order = self.field()?.0.next().is_some(),
            b"strengthening_to_core" => {
                self.guard.is_strengthening_to_core = self.field()?.0.next() == Some(b"on");
            }
            _ => return Err(self.guard.lost()),
        }
        Ok(())
    }

    /// A subproof comes after so many `fields`.
    fn claim(&mut self, claim: Claim, fields: usize) -> Scan {
        for _ in 0..fields {
            if !self.field()?.1 {
                self.guard.claim(claim, false);
                return Ok(());
            }
        }
        self.guard.claim(claim, true);
        self.expect("subproof")
    }

    fn close(&mut self) -> Scan {
        // A label could name any constraint, as the ID 1 does.
        let hint = match self.field()?.1 {
            true => Some(self.field()?.0.next().and_then(integer).unwrap_or(1)),
            false => None,
        };
        self.guard.close(hint);
        Ok(())
    }

    /// The list after `keyword`, or none if that does not come next.
    fn variables(&mut self, keyword: &str) -> Scan<Vec<&'a [u8]>> {
        Ok(if self.takes(keyword) { self.field()?.0.collect() } else { Vec::new() })
    }

    fn end(&mut self) -> Scan {
        self.expect("end")?;
        self.skip_statement()
    }

    fn order(&mut self) -> Scan {
        let watches_auxiliaries = std::mem::take(&mut self.watches_auxiliaries);
        self.word()?;
        self.expect("vars")?;
        let mut variables = OrderVariables {
            left: self.variables("left")?,
            right: self.variables("right")?,
            auxiliary: self.variables("aux")?,
            ..OrderVariables::default()
        };
        self.end()?;
        if self.takes("spec") {
            self.steps_before("end")?;
            self.skip_statement()?;
        }
        self.expect("def")?;
        while !self.takes("end") {
            self.skip_statement()?;
        }
        self.skip_statement()?;
        if self.takes("transitivity") {
            self.expect("vars")?;
            variables.fresh_right = self.variables("fresh_right")?;
            variables.fresh_auxiliary = [self.variables("fresh_aux_1")?, self.variables("fresh_aux_2")?];
            self.guard.check_fresh(&variables)?;
            self.end()?;
            self.order_proof()?;
        }
        if self.takes("reflexivity") {
            self.order_proof()?;
        }
        self.watches_auxiliaries = watches_auxiliaries;
        self.end()
    }

    fn order_proof(&mut self) -> Scan {
        self.expect("proof")?;
        self.steps_before("qed")?;
        self.skip_statement()?;
        self.end()
    }
}
