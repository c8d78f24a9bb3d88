//! Numbers by name.

use rustc_hash::FxHashMap;

/// Short names are their own keys. In a large file a look-up then costs one cache miss, and not two.
#[derive(Default)]
pub struct NameMap {
    short: FxHashMap<u64, u32>,
    long: FxHashMap<Box<[u8]>, u32>,
}

#[inline]
fn packed(name: &[u8]) -> Option<u64> {
    let fits = name.len() <= 8 && name.first() != Some(&0);
    fits.then(|| name.iter().fold(0, |key, &byte| key << 8 | u64::from(byte)))
}

impl NameMap {
    #[inline]
    pub fn get(&self, name: &[u8]) -> Option<u32> {
        packed(name).map_or_else(|| self.long.get(name), |key| self.short.get(&key)).copied()
    }

    /// Returns the number that the name had before.
    pub fn insert(&mut self, name: &[u8], number: u32) -> Option<u32> {
        match packed(name) {
            Some(key) => self.short.insert(key, number),
            None => self.long.insert(name.into(), number),
        }
    }
}
