//! The tree of cases, with the bounds and integrality that each has, and which of them are in force.
//!
//! One chain of cases is *loaded*, from the root down. A line's case is on it, and what is deeper is ignored
//! but stays loaded. So going up and down a chain costs nothing, and only a move to another branch copies bounds.

use super::bounds::{Bound, Side};

/// The case that every solution is in.
pub const ROOT: usize = 0;

/// A case, and literals as the bounds that they state.
#[derive(Clone, Default)]
pub struct Condition {
    pub case: usize,
    pub literals: Vec<Bound>,
}

#[derive(Default)]
struct Case {
    parent: usize,
    depth: usize,
    bounds: Vec<Bound>,
    integral: Vec<usize>,
}

/// What is known of one side of a column.
#[derive(Default)]
struct Known {
    /// The loaded bounds, each with the depth of its case. Invariant: later ones are deeper and tighter.
    loaded: Vec<(usize, Bound)>,
    /// For this line only. It is tighter than those.
    assumed: Option<Bound>,
}

impl Known {
    fn count_down_to(&self, depth: usize) -> usize {
        match self.loaded.last() {
            // The usual line is in the deepest case.
            Some((deepest, _)) if *deepest <= depth => self.loaded.len(),
            _ => self.loaded.partition_point(|(own_depth, _)| *own_depth <= depth),
        }
    }
}

pub struct Cases {
    cases: Vec<Case>,
    /// The loaded cases, by depth.
    chain: Vec<usize>,
    /// That of the line's case.
    depth: usize,
    known: Vec<[Known; 2]>,
    /// By column, the least depth at which it is integral.
    integral_from: Vec<Option<usize>>,
    /// The least depth at which two loaded bounds cross.
    empty_from: Option<usize>,
    assumed_columns: Vec<usize>,
    is_assumption_empty: bool,
}

impl Cases {
    pub fn new() -> Cases {
        Cases {
            cases: vec![Case::default()],
            chain: vec![ROOT],
            depth: 0,
            known: Vec::new(),
            integral_from: Vec::new(),
            empty_from: None,
            assumed_columns: Vec::new(),
            is_assumption_empty: false,
        }
    }

    pub fn add_column(&mut self) {
        self.known.push(Default::default());
        self.integral_from.push(None);
    }

    /// Adds the case that holds just if the condition does, and enters it.
    pub fn add_case(&mut self, condition: Condition) -> usize {
        let (case, parent) = (self.cases.len(), condition.case);
        self.cases.push(Case { parent, depth: self.cases[parent].depth + 1, ..Case::default() });
        self.enter(case);
        condition.literals.into_iter().for_each(|literal| self.keep(literal));
        case
    }

    /// Puts in force just what the case and its ancestors have.
    pub fn enter(&mut self, case: usize) {
        for column in self.assumed_columns.drain(..) {
            self.known[column].iter_mut().for_each(|known| known.assumed = None);
        }
        self.is_assumption_empty = false;
        let (mut missing, mut ancestor) = (Vec::new(), case);
        while self.chain.get(self.cases[ancestor].depth) != Some(&ancestor) {
            missing.push(ancestor);
            ancestor = self.cases[ancestor].parent;
        }
        self.depth = self.cases[ancestor].depth;
        if !missing.is_empty() {
            self.unload_deeper_cases();
        }
        missing.into_iter().rev().for_each(|case| self.load_case(case));
    }

    fn unload_deeper_cases(&mut self) {
        for case in self.chain.drain(self.depth + 1..) {
            for bound in &self.cases[case].bounds {
                let known = &mut self.known[bound.column][bound.side];
                known.loaded.truncate(known.count_down_to(self.depth));
            }
            for &column in &self.cases[case].integral {
                self.integral_from[column].take_if(|from| *from > self.depth);
            }
        }
        self.empty_from.take_if(|from| *from > self.depth);
    }

