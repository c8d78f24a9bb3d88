//! A set of small numbers that is read in order, in a time that does not grow with how many it could hold.

const WORD: usize = u64::BITS as usize;

#[derive(Default)]
pub struct Marks {
    words: Vec<u64>,
    /// A bit for each word that may not be 0.
    summary: Vec<u64>,
}

impl Marks {
    /// Makes room for the numbers up to `largest`.
    pub fn reserve(&mut self, largest: usize) {
        self.words.resize(largest / WORD + 1, 0);
        self.summary.resize(largest / WORD / WORD + 1, 0);
    }

    #[inline(always)]
    pub fn mark(&mut self, number: u32) {
        let word = number as usize / WORD;
        self.words[word] |= 1 << (number as usize % WORD);
        self.summary[word / WORD] |= 1 << (word % WORD);
    }

    #[inline(always)]
    pub fn each(&self, mut visit: impl FnMut(usize)) {
        for (group, &summary) in self.summary.iter().enumerate() {
            for word in ones(summary).map(|bit| WORD * group + bit) {
                ones(self.words[word]).for_each(|bit| visit(WORD * word + bit));
            }
        }
    }

    pub fn clear(&mut self) {
        for (group, summary) in self.summary.iter_mut().enumerate() {
            ones(std::mem::take(summary)).for_each(|bit| self.words[WORD * group + bit] = 0);
        }
    }

    /// Takes the numbers out, the least first. `visit` may mark larger ones.
    #[inline(always)]
    pub fn drain_up(&mut self, visit: impl FnMut(usize, &mut Marks)) {
        self.drain(0..self.summary.len(), |word| word.trailing_zeros(), visit);
    }

    /// The largest first. `visit` may mark smaller ones.
    #[inline(always)]
    pub fn drain_down(&mut self, visit: impl FnMut(usize, &mut Marks)) {
        self.drain((0..self.summary.len()).rev(), |word| word.ilog2(), visit);
    }

    #[inline(always)]
    fn drain(
        &mut self,
        groups: impl Iterator<Item = usize>,
        next_bit: impl Fn(u64) -> u32,
        mut visit: impl FnMut(usize, &mut Marks),
    ) {
        for group in groups {
            while self.summary[group] != 0 {
                let place = next_bit(self.summary[group]);
                let word = WORD * group + place as usize;
                while self.words[word] != 0 {
                    let bit = next_bit(self.words[word]);
                    self.words[word] ^= 1 << bit;
                    visit(WORD * word + bit as usize, self);
                }
                self.summary[group] ^= 1 << place;
            }
        }
    }
}

/// The places of a word's ones.
#[inline(always)]
fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}
