//! Node selection: going to the open node with the lowest bound, and proving that bound for the whole tree.
//!
//! The engine searches one cube at a time, depth first and with backjumps as ever. Once its bound has risen too
//! far, the decisions on the trail split the cube, and the search goes to the best open one.
//!
//! `steer` sees to it that the engine decides the current cube's literals before any others.

mod cubes;

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::relaxation::certificate::Certificate;
use super::relaxation::duals::Multipliers;
use super::relaxation::Relaxation;
use crate::advice::nodes::{plunge_limit, Queue};
use crate::base::effort::frontier as effort;
use crate::engine::{Advice, Engine};
use crate::proof::constraint::Constraint;
use cubes::{Cubes, ROOT};

/// A node on the trail at which the search has branched.
struct Visit {
    level: u32,
    value: f64,
    duals: Multipliers,
}

#[derive(Default)]
pub struct Frontier {
    cubes: Cubes,
    /// The open cubes but the current one. Closed ones are skipped.
    queue: Queue<usize>,
    current: usize,
    path: Vec<Literal>,
    /// Those of the current cube, until the engine has got there.
    reasons: Vec<(Literal, Constraint)>,
    /// By rising level. Their multipliers refer to the current program.
    visits: Vec<Visit>,
    /// The engine's ticks at the start of a jump, until that has reached its first branching.
    jump_start: Option<u64>,
    jump_ticks: u64,
    pub jumps: u64,
    proved: Option<Int>,
    next_proof: u64,
    /// The last lower bound, until it is taken.
    pub bound: Option<Constraint>,
}

impl Frontier {
    /// Forgets the cubes. What the engine has learned from them stays.
    pub fn restart(&mut self) {
        (self.cubes, self.current, self.jump_start) = (Cubes::default(), ROOT, None);
        self.queue = Queue::default();
        self.path.clear();
        self.reasons.clear();
        self.visits.clear();
    }

    pub fn forget_duals(&mut self) {
        self.visits.clear();
    }

    /// Whether the search has left some cube open.
    pub fn is_split(&self) -> bool {
        self.current != ROOT
    }

    /// What takes the engine to the current cube, unless it is there.
    pub fn steer(&mut self, engine: &mut Engine, relaxation: &Relaxation) -> Option<Advice> {
        engine.statistics.ticks += self.path.len() as u64;
        let missing = self.path.iter().copied().find(|&literal| !engine.trail.is_true(literal));
        let depth = if missing.is_some() { engine.trail.level() } else { self.depth(engine) };
        if self.path.iter().filter(|&&literal| engine.trail.is_decision(literal)).count() < depth as usize {
            self.go_back_to_path(engine);
            return Some(Advice::Changed);
        }
        if let Some(literal) = missing {
            if engine.trail.is_free(literal) {
                return Some(Advice::Branch(literal));
            }
            engine.derive_root_units();
            let (clause, fact) = engine.derive_implication(!literal);
            self.close(engine, self.current, Constraint::new(Inequality::cardinality(clause, 1), fact));
            self.jump(engine, relaxation);
            return Some(Advice::Changed);
        }
        let (_, reason) =
            std::iter::from_fn(|| self.reasons.pop()).find(|reason| !engine.trail.is_true(reason.0))?;
        engine.add_learned(&reason);
        Some(Advice::Changed)
    }

    /// The level at which the current cube holds. Precondition: it does.
    fn depth(&self, engine: &Engine) -> u32 {
        self.path.iter().map(|&literal| engine.trail.level_of(literal)).max().unwrap_or(0)
    }

    /// Undoes the first decision that the current cube does not have.
    fn go_back_to_path(&self, engine: &mut Engine) {
        let decisions = engine.trail.level_starts.iter().map(|&start| engine.trail.literals[start]);
        engine.backtrack(decisions.take_while(|decision| self.path.contains(decision)).count() as u32);
    }

    fn close(&mut self, engine: &mut Engine, node: usize, clause: Constraint) {
        let highest = self.cubes.close(&engine.log, node, clause);
        engine.add_learned(&highest);
    }

