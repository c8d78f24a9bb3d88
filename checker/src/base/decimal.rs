//! Decimal numbers, read exactly.

use dashu_int::IBig;

use crate::base::integer::Int;

/// The most digits in one number. Arithmetic on it is quadratic in that.
pub const DIGIT_LIMIT: usize = 4000;
/// The largest decimal exponent, in either direction.
pub const EXPONENT_LIMIT: i64 = 1000;
/// A decimal that is not whole counts as rounded if it has at least so many significant digits.
pub const ROUNDED_DIGITS: u32 = 12;

pub fn power_of_ten(exponent: u32) -> Int {
    10_i64.checked_pow(exponent).map_or_else(|| IBig::from(10).pow(exponent as usize).into(), Int::from)
}

/// An integer with an optional sign, within the limit.
#[inline]
pub fn integer(word: &[u8]) -> Option<Int> {
    signed_digits(Some(word).filter(|word| word.len() <= DIGIT_LIMIT)?)
}

#[inline]
pub fn signed_digits(word: &[u8]) -> Option<Int> {
    match word {
        [b'-', digits @ ..] => Int::from_digits(digits).map(|value| -&value),
        [b'+', digits @ ..] | digits => Int::from_digits(digits),
    }
}

/// The integer that a signed `whole` followed by the digits `fraction` spells.
fn joined(whole: &[u8], fraction: &[u8]) -> Option<Int> {
    // A short one is put together on the stack.
    let mut buffer = [0; 32];
    let Some(both) = buffer.get_mut(..whole.len() + fraction.len()) else {
        return integer(&[whole, fraction].concat());
    };
    both[..whole.len()].copy_from_slice(whole);
    both[whole.len()..].copy_from_slice(fraction);
    integer(both)
}

/// `digits / 10^places`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Decimal {
    pub digits: Int,
    pub places: u32,
}

impl Decimal {
    /// Reads forms such as `-3`, `0.63`, `.5`, `1e+03` and `2.5D-1`.
    pub fn parse(word: &[u8]) -> Option<Decimal> {
        if let Some(digits) = integer(word) {
            return Some(Decimal { digits, places: 0 });
        }
        let (mantissa, exponent) = match word.iter().position(|byte| b"eEdD".contains(byte)) {
            Some(at) => (&word[..at], integer(&word[at + 1..])?.to_i64()?),
            None => (word, 0),
        };
        if !(-EXPONENT_LIMIT..=EXPONENT_LIMIT).contains(&exponent) || word.len() > DIGIT_LIMIT {
            return None;
        }
        let point = mantissa.iter().position(|&byte| byte == b'.').unwrap_or(mantissa.len());
        let (whole, mut fraction) = (&mantissa[..point], mantissa.get(point + 1..).unwrap_or_default());
        if !fraction.iter().all(u8::is_ascii_digit) {
            return None;
        }
        while fraction.len() > usize::from(!whole.last().is_some_and(u8::is_ascii_digit))
            && fraction.ends_with(b"0")
        {
            fraction = &fraction[..fraction.len() - 1];
        }
        let digits = joined(whole, fraction)?;
        Some(match fraction.len() as i64 - exponent {
            places @ 0.. => Decimal { digits, places: places as u32 },
            places => Decimal { digits: &digits * &power_of_ten(-places as u32), places: 0 },
        })
    }

    /// The value times `10^places`. Precondition: that is an integer.
    pub fn scaled(&self, places: u32) -> Int {
        &self.digits * &power_of_ten(places - self.places)
    }

    /// Whether it has at least so many significant digits, zeros at the end of its places aside.
    pub fn has_digits(&self, count: u32) -> bool {
        let (least, ten) = (power_of_ten(count - 1), Int::from(10_i64));
        let (mut size, mut places) = (self.digits.clone().max(-&self.digits), self.places);
        while size >= least && places > 0 && size.remainder(&ten).is_zero() {
            (size, places) = (size.divide_down(&ten), places - 1);
        }
        size >= least
    }

    pub fn is_at_least(&self, other: &Decimal) -> bool {
        let places = self.places.max(other.places);
        self.scaled(places) >= other.scaled(places)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_are_exact() {
        let read = |text: &str| Decimal::parse(text.as_bytes()).map(|value| value.scaled(6).to_string());
        for (text, millionths) in
            [("0.63", "630000"), ("-.5", "-500000"), ("1.", "1000000"), ("2.5D-1", "250000")]
        {
            assert_eq!(read(text).as_deref(), Some(millionths));
        }
        assert_eq!(read("1e+3").as_deref(), Some("1000000000"));
        assert_eq!(read(".0").as_deref(), Some("0"));
        for text in ["", ".", "-", "1e", "e5", "1.2.3", "1.-2", "1e9999", "0x10"] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
