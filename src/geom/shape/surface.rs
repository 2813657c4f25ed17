//! Every kind of surface that a model holds, kept exact, with the parameters of ISO 10303-42.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use super::curve::{DIFFERENCE_STEP, MAX_QUARTERS, with_ends};
use crate::geom::{
    Conic, ConicKind, Curve, FILE_ROUNDING, Frame, Interval, NurbsSurface, ROUND_OFF, SurfaceCurve, Vec2,
    Vec3, grid_of,
};

/// A jump of the normal by more than this angle, in radians, is a crease. A fitted spline can round off a smaller one.
const MIN_CREASE_ANGLE: f64 = 0.1;
/// The normals on either side of a crease are taken this fraction of the parameter's range away from it.
const CREASE_PROBE: f64 = 1e-7;

/// The shares of the domain by which a point with no normal is moved inward, the least first.
const NUDGES: [f64; 4] = [1e-7, 1e-5, 1e-3, 1e-1];
/// Derivatives whose cross product is under this share of their squares are parallel but for round-off.
const PARALLEL: f64 = 1e-11;

/// A surface whose normal is `du x dv`. Below, `e(u)` is `x cos u + y sin u` in the frame.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Surface {
    /// `u x + v y`
    Plane {
        frame: Frame,
    },
    /// `radius e(u) + v z`
    Cylinder {
        frame: Frame,
        radius: f64,
    },
    /// `(radius + v slope) e(u) + v z`, where that factor is not negative. The slope is not 0.
    Cone {
        frame: Frame,
        radius: f64,
        slope: f64,
    },
    /// `radius (cos v e(u) + sin v z)`
    Sphere {
        frame: Frame,
        radius: f64,
    },
    /// `(major + minor cos v) e(u) + minor sin v z`, where that factor is not negative.
    ///
    /// So `0 < major < minor` gives the apple-shaped sheet, and `-minor < major < 0` the lemon.
    Torus {
        frame: Frame,
        major: f64,
        minor: f64,
    },
    /// `profile(v)`, for v in `range`, turned by u about the frame's z axis.
    Revolution {
        frame: Frame,
        profile: Curve,
        range: Interval,
    },
    /// `profile(u) + v direction`, for u in `range`.
    Extrusion {
        profile: Curve,
        range: Interval,
        direction: Vec3,
    },
    Nurbs(NurbsSurface),
    /// `basis(u, v)` moved along its normal.
    Offset {
        basis: Arc<Surface>,
        distance: f64,
    },
}

/// A point of a surface, and the derivatives there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SurfacePoint {
    pub point: Vec3,
    pub du: Vec3,
    pub dv: Vec3,
}

impl Surface {
    /// A torus with a file's radii. If those are equal but for the file's rounding, it is a horn torus, with a pole at
    /// its centre.
    pub fn torus(frame: Frame, major: f64, minor: f64) -> Self {
        Self::Torus {
            frame,
            major: if (major - minor).abs() <= FILE_ROUNDING * minor { minor } else { major },
            minor,
        }
    }

    /// A copy in which a revolved profile has another range, also beneath offsets. Other surfaces stay as they are.
    pub fn with_profile_range(&self, range: Interval) -> Self {
        match self {
            Self::Revolution { frame, profile, .. } => {
                Self::Revolution { frame: *frame, profile: profile.clone(), range }
            }
            Self::Offset { basis, distance } => {
                Self::Offset { basis: Arc::new(basis.with_profile_range(range)), distance: *distance }
            }
            _ => self.clone(),
        }
    }

    /// Whether a point's parameters must be sought by iteration, since no formula gives them.
    pub(crate) fn is_free_form(&self) -> bool {
        matches!(
            self,
            Self::Nurbs(_) | Self::Revolution { .. } | Self::Extrusion { .. } | Self::Offset { .. }
        )
    }

    #[inline]
    pub fn point(&self, uv: Vec2) -> Vec3 {
        match self {
            Self::Nurbs(nurbs) => nurbs.point(uv),
            Self::Offset { basis, distance } => {
                let at = basis.at(uv);
                at.point + basis.normal_of(uv, &at) * *distance
            }
            _ => self.at(uv).point,
        }
    }

    /// The points for the [grid](grid_of) of these parameters.
    pub fn grid(&self, us: &[f64], vs: &[f64]) -> Vec<Vec3> {
        if let Self::Offset { basis, distance } = self
            && let Self::Nurbs(nurbs) = &**basis
        {
            let moved = |([point, du, dv], uv): ([Vec3; 3], Vec2)| {
                point + basis.normal_of(uv, &SurfacePoint { point, du, dv }) * *distance
            };
            return nurbs.grid_with_derivatives(us, vs).zip(grid_of(us, vs)).map(moved).collect();
        }
        grid_of(us, vs).map(|uv| self.point(uv)).collect()
    }

