//! Writes a document's meshes as STL, one occurrence after another, holding none of them.

use std::io::{self, Write};
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::formats::text::{push_numbers, single_line};
use crate::geom::{Transform, Vec3};
use crate::model::pipeline::Pipeline;
use crate::model::{Document, Mesh, Unit};

/// Binary records are made and written so many at a time, which stay in the cache.
const FACETS_A_PIECE: usize = 1400;

type Corners = [[f32; 3]; 3];
/// A normal and three corners.
type Facet = [[f32; 3]; 4];

/// Each of these functions gives the number of triangles that it wrote.
pub(crate) fn write_binary(document: &Document, unit: Unit, out: &mut impl Write) -> io::Result<u64> {
    let count: usize =
        occurrences(document, unit).map(|(mesh, place)| Rounded::new(mesh, &place).triangles().count()).sum();
    if count == 0 {
        return Err(no_triangles());
    }
    let count =
        u32::try_from(count).map_err(|_| io::Error::other("binary STL holds 2^32 - 1 triangles at most"))?;
    write!(out, "{:<80}", format!("cadconv binary STL, unit {unit}"))?;
    out.write_all(&count.to_le_bytes())?;
    let (mut pieces, mut corners) = (Pipeline::new(), Vec::new());
    for (mesh, place) in occurrences(document, unit) {
        for triangle in Rounded::new(mesh, &place).triangles() {
            corners.push(triangle);
            if corners.len() == FACETS_A_PIECE {
                let full = std::mem::replace(&mut corners, Vec::with_capacity(FACETS_A_PIECE));
                out.write_all(pieces.push(move || records(&full)).unwrap_or_default().as_flattened())?;
            }
        }
    }
    let last = records(&corners);
    for piece in std::iter::from_fn(|| pieces.pop()).chain([last]) {
        out.write_all(piece.as_flattened())?;
    }
    Ok(count.into())
}

fn no_triangles() -> io::Error {
    io::Error::other("no triangle has three different corners in STL's single precision; write OBJ")
}

fn records(triangles: &[Corners]) -> Vec<[u8; 50]> {
    let mut records = vec![[0; 50]; triangles.len()];
    for (record, corners) in records.iter_mut().zip(triangles) {
        for (slot, value) in record.as_chunks_mut().0.iter_mut().zip(facet(corners).as_flattened()) {
            *slot = value.to_le_bytes();
        }
    }
    records
}

#[inline]
fn facet(&[a, b, c]: &Corners) -> Facet {
    let double = |at: [f32; 3]| Vec3::new(at[0].into(), at[1].into(), at[2].into());
    let normal =
        (double(b) - double(a)).cross(&(double(c) - double(a))).try_normalize(0.0).unwrap_or_default();
    [[normal.x as f32, normal.y as f32, normal.z as f32], a, b, c]
}

/// Writes one `solid`, since many readers stop after the first.
pub(crate) fn write_ascii(document: &Document, unit: Unit, out: &mut impl Write) -> io::Result<u64> {
    let name = document.placed().next().map(|placed| single_line(&placed.part.name)).unwrap_or_default();
    let name = if name.is_empty() { "model" } else { &name };
    if occurrences(document, unit)
        .all(|(mesh, place)| Rounded::new(mesh, &place).triangles().next().is_none())
    {
        return Err(no_triangles());
    }
    writeln!(out, "solid {name}")?;
    let mut count = 0;
    for (mesh, place) in occurrences(document, unit) {
        count += write_facets(Rounded::new(mesh, &place).triangles(), out)?;
    }
    writeln!(out, "endsolid {name}")?;
    Ok(count)
}

