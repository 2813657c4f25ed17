//! Making the pcurves of a loop meet.

use crate::geom::{Curve, CurvePiece, NurbsCurve, SplineError, Vec3, weighted};

/// The pcurves as lines and clamped splines that share their ends, except before the places in `poles`.
pub(super) fn welded(pcurves: Vec<CurvePiece>, poles: &[usize]) -> Result<Vec<CurvePiece>, SplineError> {
    let count = pcurves.len();
    let mut ends: Vec<[Vec3; 2]> = pcurves.iter().map(|pcurve| [pcurve.start(), pcurve.end()]).collect();
    // A pcurve along a parameter line stays on it.
    let levels: Vec<[bool; 2]> = pcurves
        .iter()
        .zip(&ends)
        .map(|(pcurve, [start, end])| {
            [0, 1].map(|axis| matches!(pcurve.curve, Curve::Line { .. }) && start[axis] == end[axis])
        })
        .collect();
    for after in (0..count).filter(|&after| !poles.iter().any(|pole| pole % count == after)) {
        let before = (after + count - 1) % count;
        let (end, start) = (ends[before][1], ends[after][0]);
        let joint = Vec3::from_fn(|axis, _| match axis {
            0 | 1 if levels[before][axis] => end[axis],
            0 | 1 if levels[after][axis] => start[axis],
            _ => (end[axis] + start[axis]) / 2.0,
        });
        (ends[before][1], ends[after][0]) = (joint, joint);
    }
    pcurves.iter().zip(ends).map(|(pcurve, ends)| with_ends(pcurve, ends)).collect()
}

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
