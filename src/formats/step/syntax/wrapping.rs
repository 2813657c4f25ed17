//! Files that were wrapped at a fixed column, through the middle of numbers and keywords.

use std::borrow::Cow;

use memchr::memchr_iter;

use crate::model::parallel::*;

/// Long enough to be worth a task.
const CHUNK_BYTES: usize = 1 << 16;
/// Blocks of this length are looked over by vector instructions. In most, no line starts with a token.
const BLOCK: usize = 64;
/// The end of a string is sought so far ahead. Paths and descriptions are shorter.
const LONGEST_STRING: usize = 512;

/// Moves each line end that falls inside a token to just after it, so that line numbers hold.
pub(crate) fn rejoin_tokens(mut bytes: Cow<[u8]>) -> Cow<[u8]> {
    let in_token = |c: &u8| c.is_ascii_alphanumeric() || matches!(c, b'_' | b'.' | b'+' | b'-');
    let move_at = |end: usize| {
        let tail = bytes[end + 1..].iter().take_while(|c| in_token(c)).count();
        let start = end - usize::from(tail > 0 && bytes[..end].ends_with(b"\r"));
        let is_inside = tail > 0 && bytes[..start].last().is_some_and(|c| in_token(c) || *c == b'#');
        (is_inside && !is_plainly_in_string(&bytes[end + 1..]))
            .then_some((start..=end + tail, end + 1 - start))
    };
    let is_suspect = |&start: &usize| {
        bytes[start..].first_chunk::<{ BLOCK + 1 }>().is_none_or(|block| {
            (0..BLOCK).fold(false, |any, i| any | ((block[i] == b'\n') & (block[i + 1] >= b'+')))
        })
    };
    let ends_in = |start: usize| {
        memchr_iter(b'\n', &bytes[start..bytes.len().min(start + BLOCK)]).map(move |end| start + end)
    };
    let ends = bytes.chunks(CHUNK_BYTES).enumerate().par_flat_map(|(i, chunk)| {
        (i * CHUNK_BYTES..i * CHUNK_BYTES + chunk.len()).step_by(BLOCK).filter(is_suspect).flat_map(ends_in)
    });
    // A token that fills whole lines is no number or keyword, so one move is enough.
    for (stretch, width) in ends.into_iter().filter_map(move_at).collect::<Vec<_>>() {
        bytes.to_mut()[stretch].rotate_left(width);
    }
    bytes
}

/// Whether the next apostrophe stands where none can open a string. Many files are wrapped only inside strings, where
/// line ends do no harm, and then need no copy.
fn is_plainly_in_string(rest: &[u8]) -> bool {
    let ahead = &rest[..rest.len().min(LONGEST_STRING)];
    let Some(mark) = memchr::memchr3(b'\'', b'*', b';', ahead) else { return false };
    ahead[mark] == b'\'' && !matches!(ahead[..mark].iter().rfind(|&&byte| byte > b' '), Some(b'(' | b','))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_line_end_that_may_be_outside_a_string_is_moved() {
        let rejoined = |text: &'static str| rejoin_tokens(text.as_bytes().into());
        for text in ["#1=A('conn\nectivities');", "#1=A('a/b\r\nc/d (e)',1.);"] {
            assert!(matches!(rejoined(text), Cow::Borrowed(_)), "{text}");
        }
        for (text, expected) in [
            ("#1=PLA\nNE('',#2);", "#1=PLANE\n('',#2);"),
            ("#1=A(1.\n5, 'b');", "#1=A(1.5\n, 'b');"),
            ("#1=A(#\r\n12/* it's */);", "#1=A(#12\r\n/* it's */);"),
            ("#1=A(1\n2);<o'clock>=#1;", "#1=A(12\n);<o'clock>=#1;"),
        ] {
            assert_eq!(*rejoined(text), *expected.as_bytes());
        }
    }
}
