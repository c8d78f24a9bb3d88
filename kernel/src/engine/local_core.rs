//! A core that holds at one node. Most are never used, so it is logged only on request.

use certihs_checker::base::literal::Literal;

use super::store::Slot;
use super::Engine;
use crate::proof::Fact;

/// Why the literals that are decided above a node cannot all stay.
#[derive(Clone, Copy)]
pub enum Cause {
    Conflict(Slot),
    /// A literal that was to be assumed too has become false.
    False(Literal),
}

/// A clause, and the propagation by which it follows.
#[derive(Default)]
pub struct Trace {
    pub clause: Vec<Literal>,
    /// The variables fixed at the root that it uses.
    pub fixed: Vec<u32>,
    /// Latest first.
    pub reasons: Vec<Slot>,
}

impl Trace {
    fn hints<'a>(&'a self, engine: &'a Engine) -> impl Iterator<Item = Fact> + 'a {
        let units = self.fixed.iter().map(|&variable| &engine.units[variable as usize]);
        units.chain(self.reasons.iter().rev().map(|&slot| engine.store.fact(slot))).cloned()
    }
}

/// One of the `assumed` literals is false, or one of the `falsified` is true.
#[derive(Default)]
pub struct LocalCore {
    pub assumed: Vec<Literal>,
    /// They are false at the node.
    pub falsified: Vec<Literal>,
    /// It is the first trace's clause, or the resolvent of both.
    traces: [Trace; 2],
    is_resolvent: bool,
}

impl LocalCore {
    /// Explains `cause` by the decisions above level `node`.
    pub fn trace(&mut self, engine: &mut Engine, cause: Cause, node: u32) {
        self.assumed.clear();
        self.falsified.clear();
        self.is_resolvent = false;
        self.add_trace(engine, cause, node);
    }

    /// Precondition: it was traced under the negation of the decision `pivot`, whose failure `cause` is.
    pub fn resolve(&mut self, engine: &mut Engine, pivot: Literal, cause: Cause, node: u32) {
        self.is_resolvent = true;
        self.add_trace(engine, cause, node);
        self.assumed.retain(|literal| literal.variable() != pivot.variable());
        self.assumed.sort_unstable();
        self.assumed.dedup();
        self.falsified.sort_unstable();
        self.falsified.dedup();
    }

    fn add_trace(&mut self, engine: &mut Engine, cause: Cause, node: u32) {
        let trace = &mut self.traces[usize::from(self.is_resolvent)];
        engine.trace_above(node, cause, trace);
        for &literal in &trace.clause {
            match engine.trail.level_of(literal) > node {
                true => self.assumed.push(!literal),
                false => self.falsified.push(literal),
            }
        }
    }

    /// Precondition: the engine has deleted no constraint since.
    pub fn fact(&self, engine: &Engine) -> Fact {
        let [first, second] = &self.traces;
        let fact = engine.log.cardinality_on_demand(&first.clause, 1, &mut first.hints(engine).collect());
        if !self.is_resolvent {
            return fact;
        }
        let clause: Vec<Literal> =
            self.assumed.iter().map(|&each| !each).chain(self.falsified.iter().copied()).collect();
        engine.log.cardinality_on_demand(
            &clause,
            1,
            &mut [fact].into_iter().chain(second.hints(engine)).collect(),
        )
    }
}
