//! Removes features that are smaller than the tolerance, since they would only give degenerate patches.
//!
//! A tiny edge is collapsed to a vertex. A sliver, which is a loop of two edges that almost coincide, is closed by
//! making the neighbouring faces share one of the two edges.

use rustc_hash::FxHashMap;

use super::{EdgeSource, VirtualCoedge, VirtualEdge, VirtualTopology, vertex_key};
use crate::geom::{Aabb, SharedSorts, Vec3};
use crate::ops::face::outlines::EdgeSamples;
use crate::ops::patches::conform::settings::SIDE_TOLERANCE_FRACTION;
use crate::ops::sets::DisjointSets;

/// An edge is collapsed if it is smaller than this fraction of the tolerance.
const TINY_EDGE_FRACTION: f64 = 0.1;
/// A loop of two edges is closed if it is narrower than this fraction of the tolerance, which is the part that
/// fitting the sides leaves unused.
const SLIVER_WIDTH_FRACTION: f64 = 1.0 - SIDE_TOLERANCE_FRACTION;
/// The width of a sliver is measured at the ends of this many equal steps along one of its edges.
const SLIVER_STEPS: usize = 8;

/// The loops of coedges of each face.
type FaceLoops = [Vec<Vec<VirtualCoedge>>];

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

/// Empties each sliver loop, and moves the coedges on its second edge over to its first edge.
pub(super) fn close_slivers(topology: &VirtualTopology, face_loops: &mut FaceLoops, tolerance: f64) {
    let max_width = SLIVER_WIDTH_FRACTION * tolerance;
    let mut loops: Vec<&mut Vec<VirtualCoedge>> = face_loops.iter_mut().flatten().collect();
    let mut loops_by_edge = vec![Vec::new(); topology.edges.len()];
    for (index, coedges) in loops.iter().enumerate() {
        coedges.iter().for_each(|coedge| loops_by_edge[coedge.edge].push(index));
    }

    for index in 0..loops.len() {
        let [first, second] = &loops[index][..] else { continue };
        let (kept, removed) = (first.edge, second.edge);
        // The two coedges run opposite ways, so their edges do too if both coedges have the same sense.
        let is_reversed = first.forward == second.forward;
        let project = |t: f64| project_onto_edge(topology, removed, t, kept, is_reversed);

        let has_two_neighbours =
            kept != removed && loops_by_edge[kept].len() > 1 && loops_by_edge[removed].len() > 1;
        let is_narrow_at = |t: f64| project(t).is_some_and(|(_, distance)| distance <= max_width);
        if !has_two_neighbours || !topology.edges[removed].range.steps(SLIVER_STEPS).all(is_narrow_at) {
            continue;
        }

        // The neighbours keep their samples' surface parameters, but take edge parameters from the kept edge.
        loops[index].clear();
        for neighbour in std::mem::take(&mut loops_by_edge[removed]) {
            loops_by_edge[kept].push(neighbour);
            for coedge in loops[neighbour].iter_mut().filter(|coedge| coedge.edge == removed) {
                for sample in &mut coedge.samples {
                    sample.t = project(sample.t).map_or(sample.t, |(t, _)| t);
                }
                coedge.samples.sort_rising(|sample| sample.t);
                coedge.samples.dedup_by_key(|sample| sample.t);
                coedge.edge = kept;
                coedge.forward ^= is_reversed;
            }
        }
    }
}

/// Projects the point at `t` on the edge `from` onto the edge `to`, except that ends map to ends. Returns the
/// parameter on `to` and the distance, or `None` if either edge is a seam.
fn project_onto_edge(
    topology: &VirtualTopology,
    from: usize,
    t: f64,
    to: usize,
    is_reversed: bool,
) -> Option<(f64, f64)> {
    let [from_range, to_range] = [from, to].map(|edge| topology.edges[edge].range);
    let curve = topology.curve(to)?;
    let point = topology.curve(from)?.point(t);
    let fraction = (t - from_range.min) / from_range.length();
    let closest = match if is_reversed { 1.0 - fraction } else { fraction } {
        ..=0.0 => to_range.min,
        1.0.. => to_range.max,
        fraction => curve.nearest_from(point, to_range.at(fraction), to_range).0,
    };
    Some((closest, (curve.point(closest) - point).norm()))
}
