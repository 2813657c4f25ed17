//! One parallel pass that finds every statement, without parsing its parameters.

use memchr::{memchr_iter, memchr3, memmem};

use super::resources::{self, Reference};
use super::stand_ins::{REPEAT, original};
use super::tokens::{self, blank};
use super::{Entity, Id, Kind};
use crate::formats::words::slot_of;
use crate::formats::{Malformed, text};
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;

/// Long enough to be worth a task, short enough to share a small file among the cores.
const CHUNK_BYTES: usize = 1 << 16;
/// So many chunks for each thread are scanned before they are handed on, which bounds their memory.
const CHUNKS_A_THREAD: usize = 16;
/// A file uses a few dozen keywords often.
const REMEMBERED_KEYWORDS: usize = 64;

/// Where an instance stands: 40 bits for its offset, 16 for the start of its list, and its kind.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Record(u64);

impl Record {
    /// No instance starts a file.
    pub const NONE: Self = Self(0);

    pub fn new(offset: usize, list_start: u16, kind: Kind) -> Self {
        Self((offset as u64) << 24 | u64::from(list_start) << 8 | kind as u64)
    }

    #[inline]
    pub fn offset(self) -> usize {
        (self.0 >> 24) as usize
    }

    #[inline]
    pub fn list_start(self) -> u16 {
        (self.0 >> 8) as u16
    }

    #[inline]
    pub fn kind(self) -> Kind {
        Kind::numbered(self.0 as u8)
    }

    #[inline]
    pub fn entity(self, id: Id, bytes: &[u8]) -> Entity<'_> {
        let (offset, list_start) = match self.list_start() {
            REPEAT => original(bytes, self.offset()),
            list_start => (self.offset(), list_start.into()),
        };
        Entity { id, kind: self.kind(), text: &bytes[offset..], list_start }
    }
}

/// The statements that start in a stretch of the file.
#[derive(Default)]
pub(super) struct Chunk {
    pub records: Vec<(Id, Record)>,
    pub references: Vec<Reference>,
    pub anchors: Vec<(String, Id)>,
    /// Where the next statement starts.
    end: usize,
    /// Whether the file's closing statement was met.
    finished: bool,
}

/// Gives the chunks to `take` in order.
///
/// They are scanned at once, each from a guessed start. A guess counts only if the chunk before ends on it.
pub(super) fn exchange_file(bytes: &[u8], mut take: impl FnMut(Chunk)) -> Result<(), Malformed> {
    const OPENING: &[u8] = b"ISO-10303-21";
    let opening = bytes
        .windows(OPENING.len())
        .take(2 * CHUNK_BYTES)
        .position(|word| word.eq_ignore_ascii_case(OPENING));
    let mut starts =
        vec![opening.ok_or_else(|| Malformed::new("line 1", "a STEP file starts with ISO-10303-21;"))?];
    while let Some(guess) = likely_start(bytes, starts[starts.len() - 1] + CHUNK_BYTES) {
        starts.push(guess);
    }
    starts.push(bytes.len());
    let mut position = starts[0];
    for wave in starts.windows(2).collect::<Vec<_>>().chunks(CHUNKS_A_THREAD * thread_count()) {
        checkpoint();
        let guessed: Vec<_> = wave.iter().par_map(|pair| statements(bytes, pair[0], pair[1]));
        for (pair, chunk) in wave.iter().zip(guessed) {
            let chunk = if pair[0] == position { chunk } else { statements(bytes, position, pair[1]) };
            let chunk = chunk.map_err(|(offset, cause)| Malformed::new(place_of(bytes, offset), cause))?;
            let is_last = chunk.finished;
            position = chunk.end;
            take(chunk);
            if is_last {
                return Ok(());
            }
        }
    }
    Err(Malformed::new(place_of(bytes, bytes.len()), "the file is cut short: END-ISO-10303-21; is missing"))
}

fn place_of(bytes: &[u8], offset: usize) -> String {
    let line = text::line_of(bytes, offset);
    tokens::entity_name(&bytes[offset..])
        .map_or(format!("line {line}"), |(_, id)| format!("line {line}, #{id}"))
}

fn likely_start(bytes: &[u8], from: usize) -> Option<usize> {
    let mut after_ends =
        memchr_iter(b';', bytes.get(from..)?).map(|end| bytes[from + end + 1..].trim_ascii_start());
    after_ends.find(|rest| rest.first() == Some(&b'#')).map(|rest| bytes.len() - rest.len())
}

