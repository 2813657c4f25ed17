//! A body while it is being sewn: its free edges, and what has been joined.

use crate::geom::{Curve, CurvePiece, FILE_ROUNDING, Vec3};
use crate::model::parallel::*;
use crate::model::{Body, Cause, Coedge, Edge, NoteKind, Report, Source, VertexId};
use crate::ops::sets::DisjointSets;

/// Where along an edge it is sampled. Symmetric, so that the two directions share their samples.
pub(super) const EDGE_SAMPLES: [f64; 5] = [0.0, 0.21, 0.5, 0.79, 1.0];
/// A closed edge, or a side of a seam, is moved by this share of its length at most. More would twist or
/// pinch a small ring, and the face around it with it.
pub(super) const RING_SHARE: f64 = 0.02;

/// An edge that only one loop uses.
pub(super) struct FreeEdge {
    pub face: usize,
    pub ring: usize,
    pub place: usize,
    /// In the loop's direction.
    pub piece: CurvePiece,
    /// At [`EDGE_SAMPLES`].
    pub samples: [Vec3; 5],
    /// Along the samples.
    pub length: f64,
}

impl FreeEdge {
    /// The widest gap that may be closed along it.
    pub fn reach(&self, tolerance: f64) -> f64 {
        let for_ring = RING_SHARE * self.length;
        if (self.samples[0] - self.samples[4]).norm() <= for_ring {
            tolerance.min(for_ring)
        } else {
            tolerance
        }
    }
}

pub(super) struct Workpiece<'a> {
    pub body: &'a mut Body,
    pub size: f64,
    pub tolerance: f64,
    /// In the order of the faces, their loops and their coedges.
    pub free: Vec<FreeEdge>,
    pub faces: DisjointSets,
    /// Edges keep their own vertices until the end.
    pub vertices: DisjointSets,
    /// The widest gap that has been closed, and a face beside it.
    widest: (f64, Source),
}

/// How often loops use each edge.
pub(super) fn use_counts(body: &Body) -> Vec<u32> {
    let mut counts = vec![0; body.edges.len()];
    body.faces.iter().flat_map(|face| face.coedges()).for_each(|used| counts[used.edge.index()] += 1);
    counts
}

pub(super) fn has_free_edges(body: &Body) -> bool {
    use_counts(body).contains(&1)
}

/// Whether an edge stays within `reach` of its start.
pub(super) fn is_within(edge: &Edge, reach: f64) -> bool {
    let start = edge.curve.point(edge.range.min);
    edge.range.steps(2).all(|t| (edge.curve.point(t) - start).norm() <= reach)
}

impl<'a> Workpiece<'a> {
    pub fn new(body: &'a mut Body, size: f64, tolerance: f64) -> Self {
        let (mut faces, vertices) =
            (DisjointSets::new(body.faces.len()), DisjointSets::new(body.vertices.len()));
        let mut first_user = vec![None; body.edges.len()];
        for (number, face) in body.faces.iter().enumerate() {
            face.coedges()
                .for_each(|used| faces.join(*first_user[used.edge.index()].get_or_insert(number), number));
        }
        let mut work =
            Self { body, size, tolerance, free: Vec::new(), faces, vertices, widest: (0.0, Source::Unknown) };
        work.find_free_edges();
        work
    }

    /// Lists the free edges anew, after loops have changed.
    pub fn find_free_edges(&mut self) {
        let (body, counts) = (&*self.body, &use_counts(self.body));
        let of_face = |face: usize| {
            let uses = body.faces[face].loops.iter().enumerate().flat_map(|(ring, all)| {
                all.coedges.iter().enumerate().map(move |(place, used)| (ring, place, used))
            });
            uses.filter(|(_, _, used)| counts[used.edge.index()] == 1).map(move |(ring, place, used)| {
                let edge = &body[used.edge];
                let piece =
                    CurvePiece { curve: edge.curve.clone(), from: edge.range.min, to: edge.range.max };
                let piece = if used.forward { piece } else { piece.reversed() };
                let samples = EDGE_SAMPLES.map(|share| piece.point_at_share(share));
                let length = samples.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
                FreeEdge { face, ring, place, piece, samples, length }
            })
        };
        // The spatial index cannot order what is not finite.
        self.free = (0..body.faces.len())
            .into_par_iter()
            .flat_map_iter(of_face)
            .filter(|free| (free.length * free.length).is_finite())
            .collect();
        self.vertices.grow(self.body.vertices.len());
    }

