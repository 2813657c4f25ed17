//! Making the traces of a loop meet.

use crate::geom::{Curve, CurvePiece, NurbsCurve, SplineError, Vec3, weighted};

/// The traces as lines and clamped splines that share their ends, except before the places in `poles`.
pub(super) fn welded(traces: Vec<CurvePiece>, poles: &[usize]) -> Result<Vec<CurvePiece>, SplineError> {
    let count = traces.len();
    let mut ends: Vec<[Vec3; 2]> = traces.iter().map(|trace| [trace.start(), trace.end()]).collect();
    // A trace along a parameter line stays on it.
    let levels: Vec<[bool; 2]> = traces
        .iter()
        .zip(&ends)
        .map(|(trace, [start, end])| {
            [0, 1].map(|axis| matches!(trace.curve, Curve::Line { .. }) && start[axis] == end[axis])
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
    traces.iter().zip(ends).map(|(trace, ends)| with_ends(trace, ends)).collect()
}

fn with_ends(trace: &CurvePiece, [start, end]: [Vec3; 2]) -> Result<CurvePiece, SplineError> {
    if matches!(trace.curve, Curve::Line { .. }) || trace.from == trace.to {
        return Ok(CurvePiece::segment(start, end));
    }
    let nurbs = trace.to_nurbs(0.0)?.nurbs;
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
