//! Finding loops that other programs reject: slits, spirals, and edges that cross or touch.

use std::f64::consts::{PI, TAU};

use super::faces::{Patch, Shape};
use super::facets::MAX_TURN;
use super::growth::SLIVER_HEIGHT;
use super::surfaces::SECTOR;
use crate::geom::{Aabb, Conic, ConicKind, Curve, Interval, Surface, Vec2, Vec3, distance_to_segment};
use crate::model::{Body, Coedge, Face, Loop};
use crate::ops::box_tree::BoxTree;
use crate::ops::heal::manifold::triangles::Triangles;

/// Two edges that leave a corner side by side are compared at these fractions of the shorter one's length.
const PROBE_FRACTIONS: [f64; 5] = [0.02, 0.1, 0.3, 0.6, 0.9];
/// In the search for crossings, each smooth piece of a curved edge has this many chords.
const CHORDS_PER_PIECE: usize = 12;

/// Where the edges of a planar face cross each other.
pub(super) fn crossing_edges(body: &Body, face: &Face) -> Vec<Vec3> {
    let Surface::Plane { frame } = *face.surface else { return Vec::new() };
    let mut chords: Vec<[Vec2; 2]> = Vec::new();
    for coedge in face.coedges() {
        let edge = &body[coedge.edge];
        let count = if matches!(edge.curve, Curve::Line { .. }) { 1 } else { CHORDS_PER_PIECE };
        let breaks = edge.curve.breaks(edge.range);
        let inner = breaks
            .windows(2)
            .flat_map(|piece| Interval::new(piece[0], piece[1]).steps(count).take(count))
            .skip(1);
        let points = [body[edge.ends[0]]]
            .into_iter()
            .chain(inner.map(|t| edge.curve.point(t)))
            .chain([body[edge.ends[1]]]);
        let points: Vec<Vec2> = points.map(|point| frame.local(point).xy()).collect();
        chords.extend(points.windows(2).map(|pair| [pair[0], pair[1]]));
    }
    let boxes = chords.iter().map(|ends| Aabb::around(ends.map(|end| end.push(0.0))).into());
    let separates =
        |[a, b]: [Vec2; 2], [c, d]: [Vec2; 2]| (b - a).perp(&(c - a)) * (b - a).perp(&(d - a)) < 0.0;
    let mut crossing = Vec::new();
    BoxTree::new(boxes.zip(0..).collect()).overlaps_within(&mut |i: usize, j: usize| {
        if separates(chords[i], chords[j]) && separates(chords[j], chords[i]) {
            let ([a, b], [c, d]) = (chords[i], chords[j]);
            let point = a.lerp(&b, (c - a).perp(&(d - c)) / (b - a).perp(&(d - c)));
            crossing.push(frame.point(point.x, point.y, 0.0));
        }
        true
    });
    crossing
}

/// Where a circle of a planar face touches a straight edge of another loop. The wall there has no thickness, and
/// rounding makes the two edges cross.
pub(super) fn tangent_holes(body: &Body, face: &Face, gap: f64) -> Vec<Vec3> {
    let edges = || {
        let loops = face.loops.iter().enumerate().filter(|_| matches!(*face.surface, Surface::Plane { .. }));
        loops.flat_map(|(index, face_loop)| {
            face_loop.coedges.iter().map(move |coedge| (index, &body[coedge.edge]))
        })
    };
    let mut points = Vec::new();
    for (circle_loop, arc) in edges() {
        let Curve::Conic(conic @ Conic { frame, kind: ConicKind::Circle { radius } }) = arc.curve else {
            continue;
        };
        let lines =
            edges().filter(|(index, edge)| *index != circle_loop && matches!(edge.curve, Curve::Line { .. }));
        for [a, b] in lines.map(|(_, line)| line.ends.map(|end| body[end])) {
            let point = a.lerp(&b, (frame.origin - a).dot(&(b - a)) / (b - a).norm_squared());
            if distance_to_segment(point, a, b) <= gap
                && ((point - frame.origin).norm() - radius).abs() <= gap
                && (conic.parameter_near(point) - arc.range.min).rem_euclid(TAU) <= arc.range.length()
            {
                points.push(point);
            }
        }
    }
    points
}

/// Whether a loop consists of two edges that lie on each other.
pub(super) fn is_slit(body: &Body, face_loop: &Loop, gap: f64) -> bool {
    let [a, b] = &face_loop.coedges[..] else { return false };
    let [a, b] = [a, b].map(|coedge| &body[coedge.edge]).map(|edge| edge.curve.point(edge.range.at(0.5)));
    (a - b).norm() <= gap
}

