//! Reads STL: tells binary from text, and joins equal corners into shared vertices.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::{binary, text};
use crate::formats::Malformed;
use crate::geom::Vec3;
use crate::model::{Document, Mesh, Part, Report, Unit};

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

/// A mesh in the making, with its vertices by the bits of their coordinates.
#[derive(Default)]
pub(super) struct Welder<Bits> {
    pub mesh: Mesh,
    known: FxHashMap<[Bits; 3], u32>,
}

impl<Bits: Hash + Eq> Welder<Bits> {
    /// Makes room for a closed mesh of that many triangles.
    pub fn reserve(&mut self, triangles: usize) {
        self.mesh.triangles.reserve(triangles);
        self.mesh.positions.reserve(triangles / 2 + 2);
        self.known.reserve(triangles / 2 + 2);
    }

    /// The vertex at `point`. `bits` tells coordinates apart.
    #[inline]
    pub fn vertex<F: Copy + Into<f64>>(&mut self, point: [F; 3], bits: impl Fn(F) -> Bits) -> u32 {
        *self.known.entry(point.map(bits)).or_insert_with(|| {
            self.mesh.positions.push(Vec3::from(point.map(Into::into)));
            self.mesh.positions.len() as u32 - 1
        })
    }
}
