//! Input text that is not UTF-8.
//!
//! A file has one encoding, which the user names or chardetng guesses. CAD files are large and nearly all ASCII, so
//! only the segments that hold other bytes are shown to the detector and decoded.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;
use memchr::{memchr3, memrchr3};

use crate::model::{Cause, NoteKind, Report, Source};

/// The detector is shown at most this many bytes. It is slow, and its guess settles long before.
const MAX_SAMPLE_BYTES: usize = 1 << 16;

/// The encoding of a file's raw text. Parse it from a label such as `latin1`, `gb18030`, `shift_jis` or
/// `windows-1251`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TextEncoding(pub(super) &'static Encoding);

impl FromStr for TextEncoding {
    type Err = String;

    fn from_str(label: &str) -> Result<Self, String> {
        Encoding::for_label(label.as_bytes())
            .filter(|encoding| encoding.is_ascii_compatible())
            .map(Self)
            .ok_or_else(|| "known encodings include latin1, gb18030, shift_jis and windows-1251".to_owned())
    }
}

impl fmt::Display for TextEncoding {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.0.name())
    }
}

impl TextEncoding {
    /// Guesses the encoding of `bytes` from its [`non_ascii_segments`], and notes the guess in the report.
    pub(super) fn guess(bytes: &[u8], segments: &[Range<usize>], report: &mut Report) -> Self {
        let sample: Vec<u8> = segments
            .iter()
            .flat_map(|segment| &bytes[segment.clone()])
            .take(MAX_SAMPLE_BYTES)
            .copied()
            .collect();
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&sample, false);
        let guess = Self(detector.guess(None, Utf8Detection::Deny));
        let message =
            format!("the text is not UTF-8 and was read as {guess}; Options::encoding chooses another");
        report.add(NoteKind::Noted, Cause::EncodingGuessed, Source::Unknown, message);
        guess
    }

    /// Converts the [`non_ascii_segments`] of `bytes` to UTF-8, in place, since a file may be too large to hold twice.
    pub(super) fn convert_to_utf8(self, bytes: &mut Vec<u8>, segments: Vec<Range<usize>>) {
        let decode = |segment: &Range<usize>| {
            self.0.decode_without_bom_handling(&bytes[segment.clone()]).0.into_owned()
        };
        let (texts, length): (Vec<String>, _) = (segments.iter().map(decode).collect(), bytes.len());

        // Shift the input right by the most that it can grow, so that writing never overtakes reading.
        let shift =
            texts.iter().zip(&segments).map(|(text, segment)| text.len().saturating_sub(segment.len())).sum();
        bytes.reserve_exact(shift);
        bytes.splice(..0, std::iter::repeat_n(0, shift));

        // Copy the ASCII before each segment, then the decoded segment. An empty last segment brings in the tail.
        let (mut read, mut written) = (0, 0);
        for (segment, text) in segments.into_iter().zip(texts).chain([(length..length, String::new())]) {
            bytes.copy_within(shift + read..shift + segment.start, written);
            written += segment.start - read;
            bytes[written..][..text.len()].copy_from_slice(text.as_bytes());
            (read, written) = (segment.end, written + text.len());
        }
        bytes.truncate(written);
    }
}

/// The ranges between line ends and apostrophes that hold a byte outside ASCII, each with its closing delimiter.
///
/// No supported encoding uses those delimiters inside a character, so each range can be decoded by itself.
pub(super) fn non_ascii_segments(bytes: &[u8]) -> Vec<Range<usize>> {
    let (mut segments, mut end) = (Vec::new(), 0);
    loop {
        let non_ascii = end + Encoding::ascii_valid_up_to(&bytes[end..]);
        if non_ascii == bytes.len() {
            return segments;
        }
        let start =
            memrchr3(b'\n', b'\r', b'\'', &bytes[end..non_ascii]).map_or(end, |offset| end + offset + 1);
        end = memchr3(b'\n', b'\r', b'\'', &bytes[non_ascii..])
            .map_or(bytes.len(), |offset| non_ascii + offset + 1);
        segments.push(start..end);
    }
}
