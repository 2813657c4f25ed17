//! OBJ and MTL as statements and arguments. The functions carry the names of the rules in
//! `grammars/obj.ebnf`.

use std::borrow::Cow;

use nom::Parser;
use nom::character::complete::{char, i64 as integer};
use nom::combinator::{all_consuming, opt};
use nom::sequence::preceded;

use crate::formats::text::decode;
use crate::formats::words::{is_blank, number, split_line, unexpected, without_mark, word};
use crate::model::interrupt::checkpoint;

/// A line, with its continuations joined to it and without its comment.
pub(super) struct Statement<'a> {
    pub line: usize,
    text: Cow<'a, [u8]>,
    /// Whether the file ends in it, with no line end.
    pub is_unfinished: bool,
}

/// The numbers that a face's corner gives for its position and its normal.
pub(super) type Corner = (i64, Option<i64>);

impl Statement<'_> {
    /// The keyword in lower case, or nothing if it is longer than any; and the arguments.
    pub fn parts<'s>(&'s self, buffer: &'s mut [u8; 12]) -> (&'s [u8], &'s [u8]) {
        let (arguments, keyword) = word(&self.text).unwrap_or_default();
        let lower = buffer.get_mut(..keyword.len()).unwrap_or_default();
        lower.iter_mut().zip(keyword).for_each(|(slot, byte)| *slot = byte.to_ascii_lowercase());
        (lower, arguments)
    }
}

/// The statements of a file, without the empty ones.
pub(super) fn file(bytes: &[u8]) -> impl Iterator<Item = Statement<'_>> {
    let (mut input, mut line) = (without_mark(bytes), 0);
    let all = std::iter::from_fn(move || (!input.is_empty()).then(|| statement(&mut input, &mut line)));
    all.filter(|statement| word(&statement.text).is_ok())
}

fn statement<'a>(input: &mut &'a [u8], lines_read: &mut usize) -> Statement<'a> {
    checkpoint();
    let (line, mut text) = (*lines_read + 1, Cow::Borrowed(&[][..]));
    loop {
        let (whole, rest) = split_line(input);
        let is_unfinished = whole.len() == input.len();
        (*input, *lines_read) = (rest, *lines_read + 1);
        let content = whole[..comment(whole).unwrap_or(whole.len())].trim_ascii_end();
        let continued = content.strip_suffix(b"\\");
        if text.is_empty() && continued.is_none() {
            return Statement { line, text: Cow::Borrowed(content), is_unfinished };
        }
        text.to_mut().extend_from_slice(continued.unwrap_or(content));
        text.to_mut().push(b' ');
        if continued.is_none() || rest.is_empty() {
            return Statement { line, text, is_unfinished: is_unfinished || continued.is_some() };
        }
    }
}

/// Where a line's comment starts. In a name, only a `#` that stands alone starts one.
fn comment(line: &[u8]) -> Option<usize> {
    memchr::memchr_iter(b'#', line).find(|&at| {
        let is_name = || {
            let named = ["o", "g", "usemtl", "newmtl", "mtllib"];
            word(line)
                .is_ok_and(|(_, first)| named.iter().any(|name| first.eq_ignore_ascii_case(name.as_bytes())))
        };
        !is_name() || is_blank(line[at - 1]) && line.get(at + 1).is_none_or(|&next| is_blank(next))
    })
}

pub(super) fn name(arguments: &[u8]) -> String {
    decode(arguments.trim_ascii())
}

pub(super) fn words(mut input: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let found;
        (input, found) = word(input).ok()?;
        Some(found)
    })
}

/// Fills `values` with all the arguments, of which there must be at least `least`.
pub(super) fn numbers(mut input: &[u8], least: usize, values: &mut Vec<f64>) -> Result<(), String> {
    values.clear();
    while let Ok((rest, value)) = number(input) {
        values.push(value);
        input = rest;
    }
    if values.len() < least || word(input).is_ok() {
        Err(unexpected(input, "a finite number"))
    } else {
        Ok(())
    }
}

/// Whether a vertex has the three or four words of a colour, each a number or a spelling of NaN or infinity.
/// Any other word could be the next statement, after a lost line end.
pub(super) fn ends_in_damaged_colour(arguments: &[u8]) -> bool {
    let is_channel = |word: &[u8]| fast_float2::parse_partial::<f64, _>(word).is_ok();
    (3..=4).contains(&words(arguments).skip(3).count()) && words(arguments).skip(3).all(is_channel)
}

/// `v`, `v/vt`, `v//vn` or `v/vt/vn`.
#[inline]
pub(super) fn corner(text: &[u8]) -> Result<Corner, String> {
    let field = || opt(preceded(char::<_, ()>('/'), opt(integer)));
    match all_consuming((integer, field(), field())).parse(text) {
        Ok((_, (position, _, normal))) => Ok((position, normal.flatten())),
        Err(_) => Err(unexpected(text, "a vertex number")),
    }
}

/// The place in a list for a number that counts from 1, or back from the `known` items so far.
#[inline]
pub(super) fn index(number: i64, known: usize) -> Option<u32> {
    u32::try_from(if number < 0 { known as i64 + number } else { number - 1 }).ok()
}
