//! The only module that spells VeriPB's proof syntax (format 3.0).

mod authored;

use std::io::Write;
use std::sync::Arc;

use certihs_checker::base::formula::Formula;
use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::derivation::{Code, Operation};
use super::fact::Fact;
use super::reductions::{Comparison, Image, Witness};
use super::rehearsal::Rehearsal;
use super::word_limits::{fills_a_word, WideSums};
use crate::base::stop::Stop;
pub use authored::Mark;

const FLUSH_BYTES: usize = 1 << 16;
/// Marks the ID of a core. Cores and derived steps are counted apart.
const CORE: u64 = 1 << 62;
/// Marks what stands for the ID of a lemma checker's line. The rest is the row that it names, or 0.
const LEMMA: u64 = 1 << 61;

/// What a finished proof claims.
pub enum Conclusion {
    Nothing,
    Satisfiable(Vec<u8>),
    Unsatisfiable(Fact),
    /// A missing value is infinite.
    Bounds {
        lower: Option<Int>,
        witness: Fact,
        best: Option<(Int, Vec<u8>)>,
    },
}

#[derive(Default)]
struct GrowingFormula {
    /// By variable, from 1.
    names: Vec<Box<str>>,
    cores: u64,
}

pub struct Writer {
    output: Box<dyn Write + Send>,
    buffer: Vec<u8>,
    formula: Arc<Formula>,
    fresh_prefix: String,
    last_id: u64,
    /// For a mixed model, whose formula grows with the proof.
    growing: Option<GrowingFormula>,
    /// Once it is written: the ID of the unit that makes the padding variable false.
    padding_unit: Option<u64>,
    /// Found at the first step with a witness.
    wide_sums: Option<WideSums>,
    rehearsal: Option<Rehearsal>,
    /// How many marks are open. Until all are released, what is written can be taken back.
    marks: usize,
    pub bytes: u64,
    /// The first write error. It sets `stop`, and later output is dropped.
    pub error: Option<std::io::Error>,
    stop: Stop,
}

impl Writer {
    /// With no `formula`, that is made of the cores which the proof's comments derive.
    pub fn new(output: Box<dyn Write + Send>, formula: Option<Arc<Formula>>, stop: Stop) -> Writer {
        let growing = formula.is_none().then(GrowingFormula::default);
        let formula = formula.unwrap_or_default();
        let (last_id, fresh_prefix) = (formula.inequalities.len() as u64, formula.names.unused_prefix());
        let buffer = Vec::with_capacity(2 * FLUSH_BYTES);
        let mut writer = Writer {
            output,
            buffer,
            formula,
            fresh_prefix,
            last_id,
            growing,
            padding_unit: None,
            wide_sums: None,
            rehearsal: None,
            marks: 0,
            bytes: 0,
            error: None,
            stop,
        };
        writer.text("pseudo-Boolean proof version 3.0\n");
        if writer.growing.is_none() {
            writer.text("f").count(last_id).text(";\n");
        }
        writer
    }

    pub fn name_next_variable(&mut self, name: &str) {
        if let Some(growing) = &mut self.growing {
            growing.names.push(name.into());
        }
    }

    /// While the number of inputs is unknown, derived steps are counted back from the next one.
    #[inline]
    fn id(&mut self, id: u64) -> &mut Writer {
        if self.growing.is_none() || id & CORE != 0 {
            return self.count(id & !CORE);
        }
        let distance = self.last_id + 1 - id;
        self.text(" -").text(itoa::Buffer::new().format(distance))
    }

    #[inline]
    fn text(&mut self, text: &str) -> &mut Writer {
        self.buffer.extend_from_slice(text.as_bytes());
        self
    }

    #[inline]
    fn count(&mut self, count: u64) -> &mut Writer {
        self.text(" ").text(itoa::Buffer::new().format(count))
    }

    #[inline]
    fn number(&mut self, number: &Int) -> &mut Writer {
        self.buffer.push(b' ');
        number.write(&mut self.buffer);
        self
    }

    #[inline]
    fn literal(&mut self, literal: Literal) -> &mut Writer {
        self.text(if literal.is_positive() { " " } else { " ~" });
        if let Some(growing) = &self.growing {
            self.buffer.extend_from_slice(growing.names[literal.variable() - 1].as_bytes());
            return self;
        }
        match literal.variable().checked_sub(self.formula.names.count() + 1) {
            None => self.buffer.extend_from_slice(self.formula.names.get(literal.variable()).as_bytes()),
            Some(index) => {
                self.buffer.extend_from_slice(self.fresh_prefix.as_bytes());
                self.text(itoa::Buffer::new().format(index + 1));
            }
        }
        self
    }

