//! Sorting a file's lines into its sections.

use crate::formats::Malformed;
use crate::formats::words::{is_blank, split_line, without_mark};
use crate::model::Source;
use crate::model::interrupt::checkpoint;

const WIDTH: usize = 80;
/// How many columns stand before the section's letter.
const DATA: usize = 72;
/// A parameter line's last data columns point back to the directory.
const BACK_POINTER: usize = 8;

/// The data columns of each section's lines.
#[derive(Default)]
pub(super) struct Sections<'a> {
    pub global: Vec<&'a [u8]>,
    pub directory: Vec<&'a [u8]>,
    pub parameters: Vec<&'a [u8]>,
}

/// Whether one of the first lines ends as those of a start or global section do.
pub(crate) fn recognises(head: &[u8]) -> bool {
    lines(head).take(3).any(|text| {
        line(text).is_some_and(|(letter, data)| matches!(letter, b'S' | b'G') && data.len() == DATA)
    })
}

pub(super) fn sections(bytes: &[u8]) -> Result<Sections<'_>, Malformed> {
    let mut sections = Sections::default();
    let mut lines =
        lines(bytes).zip(1..).filter(|(text, _)| !text.iter().all(|&byte| is_blank(byte))).peekable();
    while let Some((text, number)) = lines.next() {
        checkpoint();
        let refuse = |cause| Err(Malformed::new(Source::Line(number), cause));
        match line(text) {
            Some((b'S', _)) => {}
            Some((b'G', data)) => sections.global.push(data),
            Some((b'D', data)) => sections.directory.push(data),
            Some((b'P', data)) => sections.parameters.push(without_back_pointer(data)),
            Some((b'T', _)) if text.len() >= WIDTH || bytes.ends_with(b"\n") => return Ok(sections),
            Some((b'B' | b'C', _)) if number == 1 => {
                return refuse("the binary and compressed forms of IGES are not read");
            }
            _ if lines.peek().is_none() => break,
            // Text before the data is a comment, however it is laid out.
            _ if sections.global.is_empty() && sections.directory.is_empty() => {}
            _ => return refuse("the line has no section letter in column 73"),
        }
    }
    let is_iges = recognises(bytes) || !sections.directory.is_empty();
    Err(Malformed::new(
        "",
        if is_iges { "the file is cut short: it has no terminate line" } else { "the file is not IGES" },
    ))
}

/// The data of the global section alone.
pub(super) fn global_section(bytes: &[u8]) -> Vec<u8> {
    let from_start = lines(bytes).filter_map(line).skip_while(|line| line.0 != b'G');
    from_start.take_while(|line| line.0 == b'G').flat_map(|line| line.1).copied().collect()
}

/// The lines; records of 80 bytes where the file has no line ends.
fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut input = without_mark(bytes);
    let has_line_ends = split_line(&input[..input.len().min(4 * WIDTH)]).0.len() < 3 * WIDTH;
    std::iter::from_fn(move || {
        let (text, rest) =
            if has_line_ends { split_line(input) } else { input.split_at(input.len().min(WIDTH)) };
        (!std::mem::replace(&mut input, rest).is_empty()).then_some(text)
    })
}

/// The section's letter and the data before it.
///
/// The letter is sought from the end, since characters of several bytes and lost blanks move it.
#[inline]
fn line(text: &[u8]) -> Option<(u8, &[u8])> {
    let letter = text.iter().rposition(|&byte| !byte.is_ascii_digit() && !is_blank(byte))?;
    let is_numbered = letter == DATA || text[letter + 1..].iter().any(u8::is_ascii_digit);
    (is_numbered && text[letter].is_ascii_alphabetic())
        .then(|| (text[letter].to_ascii_uppercase(), &text[..letter]))
}

/// Some writers let the last parameter of a line run into the pointer's columns.
fn without_back_pointer(data: &[u8]) -> &[u8] {
    let start = data.len().saturating_sub(BACK_POINTER);
    let overrun = data[start..].iter().rposition(|&byte| !byte.is_ascii_digit() && !is_blank(byte));
    &data[..start + overrun.map_or(0, |last| last + 1)]
}
