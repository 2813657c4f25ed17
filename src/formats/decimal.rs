//! Real numbers as STEP and IGES write them: the fewest digits that read back as the same value.

use crate::geom::{Vec3, Vec4};

/// Why a file with an infinite number, or NaN, is not written.
pub(crate) const NOT_FINITE: &str = "a coordinate is too large to be written, or is no number";
/// So many decimal digits always survive a trip through `f64`.
const SAFE_DIGITS: f64 = 15.0;
/// The highest power of ten that `f64` holds exactly.
const EXACT_POWER: f64 = 22.0;

/// Appends `value` with the decimal point and the capital E that both standards require.
pub(crate) fn push_real(text: &mut Vec<u8>, value: f64) {
    if value == 0.0 {
        return text.extend_from_slice(b"0.");
    }
    let mut buffer = ryu::Buffer::new();
    let digits = buffer.format(value).as_bytes();
    match digits.iter().rev().take("e-308".len()).position(|&byte| byte == b'e') {
        None if digits.ends_with(b".0") => text.extend_from_slice(&digits[..digits.len() - 1]),
        None => text.extend_from_slice(digits),
        Some(exponent_length) => {
            let (mantissa, exponent) = digits.split_at(digits.len() - exponent_length - 1);
            text.extend_from_slice(mantissa);
            text.extend_from_slice(if mantissa.contains(&b'.') { b"E" } else { b".E" });
            text.extend_from_slice(&exponent[1..]);
        }
    }
}

/// `product / factor`, as the number that was multiplied: 0.3 inches come back as 0.3, not 0.29999999999999993.
pub(crate) fn undo_product(product: f64, factor: f64) -> f64 {
    if factor == 1.0 || product == 0.0 {
        return product;
    }
    let quotient = product / factor;
    let shift =
        10f64.powi((SAFE_DIGITS - 1.0 - quotient.abs().log10().floor()).clamp(0.0, EXACT_POWER) as i32);
    let candidates = [(quotient * shift).round() / shift, quotient, quotient.next_up(), quotient.next_down()];
    candidates.into_iter().find(|candidate| candidate * factor == product).unwrap_or(quotient)
}

/// [`undo_product`] on each coordinate.
pub(crate) fn in_unit(point: Vec3, millimetres: f64) -> Vec3 {
    point.map(|x| undo_product(x, millimetres))
}

/// The point in space that a homogeneous control point was made from.
pub(crate) fn unweighted(point: Vec4) -> Vec3 {
    point.xyz().map(|x| undo_product(x, point.w))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn text(value: f64) -> String {
        let mut text = Vec::new();
        push_real(&mut text, value);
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
        fn short_decimals_come_back_from_any_unit(digits in -99_999_999i64..99_999_999, factor in 0.001..1000.0) {
            let original = digits as f64 / 1e5;
            prop_assert_eq!(undo_product(original * factor, factor), original);
        }
    }
}
