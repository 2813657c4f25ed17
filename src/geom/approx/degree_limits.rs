//! Curves and surfaces without weights, or without high degrees, within a tolerance.
//!
//! Every result has its source's parameters, so ranges and pcurves stay good.

use super::polynomial_arc::polynomial_unit_arc;
use crate::geom::nurbs::revolution::swept;
use crate::geom::shape::to_nurbs::FIT_DEGREE;
use crate::geom::{
    BezierPatch, ConicKind, Curve, Fitted, Frame, Interval, Knots, NurbsCurve, NurbsSurface, SplineError,
    Surface, Vec3, Vec4, fit_curve, fit_curve_by, fit_surface, projected,
};

/// The degrees of fitted splines, unless the limit is lower. Under 5 a fine tolerance takes many spans, and
/// over 9 interpolation on uneven knots swings.
const REFIT_DEGREES: [usize; 2] = [5, 9];
/// Weights that differ by less than this share are equal but for round-off.
const SAME_WEIGHT: f64 = 1e-12;

/// What a receiving system takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DegreeLimits {
    /// No weights.
    pub polynomial: bool,
    pub max_degree: usize,
}

impl DegreeLimits {
    pub fn allow_curve(self, curve: &NurbsCurve) -> bool {
        curve.knots().degree() <= self.max_degree && !(self.polynomial && curve.is_rational())
    }

    pub fn allow_patch(self, patch: &BezierPatch) -> bool {
        patch.degrees().iter().all(|&degree| degree <= self.max_degree)
            && !(self.polynomial && patch.is_rational())
    }

    pub fn allow_surface(self, surface: &NurbsSurface) -> bool {
        surface.degrees().iter().all(|&degree| degree <= self.max_degree)
            && !(self.polynomial && surface.is_rational())
    }

    /// Whether what [`Curve::to_nurbs`] gives is sure to be allowed.
    pub fn allow_spline_of_curve(self, curve: &Curve) -> bool {
        match curve {
            Curve::Line { .. } => true,
            Curve::Conic(_) => self.allow_arcs(),
            Curve::Nurbs(nurbs) => self.allow_curve(nurbs),
            Curve::Composite(pieces) => pieces.iter().all(|piece| self.allow_spline_of_curve(&piece.curve)),
            Curve::Offset(offset) => {
                self.max_degree >= FIT_DEGREE && self.allow_spline_of_curve(&offset.basis)
            }
            Curve::OnSurface(_) => self.max_degree >= FIT_DEGREE,
        }
    }

    /// Whether what [`Surface::to_nurbs`] gives is sure to be allowed.
    pub fn allow_spline_of_surface(self, surface: &Surface) -> bool {
        match surface {
            Surface::Plane { .. } => true,
            Surface::Nurbs(nurbs) => self.allow_surface(nurbs),
            Surface::Extrusion { profile, .. } => self.allow_spline_of_curve(profile),
            Surface::Revolution { profile, .. } => self.allow_arcs() && self.allow_spline_of_curve(profile),
            Surface::Offset { .. } => self.max_degree >= FIT_DEGREE,
            _ => self.allow_arcs(),
        }
    }

    fn allow_arcs(self) -> bool {
        !self.polynomial && self.max_degree >= 2
    }

    /// Clamped knots over `range` for fitting a spline on `old`, as smooth at each break as that is.
    fn knots_for(self, old: &Knots, range: Interval, has_weights: bool) -> Result<Knots, SplineError> {
        let degree = match old.degree() {
            own if own <= self.max_degree && !has_weights => own,
            own => own.clamp(REFIT_DEGREES[0], REFIT_DEGREES[1]).min(self.max_degree),
        };
        let inner = old.runs().filter(|run| range.min < run.0 && run.0 < range.max);
        let count = |own: usize| (own + degree).saturating_sub(old.degree()).clamp(1, degree);
        Knots::clamped(degree, range, inner.map(|(knot, own)| (knot, count(own))))
    }

    fn knots_between(self, breaks: &[f64], corners: &[f64]) -> Result<Knots, SplineError> {
        Knots::for_fit(REFIT_DEGREES[0].min(self.max_degree), breaks, corners)
    }
}

