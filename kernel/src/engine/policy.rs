//! When the engine restarts, cleans its root and forgets; what it forgets; and which values it tries.
//!
//! No answer of a policy can make the engine unsound.

use super::Statistics;
use crate::base::effort::engine as effort;

/// Short constraints with at most this glue are kept for good.
const CORE_GLUE: u32 = 2;
const CORE_SIZE: usize = 100;
/// Those of the middle tier are kept while they are used, and the clauses among them are vivified.
const MIDDLE_GLUE: u32 = 6;
const MIDDLE_IDLE_REDUCTIONS: u8 = 2;
/// The weights of the last glue in the two averages, and the ratio of these at which the focused mode restarts.
const RECENT_WEIGHT: f32 = 0.03;
const USUAL_WEIGHT: f32 = 1e-4;
const RESTART_MARGIN: f32 = 1.1;
const REPHASINGS: [Rephase; 4] = [Rephase::Best, Rephase::Original, Rephase::Best, Rephase::Inverted];
/// Up to here a constraint's glue counts against it twice.
const SQUARED_GLUE: u32 = 16;

/// What is known of a variable's good value.
#[derive(Clone, Copy, Default)]
pub struct Phases {
    /// The one that it had last.
    pub saved: bool,
    /// One that the caller asked for.
    pub preferred: Option<bool>,
    /// The one that the caller last suggested, or else false.
    pub original: bool,
    /// The one on the longest trail without a conflict since the last rephasing.
    pub target: Option<bool>,
    /// The same, since these were last used.
    pub best: Option<bool>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Mode {
    /// Decides the variables of the latest conflicts, which suits refutations.
    Focused,
    /// Decides by activity, which suits the search for solutions.
    #[default]
    Stable,
}

/// What the saved phases are set to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rephase {
    Best,
    Original,
    Inverted,
}

/// What goes with a restart.
#[derive(Clone, Copy)]
pub struct Restart {
    pub mode: Mode,
    pub rephase: Option<Rephase>,
    pub vivifying_ticks: u64,
}

pub struct Learned {
    pub glue: u32,
    pub size: usize,
    pub activity: f32,
    /// The number of reductions since a conflict last used it.
    pub idle: u8,
}

/// A method named `take_...` says whether the step is due, and if so counts it as done.
pub trait Policy: Send + Sync {
    fn phase(&self, phases: Phases) -> bool;

    fn wants_targets(&self) -> bool;

    fn take_restart(&mut self, statistics: &Statistics) -> Option<Restart>;

    /// Whether a learned clause of this glue is worth vivifying.
    fn vivifies(&self, glue: u32) -> bool;

    /// Whether to rewrite the constraints without fixed literals, of which there are `units`.
    fn wants_cleaning(&self, statistics: &Statistics, units: usize) -> bool;

    fn note_cleaning(&mut self, statistics: &Statistics, units: usize, constraints: usize);

    fn note_given(&mut self);

    fn note_learned(&mut self, size: usize, glue: u32);

    /// Is asked after each conflict, since thousands can follow one another without a decision.
    fn take_reduction(&mut self, statistics: &Statistics) -> bool;

    /// A reduction forgets the half with the least worth. None keeps the constraint out of it.
    fn worth(&self, learned: Learned) -> Option<f32>;
}

/// Without any, the policy is Luby restarts, saved phases, and reductions by activity and glue.
#[derive(Clone, Copy, Default)]
pub struct Techniques {
    pub focusing: bool,
    /// With rephasing.
    pub targets: bool,
    pub tiers: bool,
    pub vivification: bool,
}

/// The stable mode has Luby restarts and target phases. The focused one restarts when the glue rises, and has
/// saved phases. They take turns of equal work.
#[derive(Default)]
pub struct TwoModes {
    restarts: u64,
    next_restart: u64,
    given: u64,
    reductions: u64,
    next_reduction: u64,
    learned_terms: usize,
    cleaned_units: usize,
    next_cleaning: u64,
    mode: Mode,
    switches: u64,
    next_switch: u64,
    /// Running averages, over so many learned constraints.
    learned: f32,
    recent_glue: f32,
    usual_glue: f32,
    rephasings: u64,
    next_rephasing: u64,
    vivified_at: Statistics,
    techniques: Techniques,
}

impl TwoModes {
    pub fn new(techniques: Techniques) -> TwoModes {
        TwoModes {
            next_restart: effort::RESTART_CONFLICTS,
            next_reduction: effort::MOST_REDUCTION_CONFLICTS,
            next_switch: effort::MODE_TICKS,
            next_rephasing: effort::REPHASING_CONFLICTS,
            techniques,
            ..TwoModes::default()
        }
    }

