//! Writes all of a document's placed meshes as one PLY mesh, in double precision and with colours on its vertices.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use crate::formats::stamp::PROGRAM;
use crate::formats::text::push_numbers;
use crate::geom::Transform;
use crate::model::{Colour, Document, Mesh, Unit};

/// A mesh in which each vertex has one colour. A point between faces of different colours is repeated.
struct Painted {
    /// Each vertex's place in the mesh's positions, and its colour unless it takes that of its instance.
    vertices: Vec<(u32, Option<[u8; 4]>)>,
    triangles: Vec<[u32; 3]>,
}

impl Painted {
    fn new(mesh: &Mesh) -> Self {
        let (mut vertices, mut triangles, mut numbers) = (Vec::new(), Vec::new(), FxHashMap::default());
        for (range, colour) in mesh.coloured_ranges() {
            let mut number_of = |position: u32| {
                *numbers.entry((position, colour.map(Colour::bytes))).or_insert_with_key(|&vertex| {
                    vertices.push(vertex);
                    vertices.len() as u32 - 1
                })
            };
            triangles.extend(mesh.triangles[range].iter().map(|corners| corners.map(&mut number_of)));
        }
        Self { vertices, triangles }
    }
}

pub(crate) fn write(document: &Document, unit: Unit, is_text: bool, out: &mut dyn Write) -> io::Result<()> {
    let painted: Vec<Vec<Painted>> =
        document.parts.iter().map(|part| part.meshes.iter().map(Painted::new).collect()).collect();
    let occurrences = || {
        document.placed().flat_map(|placed| {
            let meshes = placed.part.meshes.iter().zip(&painted[placed.instance.part.0]);
            meshes.map(move |(mesh, painted)| (placed, mesh, painted))
        })
    };
    let vertex_count: usize = occurrences().map(|(.., painted)| painted.vertices.len()).sum();
    let face_count: usize = occurrences().map(|(.., painted)| painted.triangles.len()).sum();
    if i32::try_from(vertex_count).is_err() {
        return Err(io::Error::other("PLY holds 2^31 - 1 vertices at most"));
    }
    let channels: &[&str] = match document.colours().map(|colour| colour.alpha < 1.0).max() {
        None => &[],
        Some(false) => &["red", "green", "blue"],
        Some(true) => &["red", "green", "blue", "alpha"],
    };

    let format = if is_text { "ascii" } else { "binary_little_endian" };
    writeln!(out, "ply\nformat {format} 1.0\ncomment {PROGRAM}, unit {unit}\nelement vertex {vertex_count}")?;
    writeln!(out, "property double x\nproperty double y\nproperty double z")?;
    channels.iter().try_for_each(|channel| writeln!(out, "property uchar {channel}"))?;
    writeln!(out, "element face {face_count}\nproperty list uchar int vertex_indices\nend_header")?;

    let mut record = Vec::new();
    for (placed, mesh, painted) in occurrences() {
        let place = Transform::scaling(1.0 / unit.millimetres()).after(&placed.transform);
        let inherited = placed.colour.unwrap_or(Colour::UNPAINTED).bytes();
        for &(position, colour) in &painted.vertices {
            let point = place.point(mesh.positions[position as usize]);
            let colour = &colour.unwrap_or(inherited)[..channels.len()];
            record.clear();
            if is_text {
                push_numbers(
                    &mut record,
                    point.iter().copied().chain(colour.iter().map(|&byte| f64::from(byte))),
                );
                record.remove(0);
                record.push(b'\n');
            } else {
                record.extend(point.iter().flat_map(|x| x.to_le_bytes()).chain(colour.iter().copied()));
            }
            out.write_all(&record)?;
        }
    }

    let mut first = 0;
    for (placed, _, painted) in occurrences() {
        let order = if placed.transform.mirrors() { [0, 2, 1] } else { [0, 1, 2] };
        for corners in &painted.triangles {
            let [a, b, c] = order.map(|corner| first + corners[corner]);
            if is_text {
                writeln!(out, "3 {a} {b} {c}")?;
            } else {
                out.write_all(&[3])?;
                out.write_all([a, b, c].map(u32::to_le_bytes).as_flattened())?;
            }
        }
        first += painted.vertices.len() as u32;
    }
    Ok(())
}
