//! Builds a new body from the pieces into which an old body's faces were cut.
//!
//! Each piece becomes a face, and each segment between two consecutive split points of a curve becomes an
//! edge. Vertices come from connectivity rather than distance: two split points are the same vertex if a loop
//! arrives at one and leaves from the other.

use super::split_points::{BoundaryRanges, CurveRange, SplitCurve, find_split_points};
use super::weld::weld_pcurves;
use crate::geom::{Curve, CurvePiece, Interval, SplineError, Vec2};
use crate::model::parallel::*;
use crate::model::{Body, Cause, Coedge, Edge, EdgeId, Face, Loop, NoteKind, Report, Shell, VertexId};
use crate::ops::face::regions::{FacePieces, Piece, Trim, TrimKind};
use crate::ops::sets::DisjointSets;

/// Pcurves are reported only if their error exceeds this fraction of the tolerance.
const MIN_REPORTED_PCURVE_ERROR: f64 = 1e-3;

/// A coedge of the new body, before its edge exists.
struct PlannedCoedge {
    curve_index: usize,
    /// The edge runs from this split point of the curve to the next.
    segment: usize,
    forward: bool,
    pcurve: Option<CurvePiece>,
}

type PlannedLoop = Vec<PlannedCoedge>;

/// The new faces that replace one old face.
struct FacePlan {
    /// The loops of each piece.
    pieces: Vec<Vec<PlannedLoop>>,
    /// The largest error of any pcurve.
    pcurve_error: f64,
}

/// The new body, and for each of its faces the index of the old one. `faces` has the pieces of each old face, or `None` for
/// a face that is dropped.
pub(super) fn rebuild(
    old: &Body,
    faces: &[Option<FacePieces>],
    with_pcurves: bool,
    tolerance: f64,
    report: &mut Report,
) -> (Body, Vec<usize>) {
    // Once the split points are fixed, each face can plan its coedges and pcurves independently.
    let (curves, ranges) = find_split_points(old, faces);
    let plan_face = |(face, ranges): (&Option<FacePieces>, &BoundaryRanges)| {
        let face = face.as_ref()?;
        Some(FacePlanner { face, curves: &curves, with_pcurves, tolerance, max_error: 0.0 }.plan(ranges))
    };
    let mut plans: Vec<_> = faces.iter().zip(&ranges).par_map(plan_face);

    let max_merge_distance = faces.iter().flatten().map(|face| face.slack).fold(0.0, f64::max);
    let mut builder = BodyBuilder::new(old, &curves, max_merge_distance);
    for plan in plans.iter().flatten().flatten() {
        plan.pieces.iter().flatten().for_each(|coedges| builder.connect_loop(coedges));
    }

    // Add the faces shell by shell. Pcurve errors above the tolerance are reported by face, the rest together.
    let (mut max_accepted_error, mut origins): (f64, _) = (0.0, Vec::new());
    for shell in &old.shells {
        builder.body.shells.push(Shell { kind: shell.kind, faces: Vec::new() });
        for &id in &shell.faces {
            match (plans[id.index()].take(), &faces[id.index()]) {
                (Some(Ok(FacePlan { pieces, pcurve_error: error })), Some(face)) => {
                    if with_pcurves && error > tolerance {
                        let message = "a pcurve was fitted to an edge of the face";
                        report.add_approximation(Cause::Fitted, old[id].source, message, error, tolerance);
                    }
                    max_accepted_error = max_accepted_error.max(if error <= tolerance { error } else { 0.0 });
                    for (piece, loops) in face.pieces.iter().zip(pieces) {
                        builder.add_face(&old[id], piece, loops);
                    }
                    origins.resize(builder.body.faces.len(), id.index());
                }
                (Some(Err(error)), _) => {
                    let message = format!("face: a pcurve has no spline form: {error}");
                    report.add(NoteKind::Lost, Cause::FaceFailed, old[id].source, message);
                }
                _ => {}
            }
        }
    }
    if with_pcurves && max_accepted_error > MIN_REPORTED_PCURVE_ERROR * tolerance {
        let message = "pcurves were fitted to the edges";
        report.add_approximation(Cause::Fitted, old.source, message, max_accepted_error, tolerance);
    }
    (builder.body, origins)
}

/// Splits the boundary curves of one face's pieces into coedges.
struct FacePlanner<'a> {
    face: &'a FacePieces,
    curves: &'a [SplitCurve],
    with_pcurves: bool,
    tolerance: f64,
    /// The largest error so far of mapping a pcurve onto the surface of its piece.
    max_error: f64,
}

