//! Random steps, which are well-formed and often nearly right.

use super::orders::order;
use super::rows::{spaced, Chance, Literal, Row, INPUT_VARIABLES, NAMES, ORDINARY_VARIABLES};
use super::state::{Known, State};
use super::syntax::{Body, Version};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Polish,
    Propagation,
    Implication,
    Contradiction,
    Redundance,
    Dominance,
    Deletion,
    Core,
    Objective,
    Solution,
    Order,
    Setting,
}

use Kind::*;

pub const KINDS: [Kind; 12] = [
    Polish,
    Propagation,
    Implication,
    Contradiction,
    Redundance,
    Dominance,
    Deletion,
    Core,
    Objective,
    Solution,
    Order,
    Setting,
];
/// Sequences of kinds whose rules interact. A case follows one, or a random one.
pub const PLOTS: [&[Kind]; 6] = [
    &[Propagation, Polish, Polish, Polish],
    &[Order, Dominance, Dominance, Dominance, Dominance, Dominance, Dominance],
    &[Order, Redundance, Redundance, Redundance, Redundance, Redundance],
    &[Polish, Propagation, Deletion, Dominance, Dominance],
    &[Propagation, Propagation, Deletion, Deletion, Solution],
    &[Redundance, Propagation, Contradiction, Deletion, Propagation],
];
const DEEPEST: usize = 3;

/// The loaded order.
#[derive(Clone, Default)]
pub struct Loaded {
    literals: Vec<Literal>,
    size: usize,
    has_specification: bool,
}

pub struct Steps<'a> {
    pub chance: &'a mut Chance,
    pub state: &'a State,
    pub version: Version,
    pub loaded: Loaded,
    pub is_plain: bool,
}

impl<'a> Steps<'a> {
    pub fn of(&mut self, kind: Kind) -> String {
        if let Some(step) = self.is_plain.then(|| self.plainly(kind)).flatten() {
            return step;
        }
        match kind {
            Polish => self.polish(),
            Propagation => self.propagation(),
            Implication => self.implication(),
            Contradiction => self.contradiction(0),
            Redundance => self.strengthening("red"),
            Dominance => self.strengthening("dom"),
            Deletion => self.deletion(),
            Core => self.core(),
            Objective => self.objective(),
            Solution => self.solution(),
            Order => self.order(),
            Setting => self.setting(),
        }
    }