    fn inequality(&mut self, inequality: &Inequality) -> &mut Writer {
        for (coefficient, literal) in &inequality.terms {
            self.number(coefficient).literal(*literal);
        }
        self.text(" >=").number(&inequality.degree)
    }

    /// A variable that is always false. As one more term, it moves a claim on to VeriPB's next word size.
    fn padding(&mut self, sign: &str) -> &mut Writer {
        self.text(sign);
        self.buffer.extend_from_slice(self.fresh_prefix.as_bytes());
        self.text("z")
    }

    /// Precondition, unless it has been called before: no subproof is open.
    fn require_padding(&mut self) -> u64 {
        let unit = self.padding_unit.unwrap_or_else(|| {
            self.text("red 1").padding(" ~").text(" >= 1 :").padding(" ").text(" -> 0").end_rule()
        });
        *self.padding_unit.insert(unit)
    }

    /// Writes a rule whose claim VeriPB negates. `finish` writes what follows the claim, given whether that
    /// is padded. Returns the ID of the claim itself.
    fn claim(
        &mut self,
        rule: &str,
        claim: &Inequality,
        finish: impl FnOnce(&mut Writer, bool) -> u64,
    ) -> u64 {
        if !fills_a_word(claim) {
            return finish(self.text(rule).inequality(claim), false);
        }
        let unit = self.require_padding();
        let padded = finish(self.text(rule).text(" 1").padding(" ").inequality(claim), true);
        self.text("pol").id(padded).id(unit).text(" +").end_rule()
    }

    fn solution(&mut self, literals: &[Literal]) -> &mut Writer {
        // VeriPB takes an empty list for no solution, so a formula without variables gets a spare one.
        let spare = [Literal::new(1, false)];
        for &literal in if literals.is_empty() { &spare } else { literals } {
            self.literal(literal);
        }
        self
    }

    fn assignment(&mut self, assignment: &[u8]) -> &mut Writer {
        let values = assignment.iter().enumerate().skip(1);
        self.solution(
            &values.map(|(variable, &value)| Literal::new(variable, value != 0)).collect::<Vec<_>>(),
        )
    }

    fn end_line(&mut self) {
        self.text("\n");
        if self.buffer.len() >= FLUSH_BYTES && self.marks == 0 {
            self.flush();
        }
    }

    /// Ends a rule that adds a constraint, and returns that constraint's ID.
    fn end_rule(&mut self) -> u64 {
        self.text(";").end_line();
        self.last_id += 1;
        self.last_id
    }

    pub fn flush(&mut self) {
        if let Err(reason) = self.catch_up() {
            self.error.get_or_insert(std::io::Error::other(reason));
        }
        if self.error.is_none() {
            self.bytes += self.buffer.len() as u64;
            if let Err(error) = self.output.write_all(&self.buffer) {
                self.error = Some(error);
                self.stop.set();
            }
        }
        self.buffer.clear();
    }

    pub fn comment(&mut self, comment: &str) {
        let printable: String =
            comment.chars().map(|char| if char.is_control() { ' ' } else { char }).collect();
        self.text("% ").text(&printable).text("\n");
    }

    /// Precondition, here and below: the premises have been written.
    pub fn polish(&mut self, code: &Code, premises: &[Fact]) -> u64 {
        let (mut premises, negated_claim) = (premises.iter(), self.last_id);
        self.text("pol");
        for operation in code.operations() {
            match operation {
                Operation::Premise => self.id(premises.next().map_or(0, Fact::id)),
                Operation::NegatedClaim => self.id(negated_claim),
                Operation::Axiom(literal) => self.literal(literal),
                Operation::Add => self.text(" +"),
                Operation::AddAxiom(literal, factor) if factor.is_one() => self.literal(literal).text(" +"),
                Operation::AddAxiom(literal, factor) => self.literal(literal).number(&factor).text(" * +"),
                Operation::Multiply(factor) => self.number(&factor).text(" *"),
                Operation::Divide(divisor) => self.number(&divisor).text(" d"),
                Operation::Saturate => self.text(" s"),
                Operation::Weaken(variable) => self.literal(Literal::new(variable, true)).text(" w"),
            };
        }
        self.end_rule()
    }

    fn hints(&mut self, premises: &[Fact]) -> u64 {
        self.text(" : ~");
        for premise in premises {
            self.id(premise.id());
        }
        self.end_rule()
    }