/// The sharp corners whose edges cross each other further on, or stay within `gap` of each other for a while.
pub(super) fn crossed_at_corners(
    body: &Body,
    face: &Face,
    patch: &Patch,
    mesh: &Triangles,
    gap: f64,
) -> Vec<Vec3> {
    let normal = |point: Vec3| match &patch.shape {
        Shape::Analytic(primitive) => primitive.normal(point),
        Shape::Free(surface) => {
            surface.near(mesh, surface.parameters.keys().copied()).distance_and_normal(point).1
        }
    };

    // An edge as a function of the fraction of its range from the corner, and an estimate of its length.
    let leaving = |coedge: &Coedge, at_start: bool| {
        let (edge, is_forward) = (&body[coedge.edge], coedge.forward == at_start);
        let point_at = move |fraction: f64| {
            edge.curve.point(edge.range.at(if is_forward { fraction } else { 1.0 - fraction }))
        };
        (point_at, (point_at(PROBE_FRACTIONS[1]) - point_at(0.0)).norm() / PROBE_FRACTIONS[1])
    };
    let is_crossed = |&(before, after): &(&Coedge, &Coedge)| {
        if [before, after].iter().all(|coedge| matches!(body[coedge.edge].curve, Curve::Line { .. })) {
            return false;
        }
        let ((a, a_length), (b, b_length)) = (leaving(before, false), leaving(after, true));

        // Measure the signed distance between the edges at each probe. They cross if it takes both signs.
        let separations = PROBE_FRACTIONS.map(|fraction| {
            let distance = fraction * a_length.min(b_length);
            let (on_a, on_b) = (a(distance / a_length), b(distance / b_length));
            let along = (on_a - a((1.0 - PROBE_FRACTIONS[0]) * distance / a_length)).normalize();
            let is_beside = (on_a - a(0.0)).angle(&(on_b - b(0.0))) < MAX_TURN / 2.0;
            let opposite = b((distance - (on_b - on_a).dot(&along)).clamp(0.0, b_length) / b_length);
            if is_beside { (opposite - on_a).dot(&along.cross(&normal(on_a))) } else { f64::NAN }
        });
        separations[..2].iter().all(|separation| separation.abs() <= gap)
            || separations.iter().any(|separation| *separation > patch.error)
                && separations.iter().any(|separation| *separation < -patch.error)
    };
    let corners = face
        .loops
        .iter()
        .filter(|face_loop| face_loop.coedges.len() > 1)
        .flat_map(|face_loop| face_loop.coedges.iter().zip(face_loop.coedges.iter().cycle().skip(1)));
    corners.filter(is_crossed).map(|(_, after)| body[body.ends_of(after)[0]]).collect()
}

/// Whether a loop covers a whole turn about the axis without encircling it. Other programs can place no seam on
/// such a face.
pub(super) fn is_spiral(body: &Body, face: &Face, patch: &Patch) -> bool {
    /// Each edge is sampled in this many steps, so that no step comes near half a turn.
    const STEPS: usize = 8;
    let Some(frame) = face.surface.axis_frame().filter(|_| !matches!(*face.surface, Surface::Sphere { .. }))
    else {
        return false;
    };
    let is_spiral = |face_loop: &Loop| {
        let points = face_loop.coedges.iter().flat_map(|coedge| {
            let edge = &body[coedge.edge];
            let fractions = Interval::new(0.0, 1.0)
                .steps(STEPS)
                .map(|fraction| if coedge.forward { fraction } else { 1.0 - fraction });
            fractions.map(|fraction| frame.local(edge.curve.point(edge.range.at(fraction))).xy())
        });

        // Unwrap the angles, skipping points on the axis.
        let mut angles: Vec<f64> = Vec::new();
        for angle in points
            .filter(|local| local.norm() > SLIVER_HEIGHT * patch.error)
            .map(|local| local.y.atan2(local.x))
        {
            angles.push(angles.last().map_or(angle, |last| last + (angle - last + PI).rem_euclid(TAU) - PI));
        }
        angles.first().zip(angles.last()).is_some_and(|(first, last)| (last - first).abs() < PI)
            && Interval::around(angles).length() >= TAU - SECTOR
    };
    face.loops.iter().any(is_spiral)
}