    #[inline]
    pub fn at(&self, uv: Vec2) -> SurfacePoint {
        let (u, v) = (uv.x, uv.y);
        match self {
            Self::Plane { frame } => SurfacePoint { point: frame.point(u, v, 0.0), du: frame.x, dv: frame.y },
            Self::Cylinder { frame, radius } => turned(frame, u, Vec3::new(*radius, 0.0, v), Vec3::z()),
            Self::Cone { frame, radius, slope } => {
                turned(frame, u, Vec3::new(radius + v * slope, 0.0, v), Vec3::new(*slope, 0.0, 1.0))
            }
            Self::Sphere { frame, radius } => tube(frame, 0.0, *radius, uv),
            Self::Torus { frame, major, minor } => tube(frame, *major, *minor, uv),
            Self::Revolution { frame, profile, .. } => {
                let (point, derivative) = profile.point_and_derivative(v);
                let rate =
                    Vec3::new(derivative.dot(&frame.x), derivative.dot(&frame.y), derivative.dot(&frame.z));
                turned(frame, u, frame.local(point), rate)
            }
            Self::Extrusion { profile, direction, .. } => {
                let (point, du) = profile.point_and_derivative(u);
                SurfacePoint { point: point + direction * v, du, dv: *direction }
            }
            Self::Nurbs(nurbs) => {
                let [point, du, dv] = nurbs.point_and_derivatives(uv);
                SurfacePoint { point, du, dv }
            }
            Self::Offset { basis, distance } => offset(basis, *distance, uv),
        }
    }

    /// The unit normal. Where the derivatives give none, as at a pole, it is that of a point just inside.
    pub fn normal(&self, uv: Vec2) -> Vec3 {
        self.normal_of(uv, &self.at(uv))
    }

    /// The same where the surface has been evaluated.
    fn normal_of(&self, uv: Vec2, at: &SurfacePoint) -> Vec3 {
        let (mut probe, domain) = (uv, self.domain());
        let spread = domain.map(|range| if range.is_finite() { range.length() } else { 1.0 });
        for nudge in NUDGES {
            let SurfacePoint { du, dv, .. } = if probe == uv { *at } else { self.at(probe) };
            let (du, dv) = (du * spread[0], dv * spread[1]);
            if let Some(normal) =
                du.cross(&dv).try_normalize(PARALLEL * (du.norm_squared() + dv.norm_squared()))
            {
                return normal;
            }
            for axis in 0..2 {
                let inward =
                    if uv[axis] - domain[axis].min <= domain[axis].max - uv[axis] { 1.0 } else { -1.0 };
                probe[axis] = uv[axis] + inward * nudge * spread[axis];
            }
        }
        Vec3::zeros()
    }

    /// The ranges of u and v; one turn where periodic.
    pub fn domain(&self) -> [Interval; 2] {
        match self {
            Self::Plane { .. } => [Interval::ALL; 2],
            Self::Cylinder { .. } => [Interval::TURN, Interval::ALL],
            Self::Cone { radius, slope, .. } => {
                [Interval::TURN, Interval::between(-radius / slope, f64::INFINITY.copysign(*slope))]
            }
            Self::Sphere { .. } => [Interval::TURN, Interval::new(-FRAC_PI_2, FRAC_PI_2)],
            Self::Torus { major, minor, .. } => {
                let reach = if major > minor { PI } else { (-major / minor).clamp(-1.0, 1.0).acos() };
                [Interval::TURN, Interval::new(-reach, reach)]
            }
            Self::Revolution { range, .. } => [Interval::TURN, *range],
            Self::Extrusion { range, .. } => [*range, Interval::ALL],
            Self::Nurbs(nurbs) => nurbs.knots().each_ref().map(|knots| knots.domain()),
            Self::Offset { basis, .. } => basis.domain(),
        }
    }

    /// Whether the formula repeats itself along `axis` (0 for u). A closed spline's does not.
    pub fn is_periodic(&self, axis: usize) -> bool {
        match (self, axis) {
            (Self::Plane { .. } | Self::Nurbs(_), _) | (Self::Extrusion { .. }, 1) => false,
            (Self::Offset { basis, .. }, _) => basis.is_periodic(axis),
            (Self::Revolution { profile, range, .. }, 1) | (Self::Extrusion { profile, range, .. }, _) => {
                profile.is_periodic() && (range.length() - profile.domain().length()).abs() < ROUND_OFF
            }
            (Self::Torus { major, minor, .. }, 1) => major > minor,
            _ => axis == 0,
        }
    }

