//! Cuts a slicer project's negative parts out of its meshes.
//!
//! The Boolean operations are those of `manifold-rust`, a port of the Manifold library. They need closed meshes
//! that do not cut through themselves. Each triangle carries the number of its colour through them.

use manifold_rust::manifold::Manifold;
use manifold_rust::types::{Error, MeshGL64, OpType};

use crate::geom::{Aabb, Vec3};
use crate::model::interrupt::checkpoint;
use crate::model::{
    Cause, Colour, Document, Mesh, NegativePart, NoteKind, Report, Source, Tags, quoted_name,
};

/// The share of a volume that round-off may add to it or take from it.
const VOLUME_TOLERANCE: f64 = 1e-6;

/// Leaves the document with no negative parts. One that cannot be cut out is reported as lost.
pub(crate) fn subtract_negative_parts(document: &mut Document, report: &mut Report) {
    for part in document.parts.iter_mut().filter(|part| !part.negative_parts.is_empty()) {
        for NegativePart { mesh: mut negative, cuts } in std::mem::take(&mut part.negative_parts) {
            checkpoint();
            let (cutter, reach) = (cutter(&mut negative), bounds(&negative));
            for mesh in part.meshes.iter_mut().take(cuts).filter(|mesh| overlap(&bounds(mesh), &reach)) {
                let what = format!("the negative part {}", quoted_name(&negative.name));
                let whom = quoted_name(if mesh.name.is_empty() { &part.name } else { &mesh.name });
                let (kind, cause, message) = match cutter.as_ref().and_then(|cutter| difference(mesh, cutter))
                {
                    Some(rest) => {
                        *mesh = rest;
                        (NoteKind::Noted, Cause::NotShape, format!("{what} was cut out of {whom}"))
                    }
                    None => {
                        let reason = "one of them is open, or cuts through itself";
                        let message = format!("{what} is not cut out of {whom}: {reason}");
                        (NoteKind::Lost, Cause::UnsoundSolid, message)
                    }
                };
                report.add(kind, cause, Source::Unknown, message);
            }
        }
        part.meshes.retain(|mesh| !mesh.triangles.is_empty());
    }
}

fn bounds(mesh: &Mesh) -> Aabb {
    Aabb::around(mesh.positions.iter().copied())
}

fn overlap(a: &Aabb, b: &Aabb) -> bool {
    (0..3).all(|axis| a.min[axis] < b.max[axis] && b.min[axis] < a.max[axis])
}

/// Each triangle's face id becomes the `colour_numbers` entry for it. A mesh that is inside out is turned first,
/// as slicers do.
fn to_solid(mesh: &mut Mesh, colour_numbers: Vec<u64>) -> Option<Manifold> {
    if !mesh.is_closed() {
        mesh.weld();
    }
    if mesh.volume() < 0.0 {
        mesh.triangles.iter_mut().for_each(|corners| corners.swap(1, 2));
    }
    let solid = Manifold::from_mesh_gl64(&MeshGL64 {
        num_prop: 3,
        vert_properties: mesh.positions.iter().flatten().copied().collect(),
        tri_verts: mesh.triangles.as_flattened().iter().map(|&corner| corner.into()).collect(),
        face_id: colour_numbers,
        ..MeshGL64::default()
    });
    (solid.status() == Error::NoError && !solid.is_empty()).then_some(solid)
}

/// This entry point links only the library's floating-point engine, which keeps the WebAssembly module small.
fn boolean(a: &Manifold, b: &Manifold, operation: OpType) -> Manifold {
    checkpoint();
    a.boolean_with_token(b, operation, None)
}

/// A negative part as one solid, with colour number 0. Its pieces may overlap, as the letters of a text do.
fn cutter(negative: &mut Mesh) -> Option<Manifold> {
    let whole = to_solid(negative, vec![0; negative.triangles.len()])?;
    let mut pieces = whole.decompose();
    // A void is a piece too, and only makes sense together with what is around it.
    if pieces.iter().any(|piece| signed_volume(piece) < 0.0) {
        return Some(whole);
    }
    // Uniting in pairs handles each triangle a logarithmic number of times.
    while pieces.len() > 1 {
        let unite = |pair: &[Manifold]| match pair {
            [a, b] => boolean(a, b, OpType::Add),
            _ => pair[0].clone(),
        };
        pieces = pieces.chunks(2).map(unite).collect();
    }
    pieces.pop().filter(|united| united.status() == Error::NoError)
}

fn signed_volume(solid: &Manifold) -> f64 {
    to_mesh(solid).0.volume()
}

/// The mesh, and each triangle's face id.
fn to_mesh(solid: &Manifold) -> (Mesh, Vec<u64>) {
    let arrays = solid.get_mesh_gl64(-1);
    let positions = arrays.vert_properties.chunks(3).map(Vec3::from_column_slice).collect();
    let triangles = arrays.tri_verts.as_chunks().0.iter().map(|corners| corners.map(|i| i as u32)).collect();
    (Mesh { positions, triangles, ..Mesh::default() }, arrays.face_id)
}

/// What is left of the mesh. The new faces have the colour of its longest run of triangles.
fn difference(mesh: &mut Mesh, cutter: &Manifold) -> Option<Mesh> {
    let ranges: Vec<_> = mesh.coloured_ranges().collect();
    let main_colour = ranges.iter().max_by_key(|(range, _)| range.len())?.1;
    let colours: Vec<Option<Colour>> =
        [main_colour].into_iter().chain(ranges.iter().map(|(_, colour)| *colour)).collect();
    let numbers = ranges.iter().zip(1..).flat_map(|((range, _), number)| range.clone().map(move |_| number));
    let result = boolean(&to_solid(mesh, numbers.collect())?, cutter, OpType::Subtract);
    let (shape, numbers) = to_mesh(&result);

    // A cut adds nothing, and takes no more than the cutter holds. Self-intersections can break that.
    let (before, after) = (mesh.volume(), shape.volume());
    let slack = VOLUME_TOLERANCE * before;
    let possible = (before - signed_volume(cutter)).max(0.0) - slack..=before + slack;
    if result.status() != Error::NoError || !possible.contains(&after) {
        return None;
    }

    let mut triangles: Vec<_> = numbers.into_iter().zip(shape.triangles).collect();
    triangles.sort_by_cached_key(|&(number, _)| number);
    let mut rest = Mesh { positions: shape.positions, ..mesh.emptied() };
    for (number, corners) in triangles {
        rest.triangles.push(corners);
        rest.end_run(colours.get(number as usize).copied().unwrap_or(main_colour), &Tags::NONE);
    }
    rest.gather_colour();
    Some(rest)
}