impl FacePlanner<'_> {
    fn plan(mut self, ranges: &[Option<CurveRange>]) -> Result<FacePlan, SplineError> {
        let (face, mut ranges) = (self.face, ranges.iter().copied());
        let mut pieces = Vec::with_capacity(face.pieces.len());
        for piece in &face.pieces {
            let mut loops = Vec::with_capacity(piece.region.loops.len());
            for trims in &piece.region.loops {
                // A pole gives no coedge, and leaves a gap between the pcurves on either side of it.
                let (mut coedges, mut after_poles) = (Vec::new(), Vec::new());
                for (trim, range) in trims.iter().zip(&mut ranges) {
                    match range {
                        Some(range) => self.add_coedges(piece, trim, range, &mut coedges)?,
                        None => after_poles.push(coedges.len()),
                    }
                }
                if self.with_pcurves {
                    let pcurves = coedges.iter_mut().filter_map(|coedge| coedge.pcurve.take()).collect();
                    for (coedge, pcurve) in coedges.iter_mut().zip(weld_pcurves(pcurves, &after_poles)?) {
                        coedge.pcurve = Some(pcurve);
                    }
                }
                loops.push(coedges);
            }
            pieces.push(loops);
        }
        Ok(FacePlan { pieces, pcurve_error: face.pcurve_error + self.max_error })
    }

    /// Appends a coedge for each segment that the boundary curve `trim` covers.
    fn add_coedges(
        &mut self,
        piece: &Piece,
        trim: &Trim,
        range: CurveRange,
        coedges: &mut PlannedLoop,
    ) -> Result<(), SplineError> {
        let curve = &self.curves[range.curve_index];
        let mut current = curve.nearest_split_point(range.from);
        let mut last = curve.nearest_split_point(range.to);
        // An edge with an empty parameter range still gets one coedge.
        if curve.split_points.len() == 2 && curve.split_points[0] == curve.split_points[1] {
            (current, last) = (0, 1);
        }
        let forward = current < last;
        let mut pcurve_start = trim.pcurve.from;
        while current != last {
            let next = if forward { current + 1 } else { current - 1 };
            let mut pcurve = None;
            if self.with_pcurves {
                let pcurve_end = if next == last {
                    trim.pcurve.to
                } else {
                    self.pcurve_parameter(trim, range, curve.split_points[next])
                };
                let part =
                    CurvePiece { curve: trim.pcurve.curve.clone(), from: pcurve_start, to: pcurve_end };
                let (mapped, error) = self.face.on_surface(piece, &part, self.tolerance)?;
                pcurve = Some(mapped);
                pcurve_start = pcurve_end;
                self.max_error = self.max_error.max(error);
            }
            let segment = current.min(next);
            coedges.push(PlannedCoedge { curve_index: range.curve_index, segment, forward, pcurve });
            current = next;
        }
        Ok(())
    }

    /// The parameter on the pcurve that corresponds to parameter `t` on the curve in space.
    fn pcurve_parameter(&self, trim: &Trim, range: CurveRange, t: f64) -> f64 {
        let pcurve_range = trim.pcurve.range();
        if !matches!(trim.kind, TrimKind::Edge { in_step: false, .. }) {
            return pcurve_range.clamp(t);
        }
        // The two are parameterised differently, so project the point onto the surface and then the pcurve.
        let guess = trim.pcurve.parameter((t - range.from) / (range.to - range.from));
        let point = self.curves[range.curve_index].point(t);
        let uv: Vec2 = self.face.domain.chart.descend(point, trim.point(guess)).uv;
        trim.pcurve.curve.nearest_from(uv.push(0.0), guess, pcurve_range).0
    }
}

/// Builds the new body. Each vertex and edge is created when a face first uses it.
///
/// A node is a candidate for a vertex. The old vertices are the first nodes, and the split points follow.
struct BodyBuilder<'a> {
    body: Body,
    old: &'a Body,
    curves: &'a [SplitCurve],
    /// The sets of nodes that become one vertex.
    node_sets: DisjointSets,
    max_merge_distance: f64,
    /// The new vertices, indexed by the lowest node of their set.
    vertices: Vec<Option<VertexId>>,
    /// The new edges, indexed by the split point at which they start.
    edges: Vec<Option<EdgeId>>,
}

impl<'a> BodyBuilder<'a> {
    /// Starts an empty body, in which the ends of each old edge are identified with its old vertices.
    fn new(old: &'a Body, curves: &'a [SplitCurve], max_merge_distance: f64) -> Self {
        let split_count = curves.last().map_or(0, |curve| curve.first_index + curve.split_points.len());
        let node_count = old.vertices.len() + split_count;
        let mut builder = Self {
            body: old.emptied(),
            old,
            curves,
            node_sets: DisjointSets::new(node_count),
            max_merge_distance,
            vertices: vec![None; node_count],
            edges: vec![None; split_count],
        };
        for (index, edge) in old.edges.iter().enumerate() {
            let last_split = curves[index].split_points.len() - 1;
            builder.node_sets.join(edge.ends[0].index(), builder.node(index, 0));
            builder.node_sets.join(edge.ends[1].index(), builder.node(index, last_split));
        }
        builder
    }

