//! Numbers as STEP and IGES write them: reals with the fewest digits that read back as the same value.

use super::words::slot_of;
use crate::geom::{Vec3, Vec4};

/// Why a file with an infinite number, or NaN, is not written.
pub(crate) const NOT_FINITE: &str = "a coordinate is too large to be written, or is no number";
/// Whole numbers under this have the 15 digits that always survive a trip through `f64`.
const SAFE_DIGITS: f64 = 1e15;
/// The powers of ten that `f64` holds exactly.
const POWERS: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18,
    1e19, 1e20, 1e21, 1e22,
];

/// The longest text of a real number.
pub(crate) const REAL_BYTES: usize = 24;
/// Coordinates, knots and weights come again within about so many numbers, or not at all.
const REMEMBERED_REALS: usize = 512;

/// Appends real numbers to one growing text, and copies those that it has written lately.
pub(crate) struct Reals {
    /// By a hash of the value: its bits, and where its text starts and ends.
    known: [(u64, [u32; 2]); REMEMBERED_REALS],
}

impl Reals {
    pub fn new() -> Self {
        Self { known: [(0, [0; 2]); REMEMBERED_REALS] }
    }

    #[inline]
    pub fn push(&mut self, text: &mut Vec<u8>, value: f64) {
        if value == 0.0 || value == 1.0 {
            return text.extend_from_slice(&[b'0' + u8::from(value == 1.0), b'.']);
        }
        let (bits, reached) = (value.to_bits(), text.len());
        let known = &mut self.known[slot_of(bits, REMEMBERED_REALS)];
        let [start, end] = known.1.map(|place| place as usize);
        if known.0 == bits
            && let Some(&digits) = text[start..].first_chunk()
        {
            return push_start::<REAL_BYTES>(text, digits, end - start);
        }
        push_real(text, value);
        if let Ok(end) = u32::try_from(text.len()) {
            *known = (bits, [reached as u32, end]);
        }
    }
}

/// Appends the first `length` of the bytes. To copy them all takes no call and no branch.
#[inline]
fn push_start<const N: usize>(text: &mut Vec<u8>, bytes: [u8; N], length: usize) {
    let end = text.len() + length;
    text.extend_from_slice(&bytes);
    text.truncate(end);
}

/// Appends a whole number.
#[inline]
pub(crate) fn push_integer(text: &mut Vec<u8>, value: usize) {
    if value >= 100_000_000 {
        return text.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
    }
    let (digits, zeros) = eight_digits(value as u32);
    push_start(
        text,
        ((digits | u64::from_le_bytes([b'0'; 8])) >> (8 * zeros)).to_le_bytes(),
        8 - zeros as usize,
    );
}

/// A number under 10^8, at the right of eight columns.
#[inline]
pub(crate) fn eight_columns(value: u32) -> [u8; 8] {
    let (digits, zeros) = eight_digits(value);
    let shown = u64::MAX << (8 * zeros);
    (digits | u64::from_le_bytes([b' '; 8]) | u64::from_le_bytes([b'0'; 8]) & shown).to_le_bytes()
}

