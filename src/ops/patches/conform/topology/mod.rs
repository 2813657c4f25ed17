//! Virtual topology: a copy of a body's edges, coedges and faces that is simplified for meshing.
//!
//! It differs from the B-rep in these ways. Edges are broken at kinks, so each virtual edge is smooth. A face that
//! wraps around its surface is opened along a seam, which is a virtual edge too. Tiny edges, slivers and slits
//! are removed, and pinches are widened. Each edge is bent so that it ends exactly at its vertices.
//!
//! Throughout `conform`, "edge" and "coedge" mean the virtual ones, and a "position" is a point of a face's
//! [`LayoutPlane`].

mod build;
mod editor;
mod face;
mod pinches;
mod slivers;
mod tiny_edges;

use std::ops::Range;

use super::arc_length::by_arc_length;
use super::path::PlanarPath;
use super::plane::LayoutPlane;
use crate::geom::{Chart, Curve, Interval, Vec2, Vec3};
use crate::model::{Body, EdgeId};
use crate::ops::face::fault::FaceFailure;

/// The direction of an edge at an end is taken over this fraction of its length.
const TANGENT_PROBE: f64 = 1e-3;
/// An edge's length is measured along two chords for each of its spans, within these limits.
const MIN_CHORDS: usize = 16;
const MAX_CHORDS: usize = 128;

/// Where a virtual edge gets its geometry from.
#[derive(Clone, Copy)]
pub(super) enum EdgeSource {
    /// An edge of the body.
    Edge(EdgeId),
    /// A straight line between two points in a face's surface parameters, along which that face is opened.
    Seam { face: usize, ends: [Vec2; 2] },
}

impl EdgeSource {
    /// `None` for a seam.
    fn curve(self, body: &Body) -> Option<&Curve> {
        match self {
            Self::Edge(id) => Some(&body[id].curve),
            Self::Seam { .. } => None,
        }
    }

    /// Its point at the parameter `t`, given the chart of each face.
    fn point<'c>(self, body: &Body, chart: impl FnOnce(usize) -> &'c Chart, t: f64) -> Vec3 {
        match self {
            Self::Edge(id) => body[id].curve.point(t),
            Self::Seam { face, ends: [start, end] } => chart(face).point(start.lerp(&end, t)),
        }
    }
}

/// A smooth part of one of the body's edges, or a seam.
pub(super) struct VirtualEdge {
    pub source: EdgeSource,
    pub range: Interval,
    /// The vertices at the start and end of `range`. Edges that share a vertex have bitwise equal points here.
    pub ends: [Vec3; 2],
    /// The coedges that use this edge, each as a face and an index into that face's coedges.
    pub coedges: Vec<(usize, usize)>,
    /// From the source's points at the ends of `range` to those vertices.
    end_gaps: [Vec3; 2],
}

impl VirtualEdge {
    fn new(source: EdgeSource, range: Interval, ends: [Vec3; 2]) -> Self {
        Self { source, range, ends, coedges: Vec::new(), end_gaps: [Vec3::zeros(); 2] }
    }
}

/// A point of a coedge, by the edge's parameter and the surface's parameters.
#[derive(Clone, Copy)]
pub(super) struct CoedgeSample {
    pub t: f64,
    pub uv: Vec2,
}

/// One face's directed use of a virtual edge.
#[derive(Clone)]
pub(super) struct VirtualCoedge {
    pub edge: usize,
    /// Whether the loop runs in the direction of the edge's parameter.
    pub forward: bool,
    /// At least two samples, in order of increasing `t` whatever the direction.
    pub samples: Vec<CoedgeSample>,
    /// The positions at which it starts and ends, in the direction of the loop.
    pub ends: [Vec2; 2],
    /// From the projections of the edge's ends to those positions, in the direction of the edge.
    end_shifts: [Vec2; 2],
}

impl VirtualCoedge {
    /// The surface's parameters at `t` by interpolation, and those of the two samples around it.
    fn estimate(&self, t: f64) -> (Vec2, [Vec2; 2]) {
        let next = self.samples.partition_point(|sample| sample.t <= t).clamp(1, self.samples.len() - 1);
        let (before, after) = (self.samples[next - 1], self.samples[next]);
        (before.uv.lerp(&after.uv, (t - before.t) / (after.t - before.t)), [before.uv, after.uv])
    }
}

/// A face as closed loops of coedges in its layout plane.
pub(super) struct VirtualFace {
    pub plane: LayoutPlane,
    pub coedges: Vec<VirtualCoedge>,
    /// Each loop is a range of `coedges`, and has the face on its left.
    pub loops: Vec<Range<usize>>,
}

