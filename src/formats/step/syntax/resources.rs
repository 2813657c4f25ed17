//! The ANCHOR and REFERENCE sections, by which an instance of one file stands in another.

use super::Id;
use super::tokens::{self, blank};
use crate::formats::text::decode;

/// An instance that is in another file.
pub(crate) struct Reference {
    pub id: Id,
    pub file: String,
    /// The name under which that file offers it.
    pub anchor: String,
}

/// `#1=<file#anchor>`
pub(super) fn reference(statement: &[u8]) -> Option<Reference> {
    let (rest, id) = tokens::entity_name(statement).ok()?;
    let (_, uri) = resource(blank(rest).strip_prefix(b"=")?)?;
    let (file, fragment) = uri.split_at(memchr::memchr(b'#', uri).unwrap_or(uri.len()));
    Some(Reference { id, file: unescaped(file), anchor: unescaped(fragment.get(1..).unwrap_or_default()) })
}

/// `<anchor>=#1`; `None` for an anchor of any other value.
pub(super) fn anchor(statement: &[u8]) -> Option<(String, Id)> {
    let (rest, name) = resource(statement)?;
    let (_, id) = tokens::entity_name(blank(blank(rest).strip_prefix(b"=")?)).ok()?;
    Some((unescaped(name), id))
}

/// What follows the angle brackets, and what is between them.
fn resource(input: &[u8]) -> Option<(&[u8], &[u8])> {
    let inside = blank(input).strip_prefix(b"<")?;
    let end = memchr::memchr(b'>', inside)?;
    Some((&inside[end + 1..], &inside[..end]))
}

fn unescaped(mut uri: &[u8]) -> String {
    let mut bytes = Vec::new();
    while let Some((&first, rest)) = uri.split_first() {
        let escaped = || u8::from_str_radix(std::str::from_utf8(rest.get(..2)?).ok()?, 16).ok();
        let byte = (first == b'%').then(escaped).flatten();
        uri = &rest[if byte.is_some() { 2 } else { 0 }..];
        bytes.extend(byte.or(Some(first).filter(|first| !matches!(first, b'\r' | b'\n'))));
    }
    decode(&bytes)
}
