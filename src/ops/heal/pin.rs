//! Making edges end on their vertices, for formats that allow no gap there.

use crate::geom::{Curve, CurvePiece, Interval, NurbsCurve, Vec3, weighted};
use crate::model::{Body, Cause, Edge, NoteKind, Report};

/// Moving a spline's end by more than this fraction of its size would change its shape.
const MAX_GAP_FRACTION: f64 = 0.01;
/// CAD kernels cannot tell points apart that are nearer than this, in millimetres, so such a move needs no note.
const KERNEL_RESOLUTION: f64 = 1e-7;

/// Moves the ends of lines and splines onto their vertices. Conics keep their gaps, and so their kind.
pub(crate) fn pin_edges(body: &mut Body, report: &mut Report) {
    let mut farthest: f64 = 0.0;
    for edge in &mut body.edges {
        let ends = edge.ends.map(|end| body.vertices[end.index()]);
        let miss = |t: f64, vertex: Vec3| (edge.curve.point(t) - vertex).norm();
        let gap = miss(edge.range.min, ends[0]).max(miss(edge.range.max, ends[1]));
        let pinned = match edge.curve {
            _ if gap == 0.0 => continue,
            Curve::Line { .. } if ends[0] != ends[1] => {
                Some((Curve::through(ends[0], ends[1]), Interval::new(0.0, 1.0)))
            }
            Curve::Nurbs(_) => pinned_spline(edge, ends, gap).map(|nurbs| (nurbs.into(), edge.range)),
            _ => None,
        };
        if let Some(pinned) = pinned {
            (edge.curve, edge.range) = pinned;
            farthest = farthest.max(gap);
        }
    }
    if farthest > KERNEL_RESOLUTION {
        let message = "the ends of edges were moved onto their vertices";
        report.add_measured(NoteKind::Repaired, Cause::Gap, body.source, message, farthest);
    }
}

fn pinned_spline(edge: &Edge, ends: [Vec3; 2], gap: f64) -> Option<NurbsCurve> {
    let piece = CurvePiece { curve: edge.curve.clone(), from: edge.range.min, to: edge.range.max };
    if gap > MAX_GAP_FRACTION * piece.rough_size() {
        return None;
    }
    let nurbs = piece.to_nurbs(0.0).ok()?.nurbs;
    let mut points = nurbs.points().to_vec();
    for (index, end) in [0, points.len() - 1].into_iter().zip(ends) {
        points[index] = weighted(end, points[index].w);
    }
    NurbsCurve::new(nurbs.knots().clone(), points).ok()
}
