//! The token rules of `grammars/step.ebnf`.

use memchr::{memchr, memmem};
use nom::bytes::complete::take_while1;
use nom::character::complete::{char, u64 as digits};
use nom::error::{Error, ErrorKind};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use crate::formats::words::short_integer;

pub(super) type Token<'a, T> = IResult<&'a [u8], T>;

fn refuse<T>(input: &[u8], kind: ErrorKind) -> Token<'_, T> {
    Err(nom::Err::Error(Error::new(input, kind)))
}

/// What follows any white space and comments. A comment that never ends takes the rest.
#[inline(always)]
pub(super) fn blank(mut input: &[u8]) -> &[u8] {
    while let [..=b' ', rest @ ..] = input {
        input = rest;
    }
    if let [b'/', ..] = input { after_comments(input) } else { input }
}

#[cold]
fn after_comments(mut input: &[u8]) -> &[u8] {
    loop {
        match input {
            [..=b' ', rest @ ..] => input = rest,
            [b'/', b'*', rest @ ..] => input = memmem::find(rest, b"*/").map_or(&[], |end| &rest[end + 2..]),
            _ => return input,
        }
    }
}

#[inline]
pub(super) fn entity_name(input: &[u8]) -> Token<'_, u64> {
    if let [b'#', rest @ ..] = input
        && let Some((value, length)) = short_integer(rest)
    {
        return Ok((&rest[length..], value));
    }
    long_entity_name(input)
}

#[cold]
fn long_entity_name(input: &[u8]) -> Token<'_, u64> {
    preceded(char('#'), digits).parse(input)
}

/// What follows the comma after a parameter that is `*`, `$` or a string with no apostrophe in it. Nearly all
/// instances start with one.
#[inline]
pub(super) fn after_plain_parameter(input: &[u8]) -> Option<&[u8]> {
    match input {
        [b'\'', b'\'', b',', rest @ ..] | [b'*' | b'$', b',', rest @ ..] => Some(rest),
        [b'\'', text @ ..] => text[text.iter().position(|&byte| byte == b'\'')? + 1..].strip_prefix(b","),
        _ => None,
    }
}

#[inline]
pub(super) fn keyword(input: &[u8]) -> Token<'_, &[u8]> {
    match input.first() {
        Some(first) if first.is_ascii_alphabetic() || matches!(first, b'!' | b'_') => {
            take_while1(|c: u8| c.is_ascii_alphanumeric() || matches!(c, b'_' | b'-' | b'!')).parse(input)
        }
        _ => refuse(input, ErrorKind::Alpha),
    }
}

#[inline]
pub(super) fn real(input: &[u8]) -> Token<'_, f64> {
    match fast_float2::parse_partial::<f64, _>(input) {
        Ok((value, length)) if value.is_finite() => Ok((&input[length..], value)),
        _ => refuse(input, ErrorKind::Float),
    }
}

pub(super) fn enumeration(input: &[u8]) -> Token<'_, &[u8]> {
    delimited(char('.'), keyword, char('.')).parse(input)
}

/// The bytes between the apostrophes, escapes and all.
#[inline]
pub(super) fn string(input: &[u8]) -> Token<'_, &[u8]> {
    let (text, _) = char('\'').parse(input)?;
    let mut from = 0;
    loop {
        let next = if text.get(from) == Some(&b'\'') { Some(0) } else { memchr(b'\'', &text[from..]) };
        let Some(offset) = next else { return refuse(input, ErrorKind::Eof) };
        let (inside, rest) = (&text[..from + offset], &text[from + offset + 1..]);
        from += offset + 1;
        if rest.first() == Some(&b'\'') {
            from += usize::from(!inside.ends_with(b"\\S\\"));
        } else if matches!(blank(rest).first(), Some(b',' | b')' | b';')) {
            return Ok((rest, inside));
        }
    }
}

/// Passes over one parameter of any type and depth, up to the comma or bracket that ends it.
pub(super) fn parameter(input: &[u8]) -> Token<'_, ()> {
    let (mut rest, mut depth) = (input, 0usize);
    loop {
        rest = match rest {
            [b'0'..=b'9' | b'A'..=b'Z', rest @ ..] => rest,
            [b',' | b')', ..] if depth == 0 => return Ok((rest, ())),
            [] | [b';', ..] => return refuse(rest, ErrorKind::Eof),
            [b'\'', ..] => string(rest)?.0,
            [b'/', b'*', ..] => blank(rest),
            [b'(', rest @ ..] => {
                depth += 1;
                after_plain_members(rest)
            }
            [byte, rest @ ..] => {
                depth -= usize::from(*byte == b')');
                rest
            }
        };
    }
}

/// Passes over the start of a list for as long as it has only numbers and references, a vector register at a time.
#[inline]
fn after_plain_members(mut input: &[u8]) -> &[u8] {
    let is_special = |byte: u8| (byte.wrapping_sub(b'\'') <= b')' - b'\'') | (byte == b'/') | (byte == b';');
    while let Some((block, rest)) = input.split_first_chunk::<16>()
        && !block.iter().fold(false, |any, &byte| any | is_special(byte))
    {
        input = rest;
    }
    input
}

/// A keyword, and the text from just inside its list. What remains is what follows the list.
pub(super) fn record(input: &[u8]) -> Token<'_, (&[u8], &[u8])> {
    let (rest, name) = keyword(blank(input))?;
    let (inside, _) = char('(').parse(blank(rest))?;
    let mut rest = parameter(inside)?.0;
    while rest[0] == b',' {
        rest = parameter(&rest[1..])?.0;
    }
    Ok((&rest[1..], (name, inside)))
}
