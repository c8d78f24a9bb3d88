//! Dense vectors that know where their nonzeros are.

/// Smaller entries are rounding noise.
pub const NOISE: f64 = 1e-13;

/// Invariant: `indices` lists, once each, at least the entries that are not 0.
#[derive(Clone, Default)]
pub struct Vector {
    pub values: Vec<f64>,
    pub indices: Vec<u32>,
    /// A running average of the share of nonzeros, which picks the way to solve for this vector.
    pub density: f64,
}

impl Vector {
    pub fn resize(&mut self, length: usize) {
        self.clear();
        self.values.resize(length, 0.0);
    }

    pub fn clear(&mut self) {
        self.indices.drain(..).for_each(|index| self.values[index as usize] = 0.0);
    }

    #[inline]
    pub fn add(&mut self, index: u32, amount: f64) {
        let value = &mut self.values[index as usize];
        if *value == 0.0 {
            self.indices.push(index);
        }
        *value += amount;
        // An exact zero would be listed a second time.
        if *value == 0.0 {
            *value = f64::MIN_POSITIVE;
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.indices.iter().map(|&index| (index as usize, self.values[index as usize]))
    }

    pub fn note_density(&mut self) {
        self.density = 0.9 * self.density + 0.1 * self.indices.len() as f64 / self.values.len().max(1) as f64;
    }
}
