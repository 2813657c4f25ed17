//! From a file as it was saved to the bytes that a reader takes: unpacked, in UTF-8, with no marks around.

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

use super::archive::Archive;
use crate::convert::encoding::{Stretches, TextEncoding, to_utf8};
use crate::convert::{Error, Flaw, Limit};
use crate::formats::{iges, stl};
use crate::model::{Cause, NoteKind, Report, Source};

/// An archive in an archive happens; more than this is made to never end.
const MAX_LAYERS: usize = 3;

pub(crate) struct Unpacked<'a> {
    pub bytes: Cow<'a, [u8]>,
    /// The encoding of names that are still raw: IGES counts bytes, so its text cannot change length.
    pub names: Option<TextEncoding>,
}

/// Why a packed file cannot be had.
pub(crate) enum Unpackable {
    Flawed(Flaw, String),
    /// Than this many bytes.
    Larger(u64),
}

impl Unpackable {
    pub(super) fn archive(cause: impl Into<String>) -> Self {
        Self::Flawed(Flaw::Archive, cause.into())
    }

    pub fn cause(&self) -> String {
        match self {
            Self::Flawed(_, cause) => cause.clone(),
            Self::Larger(most) => {
                format!("it unpacks to over {most} bytes; Options::max_unpacked raises that limit")
            }
        }
    }

    pub fn into_error(self, path: &Path) -> Error {
        match self {
            Self::Flawed(flaw, cause) => Error::flawed(path, flaw, cause),
            Self::Larger(_) => Error::too_large(path, Limit::Unpacked, self.cause()),
        }
    }
}

pub(crate) fn unpack<'a>(
    mut bytes: Cow<'a, [u8]>,
    max_bytes: u64,
    encoding: Option<TextEncoding>,
    report: &mut Report,
) -> Result<Unpacked<'a>, Unpackable> {
    for _ in 0..MAX_LAYERS {
        bytes = match &*bytes {
            _ if stl::has_exact_size(&bytes) => return Ok(Unpacked { bytes, names: None }),
            [0x1f, 0x8b, ..] => gunzip(&bytes, max_bytes, report)?.into(),
            [b'g', b'l', b'T', b'F', ..] => return Ok(Unpacked { bytes, names: None }),
            [b'P', b'K', 3, 4, ..] => match Archive::open(&bytes)? {
                archive if archive.is_three_mf() => {
                    drop(archive);
                    return Ok(Unpacked { bytes, names: None });
                }
                archive => archive.only_model(max_bytes)?.into(),
            },
            _ => break,
        };
    }
    if let Some(wide) = utf16_order(&bytes) {
        bytes = wide.decode_with_bom_removal(&bytes).0.into_owned().into_bytes().into();
    }
    // A damaged binary STL is no text to tidy.
    let head = &bytes[..bytes.len().min(1024)];
    if head.iter().rposition(|&byte| byte != 0).is_some_and(|last| head[..last].contains(&0)) {
        return Ok(Unpacked { bytes, names: None });
    }
    let start = if bytes.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
    let end = bytes.iter().rposition(|&byte| byte != 0x1a).map_or(0, |last| last + 1).max(start);
    match &mut bytes {
        Cow::Borrowed(all) => *all = &all[start..end],
        Cow::Owned(all) => {
            all.truncate(end);
            all.drain(..start);
        }
    }
    let stretches = Stretches::of(&bytes);
    let names = TextEncoding::of_raw_text(&bytes, &stretches, encoding, report);
    Ok(match names {
        Some(encoding) if !iges::recognises(&bytes[..bytes.len().min(1 << 16)].to_ascii_uppercase()) => {
            to_utf8(bytes.to_mut(), stretches.raw, encoding);
            Unpacked { bytes, names: None }
        }
        _ => Unpacked { bytes, names },
    })
}

/// The members of a gzip file, one after another. Tapes and some servers pad the last with zeros.
fn gunzip(mut packed: &[u8], max_bytes: u64, report: &mut Report) -> Result<Vec<u8>, Unpackable> {
    let mut bytes = Vec::new();
    while packed.starts_with(&[0x1f, 0x8b]) {
        bytes = within(flate2::bufread::GzDecoder::new(&mut packed), bytes, max_bytes)?;
    }
    if packed.iter().any(|&byte| byte > b' ') {
        report.add(
            NoteKind::Lost,
            Cause::FileStructure,
            Source::Unknown,
            format!("{} bytes after the end of the gzip data", packed.len()),
        );
    }
    Ok(bytes)
}

/// `bytes`, and after them all that `packed` gives.
pub(super) fn within(packed: impl Read, mut bytes: Vec<u8>, max_bytes: u64) -> Result<Vec<u8>, Unpackable> {
    packed
        .take(max_bytes.saturating_add(1) - bytes.len() as u64)
        .read_to_end(&mut bytes)
        .map_err(|error| Unpackable::archive(format!("it cannot be unpacked: {error}")))?;
    if bytes.len() as u64 > max_bytes {
        return Err(Unpackable::Larger(max_bytes));
    }
    Ok(bytes)
}

/// By its byte-order mark, or by ASCII text with a zero beside each character.
fn utf16_order(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let is_wide = |zero: usize| {
        bytes.len() >= 168 && bytes[..168].chunks(2).all(|pair| pair[zero] == 0 && pair[1 - zero] != 0)
    };
    match bytes {
        [0xff, 0xfe, ..] => Some(encoding_rs::UTF_16LE),
        [0xfe, 0xff, ..] => Some(encoding_rs::UTF_16BE),
        _ if is_wide(1) => Some(encoding_rs::UTF_16LE),
        _ => is_wide(0).then_some(encoding_rs::UTF_16BE),
    }
}
