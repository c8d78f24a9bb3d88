//! Follows a proof in format 2.0 for the guard, with VeriPB's own lexers. VeriPB takes each line for itself,
//! so this also enforces the grammar that its parser of format 3.0 has.

use logos::Logos;
use veripb::misc_tokens::{IdentifierOption, IntegerToken, VariableToken};
use veripb::proofgoal::ProofgoalID;
use veripb::rules::RuleToken as Rule;

use super::guard::{Claim, Guard, OrderVariables, Scan};
use super::holes::Hole;
use super::tokens::{starts_name, Tokens};

const HEADER: &[u8] = b"pseudo-Boolean proof version";

pub fn has_header(text: &[u8]) -> bool {
    let first_line = text.split(|&byte| byte == b'\n').next();
    first_line
        .and_then(|line| line.strip_prefix(HEADER))
        .is_some_and(|version| version.trim_ascii() == b"2.0")
}

struct Scanner<'a, 'g> {
    text: &'a [u8],
    /// Where the next line starts.
    offset: usize,
    guard: &'g mut Guard<'a>,
}

/// A rule, and the rest of its line.
type Step<'a> = (Rule, &'a str);

pub fn scan<'a>(text: &'a [u8], guard: &mut Guard<'a>) -> Scan {
    let mut scanner = Scanner { text, offset: 0, guard };
    scanner.expect(Rule::Header)?;
    scanner.steps_before(Rule::OutputRule)?;
    let conclusion = scanner.expect(Rule::ConclusionRule)?;
    scanner.guard.conclude(Tokens::of(conclusion.as_bytes()), true)?;
    scanner.expect(Rule::EndProof)?;
    let has_more = scanner.next_step().is_ok();
    scanner.guard.refuse_if(has_more, Hole::MisplacedStep)
}

fn integer(text: &str) -> Option<isize> {
    IntegerToken::parse(&mut IntegerToken::lexer(text)).ok()
}