    pub fn cardinality(&mut self, literals: &[Literal], degree: usize, premises: &[Fact]) -> u64 {
        self.text("rup");
        for &literal in literals {
            self.text(" 1").literal(literal);
        }
        self.text(" >=").count(degree as u64).hints(premises)
    }

    pub fn propagation(&mut self, claim: &Inequality, premises: &[Fact]) -> u64 {
        self.claim("rup", claim, |writer, _| writer.hints(premises))
    }

    pub fn contradiction(&mut self, claim: &Inequality, code: &Code, premises: &[Fact]) -> u64 {
        self.claim("pbc", claim, |writer, is_padded| {
            writer.text(" : subproof\n").last_id += 1;
            if is_padded {
                writer.text("pol -1").padding(" ").text(" w").end_rule();
            }
            let contradiction = writer.polish(code, premises);
            writer.text("qed :").id(contradiction).end_rule()
        })
    }

    pub fn exclusion(&mut self, literal: Literal, excluded: &[Literal], premises: &[Fact]) -> u64 {
        self.text("rup").count(excluded.len() as u64).literal(!literal);
        for &other in excluded {
            self.text(" 1").literal(!other);
        }
        self.text(" >=").count(excluded.len() as u64).hints(premises)
    }

    /// Each member but the first has so many of the premises, in order.
    pub fn at_most_one(&mut self, members: &[Literal], counts: &[u32], mut premises: &[Fact]) -> u64 {
        self.text("pbc");
        for &member in members {
            self.text(" 1").literal(!member);
        }
        self.text(" >=").count(members.len() as u64 - 1).text(" : subproof\n");
        self.last_id += 1;
        let mut two_are_true = self.last_id;
        for (&member, &count) in members[1..].iter().zip(counts).rev() {
            let own;
            (premises, own) = premises.split_at(premises.len() - count as usize);
            self.text("rup 1").literal(!member).text(" >= 1 : ~");
            for premise in own {
                self.id(premise.id());
            }
            let is_false = self.id(two_are_true).end_rule();
            two_are_true = self.text("pol").id(two_are_true).id(is_false).text(" +").end_rule();
        }
        self.text("qed :").id(two_are_true).end_rule()
    }

    fn make_true(&mut self, literal: Literal) -> &mut Writer {
        self.literal(Literal::new(literal.variable(), true));
        self.text(if literal.is_positive() { " -> 1" } else { " -> 0" })
    }

    fn witness(&mut self, witness: &Witness) -> &mut Writer {
        self.text(" :");
        match witness {
            Witness::Literals(literals) => literals.iter().for_each(|&literal| _ = self.make_true(literal)),
            Witness::Symmetry(symmetry) => {
                symmetry.moves().iter().for_each(|&(source, image)| _ = self.literal(source).literal(image));
            }
            Witness::Mapping(images) => {
                for &(variable, image) in images {
                    match image {
                        Image::Value(value) => self.make_true(Literal::new(variable, value)),
                        Image::Literal(image) => {
                            self.literal(Literal::new(variable, true)).text(" ->").literal(image)
                        }
                    };
                }
            }
        }
        self
    }

    /// Half of a definition, which making the fresh `literal` true satisfies.
    pub fn defining(&mut self, half: &Inequality, literal: Literal) -> u64 {
        self.claim("red", half, |writer, _| writer.text(" :").make_true(literal).end_rule())
    }

    /// VeriPB looks a goal up before it negates it, so a subproof derives those that it could not negate.
    /// A symmetry's goals are rows already.
    pub fn redundant(&mut self, claim: &Inequality, witness: &Witness) -> u64 {
        let wide_sums = self.wide_sums.get_or_insert_with(|| WideSums::of(&self.formula));
        let goals = match witness {
            Witness::Literals(literals) => wide_sums.goals(&self.formula, literals),
            Witness::Symmetry(_) | Witness::Mapping(_) => Vec::new(),
        };
        if goals.is_empty() {
            return self.claim("red", claim, |writer, _| writer.witness(witness).end_rule());
        }
        self.require_padding();
        self.claim("red", claim, |writer, _| {
            writer.witness(witness).text(" : subproof\n").last_id += 1;
            for goal in &goals {
                writer.claim("rup", goal, |writer, _| writer.end_rule());
            }
            writer.text("qed").end_rule()
        })
    }

