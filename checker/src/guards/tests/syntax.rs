//! The spelling of steps in either format. Each piece ends with its line.

use std::fmt::Display;

#[derive(Clone, Copy, PartialEq)]
pub enum Version {
    Two,
    Three,
}

/// The steps inside, and the hint of the end.
pub struct Body(pub String, pub Option<String>);

impl Version {
    pub fn either<T>(self, two: T, three: T) -> T {
        match self {
            Version::Two => two,
            Version::Three => three,
        }
    }

    pub fn plain(self, step: impl Display) -> String {
        format!("{step}{}\n", self.either("", ";"))
    }

    /// A rule with a constraint, an objective or IDs, and then hints or a witness.
    pub fn with_field(self, head: impl Display, field: Option<String>) -> String {
        match (self, field) {
            (Version::Two, field) => format!("{head} ; {}\n", field.unwrap_or_default()),
            (Version::Three, Some(field)) => format!("{head} : {field};\n"),
            (Version::Three, None) => format!("{head};\n"),
        }
    }

    pub fn with_subproof(self, head: impl Display, witness: Option<String>, body: Body) -> String {
        let (mark, opening) = self.either((";", "begin"), (":", "subproof"));
        let witness = witness.map(|witness| format!("{mark} {witness} ")).unwrap_or_default();
        format!("{head} {witness}{mark} {opening}\n{}", self.closed(body))
    }

    pub fn by_contradiction(self, claim: impl Display, body: Body) -> String {
        let (rule, witness) = self.either(("red", Some(String::new())), ("pbc", None));
        self.with_subproof(format!("{rule} {claim}"), witness, body)
    }

    pub fn goal(self, goal: impl Display, body: Body) -> String {
        format!("proofgoal {goal}\n{}", self.closed(body))
    }

    pub fn closed(self, Body(steps, hint): Body) -> String {
        let hint = hint.map(|hint| format!("{} {hint}", self.either("", " :"))).unwrap_or_default();
        steps + self.plain(format!("qed{hint}")).as_str()
    }

    pub fn rup(self, claim: impl Display) -> String {
        self.with_field(format!("rup {claim}"), None)
    }

    pub fn proof(self, steps: &str, conclusion: &str) -> String {
        let footer = ["output NONE", &format!("conclusion {conclusion}"), "end pseudo-Boolean proof"];
        let footer: String = footer.iter().map(|line| self.plain(line)).collect();
        format!("pseudo-Boolean proof version {}\n{steps}{footer}", self.either("2.0", "3.0"))
    }
}
