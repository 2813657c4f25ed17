//! Cutting from a large file's text what its index knows already: the numbers, and the keywords of geometry.
//!
//! That is a third of the text, which must stay in memory while the model grows. Line ends stay, so lines keep
//! their numbers.

use super::Kind;
use super::scan::Record;

/// Stands for the one keyword of the instance's kind.
pub(super) const STAND_IN: &[u8] = b"_";

/// Moves the text toward its start, instance by instance.
pub(super) struct Squeezer<'a> {
    bytes: &'a mut Vec<u8>,
    read: usize,
    written: usize,
}

impl<'a> Squeezer<'a> {
    pub fn new(bytes: &'a mut Vec<u8>) -> Self {
        Self { bytes, read: 0, written: 0 }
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
        if !is_known {
            self.read = offset;
            return Record::new(self.written, list_start, kind);
        }
        self.read = offset + keyword.len() - 1 - STAND_IN.len();
        self.bytes[self.read..][..STAND_IN.len()].copy_from_slice(STAND_IN);
        Record::new(self.written, STAND_IN.len() as u16 + 1, kind)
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