impl NurbsCurve {
    /// A polynomial spline over `range`, with `distance(wanted, fitted)` as the measure.
    pub(crate) fn to_polynomial_by(
        &self,
        range: Interval,
        limits: DegreeLimits,
        tolerance: f64,
        distance: impl Fn(Vec3, Vec3) -> f64,
    ) -> Result<Fitted<Self>, SplineError> {
        let own = self.segment(range)?;
        let knots =
            limits.knots_for(own.knots(), range, weights_vary(own.points(), 1, own.points().len()))?;
        fit_curve_by(knots, tolerance, |t| own.point(t), |_, wanted, fitted| distance(wanted, fitted))
    }
}

impl Curve {
    /// A clamped polynomial spline over `range` that passes both ends. Arcs are Guo's least-squares ones.
    pub fn to_polynomial(
        &self,
        range: Interval,
        limits: DegreeLimits,
        tolerance: f64,
    ) -> Result<Fitted<NurbsCurve>, SplineError> {
        let arc = |frame: &Frame, a: f64, b: f64| {
            scaled_arc(range, a.abs().max(b.abs()), limits, tolerance, |at| {
                frame.point(a * at.x, b * at.y, 0.0)
            })
        };
        let fitted = || {
            let knots = limits.knots_between(&self.breaks(range), &self.corners(range))?;
            fit_curve(knots, tolerance, |t| self.point(t))
        };
        match self {
            Self::Line { .. } => Ok(Fitted { nurbs: self.to_nurbs(range, tolerance)?.nurbs, error: 0.0 }),
            Self::Conic(conic) => match conic.kind {
                ConicKind::Circle { radius } => arc(&conic.frame, radius, radius),
                ConicKind::Ellipse { a, b } => arc(&conic.frame, a, b),
                _ => fitted(),
            },
            Self::Nurbs(nurbs) => nurbs.to_polynomial_by(range, limits, tolerance, |a, b| (a - b).norm()),
            _ => fitted(),
        }
    }
}

impl Surface {
    /// A clamped polynomial spline over `ranges`. Arcs, and so spheres, are Guo's least-squares ones.
    pub fn to_polynomial(
        &self,
        ranges: [Interval; 2],
        limits: DegreeLimits,
        tolerance: f64,
    ) -> Result<Fitted<NurbsSurface>, SplineError> {
        let [u, v] = ranges;
        let tube = |major: f64, minor: f64| {
            scaled_arc(v, minor.abs(), limits, tolerance / 2.0, |at| {
                Vec3::new(major + minor * at.x, 0.0, minor * at.y)
            })
        };
        let meridian = |radius: f64, slope: f64| {
            Curve::through(Vec3::x() * radius, Vec3::new(radius + slope, 0.0, 1.0))
                .to_polynomial(v, limits, tolerance)
        };
        let revolved = |frame: &Frame, profile: Fitted<NurbsCurve>| {
            let reach =
                profile.nurbs.points().iter().map(|&point| projected(point).xy().norm()).fold(0.0, f64::max);
            let turn =
                scaled_arc(u, reach, limits, (tolerance - profile.error).max(tolerance / 2.0), |at| at)?;
            Ok(Fitted {
                nurbs: swept(frame, &profile.nurbs, &turn.nurbs)?,
                error: profile.error + turn.error,
            })
        };
        let exactly = |surface: &Self, error: f64| {
            Ok(Fitted { nurbs: surface.to_nurbs(ranges, tolerance)?.nurbs, error })
        };
        match self {
            Self::Plane { .. } => exactly(self, 0.0),
            Self::Cylinder { frame, radius } => revolved(frame, meridian(*radius, 0.0)?),
            Self::Cone { frame, radius, slope } => revolved(frame, meridian(*radius, *slope)?),
            Self::Sphere { frame, radius } => revolved(frame, tube(0.0, *radius)?),
            Self::Torus { frame, major, minor } => revolved(frame, tube(*major, *minor)?),
            Self::Revolution { frame, profile, .. } => {
                let Fitted { nurbs, error } = profile.to_polynomial(v, limits, tolerance / 2.0)?;
                revolved(frame, Fitted { nurbs: nurbs.mapped(|point| frame.local(point))?, error })
            }
            Self::Extrusion { profile, direction, .. } => {
                let Fitted { nurbs, error } = profile.to_polynomial(u, limits, tolerance)?;
                exactly(&Self::Extrusion { profile: nurbs.into(), range: u, direction: *direction }, error)
            }
            Self::Nurbs(nurbs) => {
                let own = nurbs.segment(ranges)?;
                let [rows, columns] = own.knots().each_ref().map(Knots::point_count);
                let varying =
                    [weights_vary(own.points(), columns, rows), weights_vary(own.points(), 1, columns)];
                let [u, v] =
                    [0, 1].map(|axis| limits.knots_for(&own.knots()[axis], ranges[axis], varying[axis]));
                fit_surface([u?, v?], tolerance, |uv| own.point(uv))
            }
            Self::Offset { .. } => {
                let [u, v] = [0, 1].map(|axis| {
                    limits.knots_between(&self.breaks(axis, ranges[axis]), &self.corners(axis, ranges[axis]))
                });
                fit_surface([u?, v?], tolerance, |uv| self.point(uv))
            }
        }
    }
}

