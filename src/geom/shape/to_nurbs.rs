//! Every kind of curve and surface as a clamped NURBS.

use super::parameter_map::Warp;
use crate::geom::nurbs::revolution::{swept, unit_arc};
use crate::geom::{
    Conic, ConicKind, Curve, CurvePiece, Fitted, Frame, Interval, Knots, NurbsCurve, NurbsSurface, Offset,
    OffsetCurve, ParameterMap, SplineError, Surface, Vec3, Vec4, fit_curve, fit_surface_on_grids, projected,
    weighted,
};

/// The widest range of one hyperbolic arc; its middle weight is then 1.54.
const WIDEST_HYPERBOLIC_ARC: f64 = 2.0;
/// The degree of fitted splines: the lowest with continuous curvature.
pub(crate) const FIT_DEGREE: usize = 3;
/// A composite's piece that covers under this share of the range is there by round-off.
const EMPTY_PIECE: f64 = 1e-12;

/// A curve as a NURBS over the same range.
#[derive(Clone, Debug)]
pub(crate) struct CurveForm {
    pub nurbs: NurbsCurve,
    /// Measured where fitted; 0 where exact.
    pub error: f64,
    pub map: ParameterMap,
}

/// A surface as a NURBS over the same rectangle, with the same roles of u and v and the same normal.
#[derive(Clone, Debug)]
pub(crate) struct SurfaceForm {
    pub nurbs: NurbsSurface,
    /// Measured where fitted; 0 where exact.
    pub error: f64,
    pub maps: [ParameterMap; 2],
}

impl CurvePiece {
    /// A clamped NURBS over the piece's range that runs in the piece's direction.
    pub fn to_nurbs(&self, tolerance: f64) -> Result<Fitted<NurbsCurve>, SplineError> {
        let CurveForm { nurbs, error, .. } = self.curve.to_nurbs(self.range(), tolerance)?;
        Ok(Fitted { nurbs: if self.sense() > 0.0 { nurbs } else { nurbs.reversed() }, error })
    }
}

impl Curve {
    /// Exact, but for offsets and curves on surfaces, and for gaps between the pieces of a composite.
    pub fn to_nurbs(&self, range: Interval, tolerance: f64) -> Result<CurveForm, SplineError> {
        match self {
            Self::Line { .. } => CurveForm::bezier(range, &[self.point(range.min), self.point(range.max)]),
            Self::Conic(conic) => conic_form(conic, range),
            Self::Nurbs(nurbs) => Ok(CurveForm::keeping_parameter(nurbs.segment(range)?, 0.0)),
            Self::Composite(pieces) => composite_form(pieces, range, tolerance),
            Self::Offset(_) | Self::OnSurface(_) => {
                if let Self::Offset(offset) = self
                    && let Some(form) = offset_form(offset, range, tolerance)
                {
                    return Ok(form);
                }
                let knots = Knots::for_fit(FIT_DEGREE, &self.breaks(range), &self.corners(range))?;
                let fitted = fit_curve(knots, tolerance, |t| self.point(t))?;
                Ok(CurveForm::keeping_parameter(fitted.nurbs, fitted.error))
            }
        }
    }
}

impl CurveForm {
    fn keeping_parameter(nurbs: NurbsCurve, error: f64) -> Self {
        Self { map: ParameterMap::identity(nurbs.knots().domain()), nurbs, error }
    }

    fn bezier(range: Interval, points: &[Vec3]) -> Result<Self, SplineError> {
        let knots = Knots::clamped(points.len() - 1, range, [])?;
        let nurbs = NurbsCurve::new(knots, points.iter().map(|&point| weighted(point, 1.0)).collect())?;
        Ok(Self::keeping_parameter(nurbs, 0.0))
    }

    fn warped(nurbs: NurbsCurve, warp: Warp) -> Self {
        Self { map: ParameterMap::new(&nurbs.knots().breaks(), warp), nurbs, error: 0.0 }
    }
}

