//! Collapses each edge that is far smaller than the tolerance to a vertex, since it would only give degenerate patches.

use rustc_hash::FxHashMap;

use super::editor::FaceLoops;
use super::{EdgeSource, VirtualEdge, vertex_key};
use crate::geom::{Aabb, Vec3};
use crate::ops::face::outlines::EdgeSamples;
use crate::ops::sets::DisjointSets;

/// An edge is collapsed if it is smaller than this fraction of the tolerance.
const TINY_EDGE_FRACTION: f64 = 0.1;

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

    // An edge is measured together with the vertices that its ends were already merged into. This keeps a long chain
    // of tiny edges from collapsing to a single point.
    let mut merged = DisjointSets::new(vertices.len());
    let mut is_collapsed = vec![false; edges.len()];
    for (index, (edge, &[start, end])) in edges.iter().zip(&edge_ends).enumerate() {
        let EdgeSource::Edge(id) = edge.source else { continue };
        let points = samples[id].iter().filter(|(t, _)| edge.range.contains(*t)).map(|&(_, point)| point);
        let merged_ends = [vertices[merged.find(start)], vertices[merged.find(end)]];
        if Aabb::around(points.chain(merged_ends)).size() <= TINY_EDGE_FRACTION * tolerance {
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
