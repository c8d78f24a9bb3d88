//! A short proof must not ask for much memory. No rule's soundness rests on these limits, and a proof that
//! reaches one would have cost its writer as much.

use dashu_base::BitTest;
use dashu_int::IBig;

use super::words::{require, Checked};

/// 512 MB.
const MOST_BITS: u64 = 1 << 32;
/// About 100 MB.
const FREE_ZEROS: u64 = 1 << 28;
const ZEROS_PER_BYTE: u64 = 100;

/// One long number can multiply each term of a long row.
pub fn require_room_for(copies: usize, number: &IBig) -> Checked<()> {
    let bits = (copies as u64).saturating_mul(number.bit_len() as u64);
    require(bits <= MOST_BITS, "a number is too long for so many terms")
}

/// `1e30000` is short to write and long to store. This is how many more zeros exponents may stand for.
pub struct Zeros(u64);

impl Zeros {
    pub fn new() -> Zeros {
        Zeros(FREE_ZEROS)
    }

    pub fn count_in(&mut self, line: &str) -> Checked<()> {
        let exponent_after = |place: usize| {
            let rest = &line.as_bytes()[place + 1..];
            let digits =
                rest.strip_prefix(b"-").unwrap_or(rest).iter().take_while(|byte| byte.is_ascii_digit());
            digits.fold(0_u16, |value, digit| value.saturating_mul(10).saturating_add((digit - b'0').into()))
        };
        let zeros =
            memchr::memchr_iter(b'e', line.as_bytes()).map(|place| u64::from(exponent_after(place))).sum();
        let allowed = self.0 + ZEROS_PER_BYTE * line.len() as u64;
        self.0 =
            allowed.checked_sub(zeros).ok_or("the exponents are too large for a proof of this length")?;
        Ok(())
    }
}
