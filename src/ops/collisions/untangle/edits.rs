//! The local edits that may remove a collision.
//!
//! A side can be flipped or collapsed, and two triangles that lie back to back can both be deleted. Each of these
//! keeps a closed mesh closed.

use super::editor::{Edit, Editor, Triangle};
use crate::geom::{Aabb, SharedSorts, Vec3, distance_to_triangle};
use crate::model::Mesh;

/// A possible edit, with a cheap estimate of how far it moves the mesh.
pub(super) struct Candidate {
    pub edit: Edit,
    /// The point of the old mesh that the edit is expected to move furthest, and its distance from the new
    /// triangles. It is the removed vertex of a collapse, or the midpoint of a flipped side.
    pub removed_point: Option<(Vec3, f64)>,
}

/// The edits of the sides of two colliding triangles, sorted by how far they are estimated to move the mesh.
///
/// `fans` are the triangles that share a vertex with the pair, including the pair.
pub(super) fn candidates(mesh: &Mesh, pair: [usize; 2], fans: &[usize]) -> Vec<Candidate> {
    let mut distinct_sides = Vec::with_capacity(6);
    for [a, b] in pair.into_iter().flat_map(|index| sides(mesh.triangles[index])) {
        if !distinct_sides.contains(&[b, a]) && !distinct_sides.contains(&[a, b]) {
            distinct_sides.push([a, b]);
        }
    }
    let candidate = |edit: Edit, point: Vec3| {
        let new_triangles = edit.iter().filter_map(|&(_, triangle)| triangle);
        let distances = new_triangles.map(|triangle| distance_to_triangle(point, mesh.corners(triangle)));
        Candidate { removed_point: Some((point, distances.fold(f64::INFINITY, f64::min))), edit }
    };

    // Each manifold side can be flipped, or collapsed towards either end.
    let mut candidates = Vec::with_capacity(3 * distinct_sides.len() + 1);
    candidates.extend(delete_back_to_back(mesh, pair).map(|edit| Candidate { edit, removed_point: None }));
    for [a, b] in distinct_sides {
        let Some(adjacent) = triangles_at_side(mesh, fans, [a, b]) else { continue };
        let (point_a, point_b) = (mesh.positions[a as usize], mesh.positions[b as usize]);
        candidates
            .extend(flip(mesh, adjacent, [a, b]).map(|edit| candidate(edit, (point_a + point_b) / 2.0)));
        candidates.push(candidate(collapse(mesh, fans, [a, b]), point_a));
        candidates.push(candidate(collapse(mesh, fans, [b, a]), point_b));
    }
    candidates.sort_rising(|candidate| candidate.removed_point.map_or(0.0, |(_, distance)| distance));
    candidates
}

/// The collapse of a side that starts at a vertex of the pair and is no longer than `max_length`, if there is one.
pub(super) fn collapse_short_side(editor: &Editor, pair: [usize; 2], max_length: f64) -> Option<Edit> {
    let Mesh { triangles, positions, .. } = &*editor.mesh;
    let pair_vertices = pair.map(|index| triangles[index]);
    let nearby = editor.triangles_in(editor.bounds_of(&pair));
    let [kept, removed] = nearby.iter().flat_map(|&index| sides(triangles[index])).find(|&[a, b]| {
        pair_vertices.as_flattened().contains(&a)
            && (positions[a as usize] - positions[b as usize]).norm() <= max_length
    })?;
    let around_removed = editor.triangles_in(Aabb::around([positions[removed as usize]]));
    Some(collapse(editor.mesh, &around_removed, [removed, kept]))
}

fn sides([a, b, c]: Triangle) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// The two triangles that share a side, or `None` if there are fewer or more.
fn triangles_at_side(mesh: &Mesh, fans: &[usize], ends: [u32; 2]) -> Option<[usize; 2]> {
    let has_side = |&index: &usize| ends.iter().all(|end| mesh.triangles[index].contains(end));
    let mut adjacent = fans.iter().copied().filter(has_side);
    Some([adjacent.next()?, adjacent.next()?]).filter(|_| adjacent.next().is_none())
}

fn with_vertex_replaced(triangle: Triangle, old: u32, new: u32) -> Triangle {
    triangle.map(|vertex| if vertex == old { new } else { vertex })
}

/// Deletes both triangles if they have the same vertices and face opposite ways. Their sides cancel in pairs, so
/// the mesh stays closed however many other triangles share those sides.
fn delete_back_to_back(mesh: &Mesh, pair: [usize; 2]) -> Option<Edit> {
    let [[a, b, c], second] = pair.map(|index| mesh.triangles[index]);
    [[a, c, b], [c, b, a], [b, a, c]].contains(&second).then(|| pair.map(|index| (index, None)).into())
}

/// Replaces the side that two triangles share by the other diagonal of their quadrilateral.
fn flip(mesh: &Mesh, [first, second]: [usize; 2], [a, b]: [u32; 2]) -> Option<Edit> {
    let apex = |index: usize| mesh.triangles[index].into_iter().find(|&vertex| vertex != a && vertex != b);
    let (c, d) = (apex(first)?, apex(second)?);
    let changed =
        |index: usize, old, new| (index, Some(with_vertex_replaced(mesh.triangles[index], old, new)));
    (c != d).then(|| vec![changed(first, b, d), changed(second, a, c)])
}

/// Merges the vertex `removed` into the vertex `kept`, and deletes the triangles that have both.
///
/// `nearby` must include every triangle that has `removed`.
fn collapse(mesh: &Mesh, nearby: &[usize], [removed, kept]: [u32; 2]) -> Edit {
    let changed = |&index: &usize| {
        let triangle = mesh.triangles[index];
        (index, (!triangle.contains(&kept)).then(|| with_vertex_replaced(triangle, removed, kept)))
    };
    nearby.iter().filter(|&&index| mesh.triangles[index].contains(&removed)).map(changed).collect()
}
