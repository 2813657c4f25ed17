//! Fitting pcurves to a face's edges, guided by the samples of its outline.
//!
//! The cheapest form that meets the tolerance is taken: an exact copy of the edge on a plane, a straight line, the
//! file's own pcurve, or else a cubic spline through the projections of the edge's points.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Trim, TrimKind};
use crate::geom::{
    Chart, Conic, Curve, CurvePiece, Fitted, Frame, Interval, Knots, NurbsCurve, SplineError, Surface, Vec2,
    Vec3, distance_to_segment, fit_curve_by, remembering,
};
use crate::model::interrupt::checkpoint;
use crate::model::parallel::*;
use crate::model::{Body, EdgeId, Face};
use crate::ops::face::fault::FaceFailure;
use crate::ops::face::outlines::{Link, Outline, Ring};

/// The fraction of the tolerance for a pcurve, which may be mapped and fitted again.
pub(super) const PCURVE_FRACTION: f64 = 0.25;
/// A conic whose axis is this near the plane's normal, as a sine, lies in the plane.
const IN_PLANE: f64 = 1e-7;
/// How far from a pole, as a fraction of the edge, the direction in which the edge leaves it is taken.
const BESIDE_POLE: f64 = 1e-4;
/// At about how many nodes the surface's speed and the edges' gap are measured.
const SCALE_SAMPLES: usize = 64;
/// Keeps a division by the speed finite on a surface that has none.
const MIN_SCALE: f64 = 1e-100;
/// A pcurve with fewer nodes could pass through them in a line and still bend between them.
const FEW_NODES: usize = 6;
/// Where such a pcurve is probed: unevenly, so that a symmetric wave cannot hide.
const STRAIGHTNESS_PROBES: [f64; 3] = [0.21, 0.52, 0.83];
/// A straight pcurve that drifts by under this fraction of its length is meant to be a parameter line.
const LEVEL_DRIFT: f64 = 1e-3;
/// A file's pcurve that ends further than this fraction of the face's size from its ring is on another sheet.
const GIVEN_END_GAP: f64 = 1e-2;

/// Makes the trims of one face.
pub(super) struct PcurveFitter<'a> {
    body: &'a Body,
    chart: &'a Chart,
    /// The pcurves that the file gave, by edge and by whether they run with it along the rings.
    given: FxHashMap<(EdgeId, bool), &'a Arc<CurvePiece>>,
    same_sense: bool,
    /// The greatest length in space of a unit of u, and of v.
    pub scale: Vec2,
    /// How far the edges are from the surface.
    pub gap: f64,
    tolerance: f64,
    /// The largest error of a fit so far.
    pub error: f64,
}

/// The nodes of one use of an edge: the edge's parameter and the surface's, in the ring's direction.
struct EdgeUse {
    edge: EdgeId,
    nodes: Vec<(f64, Vec2)>,
    /// Whether each end is on a pole.
    at_pole: [bool; 2],
}

impl<'a> PcurveFitter<'a> {
    pub fn new(body: &'a Body, face: &'a Face, chart: &'a Chart, outline: &Outline, tolerance: f64) -> Self {
        let given = face.coedges().filter_map(|coedge| {
            Some(((coedge.edge, coedge.forward == face.same_sense), coedge.pcurve.as_ref()?))
        });
        let (mut scale, mut gap) = (Vec2::zeros(), 0.0f64);
        let nodes = || outline.rings.iter().flat_map(|ring| &ring.nodes);
        for node in nodes().step_by(nodes().count().div_ceil(SCALE_SAMPLES).max(1)) {
            let at = chart.at(node.uv);
            scale = scale.sup(&Vec2::new(at.du.norm(), at.dv.norm()));
            gap = gap.max((at.point - node.point).norm());
        }
        if outline.band.is_some() && chart.domain.iter().all(|range| range.is_finite()) {
            let at = chart.at(Vec2::from(chart.domain.map(|range| range.at(0.5))));
            scale = scale.sup(&Vec2::new(at.du.norm(), at.dv.norm()));
        }
        let scale = scale.map(|rate| rate.max(MIN_SCALE));
        Self {
            body,
            chart,
            given: given.collect(),
            same_sense: face.same_sense,
            scale,
            gap,
            tolerance,
            error: 0.0,
        }
    }

