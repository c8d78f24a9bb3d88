//! Hashes that may be added up, for sets and multisets.

use std::hash::BuildHasher;

use certihs_checker::base::integer::Int;
use rustc_hash::FxBuildHasher;

/// Each bit of the result depends on all of the number's (the last steps of SplitMix64).
#[inline]
pub fn mix(number: u64) -> u64 {
    let first = number.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let second = (first ^ first >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let third = (second ^ second >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    third ^ third >> 31
}

/// Of a hash and a number together.
#[inline]
pub fn mix_with(hash: u64, number: &Int) -> u64 {
    let bits = number.to_i64().map_or_else(|| FxBuildHasher.hash_one(number), |small| small as u64);
    mix(hash ^ bits.wrapping_mul(0x2545_f491_4f6c_dd1d))
}

#[inline]
pub fn sum(hashes: impl Iterator<Item = u64>) -> u64 {
    hashes.fold(0, u64::wrapping_add)
}
