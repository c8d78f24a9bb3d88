//! Soft arc consistency, by cost moves that are rectangles.
//!
//! If all of one set of values clash with all of another, the rung costs at least `[first] + [second] - 1`
//! times its height. A move takes an amount of that height, puts it on the values of both sets, and owes it
//! once. Each variable costs at least its cheapest value, so the bound is their sum less what is owed.
//! Projection is the move whose second set is a whole domain; the others extend as well.

use std::cmp::Reverse;

use super::tables::{Cost, Rung, Tables};
use super::values::Values;
use crate::base::effort::networks::REVISION_TICKS;

/// Of one rung. More seldom arise, and leaving them out only weakens the bound.
const MOST_MOVES: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Move<const WORDS: usize> {
    pub sides: [Values<WORDS>; 2],
    pub amount: Cost,
}

/// Invariant: the amounts add up to no more than the rung's height.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Moves<const WORDS: usize> {
    count: usize,
    moves: [Move<WORDS>; MOST_MOVES],
}

impl<const WORDS: usize> Moves<WORDS> {
    const NONE: Self = Moves { count: 0, moves: [Move { sides: [Values::NONE; 2], amount: 0 }; MOST_MOVES] };

    fn as_slice(&self) -> &[Move<WORDS>] {
        &self.moves[..self.count]
    }

    /// From the rung to `values` on the side `to`, and to all the other side's values that clash with those.
    fn push(
        &mut self,
        rung: &Rung<WORDS>,
        to: usize,
        values: Values<WORDS>,
        domain: Values<WORDS>,
        amount: Cost,
    ) {
        if self.as_slice().last().is_some_and(|last| last.sides[to] == values) {
            self.moves[self.count - 1].amount += amount;
            return;
        }
        let others = rung.clashing(to, values, domain);
        if self.count < MOST_MOVES && !others.is_empty() {
            self.moves[self.count] =
                Move { sides: if to == 0 { [values, others] } else { [others, values] }, amount };
            self.count += 1;
        }
    }
}

#[derive(Clone, Copy)]
struct RungState<const WORDS: usize> {
    moves: Moves<WORDS>,
    /// Its moves say all that it costs within the domains.
    is_settled: bool,
    /// The number of decisions when it was last put on the trail.
    saved_at: usize,
}

/// The lengths of the trails before a decision.
struct Mark {
    rungs: usize,
    domains: usize,
    settled: usize,
}

/// A node of the search: its domains, and the moves that bound it.
pub struct Node<const WORDS: usize> {
    pub domains: Vec<Values<WORDS>>,
    /// What the moves have put on each value.
    costs: Vec<Vec<Cost>>,
    /// For each variable, the amounts of the moves that it has a part in.
    pub amounts: Vec<Cost>,
    owed: Cost,
    rungs: Vec<RungState<WORDS>>,
    /// The settled rungs that have moves, in the order in which they came.
    pub settled: Vec<usize>,
    /// Each rung with the side that gets its costs: towards the first variable, and towards the last.
    sweeps: [Vec<(usize, usize)>; 2],
    marks: Vec<Mark>,
    rung_trail: Vec<(usize, RungState<WORDS>)>,
    domain_trail: Vec<(usize, Values<WORDS>)>,
    pub ticks: u64,
}

/// The variables go by the height of their rungs, so that costs gather where they will be branched on.
fn sweeps<const WORDS: usize>(tables: &Tables<WORDS>) -> [Vec<(usize, usize)>; 2] {
    let mut heights = vec![0; tables.sizes.len()];
    for rung in &tables.rungs {
        rung.variables.iter().for_each(|&variable| heights[variable] += rung.height);
    }
    // Unary costs have to be in place before any are passed on.
    heights[tables.sizes.len() - 1] = 0;
    let place = |variable: usize| (Reverse(heights[variable]), variable);
    let earlier_side = |rung: &Rung<WORDS>| usize::from(place(rung.variables[1]) < place(rung.variables[0]));
    let mut backward: Vec<_> = tables.rungs.iter().map(earlier_side).enumerate().collect();
    let mut forward: Vec<_> = backward.iter().map(|&(rung, side)| (rung, 1 - side)).collect();
    let target = |&(rung, side): &(usize, usize)| place(tables.rungs[rung].variables[side]);
    backward.sort_by_key(|arc| (Reverse(target(arc)), -tables.rungs[arc.0].height));
    forward.sort_by_key(|arc| (target(arc), -tables.rungs[arc.0].height));
    [backward, forward]
}

impl<const WORDS: usize> Node<WORDS> {
    pub fn root(tables: &Tables<WORDS>) -> Self {
        Node {
            domains: (0..tables.sizes.len()).map(|variable| tables.all_values(variable)).collect(),
            costs: tables.sizes.iter().map(|&size| vec![0; size]).collect(),
            amounts: vec![0; tables.sizes.len()],
            owed: 0,
            rungs: vec![RungState { moves: Moves::NONE, is_settled: false, saved_at: 0 }; tables.rungs.len()],
            settled: Vec::new(),
            sweeps: sweeps(tables),
            marks: Vec::new(),
            rung_trail: Vec::new(),
            domain_trail: Vec::new(),
            ticks: 0,
        }
    }

    pub fn moves(&self, rung: usize) -> &[Move<WORDS>] {
        self.rungs[rung].moves.as_slice()
    }