    pub fn trims(&mut self, ring: &Ring) -> Result<Vec<Trim>, FaceFailure> {
        let count = ring.nodes.len();
        let is_joint = |i: usize| ring.nodes[i % count].link == Link::Joint;
        let (mut uses, mut after_joint) = (Vec::new(), Vec::new());

        // Gather the ring's nodes edge by edge.
        let mut i = 0;
        while i < count {
            let Link::Edge { edge, from, .. } = ring.nodes[i].link else {
                i += 1;
                continue;
            };
            let (first, range) = (i, self.body[edge].range);
            let mut nodes = vec![(from, ring.uv(i))];
            while let Some(Link::Edge { to, .. }) = ring.nodes.get(i).map(|node| node.link) {
                i += 1;
                nodes.push((to, ring.uv(i)));
                if to == range.min || to == range.max {
                    break;
                }
            }
            let at_pole =
                [first, i].map(|k| self.chart.poles.iter().any(|pole| ring.uv(k)[pole.axis] == pole.value));
            after_joint.push(is_joint(first + count - 1));
            uses.push(EdgeUse { edge, nodes, at_pole });
        }
        // On a free-form surface one edge can take as long as a whole plain body.
        let min_per_task = if self.chart.surface.is_free_form() { 1 } else { usize::MAX };
        let fitted: Vec<_> = map_in_batches(&uses, min_per_task, |edge_use| self.trim(edge_use));
        let mut trims = Vec::with_capacity(fitted.len());
        for result in fitted {
            let (trim, error) = result?;
            trims.push(trim);
            self.error = self.error.max(error);
        }
        // The way along a pole goes from where one pcurve really ends to where the next starts.
        for i in (0..trims.len()).rev().filter(|&i| after_joint[(i + 1) % after_joint.len()]) {
            let next =
                if i + 1 < after_joint.len() { trims[i + 1].start() } else { trims[0].start() + ring.shift };
            trims.insert(i + 1, Trim::straight(TrimKind::Pole, trims[i].end(), next));
        }
        Ok(trims)
    }

    /// The trim, and its error.
    fn trim(&self, edge_use: &EdgeUse) -> Result<(Trim, f64), FaceFailure> {
        checkpoint();
        let (edge, nodes) = (&self.body[edge_use.edge], &edge_use.nodes);
        let ((from, start), (to, end)) = (nodes[0], nodes[nodes.len() - 1]);
        let trim = |curve, in_step| {
            Trim::new(TrimKind::Edge { edge: edge_use.edge, in_step }, CurvePiece { curve, from, to })
        };
        let straight = |start: Vec2, end: Vec2| {
            let direction = if from == to { Vec2::zeros() } else { (end - start) / (to - from) };
            Curve::Line { origin: (start - direction * from).push(0.0), direction: direction.push(0.0) }
        };
        if let Surface::Plane { frame } = &*self.chart.surface {
            match &edge.curve {
                Curve::Line { .. } => return Ok((trim(straight(start, end), true), 0.0)),
                curve => {
                    if let Some(flat) = in_plane(curve, frame) {
                        return Ok((trim(flat, true), 0.0));
                    }
                }
            }
        }
        if let Some(([start, end], error)) = self.straight_ends(edge_use) {
            return Ok((trim(straight(start, end), false), error));
        }
        if let Some(given) = self.given_pcurve(edge_use) {
            return Ok((trim(given, false), 0.0));
        }
        let (fitted, in_step) = self.fitted(edge_use).map_err(|_| FaceFailure::NoPcurve)?;
        Ok((trim(fitted.nurbs.into(), in_step), fitted.error))
    }

    /// A spline through the projections of the edge's points, and whether it has the edge's parameter.
    fn fitted(&self, edge_use: &EdgeUse) -> Result<(Fitted<NurbsCurve>, bool), SplineError> {
        let curve = &self.body[edge_use.edge].curve;
        let range = Interval::between(edge_use.nodes[0].0, edge_use.nodes[edge_use.nodes.len() - 1].0);
        let knots = Knots::for_fit(3, &curve.breaks(range), &curve.corners(range))?;
        let mut project = remembering(|t| self.project(edge_use, t).push(0.0));
        // Following an edge more closely than it follows the surface would only fit its noise.
        let aim = (PCURVE_FRACTION * self.tolerance).max(self.gap.min(self.tolerance) / 2.0);
        let in_plane =
            |_, wanted: Vec3, fitted: Vec3| (wanted - fitted).xy().component_mul(&self.scale).norm();
        let fitted = fit_curve_by(knots.clone(), aim, &mut project, in_plane)?;
        if fitted.error <= aim {
            return Ok((fitted, true));
        }
        // The projections jump where the surface is nearly singular. Any point as near the edge as they are will do.
        let in_space = |t: f64, wanted: Vec3, fitted: Vec3| {
            let miss = |uv: Vec3| (self.chart.point(uv.xy()) - curve.point(t)).norm();
            miss(fitted) - miss(wanted)
        };
        let fitted = fit_curve_by(knots.clone(), aim, &mut project, in_space)?;
        if fitted.error <= aim {
            return Ok((fitted, true));
        }
        // Where the surface folds onto the edge, the pcurve may run ahead or lag, and still stay on it.
        let across = |t: f64, wanted: Vec3, fitted: Vec3| {
            let gap = (self.chart.point(wanted.xy()) - curve.point(t)).norm();
            curve.nearest_from(self.chart.point(fitted.xy()), t, range).1 - gap
        };
        let loose = fit_curve_by(knots, aim, &mut project, across)?;
        Ok(if loose.error <= aim { (loose, false) } else { (fitted, true) })
    }

