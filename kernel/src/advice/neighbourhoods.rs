//! Which kind of neighbourhood to search next, and how large. The kinds share the work by their recent successes.

const FIRST_FREE_PART: f64 = 0.2;
const LARGEST_FREE_PART: f64 = 0.99;
/// An outcome multiplies or divides the odds of the free part by a factor, which comes down from the first of
/// these to the second.
const FIRST_FACTOR: f64 = 3.0;
const LAST_FACTOR: f64 = 1.2;
/// In a count of successes, each try weighs this much of the next. One success multiplies a kind's share so.
const MEMORY: f64 = 0.75;
const REWARD: f64 = 8.0;

#[derive(Clone)]
struct Record {
    free_part: f64,
    resizings: u32,
    successes: f64,
    /// Its work so far, each over the share that it had then.
    clock: f64,
}

/// The kinds are numbered from 0.
pub struct Kinds(Vec<Record>);

impl Kinds {
    pub fn new(count: usize) -> Kinds {
        Kinds(vec![Record { free_part: FIRST_FREE_PART, resizings: 0, successes: 0.0, clock: 0.0 }; count])
    }

    /// Has each kind start with at most this part free.
    pub fn start_below(&mut self, free_part: f64) {
        self.0.iter_mut().for_each(|record| record.free_part = record.free_part.min(free_part));
    }

    /// One of the usable kinds, and the part of the variables that it should leave free.
    pub fn choose(&mut self, usable: impl IntoIterator<Item = usize>) -> Option<(usize, f64)> {
        let kind =
            usable.into_iter().min_by(|&left, &right| self.0[left].clock.total_cmp(&self.0[right].clock))?;
        let Record { clock, free_part, .. } = self.0[kind];
        // One that could not be used has no work to catch up on.
        self.0.iter_mut().for_each(|other| other.clock = other.clock.max(clock));
        Some((kind, free_part))
    }

    /// A neighbourhood that was searched to its end was too small, and one that gave nothing in time too large.
    pub fn note(&mut self, kind: usize, ticks: u64, has_improved: bool, is_exhausted: bool) {
        let record = &mut self.0[kind];
        record.successes = MEMORY * record.successes + f64::from(has_improved);
        record.clock += ticks as f64 / (1.0 + REWARD * record.successes);
        if is_exhausted || !has_improved {
            record.resizings += 1;
            let factor = LAST_FACTOR + (FIRST_FACTOR - LAST_FACTOR) / f64::from(record.resizings);
            let odds = record.free_part / (1.0 - record.free_part)
                * if is_exhausted { factor } else { 1.0 / factor };
            record.free_part = LARGEST_FREE_PART.min(odds / (1.0 + odds));
        }
    }
}
