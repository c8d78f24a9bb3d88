//! Node selection: going to the open node with the lowest bound, and proving that bound for the whole tree.
//!
//! The engine searches one cube at a time, depth first and with backjumps as ever. Once its bound has risen too
//! far, the decisions on the trail split the cube, and the search goes to the best open one.
//!
//! `steer` sees to it that the engine decides the current cube's literals before any others.

mod cubes;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use certihs_checker::base::inequality::Inequality;
use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::lp::certificate::Certificate;
use super::lp::duals::Multipliers;
use super::lp::Lp;
use crate::base::effort::frontier as effort;
use crate::engine::{Advice, Engine};
use crate::proof::constraint::Constraint;
use cubes::{Cubes, ROOT};

/// A plunge ends at a node whose bound is this part of the way from the lowest one to the cutoff.
const PLUNGE_PART: f64 = 0.3;

/// A node on the trail at which the search has branched.
struct Visit {
    level: u32,
    value: f64,
    duals: Multipliers,
}

/// A number that sorts as the float does.
fn sortable(value: f64) -> i64 {
    let bits = value.to_bits() as i64;
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

#[derive(Default)]
pub struct Frontier {
    cubes: Cubes,
    /// The open cubes but the current one, lowest bound first and of those the newest. Closed ones are skipped.
    queue: BinaryHeap<(Reverse<i64>, usize)>,
    /// By node: the bound that it was queued with.
    values: Vec<f64>,
    current: usize,
    path: Vec<Literal>,
    /// Those of the current cube, until the engine has got there.
    lemmas: Vec<(Literal, Constraint)>,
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
        self.queue.clear();
        self.path.clear();
        self.lemmas.clear();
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
    pub fn steer(&mut self, engine: &mut Engine, lp: &Lp) -> Option<Advice> {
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
            self.jump(engine, lp);
            return Some(Advice::Changed);
        }
        let (_, lemma) =
            std::iter::from_fn(|| self.lemmas.pop()).find(|lemma| !engine.trail.is_true(lemma.0))?;
        engine.add_learned(&lemma);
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
    pub fn visit(&mut self, engine: &mut Engine, lp: &mut Lp) -> bool {
        if let Some(start) = self.jump_start.take() {
            self.jump_ticks += engine.statistics.ticks - start;
        }
        let (level, depth) = (engine.trail.level(), self.depth(engine));
        self.visits.retain(|visit| (depth..level).contains(&visit.level));
        let value = lp.value_of(engine, lp.program.bound());
        self.visits.push(Visit { level, value, duals: lp.duals(engine, false) });
        engine.statistics.ticks += 6 * lp.program.active.len() as u64;
        let Some(threshold) = self.threshold(engine, lp).filter(|&threshold| value > threshold) else {
            return false;
        };
        let room = effort::BYTES + (engine.statistics.ticks / effort::TICKS_A_BYTE) as usize;
        let is_paid = effort::JUMP_PARTS * self.jump_ticks <= lp.statistics.ticks;
        if !is_paid || self.cubes.bytes > room || lp.plain_cutoff().is_none() {
            return false;
        }
        self.jump_start = Some(engine.statistics.ticks);
        self.split(engine, lp, depth, threshold);
        self.jump(engine, lp);
        true
    }

    /// The bound at which a plunge ends. None if the order of the nodes cannot matter.
    fn threshold(&self, engine: &Engine, lp: &mut Lp) -> Option<f64> {
        let queued = self.queue.peek().map_or(f64::INFINITY, |entry| self.values[entry.1]);
        let lowest = self.visits[0].value.min(queued);
        let (highest, step) = (lp.value_of(engine, lp.cost_limit()?), lp.program.cost_unit.to_f64());
        let steps = ((highest - lowest) / step + 0.01).floor();
        let least_possible = highest - steps * step;
        (steps >= 1.0).then(|| (lowest + PLUNGE_PART * (highest - lowest)).max(least_possible + 0.05 * step))
    }

    /// Splits the current cube, which ends at level `depth`, by the decisions down to the first node past `threshold`.
    fn split(&mut self, engine: &mut Engine, lp: &mut Lp, depth: u32, threshold: f64) {
        let (mut node, mut value) = (self.current, self.visits[0].value);
        let mut visits = std::mem::take(&mut self.visits).into_iter().peekable();
        for level in depth..=engine.trail.level() {
            if let Some(visit) = visits.next_if(|visit| visit.level == level) {
                value = value.max(visit.value);
                if let Some(certificate) = lp.certify(engine, &visit.duals, level) {
                    self.cubes.offer(node, certificate);
                }
            }
            self.cubes.add_lemmas(node, engine.learned_reasons(level));
            if value > threshold {
                break;
            }
            node = self.cubes.split(node, engine.trail.literals[engine.trail.end_of(level)]);
            self.enqueue(node + 1, value);
        }
        self.enqueue(node, value);
    }

    fn enqueue(&mut self, node: usize, value: f64) {
        self.values.resize(self.cubes.len(), 0.0);
        self.values[node] = value;
        self.queue.push((Reverse(sortable(value)), node));
    }

    /// Makes the best open cube the current one, and takes the engine back to where their paths part.
    fn jump(&mut self, engine: &mut Engine, lp: &Lp) {
        self.jumps += 1;
        self.jump_start.get_or_insert(engine.statistics.ticks);
        self.visits.clear();
        let cutoff = lp.plain_cutoff();
        engine.statistics.ticks += 4 * lp.objective().terms.len() as u64;
        self.current = loop {
            // With no open cube, the root is closed, and its empty clause has refuted the engine.
            let Some((_, node)) = self.queue.pop() else { return self.restart() };
            match (self.cubes.certificate(node), &cutoff) {
                (Some(certificate), Some((value, cutoff))) if certificate.value >= *value => {
                    let clause = certificate.refute(&engine.log, &cutoff.fact, None);
                    self.close(engine, node, clause);
                }
                _ if self.cubes.is_open(node) => break node,
                _ => (),
            }
        };
        (self.path, self.lemmas) = (self.cubes.path(self.current), self.cubes.lemmas_above(self.current));
        self.go_back_to_path(engine);
        if lp.statistics.ticks >= self.next_proof {
            self.prove_bound(engine, lp);
        }
    }

    /// Defines a literal for "the objective is below the lowest open value", and refutes it in every cube.
    fn prove_bound(&mut self, engine: &mut Engine, lp: &Lp) {
        self.next_proof = lp.statistics.ticks + lp.statistics.ticks / effort::PROOF_GROWTH_PARTS;
        let Some(value) = self.cubes.lowest_value().filter(|value| Some(value) > self.proved.as_ref()) else {
            return;
        };
        let log = &engine.log;
        let below = log.define(lp.objective().below(&value));
        let refute =
            |certificate: &Certificate| certificate.refute(log, &below.forward.fact, Some(!below.literal));
        let Some(unit) = self.cubes.refute_all(log, refute) else { return };
        assert!(unit.literals().all(|literal| literal == !below.literal), "the cubes cover every assignment");
        self.bound = Some(below.refuted_by(log, &unit));
        self.proved = Some(value);
        engine.statistics.ticks += (self.cubes.bytes / 8 + 100 * lp.objective().terms.len()) as u64;
    }
}