    /// Increasing values of parameter `axis` that cut `range` into smooth, simple pieces, ends included.
    pub fn breaks(&self, axis: usize, range: Interval) -> Vec<f64> {
        match (self, axis) {
            (Self::Nurbs(nurbs), _) => with_ends(range, nurbs.knots()[axis].breaks()),
            (Self::Offset { basis, .. }, _) => basis.breaks(axis, range),
            (Self::Revolution { profile, .. }, 1) | (Self::Extrusion { profile, .. }, 0) => {
                profile.breaks(range)
            }
            _ if self.degree(axis) == 1 => vec![range.min, range.max],
            _ => range.steps((range.length() / FRAC_PI_2).ceil().clamp(1.0, MAX_QUARTERS) as usize).collect(),
        }
    }

    /// The ends of `range`, and between them the values of parameter `axis` where there may be a crease.
    pub fn corners(&self, axis: usize, range: Interval) -> Vec<f64> {
        match (self, axis) {
            (Self::Nurbs(nurbs), _) => with_ends(range, nurbs.knots()[axis].corners().collect()),
            (Self::Offset { basis, .. }, _) => basis.corners(axis, range),
            (Self::Revolution { profile, .. }, 1) | (Self::Extrusion { profile, .. }, 0) => {
                profile.corners(range)
            }
            _ => vec![range.min, range.max],
        }
    }

    /// Whether the normal jumps by more than [`MIN_CREASE_ANGLE`] where parameter `axis` has this value, within `bounds`.
    pub fn has_crease(&self, axis: usize, value: f64, bounds: [Interval; 2]) -> bool {
        let jumps = |fraction: f64| {
            let [before, after] = [-CREASE_PROBE, CREASE_PROBE].map(|offset| {
                let level = value + offset * bounds[axis].length();
                let at = self.at(Vec2::ith(axis, level) + Vec2::ith(1 - axis, bounds[1 - axis].at(fraction)));
                at.du.cross(&at.dv)
            });
            before.angle(&after) > MIN_CREASE_ANGLE
        };
        [0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95].into_iter().any(jumps)
    }

    /// The surface that this is an offset of, at whatever remove, or else itself.
    pub fn without_offsets(&self) -> &Self {
        let mut surface = self;
        while let Self::Offset { basis, .. } = surface {
            surface = basis;
        }
        surface
    }

    /// The polynomial degree along `axis` between breaks, or one that bends about as freely.
    pub fn degree(&self, axis: usize) -> usize {
        // No recursion, since Rust 1.95 miscompiles `basis.degree(axis).max(2)`: callers then take no degree to be 1.
        let least = if matches!(self, Self::Offset { .. }) { 2 } else { 1 };
        least.max(match (self.without_offsets(), axis) {
            (Self::Nurbs(nurbs), _) => nurbs.knots()[axis].degree(),
            (Self::Revolution { profile, .. }, 1) | (Self::Extrusion { profile, .. }, 0) => profile.degree(),
            (Self::Plane { .. }, _)
            | (Self::Cylinder { .. } | Self::Cone { .. } | Self::Extrusion { .. }, 1) => 1,
            _ => 2,
        })
    }

    /// The curve along which parameter `fixed` is `value`. It has the surface's other parameter.
    pub fn iso_curve(self: &Arc<Self>, fixed: usize, value: f64) -> Curve {
        let mut start = Vec2::zeros();
        start[fixed] = value;
        let circle = |centre: Vec3, at: Vec3, tangent: Vec3| {
            let frame = Frame::new(centre, (at - centre).cross(&tangent), Some(at - centre))?;
            Some(Curve::Conic(Conic { frame, kind: ConicKind::Circle { radius: (at - centre).norm() } }))
        };
        let exact = match (&**self, fixed) {
            (Self::Nurbs(nurbs), _) => nurbs.iso_curve(fixed, value).ok().map(Curve::from),
            (Self::Offset { .. }, _) | (Self::Revolution { .. }, 0) | (Self::Extrusion { .. }, 1) => None,
            (Self::Sphere { radius: minor, .. } | Self::Torus { minor, .. }, 0) => {
                let at = self.at(start);
                self.axis_frame().and_then(|frame| {
                    let outward = frame.vector(value.cos(), value.sin(), 0.0);
                    circle(at.point - outward * *minor, at.point, at.dv)
                })
            }
            (Self::Plane { .. }, _) | (_, 0) => {
                let at = self.at(start);
                Some(Curve::Line { origin: at.point, direction: if fixed == 0 { at.dv } else { at.du } })
            }
            _ => self.axis_frame().and_then(|frame| {
                let at = self.at(start);
                circle(frame.point(0.0, 0.0, frame.local(at.point).z), at.point, at.du)
            }),
        };
        exact.unwrap_or_else(|| {
            let pcurve = Curve::Line { origin: start.push(0.0), direction: Vec3::ith(1 - fixed, 1.0) };
            Curve::OnSurface(Arc::new(SurfaceCurve { surface: self.clone(), pcurve }))
        })
    }

