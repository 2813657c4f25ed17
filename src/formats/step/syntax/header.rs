//! The header section: the schema, and who wrote the file.

use super::scan::statement_end;
use super::tokens::{self, blank};
use super::{Attributes, Parsed};
use crate::formats::header::Header;

/// What cannot be read is left empty, since no geometry depends on it.
pub(crate) fn header(bytes: &[u8]) -> Header {
    let (mut header, mut start) = (Header::default(), 0);
    while let Some(end) = statement_end(bytes, start) {
        let statement = blank(&bytes[start..=end]);
        if statement.starts_with(b"#") {
            break;
        }
        let _ = header_entity(statement, &mut header);
        start = end + 1;
    }
    header
}

fn header_entity(statement: &[u8], header: &mut Header) -> Parsed<()> {
    let Ok((_, (name, inside))) = tokens::record(statement) else { return Ok(()) };
    let mut attributes = Attributes::of_header(inside);
    if name.eq_ignore_ascii_case(b"FILE_SCHEMA") {
        header.schema = attributes.collect(Attributes::text)?.join(", ");
    } else if name.eq_ignore_ascii_case(b"FILE_NAME") {
        // The file's name and time come first. Some exporters give a single text in place of a list.
        attributes.skip()?.skip()?;
        for names in [&mut header.authorship.authors, &mut header.authorship.organisations] {
            let (mut as_list, mut as_text) = (attributes.clone(), attributes.clone());
            *names =
                as_list.collect(Attributes::text).unwrap_or_else(|_| Vec::from_iter(as_text.text().ok()));
            names.retain(|name| !name.trim().is_empty());
            attributes.skip()?;
        }
        header.exporters[1] = attributes.text()?;
        header.exporters[0] = attributes.text()?;
        header.authorship.authorisation = attributes.text()?;
    }
    Ok(())
}