/// `None` if the basis has a corner, where the offset jumps, or has no exact form itself.
fn offset_form(offset: &OffsetCurve, range: Interval, tolerance: f64) -> Option<CurveForm> {
    let basis = offset.basis.to_nurbs(range, tolerance).ok().filter(|basis| basis.error == 0.0)?;
    let Offset { nurbs, error, .. } = basis.nurbs.smooth_offset(offset.distance, offset.normal, tolerance)?;
    Some(CurveForm { nurbs, error, map: basis.map })
}

fn conic_form(conic: &Conic, range: Interval) -> Result<CurveForm, SplineError> {
    let (unit, warp, a, b) = match conic.kind {
        ConicKind::Circle { radius } => (unit_arc(range)?, Warp::Circular, radius, radius),
        ConicKind::Ellipse { a, b } => (unit_arc(range)?, Warp::Circular, a, b),
        ConicKind::Hyperbola { a, b } => (unit_hyperbola(range)?, Warp::Hyperbolic, a, b),
        ConicKind::Parabola { .. } => {
            let (start, tangent) = conic.point_and_derivative(range.min);
            let end = conic.point_and_derivative(range.max).0;
            return CurveForm::bezier(range, &[start, start + tangent * (range.length() / 2.0), end]);
        }
    };
    Ok(CurveForm::warped(unit.mapped(|point| conic.frame.point(a * point.x, b * point.y, 0.0))?, warp))
}

/// `(cosh t, sinh t)` over `range`.
fn unit_hyperbola(range: Interval) -> Result<NurbsCurve, SplineError> {
    if !(range.min.cosh() + range.max.cosh()).is_finite() {
        return Err(SplineError::NotFinite);
    }
    let count = (range.length() / WIDEST_HYPERBOLIC_ARC).ceil().max(1.0) as usize;
    let weights = [1.0, (range.length() / (2 * count) as f64).cosh()];
    let points = range.steps(2 * count).zip(weights.into_iter().cycle());
    NurbsCurve::new(
        Knots::piecewise_bezier(2, &range.steps(count).collect::<Vec<_>>())?,
        points.map(|(t, weight)| Vec3::new(t.cosh(), t.sinh(), 0.0).push(weight)).collect(),
    )
}

fn composite_form(pieces: &[CurvePiece], range: Interval, tolerance: f64) -> Result<CurveForm, SplineError> {
    let (mut curves, mut maps, mut error) = (Vec::new(), Vec::new(), 0.0f64);
    let (mut start, mut reached, noise) = (0.0, range.min, EMPTY_PIECE * range.length());
    for (i, piece) in pieces.iter().enumerate() {
        let end = start + piece.range().length();
        let is_last = i + 1 == pieces.len() || end >= range.max - noise;
        let covered = Interval::new(reached, if is_last { range.max } else { end });
        if covered.length() > noise {
            let own = |t: f64| if t == end { piece.to } else { piece.from + (t - start) * piece.sense() };
            let form =
                piece.curve.to_nurbs(Interval::between(own(covered.min), own(covered.max)), tolerance)?;
            let backward = piece.sense() < 0.0;
            curves.push(if backward { form.nurbs.reversed() } else { form.nurbs }.with_domain(covered)?);
            maps.push((form.map, covered, backward));
            (error, reached) = (error.max(form.error), covered.max);
        }
        start = end;
    }
    let (nurbs, moved) = NurbsCurve::joined(&curves)?;
    let size = nurbs.points().iter().map(|&point| projected(point).amax()).fold(0.0, f64::max);
    let error = if moved > EMPTY_PIECE * size { error + moved } else { error };
    Ok(CurveForm { nurbs, error, map: ParameterMap::chained(maps) })
}