/// Writes text with one `solid` for each name of a face, as OpenFOAM takes its patches. A face with no name has that of
/// its body, or else of its part.
pub(crate) fn write_face_solids(document: &Document, unit: Unit, out: &mut impl Write) -> io::Result<u64> {
    let (mut solids, mut indices) = (Vec::<(String, Vec<Corners>)>::new(), FxHashMap::default());
    for placed in document.placed() {
        let place = Transform::scaling(1.0 / unit.millimetres()).after(&placed.transform);
        for mesh in &placed.part.meshes {
            let rounded = Rounded::new(mesh, &place);
            for (range, run) in mesh.face_ranges() {
                let name = [run.tags.name(), &mesh.name].into_iter().find(|name| !name.trim().is_empty());
                let index = *indices
                    .entry(patch_name(name.unwrap_or(placed.part.title())))
                    .or_insert_with_key(|name| {
                        solids.push((name.clone(), Vec::new()));
                        solids.len() - 1
                    });
                solids[index].1.extend(rounded.triangles_in(range));
            }
        }
    }
    let mut count = 0;
    for (name, triangles) in solids.into_iter().filter(|(_, triangles)| !triangles.is_empty()) {
        writeln!(out, "solid {name}")?;
        count += write_facets(triangles.into_iter(), out)?;
        writeln!(out, "endsolid {name}")?;
    }
    if count == 0 { Err(no_triangles()) } else { Ok(count) }
}

/// A name as one word that starts with no digit, which OpenFOAM needs.
fn patch_name(name: &str) -> String {
    let word = name.trim().replace(|c: char| !(c.is_alphanumeric() || matches!(c, '-' | '.')), "_");
    if word.starts_with(|c: char| c.is_alphabetic() || c == '_') { word } else { format!("_{word}") }
}

fn write_facets(triangles: impl Iterator<Item = Corners>, out: &mut impl Write) -> io::Result<u64> {
    let (mut text, mut count) = (Vec::new(), 0);
    for [normal, corners @ ..] in triangles.map(|corners| facet(&corners)) {
        text.clear();
        text.extend_from_slice(b"facet normal");
        push_numbers(&mut text, normal);
        text.extend_from_slice(b"\n  outer loop");
        for corner in corners {
            text.extend_from_slice(b"\n    vertex");
            push_numbers(&mut text, corner);
        }
        text.extend_from_slice(b"\n  endloop\nendfacet\n");
        out.write_all(&text)?;
        count += 1;
    }
    Ok(count)
}

fn occurrences(document: &Document, unit: Unit) -> impl Iterator<Item = (&Mesh, Transform)> {
    let to_unit = Transform::scaling(1.0 / unit.millimetres());
    document.placed().flat_map(move |placed| {
        placed.part.meshes.iter().map(move |mesh| (mesh, to_unit.after(&placed.transform)))
    })
}

/// A placed mesh in STL's single precision.
struct Rounded<'a> {
    mesh: &'a Mesh,
    positions: Vec<[f32; 3]>,
    mirrored: bool,
}

impl<'a> Rounded<'a> {
    fn new(mesh: &'a Mesh, place: &Transform) -> Self {
        // Adding zero turns -0 into 0, which readers that weld by bytes would tell apart.
        let positions =
            mesh.positions.iter().map(|&p| place.point(p).map(|x| x as f32 + 0.0).into()).collect();
        Self { mesh, positions, mirrored: place.mirrors() }
    }

    fn triangles(&self) -> impl Iterator<Item = Corners> {
        self.triangles_in(0..self.mesh.triangles.len())
    }

    /// Leaves out triangles whose corners rounding has joined: their neighbours close the gap.
    fn triangles_in(&self, range: Range<usize>) -> impl Iterator<Item = Corners> {
        let same = |p: [f32; 3], q: [f32; 3]| (p[0] == q[0]) & (p[1] == q[1]) & (p[2] == q[2]);
        self.mesh.triangles[range].iter().filter_map(move |&[a, b, c]| {
            let (a, b, c) =
                (self.positions[a as usize], self.positions[b as usize], self.positions[c as usize]);
            (!(same(a, b) | same(b, c) | same(c, a))).then_some(if self.mirrored {
                [a, c, b]
            } else {
                [a, b, c]
            })
        })
    }
}
