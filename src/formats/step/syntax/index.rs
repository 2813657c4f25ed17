//! One parallel pass that finds every instance, without parsing its parameters.

use std::borrow::Cow;
use std::sync::OnceLock;

use memchr::{memchr_iter, memchr3, memmem};
use rustc_hash::FxHashMap;

use super::resources::{self, Reference};
use super::tokens::{self, blank};
use super::{Entity, Fault, Id, Kind, Parsed};
use crate::formats::{Malformed, text};
use crate::model::parallel::*;

/// Long enough to be worth a task, short enough to share a small file among the cores.
const CHUNK_BYTES: usize = 1 << 17;

/// Where an instance stands.
#[derive(Clone, Copy)]
struct Record {
    id: Id,
    offset: usize,
    list_start: u32,
    kind: Kind,
}

/// From instance numbers to places in the list of records.
enum Slots {
    Dense(Vec<u32>),
    Sparse(FxHashMap<Id, u32>),
}

/// A STEP file's instances by number.
pub(crate) struct ExchangeFile<'a> {
    bytes: &'a [u8],
    records: Vec<Record>,
    slots: Slots,
    /// The records that are looked for by kind, not by number: all but geometry and topology.
    structural: Vec<u32>,
    /// Numbers that name two different instances; the first counts.
    pub ambiguous: Vec<Id>,
    /// The numbers that stand for instances of other files, in order.
    pub references: Vec<Reference>,
    /// The instances that other files may refer to, with their names.
    pub anchors: Vec<(String, Id)>,
    line_ends: OnceLock<Vec<usize>>,
}

/// The statements that start in a stretch of the file.
#[derive(Default)]
struct Chunk {
    records: Vec<Record>,
    references: Vec<Reference>,
    anchors: Vec<(String, Id)>,
    /// Where the next statement starts.
    end: usize,
    /// Whether the file's closing statement was met.
    finished: bool,
}

impl<'a> ExchangeFile<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Self, Malformed> {
        let Chunk { records, mut references, anchors, .. } = exchange_file(bytes)?;
        references.sort_by_key(|reference| reference.id);
        let highest = records.iter().map(|record| record.id).max().unwrap_or(0);
        let mut slots = if highest <= 32 * records.len() as u64 + 1024 {
            Slots::Dense(vec![0; highest as usize + 1])
        } else {
            Slots::Sparse(FxHashMap::default())
        };
        let (mut structural, mut ambiguous) = (Vec::new(), Vec::new());
        let source = |record: &Record| {
            &bytes[record.offset..statement_end(bytes, record.offset).unwrap_or(record.offset)]
        };
        for (record, place) in records.iter().zip(1u32..) {
            let slot = match &mut slots {
                Slots::Dense(slots) => &mut slots[record.id as usize],
                Slots::Sparse(slots) => slots.entry(record.id).or_default(),
            };
            if *slot == 0 {
                *slot = place;
                if record.kind >= Kind::Solid {
                    structural.push(place - 1);
                }
            } else {
                let first = &records[*slot as usize - 1];
                if first.kind.max(record.kind) != Kind::Unknown && source(first) != source(record) {
                    ambiguous.push(record.id);
                }
            }
        }
        Ok(Self {
            bytes,
            records,
            slots,
            structural,
            ambiguous,
            references,
            anchors,
            line_ends: OnceLock::new(),
        })
    }

    #[inline]
    fn record(&self, id: Id) -> Option<&Record> {
        let place = match &self.slots {
            Slots::Dense(slots) => slots.get(usize::try_from(id).ok()?),
            Slots::Sparse(slots) => slots.get(&id),
        };
        self.records.get(place?.checked_sub(1)? as usize)
    }

    #[inline]
    pub fn get(&self, id: Id) -> Parsed<Entity<'a>> {
        self.record(id).map(|record| record.entity(self.bytes)).ok_or_else(|| self.missing(id))
    }

    #[cold]
    fn missing(&self, id: Id) -> Fault {
        match self.references.binary_search_by_key(&id, |reference| reference.id) {
            Ok(place) => {
                let name = &self.references[place].file;
                Fault::new(
                    id,
                    format!(
                        "it is in {name:?}, and only products, their shapes and placements are taken from other files"
                    ),
                )
            }
            Err(_) => Fault::new(id, "the file has no such entity"),
        }
    }

    /// Unknown also if there is no such instance.
    pub fn kind(&self, id: Id) -> Kind {
        self.record(id).map_or(Kind::Unknown, |record| record.kind)
    }

    /// The instances of these kinds, in the file's order. For kinds from [`Kind::Solid`] on.
    pub fn all<'s>(&'s self, kinds: &'s [Kind]) -> impl Iterator<Item = Entity<'a>> + 's {
        let records = self.structural.iter().map(|&place| &self.records[place as usize]);
        records.filter(|record| kinds.contains(&record.kind)).map(|record| record.entity(self.bytes))
    }

    /// The instances that are no geometry or topology of a known kind, in the file's order.
    pub fn all_but_geometry(&self) -> impl Iterator<Item = Entity<'a>> {
        let is_other = |record: &&Record| record.kind <= Kind::Item || record.kind >= Kind::Solid;
        self.records.iter().filter(is_other).map(|record| record.entity(self.bytes))
    }

    /// Such as `line 12, #40`.
    pub fn place(&self, id: Id) -> String {
        let Some(record) = self.record(id) else { return format!("#{id}") };
        let ends = self.line_ends.get_or_init(|| {
            let end = if memchr::memchr(b'\n', self.bytes).is_some() { b'\n' } else { b'\r' };
            memchr_iter(end, self.bytes).collect()
        });
        format!("line {}, #{id}", 1 + ends.partition_point(|&end| end < record.offset))
    }
}

