//! From maps into one Bezier patch's domain to patches in space.

use super::Untrimming;
use crate::geom::{
    BezierPatch, Interval, Knots, MAX_DEGREE, ROUND_OFF, SplineError, Surface, Vec2, Vec3, fit_surface,
    projected,
};
use crate::ops::face::regions::Trim;

/// The highest degree of a fitted side. More saves few patches, and makes each far heavier.
const HIGHEST_SIDE_DEGREE: usize = 7;
/// The degrees of patches that are fitted because composition would break the limits: the higher if it saves some.
const FITTED_DEGREES: [usize; 2] = [7, 11];
/// An image that fell into more patches is rough, and gains nothing by the higher degree.
const MAX_REFITTED: usize = 16;
/// The share of the tolerance for fitted patches.
const FITTED_SHARE: f64 = 0.25;
/// Speeds in u and v that differ by this share are the same, with a file's rounding.
const SAME_SPEED: f64 = 1e-6;
/// An image within this share of the tolerance of its chords is ruled, and needs degree 1 only.
const RULED_ERROR: f64 = 1e-3;
/// Where that is tried, along and across the rulings: inside, and on both sides.
const RULED_PROBES: [(f64, f64); 4] = [(0.5, 0.5), (0.3, 0.0), (0.8, 1.0), (0.2, 0.7)];
/// Control points that differ by this share of their coordinates are one, after knot insertion.
const SAME_CONTROL_POINT: f64 = 1e-11;

/// Patches, and how far they are from the surface: 0 unless they were fitted.
pub(super) type Lifted = (Vec<BezierPatch>, f64);

/// A patch, and the flat plane in which its region is tiled: its domain, stretched to about true lengths.
pub(super) struct Lifter {
    patch: BezierPatch,
    domain: [Interval; 2],
    /// The patch's extent in the flat plane. No step there is longer in space.
    extent: Vec2,
    is_plane: bool,
    settings: Untrimming,
}

impl Lifter {
    pub fn new(surface: &Surface, settings: Untrimming) -> Result<Self, SplineError> {
        let Surface::Nurbs(nurbs) = surface else { return Err(SplineError::EmptyDomain) };
        let (patch, domain) = (BezierPatch::new(nurbs.degrees(), nurbs.points().to_vec())?, surface.domain());
        let lengths = Vec2::from(domain.map(Interval::length));
        let mut speed = Vec2::repeat(f64::MIN_POSITIVE.sqrt());
        for (u, v) in [(0.0, 0.0), (1.0, 0.0), (0.5, 0.5), (0.0, 1.0), (1.0, 1.0)] {
            let [_, du, dv] = nurbs.point_and_derivatives(Vec2::new(domain[0].at(u), domain[1].at(v)));
            speed = speed.sup(&Vec2::new(du.norm(), dv.norm()));
        }
        let extent = speed.component_mul(&lengths);
        let is_plane = matches!(patch.points(), &[a, b, c, d] if !patch.is_rational() && (a + d - b - c).amax() <= ROUND_OFF * extent.max());
        // A plane's conics stay conics only if both parameters are stretched alike.
        let is_even = (speed.x - speed.y).abs() <= SAME_SPEED * speed.x;
        Ok(Self {
            patch,
            domain,
            extent: if is_even { lengths * speed.x } else { extent },
            is_plane,
            settings,
        })
    }

    pub fn flattened(&self, trim: &Trim) -> Option<Trim> {
        let mut scale = self.extent.component_div(&Vec2::from(self.domain.map(Interval::length)));
        if (scale.x - scale.y).abs() <= ROUND_OFF * scale.x {
            scale.y = scale.x;
        }
        trim.mapped(scale, -Vec2::from(self.domain.map(|range| range.min)).component_mul(&scale))
    }

    /// Whether sides may have weights, which cost nothing on a plane.
    pub fn takes_rational_sides(&self) -> bool {
        self.is_plane && !self.settings.limits.polynomial
    }

    /// The highest degree of a side whose composition keeps within the limit, or that is worth fitting if none.
    pub fn side_degree(&self) -> usize {
        let ([m, n], limits) = (self.patch.degrees(), self.settings.limits);
        let is_composed = !self.is_plane && limits.allow_patch(&self.patch);
        match limits.max_degree / if is_composed { m + n } else { 1 } {
            ..2 if !self.is_plane => 3,
            degree => degree.min(HIGHEST_SIDE_DEGREE),
        }
    }

