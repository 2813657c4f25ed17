//! The escapes in strings.

use encoding_rs::Encoding;
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take, take_while_m_n};
use nom::multi::many0;
use nom::sequence::{delimited, preceded};

use super::tokens::Token;
use crate::formats::text;

enum Escape {
    Text(String),
    /// A byte in the current part of ISO 8859.
    Upper(u8),
    Part(u8),
}

/// The text that stands between a string's apostrophes.
pub(super) fn decode(raw: &[u8]) -> String {
    let plain = text::decode(raw).replace(['\r', '\n'], "").replace("''", "'");
    let (mut decoded, mut rest, mut part) = (String::new(), plain.as_str(), None);
    while let Some(start) = rest.find('\\') {
        decoded.push_str(&rest[..start]);
        let Ok((after, found)) = escape(&rest.as_bytes()[start..]) else {
            decoded.push('\\');
            rest = &rest[start + 1..];
            continue;
        };
        match (found, part) {
            (Escape::Text(text), _) => decoded.push_str(&text),
            (Escape::Upper(byte), None) => decoded.push(char::from(byte)),
            (Escape::Upper(byte), Some(encoding)) => decoded.push_str(&Encoding::decode(encoding, &[byte]).0),
            (Escape::Part(number), _) => part = Encoding::for_label(format!("iso-8859-{number}").as_bytes()),
        }
        rest = &rest[rest.len() - after.len()..];
    }
    decoded + rest
}

fn hex<'a>(count: usize) -> impl Parser<&'a [u8], Output = u32, Error = nom::error::Error<&'a [u8]>> {
    take_while_m_n(count, count, |c: u8| c.is_ascii_hexdigit())
        .map_opt(|digits| u32::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok())
}

fn escape(input: &[u8]) -> Token<'_, Escape> {
    let characters = |codes: Vec<u32>| {
        Escape::Text(codes.into_iter().map(|code| char::from_u32(code).unwrap_or('\u{fffd}')).collect())
    };
    let utf16 = |units: Vec<u32>| {
        Escape::Text(String::from_utf16_lossy(&units.into_iter().map(|unit| unit as u16).collect::<Vec<_>>()))
    };
    let one_byte = || take(1usize).map(|byte: &[u8]| byte[0]);
    alt((
        tag("\\\\").map(|_| Escape::Text("\\".to_owned())),
        preceded(tag_no_case("\\X\\"), hex(2)).map(|code| characters(vec![code])),
        delimited(tag_no_case("\\X2\\"), many0(hex(4)), tag_no_case("\\X0\\")).map(utf16),
        delimited(tag_no_case("\\X4\\"), many0(hex(8)), tag_no_case("\\X0\\")).map(characters),
        preceded(tag("\\S\\"), one_byte()).map_opt(|byte| byte.is_ascii().then(|| Escape::Upper(byte + 128))),
        delimited(tag("\\P"), one_byte(), tag("\\"))
            .map_opt(|letter| (b'A'..=b'I').contains(&letter).then(|| Escape::Part(letter - b'A' + 1))),
    ))
    .parse(input)
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_escape_is_decoded() {
        for (raw, text) in [
            (r"it''s a\\b", r"it's a\b"),
            (r"\X\E9t\X\e9", "été"),
            (r"\X2\96F64EF6D83DDE00\X0\!", "零件😀!"),
            (r"\X4\0001F600\X0\", "😀"),
            (r"h\S\dt \PE\\S\P", "hät а"),
            (r"C:\Xavier\é", r"C:\Xavier\é"),
            ("bro\r\nken", "broken"),
        ] {
            assert_eq!(decode(raw.as_bytes()), text);
        }
    }
}
