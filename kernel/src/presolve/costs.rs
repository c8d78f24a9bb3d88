//! The objective, while eliminated literals pass their costs on.

use certihs_checker::base::inequality::{Objective, Term};
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use crate::proof::constraint::{Constraint, Draft};
use crate::proof::Log;

pub struct Costs {
    /// By literal. Invariant: none is negative, and one of each variable's two is zero.
    costs: Vec<Int>,
    constant: Int,
    /// Their sum says that the original objective is no less than this one.
    links: Vec<(Int, Constraint)>,
    axioms: Vec<Term>,
}

impl Costs {
    pub fn new(objective: &Objective, variables: usize) -> Costs {
        let mut costs = vec![Int::ZERO; 2 * variables + 2];
        objective.terms.iter().for_each(|(cost, literal)| costs[literal.index()] = cost.clone());
        Costs { costs, constant: objective.constant.clone(), links: Vec::new(), axioms: Vec::new() }
    }

    pub fn is_costly(&self, literal: Literal) -> bool {
        self.costs[literal.index()].is_positive()
    }

    /// `literal` will be true only if the other literal of the binary `clause` is false; with none, never.
    pub fn pass_on(&mut self, literal: Literal, clause: Option<&Constraint>) {
        let cost = std::mem::take(&mut self.costs[literal.index()]);
        let Some(clause) = clause else { return self.axioms.push((cost, literal)) };
        let other = clause.literals().find(|&other| other != literal).expect("the clause is binary");
        let either_way = cost.clone().min(self.costs[other.index()].clone());
        self.costs[other.index()] -= &either_way;
        self.costs[(!other).index()] += &(&cost - &either_way);
        self.constant += &either_way;
        self.links.push((cost, clause.clone()));
    }

    /// The objective, and the constraint that the original one is no less.
    pub fn finish(self, log: &Log) -> (Objective, Constraint) {
        let link = Draft::sum(log, self.links.iter().map(|(cost, link)| (cost.clone(), link)))
            .add_axioms(self.axioms);
        let terms = self.costs.into_iter().zip((0..).map(Literal)).filter(|term| term.0.is_positive());
        (Objective::new(terms.collect(), self.constant), link.finish_on_demand(log))
    }
}
