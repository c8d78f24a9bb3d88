//! Reliability branching: pseudo-costs, started by strong branching with the engine's propagation.

use certihs_checker::base::literal::Literal;

use super::lp::Lp;
use crate::base::effort::branching as effort;
use crate::engine::{Advice, Engine};
use crate::lp::simplex::Status;

/// A literal's pseudo-cost is trusted after this many observations.
const RELIABLE_AFTER: u32 = 3;

#[derive(Clone, Copy, Default)]
struct Average {
    total: f64,
    count: u32,
}

/// A decision whose effect on the bound is still to be seen, on its own side and on the other.
#[derive(Clone, Copy)]
struct Branch {
    level: u32,
    literal: Literal,
    /// The literal whose pseudo-cost it has.
    key: Literal,
    value: f64,
    bound: f64,
}

#[derive(Default)]
pub struct History {
    /// By literal: the rise of the bound for each unit that making it true moved it.
    gains: Vec<Average>,
    overall: Average,
    path: Vec<Branch>,
    last: Option<Branch>,
}

impl History {
    fn record(&mut self, literal: Literal, value: f64, gain: f64) {
        self.gains.resize(self.gains.len().max((literal.index() | 1) + 1), Average::default());
        for average in [&mut self.gains[literal.index()], &mut self.overall] {
            average.total += gain.max(0.0) / (1.0 - value).max(0.01);
            average.count += 1;
        }
    }

    /// Takes another solver's pseudo-cost, for as many observations as are still missing.
    pub fn trust(&mut self, literal: Literal, gain: f64) {
        let known = self.gains.get(literal.index()).map_or(0, |average| average.count);
        (known..RELIABLE_AFTER).for_each(|_| self.record(literal, 0.0, gain));
    }

    fn mean(&self) -> f64 {
        (self.overall.total / f64::from(self.overall.count.max(1))).max(1e-3)
    }

    /// The rise of the bound under an average branch.
    pub fn typical_gain(&self) -> f64 {
        0.5 * self.mean()
    }

    /// The search has gone elsewhere, so the next bounds say nothing of the last decisions.
    pub fn leave_path(&mut self) {
        self.path.clear();
        self.last = None;
    }

    /// The rise expected from making true a literal that has `value` now.
    pub fn estimate(&self, literal: Literal, value: f64) -> f64 {
        let known = self.gains.get(literal.index()).filter(|average| average.count > 0);
        (1.0 - value) * known.map_or(self.mean(), |average| average.total / f64::from(average.count))
    }

    fn is_reliable(&self, literal: Literal) -> bool {
        [literal, !literal]
            .iter()
            .all(|side| self.gains.get(side.index()).is_some_and(|gain| gain.count >= RELIABLE_AFTER))
    }

    /// Learns from the bound of the node that the engine is at.
    pub fn observe(&mut self, engine: &Engine, bound: f64) {
        let level = engine.trail.level();
        if let Some(branch) =
            self.last.take().filter(|last| last.level + 1 == level && engine.trail.is_true(last.literal))
        {
            self.record(branch.key, branch.value, bound - branch.bound);
        }
        while let Some(&branch) = self.path.last().filter(|branch| branch.level >= level) {
            self.path.pop();
            if branch.level == level && engine.trail.is_false(branch.literal) {
                self.record(!branch.key, 1.0 - branch.value, bound - branch.bound);
            }
        }
    }

    /// The product rule, with the conflict activity to break ties where the bound does not move.
    fn score(&self, gains: [f64; 2], activity: f64) -> f64 {
        let floor = 1e-3 * self.mean() + 1e-3;
        let product = (gains[0] + floor) * (gains[1] + floor) / (self.mean() + floor).powi(2);
        product * (1.0 + 0.3 * activity / (activity + 2.0))
    }
}

#[derive(Clone, Copy)]
struct Candidate {
    literal: Literal,
    value: f64,
    /// The rise of the bound if the literal is true, and if it is false.
    gains: [f64; 2],
    score: f64,
}

#[derive(Default)]
pub struct Branching {
    pub history: History,
    pub nodes: u64,
    trial_ticks: u64,
}

