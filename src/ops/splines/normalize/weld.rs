//! Closes the gaps between consecutive pcurves of a loop.
//!
//! The two ends at each joint move to their midpoint. A pcurve that runs along a parameter line is the
//! exception: it keeps its constant coordinate, and its neighbour moves the whole way.

use crate::geom::{Curve, CurvePiece, NurbsCurve, SplineError, Vec3, weighted};

/// The pcurves as lines and clamped splines that share their end points.
///
/// `after_poles` has the indices of the pcurves that follow a pole. The gap before each of those stays open.
pub(super) fn weld_pcurves(
    pcurves: Vec<CurvePiece>,
    after_poles: &[usize],
) -> Result<Vec<CurvePiece>, SplineError> {
    let count = pcurves.len();
    let mut ends: Vec<[Vec3; 2]> = pcurves.iter().map(|pcurve| [pcurve.start(), pcurve.end()]).collect();
    // For each pcurve, whether it is a line of constant u, and whether it is one of constant v.
    let is_constant: Vec<[bool; 2]> = pcurves
        .iter()
        .zip(&ends)
        .map(|(pcurve, [start, end])| {
            [0, 1].map(|axis| matches!(pcurve.curve, Curve::Line { .. }) && start[axis] == end[axis])
        })
        .collect();
    for next in (0..count).filter(|&next| !after_poles.iter().any(|index| index % count == next)) {
        let previous = (next + count - 1) % count;
        let (end, start) = (ends[previous][1], ends[next][0]);
        let joint = Vec3::from_fn(|axis, _| match axis {
            0 | 1 if is_constant[previous][axis] => end[axis],
            0 | 1 if is_constant[next][axis] => start[axis],
            _ => (end[axis] + start[axis]) / 2.0,
        });
        (ends[previous][1], ends[next][0]) = (joint, joint);
    }
    pcurves.iter().zip(ends).map(|(pcurve, ends)| with_ends(pcurve, ends)).collect()
}

/// The pcurve with new end points. On a spline, only the first and last control points move.
fn with_ends(pcurve: &CurvePiece, [start, end]: [Vec3; 2]) -> Result<CurvePiece, SplineError> {
    if matches!(pcurve.curve, Curve::Line { .. }) || pcurve.from == pcurve.to {
        return Ok(CurvePiece::segment(start, end));
    }
    let nurbs = pcurve.to_nurbs(0.0)?.nurbs;
    let mut points = nurbs.points().to_vec();
    let last = points.len() - 1;
    (points[0], points[last]) = (weighted(start, points[0].w), weighted(end, points[last].w));
    let domain = nurbs.knots().domain();
    Ok(CurvePiece {
        curve: NurbsCurve::new(nurbs.knots().clone(), points)?.into(),
        from: domain.min,
        to: domain.max,
    })
}
