//! The virtual edges and the faces' loops while thin places are being mended, with the edits that keep them in step.

use super::{CoedgeSample, VirtualCoedge, VirtualEdge};
use crate::geom::{Curve, Interval, Vec3};
use crate::model::Body;
use crate::ops::face::outlines::FaceDomain;
use crate::ops::patches::conform::settings::SIDE_TOLERANCE_FRACTION;

/// A face is too thin where it is narrower than this fraction of the tolerance, which is the part that fitting the sides
/// leaves unused.
pub(super) const WIDTH_FRACTION: f64 = 1.0 - SIDE_TOLERANCE_FRACTION;

/// The loops of coedges of each face.
pub(super) type FaceLoops = [Vec<Vec<VirtualCoedge>>];

/// A face, and the index of one of its loops.
pub(super) type LoopId = (usize, usize);

pub(super) struct Editor<'a> {
    body: &'a Body,
    pub domains: &'a [FaceDomain],
    pub edges: &'a mut Vec<VirtualEdge>,
    pub face_loops: &'a mut FaceLoops,
    /// For each edge, the loops that have used it.
    pub loops_by_edge: Vec<Vec<LoopId>>,
    /// The width under which a face is too thin. No edit moves an edge further than this.
    pub width: f64,
}

impl<'a> Editor<'a> {
    pub fn new(
        body: &'a Body,
        domains: &'a [FaceDomain],
        edges: &'a mut Vec<VirtualEdge>,
        face_loops: &'a mut FaceLoops,
        tolerance: f64,
    ) -> Self {
        let mut loops_by_edge = vec![Vec::new(); edges.len()];
        for (face, loops) in face_loops.iter().enumerate() {
            for (index, coedges) in loops.iter().enumerate() {
                coedges.iter().for_each(|coedge| loops_by_edge[coedge.edge].push((face, index)));
            }
        }
        Self { body, domains, edges, face_loops, loops_by_edge, width: WIDTH_FRACTION * tolerance }
    }

    /// Splits an edge, and its coedges, at the parameter `t` with a new vertex. The edge keeps its first part. Returns the
    /// edge of the second.
    pub fn split(&mut self, edge: usize, t: f64, vertex: Vec3) -> usize {
        let VirtualEdge { source, range, ends, .. } = self.edges[edge];
        let (point, second) = (self.point_at(edge, t), self.edges.len());
        self.edges[edge] = VirtualEdge::new(source, Interval::new(range.min, t), [ends[0], vertex]);
        self.edges.push(VirtualEdge::new(source, Interval::new(t, range.max), [vertex, ends[1]]));
        self.loops_by_edge.push(self.loops_by_edge[edge].clone());

        for (face, index) in self.distinct_loops(edge) {
            let (coedges, chart) = (&mut self.face_loops[face][index], &self.domains[face].chart);
            for whole in std::mem::take(coedges) {
                if whole.edge != edge {
                    coedges.push(whole);
                    continue;
                }
                let sample = CoedgeSample { t, uv: chart.descend(point, whole.estimate(t).0).uv };
                let before = whole.samples.iter().copied().filter(|old| old.t < t).chain([sample]);
                let after = [sample].into_iter().chain(whole.samples.iter().copied().filter(|old| old.t > t));
                let mut parts = [(edge, before.collect()), (second, after.collect())]
                    .map(|(edge, samples)| VirtualCoedge { edge, samples, ..whole });
                parts.rotate_left(usize::from(!whole.forward));
                coedges.extend(parts);
            }
        }
        second
    }

    pub fn coedges(&self, (face, index): LoopId) -> &[VirtualCoedge] {
        &self.face_loops[face][index]
    }

    pub fn distinct_loops(&self, edge: usize) -> Vec<LoopId> {
        let loops = &self.loops_by_edge[edge];
        (0..loops.len()).filter(|&i| !loops[..i].contains(&loops[i])).map(|i| loops[i]).collect()
    }

    /// `None` for a seam.
    pub fn curve(&self, edge: usize) -> Option<&'a Curve> {
        self.edges[edge].source.curve(self.body)
    }

    pub fn point_at(&self, edge: usize, t: f64) -> Vec3 {
        self.edges[edge].source.point(self.body, |face| &self.domains[face].chart, t)
    }

    /// The parameter and position of an edge's closest point.
    pub fn closest(&self, edge: usize, point: Vec3) -> (f64, Vec3) {
        let range = self.edges[edge].range;
        let t = self.curve(edge).map_or(range.min, |curve| curve.nearest(point, range));
        (t, self.point_at(edge, t))
    }
}
