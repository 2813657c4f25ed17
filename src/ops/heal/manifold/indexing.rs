//! Building a mesh whose vertex indices alone say which triangles are neighbours.
//!
//! Where two shells touch at a point or along an edge, shared vertices would make the mesh non-manifold. So each
//! fan of triangles around a point gets a separate vertex. If two edges still have the same two vertices after
//! that, one of them is split at its midpoint.

use rustc_hash::{FxHashMap, FxHashSet};

use super::triangles::{Triangles, next};
use crate::model::{Cause, Mesh, NoteKind, Report};
use crate::ops::sets::DisjointSets;

/// The mesh of the triangles in `members`, which must be whole connected components of `triangles`.
pub(super) fn indexed(source: &Mesh, triangles: &Triangles, members: &[usize], report: &mut Report) -> Mesh {
    let sides = || members.iter().flat_map(|&triangle| 3 * triangle..3 * triangle + 3);
    let paired_sides = || sides().filter_map(|side| Some((side, triangles.twin(side)?)));
    let side_count = triangles.twins.len();

    // Group the corners into fans. A corner has the index of the side that starts at it.
    let mut fans = DisjointSets::new(side_count);
    for (side, twin) in paired_sides() {
        fans.join(side, next(twin));
    }

    // Make one vertex for each fan.
    let mut mesh = source.emptied();
    let mut vertex_of_fan = vec![None; side_count];
    let mut vertex_of_corner = vec![0; side_count];
    let mut is_position_used = vec![false; triangles.positions.len()];
    let mut has_duplicated_vertex = false;
    for side in sides() {
        vertex_of_corner[side] = *vertex_of_fan[fans.find(side)].get_or_insert_with(|| {
            has_duplicated_vertex |=
                std::mem::replace(&mut is_position_used[triangles.start(side) as usize], true);
            mesh.positions.push(triangles.point(side));
            mesh.positions.len() as u32 - 1
        });
    }

    // A shell that touches itself along a single edge has two pairs of sides between the same two vertices. Give
    // the second pair a midpoint.
    let (mut edges, mut midpoint_of_side) = (FxHashSet::default(), FxHashMap::default());
    for (side, twin) in paired_sides() {
        let (start, end) = (vertex_of_corner[side], vertex_of_corner[twin]);
        if start < end && !edges.insert((start, end)) {
            midpoint_of_side.extend([side, twin].map(|side| (side, mesh.positions.len() as u32)));
            mesh.positions.push((triangles.point(side) + triangles.point(twin)) / 2.0);
        }
    }

    // Add the triangles, split at those midpoints.
    for &triangle in members {
        let first = mesh.triangles.len();
        mesh.triangles.push([0, 1, 2].map(|corner| vertex_of_corner[3 * triangle + corner]));
        for side in 3 * triangle..3 * triangle + 3 {
            if let Some(&midpoint) = midpoint_of_side.get(&side) {
                let ends = [vertex_of_corner[side], vertex_of_corner[next(side)]];
                split_side(&mut mesh.triangles, first, ends, midpoint);
            }
        }
        mesh.end_run(triangles.run(triangle).colour, &triangles.run(triangle).tags);
    }

    if triangles.has_welded {
        report.add(NoteKind::Repaired, Cause::Gap, source.source, "equal points were welded");
    }
    if has_duplicated_vertex || !midpoint_of_side.is_empty() {
        let message = "pieces that touch were given vertices of their own";
        report.add(NoteKind::Repaired, Cause::NonManifold, source.source, message);
    }
    mesh
}

/// Splits the triangle in `triangles[first..]` that has the side from `from` to `to`.
fn split_side(triangles: &mut Vec<[u32; 3]>, first: usize, [from, to]: [u32; 2], midpoint: u32) {
    let mut corners = (first..triangles.len()).flat_map(|index| (0..3).map(move |k| (index, k)));
    let start =
        corners.find(|&(index, k)| triangles[index][k] == from && triangles[index][(k + 1) % 3] == to);
    if let Some((index, k)) = start {
        let apex = triangles[index][(k + 2) % 3];
        triangles[index] = [from, midpoint, apex];
        triangles.push([midpoint, to, apex]);
    }
}
