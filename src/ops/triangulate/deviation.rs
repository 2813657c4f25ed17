//! How far a triangle and its sides are from the surface that they stand for.

use crate::geom::{Chart, Surface, Vec2, Vec3, way_from_segment};

/// A side is sampled at these shares of the way between its ends' parameters.
const THIRDS: [f64; 2] = [1.0 / 3.0, 2.0 / 3.0];
/// A parabola peaks at 9/8 of its value at a third.
const BOW_PEAK: f64 = 1.125;
/// An odd cubic peaks at about this many times its value there.
const WAVE_PEAK: f64 = 1.3;
/// The share of the smaller peak that adds to the root of both squared, since the two are near each other.
const PEAK_OVERLAP: f64 = 0.3;
/// A side's turn about a cylinder is capped just under a full one, where the formula for its sag would fall
/// again.
const WIDEST_SIDE_TURN: f64 = 6.0;
/// A triangle faces as its surface does if the normals have this cosine. Pleats and other sheets have less.
const FACING: f64 = 0.95;
/// A way over the surface that leaves its chord by more than this share of it may have passed a feature by.
const WIDEST_BEND: f64 = 0.15;

/// A vertex as the surface has it, which is beside the edge's point if that misses the surface.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub uv: Vec2,
    pub on_surface: Vec3,
    /// On a pole: the parameter that means nothing there.
    pub free_axis: Option<usize>,
}

/// The parameters of a side's ends, with a pole's taken from the other end: that is the way of the chord.
fn ends(a: Point, b: Point) -> [Vec2; 2] {
    let toward = |own: Point, other: Point| {
        let mut uv = own.uv;
        own.free_axis.inspect(|&axis| uv[axis] = other.uv[axis]);
        uv
    };
    [toward(a, b), toward(b, a)]
}

/// The peak of a cubic that is 0 at both ends, and has these values at the thirds.
#[inline]
fn peak([first, second]: [Vec3; 2]) -> f64 {
    let (bow, wave) = (BOW_PEAK * (first + second).norm() / 2.0, WAVE_PEAK * (first - second).norm() / 2.0);
    ((bow * bow + wave * wave).sqrt() + PEAK_OVERLAP * bow.min(wave)).max(first.norm()).max(second.norm())
}

/// The most that the straight way between the parameters of a side's ends leaves the side.
pub(super) fn side_error(chart: &Chart, a: Point, b: Point) -> f64 {
    let [from, to] = ends(a, b);
    let at = |share: f64| way_from_segment(chart.point(from.lerp(&to, share)), a.on_surface, b.on_surface);
    match *chart.surface {
        Surface::Cylinder { radius, .. } => {
            2.0 * radius * ((to.x - from.x).abs().min(WIDEST_SIDE_TURN) / 4.0).sin().powi(2)
        }
        Surface::Cone { .. } | Surface::Sphere { .. } => at(0.5).norm(),
        _ => peak([at(THIRDS[0]), at(THIRDS[1])]),
    }
}

/// How far a triangle's first side is from the surface itself. That is less than its error where the way bends
/// within the surface, as on a tapered wing. `None` if it cannot be told, or is plainly over `limit`.
pub(super) fn side_distance(chart: &Chart, [a, b, c]: [Point; 3], limit: f64) -> Option<f64> {
    if !chart.surface.is_free_form() {
        return None;
    }
    let ([from, to], chord) = (ends(a, b), b.on_surface - a.on_surface);
    let normal = chord.cross(&(c.on_surface - a.on_surface)).try_normalize(0.0)?;
    let way = |share: f64| {
        let uv = from.lerp(&to, share);
        let at = chart.at(uv);
        let bend = way_from_segment(at.point, a.on_surface, b.on_surface);
        if bend.norm() > WIDEST_BEND * chord.norm() {
            return None;
        }
        let target = at.point - bend;
        let foot = chart.at(chart.step_toward(target, uv, &at));
        let own = foot.du.cross(&foot.dv);
        let faces_alike = own.dot(&normal) > FACING * own.norm();
        Some(way_from_segment(foot.point, a.on_surface, b.on_surface))
            .filter(|way| way.norm() <= limit && faces_alike)
    };
    Some(peak([way(THIRDS[0])?, way(THIRDS[1])?]))
}

/// How far the surface is over a triangle's plane, at the middle of its parameters.
pub(super) fn middle_error(chart: &Chart, corners: [Point; 3]) -> f64 {
    height(chart.point(middle_uv(corners)), corners)
}

/// The same at the triangle's own middle, which is elsewhere if its sides bend within the surface.
pub(super) fn middle_distance(chart: &Chart, corners: [Point; 3]) -> f64 {
    let (uv, middle) =
        (middle_uv(corners), corners.iter().map(|corner| corner.on_surface).sum::<Vec3>() / 3.0);
    height(chart.point(chart.step_toward(middle, uv, &chart.at(uv))), corners)
}

#[inline]
fn middle_uv(corners: [Point; 3]) -> Vec2 {
    let mut uv = corners.iter().map(|corner| corner.uv).sum::<Vec2>() / 3.0;
    if let Some((pole, axis)) = corners.iter().find_map(|corner| Some((corner, corner.free_axis?))) {
        uv[axis] = (3.0 * uv[axis] - pole.uv[axis]) / 2.0;
    }
    uv
}

#[inline]
fn height(point: Vec3, corners: [Point; 3]) -> f64 {
    let [a, b, c] = corners.map(|corner| corner.on_surface);
    let offset = point - (a + b + c) / 3.0;
    (b - a).cross(&(c - a)).try_normalize(0.0).map_or(0.0, |normal| offset.dot(&normal).abs())
}