/// The decimal digits of a number under 10^8, the first in the lowest byte, and how many are leading zeros.
/// Halves, quarters and eighths of the word are divided at once, each by a product and a shift.
#[inline]
fn eight_digits(value: u32) -> (u64, u32) {
    let fours = u64::from(value / 10_000) | u64::from(value % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let pairs = hundreds | (fours - 100 * hundreds) << 16;
    let tens = ((pairs * 103) >> 10) & 0x000f_000f_000f_000f;
    let digits = tens | (pairs - 10 * tens) << 8;
    (digits, (digits.trailing_zeros() / 8).min(7))
}

/// Appends `value` with the decimal point and the capital E that both standards require.
fn push_real(text: &mut Vec<u8>, value: f64) {
    let mut buffer = zmij::Buffer::new();
    let digits = buffer.format(value).as_bytes();
    let may_have_exponent = !(1e-4..SAFE_DIGITS).contains(&value.abs());
    match may_have_exponent.then(|| digits.iter().rposition(|&byte| byte == b'e')).flatten() {
        None => text.extend_from_slice(&digits[..digits.len() - usize::from(digits.ends_with(b".0"))]),
        Some(mark) => {
            let (mantissa, exponent) = (&digits[..mark], &digits[mark + 1..]);
            text.extend_from_slice(mantissa);
            text.extend_from_slice(if mantissa.contains(&b'.') { b"E" } else { b".E" });
            text.extend_from_slice(exponent.strip_prefix(b"+").unwrap_or(exponent));
        }
    }
}

/// `product / factor`, as the number that was multiplied: 0.3 inches come back as 0.3, not 0.29999999999999993.
#[inline]
pub(crate) fn undo_product(product: f64, factor: f64) -> f64 {
    if factor == 1.0 || product == 0.0 {
        return product;
    }
    let quotient = product / factor;
    let shift = POWERS[POWERS[1..].partition_point(|power| quotient.abs() * power < SAFE_DIGITS)];
    let rounded = (quotient * shift + 0.5f64.copysign(quotient)) as i64 as f64 / shift;
    let candidates = [rounded, quotient, quotient.next_up(), quotient.next_down()];
    candidates.into_iter().find(|candidate| candidate * factor == product).unwrap_or(quotient)
}

/// [`undo_product`] on each coordinate.
#[inline]
pub(crate) fn in_unit(point: Vec3, millimetres: f64) -> Vec3 {
    if millimetres == 1.0 { point } else { point.map(|x| undo_product(x, millimetres)) }
}

/// The point in space that a homogeneous control point was made from.
pub(crate) fn unweighted(point: Vec4) -> Vec3 {
    in_unit(point.xyz(), point.w)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn text(value: f64) -> String {
        let mut text = Vec::new();
        Reals::new().push(&mut text, value);
        String::from_utf8(text).unwrap()
    }

    #[test]
    fn reals_have_a_point_and_a_capital_exponent() {
        let written = [-0.0, 3.0, -2.5, 1e-7, 1.5e300, -1e-300, 0.1 + 0.2].map(text);
        assert_eq!(written, ["0.", "3.", "-2.5", "1.E-7", "1.5E300", "-1.E-300", "0.30000000000000004"]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn reals_lose_no_digit(value in proptest::num::f64::NORMAL | proptest::num::f64::SUBNORMAL) {
            prop_assert_eq!(text(value).parse::<f64>().unwrap(), value);
        }

        #[test]
        fn a_real_that_comes_again_has_the_same_text(picks in prop::collection::vec(-40..40i32, 0..200)) {
            let values = picks.iter().map(|&pick| f64::from(pick).powi(pick));
            let (mut reals, mut all) = (Reals::new(), Vec::new());
            values.clone().for_each(|value| reals.push(&mut all, value));
            prop_assert_eq!(String::from_utf8(all).unwrap(), values.map(text).collect::<String>());
        }

        #[test]
        fn whole_numbers_have_the_usual_digits(value in any::<u32>(), shift in 0..=32) {
            let (value, mut text) = ((u64::from(value) >> shift) as usize, Vec::new());
            push_integer(&mut text, value);
            prop_assert_eq!(text, value.to_string().into_bytes());
        }

        #[test]
        fn whole_numbers_stand_at_the_right_of_their_columns(value in 0..100_000_000u32, shift in 0..28) {
            let value = value >> shift;
            prop_assert_eq!(eight_columns(value).to_vec(), format!("{value:8}").into_bytes());
        }

        #[test]
        fn short_decimals_come_back_from_any_unit(digits in -99_999_999i64..99_999_999, factor in 0.001..1000.0) {
            let original = digits as f64 / 1e5;
            prop_assert_eq!(undo_product(original * factor, factor), original);
        }
    }
}
