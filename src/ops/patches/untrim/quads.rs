//! Covers a convex loop of at most four trim curves with Coons maps from the unit square.
//!
//! A loop of fewer than four curves gets more corners by splitting its most curved sides. A quadrilateral then gives
//! one map. A triangle gives three that meet in its middle, or one with a collapsed side if it has a cusp.

use super::coons::coons;
use super::corners::{LoopCorner, MAX_SIDE_TURN, SHARP_ANGLE, corners, turning};
use super::sides::SideFitter;
use crate::geom::{BezierCurve, BezierPatch, Curve, SharedSorts, Vec2, Vec3, weighted};
use crate::ops::face::regions::Trim;

/// A side of a triangle that bulges outward by this angle, in radians, becomes two sides of a quadrilateral.
const MIN_BULGE_ANGLE: f64 = 1.0;
/// This angle is added to each curve's turn when curves are ranked, so that lines are ranked by their length.
const BASE_TURN: f64 = 0.01;
/// A map may fold by this fraction of the slack, which covers round-off at a flat corner.
const FOLD_FRACTION: f64 = 0.1;
/// A curve is split at a kink or knot if there is one within this fraction of its length from the ideal point.
const KNOT_SNAP_FRACTION: f64 = 0.3;

/// The maps that cover a loop.
pub(super) struct LoopMaps {
    pub maps: Vec<BezierPatch>,
    /// The largest distance of their sides from the trim curves.
    pub error: f64,
    /// The curve to split if the maps turn out to be unusable.
    pub most_curved: usize,
}

/// Covers a loop that has no reflex corner, whose curves may be split to give it enough corners. On failure, returns
/// the index of the curve that is best split next.
pub(super) fn map_loop(trims: &mut Vec<Trim>, fitter: &SideFitter, slack: f64) -> Result<LoopMaps, usize> {
    add_corners(trims);
    let corners = corners(trims);

    // Fit the most curved side first, since it is the likeliest to fail.
    let mut order: Vec<usize> = (0..trims.len()).collect();
    order.sort_rising(|&i| -curvedness(&trims[i]));
    let (mut sides, mut error) = (vec![None; trims.len()], 0.0f64);
    for &i in &order {
        let (side, side_error) = fitter.fit(&trims[i]).ok_or(i)?;
        sides[i] = Some(with_ends(&side, corners[i].point, corners[(i + 1) % corners.len()].point).ok_or(i)?);
        error = error.max(side_error);
    }

    let sides: Vec<BezierCurve> = sides.into_iter().flatten().collect();
    let maps = match <[BezierCurve; 4]>::try_from(sides) {
        Ok(quad) => coons(&quad, FOLD_FRACTION * slack).map(|map| vec![map]),
        Err(triangle) => three_maps(&triangle, slack).or_else(|| collapsed_map(&triangle, &corners, slack)),
    };
    Ok(LoopMaps { maps: maps.ok_or(order[0])?, error, most_curved: order[0] })
}

/// Length times turn, which is proportional to how far an arc strays from its chord.
fn curvedness(trim: &Trim) -> f64 {
    trim.length() * (turning(trim).total + BASE_TURN)
}

/// Splits curves until the loop has four, or three of which none bulges far outward.
fn add_corners(trims: &mut Vec<Trim>) {
    while trims.len() < 4 {
        let rank = |i: usize| if trims.len() < 3 { curvedness(&trims[i]) } else { turning(&trims[i]).signed };
        let index = (0..trims.len()).max_by(|&a, &b| rank(a).total_cmp(&rank(b))).unwrap_or(0);
        if trims.len() == 3 && rank(index) < MIN_BULGE_ANGLE {
            break;
        }
        // An arc over a chord is to supply three sides, so it is first split at a third.
        let fraction = if trims.len() == 2 && trims[1 - index].is_straight() { 1.0 / 3.0 } else { 0.5 };
        let t = trims[index].pcurve.parameter(fraction);
        let rest = trims[index].split_off(t);
        trims.insert(index + 1, rest);
    }
}

/// Covers a triangle with three regular maps that meet in its middle.
fn three_maps(sides: &[BezierCurve], slack: f64) -> Option<Vec<BezierPatch>> {
    let halves: Vec<[BezierCurve; 2]> =
        sides.iter().map(|side| side.split(0.5).ok()).collect::<Option<_>>()?;
    let midpoints = [0, 1, 2].map(|i| sides[i].point(0.5));
    let centre = midpoints.iter().sum::<Vec3>() / 3.0;
    let quad = |i: usize| {
        let previous = (i + 2) % 3;
        let line = |from, to| BezierCurve::polynomial(&[from, to]).ok();
        let sides = [
            halves[i][0].with_unit_end_weights(),
            line(midpoints[i], centre)?,
            line(centre, midpoints[previous])?,
            halves[previous][1].with_unit_end_weights(),
        ];
        coons(&sides, FOLD_FRACTION * slack)
    };
    (0..3).map(quad).collect()
}

/// Covers a triangle that has a cusp, which no regular map can reach, with one map that has a side collapsed there.
fn collapsed_map(sides: &[BezierCurve], corners: &[LoopCorner], slack: f64) -> Option<Vec<BezierPatch>> {
    let sharpest = (0..3).min_by(|&a, &b| corners[a].angle.total_cmp(&corners[b].angle));
    let tip = sharpest.filter(|&tip| corners[tip].angle < SHARP_ANGLE)?;
    let point = BezierCurve::polynomial(&[corners[tip].point.push(0.0); 2]).ok()?;
    let side = |k: usize| sides[(tip + k) % 3].clone();
    Some(vec![coons(&[side(0), side(1), side(2), point], slack)?])
}

fn with_ends(side: &BezierCurve, start: Vec2, end: Vec2) -> Option<BezierCurve> {
    let mut points = side.points().to_vec();
    (points[0], points[side.degree()]) = (weighted(start.push(0.0), 1.0), weighted(end.push(0.0), 1.0));
    BezierCurve::new(points).ok()
}

/// The parameter at which to split a trim curve that cannot be one side.
pub(super) fn split_parameter(trim: &Trim) -> f64 {
    // Of the points that would divide it into enough sides of equal length, take the one nearest to the middle.
    let parts = (turning(trim).total / MAX_SIDE_TURN).ceil().max(2.0);
    let target_length = trim.length() * (parts / 2.0).floor() / parts;
    let (mut length, mut t) = (0.0, trim.pcurve.parameter(0.5));
    for pair in trim.path.windows(2) {
        let chord = (pair[1].1 - pair[0].1).norm();
        if length < target_length && target_length <= length + chord {
            t = pair[0].0 + (pair[1].0 - pair[0].0) * (target_length - length) / chord;
        }
        length += chord;
    }

    // Prefer a nearby kink, or else a knot, since the parts between those are easier to fit or even exact.
    let (range, curve) = (trim.pcurve.range(), &trim.pcurve.curve);
    let is_near = |&other: &f64| {
        (trim.point(other) - trim.point(t)).norm() < KNOT_SNAP_FRACTION * length
            && range.min < other
            && other < range.max
    };
    let nearest = |parameters: Vec<f64>| {
        parameters.into_iter().min_by(|a, b| (a - t).abs().total_cmp(&(b - t).abs())).filter(is_near)
    };
    let knot = || matches!(curve, Curve::Nurbs(_)).then(|| curve.breaks(range)).and_then(nearest);
    nearest(curve.corners(range)).or_else(knot).unwrap_or(t)
}