impl Record {
    #[inline]
    fn entity<'a>(&self, bytes: &'a [u8]) -> Entity<'a> {
        Entity {
            id: self.id,
            kind: self.kind,
            text: &bytes[self.offset..],
            list_start: self.list_start as usize,
        }
    }
}

/// Scans chunks at once, each from a guessed start. A guess counts only if the chunk before ends on it.
fn exchange_file(bytes: &[u8]) -> Result<Chunk, Malformed> {
    const OPENING: &[u8] = b"ISO-10303-21";
    let opening =
        bytes.windows(OPENING.len()).take(CHUNK_BYTES).position(|word| word.eq_ignore_ascii_case(OPENING));
    let mut starts =
        vec![opening.ok_or_else(|| Malformed::new("line 1", "a STEP file starts with ISO-10303-21;"))?];
    while let Some(guess) = likely_start(bytes, starts[starts.len() - 1] + CHUNK_BYTES) {
        starts.push(guess);
    }
    starts.push(bytes.len());
    let guessed: Vec<_> = starts.par_windows(2).map(|pair| statements(bytes, pair[0], pair[1])).collect();
    let records = Vec::with_capacity(guessed.iter().flatten().map(|chunk| chunk.records.len()).sum());
    let mut whole = Chunk { records, ..Chunk::default() };
    let mut position = starts[0];
    for (pair, chunk) in starts.windows(2).zip(guessed) {
        let chunk = if pair[0] == position { chunk } else { statements(bytes, position, pair[1]) };
        let chunk = chunk.map_err(|(offset, cause)| Malformed::new(place_of(bytes, offset), cause))?;
        whole.records.extend(chunk.records);
        whole.references.extend(chunk.references);
        whole.anchors.extend(chunk.anchors);
        position = chunk.end;
        if chunk.finished {
            return Ok(whole);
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
        Chunk { records: Vec::with_capacity(until.saturating_sub(from) / 48), end: from, ..Chunk::default() };
    while chunk.end < until && !chunk.finished {
        let start = chunk.end;
        let end =
            statement_end(bytes, start).ok_or((start, "the file is cut short inside this statement"))?;
        match bytes[start] {
            b'#' => match instance(bytes, start).map_err(|cause| (start, cause))? {
                Some(record) => chunk.records.push(record),
                None => chunk.references.extend(resources::reference(&bytes[start..end])),
            },
            b'<' => chunk.anchors.extend(resources::anchor(&bytes[start..end])),
            b';' | b'@' => {}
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
            [b'\'', b'\'', b',', rest @ ..] => rest,
            [b'\'', ..] => tokens::string(rest).ok()?.0,
            [b'/', b'*', rest @ ..] => &rest[memmem::find(rest, b"*/")? + 2..],
            _ => &rest[1..],
        };
    }
}

/// `None` for a name in a REFERENCE section, which stands for something in another file.
#[inline]
fn instance(bytes: &[u8], start: usize) -> Result<Option<Record>, &'static str> {
    let (rest, id) = tokens::entity_name(&bytes[start..]).map_err(|_| "expected a number after #")?;
    let text = blank(blank(rest).strip_prefix(b"=").ok_or("expected = after the entity's number")?);
    let mut record = Record { id, offset: bytes.len() - text.len(), list_start: 0, kind: Kind::Unknown };
    match text.first() {
        Some(b'<') => return Ok(None),
        Some(b'(') => {
            let kinds = record.entity(bytes).records().map(|(name, _)| Kind::named(name)).max();
            record.kind = kinds.ok_or("expected the parts of a complex entity")?;
        }
        _ => {
            let (rest, name) = tokens::keyword(text).map_err(|_| "expected the entity's type")?;
            let inside = blank(rest).strip_prefix(b"(").ok_or("expected ( after the entity's type")?;
            record.list_start =
                u32::try_from(text.len() - inside.len()).map_err(|_| "the comment is too long")?;
            record.kind = Kind::named(name);
        }
    }
    Ok(Some(record))
}

/// Moves each line end that falls inside a token to just after it, so that line numbers hold.
pub(crate) fn rejoin_tokens(mut bytes: Cow<[u8]>) -> Cow<[u8]> {
    let in_token = |c: &u8| c.is_ascii_alphanumeric() || matches!(c, b'_' | b'.' | b'+' | b'-');
    let move_at = |end: usize| {
        let tail = bytes[end + 1..].iter().take_while(|c| in_token(c)).count();
        let start = end - usize::from(tail > 0 && bytes[..end].ends_with(b"\r"));
        let is_inside = tail > 0 && bytes[..start].last().is_some_and(|c| in_token(c) || *c == b'#');
        is_inside.then_some((start..=end + tail, end + 1 - start))
    };
    let chunks = bytes.par_chunks(CHUNK_BYTES).enumerate();
    let ends =
        chunks.flat_map_iter(|(i, chunk)| memchr_iter(b'\n', chunk).map(move |end| i * CHUNK_BYTES + end));
    // A token that fills whole lines is no number or keyword, so one move is enough.
    for (stretch, width) in ends.filter_map(move_at).collect::<Vec<_>>() {
        bytes.to_mut()[stretch].rotate_left(width);
    }
    bytes
}