pub(super) struct VirtualTopology<'a> {
    pub body: &'a Body,
    pub edges: Vec<VirtualEdge>,
    /// One entry for each face of the body, which is an error if the face has no outline.
    pub faces: Vec<Result<VirtualFace, FaceFailure>>,
    /// For each face, whether it has a cusp whose tip could be zipped, or is a thin ring that could.
    pub is_zippable: Vec<bool>,
    /// For each face, how far its edges are from its surface.
    pub gaps: Vec<f64>,
    /// The distance under which it does not follow the body.
    pub tolerance: f64,
}

/// A hash key that identifies a vertex by its coordinates. Adding 0 makes -0 and +0 equal.
pub(super) fn vertex_key(point: Vec3) -> [u64; 3] {
    point.map(|x| (x + 0.0).to_bits()).into()
}

impl VirtualTopology<'_> {
    /// A face that is known to have an outline.
    pub fn face(&self, face: usize) -> &VirtualFace {
        self.faces[face].as_ref().expect("only faces with an outline have coedges and cells")
    }

    /// The edge's curve, or `None` for a seam.
    pub fn curve(&self, edge: usize) -> Option<&Curve> {
        self.edges[edge].source.curve(self.body)
    }

    /// The edge's point in space at the parameter `t`. The gaps at its vertices are spread along it, since the last
    /// side would fold if it had to bridge one alone.
    pub fn point(&self, edge: usize, t: f64) -> Vec3 {
        let VirtualEdge { source, range, end_gaps: [first_gap, last_gap], .. } = &self.edges[edge];
        source.point(self.body, |face| &self.face(face).plane.chart, t)
            + first_gap.lerp(last_gap, (t - range.min) / range.length())
    }

    /// The position in a face's layout plane of a coedge's point at the edge parameter `t`.
    pub fn position(&self, face: usize, coedge: usize, t: f64) -> Vec2 {
        let coedge @ VirtualCoedge { edge, forward, ends, end_shifts: [first_shift, last_shift], .. } =
            &self.face(face).coedges[coedge];
        let range = self.edges[*edge].range;
        if t <= range.min || t >= range.max {
            return ends[usize::from((t > range.min) == *forward)];
        }
        self.projected_position(face, coedge, t)
            + first_shift.lerp(last_shift, (t - range.min) / range.length())
    }

    /// Projects the edge's point onto the surface, starting from a guess between the two nearest samples.
    fn projected_position(&self, face: usize, coedge: &VirtualCoedge, t: f64) -> Vec2 {
        let (plane, (guess, [before, after])) = (&self.face(face).plane, coedge.estimate(t));
        if self.curve(coedge.edge).is_none() {
            return plane.position(guess);
        }
        let spacing = (plane.position(after) - plane.position(before)).norm();
        plane.position_near(self.point(coedge.edge, t), guess, spacing)
    }

    /// Returns the function from a fraction of the length of an edge's `range` to the edge's parameter.
    ///
    /// Lines and conics are divided evenly in their parameter instead, which is what their exact forms do.
    pub fn parameter_by_fraction(&self, edge: usize, range: Interval) -> impl Fn(f64) -> f64 {
        let keeps_parameter = matches!(self.curve(edge), Some(Curve::Line { .. } | Curve::Conic(_)));
        let by_length = (!keeps_parameter).then(|| {
            let spans = self.curve(edge).map_or(0, |curve| curve.breaks(range).len());
            by_arc_length(move |t| self.point(edge, range.at(t)), (2 * spans).clamp(MIN_CHORDS, MAX_CHORDS))
        });
        move |fraction| match fraction {
            0.0 => range.min,
            1.0 => range.max,
            _ => range.at(by_length.as_ref().map_or(fraction, |by_length| by_length(fraction))),
        }
    }

    /// The part `range` of a coedge as a path in its face's layout plane. It runs in the direction of the edge.
    pub fn path(&self, face: usize, coedge: usize, range: Interval) -> PlanarPath {
        let VirtualFace { plane, coedges, .. } = self.face(face);
        let edge = coedges[coedge].edge;
        let ends = [range.min, range.max].map(|t| self.position(face, coedge, t));
        if plane.is_flat() && matches!(self.curve(edge), Some(Curve::Line { .. })) {
            return PlanarPath::line(ends[0], ends[1]);
        }
        let parameter = self.parameter_by_fraction(edge, range);
        let position = |fraction: f64| self.position(face, coedge, parameter(fraction));
        let path = PlanarPath::interpolating(position, ends);

        // Where a spline bends sharply at an end, as at a wing's nose, its path would round that off and seem to have a corner.
        match self.curve(edge) {
            Some(Curve::Line { .. } | Curve::Conic(_)) if plane.is_flat() => path,
            _ => path
                .with_tangents([position(TANGENT_PROBE) - ends[0], ends[1] - position(1.0 - TANGENT_PROBE)]),
        }
    }
}
