//! Polygons with curved sides in a layout plane: their angles, their quality, and a map onto them.
//!
//! The *quality* of a polygon estimates the smallest scaled Jacobian (the sine of the angle between the parameter
//! lines) of the patches that will fill it. It is 1 for a rectangle, and not positive if the polygon is inverted.
//! Sharp corners of the face itself do not count against it, since no layout could avoid them.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use super::path::PlanarPath;
use super::plane::Metric;
use crate::geom::Vec2;

/// A cell has at most this many sides.
pub(super) const MAX_SIDES: usize = 6;
/// A corner wider than this angle, in radians, is *flat*. It must be divided between two patches.
pub(super) const FLAT_ANGLE: f64 = PI - 0.25;
/// A corner up to this angle, in radians, can still be divided into two usable ones.
const MAX_DIVISIBLE_ANGLE: f64 = PI + 0.6;
/// A corner of a face within this angle of 0, in radians, is a cusp. Errors in its edges may give it either sign.
pub(super) const CUSP_ANGLE: f64 = 0.03;
/// A corner of a face under this angle, in radians, or with a sine under this, is left out of the quality.
const UNAVOIDABLE_ANGLE: f64 = 0.25;
/// The quality of a flat corner: usable, but the last choice.
const FLAT_CORNER_QUALITY: f64 = 0.25;
/// Above this quality, a solver gains little from a better shape.
pub(super) const GOOD_QUALITY: f64 = 0.6;
/// Below this quality a patch is likely to fold in space, where its sides are only approximated.
pub(super) const RISKY_QUALITY: f64 = 0.02;
/// Below this quality a polygon is degenerate, since its edges have errors of that size.
pub(super) const DEGENERATE_QUALITY: f64 = 2e-4;
/// Curved sides are checked at these parameters.
const PROBES: [f64; 3] = [0.2, 0.5, 0.8];
/// From there, the map is followed into the polygon by this fraction of the way to its centre.
const INWARD_FRACTION: f64 = 0.01;

/// One side of a polygon, with the corner at which it starts.
#[derive(Clone, Copy)]
pub(super) struct PolygonSide {
    pub path: PlanarPath,
    /// The surface's metric at the start of the side.
    pub metric: Metric,
    /// Whether it is part of the face's boundary.
    pub is_boundary: bool,
}

/// The interior angle on the surface at the start of side `i`. It is negative if the two sides cross there.
pub(super) fn corner_angle(polygon: &[PolygonSide], i: usize) -> f64 {
    let (previous, side) = (&polygon[(i + polygon.len() - 1) % polygon.len()], &polygon[i]);
    let between_chords = side.metric.angle(side.path.chord(), -previous.path.chord());
    if previous.path.is_straight && side.path.is_straight {
        return between_chords;
    }
    // The tangents give the angle only up to whole turns. Take the value that is nearest to that of the chords.
    let angle = side.metric.angle(side.path.tangent(0.0), -previous.path.tangent(1.0));
    angle - ((angle - between_chords) / TAU).round() * TAU
}

/// The [angles](corner_angle) of all corners.
pub(super) fn corner_angles(polygon: &[PolygonSide]) -> Vec<f64> {
    (0..polygon.len()).map(|i| corner_angle(polygon, i)).collect()
}

/// Whether both sides of corner `i` are on the face's boundary, so that the face dictates its angle.
pub(super) fn is_face_corner(polygon: &[PolygonSide], i: usize) -> bool {
    polygon[i].is_boundary && polygon[(i + polygon.len() - 1) % polygon.len()].is_boundary
}

/// The quality of a polygon that is still to be filled with quadrilaterals.
pub(super) fn polygon_quality(polygon: &[PolygonSide]) -> f64 {
    // Start with the worst corner.
    let (mut quality, mut has_flat, mut has_sharp) = (1.0f64, false, false);
    for i in 0..polygon.len() {
        quality = quality.min(match corner_angle(polygon, i) {
            angle if is_face_corner(polygon, i) && (-CUSP_ANGLE..UNAVOIDABLE_ANGLE).contains(&angle) => {
                has_sharp = true;
                1.0
            }
            angle if angle <= FLAT_ANGLE => angle.max(-PI / 2.0).sin(),
            angle if angle <= MAX_DIVISIBLE_ANGLE => {
                has_flat = true;
                FLAT_CORNER_QUALITY
            }
            angle if angle.is_nan() => -1.0,
            angle => MAX_DIVISIBLE_ANGLE - angle,
        });
    }
    if quality <= 0.0 || polygon.iter().all(|side| side.path.is_straight) {
        return quality;
    }
    if polygon.len() == 4 && !has_flat {
        return quad_quality(polygon);
    }

    // A curved side may bulge across the polygon, so check that the map leads inward from each side. The way to the
    // centre is slanted even in a long rectangle, so only the sign counts. Near flat and sharp corners the map is
    // almost singular, so with those only the middle probe counts.
    for (i, side) in polygon.iter().enumerate() {
        let [from, to] = [i, i + 1].map(|corner| regular_corner(polygon.len(), corner));
        for t in PROBES {
            let inward =
                map_from_regular(polygon, from.lerp(&to, t) * (1.0 - INWARD_FRACTION)) - side.path.at(t);
            let sine = side.path.tangent(t).perp(&inward) / (side.path.tangent(t).norm() * inward.norm());
            if sine <= 0.0 && !((has_flat || has_sharp) && t != PROBES[1]) {
                quality = quality.min(sine);
            }
        }
    }
    quality
}

