//! Collapses each edge that is smaller than the tolerance to a vertex, since it would only give degenerate patches.

use rustc_hash::FxHashMap;

use super::editor::{FaceLoops, WIDTH_FRACTION};
use super::{EdgeSource, VirtualEdge, vertex_key};
use crate::geom::{Aabb, Interval, Vec3};
use crate::ops::face::outlines::EdgeSamples;
use crate::ops::sets::DisjointSets;

/// An edge is collapsed if it is smaller than this fraction of the body's size, but always if it is under the first of these
/// fractions of the tolerance, and never if it is over the second. So a coarse tolerance does not flatten a thin wall.
const SIZE_FRACTION: f64 = 4e-5;
const TOLERANCE_FRACTIONS: Interval = Interval::new(0.1, WIDTH_FRACTION);

/// Merges the two vertices of each tiny edge, and removes its coedges from the loops.
pub(super) fn collapse_tiny_edges(
    edges: &mut [VirtualEdge],
    face_loops: &mut FaceLoops,
    samples: &EdgeSamples,
    tolerance: f64,
) {
    // Give each distinct vertex an index.
    let (mut indices, mut vertices) = (FxHashMap::default(), Vec::new());
    let mut index_of = |point: Vec3| {
        *indices.entry(vertex_key(point)).or_insert_with(|| {
            vertices.push(point);
            vertices.len() - 1
        })
    };
    let edge_ends: Vec<[usize; 2]> = edges.iter().map(|edge| edge.ends.map(&mut index_of)).collect();

    let body_size = Aabb::around(vertices.iter().copied()).size();
    let max_size = tolerance * TOLERANCE_FRACTIONS.clamp(SIZE_FRACTION * body_size / tolerance);

    // An edge is measured together with the vertices that its ends were already merged into. This keeps a long chain
    // of tiny edges from collapsing to a single point.
    let mut merged = DisjointSets::new(vertices.len());
    let mut is_collapsed = vec![false; edges.len()];
    // The second pass takes the edges that the first has closed on themselves, which may be twice as large.
    for (index, is_second_pass) in
        [false, true].into_iter().flat_map(|pass| (0..edges.len()).map(move |i| (i, pass)))
    {
        let (edge, [start, end]) = (&edges[index], edge_ends[index].map(|end| merged.find(end)));
        let EdgeSource::Edge(id) = edge.source else { continue };
        let points = samples[id].iter().filter(|(t, _)| edge.range.contains(*t)).map(|&(_, point)| point);
        let size = || Aabb::around(points.chain([vertices[start], vertices[end]])).size();
        let limit = if is_second_pass { 2.0 * max_size } else { max_size };
        if (start == end || !is_second_pass) && size() <= limit {
            merged.join(start, end);
            is_collapsed[index] = true;
        }
    }

    for (edge, ends) in edges.iter_mut().zip(edge_ends) {
        edge.ends = ends.map(|end| vertices[merged.find(end)]);
    }
    for coedges in face_loops.iter_mut().flatten() {
        coedges.retain(|coedge| !is_collapsed[coedge.edge]);
    }
}
