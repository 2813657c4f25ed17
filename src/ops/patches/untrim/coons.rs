//! The Coons map of four Bezier curves in a plane, and a test for folds.
//!
//! The sides are elevated to common degrees and blended bilinearly in homogeneous coordinates. Folds are sought by
//! sampling the Jacobian on a grid that follows the degrees and is denser towards the sides.

use crate::geom::{BezierCurve, BezierPatch, Interval, Vec2, Vec4};

/// A Jacobian that stays above this fraction of its largest sample is taken not to reach 0 between samples.
const SAFE_JACOBIAN_FRACTION: f64 = 0.2;
/// Any other is sampled again on a grid that is this many times finer.
const FINER_GRID: usize = 4;
/// A weight this close to 1 differs from it only by the round-off of splitting.
const UNIT_WEIGHT_TOLERANCE: f64 = 1e-14;

/// The map from the unit square that has these sides, anticlockwise from the one along the first parameter.
///
/// Returns `None` if a weight is not positive, or if the map folds over by more than the length `slack`.
pub(super) fn coons(sides: &[BezierCurve; 4], slack: f64) -> Option<BezierPatch> {
    let degrees = [0, 1].map(|axis| sides[axis].degree().max(sides[axis + 2].degree()));
    let elevated = |i: usize| sides[i].elevated(degrees[i % 2]).ok();
    let (bottom, right, top, left) =
        (elevated(0)?, elevated(1)?, elevated(2)?.reversed(), elevated(3)?.reversed());
    let (bottom, right, top, left) = (bottom.points(), right.points(), top.points(), left.points());
    let [m, n] = degrees;
    let point = |i: usize, j: usize| -> Vec4 {
        let (s, t) = (i as f64 / m as f64, j as f64 / n as f64);
        let corners = bottom[0].lerp(&bottom[m], s).lerp(&top[0].lerp(&top[m], s), t);
        bottom[i].lerp(&top[i], t) + left[j].lerp(&right[j], s) - corners
    };
    let is_rational =
        sides.iter().flat_map(BezierCurve::points).any(|point| (point.w - 1.0).abs() > UNIT_WEIGHT_TOLERANCE);
    let points = (0..=m).flat_map(|i| (0..=n).map(move |j| (i, j))).map(|(i, j)| point(i, j));
    let map = BezierPatch::new(
        degrees,
        points.map(|point| if is_rational { point } else { point.xyz().push(1.0) }).collect(),
    )
    .ok()?;
    (!folds(&map, slack)).then_some(map)
}

fn folds(map: &BezierPatch, slack: f64) -> bool {
    let nurbs = map.to_nurbs();
    // Across a ruled map the Jacobian is linear, so samples on its two sides are enough unless it has weights.
    let degrees = map.degrees().map(|degree| degree + usize::from(map.is_rational()));
    for density in [1, FINER_GRID] {
        let samples = |degree: usize| {
            let even =
                Interval::new(0.0, 1.0).steps(if degree == 1 { 1 } else { density * (2 * degree).min(8) });
            even.map(|t| (t + t * t * (3.0 - 2.0 * t)) / 2.0)
        };
        let (mut min_jacobian, mut max_jacobian) = (f64::INFINITY, 0.0f64);
        for st in samples(degrees[0]).flat_map(|s| samples(degrees[1]).map(move |t| Vec2::new(s, t))) {
            let [_, ds, dt] = nurbs.point_and_derivatives(st);
            let jacobian = ds.xy().perp(&dt.xy());
            // The Jacobian divided by the longer derivative is a width, which can be compared with the slack.
            if jacobian < -slack * ds.norm().max(dt.norm()) {
                return true;
            }
            (min_jacobian, max_jacobian) = (min_jacobian.min(jacobian), max_jacobian.max(jacobian));
        }
        if min_jacobian > SAFE_JACOBIAN_FRACTION * max_jacobian {
            break;
        }
    }
    false
}
