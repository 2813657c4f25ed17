//! Prices skewed area in patches, so that it can be traded against their number.
//!
//! A solver's error grows with the area in which parameter lines meet at a small angle. One poor corner matters little in
//! a tiny cell and much in a large one, which a cell's [quality](super::polygon) does not tell.

use super::polygon::PolygonSide;
use crate::geom::Interval;

/// Each percent of a body's area that is skewed is worth this many percent of its patches.
const SKEW_WEIGHT: f64 = 4.0;
/// Area counts as skewed more and more as the sine between the parameter lines falls through this range, from 60 degrees
/// to 30.
pub(super) const SKEWED_SINES: Interval = Interval::new(0.5, 0.87);
/// A quadrilateral is sampled at these parameters each way, which are those of the two-point Gauss rule.
const GAUSS_POINTS: [f64; 2] = [0.211, 0.789];
/// A cut from a corner skews about this fraction of a square cell,
const SQUARE_CELL_FRACTION: f64 = 0.125;
/// and this fraction of a very long one.
const LONG_CELL_FRACTION: f64 = 0.5;
/// In a narrow bent strip, such a cut is also likely to fold a patch. The *bend* is the strip's sagitta over its width. Each
/// unit of it beyond the harmless one costs this many patches, up to a limit.
const BEND_COST: f64 = 3.0;
const HARMLESS_BEND: f64 = 0.7;
const MAX_BEND: f64 = 4.0;

/// The cost, in patches, of each unit of skewed area in a body that these polygons cover.
pub(super) fn skew_price(polygons: &mut dyn Iterator<Item = Vec<PolygonSide>>) -> f64 {
    let (count, total) =
        polygons.fold((0.0, 0.0), |(count, total), polygon| (count + 1.0, total + area(&polygon)));
    if total > 0.0 { SKEW_WEIGHT * count / total } else { 0.0 }
}

/// The area of a polygon in its layout plane, or 0 if it is inverted.
pub(super) fn area(polygon: &[PolygonSide]) -> f64 {
    // Each side is taken for a parabola, whose segment has two thirds of its box.
    let doubled = |PolygonSide { path, .. }: &PolygonSide| {
        (path.start() - polygon[0].path.start() + path.bulge(0.5) * (4.0 / 3.0)).perp(&path.chord())
    };
    (polygon.iter().map(doubled).sum::<f64>() / 2.0).max(0.0)
}

/// An estimate of what it costs, in patches, if a cut crosses a polygon at a slant, as one from a corner does.
pub(super) fn slant_cost(polygon: &[PolygonSide], skew_price: f64) -> f64 {
    let (area, perimeter) = (area(polygon), polygon.iter().map(|side| side.path.length()).sum::<f64>());
    // This is 1 for a square, and tends to the aspect ratio for a long rectangle.
    let elongation = (perimeter * perimeter / (4.0 * area) - 3.0).max(1.0);
    let skewed = area * Interval::new(LONG_CELL_FRACTION, SQUARE_CELL_FRACTION).at(1.0 / elongation);
    let sagitta = polygon.iter().map(|side| side.path.bulge(0.5).norm()).fold(0.0, f64::max);
    let bend = sagitta * perimeter / (2.0 * area);
    skew_price * skewed
        + BEND_COST * if bend > HARMLESS_BEND { (bend - HARMLESS_BEND).min(MAX_BEND) } else { 0.0 }
}

/// An estimate of the skewed area of a quadrilateral's Coons patch.
pub(super) fn skewed_area(quad: &[PolygonSide]) -> f64 {
    // The top and the left side run against the patch's parameters.
    let [bottom, right, top, left] = [0, 1, 2, 3].map(|i| {
        let (path, sign) = (&quad[i].path, if i < 2 { 1.0 } else { -1.0 });
        [0, 1].map(|k| GAUSS_POINTS[k ^ (i / 2)]).map(|t| (path.tangent(t) * sign, path.bulge(t)))
    });
    let share = |corner: usize| {
        let (i, j) = [(0, 0), (1, 0), (1, 1), (0, 1)][corner];
        let du = bottom[i].0.lerp(&top[i].0, GAUSS_POINTS[j]) + right[j].1 - left[j].1;
        let dv = left[j].0.lerp(&right[j].0, GAUSS_POINTS[i]) + top[i].1 - bottom[i].1;
        let skew = (SKEWED_SINES.max - quad[corner].metric.sine(du, dv)) / SKEWED_SINES.length();
        if skew > 0.0 { skew.min(1.0) * du.perp(&dv).abs() } else { 0.0 }
    };
    (0..4).map(share).sum::<f64>() / 4.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geom::Vec2;
    use crate::ops::patches::conform::path::PlanarPath;
    use crate::ops::patches::conform::plane::Metric;

    /// A parallelogram of area 6 whose top is moved sideways by `shear`.
    fn parallelogram(shear: f64) -> [PolygonSide; 4] {
        let corners = [[1.0, 1.0], [4.0, 1.0], [4.0 + shear, 3.0], [1.0 + shear, 3.0]].map(Vec2::from);
        [0, 1, 2, 3].map(|i| PolygonSide {
            path: PlanarPath::line(corners[i], corners[(i + 1) % 4]),
            metric: Metric::Linear(Vec2::y()),
            is_boundary: false,
        })
    }

    #[test]
    fn a_rectangle_has_no_skewed_area_and_a_flat_parallelogram_has_nothing_else() {
        assert_eq!(skewed_area(&parallelogram(0.0)), 0.0);
        assert!((area(&parallelogram(9.0)) - 6.0).abs() < 1e-12);
        assert!((skewed_area(&parallelogram(9.0)) - 6.0).abs() < 1e-12);
    }
}
