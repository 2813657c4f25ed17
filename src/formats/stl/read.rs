//! Reads STL, and tells binary from text.

use super::{binary, text};
use crate::formats::Malformed;
use crate::model::{Document, Part, Report, Unit};

/// Whether the bytes look like STL of either kind.
pub(crate) fn recognises(bytes: &[u8]) -> bool {
    binary::has_exact_size(bytes) || text::starts_solid(bytes)
}

/// Reads one mesh for each solid. `unit` is that of the file's numbers.
pub(crate) fn read(bytes: &[u8], unit: Unit, report: &mut Report) -> Result<Document, Malformed> {
    // A binary header may begin with "solid" too, but text has no NUL between its words.
    let head = &bytes[..bytes.len().min(1024)];
    let has_nul = head.iter().rposition(|&byte| byte != 0).is_some_and(|last| head[..last].contains(&0));
    let is_text = text::starts_solid(bytes) && !binary::has_exact_size(bytes) && !has_nul;
    let mut meshes = if is_text { text::file(bytes, report)? } else { vec![binary::read(bytes, report)?] };
    meshes.retain(|mesh| !mesh.triangles.is_empty());
    meshes.iter_mut().flat_map(|mesh| &mut mesh.positions).for_each(|point| *point *= unit.millimetres());
    let name = if let [only] = &meshes[..] { only.name.clone() } else { String::new() };
    Ok(Document::of_part(Part { name, meshes, ..Part::default() }))
}