    /// Whether the surface stays at one point, to round-off, over a finite rectangle of parameters.
    pub fn is_point(&self, [u, v]: [Interval; 2]) -> bool {
        let first = self.point(Vec2::new(u.min, v.min));
        u.steps(3).all(|u| {
            v.steps(3).all(|v| (self.point(Vec2::new(u, v)) - first).amax() <= ROUND_OFF * first.amax())
        })
    }

    /// The frame about whose z axis u turns, if it does.
    pub fn axis_frame(&self) -> Option<&Frame> {
        match self {
            Self::Cylinder { frame, .. }
            | Self::Cone { frame, .. }
            | Self::Sphere { frame, .. }
            | Self::Torus { frame, .. }
            | Self::Revolution { frame, .. } => Some(frame),
            _ => None,
        }
    }
}

/// A profile's point and derivative, in the frame's coordinates, turned by `angle` about its z axis.
#[inline]
fn turned(frame: &Frame, angle: f64, local: Vec3, rate: Vec3) -> SurfacePoint {
    let (sin, cos) = angle.sin_cos();
    let (x, y) = (frame.x * cos + frame.y * sin, frame.y * cos - frame.x * sin);
    SurfacePoint {
        point: frame.origin + x * local.x + y * local.y + frame.z * local.z,
        du: y * local.x - x * local.y,
        dv: x * rate.x + y * rate.y + frame.z * rate.z,
    }
}

#[inline]
fn tube(frame: &Frame, major: f64, minor: f64, uv: Vec2) -> SurfacePoint {
    let (sin, cos) = uv.y.sin_cos();
    turned(
        frame,
        uv.x,
        Vec3::new(major + minor * cos, 0.0, minor * sin),
        Vec3::new(-minor * sin, 0.0, minor * cos),
    )
}

/// The point is exact. The normal's share of the derivatives is a difference, where there is no formula for it.
fn offset(basis: &Surface, distance: f64, uv: Vec2) -> SurfacePoint {
    if let Surface::Nurbs(nurbs) = basis
        && let Some(exact) = offset_of_spline(nurbs, distance, uv)
    {
        return exact;
    }
    let (at, domain) = (basis.at(uv), basis.domain());
    let normal = basis.normal_of(uv, &at);
    // A difference to one side is exact enough, since it only corrects the basis's own derivative.
    let turning = |axis: usize| {
        let step = DIFFERENCE_STEP * domain[axis].length().min(1.0);
        let step = if domain[axis].contains(uv[axis] + step) { step } else { -step };
        (basis.normal(uv + Vec2::ith(axis, step)) - normal) * (distance / step)
    };
    SurfacePoint { point: at.point + normal * distance, du: at.du + turning(0), dv: at.dv + turning(1) }
}

/// `None` at and beside a pole, where the spline's derivatives do not tell how its normal turns.
fn offset_of_spline(basis: &NurbsSurface, distance: f64, uv: Vec2) -> Option<SurfacePoint> {
    let [point, du, dv, duu, duv, dvv] = basis.derivatives_to_second_order(uv);
    let [u_spread, v_spread] = basis.knots().each_ref().map(|knots| knots.domain().length());
    let speeds = du.norm_squared() * (u_spread / v_spread) + dv.norm_squared() * (v_spread / u_spread);
    let cross = du.cross(&dv);
    let length = Some(cross.norm()).filter(|&length| length > DIFFERENCE_STEP * speeds)?;
    let normal = cross / length;
    let turning = |rate: Vec3| (rate - normal * normal.dot(&rate)) * (distance / length);
    Some(SurfacePoint {
        point: point + normal * distance,
        du: du + turning(duu.cross(&dv) + du.cross(&duv)),
        dv: dv + turning(duv.cross(&dv) + du.cross(&dvv)),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The miscompilation shows only at optimisation level 2 and over, so the source is checked too.
    #[test]
    fn the_degree_is_found_without_recursion() {
        let plane = std::hint::black_box(Surface::Plane { frame: Frame::WORLD });
        let offset = Surface::Offset { basis: Arc::new(plane.clone()), distance: 1.0 };
        assert!(plane.degree(0) == 1 && offset.degree(0) == 2);

        let function = include_str!("surface.rs")
            .split("pub fn degree(")
            .nth(1)
            .unwrap()
            .split("pub fn")
            .next()
            .unwrap();
        assert!(
            function.lines().all(|line| line.trim().starts_with("//") || !line.contains(".degree(axis)"))
        );
    }
}
