//! Replacing the spline edges of a B-rep that are lines, circles or ellipses.

use crate::geom::{Curve, CurvePiece, Interval, Vec3};
use crate::model::parallel::*;
use crate::model::{Body, Edge};
use crate::ops::recover::edges::Border;
use crate::ops::recover::primitive::Primitive;

/// An edge is sampled in this many steps, or in three for each span if that is more.
const MIN_STEPS: usize = 24;
/// Curves are tried within these fractions of the tolerance in turn, so that a short arc does not become a line.
const GAP_FRACTIONS: [f64; 2] = [1e-2, 1.0];

/// Replaces the curves of the edges that faces use. `shapes` has each face's analytic surface. Returns how many were
/// replaced, and the furthest that one moved.
pub(super) fn simplify_edges(body: &mut Body, shapes: &[Option<Primitive>], tolerance: f64) -> (usize, f64) {
    let mut shapes_of_edge: Vec<Option<Vec<Primitive>>> = vec![None; body.edges.len()];
    for (face, shape) in body.faces.iter().zip(shapes) {
        face.coedges()
            .for_each(|coedge| shapes_of_edge[coedge.edge.index()].get_or_insert_default().extend(*shape));
    }
    let simplified =
        |(edge, shapes): (&Edge, &Option<Vec<Primitive>>)| simple_curve(edge, shapes.as_ref()?, tolerance);
    let pieces: Vec<_> = body.edges.iter().zip(&shapes_of_edge).par_map(simplified);
    let (mut count, mut distance) = (0, 0f64);
    for (edge, piece) in body.edges.iter_mut().zip(pieces) {
        if let Some((piece, error)) = piece {
            (edge.range, edge.curve) = (piece.range(), piece.curve);
            (count, distance) = (count + 1, distance.max(error));
        }
    }
    (count, distance)
}

/// The line or conic along an edge, running the same way, and its distance from the edge.
fn simple_curve(edge: &Edge, shapes: &[Primitive], tolerance: f64) -> Option<(CurvePiece, f64)> {
    if matches!(edge.curve, Curve::Line { .. } | Curve::Conic(_)) {
        return None;
    }
    let breaks = edge.curve.breaks(edge.range);
    let steps = MIN_STEPS.div_ceil(breaks.len().saturating_sub(1).max(1)).max(3);
    let inner = breaks.windows(2).flat_map(|span| Interval::new(span[0], span[1]).steps(steps).skip(1));
    let mut points: Vec<Vec3> =
        [edge.range.min].into_iter().chain(inner).map(|t| edge.curve.point(t)).collect();
    let (first, last, is_closed) = (points[0], points.len() - 1, edge.ends[0] == edge.ends[1]);
    if is_closed && (points[last] - first).norm() <= tolerance {
        points[last] = first;
    }

    // A curve that lies on the surfaces is best. But the file's edge may be further from them than the tolerance.
    let attempts = GAP_FRACTIONS.into_iter().flat_map(|fraction| [(shapes, fraction), (&[][..], fraction)]);
    let mut piece = attempts
        .into_iter()
        .find_map(|(shapes, fraction)| Border::new(&points, shapes, fraction * tolerance).line_or_conic())?;

    // Make a conic run with its parameter, and start at the edge's vertex.
    if let Curve::Conic(conic) = &mut piece.curve {
        let length = (piece.to - piece.from).abs();
        if piece.to < piece.from {
            (conic.frame.y, conic.frame.z) = (-conic.frame.y, -conic.frame.z);
        }
        piece.from = conic.parameter_near(first);
        piece.to = piece.from + length;
    }
    let distance = |&point: &Vec3| {
        let t = match &piece.curve {
            Curve::Conic(conic) => conic.parameter_near(point),
            line => line.nearest(point, piece.range()),
        };
        (piece.curve.point(t) - point).norm()
    };
    let error = points.iter().map(distance).fold(0.0, f64::max);
    (error <= tolerance).then_some((piece, error))
}
