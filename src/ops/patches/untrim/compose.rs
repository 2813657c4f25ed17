//! Turns maps into the domain of one Bezier span into patches in space.
//!
//! The composition of the span with a polynomial map is again a Bezier patch, and lies exactly on the surface. Its
//! degree is the product of theirs, so where that exceeds the limits the image is fitted instead.
//!
//! Tiling works in the span's *scaled domain*, in which each parameter is stretched by about the surface's highest
//! speed along it. Distances there are then about as large as in space, or larger, and tolerances carry over.

use super::settings::{FITTED_PATCH_FRACTION, Untrimming};
use crate::geom::{
    BezierPatch, Interval, Knots, MAX_DEGREE, ROUND_OFF, SplineError, Surface, Vec2, Vec3, fit_surface,
    projected,
};
use crate::ops::face::regions::Trim;

/// A side has at most this degree. A higher one saves few patches, and gives each far more control points.
const MAX_SIDE_DEGREE: usize = 7;
/// Patches that cannot be composed are fitted at the first of these degrees, or at the second if that gives fewer.
const FITTED_DEGREES: [usize; 2] = [7, 11];
/// An image that needs more patches than this at the lower degree is not smooth, and gains nothing from the higher.
const MAX_REFITTED_PATCHES: usize = 16;
/// Speeds along u and v that differ by at most this fraction are equal, apart from the rounding in a file.
const SAME_SPEED_FRACTION: f64 = 1e-6;
/// An image within this fraction of the fitting tolerance from its chords is ruled, and needs only degree 1.
const RULED_FRACTION: f64 = 1e-3;
/// That is checked at these parameters along and across the rulings, both inside and on the two sides.
const RULED_PROBES: [(f64, f64); 4] = [(0.5, 0.5), (0.3, 0.0), (0.8, 1.0), (0.2, 0.7)];
/// Control points that differ by at most this fraction of their coordinates coincide, apart from the round-off of
/// knot insertion.
const SAME_POINT_FRACTION: f64 = 1e-11;

/// The patches that represent the image of one map.
pub(super) struct MapImage {
    pub patches: Vec<BezierPatch>,
    /// Their distance from the surface, which is 0 unless they were fitted.
    pub error: f64,
}

impl MapImage {
    fn exact(patches: Vec<BezierPatch>) -> Self {
        Self { patches, error: 0.0 }
    }
}

/// One Bezier span of a surface, with its scaled domain.
pub(super) struct SpanComposer {
    patch: BezierPatch,
    domain: [Interval; 2],
    /// The size of the scaled domain, which starts at the origin.
    extent: Vec2,
    /// Whether the span is a parallelogram, so that composition does not raise the degree.
    is_plane: bool,
    settings: Untrimming,
}

impl SpanComposer {
    pub fn new(surface: &Surface, settings: Untrimming) -> Result<Self, SplineError> {
        let Surface::Nurbs(nurbs) = surface else { return Err(SplineError::EmptyDomain) };
        let (patch, domain) = (BezierPatch::new(nurbs.degrees(), nurbs.points().to_vec())?, surface.domain());
        let lengths = Vec2::from(domain.map(Interval::length));

        // Estimate the highest speed along each parameter from the corners and the centre.
        let mut speed = Vec2::repeat(f64::MIN_POSITIVE.sqrt());
        for (u, v) in [(0.0, 0.0), (1.0, 0.0), (0.5, 0.5), (0.0, 1.0), (1.0, 1.0)] {
            let [_, du, dv] = nurbs.point_and_derivatives(Vec2::new(domain[0].at(u), domain[1].at(v)));
            speed = speed.sup(&Vec2::new(du.norm(), dv.norm()));
        }
        let extent = speed.component_mul(&lengths);
        let is_plane = matches!(patch.points(), &[a, b, c, d] if !patch.is_rational() && (a + d - b - c).amax() <= ROUND_OFF * extent.max());
        // Circles on a plane stay circles only if both parameters are scaled by exactly the same factor.
        let is_isotropic = (speed.x - speed.y).abs() <= SAME_SPEED_FRACTION * speed.x;
        Ok(Self {
            patch,
            domain,
            extent: if is_isotropic { lengths * speed.x } else { extent },
            is_plane,
            settings,
        })
    }

    /// Maps a trim curve from the span's parameters to its scaled domain.
    pub fn to_scaled_domain(&self, trim: &Trim) -> Option<Trim> {
        let mut scale = self.extent.component_div(&Vec2::from(self.domain.map(Interval::length)));
        if (scale.x - scale.y).abs() <= ROUND_OFF * scale.x {
            scale.y = scale.x;
        }
        trim.mapped(scale, -Vec2::from(self.domain.map(|range| range.min)).component_mul(&scale))
    }

    /// Whether sides may have weights, which do not raise the degree of a patch on a plane.
    pub fn allows_rational_sides(&self) -> bool {
        self.is_plane && !self.settings.limits.polynomial
    }