impl Surface {
    /// Exact, but for offsets and for profiles that are fitted. Angles may start anywhere and pass a turn.
    ///
    /// Outside a spline's domain its end spans go on, even if it is closed.
    pub fn to_nurbs(&self, ranges: [Interval; 2], tolerance: f64) -> Result<SurfaceForm, SplineError> {
        let [u, v] = ranges;
        let meridian = |radius: f64, slope: f64| {
            CurveForm::bezier(v, &[v.min, v.max].map(|v| Vec3::new(radius + v * slope, 0.0, v)))
        };
        let tube = |major: f64, minor: f64| {
            let circle =
                unit_arc(v)?.mapped(|point| Vec3::new(major + minor * point.x, 0.0, minor * point.y));
            circle.map(|circle| CurveForm::warped(circle, Warp::Circular))
        };
        let keeping_parameters =
            |nurbs, error| SurfaceForm { nurbs, error, maps: ranges.map(ParameterMap::identity) };
        match self {
            Self::Plane { frame } => {
                extruded(CurveForm::bezier(u, &[u.min, u.max].map(|u| frame.point(u, 0.0, 0.0)))?, frame.y, v)
            }
            Self::Cylinder { frame, radius } => revolved(frame, meridian(*radius, 0.0)?, u),
            Self::Cone { frame, radius, slope } => revolved(frame, meridian(*radius, *slope)?, u),
            Self::Sphere { frame, radius } => revolved(frame, tube(0.0, *radius)?, u),
            Self::Torus { frame, major, minor } => revolved(frame, tube(*major, *minor)?, u),
            Self::Revolution { frame, profile, .. } => {
                let form = profile.to_nurbs(v, tolerance)?;
                revolved(
                    frame,
                    CurveForm { nurbs: form.nurbs.mapped(|point| frame.local(point))?, ..form },
                    u,
                )
            }
            Self::Extrusion { profile, direction, .. } => {
                extruded(profile.to_nurbs(u, tolerance)?, *direction, v)
            }
            Self::Nurbs(nurbs) => Ok(keeping_parameters(nurbs.segment(ranges)?, 0.0)),
            Self::Offset { .. } => {
                let [u_knots, v_knots] = [0, 1].map(|axis| {
                    Knots::for_fit(
                        FIT_DEGREE,
                        &self.breaks(axis, ranges[axis]),
                        &self.corners(axis, ranges[axis]),
                    )
                });
                let fitted =
                    fit_surface_on_grids([u_knots?, v_knots?], tolerance, &|us, vs| self.grid(us, vs))?;
                Ok(keeping_parameters(fitted.nurbs, fitted.error))
            }
        }
    }
}

/// The profile is in the frame's coordinates.
fn revolved(frame: &Frame, profile: CurveForm, angles: Interval) -> Result<SurfaceForm, SplineError> {
    let turn = CurveForm::warped(unit_arc(angles)?, Warp::Circular);
    let nurbs = swept(frame, &profile.nurbs, &turn.nurbs)?;
    Ok(SurfaceForm { nurbs, error: profile.error, maps: [turn.map, profile.map] })
}