    /// An assignment comes first if its literals, read as a binary number, are greater.
    pub fn load_order(&mut self, literals: &[Literal]) {
        let prefix = self.fresh_prefix.clone();
        let name = |side: char, place: usize| format!(" {prefix}{side}{place}");
        let list = |side: char| (0..literals.len()).map(|place| name(side, place)).collect::<String>();
        let [left, right, third] = ['u', 'v', 'w'].map(list);
        self.text(&format!("def_order lex\nvars left{left}; right{right}; end;\ndef"));
        for place in 0..literals.len() {
            let weight = Int::power_of_two(literals.len() - 1 - place);
            self.number(&weight).text(&name('u', place)).number(&-&weight).text(&name('v', place));
        }
        self.text(&format!(" >= 0; end;\ntransitivity vars fresh_right{third}; end;\n"));
        self.text("proof proofgoal #1 pol 1 2 + 3 +; qed : -1; qed; end;\nend;\nload_order lex");
        literals.iter().for_each(|&literal| _ = self.literal(literal));
        self.text(";\n");
    }

    pub fn unload_order(&mut self) {
        self.text("load_order;\n");
    }

    /// The two goals are that the image is no later in the order, and that it is not as early. The negated claim,
    /// in the order's weights, contradicts the negation of either.
    pub fn dominating(&mut self, Comparison { claim, scale, symmetry }: &Comparison) -> u64 {
        self.text("dom").inequality(claim).witness(symmetry).text(" : subproof\n");
        self.last_id += 1;
        let negated_claim = self.last_id;
        for goal in ["proofgoal #1\n", "proofgoal #2\n"] {
            self.last_id += 1;
            let negated_goal = self.last_id;
            self.text(goal).text("pol").id(negated_claim).number(scale).text(" *");
            let contradiction = self.id(negated_goal).text(" +").end_rule();
            self.text("qed :").id(contradiction).text(";\n");
        }
        self.text("qed").end_rule()
    }

    pub fn improving_solution(&mut self, literals: &[Literal]) -> u64 {
        self.text("soli").solution(literals);
        if self.padding_unit.is_some() {
            self.padding(" ~");
        }
        self.end_rule()
    }

    /// A copy of constraint `id` with its degree lowered by `amount`, through `x + ~x = 1`.
    pub fn loosen(&mut self, id: u64, amount: &Int) -> u64 {
        self.text("pol").count(id);
        if !amount.is_zero() {
            for value in [true, false] {
                self.literal(Literal::new(1, value)).number(amount).text(" * +");
            }
        }
        self.end_rule()
    }

    /// Cores stay: VeriPB would try to check the deletion of an input.
    pub fn delete(&mut self, ids: &[u64]) {
        let mut derived = ids.iter().filter(|&&id| id & (CORE | LEMMA) == 0).peekable();
        if derived.peek().is_some() {
            self.text("del id");
            derived.for_each(|&id| _ = self.id(id));
            self.text(";\n");
        }
        let mut rows = ids.iter().filter(|&&id| id & LEMMA != 0 && id != LEMMA).peekable();
        if rows.peek().is_some() {
            self.text("% delete");
            rows.for_each(|&id| _ = self.count(id & !LEMMA));
            self.text("\n");
        }
    }

    /// A line for the lemma checker, which VeriPB takes for a comment.
    pub fn lemma(&mut self, line: &str, row: Option<usize>) -> u64 {
        self.text("% ").text(line).end_line();
        row.unwrap_or(0) as u64 | LEMMA
    }

    pub fn core(&mut self, statement: &str, sum: &str) -> u64 {
        self.text("% ").text(statement).text(sum).end_line();
        let growing = self.growing.as_mut().expect("only a mixed model has cores as inputs");
        growing.cores += 1;
        growing.cores | CORE
    }

    /// `witness` is the ID of the conclusion's fact.
    pub fn conclude(&mut self, conclusion: &Conclusion, witness: u64) {
        self.rehearsal = None;
        self.text("output NONE;\nconclusion");
        match conclusion {
            Conclusion::Nothing => self.text(" NONE"),
            Conclusion::Satisfiable(assignment) => self.text(" SAT :").assignment(assignment),
            Conclusion::Unsatisfiable(_) => self.text(" UNSAT :").id(witness),
            Conclusion::Bounds { lower, best, .. } => {
                self.text(" BOUNDS");
                match lower {
                    Some(lower) => self.number(lower),
                    None => self.text(" INF"),
                };
                self.text(" :").count(witness);
                match best {
                    Some((upper, assignment)) => self.number(upper).text(" :").assignment(assignment),
                    None => self.text(" INF"),
                }
            }
        };
        self.text(";\nend pseudo-Boolean proof;\n").flush();
    }

    /// Closes the output, so that a reader of a pipe sees its end.
    pub fn close(&mut self) {
        self.rehearsal = None;
        self.flush();
        self.output = Box::new(std::io::sink());
    }
}