/// The image of a polynomial unit arc under an affine map that stretches by `radius` at most.
fn scaled_arc(
    angles: Interval,
    radius: f64,
    limits: DegreeLimits,
    tolerance: f64,
    map: impl Fn(Vec3) -> Vec3,
) -> Result<Fitted<NurbsCurve>, SplineError> {
    let Fitted { nurbs, error } = polynomial_unit_arc(angles, tolerance / radius, limits.max_degree)?;
    Ok(Fitted { nurbs: nurbs.mapped(map)?, error: error * radius })
}

/// Whether the weights change along the direction in which a grid has `count` points, `stride` apart.
fn weights_vary(points: &[Vec4], stride: usize, count: usize) -> bool {
    let differ = |(a, b): (&Vec4, &Vec4)| (a.w - b.w).abs() > SAME_WEIGHT * a.w;
    points.chunks(stride * count).any(|block| block.iter().zip(&block[stride..]).any(differ))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::geom::{Conic, Vec2};

    #[test]
    fn every_kind_of_surface_keeps_its_parameters_within_the_tolerance() {
        let frame = Frame::new(Vec3::new(1.0, -2.0, 3.0), Vec3::new(1.0, 2.0, 2.0), None).unwrap();
        let ranges = [Interval::new(-0.7, 5.0), Interval::new(0.2, 1.5)];
        let conic = |kind| Curve::Conic(Conic { frame: Frame::WORLD, kind });
        let torus = Surface::Torus { frame, major: 5.0, minor: 1.0 };
        let surfaces = [
            Surface::Cone { frame, radius: 2.0, slope: 0.4 },
            Surface::Sphere { frame, radius: 3.0 },
            Surface::Revolution {
                frame,
                profile: conic(ConicKind::Hyperbola { a: 1.0, b: 2.0 }),
                range: ranges[1],
            },
            Surface::Extrusion {
                profile: conic(ConicKind::Ellipse { a: 1.0, b: 2.0 }),
                range: ranges[0],
                direction: frame.z,
            },
            Surface::Nurbs(torus.to_nurbs(ranges, 0.0).unwrap().nurbs),
            Surface::Offset { basis: Arc::new(torus.clone()), distance: 0.3 },
            torus,
        ];
        for (max_degree, tolerance) in [(1, 1e-2), (2, 1e-3), (3, 1e-4), (25, 1e-7)] {
            let limits = DegreeLimits { polynomial: true, max_degree };
            for surface in &surfaces {
                let Fitted { nurbs, error } = surface.to_polynomial(ranges, limits, tolerance).unwrap();
                assert!(
                    limits.allow_surface(&nurbs) && error <= tolerance,
                    "{max_degree} {error} {surface:?}"
                );
                let places =
                    ranges[0].steps(97).flat_map(|u| ranges[1].steps(19).map(move |v| Vec2::new(u, v)));
                let worst = places.map(|uv| (nurbs.point(uv) - surface.point(uv)).norm()).fold(0.0, f64::max);
                assert!(
                    worst <= tolerance && worst > error / 3.0,
                    "{max_degree} {worst} {error} {surface:?}"
                );
            }
        }
    }
}