    fn load_case(&mut self, case: usize) {
        self.chain.push(case);
        self.depth += 1;
        for bound in self.cases[case].bounds.clone() {
            self.load(bound);
        }
        for &column in &self.cases[case].integral {
            self.integral_from[column].get_or_insert(self.depth);
        }
    }

    /// Gives the bound to the case in force. It also reaches the deeper ones, where it may replace or cross some.
    fn load(&mut self, bound: Bound) {
        if self.bound(bound.column, bound.side).is_some_and(|known| known.implies(&bound)) {
            return;
        }
        let sides = &mut self.known[bound.column];
        let opposite = &sides[bound.side.opposite()].loaded;
        let first_crossed = opposite.partition_point(|(_, other)| !bound.crosses(other));
        if let Some((depth, _)) = opposite.get(first_crossed) {
            self.empty_from = self.empty_from.into_iter().chain([self.depth.max(*depth)]).min();
        }
        let loaded = &mut sides[bound.side].loaded;
        let start = loaded.partition_point(|(depth, _)| *depth < self.depth);
        let end = loaded.partition_point(|(_, other)| bound.implies(other));
        loaded.splice(start..end, [(self.depth, bound)]);
    }

    /// Precondition: nothing is assumed, and the bound holds in the case in force.
    pub fn keep(&mut self, bound: Bound) {
        let bound = self.strengthened(&bound);
        // The root is never unloaded.
        if self.depth > 0 {
            self.cases[self.chain[self.depth]].bounds.push(bound.clone());
        }
        self.load(bound);
    }

    /// Precondition: the column is integral in the case in force, whatever is assumed.
    pub fn keep_integral(&mut self, column: usize) {
        if !self.is_integral(column) {
            self.cases[self.chain[self.depth]].integral.push(column);
            self.integral_from[column] = Some(self.depth);
        }
    }

    /// Puts the bound in force until a case is next entered.
    pub fn assume(&mut self, bound: &Bound) {
        let bound = self.strengthened(bound);
        let Bound { column, side, .. } = bound;
        if self.bound(column, side).is_some_and(|known| known.implies(&bound)) {
            return;
        }
        self.is_assumption_empty |=
            self.bound(column, side.opposite()).is_some_and(|other| bound.crosses(other));
        self.known[column][side].assumed = Some(bound);
        self.assumed_columns.push(column);
    }

    /// The tightest in force.
    pub fn bound(&self, column: usize, side: Side) -> Option<&Bound> {
        let known = &self.known[column][side];
        let loaded = || known.loaded[..known.count_down_to(self.depth)].last().map(|(_, bound)| bound);
        known.assumed.as_ref().or_else(loaded)
    }

    pub fn is_integral(&self, column: usize) -> bool {
        self.integral_from[column].is_some_and(|from| from <= self.depth)
    }

    /// Whether bounds in force cross. Then no kept solution meets the line's condition, and anything holds of
    /// all that do.
    pub fn is_empty(&self) -> bool {
        self.is_assumption_empty || self.empty_from.is_some_and(|from| from <= self.depth)
    }

    /// Rounded inwards, if its column is integral.
    pub fn strengthened(&self, bound: &Bound) -> Bound {
        if self.is_integral(bound.column) {
            bound.rounded()
        } else {
            bound.clone()
        }
    }

    pub fn entails(&self, bound: &Bound) -> bool {
        let known = self.bound(bound.column, bound.side);
        let implies = |known: &Bound| known.implies(bound) || self.strengthened(known).implies(bound);
        self.is_empty() || known.is_some_and(implies)
    }

    /// Whether it is the line's case, or an ancestor of that.
    pub fn is_in_force(&self, case: usize) -> bool {
        self.chain[..=self.depth].get(self.cases[case].depth) == Some(&case)
    }

    pub fn meets(&self, condition: &Condition) -> bool {
        self.is_in_force(condition.case) && condition.literals.iter().all(|literal| self.entails(literal))
    }
}