fn statements(bytes: &[u8], from: usize, until: usize) -> Result<Chunk, (usize, &'static str)> {
    let mut chunk =
        Chunk { records: Vec::with_capacity(until.saturating_sub(from) / 40), end: from, ..Chunk::default() };
    let mut keywords = Keywords([(&[], Kind::Unknown); REMEMBERED_KEYWORDS]);
    while chunk.end < until && !chunk.finished {
        let start = chunk.end;
        let found = (bytes[start] == b'#').then(|| instance(bytes, start, &mut keywords));
        let seen = match found {
            Some(Ok(Some((id, record)))) => {
                let Entity { text, list_start, .. } = record.entity(id, bytes);
                let inside = blank(&text[list_start..]);
                bytes.len() - tokens::after_plain_parameter(inside).unwrap_or(inside).len()
            }
            _ => start,
        };
        let end = statement_end(bytes, seen).ok_or((start, "the file is cut short inside this statement"))?;
        match (found.transpose().map_err(|cause| (start, cause))?, bytes[start]) {
            (Some(Some(record)), _) => chunk.records.push(record),
            (Some(None), _) => chunk.references.extend(resources::reference(&bytes[start..end])),
            (_, b'<') => chunk.anchors.extend(resources::anchor(&bytes[start..end])),
            (_, b';' | b'@') => {}
            _ => {
                let (_, name) = tokens::keyword(&bytes[start..end])
                    .map_err(|_| (start, "expected an entity or a keyword"))?;
                chunk.finished = name.eq_ignore_ascii_case(b"END-ISO-10303-21");
            }
        }
        chunk.end = bytes.len() - blank(&bytes[end + 1..]).len();
    }
    Ok(chunk)
}

/// The place of the first semicolon that is in no string or comment.
#[inline]
pub(super) fn statement_end(bytes: &[u8], from: usize) -> Option<usize> {
    let mut rest = &bytes[from..];
    loop {
        rest = &rest[memchr3(b';', b'\'', b'/', rest)?..];
        rest = match rest {
            [b';', ..] => return Some(bytes.len() - rest.len()),
            [b'\'', ..] => tokens::string(rest).ok()?.0,
            [b'/', b'*', rest @ ..] => &rest[memmem::find(rest, b"*/")? + 2..],
            _ => &rest[1..],
        };
    }
}

/// Keywords that have been met, each up to its opening bracket, by a hash of their first bytes.
struct Keywords<'a>([(&'a [u8], Kind); REMEMBERED_KEYWORDS]);

impl<'a> Keywords<'a> {
    /// The kind of the simple instance that `text` starts with, and how far in its parameters start.
    #[inline]
    fn look_up(&mut self, text: &'a [u8]) -> Result<(Kind, usize), &'static str> {
        let head = text.first_chunk().map_or(0, |&head| u64::from_le_bytes(head));
        let known = &mut self.0[slot_of(head, REMEMBERED_KEYWORDS)];
        if known.0.is_empty() || !text.starts_with(known.0) {
            let (rest, name) = tokens::keyword(text).map_err(|_| "expected the entity's type")?;
            let inside = blank(rest).strip_prefix(b"(").ok_or("expected ( after the entity's type")?;
            *known = (&text[..text.len() - inside.len()], Kind::named(name));
        }
        Ok((known.1, known.0.len()))
    }
}

/// `None` for a name in a REFERENCE section, which stands for something in another file.
#[inline]
fn instance<'a>(
    bytes: &'a [u8],
    start: usize,
    keywords: &mut Keywords<'a>,
) -> Result<Option<(Id, Record)>, &'static str> {
    let (rest, id) = tokens::entity_name(&bytes[start..]).map_err(|_| "expected a number after #")?;
    let text = blank(blank(rest).strip_prefix(b"=").ok_or("expected = after the entity's number")?);
    let offset = bytes.len() - text.len();
    let (kind, list_start) = match text.first() {
        Some(b'<') => return Ok(None),
        Some(b'(') => {
            let parts = Record::new(offset, 0, Kind::Unknown).entity(id, bytes).records();
            (
                parts
                    .map(|(name, _)| Kind::named(name))
                    .max()
                    .ok_or("expected the parts of a complex entity")?,
                0,
            )
        }
        _ => keywords.look_up(text)?,
    };
    let list_start =
        u16::try_from(list_start).ok().filter(|&start| start != REPEAT).ok_or("the comment is too long")?;
    Ok(Some((id, Record::new(offset, list_start, kind))))
}
