//! Measures loops of trim curves: the corners between the curves, and how far each curve turns.

use std::f64::consts::TAU;

use crate::geom::Vec2;
use crate::ops::face::regions::{Trim, TrimKind};

/// A corner wider than this angle, in radians, is too flat for a good patch.
pub(super) const FLAT_ANGLE: f64 = 2.95;
/// A corner sharper than this angle, in radians, makes a poor patch, and may become a collapsed side.
pub(super) const SHARP_ANGLE: f64 = 0.2;
/// One side of a patch is expected to turn by at most this angle, in radians.
pub(super) const MAX_SIDE_TURN: f64 = 2.2;
/// A tangent is taken this fraction of the way towards the middle of its curve, since a knot at the very end would
/// select the span beyond it.
const TANGENT_INSET: f64 = 1e-7;
/// A corner between curves that is sharper than this angle, in radians, may be a cusp or a slit.
const CUSP_ANGLE: f64 = 0.01;
/// So may one within this angle of a full turn, since edges that are meant to be tangent can cross by that much.
const CROSSED_CUSP_ANGLE: f64 = 0.2;
/// The two are told apart at this fraction of the shorter curve, where the curves have separated.
const CUSP_PROBE_FRACTION: f64 = 0.2;

/// The corner at the start of a trim curve.
#[derive(Clone, Copy)]
pub(super) struct LoopCorner {
    pub point: Vec2,
    /// The unit tangent with which the loop leaves it.
    pub tangent: Vec2,
    /// The interior angle, from 0 to a full turn.
    pub angle: f64,
}

/// How far the tangent of a curve turns, in radians.
pub(super) struct Turning {
    /// The net angle, which is positive to the left.
    pub signed: f64,
    /// The sum of the turns in both directions.
    pub total: f64,
}

/// The anticlockwise angle from one direction to another, from 0 to a full turn.
pub(super) fn angle_between(from: Vec2, to: Vec2) -> f64 {
    let angle = from.perp(&to).atan2(from.dot(&to));
    if angle < 0.0 { angle + TAU } else { angle }
}

/// The unit tangent at the parameter `t`, in the direction of the loop.
pub(super) fn tangent(trim: &Trim, t: f64) -> Vec2 {
    let inside = t + TANGENT_INSET * (trim.pcurve.parameter(0.5) - t);
    let derivative = trim.pcurve.curve.point_and_derivative(inside).1.xy() * trim.pcurve.sense();
    derivative
        .try_normalize(0.0)
        .or_else(|| (trim.end() - trim.start()).try_normalize(0.0))
        .unwrap_or_else(Vec2::x)
}

pub(super) fn turning(trim: &Trim) -> Turning {
    let turns = trim.path.windows(3).map(|samples| {
        let (before, after) = (samples[1].1 - samples[0].1, samples[2].1 - samples[1].1);
        before.perp(&after).atan2(before.dot(&after))
    });
    // The angles between chords miss half a step at each end, so scale them up.
    let scale = (trim.path.len() - 1) as f64 / (trim.path.len() - 2).max(1) as f64;
    turns.fold(Turning { signed: 0.0, total: 0.0 }, |sum, turn| Turning {
        signed: sum.signed + turn * scale,
        total: sum.total + turn.abs() * scale,
    })
}

/// The point at which curve `i` of a loop meets the one before it, closing any gap between them. A curve that is not
/// an edge of the face is shared with the adjacent area, so its end does not move.
pub(super) fn corner_point(trims: &[Trim], i: usize) -> Vec2 {
    let (before, after) = (&trims[(i + trims.len() - 1) % trims.len()], &trims[i]);
    let is_shared = |trim: &Trim| !matches!(trim.kind, TrimKind::Edge { .. });
    match (is_shared(before), is_shared(after)) {
        (true, false) => before.end(),
        (false, true) => after.start(),
        _ => (before.end() + after.start()) / 2.0,
    }
}

/// The corner at the start of each curve of a loop.
pub(super) fn corners(trims: &[Trim]) -> Vec<LoopCorner> {
    let corner = |i: usize| {
        let (before, after) = (&trims[(i + trims.len() - 1) % trims.len()], &trims[i]);
        let leaving = tangent(after, after.pcurve.from);
        let mut angle = angle_between(leaving, -tangent(before, before.pcurve.to));
        let is_curved = !(before.is_straight() && after.is_straight());
        if is_curved && !(CUSP_ANGLE..TAU - CROSSED_CUSP_ANGLE).contains(&angle) {
            // Tangents cannot tell a cusp from a slit, but points a little way along both curves can.
            let distance = CUSP_PROBE_FRACTION * before.length().min(after.length());
            let along = |trim: &Trim, fraction: f64| trim.point(trim.pcurve.parameter(fraction));
            let ahead = along(after, distance / after.length()) - after.start();
            let behind = along(before, 1.0 - distance / before.length()) - before.end();
            angle = if ahead.perp(&behind) >= 0.0 { angle.min(TAU - angle) } else { angle.max(TAU - angle) };
        }
        LoopCorner { point: corner_point(trims, i), tangent: leaving, angle }
    };
    (0..trims.len()).map(corner).collect()
}
