//! Numbers as text.

use regex::bytes::Regex;

use crate::base::decimal::{power_of_ten, Decimal, ROUNDED_DIGITS};
use crate::base::integer::Int;
use crate::base::rational::Rational;

/// For a person, a value of more characters is rounded.
const SHOWN_CHARACTERS: usize = 20;
/// A rounded value with so many zeros after its point gets an exponent.
const LEADING_ZEROS: i64 = 6;

/// A decimal where the value is one, and otherwise a fraction.
pub fn exact_text(value: &Rational) -> String {
    // Each place takes a factor of 2 and one of 5, which has over two bits.
    let twos = value.denominator.to_big().trailing_zeros().unwrap_or(0);
    let places = twos.max((value.denominator.bits() as usize - twos).div_ceil(2));
    let scale = power_of_ten(places as u32);
    if !scale.remainder(&value.denominator).is_zero() {
        return format!("{}/{}", value.numerator, value.denominator);
    }
    let digits = with_point(&value.magnitude().scaled(&scale).to_string(), places);
    format!("{}{}", sign_of(value), digits.trim_end_matches('0').trim_end_matches('.'))
}

/// For a person: as `exact_text`, but rounded and marked so if that is long.
pub fn shown(value: &Rational) -> String {
    let exact = exact_text(value);
    if exact.len() <= SHOWN_CHARACTERS {
        return exact;
    }
    let mut exponent = whole_digits(value) - i64::from(ROUNDED_DIGITS);
    let scaled = shifted(&value.magnitude(), -exponent);
    let mut digits = nearest(&scaled).to_string();
    // Rounding up can have carried into one more digit, and an exact value needs no zeros after its point.
    while digits.len() > ROUNDED_DIGITS as usize
        || (scaled.is_whole() && exponent < 0 && digits.ends_with('0'))
    {
        digits.pop();
        exponent += 1;
    }
    let before_point = exponent + digits.len() as i64;
    if exponent <= 0 && before_point > -LEADING_ZEROS {
        return format!("~{}{}", sign_of(value), with_point(&digits, -exponent as usize));
    }
    format!("~{}{}e{:+}", sign_of(value), with_point(&digits, digits.len() - 1), before_point - 1)
}

/// Such as `2.5e-6`. Precondition: the tolerance is a positive decimal.
pub fn tolerance_text(tolerance: &Rational) -> String {
    let exponent = whole_digits(tolerance) - 1;
    format!("{}e{exponent:+}", exact_text(&shifted(tolerance, -exponent)))
}

/// The least power of ten that is above the value's size. Precondition: the value is not 0.
pub fn whole_digits(value: &Rational) -> i64 {
    let size = value.magnitude();
    let estimate = size.numerator.to_string().len() as i64 - size.denominator.to_string().len() as i64;
    estimate + i64::from(shifted(&size, -estimate) >= Int::ONE.into())
}

/// The value times a power of ten.
pub fn shifted(value: &Rational, exponent: i64) -> Rational {
    let power = power_of_ten(exponent.unsigned_abs() as u32).into();
    if exponent < 0 {
        value.over(&power)
    } else {
        value * &power
    }
}

/// A tie goes to the even one.
fn nearest(value: &Rational) -> Int {
    let two = Int::from(2_i64);
    let raised = value + &Rational::new(Int::ONE, two.clone());
    let excess = if raised.is_whole() { raised.numerator.remainder(&two) } else { Int::ZERO };
    &raised.floor() - &excess
}

fn sign_of(value: &Rational) -> &'static str {
    if value.is_negative() {
        "-"
    } else {
        ""
    }
}

fn with_point(digits: &str, places: usize) -> String {
    let mut text = "0".repeat((places + 1).saturating_sub(digits.len())) + digits;
    if places > 0 {
        text.insert(text.len() - places, '.');
    }
    text
}

/// A decimal from 0 to 0.01, as a proof names it.
pub fn tolerance_in(word: &[u8]) -> Option<Rational> {
    const SHORT_DECIMAL: &str = r"(?i-u)\A(\d{1,99}\.?\d{0,99}|\.\d{1,99})(e[-+]?\d{1,2})?\z";
    const LARGEST_PARTS: i64 = 100;
    let is_short = Regex::new(SHORT_DECIMAL).expect("the pattern is valid").is_match(word);
    let tolerance = Rational::from(Decimal::parse(word).filter(|_| is_short)?);
    (tolerance <= Rational::new(Int::ONE, LARGEST_PARTS.into())).then_some(tolerance)
}
