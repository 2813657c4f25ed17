//! The tokens of formats that part words by white space.

use nom::bytes::complete::{take_till1, take_while};
use nom::combinator::{map_opt, verify};
use nom::sequence::preceded;
use nom::{IResult, Parser};

/// What a rule gives: the rest of the input, and a value.
pub(crate) type Parsed<'a, T> = IResult<&'a [u8], T>;

/// Control characters count as white space, which takes care of a last Ctrl-Z or NUL padding.
pub(crate) fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

/// The next run of bytes that are not white space.
#[inline]
pub(crate) fn word(input: &[u8]) -> Parsed<'_, &[u8]> {
    preceded(take_while(is_blank), take_till1(is_blank)).parse(input)
}

/// The next word, if it is `expected` in any case.
#[inline]
pub(crate) fn keyword<'a>(expected: &'static str) -> impl Fn(&'a [u8]) -> Parsed<'a, &'a [u8]> {
    move |input| verify(word, |found: &[u8]| found.eq_ignore_ascii_case(expected.as_bytes())).parse(input)
}

/// The next word, if it is a finite number.
#[inline]
pub(crate) fn number(input: &[u8]) -> Parsed<'_, f64> {
    map_opt(word, |digits| fast_float2::parse(digits).ok().filter(|value: &f64| value.is_finite()))
        .parse(input)
}

/// A sentence on finding the next word of `input` in place of `wanted`.
pub(crate) fn unexpected(input: &[u8], wanted: &str) -> String {
    let Ok((_, found)) = word(input) else { return format!("{wanted} is missing") };
    let shown = super::text::decode(&found[..found.len().min(40)]);
    let has_comma = shown.contains(',') && shown.replace(',', ".").parse::<f64>().is_ok();
    let hint = if has_comma { " (a decimal comma, where a point belongs)" } else { "" };
    format!("expected {wanted}, found {shown:?}{hint}")
}

/// The bytes after a UTF-8 byte-order mark, if there is one.
pub(crate) fn without_mark(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes)
}

/// The first line, and what follows its LF, CRLF or CR.
#[inline]
pub(crate) fn split_line(input: &[u8]) -> (&[u8], &[u8]) {
    let (line, rest) = input.split_at(memchr::memchr2(b'\n', b'\r', input).unwrap_or(input.len()));
    (line, rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or_default())
}

/// The place for `key` in a table of so many slots, which is a power of two.
#[inline]
pub(crate) fn slot_of(key: u64, slots: usize) -> usize {
    /// 2^64 over the golden ratio, which spreads keys well (Knuth).
    const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;
    (key.wrapping_mul(SPREAD) >> (64 - slots.ilog2())) as usize
}

/// The value and length of the one to seven digits that `input` starts with. All eight bytes are taken at once,
/// so there must be as many.
#[inline]
pub(crate) fn short_integer(input: &[u8]) -> Option<(u64, usize)> {
    const EACH_BYTE: u64 = u64::MAX / 0xff;
    let digits = u64::from_le_bytes(*input.first_chunk()?) ^ (EACH_BYTE * u64::from(b'0'));
    // A byte over 9 has its highest bit set, or gets it from the sum.
    let others = (digits | digits.wrapping_add(EACH_BYTE * (0x7f - 9))) & (EACH_BYTE * 0x80);
    let length = others.trailing_zeros() as usize / 8;
    if !(1..8).contains(&length) {
        return None;
    }
    let digits = digits << (64 - 8 * length);
    let pairs = (digits.wrapping_mul(10) + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100) + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some(((fours.wrapping_mul(10_000) + (fours >> 32)) & 0xffff_ffff, length))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_integer_ends_at_any_other_byte() {
        for value in [0, 7, 90, 305, 9999, 10_001, 654_321, 9_876_543u64] {
            for end in (0..=255u8).filter(|end| !end.is_ascii_digit()) {
                let text = [value.to_string().as_bytes(), &[end], b"12345678"].concat();
                assert_eq!(short_integer(&text), Some((value, text.len() - 9)));
            }
        }
        assert_eq!([b"12345678", b",1234567"].map(|text| short_integer(text)), [None; 2]);
    }
}
