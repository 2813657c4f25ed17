//! A body while it is being sewn: its free edges, and which faces and vertices have been joined.
//!
//! Joining two free edges makes both loops use one of them. The vertices at their ends are only recorded as joined,
//! and are merged when sewing finishes.

use crate::geom::{Curve, CurvePiece, FILE_ROUNDING, Vec3};
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::model::{Body, Cause, Coedge, Edge, NoteKind, Report, Source, VertexId};
use crate::ops::sets::DisjointSets;

/// The fractions of an edge's range at which it is sampled. They are symmetric, so that an edge has the same samples
/// in both directions.
const SAMPLE_FRACTIONS: [f64; 5] = [0.0, 0.21, 0.5, 0.79, 1.0];
/// A closed edge, or one side of a seam, may move by at most this fraction of its length. A larger move would twist
/// or pinch a small loop, and the face around it too.
pub(super) const MAX_CLOSED_EDGE_MOVE: f64 = 0.02;

/// An edge that only one loop uses.
pub(super) struct FreeEdge {
    pub face: usize,
    pub loop_index: usize,
    pub coedge_index: usize,
    /// The edge's curve, in the loop's direction.
    pub piece: CurvePiece,
    /// The points at [`SAMPLE_FRACTIONS`].
    pub samples: [Vec3; 5],
    /// The length of the polyline through the samples.
    pub length: f64,
}

impl FreeEdge {
    pub fn start(&self) -> Vec3 {
        self.samples[0]
    }

    pub fn middle(&self) -> Vec3 {
        self.samples[2]
    }

    pub fn end(&self) -> Vec3 {
        self.samples[4]
    }

    /// The widest gap that may be closed along this edge. It is less than `tolerance` for a small closed edge.
    pub fn max_gap(&self, tolerance: f64) -> f64 {
        let max_move = MAX_CLOSED_EDGE_MOVE * self.length;
        let is_closed = (self.start() - self.end()).norm() <= max_move;
        if is_closed { tolerance.min(max_move) } else { tolerance }
    }
}

pub(super) struct Workpiece<'a> {
    pub body: &'a mut Body,
    /// The diagonal of the body's box.
    pub size: f64,
    /// The widest gap that the current step may close.
    pub tolerance: f64,
    /// In the order of the faces, their loops and their coedges.
    pub free_edges: Vec<FreeEdge>,
    pub connected_faces: DisjointSets,
    pub joined_vertices: DisjointSets,
    /// The widest gap closed so far, and the source of a face beside it.
    widest_gap: (f64, Source),
}

/// The number of coedges that use each edge.
pub(super) fn use_counts(body: &Body) -> Vec<u32> {
    let mut counts = vec![0; body.edges.len()];
    for coedge in body.faces.iter().flat_map(|face| face.coedges()) {
        counts[coedge.edge.index()] += 1;
    }
    counts
}

pub(super) fn has_free_edges(body: &Body) -> bool {
    use_counts(body).contains(&1)
}

/// Whether an edge's middle and end are within `distance` of its start.
pub(super) fn is_tiny(edge: &Edge, distance: f64) -> bool {
    let start = edge.curve.point(edge.range.min);
    edge.range.steps(2).all(|t| (edge.curve.point(t) - start).norm() <= distance)
}

/// Whether an edge's end is at least as far from its start as its middle is, unlike that of a closed edge.
fn is_open(edge: &Edge) -> bool {
    let [start, middle, end] = [0.0, 0.5, 1.0].map(|fraction| edge.curve.point(edge.range.at(fraction)));
    (end - start).norm() >= (middle - start).norm()
}

impl<'a> Workpiece<'a> {
    pub fn new(body: &'a mut Body, size: f64, tolerance: f64) -> Self {
        // Faces that already share an edge are connected from the start.
        let mut connected_faces = DisjointSets::new(body.faces.len());
        let mut first_face_of_edge = vec![None; body.edges.len()];
        for (index, face) in body.faces.iter().enumerate() {
            for coedge in face.coedges() {
                connected_faces.join(*first_face_of_edge[coedge.edge.index()].get_or_insert(index), index);
            }
        }
        let mut workpiece = Self {
            joined_vertices: DisjointSets::new(body.vertices.len()),
            body,
            size,
            tolerance,
            free_edges: Vec::new(),
            connected_faces,
            widest_gap: (0.0, Source::Unknown),
        };
        workpiece.find_free_edges();
        workpiece
    }

    /// Rebuilds the list of free edges. This must be called after coedges are added or removed.
    pub fn find_free_edges(&mut self) {
        checkpoint();
        let (body, use_counts) = (&*self.body, &use_counts(self.body));
        let free_edges_of = |face: usize| {
            let coedges = body.faces[face].loops.iter().enumerate().flat_map(|(loop_index, face_loop)| {
                face_loop.coedges.iter().enumerate().map(move |(index, coedge)| (loop_index, index, coedge))
            });
            let free = coedges.filter(|(_, _, coedge)| use_counts[coedge.edge.index()] == 1);
            free.map(move |(loop_index, coedge_index, coedge)| {
                let edge = &body[coedge.edge];
                let piece =
                    CurvePiece { curve: edge.curve.clone(), from: edge.range.min, to: edge.range.max };
                let piece = if coedge.forward { piece } else { piece.reversed() };
                let samples = SAMPLE_FRACTIONS.map(|fraction| piece.point_at_share(fraction));
                let length = samples.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
                FreeEdge { face, loop_index, coedge_index, piece, samples, length }
            })
        };
        // Edges whose squared length is not finite are left out, since distances from them cannot be compared.
        self.free_edges = (0..body.faces.len()).par_flat_map(free_edges_of);
        self.free_edges.retain(|edge| (edge.length * edge.length).is_finite());
        self.joined_vertices.grow(self.body.vertices.len());
    }

