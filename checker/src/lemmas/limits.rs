//! A short proof must not ask for much memory. No rule's soundness rests on these limits, and a proof that
//! reaches one would have cost its writer as much.

use std::io::{self, Write};

use dashu_base::BitTest;
use dashu_int::IBig;

use super::words::{require, Checked};

/// 512 MB.
const MOST_BITS: u64 = 1 << 32;
/// As numbers, about 100 MB.
const FREE_DIGITS: u64 = 1 << 28;
const DIGITS_PER_BYTE: u64 = 100;

/// One long number can multiply each term of a long row.
pub fn require_room_for(copies: usize, number: &IBig) -> Checked<()> {
    let bits = (copies as u64).saturating_mul(number.bit_len() as u64);
    require(bits <= MOST_BITS, "a number is too long for so many terms")
}

/// The formula, and how many more digits the proof may stand for. `1e30000` is short to write and long to
/// store, and a constraint repeats its degree for each literal of its condition.
pub struct Allowance<W> {
    formula: W,
    digits: u64,
}

impl<W> Allowance<W> {
    pub fn new(formula: W) -> Allowance<W> {
        Allowance { formula, digits: FREE_DIGITS }
    }

    /// Credits the line's length, and charges its exponents.
    pub fn admit(&mut self, line: &str) -> Checked<()> {
        self.digits += DIGITS_PER_BYTE * line.len() as u64;
        let line = line.as_bytes();
        memchr::memchr_iter(b'e', line).try_for_each(|place| self.charge(exponent(&line[place + 1..]).into()))
    }

    fn charge(&mut self, digits: u64) -> Checked<()> {
        self.digits =
            self.digits.checked_sub(digits).ok_or("the numbers are too long for so short a proof")?;
        Ok(())
    }
}

impl<W: Write> Write for Allowance<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.charge(bytes.len() as u64).map_err(io::Error::other)?;
        self.formula.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.formula.flush()
    }
}

/// The size of the number that the text starts with, or 0.
fn exponent(text: &[u8]) -> u16 {
    let digits = text.strip_prefix(b"-").unwrap_or(text).iter().take_while(|byte| byte.is_ascii_digit());
    digits.fold(0, |value, digit| value.saturating_mul(10).saturating_add((digit - b'0').into()))
}
