//! The decisions of one move. A variable that the engine has not assigned keeps its value in the current
//! solution, so a move is over as soon as no row is violated, and costs only what it touches.

use certihs_checker::base::literal::Literal;

use crate::engine::{Advice, Advisor, Engine};
use crate::local_search::state::State;

/// Of so many violated rows, the one with the fewest ways is mended.
const ROWS_COMPARED: usize = 8;
/// The random part of a way's merit, in violated clauses.
const NOISE: f64 = 0.5;
/// A score above this is no loss, but rounding.
const NO_LOSS: f64 = -1e-6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    /// Change the variable that mends a violated row at the least harm.
    Mending,
    /// Keep the most active variable as it is, so that only propagation and conflicts change any. That suits
    /// tight rows, where each change breaks several.
    Keeping,
}

pub struct Mender {
    /// Invariant after `follow`: the engine's trail, and for all other variables the current solution.
    pub state: State,
    /// The variables that differ from the current solution, with their places on the trail.
    changes: Vec<(usize, usize)>,
    followed: usize,
    /// Paying variables that have become easier to drop in this move.
    relieved: Vec<u32>,
    rule: Rule,
    /// What counts as much as a violated clause.
    unit_cost: f64,
    /// How many more costs may be dropped at a loss, to get down to `acceptable`.
    further_drops: u32,
    pub acceptable: f64,
    pub is_done: bool,
}

impl Mender {
    pub fn new(state: State) -> Mender {
        Mender {
            state,
            changes: Vec::new(),
            followed: 0,
            relieved: Vec::new(),
            rule: Rule::Mending,
            unit_cost: 1.0,
            further_drops: 0,
            acceptable: 0.0,
            is_done: false,
        }
    }

    pub fn begin(&mut self, rule: Rule, unit_cost: f64, further_drops: u32, acceptable: f64) {
        (self.rule, self.unit_cost, self.further_drops) = (rule, unit_cost, further_drops);
        (self.acceptable, self.is_done) = (acceptable, false);
        self.relieved.clear();
    }

    /// The state becomes the current solution.
    pub fn accept(&mut self) {
        self.changes.clear();
    }

    /// Precondition: the engine is at the root.
    pub fn move_to(&mut self, solution: &[u8], engine: &mut Engine) {
        self.state.move_to(solution);
        self.accept();
        self.followed = 0;
        self.follow(engine);
    }

    /// Takes back the changes that the engine has taken back, and makes its new ones.
    pub fn follow(&mut self, engine: &mut Engine) {
        let (state, kept) = (&mut self.state, engine.lowest_position.min(self.followed));
        while let Some((_, variable)) = self.changes.pop_if(|change| change.0 >= kept) {
            state.flip(variable);
        }
        state.risen.clear();
        for (place, &literal) in engine.trail.literals.iter().enumerate().skip(kept) {
            if !state.holds(literal) {
                state.flip(literal.variable());
                self.changes.push((place, literal.variable()));
            }
        }
        self.relieved
            .extend(state.risen.drain(..).filter(|&variable| state.savings[variable as usize] > 0.0));
        self.followed = engine.trail.literals.len();
        engine.lowest_position = self.followed;
        engine.statistics.ticks += (self.followed - kept) as u64 + std::mem::take(&mut state.ticks);
    }

    /// The literal that changes the variable.
    pub fn change_of(&self, variable: usize) -> Literal {
        Literal::new(variable, self.state.values[variable] == 0)
    }

    fn ways<'a>(&'a self, row: u32, engine: &'a Engine) -> impl Iterator<Item = Literal> + 'a {
        let literals = self.state.terms_of(row as usize).iter().map(|term| term.1);
        literals.filter(|&literal| !self.state.holds(literal) && engine.trail.is_free(literal))
    }

    /// None only if the state's rounding makes it see a violation where there is none.
    fn mending(&self, engine: &mut Engine) -> Option<Literal> {
        let (violated, mut random) = (&self.state.violated.members, engine.random.fork());
        let rows = (0..ROWS_COMPARED.min(violated.len()))
            .map(|_| violated[random.usize(..violated.len())])
            .collect::<Vec<_>>();
        let terms: usize = rows.iter().map(|&row| 4 + self.state.terms_of(row as usize).len()).sum();
        engine.statistics.ticks += 2 * terms as u64;
        let row = rows.into_iter().min_by_key(|&row| self.ways(row, engine).count())?;
        let merit = |literal: Literal| {
            let variable = literal.variable();
            (
                self.state.scores[variable]
                    + self.state.savings[variable] / self.unit_cost
                    + NOISE * random.f64(),
                literal,
            )
        };
        self.ways(row, engine).map(merit).max_by(|one, other| one.0.total_cmp(&other.0)).map(|best| best.1)
    }

    /// With no row violated: a cost that need not be paid now, or else the one that is easiest to drop.
    fn dropping(&mut self, engine: &mut Engine) -> Option<Literal> {
        let state = &self.state;
        let is_open =
            |variable| state.savings[variable] > 0.0 && engine.trail.is_free(Literal::new(variable, true));
        self.relieved.retain(|&variable| is_open(variable as usize));
        engine.statistics.ticks += 4 * self.relieved.len() as u64;
        let ease = |variable: &usize| state.scores[*variable] / state.savings[*variable];
        let easiest = self
            .relieved
            .iter()
            .map(|&each| each as usize)
            .max_by(|one, other| ease(one).total_cmp(&ease(other)))?;
        if state.scores[easiest] < NO_LOSS {
            self.further_drops =
                self.further_drops.checked_sub(1).filter(|_| state.cost > self.acceptable)?;
        }
        Some(self.change_of(easiest))
    }
}

impl Advisor for Mender {
    fn advise(&mut self, engine: &mut Engine, _: u64) -> Advice {
        self.follow(engine);
        let decision = if self.state.violated.members.is_empty() {
            self.dropping(engine)
        } else if self.rule == Rule::Mending {
            self.mending(engine)
        } else {
            engine.next_decision().map(|literal| !self.change_of(literal.variable()))
        };
        self.is_done = decision.is_none();
        decision.map_or(Advice::Pause, Advice::Branch)
    }

    fn allows_restarts(&self) -> bool {
        self.rule == Rule::Keeping
    }
}