    /// [`Self::lift`] for a rectangle of the flat plane.
    pub fn rectangle(&self, bounds: [Interval; 2]) -> Result<Lifted, SplineError> {
        let share = |value: f64, axis: usize| {
            let share = value / self.extent[axis];
            // Whole patches should come out bit for bit.
            [0.0, 1.0].into_iter().find(|end: &f64| (share - end).abs() < ROUND_OFF).unwrap_or(share)
        };
        let ranges =
            [0, 1].map(|axis| Interval::new(share(bounds[axis].min, axis), share(bounds[axis].max, axis)));
        let is_whole = ranges == [Interval::new(0.0, 1.0); 2];
        let patch = if is_whole { self.patch.clone() } else { self.patch.segment(ranges)? };
        if is_flat(&patch) {
            Ok((Vec::new(), 0.0))
        } else if self.settings.limits.allow_patch(&patch) {
            Ok((vec![patch], 0.0))
        } else {
            self.fitted(|uv| patch.point(uv))
        }
    }

    /// The patches that are the image of `map`.
    pub fn lift(&self, map: &BezierPatch) -> Result<Lifted, SplineError> {
        let points = map
            .points()
            .iter()
            .map(|at| Vec3::new(at.x / self.extent.x, at.y / self.extent.y, 0.0).push(at.w));
        let map = BezierPatch::new(map.degrees(), points.collect())?;
        let ([m, n], limits) = (self.patch.degrees(), self.settings.limits);
        let may_fit = |degree: &usize| m.min(n) * degree <= limits.max_degree.min(MAX_DEGREE);
        if limits.allow_patch(&self.patch) && map.degrees().iter().all(may_fit) {
            match self.patch.composed(&map) {
                Ok(patch) if limits.allow_patch(&patch) => return Ok((vec![patch], 0.0)),
                Ok(_) | Err(SplineError::Degree(_)) => {}
                Err(error) => return Err(error),
            }
        }
        self.fitted(|st| self.patch.point(map.point(st).xy()))
    }

    fn fitted(&self, image: impl Fn(Vec2) -> Vec3) -> Result<Lifted, SplineError> {
        let tolerance = FITTED_SHARE * self.settings.tolerance;
        let is_ruled = [0, 1].map(|axis| {
            let at = |along: f64, across: f64| image(Vec2::ith(axis, along) + Vec2::ith(1 - axis, across));
            let is_on_chord = |&(along, across): &(f64, f64)| {
                (at(0.0, across).lerp(&at(1.0, across), along) - at(along, across)).norm()
                    <= RULED_ERROR * tolerance
            };
            RULED_PROBES.iter().all(is_on_chord)
        });
        let max_degree = self.settings.limits.max_degree;
        let fit = |degree: usize| -> Result<Lifted, SplineError> {
            let [u, v] = is_ruled.map(|is_ruled| {
                Knots::piecewise_bezier(if is_ruled { 1 } else { degree.min(max_degree) }, &[0.0, 1.0])
            });
            let fitted = fit_surface([u?, v?], tolerance, &image)?;
            Ok((fitted.nurbs.to_patches(), fitted.error.max(f64::MIN_POSITIVE)))
        };
        let [low, high] = FITTED_DEGREES;
        let first = fit(low)?;
        // Only a smooth image gains by the higher degree, and a rough one has fallen into many patches.
        if !(2..=MAX_REFITTED).contains(&first.0.len()) || max_degree <= low {
            return Ok(first);
        }
        let second = fit(high)?;
        Ok(if second.0.len() < first.0.len() && second.1 <= tolerance { second } else { first })
    }
}

/// Whether a patch has no area, like the stretches that some exporters put between the real ones.
fn is_flat(patch: &BezierPatch) -> bool {
    let (points, width) = (patch.points(), patch.degrees()[1] + 1);
    let same = |a: usize, b: usize| {
        (projected(points[a]) - projected(points[b])).amax()
            <= SAME_CONTROL_POINT * projected(points[a]).amax()
    };
    (0..points.len()).all(|i| same(i, i % width)) || (0..points.len()).all(|i| same(i, i - i % width))
}
