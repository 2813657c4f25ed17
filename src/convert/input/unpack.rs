//! From a file as it was saved to the bytes that a reader takes: unpacked, in UTF-8, without a byte-order mark or a final Ctrl-Z.

use std::borrow::Cow;
use std::cell::Cell;

use encoding_rs::{Encoding, UTF_8};

use super::inflate::{UnpackError, inflate};
use super::members::Members;
use super::three_mf;
use crate::convert::Options;
use crate::convert::encoding::{TextEncoding, non_ascii_segments};
use crate::formats::ply;
use crate::formats::{iges, step, stl};
use crate::model::interrupt::checkpoint;
use crate::model::{Cause, NoteKind, Report, Source};

/// Archives are unpacked to this depth. Real files are sometimes packed twice; a malicious one can nest without end.
const MAX_LAYERS: usize = 3;

pub(super) struct Decoded<'a> {
    pub bytes: Cow<'a, [u8]>,
    /// UTF-8 for all text but IGES. IGES counts bytes in its columns and strings, so its reader decodes each string.
    pub encoding: &'static Encoding,
}

/// A file without the gzip and zip layers around it.
pub(super) struct Extracted<'a> {
    pub bytes: Cow<'a, [u8]>,
    /// The file's name in the innermost zip archive, if there was one.
    pub name: Option<String>,
    /// The innermost zip archive that holds other files too, and the file's index in it.
    pub archive: Option<(Members<'a>, usize)>,
}

/// Takes the input's model out of any archives. See [`FileList::choose`](super::models::FileList::choose) for `wanted`.
pub(super) fn extract_model<'a>(
    bytes: Cow<'a, [u8]>,
    wanted: &mut Option<&str>,
    options: &Options,
    report: &mut Report,
) -> Result<Extracted<'a>, UnpackError> {
    extract(bytes, wanted, &|member| step_references(member, options), options.max_unpacked, report)
}

/// The text of a file that the input refers to. An archive must hold just one model.
pub(super) fn unpack_sibling<'a>(
    bytes: Cow<'a, [u8]>,
    options: &Options,
) -> Result<Cow<'a, [u8]>, UnpackError> {
    let mut unheard = Report::new();
    let extracted = extract(bytes, &mut None, &|_| Vec::new(), options.max_unpacked, &mut unheard)?;
    Ok(decode(extracted.bytes, options.encoding, &mut unheard).bytes)
}

/// The names of the files that a STEP file refers to. Empty if it is damaged, which reading it will report.
pub(super) fn step_references(bytes: Vec<u8>, options: &Options) -> Vec<String> {
    checkpoint();
    unpack_sibling(bytes.into(), options).map(step::referenced_files).unwrap_or_default()
}

fn extract<'a>(
    bytes: Cow<'a, [u8]>,
    wanted: &mut Option<&str>,
    references: &dyn Fn(Vec<u8>) -> Vec<String>,
    max_bytes: u64,
    report: &mut Report,
) -> Result<Extracted<'a>, UnpackError> {
    let mut file = Extracted { bytes, name: None, archive: None };
    for _ in 0..MAX_LAYERS {
        match &*file.bytes {
            bytes if stl::has_exact_size(bytes) => break,
            bytes @ [0x1f, 0x8b, ..] => file.bytes = gunzip(bytes, max_bytes, report)?.into(),
            bytes @ [b'P', b'K', 3, 4, ..] if !three_mf::is_package(bytes)? => {
                let members = Members::open(std::mem::take(&mut file.bytes), max_bytes)?;
                // Past the limit, the other members cannot be searched, and the list of models would be wrong.
                let is_too_large = Cell::new(false);
                let references_of = |index| match (!is_too_large.get()).then(|| members.read(index)) {
                    Some(Ok(bytes)) => references(bytes),
                    Some(Err(UnpackError::TooLarge(_))) => {
                        is_too_large.set(true);
                        Vec::new()
                    }
                    _ => Vec::new(),
                };
                let choice = members.files.choose(wanted, references_of, report);
                if is_too_large.get() {
                    return Err(UnpackError::TooLarge(max_bytes));
                }
                let index = choice.map_err(UnpackError::NoChoice)?;
                file.bytes = members.read(index)?.into();
                file.name = Some(members.files.names()[index].clone());
                if members.files.names().len() > 1 {
                    file.archive = Some((members, index));
                }
            }
            _ => break,
        }
    }
    Ok(file)
}

/// Brings text into the form that the readers take. A binary file stays as it is.
pub(super) fn decode<'a>(
    mut bytes: Cow<'a, [u8]>,
    encoding: Option<TextEncoding>,
    report: &mut Report,
) -> Decoded<'a> {
    let is_binary = bytes.starts_with(b"glTF") || bytes.starts_with(b"PK\x03\x04") || ply::recognises(&bytes);
    if is_binary || stl::has_exact_size(&bytes) {
        return Decoded { bytes, encoding: UTF_8 };
    }
    if let Some((marked, _)) = Encoding::for_bom(&bytes).filter(|&(marked, _)| marked != UTF_8) {
        bytes = marked.decode_with_bom_removal(&bytes).0.into_owned().into_bytes().into();
    }
    // NUL bytes show a binary file, such as a damaged binary STL, which must not be treated as text.
    let head = &bytes[..bytes.len().min(1024)];
    if head.iter().rposition(|&byte| byte != 0).is_some_and(|last| head[..last].contains(&0)) {
        return Decoded { bytes, encoding: UTF_8 };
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
        return Decoded { bytes, encoding: UTF_8 };
    }
    let encoding = encoding.unwrap_or_else(|| TextEncoding::guess(&bytes, &segments, report));
    if iges::recognises(&bytes[..bytes.len().min(1 << 16)].to_ascii_uppercase()) {
        return Decoded { bytes, encoding: encoding.0 };
    }
    encoding.convert_to_utf8(bytes.to_mut(), segments);
    Decoded { bytes, encoding: UTF_8 }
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
