//! Clauses and cardinality constraints: one flat array, and `degree + 1` watches each.

use certihs_checker::base::literal::Literal;

use super::store::Slot;
use super::trail::Trail;

const SIZE: usize = 0;
const SLOT: usize = 1;
const DEGREE: usize = 2;
/// Where the last search for a new watch ended. In an at-most-one, which watches all its literals, the place of
/// the one that last made it propagate.
const RESUME: usize = 3;
const HEADER: usize = 4;

const BINARY: u32 = 1 << 31;
const CARDINALITY: u32 = 1 << 30;

/// By the flag in `reference`: a binary clause's other literal and slot; a cardinality's watch index and
/// offset; or a clause's blocker and offset.
#[derive(Clone, Copy)]
struct Watch {
    blocker: Literal,
    reference: u32,
}

/// Invariant: the watched literals come first, and every literal has an entry in `watches` and the trail.
#[derive(Default)]
pub struct Arena {
    words: Vec<Literal>,
    watches: Vec<Vec<Watch>>,
}

impl Arena {
    pub fn grow(&mut self, variables: usize) {
        self.watches.resize_with(2 * variables, Vec::new);
    }

    #[inline]
    fn field(&self, offset: u32, field: usize) -> usize {
        self.words[offset as usize + field].index()
    }

    #[inline]
    pub fn degree(&self, offset: u32) -> usize {
        self.field(offset, DEGREE)
    }

    #[inline]
    pub fn literals(&self, offset: u32) -> &[Literal] {
        &self.words[offset as usize + HEADER..][..self.field(offset, SIZE)]
    }

    /// For an at-most-one, the literal that last made it propagate.
    #[inline]
    pub fn only_false(&self, offset: u32) -> Option<Literal> {
        let literals = self.literals(offset);
        let is_at_most_one = self.degree(offset) > 1 && literals.len() == self.degree(offset) + 1;
        literals.get(self.field(offset, RESUME)).copied().filter(|_| is_at_most_one)
    }

    /// Precondition: there are more than `degree` literals, and the best watches come first.
    pub fn insert(&mut self, literals: &[Literal], degree: usize, slot: Slot) -> u32 {
        assert!(self.words.len() + literals.len() < CARDINALITY as usize, "too many constraints");
        assert!(
            literals.len() > degree && literals.iter().all(|literal| literal.index() < self.watches.len())
        );
        let offset = self.words.len() as u32;
        self.words.extend([literals.len() as u32, slot, degree as u32, degree as u32 + 1].map(Literal));
        self.words.extend_from_slice(literals);
        for (index, literal) in literals[..=degree].iter().enumerate() {
            self.watches[literal.index()].push(match (degree, literals.len()) {
                (1, 2) => Watch { blocker: literals[1 - index], reference: BINARY | slot },
                (1, _) => Watch { blocker: literals[1 - index], reference: offset },
                _ => Watch { blocker: Literal(index as u32), reference: CARDINALITY | offset },
            });
        }
        offset
    }

    /// Stops watching one constraint. Its words stay until `compact`.
    pub fn detach(&mut self, offset: u32) {
        let binary = BINARY | self.field(offset, SLOT) as u32;
        for index in 0..=self.degree(offset) {
            let literal = self.literals(offset)[index];
            self.watches[literal.index()]
                .retain(|watch| watch.reference & !CARDINALITY != offset && watch.reference != binary);
        }
    }

