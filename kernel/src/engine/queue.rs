//! Variables by how recently they were in a conflict: the move-to-front order of the focused mode.

const NONE: u32 = 0;

#[derive(Clone, Copy, Default)]
struct Link {
    older: u32,
    newer: u32,
    stamp: u64,
}

/// Invariant: stamps rise towards `newest`, and all variables that are newer than `cursor` are assigned.
#[derive(Default)]
pub struct Queue {
    /// By variable. Entry 0 stands for both ends, and has the oldest stamp.
    links: Vec<Link>,
    newest: u32,
    cursor: u32,
    clock: u64,
}

impl Queue {
    /// The variables go in from the least wanted to the most. There is room for those below `end`.
    pub fn new(variables: impl Iterator<Item = u32>, end: usize) -> Queue {
        let mut queue = Queue { links: vec![Link::default(); end.max(1)], ..Queue::default() };
        variables.for_each(|variable| queue.push(variable as usize));
        queue
    }

    pub fn grow(&mut self, variables: usize) {
        self.links.resize(variables, Link::default());
    }

    /// Precondition: the variable is not in the queue.
    pub fn push(&mut self, variable: usize) {
        self.clock += 1;
        self.links[variable] = Link { older: self.newest, newer: NONE, stamp: self.clock };
        self.links[self.newest as usize].newer = variable as u32;
        self.newest = variable as u32;
        self.cursor = self.newest;
    }

    /// Moves the variables to the front, in the order that they had.
    pub fn bump(&mut self, variables: &mut [u32]) {
        variables.sort_unstable_by_key(|&variable| self.links[variable as usize].stamp);
        for &variable in &*variables {
            let Link { older, newer, stamp } = self.links[variable as usize];
            if stamp != 0 && variable != self.newest {
                self.links[older as usize].newer = newer;
                self.links[newer as usize].older = older;
                self.push(variable as usize);
            }
        }
    }

    #[inline]
    pub fn note_unassigned(&mut self, variable: usize) {
        if self.links[variable].stamp > self.links[self.cursor as usize].stamp {
            self.cursor = variable as u32;
        }
    }

    /// The newest variable that may be unassigned. The caller has to assign it if it is not.
    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        let variable = self.cursor as usize;
        (self.cursor != NONE).then(|| {
            self.cursor = self.links[variable].older;
            variable
        })
    }
}