    pub fn open_rungs(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.rungs.len()).filter(|&rung| !self.rungs[rung].is_settled)
    }

    /// Precondition, here and below: there is one.
    pub fn cheapest(&self, variable: usize, values: Values<WORDS>) -> usize {
        values.iter().min_by_key(|&value| self.costs[variable][value]).expect("a value")
    }

    #[inline]
    pub fn least_cost(&self, variable: usize, values: Values<WORDS>) -> Cost {
        let costs = &self.costs[variable];
        values.iter().map(|value| costs[value]).min().expect("a value")
    }

    pub fn lower_bound(&self) -> Cost {
        let least =
            self.domains.iter().enumerate().map(|(variable, &domain)| self.least_cost(variable, domain));
        least.sum::<Cost>() - self.owed
    }

    /// Revises each open rung. Sweeps of even and of odd number go opposite ways.
    pub fn sweep(&mut self, tables: &Tables<WORDS>, number: usize) {
        let arcs = std::mem::take(&mut self.sweeps[number % 2]);
        for &(rung, side) in &arcs {
            if !self.rungs[rung].is_settled {
                self.revise(&tables.rungs[rung], rung, side);
            }
        }
        self.ticks += arcs.len() as u64;
        self.sweeps[number % 2] = arcs;
    }

    /// Removes the values that cost `gap` more than the cheapest. Returns whether there were any.
    pub fn prune(&mut self, gap: Cost) -> bool {
        let before = self.domain_trail.len();
        for variable in 0..self.domains.len() {
            let domain = self.domains[variable];
            let limit = self.least_cost(variable, domain) + gap;
            self.restrict(
                variable,
                Values::of(domain.iter().filter(|&value| self.costs[variable][value] < limit)),
            );
            self.ticks += 2 * domain.count() as u64;
        }
        self.domain_trail.len() > before
    }

    pub fn restrict(&mut self, variable: usize, kept: Values<WORDS>) {
        let domain = self.domains[variable];
        if domain & kept != domain {
            self.domain_trail.push((variable, domain));
            self.domains[variable] = domain & kept;
        }
    }

    pub fn save(&mut self) {
        let (rungs, domains) = (self.rung_trail.len(), self.domain_trail.len());
        self.marks.push(Mark { rungs, domains, settled: self.settled.len() });
    }

    /// Goes back to what was last saved.
    pub fn restore(&mut self, tables: &Tables<WORDS>) {
        let mark = self.marks.pop().expect("a saved node");
        while self.rung_trail.len() > mark.rungs {
            let (rung, saved) = self.rung_trail.pop().expect("it is not empty");
            let undone = std::mem::replace(&mut self.rungs[rung], saved);
            if undone.moves != saved.moves {
                self.apply(&tables.rungs[rung], &undone.moves, -1);
                self.apply(&tables.rungs[rung], &saved.moves, 1);
            }
            self.ticks += REVISION_TICKS;
        }
        for (variable, domain) in self.domain_trail.drain(mark.domains..).rev() {
            self.domains[variable] = domain;
        }
        self.settled.truncate(mark.settled);
    }

    #[inline]
    fn apply(&mut self, rung: &Rung<WORDS>, moves: &Moves<WORDS>, sign: Cost) {
        for each in moves.as_slice() {
            let amount = sign * each.amount;
            for (variable, values) in rung.variables.into_iter().zip(each.sides) {
                let costs = &mut self.costs[variable];
                values.iter().for_each(|value| costs[value] += amount);
                self.amounts[variable] += amount;
            }
            self.owed += amount;
        }
    }

    /// Replaces the rung's moves by the best. That cannot lower the bound.
    fn revise(&mut self, rung: &Rung<WORDS>, index: usize, to: usize) {
        let old = self.rungs[index];
        self.apply(rung, &old.moves, -1);
        let moves = self.full_supports(rung, to);
        self.apply(rung, &moves, 1);
        let [first, second] = rung.variables.map(|variable| self.domains[variable]);
        let has_no_clash = || first.iter().all(|value| (rung.clashes[0][value] & second).is_empty());
        let is_settled = first.count() == 1 || second.count() == 1 || (moves.count == 0 && has_no_clash());
        self.ticks += REVISION_TICKS + ((first.count() + second.count()) * (1 + moves.count)) as u64;
        if moves == old.moves && !is_settled {
            return;
        }
        if old.saved_at != self.marks.len() {
            self.rung_trail.push((index, old));
        }
        self.rungs[index] = RungState { moves, is_settled, saved_at: self.marks.len() };
        if is_settled && moves.count > 0 {
            self.settled.push(index);
        }
    }

    /// Gives each value on the side `to` the least that the rung and the other side's value cost with it.
    ///
    /// That is above a threshold for the values that clash with all those that cost no more than it.
    fn full_supports(&self, rung: &Rung<WORDS>, to: usize) -> Moves<WORDS> {
        let (from, mut moves) = (rung.variables[1 - to], Moves::NONE);
        let (targets, sources, costs) =
            (self.domains[rung.variables[to]], self.domains[from], &self.costs[from]);
        let (mut unsupported, mut left, mut threshold) =
            (targets, rung.height, self.least_cost(from, sources));
        while left > 0 {
            let mut next = Cost::MAX;
            for source in sources.iter() {
                if costs[source] <= threshold {
                    unsupported = unsupported & rung.clashes[1 - to][source];
                } else {
                    next = next.min(costs[source]);
                }
            }
            if unsupported.is_empty() {
                // What is left of the height is projected the other way.
                moves.push(rung, to, targets, sources, left);
                break;
            }
            let amount = left.min(next - threshold);
            moves.push(rung, to, unsupported, sources, amount);
            (left, threshold) = (left - amount, next);
        }
        moves
    }
}