fn extruded(profile: CurveForm, direction: Vec3, range: Interval) -> Result<SurfaceForm, SplineError> {
    let ruling = |point: &Vec4| [range.min, range.max].map(|v| point + (direction * (v * point.w)).push(0.0));
    let knots = [profile.nurbs.knots().clone(), Knots::clamped(1, range, [])?];
    let nurbs = NurbsSurface::new(knots, profile.nurbs.points().iter().flat_map(ruling).collect())?;
    Ok(SurfaceForm { nurbs, error: profile.error, maps: [profile.map, ParameterMap::identity(range)] })
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{FRAC_PI_2, TAU};
    use std::sync::Arc;

    use super::*;
    use crate::geom::{SurfaceCurve, Vec2};

    fn frame() -> Frame {
        Frame::new(Vec3::new(1.0, -2.0, 3.0), Vec3::new(1.0, 2.0, 2.0), None).unwrap()
    }

    fn conic(kind: ConicKind) -> Curve {
        Curve::Conic(Conic { frame: frame(), kind })
    }

    fn spline() -> Curve {
        let knots = Knots::new(3, vec![-3.0, -2.5, -2.0, -1.0, 0.5, 0.5, 2.0, 6.0, 7.0, 7.5, 9.0]).unwrap();
        let point = |i: f64| weighted(Vec3::new(i, i.sin(), (2.0 * i).cos()), 1.0 + 0.5 * i.cos());
        NurbsCurve::new(knots, (0..7).map(|i| point(i.into())).collect()).unwrap().into()
    }

    fn composite() -> Curve {
        let arc = CurvePiece { curve: conic(ConicKind::Ellipse { a: 2.0, b: 3.0 }), from: 4.0, to: 0.5 };
        let wave = CurvePiece { curve: spline(), from: 0.0, to: 5.0 };
        Curve::Composite(Arc::new([arc.clone(), CurvePiece::segment(arc.end(), wave.start()), wave]))
    }

    #[test]
    fn curves_agree_with_their_sources() {
        let circle = conic(ConicKind::Circle { radius: 2.0 });
        let offset = OffsetCurve {
            basis: conic(ConicKind::Ellipse { a: 2.0, b: 3.0 }),
            distance: 0.5,
            normal: frame().z,
        };
        let surface = Arc::new(Surface::Cylinder { frame: frame(), radius: 2.0 });
        let helix = SurfaceCurve { surface, pcurve: Curve::through(Vec3::zeros(), Vec3::new(3.0, 1.0, 0.0)) };
        let cases = [
            (circle, 1e-12),
            (conic(ConicKind::Hyperbola { a: 0.1, b: 0.2 }), 1e-12),
            (conic(ConicKind::Parabola { focal: 0.3 }), 1e-12),
            (spline(), 1e-12),
            (composite(), 1e-12),
            (Curve::Offset(Arc::new(offset)), 1e-6),
            (Curve::OnSurface(Arc::new(helix)), 1e-6),
        ];
        for (curve, bound) in cases {
            for range in [Interval::new(0.25, 5.5), Interval::new(-1.01, 0.5 + 1e-15)] {
                let form = curve.to_nurbs(range, 1e-6).unwrap();
                assert_eq!(form.nurbs.knots().domain(), range);
                assert!(form.error < bound);
                for t in range.steps(301) {
                    assert!(
                        (form.nurbs.point(form.map.to_nurbs(t)) - curve.point(t)).norm() < bound,
                        "{curve:?}"
                    );
                    assert!((form.map.to_source(form.map.to_nurbs(t)) - t).abs() < 1e-13);
                }
                let back = CurvePiece { curve: curve.clone(), from: range.max, to: range.min };
                assert!((back.to_nurbs(1e-6).unwrap().nurbs.point(range.min) - back.start()).norm() < bound);
            }
        }
    }

    #[test]
    fn surfaces_agree_with_their_sources() {
        let (frame, range) = (frame(), Interval::new(0.0, 5.0));
        let torus = Surface::Torus { frame, major: 5.0, minor: 1.0 };
        let ranges = [Interval::new(-0.7, 5.8), Interval::new(0.2, 4.9)];
        let cases = [
            (Surface::Plane { frame }, 1e-12),
            (Surface::Cylinder { frame, radius: 2.0 }, 1e-12),
            (Surface::Cone { frame, radius: 2.0, slope: 0.4 }, 1e-12),
            (Surface::Revolution { frame: Frame::WORLD, profile: composite(), range }, 1e-12),
            (Surface::Extrusion { profile: composite(), range, direction: Vec3::new(0.0, 1.0, 2.0) }, 1e-12),
            (Surface::Offset { basis: Arc::new(torus.clone()), distance: 0.3 }, 1e-4),
            (torus, 1e-12),
        ];
        for (surface, bound) in cases {
            let form = surface.to_nurbs(ranges, 1e-4).unwrap();
            assert!(form.error < bound);
            for uv in ranges[0].steps(41).flat_map(|u| ranges[1].steps(37).map(move |v| Vec2::new(u, v))) {
                assert!(
                    (form.nurbs.point(uv.map_with_location(|axis, _, t| form.maps[axis].to_nurbs(t)))
                        - surface.point(uv))
                    .norm()
                        < bound,
                    "{surface:?}"
                );
            }
        }
    }

    #[test]
    fn a_sphere_closes_and_its_poles_collapse() {
        let ranges = [Interval::new(1.0, 1.0 + TAU), Interval::new(-FRAC_PI_2, FRAC_PI_2)];
        let sphere =
            Surface::Sphere { frame: Frame::WORLD, radius: 3.0 }.to_nurbs(ranges, 0.0).unwrap().nurbs;
        let rows: Vec<_> = sphere.points().chunks(5).collect();
        assert_eq!((rows.len(), rows[0]), (7, rows[6]));
        assert!(rows.iter().all(|row| row[0].xy() == Vec2::zeros() && row[4].xy() == Vec2::zeros()));
    }
}