    fn take_switch(&mut self, statistics: &Statistics) -> bool {
        if statistics.ticks < self.next_switch || !self.techniques.focusing {
            return false;
        }
        self.switches += 1;
        self.next_switch = statistics.ticks + effort::MODE_TICKS * (1 + self.switches / 2).pow(2);
        self.mode = if self.mode == Mode::Stable { Mode::Focused } else { Mode::Stable };
        true
    }

    fn take_rephasing(&mut self, statistics: &Statistics) -> Option<Rephase> {
        if !self.wants_targets() || statistics.conflicts < self.next_rephasing {
            return None;
        }
        let rephase = REPHASINGS[self.rephasings as usize % REPHASINGS.len()];
        self.rephasings += 1;
        self.next_rephasing = statistics.conflicts + effort::REPHASING_CONFLICTS * (1 + self.rephasings);
        Some(rephase)
    }

    /// Once after each reduction, for a part of the work since the last time.
    fn take_vivifying(&mut self, statistics: &Statistics) -> u64 {
        if statistics.reductions == self.vivified_at.reductions || !self.techniques.vivification {
            return 0;
        }
        let before = std::mem::replace(&mut self.vivified_at, *statistics);
        (statistics.ticks - before.ticks) / effort::VIVIFYING_PARTS
    }
}

/// 1, 1, 2, 1, 1, 2, 4, ... for `index` from 1.
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

impl Policy for TwoModes {
    fn phase(&self, phases: Phases) -> bool {
        phases.preferred.or(phases.target.filter(|_| self.wants_targets())).unwrap_or(phases.saved)
    }

    fn wants_targets(&self) -> bool {
        self.mode == Mode::Stable && self.techniques.targets
    }

    fn take_restart(&mut self, statistics: &Statistics) -> Option<Restart> {
        let is_astray = self.mode == Mode::Stable || self.recent_glue > RESTART_MARGIN * self.usual_glue;
        let is_due = statistics.conflicts >= self.next_restart && is_astray;
        if !is_due && statistics.conflicts < self.next_restart + effort::RESTART_CONFLICTS {
            return None;
        }
        self.take_switch(statistics);
        self.restarts += u64::from(self.mode == Mode::Stable);
        let interval = match self.mode {
            Mode::Stable => effort::RESTART_CONFLICTS * luby(self.restarts),
            Mode::Focused => effort::FOCUSED_RESTART_CONFLICTS,
        };
        self.next_restart = statistics.conflicts + interval;
        let (rephase, vivifying_ticks) = (self.take_rephasing(statistics), self.take_vivifying(statistics));
        Some(Restart { mode: self.mode, rephase, vivifying_ticks })
    }

    fn vivifies(&self, glue: u32) -> bool {
        glue <= MIDDLE_GLUE
    }

    fn wants_cleaning(&self, statistics: &Statistics, units: usize) -> bool {
        units > self.cleaned_units && statistics.ticks >= self.next_cleaning
    }

    fn note_cleaning(&mut self, statistics: &Statistics, units: usize, constraints: usize) {
        self.cleaned_units = units;
        self.next_cleaning = statistics.ticks + effort::CLEANING_WAIT_PER_CONSTRAINT * constraints as u64;
    }

    fn note_given(&mut self) {
        self.given += 1;
    }

    fn note_learned(&mut self, size: usize, glue: u32) {
        self.learned_terms += size;
        self.learned += 1.0;
        self.recent_glue += RECENT_WEIGHT.max(1.0 / self.learned) * (glue as f32 - self.recent_glue);
        self.usual_glue += USUAL_WEIGHT.max(1.0 / self.learned) * (glue as f32 - self.usual_glue);
    }

    fn take_reduction(&mut self, statistics: &Statistics) -> bool {
        if statistics.conflicts < self.next_reduction && self.learned_terms <= effort::REDUCTION_TERMS {
            return false;
        }
        self.reductions += 1;
        let interval = (self.given / effort::REDUCTION_PARTS)
            .clamp(effort::FEWEST_REDUCTION_CONFLICTS, effort::MOST_REDUCTION_CONFLICTS);
        let growth = effort::REDUCTION_GROWTH_CONFLICTS * self.reductions;
        self.next_reduction = statistics.conflicts + interval + growth;
        self.learned_terms = 0;
        true
    }

    fn worth(&self, Learned { glue, size, activity, idle }: Learned) -> Option<f32> {
        let is_in_use = self.techniques.tiers && glue <= MIDDLE_GLUE && idle < MIDDLE_IDLE_REDUCTIONS;
        let is_kept = glue <= CORE_GLUE || is_in_use;
        (!is_kept || size > CORE_SIZE).then(|| activity / (glue * glue.min(SQUARED_GLUE)) as f32)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn luby_starts_as_defined() {
        let start: Vec<u64> = (1..=15).map(super::luby).collect();
        assert_eq!(start, [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
    }
}