    pub fn coedge(&self, free: &FreeEdge) -> &Coedge {
        &self.body.faces[free.face].loops[free.ring].coedges[free.place]
    }

    /// The vertices of two free edges that would become one.
    pub fn facing_ends(&self, [a, b]: [usize; 2], is_parallel: bool) -> [[usize; 2]; 2] {
        let [a, b] = [a, b].map(|free| self.body.ends_of(self.coedge(&self.free[free])).map(VertexId::index));
        [0, 1].map(|end| [a[end], b[if is_parallel { end } else { 1 - end }]])
    }

    /// Makes two free edges one. The simpler curve serves both loops, and each keeps its own pcurve.
    pub fn join(&mut self, pair: [usize; 2], is_parallel: bool, gap: f64) {
        self.facing_ends(pair, is_parallel).into_iter().for_each(|[a, b]| self.vertices.join(a, b));
        let [mut kept, mut replaced] = pair.map(|free| &self.free[free]);
        let rank = |free: &FreeEdge| match free.piece.curve {
            Curve::Line { .. } | Curve::Conic(_) => 0,
            Curve::Nurbs(_) => 1,
            _ => 2,
        };
        if rank(replaced) < rank(kept) {
            (kept, replaced) = (replaced, kept);
        }
        let (edge, forward) = (self.coedge(kept).edge, self.coedge(kept).forward == is_parallel);
        let used = &mut self.body.faces[replaced.face].loops[replaced.ring].coedges[replaced.place];
        (used.edge, used.forward) = (edge, forward);
        self.faces.join(kept.face, replaced.face);
        self.note_gap(gap, replaced.face);
    }

    fn note_gap(&mut self, gap: f64, face: usize) {
        if gap > self.widest.0 {
            self.widest = (gap, self.body.faces[face].source);
        }
    }

    /// Takes out free edges within the tolerance of a point that stand between sewn ones.
    pub fn drop_tiny_edges(&mut self) {
        let mut dropped = Vec::new();
        for run in self.free.chunk_by(|a, b| (a.face, a.ring) == (b.face, b.ring)) {
            let count = self.body.faces[run[0].face].loops[run[0].ring].coedges.len();
            let free_length = |place: usize| {
                run.binary_search_by_key(&(place % count), |free| free.place).map_or(0.0, |i| run[i].length)
            };
            // Several in a row may be a small ring, which the face cannot do without.
            let is_needless = |free: &&FreeEdge| {
                [count - 1, 0, 1].map(|step| free_length(free.place + step)).iter().sum::<f64>()
                    <= self.tolerance
            };
            if run.len() < count {
                dropped.extend(
                    run.iter()
                        .filter(is_needless)
                        .map(|free| (free.face, free.ring, free.place, free.length)),
                );
            }
        }
        for &(face, ring, place, length) in dropped.iter().rev() {
            let used = self.body.faces[face].loops[ring].coedges.remove(place);
            let [start, end] = self.body.ends_of(&used);
            self.vertices.join(start.index(), end.index());
            self.note_gap(length, face);
        }
        if !dropped.is_empty() {
            self.find_free_edges();
        }
    }

    /// Merges the joined vertices, and gives the sets of connected faces in the faces' order.
    pub fn finish(mut self, report: &mut Report) -> Vec<Vec<usize>> {
        let merge = |edge: &mut Edge| {
            let was_apart = edge.ends[0] != edge.ends[1];
            let is_open = |edge: &Edge| {
                let [start, middle, end] =
                    [0.0, 0.5, 1.0].map(|share| edge.curve.point(edge.range.at(share)));
                (end - start).norm() >= (middle - start).norm()
            };
            edge.ends = edge.ends.map(|end| VertexId(self.vertices.find(end.index()) as u32));
            was_apart
                && edge.ends[0] == edge.ends[1]
                && is_open(edge)
                && is_within(edge, 2.0 * self.tolerance)
        };
        // A tiny arc whose ends have become one would be taken for the whole circle.
        let has_vanished: Vec<bool> = self.body.edges.iter_mut().map(merge).collect();
        for ring in self.body.faces.iter_mut().flat_map(|face| &mut face.loops) {
            if ring.coedges.iter().any(|used| !has_vanished[used.edge.index()]) {
                ring.coedges.retain(|used| !has_vanished[used.edge.index()]);
            }
        }
        if let (gap, source) = self.widest
            && gap > FILE_ROUNDING * self.size
        {
            report.add_measured(NoteKind::Repaired, Cause::Gap, source, "faces were sewn across gaps", gap);
        }
        self.faces.into_sets()
    }
}
