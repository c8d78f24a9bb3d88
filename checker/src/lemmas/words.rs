//! The numbers and names in a line, and the model's numbers in the same types.

use std::str::SplitAsciiWhitespace;

use dashu_base::Signed;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::base::rational::Rational;
use crate::models::linear::Range;

/// An error is the cause of a rejection.
pub type Checked<T> = Result<T, String>;

pub fn require(holds: bool, cause: &str) -> Checked<()> {
    if holds {
        Ok(())
    } else {
        Err(cause.into())
    }
}

pub fn next<'a>(words: &mut SplitAsciiWhitespace<'a>) -> Checked<&'a str> {
    Ok(words.next().ok_or("the line ends too soon")?)
}

/// A row's name, such as `57`.
pub fn number(word: &str) -> Option<usize> {
    word.parse().ok().filter(|_| is_digits(word))
}

/// The number in a name such as `x3` or `c5`.
pub fn number_after(letter: char, word: &str) -> Option<usize> {
    number(word.strip_prefix(letter)?)
}

/// Names are copied into the formula, so nothing may pass here that has a meaning there.
fn is_digits(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_digit())
}

/// Digits with an optional minus sign, and the power of ten after an `e`.
fn mantissa_and_exponent(word: &str) -> Checked<(IBig, i16)> {
    let place = word.bytes().position(|byte| byte == b'e');
    let (mantissa, exponent) = place.map_or((word, "0"), |place| (&word[..place], &word[place + 1..]));
    let is_plain = |part: &str| is_digits(part.strip_prefix('-').unwrap_or(part));
    require(is_plain(mantissa) && is_plain(exponent), "expected a number")?;
    let mantissa = mantissa.parse::<i64>().map(IBig::from).or_else(|_| mantissa.parse()).ok();
    Ok(mantissa.zip(exponent.parse().ok()).ok_or("expected a number")?)
}

fn power_of_ten(exponent: u16) -> UBig {
    10_u128.checked_pow(exponent.into()).map_or_else(|| UBig::from(10_u8).pow(exponent.into()), UBig::from)
}

pub fn integer(word: &str) -> Checked<IBig> {
    let (mantissa, exponent) = mantissa_and_exponent(word)?;
    require(exponent >= 0, "expected an integer")?;
    Ok(if exponent == 0 { mantissa } else { mantissa * power_of_ten(exponent.unsigned_abs()) })
}

pub fn natural(word: &str) -> Checked<IBig> {
    let number = integer(word)?;
    require(!number.is_negative(), "the number must not be negative")?;
    Ok(number)
}

pub fn rational(word: &str) -> Checked<RBig> {
    rational_with_bar(word, '/')
}

/// A decimal such as `25e-1`, or two integers with the bar between them.
pub fn rational_with_bar(word: &str, bar: char) -> Checked<RBig> {
    if let Some((numerator, denominator)) = word.split_once(bar) {
        let denominator = integer(denominator)?;
        require(!denominator.is_zero(), "a denominator is 0")?;
        return Ok(RBig::from_parts_signed(integer(numerator)?, denominator));
    }
    let (mantissa, exponent) = mantissa_and_exponent(word)?;
    let power = || power_of_ten(exponent.unsigned_abs());
    Ok(match exponent {
        ..0 => RBig::from_parts(mantissa, power()),
        0 => mantissa.into(),
        1.. => (mantissa * power()).into(),
    })
}

pub fn ends(range: &Range) -> [Option<RBig>; 2] {
    [&range.lower, &range.upper].map(|end| end.as_ref().map(Rational::to_big))
}