impl Branching {
    /// Precondition: the program is solved, and `fractional` is not empty.
    pub fn branch(&mut self, engine: &mut Engine, lp: &mut Lp, fractional: Vec<(Literal, f64)>) -> Advice {
        self.nodes += 1;
        let bound = lp.program.bound();
        let estimated = |(literal, value): (Literal, f64)| {
            let key = lp.program.atoms.representative(literal);
            let gains = [self.history.estimate(key, value), self.history.estimate(!key, 1.0 - value)];
            self.candidate(engine, literal, value, gains)
        };
        let mut candidates: Vec<Candidate> = fractional.into_iter().map(estimated).collect();
        candidates.sort_by(|left, right| right.score.total_cmp(&left.score));
        engine.statistics.ticks += 20 * candidates.len() as u64;
        let chosen = self.choose(engine, lp, &candidates, bound);
        lp.program.simplex.end_trials();
        let Candidate { literal, value, gains, .. } = match chosen {
            Ok(best) => best,
            Err(conflict) => return conflict,
        };
        // Rounding up fixes more, so it goes first unless it is much the worse.
        let goes_up = gains[0] * (1.0 - value) <= 4.0 * (gains[1] + 1e-3) * value;
        let (literal, value) = if goes_up { (literal, value) } else { (!literal, 1.0 - value) };
        let key = lp.program.atoms.representative(literal);
        let branch = Branch { level: engine.trail.level(), literal, key, value, bound };
        self.history.path.push(branch);
        self.history.last = Some(branch);
        Advice::Branch(literal)
    }

    fn candidate(&self, engine: &Engine, literal: Literal, value: f64, gains: [f64; 2]) -> Candidate {
        let score = self.history.score(gains, engine.order.activity(literal.variable()));
        Candidate { literal, value, gains, score }
    }

    /// The best candidate, after trials of those that are not reliable; or a conflict that a trial met.
    fn choose(
        &mut self,
        engine: &mut Engine,
        lp: &mut Lp,
        candidates: &[Candidate],
        bound: f64,
    ) -> Result<Candidate, Advice> {
        let mut best: Option<Candidate> = None;
        let (mut failures, mut trials) = (0, 0);
        for &(mut candidate) in candidates {
            let Candidate { literal, value, .. } = candidate;
            let overdrawn = effort::TRIALS_PARTS * self.trial_ticks
                >= effort::TRIALS_PARTS * effort::TRIALS_TICKS + lp.statistics.ticks;
            let may_try =
                !lp.is_first_order() && candidates.len() > 1 && !overdrawn && trials < effort::CANDIDATES;
            if may_try && !self.history.is_reliable(lp.program.atoms.representative(literal)) {
                if trials == 0 {
                    lp.program.simplex.begin_trials();
                }
                trials += 1;
                let up = self.try_branch(engine, lp, literal, value, bound)?;
                let down = self.try_branch(engine, lp, !literal, 1.0 - value, bound)?;
                candidate = self.candidate(engine, literal, value, [up, down]);
            }
            if best.is_none_or(|best| candidate.score > best.score) {
                best = Some(candidate);
                failures = 0;
            } else if failures == effort::LOOKAHEAD {
                break;
            } else {
                failures += 1;
            }
        }
        Ok(best.expect("there is a candidate"))
    }

    /// The rise of the bound under `literal`, or a conflict with the literal's level left open.
    fn try_branch(
        &mut self,
        engine: &mut Engine,
        lp: &mut Lp,
        literal: Literal,
        value: f64,
        bound: f64,
    ) -> Result<f64, Advice> {
        let (level, length) = (engine.trail.level(), engine.trail.literals.len());
        let before = engine.statistics.ticks + lp.simplex_ticks();
        let result = engine.probe(literal).map(drop).map_err(Advice::Conflict).and_then(|()| {
            let pivots = (effort::TRIAL_PIVOTS_RATIO * lp.statistics.pivots / (1 + lp.statistics.solves))
                .clamp(effort::FEWEST_TRIAL_PIVOTS, effort::MOST_TRIAL_PIVOTS);
            let status = lp.solve(engine, pivots, u64::MAX);
            let gain = lp.bound_after(status) - bound;
            self.history.record(lp.program.atoms.representative(literal), value, gain);
            let conflict = if status == Status::Unfinished { None } else { lp.prune(engine, status) };
            lp.program.revert(length);
            conflict.map_or(Ok(gain.max(0.0)), Err)
        });
        if result.is_ok() {
            engine.undo(level);
        }
        self.trial_ticks += engine.statistics.ticks + lp.simplex_ticks() - before;
        result
    }
}
