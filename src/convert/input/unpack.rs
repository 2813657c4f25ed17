//! From a file as it was saved to the bytes that a reader takes: unpacked, in UTF-8, without a byte-order mark or a final Ctrl-Z.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8};

use super::archive::Archive;
use super::inflate::{UnpackError, inflate};
use crate::convert::encoding::{TextEncoding, non_ascii_segments};
use crate::formats::{iges, stl};
use crate::model::{Cause, NoteKind, Report, Source};

/// Archives are unpacked to this depth. Real files are sometimes packed twice; a malicious one can nest without end.
const MAX_LAYERS: usize = 3;

pub(crate) struct Unpacked<'a> {
    pub bytes: Cow<'a, [u8]>,
    /// UTF-8 for all text but IGES. IGES counts bytes in its columns and strings, so its reader decodes each string.
    pub encoding: &'static Encoding,
}

pub(crate) fn unpack<'a>(
    mut bytes: Cow<'a, [u8]>,
    max_bytes: u64,
    encoding: Option<TextEncoding>,
    report: &mut Report,
) -> Result<Unpacked<'a>, UnpackError> {
    for _ in 0..MAX_LAYERS {
        bytes = match &*bytes {
            _ if stl::has_exact_size(&bytes) => return Ok(Unpacked { bytes, encoding: UTF_8 }),
            [0x1f, 0x8b, ..] => gunzip(&bytes, max_bytes, report)?.into(),
            [b'g', b'l', b'T', b'F', ..] => return Ok(Unpacked { bytes, encoding: UTF_8 }),
            [b'P', b'K', 3, 4, ..] => match Archive::open(&bytes)? {
                archive if archive.is_three_mf() => {
                    drop(archive);
                    return Ok(Unpacked { bytes, encoding: UTF_8 });
                }
                archive => archive.only_model(max_bytes)?.into(),
            },
            _ => break,
        };
    }
    if let Some((marked, _)) = Encoding::for_bom(&bytes).filter(|&(marked, _)| marked != UTF_8) {
        bytes = marked.decode_with_bom_removal(&bytes).0.into_owned().into_bytes().into();
    }
    // NUL bytes show a binary file, such as a damaged binary STL, which must not be treated as text.
    let head = &bytes[..bytes.len().min(1024)];
    if head.iter().rposition(|&byte| byte != 0).is_some_and(|last| head[..last].contains(&0)) {
        return Ok(Unpacked { bytes, encoding: UTF_8 });
    }
    let start = if bytes.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
    let end = bytes.iter().rposition(|&byte| byte != 0x1a).map_or(0, |last| last + 1).max(start);
    match &mut bytes {
        Cow::Borrowed(text) => *text = &text[start..end],
        Cow::Owned(text) => {
            text.truncate(end);
            text.drain(..start);
        }
    }
    let segments = non_ascii_segments(&bytes);
    if segments.iter().all(|segment| std::str::from_utf8(&bytes[segment.clone()]).is_ok()) {
        return Ok(Unpacked { bytes, encoding: UTF_8 });
    }
    let encoding = encoding.unwrap_or_else(|| TextEncoding::guess(&bytes, &segments, report));
    if iges::recognises(&bytes[..bytes.len().min(1 << 16)].to_ascii_uppercase()) {
        return Ok(Unpacked { bytes, encoding: encoding.0 });
    }
    encoding.convert_to_utf8(bytes.to_mut(), segments);
    Ok(Unpacked { bytes, encoding: UTF_8 })
}

/// The members of a gzip file, one after another. Tapes and some servers pad the last with zeros.
fn gunzip(mut packed: &[u8], max_bytes: u64, report: &mut Report) -> Result<Vec<u8>, UnpackError> {
    let mut bytes = Vec::new();
    while packed.starts_with(&[0x1f, 0x8b]) {
        bytes = inflate(flate2::bufread::GzDecoder::new(&mut packed), bytes, max_bytes)?;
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
