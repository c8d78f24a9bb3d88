//! Which variable to decide next, and with which value.

use super::policy::Phases;
use super::queue::Queue;

const ABSENT: u32 = u32::MAX;
const DECAY: f64 = 0.95;
const RESCALE_ABOVE: f64 = 1e100;

/// A max-heap by activity, or in the focused mode a queue by recency.
/// Invariant: the one in use holds every active variable that is unassigned.
#[derive(Default)]
pub struct Order {
    heap: Vec<u32>,
    places: Vec<u32>,
    activities: Vec<f64>,
    increment: f64,
    queue: Option<Queue>,
    /// Those of this conflict, which move in the queue at its end.
    bumped: Vec<u32>,
    /// Whether the variable occurs in a constraint. Others are never decided.
    pub active: Vec<bool>,
    /// Whether the variable is never bumped, and so decided after those that are.
    pub postponed: Vec<bool>,
    pub phases: Vec<Phases>,
}

impl Order {
    pub fn new() -> Order {
        Order { increment: 1.0, ..Order::default() }
    }

    pub fn grow(&mut self, variables: usize) {
        self.places.resize(variables, ABSENT);
        self.activities.resize(variables, 0.0);
        self.active.resize(variables, false);
        self.postponed.resize(variables, false);
        self.phases.resize(variables, Phases::default());
        self.queue.iter_mut().for_each(|queue| queue.grow(variables));
    }

    /// The queue starts in the order of the activities, which rest while it is in use.
    pub fn set_focused(&mut self, is_focused: bool) {
        let variables = self.by_activity(|_| true);
        if is_focused {
            self.queue = Some(Queue::new(variables.into_iter(), self.active.len()));
        } else {
            self.queue = None;
            variables.into_iter().for_each(|variable| self.insert(variable as usize));
        }
    }

    #[inline]
    pub fn activate(&mut self, variable: usize, first_activity: impl FnOnce() -> f64) {
        if !self.active[variable] {
            self.active[variable] = true;
            self.activities[variable] += first_activity();
            self.queue.iter_mut().for_each(|queue| queue.push(variable));
            self.insert(variable);
        }
    }

    pub fn activity(&self, variable: usize) -> f64 {
        self.activities[variable] / self.increment
    }

    /// The active variables that are `wanted`, by rising activity.
    pub fn by_activity(&self, wanted: impl Fn(usize) -> bool) -> Vec<u32> {
        let is_listed = |&variable: &usize| self.active[variable] && wanted(variable);
        let mut variables: Vec<u32> =
            (0..self.active.len()).filter(is_listed).map(|variable| variable as u32).collect();
        variables.sort_by(|&left, &right| {
            self.activities[left as usize].total_cmp(&self.activities[right as usize])
        });
        variables
    }

    #[inline]
    pub fn insert(&mut self, variable: usize) {
        if let Some(queue) = &mut self.queue {
            queue.note_unassigned(variable);
        } else if self.places[variable] == ABSENT {
            self.heap.push(variable as u32);
            self.sift_up(self.heap.len() - 1);
        }
    }

    #[inline]
    pub fn bump(&mut self, variable: usize) {
        if self.postponed[variable] {
            return;
        }
        if self.queue.is_some() {
            return self.bumped.push(variable as u32);
        }
        self.activities[variable] += self.increment;
        if self.places[variable] != ABSENT {
            self.sift_up(self.places[variable] as usize);
        }
    }

    /// Ends a conflict.
    pub fn decay(&mut self) {
        if let Some(queue) = &mut self.queue {
            queue.bump(&mut self.bumped);
            return self.bumped.clear();
        }
        self.increment /= DECAY;
        if self.increment > RESCALE_ABOVE {
            self.activities.iter_mut().for_each(|activity| *activity /= RESCALE_ABOVE);
            self.increment /= RESCALE_ABOVE;
        }
    }

    pub fn pop(&mut self) -> Option<usize> {
        if let Some(queue) = &mut self.queue {
            return queue.pop();
        }
        let last = self.heap.pop()?;
        let top = self.heap.first().copied().unwrap_or(last);
        if !self.heap.is_empty() {
            self.sift_down(last);
        }
        self.places[top as usize] = ABSENT;
        Some(top as usize)
    }

    #[inline]
    fn put(&mut self, variable: u32, place: usize) {
        self.heap[place] = variable;
        self.places[variable as usize] = place as u32;
    }

    #[inline]
    fn activity_at(&self, place: usize) -> f64 {
        self.activities[self.heap[place] as usize]
    }

    fn sift_up(&mut self, mut place: usize) {
        let (variable, activity) = (self.heap[place], self.activity_at(place));
        while place > 0 && self.activity_at((place - 1) / 2) < activity {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(variable, place);
    }

    fn sift_down(&mut self, variable: u32) {
        let (mut place, activity) = (0, self.activities[variable as usize]);
        while 2 * place + 1 < self.heap.len() {
            let mut child = 2 * place + 1;
            if child + 1 < self.heap.len() && self.activity_at(child + 1) > self.activity_at(child) {
                child += 1;
            }
            if self.activity_at(child) <= activity {
                break;
            }
            self.put(self.heap[child], place);
            place = child;
        }
        self.put(variable, place);
    }
}
