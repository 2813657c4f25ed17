//! Measuring how far a triangle and its sides are from their surface.
//!
//! There are two measures. The "error" of a side compares it with the image of the straight line between its ends'
//! parameters, and is cheap. It overstates the deviation where that image curves sideways within the surface. The
//! "distance" corrects for this by projecting onto the surface, and is used only on triangles whose error is too
//! large.

use crate::geom::{Chart, Surface, Vec2, Vec3, way_from_segment};

/// A side is sampled at these fractions of its parameter range. Two samples detect an S-shape, which one would
/// miss.
const THIRDS: [f64; 2] = [1.0 / 3.0, 2.0 / 3.0];
/// A parabola that is zero at both ends peaks at 9/8 of its value at a third.
const PARABOLA_PEAK: f64 = 1.125;
/// An S-shaped cubic that is zero at both ends and the middle peaks at about this many times its value at a third.
const CUBIC_PEAK: f64 = 1.3;
/// The two peaks are at different but nearby parameters. So they combine as the root of their squares, plus this
/// fraction of the smaller one.
const PEAK_OVERLAP: f64 = 0.3;
/// A side's angle around a cylinder is limited to just under a full turn, beyond which the formula for its sag
/// decreases.
const MAX_SIDE_ANGLE: f64 = 6.0;
/// A triangle faces the same way as the surface if the cosine between their normals is above this. A pleat, or a
/// triangle near another sheet of the surface, has less.
const MIN_NORMAL_COSINE: f64 = 0.95;
/// If a side's image strays from it by more than this fraction of its length, it may have gone around a feature, so
/// the projection is not trusted.
const MAX_RELATIVE_BEND: f64 = 0.15;

/// A vertex on the surface. If an edge is off the surface, this is the projection of the edge's point.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub uv: Vec2,
    pub on_surface: Vec3,
    /// At a pole, the parameter that has no effect on the point.
    pub free_axis: Option<usize>,
}

/// The parameters of a side's ends. At a pole, the free parameter is taken from the other end, so that the line
/// between them follows the side.
fn ends(a: Point, b: Point) -> [Vec2; 2] {
    let toward = |end: Point, other: Point| {
        let mut uv = end.uv;
        end.free_axis.inspect(|&axis| uv[axis] = other.uv[axis]);
        uv
    };
    [toward(a, b), toward(b, a)]
}

/// Estimates the largest value of a cubic that is zero at both ends and has these values at the thirds.
#[inline]
fn peak([first, second]: [Vec3; 2]) -> f64 {
    let (symmetric, antisymmetric) =
        (PARABOLA_PEAK * (first + second).norm() / 2.0, CUBIC_PEAK * (first - second).norm() / 2.0);
    ((symmetric * symmetric + antisymmetric * antisymmetric).sqrt()
        + PEAK_OVERLAP * symmetric.min(antisymmetric))
    .max(first.norm())
    .max(second.norm())
}

/// The largest distance from a side to the image of the straight line between its ends' parameters.
pub(super) fn side_error(chart: &Chart, a: Point, b: Point) -> f64 {
    let [from, to] = ends(a, b);
    let offset_at =
        |fraction: f64| way_from_segment(chart.point(from.lerp(&to, fraction)), a.on_surface, b.on_surface);
    match *chart.surface {
        Surface::Cylinder { radius, .. } => {
            2.0 * radius * ((to.x - from.x).abs().min(MAX_SIDE_ANGLE) / 4.0).sin().powi(2)
        }
        Surface::Cone { .. } | Surface::Sphere { .. } => offset_at(0.5).norm(),
        _ => peak([offset_at(THIRDS[0]), offset_at(THIRDS[1])]),
    }
}

/// The distance from a triangle's first side to the surface. It is less than the side's error where parameter lines
/// curve within the surface, as on a tapered wing.
///
/// Returns `None` if it cannot be measured reliably, or is clearly over `limit`.
pub(super) fn side_distance(chart: &Chart, [a, b, c]: [Point; 3], limit: f64) -> Option<f64> {
    if !chart.surface.is_free_form() {
        return None;
    }
    let ([from, to], chord) = (ends(a, b), b.on_surface - a.on_surface);
    let normal = chord.cross(&(c.on_surface - a.on_surface)).try_normalize(0.0)?;
    let offset_at = |fraction: f64| {
        let uv = from.lerp(&to, fraction);
        let sample = chart.at(uv);
        let bend = way_from_segment(sample.point, a.on_surface, b.on_surface);
        if bend.norm() > MAX_RELATIVE_BEND * chord.norm() {
            return None;
        }

        // Project the nearest point of the side onto the surface, with one Newton step.
        let target = sample.point - bend;
        let projection = chart.at(chart.step_toward(target, uv, &sample));
        let surface_normal = projection.du.cross(&projection.dv);
        let faces_alike = surface_normal.dot(&normal) > MIN_NORMAL_COSINE * surface_normal.norm();
        Some(way_from_segment(projection.point, a.on_surface, b.on_surface))
            .filter(|offset| offset.norm() <= limit && faces_alike)
    };
    Some(peak([offset_at(THIRDS[0])?, offset_at(THIRDS[1])?]))
}

/// The height of the surface over a triangle's plane, at the mean of its corners' parameters.
pub(super) fn middle_error(chart: &Chart, corners: [Point; 3]) -> f64 {
    height(chart.point(middle_uv(corners)), corners)
}

/// The height of the surface over a triangle's centroid. That is elsewhere if parameter lines curve within the
/// surface.
pub(super) fn middle_distance(chart: &Chart, corners: [Point; 3]) -> f64 {
    let (uv, middle) =
        (middle_uv(corners), corners.iter().map(|corner| corner.on_surface).sum::<Vec3>() / 3.0);
    height(chart.point(chart.step_toward(middle, uv, &chart.at(uv))), corners)
}

/// The mean of the corners' parameters, leaving out the free parameter of a pole.
#[inline]
fn middle_uv(corners: [Point; 3]) -> Vec2 {
    let mut uv = corners.iter().map(|corner| corner.uv).sum::<Vec2>() / 3.0;
    if let Some((pole, axis)) = corners.iter().find_map(|corner| Some((corner, corner.free_axis?))) {
        uv[axis] = (3.0 * uv[axis] - pole.uv[axis]) / 2.0;
    }
    uv
}

/// The distance from a point to a triangle's plane, or 0 if the triangle has no area.
#[inline]
fn height(point: Vec3, corners: [Point; 3]) -> f64 {
    let [a, b, c] = corners.map(|corner| corner.on_surface);
    let offset = point - (a + b + c) / 3.0;
    (b - a).cross(&(c - a)).try_normalize(0.0).map_or(0.0, |normal| offset.dot(&normal).abs())
}
