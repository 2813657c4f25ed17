//! Cutting from a large file's text what its index knows already: the numbers, and the keywords of geometry. Points,
//! directions and complex instances that repeat an earlier one are cut too, and refer back to it.
//!
//! That is two fifths of the text, which must stay in memory while the model grows. Line ends stay, so lines keep
//! their numbers.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::Kind;
use super::scan::{Record, statement_end};
use super::stand_ins::{DISTANCE_BYTES, REPEAT, STAND_IN, repeat_at};
use crate::formats::words::slot_of;

/// So many instances are remembered. Repeats are mostly of the same face or body, and the table stays in the cache.
const REMEMBERED_INSTANCES: usize = 1 << 15;

/// Moves the text toward its start, instance by instance.
pub(super) struct Squeezer<'a> {
    bytes: &'a mut Vec<u8>,
    read: usize,
    written: usize,
    /// The new offsets of earlier instances, by a hash of their text; 0 where there is none.
    earlier: Vec<usize>,
}

impl<'a> Squeezer<'a> {
    pub fn new(bytes: &'a mut Vec<u8>) -> Self {
        Self { bytes, read: 0, written: 0, earlier: vec![0; REMEMBERED_INSTANCES] }
    }

    /// Takes the file's next instance, and gives its new record.
    pub fn take(&mut self, record: Record) -> Record {
        let (offset, kind, list_start) = (record.offset(), record.kind(), record.list_start());
        let in_number = |byte: &&u8| matches!(byte, b'0'..=b'9' | b'#' | b'=' | b' ');
        let number = self.bytes[self.read..offset].iter().rev().take_while(in_number).count();
        self.keep_up_to(offset - number);
        let keyword = &self.bytes[offset..][..usize::from(list_start)];
        let is_known = (Kind::CartesianPoint..Kind::Solid).contains(&kind)
            && keyword.strip_prefix(kind.name().as_bytes()).is_some_and(|rest| matches!(rest, b"(" | b" ("));
        let (cut, list_start) = match is_known {
            true => (keyword.len() - 1 - STAND_IN.len(), STAND_IN.len() as u16 + 1),
            false => (0, list_start),
        };
        self.read = offset + cut;
        if is_known {
            self.bytes[self.read..][..STAND_IN.len()].copy_from_slice(STAND_IN);
        }
        let start = self.written;
        let may_repeat =
            list_start == 0 || is_known && matches!(kind, Kind::CartesianPoint | Kind::Direction);
        Record::new(start, if may_repeat && self.cut_repeat() { REPEAT } else { list_start }, kind)
    }

    /// If the next instance has the text of one that is remembered, puts the distance to that in its place.
    fn cut_repeat(&mut self) -> bool {
        let Some(end) = statement_end(self.bytes, self.read) else { return false };
        let text = &self.bytes[self.read..=end];
        let earlier = &mut self.earlier[slot_of(FxBuildHasher.hash_one(text), REMEMBERED_INSTANCES)];
        let is_repeat = *earlier > 0
            && self.bytes[*earlier..self.written].starts_with(text)
            // Its first bytes make room for the distance, so they must be no line ends.
            && text.get(..DISTANCE_BYTES).is_some_and(|first| !first.iter().copied().any(is_line_end));
        let Some(repeat) = repeat_at(self.written - *earlier).filter(|_| is_repeat) else {
            *earlier = self.written;
            return false;
        };
        repeat.into_iter().for_each(|byte| self.push(byte));
        for place in self.read + DISTANCE_BYTES..end {
            if is_line_end(self.bytes[place]) {
                self.push(self.bytes[place]);
            }
        }
        self.read = end + 1;
        true
    }

    fn push(&mut self, byte: u8) {
        self.bytes[self.written] = byte;
        self.written += 1;
    }

    fn keep_up_to(&mut self, end: usize) {
        self.bytes.copy_within(self.read..end, self.written);
        self.written += end - self.read;
    }

    pub fn finish(mut self) {
        self.keep_up_to(self.bytes.len());
        self.bytes.truncate(self.written);
        self.bytes.shrink_to_fit();
    }
}

fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}