    /// The highest degree of a side whose composition stays within the limit. If only lines would, patches are fitted
    /// anyway, and cubic sides are used.
    pub fn max_side_degree(&self) -> usize {
        let ([m, n], limits) = (self.patch.degrees(), self.settings.limits);
        let is_composed = !self.is_plane && limits.allow_patch(&self.patch);
        match limits.max_degree / if is_composed { m + n } else { 1 } {
            ..2 if !self.is_plane => 3,
            degree => degree.min(MAX_SIDE_DEGREE),
        }
    }

    /// The image of a rectangle of the scaled domain, which keeps the span's degrees.
    pub fn rectangle_image(&self, bounds: [Interval; 2]) -> Result<MapImage, SplineError> {
        let fraction = |value: f64, axis: usize| {
            let fraction = value / self.extent[axis];
            // Snap to the ends, so that an untrimmed span is copied bit for bit.
            [0.0, 1.0].into_iter().find(|end: &f64| (fraction - end).abs() < ROUND_OFF).unwrap_or(fraction)
        };
        let ranges = [0, 1]
            .map(|axis| Interval::new(fraction(bounds[axis].min, axis), fraction(bounds[axis].max, axis)));
        let is_whole = ranges == [Interval::new(0.0, 1.0); 2];
        let patch = if is_whole { self.patch.clone() } else { self.patch.segment(ranges)? };
        if is_degenerate(&patch) {
            Ok(MapImage::exact(Vec::new()))
        } else if self.settings.limits.allow_patch(&patch) {
            Ok(MapImage::exact(vec![patch]))
        } else {
            self.fitted(|uv| patch.point(uv))
        }
    }

    /// The image of a map from the unit square into the scaled domain.
    pub fn image(&self, map: &BezierPatch) -> Result<MapImage, SplineError> {
        let points = map
            .points()
            .iter()
            .map(|point| Vec3::new(point.x / self.extent.x, point.y / self.extent.y, 0.0).push(point.w));
        let map = BezierPatch::new(map.degrees(), points.collect())?;

        // Compose, unless even a lower bound on the resulting degree exceeds the limit.
        let ([m, n], limits) = (self.patch.degrees(), self.settings.limits);
        let may_be_allowed = |degree: &usize| m.min(n) * degree <= limits.max_degree.min(MAX_DEGREE);
        if limits.allow_patch(&self.patch) && map.degrees().iter().all(may_be_allowed) {
            match self.patch.composed(&map) {
                Ok(patch) if limits.allow_patch(&patch) => return Ok(MapImage::exact(vec![patch])),
                Ok(_) | Err(SplineError::Degree(_)) => {}
                Err(error) => return Err(error),
            }
        }
        self.fitted(|st| self.patch.point(map.point(st).xy()))
    }

    /// Approximates a surface over the unit square by patches within the limits.
    fn fitted(&self, image: impl Fn(Vec2) -> Vec3) -> Result<MapImage, SplineError> {
        let tolerance = FITTED_PATCH_FRACTION * self.settings.tolerance;
        let is_ruled = [0, 1].map(|axis| {
            let at = |along: f64, across: f64| image(Vec2::ith(axis, along) + Vec2::ith(1 - axis, across));
            let is_on_chord = |&(along, across): &(f64, f64)| {
                (at(0.0, across).lerp(&at(1.0, across), along) - at(along, across)).norm()
                    <= RULED_FRACTION * tolerance
            };
            RULED_PROBES.iter().all(is_on_chord)
        });
        let max_degree = self.settings.limits.max_degree;
        let fit = |degree: usize| -> Result<MapImage, SplineError> {
            let [u, v] = is_ruled.map(|is_ruled| {
                Knots::piecewise_bezier(if is_ruled { 1 } else { degree.min(max_degree) }, &[0.0, 1.0])
            });
            let fitted = fit_surface([u?, v?], tolerance, &image)?;
            // The error is kept positive, so that the report says that these patches were fitted.
            Ok(MapImage { patches: fitted.nurbs.to_patches(), error: fitted.error.max(f64::MIN_POSITIVE) })
        };
        let [low, high] = FITTED_DEGREES;
        let first = fit(low)?;
        // The higher degree can help only if the image needs several patches and is smooth.
        if !(2..=MAX_REFITTED_PATCHES).contains(&first.patches.len()) || max_degree <= low {
            return Ok(first);
        }
        let second = fit(high)?;
        Ok(if second.patches.len() < first.patches.len() && second.error <= tolerance {
            second
        } else {
            first
        })
    }
}

/// Whether a patch has no area, because all its rows or all its columns coincide. Some exporters write such spans.
fn is_degenerate(patch: &BezierPatch) -> bool {
    let (points, width) = (patch.points(), patch.degrees()[1] + 1);
    let same = |a: usize, b: usize| {
        (projected(points[a]) - projected(points[b])).amax()
            <= SAME_POINT_FRACTION * projected(points[a]).amax()
    };
    (0..points.len()).all(|i| same(i, i % width)) || (0..points.len()).all(|i| same(i, i - i % width))
}