    /// Identifies the end of each coedge with the start of the next. All loops must be connected before any
    /// face is added.
    fn connect_loop(&mut self, coedges: &[PlannedCoedge]) {
        for (previous, next) in coedges.iter().zip(coedges.iter().cycle().skip(1)) {
            let end = self.node(previous.curve_index, previous.segment + usize::from(previous.forward));
            let start = self.node(next.curve_index, next.segment + usize::from(!next.forward));
            self.node_sets.join(end, start);
        }
    }

    /// Adds a face for one piece of `old_face`, unless all its edges have collapsed.
    fn add_face(&mut self, old_face: &Face, piece: &Piece, mut loops: Vec<PlannedLoop>) {
        loops.iter_mut().for_each(|coedges| coedges.retain(|coedge| !self.has_collapsed(coedge)));
        let mut build_coedge = |planned: PlannedCoedge| Coedge {
            edge: self.edge(planned.curve_index, planned.segment),
            forward: planned.forward,
            pcurve: planned.pcurve.map(Into::into),
        };
        let mut loops: Vec<Loop> = loops
            .into_iter()
            .filter(|coedges| !coedges.is_empty())
            .map(|coedges| Loop { coedges: coedges.into_iter().map(&mut build_coedge).collect() })
            .collect();
        // The loops of a piece are oriented by the surface's normal, and those of a face by the face's.
        if !old_face.same_sense {
            loops.iter_mut().for_each(Loop::reverse);
        }
        if !loops.is_empty() {
            let (surface, tags) = (piece.surface.clone(), old_face.tags.clone());
            self.body.add_face(Face { surface, loops, tags, ..*old_face });
        }
    }

    /// Whether the coedge has shrunk to one vertex. It must then be dropped, because readers would take an
    /// edge from a vertex to itself for a closed curve.
    fn has_collapsed(&mut self, &PlannedCoedge { curve_index, segment, .. }: &PlannedCoedge) -> bool {
        self.root_node(curve_index, segment) == self.root_node(curve_index, segment + 1)
            && self.curves[curve_index].may_have_collapsed(segment, self.max_merge_distance)
    }

    fn node(&self, curve_index: usize, split: usize) -> usize {
        self.old.vertices.len() + self.curves[curve_index].first_index + split
    }

    /// The lowest node that is the same vertex as this split point.
    fn root_node(&mut self, curve_index: usize, split: usize) -> usize {
        self.node_sets.find(self.node(curve_index, split))
    }

    /// The vertex of a split point. It has the position of its lowest node, so old vertices do not move.
    fn vertex(&mut self, curve_index: usize, split: usize) -> VertexId {
        let root = self.root_node(curve_index, split);
        *self.vertices[root].get_or_insert_with(|| {
            let point = self.old.vertices.get(root).copied().unwrap_or_else(|| {
                let index = root - self.old.vertices.len();
                let curve = &self.curves[self.curves.partition_point(|curve| curve.first_index <= index) - 1];
                curve.point(curve.split_points[index - curve.first_index])
            });
            self.body.add_vertex(point)
        })
    }

    /// The edge for one segment of a curve.
    fn edge(&mut self, curve_index: usize, segment: usize) -> EdgeId {
        let parent = &self.curves[curve_index];
        if let Some(edge) = self.edges[parent.first_index + segment] {
            return edge;
        }
        let (start, end) = (parent.split_points[segment], parent.split_points[segment + 1]);
        let offset = parent.period_offset((start + end) / 2.0);
        let range = Interval::new(start - offset, end - offset);
        // Trim a spline to the segment, so that a short edge does not carry all the control points.
        let is_whole_edge = curve_index < self.old.edges.len() && parent.split_points.len() == 2;
        let curve = match &parent.curve {
            Curve::Nurbs(nurbs) if !is_whole_edge => {
                nurbs.segment(range).map_or_else(|_| parent.curve.clone(), Curve::from)
            }
            curve => curve.clone(),
        };
        let ends = [self.vertex(curve_index, segment), self.vertex(curve_index, segment + 1)];
        self.body.edges.push(Edge { curve, range, ends });
        *self.edges[parent.first_index + segment].insert(EdgeId(self.body.edges.len() as u32 - 1))
    }
}
