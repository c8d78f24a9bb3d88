//! General constraints, propagated by watched sums, or by counting where most terms would be watched.

use certihs_checker::base::integer::Int;
use certihs_checker::base::literal::Literal;

use super::coefficient::Coefficient;
use super::store::Slot;
use super::trail::Trail;

/// Counting is used when at least one term in this many has to be watched anyway.
const COUNTING_SHARE: usize = 3;

pub struct General<C: Coefficient> {
    /// By falling coefficient.
    pub terms: Box<[(C, Literal)]>,
    pub degree: C::Sum,
    /// The total of the coefficients less the degree.
    pub spare: C::Sum,
    /// Empty when counting, where all terms are watched for good.
    watched: Box<[bool]>,
    slot: Slot,
    /// Where the search for new watches goes on.
    next_watch: u32,
    /// The terms before this one are assigned, if the trail is still in `epoch`.
    next_implied: u32,
    epoch: u64,
}

struct Watch<C> {
    constraint: u32,
    term: u32,
    coefficient: C,
}

/// Invariant: a constraint's margin is the total of its watched terms, less those that propagation has
/// seen falsified, the degree and the largest coefficient. While it is negative, every term that is not
/// false is watched.
pub struct Pool<C: Coefficient> {
    constraints: Vec<Option<General<C>>>,
    margins: Vec<C::Sum>,
    /// Only as long as the watched literals need.
    watches: Vec<Vec<Watch<C>>>,
    free: Vec<u32>,
}

impl<C: Coefficient> Default for Pool<C> {
    fn default() -> Pool<C> {
        Pool { constraints: Vec::new(), margins: Vec::new(), watches: Vec::new(), free: Vec::new() }
    }
}

#[derive(Default)]
pub struct Pools {
    pub narrow: Pool<i32>,
    pub medium: Pool<i64>,
    pub wide: Pool<i128>,
    pub unbounded: Pool<Int>,
}

/// Runs the body on each of the four pools.
macro_rules! each_pool {
    ($pools:expr, |$pool:ident| $body:expr) => {{
        let $pool = &mut $pools.narrow;
        $body;
        let $pool = &mut $pools.medium;
        $body;
        let $pool = &mut $pools.wide;
        $body;
        let $pool = &mut $pools.unbounded;
        $body;
    }};
}
pub(super) use each_pool;

impl<C: Coefficient> Pool<C> {
    #[inline]
    pub fn get(&self, index: u32) -> &General<C> {
        self.constraints[index as usize].as_ref().expect("a live constraint")
    }

    /// Stores a constraint without watching it. Precondition: the terms are by falling coefficient.
    pub fn insert(&mut self, terms: Vec<(C, Literal)>, degree: C::Sum, slot: Slot) -> u32 {
        let mut spare = C::Sum::default();
        terms.iter().for_each(|term| spare += &term.0.widen());
        spare -= &degree;
        let (terms, watched) = (terms.into(), Box::default());
        let general =
            General { terms, degree, spare, watched, slot, next_watch: 0, next_implied: 0, epoch: 0 };
        let index = self.free.pop().unwrap_or_else(|| {
            self.constraints.push(None);
            self.margins.push(C::Sum::default());
            self.constraints.len() as u32 - 1
        });
        self.constraints[index as usize] = Some(general);
        index
    }

    /// Watches a stored constraint. `head` is how much of the trail the pools have seen.
    pub fn attach(&mut self, index: u32, trail: &Trail, head: usize) {
        let general = self.constraints[index as usize].as_mut().expect("a live constraint");
        let terms = &general.terms;
        let mut margin = C::Sum::default();
        margin -= &general.degree;
        margin -= &terms[0].0.widen();
        // False terms are taken latest first, so that the invariant survives every backtrack.
        let (mut chosen, mut falsified): (Vec<usize>, Vec<usize>) =
            (0..terms.len()).partition(|&term| !trail.is_false(terms[term].1));
        falsified.sort_unstable_by_key(|&term| std::cmp::Reverse(trail.position_of(terms[term].1)));
        chosen.append(&mut falsified);
        let mut reach = margin.clone();
        let enough = chosen.iter().position(|&term| {
            reach += &terms[term].0.widen();
            reach >= C::Sum::default()
        });
        if let Some(last) = enough.filter(|last| (last + 1) * COUNTING_SHARE < terms.len()) {
            chosen.truncate(last + 1);
            general.watched = vec![false; terms.len()].into();
            chosen.iter().for_each(|&term| general.watched[term] = true);
        }
        if self.watches.len() < trail.values.len() {
            self.watches.resize_with(trail.values.len(), Vec::new);
        }
        for term in chosen {
            let (coefficient, literal) = terms[term].clone();
            if !trail.is_false_before(literal, head) {
                margin += &coefficient.widen();
            }
            self.watches[literal.index()].push(Watch { constraint: index, term: term as u32, coefficient });
        }
        self.margins[index as usize] = margin;
    }