/// The quality of a quadrilateral that is to be one patch, from the derivatives of its Coons map along its sides.
pub(super) fn quad_quality(quad: &[PolygonSide]) -> f64 {
    // Start with the worst corner.
    let (mut quality, mut has_sharp) = (1.0f64, false);
    for i in 0..4 {
        let [leaving, back] = [quad[i].path.tangent(0.0), -quad[(i + 3) % 4].path.tangent(1.0)];
        let sine = match quad[i].metric {
            Metric::Polar(_) => (PI / 2.0 - (corner_angle(quad, i) - PI / 2.0).abs()).max(-PI / 2.0).sin(),
            metric => metric.sine(leaving, back),
        };
        if is_face_corner(quad, i)
            && (-CUSP_ANGLE..UNAVOIDABLE_ANGLE).contains(&sine)
            && leaving.dot(&back) > 0.0
        {
            has_sharp = true;
        } else {
            quality = quality.min(if sine.is_nan() { -1.0 } else { sine });
        }
    }
    if quality <= 0.0 || quad.iter().all(|side| side.path.is_straight) {
        return quality;
    }

    // Along each side, compare its tangent with the map's derivative across it. A sharp corner of the face makes that
    // angle small all along its sides, so then only an inversion counts.
    let bulge_slopes =
        [0, 1, 2, 3].map(|i| [0.0, 1.0].map(|t| quad[i].path.tangent(t) - quad[i].path.chord()));
    for i in 0..4 {
        let (side, opposite) = (&quad[i], &quad[(i + 2) % 4].path);
        for t in PROBES {
            let inward = opposite.at(1.0 - t) - side.path.at(t)
                + (-bulge_slopes[(i + 3) % 4][1]).lerp(&bulge_slopes[(i + 1) % 4][0], t);
            let sine = side.metric.sine(side.path.tangent(t), inward);
            quality = quality.min(if has_sharp && sine > 0.0 { 1.0 } else { sine });
        }
    }
    quality
}

/// A corner of the regular polygon with `count` corners on the unit circle. `corner` may be from 0 to `count`.
pub(super) fn regular_corner(count: usize, corner: usize) -> Vec2 {
    static CORNERS: LazyLock<Vec<Vec<Vec2>>> = LazyLock::new(|| {
        let corner = |turns: f64| Vec2::new((TAU * turns).cos(), (TAU * turns).sin());
        (0..=2 * MAX_SIDES)
            .map(|count| (0..=count).map(|i| corner(i as f64 / count as f64)).collect())
            .collect()
    });
    CORNERS[count][corner]
}

/// Maps a point of the regular polygon with as many sides to a position in `polygon`. For four sides this is the
/// Coons map.
pub(super) fn map_from_regular(polygon: &[PolygonSide], point: Vec2) -> Vec2 {
    // Wachspress coordinates: a corner's weight is the product of the areas between the point and all the sides that
    // do not touch that corner.
    let (count, mut areas, mut weights) = (polygon.len(), [0.0; MAX_SIDES], [1.0; MAX_SIDES]);
    let mut from = regular_corner(count, 0) - point;
    for (i, area) in areas[..count].iter_mut().enumerate() {
        let to = regular_corner(count, i + 1) - point;
        (*area, from) = (from.perp(&to).max(0.0), to);
    }
    for (i, weight) in weights[..count].iter_mut().enumerate() {
        *weight = (1..count - 1).map(|step| areas[(i + step) % count]).product();
    }
    let total: f64 = weights[..count].iter().sum();

    // Blend the corners, and add each side's bulge with the weight of its two corners. In a triangle that weight is
    // squared, so that the map stays smooth at the opposite corner.
    let contribution = |(i, side): (usize, &PolygonSide)| {
        let [start_weight, end_weight] = [i, (i + 1) % count].map(|corner| weights[corner] / total);
        let weight = start_weight + end_weight;
        let bulge = if weight > 0.0 {
            side.path.bulge(end_weight / weight) * if count == 3 { weight * weight } else { weight }
        } else {
            Vec2::zeros()
        };
        side.path.start() * start_weight + bulge
    };
    polygon.iter().enumerate().map(contribution).sum()
}