impl<'a> Scanner<'a, '_> {
    /// VeriPB stops silently at a line that is not UTF-8.
    fn line(&mut self) -> Scan<&'a str> {
        self.guard.offset = self.offset;
        let rest = &self.text[self.offset..];
        let length = memchr::memchr(b'\n', rest).map_or(rest.len(), |end| end + 1);
        self.offset += length;
        std::str::from_utf8(&rest[..length]).ok().filter(|_| length > 0).ok_or(self.guard.lost())
    }

    fn next_step(&mut self) -> Scan<Step<'a>> {
        loop {
            let mut lexer = Rule::lexer(self.line()?);
            match lexer.next() {
                None | Some(Ok(Rule::Comment)) => {}
                Some(Ok(rule)) => return Ok((rule, lexer.remainder())),
                Some(Err(())) => return Err(self.guard.lost()),
            }
        }
    }

    fn expect_any(&mut self, rules: &[Rule]) -> Scan<Step<'a>> {
        loop {
            let step = self.next_step()?;
            if rules.contains(&step.0) {
                return Ok(step);
            }
            self.guard.refuse_if(true, Hole::MisplacedStep)?;
        }
    }

    fn expect(&mut self, rule: Rule) -> Scan<&'a str> {
        Ok(self.expect_any(&[rule])?.1)
    }

    /// Reads up to the rule that ends these steps, and that too.
    fn steps_before(&mut self, last: Rule) -> Scan {
        loop {
            match self.next_step()? {
                (rule, _) if rule == last && self.guard.depth() == 0 => return Ok(()),
                (Rule::DefineOrder, _) if last == Rule::OutputRule && self.guard.depth() == 0 => {
                    self.order()?
                }
                step => self.step(step)?,
            }
        }
    }

    /// In a subproof, VeriPB itself refuses the rules that have no place there.
    fn step(&mut self, (rule, rest): Step) -> Scan {
        let field = |index| rest.split(';').nth(index).unwrap_or_default();
        // Anything but `begin` in its field is an error to VeriPB.
        let begins_in = |index| field(index).trim_ascii_start().starts_with("begin");
        match rule {
            Rule::PolRule | Rule::RUPRule | Rule::AssumptionRule | Rule::CoreRule | Rule::CheckFormula => {}
            Rule::EqualsRule | Rule::EqualsAddRule | Rule::ImpliesRule | Rule::ImpliesAddRule => {}
            Rule::IsDeletedCheck | Rule::EqualsObjective | Rule::FailProof | Rule::DelFromDerivedRule => {}
            Rule::RedRule if field(1).bytes().any(starts_name) => {
                self.guard.claim(Claim::Redundant, begins_in(2))
            }
            Rule::RedRule => self.guard.claim(Claim::Implied, begins_in(2)),
            Rule::DomRule => self.guard.claim(Claim::Dominating, begins_in(2)),
            Rule::ObjuRule => self.guard.claim(Claim::Objective, begins_in(1)),
            Rule::DelRule if IdentifierOption::lexer(rest).next() == Some(Ok(IdentifierOption::Range)) => {
                self.guard.claim(Claim::Deletion, begins_in(1));
            }
            Rule::DelRule | Rule::SingleCharDelRule | Rule::DelFromCoreRule => {
                self.guard.claim(Claim::Deletion, begins_in(2));
            }
            Rule::WipeLevel => self.guard.claim(Claim::Deletion, false),
            Rule::Proofgoal => {
                self.guard
                    .open_goal(ProofgoalID::lexer(rest).next() == Some(Ok(ProofgoalID::Internal(1))))?;
            }
            Rule::EndSubproof if self.guard.depth() > 0 => self.guard.close(integer(rest)),
            Rule::SolRule | Rule::SoliRule | Rule::SolxRule => self.guard.log_solution(),
            Rule::SetLevel => self.guard.set_level(integer(rest).ok_or(self.guard.lost())?)?,
            Rule::LoadOrder => self.guard.has_order = !rest.trim_ascii().is_empty(),
            Rule::StrengtheningToCore => {
                self.guard.is_strengthening_to_core = rest.trim_ascii_start().starts_with("on");
            }
            _ => self.guard.refuse_if(true, Hole::MisplacedStep)?,
        }
        Ok(())
    }

    fn variables(&mut self, rule: Rule) -> Scan<Vec<&'a [u8]>> {
        let list = self.expect(rule)?;
        Ok(VariableToken::lexer(list).spanned().map(|(_, span)| &list.as_bytes()[span]).collect())
    }

    fn order(&mut self) -> Scan {
        self.expect(Rule::OrderVariables)?;
        let mut variables = OrderVariables {
            left: self.variables(Rule::OrderLeftVariables)?,
            right: self.variables(Rule::OrderRightVariables)?,
            ..OrderVariables::default()
        };
        // In this format they would be ordinary variables.
        let has_auxiliaries = !self.variables(Rule::OrderAuxVariables)?.is_empty();
        self.guard.refuse_if(has_auxiliaries, Hole::AuxiliaryOutside)?;
        self.expect(Rule::EndSubproof)?;
        self.expect(Rule::OrderDef)?;
        while !self.line()?.trim_ascii_start().starts_with("end") {}
        loop {
            match self.expect_any(&[Rule::OrderTransitivity, Rule::OrderReflexivity, Rule::EndSubproof])?.0 {
                Rule::EndSubproof => return Ok(()),
                Rule::OrderTransitivity => {
                    self.expect(Rule::OrderVariables)?;
                    variables.fresh_right = self.variables(Rule::OrderFreshRightVars)?;
                    self.guard.check_fresh(&variables)?;
                    self.expect(Rule::EndSubproof)?;
                }
                _ => {}
            }
            self.expect(Rule::OrderBeginProof)?;
            self.steps_before(Rule::EndSubproof)?;
            self.expect(Rule::EndSubproof)?;
        }
    }
}
