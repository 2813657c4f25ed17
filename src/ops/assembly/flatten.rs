//! Joins all placed meshes into as few as a viewer can draw, at the cost of the assembly tree.

use rustc_hash::FxHashMap;

use super::transform::transform_mesh;
use crate::geom::Aabb;
use crate::model::interrupt::checkpoint;
use crate::model::{Colour, Document, FaceRun, FreeCurve, Mesh, Part, Tags};

/// Replaces a meshed document's parts by one, in the world's coordinates. Faces keep their colours and sources, so a
/// writer that groups triangles by colour makes one group for each. The placements must have no colours.
pub(crate) fn flatten(document: &mut Document) {
    let name = document.roots.first().filter(|_| document.roots.len() == 1);
    let name = name.map_or("model", |root| document.parts[root.part.0].title()).to_owned();
    let (mut whole, mut indices) = (Part { name, ..Part::default() }, FxHashMap::default());
    for placed in document.placed() {
        checkpoint();
        for mesh in &placed.part.meshes {
            // A mesh has normals at all corners or at none. And the lines of an annotation, which has no faces, take the
            // colour of their mesh.
            let line_colour = mesh.colour.filter(|_| mesh.runs.is_empty() && !mesh.edges.is_empty());
            let index = *indices
                .entry((mesh.normals.is_empty(), line_colour.map(Colour::bits)))
                .or_insert_with(|| {
                    whole.meshes.push(Mesh { colour: line_colour, ..Mesh::default() });
                    whole.meshes.len() - 1
                });
            let mut copy = mesh.clone();
            transform_mesh(&mut copy, &placed.transform);
            append(&mut whole.meshes[index], copy, line_colour.is_none());
        }
        // The curves are polylines, which every placement can move.
        whole.curves.extend(placed.part.curves.iter().filter_map(|curve| {
            let piece = curve.piece.transformed(&placed.transform)?;
            Some(FreeCurve { name: String::new(), piece, tags: Tags::NONE, ..*curve })
        }));
    }
    let Document { parts, roots, .. } = Document::of_part(whole);
    (document.parts, document.roots) = (parts, roots);
}

fn append(joined: &mut Mesh, mut mesh: Mesh, with_runs: bool) {
    let (first_position, first_normal) = (joined.positions.len() as u32, joined.normals.len() as u32);
    let size = Aabb::around(mesh.positions.iter().copied()).size();
    joined.smallest_member =
        joined.smallest_member.into_iter().chain((size > 0.0).then_some(size)).reduce(f64::min);
    let first_triangle = joined.triangles.len();
    joined.runs.extend(mesh.face_ranges().filter(|_| with_runs).map(|(_, run)| FaceRun {
        end: first_triangle + run.end,
        colour: run.colour.or(mesh.colour),
        ..run
    }));
    joined.triangles.extend(mesh.triangles.iter().map(|corners| corners.map(|index| first_position + index)));
    joined
        .corner_normals
        .extend(mesh.corner_normals.iter().map(|corners| corners.map(|index| first_normal + index)));
    joined.positions.append(&mut mesh.positions);
    joined.normals.append(&mut mesh.normals);
    joined.edges.append(&mut mesh.edges);
}