    pub fn coedge(&self, edge: &FreeEdge) -> &Coedge {
        &self.body.faces[edge.face].loops[edge.loop_index].coedges[edge.coedge_index]
    }

    /// The two pairs of vertices that joining two free edges would merge.
    pub fn facing_ends(&self, pair: [usize; 2], same_direction: bool) -> [[usize; 2]; 2] {
        let [a, b] =
            pair.map(|edge| self.body.ends_of(self.coedge(&self.free_edges[edge])).map(VertexId::index));
        [0, 1].map(|end| [a[end], b[if same_direction { end } else { 1 - end }]])
    }

    /// Joins two free edges. Both loops then use the one with the simpler curve, and each keeps its pcurve.
    pub fn join(&mut self, pair: [usize; 2], same_direction: bool, gap: f64) {
        for [a, b] in self.facing_ends(pair, same_direction) {
            self.joined_vertices.join(a, b);
        }
        let [mut kept, mut replaced] = pair.map(|edge| &self.free_edges[edge]);
        let complexity = |edge: &FreeEdge| match edge.piece.curve {
            Curve::Line { .. } | Curve::Conic(_) => 0,
            Curve::Nurbs(_) => 1,
            _ => 2,
        };
        if complexity(replaced) < complexity(kept) {
            (kept, replaced) = (replaced, kept);
        }
        let (edge, forward) = (self.coedge(kept).edge, self.coedge(kept).forward == same_direction);
        let coedge =
            &mut self.body.faces[replaced.face].loops[replaced.loop_index].coedges[replaced.coedge_index];
        (coedge.edge, coedge.forward) = (edge, forward);
        self.connected_faces.join(kept.face, replaced.face);
        self.record_gap(gap, replaced.face);
    }

    fn record_gap(&mut self, gap: f64, face: usize) {
        if gap > self.widest_gap.0 {
            self.widest_gap = (gap, self.body.faces[face].source);
        }
    }

    /// Removes free edges that are shorter than the tolerance, from loops that also have sewn edges.
    pub fn drop_tiny_edges(&mut self) {
        let mut to_drop = Vec::new();
        for in_loop in self.free_edges.chunk_by(|a, b| (a.face, a.loop_index) == (b.face, b.loop_index)) {
            let coedge_count = self.body.faces[in_loop[0].face].loops[in_loop[0].loop_index].coedges.len();
            let length_if_free = |coedge_index: usize| {
                let position =
                    in_loop.binary_search_by_key(&(coedge_index % coedge_count), |edge| edge.coedge_index);
                position.map_or(0.0, |i| in_loop[i].length)
            };
            // The lengths of free neighbours count too, since several tiny edges in a row may form a real feature.
            let is_negligible = |edge: &&FreeEdge| {
                let lengths = [coedge_count - 1, 0, 1].map(|step| length_if_free(edge.coedge_index + step));
                lengths.iter().sum::<f64>() <= self.tolerance
            };
            if in_loop.len() < coedge_count {
                let negligible = in_loop.iter().filter(is_negligible);
                to_drop.extend(
                    negligible.map(|edge| (edge.face, edge.loop_index, edge.coedge_index, edge.length)),
                );
            }
        }

        // Go backward, so that a removal does not shift the coedges that are still to be removed.
        for &(face, loop_index, coedge_index, length) in to_drop.iter().rev() {
            let coedge = self.body.faces[face].loops[loop_index].coedges.remove(coedge_index);
            let [start, end] = self.body.ends_of(&coedge);
            self.joined_vertices.join(start.index(), end.index());
            self.record_gap(length, face);
        }
        if !to_drop.is_empty() {
            self.find_free_edges();
        }
    }

    /// Merges the joined vertices and reports the widest gap. Returns the sets of connected faces, in face order.
    pub fn finish(mut self, report: &mut Report) -> Vec<Vec<usize>> {
        checkpoint();
        // Each end of an edge may move by the tolerance, so an edge of up to twice that length may collapse.
        let mut has_collapsed = Vec::with_capacity(self.body.edges.len());
        for edge in &mut self.body.edges {
            let had_two_vertices = edge.ends[0] != edge.ends[1];
            edge.ends = edge.ends.map(|end| VertexId(self.joined_vertices.find(end.index()) as u32));
            let has_lost_vertex = had_two_vertices && edge.ends[0] == edge.ends[1];
            has_collapsed.push(has_lost_vertex && is_open(edge) && is_tiny(edge, 2.0 * self.tolerance));
        }

        // Remove the collapsed edges, since a tiny arc with one vertex would be read as a whole circle. A loop that
        // has no other edges keeps them.
        for face_loop in self.body.faces.iter_mut().flat_map(|face| &mut face.loops) {
            if face_loop.coedges.iter().any(|coedge| !has_collapsed[coedge.edge.index()]) {
                face_loop.coedges.retain(|coedge| !has_collapsed[coedge.edge.index()]);
            }
        }

        let (gap, source) = self.widest_gap;
        if gap > FILE_ROUNDING * self.size {
            report.add_measured(NoteKind::Repaired, Cause::Gap, source, "faces were sewn across gaps", gap);
        }
        self.connected_faces.into_sets()
    }
}
