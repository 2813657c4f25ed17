//! Names that are not in UTF-8.

mod east_asian;

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use memchr::{memchr3, memrchr3};

use crate::model::parallel::*;
use crate::model::{Cause, Document, NoteKind, PropertyValue, Report, Source, Tags};

/// The guess has settled long before this much text.
const MAX_SAMPLED: usize = 1 << 16;

/// The encoding of a file's raw text. Parse it from a label such as `latin1`, `gb18030`, `shift_jis` or
/// `windows-1251`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TextEncoding(&'static encoding_rs::Encoding);

impl FromStr for TextEncoding {
    type Err = String;

    fn from_str(label: &str) -> Result<Self, String> {
        let found = encoding_rs::Encoding::for_label(label.as_bytes())
            .filter(|encoding| encoding.is_ascii_compatible());
        found
            .map(Self)
            .ok_or_else(|| "known encodings include latin1, gb18030, shift_jis and windows-1251".to_owned())
    }
}

impl fmt::Display for TextEncoding {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.0.name())
    }
}

/// This is the first pass over a file, so it is shared among the cores, in chunks that are worth a task.
const ASCII_CHUNK: usize = 1 << 16;
/// Within a chunk, blocks of this length are passed over at once.
const ASCII_BLOCK: usize = 64;

/// The stretches between quotes and line ends that are not ASCII. No encoding has those bytes inside a character.
#[derive(Default)]
pub(super) struct Stretches {
    /// Those that are not UTF-8.
    pub raw: Vec<Range<usize>>,
    /// Files mix encodings, so these stay as they are.
    in_utf8: Vec<Range<usize>>,
}

impl Stretches {
    pub fn of(bytes: &[u8]) -> Self {
        let are_ascii: Vec<bool> = bytes.par_chunks(ASCII_CHUNK).map(<[u8]>::is_ascii).collect();
        let chunks =
            bytes.chunks(ASCII_CHUNK).zip((0..).step_by(ASCII_CHUNK)).zip(are_ascii).filter(|own| !own.1);
        let blocks = chunks
            .flat_map(|((chunk, start), _)| chunk.chunks(ASCII_BLOCK).zip((start..).step_by(ASCII_BLOCK)));
        let places =
            blocks.filter(|block| !block.0.is_ascii()).flat_map(|(block, start)| start..start + block.len());
        let (mut stretches, mut from) = (Self::default(), 0);
        for place in places {
            if place >= from && !bytes[place].is_ascii() {
                let start =
                    memrchr3(b'\n', b'\r', b'\'', &bytes[from..place]).map_or(from, |mark| from + mark + 1);
                from = memchr3(b'\n', b'\r', b'\'', &bytes[place..])
                    .map_or(bytes.len(), |mark| place + mark + 1);
                let is_raw = std::str::from_utf8(&bytes[start..from]).is_err();
                if is_raw { &mut stretches.raw } else { &mut stretches.in_utf8 }.push(start..from);
            }
        }
        stretches
    }
}

impl TextEncoding {
    /// `None` if there are no raw stretches. Without a `chosen` encoding it is guessed, and the report says so.
    pub(super) fn of_raw_text(
        bytes: &[u8],
        stretches: &Stretches,
        chosen: Option<Self>,
        report: &mut Report,
    ) -> Option<Self> {
        if stretches.raw.is_empty() {
            return None;
        }
        chosen.or_else(|| {
            // A name that is repeated is no more evidence than once.
            let (mut sample, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
            for stretch in stretches.raw.iter().map(|stretch| &bytes[stretch.clone()]) {
                if sample.len() <= MAX_SAMPLED && seen.insert(stretch) {
                    sample.extend(stretch.iter().chain(b" "));
                }
            }
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(&sample, false);
            let first = detector.guess(None, Utf8Detection::Deny);
            let guess = Self(east_asian::second_opinion(&sample, bytes, &stretches.in_utf8, first));
            report.add(
                NoteKind::Noted,
                Cause::EncodingGuessed,
                Source::Unknown,
                format!("text that is not UTF-8 was read as {guess}; Options::encoding chooses another"),
            );
            Some(guess)
        })
    }

    /// Decodes names that a reader took as Latin-1.
    pub(super) fn decode_names(self, document: &mut Document) {
        let decode = |name: &mut String| {
            if let Ok(raw) = name.chars().map(u8::try_from).collect::<Result<Vec<u8>, _>>() {
                *name = self.0.decode_without_bom_handling(&raw).0.into_owned();
            }
        };
        document.layers.iter_mut().for_each(|layer| decode(&mut layer.name));
        document.change_tags(|tags| {
            let (mut name, mut layers) = (tags.name().to_owned(), tags.layers().to_vec());
            layers.iter_mut().chain([&mut name]).for_each(decode);
            *tags = Tags::new(name, tags.is_hidden(), layers);
        });
        document.roots.iter_mut().for_each(|root| decode(&mut root.name));
        for part in &mut document.parts {
            decode(&mut part.name);
            let details = &mut part.details;
            [&mut details.number, &mut details.description, &mut details.material]
                .into_iter()
                .for_each(decode);
            for property in &mut details.properties {
                property.labels.iter_mut().chain([&mut property.name]).for_each(decode);
                if let PropertyValue::Text(text) = &mut property.value {
                    decode(text);
                }
            }
            part.bodies.iter_mut().for_each(|body| decode(&mut body.name));
            part.curves.iter_mut().for_each(|curve| decode(&mut curve.name));
            part.points.iter_mut().for_each(|point| decode(&mut point.name));
            part.children.iter_mut().for_each(|child| decode(&mut child.name));
        }
    }
}

/// Decodes the [raw stretches](Stretches::raw) in place, since a file may be too large to have twice.
pub(super) fn to_utf8(bytes: &mut Vec<u8>, stretches: Vec<Range<usize>>, encoding: TextEncoding) {
    let decode = |stretch: &Range<usize>| {
        encoding.0.decode_without_bom_handling(&bytes[stretch.clone()]).0.into_owned()
    };
    let (texts, length): (Vec<String>, _) = (stretches.iter().map(decode).collect(), bytes.len());
    // With this much room in front, writing never catches up with reading.
    let room =
        texts.iter().zip(&stretches).map(|(text, stretch)| text.len().saturating_sub(stretch.len())).sum();
    bytes.reserve_exact(room);
    bytes.splice(..0, std::iter::repeat_n(0, room));
    let (mut read, mut written) = (0, 0);
    for (stretch, text) in stretches.into_iter().zip(texts).chain([(length..length, String::new())]) {
        bytes.copy_within(room + read..room + stretch.start, written);
        written += stretch.start - read;
        bytes[written..][..text.len()].copy_from_slice(text.as_bytes());
        (read, written) = (stretch.end, written + text.len());
    }
    bytes.truncate(written);
}