    /// Keeps the constraints at `offsets` only, and updates these.
    pub fn compact<'a>(&mut self, offsets: impl Iterator<Item = &'a mut u32>) {
        self.watches.iter_mut().for_each(Vec::clear);
        let old = Arena { words: std::mem::take(&mut self.words), watches: Vec::new() };
        self.words.reserve(old.words.len());
        // Binary clauses go to the front of the watch lists, since they propagate without a memory access.
        let (binaries, others): (Vec<_>, Vec<_>) = offsets.partition(|offset| old.field(**offset, SIZE) == 2);
        for offset in binaries.into_iter().chain(others) {
            *offset =
                self.insert(old.literals(*offset), old.degree(*offset), old.field(*offset, SLOT) as Slot);
        }
    }

    /// Visits the watches of a literal that just became false. Returns a violated constraint, if any.
    #[inline]
    pub fn propagate(&mut self, falsified: Literal, trail: &mut Trail, ticks: &mut u64) -> Option<Slot> {
        if self.watches[falsified.index()].is_empty() {
            return None;
        }
        let mut list = std::mem::take(&mut self.watches[falsified.index()]);
        let (mut read, mut kept, mut conflict, mut visits) = (0, 0, None, 0);
        while read < list.len() {
            let mut watch = list[read];
            read += 1;
            let keep = if watch.reference & CARDINALITY != 0 {
                visits += 2;
                self.visit_cardinality(watch, trail, &mut conflict, ticks)
            } else if value(trail, watch.blocker) > 0 {
                true
            } else if watch.reference & BINARY != 0 {
                imply(watch.blocker, watch.reference & !BINARY, trail, &mut conflict);
                true
            } else {
                visits += 1;
                self.visit_clause(&mut watch, falsified, trail, &mut conflict)
            };
            list[kept] = watch;
            kept += usize::from(keep);
            if conflict.is_some() {
                break;
            }
        }
        *ticks += read as u64 + 4 * visits;
        if kept < read {
            list.drain(kept..read);
        }
        // No watch moves to a false literal, so the list that this replaces is still empty.
        std::mem::forget(std::mem::replace(&mut self.watches[falsified.index()], list));
        conflict
    }

    /// Returns whether the watch stays.
    #[inline(always)]
    fn visit_clause(
        &mut self,
        watch: &mut Watch,
        falsified: Literal,
        trail: &mut Trail,
        conflict: &mut Option<Slot>,
    ) -> bool {
        // SAFETY: a clause's watch has the offset of a whole header, which three literals or more follow.
        let (header, literals) = unsafe {
            let (header, rest) =
                self.words.get_unchecked_mut(watch.reference as usize..).split_at_mut_unchecked(HEADER);
            let (size, resume) = (header.get_unchecked(SIZE).index(), header.get_unchecked(RESUME).index());
            std::hint::assert_unchecked(2 <= resume && resume < size);
            (header, rest.get_unchecked_mut(..size))
        };
        let other = Literal(literals[0].0 ^ literals[1].0 ^ falsified.0);
        watch.blocker = other;
        if value(trail, other) > 0 {
            return true;
        }
        let Some(found) = find_unfalsified(literals, 2, header[RESUME].index(), trail) else {
            imply(other, header[SLOT].0, trail, conflict);
            return true;
        };
        header[RESUME] = Literal(found as u32);
        let replacement = literals[found];
        if value(trail, replacement) > 0 {
            watch.blocker = replacement;
            return true;
        }
        (literals[0], literals[1], literals[found]) = (other, replacement, falsified);
        self.watches[replacement.index()].push(*watch);
        false
    }

    fn visit_cardinality(
        &mut self,
        watch: Watch,
        trail: &mut Trail,
        conflict: &mut Option<Slot>,
        ticks: &mut u64,
    ) -> bool {
        let constraint = &mut self.words[(watch.reference & !CARDINALITY) as usize..];
        let (header, rest) = constraint.split_first_chunk_mut::<HEADER>().expect("a header");
        let literals = &mut rest[..header[SIZE].index()];
        let (watched, index) = (header[DEGREE].index() + 1, watch.blocker.index());
        let is_at_most_one = watched == literals.len();
        let resume = if is_at_most_one { watched } else { header[RESUME].index() };
        if let Some(found) = find_unfalsified(literals, watched, resume, trail) {
            header[RESUME] = Literal(found as u32);
            literals.swap(index, found);
            self.watches[literals[index].index()].push(watch);
            return false;
        }
        *ticks += literals.len() as u64;
        let falsified = literals[index];
        if literals[..watched].iter().any(|&literal| literal != falsified && value(trail, literal) < 0) {
            *conflict = Some(header[SLOT].0);
        } else {
            if is_at_most_one {
                header[RESUME] = watch.blocker;
            }
            for &literal in &literals[..watched] {
                if value(trail, literal) == 0 {
                    trail.assign(literal, header[SLOT].0);
                }
            }
        }
        true
    }
}

#[inline(always)]
fn value(trail: &Trail, literal: Literal) -> i8 {
    debug_assert!(literal.index() < trail.values.len());
    // SAFETY: only stored literals get here, `insert` checks them, and the trail grows with the arena.
    unsafe { *trail.values.get_unchecked(literal.index()) }
}

/// Precondition: `literal` is not true.
#[inline(always)]
fn imply(literal: Literal, reason: Slot, trail: &mut Trail, conflict: &mut Option<Slot>) {
    if value(trail, literal) < 0 {
        *conflict = Some(reason);
    } else {
        trail.assign(literal, reason);
    }
}

/// Searches `literals[first..]` in a circle from `resume`, which keeps long constraints linear.
#[inline(always)]
fn find_unfalsified(literals: &[Literal], first: usize, resume: usize, trail: &Trail) -> Option<usize> {
    let usable = |&literal: &Literal| value(trail, literal) >= 0;
    match literals[resume..].iter().position(usable) {
        Some(distance) => Some(resume + distance),
        None => literals[first..resume].iter().position(usable).map(|distance| first + distance),
    }
}
