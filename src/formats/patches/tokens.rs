//! The numbers that patch files are made of, with errors that name their line.

use crate::formats::Malformed;
use crate::formats::text::line_of;
use crate::formats::words::{self, is_blank, unexpected, without_mark};
use crate::geom::{MAX_DEGREE, Vec4};
use crate::model::interrupt::checkpoint;
use crate::model::{Source, Unit};

/// What is left of a file.
pub(super) struct Tokens<'a> {
    /// The file from the start of the last word whose line was asked for, and that line.
    counted: (&'a [u8], usize),
    rest: &'a [u8],
    unit: Unit,
}

impl<'a> Tokens<'a> {
    pub fn new(bytes: &'a [u8], unit: Unit) -> Self {
        let rest = without_mark(bytes);
        Self { counted: (rest, 1), rest, unit }
    }

    /// The next word, after blanks and comments; it stays unread.
    pub fn peek(&mut self) -> Option<&'a [u8]> {
        loop {
            let (_, word) = words::word(self.rest).ok()?;
            self.rest = &self.rest[self.rest.iter().take_while(|&&byte| is_blank(byte)).count()..];
            if word[0] != b'#' {
                return Some(word);
            }
            self.rest_of_line();
        }
    }

    /// Where the next word stands.
    pub fn place(&mut self) -> Source {
        self.peek();
        let (from, line) = self.counted;
        self.counted = (self.rest, line + line_of(from, from.len() - self.rest.len()) - 1);
        Source::Line(self.counted.1)
    }

    /// The error for finding the next word in place of `wanted`.
    pub fn missing(&mut self, wanted: &str) -> Malformed {
        Malformed::new(self.place(), unexpected(self.rest, wanted))
    }

    /// Reads the next word if it is `keyword`, in any case.
    pub fn accept(&mut self, keyword: &'static str) -> bool {
        self.peek();
        words::keyword(keyword)(self.rest).map(|(rest, _)| self.rest = rest).is_ok()
    }

    /// The rest of the line, without reading it.
    pub fn line(&self) -> &'a [u8] {
        words::split_line(self.rest).0
    }

    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let line;
        (line, self.rest) = words::split_line(self.rest);
        line
    }

    /// Reads the next word, whatever it is.
    pub fn word(&mut self) -> &'a [u8] {
        let (rest, word) = words::word(self.rest).unwrap_or_default();
        self.rest = rest;
        word
    }

    /// A whole number that `allowed` lets pass.
    pub fn count(&mut self, wanted: &str, allowed: impl Fn(usize) -> bool) -> Result<usize, Malformed> {
        let value = self.peek().and_then(|word| std::str::from_utf8(word).ok()?.parse().ok());
        let value = value.filter(|&value| allowed(value)).ok_or_else(|| self.missing(wanted))?;
        self.word();
        Ok(value)
    }

    pub fn degree(&mut self) -> Result<usize, Malformed> {
        self.count(&format!("a degree from 1 to {MAX_DEGREE}"), |degree| (1..=MAX_DEGREE).contains(&degree))
    }

    /// Homogeneous points in millimetres. Room is taken only for those that are really there.
    pub fn points(&mut self, count: usize, rational: bool) -> Result<Vec<Vec4>, Malformed> {
        checkpoint();
        let scale = self.unit.millimetres();
        let mut point = || {
            let [x, y, z] =
                [self.real("a coordinate")?, self.real("a coordinate")?, self.real("a coordinate")?];
            let weight = if rational { self.real("a weight")? } else { 1.0 };
            Ok(Vec4::new(x * scale, y * scale, z * scale, weight))
        };
        (0..count).map(|_| point()).collect()
    }

    fn real(&mut self, wanted: &str) -> Result<f64, Malformed> {
        self.peek();
        let (rest, value) = words::number(self.rest).map_err(|_| self.missing(wanted))?;
        self.rest = rest;
        Ok(value)
    }
}
