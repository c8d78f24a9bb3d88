//! Numbers by name or by index. On a large file, the cache misses here are most of the time spent reading.

use rustc_hash::FxHashMap;

const ABSENT: u32 = u32::MAX;

/// An array for indices within a multiple of the number of entries, so that no index decides an allocation.
#[derive(Default)]
pub struct IndexMap {
    near: Vec<u32>,
    far: FxHashMap<u32, u32>,
    count: usize,
}

impl IndexMap {
    #[inline]
    pub fn get(&self, index: u32) -> Option<u32> {
        let near = self.near.get(index as usize).filter(|&&number| number != ABSENT);
        near.or_else(|| self.far.get(&index)).copied()
    }

    /// Returns the number that the index had before.
    pub fn insert(&mut self, index: u32, number: u32) -> Option<u32> {
        let (before, place) = (self.get(index), index as usize);
        self.count += 1;
        if place >= self.near.len() && place < 4096 + 32 * self.count {
            self.near.resize(place + 1, ABSENT);
        }
        match self.near.get_mut(place) {
            Some(slot) => *slot = number,
            None => _ = self.far.insert(index, number),
        }
        before
    }
}

/// `x7` goes by its index. Other short names are their own keys, which saves one cache miss of two.
#[derive(Default)]
pub struct NameMap {
    indexed: IndexMap,
    short: FxHashMap<Packed, u32>,
    long: FxHashMap<Box<[u8]>, u32>,
}

/// No two names have one index: there is no leading zero, and no overflow.
#[inline]
fn index_in(name: &[u8]) -> Option<u32> {
    let digits =
        name.strip_prefix(b"x").filter(|digits| matches!(digits, [b'1'..=b'9', ..]) && digits.len() <= 9)?;
    digits
        .iter()
        .try_fold(0, |index, &digit| digit.is_ascii_digit().then(|| 10 * index + u32::from(digit - b'0')))
}

/// A name of up to 20 bytes, and zeros after it. With its number it fills 24.
type Packed = [u32; 5];

#[inline]
fn packed(name: &[u8]) -> Option<Packed> {
    let mut bytes = [0; size_of::<Packed>()];
    bytes.get_mut(..name.len()).filter(|_| name.last() != Some(&0))?.copy_from_slice(name);
    Some(std::array::from_fn(|word| u32::from_le_bytes(std::array::from_fn(|byte| bytes[4 * word + byte]))))
}

impl NameMap {
    #[inline]
    pub fn get(&self, name: &[u8]) -> Option<u32> {
        match index_in(name) {
            Some(index) => self.indexed.get(index),
            None => packed(name).map_or_else(|| self.long.get(name), |key| self.short.get(&key)).copied(),
        }
    }

    /// Returns the number that the name had before.
    pub fn insert(&mut self, name: &[u8], number: u32) -> Option<u32> {
        match (index_in(name), packed(name)) {
            (Some(index), _) => self.indexed.insert(index, number),
            (None, Some(key)) => self.short.insert(key, number),
            (None, None) => self.long.insert(name.into(), number),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_plain_map_and_stays_small() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut map, mut plain) = (NameMap::default(), FxHashMap::default());
        for number in 0..20_000 {
            let digits = random.u32(1..12);
            let index = random.u64(..10u64.pow(digits));
            let name = format!("{}{index}", random.choice(["x", "x", "x", "x0", "y", "x1_"]).unwrap());
            assert_eq!(map.get(name.as_bytes()), plain.get(&name).copied());
            assert_eq!(map.insert(name.as_bytes(), number), plain.insert(name, number));
        }
        assert!(map.indexed.near.len() <= 4096 + 32 * 20_000);
    }
}