    pub fn detach(&mut self, index: u32) {
        let general = self.constraints[index as usize].as_ref().expect("a live constraint");
        for (term, (_, literal)) in general.terms.iter().enumerate() {
            if general.watched.get(term).is_none_or(|&watched| watched) {
                self.watches[literal.index()].retain(|watch| watch.constraint != index);
            }
        }
    }

    /// A constraint that is still watched needs a `sweep` before the next `insert` or `propagate`.
    pub fn remove(&mut self, index: u32) {
        self.constraints[index as usize] = None;
        self.free.push(index);
    }

    pub fn sweep(&mut self) {
        let live: Vec<bool> = self.constraints.iter().map(Option::is_some).collect();
        for list in &mut self.watches {
            list.retain(|watch| live[watch.constraint as usize]);
            if list.capacity() > 16 + 4 * list.len() {
                list.shrink_to_fit();
            }
        }
    }

    #[inline]
    pub fn is_unused(&self) -> bool {
        self.watches.is_empty()
    }

    /// Undoes `propagate` for the same literal.
    #[inline]
    pub fn restore(&mut self, falsified: Literal) {
        for watch in self.watches.get(falsified.index()).into_iter().flatten() {
            self.margins[watch.constraint as usize] += &watch.coefficient.widen();
        }
    }

    /// Lowers every margin even after a conflict, so that `restore` is its exact inverse.
    #[inline]
    pub fn propagate(
        &mut self,
        falsified: Literal,
        trail: &mut Trail,
        conflict: &mut Option<Slot>,
        ticks: &mut u64,
    ) {
        let Some(list) = self.watches.get_mut(falsified.index()).filter(|list| !list.is_empty()) else {
            return;
        };
        let mut list = std::mem::take(list);
        *ticks += list.len() as u64;
        let mut position = 0;
        while let Some(watch) = list.get(position) {
            let margin = &mut self.margins[watch.constraint as usize];
            let was_safe = *margin >= C::Sum::default();
            *margin -= &watch.coefficient.widen();
            let is_safe = *margin >= C::Sum::default();
            if is_safe || conflict.is_some() || self.visit(watch, was_safe, trail, conflict, ticks) {
                position += 1;
            } else {
                list.swap_remove(position);
            }
        }
        self.watches[falsified.index()] = list;
    }

    /// Returns whether the watch stays.
    fn visit(
        &mut self,
        watch: &Watch<C>,
        was_safe: bool,
        trail: &mut Trail,
        conflict: &mut Option<Slot>,
        ticks: &mut u64,
    ) -> bool {
        let general = self.constraints[watch.constraint as usize].as_mut().expect("a live constraint");
        let (margin, zero) = (&mut self.margins[watch.constraint as usize], C::Sum::default());
        *ticks += 4;
        if was_safe && !general.watched.is_empty() {
            let resume = general.next_watch as usize;
            for term in (resume..general.terms.len()).chain(0..resume) {
                *ticks += 1;
                let (coefficient, literal) = &general.terms[term];
                if !trail.is_false(*literal) && !general.watched[term] {
                    general.watched[term] = true;
                    *margin += &coefficient.widen();
                    let (term, coefficient) = (term as u32, coefficient.clone());
                    self.watches[literal.index()].push(Watch {
                        constraint: watch.constraint,
                        term,
                        coefficient,
                    });
                    if *margin >= zero {
                        general.next_watch = term;
                        general.watched[watch.term as usize] = false;
                        return false;
                    }
                }
            }
        }
        let mut slack = general.terms[0].0.widen();
        slack += margin;
        if slack < zero {
            *conflict = Some(general.slot);
            return true;
        }
        let first = if general.epoch == trail.epoch { general.next_implied as usize } else { 0 };
        let mut next = first;
        while let Some((_, literal)) = general.terms.get(next).filter(|term| term.0.widen() > slack) {
            if trail.is_free(*literal) {
                trail.assign(*literal, general.slot);
            }
            next += 1;
        }
        *ticks += (next - first) as u64 / 2;
        (general.next_implied, general.epoch) = (next as u32, trail.epoch);
        true
    }
}