    /// The surface's parameters for the edge's point at `t`.
    fn project(&self, edge_use: &EdgeUse, t: f64) -> Vec2 {
        let nodes = &edge_use.nodes;
        let (from, to) = (nodes[0].0, nodes[nodes.len() - 1].0);
        let after = 1 + nodes[1..nodes.len() - 1].partition_point(|node| (t - node.0) * (to - from) > 0.0);
        let ((a, before), (b, next)) = (nodes[after - 1], nodes[after]);
        let fraction = (t - from) / (to - from);
        let ends = edge_use.at_pole.map(|at_pole| if at_pole { BESIDE_POLE } else { 0.0 });
        let inside = Interval::new(ends[0], 1.0 - ends[1]).clamp(fraction);
        let point = self.body[edge_use.edge].curve.point(if inside == fraction {
            t
        } else {
            from + (to - from) * inside
        });
        let mut uv = self.chart.descend(point, before.lerp(&next, (t - a) / (b - a))).uv;
        if inside != fraction {
            // So near a pole, the other parameter is all noise.
            let (end, pole_uv) =
                if fraction < 0.5 { (0.0, nodes[0].1) } else { (1.0, nodes[nodes.len() - 1].1) };
            for pole in self.chart.poles.iter().filter(|pole| pole_uv[pole.axis] == pole.value) {
                uv[pole.axis] = pole.value + (uv[pole.axis] - pole.value) * (fraction - end) / (inside - end);
            }
        }
        uv
    }

    /// The ends of the pcurve and its error, if it is straight. One that nearly follows a parameter line is put on it.
    fn straight_ends(&self, edge_use: &EdgeUse) -> Option<([Vec2; 2], f64)> {
        let nodes = &edge_use.nodes;
        let ((from, mut start), (to, mut end)) = (nodes[0], nodes[nodes.len() - 1]);
        let limit = PCURVE_FRACTION * self.tolerance;
        let scaled = |uv: Vec2| uv.component_mul(&self.scale).push(0.0);
        let mut error = 0.0f64;
        let mut is_near = |uv: Vec2| {
            error = error.max(distance_to_segment(scaled(uv), scaled(start), scaled(end)));
            error <= limit
        };
        let is_given = self
            .given
            .get(&(edge_use.edge, from < to))
            .is_some_and(|pcurve| matches!(pcurve.curve, Curve::Line { .. }));
        let probes =
            if nodes.len() < FEW_NODES && from != to && !is_given { &STRAIGHTNESS_PROBES[..] } else { &[] };
        if !(nodes.iter().all(|node| is_near(node.1))
            && probes.iter().all(|fraction| is_near(self.project(edge_use, from + (to - from) * fraction))))
        {
            return None;
        }
        let advance = (scaled(end) - scaled(start)).abs();
        let axis = advance.xy().imin();
        if advance[axis] <= limit.min(LEVEL_DRIFT * advance[1 - axis]) {
            let (middle, domain) = ((start[axis] + end[axis]) / 2.0, self.chart.domain[axis]);
            let side = [domain.min, domain.max]
                .into_iter()
                .find(|side| (side - middle).abs() * self.scale[axis] <= limit / 2.0);
            (start[axis], end[axis]) = (side.unwrap_or(middle), side.unwrap_or(middle));
        }
        Some(([start, end], error))
    }

    /// The file's own pcurve as a spline over the edge's range, in the ring's period.
    fn given_pcurve(&self, edge_use: &EdgeUse) -> Option<Curve> {
        let ((from, start), (to, end)) = (edge_use.nodes[0], edge_use.nodes[edge_use.nodes.len() - 1]);
        let range = self.body[edge_use.edge].range;
        let pcurve =
            self.given.get(&(edge_use.edge, from < to)).filter(|_| Interval::between(from, to) == range)?;
        let along_ring =
            if self.same_sense { CurvePiece::clone(pcurve) } else { CurvePiece::clone(pcurve).reversed() };
        let shift = self.chart.shift_toward(along_ring.start().xy(), start);
        let is_there = |end: Vec3, node: Vec2| {
            (end.xy() + shift - node).component_mul(&self.scale).norm() <= GIVEN_END_GAP * self.chart.size
        };
        if !(is_there(along_ring.start(), start) && is_there(along_ring.end(), end)) {
            return None;
        }
        let along_edge = if from < to { along_ring } else { along_ring.reversed() };
        let nurbs = along_edge.to_nurbs(PCURVE_FRACTION * self.tolerance / self.scale.max()).ok()?.nurbs;
        Some(nurbs.with_domain(range).ok()?.mapped(|point| point + shift.push(0.0)).ok()?.into())
    }
}

/// The curve in a plane's coordinates, exactly and with the same parameter, if it is of a kind that allows it.
fn in_plane(curve: &Curve, plane: &Frame) -> Option<Curve> {
    let flat = |point: Vec3| plane.local(point).xy().push(0.0);
    match curve {
        Curve::Conic(Conic { frame, kind }) if frame.z.cross(&plane.z).norm() <= IN_PLANE => {
            let x = Vec3::new(frame.x.dot(&plane.x), frame.x.dot(&plane.y), 0.0);
            let frame = Frame::new(flat(frame.origin), Vec3::z() * frame.z.dot(&plane.z), Some(x))?;
            Some(Curve::Conic(Conic { frame, kind: *kind }))
        }
        Curve::Nurbs(nurbs) => nurbs.mapped(flat).ok().map(Curve::from),
        _ => None,
    }
}
