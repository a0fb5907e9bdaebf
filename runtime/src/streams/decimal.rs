//! Numbers as decimal text, exact and without the cost of general formatting.

use std::io::Write;

#[inline]
pub fn push_integer(buffer: &mut Vec<u8>, value: impl itoa::Integer) {
    buffer.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
}

/// Appends the value with six decimals, rounded to the nearest and on a tie to even, as `%f` does.
#[inline]
pub fn push_real(buffer: &mut Vec<u8>, value: f64) {
    if value.is_nan() {
        return buffer.extend_from_slice(b"nan");
    }
    if value.is_sign_negative() {
        buffer.push(b'-');
    }
    let magnitude = value.abs();
    if magnitude >= u128::MAX as f64 {
        return write!(buffer, "{magnitude:.6}").expect("a vector takes any bytes");
    }
    if magnitude >= (1_u64 << FRACTION_BITS) as f64 {
        push_integer(buffer, magnitude as u128);
        return buffer.extend_from_slice(b".000000");
    }
    let whole = magnitude as i64;
    let millionths = millionths(magnitude - whole as f64);
    push_integer(buffer, whole + i64::from(millionths == MILLION));
    let digit = |weight: u32| b'0' + (millionths / weight % 10) as u8;
    buffer.extend_from_slice(&[b'.', digit(100_000), digit(10_000), digit(1_000), digit(100), digit(10), digit(1)]);
}

const MILLION: u32 = 1_000_000;
const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;

/// Rounds a fraction in `0.0..1.0` to millionths. It is `mantissa / 2^shift`, so 128 bits hold the exact product.
#[inline]
fn millionths(fraction: f64) -> u32 {
    const EXPONENT_BIAS: u32 = 1023;
    let bits = fraction.to_bits();
    let shift = EXPONENT_BIAS + FRACTION_BITS - (bits >> FRACTION_BITS) as u32;
    if shift >= u128::BITS {
        return 0;
    }
    let mantissa = bits & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS;
    let scaled = u128::from(mantissa) * u128::from(MILLION);
    let is_odd = scaled >> shift & 1;
    ((scaled + (1 << (shift - 1)) - 1 + is_odd) >> shift) as u32
}

/// Parses an optional sign and decimal digits.
#[inline]
pub fn parse_integer(word: &[u8]) -> Option<i64> {
    let (is_negative, digits) = match word {
        [b'-', digits @ ..] => (true, digits),
        [b'+', digits @ ..] | digits => (false, digits),
    };
    const DIGITS_THAT_ALWAYS_FIT: usize = 18;
    if !(1..=DIGITS_THAT_ALWAYS_FIT).contains(&digits.len()) {
        return str::from_utf8(word).ok()?.parse().ok();
    }
    let magnitude = digits
        .iter()
        .try_fold(0, |value, digit| digit.is_ascii_digit().then(|| value * 10 + i64::from(digit - b'0')))?;
    Some(if is_negative { -magnitude } else { magnitude })
}