    /// Notes a node whose program is solved and that is about to branch. Returns whether the search leaves it.
    pub fn visit(&mut self, engine: &mut Engine, relaxation: &mut Relaxation) -> bool {
        if let Some(start) = self.jump_start.take() {
            self.jump_ticks += engine.statistics.ticks - start;
        }
        let (level, depth) = (engine.trail.level(), self.depth(engine));
        self.visits.retain(|visit| (depth..level).contains(&visit.level));
        let value = relaxation.value_of(engine, relaxation.program.lp.bound());
        self.visits.push(Visit { level, value, duals: relaxation.duals(false) });
        engine.statistics.ticks += 6 * relaxation.program.lp.rows().len() as u64;
        let threshold = self.threshold(engine, relaxation);
        if value <= threshold {
            return false;
        }
        let room = effort::BYTES + (engine.statistics.ticks / effort::TICKS_A_BYTE) as usize;
        let is_paid = effort::JUMP_PARTS * self.jump_ticks <= relaxation.statistics.ticks;
        if !is_paid || self.cubes.bytes > room || relaxation.plain_cutoff().is_none() {
            return false;
        }
        self.jump_start = Some(engine.statistics.ticks);
        self.split(engine, relaxation, depth, threshold);
        self.jump(engine, relaxation);
        true
    }

    /// The bound above which a plunge ends.
    fn threshold(&self, engine: &Engine, relaxation: &mut Relaxation) -> f64 {
        let lowest = self.visits[0].value.min(self.queue.lowest_bound());
        let highest =
            relaxation.cost_limit().map_or(f64::INFINITY, |limit| relaxation.value_of(engine, limit));
        plunge_limit(lowest, highest, relaxation.program.cost_unit.to_f64())
    }

    /// Splits the current cube, which ends at level `depth`, by the decisions down to the first node past `threshold`.
    fn split(&mut self, engine: &mut Engine, relaxation: &mut Relaxation, depth: u32, threshold: f64) {
        let (mut node, mut value) = (self.current, self.visits[0].value);
        let mut visits = std::mem::take(&mut self.visits).into_iter().peekable();
        for level in depth..=engine.trail.level() {
            if let Some(visit) = visits.next_if(|visit| visit.level == level) {
                value = value.max(visit.value);
                if let Some(certificate) = relaxation.certify(engine, &visit.duals, level) {
                    self.cubes.offer(node, certificate);
                }
            }
            self.cubes.add_reasons(node, engine.learned_reasons(level));
            if value > threshold {
                break;
            }
            node = self.cubes.split(node, engine.trail.literals[engine.trail.end_of(level)]);
            self.enqueue(node + 1, value);
        }
        self.enqueue(node, value);
    }

    /// Of equal bounds the newest comes first.
    fn enqueue(&mut self, node: usize, value: f64) {
        self.queue.push(value, -(node as f64), node);
    }

    /// Makes the best open cube the current one, and takes the engine back to where their paths part.
    fn jump(&mut self, engine: &mut Engine, relaxation: &Relaxation) {
        self.jumps += 1;
        self.jump_start.get_or_insert(engine.statistics.ticks);
        self.visits.clear();
        let cutoff = relaxation.plain_cutoff();
        engine.statistics.ticks += 4 * relaxation.objective().terms.len() as u64;
        self.current = loop {
            // With no open cube, the root is closed, and its empty clause has refuted the engine.
            let Some(node) = self.queue.pop() else { return self.restart() };
            match (self.cubes.certificate(node), &cutoff) {
                (Some(certificate), Some((value, cutoff))) if certificate.value >= *value => {
                    let clause = certificate.refute(&engine.log, &cutoff.fact, None);
                    self.close(engine, node, clause);
                }
                _ if self.cubes.is_open(node) => break node,
                _ => (),
            }
        };
        (self.path, self.reasons) = (self.cubes.path(self.current), self.cubes.reasons_above(self.current));
        self.go_back_to_path(engine);
        if relaxation.statistics.ticks >= self.next_proof {
            self.prove_bound(engine, relaxation);
        }
    }

    /// Defines a literal for "the objective is below the lowest open value", and refutes it in every cube.
    fn prove_bound(&mut self, engine: &mut Engine, relaxation: &Relaxation) {
        self.next_proof =
            relaxation.statistics.ticks + relaxation.statistics.ticks / effort::PROOF_GROWTH_PARTS;
        let Some(value) = self.cubes.lowest_value().filter(|value| Some(value) > self.proved.as_ref()) else {
            return;
        };
        let log = &engine.log;
        let below = log.define(relaxation.objective().below(&value));
        let refute =
            |certificate: &Certificate| certificate.refute(log, &below.forward.fact, Some(!below.literal));
        let Some(unit) = self.cubes.refute_all(log, refute) else { return };
        assert!(unit.literals().all(|literal| literal == !below.literal), "the cubes cover every assignment");
        self.bound = Some(below.refuted_by(log, &unit));
        self.proved = Some(value);
        engine.statistics.ticks += (self.cubes.bytes / 8 + 100 * relaxation.objective().terms.len()) as u64;
    }
}
