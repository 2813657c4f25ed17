//! The Coons map of four curves in a plane, and whether it folds.

use crate::geom::{BezierCurve, BezierPatch, Interval, Vec2, Vec4};

/// A Jacobian that stays over this share of its largest sample does not reach 0 between samples.
const SAFE_JACOBIAN: f64 = 0.2;
/// How many times finer the grid is for one that does not.
const FINER_GRID: usize = 4;
/// A weight this near to 1 is 1, but for the round-off of splitting.
const UNIT_WEIGHT: f64 = 1e-14;

/// The map of the unit square whose sides are these, anticlockwise from the one along the first parameter.
///
/// `None` if a weight is not positive, or if it folds by more than `slack`, a length. Folds are sought by
/// sampling, on a grid that follows the degrees and is finer toward the sides.
pub(super) fn coons(sides: &[BezierCurve; 4], slack: f64) -> Option<BezierPatch> {
    let degrees = [0, 1].map(|axis| sides[axis].degree().max(sides[axis + 2].degree()));
    let raised = |i: usize| sides[i].elevated(degrees[i % 2]).ok();
    let (bottom, right, top, left) = (raised(0)?, raised(1)?, raised(2)?.reversed(), raised(3)?.reversed());
    let (bottom, right, top, left) = (bottom.points(), right.points(), top.points(), left.points());
    let [m, n] = degrees;
    let point = |i: usize, j: usize| -> Vec4 {
        let (s, t) = (i as f64 / m as f64, j as f64 / n as f64);
        let corners = bottom[0].lerp(&bottom[m], s).lerp(&top[0].lerp(&top[m], s), t);
        bottom[i].lerp(&top[i], t) + left[j].lerp(&right[j], s) - corners
    };
    let is_rational =
        sides.iter().flat_map(BezierCurve::points).any(|point| (point.w - 1.0).abs() > UNIT_WEIGHT);
    let points = (0..=m).flat_map(|i| (0..=n).map(move |j| (i, j))).map(|(i, j)| point(i, j));
    let map = BezierPatch::new(
        degrees,
        points.map(|at| if is_rational { at } else { at.xyz().push(1.0) }).collect(),
    )
    .ok()?;
    (!folds(&map, slack)).then_some(map)
}

fn folds(map: &BezierPatch, slack: f64) -> bool {
    let nurbs = map.to_nurbs();
    // Across a ruled map the Jacobian is linear, so its two sides tell all, unless there are weights.
    let degrees = map.degrees().map(|degree| degree + usize::from(map.is_rational()));
    for density in [1, FINER_GRID] {
        let places = |degree: usize| {
            let even =
                Interval::new(0.0, 1.0).steps(if degree == 1 { 1 } else { density * (2 * degree).min(8) });
            even.map(|t| (t + t * t * (3.0 - 2.0 * t)) / 2.0)
        };
        let (mut least, mut most) = (f64::INFINITY, 0.0f64);
        for st in places(degrees[0]).flat_map(|s| places(degrees[1]).map(move |t| Vec2::new(s, t))) {
            let [_, ds, dt] = nurbs.point_and_derivatives(st);
            let jacobian = ds.xy().perp(&dt.xy());
            if jacobian < -slack * ds.norm().max(dt.norm()) {
                return true;
            }
            (least, most) = (least.min(jacobian), most.max(jacobian));
        }
        if least > SAFE_JACOBIAN * most {
            break;
        }
    }
    false
}