    fn known(&mut self) -> Option<&'a Known> {
        let has_derived = self.state.known.iter().any(|known| !known.is_core);
        let prefers_derived = has_derived && self.chance.one_in(3);
        let choices: Vec<&Known> =
            self.state.known.iter().filter(|known| !prefers_derived || !known.is_core).collect();
        self.chance.rng.choice(choices)
    }

    fn core_row(&mut self) -> Option<&'a Known> {
        self.chance.rng.choice(self.state.known.iter().filter(|known| known.is_core).collect::<Vec<_>>())
    }

    fn id(&mut self) -> String {
        match self.known().filter(|_| !self.chance.one_in(4)) {
            Some(known) => known.id.to_string(),
            None => self.chance.pick(&["-1", "-1", "-2"]).into(),
        }
    }

    fn ids(&mut self, most: usize) -> String {
        spaced((0..self.chance.rng.usize(1..=most)).map(|_| self.id()))
    }

    fn range(&mut self) -> String {
        let start = self.chance.rng.usize(1..=self.state.next_id);
        format!("range {start} {}", self.state.next_id.min(start + self.chance.rng.usize(1..4)))
    }

    /// A clause over all the literals of the first derived row, or all but its last.
    fn clause_of_derived(&mut self) -> Row {
        let Some(first) = self.state.known.iter().find(|known| !known.is_core) else { return self.row() };
        let kept = first.row.terms.len().saturating_sub(self.chance.rng.usize(..2));
        Row::clause(first.row.literals().take(kept))
    }

    /// The commonest form of a kind, about long rows, as a solver writes it. It has no hints, and so makes
    /// VeriPB propagate with watches.
    fn plainly(&mut self, kind: Kind) -> Option<String> {
        Some(match kind {
            Redundance => {
                let row = self.chance.knapsack();
                self.extension(row)
            }
            Propagation if self.chance.rng.bool() => self.version.rup(self.near_row()),
            Propagation => self.version.rup(self.clause_of_derived()),
            Contradiction => {
                self.version.by_contradiction(self.clause_of_derived(), Body(self.version.rup(">= 1"), None))
            }
            Deletion => self.version.plain(format!("del id {}", self.core_row()?.id)),
            _ => return None,
        })
    }

    /// A live row with a small change, or a clause over some of its literals.
    fn near_row(&mut self) -> Row {
        let mut row = self.known().map(|known| Row::clone(&known.row)).unwrap_or_default();
        let literal = self.chance.literal();
        match self.chance.rng.u8(..6) {
            0 => row.number += self.chance.pick(&[-1, 1]),
            1 => row.terms.push((self.chance.positive(), literal)),
            2 => row.terms.retain(|term| term.1.variable != literal.variable),
            3 => {}
            _ => row = Row::clause(row.literals().filter(|_| !self.chance.one_in(3))),
        }
        row
    }

    fn row(&mut self) -> Row {
        match self.chance.rng.u8(..10) {
            0 => Row::clause([]),
            1 => Row::clause([self.chance.literal()]),
            2..7 => self.near_row(),
            _ => self.chance.row(),
        }
    }

    /// As often as not, one that follows from the live rows.
    fn claim(&mut self) -> String {
        let (mut row, solutions) = (self.row(), self.state.solutions());
        for _ in 0..self.chance.pick(&[0, 3]) {
            if solutions & !row.solutions() != 0 {
                row = self.row();
            }
        }
        match self.chance.rng.u8(..self.version.either(1, 12)) {
            9 => format!("{} <= {}", row.sum(), row.number),
            10 => format!("{} ==> {row}", spaced(self.chance.literals(2))),
            11 => format!("{} <== {row}", self.chance.literal()),
            _ => row.to_string(),
        }
    }

    fn operand(&mut self) -> String {
        if self.chance.one_in(4) {
            self.chance.literal().to_string()
        } else {
            self.id()
        }
    }

    fn polish(&mut self) -> String {
        let mut words = vec!["pol".into(), self.operand()];
        let operators = self
            .version
            .either(&["+", "+", "*", "d", "s", "w"][..], &["+", "+", "*", "d", "s", "w", "c", "n", "m", "-"]);
        for _ in 0..self.chance.rng.usize(..4) {
            let operator = self.chance.pick(operators);
            words.push(match operator {
                "+" if self.chance.one_in(3) => format!("{} {} * +", self.operand(), self.chance.positive()),
                "+" => format!("{} +", self.operand()),
                "s" => "s".into(),
                "w" => format!("{} w", NAMES[self.chance.literal().variable]),
                "*" if self.version == Version::Two && self.chance.one_in(8) => "0 *".into(),
                _ => format!("{} {operator}", self.chance.large_one_in(2)),
            });
        }
        self.version.plain(words.join(" "))
    }

    fn propagation(&mut self) -> String {
        let hints = self.chance.one_in(4).then(|| format!("~ {}", self.ids(4)));
        self.version.with_field(format!("rup {}", self.claim()), hints)
    }

    fn implication(&mut self) -> String {
        let rule = self.chance.pick(&[
            "ia",
            "ia",
            "ia",
            "i",
            "e",
            self.version.either("ea", "ia"),
            "a",
            "is_deleted",
        ]);
        let hint = (rule != "a" && rule != "is_deleted" && self.chance.rng.bool()).then(|| self.id());
        self.version.with_field(format!("{rule} {}", self.claim()), hint)
    }

    fn contradiction(&mut self, depth: usize) -> String {
        let claim = self.claim();
        if self.chance.one_in(4) {
            return self.version.with_field(format!("{} {claim}", self.version.either("red", "pbc")), None);
        }
        self.version.by_contradiction(claim, self.subproof(depth + 1))
    }

    /// Steps that hold under any premises, and often a contradiction after them.
    fn body(&mut self, depth: usize, mut steps: String) -> Body {
        match self.chance.rng.u8(..8) {
            0 => steps += &self.polish(),
            1 => steps += &self.propagation(),
            2 if depth < DEEPEST => steps += &self.contradiction(depth),
            3 => steps += &self.version.rup(Row::clause([self.chance.literal()])),
            _ => {}
        }
        let contradiction = self.state.known.iter().rfind(|known| known.solutions == 0);
        match self.chance.rng.u8(..6) {
            0..3 if contradiction.is_some() => Body(steps, contradiction.map(|known| known.id.to_string())),
            0 => Body(steps, Some(self.id())),
            1 | 2 => Body(steps, None),
            _ => Body(steps + self.version.rup(">= 1").as_str(), self.chance.rng.bool().then(|| "-1".into())),
        }
    }

    fn subproof(&mut self, depth: usize) -> Body {
        let mut steps = String::new();
        let goals =
            self.chance.pick(&[0, 0, 0, 1, 1, 1, 2, 3]).max(usize::from(self.loaded.has_specification));
        for place in 1..=goals {
            let goal = match self.chance.rng.u8(..8) {
                0 => self.id(),
                1 => format!("#{}", self.chance.rng.usize(1..=self.loaded.size + 3)),
                _ => format!("#{place}"),
            };
            let proved = self.version.goal(goal, self.body(depth, String::new()));
            let rarity = if self.loaded.has_specification { 1 } else { 6 };
            steps += &match self.version == Version::Three && self.chance.one_in(rarity) {
                true => format!("scope {}\n{proved}end scope;\n", self.chance.pick(&["leq", "leq", "geq"])),
                false => proved,
            };
        }
        if !steps.is_empty() && !self.chance.one_in(3) {
            return Body(steps, None);
        }
        self.body(depth, steps)
    }

    fn witness(&mut self, wanted: &[Literal]) -> String {
        let mut variables = Vec::new();
        let mut pairs = Vec::new();
        for &Literal { variable, value } in wanted {
            if !variables.contains(&variable) {
                variables.push(variable);
                let image = match self.chance.one_in(12) {
                    true => self.chance.literal().to_string(),
                    false => u8::from(value).to_string(),
                };
                pairs.push(format!("{} -> {image}", NAMES[variable]));
            }
        }
        pairs.join(" ")
    }

    fn with_witness(&mut self, head: String, witness: String) -> String {
        if self.chance.one_in(3) != self.loaded.has_specification {
            return self.version.with_subproof(head, Some(witness), self.subproof(1));
        }
        self.version.with_field(head, Some(witness))
    }

    /// The row with a literal of the last variable, which satisfies it.
    fn extension(&mut self, mut row: Row) -> String {
        let variable = (self.chance.variables - 1).max(INPUT_VARIABLES);
        let literal = Literal { variable, value: self.chance.rng.bool() };
        row.terms.push((row.number.clone(), literal));
        let witness = self.witness(&[literal]);
        self.version.with_field(format!("red {row}"), Some(witness))
    }

    /// Either a row with a witness that may satisfy it, or a clause against one solution in favour of another.
    fn strengthening(&mut self, rule: &str) -> String {
        if rule == "red" && self.chance.one_in(3) {
            let is_unit = self.chance.one_in(3) != self.loaded.has_specification;
            let row = if is_unit { Row::clause([]) } else { self.chance.row() };
            return self.extension(row);
        }
        if self.chance.one_in(if rule == "dom" { 6 } else { 2 }) {
            let row = self.row();
            let wanted: Vec<Literal> = row.literals().filter(|_| !self.chance.one_in(3)).collect();
            let witness = self.witness(&wanted);
            return self.with_witness(format!("{rule} {row}"), witness);
        }
        let takes_best = self.loaded.literals.is_empty() && self.chance.rng.bool();
        let [removed, kept] = [self.state.solutions(), self.state.core_solutions()].map(|set| {
            let best = self.state.objective.minimum(set).filter(|_| takes_best);
            best.map_or_else(|| self.chance.member(set), |best| best.1)
        });
        let over = match self.loaded.literals.is_empty() || self.chance.one_in(8) {
            true if takes_best => self.state.objective.literals().collect(),
            true => self.chance.literals(3),
            false => self.loaded.literals.clone(),
        };
        let under = |assignment| over.iter().map(move |literal| Literal::under(assignment, literal.variable));
        let witness = match takes_best {
            true => (0..INPUT_VARIABLES).map(|variable| Literal::under(kept, variable)).collect(),
            false => under(kept).collect::<Vec<_>>(),
        };
        let witness = self.witness(&witness);
        self.with_witness(format!("{rule} {}", Row::clause(under(removed).map(Literal::negated))), witness)
    }

    fn deletion(&mut self) -> String {
        let known = if !self.chance.one_in(3) { self.core_row() } else { self.known() };
        let head = match (self.chance.rng.u8(..8), known) {
            (0, _) => return self.version.plain(format!("del {}", self.range())),
            (1, _) => return self.version.plain(format!("del id {}", self.ids(3))),
            (2, Some(known)) => format!("del spec {}", known.row),
            (3, Some(known)) if !known.is_core => return self.version.plain(format!("deld {}", known.id)),
            (3 | 4, Some(known)) => format!("delc {}", known.id),
            (_, Some(known)) => format!("del id {}", known.id),
            _ => "del id -1".into(),
        };
        if self.chance.rng.bool() {
            return self.version.with_field(head, None);
        }
        if self.chance.rng.bool() {
            return self.version.with_subproof(head, Some(String::new()), self.subproof(1));
        }
        let literals = known.iter().flat_map(|known| known.row.literals());
        let wanted: Vec<Literal> = literals.filter(|_| self.chance.rng.bool()).collect();
        let witness = self.witness(&wanted);
        self.with_witness(head, witness)
    }

    fn core(&mut self) -> String {
        let which = if self.chance.one_in(4) { self.range() } else { format!("id {}", self.ids(2)) };
        self.version.plain(format!("core {which}"))
    }

    fn objective(&mut self) -> String {
        let (mut change, old) = (self.near_row(), &self.state.objective);
        change.number = -change.number;
        let head = match self.chance.rng.u8(..6) {
            0 => return self.version.with_field(format!("eobj {} {}", old.sum(), old.number), None),
            1 | 2 => format!("obju new {} {} {}", old.sum(), change.sum(), &old.number + &change.number),
            _ => format!("obju diff {} {}", change.sum(), change.number),
        };
        if self.chance.one_in(3) {
            return self.version.with_subproof(head, None, self.subproof(1));
        }
        self.version.with_field(head, None)
    }

    fn solution(&mut self) -> String {
        let among = if self.chance.one_in(3) { 0 } else { self.state.solutions() };
        let assignment = self.chance.member(among);
        let rule = self.chance.pick(&["sol", "soli", "soli", "solx", self.version.either("soli", "obji")]);
        if rule == "obji" {
            return self
                .version
                .plain(format!("obji {}", self.state.objective.minimum(1 << assignment).unwrap().0));
        }
        let listed = (0..ORDINARY_VARIABLES).filter(|_| !self.chance.one_in(10));
        self.version
            .plain(format!("{rule} {}", spaced(listed.map(|variable| Literal::under(assignment, variable)))))
    }

    /// In format 2.0 each line stands for itself, so any step can come between two.
    fn order(&mut self) -> String {
        if !self.loaded.literals.is_empty() && self.chance.rng.bool() {
            self.loaded = Loaded::default();
            return self.version.plain("load_order");
        }
        let mut order = order(self.chance, self.version);
        if self.version == Version::Two && self.chance.one_in(3) {
            let kind = Some(self.chance.pick(&KINDS)).filter(|&kind| kind != Order && self.chance.rng.bool());
            let kind = kind.unwrap_or(Solution);
            order.lines.insert(self.chance.rng.usize(1..order.lines.len()), self.of(kind));
        }
        if order.has_specification && !self.chance.one_in(4) {
            self.chance.variables = NAMES.len();
        }
        let first = self.chance.rng.usize(..ORDINARY_VARIABLES);
        let literal =
            |place| Literal { variable: (first + place) % ORDINARY_VARIABLES, value: self.chance.rng.bool() };
        self.loaded = Loaded {
            literals: (0..order.width).map(literal).collect(),
            size: order.size,
            has_specification: order.has_specification,
        };
        order.lines.push(self.version.plain(format!("load_order ord {}", spaced(&self.loaded.literals))));
        order.lines.concat()
    }

    fn setting(&mut self) -> String {
        let level = self.chance.rng.u8(..3);
        self.version.plain(match self.chance.rng.u8(..6) {
            0 => format!("{} {level}", self.version.either("#", "setlvl")),
            1 => format!("{} {level}", self.version.either("w", "wiplvl")),
            2 => format!("f {}", self.state.known.len()),
            3 => "strengthening_to_core off".into(),
            _ => "strengthening_to_core on".into(),
        })
    }
}
